"""Life distributions with given parameters."""

import numpy as np

from ...models import LifeLaw
from ...models.internal import DISTRIBUTIONS, Array
from .._reader import values
from .._registry import Argument, function
from .life_options import DISTRIBUTION

_CATEGORY = "Distributions"
_T = Argument("t", "The time, 0 or more.", takes_array=True)
_P = Argument(
    "p", "The fraction failed, from 0 up to but not including 1.", values.fraction, takes_array=True
)
_MU = Argument("mu", "The scale: DN's mean, DM's median.")
_NU = Argument("nu", "The shape: DN's coefficient of variation.")
_WHAT = Argument(
    "what",
    "TRUE or cdf (default), FALSE or pdf, reliability, or hazard.",
    values.choice(
        "cdf",
        "pdf",
        "reliability",
        "hazard",
        synonyms={"cdf": "true 1", "pdf": "false 0 density", "reliability": "survival sf"},
    ),
    optional=True,
)
_SCALE = Argument(
    "scale", "; ".join(f"{name}: {each.scale_name}" for name, each in DISTRIBUTIONS.items()) + "."
)
_SHAPE = Argument(
    "shape",
    "; ".join(f"{name}: {each.shape_name or 'blank'}" for name, each in DISTRIBUTIONS.items()) + ".",
    optional=True,
)


@function(_CATEGORY, "number", _T, _MU, _NU, _WHAT, example=lambda: (1000, 2000, 0.5, "reliability"))
def dn_dist(t: Array | float, mu: float, nu: float, what: str | None) -> Array:
    """The DN (inverse Gaussian) distribution: fraction failed, density, reliability or hazard at time t."""
    return life_dist(t, "dn", mu, nu, what)


@function(_CATEGORY, "number", _T, _MU, _NU, _WHAT, example=lambda: (1000, 2000, 0.5))
def dm_dist(t: Array | float, mu: float, nu: float, what: str | None) -> Array:
    """The DM (Birnbaum-Saunders) distribution: fraction failed, density, reliability or hazard at time t."""
    return life_dist(t, "dm", mu, nu, what)


@function(_CATEGORY, "number", _P, _MU, _NU, example=lambda: (0.1, 2000, 0.5))
def dn_inv(p: Array | float, mu: float, nu: float) -> Array:
    """The time by which the fraction p has failed, under the DN distribution."""
    return life_inv(p, "dn", mu, nu)


@function(_CATEGORY, "number", _P, _MU, _NU, example=lambda: (0.1, 2000, 0.5))
def dm_inv(p: Array | float, mu: float, nu: float) -> Array:
    """The time by which the fraction p has failed, under the DM distribution."""
    return life_inv(p, "dm", mu, nu)


@function(
    _CATEGORY,
    "number",
    _T,
    DISTRIBUTION,
    _SCALE,
    _SHAPE,
    _WHAT,
    example=lambda: (1000, "weibull", 2000, 2, "hazard"),
)
def life_dist(
    t: Array | float, distribution: str, scale: float, shape: float | None, what: str | None
) -> Array:
    """Fraction failed, density, reliability or hazard at time t, for any distribution."""
    return np.asarray(getattr(LifeLaw(distribution, scale, shape), what or "cdf")(t))


@function(
    _CATEGORY, "number", _P, DISTRIBUTION, _SCALE, _SHAPE, example=lambda: (0.1, "lognormal", 2000, 0.5)
)
def life_inv(p: Array | float, distribution: str, scale: float, shape: float | None) -> Array:
    """The time by which the fraction p has failed, for any distribution."""
    return LifeLaw(distribution, scale, shape).quantile(p)
