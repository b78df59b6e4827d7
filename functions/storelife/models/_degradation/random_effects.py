"""Units that start apart, and rates whose likelihood is an integral.

RandomStart    y = a + (rate + b) · g + error, with a unit's a and b bivariate normal
Integrated     y = a + rate · g(G e^b) + error for lognormal rates, with b normal and a independent of it;
               or y = (rate + b) · g + error, where some readings lie past a limit of detection
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.arrays import Array
from .._core.dual import Dual, Values, choose
from .._core.parameters import Link, Parameter, Parameters
from .._core.roots import without_derivatives
from . import quadrature
from .observations import Observations
from .paths import RATE
from .start_and_rate import Covariance, deviance
from .variation import (
    LOG_TWO_PI,
    SIGMA,
    SPREAD,
    Leftover,
    RandomRate,
    Terms,
    Variation,
    expected_error,
    log_of_errors,
    swelling,
)

START_SPREAD, CORRELATION = "start_spread", "correlation"
_LEAST_SPREAD = 0.01
"""Of the variance that error alone gives a unit's rate. Derivatives by a smaller one would lose their digits."""
_LEAST_START = 1e-8
"""Of the unit of the starts' variance. At 0 itself, a life would show a search no slope by that variance."""


class Units(NamedTuple):
    """Some of the tested units, with their terms."""

    terms: Terms
    sizes: Array
    shared_error: Array

    @classmethod
    def of(cls, observed: Observations, terms: Terms, kept: Array | None = None) -> "Units":
        rows, shared = observed.rows, observed.shared_error
        if kept is None:
            return cls(terms, rows.sizes, shared)
        return cls(
            terms.take(np.flatnonzero(kept[rows.unit])),
            rows.sizes[kept],
            shared[kept] if shared.size else shared,
        )

    @property
    def starts(self) -> Array:
        return np.asarray(np.cumsum(self.sizes) - self.sizes)

    @property
    def unmeasured(self) -> Array:
        """Marks those whose readings all lie past a limit. Their b is a normal variable that is cut off at one side."""
        if (side := self.terms.side) is None:
            return np.zeros(self.sizes.size, dtype=bool)
        return np.asarray(np.logical_and.reduceat(np.atleast_2d(side) != 0, self.starts, axis=-1).any(axis=0))


def _of_own_start(total: Dual, sizes: Array, ratio: Dual, precision: Dual) -> tuple[Dual, Dual]:
    """What a unit's own start takes from its sum of squares over sigma², and by what factor it swells the determinant
    of its covariance. `total` is the sum of its residuals, and the start's variance is `ratio` times sigma².
    """
    growth = ratio * sizes + 1.0
    return total.squared() * (ratio / growth * precision), growth


@dataclass(frozen=True)
class RandomStart(RandomRate):
    """With random rates, START_SPREAD is the standard deviation of a, and that of b is √unit · sinh(SPREAD).

    Either may pass through 0, which turns the sign of their covariance; a limit there would trap a search. With one
    rate, START_SPREAD gives the variance of a as a `RandomRate`'s SPREAD does that of b.
    """

    start_unit: float = 1.0
    with_rates: bool = True

    def parameters(self, observed: Observations) -> list[Parameter]:
        if not self.with_rates:
            return [Parameter(START_SPREAD, 0.0, 100.0), *Variation.parameters(self, observed)]
        return [
            Parameter(START_SPREAD, link=Link(observed.scale)),
            Parameter(CORRELATION, -1.0, 1.0),
            Parameter(SPREAD, -50.0, 50.0),
            *Variation.parameters(self, observed),
        ]

    def off_saddles(self, parameters: Parameters, theta: Array) -> Array:
        """The covariance is a product of three parameters, and where two of them are 0 none has a slope."""
        if not self.with_rates:
            return theta
        three = [parameters.place[name] for name in (START_SPREAD, CORRELATION, SPREAD)]
        sizes = np.exp(theta[:, parameters.place[SIGMA], None] * [1, 0, 0])
        moved, near = theta.copy(), np.abs(theta[:, three]) < 1e-3 * sizes
        moved[:, three] = np.where(near, sizes * [0.01, 0.5, 0.01], theta[:, three])
        return np.where(near.sum(axis=1, keepdims=True) > 1, moved, theta)

    def branches(self, parameters: Parameters, theta: Array) -> list[Array]:
        """Some spread may come with a correlation of either sign."""
        found = super().branches(parameters, theta)
        if found:
            three = [parameters.place[name] for name in (START_SPREAD, CORRELATION, SPREAD)]
            size = max(abs(theta[three[0]]), np.exp(theta[parameters.place[SIGMA]]) / 2)
            found = [theta.copy() for _ in range(3)]
            for start, correlation, spread in zip(found, (-0.9, 0.9, -0.5), (1.5, 1.5, 0.1), strict=True):
                start[three] = size, correlation, spread
        return found

    def upright(self, parameters: Parameters, theta: Array) -> Array:
        """The same model, with standard deviations that are positive."""
        start, correlation, spread = (parameters.place[name] for name in (START_SPREAD, CORRELATION, SPREAD))
        turned = theta.copy()
        turned[correlation] *= np.copysign(1.0, theta[start] * theta[spread])
        turned[[start, spread]] = abs(theta[start]), max(abs(theta[spread]), 1e-9)
        return turned

    def _rate_sd(self, p: Values) -> Dual:
        return p[SPREAD].sinh() * float(np.sqrt(self.unit))

    def spread_for(self, log_sd: Dual) -> Dual:
        return (log_sd - float(np.log(self.unit)) / 2).exp().arcsinh()

    def start_variance(self, p: Values) -> Dual:
        return p[START_SPREAD].squared() if self.with_rates else swelling(p[START_SPREAD]) * self.start_unit

    def covariance(self, p: Values) -> Dual:
        return p[START_SPREAD] * p[CORRELATION] * self._rate_sd(p) if self.with_rates else Dual(0.0)

    def rate_variance(self, p: Values) -> Dual:
        return self._rate_sd(p).squared() if self.with_rates else Dual(np.zeros((1, 1)))

    def loglik(self, observed: Observations, p: Values, terms: Terms) -> Dual:
        """Of all units, in one column."""
        precision = (p[SIGMA] * -2.0).exp()
        aa, ab, bb = (
            each(p) * precision for each in (self.start_variance, self.covariance, self.rate_variance)
        )
        both = aa.value * bb.value * (1 - p[CORRELATION].value ** 2 if self.with_rates else 0.0)
        found = deviance(
            observed.rows, terms.y - p[RATE] * terms.g, terms.g, Covariance(aa, ab, bb, both), precision
        )
        return (found + (p[SIGMA] * 2.0 + LOG_TWO_PI) * float(observed.y.size)) * -0.5

    def spreads(self, p: Values, g: Dual) -> list[Dual]:
        if not self.with_rates:
            return [(self.start_variance(p) + 1e-100).sqrt() + g * 0.0, g * 0.0]
        b, correlation = self._rate_sd(p) * g, p[CORRELATION]
        return [p[START_SPREAD] + correlation * b, (1.0 - correlation.squared() + 1e-100).sqrt() * b]

    def directions(self, observed: Observations, p: Values, g: Array) -> tuple[Array, Array]:
        start, rate = (each.value.reshape(g.shape) for each in self.spreads(p, Dual(g)))
        return start, rate


