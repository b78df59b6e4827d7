"""Units that start apart, and rates whose likelihood is an integral.

RandomStart    y = a + (rate + b) · g + error, with a unit's a and b bivariate normal
Integrated     y = a + rate · g(G e^b) + error for lognormal rates, with b normal and a independent of it;
               or y = (rate + b) · g + error, where some readings lie past a limit of detection
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .._core.arrays import Array
from .._core.dual import Dual, Values, second_derivatives
from .._core.parameters import Link, Parameter
from .._core.roots import without_derivatives
from .observations import Observations
from .paths import RATE
from .variation import (
    LOG_TWO_PI,
    SIGMA,
    Leftover,
    RandomRate,
    Terms,
    Variation,
    expected_error,
    log_of_errors,
    swelling,
)

START_SPREAD, TILT = "start_spread", "tilt"
_LEAST_SPREAD = 0.01
"""Of the variance that error alone gives a unit's rate. Derivatives by a smaller one would lose their digits."""


@cache
def _rule(points: int) -> tuple[Array, Array]:
    """Gauss-Hermite nodes along a first axis, and the logarithms of their weights for a plain integral."""
    nodes, weights = (each[:, None, None] for each in np.polynomial.hermite_e.hermegauss(points))
    return nodes, np.log(weights) + nodes**2 / 2


def _of_own_start(total: Dual, sizes: Array, ratio: Dual, precision: Dual) -> tuple[Dual, Dual]:
    """What a unit's own start takes from its sum of squares over sigma², and by what factor it swells the determinant
    of its covariance. `total` is the sum of its residuals, and the start's variance is `ratio` times sigma².
    """
    growth = ratio * sizes + 1.0
    return total.squared() * (ratio / growth * precision), growth


@dataclass(frozen=True)
class RandomStart(RandomRate):
    """With random rates, a = START_SPREAD · z and b = TILT · z + a part of its own, whose variance SPREAD gives.

    So a correlation of ±1 is SPREAD at its limit. With one rate, START_SPREAD gives the variance of a in that way.
    """

    start_unit: float = 1.0
    with_rates: bool = True
    gaussian = False

    def parameters(self, observed: Observations) -> list[Parameter]:
        if not self.with_rates:
            return [Parameter(START_SPREAD, 0.0, 100.0), *Variation.parameters(self, observed)]
        return [
            Parameter(START_SPREAD, 0.0, link=Link(observed.scale)),
            Parameter(TILT),
            *super().parameters(observed),
        ]

    def start_variance(self, p: Values) -> Dual:
        return p[START_SPREAD].squared() if self.with_rates else swelling(p[START_SPREAD]) * self.start_unit

    def covariance(self, p: Values) -> Dual:
        return p[START_SPREAD] * p[TILT] if self.with_rates else Dual(0.0)

    def rate_variance(self, p: Values) -> Dual:
        return p[TILT].squared() + super().rate_variance(p) if self.with_rates else Dual(np.zeros((1, 1)))

    def loglik(self, observed: Observations, p: Values, terms: Terms) -> Dual:
        rows, residual = observed.rows, terms.y - p[RATE] * terms.g
        precision = (p[SIGMA] * -2.0).exp()
        whole = residual.squared().sums(rows.starts) * precision
        if self.with_rates:
            explained, growth = self._of_start_and_rate(observed, p, residual, terms.g, precision)
        else:
            explained, growth = _of_own_start(
                residual.sums(rows.starts), 1.0 * rows.sizes, self.start_variance(p) * precision, precision
            )
        # Far from the readings this difference is lost in rounding, and could pass for a perfect fit.
        squares = whole - explained
        squares += np.where(squares.value >= 1e-11 * whole.value, 0.0, np.inf)
        return (squares + growth.log() + (p[SIGMA] * 2.0 + LOG_TWO_PI) * (1.0 * rows.sizes)) * -0.5

    def _of_start_and_rate(
        self, observed: Observations, p: Values, residual: Dual, g: Dual, precision: Dual
    ) -> tuple[Dual, Dual]:
        """As `_of_own_start`. With V the covariance of a and b over sigma², Z = [1 g] and r the residuals, they are
        rᵀZ V (I + ZᵀZ V)⁻¹ Zᵀr / sigma² and det(I + ZᵀZ V)."""
        aa, ab, bb = (
            each(p) * precision for each in (self.start_variance, self.covariance, self.rate_variance)
        )
        both, n = aa * (super().rate_variance(p) * precision), 1.0 * observed.rows.sizes
        g1, gg, r1, rg = (
            each.sums(observed.rows.starts) for each in (g, g.squared(), residual, residual * g)
        )
        ab, r11, r1g, rgg = ab * 2.0, r1.squared(), r1 * rg, rg.squared()
        growth = aa * n + ab * g1 + bb * gg + both * (gg * n - g1.squared()) + 1.0
        taken = aa * r11 + ab * r1g + bb * rgg + both * (gg * r11 - g1 * 2.0 * r1g + rgg * n)
        return taken * (precision / growth), growth

    def directions(self, observed: Observations, p: Values, g: Array) -> tuple[Array, Array]:
        if not self.with_rates:
            return np.sqrt(self.start_variance(p).item()) + 0 * g, 0 * g
        return p[START_SPREAD].item() + p[TILT].item() * g, np.sqrt(super().rate_variance(p).item()) * g


