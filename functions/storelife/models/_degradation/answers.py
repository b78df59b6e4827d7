"""Predictions, lives and reliabilities, with their bounds and cautions, from a degradation likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ...messages import Message
from .._core.arrays import non_negative, probability
from .._core.cautions import Caution
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.findings import Finding, Question, weigh
from .._core.results import DEFAULT_CONFIDENCE, Estimate, Wanted, confidence_of
from . import cautions
from .alternatives import far_apart, other_paths, speeds_differ
from .bounding import PathBounds
from .crossing_bounds import CrossingBounds
from .diagnosis import Diagnosis
from .fitted import FittedPath
from .limits import Threshold
from .readings import Readings
from .remaining import RemainingLife


def _life_of(
    threshold: Threshold, fraction: float, use: Conditions, start: float | None, fit: FittedPath
) -> float:
    return fit.life(threshold, fraction, use, start)


@dataclass(frozen=True, repr=False)
class PathAnswers:
    """Methods take `confidence=None` to leave the bounds out. Each answer says how the fit's checks bear on it."""

    _fitted: FittedPath = field(repr=False, kw_only=True)
    _whole: Readings = field(repr=False, kw_only=True)
    _checked: bool = field(default=True, repr=False, kw_only=True)
    _compared: bool = field(default=True, repr=False, kw_only=True)
    """Whether its answers are weighed against its checks, and against other paths."""
    _checks: list[Diagnosis] = field(default_factory=list, repr=False, kw_only=True, compare=False)
    """Made when first needed, and shared with copies that differ only in those two."""

    @np.errstate(all="ignore")
    def predictions(
        self,
        t: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Wanted = DEFAULT_CONFIDENCE,
        start: float | None = None,
    ) -> list[Estimate]:
        """The mean reading; with a log response, its geometric mean. `start` is a unit's initial value."""
        confidence = confidence_of(confidence)
        fit, results = self._fitted, []
        for time in non_negative(t, Message("the_time")).ravel().tolist():
            (found,) = self._bounds.readings([(time, use)], start, confidence)
            if not fit.in_doubt(time, start):
                results.append(found)
                continue

            def answer(each: FittedPath, time: float = time) -> float:
                # Rivals may start elsewhere, so it is their change that counts.
                return each.prediction(time, use, start) - each.initial(start) + fit.initial(start)

            question = Question(Message("the_mean_reading"), use, answer, "change", fit.initial(start))
            results.append(found.noting(*self._weighed(question), *cautions.about_use(fit, use, time)))
        return results

    @np.errstate(all="ignore")
    def lives(
        self,
        threshold: Threshold,
        p: ArrayLike = 0.5,
        use: Conditions = NO_CONDITIONS,
        confidence: Wanted = DEFAULT_CONFIDENCE,
        start: float | None = None,
    ) -> list[Estimate]:
        """When the fractions `p` have passed the threshold.

        A fraction that never does has the value None, and a lower bound if the data leave that in doubt.
        """
        confidence = confidence_of(confidence)
        fit, crossing = self._fitted, self._fitted.crossing(threshold, use, start)
        bounded, results = CrossingBounds(self._bounds, crossing, confidence), []
        for fraction in probability(p, "p").ravel().tolist():
            score = float(ndtri(fraction))
            question = Question(Message("the_life"), use, partial(_life_of, threshold, fraction, use, start))
            if not bounded.heading:
                results.append(bounded.life_moving_away(score))
            elif score >= bounded.final:
                never = Caution.of(
                    "fraction_not_reached", percent=100 * fraction, never=float(100 * ndtr(-bounded.final))
                )
                doubts = (
                    (*self._weighed(question), *far_apart(fit, self._other_paths, question))
                    if fit.observed.model.path != "power"
                    else ()
                )
                results.append(bounded.life_from_afar(score).noting(never, *doubts))
            elif score <= bounded.first:
                past = Caution.of("past_at_start", percent=float(100 * ndtr(bounded.first)))
                results.append(Estimate(None, cautions=(past,)))
            else:
                life = bounded.life(score)
                time = life.value or life.lower or 0.0
                results.append(
                    life.noting(
                        *self._weighed(question, cautions.doubts_of_scatter(fit) * (fraction < 0.5)),
                        *far_apart(fit, self._other_paths, question),
                        *[Caution.of("life_near_zero")] * (life.lower == 0),
                        *cautions.about_other_limit(fit, threshold, use, start, time),
                        *cautions.about_use(fit, use, time),
                        *cautions.about_scatter(fit, crossing, fraction != 0.5),
                    )
                )
        return results

    @np.errstate(all="ignore")
    def reliabilities(
        self,
        threshold: Threshold,
        t: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Wanted = DEFAULT_CONFIDENCE,
        start: float | None = None,
    ) -> list[Estimate]:
        """The fraction of units that have not passed the threshold."""
        confidence = confidence_of(confidence)
        fit, crossing = self._fitted, self._fitted.crossing(threshold, use, start)
        bounded = CrossingBounds(self._bounds, crossing, confidence)
        heading = bounded.heading
        noted = (
            list(cautions.about_scatter(fit, crossing, True)) if heading else [Caution.of("path_moves_away")]
        )
        results = []
        for time in non_negative(t, Message("the_time")).ravel().tolist():
            if time > 0:

                def answer(each: FittedPath, time: float = time) -> float:
                    return each.reliability(threshold, time, use, start)

                question = Question(Message("the_reliability"), use, answer, "reliability")
                other = cautions.about_other_limit(fit, threshold, use, start, time)
                found = bounded.reliability(time)
                weighed = self._weighed(question, cautions.doubts_of_scatter(fit) * bool(heading))
                results.append(found.noting(*weighed, *other, *cautions.about_use(fit, use, time), *noted))
            elif (first := float(ndtr(-bounded.first))) == 1:
                results.append(Estimate.certain(1.0, confidence))
            else:
                results.append(Estimate(first, cautions=(Caution.of("no_bounds_at_zero"),)))
        return results

    @np.errstate(all="ignore")
    def remaining_life(
        self,
        unit: str,
        threshold: Threshold,
        p: float = 0.5,
        use: Conditions = NO_CONDITIONS,
        confidence: Wanted = DEFAULT_CONFIDENCE,
    ) -> Estimate:
        """The quantile `p` of one tested unit's further time from its last reading; by default at its own conditions.

        The bounds are on the unit's own remaining life, and include the uncertainty of the fit.
        """
        fit, fraction = self._fitted.required(), float(probability(p, "p"))
        remaining = RemainingLife(fit, str(unit), threshold, use)
        found, use = remaining.estimate(fraction, confidence_of(confidence)), remaining.use

        def answer(each: FittedPath) -> float:
            return RemainingLife(each, str(unit), threshold, use).quantile(fraction) or np.inf

        question = Question(Message("the_remaining_life"), use, answer)
        said = (
            Caution.of("from_last_reading", time=remaining.time)
            if found.value
            else Caution.of("unit_may_never")
        )
        ageing = cautions.about_use(fit, use, found.value or 0.0)
        return found.noting(
            *self._weighed(question), *far_apart(fit, self._other_paths, question), said, *ageing
        )

    @cached_property
    def _of_speeds(self) -> list[Finding[FittedPath]]:
        return speeds_differ(self._fitted) if self._compared else []

    @cached_property
    def _other_paths(self) -> list[tuple[Message, FittedPath]]:
        return other_paths(self._fitted) if self._compared else []

    @property
    @np.errstate(all="ignore")
    def _diagnosis(self) -> Diagnosis:
        if not self._checks:
            self._checks.append(Diagnosis(self._fitted, self._whole))
        return self._checks[0]

    def _weighed(
        self, question: Question[FittedPath], more: Sequence[Finding[FittedPath]] = ()
    ) -> list[Caution]:
        if not self._checked:
            return []
        # A note has room for the detail of only the first.
        findings = sorted([*self._diagnosis.findings, *self._of_speeds, *more], key=lambda each: each.p_value)
        return weigh(findings, self._fitted, question)

    @cached_property
    def _bounds(self) -> PathBounds:
        return PathBounds(self._fitted)
