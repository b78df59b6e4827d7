"""The root x of f(x, p) = 0, with its derivatives by the parameters p, for an f that rises with x."""

from collections.abc import Callable

import numpy as np

from .arrays import Array
from .dual import Dual, Values, implicit, second_derivatives

_FAR = 700.0
_UNKNOWN = -1
"""The number of x as a variable, which no parameter has."""


def without_derivatives(p: Values) -> Values:
    return {name: Dual(each.value) for name, each in p.items()}


@np.errstate(all="ignore")
def _solve(f: Callable[[Dual], Dual], guess: Array | float, tolerance: float) -> Array:
    """Newton's method, kept inside a bracket. NaN counts as above 0."""
    x, low, high, reach = np.asarray(guess, dtype=float), np.array(-np.inf), np.array(np.inf), 4.0
    for _ in range(70):
        found = f(Dual.variable(x, 0))
        slope, below = np.asarray(found.first[0]), found.value < 0
        low, high = np.where(below, x, low), np.where(below, high, x)
        newton = x - np.clip(found.value / slope, -reach, reach)
        otherwise = np.where(np.isfinite(low + high), (low + high) / 2, x + np.where(below, reach, -reach))
        usable = (slope > 0) & (newton >= low) & (newton <= high)
        following = np.clip(np.where(usable, newton, otherwise), -_FAR, _FAR)
        moved, x, reach = np.abs(following - x), following, 2 * reach
        if (moved <= np.where(usable, tolerance, max(tolerance**2, 1e-13))).all():
            break
    return np.where(np.abs(x) < _FAR, x, x * np.inf)


def rising_root(
    f: Callable[[Dual, Values], Dual], p: Values, guess: Array | float, tolerance: float = 1e-9
) -> Dual:
    """Infinite where there is none within ±700."""
    known = without_derivatives(p)
    with second_derivatives(False):
        value = _solve(lambda x: f(x, known), guess, tolerance)
    if not any(each.first for each in p.values()):
        return Dual(value)
    return implicit(f(Dual.variable(value, _UNKNOWN), p), _UNKNOWN, value)
