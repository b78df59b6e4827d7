"""How many units may be past the threshold at time 0. A life's lower bound is 0 if its own fraction may be."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from .._core.dual import Dual
from .._core.quantity import Quantity
from .._core.results import Confidence
from .bounding import PathBounds
from .inverse import FAR
from .paths import INITIAL
from .small_sample import student
from .solved import SolvedCrossing
from .variation import SIGMA

_SURE = 10.0
"""In standard errors."""


class AtStart:
    def __init__(self, bounds: PathBounds, crossing: SolvedCrossing, confidence: Confidence) -> None:
        self._bounds, self._fit, self._crossing, self._confidence = bounds, bounds.fit, crossing, confidence
        self._first = float(crossing.score(self._fit.p, -np.inf)[0, 0])
        observed, asked_of_all = self._fit.observed, crossing.start is None
        self._random = observed.initial == "random" and asked_of_all
        self._hidden = bool(observed.shared_error.size and observed.starts.size) and asked_of_all
        """The error of the first readings may hide how far the starts differ."""

    def room(self, score: float) -> float:
        """By how much this score lies above the upper bound on the score at time 0. Infinite if plainly by much."""
        if not self._is_near(score):
            return np.inf
        if not self._hidden:
            return float(score + ndtri(self._least_sound))
        # A search from starts that seem to agree can miss that they differ, so it shows only that there is no room.
        return 0.0 if self._first < -2 * FAR else min(float(score + ndtri(self._least_sound)), 0.0)

    def _is_near(self, score: float) -> bool:
        """A quick and generous test, which mostly saves bounding the reliability at time 0."""
        crossing, fit, confidence = self._crossing, self._fit, self._confidence
        if self._first == -np.inf and not self._hidden:
            return False
        if not (self._random or self._hidden):
            error = fit.maximum.standard_error(crossing.sound_at_start) or 0.0
            near = self._first > -30 and score - self._first < 3 * confidence.z * error
            if not (near and fit.observed.starts.size):
                return near
        # Starts may be estimated to agree, and the score's standard error then says nothing. But they cannot differ
        # by much more than the readings do, so this is a tolerance limit for one reading, and half as much again.
        units, of_start = fit.observed.rows.units, fit.maximum.inner.variance(INITIAL)
        df, variance = max(units - 1, 1), crossing.scatter(fit.p).item() + np.exp(2 * fit.maximum[SIGMA])
        variance = max(variance, units * of_start)
        of_mean = variance / units if of_start >= 0 else variance
        widest = np.sqrt(variance * df / chdtri(df, 1 - confidence.tail))
        reach = student(units, confidence) * np.sqrt(of_mean) - min(score, 0.0) * widest
        return bool(crossing.gap(fit.p).item() < 1.5 * reach)

    @cached_property
    def _least_sound(self) -> float:
        """The lower bound on the reliability at time 0."""
        crossing, fit, wanted = self._crossing, self._fit, self._confidence
        if self._random and (starts := fit.coefficients["initial_sd"]) and self._first < -2 * FAR:
            # That is too far out for a search. So far out, only the starts' scatter is in doubt, unless their mean is.
            if self._mean_may_be_past():
                return 0.0
            most = self._bounds.estimates([starts], wanted.only(1))[0].upper
            estimated = fit.likelihood.variation.start_variance(fit.p).item()
            added = ((most or np.inf) / fit.observed.scale) ** 2 - estimated
            variance = crossing.scatter(fit.p).item() + added * (1 - crossing.follows) ** 2
            return float(ndtr(crossing.gap(fit.p).item() / np.sqrt(variance)))
        least = self._bounds.at_crossing(crossing, lambda _: crossing.sound_at_start, wanted.only(-1)).lower
        return 1.0 if least is None else least

    def _mean_may_be_past(self) -> bool:
        """Whether the bound on the mean start lies beyond the threshold."""
        fit, crossing = self._fit, self._crossing
        start = replace(Quantity.of_parameter(fit.maximum.parameters, INITIAL), report=float)
        error = fit.maximum.inner.standard_error(start)
        if error and crossing.gap(fit.p).item() > _SURE * error * abs(1 - crossing.follows):
            return False
        found = self._bounds.estimates([start], self._confidence.only(crossing.direction))[0]
        nearest = found.upper if crossing.direction > 0 else found.lower
        return nearest is None or crossing.gap({**fit.p, INITIAL: Dual(nearest)}).item() <= 0
