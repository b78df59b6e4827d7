"""Bounds on reliability as the inverse of bounds on life.

"At time t at least R survive" and "the life by which 1 - R fail is at least t" are one statement. The profile of
a life is the better behaved: that of a reliability is flat where units seem not to differ, and can have several
ridges. So a reliability's own bound is only the first guess, and stands if the life's bound agrees with it.
"""

import math
from collections.abc import Callable

from scipy.special import ndtr, ndtri

_SCORES = {-1: (-8.3, 2.4), 1: (-3.2, 8.3)}
"""Where each side's bound is sought. Past 8.3 a reliability is 1 or 0 in floating point. At the other end, a lower
bound is under 0.01 or an upper one over 0.999, and so claims next to nothing."""
_AGREES, _CLOSE_ENOUGH, _NARROW = 0.01, 0.002, 0.02
"""In ln(time), for the first guess and for later ones; and in the score, where the life's bound jumps."""
FAR = 5.5
"""The score of two in a hundred million, which is less than `verify` tells from 0."""


def invert(
    life_bound: Callable[[float], float], time: float, guess: float | None, side: int, sparing: bool = False
) -> float:
    """The reliability at which `life_bound`, a rising function of the score of the fraction failed, is `time`.

    Where each life's bound is slow, a `sparing` search looks near the guess first, asks for less agreement, leaves a
    guess that claims next to nothing as it is, and claims at most Φ(`FAR`).
    """

    def excess(score: float) -> float:
        return math.log(min(max(life_bound(score) / time, 1e-9), 1e9))

    low, high = _SCORES[side]
    low, high = (max(low, -FAR), min(high, FAR)) if sparing else (low, high)
    guessed = 0.0 if guess is None else -float(ndtri(guess))
    here = min(max(guessed, low), high)
    if sparing and guess is not None and side * (here - guessed) > 0:
        return guess
    value = excess(here)
    if guess is not None and (abs(value) < _AGREES * (1 + sparing) if here == guessed else here * value < 0):
        return guess

    # Step until the root is passed. The median is tried on the way, since the bound often has a corner there.
    step = -math.copysign(0.9 * _NARROW if sparing and here == guessed and guess else 1.0, value)
    while True:
        there = (
            0.0 if here * step < 0 and abs(here) > 2 and abs(step) >= 1 else min(max(here + step, low), high)
        )
        if (beyond := excess(there)) * value <= 0:
            break
        if there == (low if step < 0 else high):
            return float(ndtr(-there)) if abs(there) == FAR else float(step < 0)
        here, value, step = there, beyond, (3 if abs(step) >= 1 else 8) * step

    # Regula falsi, in the Illinois form.
    for _ in range(12):
        if abs(beyond) < (_AGREES if sparing else _CLOSE_ENOUGH):
            return float(ndtr(-there))
        if abs(there - here) < _NARROW:
            break
        share = 0.5 if max(abs(value), abs(beyond)) > 15 else min(max(value / (value - beyond), 0.02), 0.98)
        middle = here + share * (there - here)
        found = excess(middle)
        here, value = (there, beyond) if found * beyond < 0 else (here, value / 2)
        there, beyond = middle, found
    return float(ndtr(-max(here, there) if side < 0 else -min(here, there)))
