"""How readings vary about a path. Each kind gives every unit's log-likelihood, from its changes y and their g.

Variation     y = rate · g + error, with independent errors of standard deviation sigma
RandomRate    the same, with a normal rate of its own for each unit, whose variance is v
Relative      ln y = ln(mean) + error, with y the reading itself
Wiener        increments are independent, with mean rate · g and variance sigma² · Δt

A reading past a limit of detection has the chance of lying there in place of a density.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from .._core.arrays import Array
from .._core.dual import Dual, Values
from .._core.exposure import Columns
from .._core.parameters import Link, Parameter, Parameters
from .._core.standard import NORMAL, mills
from .observations import Observations
from .paths import INITIAL, RATE, Path, log_speed

SIGMA, SPREAD = "sigma", "spread"
"""SIGMA's working value is ln(sigma)."""
SMALLEST_SIGMA = 1e-8
"""Of the largest change. Readings that lie exactly on a path rest here."""
LOG_TWO_PI = float(np.log(2 * np.pi))


class Terms(NamedTuple):
    """An entry for each observation."""

    y: Dual
    """The change from the initial value."""
    g: Dual
    power: Dual
    path: Path
    side: Array | None
    """Of the limit of detection on which it lies; 0 if it was measured."""

    def take(self, columns: Array) -> "Terms":
        y, g, power = (each.take(columns) for each in (self.y, self.g, self.power))
        return Terms(y, g, power, self.path, None if self.side is None else self.side[..., columns])

    def without_derivatives(self) -> "Terms":
        return self._replace(y=Dual(self.y.value), g=Dual(self.g.value), power=Dual(self.power.value))


class Leftover(NamedTuple):
    """Residuals that are about normal. Within a unit their covariance is diag(variance) + start startᵀ + rate rateᵀ."""

    residual: Array
    variance: Array
    start: Array
    rate: Array


class OwnEffects(NamedTuple):
    """Given each unit's readings: the means of its a and b in y = a + (rate + b) g, and their covariances."""

    a: Dual
    b: Dual
    aa: Dual
    ab: Dual
    bb: Dual


def swelling(spread: Dual) -> Dual:
    """A variance in its unit, from its working value: linear near 0, exponential beyond."""
    return spread.through(np.expm1(spread.value), *[np.exp(spread.value)] * 2)


def log_of_errors(residual: Dual, log_sigma: Dual, side: Array) -> Dual:
    z = residual * (-log_sigma).exp()
    past = np.broadcast_to(side != 0, z.value.shape)
    turned = np.broadcast_to(side, past.shape)[past]
    value, slope, bend = (np.array(np.broadcast_to(each, past.shape)) for each in NORMAL.log_density(z.value))
    value[past], tail_slope, bend[past] = NORMAL.log_survival(turned * z.value[past])
    slope[past] = turned * tail_slope
    return z.through(value, slope, bend) - log_sigma * np.asarray(side == 0, dtype=float)


def expected_error(residual: Array, sigma: float, side: Array | None) -> Array:
    """For a reading past a limit, the mean of the errors that would put it there."""
    return (
        residual
        if side is None
        else np.where(side == 0, residual, side * sigma / mills(side * residual / sigma))
    )


def _without_shared_error(observed: Observations, values: Dual) -> Dual:
    """Taking this share of a unit's mean from its changes makes their errors independent again."""
    if not observed.shared_error.size:
        return values
    rows = observed.rows
    share = (1 - (1 + rows.sizes * observed.shared_error) ** -0.5) / rows.sizes
    return values + (values.sums(rows.starts) * -share).take(rows.unit)


