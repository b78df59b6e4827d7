"""The coefficients of a degradation fit as users state them, in

    y = initial + lambda · exp(-eta_ev/kT) · rh^(-n_rh) · t^beta,    ea_ev = eta_ev / beta.

The likelihood's rate is that in the middle of the design, over the whole test, on the scale of the largest change.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from .._core.dual import Dual, Values
from .._core.quantity import Quantity
from .._core.surface import Maximum
from .likelihood import PathLikelihood
from .paths import BETA, INITIAL, RATE, log_speed
from .variation import SIGMA, SPREAD, RandomRate, Wiener


def named_coefficients(likelihood: PathLikelihood, maximum: Maximum) -> dict[str, Quantity | None]:
    """None for one that is not in the model."""
    variation, x = likelihood.variation, likelihood.observed.x
    itself = partial(Quantity.of_parameter, likelihood.parameters)
    eta = ea = None
    if "ea_ev" in x:
        ea = itself("ea_ev")
        eta = _eta_from_ea(likelihood) if maximum["ea_ev"] else ea
    elif "eta_ev" in x:
        eta, ea = itself("eta_ev"), _ea_from_eta(likelihood)
    named: dict[str, Quantity | None] = {"initial": itself(INITIAL)}
    if isinstance(variation, Wiener):
        named |= {
            "drift": _rate(likelihood, maximum),
            "eta_ev": eta,
            "sigma": _diffusion(likelihood, variation),
        }
    else:
        spread = _rate_spread(likelihood, variation, maximum) if isinstance(variation, RandomRate) else None
        named |= {"lambda": _rate(likelihood, maximum), "lambda_sd": spread, "eta_ev": eta}
        named |= {"beta": itself(BETA), "sigma": itself(SIGMA)}
    return named | {"ea_ev": ea, "n_rh": itself("n_rh") if "n_rh" in x else None}


def _log_prefactor(
    likelihood: PathLikelihood, p: Values, accelerated: bool = True, power: float = 1.0
) -> Dual:
    """ln of what turns the likelihood's rate into lambda; with power 1/2, its sigma into a Wiener process's."""
    observed, design = likelihood.observed, likelihood.observed.design
    origin = dict(zip(observed.x, -design.centre / design.unit, strict=True)) if accelerated else {}
    return (log_speed(p, origin) - p[BETA].exp() * math.log(observed.longest)) * power + math.log(
        observed.scale
    )


def _rate(likelihood: PathLikelihood, maximum: Maximum) -> Quantity:
    """On an asinh scale: logarithmic, as exp(eta/kT) needs, yet able to pass through 0."""
    size = _log_prefactor(likelihood, maximum.p).item() + math.log(abs(maximum[RATE]) + 1e-12) - 25
    return Quantity(
        likelihood.parameters,
        RATE,
        lambda p: np.arcsinh(p[RATE].value * np.exp(_log_prefactor(likelihood, p).value - size)),
        lambda p: p[RATE].sinh() * (size - _log_prefactor(likelihood, p)).exp(),
        lambda value: np.sinh(value) * np.exp(size),
        (-300.0, 300.0),
    )


def _rate_spread(likelihood: PathLikelihood, variation: RandomRate, maximum: Maximum) -> Quantity:
    def forward(p: Values) -> Dual:
        return variation.rate_variance(p).log() * 0.5 + _log_prefactor(likelihood, p)

    def backward(p: Values) -> Dual:
        return ((p[SPREAD] - _log_prefactor(likelihood, p)) * 2.0 - math.log(variation.unit)).exp().log1p()

    least = forward(maximum.p).item() - 40
    return Quantity(
        likelihood.parameters,
        SPREAD,
        forward,
        backward,
        lambda value: np.exp(value) * (value > least),
        (least, 600.0),
        ("natural", "open"),
    )


def _diffusion(likelihood: PathLikelihood, variation: Wiener) -> Quantity:
    return Quantity(
        likelihood.parameters,
        SIGMA,
        lambda p: p[SIGMA] + _log_prefactor(likelihood, p, variation.accelerated, 0.5),
        lambda p: p[SIGMA] - _log_prefactor(likelihood, p, variation.accelerated, 0.5),
        np.exp,
        (-600.0, 600.0),
    )


def _ea_from_eta(likelihood: PathLikelihood) -> Quantity:
    eta = likelihood.parameters["eta_ev"]
    ea = Quantity(
        likelihood.parameters,
        eta.name,
        lambda p: p[eta.name] * (-p[BETA]).exp(),
        lambda p: p[eta.name] * p[BETA].exp(),
        eta.link.natural,
        (-500.0, 500.0),
    )
    return ea if eta.free else replace(ea, pivot=BETA, backward=lambda p: (p[eta.name] / p[BETA]).log())


def _eta_from_ea(likelihood: PathLikelihood) -> Quantity:
    """Where ea is held. The working value is ±ln(beta)."""
    ea = likelihood.observed.model.ea_ev or 0.0
    sign = math.copysign(1.0, ea)

    def signed(p: Values) -> Dual:
        return p[BETA] * sign

    return Quantity(likelihood.parameters, BETA, signed, signed, lambda v: ea * np.exp(v * sign), (-6.0, 6.0))
