"""Life data. Every observation is an interval that holds the failure time, with a count."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._messages import Message
from .._arrays import Array, distinct_rows, finite, non_negative, positive, require, whole
from .._conditions import NO_CONDITIONS, Conditions

Stopping = Literal["time", "count"]


@dataclass(frozen=True, eq=False)
class LifeData:
    """`end == time` is a failure, `end == inf` a suspension, and anything between an interval.

    Build one with `LifeData.of` or `LifeData.of_totals`, which check their input.
    """

    time: Array
    end: Array
    count: Array
    stresses: dict[str, Array]
    totals: bool = False
    """Only each level's total time and failures are known, which is all that exponential life needs."""
    stopped: Stopping | None = None
    """How the test ended, for calibrated bounds. None infers it from the suspensions."""

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        *,
        suspended: ArrayLike = False,
        end: ArrayLike | None = None,
        count: ArrayLike = 1,
        temperature: ArrayLike | None = None,
        rh: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        stopped: Stopping | None = None,
    ) -> Self:
        start = np.atleast_1d(non_negative(time, Message("a_time")))
        require(start.ndim == 1, "times_not_a_list")

        def column(values: ArrayLike, name: str) -> Array:
            array = np.asarray(values)
            require(array.shape in ((), start.shape), "length_mismatch", name=name)
            return array if array.shape else np.full(start.shape, array)

        stop = start if end is None else column(end, "end").astype(float)
        flags = column(suspended, "suspended")
        require(
            flags.dtype.kind not in "US" and np.isfinite(flags.astype(float)).all(), "suspended_not_flags"
        )
        stop = np.where(flags, np.inf, stop)
        require(stop >= start, "interval_reversed")
        require(stop > 0, "failure_at_zero")
        given = {"temperature": temperature, "rh": rh, "stress": stress}
        stresses = {name: column(finite(v, name), name) for name, v in given.items() if v is not None}
        data = cls(start, stop, column(whole(count, Message("a_count")), "count"), stresses, stopped=stopped)
        if not data.count.all():
            data = data.select(data.count > 0)
        require(data.time.size > 0, "no_units")
        return data

    @classmethod
    def of_totals(
        cls,
        total_time: ArrayLike,
        failures: ArrayLike,
        *,
        temperature: ArrayLike | None = None,
        rh: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        stopped: Stopping | None = None,
    ) -> Self:
        """r failures in total time u have the exponential likelihood of r failures at u/r."""
        total, number = (
            positive(total_time, Message("a_total_time")),
            whole(failures, Message("the_number_of_failures")),
        )
        count = np.maximum(number, 1)
        data = cls.of(
            total / count, suspended=number == 0, count=count, temperature=temperature, rh=rh, stress=stress
        )
        return replace(data, totals=True, stopped=stopped)

    @cached_property
    def exact(self) -> Array:
        return np.asarray(self.end == self.time)

    @cached_property
    def suspended(self) -> Array:
        return np.asarray(self.end == np.inf)

    @cached_property
    def has_intervals(self) -> bool:
        return not (self.exact | self.suspended).all()

    @property
    def units(self) -> int | None:
        return None if self.totals else int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return int(self.count @ ~self.suspended)

    @cached_property
    def longest(self) -> float:
        return float(np.where(self.suspended, self.time, self.end).max())

    def select(self, rows: Array) -> Self:
        stresses = {name: values[rows] for name, values in self.stresses.items()}
        return replace(
            self, time=self.time[rows], end=self.end[rows], count=self.count[rows], stresses=stresses
        )

    def merged(self) -> Self:
        """The same data, sorted, with equal rows joined. Whatever is computed from it ignores row order."""
        first, group = distinct_rows([*self.stresses.values(), self.time, self.end])
        return replace(self.select(first), count=np.bincount(group, self.count))

    def level_numbers(self) -> Array:
        """Each row's place in `levels`."""
        if not self.stresses:
            return np.zeros(self.time.size, dtype=np.intp)
        return distinct_rows(list(self.stresses.values()))[1]

    def levels(self) -> list[tuple[Conditions, Self]]:
        """The data at each combination of stresses, coolest first."""
        if not self.stresses:
            return [(NO_CONDITIONS, self)]
        first, group = distinct_rows(list(self.stresses.values()))
        members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
        return [
            (Conditions(**{name: float(v[row]) for name, v in self.stresses.items()}), self.select(rows))
            for row, rows in zip(first, members, strict=True)
        ]
