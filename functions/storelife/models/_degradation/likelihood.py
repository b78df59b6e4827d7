"""The likelihood of degradation readings: a path times a kind of variation.

With each unit's own start, the starts form a normal sample of their own, with mean INITIAL and standard deviation
exp(START_SD), so that lives carry their uncertainty.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from .._core.arrays import SEED, Array
from .._core.dual import Derivatives, Dual, Values, second_derivatives
from .._core.exposure import Columns
from .._core.parameters import Link, Parameter, Parameters
from .._core.surface import ONLY_ROW, Surface
from .observations import Observations
from .paths import BETA, INITIAL, RATE, Path, log_power, pace
from .variation import SIGMA, Terms, Variation

START_SD = "start_sd"
_ELEMENTS = 20_000
_OF_ERROR = 0.01, 0.1, 0.6
"""Variances of the starts from which to look for a higher branch, over that of a first reading's error."""
FEW_UNITS = 40
"""With more, the scatter between them is too well known to give the likelihood a second peak."""


@dataclass(frozen=True, eq=False)
class PathLikelihood:
    observed: Observations
    path: Path
    variation: Variation
    parameters: Parameters

    @classmethod
    def of(cls, observed: Observations, path: Path, variation: Variation) -> Self:
        initial = Parameter(INITIAL, link=Link(observed.scale, observed.origin))
        each = [
            initial if observed.fits_initial or observed.starts.size else initial.held_at(0.0),
            Parameter(RATE),
            *observed.coefficients(),
            *path.parameters(),
            *variation.parameters(observed),
            *[Parameter(START_SD, -50.0, 50.0)] * bool(observed.starts.size),
        ]
        return cls(observed, path, variation, Parameters(each))

    @property
    def surface(self) -> Surface:
        return Surface(
            self,
            self.parameters,
            most_steps=60,
            roughness=self.variation.roughness,
            ridges=1,
            off_saddles=partial(self.variation.off_saddles, self.parameters),
            branches=self._branches,
            slow=self.observed.initial == "random" or not self.gaussian,
        )

    def _branches(self, theta: Array) -> list[Array]:
        few = self.observed.random and self.observed.rows.units <= FEW_UNITS
        return [*(self.variation.branches(self.parameters, theta) if few else []), *self._starts_apart(theta)]

    def _starts_apart(self, theta: Array) -> list[Array]:
        """First readings that scatter less than their error explains leave the starts no variance. No slope then leads
        to where they have some, though the data may allow it."""
        observed, place = self.observed, self.parameters.place
        if not (observed.shared_error.size and observed.starts.size):
            return []
        of_error = theta[place[SIGMA]] + np.log(observed.shared_error.mean()) / 2
        if not 0 < of_error - theta[place[START_SD]] < 3 / np.sqrt(observed.starts.size):
            return []
        at = np.arange(theta.size) == place[START_SD]
        return [np.where(at, of_error + np.log1p(share) / 2, theta) for share in _OF_ERROR]

    @cached_property
    def _x(self) -> Columns:
        return {each.name: each.design for each in self.parameters if each.design is not None}

    def power(self, p: Values, time: Array | None = None) -> Dual:
        """G of each observation; or at these times, over the longest, within each one's own step."""
        observed = self.observed
        if time is None and (observed.wiener or not observed.history):
            power, aged = log_power(p, self._x, observed.log_time).exp(), observed.aged
            return power if aged.all() else power * aged
        time = observed.rows.time / observed.longest if time is None else time
        known = np.where(aged := time > 1e-14, time, 1.0)
        if not observed.history:
            return log_power(p, self._x, np.log(known)).exp() * aged
        exposure = observed.history.log_exposure(pace(p, self._x) + 0 * time, np.arange(time.size), known)
        return (exposure * p[BETA].exp()).exp() * aged

    def _bent(self, p: Values, power: Dual) -> Dual:
        observed, g = self.observed, self.path.bend(p, power)
        if observed.increments and not observed.wiener:
            return g - self.path.bend(p, self.power(p, observed.rows.time / observed.longest - observed.step))
        return g

    def g(self, p: Values) -> Dual:
        """Of each observation."""
        return self._bent(p, self.power(p))

    def mean(self, p: Values) -> Dual:
        return p[RATE] * self.g(p) + (p[INITIAL] if self.observed.fits_initial else 0.0)

    def terms(self, p: Values, y: Array | None = None, side: Array | None = None) -> Terms:
        """`y` and `side` are those of simulated tests."""
        observed, power = self.observed, self.power(p)
        y, side = (observed.y[None], observed.rows.censored) if y is None else (y, side)
        return Terms(
            y - p[INITIAL] if observed.fits_initial else Dual(y), self._bent(p, power), power, self.path, side
        )

    def by_unit(self, p: Values) -> Dual:
        """Each unit's log-likelihood. A `RandomStart` gives only their sum."""
        return self.variation.loglik(self.observed, p, self.terms(p))

    @property
    def gaussian(self) -> bool:
        return self.variation.gaussian and self.observed.rows.censored is None

    def simulated(self, theta: Array, units: int) -> Callable[[Array], tuple[Array, Array]]:
        """Draws at least this many units at `theta`. Gives what finds, for any parameters, the log-likelihood and
        the score of each of them, centred and scaled so that their products add up to one test's covariances."""
        observed, p, random = (
            self.observed,
            self.parameters.constants(theta[None]),
            np.random.RandomState(SEED),
        )
        tests, side = max(-(-units // observed.rows.units), 4), None
        y = (
            self.variation.draw(observed, p, self.terms(p), random, tests)
            + p[INITIAL].value * observed.fits_initial
        )
        if (censored := observed.rows.censored) is not None:
            low, high = (
                observed.y[censored < 0].max(initial=-np.inf),
                observed.y[censored > 0].min(initial=np.inf),
            )
            y, side = np.clip(y, low, high), (y > high) * 1.0 - (y < low)
        starts = random.standard_normal((tests, observed.starts.size))
        starts = p[INITIAL].value + np.exp(p[START_SD].value) * starts if START_SD in p else starts

        @second_derivatives(False)
        def scores(at: Array) -> tuple[Array, Array]:
            q = self.parameters.variables(at[None])
            parts = [self.variation.loglik(observed, q, self.terms(q, y, side))]
            if START_SD in q:
                parts.append(
                    (starts - q[INITIAL]).squared() * (q[START_SD] * -2.0).exp() * -0.5 - q[START_SD]
                )
            stack = np.concatenate([each.stacked(range(at.size)) for each in parts], axis=-1)
            stack = (stack - stack.mean(axis=1, keepdims=True)).reshape(len(stack), -1) / np.sqrt(
                max(tests - 1, 1)
            )
            return stack[0], stack[1:]

        return scores

    @cached_property
    def _starts(self) -> tuple[int, float, float]:
        starts = self.observed.starts
        return starts.size, float(starts.mean()), float(starts.var())

    def _of_starts(self, p: Values) -> Dual:
        number, mean, variance = self._starts
        squares = (p[INITIAL] - mean).squared() + variance
        return squares * ((p[START_SD] * -2.0).exp() * (-number / 2)) - p[START_SD] * number

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        height, parts = max(_ELEMENTS // self.observed.y.size // self.variation.points, 1), []
        for top in range(0, len(theta), height):
            p = self.parameters.variables(theta[top : top + height])
            each = self.by_unit(p)
            each = each.sums(ONLY_ROW) + self._of_starts(p) if START_SD in p else each
            parts.append(each.total(theta.shape[1]))
        loglik, gradient, hessian = (np.concatenate(each) for each in zip(*parts, strict=True))
        return loglik, gradient, hessian

    def moments(self, theta: Array, by: list[int]) -> Iterator[tuple[Array, Array]]:
        """The mean (blocks, n) and covariance (blocks, n, n) of independent blocks, grouped by size.

        Each has a first axis more: for itself, and then for its derivatives `by` these parameters.
        """
        observed, rows, p = self.observed, self.observed.rows, self.parameters.variables(theta[None])

        def stacked(each: Dual, size: int = observed.y.size) -> Array:
            return (each + np.zeros(size)).stacked(by)[:, 0]

        mean, noise = (
            stacked(self.mean(p)),
            stacked(self.variation.log_variance(observed, p, self.g(p)).exp()),
        )
        if not (observed.random or observed.shared_error.size or observed.initial == "random"):
            yield mean[..., None], noise[..., None, None]
        else:
            shared = observed.shared_error if observed.shared_error.size else np.zeros(rows.units)
            spreads = [stacked(each) for each in self.variation.spreads(p, self.g(p))]
            for size in np.unique(rows.sizes):
                units = rows.sizes == size
                at = rows.starts[units, None] + np.arange(size)
                outer = np.sum([each[:, at, None] * each[0, at][:, None, :] for each in spreads], axis=0)
                outer[1:] += outer[1:].swapaxes(-1, -2)
                yield mean[:, at], outer + noise[:, at, None] * (np.eye(size) + shared[units, None, None])
        if number := observed.starts.size:
            variance = stacked((p[START_SD] * 2.0).exp(), number)
            yield stacked(p[INITIAL], number)[..., None], variance[..., None, None]
