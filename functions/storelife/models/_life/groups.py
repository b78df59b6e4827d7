"""Whether lots or suppliers differ. Three fits are compared by their likelihood ratios:

    separate: each group has its own scale and shape;  common: its own scale only;  pooled: neither.

Under the common shape, every quantile of two groups has the ratio of their scales.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtrc

from ...messages import Message
from .._core import bounds
from .._core.arrays import probability, require
from .._core.cautions import Caution, gravest_first
from .._core.conditions import NO_CONDITIONS
from .._core.dual import Dual, Values
from .._core.findings import DECISIVE, RatioTest
from .._core.joint import joint_maximum, part_of
from .._core.quantity import Quantity
from .._core.results import DEFAULT_CONFIDENCE, Confidence, Estimate, Wanted, confidence_of
from . import cautions, rivals
from .calibration import calibrated
from .data import LifeData, life_data
from .diagnosis import diagnose
from .existence import require_maximum
from .fit import posed
from .fitted import FittedLife, maximise
from .law import LifeLaw
from .quantities import LARGEST_LOG, AtConditions
from .stress import NO_STRESS

_MOST_GROUPS = 30


@dataclass(frozen=True)
class GroupComparison:
    same_shape: RatioTest
    same_life: RatioTest
    same_distribution: RatioTest
    ratios: dict[str, Estimate]
    """Each other group's life over that of the reference."""
    common: dict[str, LifeLaw]
    """With one shape. A group without failures has none."""
    separate: dict[str, LifeLaw]
    pooled: LifeLaw
    cautions: tuple[Caution, ...]


def _test(gain: float, df: int) -> RatioTest:
    return RatioTest(statistic := max(2 * gain, 0.0), df, float(chdtrc(df, statistic)))


def _common(groups: Sequence[LifeData], like: FittedLife) -> FittedLife:
    problem = rivals.level_by_level(groups, like.problem.distribution, like.problem.shape)
    require_maximum(problem)
    return maximise(problem).required()


def _advised(estimate: Estimate, failures: int, confidence: Confidence | None) -> Estimate:
    few = confidence and confidence.bounds != "calibrated" and failures < cautions.FEW_FAILURES
    return estimate.noting(cautions.few_failures(failures)) if few else estimate


def _ratio_of_scales(fit: FittedLife, group: int, reference: int) -> Quantity:
    own, other, problem = f"level {group}", f"level {reference}", fit.problem
    ratio = Quantity(
        problem.parameters,
        own,
        lambda p: p[own] - p[other],
        lambda p: p[own] + p[other],
        np.exp,
        (-LARGEST_LOG, LARGEST_LOG),
        pivotal=True,
    )
    if problem.distribution.logged:
        return ratio
    shift = problem.origin / problem.unit
    return replace(ratio, forward=lambda p: (p[own] + shift).log() - (p[other] + shift).log(), backward=None)


def _bound_on_ratio(
    groups: Sequence[LifeData], like: FittedLife, group: int, reference: int, confidence: Confidence | None
) -> Estimate:
    """One of the two has no failures, so that its life has only a lower bound."""
    unfailed = Caution.of("group_without_failures")
    if confidence is None or not (groups[group].failures or groups[reference].failures):
        return Estimate(None, cautions=(unfailed,))
    kept = [k for k, data in enumerate(groups) if k in (group, reference) or rivals.informative([data])]
    top = maximise(
        rivals.level_by_level([groups[k] for k in kept], like.problem.distribution, like.problem.shape)
    )
    ratio = _ratio_of_scales(top, kept.index(group), kept.index(reference))
    (found,) = bounds.open_bounds(top.maximum, [ratio], confidence, math.sqrt(-2 * math.log(confidence.tail)))
    return replace(found, cautions=(unfailed,))


def _ratio_of_quantiles(
    fits: Sequence[FittedLife | None], p: float, confidence: Confidence | None
) -> Estimate:
    """Of two groups, each with its own shape."""
    own, other = fits
    if own is None or other is None:
        return Estimate(None, cautions=(Caution.of("no_own_fit", reason=Message("why_no_maximum")),))
    maximum = joint_maximum([own.maximum, other.maximum])

    def log_life(fit: FittedLife, values: Values) -> Dual:
        at = AtConditions.of(fit.problem, NO_CONDITIONS)
        y = at.quantile(p).forward(values)
        assert isinstance(y, Dual)
        return y + at.time.origin if at.time.logged else (y * at.time.unit + at.time.origin).log()

    ratio = Quantity(
        maximum.parameters,
        next(iter(maximum.parameters)).name,
        lambda values: log_life(own, part_of(values, 0)) - log_life(other, part_of(values, 1)),
        None,
        np.exp,
        (-LARGEST_LOG, LARGEST_LOG),
    )
    methods: dict[str, bounds.Method] = {
        **bounds.PLAIN,
        "calibrated": partial(calibrated, [own.problem, other.problem]),
    }
    (found,) = bounds.estimates(maximum, [ratio], confidence, methods)
    return _advised(found, min(own.problem.data.failures, other.problem.data.failures), confidence)


