"""The quantities of a life fit that take bounds.

At conditions whose row of the design is x, the time at which the distribution has the residual w lies at

    y = x · b + w.

One intercept of b has the entry 1 in x, so it is the pivot.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._core.arrays import Array
from .._core.conditions import Conditions
from .._core.dual import Dual, Values
from .._core.parameters import Link
from .._core.quantity import Quantity
from .problem import Problem

LARGEST_LOG = 690.0


@dataclass(frozen=True)
class AtConditions:
    problem: Problem
    others: dict[str, float]
    """x without the pivot's entry."""
    pivot: str
    time: Link
    """From y to time."""

    @classmethod
    def of(cls, problem: Problem, use: Conditions) -> Self:
        row, time = problem.locate(use)
        return cls._at(problem, row, int((row * problem.intercepts).argmax()), time)

    @classmethod
    def origin(cls, problem: Problem, intercept: int) -> Self:
        """Where every stress's axis is at 0, so that y is this intercept in the user's units."""
        row = -problem.design.centre / problem.design.unit
        return cls._at(problem, row, intercept, Link(problem.unit, problem.origin))

    @classmethod
    def _at(cls, problem: Problem, row: Array, pivot: int, time: Link) -> Self:
        names = problem.model.coefficients
        others = {name: x for name, x in zip(names, row.tolist(), strict=True) if x and name != names[pivot]}
        return cls(problem, others, names[pivot], time)

    def _with_others(self, w: Dual, p: Values) -> Dual:
        return sum((p[name] * x for name, x in self.others.items()), w)

    def _life(self, residual: Callable[[Values], Dual], pivotal: bool = True) -> Quantity:
        reach = LARGEST_LOG if self.time.logged else np.inf
        return Quantity(
            self.problem.parameters,
            self.pivot,
            lambda p: p[self.pivot] + self._with_others(residual(p), p),
            (lambda p: p[self.pivot] - self._with_others(residual(p), p))
            if self.problem.distribution.plain
            else None,
            self.time.natural,
            (-reach - self.time.origin, reach - self.time.origin),
            pivotal=pivotal,
        )

    def scale(self) -> Quantity:
        location, problem = self._life(lambda _: Dual(0.0)), self.problem
        if problem.distribution.plain or self.time.logged:
            return location
        # A threshold lies below every failure.
        return replace(location, span=(-np.inf, float(problem.y_end.min())), ends=("open", "natural"))

    def relative(self, name: str) -> Quantity:
        """A parameter that is measured from the location."""
        return self._life(lambda p: p[name])

    def log_reliability(self, log_time: Dual, p: Values) -> Dual:
        y = ((log_time if self.time.logged else log_time.exp()) - self.time.origin) * (1 / self.time.unit)
        return self.problem.distribution.log_tail(y - self._with_others(p[self.pivot], p), p, True)

    def typical(self, p: Values) -> float:
        """The logarithm of a life of the usual size."""
        return (
            self.time.origin + self._with_others(p[self.pivot], p).item()
            if self.time.logged
            else float(np.log(self.time.unit))
        )

    def mean(self) -> Quantity:
        return self._life(self.problem.distribution.mean, pivotal=not self.time.logged)

    def quantile(self, fraction: float) -> Quantity:
        distribution = self.problem.distribution
        score = Dual(distribution.standard.score(fraction))
        return self._life(lambda p: distribution.quantile(score, p))

    def reliability(self, time: float) -> Quantity:
        """Its working value is minus the score of the fraction failed."""
        distribution, y = self.problem.distribution, self.time.working(time)
        low, high = distribution.standard.span
        return Quantity(
            self.problem.parameters,
            self.pivot,
            lambda p: -distribution.score(y - self._with_others(p[self.pivot], p), p),
            lambda p: y - self._with_others(distribution.quantile(-p[self.pivot], p), p),
            lambda value: float(np.exp(distribution.standard.log_survival(np.array(-value))[0])),
            (-high, -low),
            ("natural", "natural"),
        )