class Variation:
    """One rate for all units. The other kinds start from this."""

    gaussian: ClassVar[bool] = True
    """Unless they are censored, the observations are normal with the moments that `PathLikelihood` knows."""
    roughness: ClassVar[float] = 0.0
    points: int = 1
    """Of the quadrature over each unit's rate, if it takes one."""

    def parameters(self, observed: Observations) -> list[Parameter]:
        return [Parameter(SIGMA, np.log(SMALLEST_SIGMA), 10.0, Link(1.0, np.log(observed.scale), True))]

    def off_saddles(self, parameters: Parameters, theta: Array) -> Array:
        """See `Surface`."""
        return theta

    def branches(self, parameters: Parameters, theta: Array) -> list[Array]:
        """See `Surface`. Where rates differ by little more than error explains, the likelihood can peak both at no
        spread and at some."""
        spread = abs(theta[place := parameters.place[SPREAD]])
        others = [other for other in (0.0, 1.5) if spread < 2.5 and abs(other - spread) > 0.25]
        return [np.where(np.arange(theta.size) == place, other, theta) for other in others]

    def rate_variance(self, p: Values) -> Dual:
        return Dual(np.zeros((1, 1)))

    def start_variance(self, p: Values) -> Dual:
        return Dual(0.0)

    def covariance(self, p: Values) -> Dual:
        """Of a unit's start and its rate."""
        return Dual(0.0)

    def log_variance(self, observed: Observations, p: Values, g: Dual) -> Dual:
        """Of each observation's own error."""
        return p[SIGMA] * 2.0

    def deviance(self, observed: Observations, p: Values, y: Dual, g: Dual) -> Dual:
        """-2 ln L of each unit, without its constant."""
        squares = _without_shared_error(observed, y - p[RATE] * g).squared().sums(observed.rows.starts)
        return squares * (p[SIGMA] * -2.0).exp() + p[SIGMA] * (2.0 * observed.rows.sizes)

    def loglik(self, observed: Observations, p: Values, terms: Terms) -> Dual:
        if terms.side is not None:
            return log_of_errors(terms.y - p[RATE] * terms.g, p[SIGMA], terms.side).sums(observed.rows.starts)
        sizes, shared = observed.rows.sizes, observed.shared_error
        constant = sizes * LOG_TWO_PI + (np.log1p(sizes * shared) if shared.size else 0.0)
        return (self.deviance(observed, p, terms.y, terms.g) + constant) * -0.5

    def given_readings(self, observed: Observations, p: Values, terms: Terms) -> OwnEffects:
        """With V the covariance of a and b, and A = [1 g]ᵀ [1 g] / sigma², theirs is then V (I + A V)⁻¹."""
        rows, precision, g = observed.rows, (p[SIGMA] * -2.0).exp(), terms.g
        aa, ab, bb = self.start_variance(p), self.covariance(p), self.rate_variance(p)
        aa = (p[SIGMA] * 2.0).exp() * observed.shared_error if observed.shared_error.size else aa
        residual, both = terms.y - p[RATE] * g, aa * bb - ab.squared()
        n = precision * (1.0 * rows.sizes)
        g1, gg, r1, rg = (
            each.sums(rows.starts) * precision for each in (g, g.squared(), residual, residual * g)
        )
        growth = aa * n + ab * g1 * 2.0 + bb * gg + both * (n * gg - g1.squared()) + 1.0
        aa, ab, bb = (aa + both * gg) / growth, (ab - both * g1) / growth, (bb + both * n) / growth
        return OwnEffects(aa * r1 + ab * rg, ab * r1 + bb * rg, aa, ab, bb)

    def spreads(self, p: Values, g: Dual) -> list[Dual]:
        """How far each of a unit's independent random effects, at one standard deviation, moves each observation."""
        return [self.rate_variance(p).sqrt() * g]

    def directions(self, observed: Observations, p: Values, g: Array) -> tuple[Array, Array]:
        """The `start` and `rate` of a `Leftover`."""
        shared = observed.shared_error[observed.rows.unit] if observed.shared_error.size else 0 * g
        return np.sqrt(shared) * np.exp(p[SIGMA].item()), np.sqrt(self.rate_variance(p).item()) * g

    def leftover(self, observed: Observations, p: Values, terms: Terms) -> Leftover:
        g = terms.g.value[0]
        residual = expected_error((terms.y - p[RATE] * terms.g).value[0], np.exp(p[SIGMA].item()), terms.side)
        return Leftover(
            residual,
            self.log_variance(observed, p, terms.g).exp().value[0] + 0 * g,
            *self.directions(observed, p, g),
        )

    def draw(
        self, observed: Observations, p: Values, terms: Terms, random: np.random.RandomState, tests: int
    ) -> Array:
        """The changes y of simulated tests."""
        _, variance, start, rate = self.leftover(observed, p, terms)
        a, b = random.standard_normal((2, tests, observed.rows.units))[..., observed.rows.unit]
        return np.asarray(
            (p[RATE] * terms.g).value
            + a * start
            + b * rate
            + np.sqrt(variance) * random.standard_normal(a.shape)
        )


