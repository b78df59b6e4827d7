"""How readings vary about a path. Each kind gives every unit's log-likelihood, from its changes y and their g.

Variation     y = rate · g + error, with independent errors of standard deviation sigma
RandomRate    the same, with a normal rate of its own for each unit, whose variance is v
Wiener        increments are independent, with mean rate · g and variance sigma² · Δt
"""

from dataclasses import dataclass

import numpy as np

from .._core.dual import Dual, Values
from .._core.exposure import Columns
from .._core.parameters import Link, Parameter
from .observations import Observations
from .paths import RATE, log_speed

SIGMA, SPREAD = "sigma", "spread"
"""SIGMA's working value is ln(sigma)."""
SMALLEST_SIGMA = 1e-8
"""Of the largest change. Readings that lie exactly on a path rest here."""
_LOG_TWO_PI = float(np.log(2 * np.pi))


def _without_shared_error(observed: Observations, values: Dual) -> Dual:
    """Taking this share of a unit's mean from its changes makes their errors independent again."""
    if not observed.shared_error.size:
        return values
    rows = observed.rows
    share = (1 - (1 + rows.sizes * observed.shared_error) ** -0.5) / rows.sizes
    return values + (values.sums(rows.starts) * -share).take(rows.unit)


class Variation:
    """One rate for all units. The other kinds start from this."""

    def parameters(self, observed: Observations) -> list[Parameter]:
        return [Parameter(SIGMA, np.log(SMALLEST_SIGMA), 10.0, Link(1.0, np.log(observed.scale), True))]

    def rate_variance(self, p: Values) -> Dual:
        return Dual(np.zeros((1, 1)))

    def log_variance(self, observed: Observations, p: Values) -> Dual:
        """Of each observation's own error."""
        return p[SIGMA] * 2.0

    def deviance(self, observed: Observations, p: Values, y: Dual, g: Dual) -> Dual:
        """-2 ln L of each unit, without its constant."""
        squares = _without_shared_error(observed, y - p[RATE] * g).squared().sums(observed.rows.starts)
        return squares * (p[SIGMA] * -2.0).exp() + p[SIGMA] * (2.0 * observed.rows.sizes)

    def loglik(self, observed: Observations, p: Values, y: Dual, g: Dual) -> Dual:
        sizes, shared = observed.rows.sizes, observed.shared_error
        constant = sizes * _LOG_TWO_PI + (np.log1p(sizes * shared) if shared.size else 0.0)
        return (self.deviance(observed, p, y, g) + constant) * -0.5


@dataclass(frozen=True)
class RandomRate(Variation):
    unit: float = 1.0
    """v = unit · (exp(SPREAD) - 1): linear near 0, logarithmic beyond."""

    def parameters(self, observed: Observations) -> list[Parameter]:
        return [Parameter(SPREAD, 1e-10, 100.0), *super().parameters(observed)]

    def rate_variance(self, p: Values) -> Dual:
        spread = p[SPREAD]
        return spread.through(np.expm1(spread.value), *[np.exp(spread.value)] * 2) * self.unit

    def deviance(self, observed: Observations, p: Values, y: Dual, g: Dual) -> Dual:
        """With G = Σ g², a unit's least-squares rate c has the variance (sigma² + v G) / G, and is independent of
        the n - 1 residuals about it. No large sums of squares are subtracted."""
        rows = observed.rows
        y, g = _without_shared_error(observed, y), _without_shared_error(observed, g)
        length = g.squared().sums(rows.starts)
        own_rate = (g * y).sums(rows.starts) / (length + 1e-200)
        within = (own_rate.take(rows.unit) * g - y).squared().sums(rows.starts)
        variance = self.rate_variance(p) * length + (p[SIGMA] * 2.0).exp()
        between: Dual = (own_rate - p[RATE]).squared() * length / variance + variance.log()
        return between + within * (p[SIGMA] * -2.0).exp() + p[SIGMA] * 2.0 * np.asarray(rows.sizes - 1)


@dataclass(frozen=True)
class Wiener(Variation):
    accelerated: bool
    """The variance speeds up with stress as the drift does."""

    def log_variance(self, observed: Observations, p: Values) -> Dual:
        return self.log_diffusion(p, observed.x) + observed.log_time

    def log_diffusion(self, p: Values, x: Columns) -> Dual:
        """ln of the variance gathered in a unit of time."""
        return p[SIGMA] * 2.0 + (log_speed(p, x) if self.accelerated else 0.0)

    def deviance(self, observed: Observations, p: Values, y: Dual, g: Dual) -> Dual:
        log_variance = self.log_variance(observed, p)
        return ((y - p[RATE] * g).squared() * (-log_variance).exp() + log_variance).sums(observed.rows.starts)
