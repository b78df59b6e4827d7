"""The life distributions. Each is one record, and the engine knows nothing else about it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, expit, gammaln, zeta

from ..._messages import Message
from .._arrays import Array
from .._errors import ModelError
from . import inverse_gaussian
from .jets import NORMAL, SMALLEST_EXTREME, Curve, Jet, Standard, compose

LogProbability = Callable[[Array, Array], Jet]
QuantileJet = tuple[Array, Array, Array, Array]
"""A log quantile, and its derivatives by the score, by s, and by s twice."""


@dataclass(frozen=True)
class Family:
    """Functions of w = ln(t / scale) and s = shape_sign * ln(shape). The density is that of w."""

    name: str
    scale_name: str
    shape_name: str | None
    standard: Standard
    log_density: LogProbability
    log_cdf: LogProbability
    log_survival: LogProbability
    log_quantile: Callable[[Array, Array], QuantileJet]
    """Of the score and s."""
    log_mean: Callable[[Array], Curve]
    log_second_moment: Callable[[Array], Array]
    """ln(1 + cv²), where cv is the coefficient of variation."""
    location_scale: bool = False
    """ln t is location-scale, so the log-likelihood is concave and failure-stopped tests have pivots."""
    shape_sign: int = 1
    default_shape: float | None = None
    """What methods that cannot estimate the shape assume."""

    def s_at(self, shape: float | None) -> float:
        """The engine's parameter for a shape as users state it."""
        if self.shape_name is None:
            if shape is not None:
                raise ModelError(Message("has_no_shape", distribution=self.name))
            return 0.0
        if shape is None:
            raise ModelError(Message("shape_needed", distribution=self.name, shape=self.shape_name))
        if not 1e-6 <= shape <= 1e6:
            raise ModelError(Message("shape_out_of_range", shape=self.shape_name))
        return self.shape_sign * float(np.log(shape))

    def shape_at(self, s: float) -> float | None:
        return None if self.shape_name is None else float(np.exp(self.shape_sign * s))

    def score(self, w: Array, s: Array) -> Array:
        log_cdf, log_survival = self.log_cdf(w, s).value, self.log_survival(w, s).value
        return np.where(
            log_cdf < log_survival,
            self.standard.score_at_log_cdf(log_cdf),
            self.standard.score_at_log_survival(log_survival),
        )


def _log_location_scale(curve: Callable[[Array], Curve], density: bool = False) -> LogProbability:
    def log_probability(w: Array, s: Array) -> Jet:
        rate = np.exp(-s)
        z = w * rate
        value, first, second = curve(z)
        mixed, by_s = first + z * second, z * first
        value, by_s = (value - s, -1 - by_s) if density else (value, -by_s)
        return Jet(value, first * rate, by_s, second * rate**2, -rate * mixed, z * mixed)

    return log_probability


def _linear_quantile(score: Array, s: Array) -> QuantileJet:
    sigma = np.exp(s)
    w = sigma * score
    return w, sigma, w, w


def _weibull_log_mean(s: Array) -> Curve:
    sigma = np.exp(s)
    first = sigma * digamma(1 + sigma)
    return gammaln(1 + sigma), first, first + sigma**2 * zeta(2, 1 + sigma)


def _lognormal_log_mean(s: Array) -> Curve:
    variance = np.exp(2 * s)
    return variance / 2, variance, 2 * variance


def _dm_z(w: Array, s: Array) -> Jet:
    z, half_y = 2 * np.sinh(w / 2) * np.exp(-s), np.cosh(w / 2) * np.exp(-s)
    return Jet(z, half_y, -z, z / 4, -half_y, z)


def _dm_log_density(w: Array, s: Array) -> Jet:
    z = _dm_z(w, s)
    jet, slope = compose(NORMAL.log_density(z.value), z), np.tanh(w / 2) / 2
    return jet._replace(
        value=jet.value + np.log(z.w), w=jet.w + slope, s=jet.s - 1, ww=jet.ww + 0.25 - slope**2
    )


def _dm_log_tail(curve: Callable[[Array], Curve]) -> LogProbability:
    def log_probability(w: Array, s: Array) -> Jet:
        z = _dm_z(w, s)
        return compose(curve(z.value), z)

    return log_probability


def _dm_quantile(score: Array, s: Array) -> QuantileJet:
    half = np.exp(s) * score / 2
    root = np.hypot(1, half)
    return 2 * np.arcsinh(half), np.exp(s) / root, 2 * half / root, 2 * half / root**3


def _dm_log_mean(s: Array) -> Curve:
    share = expit(2 * s - np.log(2))
    return np.log1p(np.exp(2 * s) / 2), 2 * share, 4 * share * (1 - share)


def _dm_log_second_moment(s: Array) -> Array:
    square = np.exp(2 * s)
    return np.asarray(np.log1p(square * (1 + 1.25 * square) / (1 + square / 2) ** 2))


def _dn_quantile(score: Array, s: Array) -> QuantileJet:
    w = inverse_gaussian.log_quantile(score, s)
    # Implicit differentiation of the smaller tail, which is the one that keeps its digits.
    tail = inverse_gaussian.log_tail(w, s, survival=score >= 0)
    by_s = -tail.s / tail.w
    by_score = np.abs(NORMAL.log_survival(np.abs(score))[1] / tail.w)
    return w, by_score, by_s, -(tail.ss + 2 * tail.ws * by_s + tail.ww * by_s**2) / tail.w


DN = Family(
    "dn",
    "mu",
    "nu",
    NORMAL,
    inverse_gaussian.log_density,
    lambda w, s: inverse_gaussian.log_tail(w, s, survival=False),
    lambda w, s: inverse_gaussian.log_tail(w, s, survival=True),
    _dn_quantile,
    lambda s: (0 * s, 0 * s, 0 * s),
    lambda s: np.log1p(np.exp(2 * s)),
    default_shape=1.0,
)
DM = Family(
    "dm",
    "mu",
    "nu",
    NORMAL,
    _dm_log_density,
    _dm_log_tail(NORMAL.log_cdf),
    _dm_log_tail(NORMAL.log_survival),
    _dm_quantile,
    _dm_log_mean,
    _dm_log_second_moment,
    default_shape=1.0,
)
WEIBULL = Family(
    "weibull",
    "eta",
    "beta",
    SMALLEST_EXTREME,
    _log_location_scale(SMALLEST_EXTREME.log_density, density=True),
    _log_location_scale(SMALLEST_EXTREME.log_cdf),
    _log_location_scale(SMALLEST_EXTREME.log_survival),
    _linear_quantile,
    _weibull_log_mean,
    lambda s: gammaln(1 + 2 * np.exp(s)) - 2 * gammaln(1 + np.exp(s)),
    location_scale=True,
    shape_sign=-1,
)
EXPONENTIAL = replace(WEIBULL, name="exponential", scale_name="mean", shape_name=None)
LOGNORMAL = Family(
    "lognormal",
    "median",
    "sigma",
    NORMAL,
    _log_location_scale(NORMAL.log_density, density=True),
    _log_location_scale(NORMAL.log_cdf),
    _log_location_scale(NORMAL.log_survival),
    _linear_quantile,
    _lognormal_log_mean,
    lambda s: np.exp(2 * s),
    location_scale=True,
)

FAMILIES = {family.name: family for family in (DN, DM, EXPONENTIAL, WEIBULL, LOGNORMAL)}
SHAPE_NAMES = {name: family.shape_name for name, family in FAMILIES.items()}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise ModelError(Message("unknown_distribution", name=name, choices=tuple(FAMILIES)))
    return FAMILIES[name]
