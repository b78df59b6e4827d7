"""Point estimates other than maximum likelihood: the three of Hu et al. (2022), and rank regression."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._messages import Message
from .._arrays import Array, require
from .._cautions import Caution, gravest_first
from .._errors import NotEstimableError
from .data import LifeData
from .distributions import Family, family_named
from .fit import corrected_aic, fit_life
from .law import LifeLaw
from .points import each_failure, plotting_points, product_limit
from .problem import Problem
from .stress import NO_STRESS

Method = Literal["moments", "quantiles", "last_failure", "rank"]
Regression = Literal["time", "probability"]


@dataclass(frozen=True)
class PointFit:
    law: LifeLaw
    loglik: float
    """At these estimates; not its maximum."""
    aicc: float | None
    shape_held: bool
    cautions: tuple[Caution, ...]


@np.errstate(all="ignore")
def estimate_life(
    data: LifeData,
    distribution: str,
    method: Method,
    *,
    shape: float | None = None,
    regress: Regression = "time",
) -> PointFit:
    """`regress` names the variable whose errors rank regression minimises."""
    family, cautions = family_named(distribution), list[Caution]()
    require(not data.totals, "method_needs_times", method=method)
    if data.failures == 0:
        raise NotEstimableError(Message("no_failures_to_estimate"))
    if method in ("quantiles", "last_failure") and shape is None and family.default_shape is not None:
        shape = family.default_shape
        cautions.append(Caution.of("shape_assumed", shape=family.shape_name, value=shape))
    held = shape is not None or family.shape_name is None
    if method == "moments":
        law = _by_moments(data, family, shape, held)
    elif method == "rank":
        law = _by_rank(data, family, shape, held, regress)
    else:
        require(method in ("quantiles", "last_failure"), "unknown_method")
        law = _by_quantiles(data, LifeLaw(distribution, 1.0, shape), method == "last_failure", cautions)

    problem = Problem(data, family, NO_STRESS, law.shape)
    theta = np.array([[np.log(law.scale) - problem.origin, family.s_at(law.shape)]])
    loglik = (
        float(problem.surface(problem.blocks).objective(theta, np.zeros(1, dtype=int))[0][0])
        + problem.jacobian
    )
    with suppress(NotEstimableError):
        cautions += fit_life(data, distribution, shape=shape)._weighed_for(law)
    return PointFit(
        law, loglik, corrected_aic(loglik, 1 if held else 2, data.units), held, gravest_first(cautions)
    )


def _no_scatter(family: Family) -> NotEstimableError:
    return NotEstimableError(Message("shape_needs_two_times", shape=family.shape_name))


def _by_moments(data: LifeData, family: Family, shape: float | None, held: bool) -> LifeLaw:
    require(data.exact, "moments_need_failures")
    mean = float(np.average(data.time, weights=data.count))
    if held:
        return LifeLaw.with_mean(family.name, mean, shape)
    if np.ptp(data.time) == 0:
        raise _no_scatter(family)
    cv = float(np.sqrt(np.average((data.time / mean - 1) ** 2, weights=data.count)))
    return LifeLaw.with_moments(family.name, mean, cv)


def _by_quantiles(data: LifeData, unit: LifeLaw, last_only: bool, cautions: list[Caution]) -> LifeLaw:
    require(not data.has_intervals, "method_needs_exact")
    time, at_risk = each_failure(data)
    # Kaplan-Meier is the paper's i/N when no unit is suspended before the last failure.
    fraction = product_limit(1, at_risk)
    if at_risk[-1] == 1:
        require(time.size > 1, "method_needs_survivor")
        time, fraction = time[:-1], fraction[:-1]
        cautions.append(Caution.of("last_failure_left_out"))
    scales = time / unit.quantile(fraction)
    return LifeLaw(unit.distribution, float(scales[-1] if last_only else scales.mean()), unit.shape)


def _by_rank(data: LifeData, family: Family, shape: float | None, held: bool, regress: Regression) -> LifeLaw:
    points = plotting_points(data, "midpoint" if data.has_intervals else "median_rank")
    y, score = np.log(points.time), family.standard.score(points.position)

    def offsets(s: float) -> Array:
        return y - family.log_quantile(score, np.array([s]))[0]

    if held:
        s = family.s_at(shape)
    elif np.ptp(y) == 0:
        raise _no_scatter(family)
    elif family.location_scale:
        (yy, yz), (_, zz) = np.cov(y, score)
        s = float(np.log(yz / zz if regress == "time" else yy / yz))
    else:
        from scipy.optimize import brentq

        require(regress == "time", "no_straight_plot", distribution=family.name)

        def slope(s: float) -> float:
            residual = offsets(s)
            return float((residual - residual.mean()) @ family.log_quantile(score, np.array([s]))[2])

        grid = np.linspace(np.log(1e-6), np.log(1e3), 64)
        best = int(np.argmin([offsets(at).var() for at in grid]))
        if best in (0, grid.size - 1) or slope(grid[best - 1]) * slope(grid[best + 1]) > 0:
            raise NotEstimableError(Message("no_best_curve", distribution=family.name))
        s = brentq(slope, grid[best - 1], grid[best + 1], xtol=1e-13)
    return LifeLaw(family.name, float(np.exp(offsets(s).mean())), shape if held else family.shape_at(s))
