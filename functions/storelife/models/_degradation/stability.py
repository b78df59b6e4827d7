"""Shelf life by ICH Q1E: straight lines, tests for pooling batches, and a confidence bound on the mean."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import fdtrc, stdtrit

from ..._messages import Message
from .._arrays import Array, probability, require
from .._cautions import Caution
from .._errors import NotEstimableError
from .limits import Limits
from .readings import COLUMN_WORDS, Readings


@dataclass(frozen=True)
class ShelfLife:
    shelf_life: float
    model: str
    """common, common_slope, separate_pooled_mse or separate_own_mse."""
    p_slopes: float | None
    p_intercepts: float | None
    worst_batch: str | None
    limit: float
    """The limit that is met first."""
    intercept: float
    slope: float
    cautions: tuple[Caution, ...]


@dataclass(frozen=True)
class _Lines:
    """One line for each batch: mean(t) = level + slope (t - centre), with variance mse (1/n + (t - centre)²/sxx)."""

    n: Array
    centre: Array
    level: Array
    sxx: Array
    slope: Array
    sse: Array


def _lines(batch: Array, time: Array, value: Array, one_slope: bool = False) -> _Lines:
    n = np.bincount(batch)
    centre, level = np.bincount(batch, time) / n, np.bincount(batch, value) / n
    dt, dy = time - centre[batch], value - level[batch]
    sxx, sxy = np.bincount(batch, dt * dt), np.bincount(batch, dt * dy)
    if one_slope:
        sxx, sxy = np.full(n.size, sxx.sum()), np.full(n.size, sxy.sum())
    slope = sxy / sxx
    return _Lines(n, centre, level, sxx, slope, np.bincount(batch, (dy - slope[batch] * dt) ** 2))


def _crossing(lines: _Lines, i: int, width: float, limit: float, sign: int) -> float:
    """The first time at which the bound, `width` standard deviations from the mean, meets the limit."""
    room, rate = sign * (limit - lines.level[i]), sign * lines.slope[i]
    floor, growth, centre = width**2 / lines.n[i], width**2 / lines.sxx[i], lines.centre[i]
    if room + rate * centre <= np.sqrt(floor + growth * centre**2):
        return 0.0
    if rate + np.sqrt(growth) <= 0:
        return np.inf
    root = np.sqrt(max(growth * room**2 + floor * (rate**2 - growth), 0.0))
    # Two forms of one root of the quadratic; each is free of cancellation on its own side.
    ahead = (
        (room**2 - floor) / (room * rate + root)
        if room * rate > 0
        else (room * rate - root) / (rate**2 - growth)
    )
    return float(centre + ahead)


def shelf_life(
    data: Readings,
    limit: Limits | float,
    *,
    confidence: float = 0.95,
    pooling: float = 0.25,
    mse: Literal["pooled", "own"] = "pooled",
) -> ShelfLife:
    """The bound is one-sided for one limit and two-sided for two. `mse` applies to batches that do not pool."""
    require(float(probability(confidence, Message("the_confidence"))) > 0.5, "confidence_too_low")
    probability(pooling, Message("the_pooling_level"))
    for name, column in data.stresses.items():
        require(np.unique(column[data.time > 0]).size <= 1, "q1e_one_condition", stress=COLUMN_WORDS[name])
    batch = data.unit if data.labels else np.zeros_like(data.unit)
    batches, time, value = int(batch.max()) + 1, data.time, data.value
    for i in range(batches):
        whose = Message("named_batch", name=data.labels[i]) if data.labels else Message("the_batch")
        if np.ptp(time[batch == i]) == 0 or (batch == i).sum() < 2 + (mse == "own" or batches == 1):
            raise NotEstimableError(Message("batch_too_short", batch=whose))
    df = time.size - 2 * batches
    if df < 1:
        raise NotEstimableError(Message("batch_scatter_not_estimable"))

    separate, parallel, common = (
        _lines(batch, time, value),
        _lines(batch, time, value, True),
        _lines(0 * batch, time, value),
    )
    p_slopes = p_intercepts = None
    model, lines, residual_df = "common", common, time.size - 2
    if batches > 1:
        full = max(separate.sse.sum() / df, 1e-24 * float(np.abs(value).max()) ** 2, 1e-300)
        p_slopes, p_intercepts = (
            float(fdtrc(batches - 1, df, max(simple.sse.sum() - rich.sse.sum(), 0.0) / (batches - 1) / full))
            for simple, rich in ((parallel, separate), (common, parallel))
        )
        if p_slopes < pooling:
            model, lines, residual_df = f"separate_{mse}_mse", separate, df
        elif p_intercepts < pooling:
            model, lines, residual_df = "common_slope", parallel, time.size - batches - 1

    limits = Limits.around(limit, float((common.level - common.slope * common.centre)[0]))
    sides = [(bound, sign) for bound, sign in ((limits.lower, -1), (limits.upper, 1)) if bound is not None]
    own = model == "separate_own_mse"
    dfs = lines.n - 2 if own else np.full(lines.n.size, residual_df)
    width = stdtrit(dfs, 1 - (1 - confidence) / len(sides)) * np.sqrt(
        (lines.sse if own else lines.sse.sum()) / dfs
    )
    life, i, met = min(
        (_crossing(lines, i, width[i], bound, sign), i, bound)
        for i in range(lines.n.size)
        for bound, sign in sides
    )
    if not np.isfinite(life):
        raise NotEstimableError(Message("limit_not_approached"))
    cautions = [Caution.of("outside_at_start")] * (life == 0)
    if life > time.max():
        times = float(life / time.max())
        cautions.append(
            Caution.of("far_beyond_data", times=times)
            if life > 2 * time.max()
            else Caution.of("beyond_data", times=times)
        )
    cautions += [Caution.of("few_batches")] * (batches < 3)
    worst = None if model == "common" else data.labels[i]
    intercept = float(lines.level[i] - lines.slope[i] * lines.centre[i])
    return ShelfLife(
        life, model, p_slopes, p_intercepts, worst, met, intercept, float(lines.slope[i]), tuple(cautions)
    )