@np.errstate(all="ignore")
def compare_groups(
    data: LifeData,
    distribution: str,
    *,
    reference: str | None = None,
    shape: float | None = None,
    p: float | None = None,
    confidence: Wanted = DEFAULT_CONFIDENCE,
) -> GroupComparison:
    """With `p`, the ratios are those of that quantile, and each group has its own shape."""
    data, wanted = replace(life_data(data), stresses={}), confidence_of(confidence)
    names, problem = data.groups, posed(data, distribution, NO_STRESS, shape)
    require(problem.plain, "no_groups_for", distribution=distribution)
    require(2 <= len(names) <= _MOST_GROUPS, "group_count", n=len(names), most=_MOST_GROUPS)
    require(reference is None or reference in names, "unknown_choice", name="reference", choices=tuple(names))
    kind, base = problem.distribution, names.index(reference or names[0])
    require_maximum(problem)
    # Groups that differ much may have no maximum when pooled. The likelihood's supremum serves the tests as well.
    pooled, groups = maximise(problem), [data.of_group(name) for name in names]
    fitted = [k for k, group in enumerate(groups) if rivals.informative([group])]
    require(bool(fitted), "all_failed_at_inspection")
    common, own = _common([groups[k] for k in fitted], pooled), rivals.own_fits(groups, kind, shape)
    same_life, alone = _test(common.loglik - pooled.loglik, len(names) - 1), [fit for fit in own if fit]
    noted = [Caution.of("approximate_p")] * (min(group.failures for group in groups) < cautions.FEW_FAILURES)
    if problem.shape_held or len(alone) < 2:
        why = Message("why_shape_held") if problem.shape_held else Message("why_few_groups")
        same_shape = RatioTest.impossible(why)
        same_distribution = same_life if problem.shape_held else same_shape
    else:
        shared = common if len(alone) == len(fitted) else _common([fit.problem.data for fit in alone], pooled)
        same_shape = _test(gain := sum(fit.loglik for fit in alone) - shared.loglik, len(alone) - 1)
        same_distribution = _test(gain + common.loglik - pooled.loglik, len(alone) + len(names) - 2)
        if (unlike := same_shape.p_value or 0.0) < 0.05 and p is None:
            noted.append(
                Caution.of("group_shapes_differ").graded("unsafe" if unlike < DECISIVE else "caution")
            )
    if p is None and (same_shape.p_value is None or same_shape.p_value >= 0.05):
        noted += [each.caution for each in diagnose(common)]

    others = [k for k in range(len(names)) if k != base]
    if p is not None:
        found = {
            k: _ratio_of_quantiles([own[k], own[base]], float(probability(p, "p")), wanted) for k in others
        }
    else:
        paired = [k for k in others if k in fitted and base in fitted]
        ratios = [_ratio_of_scales(common, fitted.index(k), fitted.index(base)) for k in paired]
        methods: dict[str, bounds.Method] = {
            **bounds.PLAIN,
            "calibrated": partial(calibrated, [common.problem]),
        }
        found = dict(zip(paired, bounds.estimates(common.maximum, ratios, wanted, methods), strict=True))
        found = {k: _advised(each, data.failures, wanted) for k, each in found.items()}
        found |= {k: _bound_on_ratio(groups, pooled, k, base, wanted) for k in others if k not in paired}
    scales = kind.time(np.array(list(common.coefficients.values()))).tolist()
    return GroupComparison(
        same_shape,
        same_life,
        same_distribution,
        {names[k]: found[k] for k in others},
        {
            names[k]: LifeLaw(distribution, scale, common.shape)
            for k, scale in zip(fitted, scales, strict=True)
        },
        {name: fit.law() for name, fit in zip(names, own, strict=True) if fit},
        pooled.law(),
        gravest_first(noted),
    )
