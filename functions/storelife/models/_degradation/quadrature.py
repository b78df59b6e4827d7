"""Adaptive quadrature over one random effect b, for many units and rows of parameters at once.

Each rule gives its nodes along a first axis, and the logarithms of their weights for a plain integral.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from .._core.arrays import Array
from .._core.dual import Dual, second_derivatives

LogDensity = Callable[[Dual], Dual]
_SIDES = np.array([-1.0, 1.0])[:, None, None]
_FAR = 6.0
"""Where a density ends: in standard deviations, were it normal."""
_EACH_SIDE = 18


@cache
def _hermite(points: int) -> tuple[Array, Array]:
    nodes, weights = (each[:, None, None] for each in np.polynomial.hermite_e.hermegauss(points))
    return nodes, np.log(weights) + nodes**2 / 2


@cache
def _legendre() -> tuple[Array, Array]:
    nodes, weights = np.tile(np.polynomial.legendre.leggauss(_EACH_SIDE), 2)[:, :, None, None]
    return (1 + nodes) / 2, np.log(weights / 2)


@second_derivatives(True)
def peak(density: LogDensity, start: Array, variance: Array, longest_step: float) -> tuple[Array, Array]:
    """The most likely b, and its standard deviation there. `variance` is that of b before any reading."""
    b = start
    for _ in range(30):
        found = density(Dual.variable(b, 0))
        bend = np.maximum(-found.second[0, 0], 0.5 / variance)
        step = found.first[0] / bend
        b = b + np.clip(step, -longest_step, longest_step)
        if not (step * step * bend > 0.02).any():
            break
    return b, bend**-0.5


def about_peak(centre: Array, width: Array, points: int) -> tuple[Array, Array]:
    """Gauss-Hermite, for a density that is nearly normal."""
    nodes, log_weights = _hermite(points)
    return centre + nodes * width, log_weights + np.log(width)


@second_derivatives(False)
def on_each_side(density: LogDensity, centre: Array, width: Array, variance: Array) -> tuple[Array, Array]:
    """For one that is cut off sharply: Gauss-Legendre from the peak to each end. Its nodes crowd where an edge lies."""
    top, far = density(Dual(centre)).value, np.abs(_SIDES) * _FAR * width
    inside, outside = np.zeros(far.shape), np.maximum(2 * far, np.abs(centre) + _FAR * np.sqrt(variance))
    for _ in range(20):
        found = density(Dual.variable(centre + _SIDES * far, 0))
        root = np.sqrt(2 * np.maximum(top - found.value, 0.0))
        if (there := (np.abs(root - _FAR) < 0.3) | (outside - inside < 0.01 * far)).all():
            break
        inside, outside = np.where(root < _FAR, far, inside), np.where(root < _FAR, outside, far)
        newton = far + (root - _FAR) * root / (found.first[0] * _SIDES)
        following = np.where((inside < newton) & (newton < outside), newton, (inside + outside) / 2)
        far = np.where(there, far, following)
    (nodes, log_weights), reach = _legendre(), np.repeat(_SIDES * far, _EACH_SIDE, axis=0)
    return centre + nodes * reach, log_weights + np.log(np.abs(reach))
