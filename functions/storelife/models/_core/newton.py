"""Newton ascent within box limits, on many likelihoods at once.

Each row of `theta` is its own problem: a starting point, one side of a profile bound, or a bootstrap
replicate. One NumPy pass serves them all. Inside, arrays are turned so that the problems lie along the last axis,
where each operation runs over contiguous memory.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from .arrays import Array
from .dual import Derivatives

Objective = Callable[[Array, Array], Derivatives]
"""Called with parameters, and the indices of the problems that they belong to."""

MAX_STEPS = 400
_FEW = 24
"""Problems for which LAPACK, one at a time, is quicker than elimination on all at once."""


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


def _turned(rows: Array) -> Array:
    return np.ascontiguousarray(rows.T)


def solve_free(hessian: Array, right: Array, free: Array) -> Array:
    """For each row, solve -H x = right in the free coordinates, with 0 in the others."""
    return _solve(_turned(hessian), _turned(right), _turned(free)).T


def _solve(hessian: Array, right: Array, free: Array) -> Array:
    """Elimination takes each pivot by its size, so x points uphill even where H is not concave."""
    if (kept := np.flatnonzero(free.any(axis=1))).size < len(free):
        whole = np.zeros(right.shape)
        if kept.size:
            whole[kept] = _solve(hessian[kept[:, None], kept], right[kept], free[kept])
        return whole
    size, a, x = len(right), -hessian, right.copy()
    if not free.all():
        a, x = np.where(free[:, None] & free, a, _identity(size)), np.where(free, x, 0.0)
    if x.shape[1] < _FEW:
        with suppress(np.linalg.LinAlgError):
            if (np.linalg.cholesky(a.T).diagonal(axis1=1, axis2=2) ** 2 > 1e-12 * a.diagonal()).all():
                return np.linalg.solve(a.T, x.T[:, :, None])[:, :, 0].T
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
    return x


@cache
def _identity(size: int) -> Array:
    return np.eye(size)[:, :, None]


def _direction(theta: Array, gradient: Array, hessian: Array, lower: Array, upper: Array) -> Array:
    low, high = theta <= lower, theta >= upper
    free = ~((low & (gradient <= 0)) | (high & (gradient >= 0)))
    while True:
        step = _solve(hessian, gradient, free)
        outward = (low & (step < 0)) | (high & (step > 0))
        if not outward.any():
            return step
        free &= ~outward


def _concave_hessian(gradient: Array, hessian: Array, log_scale: int) -> Array:
    """The Hessian in (beta/sigma, 1/sigma), expressed in the directions of (beta, ln sigma)."""
    bent = hessian.copy()
    bent[log_scale] += gradient
    bent[:, log_scale] = bent[log_scale]
    return bent


def _move(theta: Array, step: Array, lower: Array, upper: Array, log_scale: int | None) -> Array:
    if log_scale is not None:
        shrink = step[log_scale]
        step = step / (1 - shrink)
        step[log_scale] = -np.log1p(-shrink)
    trial: Array = theta + step
    if not ((trial < lower) | (trial > upper)).any():
        return trial
    limit = np.where(step > 0, upper, lower)
    room = np.where(step != 0, (limit - theta) / step, np.inf)
    share = np.minimum(room.min(axis=0), 1.0)
    return np.asarray(np.clip(np.where(room <= share, limit, theta + share * step), lower, upper))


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
            step[free] = np.linalg.solve(information, gradient[0].take(free))
            if (promise := float(gradient[0] @ step)) < 1e-10:
                np.linalg.cholesky(information)
        except np.linalg.LinAlgError:
            return None
        if not before - 1e-13 * abs(before) <= loglik[0] or not math.isfinite(promise):
            return None
        theta, before = theta + step, float(loglik[0])
        if ((theta < lower) | (theta > upper)).any() or max(map(abs, step.tolist())) > 2:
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
    roughness: float = 0.0,
) -> Ascent:
    """Climb from each row of `start` until a Newton step promises less than `tolerance`.

    `log_scale` is the place of ln sigma in a location-scale model. Steps then follow
    straight lines in (beta/sigma, 1/sigma), where its log-likelihood is concave.
    """

    def evaluated(theta: Array, rows: Array) -> tuple[list[Array], Array]:
        loglik, gradient, hessian = map(_turned, objective(theta.T, rows))
        return [theta, loglik, gradient, hessian], np.isfinite(loglik + hessian.sum(axis=(0, 1)))

    rows = np.arange(len(start))
    lower, upper = (_turned(np.broadcast_to(limit, start.shape)) for limit in (lower, upper))
    point, going = evaluated(np.clip(_turned(start), lower, upper), rows)
    final, at_start = [each.copy() for each in point], point[1]
    reached, last_step, stride = np.zeros(rows.size, dtype=bool), np.zeros(lower.shape), np.ones(rows.size)
    rows, stride, lower, upper, *point = _kept(going, rows, stride, lower, upper, *point)

    for _ in range(most_steps if rows.size else 0):
        theta, loglik, gradient, hessian = point
        curvature = hessian if log_scale is None else _concave_hessian(gradient, hessian, log_scale)
        step = _direction(theta, gradient, curvature, lower, upper)
        promise = (gradient * step).sum(axis=0)
        excess = (np.abs(step) / (2 + np.abs(theta))).max(axis=0)
        if log_scale is not None:
            excess = np.maximum(excess, step[log_scale] / 0.85)
        trial = _move(theta, step * (stride / np.maximum(excess, 1.0)), lower, upper, log_scale)

        rounding = 2e-14 * (1 + np.abs(loglik)) + roughness
        stalled = (stride < 1e-9) | ~np.isfinite(promise)
        done = stalled | (promise < tolerance + rounding)
        if done.any():
            # A last short step is safe without another pass, and squares the remaining error.
            polish = ~stalled & (excess < 0.01)
            polished = np.where(polish, loglik + 0.5 * (gradient * (trial - theta)).sum(axis=0), loglik)
            state = (
                np.where(polish, trial, theta),
                polished,
                gradient,
                hessian,
                ~stalled | (promise < 1e-6),
                step,
            )
            ended, *found = _kept(done, rows, *state)
            for whole, part in zip((*final, reached, last_step), found, strict=True):
                whole[..., ended] = part
            active = _kept(~done, rows, stride, lower, upper, trial, rounding, *point)
            rows, stride, lower, upper, trial, rounding, *point = active
            if not rows.size:
                break

        new, finite = evaluated(trial, rows)
        better = finite & (new[1] >= point[1] - rounding)
        point = new if better.all() else [np.where(better, *pair) for pair in zip(new, point, strict=True)]
        stride = np.where(better, np.minimum(stride * 2, 1.0), stride / 4)

    for whole, part in zip(final, point, strict=True):
        whole[..., rows] = part
    theta, loglik, gradient, hessian = (each.T for each in final)
    return Ascent(theta, loglik, gradient, hessian, reached, last_step.T, at_start)


def _kept(marked: Array, *arrays: Array) -> list[Array]:
    places = marked.nonzero()[0]
    return list(arrays) if places.size == marked.size else [each.take(places, axis=-1) for each in arrays]