class Relative(Variation):
    gaussian = False

    def parameters(self, observed: Observations) -> list[Parameter]:
        return [replace(each, link=Link(logged=True)) for each in super().parameters(observed)]

    def _start(self, observed: Observations, p: Values) -> Dual:
        return p[INITIAL] + observed.origin / observed.scale

    def log_variance(self, observed: Observations, p: Values, g: Dual) -> Dual:
        return (p[SIGMA] + (self._start(observed, p) + p[RATE] * g).log()) * 2.0

    def _logs(self, observed: Observations, p: Values, terms: Terms) -> tuple[Array, Dual]:
        """Of the reading, and of its ratio to the path."""
        start = self._start(observed, p)
        reading = np.log((start + terms.y).value)
        return reading, reading - (start + p[RATE] * terms.g).log()

    def loglik(self, observed: Observations, p: Values, terms: Terms) -> Dual:
        (reading, ratio), side = (
            self._logs(observed, p, terms),
            np.zeros(1) if terms.side is None else terms.side,
        )
        density: Dual = log_of_errors(ratio, p[SIGMA], side) - reading * (side == 0)
        return density.sums(observed.rows.starts)

    def leftover(self, observed: Observations, p: Values, terms: Terms) -> Leftover:
        sigma, variance = np.exp(p[SIGMA].item()), self.log_variance(observed, p, terms.g).exp().value[0]
        ratio = expected_error(self._logs(observed, p, terms)[1].value[0], sigma, terms.side)
        return Leftover(ratio / sigma * np.sqrt(variance), variance, 0 * variance, 0 * variance)

    def draw(
        self, observed: Observations, p: Values, terms: Terms, random: np.random.RandomState, tests: int
    ) -> Array:
        start, factor = (
            self._start(observed, p).value,
            random.lognormal(0, np.exp(p[SIGMA].item()), (tests, observed.y.size)),
        )
        return np.asarray((start + (p[RATE] * terms.g).value) * factor - start)


@dataclass(frozen=True)
class RandomRate(Variation):
    unit: float = 1.0
    """v = unit · (exp(SPREAD) - 1): linear near 0, logarithmic beyond."""

    def parameters(self, observed: Observations) -> list[Parameter]:
        return [Parameter(SPREAD, 1e-10, 100.0), *super().parameters(observed)]

    def rate_variance(self, p: Values) -> Dual:
        return swelling(p[SPREAD]) * self.unit

    def spread_for(self, log_sd: Dual) -> Dual:
        """The SPREAD at which the rates' standard deviation has this logarithm."""
        return (log_sd * 2.0 - float(np.log(self.unit))).exp().log1p()

    def deviance(self, observed: Observations, p: Values, y: Dual, g: Dual) -> Dual:
        """With G = Σ g², a unit's least-squares rate c has the variance (sigma² + v G) / G, and is independent of
        the n - 1 residuals about it. No large sums of squares are subtracted."""
        rows = observed.rows
        y, g = _without_shared_error(observed, y), _without_shared_error(observed, g)
        length = g.squared().sums(rows.starts)
        own_rate = (g * y).sums(rows.starts) / (length + 1e-200)
        within = (own_rate.take(rows.unit) * g - y).squared().sums(rows.starts)
        variance = self.rate_variance(p) * length + (p[SIGMA] * 2.0).exp()
        between: Dual = (own_rate - p[RATE]).squared() * (length / variance) + variance.log()
        return between + within * (p[SIGMA] * -2.0).exp() + p[SIGMA] * np.asarray(2.0 * (rows.sizes - 1))


@dataclass(frozen=True)
class Wiener(Variation):
    accelerated: bool
    """The variance speeds up with stress as the drift does."""

    def log_variance(self, observed: Observations, p: Values, g: Dual) -> Dual:
        return self.log_diffusion(p, observed.x) + observed.log_time

    def log_diffusion(self, p: Values, x: Columns) -> Dual:
        """ln of the variance gathered in a unit of time."""
        return p[SIGMA] * 2.0 + (log_speed(p, x) if self.accelerated else 0.0)

    def deviance(self, observed: Observations, p: Values, y: Dual, g: Dual) -> Dual:
        log_variance = self.log_variance(observed, p, g)
        return ((y - p[RATE] * g).squared() * (-log_variance).exp() + log_variance).sums(observed.rows.starts)
