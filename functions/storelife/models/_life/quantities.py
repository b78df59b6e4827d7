"""The quantities of a life fit that take bounds. theta is (coefficients, s)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Array
from .._newton import Derivatives
from .._profile import Bound, Quantity
from .distributions import Family
from .jets import Curve

_LARGEST_LOG = 690.0


def _pin(
    eta: Array, row: Array, pivot: int, location: Array, by_value: Array | float, shift: Curve
) -> Derivatives:
    """Solve row · coefficients = location - shift(s) for the pivot, an intercept whose entry in `row` is 1."""
    first = np.empty(eta.shape)
    first[:, :-1] = -row
    first[:, pivot], first[:, -1] = by_value, -shift[1]
    second = np.zeros((*eta.shape, eta.shape[1]))
    second[:, -1, -1] = -shift[2]
    return location - shift[0] - eta[:, :-1] @ row + eta[:, pivot], first, second


def no_shift(s: Array) -> Curve:
    return 0 * s, 0 * s, 0 * s


def quantile_shift(family: Family, p: float) -> Callable[[Array], Curve]:
    score = float(family.standard.score(p))

    def shift(s: Array) -> Curve:
        w, _, first, second = family.log_quantile(np.full(s.shape, score), s)
        return w, first, second

    return shift


@dataclass(frozen=True, eq=False)
class LogLife(Quantity):
    """ln(scale) at some conditions, plus a function of the shape: a quantile, the mean, or nothing."""

    row: Array
    constant: float
    pivot: int
    shift: Callable[[Array], Curve] = no_shift
    logged: bool = True
    pivotal: bool = True
    """In a location-scale family, the law of its signed root is free of the parameters."""

    def __post_init__(self) -> None:
        if self.logged:
            object.__setattr__(self, "span", (-_LARGEST_LOG - self.constant, _LARGEST_LOG - self.constant))

    def value(self, theta: Array) -> Array:
        return np.asarray(theta[:, :-1] @ self.row + self.shift(theta[:, -1])[0])

    def linearised(self, theta: Array) -> tuple[float, Array]:
        shift, by_s, _ = self.shift(theta[-1:])
        return float(theta[:-1] @ self.row + shift[0]), np.concatenate([self.row, by_s])

    def pin(self, eta: Array) -> Derivatives:
        return _pin(eta, self.row, self.pivot, eta[:, self.pivot], 1.0, self.shift(eta[:, -1]))

    def report(self, value: float) -> float:
        return float(np.exp(value + self.constant)) if self.logged else value + self.constant


@dataclass(frozen=True, eq=False)
class Reliability(Quantity):
    """Reliability at one time. Its working value is minus the score of the fraction failed."""

    row: Array
    log_time: float
    pivot: int
    family: Family

    def __post_init__(self) -> None:
        low, high = self.family.standard.span
        object.__setattr__(self, "span", (-high, -low))

    def value(self, theta: Array) -> Array:
        return -self.family.score(self.log_time - theta[:, :-1] @ self.row, theta[:, -1])

    def pin(self, eta: Array) -> Derivatives:
        w, by_score, by_s, by_s_twice = self.family.log_quantile(-eta[:, self.pivot], eta[:, -1])
        return _pin(eta, self.row, self.pivot, np.array(self.log_time), by_score, (w, by_s, by_s_twice))

    def beyond_span(self, sign: float, theta: Array | None) -> Bound:
        return Bound(self.span[int(sign > 0)])

    def report(self, value: float) -> float:
        return float(np.exp(self.family.standard.log_survival(np.array(-value))[0]))