@dataclass(frozen=True)
class Integrated(RandomRate):
    """Each unit's likelihood is averaged over its b by adaptive quadrature."""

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
        return (swelling(p[START_SPREAD]) + _LEAST_START) * self.start_unit if self.start_unit else Dual(0.0)

    def mean(self, p: Values, terms: Terms, b: Dual | Array) -> Dual:
        """Given a b for each of the terms."""
        if not self.lognormal:
            return (p[RATE] + b) * terms.g
        return p[RATE] * terms.path.bend(p, terms.power * (b.exp() if isinstance(b, Dual) else np.exp(b)))

    def _joint(self, units: Units, p: Values, b: Dual) -> Dual:
        """The log density of each unit's readings and its b. `b` may have a first axis more, for the nodes."""
        terms, sizes, starts, variance = units.terms, 1.0 * units.sizes, units.starts, self.rate_variance(p)
        residual = terms.y - self.mean(p, terms, b.take(np.repeat(np.arange(sizes.size), units.sizes)))
        if terms.side is None:
            density = (
                residual.squared().sums(starts) * (p[SIGMA] * -2.0).exp()
                + (p[SIGMA] * 2.0 + LOG_TWO_PI) * sizes
            ) * -0.5
        else:
            density = log_of_errors(residual, p[SIGMA], terms.side).sums(starts)
        if self.start_unit or units.shared_error.size:
            precision = (p[SIGMA] * -2.0).exp()
            ratio = self.start_variance(p) * precision if self.start_unit else Dual(units.shared_error)
            explained, growth = _of_own_start(residual.sums(starts), sizes, ratio, precision)
            density += (explained - growth.log()) * 0.5
        return density - (b.squared() / variance + variance.log() + LOG_TWO_PI) * 0.5

    def _peak(self, units: Units, p: Values) -> tuple[quadrature.LogDensity, Array, Array]:
        """The density as a function of b alone, each unit's most likely b, and its standard deviation there."""
        terms = units.terms.without_derivatives()
        density = partial(self._joint, units._replace(terms=terms), without_derivatives(p))
        start = np.zeros((max(len(terms.y.value), len(terms.g.value)), units.sizes.size))
        return density, *quadrature.peak(
            density, start, self.rate_variance(p).value, 0.7 if self.lognormal else np.inf
        )

    def nodes(self, units: Units, p: Values) -> tuple[Array, Dual, Dual]:
        """Each node's b and its share, along a first axis; then each unit's log-likelihood."""
        density, centre, width = self._peak(units, p)
        b, log_weights = (
            quadrature.on_each_side(density, centre, width, self.rate_variance(p).value)
            if units.unmeasured.any()
            else quadrature.about_peak(centre, width, self.points)
        )
        each = self._joint(units, p, Dual(b)) + log_weights
        shares = (each - (top := each.value.max(axis=0))).exp()
        return b, shares, shares.mapped(lambda stack: stack.sum(axis=1)).log() + top

    def loglik(self, observed: Observations, p: Values, terms: Terms) -> Dual:
        unmeasured = (units := Units.of(observed, terms)).unmeasured
        if unmeasured.all() or not unmeasured.any():
            return self.nodes(units, p)[2]
        # Only those take the finer rule. Each part is then put back in its own places.
        first, second = (
            self.nodes(Units.of(observed, terms, kept), p)[2].take(np.maximum(np.cumsum(kept) - 1, 0))
            for kept in (unmeasured, ~unmeasured)
        )
        return choose(unmeasured, first, second)

    def leftover(self, observed: Observations, p: Values, terms: Terms) -> Leftover:
        """About each unit's most likely path."""
        b = self._peak(Units.of(observed, terms), p)[1][:, observed.rows.unit]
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