@dataclass(frozen=True)
class Integrated(RandomRate):
    """Each unit's likelihood is averaged over its b by adaptive Gauss-Hermite quadrature."""

    lognormal: bool = True
    start_unit: float = 0.0
    """With random starts: as in `RandomStart`."""
    points: int = 11
    gaussian = False
    roughness = 1e-5

    def parameters(self, observed: Observations) -> list[Parameter]:
        return [*[Parameter(START_SPREAD, 0.0, 100.0)] * bool(self.start_unit), *super().parameters(observed)]

    def rate_variance(self, p: Values) -> Dual:
        """Of b."""
        return super().rate_variance(p) + _LEAST_SPREAD * self.unit

    def start_variance(self, p: Values) -> Dual:
        return swelling(p[START_SPREAD]) * self.start_unit if self.start_unit else Dual(0.0)

    def mean(self, p: Values, terms: Terms, b: Dual | Array) -> Dual:
        """Given a b for each of the terms."""
        if not self.lognormal:
            return (p[RATE] + b) * terms.g
        return p[RATE] * terms.path.bend(p, terms.power * (b.exp() if isinstance(b, Dual) else np.exp(b)))

    def _joint(self, observed: Observations, p: Values, terms: Terms, b: Dual | Array) -> Dual:
        """The log density of each unit's readings and its b. `b` may have a first axis more, for the nodes."""
        rows, free = observed.rows, b if isinstance(b, Dual) else Dual(b)
        residual = terms.y - self.mean(
            p, terms, free.take(rows.unit) if free.first else free.value[..., rows.unit]
        )
        sizes, starts, variance = 1.0 * rows.sizes, rows.starts, self.rate_variance(p)
        if terms.side is None:
            density = (
                residual.squared().sums(starts) * (p[SIGMA] * -2.0).exp()
                + (p[SIGMA] * 2.0 + LOG_TWO_PI) * sizes
            ) * -0.5
        else:
            density = log_of_errors(residual, p[SIGMA], terms.side).sums(starts)
        if self.start_unit or observed.shared_error.size:
            precision = (p[SIGMA] * -2.0).exp()
            ratio = self.start_variance(p) * precision if self.start_unit else Dual(observed.shared_error)
            explained, growth = _of_own_start(residual.sums(starts), sizes, ratio, precision)
            density += (explained - growth.log()) * 0.5
        return density - (free.squared() / variance + variance.log() + LOG_TWO_PI) * 0.5

    @second_derivatives(True)
    def _peaks(self, observed: Observations, p: Values, terms: Terms) -> tuple[Array, Array]:
        """Each unit's most likely b, and its standard deviation there."""
        p, terms = without_derivatives(p), terms.without_derivatives()
        least = 1 / self.rate_variance(p).value
        b = np.zeros((max(len(terms.y.value), len(terms.g.value)), observed.rows.units))
        for _ in range(30):
            found = self._joint(observed, p, terms, Dual.variable(b, 0))
            bend = np.maximum(-found.second[0, 0], least / 2)
            step = found.first[0] / bend
            b = b + (np.clip(step, -0.7, 0.7) if self.lognormal else step)
            if not (step * step * bend > 0.02).any():
                break
        return b, bend**-0.5

    def nodes(self, observed: Observations, p: Values, terms: Terms) -> tuple[Array, Dual, Dual]:
        """Each node's b and its share, along a first axis; then each unit's log-likelihood."""
        (centre, width), (nodes, log_weights) = self._peaks(observed, p, terms), _rule(self.points)
        each = self._joint(observed, p, terms, b := centre + nodes * width) + (log_weights + np.log(width))
        shares = (each - (top := each.value.max(axis=0))).exp()
        return b, shares, shares.mapped(lambda stack: stack.sum(axis=1)).log() + top

    def loglik(self, observed: Observations, p: Values, terms: Terms) -> Dual:
        return self.nodes(observed, p, terms)[2]

    def leftover(self, observed: Observations, p: Values, terms: Terms) -> Leftover:
        """About each unit's most likely path."""
        b = self._peaks(observed, p, terms)[0][:, observed.rows.unit]
        mean, sigma = self.mean(p, terms, Dual.variable(b, 0)), np.exp(p[SIGMA].item())
        residual = expected_error(terms.y.value - mean.value, sigma, terms.side) + mean.first[0] * b
        start = np.sqrt(self.start_variance(p).item()) + self.directions(observed, p, terms.g.value[0])[0]
        return Leftover(
            residual[0],
            np.full(start.size, sigma**2),
            start,
            np.sqrt(self.rate_variance(p).item()) * mean.first[0][0],
        )

    def draw(
        self, observed: Observations, p: Values, terms: Terms, random: np.random.RandomState, tests: int
    ) -> Array:
        rows = observed.rows
        a, b = random.standard_normal((2, tests, rows.units))[..., rows.unit]
        start = np.sqrt(self.start_variance(p).item()) + self.directions(observed, p, terms.g.value[0])[0]
        error = np.exp(p[SIGMA].item()) * random.standard_normal(a.shape)
        return np.asarray(
            a * start + self.mean(p, terms, b * np.sqrt(self.rate_variance(p).item())).value + error
        )
