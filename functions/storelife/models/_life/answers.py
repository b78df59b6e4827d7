"""Lives and reliabilities, with their bounds and cautions, from a life-data likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..._messages import Message
from .._arrays import positive, probability
from .._cautions import Caution
from .._conditions import NO_CONDITIONS, Conditions
from .._findings import Finding, Question, weigh
from .._profile import Bound, Quantity, Request
from .._results import DEFAULT_CONFIDENCE, Confidence, Estimate
from . import cautions
from .calibration import Calibration
from .diagnosis import Law, diagnose
from .maximum import Maximum
from .quantities import LogLife, Reliability, quantile_shift


def quantile_of(p: float) -> Callable[[Law], float]:
    return lambda law: float(law.quantile(p))


def _reliability_of(time: float) -> Callable[[Law], float]:
    return lambda law: float(law.reliability(time))


@dataclass(frozen=True)
class LifeAnswers:
    """Methods take `confidence=None` to leave the bounds out. Each answer says how the fit's checks bear on it."""

    _maximum: Maximum = field(repr=False, kw_only=True)

    def mean(
        self, use: Conditions = NO_CONDITIONS, confidence: Confidence | None = DEFAULT_CONFIDENCE
    ) -> Estimate:
        (found,) = self._bounded([self._mean(self._life(use))], confidence)
        return self._answering(found, Question(Message("the_life"), use, lambda law: law.mean), found.value)

    def quantiles(
        self,
        p: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
    ) -> list[Estimate]:
        """The times by which the fractions `p` have failed."""
        life, fractions = self._life(use), probability(p, "p").ravel().tolist()
        found = self._bounded([self._quantile(fraction, life) for fraction in fractions], confidence)
        return [
            self._answering(each, Question(Message("the_life"), use, quantile_of(fraction)), each.value)
            for fraction, each in zip(fractions, found, strict=True)
        ]

    def reliabilities(
        self,
        t: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
    ) -> list[Estimate]:
        times = np.asarray(t, dtype=float).ravel()
        life, family = self._life(use), self._maximum.problem.family
        later = positive(times[times != 0], Message("the_time"))
        quantities = [
            Reliability(life.row, float(np.log(at)) - life.constant, life.pivot, family) for at in later
        ]
        found, name = iter(self._bounded(quantities, confidence)), Message("the_reliability")
        return [
            self._answering(next(found), Question(name, use, _reliability_of(at), "reliability"), at)
            if at
            else Estimate.certain(1.0, confidence)
            for at in times.tolist()
        ]

    @cached_property
    @np.errstate(all="ignore")
    def _findings(self) -> list[Finding[Law]]:
        return diagnose(self._maximum)

    @np.errstate(all="ignore")
    def _weighed(self, question: Question[Law]) -> list[Caution]:
        return weigh(self._findings, self._maximum.law(question.use), question) if self._findings else []

    def _life(self, use: Conditions) -> LogLife:
        problem = self._maximum.problem
        row, constant = problem.locate(use)
        return LogLife(row, constant, int(np.argmax(row * problem.intercepts)))

    def _mean(self, life: LogLife) -> LogLife:
        return replace(life, shift=self._maximum.problem.family.log_mean, pivotal=False)

    def _quantile(self, p: float, life: LogLife) -> LogLife:
        return replace(life, shift=quantile_shift(self._maximum.problem.family, p))

    def _answering(self, estimate: Estimate, question: Question[Law], time: float | None) -> Estimate:
        about = cautions.about_use(self._maximum, question.use, time or 0.0)
        return estimate.noting(*self._weighed(question), *about)

    def _bounded(self, quantities: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        fit = self._maximum
        if confidence is None:
            return fit.peak.estimates(quantities, None)
        if confidence.bounds != "calibrated":
            return [
                estimate.noting(*cautions.about_bounds(fit, quantity, confidence))
                for quantity, estimate in zip(
                    quantities, fit.peak.estimates(quantities, confidence), strict=True
                )
            ]

        def calibrate(requests: list[Request]) -> list[Bound]:
            calibration = Calibration(fit.problem, fit.peak, confidence)
            return [calibration.bound(*request) for request in requests]

        return fit.peak.estimates(quantities, confidence, calibrate)
