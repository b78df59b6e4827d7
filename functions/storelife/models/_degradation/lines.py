"""Straight lines through each batch's readings, and when their confidence bounds meet a limit."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Array


@dataclass(frozen=True)
class Lines:
    """One line for each batch: mean(t) = level + slope (t - centre), with variance mse (1/n + (t - centre)²/sxx)."""

    n: Array
    centre: Array
    level: Array
    sxx: Array
    slope: Array
    sse: Array

    def mean(self, batch: Array, time: Array) -> Array:
        return np.asarray(self.level[batch] + self.slope[batch] * (time - self.centre[batch]))

    @property
    def intercept(self) -> Array:
        return np.asarray(self.level - self.slope * self.centre)


def fit_lines(batch: Array, time: Array, value: Array, one_slope: bool = False) -> Lines:
    n = np.bincount(batch)
    centre, level = np.bincount(batch, time) / n, np.bincount(batch, value) / n
    dt, dy = time - centre[batch], value - level[batch]
    sxx, sxy = np.bincount(batch, dt * dt), np.bincount(batch, dt * dy)
    if one_slope:
        sxx, sxy = np.full(n.size, sxx.sum()), np.full(n.size, sxy.sum())
    slope = sxy / sxx
    return Lines(n, centre, level, sxx, slope, np.bincount(batch, (dy - slope[batch] * dt) ** 2))


def crossing(lines: Lines, i: int, width: float, limit: float, sign: int) -> float:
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
