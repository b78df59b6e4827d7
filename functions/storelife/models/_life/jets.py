"""A log-probability with its first and second derivatives, and the two standard variables behind them.

Every life distribution here is a scale family. Its functions take w = ln(t / scale) and s = ln(shape).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from .._arrays import Array

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


class Jet(NamedTuple):
    value: Array
    w: Array
    s: Array
    ww: Array
    ws: Array
    ss: Array


Curve = tuple[Array, Array, Array]
"""A function of one variable, with its first and second derivatives."""


def compose(outer: Curve, z: Jet) -> Jet:
    """The chain rule for outer(z(w, s))."""
    value, first, second = outer
    by_w, by_s = second * z.w, second * z.s
    return Jet(
        value,
        first * z.w,
        first * z.s,
        by_w * z.w + first * z.ww,
        by_w * z.s + first * z.ws,
        by_s * z.s + first * z.ss,
    )


def choose(condition: Array, a: Jet, b: Jet) -> Jet:
    return Jet(*(np.where(condition, x, y) for x, y in zip(a, b, strict=True)))


def log_difference(a: Jet, b: Jet) -> Jet:
    """ln(e^a - e^b), for a > b."""
    gap = a.value - b.value
    odds = 1 / np.expm1(gap)
    spread = odds * (1 + odds)
    # Where e^b is nothing beside e^a its derivatives may have overflowed, and must not leak in as 0 * inf.
    d = Jet(*(np.where(odds > 0, x - y, 0.0) for x, y in zip(a, b, strict=True)))
    return Jet(
        a.value + log_one_minus_exp(-gap),
        a.w + odds * d.w,
        a.s + odds * d.s,
        a.ww + odds * d.ww - spread * d.w * d.w,
        a.ws + odds * d.ws - spread * d.w * d.s,
        a.ss + odds * d.ss - spread * d.s * d.s,
    )


def log_one_minus_exp(x: Array) -> Array:
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def mills(z: Array) -> Array:
    """The normal tail area beyond z over the density at z."""
    return np.asarray(np.sqrt(np.pi / 2) * erfcx(z / np.sqrt(2)))


@dataclass(frozen=True)
class Standard:
    """A standard variable. Its values, called scores, are the axis of a probability plot."""

    log_density: Callable[[Array], Curve]
    log_cdf: Callable[[Array], Curve]
    log_survival: Callable[[Array], Curve]
    score_at_log_cdf: Callable[[Array], Array]
    score_at_log_survival: Callable[[Array], Array]
    span: tuple[float, float]
    """The scores between which both tail areas can be told from 0."""

    @np.errstate(all="ignore")
    def score(self, fraction_failed: Array | float) -> Array:
        return self.score_at_log_survival(np.log1p(-np.asarray(fraction_failed)))


def _normal_log_survival(z: Array) -> Curve:
    hazard = 1 / mills(z)
    return log_ndtr(-z), -hazard, hazard * (z - hazard)


def _normal_log_cdf(z: Array) -> Curve:
    value, first, second = _normal_log_survival(-z)
    return value, -first, second


NORMAL = Standard(
    log_density=lambda z: (-0.5 * z * z - LOG_ROOT_TWO_PI, -z, np.full_like(z, -1.0)),
    log_cdf=_normal_log_cdf,
    log_survival=_normal_log_survival,
    score_at_log_cdf=lambda log_p: np.asarray(ndtri_exp(log_p)),
    score_at_log_survival=lambda log_q: -np.asarray(ndtri_exp(log_q)),
    span=(-37.0, 37.0),
)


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
)
