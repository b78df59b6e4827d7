"""Lives and reliabilities, with their bounds and cautions, from a life-data likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core import bounds
from .._core.arrays import non_negative, probability
from .._core.cautions import Caution
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.findings import Finding, Question, weigh
from .._core.quantity import Quantity, no_bound
from .._core.results import DEFAULT_CONFIDENCE, Confidence, Estimate, Wanted, confidence_of
from . import cautions
from .calibration import calibrated
from .diagnosis import Law, diagnose
from .distributions import SCATTER
from .fitted import FittedLife
from .quantities import AtConditions


def quantile_of(p: float) -> Callable[[Law], float]:
    return lambda law: float(law.quantile(p))


def _reliability_of(time: float) -> Callable[[Law], float]:
    return lambda law: float(law.reliability(time))


@dataclass(frozen=True, repr=False)
class LifeAnswers:
    """Methods take `confidence=None` to leave the bounds out. Each answer says how the fit's checks bear on it."""

    _fitted: FittedLife = field(repr=False, kw_only=True)

    def mean(self, use: Conditions = NO_CONDITIONS, confidence: Wanted = DEFAULT_CONFIDENCE) -> Estimate:
        found = self._bounded_mean(AtConditions.of(self._fitted.problem, use), confidence_of(confidence))
        return self._answering(found, Question(Message("the_life"), use, lambda law: law.mean), found.value)

    def quantiles(
        self, p: ArrayLike, use: Conditions = NO_CONDITIONS, confidence: Wanted = DEFAULT_CONFIDENCE
    ) -> list[Estimate]:
        """The times by which the fractions `p` have failed."""
        at, fractions = AtConditions.of(self._fitted.problem, use), probability(p, "p").ravel().tolist()
        found = self._bounded([at.quantile(fraction) for fraction in fractions], confidence_of(confidence))
        return [
            self._answering(each, Question(Message("the_life"), use, quantile_of(fraction)), each.value)
            for fraction, each in zip(fractions, found, strict=True)
        ]

    def reliabilities(
        self, t: ArrayLike, use: Conditions = NO_CONDITIONS, confidence: Wanted = DEFAULT_CONFIDENCE
    ) -> list[Estimate]:
        """The fractions that still work at the times `t`."""
        at, wanted = AtConditions.of(self._fitted.problem, use), confidence_of(confidence)
        times, name = non_negative(t, Message("the_time")).ravel().tolist(), Message("the_reliability")
        doubtful = [time for time in times if time or not at.time.logged]
        found = dict(zip(doubtful, self._bounded([*map(at.reliability, doubtful)], wanted), strict=True))
        return [
            self._answering(found[time], Question(name, use, _reliability_of(time), "reliability"), time)
            if time in found
            else Estimate.certain(1.0, wanted)
            for time in times
        ]

    @cached_property
    @np.errstate(all="ignore")
    def _findings(self) -> list[Finding[Law]]:
        return diagnose(self._fitted)

    def _weighed(self, question: Question[Law]) -> list[Caution]:
        if not self._findings:
            return []
        with np.errstate(all="ignore"):
            return weigh(self._findings, self._fitted.law(question.use), question)

    def _answering(self, estimate: Estimate, question: Question[Law], time: float | None) -> Estimate:
        about = [*cautions.about_use(self._fitted, question.use, time or 0.0)]
        if time is not None and time < 0:
            about.append(Caution.of("negative_life", distribution=self._fitted.problem.distribution.title))
        return estimate.noting(*self._weighed(question), *about)

    def _bounded(self, quantities: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        fit = self._fitted
        methods: dict[str, bounds.Method] = {**bounds.PLAIN, "calibrated": partial(calibrated, fit.problem)}
        return bounds.estimates(
            fit.maximum, quantities, confidence, methods, partial(cautions.about_bounds, fit)
        )

    def _bounded_mean(self, at: AtConditions, confidence: Confidence | None) -> Estimate:
        """From some shape on, a heavy tail has no mean; and no upper bound where the data allow such a shape."""
        fit, distribution = self._fitted, self._fitted.problem.distribution
        if (limit := distribution.mean_limit) < np.inf:
            if (fit.shape or 0.0) >= limit:
                why = Message("no_mean", distribution=distribution.name, shape=distribution.shape_name)
                return Estimate(None, cautions=(Caution.of("not_given", reason=why),))
            if confidence and 1 in confidence.signs and not fit.problem.shape_held:
                scatter = Quantity.of_parameter(fit.problem.parameters, SCATTER)
                if (self._bounded([scatter], confidence.only(1))[0].upper or np.inf) >= limit:
                    lower = confidence.only(-1) if -1 in confidence.signs else None
                    return self._bounded([at.mean()], lower)[0].noting(*filter(None, [no_bound(1).caution]))
        return self._bounded([at.mean()], confidence)[0]
