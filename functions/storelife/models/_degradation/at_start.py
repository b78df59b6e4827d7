"""How many units may be past the threshold at time 0. A life's lower bound is 0 if its own fraction may be."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from .._core.dual import Dual, Values
from .._core.profile import nearest_bounds
from .._core.quantity import Quantity
from .._core.results import Confidence
from .bounding import PathBounds
from .crossing import Crossing
from .inverse import FAR
from .likelihood import START_SD
from .paths import INITIAL
from .small_sample import student
from .solved import SolvedCrossing
from .variation import SIGMA

_SURE = 10.0
"""In standard errors."""


class AtStart:
    def __init__(self, bounds: PathBounds, crossing: Crossing, confidence: Confidence) -> None:
        self._bounds, self._fit, self._crossing, self._confidence = bounds, bounds.fit, crossing, confidence
        self._first = float(crossing.score(self._fit.p, -np.inf)[0, 0])
        observed, asked_of_all = self._fit.observed, crossing.start is None
        self._random = observed.initial == "random" and asked_of_all
        self._hidden = (
            bool(observed.shared_error.size and observed.starts.size) and asked_of_all and not crossing.noisy
        )
        """The error of the first readings may hide how far the starts differ."""

    def room(self, score: float) -> float:
        """By how much this score lies above the upper bound on the score at time 0. Infinite if plainly by much."""
        crossing, fit = self._crossing, self._fit
        if self._first < -2 * FAR and self._mean_may_be_past:
            return -np.inf
        if self._hidden:
            # This shows only that there is no room. Otherwise the life's own walk will tell.
            return min(score - self._score_of_widest_starts, 0.0) if self._within_reach(score) else np.inf
        if not isinstance(crossing, SolvedCrossing) or self._first == -np.inf:
            return np.inf
        if not self._random:
            error = fit.maximum.inner.standard_error(crossing.sound_at_start) or 0.0
            if not (self._first > -30 and score - self._first < 3 * self._confidence.z * error):
                return np.inf
        if (self._random or fit.observed.starts.size) and not self._within_reach(score):
            return np.inf
        return float(score + ndtri(self._least_sound))

    def _within_reach(self, score: float) -> bool:
        """A quick and generous test, which mostly saves a search.

        Starts may be estimated to agree, and the score's standard error then says nothing. But they cannot differ by
        much more than the readings do, so this is a tolerance limit for one reading, and half as much again.
        """
        crossing, fit, confidence = self._crossing, self._fit, self._confidence
        units, of_start = fit.observed.rows.units, fit.maximum.inner.variance(INITIAL)
        df, variance = max(units - 1, 1), crossing.scatter(fit.p).item() + np.exp(2 * fit.maximum[SIGMA])
        variance = max(variance, units * of_start)
        of_mean = variance / units if of_start >= 0 else variance
        widest = np.sqrt(variance * df / chdtri(df, 1 - confidence.tail))
        reach = student(units, confidence) * np.sqrt(of_mean) - min(score, 0.0) * widest
        return bool(crossing.gap(fit.p).item() < 1.5 * reach)

    @cached_property
    def _score_of_widest_starts(self) -> float:
        """At time 0, with the variance of the starts at its upper bound. That variance is their first readings' less
        that of their error, and has a smooth profile even where it is negative."""
        fit, share = self._fit, float(self._fit.observed.shared_error.mean())

        def of_error(p: Values) -> Dual:
            return (p[SIGMA] * 2.0).exp() * share

        variance = Quantity(
            fit.maximum.parameters,
            START_SD,
            lambda p: (p[START_SD] * 2.0).exp() - of_error(p),
            lambda p: (p[START_SD] + of_error(p)).log() * 0.5,
            float,
        )
        (widest,) = nearest_bounds(fit.maximum, [(variance, abs(self._confidence.z))])
        if widest.theta is None or self._confidence.z < 0:
            return self._first
        return float(
            self._crossing.score(fit.maximum.parameters.constants(widest.theta[None]), -np.inf)[0, 0]
        )

    @cached_property
    def _least_sound(self) -> float:
        """The lower bound on the reliability at time 0."""
        crossing, fit, wanted = self._crossing, self._fit, self._confidence
        assert isinstance(crossing, SolvedCrossing)
        if self._random and (starts := fit.coefficients["initial_sd"]) and self._first < -2 * FAR:
            # That is too far out for a search. So far out, only the starts' scatter is in doubt.
            most = self._bounds.estimates([starts], wanted.only(1))[0].upper
            estimated = fit.likelihood.variation.start_variance(fit.p).item()
            added = ((most or np.inf) / fit.observed.scale) ** 2 - estimated
            variance = crossing.scatter(fit.p).item() + added * (1 - crossing.follows) ** 2
            return float(ndtr(crossing.gap(fit.p).item() / np.sqrt(variance)))
        least = self._bounds.at_crossing(crossing, lambda _: crossing.sound_at_start, wanted.only(-1)).lower
        return 1.0 if least is None else least

    @cached_property
    def _mean_may_be_past(self) -> bool:
        """Whether the bound on the mean start lies beyond the threshold."""
        fit, crossing = self._fit, self._crossing
        if fit.observed.increments or not crossing.start_is_free:
            return False
        start = replace(Quantity.of_parameter(fit.maximum.parameters, INITIAL), report=float)
        error = fit.maximum.inner.standard_error(start)
        if error and crossing.gap(fit.p).item() > _SURE * error * abs(1 - crossing.follows):
            return False
        found = self._bounds.estimates([start], self._confidence.only(crossing.direction))[0]
        nearest = found.upper if crossing.direction > 0 else found.lower
        return nearest is None or crossing.gap({**fit.p, INITIAL: Dual(nearest)}).item() <= 0
