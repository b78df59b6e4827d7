"""Newton ascent within box limits, on many likelihoods at once.

Each row of `theta` is its own problem: a starting point, one side of a profile bound, or a bootstrap
replicate. One NumPy pass serves them all.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .dual import Derivatives

Objective = Callable[[Array, Array], Derivatives]
"""Called with parameters, and the indices of the problems that they belong to."""

MAX_STEPS = 400


@dataclass(frozen=True)
class Ascent:
    theta: Array
    loglik: Array
    gradient: Array
    hessian: Array
    reached: Array
    """The log-likelihood has stopped rising."""
    last_step: Array
    """Near 0 at a maximum. It stays large where the likelihood only creeps towards a supremum."""
    at_start: Array
    """The log-likelihood before the first step."""


def solve_free(hessian: Array, right: Array, free: Array) -> Array:
    """Solve -H x = right in the free coordinates, with 0 in the others.

    Elimination takes each pivot by its size, so x points uphill even where H is not concave.
    """
    # With the problems along the last axis, each operation runs over contiguous memory.
    size, free = right.shape[1], free.T
    a = np.where(free[:, None] & free, -np.ascontiguousarray(hessian.T), np.eye(size)[:, :, None])
    x = np.where(free, np.ascontiguousarray(right.T), 0.0)
    pivots = 1e-14 * np.abs(a.diagonal().T) + 1e-200
    for j in range(size):
        pivots[j] = np.maximum(np.abs(a[j, j]), pivots[j])
        if j + 1 < size:
            factor = a[j + 1 :, j] / pivots[j]
            a[j + 1 :, j + 1 :] -= factor[:, None] * a[j, j + 1 :]
            x[j + 1 :] -= factor * x[j]
            a[j, j + 1 :] = factor
    x /= pivots
    for j in range(size - 1, 0, -1):
        x[:j] -= a[:j, j] * x[j]
    return x.T


def _direction(theta: Array, gradient: Array, hessian: Array, lower: Array, upper: Array) -> Array:
    low, high = theta <= lower, theta >= upper
    free = ~((low & (gradient <= 0)) | (high & (gradient >= 0)))
    while True:
        step = solve_free(hessian, gradient, free)
        outward = free & ((low & (step < 0)) | (high & (step > 0)))
        if not outward.any():
            return step
        free &= ~outward


def _concave_hessian(gradient: Array, hessian: Array, log_scale: int) -> Array:
    """The Hessian in (beta/sigma, 1/sigma), expressed in the directions of (beta, ln sigma)."""
    bent = hessian.copy(order="K")
    bent[:, log_scale, :] += gradient
    bent[:, :, log_scale] = bent[:, log_scale, :]
    return bent


def _move(theta: Array, step: Array, lower: Array, upper: Array, log_scale: int | None) -> Array:
    if log_scale is not None:
        shrink = step[:, log_scale]
        step = step / (1 - shrink[:, None])
        step[:, log_scale] = -np.log1p(-shrink)
    trial = theta + step
    if ((trial < lower) | (trial > upper)).any():
        limit = np.where(step > 0, upper, lower)
        room = np.where(step != 0, (limit - theta) / step, np.inf)
        share = np.minimum(room.min(axis=1, keepdims=True), 1.0)
        trial = np.where(room <= share, limit, theta + share * step)
    return np.asarray(np.clip(trial, lower, upper))


def _all_finite(loglik: Array, hessian: Array) -> Array:
    return np.asarray(np.isfinite(loglik + hessian.sum(axis=(1, 2))))


@np.errstate(all="ignore")
def ascend_plainly(objective: Objective, start: Array, lower: Array, upper: Array) -> Ascent | None:
    """Undamped Newton steps on one problem, at a fraction of the cost. None unless they go straight to a maximum."""
    free, row = (lower < upper).nonzero()[0], np.zeros(1, dtype=int)
    theta, step, before = start.copy(), np.zeros(start.size), -np.inf
    at_start = np.zeros(1)
    for k in range(8):
        loglik, gradient, hessian = objective(theta[None], row)
        at_start = loglik if k == 0 else at_start
        information = -hessian[0].take(free, 0).take(free, 1)
        try:
            np.linalg.cholesky(information)
            step[free] = np.linalg.solve(information, gradient[0].take(free))
        except np.linalg.LinAlgError:
            return None
        promise = float(gradient[0] @ step)
        if not before - 1e-13 * abs(before) <= loglik[0] or not math.isfinite(promise):
            return None
        theta, before = theta + step, float(loglik[0])
        if (theta < lower).any() or (theta > upper).any() or max(map(abs, step.tolist())) > 2:
            return None
        if promise < 1e-10:
            return Ascent(
                theta[None], loglik + promise / 2, gradient, hessian, row == 0, step[None], at_start
            )
    return None


@np.errstate(all="ignore")
def ascend(
    objective: Objective,
    start: Array,
    lower: Array,
    upper: Array,
    log_scale: int | None = None,
    tolerance: float = 1e-10,
    most_steps: int = MAX_STEPS,
) -> Ascent:
    """Climb from each row of `start` until a Newton step promises less than `tolerance`.

    `log_scale` is the place of ln sigma in a location-scale model. Steps then follow
    straight lines in (beta/sigma, 1/sigma), where its log-likelihood is concave.
    """
    theta = np.clip(start, lower, upper)
    lower, upper = np.broadcast_to(lower, theta.shape), np.broadcast_to(upper, theta.shape)
    rows = np.arange(len(theta))
    loglik, gradient, hessian = objective(theta, rows)
    at_start = loglik.copy()
    reached = np.zeros(len(theta), dtype=bool)
    last_step = np.zeros_like(theta)
    stride = np.ones(len(theta))
    rows = rows[_all_finite(loglik, hessian)]

    for _ in range(most_steps):
        if not rows.size:
            break
        here, slope, low, high = theta[rows], gradient[rows], lower[rows], upper[rows]
        curvature = hessian[rows] if log_scale is None else _concave_hessian(slope, hessian[rows], log_scale)
        step = _direction(here, slope, curvature, low, high)
        promise = (slope * step).sum(axis=1)
        excess = (np.abs(step) / (2 + np.abs(here))).max(axis=1)
        if log_scale is not None:
            excess = np.maximum(excess, step[:, log_scale] / 0.85)
        length = stride[rows] / np.maximum(excess, 1.0)
        trial = _move(here, step * length[:, None], low, high, log_scale)

        rounding = 2e-14 * (1 + np.abs(loglik[rows]))
        stalled = (stride[rows] < 1e-9) | ~np.isfinite(promise)
        done = stalled | (promise < tolerance + rounding)
        if done.any():
            ended = rows[done]
            reached[ended] = (~stalled | (promise < 1e-6))[done]
            last_step[ended] = step[done]
            # A last short step is safe without another pass, and squares the remaining error.
            polish = done & ~stalled & (excess < 0.01)
            loglik[rows[polish]] += 0.5 * (slope * (trial - here)).sum(axis=1)[polish]
            theta[rows[polish]] = trial[polish]
            rows, trial, rounding = rows[~done], trial[~done], rounding[~done]
            if not rows.size:
                break

        new_loglik, new_gradient, new_hessian = objective(trial, rows)
        better = _all_finite(new_loglik, new_hessian) & (new_loglik >= loglik[rows] - rounding)
        moved = rows[better]
        theta[moved], loglik[moved] = trial[better], new_loglik[better]
        gradient[moved], hessian[moved] = new_gradient[better], new_hessian[better]
        stride[rows] = np.where(better, np.minimum(stride[rows] * 2, 1.0), stride[rows] / 4)

    return Ascent(theta, loglik, gradient, hessian, reached, last_step, at_start)
