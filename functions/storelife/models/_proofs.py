"""What a reader needs to check a profile-likelihood bound by arithmetic alone.

Of all the parameters that make the answer equal to its bound, the most likely have

    ln L = ln L_max - critical² / 2.

A proof lists those parameters, and then others close by that give the same answer and are each less likely.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ._core.arrays import Array
from ._core.bounds import WATCHER
from ._core.joint import places
from ._core.quantity import Bound, Critical, Quantity
from ._core.surface import ONLY_ROW, Maximum
from ._degradation.fit import DegradationFit
from ._degradation.likelihood import START_SD
from ._life.fit import LifeFit
from ._life.modes import ModeFit

_NUDGE = 0.05
"""In standard errors. ln L then falls by about 0.001."""


@dataclass(frozen=True)
class Proof:
    critical: Critical
    points: list[dict[str, float]]
    """Each as the fit's `parameter_table` names them, with `start_sd` where units start from values of their own."""


@np.errstate(all="ignore")
def proofs(
    fit: LifeFit | ModeFit | DegradationFit, ask: Callable[[], object], bounds: list[float]
) -> dict[float, Proof]:
    """`ask` has the fit give these bounds again. One that is not on the fit's profile, such as Wald's, has none."""
    token = WATCHER.set(seen := list[tuple[Quantity, Bound]]())
    try:
        ask()
    finally:
        WATCHER.reset(token)
    found, maximum = {}, fit._maximum if isinstance(fit, ModeFit) else fit._fitted.maximum
    for quantity, bound in seen:
        if bound.value is None or not bound.critical or quantity.parameters is not maximum.parameters:
            continue
        value = next(
            (each for each in bounds if math.isclose(each, quantity.report(bound.value), rel_tol=1e-13)), None
        )
        if (
            value is not None
            and value not in found
            and (points := list((_points if quantity.backward else _projected)(maximum, quantity, bound)))
        ):
            found[value] = Proof(bound.critical, [_named(fit, theta) for theta in points])
    return found


def resting_rate_sd(fit: DegradationFit) -> float:
    """The lambda_sd that lives are computed with, where it is given as 0. Otherwise 0."""
    path = fit._fitted
    return (
        path.coefficient("lambda_sd") or 0.0
        if path.without_spread and "lambda_sd" in path.coefficients
        else 0.0
    )


def _points(maximum: Maximum, quantity: Quantity, bound: Bound) -> Iterator[Array]:
    """None if the bound lies where the profile cannot be followed."""
    assert bound.theta is not None
    assert bound.critical is not None
    parameters, pivot, start = maximum.parameters, quantity.place, bound.theta.copy()
    start[pivot] = bound.value
    best = maximum.surface.maximise_at([quantity], ONLY_ROW, start[None])
    if not abs(maximum.loglik - best.loglik[0] - bound.critical.value**2 / 2) < 5e-5:
        return
    if not abs(quantity.value(quantity.unpinned(best.theta[0])[None])[0] - start[pivot]) < 1e-8:
        # The walk rounded off a corner here.
        return
    steps = np.diag(np.minimum(_NUDGE / np.sqrt(np.abs(np.diag(best.hessian[0]))), _NUDGE))
    others = steps[parameters.free & (np.arange(start.size) != pivot)]
    for pinned in best.theta[0] + np.vstack([0 * start, others, -others]):
        pinned[pivot] = quantity.pin(pinned[None])[0][0]
        if np.all((parameters.lower <= pinned) & (pinned <= parameters.upper)):
            yield pinned


def _projected(maximum: Maximum, quantity: Quantity, bound: Bound) -> Iterator[Array]:
    """The same without a pivot: each nudge is brought back to the bound along the quantity's gradient."""
    assert bound.theta is not None
    parameters, size = maximum.parameters, bound.theta.size
    steps = np.minimum(_NUDGE / np.sqrt(np.abs(np.diag(maximum.surface.at(bound.theta).hessian))), _NUDGE)
    inside = (
        parameters.free & (parameters.lower + steps < bound.theta) & (bound.theta < parameters.upper - steps)
    )
    direction = quantity.derivatives(bound.theta[None], size)[1][0] * steps**2 * inside
    others = np.diag(steps)[inside & (np.arange(size) != np.abs(direction / steps).argmax())]
    points = bound.theta + np.vstack([0 * steps, others, -others])
    for _ in range(6):
        value, gradient, _ = quantity.derivatives(points, size)
        points = points - ((value - bound.value) / (gradient @ direction))[:, None] * direction
    for theta, value in zip(points, quantity.value(points), strict=True):
        if abs(value - bound.value) < 1e-9 and np.all(
            (parameters.lower <= theta) & (theta <= parameters.upper)
        ):
            yield theta


def _named(fit: LifeFit | ModeFit | DegradationFit, theta: Array) -> dict[str, float]:
    if isinstance(fit, ModeFit):
        parts = zip(
            fit.fits.items(), places(each._maximum.parameters for each in fit.fits.values()), strict=True
        )
        return {
            f"{name} {mode}": value
            for (mode, each), own in parts
            for name, value in _named(each, theta[own]).items()
        }
    there = fit._fitted.maximum.surface.at(theta)
    if isinstance(fit, LifeFit):
        life = replace(fit._fitted, maximum=there)
        moved = replace(fit, coefficients=life.coefficients, shape=life.shape, _fitted=life)
        return {name: each.value for name, each in moved.parameter_table.items()}
    path = replace(fit._fitted, maximum=there)
    named = {name: path.coefficient(name) or 0.0 for name in fit.parameter_table}
    if START_SD in there.parameters.place:
        named[START_SD] = math.exp(there[START_SD]) * path.observed.scale
    return named
