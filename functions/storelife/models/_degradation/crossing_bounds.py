"""Bounds on the lives and reliabilities of one crossing, which are kept each other's inverse.

The fraction past the threshold rises from Φ(first) at time 0 to Φ(final). A life between those has an estimate. Near
either end its profile is flat, so its bound is found from that end: from the reliability at time 0, or from afar.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from ...messages import Message
from .._core.cautions import Caution
from .._core.errors import NotEstimableError
from .._core.results import Confidence, Estimate
from . import cautions
from .at_start import AtStart
from .bounding import PathBounds
from .crossing import Crossing
from .inverse import FAR, invert
from .paths import RATE
from .solved import SolvedCrossing

_UNMOVED, _EARLY = 0.1, 1.0
"""How far the path has moved the score. Below the first the rate is no pivot for a reliability. Below the second the
scatter of the starts decides, and the profile of a life is too flat to check a reliability's bound."""


def _unfound(estimate: Estimate) -> list[Caution]:
    return [each for each in estimate.cautions if each.code in ("far_in_tail", "bound_failed")]


class CrossingBounds:
    """A method that takes a `side` gives only that bound."""

    def __init__(self, bounds: PathBounds, crossing: Crossing, confidence: Confidence | None) -> None:
        self._bounds, self._fit, self._crossing, self._confidence = bounds, bounds.fit, crossing, confidence
        self.first = float(crossing.score(self._fit.p, -np.inf)[0, 0])
        self.final = crossing.final_score(self._fit.p)
        self.heading = crossing.direction * self._fit.maximum[RATE] > 0
        profiled = confidence if confidence and confidence.bounds != "wald" else None
        self._at_start = (
            AtStart(bounds, crossing, profiled) if profiled and not self._fit.without_scatter else None
        )
        self._failed = list[Caution]()
        """Of the bounds on life that a reliability's has needed."""

    def _wanted(self, side: int | None) -> Confidence | None:
        return self._confidence.only(side) if self._confidence and side else self._confidence

    def life(self, score: float, side: int | None = None) -> Estimate:
        """If the data allow that this fraction is past at the start, its lower bound is 0, which no walk reaches."""
        crossing, confidence, maximum = self._crossing, self._wanted(side), self._fit.maximum
        bounded = partial(self._bounds.at_crossing, crossing, partial(crossing.life, score, maximum))
        if not (confidence and self._at_start and -1 in confidence.signs):
            return bounded(confidence)
        room, upper = self._at_start.room(score), confidence.only(1) if 1 in confidence.signs else None
        if room < 0:
            return replace(bounded(upper), lower=0.0)
        movable = room < _EARLY and crossing.start_is_free and cautions.has_clear_trend(self._fit)
        if not (movable and isinstance(crossing, SolvedCrossing)):
            return bounded(confidence)
        lower = confidence.only(-1)
        early = self._bounds.at_crossing(crossing, partial(crossing.early_life, score, maximum), lower)
        early = bounded(lower) if _unfound(early) else early
        return replace(bounded(upper), lower=early.lower).noting(*early.cautions)

    def life_from_afar(self, score: float, side: int | None = None) -> Estimate:
        """The lower bound on a life that has no estimate."""
        confidence = self._wanted(side)
        if confidence is None or -1 not in confidence.signs or self._fit.without_scatter:
            return Estimate(None)
        life = self._crossing.life_from_afar(score, self._fit.maximum)
        if life.afar and not life.afar.root < confidence.z:
            # The data are sure that this fraction never arrives.
            return Estimate(None)
        return replace(self._bounds.estimates([life], confidence.only(-1))[0], value=None)

    def life_moving_away(self, score: float) -> Estimate:
        """Without a trend nothing fixes beta or the acceleration, so only if they are held is there a bound."""
        fit = self._fit
        if (
            not fit.likelihood.parameters.guarded.any()
            and not fit.observed.increments
            and type(self._crossing) is Crossing
            and not cautions.has_clear_trend(fit)
        ):
            found = self.life_from_afar(score)
            if found.lower is not None:
                return found.noting(Caution.of("bounds_only", reason=Message("why_moves_away")))
        raise NotEstimableError(
            Message("readings_fall_away") if self._crossing.direction > 0 else Message("readings_rise_away")
        )

    def reliability(self, time: float) -> Estimate:
        fit, crossing, confidence = self._fit, self._crossing, self._confidence
        if confidence and confidence.z < 0:
            # A lower bound at 30 % is the upper one at 70 %.
            other = replace(confidence, level=1 - confidence.level).only(-confidence.signs[0])
            found = CrossingBounds(self._bounds, crossing, other).reliability(time)
            return replace(found, lower=found.upper, upper=found.lower)
        score = float(crossing.score(fit.p, fit.log_time(time))[0, 0])
        moved = score - self.first
        if type(crossing) is Crossing and abs(moved) < _UNMOVED:
            solved = SolvedCrossing(**vars(crossing))
            return CrossingBounds(self._bounds, solved, confidence).reliability(time)
        quantity = partial(crossing.reliability, time)
        if not confidence or confidence.bounds == "wald" or fit.without_scatter or not self.heading:
            return self._bounds.at_crossing(crossing, quantity, confidence)
        if not isinstance(crossing, SolvedCrossing):
            return self._as_inverse(
                self._bounds.at_crossing(crossing, quantity, confidence), time, confidence
            )
        if abs(score) <= FAR or fit.failure:
            return self._solved_reliability(time, moved, confidence)
        return self._far_reliability(time, score, confidence)

    def _far_reliability(self, time: float, score: float, confidence: Confidence) -> Estimate:
        """The outer bound is 0 or 1. The inner one claims no more than Φ(FAR); from twice as far, most often that."""
        crossing, inner = self._crossing, 1 if score > 0 else -1
        found = self._bounds.at_crossing(crossing, partial(crossing.reliability, time), None)
        ends = {-inner: float(inner < 0), inner: float(ndtr(-inner * FAR))}
        if inner in confidence.signs and not (
            abs(score) > 2 * FAR and inner * (self._life_bound(inner, inner * FAR) - time) <= 0
        ):
            found = self._solved_reliability(time, score - self.first, confidence.only(inner))
            ends[inner] = (
                min(found.lower or 0.0, ends[inner])
                if inner < 0
                else max(1.0 if found.upper is None else found.upper, ends[inner])
            )
        lower, upper = (ends[side] if side in confidence.signs else None for side in (-1, 1))
        return replace(found, lower=lower, upper=upper)

    def _solved_reliability(self, time: float, moved: float, confidence: Confidence) -> Estimate:
        found = self._bounds.at_crossing(
            self._crossing, partial(self._crossing.reliability, time), confidence
        )
        if moved >= _EARLY:
            return self._as_inverse(found, time, confidence)
        # So early, lives stand in only for the lower bound: the upper one may lie at a fraction that has no life.
        if _unfound(found) and found.lower is None and -1 in confidence.signs:
            inverse = self._as_inverse(found, time, confidence.only(-1))
            return inverse.noting(*_unfound(found) * (1 in confidence.signs and found.upper is None))
        return found

    def _life_bound(self, side: int, score: float) -> float:
        if score <= self.first:
            return 0.0
        if score >= self.final:
            life = self.life_from_afar(score, side)
            return life.lower or (0.0 if life.cautions else np.inf)
        life = self.life(score, side)
        self._failed += [each for each in life.cautions if each.code == "bound_failed"]
        return life.lower or 0.0 if side < 0 else life.upper or np.inf

    def _as_inverse(self, found: Estimate, time: float, confidence: Confidence) -> Estimate:
        """A reliability whose bounds agree with those on life."""
        if found.value is None:
            return found
        ends = {-1: found.lower, 1: found.upper}
        noted = [caution for caution in found.cautions if caution not in _unfound(found)]
        for side in confidence.signs:
            if found.value == (side > 0):
                ends[side] = found.value
                continue
            if side > 0 and (upper := ends[side]) is not None and upper > ndtr(-self.first):
                # Fewer have failed there than are estimated to be past at the start, and such a fraction has no life.
                continue
            self._failed.clear()
            bound = invert(
                partial(self._life_bound, side),
                time,
                ends[side],
                side,
                isinstance(self._crossing, SolvedCrossing),
            )
            if side > 0 and ends[side] is None and self.first > -FAR and bound > ndtr(-self.first - 0.03):
                # The search ran into that fraction, which is no bound.
                noted += _unfound(found)
                continue
            noted += self._failed[:1] * (bound == (side > 0))
            ends[side] = min(bound, found.value) if side < 0 else max(bound, found.value)
        return Estimate(found.value, ends[-1], ends[1], tuple(noted))
