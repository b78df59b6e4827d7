"""Point estimates other than maximum likelihood: the three of Hu et al. (2022), and rank regression."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...messages import Message
from .._core.arrays import require
from .._core.cautions import Caution, gravest_first
from .._core.conditions import NO_CONDITIONS
from .._core.dual import Dual
from .._core.errors import NotEstimableError
from .data import LifeData, life_data
from .distributions import SCATTER, Distribution, distribution_named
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
    data, kind, cautions = life_data(data), distribution_named(distribution), list[Caution]()
    require(not data.totals, "method_needs_times", method=method)
    require(data.entry is None and not data.steps, "method_needs_new_units", method=method)
    if data.failures == 0:
        raise NotEstimableError(Message("no_failures_to_estimate"))
    if method in ("quantiles", "last_failure") and shape is None and kind.default_shape is not None:
        shape = kind.default_shape
        cautions.append(Caution.of("shape_assumed", shape=kind.shape_name, value=shape))
    held = shape is not None or kind.shape_name is None
    if method == "moments":
        law = _by_moments(data, kind, shape, held)
    elif method == "rank":
        law = _by_rank(data, kind, shape, held, regress)
    else:
        require(method in ("quantiles", "last_failure"), "unknown_method")
        law = _by_quantiles(data, LifeLaw(distribution, 1.0, shape), method == "last_failure", cautions)

    problem = Problem(data, kind, NO_STRESS, law.shape)
    location = problem.locate(NO_CONDITIONS)[1].working(law.scale)
    theta = np.where(problem.parameters.free, location, problem.parameters.lower)
    loglik = problem.surface(problem.blocks).at(theta).loglik + problem.jacobian
    with suppress(NotEstimableError):
        cautions += fit_life(data, distribution, shape=shape)._weighed_for(law)
    return PointFit(
        law, loglik, corrected_aic(loglik, 1 if held else 2, data.units), held, gravest_first(cautions)
    )


def _no_scatter(kind: Distribution) -> NotEstimableError:
    return NotEstimableError(Message("shape_needs_two_times", shape=kind.shape_name))


def _by_moments(data: LifeData, kind: Distribution, shape: float | None, held: bool) -> LifeLaw:
    require(data.exact, "moments_need_failures")
    mean = float(np.average(data.time, weights=data.count))
    if held:
        return LifeLaw.with_mean(kind.name, mean, shape)
    if np.ptp(data.time) == 0:
        raise _no_scatter(kind)
    cv = float(np.sqrt(np.average((data.time / mean - 1) ** 2, weights=data.count)))
    return LifeLaw.with_moments(kind.name, mean, cv)


def _by_quantiles(data: LifeData, unit: LifeLaw, last_only: bool, cautions: list[Caution]) -> LifeLaw:
    require(not data.has_intervals, "method_needs_exact")
    time, at_risk = each_failure(data)
    # Kaplan-Meier is the paper's i/N when no unit is suspended before the last failure.
    fraction = product_limit(1, at_risk)
    if at_risk[-1] == 1:
        require(time.size > 1, "method_needs_survivor")
        time, fraction = time[:-1], fraction[:-1]
        cautions.append(Caution.of("last_failure_left_out"))
    scales = (
        time / unit.quantile(fraction) if unit._kind.logged else time - unit.quantile(fraction) + unit.scale
    )
    return LifeLaw(unit.distribution, float(scales[-1] if last_only else scales.mean()), unit.shape)


def _by_rank(
    data: LifeData, kind: Distribution, shape: float | None, held: bool, regress: Regression
) -> LifeLaw:
    points = plotting_points(data, "midpoint" if data.has_intervals else "median_rank")
    y, score = kind.axis(points.time), Dual(kind.standard.score(points.position))

    def residuals(scatter: float) -> Dual:
        return kind.quantile(score, {SCATTER: Dual.variable(np.array([scatter]), 0)})

    if held:
        scatter = kind.known(shape)[SCATTER].item()
    elif np.ptp(y) == 0:
        raise _no_scatter(kind)
    elif kind.location_scale:
        (yy, yz), (_, zz) = np.cov(y, score.value)
        scatter = float(np.log(yz / zz if regress == "time" else yy / yz))
    else:
        from scipy.optimize import brentq

        require(regress == "time", "no_straight_plot", distribution=kind.name)

        def slope(scatter: float) -> float:
            offsets = y - (w := residuals(scatter)).value
            return float((offsets - offsets.mean()) @ w.first[0])

        grid = np.linspace(np.log(1e-6), np.log(1e3), 64)
        best = int(np.argmin([(y - residuals(at).value).var() for at in grid]))
        if best in (0, grid.size - 1) or slope(grid[best - 1]) * slope(grid[best + 1]) > 0:
            raise NotEstimableError(Message("no_best_curve", distribution=kind.name))
        scatter = brentq(slope, grid[best - 1], grid[best + 1], xtol=1e-13)
    scale = float(kind.time((y - residuals(scatter).value).mean()))
    return LifeLaw(kind.name, scale, shape if held else float(np.exp(kind.shape_power * scatter)))
