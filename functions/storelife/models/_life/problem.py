"""A life-data fit in the engine's coordinates, in which the arithmetic is the same whatever the time unit.

Times are put on the distribution's axis, as y and y_end, and measured from the latest. An open end is infinite.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._core.arrays import Array, require, spread_out
from .._core.conditions import Conditions
from .._core.exposure import Design
from .._core.parameters import Link, Parameters
from .._core.surface import Surface
from .data import LifeData
from .distributions import SCATTER, Distribution, Rough
from .likelihood import Block, Likelihood, make_blocks
from .stress import StressModel

SAMPLED = 20_000
"""Rows that are enough to find where to start."""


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
        self.design = Design(self.terms, model._checked(data.stresses), data.time.size)
        self.x, self.intercepts = self.design.x, np.array([term.stress is None for term in self.terms])

        self.unit = 1.0 if logged else data.longest
        with np.errstate(divide="ignore"):
            offset = model._offset(data.stresses)
            y, y_end = (distribution.axis(end) - offset for end in (data.time, data.end))
        y = y if logged else np.where(data.time > 0, y, -np.inf)
        self.origin = float(np.where(data.suspended, y, y_end).max())
        self.y, self.y_end = (y - self.origin) / self.unit, (y_end - self.origin) / self.unit
        self.blocks = make_blocks(self.x, self.y, self.y_end, data.count[None])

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

    def surface(self, blocks: list[Block]) -> Surface:
        concave = self.distribution.location_scale and not self.shape_held
        likelihood = Likelihood(self.distribution, self.own, blocks)
        return Surface(likelihood, self.parameters, SCATTER if concave else None)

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
        x, y, count = self.x[some], np.where(failed, self.y_end[some], self.y[some]), self.data.count[some]
        if not (usable := np.isfinite(y)).all():
            x, y, count, failed = x[usable], y[usable], count[usable], failed[usable]
        weight = np.where(failed, count, 1e-3 * np.minimum(count, 1e3))
        free, lower = self.free_columns, self.parameters.lower[self.coefficients]
        b = np.where(free, 0.0, lower)
        if len(b) > 1:
            weighted = x[:, free].T * weight
            b[free] = np.linalg.lstsq(weighted @ x[:, free], weighted @ (y - x @ b), rcond=None)[0]
            b = np.clip(b, lower, self.parameters.upper[self.coefficients])
        residual, weight = y - x @ b, weight / weight.sum()
        mean = weight @ residual
        spread = max(np.sqrt(weight @ (residual - mean) ** 2), (residual.max() - residual.min()) / 8)
        scatter = (
            self.parameters[SCATTER].lower if self.shape_held else np.log(spread if spread > 1e-9 else 1)
        )
        rough = Rough(residual, count, float(count @ failed), mean, scatter, self.shape_held)
        return np.array(
            [[*(b + self.intercepts * shift), *own] for shift, *own in self.distribution.starts(rough)]
        )
