"""Life data. Every observation is an interval that holds the failure time, with a count."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import (
    Array,
    distinct_rows,
    finite,
    non_negative,
    numbers,
    of_type,
    positive,
    require,
    whole,
)
from .._core.conditions import NO_CONDITIONS, STRESSES, Conditions
from .._core.frames import columns_of, is_frame

Stopping = Literal["time", "count"]


@dataclass(frozen=True, eq=False, repr=False)
class LifeData:
    """`end == time` is a failure, `end == inf` a suspension, and anything between an interval.

    Build one with `LifeData.of`, `of_totals` or `from_frame`, which check their input.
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

        stop = start if end is None else column(numbers(end, "end"), "end")
        stop = np.where(_flags(column(suspended, "suspended"), "suspended"), np.inf, stop)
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

    @classmethod
    def from_frame(cls, frame: Any, *, stopped: Stopping | None = None, **columns: Any) -> Self:
        """From a DataFrame. Each argument of `of` is the column of its name, or the one that a keyword names.

        `failed` is the opposite of `suspended`. A blank `end` is the row's own time. A column without a part is
        refused unless it is listed in `ignore`.
        """
        given = columns_of(frame, columns, ["time"], ["suspended", "failed", "end", "count", *STRESSES])
        require(not given.keys() >= {"failed", "suspended"}, "failed_and_suspended")
        if "failed" in given:
            given["suspended"] = ~_flags(given.pop("failed"), "failed")
        if "end" in given:
            end = numbers(given["end"], "end")
            given["end"] = np.where(np.isnan(end), numbers(given["time"], "time"), end)
        return cls.of(**given, stopped=stopped)

    def __repr__(self) -> str:
        stresses = "".join(f", {name} {v.min():g} to {v.max():g}" for name, v in self.stresses.items())
        return f"LifeData({'totals' if self.totals else f'{self.units} units'}, {self.failures} failed{stresses})"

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


def _flags(values: Array, name: str) -> Array:
    require(
        values.dtype == bool or (values.dtype.kind not in "US" and np.isfinite(numbers(values, name)).all()),
        "not_flags",
        name=name,
    )
    return values.astype(bool)


def life_data(data: Any) -> LifeData:
    """What a function was given as its data."""
    found: LifeData = LifeData.from_frame(data) if is_frame(data) else data
    return of_type(found, LifeData, "data", "LifeData.of(times)")
