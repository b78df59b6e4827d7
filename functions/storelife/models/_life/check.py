"""Checks of an accelerated-life model: each level on its own, a common shape, lack of fit, and natural storage."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ...messages import Message
from .._core.arrays import Array, of_type, require
from .._core.cautions import Caution
from .._core.conditions import Conditions
from .._core.errors import ModelError, NotEstimableError
from .._core.exposure import ZERO_CELSIUS, Stresses, Term, above
from .._core.findings import LEVELS, RatioTest, shown_p
from . import rivals
from .cautions import FEW_FAILURES
from .data import LifeData
from .existence import require_maximum
from .fit import LifeFit
from .fitted import FittedLife, maximise
from .law import LifeLaw

_MAX_LEVELS = 50
_WARMEST_STORE = ZERO_CELSIUS + 35


@dataclass(frozen=True)
class LevelCheck:
    conditions: Conditions
    units: int | None
    failures: int
    own: LifeLaw | None
    modelled: LifeLaw
    cautions: tuple[Caution, ...] = ()
    against_ovens: RatioTest | None = None
    """Of a level in natural storage: whether it agrees with what the other levels alone predict."""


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
def check_model(fit: LifeFit, storage: Conditions | None = None) -> ModelCheck:
    """`storage` names the level that is natural storage. By default, any at up to 35 °C is, if others are hotter."""
    problem = of_type(fit, LifeFit, "fit", "fit_life(...)")._fitted.problem
    require(problem.plain and not fit.priors, "check_needs_plain_fit")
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
    stored = _in_storage([at for at, _ in levels], storage)
    for k in stored:
        test = _test_storage(
            fit._fitted, [at for j, (at, _) in enumerate(levels) if j not in stored], *levels[k]
        )
        checks[k] = replace(checks[k], against_ovens=test)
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


def _in_storage(levels: list[Conditions], storage: Conditions | None) -> list[int]:
    if storage is None:
        mildest = min(at.stress or 0.0 for at in levels)
        cool = [at.temperature is not None and not above(at.temperature, _WARMEST_STORE) for at in levels]
        return (
            []
            if all(cool)
            else [k for k, at in enumerate(levels) if cool[k] and (at.stress or 0.0) == mildest]
        )
    named = {name: level for name, level in vars(storage).items() if level is not None}
    found = [
        k
        for k, at in enumerate(levels)
        if all(
            getattr(at, name) is None or np.isclose(getattr(at, name), level, 1e-6)
            for name, level in named.items()
        )
    ]
    require(0 < len(found) < len(levels), "no_storage_level")
    return found


def _test_storage(fit: FittedLife, ovens: list[Conditions], at: Conditions, stored: LifeData) -> RatioTest:
    """The ovens and this level are fitted together, and then with a scale of its own for this level.

    If nothing failed there, the likelihood ratio is itself about the chance of that, and is the p-value.
    """
    problem, data = fit.problem, fit.problem.data

    def among(levels: list[Conditions], stresses: Stresses) -> Array:
        each = (
            [stresses[name] == getattr(level, name) for name in problem.model.stresses] for level in levels
        )
        return np.asarray(np.any([np.all(same, axis=0) for same in each], axis=0))

    try:
        alone = rivals.fit_alone(
            data.select(among(ovens, data.stresses)), problem.distribution, problem.shape, problem.model
        )
        law = alone.law(at)
    except ModelError:
        return RatioTest.impossible(Message("why_ovens_alone"))
    both = data.select(among([*ovens, at], data.stresses))
    own = rivals.with_term(
        problem.model, Term("stored", problem.model.stresses[0], special=lambda rows: 1.0 * among([at], rows))
    )
    apart = rivals.refit(fit, both, own) if rivals.informative([stored]) else alone
    gain = max(apart.loglik - rivals.refit(fit, both).loglik, 0.0)
    p = float(chdtrc(1, 2 * gain) if stored.failures else np.exp(-gain))
    # Each unit's hazard while it was watched, or for one that was only opened, its chance of being found failed.
    opened = (stored.time[~stored.suspended] == 0).all() and stored.has_intervals
    hazard = law.log_reliability(0 if stored.entry is None else stored.entry) - law.log_reliability(
        stored.last_seen
    )
    expected = float(stored.count @ (-np.expm1(-hazard) if opened else hazard))
    if p >= 0.05:
        return RatioTest(
            2 * gain, 1, p, (Caution.of("storage_agrees", failures=stored.failures, expected=expected),)
        )
    caution = Caution.of("storage_disagrees", failures=stored.failures, expected=expected, p=shown_p(p))
    worse = stored.failures > expected and p < LEVELS["contradicted"]
    return RatioTest(2 * gain, 1, p, (caution.graded("unsafe") if worse else caution,))
