"""Which form of trend fits the mean readings at each condition."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Array, distinct_rows, require
from .._core.cautions import Caution
from .._core.conditions import Conditions
from .readings import Readings, readings_of


@dataclass(frozen=True)
class Trends:
    """R² of a + b·t, a·exp(b·t) and a + b·t^c, by least squares on the readings' own scale."""

    conditions: Conditions
    linear: float | None = None
    exponential: float | None = None
    power: float | None = None
    exponent: float | None = None
    best: str | None = None
    """By adjusted R², since the power trend has one more coefficient."""
    cautions: tuple[Caution, ...] = ()


def _unexplained(y: Array, column: Array, intercept: bool) -> float:
    centred = y - y.mean()
    target, column = (centred, column - column.mean()) if intercept else (y, column)
    residual = target - column * (column @ target) / (column @ column)
    return float(residual @ residual / (centred @ centred))


def _least(function: Callable[[float], float], grid: Array) -> tuple[float, float]:
    from scipy.optimize import minimize_scalar

    best = int(np.argmin([function(at) for at in grid]))
    span = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    found = minimize_scalar(function, bounds=span, method="bounded", options={"xatol": 1e-11})
    return float(found.x), float(found.fun)


def _compare(conditions: Conditions, time: Array, value: Array) -> Trends:
    times, group = np.unique(time, return_inverse=True)
    y, t = np.bincount(group, value) / np.bincount(group), times / times[-1]
    if t.size < 3:
        return Trends(conditions, cautions=(Caution.of("few_reading_times"),))
    if np.ptp(y) <= 1e-12 * np.abs(y).max():
        return Trends(conditions, cautions=(Caution.of("constant_mean"),))
    y = y / np.abs(y).max()
    linear = _unexplained(y, t, True)
    exponential = _least(lambda b: _unexplained(y, np.exp(b * t), False), np.sinh(np.linspace(-5, 5, 201)))[1]
    adjusted = {"linear": linear / (t.size - 2), "exponential": exponential / (t.size - 2)}
    power = exponent = None
    if t.size > 3:
        log_c, left = _least(lambda c: _unexplained(y, t ** np.exp(c), True), np.linspace(-4.6, 3, 77))
        power, exponent, adjusted["power"] = 1 - left, float(np.exp(log_c)), left / (t.size - 3)
    best = min(adjusted, key=lambda form: max(adjusted[form], 1e-13))
    cautions = (Caution.of("power_needs_four"),) * (power is None)
    return Trends(conditions, 1 - linear, 1 - exponential, power, exponent, best, cautions)


def compare_trends(data: Readings) -> list[Trends]:
    """One comparison for each condition. Units read only at time 0 count towards every one."""
    data = readings_of(data)
    aged = (data.count(data.time > 0) > 0)[data.unit]
    require(aged.any(), "all_at_time_zero")
    level = np.zeros(data.time.size, dtype=int)
    if data.stresses:
        level[aged] = distinct_rows([column[aged] for column in data.stresses.values()])[1]
    own, results = data.own_initial()[data.unit], []
    for index in range(level.max() + 1):
        rows = aged & (level == index)
        conditions = Conditions(**{name: float(column[rows][0]) for name, column in data.stresses.items()})
        value = data.value.copy()
        if not np.isnan(own[rows]).any():
            # A missed reading of a unit that started high or low would otherwise bend the mean.
            value[rows] += own[rows & (data.time == 0)].mean() - own[rows]
        results.append(_compare(conditions, data.time[rows | ~aged], value[rows | ~aged]))
    return results
