"""A life-data fit in the engine's coordinates: centred log times, and centred and scaled stresses.

In these coordinates the arithmetic is the same whatever the time unit.
"""

from dataclasses import replace

import numpy as np

from ..._messages import Message
from .._arrays import Array, require, spread_out
from .._conditions import Conditions
from .._errors import ModelError
from .._profile import Surface
from .data import LifeData
from .distributions import Family
from .likelihood import Block, Likelihood, make_blocks
from .stress import StressModel, design_matrix, stresses_at

S_SPAN = (float(np.log(1e-10)), float(np.log(1e4)))
"""Guards on s. At the upper one, DN and DM are within 1e-8 of their limit as mu and nu grow together."""
SAMPLED = 20_000
"""Rows that are enough to find where to start."""


class Problem:
    def __init__(self, data: LifeData, family: Family, model: StressModel, shape: float | None) -> None:
        if data.totals and family.shape_name is not None:
            raise ModelError(Message("totals_need_exponential", distribution=family.name))
        self.data, self.family, self.model, self.terms = data, family, model, model._terms
        self.shape = shape
        self.shape_held = shape is not None or family.shape_name is None
        self.intercepts = np.array([term.stress is None for term in self.terms])

        raw, offset = design_matrix(model, data.stresses, data.time.size)
        low, high = raw.min(axis=0), raw.max(axis=0)
        self.centre = np.where(self.intercepts, 0.0, (low + high) / 2)
        self.unit = np.where(self.intercepts | (high == low), 1.0, (high - low) / 2)
        self.x = (raw - self.centre) / self.unit if model.stresses else raw

        with np.errstate(divide="ignore"):
            log_time = np.log(data.time)
            log_end = np.log(data.end) if data.has_intervals else np.where(data.suspended, np.inf, log_time)
        seen = np.where(data.suspended, log_time, log_end) if data.has_intervals else log_time
        self.origin = float((seen - offset).max() if np.ndim(offset) else seen.max() - offset)
        require(self.origin > -np.inf, "all_suspended_at_zero")
        self.y, self.y_end = log_time - (offset + self.origin), log_end - (offset + self.origin)
        self.blocks = make_blocks(self.x, self.y, self.y_end, data.count[None])
        exact = data.exact.nonzero()[0]
        self.jacobian = -float(data.count.take(exact) @ log_time.take(exact))
        """Turns the log-likelihood of ln t into that of t."""

        s_span = (family.s_at(shape),) * 2 if self.shape_held else S_SPAN
        self.lower = np.append(np.array([term.lower for term in self.terms]) * self.unit, s_span[0])
        self.upper = np.append(np.array([term.upper for term in self.terms]) * self.unit, s_span[1])
        self.free = self.lower < self.upper

    @property
    def is_well_determined(self) -> bool:
        """With many exact failures and nu below 1, DN and DM have one peak, and one start finds it."""
        return not self.shape_held and bool(np.count_nonzero(self.data.exact) >= 15 * self.free.size)

    def surface(self, blocks: list[Block]) -> Surface:
        guarded = np.append(np.zeros(len(self.terms), dtype=bool), not self.shape_held)
        curved = self.family.location_scale and not self.shape_held
        return Surface(Likelihood(self.family, blocks), self.lower, self.upper, guarded, curved)

    def levels(self) -> list[tuple[Conditions, LifeData]]:
        """The data at each combination of the model's own stresses."""
        stresses = {name: self.data.stresses[name] for name in self.model.stresses}
        return replace(self.data, stresses=stresses).levels()

    def locate(self, use: Conditions) -> tuple[Array, float]:
        """The row and the constant for which ln(scale at `use`) = row · coefficients + constant."""
        raw, offset = design_matrix(self.model, stresses_at(self.model, use), 1)
        return (raw[0] - self.centre) / self.unit, self.origin + float(np.sum(offset))

    def starts(self) -> Array:
        """Starting points from least squares. A likelihood that need not be concave gets several."""
        some = spread_out(self.y.size, SAMPLED)
        failed = ~self.data.suspended[some]
        if not failed.any():
            some, failed = slice(None), ~self.data.suspended
        x, y, count = self.x[some], np.where(failed, self.y_end[some], self.y[some]), self.data.count[some]
        if not (usable := np.isfinite(y)).all():
            x, y, count, failed = x[usable], y[usable], count[usable], failed[usable]
        weight = np.where(failed, count, 1e-3 * np.minimum(count, 1e3))
        free = self.free[:-1]
        beta = np.where(free, 0.0, self.lower[:-1])
        if self.model.stresses:
            weighted = x[:, free].T * weight
            beta[free] = np.linalg.lstsq(weighted @ x[:, free], weighted @ (y - x @ beta), rcond=None)[0]
            beta = np.clip(beta, self.lower[:-1], self.upper[:-1])
        residual = y - x @ beta
        residual_mean = weight @ residual / weight.sum()
        spread = max(np.sqrt(weight @ (residual - residual_mean) ** 2 / weight.sum()), np.ptp(residual) / 8)
        s = (
            self.lower[-1]
            if self.shape_held
            else np.log(spread if spread > 1e-9 else 1.0) - 0.25 * (self.family.shape_sign < 0)
        )

        def start(s: float, shift: float) -> Array:
            return np.append(beta + self.intercepts * shift, s)

        # The Weibull's own solution for its scale: no unit starts far into the upper tail.
        top, sigma = residual.max(), np.exp(s)
        exposure = count @ np.exp((residual - top) / sigma) / max(count @ failed, 1.0)
        # Suspensions would have failed later, and DN's scale lies above its median.
        later = residual_mean + min(sigma, 1.0) * (
            1 - count @ failed / count.sum() + 0.2 * (self.family.name == "dn")
        )
        first = start(s, top + sigma * np.log(exposure) if self.family.shape_sign < 0 else later)
        if self.family.location_scale:
            return first[None]
        reach = 2 * np.arcsinh(sigma / 2)
        others = [start(s, top + reach), start(s, residual.min() - reach)]
        return np.array(
            [first, *others] if self.shape_held else [first, *others, start(max(s, 0) + 1, top + 2)]
        )
