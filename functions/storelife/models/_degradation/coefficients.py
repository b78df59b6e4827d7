"""The coefficients of a degradation fit as users state them, in

    y = initial + lambda · exp(-eta_ev/kT) · rh^(-n_rh) · t^beta,    ea_ev = eta_ev / beta.

The likelihood's rate is that in the middle of the design, over the whole test, on the scale of the largest change.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._core.dual import Dual, Values
from .._core.quantity import Quantity
from .._core.surface import Maximum
from .likelihood import PathLikelihood
from .paths import BETA, INITIAL, KAPPA, ORDER, RATE, KineticPath, log_speed
from .random_effects import CORRELATION, START_SPREAD, Integrated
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
        normal = likelihood.observed.random and likelihood.observed.model.rate != "lognormal"
        spread = (
            _rate_spread(likelihood, variation, maximum)
            if isinstance(variation, RandomRate) and normal
            else None
        )
        named |= {"lambda": _rate(likelihood, maximum), "lambda_sd": spread, "eta_ev": eta}
        named |= {"beta": itself(BETA), "sigma": itself(SIGMA)}
    return (
        named | {"ea_ev": ea, "n_rh": itself("n_rh") if "n_rh" in x else None} | _further(likelihood, maximum)
    )


def _further(likelihood: PathLikelihood, maximum: Maximum) -> dict[str, Quantity | None]:
    """Those that only some models have."""
    parameters, observed, path, variation = (
        likelihood.parameters,
        likelihood.observed,
        likelihood.path,
        likelihood.variation,
    )
    named: dict[str, Quantity | None] = {}

    def of_variance(name: str, variance: Callable[[Values], Dual], scale: float) -> Quantity:
        at = Quantity.of_parameter(parameters, name)
        return replace(
            at,
            report=lambda v: scale * math.sqrt(variance({name: Dual(np.array(v))}).item()),
            span=(max(at.span[0], 0.0), at.span[1]),
            ends=("natural", "open"),
        )

    if "b_rh" in observed.x:
        named["b_rh"] = Quantity.of_parameter(parameters, "b_rh")
    if isinstance(path, KineticPath):
        if observed.model.path == "kinetic":
            named["order"] = replace(Quantity.of_parameter(parameters, ORDER), ends=("natural", "open"))
        else:
            named["gamma"] = Quantity.of_parameter(parameters, BETA)
        named["plateau"] = _plateau(likelihood, path, maximum)
    if observed.model.rate == "lognormal":
        named["log_rate_sd"] = of_variance(SPREAD, variation.rate_variance, 1.0)
    if observed.initial == "random":
        least = variation.start_variance({START_SPREAD: Dual(np.zeros(()))}).item()
        named["initial_sd"] = of_variance(
            START_SPREAD, lambda p: variation.start_variance(p) - least, observed.scale
        )
        named["correlation"] = None
    if CORRELATION in parameters.place:
        named["correlation"] = replace(
            Quantity.of_parameter(parameters, CORRELATION), ends=("natural", "natural")
        )
    return named


def _plateau(likelihood: PathLikelihood, path: KineticPath, maximum: Maximum) -> Quantity | None:
    """A fitted one works as the inverse of its distance from a point behind the start, which is 0 for a
    path that does not level off."""
    observed, parameters = likelihood.observed, likelihood.parameters
    if path.plateau is not None:
        return replace(
            Quantity.of_parameter(parameters, KAPPA), report=lambda _: float(observed.model.plateau or 0.0)
        )
    if not maximum[KAPPA]:
        return None
    sign = math.copysign(1.0, maximum[RATE])
    centre = maximum[INITIAL] - sign
    return Quantity(
        parameters,
        KAPPA,
        lambda p: p[KAPPA] / ((p[INITIAL] - centre) * p[KAPPA] + p[RATE]) * sign,
        lambda p: p[RATE] / (Dual(sign) / p[KAPPA] + centre - p[INITIAL]),
        lambda value: observed.natural(centre + sign / value),
        (1e-6, 1e3),
        orientation=-int(sign),
    )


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
        return variation.spread_for(p[SPREAD] - _log_prefactor(likelihood, p))

    if isinstance(variation, Integrated):
        size = forward(maximum.p).item()
        return Quantity(
            likelihood.parameters,
            SPREAD,
            lambda p: (forward(p) - size).exp(),
            None,
            lambda v: v * np.exp(size),
            (0.0, 1e9),
            ("natural", "open"),
        )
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
