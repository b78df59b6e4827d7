"""Bounds from life data whose likelihood has no maximum.

If only the hottest level has failures, any larger activation energy fits better, so there is no estimate. But
a small one fits badly, so life in storage has a lower bound: where the profile likelihood has fallen by z²/2
from the height that it approaches.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...messages import Message, Words
from .._core.arrays import require
from .._core.bounds import open_bounds
from .._core.cautions import Caution
from .._core.errors import ModelError, NotEstimableError
from .._core.findings import Finding, Question, unweighed
from .._core.quantity import Quantity
from .._core.results import Confidence, Estimate
from . import cautions
from .answers import LifeAnswers
from .data import LifeData
from .diagnosis import diagnose, too_few_failed
from .existence import has_finite_supremum, require_maximum
from .fit import posed
from .fitted import maximise
from .forecast import Outlook, Stock
from .rivals import fit_alone
from .stress import NO_STRESS, StressModel
from .survivors import Law


@dataclass(frozen=True)
class LifeBounds(LifeAnswers):
    """The result of `bound_life`. Its answers have no value, and raise `NotEstimableError` if they have no bound."""

    cautions: tuple[Caution, ...]
    _why: Words = field(repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        asked = self._fitted.problem
        return partial(bound_life, model=asked.model, shape=asked.shape), (
            asked.data,
            asked.distribution.name,
        )

    def _answering(self, estimate: Estimate, question: Question[Law], time: float | None) -> Estimate:
        about = cautions.about_question(self._fitted.problem, question.use)
        return estimate.noting(*unweighed(self._findings), *about)

    @cached_property
    @np.errstate(all="ignore")
    def _findings(self) -> list[Finding[Law]]:
        """The level with most failures can have a maximum of its own, and be checked."""
        problem, found = self._fitted.problem, list[Finding[Law]]()
        with suppress(ModelError):
            require(not problem.clock, "steps_need_a_model")
            level = max((data for _, data in problem.levels()), key=lambda data: data.failures)
            found = diagnose(fit_alone(replace(level, stresses={}), problem.distribution, problem.shape))
        with suppress(ModelError):
            found = found or list(too_few_failed(self._fitted))
        return found

    def _bounded(self, quantities: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        if confidence is None:
            raise NotEstimableError(self._why)
        failures, critical = self._fitted.problem.data.failures, confidence.z
        if not failures or confidence.bounds == "calibrated":
            # The chance of no failure at all is then the tail area, which is exact if there was none.
            critical = math.sqrt(-2 * math.log(confidence.tail))
        found = open_bounds(self._fitted.maximum, quantities, confidence, critical)
        if quantities and all(each.lower is None and each.upper is None for each in found):
            raise NotEstimableError(self._why)
        noted = [Caution.of("bounds_only", reason=self._reason) if failures else Caution.of("no_failures")]
        if failures and confidence.bounds == "calibrated":
            noted.append(Caution.of("widened_not_calibrated"))
        elif 0 < failures < cautions.FEW_FAILURES:
            noted.append(cautions.few_failures(failures))
        return [replace(each, cautions=(*noted, *each.cautions)) for each in found]

    def _outlook(self, stock: Stock, confidence: Confidence | None) -> Outlook:
        if confidence is None or self._fitted.problem.data.failures:
            raise NotEstimableError(self._why)
        return Outlook.on_profile(self._maximum, stock, confidence, None).noting(
            Caution.of("forecast_without_failures")
        )

    @property
    def _reason(self) -> Message:
        if isinstance(self._why, Message) and self._why.code == "too_few_failing_levels":
            return Message("why_few_failing_levels", names=dict(self._why.arguments)["names"])
        return Message("why_no_maximum")


@np.errstate(all="ignore")
def bound_life(
    data: LifeData, distribution: str, *, model: StressModel | str = NO_STRESS, shape: float | None = None
) -> LifeBounds:
    """For data that `fit_life` refuses. Raises the same `NotEstimableError` where they can bound nothing."""
    problem = posed(data, distribution, model, shape)
    why: Words | None = None
    try:
        require_maximum(problem)
    except NotEstimableError as error:
        if not has_finite_supremum(problem):
            raise
        why = error.words
    top = maximise(problem)
    why = why or top.failure
    if not math.isfinite(top.loglik) or not problem.distribution.plain:
        raise NotEstimableError(why)
    noted = (*cautions.about_held_signs(problem), *cautions.about_design(problem))
    return LifeBounds(noted, why, _fitted=top)
