"""Checks of an accelerated-life model: each level on its own, a common shape, and lack of fit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ...messages import Message
from .._core.arrays import of_type
from .._core.cautions import Caution
from .._core.conditions import Conditions
from .._core.errors import NotEstimableError
from .._core.findings import RatioTest
from . import rivals
from .cautions import FEW_FAILURES
from .data import LifeData
from .existence import require_maximum
from .fit import LifeFit
from .fitted import FittedLife, maximise
from .law import LifeLaw

_MAX_LEVELS = 50


@dataclass(frozen=True)
class LevelCheck:
    conditions: Conditions
    units: int | None
    failures: int
    own: LifeLaw | None
    modelled: LifeLaw
    cautions: tuple[Caution, ...] = ()


@dataclass(frozen=True)
class ModelCheck:
    levels: tuple[LevelCheck, ...]
    common_shape: RatioTest
    lack_of_fit: RatioTest


def _ratio_test(gain: float, df: int, failures: int, rejected: Caution) -> RatioTest:
    statistic = max(2 * gain, 0.0)
    p_value = float(chdtrc(df, statistic))
    cautions = [rejected] * (p_value < 0.05)
    cautions += [Caution.of("approximate_p")] * (failures < FEW_FAILURES)
    return RatioTest(statistic, df, p_value, tuple(cautions))


def _level_by_level(levels: list[LifeData], fit: FittedLife, shape: float | None) -> float:
    problem = rivals.level_by_level(levels, fit.problem.distribution, shape)
    require_maximum(problem)
    return maximise(problem).required().loglik


@np.errstate(all="ignore")
def check_model(fit: LifeFit) -> ModelCheck:
    problem = of_type(fit, LifeFit, "fit", "fit_life(...)")._fitted.problem
    levels = problem.levels()
    if len(levels) > _MAX_LEVELS:
        raise NotEstimableError(Message("too_many_levels", levels=len(levels), most=_MAX_LEVELS))
    each_level = [data for _, data in levels]
    checks, fits = [], rivals.own_fits(each_level, problem.distribution, problem.shape)
    for (conditions, data), own in zip(levels, fits, strict=True):
        why = Message("why_no_failures") if data.failures == 0 else Message("why_no_maximum")
        noted = () if own else (Caution.of("no_own_fit", reason=why),)
        law = own.law() if own else None
        checks.append(LevelCheck(conditions, data.units, data.failures, law, fit.law(conditions), noted))
    alone = [own for own in fits if own]
    return ModelCheck(tuple(checks), _test_shape(fit._fitted, alone), _test_fit(fit._fitted, each_level))


def _test_shape(fit: FittedLife, alone: list[FittedLife]) -> RatioTest:
    if fit.problem.shape_held:
        return RatioTest.impossible(Message("why_shape_held"))
    if len(alone) < 2:
        return RatioTest.impossible(Message("why_few_levels"))
    try:
        common = _level_by_level([own.problem.data for own in alone], fit, None)
    except NotEstimableError:
        return RatioTest.impossible(Message("why_no_common_maximum"))
    rejected = Caution.of("shapes_differ")
    failures = sum(own.problem.data.failures for own in alone)
    return _ratio_test(sum(own.loglik for own in alone) - common, len(alone) - 1, failures, rejected)


def _test_fit(fit: FittedLife, levels: list[LifeData]) -> RatioTest:
    df = len(levels) - int(fit.problem.free_columns.sum())
    if df < 1:
        return RatioTest.impossible(Message("why_saturated"))
    limited = rivals.informative(levels)
    try:
        separate = _level_by_level(limited, fit, fit.problem.shape) if limited else 0.0
    except NotEstimableError:
        return RatioTest.impossible(Message("why_no_level_maximum"))
    return _ratio_test(separate - fit.loglik, df, fit.problem.data.failures, Caution.of("levels_misfit"))
