"""Predictions, lives and reliabilities, with their bounds and cautions, from a degradation likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ...messages import Message
from .._core import bounds
from .._core.arrays import non_negative, probability
from .._core.cautions import Caution
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.errors import NotEstimableError
from .._core.findings import Finding, Question, weigh
from .._core.quantity import Quantity
from .._core.results import DEFAULT_CONFIDENCE, Confidence, Estimate, Wanted, confidence_of
from . import cautions
from .alternatives import far_apart, other_paths, speeds_differ
from .crossing import Crossing
from .diagnosis import Diagnosis
from .fitted import FittedPath
from .inverse import invert
from .limits import Threshold
from .paths import RATE
from .processes import OneWay
from .readings import Readings
from .remaining import RemainingLife
from .small_sample import HigherOrder, UnitJackknife
from .solved import SolvedCrossing


def _life_of(
    threshold: Threshold, fraction: float, use: Conditions, start: float | None, fit: FittedPath
) -> float:
    return fit.life(threshold, fraction, use, start)


def _unfound(estimate: Estimate) -> list[Caution]:
    return [each for each in estimate.cautions if each.code in ("far_in_tail", "bound_failed")]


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
        fit, path, results = self._fitted, self._fitted.path(use, start), []
        for time in non_negative(t, Message("the_time")).ravel().tolist():
            if not fit.in_doubt(time, start):
                results.append(Estimate.certain(fit.prediction(0.0, use, start), confidence))
                continue

            def answer(each: FittedPath, time: float = time) -> float:
                # Rivals may start elsewhere, so it is their change that counts.
                return each.prediction(time, use, start) - each.initial(start) + fit.initial(start)

            question = Question(Message("the_mean_reading"), use, answer, "change", fit.initial(start))
            (found,) = self._bounded([path.prediction(time)], confidence)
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
        first, final = float(crossing.score(fit.p, -np.inf)[0, 0]), crossing.final_score(fit.p)
        results = []
        for fraction in probability(p, "p").ravel().tolist():
            score = float(ndtri(fraction))
            question = Question(Message("the_life"), use, partial(_life_of, threshold, fraction, use, start))
            if crossing.direction * fit.maximum[RATE] <= 0:
                results.append(self._life_moving_away(crossing, score, confidence))
            elif score >= final:
                never = Caution.of(
                    "fraction_not_reached", percent=100 * fraction, never=float(100 * ndtr(-final))
                )
                doubts = (
                    (*self._weighed(question), *far_apart(fit, self._other_paths, question))
                    if fit.observed.model.path != "power"
                    else ()
                )
                results.append(self._life_from_afar(crossing, score, confidence).noting(never, *doubts))
            elif score <= first:
                past = Caution.of("past_at_start", percent=float(100 * ndtr(first)))
                results.append(Estimate(None, cautions=(past,)))
            else:
                life = self._life(crossing, score, first, confidence)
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
        heading = crossing.direction * fit.maximum[RATE] > 0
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
                found = self._reliability(crossing, time, confidence)
                weighed = self._weighed(question, cautions.doubts_of_scatter(fit) * bool(heading))
                results.append(found.noting(*weighed, *other, *cautions.about_use(fit, use, time), *noted))
            elif (first := float(ndtr(-crossing.score(fit.p, -np.inf))[0, 0])) == 1:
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
        return (
            weigh([*self._diagnosis.findings, *self._of_speeds, *more], self._fitted, question)
            if self._checked
            else []
        )

    def _life(
        self, crossing: Crossing, score: float, first: float, confidence: Confidence | None
    ) -> Estimate:
        """If the data allow that this fraction is past at the start, its lower bound is 0, which no walk reaches."""
        life = partial(crossing.life, score, self._fitted.maximum)
        profiled = confidence and confidence.bounds != "wald" and -1 in confidence.signs
        if confidence and profiled and isinstance(crossing, SolvedCrossing) and first > -30:
            start = crossing.sound_at_start
            if score - first < 3 * confidence.z * (self._fitted.maximum.standard_error(start) or 0.0):
                least = self._at_crossing(crossing, lambda _: start, confidence.only(-1)).lower
                if least is not None and least < ndtr(-score):
                    upper = confidence.only(1) if 1 in confidence.signs else None
                    return replace(self._at_crossing(crossing, life, upper), lower=0.0)
        return self._at_crossing(crossing, life, confidence)

    def _reliability(self, crossing: Crossing, time: float, confidence: Confidence | None) -> Estimate:
        """Until the path has moved the score, the scatter of the starts decides. The rate is then no pivot for a
        reliability, and the profile of a life is flat, so that it can be no check."""
        fit = self._fitted
        moved = (crossing.score(fit.p, fit.log_time(time)) - crossing.score(fit.p, -np.inf)).item()
        if type(crossing) is Crossing and abs(moved) < 0.1:
            crossing = SolvedCrossing(**vars(crossing))
        found = self._at_crossing(crossing, partial(crossing.reliability, time), confidence)
        early = isinstance(crossing, SolvedCrossing) and moved < 1
        if not confidence or confidence.bounds == "wald" or fit.without_scatter:
            return found
        if crossing.direction * fit.maximum[RATE] <= 0 or (early and not _unfound(found)):
            return found
        return self._as_inverse(found, crossing, time, confidence)

    def _as_inverse(
        self, found: Estimate, crossing: Crossing, time: float, confidence: Confidence
    ) -> Estimate:
        """A reliability whose bounds agree with those on life."""
        fit, ends = self._fitted, {-1: found.lower, 1: found.upper}
        if found.value is None:
            return found
        first, final = float(crossing.score(fit.p, -np.inf)[0, 0]), crossing.final_score(fit.p)
        noted = [caution for caution in found.cautions if caution not in _unfound(found)]

        def life_bound(side: int, score: float) -> float:
            if score <= first:
                return 0.0
            if score >= final:
                life = self._life_from_afar(crossing, score, confidence.only(side))
                return life.lower or (0.0 if life.cautions else np.inf)
            life = self._life(crossing, score, first, confidence.only(side))
            return life.lower or 0.0 if side < 0 else life.upper or np.inf

        for side in confidence.signs:
            if found.value == (side > 0):
                ends[side] = found.value
                continue
            if side > 0 and (upper := ends[side]) is not None and upper > ndtr(-first):
                # Fewer have failed there than are estimated to be past at the start, and such a fraction has no life.
                continue
            bound = invert(partial(life_bound, side), time, ends[side], side)
            ends[side] = min(bound, found.value) if side < 0 else max(bound, found.value)
        return Estimate(found.value, ends[-1], ends[1], tuple(noted))

    def _life_from_afar(self, crossing: Crossing, score: float, confidence: Confidence | None) -> Estimate:
        """The lower bound on a life that has no estimate."""
        if confidence is None or -1 not in confidence.signs or self._fitted.without_scatter:
            return Estimate(None)
        life = crossing.life_from_afar(score, self._fitted.maximum)
        if life.afar and not life.afar.root < confidence.z:
            # The data are sure that this fraction never arrives.
            return Estimate(None)
        return replace(self._bounded([life], confidence.only(-1))[0], value=None)

    def _life_moving_away(self, crossing: Crossing, score: float, confidence: Confidence | None) -> Estimate:
        """Without a trend nothing fixes beta or the acceleration, so only if they are held is there a bound."""
        fit = self._fitted
        if (
            not fit.likelihood.parameters.guarded.any()
            and not fit.observed.increments
            and type(crossing) is Crossing
            and not cautions.has_clear_trend(fit)
        ):
            found = self._life_from_afar(crossing, score, confidence)
            if found.lower is not None:
                return found.noting(Caution.of("bounds_only", reason=Message("why_moves_away")))
        raise NotEstimableError(
            Message("readings_fall_away") if crossing.direction > 0 else Message("readings_rise_away")
        )

    def _at_crossing(
        self, crossing: Crossing, quantity: Callable[[float], Quantity], confidence: Confidence | None
    ) -> Estimate:
        """`quantity` is given a factor: 1 for the estimate, and under the jackknife one for each bound.

        That factor stretches time alike for every life and reliability, so their bounds stay each other's inverse.
        """
        maximum = self._fitted.maximum
        heading = crossing.direction * maximum[RATE] > 0
        jackknife = self._jackknife_for(confidence)
        if not (confidence and heading and jackknife) or self._fitted.without_scatter:
            return self._bounded([quantity(1.0)], confidence)[0]
        mean_path = Crossing(**vars(crossing)) if self._fitted.observed.wiener else crossing
        margin = jackknife.margin(mean_path.life(0.0, maximum), confidence)
        plain = replace(confidence, bounds="wald" if confidence.bounds == "wald" else "likelihood")
        sides = {
            sign: bounds.estimates(maximum, [quantity(float(np.exp(sign * margin)))], plain.only(sign))[0]
            for sign in confidence.signs
        }
        lower, upper = sides[-1].lower if -1 in sides else None, sides[1].upper if 1 in sides else None
        noted = [caution for each in sides.values() for caution in each.cautions]
        value = maximum.estimate(quantity(1.0))
        return Estimate(value, lower, upper).noting(*noted, cautions.JACKKNIFE)

    def _jackknife_for(self, confidence: Confidence | None) -> UnitJackknife | None:
        """The plain bounds of a gamma or inverse Gaussian process are those of its own likelihood."""
        plain = (
            isinstance(self._fitted.likelihood.variation, OneWay)
            and confidence
            and confidence.bounds != "calibrated"
        )
        return None if plain else self._jackknife

    @cached_property
    def _jackknife(self) -> UnitJackknife | None:
        """Present where the model takes as independent what may not be."""
        fit, observed = self._fitted, self._fitted.observed
        if (
            observed.random
            or observed.initial == "random"
            or not observed.repeated
            or not observed.has_replicate_units
            or fit.failure
        ):
            return None
        jackknife = UnitJackknife(fit.likelihood, fit.maximum)
        return jackknife if not observed.increments or jackknife.units_differ() else None

    def _bounded(self, wanted: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        fit, maximum = self._fitted, self._fitted.maximum
        if confidence is None or fit.without_scatter:
            return bounds.estimates(maximum, wanted, None)
        maximum = fit.inner_maximum if confidence.bounds == "wald" else maximum
        if jackknife := self._jackknife_for(confidence):
            plain = bounds.PLAIN.get(confidence.bounds, bounds.likelihood)
            widened: dict[str, bounds.Method] = {confidence.bounds: partial(jackknife.widened, plain)}
            return bounds.estimates(maximum, wanted, confidence, widened, lambda *_: [cautions.JACKKNIFE])
        methods: dict[str, bounds.Method] = {**bounds.PLAIN, "calibrated": self._higher_order}
        return bounds.estimates(maximum, wanted, confidence, methods, partial(cautions.about_bounds, fit))

    @cached_property
    def _higher_order(self) -> HigherOrder:
        return HigherOrder(self._fitted.likelihood, self._fitted.maximum)
