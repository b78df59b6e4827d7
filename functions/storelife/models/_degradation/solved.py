"""Crossings whose equation has no closed solution for the time, or for the rate. Each gives only its score."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._core.arrays import Array
from .._core.dual import Dual, Plain, Values, choose
from .._core.quantity import Quantity
from .._core.roots import rising_root, without_derivatives
from .._core.standard import NORMAL, normal_score
from .._core.surface import Maximum
from .crossing import Crossing
from .paths import BETA, INITIAL, RATE, log_power, log_speed
from .processes import OneWay
from .random_effects import RandomStart
from .variation import SIGMA

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(24)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())
_PIVOTAL = 0.5, 2.0
"""By what power a life must fall with the rate, over the power of a plain path, for the rate to be its pivot."""
_ENDLESS = 60.0
"""The ln G that stands for a time without end, and its negative for time 0."""


@dataclass(frozen=True)
class SolvedCrossing(Crossing):
    """Normal scatter about a path that may level off, with starts and rates that may be correlated."""

    tip: float = 0.0
    """Where units may not differ at all, the deviation comes to a point, on which Newton's method stalls. Below this
    deviation it is rounded off."""

    def _deviation(self, p: Values, g: Dual) -> Dual:
        """Of how far a unit is past the threshold."""
        variation = self.likelihood.variation
        variance = variation.rate_variance(p) * g.squared() + self.scatter(p)
        if self.start is None:
            variance += variation.covariance(p) * g * (2 * (1 - self.follows))
        deviation = (variance + 1e-24).sqrt()
        if not (near := variance.value < self.tip**2).any() or not self.tip:
            return deviation
        # This cubic is 0 at 0, and meets the square root smoothly at 1.
        u = variance * self.tip**-2
        return choose(near, u * (u * (u * 0.375 - 1.25) + 1.875) * self.tip, deviation)

    def _margin(self, p: Values, log_g: Dual) -> tuple[Dual, Dual]:
        """By how much the mean unit is past it, and that deviation."""
        g = self.bent(p, log_g.exp())
        return p[RATE] * g * float(self.direction) - self.gap(p), self._deviation(p, g)

    def score_at(self, p: Values, log_g: Dual) -> Dual:
        """Given ln G."""
        margin, deviation = self._margin(p, log_g)
        return margin / deviation

    def _excess(self, p: Values, log_g: Dual, score: Dual) -> Dual:
        """It has the sign of `score_at` less `score`, and stays smooth when there is next to no scatter.

        A score can grow exponentially, and Newton's method is quicker on its asinh.
        """
        margin, deviation = self._margin(p, log_g)
        return ((margin - score * deviation) * (1 / np.abs(self.gap(p).value))).arcsinh()

    def score(self, p: Values, log_time: float) -> Array:
        log_g = log_power(p, self.x, log_time).value
        return np.asarray(self.score_at(p, Dual(np.clip(log_g, -_ENDLESS, _ENDLESS))).value)

    def final_score(self, p: Values) -> float:
        return float(self.score(p, np.inf)[0, 0])

    def _log_time(self, p: Values, score: float) -> Dual:
        known = without_derivatives(p)
        guess = self._log_power_at(known, np.abs(self.gap(p).value / p[RATE].value)) - self._lead(p, -score)
        log_g = rising_root(lambda log_g, p: self._excess(p, log_g, Dual(score)), p, guess, 1e-7)
        return (log_g - log_speed(p, self.x)) / p[BETA].exp()

    def log_time(self, p: Values, score: float) -> Array:
        return self._log_time(without_derivatives(p), score).value

    def rate_for(self, p: Values, log_time: Dual | float, score: Dual | float) -> Dual:
        if self.bends_with_rate:
            return self._solved_rate(p, log_time, score)
        g = self.g(p, log_time)
        return (self._deviation(p, g) * score + self.gap(p)) / g * float(self.direction)

    def life(self, score: float, maximum: Maximum, stretch: float = 1.0) -> Quantity:
        life = super().life(score, maximum, stretch)
        if not score:
            return life
        if self.bends_with_rate and type(self) is SolvedCrossing:
            # Normal rates scatter by less of a faster rate, which near the plateau can undo its effect.
            free = replace(life, forward=lambda p: self._log_time(p, score), backward=None)
            effect = -maximum.line(free)[1][life.place] * maximum[RATE] * np.exp(maximum[BETA])
            if not _PIVOTAL[0] < effect < _PIVOTAL[1]:
                return free
        rounded = self._rounded(maximum)
        # Where units may not differ, the life's own standard error is vast, so the median's sets the first step.
        error = maximum.inner.standard_error(super().life(0.0, maximum)) or 1.0
        return replace(
            life, backward=lambda p: rounded.rate_for(p, p[RATE], score), first_step=min(5 * error, 3.0)
        )

    def early_life(self, score: float, maximum: Maximum, stretch: float = 1.0) -> Quantity:
        """For a bound at which the path has hardly moved. The rate then has no say, so the start is the pivot."""
        rounded = self._rounded(maximum) if score else self
        sign = float(self.direction if self.follows < 1 else -self.direction)

        def excess(start: Dual, known: Values) -> Dual:
            return rounded._surplus({**known, INITIAL: start * sign}, known["log_g"], score)

        def backward(p: Values) -> Dual:
            known = {**p, "log_g": log_power(p, self.x, p[INITIAL])}
            return rising_root(excess, known, maximum[INITIAL] * sign, 1e-8) * sign

        return replace(
            super().life(score, maximum, stretch), pivot=INITIAL, backward=backward, first_step=1.0
        )

    def _surplus(self, p: Values, log_g: Dual, score: float) -> Dual:
        """As `_excess`, and about straight in the gap."""
        margin, deviation = self._margin(p, log_g)
        return margin - deviation * score

    def _rounded(self, maximum: Maximum) -> Self:
        if not isinstance(self.likelihood.variation, RandomStart):
            return self
        return replace(
            self, tip=float(0.1 * np.exp(maximum[SIGMA]) / np.sqrt(self.likelihood.observed.y.size))
        )

    def reliability(self, time: float, stretch: float = 1.0) -> Quantity:
        """Early on, or near a plateau, the rate hardly moves it, and would make a poor pivot."""
        at = float(np.log(time / stretch / self.likelihood.observed.longest))
        return replace(
            super().reliability(time, stretch),
            forward=lambda p: -self.score_at(p, log_power(p, self.x, at)),
            backward=None,
        )

    @property
    def sound_at_start(self) -> Quantity:
        """The reliability at time 0."""
        return replace(
            self.reliability(1.0), forward=lambda p: -self.score_at(p, Dual(np.full((1, 1), -_ENDLESS)))
        )

    def _solved_rate(self, p: Values, log_time: Dual | float, score: Dual | float) -> Dual:
        def excess(log_rate: Dual, known: Values) -> Dual:
            moving = {**known, RATE: log_rate.exp() * float(self.direction)}
            return self._excess(moving, known["log_g"], known["score"])

        log_g, wanted = log_power(p, self.x, log_time), Dual(0.0) + score
        known = {**p, "log_g": log_g, "score": wanted}
        guess = np.nan_to_num(self._guessed_rate(without_derivatives(p), log_g.value, wanted.value))
        return rising_root(excess, known, guess, 1e-6).exp() * float(self.direction)

    def _lead(self, p: Values, score: Plain) -> Plain:
        """For a first guess: how far in ln G the unit whose speed has this score is ahead of the middle one."""
        return 0.0

    def _log_power_at(self, p: Values, g: Array) -> Array:
        """For a first guess: the ln G at which the path reaches g. If it never does, that of a path with no bend."""
        power = self.likelihood.path.unbend(p, Dual(g) / (Dual(0.0) + self.farther(p))).value
        return np.asarray(np.log(np.where((power > 0) & (power < 1e100), power, g)))

    def _guessed_rate(self, p: Values, log_g: Array, score: Array) -> Array:
        """ln |rate|, as if there were no scatter but that of `_lead`."""
        path, gap = self.likelihood.path, np.abs(self.gap(p).value)
        power = Dual(np.exp(log_g + self._lead(p, -score)))
        straight = np.log(gap / path.bend({**p, RATE: Dual(0.0)}, power).value)
        if path.held_plateau is None:
            return np.asarray(straight)
        # At a rate of `gap` it arrives when g is 1. Towards a held plateau, only rate · G counts.
        return straight + self._log_power_at({**p, RATE: Dual(gap * self.direction)}, np.ones(gap.shape))


@dataclass(frozen=True)
class _ByScore(SolvedCrossing):
    """Its scatter is not normal, so it has only a score."""

    def rate_for(self, p: Values, log_time: Dual | float, score: Dual | float) -> Dual:
        return self._solved_rate(p, log_time, score)

    def _excess(self, p: Values, log_g: Dual, score: Dual) -> Dual:
        return ((self.score_at(p, log_g) - score) * 0.25).arcsinh()

    def _surplus(self, p: Values, log_g: Dual, score: float) -> Dual:
        return self.score_at(p, log_g) - score


def _mean_of_tails(scores: Dual, likely: Array) -> Dual:
    """The score of the mean of Φ over the nodes, from the tail that is the smaller."""
    terms = NORMAL.log_tail(scores, likely) + _LOG_WEIGHTS
    top = terms.value.max(axis=-1, keepdims=True)
    total = (terms - top).exp().sums(np.zeros(1, dtype=int)).log() + top
    return normal_score(total) * np.where(likely, -1.0, 1.0)


@dataclass(frozen=True)
class LognormalCrossing(_ByScore):
    """A unit is past if its b exceeds ln(G that its gap needs) - ln G.

    Any other scatter makes that an integral, which is taken over whichever of the two has the smaller effect.
    """

    def _lead(self, p: Values, score: Plain) -> Plain:
        return score * np.sqrt(self.likelihood.variation.rate_variance(p).value)

    def _past_by_rate(self, p: Values, log_g: Dual, gap: Dual) -> Dual:
        g = choose(gap.value > 0, gap, Dual(1e-100)) / (p[RATE] * self.farther(p) * float(self.direction))
        return (log_g - self.likelihood.path.unbend(p, g).log()) / self.likelihood.variation.rate_variance(
            p
        ).sqrt()

    def _past_by_scatter(self, p: Values, log_g: Dual, b: Dual | Plain) -> Dual:
        change = p[RATE] * self.bent(p, (log_g + b).exp()) * float(self.direction)
        return (change - self.gap(p)) / self.scatter(p).sqrt()

    def _excess(self, p: Values, log_g: Dual, score: Dual) -> Dual:
        if (self.scatter(p).value > 0).all():
            return super()._excess(p, log_g, score)
        spread = self.likelihood.variation.rate_variance(p).sqrt()
        return (self._past_by_rate(p, log_g, self.gap(p)) - score) * spread

    def score_at(self, p: Values, log_g: Dual) -> Dual:
        gap, scatter, spread = self.gap(p), self.scatter(p), self.likelihood.variation.rate_variance(p).sqrt()
        if not (scatter.value > 0).all():
            return self._past_by_rate(p, log_g, gap)
        ends = self._past_by_scatter(
            without_derivatives(p), Dual(log_g.value), spread.value * [-0.5, 0.5]
        ).value
        low, high = ends[..., :1], ends[..., 1:]
        by_rate, likely = high - low > 1, low + high > 0
        over_gaps = (
            _mean_of_tails(self._past_by_rate(p, log_g, gap + scatter.sqrt() * _NODES), likely)
            if by_rate.any()
            else None
        )
        if over_gaps and by_rate.all():
            return over_gaps
        over_rates = _mean_of_tails(self._past_by_scatter(p, log_g, spread * _NODES), likely)
        return choose(by_rate, over_gaps, over_rates) if over_gaps else over_rates

    def score(self, p: Values, log_time: float) -> Array:
        if log_time == -np.inf:
            return np.asarray(-self.gap(p).value / np.sqrt(self.scatter(p).value))
        return super().score(p, log_time)


@dataclass(frozen=True)
class OneWayCrossing(_ByScore):
    def score_at(self, p: Values, log_g: Dual) -> Dual:
        process = self.likelihood.variation
        assert isinstance(process, OneWay)
        return process.score(p, p[RATE] * self.bent(p, log_g.exp()) * float(self.direction), self.gap(p))

    def score(self, p: Values, log_time: float) -> Array:
        if log_time == -np.inf or self.direction * p[RATE].value.flat[0] <= 0:
            return np.full(p[RATE].value.shape, -np.inf)
        return np.asarray(
            np.nan_to_num(super().score(p, log_time), nan=np.inf, posinf=np.inf, neginf=-np.inf)
        )


@dataclass(frozen=True)
class RelativeCrossing(_ByScore):
    """Specimens are lognormal about the path."""

    def score_at(self, p: Values, log_g: Dual) -> Dual:
        observed = self.likelihood.observed
        start = self.initial(p) + observed.origin / observed.scale
        level, limit = (
            start + p[RATE] * self.bent(p, log_g.exp()),
            start + self.gap(p) * float(self.direction),
        )
        level = choose(level.value > 0, level, Dual(1e-300))
        return (level.log() - limit.log()) * (-p[SIGMA]).exp() * float(self.direction)
