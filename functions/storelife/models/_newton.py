"""Newton ascent within box limits, on many likelihoods at once.

Each row of `theta` is its own problem: a starting point, one side of a profile bound, or a bootstrap
replicate. One NumPy pass serves them all.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._arrays import Array

Derivatives = tuple[Array, Array, Array]
"""Log-likelihood (rows), gradient (rows, P) and Hessian (rows, P, P)."""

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


def solve_free(hessian: Array, right: Array, free: Array) -> Array:
    """Solve -H x = right in the free coordinates, with 0 in the others.

    Elimination takes each pivot by its size, so x points uphill even where H is not concave.
    """
    size = right.shape[1]
    a = np.where(free[:, :, None] & free[:, None, :], -hessian, np.eye(size))
    x = np.where(free, right, 0.0)
    pivots = 1e-14 * np.abs(a.diagonal(axis1=1, axis2=2)) + 1e-200
    for j in range(size):
        pivots[:, j] = np.maximum(np.abs(a[:, j, j]), pivots[:, j])
        if j + 1 < size:
            factor = a[:, j + 1 :, j] / pivots[:, j, None]
            a[:, j + 1 :, j + 1 :] -= factor[:, :, None] * a[:, None, j, j + 1 :]
            x[:, j + 1 :] -= factor * x[:, j, None]
            a[:, j, j + 1 :] = factor
    x /= pivots
    for j in range(size - 2, -1, -1):
        x[:, j] -= (a[:, j, j + 1 :] * x[:, j + 1 :]).sum(axis=1)
    return x


def _direction(theta: Array, gradient: Array, hessian: Array, lower: Array, upper: Array) -> Array:
    low, high = theta <= lower, theta >= upper
    free = ~((low & (gradient <= 0)) | (high & (gradient >= 0)))
    while True:
        step = solve_free(hessian, gradient, free)
        outward = free & ((low & (step < 0)) | (high & (step > 0)))
        if not outward.any():
            return step
        free &= ~outward


def _concave_hessian(gradient: Array, hessian: Array) -> Array:
    """The Hessian in (beta/sigma, 1/sigma), expressed in the directions of (beta, ln sigma)."""
    bent = hessian.copy()
    bent[:, -1, :] += gradient
    bent[:, :-1, -1] += gradient[:, :-1]
    return bent


def _move(theta: Array, step: Array, lower: Array, upper: Array, log_scale_last: bool) -> Array:
    if log_scale_last:
        shrink = step[:, -1:]
        step = step / (1 - shrink)
        step[:, -1:] = -np.log1p(-shrink)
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
    for _ in range(8):
        loglik, gradient, hessian = objective(theta[None], row)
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
                theta[None], loglik + promise / 2, gradient, hessian, np.ones(1, dtype=bool), step[None]
            )
    return None


@np.errstate(all="ignore")
def ascend(
    objective: Objective,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    log_scale_last: bool = False,
    tolerance: float = 1e-10,
    most_steps: int = MAX_STEPS,
) -> Ascent:
    """Climb from each row of `start` until a Newton step promises less than `tolerance`.

    `log_scale_last` declares a location-scale model whose last parameter is ln sigma. Steps then
    follow straight lines in (beta/sigma, 1/sigma), where its log-likelihood is concave.
    """
    theta = np.clip(start, lower, upper)
    lower, upper = np.broadcast_to(lower, theta.shape), np.broadcast_to(upper, theta.shape)
    rows = np.arange(len(theta))
    loglik, gradient, hessian = objective(theta, rows)
    reached = np.zeros(len(theta), dtype=bool)
    last_step = np.zeros_like(theta)
    stride = np.ones(len(theta))
    rows = rows[_all_finite(loglik, hessian)]

    for _ in range(most_steps):
        if not rows.size:
            break
        here, slope, low, high = theta[rows], gradient[rows], lower[rows], upper[rows]
        curvature = _concave_hessian(slope, hessian[rows]) if log_scale_last else hessian[rows]
        step = _direction(here, slope, curvature, low, high)
        promise = (slope * step).sum(axis=1)
        excess = (np.abs(step) / (2 + np.abs(here))).max(axis=1)
        if log_scale_last:
            excess = np.maximum(excess, step[:, -1] / 0.85)
        length = stride[rows] / np.maximum(excess, 1.0)
        trial = _move(here, step * length[:, None], low, high, log_scale_last)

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

    return Ascent(theta, loglik, gradient, hessian, reached, last_step)
