"""Distribution-free estimates of the fraction failed, and plotting positions, for any censoring."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...messages import Message
from .._core.arrays import Array, require
from .._core.errors import NotEstimableError
from .data import LifeData, life_data

Positions = Literal["midpoint", "median_rank"]
_MAX_RANKED = 200_000


@dataclass(frozen=True, eq=False)
class PlottingPoints:
    """One point for each step of the estimate. The step lies in (start, time]; start == time if exact."""

    method: Literal["Kaplan-Meier", "Turnbull", "median rank"]
    start: Array
    time: Array
    fraction_failed: Array
    """The estimate of F just after `time`."""
    position: Array
    """Where to plot the point: strictly between 0 and 1."""


def plotting_points(data: LifeData, positions: Positions = "midpoint") -> PlottingPoints:
    """Kaplan-Meier, or Turnbull with intervals. `median_rank` gives each failure Johnson's adjusted rank."""
    data = life_data(data)
    require(not data.totals, "positions_need_times")
    if data.failures == 0:
        raise NotEstimableError(Message("nothing_to_plot"))
    if data.has_intervals:
        require(positions == "midpoint", "ranks_need_exact")
        return _turnbull(data)
    if positions == "median_rank":
        time, at_risk = each_failure(data)
        units = data.count.sum()
        rank = (units + 1) * -np.expm1(np.cumsum(np.log1p(-1 / (at_risk + 1))))
        return PlottingPoints(
            "median rank", time, time, product_limit(1, at_risk), (rank - 0.3) / (units + 0.4)
        )
    time, failures, at_risk = _risk_sets(data)
    failed = product_limit(failures, at_risk)
    return PlottingPoints("Kaplan-Meier", time, time, failed, _midpoints(failed))


def _midpoints(fraction_failed: Array) -> Array:
    return fraction_failed - np.diff(fraction_failed, prepend=0.0) / 2


@np.errstate(divide="ignore")
def product_limit(failures: Array | int, at_risk: Array) -> Array:
    return np.asarray(-np.expm1(np.cumsum(np.log1p(-failures / at_risk))))


def _risk_sets(data: LifeData) -> tuple[Array, Array, Array]:
    """Each failure time, its failures, and the units at risk. A unit suspended then is still at risk."""
    times, group = np.unique(data.time, return_inverse=True)
    failures = np.bincount(group, data.count * data.exact)
    at_risk = np.cumsum(np.bincount(group, data.count)[::-1])[::-1]
    return times[failures > 0], failures[failures > 0], at_risk[failures > 0]


def each_failure(data: LifeData) -> tuple[Array, Array]:
    """The time of every failed unit, and the units at risk just before it."""
    require(data.failures <= _MAX_RANKED, "too_many_to_rank", most=_MAX_RANKED)
    time, failures, at_risk = _risk_sets(data)
    ties = failures.astype(int)
    earlier_ties = np.arange(ties.sum()) - np.repeat(np.cumsum(ties) - ties, ties)
    return np.repeat(time, ties), np.repeat(at_risk, ties) - earlier_ties


def _turnbull(data: LifeData) -> PlottingPoints:
    # Times become ranks: 2k is the kth distinct time itself, and 2k + 1 is "just after it".
    values = np.unique(np.concatenate([data.time, data.end]))
    left = 2 * np.searchsorted(values, data.time) + ~data.exact
    right = 2 * np.searchsorted(values, data.end)
    lefts, rights = np.unique(left), np.unique(right)
    closes = rights[np.searchsorted(rights, lefts)]
    innermost = closes < np.append(lefts[1:], np.inf)
    opens, closes = lefts[innermost], closes[innermost]
    mass = _most_likely_masses(
        np.searchsorted(opens, left),
        np.searchsorted(closes, right, side="right"),
        data.count / data.count.sum(),
    )
    failed = np.minimum(np.cumsum(mass), 1.0)
    shown = (mass > 1e-9 / data.count.sum()) & np.isfinite(values[closes // 2])
    failed = failed[shown]
    # An inspection fixes F at its own time, so only exact failures, and a step to 1, take the midpoint.
    position = np.where((opens == closes)[shown] | (failed > 1 - 1e-12), _midpoints(failed), failed)
    return PlottingPoints("Turnbull", values[opens // 2][shown], values[closes // 2][shown], failed, position)


@np.errstate(divide="ignore", invalid="ignore")
def _most_likely_masses(first: Array, stop: Array, weight: Array) -> Array:
    """Maximise Σ weight · ln(mass[first:stop].sum()), by self-consistency and convex-minorant steps in turn."""
    from scipy.optimize import isotonic_regression

    size = int(stop.max())

    def covered(cumulative: Array) -> Array:
        return np.asarray(cumulative[stop] - cumulative[first])

    def gather(at: Array, values: Array) -> Array:
        return np.bincount(at, values, size + 1)

    cumulative = np.linspace(0, 1, size + 1)
    for _ in range(5000):
        share = weight / covered(cumulative)
        pull = np.cumsum(gather(first, share) - gather(stop, share))[:-1]
        mass = np.diff(cumulative)
        if pull.max() < 1 + 1e-10:
            return mass
        cumulative = np.append(0.0, np.cumsum(mass * pull))
        cumulative /= cumulative[-1]

        now = covered(cumulative)
        slope = (gather(stop, weight / now) - gather(first, weight / now))[1:-1]
        bend = (gather(stop, weight / now**2) + gather(first, weight / now**2))[1:-1]
        goal = np.clip(isotonic_regression(cumulative[1:-1] + slope / bend, weights=bend).x, 0, 1)
        step = np.concatenate([[0.0], goal, [1.0]]) - cumulative
        for length in 0.5 ** np.arange(12):
            if weight @ np.log(covered(cumulative + length * step) / now) > 0:
                cumulative = cumulative + length * step
                break
    if pull.max() < 1 + 1e-6:
        return mass
    raise NotEstimableError(Message("turnbull_not_converged"))
