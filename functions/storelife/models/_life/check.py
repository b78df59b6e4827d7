"""Checks of an accelerated-life model: each level on its own, a common shape, and lack of fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ..._messages import Message
from .._arrays import Array
from .._cautions import Caution
from .._errors import NotEstimableError
from .cautions import FEW_FAILURES
from .data import Conditions, LifeData
from .fit import LifeFit, fit_life
from .law import LifeLaw
from .stress import Stresses, StressModel, Term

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
class RatioTest:
    """A likelihood-ratio test. All None where the data allow none."""

    statistic: float | None = None
    df: int | None = None
    p_value: float | None = None
    cautions: tuple[Caution, ...] = ()


@dataclass(frozen=True)
class ModelCheck:
    levels: tuple[LevelCheck, ...]
    common_shape: RatioTest
    lack_of_fit: RatioTest


def _impossible(reason: Message) -> RatioTest:
    return RatioTest(cautions=(Caution.of("no_test", reason=reason),))


def _ratio_test(gain: float, df: int, failures: int, rejected: Caution) -> RatioTest:
    statistic = max(2 * gain, 0.0)
    p_value = float(chdtrc(df, statistic))
    cautions = [rejected] * (p_value < 0.05)
    cautions += [Caution.of("approximate_p")] * (failures < FEW_FAILURES)
    return RatioTest(statistic, df, p_value, tuple(cautions))


def _common_shape_loglik(levels: list[LifeData], distribution: str, shape: float | None) -> float:
    """The maximum with a scale of its own at every level."""

    def indicator(index: int) -> Term:
        def column(at: Stresses) -> Array:
            return np.asarray(at["stress"] == index)

        return Term(f"level {index}", column)

    time, end, count = (
        np.concatenate([getattr(data, name) for data in levels]) for name in ("time", "end", "count")
    )
    label = np.repeat(np.arange(len(levels)), [data.time.size for data in levels])
    pooled = replace(levels[0], time=time, end=end, count=count, stresses={"stress": label})
    model = StressModel("level-by-level", tuple(indicator(index) for index in range(len(levels))))
    return fit_life(pooled, distribution, model=model, shape=shape).loglik


def check_model(fit: LifeFit) -> ModelCheck:
    shape = fit.shape if fit._problem.shape_held else None
    used = replace(fit.data, stresses={name: fit.data.stresses[name] for name in fit.model.stresses})
    levels = used.levels()
    if len(levels) > _MAX_LEVELS:
        raise NotEstimableError(Message("too_many_levels", levels=len(levels), most=_MAX_LEVELS))
    checks, alone = [], []
    for conditions, data in levels:
        check = LevelCheck(conditions, data.units, data.failures, None, fit.law(conditions))
        try:
            own = fit_life(data, fit.distribution, shape=shape)
        except NotEstimableError:
            why = Message("why_no_failures") if data.failures == 0 else Message("why_no_maximum")
            checks.append(replace(check, cautions=(Caution.of("no_own_fit", reason=why),)))
        else:
            checks.append(replace(check, own=own.law()))
            alone.append(own)
    return ModelCheck(
        tuple(checks), _test_shape(fit, alone), _test_fit(fit, [data for _, data in levels], shape)
    )


def _test_shape(fit: LifeFit, alone: list[LifeFit]) -> RatioTest:
    if fit._problem.shape_held:
        return _impossible(Message("why_shape_held"))
    if len(alone) < 2:
        return _impossible(Message("why_few_levels"))
    try:
        common = _common_shape_loglik([own.data for own in alone], fit.distribution, None)
    except NotEstimableError:
        return _impossible(Message("why_no_common_maximum"))
    rejected = Caution.of("shapes_differ")
    failures = sum(own.data.failures for own in alone)
    return _ratio_test(sum(own.loglik for own in alone) - common, len(alone) - 1, failures, rejected)


def _test_fit(fit: LifeFit, levels: list[LifeData], shape: float | None) -> RatioTest:
    df = len(levels) - int(fit._problem.free[:-1].sum())
    if df < 1:
        return _impossible(Message("why_saturated"))
    # With a scale of its own, a level where nothing failed, or nothing was seen working, has likelihood 1.
    limited = [data for data in levels if data.failures and data.time.any()]
    try:
        separate = _common_shape_loglik(limited, fit.distribution, shape) if limited else 0.0
    except NotEstimableError:
        return _impossible(Message("why_no_level_maximum"))
    rejected = Caution.of("levels_misfit")
    return _ratio_test(separate - fit.loglik, df, fit.data.failures, rejected)
