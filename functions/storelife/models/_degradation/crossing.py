"""What is read from a path at the conditions of use: the mean reading, and when units pass a threshold.

With `gap` the way from the start to the threshold, v the variance of the units' rates, and `scatter` the variance
between units that does not grow with time, the fraction past is Φ(score):

    score = (rate · g - gap) / sqrt(v · g² + scatter)

A life solves this for the time, a reliability for the score, and the pivot of both for the rate.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr

from .._core.arrays import Array
from .._core.dual import Dual, Plain, Values
from .._core.exposure import Columns
from .._core.quantity import Quantity
from .._core.standard import NORMAL
from .._core.surface import Maximum
from .likelihood import START_SD, PathLikelihood
from .paths import BETA, INITIAL, KAPPA, RATE, KineticPath, Path, log_power
from .variation import SIGMA


@dataclass(frozen=True)
class Use:
    """The path at the conditions of use, from a given start or from that of the tested units."""

    likelihood: PathLikelihood
    x: Columns
    start: float | None

    def initial(self, p: Values) -> Dual:
        return p[INITIAL] if self.start is None else p[INITIAL] * 0.0 + self.start

    def farther(self, p: Values) -> Dual | float:
        """A unit that starts farther from the plateau has that much farther to go."""
        path = self.likelihood.path
        if self.start is None or not isinstance(path, KineticPath):
            return 1.0
        if path.plateau is None:
            return (p[INITIAL] - self.start) * p[KAPPA] / p[RATE] + 1.0
        return Dual(path.plateau - self.start) / path.way(p)

    @property
    def bends_with_rate(self) -> bool:
        """Whether g depends on the rate, so that no equation is linear in that."""
        likelihood = self.likelihood
        return likelihood.path.held_plateau is not None or (
            self.start is not None and KAPPA in likelihood.parameters.place
        )

    def bent(self, p: Values, power: Dual) -> Dual:
        g = self.likelihood.path.bend(p, power)
        return g if self.start is None else g * self.farther(p)

    def g(self, p: Values, log_time: Dual | Plain) -> Dual:
        return self.bent(p, log_power(p, self.x, log_time).exp())

    def prediction(self, time: float) -> Quantity:
        natural = self.likelihood.observed.natural
        if time == 0:
            return Quantity(self.likelihood.parameters, INITIAL, self.initial, lambda p: p[INITIAL], natural)
        at = float(np.log(time / self.likelihood.observed.longest))
        return Quantity(
            self.likelihood.parameters,
            RATE,
            lambda p: self.initial(p) + p[RATE] * self.g(p, at),
            None if self.bends_with_rate else lambda p: (p[RATE] - self.initial(p)) / self.g(p, at),
            natural,
        )


@dataclass(frozen=True)
class Crossing(Use):
    """`direction` is +1 for an upper limit and -1 for a lower one."""

    threshold: float
    direction: int
    follows: float = 0.0
    """A unit's limit is threshold + follows · its start."""
    noisy: bool = False
    """Whether sigma counts as scatter between units."""
    corner: float = 0.0
    """Over what width the corner of max(variance, 0) is rounded off."""

    def gap(self, p: Values) -> Dual:
        return (self.threshold - self.initial(p) * (1 - self.follows)) * float(self.direction)

    @property
    def start_is_free(self) -> bool:
        """Whether the gap rests on an estimated start."""
        return self.start is None and self.follows != 1 and self.likelihood.parameters.is_free(INITIAL)

    def _start_variance(self, p: Values) -> Dual:
        """First readings that carry error scatter by more than the units do. This may come out negative."""
        observed = self.likelihood.observed
        starts = (p[START_SD] * 2.0).exp() if START_SD in p and self.start is None else Dual(0.0)
        if observed.initial == "random" and self.start is None:
            return self.likelihood.variation.start_variance(p)
        if not observed.shared_error.size:
            return starts
        return starts - (p[SIGMA] * 2.0).exp() * float(observed.shared_error.mean())

    def rounded_off(self, p: Values) -> Self:
        """Newton's method stalls on a corner. The rounding stops short of the estimates, so they do not change."""
        if not self.likelihood.observed.shared_error.size:
            return self
        noise = float(np.exp(2 * p[SIGMA].item()))
        return replace(self, corner=min(abs(self._start_variance(p).item()), 0.1 * noise))

    def scatter(self, p: Values) -> Dual:
        """The variance between units that does not grow with time. A fixed rate has only sigma to describe it."""
        starts = self._start_variance(p)
        if self.corner:
            u = np.clip(starts.value / self.corner, -1.0, 1.0)
            rounded = self.corner * (1 + u) ** 3 * (3 - u) / 16
            value = np.where(u < 1, rounded, starts.value)
            starts = starts.through(value, (1 + u) ** 2 * (2 - u) / 4, 0.75 * (1 - u * u) / self.corner)
        return starts * (1 - self.follows) ** 2 + (p[SIGMA] * 2.0).exp() * float(self.noisy)

    def score(self, p: Values, log_time: float) -> Array:
        if log_time == -np.inf:
            return np.asarray(-self.gap(p).value / np.sqrt(self.scatter(p).value))
        g = self.g(p, log_time).value
        variance = self.likelihood.variation.rate_variance(p).value * g**2 + self.scatter(p).value
        return np.asarray((p[RATE].value * g * self.direction - self.gap(p).value) / np.sqrt(variance))

    def final_score(self, p: Values) -> float:
        """The score as time grows without limit."""
        return float(
            (self.direction * p[RATE].value / np.sqrt(self.likelihood.variation.rate_variance(p).value))[0, 0]
        )

    def log_time(self, p: Values, score: float) -> Array:
        speed, gap = self.direction * p[RATE].value, self.gap(p).value
        variance, scatter = self.likelihood.variation.rate_variance(p).value, self.scatter(p).value
        slack = speed**2 - score**2 * variance
        root = score * np.sqrt(variance * gap**2 + scatter * slack)
        g = (
            (speed * gap + root) / slack
            if score > 0
            else (gap**2 - score**2 * scatter) / (speed * gap - root)
        )
        return self.likelihood.path.log_time(p, self.x, g)

    def rate_for(self, p: Values, log_time: Dual | float, score: Dual | float) -> Dual:
        g = self.g(p, log_time)
        deviation = (self.likelihood.variation.rate_variance(p) + self.scatter(p) / g.squared()).sqrt()
        return (self.gap(p) / g + deviation * score) * float(self.direction)

    def life(self, score: float, maximum: Maximum, stretch: float = 1.0) -> Quantity:
        """When the fraction Φ(score) is past.

        A lower bound at which the path has made a thousandth of its way, or of the way made in the test's time, is
        given as 0, and an upper bound at which it would have made a billion times its way as none.
        """
        longest = self.likelihood.observed.longest
        estimate = float(self.log_time(maximum.p, score)[0, 0])
        reach = np.log(1e3) / min(np.exp(maximum[BETA]), 1.0)
        least = max(min(estimate, 0.0) - reach, -300.0)
        return Quantity(
            self.likelihood.parameters,
            RATE,
            lambda p: self.log_time(p, score),
            lambda p: self.rate_for(p, p[RATE], score),
            lambda v: np.exp(v) * longest * stretch * (v > least or v == estimate),
            (least, min(estimate + 3 * reach, 100.0)),
            ("natural", "open"),
        )

    def life_from_afar(self, score: float, maximum: Maximum) -> Quantity:
        """For a fraction that never arrives at the estimates. Its bound is sought from an all but endless life."""
        observed, p = self.likelihood.observed, maximum.p
        beta = np.exp(maximum[BETA])
        # When a unit would arrive that moved as far in the test as any did.
        soon = Path(None).log_time(p, self.x, self.gap(p).value).item()
        life = Quantity(
            self.likelihood.parameters,
            RATE,
            lambda p: np.full(p[RATE].value.shape, np.inf),
            lambda p: self.rate_for(p, p[RATE], score),
            lambda v: np.exp(v) * observed.longest,
            (soon - 15 / beta, soon + 7 / beta),
        )
        return replace(life, afar=maximum.departure(life, soon + 6 / beta, -1))

    def reliability(self, time: float, stretch: float = 1.0) -> Quantity:
        at = float(np.log(time / stretch / self.likelihood.observed.longest))
        return Quantity(
            self.likelihood.parameters,
            RATE,
            lambda p: -self.score(p, at),
            lambda p: self.rate_for(p, at, -p[RATE]),
            lambda v: ndtr(v) * (v > NORMAL.span[0]),
            NORMAL.span,
            ("natural", "natural"),
        )
