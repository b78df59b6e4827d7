"""Bounds from readings whose likelihood has no maximum.

If only the hottest level has moved, any larger activation energy fits better, so there is no estimate. But a
small one fits badly, so life in storage has a lower bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...messages import Message
from .._core.bounds import open_bounds
from .._core.cautions import Caution
from .._core.errors import ModelError, NotEstimableError
from .._core.findings import Finding, Question, unweighed
from .._core.profile import profile_bounds
from .._core.quantity import Quantity
from .._core.results import Confidence, Estimate
from .._core.surface import Maximum
from . import cautions
from .answers import PathAnswers
from .bounding import PathBounds
from .diagnosis import Diagnosis
from .fit import DEFAULT_MODEL, usable
from .fitted import FittedPath
from .model import PathModel
from .paths import BETA
from .readings import Readings, readings_of
from .rivals import refit
from .search import fit_path
from .small_sample import student

_NEAR_THE_TOP = 0.2
"""The signed root of the point from which bounds are sought. There the parameters are still moderate."""


class _OpenBounds(PathBounds):
    def estimates(self, wanted: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        fit, found = self.fit, []
        if confidence:
            calibrated = confidence.bounds == "calibrated"
            critical = student(fit.observed.rows.units - 1, confidence) if calibrated else confidence.z
            found = open_bounds(fit.maximum, wanted, confidence, critical)
        if not confidence or all(each.lower is None and each.upper is None for each in found):
            raise NotEstimableError(fit.failure or "")
        noted = [Caution.of("bounds_only", reason=Message("why_few_moving_levels"))]
        noted += [Caution.of("student_t")] if calibrated else cautions.about_units(fit)
        return [each.noting(*noted) for each in found]


@dataclass(frozen=True)
class DegradationBounds(PathAnswers):
    """The result of `bound_degradation`. Its answers have no value, and raise `NotEstimableError` without a bound."""

    cautions: tuple[Caution, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return bound_degradation, (self._whole, self._fitted.observed.model)

    def _weighed(
        self, question: Question[FittedPath], more: Sequence[Finding[FittedPath]] = ()
    ) -> list[Caution]:
        return unweighed(self._findings)

    @cached_property
    @np.errstate(all="ignore")
    def _findings(self) -> list[Finding[FittedPath]]:
        """The level that moved most can have a maximum of its own, and be checked."""
        observed, data = self._fitted.observed, self._fitted.observed.data
        moved = int(np.abs(self._fitted.residuals()[1]).argmax())
        rows = np.ones(data.time.size, dtype=bool)
        for stress, levels in data.stresses.items():
            rows &= np.isnan(levels) | (levels == observed.rows.stresses[stress][moved])
        try:
            alone = refit(self._fitted, data.select(rows)).required()
        except ModelError:
            return []
        return Diagnosis(alone, alone.observed.data).findings

    @cached_property
    def _bounds(self) -> PathBounds:
        return _OpenBounds(self._fitted)


@np.errstate(all="ignore")
def bound_degradation(data: Readings, model: PathModel = DEFAULT_MODEL) -> DegradationBounds:
    """For readings that `fit_degradation` refuses. Raises the same `NotEstimableError` where they bound nothing."""
    data = readings_of(data)
    fit = fit_path(usable(data, model), model)
    if len(fit.loose) != 1 or fit.loose[0] == BETA:
        raise NotEstimableError(fit.failure or Message("no_maximum_found"))
    (name,), surface = fit.loose, fit.maximum.surface
    no_curvature = np.zeros_like(fit.maximum.hessian)
    coefficient = Quantity.of_parameter(surface.parameters, name)
    top = replace(fit.maximum, hessian=no_curvature)
    (near,) = profile_bounds(top, [(coefficient, -np.sign(top[name]) * _NEAR_THE_TOP)])
    if near.value is None or near.theta is None:
        raise NotEstimableError(fit.failure or "")
    fit = replace(fit, maximum=Maximum(surface, near.theta, top.loglik, no_curvature))
    return DegradationBounds(
        (*cautions.about_held(fit), *fit.observed.data.cautions), _fitted=fit, _whole=data
    )
