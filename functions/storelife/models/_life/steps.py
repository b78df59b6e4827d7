"""The likelihood of lives under stresses that change in steps, by cumulative exposure (Nelson, 1980).

A unit's residual is the logarithm of its exposure, w = ln u(t), so that F(t) is what it would be after the time u at
reference conditions. A failure's density gains the factor dw/dt = pace / u.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._core.arrays import Array
from .._core.dual import Derivatives, Dual, Values, choose
from .._core.history import History
from .._core.parameters import Parameters
from .._core.standard import log_difference
from .distributions import Distribution
from .likelihood import CHUNK, Block, Kind


@dataclass(frozen=True)
class StepClock:
    """Between y = ln t - origin, the time on test, and w."""

    history: History
    x: dict[str, Array]
    """For each coefficient, its column over the steps."""
    offset: Array | float
    origin: float

    def log_pace(self, p: Values) -> Dual:
        return sum((p[name] * -column for name, column in self.x.items()), Dual(-np.asarray(self.offset)))

    def residual(self, log_pace: Dual, profile: Array, y: Array) -> tuple[Dual, Array]:
        """w, and the step that holds each time."""
        time = np.exp(y + self.origin)
        step = self.history.step_at(profile, time)
        return self.history.log_exposure(log_pace, step, time) - self.origin, step

    def time(self, log_pace: Dual, profile: Array, w: Array) -> Array:
        """The y of these residuals, for one row of parameters. The last step goes on for ever."""
        history, pace, exposure = self.history, np.exp(log_pace.value[0]), np.exp(w + self.origin)
        completed = history.before(pace * history.duration)
        step = history.step_at(profile, exposure, completed)
        return np.asarray(
            np.log(history.start[step] + (exposure - completed[step]) / pace[step]) - self.origin
        )


def _weighted_sum(weight: Array, terms: Array) -> Array:
    """Simulated sets are padded with rows of weight 0, whose terms may be infinite."""
    return np.asarray(np.where(weight != 0, terms * weight, 0.0).sum(axis=-1, keepdims=True))


@dataclass(frozen=True)
class SteppedLikelihood:
    distribution: Distribution
    parameters: Parameters
    clock: StepClock
    blocks: list[Block]
    """The one column of their x is the profile."""

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        parts = [
            self._terms(self.parameters.variables(theta[some]), rows[some]).total(theta.shape[1])
            for some in self._chunks(len(theta))
        ]
        value, gradient, hessian = map(np.concatenate, zip(*parts, strict=True))
        return value, gradient, hessian

    def heights(self, theta: Array) -> Array:
        """Without derivatives."""
        rows = np.zeros(len(theta), dtype=int)
        parts = (self._terms(self.parameters.constants(theta[s]), rows[s]) for s in self._chunks(len(theta)))
        return np.concatenate([part.value[:, 0] for part in parts])

    def _chunks(self, size: int) -> list[slice]:
        height = max(CHUNK // max(self.clock.history.profile.size, *(len(b.x) for b in self.blocks)), 1)
        return [slice(top, top + height) for top in range(0, size, height)]

    def _terms(self, p: Values, rows: Array) -> Dual:
        log_pace, total = self.clock.log_pace(p), Dual(0.0)
        for block in self.blocks:
            y, weight = (each if len(each) == 1 else each[rows] for each in (block.y, block.weight))
            terms = self._log_probability(block, y, log_pace, p)
            total += terms.mapped(partial(_weighted_sum, weight))
        return total

    def _log_probability(self, block: Block, y: Array, log_pace: Dual, p: Values) -> Dual:
        distribution, profile = self.distribution, block.x[:, 0].astype(int)
        w, step = self.clock.residual(log_pace, profile, y)
        if block.kind is Kind.EXACT:
            return distribution.log_density(w, p) + log_pace.take(step) + y - w
        if block.y_end is None:
            return distribution.log_tail(w, p, block.kind is Kind.SUSPENDED)
        w_end, late = self.clock.residual(log_pace, profile, block.y_end)[0], w.value > 0
        larger, smaller = (
            distribution.log_tail(choose(late, *two), p, late) for two in ((w, w_end), (w_end, w))
        )
        return log_difference(larger, smaller)
