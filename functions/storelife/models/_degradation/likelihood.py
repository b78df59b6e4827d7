"""The likelihood of degradation readings: a path times a kind of variation.

With each unit's own start, the starts form a normal sample of their own, with mean INITIAL and standard deviation
exp(START_SD), so that lives carry their uncertainty.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._core.arrays import Array
from .._core.dual import Derivatives, Dual, Values
from .._core.exposure import Columns
from .._core.parameters import Link, Parameter, Parameters
from .._core.surface import ONLY_ROW, Surface
from .observations import Observations
from .paths import INITIAL, RATE, Path
from .variation import Variation

START_SD = "start_sd"
_ELEMENTS = 20_000


@dataclass(frozen=True, eq=False)
class PathLikelihood:
    observed: Observations
    path: Path
    variation: Variation
    parameters: Parameters

    @classmethod
    def of(cls, observed: Observations, path: Path, variation: Variation) -> Self:
        initial = Parameter(INITIAL, link=Link(observed.scale, observed.origin))
        each = [
            initial if observed.initial == "fit" or observed.starts.size else initial.held_at(0.0),
            Parameter(RATE),
            *observed.coefficients(),
            *path.parameters(),
            *variation.parameters(observed),
            *[Parameter(START_SD, -50.0, 50.0)] * bool(observed.starts.size),
        ]
        return cls(observed, path, variation, Parameters(each))

    @property
    def surface(self) -> Surface:
        return Surface(self, self.parameters, most_steps=60)

    @cached_property
    def _x(self) -> Columns:
        return {each.name: each.design for each in self.parameters if each.design is not None}

    def g(self, p: Values) -> Dual:
        """Of each observation."""
        observed = self.observed
        g = self.path.change(p, self._x, observed.log_time)
        return g if observed.aged.all() else g * observed.aged

    def mean(self, p: Values) -> Dual:
        return p[RATE] * self.g(p) + (p[INITIAL] if self.observed.initial == "fit" else 0.0)

    def by_unit(self, p: Values) -> Dual:
        """Each unit's log-likelihood."""
        observed = self.observed
        y = observed.y - p[INITIAL] if observed.initial == "fit" else Dual(observed.y[None])
        return self.variation.loglik(observed, p, y, self.g(p))

    def _of_starts(self, p: Values) -> Dual:
        starts = self.observed.starts
        squares = (p[INITIAL] - float(starts.mean())).squared() + float(starts.var())
        return (squares * (p[START_SD] * -2.0).exp() * 0.5 + p[START_SD]) * -float(starts.size)

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        height, parts = max(_ELEMENTS // self.observed.y.size, 1), []
        for top in range(0, len(theta), height):
            p = self.parameters.variables(theta[top : top + height])
            total = self.by_unit(p).sums(ONLY_ROW)
            parts.append((total + self._of_starts(p) if START_SD in p else total).total(theta.shape[1]))
        loglik, gradient, hessian = (np.concatenate(each) for each in zip(*parts, strict=True))
        return loglik, gradient, hessian

    def moments(self, theta: Array, by: list[int]) -> Iterator[tuple[Array, Array]]:
        """The mean (blocks, n) and covariance (blocks, n, n) of independent blocks, grouped by size.

        Each has a first axis more: for itself, and then for its derivatives `by` these parameters.
        """
        observed, rows, p = self.observed, self.observed.rows, self.parameters.variables(theta[None])

        def stacked(each: Dual, size: int = observed.y.size) -> Array:
            return (each + np.zeros(size)).stacked(by)[:, 0]

        mean, noise = stacked(self.mean(p)), stacked(self.variation.log_variance(observed, p).exp())
        if not observed.random and not observed.shared_error.size:
            yield mean[..., None], noise[..., None, None]
        else:
            shared = observed.shared_error if observed.shared_error.size else np.zeros(rows.units)
            spread = stacked(self.variation.rate_variance(p).sqrt() * self.g(p))
            for size in np.unique(rows.sizes):
                units = rows.sizes == size
                at = rows.starts[units, None] + np.arange(size)
                outer = spread[:, at, None] * spread[0, at][:, None, :]
                outer[1:] += outer[1:].swapaxes(-1, -2)
                yield mean[:, at], outer + noise[:, at, None] * (np.eye(size) + shared[units, None, None])
        if number := observed.starts.size:
            variance = stacked((p[START_SD] * 2.0).exp(), number)
            yield stacked(p[INITIAL], number)[..., None], variance[..., None, None]
