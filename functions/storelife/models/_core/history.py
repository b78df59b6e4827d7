"""Conditions that change in steps, and the exposure that they add up to.

u(t) = Σ duration · pace over the steps completed  +  (t - start) · pace of the step that holds t
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array
from .dual import Dual

_ROUNDING = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class History:
    """An entry for each step. Each profile's steps stand together and in order, and the last may be endless."""

    profile: Array
    """Numbered from 0."""
    duration: Array
    stresses: dict[str, Array]

    @cached_property
    def first(self) -> Array:
        """Each profile's first step, and after those the number of steps."""
        return np.searchsorted(self.profile, np.arange(self.profile[-1] + 2))

    def before(self, amounts: Array) -> Array:
        """For each step, the sum over the earlier steps of its profile. Steps lie along the last axis."""
        place, counts = np.arange(self.profile.size) - self.first[self.profile], np.diff(self.first)
        padded = np.zeros((*amounts.shape[:-1], counts.size, counts.max() + 1))
        padded[..., self.profile, place + 1] = amounts
        return np.asarray(padded.cumsum(axis=-1)[..., self.profile, place])

    @cached_property
    def start(self) -> Array:
        return self.before(self.duration)

    @property
    def ends(self) -> Array:
        """Of each profile."""
        return np.asarray((self.start + self.duration)[self.first[1:] - 1] * _ROUNDING)

    def step_at(self, profile: Array, time: Array, start: Array | None = None) -> Array:
        """A time at a change belongs to the step that ends there. `start` is for a clock other than time's."""
        start, step = self.start if start is None else start, np.empty(time.shape, dtype=np.intp)
        for number in np.unique(profile).tolist():
            first, end, own = self.first[number], self.first[number + 1], profile == number
            step[..., own] = first + np.searchsorted(start[first + 1 : end] * _ROUNDING, time[..., own])
        return step

    def log_exposure(self, log_pace: Dual, step: Array, time: Array) -> Dual:
        """ln u, given each step's pace. `step` and `time` have one row, or one for each row of the paces."""
        top = log_pace.value.max(axis=-1, keepdims=True)
        pace = (log_pace - top).exp()
        completed = (pace * np.where(np.isfinite(self.duration), self.duration, 0.0)).mapped(self.before)
        exposure: Dual = completed.take(step) + pace.take(step) * (time - self.start[step])
        found: Dual = exposure.log() + top
        return found
