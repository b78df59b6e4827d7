"""Distribution-free estimates of the fraction failed, and plotting positions, for any censoring."""

from dataclasses import dataclass, replace
from typing import Literal, Self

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

    def after(self, failed_unseen: float) -> Self:
        """With late entry the points are of units that reached the earliest entry. These are of all units, if this
        fraction failed before it."""
        failed, position = (
            1 - (1 - failed_unseen) * (1 - each) for each in (self.fraction_failed, self.position)
        )
        return replace(self, fraction_failed=failed, position=position)


def plotting_points(data: LifeData, positions: Positions = "midpoint") -> PlottingPoints:
    """Kaplan-Meier, or Turnbull with intervals. `median_rank` gives each failure Johnson's adjusted rank."""
    data = life_data(data)
    require(not data.totals, "positions_need_times")
    if data.failures == 0:
        raise NotEstimableError(Message("nothing_to_plot"))
    require(positions == "midpoint" or data.entry is None, "ranks_with_entry")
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
    if data.entry is not None and (failed[:-1] == 1).any():
        # All who had entered so far failed, which would end the estimate there. Half a unit is kept at risk.
        failed = product_limit(failures, at_risk + 0.5 * (at_risk == failures))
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
    if data.entry is not None:
        at_risk -= _from_on(data.entry, data.count, times)
    return times[failures > 0], failures[failures > 0], at_risk[failures > 0]


def _from_on(values: Array, weights: Array, at: Array) -> Array:
    """The weight of the values that are no less than each of `at`."""
    order = np.argsort(values)
    return np.asarray(
        np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)[np.searchsorted(values[order], at)]
    )


def each_failure(data: LifeData) -> tuple[Array, Array]:
    """The time of every failed unit, and the units at risk just before it."""
    require(data.failures <= _MAX_RANKED, "too_many_to_rank", most=_MAX_RANKED)
    time, failures, at_risk = _risk_sets(data)
    ties = failures.astype(int)
    earlier_ties = np.arange(ties.sum()) - np.repeat(np.cumsum(ties) - ties, ties)
    return np.repeat(time, ties), np.repeat(at_risk, ties) - earlier_ties


def _turnbull(data: LifeData) -> PlottingPoints:
    # Times become ranks: 2k is the kth distinct time itself, and 2k + 1 is "just after it".
    entry = np.zeros(0) if data.entry is None else data.entry
    values = np.unique(np.concatenate([data.time, data.end, entry]))
    left = 2 * np.searchsorted(values, data.time) + ~data.exact
    right = 2 * np.searchsorted(values, data.end)
    entered = 2 * np.searchsorted(values, entry)
    lefts, rights = np.unique(left), np.unique(np.append(right, entered))
    closes = rights[np.searchsorted(rights, lefts)]
    innermost = closes < np.append(lefts[1:], np.inf)
    opens, closes = lefts[innermost], closes[innermost]
    covered = np.searchsorted(opens, left), np.searchsorted(closes, right, side="right")
    if data.entry is None:
        mass = _most_likely_masses(*covered, data.count / data.count.sum())
    else:
        mass = _masses_after_entry(*covered, np.searchsorted(opens, entered, side="right"), data.count)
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


@np.errstate(divide="ignore", invalid="ignore")
def _masses_after_entry(first: Array, stop: Array, entered: Array, count: Array) -> Array:
    """The same, with each term divided by mass[entered:].sum(): self-consistency in each place's hazard."""
    size = int(stop.max())

    def summed(start: Array, end: Array, values: Array) -> Array:
        return np.cumsum(np.bincount(start, values, size + 1) - np.bincount(end, values, size + 1))[:-1]

    hazard, watched = 1 / (size - np.arange(size)), summed(entered, first, count)
    for _ in range(3000):
        left = np.append(1.0, np.cumprod(1 - hazard))
        share = count / (left[first] - left[stop])
        within = summed(first, stop, share)
        failing, at_risk = (
            within * left[:-1] * hazard,
            within * left[:-1] - summed(first, stop, share * left[stop]),
        )
        before, hazard = hazard, np.append(np.minimum(failing / (watched + at_risk), 0.999)[:-1], 1.0)
        if np.abs(hazard - before).max() < 1e-9:
            break
    return np.asarray(-np.diff(np.append(1.0, np.cumprod(1 - np.where(hazard < 1e-6, 0.0, hazard)))))
