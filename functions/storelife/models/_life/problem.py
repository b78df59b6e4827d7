"""A life-data fit in the engine's coordinates, in which the arithmetic is the same whatever the time unit.

Times are put on the distribution's axis, as y and y_end, and measured from the latest. An open end is infinite.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._core.arrays import Array, require, spread_out
from .._core.conditions import Conditions
from .._core.dual import Dual
from .._core.exposure import Design
from .._core.parameters import Link, Parameters
from .._core.surface import Surface
from .data import LifeData
from .distributions import SCATTER, Distribution, Rough
from .likelihood import Block, Likelihood, make_blocks
from .steps import StepClock, SteppedLikelihood
from .stress import StressModel

SAMPLED = 20_000
"""Rows that are enough to find where to start."""
_SURVEYED = 40
"""Rows of failures. With more, the likelihood's high ground is in one piece."""
_SCATTERS = np.array([-3.5, -2.5, -1.8, -1.2, -0.6, 0.0, 0.6, 1.3, 2.2, 3.5, 5.0, np.inf])


class Problem:
    def __init__(
        self, data: LifeData, distribution: Distribution, model: StressModel, shape: float | None
    ) -> None:
        """A `shape` is held."""
        name, logged = distribution.name, distribution.logged
        require(not (data.totals and distribution.shape_name), "totals_need_exponential", distribution=name)
        require(data.longest > 0, "all_suspended_at_zero")
        self.data, self.distribution, self.model, self.shape = data, distribution, model, shape
        self.terms = model._terms
        self.tested = model._checked(data.steps.stresses if data.steps else data.stresses)
        """The stresses of each row, or of each step."""
        labels = (
            {"profile": data.steps.profile}
            if data.steps
            else {}
            if data.group is None
            else {"group": data.group}
        )
        size = data.steps.profile.size if data.steps else data.time.size
        self.design = Design(self.terms, {**self.tested, **labels}, size)
        self.x, self.intercepts = self.design.x, np.array([term.stress is None for term in self.terms])

        self.unit = 1.0 if logged else data.longest
        offset = 0.0 if data.steps else model._offset(data.stresses)

        def on_axis(time: Array) -> Array:
            return distribution.axis(time) - offset if logged else np.where(time > 0, time, -np.inf)

        with np.errstate(divide="ignore"):
            y, y_end, entry = (
                on_axis(data.time),
                on_axis(data.end),
                None if data.entry is None else on_axis(data.entry),
            )
        self.origin = float(np.where(data.suspended, y, y_end).max())
        self.y, self.y_end = (y - self.origin) / self.unit, (y_end - self.origin) / self.unit
        self.y_entry = None if entry is None else (entry - self.origin) / self.unit
        self.clock, self.keys = None, self.x
        """Rows with the same keys have the same life distribution."""
        if data.steps and data.profile is not None:
            columns = dict(zip(model.coefficients, self.x.T, strict=True))
            self.clock = StepClock(data.steps, columns, model._offset(self.tested), self.origin)
            self.x, self.keys = (
                self.x[data.steps.step_at(data.profile, data.last_seen)],
                data.profile[:, None] * 1.0,
            )
        self.blocks = make_blocks(self.keys, self.y, self.y_end, data.count[None])
        if self.y_entry is not None:
            self.blocks += make_blocks(self.keys, self.y_entry, np.full(y.size, np.inf), -data.count[None])
        self.plain = distribution.plain and not self.clock
        """The residuals are linear in the coefficients, and the distribution has only its scatter besides."""

        own = distribution.parameters(shape, self.unit)
        self.own = tuple(each.name for each in own)
        self.parameters = Parameters([*self.design.parameters(), *own])
        self.coefficients, self.scatter = slice(len(self.terms)), self.parameters.place[SCATTER]
        """Their places in theta."""
        self.shape_held = not self.parameters[SCATTER].free
        self.free_columns = self.parameters.free[self.coefficients]

    def log_slope(self, time: Array) -> Array:
        """ln(dy/dt), which turns a density of y into one of t."""
        return -np.log(time if self.distribution.logged else np.full_like(time, self.unit))

    @cached_property
    def jacobian(self) -> float:
        exact = self.data.exact.nonzero()[0]
        return float(self.data.count.take(exact) @ self.log_slope(self.data.time.take(exact)))

    def likelihood(self, blocks: list[Block]) -> Likelihood | SteppedLikelihood:
        if self.clock:
            return SteppedLikelihood(self.distribution, self.parameters, self.clock, blocks)
        return Likelihood(self.distribution, self.own, blocks)

    def surface(self, blocks: list[Block]) -> Surface:
        concave = self.distribution.location_scale and not self.shape_held and not self.clock
        surveyed = not self.distribution.local and int((~self.data.suspended).sum()) <= _SURVEYED
        return Surface(
            self.likelihood(blocks),
            self.parameters,
            SCATTER if concave else None,
            survey=self._survey if surveyed else None,
            rugged=surveyed and (self.y_entry is not None or len(self.own) > 1),
        )

    def _survey(self, theta: Array) -> tuple[Array, Array]:
        """Scatters from small to vast; a fraction that can fail, free and held; after late entry, short lives."""
        limits, place = self.parameters, np.arange(theta.size)
        scatters = np.unique(np.clip(_SCATTERS, limits.lower[self.scatter], limits.upper[self.scatter]))
        starts, held = np.tile(theta, (scatters.size, 1)), np.tile(place == self.scatter, (scatters.size, 1))
        starts[:, self.scatter], intercepts = scatters, np.isin(place, np.flatnonzero(self.intercepts))
        if self.distribution.location_scale:
            starts[:, intercepts] *= np.exp(np.maximum(scatters - theta[self.scatter], 0.0))[:, None]
        found = [(starts, held)]
        if self.y_entry is not None:
            found.append((np.where(intercepts, -2 - 2 * np.maximum(scatters, 0)[:, None], starts), held))
        if limits[self.own[-1]].free and len(self.own) > 1:
            last = place == place[-1]
            found += [
                (np.where(last, odds, starts), held | last)
                for odds in (theta[-1] + 0.7, 0.5, limits.upper[-1])
            ]
        return np.clip(np.vstack([each for each, _ in found]), limits.lower, limits.upper), np.vstack(
            [each for _, each in found]
        )

    @property
    def reached(self) -> Array:
        """Marks the steps that any unit spent time in."""
        assert self.data.steps is not None
        longest = np.zeros(self.data.steps.ends.size)
        np.maximum.at(longest, self.keys[:, 0].astype(int), self.data.last_seen)
        return np.asarray(self.data.steps.start * (1 + 1e-12) < longest[self.data.steps.profile])

    def log_pace(self, b: Array) -> Dual:
        """In each step."""
        assert self.clock is not None
        return self.clock.log_pace(
            dict(zip(self.model.coefficients, map(Dual, b[:, None, None]), strict=True))
        )

    def residuals(self, b: Array, y: Array) -> Array:
        """Of one time in each row, for these coefficients."""
        if not self.clock:
            return np.asarray(y - self.x @ b)
        known = np.isfinite(y)
        w = self.clock.residual(self.log_pace(b), self.keys[:, 0].astype(int), np.where(known, y, 0.0))[0]
        return np.where(known, w.value[0], y)

    def levels(self) -> list[tuple[Conditions, LifeData]]:
        """The data at each combination of the model's own stresses."""
        stresses = {name: self.data.stresses[name] for name in self.model.stresses}
        return replace(self.data, stresses=stresses).levels()

    def locate(self, use: Conditions) -> tuple[Array, Link]:
        """The row of x at these conditions, and the link from y to time there."""
        stresses = self.model._at(use)
        origin = self.origin + float(np.asarray(self.model._offset(stresses)).item())
        return self.design.row(stresses), Link(self.unit, origin, self.distribution.logged)

    def starts(self) -> Array:
        """Rows of theta to start from: least squares, and then what the distribution makes of its residuals."""
        some = spread_out(self.y.size, SAMPLED)
        failed = ~self.data.suspended[some]
        if not failed.any():
            some, failed = slice(None), ~self.data.suspended
        last = np.where(self.data.suspended, self.y, self.y_end)
        x, y, count = self.x[some], last[some], self.data.count[some]
        if not (usable := np.isfinite(y)).all():
            x, y, count, failed = x[usable], y[usable], count[usable], failed[usable]
        weight = np.where(failed, count, 1e-3 * np.minimum(count, 1e3))
        free, lower = self.free_columns, self.parameters.lower[self.coefficients]
        b, upper = np.where(free, 0.0, lower), self.parameters.upper[self.coefficients]
        if self.clock:
            # Least squares cannot follow steps. These accelerate by about 1 to 100,000 over the range tested.
            signs = np.array([term.sign for term in self.terms])
            slopes = [np.clip(b + size * signs, lower, upper) for size in (0.2, 1.0, 2.5, 6.0)]
            return np.vstack(
                [
                    self._from(b, self.residuals(b, last)[some][usable], count, failed, weight)[0]
                    for b in slopes
                ]
            )
        if len(b) > 1:
            weighted = x[:, free].T * weight
            b[free] = np.linalg.lstsq(weighted @ x[:, free], weighted @ (y - x @ b), rcond=None)[0]
            b = np.clip(b, lower, upper)
        return self._from(b, y - x @ b, count, failed, weight)

    def _from(self, b: Array, residual: Array, count: Array, failed: Array, weight: Array) -> Array:
        weight = weight / weight.sum()
        mean = weight @ residual
        spread = max(np.sqrt(weight @ (residual - mean) ** 2), (residual.max() - residual.min()) / 8)
        held = self.parameters[SCATTER].lower if self.shape_held else None
        scatter = np.log(spread if spread > 1e-9 else 1)
        rough = Rough(residual, count, failed, mean, scatter if held is None else held, held)
        return np.array(
            [[*(b + self.intercepts * shift), *own] for shift, *own in self.distribution.starts(rough)]
        )
