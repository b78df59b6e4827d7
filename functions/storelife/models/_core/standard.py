"""The standard variables Z from which distributions are made. A value of Z is called a score.

    normal                    F(z) = Φ(z)
    smallest extreme value    F(z) = 1 - exp(-e^z)
    logistic                  F(z) = 1 / (1 + e^-z)

Each function is a logarithm with its two derivatives, accurate far into both tails.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, erfcx, expit, gammaln, log_expit, log_ndtr, ndtri_exp, zeta

from .arrays import Array
from .dual import Curve, Dual, choose

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


def log_one_minus_exp(x: Array) -> Array:
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_difference(a: Dual, b: Dual) -> Dual:
    """ln(e^a - e^b), for a > b."""
    gap = a - b
    odds = 1 / np.expm1(gap.value)
    # Where e^b is nothing beside e^a its derivatives may have overflowed, and must not leak in as 0 * inf.
    gap = gap if (odds > 0).all() else choose(odds > 0, gap, Dual(gap.value))
    return a + gap.through(log_one_minus_exp(-gap.value), odds, -odds * (1 + odds))


def log_sum(a: Dual, b: Dual) -> Dual:
    """ln(e^a + e^b)."""
    first = a.value >= b.value
    larger, smaller = choose(first, a, b), choose(first, b, a)
    gap = smaller - larger
    share = expit(gap.value)
    gap = gap if (share > 0).all() else choose(share > 0, gap, Dual(gap.value))
    return larger + gap.through(-log_expit(-gap.value), share, share * (1 - share))


def log_logistic(x: Dual) -> Dual:
    """The logarithm of the fraction whose log odds are x."""
    return x.through(*_logistic_log_cdf(x.value))


def mills(z: Array) -> Array:
    """The normal tail area beyond z over the density at z."""
    return np.asarray(np.sqrt(np.pi / 2) * erfcx(z / np.sqrt(2)))


@dataclass(frozen=True)
class Standard:
    log_density: Callable[[Array], Curve]
    log_cdf: Callable[[Array], Curve]
    log_survival: Callable[[Array], Curve]
    score_at_log_cdf: Callable[[Array], Array]
    score_at_log_survival: Callable[[Array], Array]
    span: tuple[float, float]
    """The scores between which both tail areas can be told from 0."""
    cumulant: Callable[[Array], Curve]
    """K(s) = ln E(e^sZ). Its derivatives at 0 are the mean and the variance."""
    symmetric: bool = True
    cumulant_limit: float = np.inf
    """K is infinite from here on."""

    @np.errstate(all="ignore")
    def score(self, fraction_failed: Array | float) -> Array:
        return self.score_at_log_survival(np.log1p(-np.asarray(fraction_failed)))

    def log_tail(self, z: Dual, survival: Array | bool) -> Dual:
        """ln(1 - F) where `survival`, and elsewhere ln F."""
        if isinstance(survival, bool):
            return z.through(*(self.log_survival if survival else self.log_cdf)(z.value))
        if self.symmetric:
            side = np.where(survival, 1.0, -1.0)
            value, slope, bend = self.log_survival(z.value * side)
            return z.through(value, slope * side, bend)
        both = zip(self.log_survival(z.value), self.log_cdf(z.value), strict=True)
        return z.through(*(np.where(survival, upper, lower) for upper, lower in both))

    def score_of_tails(self, log_cdf: Array, log_survival: Array) -> Array:
        """From the smaller tail, which is the one that keeps its digits."""
        return np.where(
            log_cdf < log_survival, self.score_at_log_cdf(log_cdf), self.score_at_log_survival(log_survival)
        )


def _mirrored(curve: Callable[[Array], Curve]) -> Callable[[Array], Curve]:
    def mirror(z: Array) -> Curve:
        value, first, second = curve(-z)
        return value, -first, second

    return mirror


def _normal_log_survival(z: Array) -> Curve:
    hazard = 1 / mills(z)
    return log_ndtr(-z), -hazard, hazard * (z - hazard)


NORMAL = Standard(
    log_density=lambda z: (-0.5 * z * z - LOG_ROOT_TWO_PI, -z, np.array(-1.0)),
    log_cdf=_mirrored(_normal_log_survival),
    log_survival=_normal_log_survival,
    score_at_log_cdf=lambda log_p: np.asarray(ndtri_exp(log_p)),
    score_at_log_survival=lambda log_q: -np.asarray(ndtri_exp(log_q)),
    span=(-37.0, 37.0),
    cumulant=lambda s: (s * s / 2, s, np.array(1.0)),
)


def normal_score(log_cdf: Dual) -> Dual:
    """The z at which ln Φ(z) has this value."""
    z = NORMAL.score_at_log_cdf(log_cdf.value)
    _, slope, bend = NORMAL.log_cdf(z)
    return log_cdf.through(z, 1 / slope, -bend / slope**3)


def _extreme_log_density(z: Array) -> Curve:
    hazard = np.exp(z)
    return z - hazard, 1 - hazard, -hazard


def _extreme_log_survival(z: Array) -> Curve:
    value = -np.exp(z)
    return value, value, value


def _extreme_log_cdf(z: Array) -> Curve:
    hazard = np.exp(np.clip(z, -700.0, 7.0))
    first = hazard / np.expm1(hazard)
    return np.where(z < -40, z, log_one_minus_exp(-hazard)), first, first * (1 - hazard - first)


SMALLEST_EXTREME = Standard(
    log_density=_extreme_log_density,
    log_cdf=_extreme_log_cdf,
    log_survival=_extreme_log_survival,
    score_at_log_cdf=lambda log_p: np.where(log_p < -40, log_p, np.log(-log_one_minus_exp(log_p))),
    score_at_log_survival=lambda log_q: np.log(-log_q),
    span=(-690.0, 6.5),
    cumulant=lambda s: (gammaln(1 + s), digamma(1 + s), zeta(2, 1 + s)),
    symmetric=False,
)


def _logistic_log_cdf(z: Array) -> Curve:
    rest = expit(-z)
    return log_expit(z), rest, -rest * expit(z)


def _logistic_cumulant(s: Array) -> Curve:
    """E(e^sZ) = Γ(1 + s) Γ(1 - s)."""
    above, below = SMALLEST_EXTREME.cumulant(s), SMALLEST_EXTREME.cumulant(-np.minimum(s, 1.0))
    return above[0] + below[0], above[1] - below[1], above[2] + below[2]


LOGISTIC = Standard(
    log_density=lambda z: (log_expit(z) + log_expit(-z), -np.tanh(z / 2), -2 * expit(z) * expit(-z)),
    log_cdf=_logistic_log_cdf,
    log_survival=_mirrored(_logistic_log_cdf),
    score_at_log_cdf=lambda log_p: log_p - log_one_minus_exp(log_p),
    score_at_log_survival=lambda log_q: log_one_minus_exp(log_q) - log_q,
    span=(-690.0, 690.0),
    cumulant=_logistic_cumulant,
    cumulant_limit=1.0,
)
