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
from .._core.history import History

Stopping = Literal["time", "count"]
_OPTIONAL = ("entry", "mode", "group", "profile")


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
    entry: Array | None = None
    """The age at which each unit came under watch. Had it failed sooner, it would not be in the data."""
    mode: Array | None = None
    """The name of each failure's mode. A fit ignores it: see `of_mode` and `fit_modes`."""
    group: Array | None = None
    """The name of each unit's lot or supplier. A fit ignores it: see `of_group` and `compare_groups`."""
    profile: Array | None = None
    """Under `steps`: the number of each unit's profile. `stresses` are then those at its last time."""
    steps: History | None = None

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
        entry: ArrayLike | None = None,
        mode: ArrayLike | None = None,
        group: ArrayLike | None = None,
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
        if entry is not None and (entered := column(non_negative(entry, "entry"), "entry")).any():
            # A unit found failed at its first inspection was working when it entered.
            start = np.where((start == 0) & (entered < stop) & (stop < np.inf), entered, start)
            require((entered <= start) & (entered < stop), "entry_after_time")
            data = replace(data, time=start, entry=entered)
        if mode is not None:
            data = replace(data, mode=np.where(data.suspended, "", _names(column(mode, "mode"))))
        if group is not None:
            data = replace(data, group=_names(column(group, "group")))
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
        given = columns_of(
            frame, columns, ["time"], ["suspended", "failed", "end", "count", *STRESSES, *_OPTIONAL[:3]]
        )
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
        return float(self.last_seen.max())

    @property
    def last_seen(self) -> Array:
        return np.where(self.suspended, self.time, self.end)

    @property
    def _optional(self) -> dict[str, Array]:
        return {name: column for name in _OPTIONAL if (column := getattr(self, name)) is not None}

    def select(self, rows: Array) -> Self:
        stresses = {name: values[rows] for name, values in self.stresses.items()}
        own: dict[str, Any] = {name: values[rows] for name, values in self._optional.items()}
        return replace(
            self, time=self.time[rows], end=self.end[rows], count=self.count[rows], stresses=stresses, **own
        )

    def merged(self) -> Self:
        """The same data, sorted, with equal rows joined. Whatever is computed from it ignores row order."""
        first, group = distinct_rows([*self.stresses.values(), self.time, self.end, *self._optional.values()])
        return replace(self.select(first), count=np.bincount(group, self.count))

    @property
    def modes(self) -> list[str]:
        require(self.mode is not None and (self.mode != "")[~self.suspended].all(), "modes_missing")
        return sorted(set(np.asarray(self.mode)[~self.suspended].tolist()))

    @property
    def groups(self) -> list[str]:
        require(self.group is not None and (self.group != "").all(), "groups_missing")
        return sorted(set(np.asarray(self.group).tolist()))

    def of_mode(self, name: str) -> Self:
        """A unit that failed in another way is suspended when it was last known to work."""
        require(name in self.modes, "unknown_choice", name="mode", choices=tuple(self.modes))
        return replace(self, end=np.where(self.mode == name, self.end, np.inf), mode=None)

    def of_group(self, name: str) -> Self:
        require(name in self.groups, "unknown_choice", name="group", choices=tuple(self.groups))
        return self.select(np.asarray(self.group == name))

    def under_steps(
        self,
        duration: ArrayLike,
        *,
        temperature: ArrayLike | None = None,
        rh: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        step_profile: ArrayLike = "",
        profile: ArrayLike = "",
    ) -> Self:
        """The same lives, on a test whose steps had these durations and stresses, in order.

        With several profiles, `step_profile` names each step's and `profile` each row's.
        """
        require(self.entry is None and not self.totals, "steps_need_plain_times")
        lasting = np.atleast_1d(numbers(duration, "duration"))
        given = {"temperature": temperature, "rh": rh, "stress": stress}
        stresses = {name: finite(levels, name) for name, levels in given.items() if levels is not None}
        for name, column in (*stresses.items(), ("step_profile", np.asarray(step_profile))):
            require(column.shape in ((), lasting.shape), "length_mismatch", name=name)
        require(np.shape(profile) in ((), self.time.shape), "length_mismatch", name="profile")
        names, number = np.unique(np.broadcast_to(_names(step_profile), lasting.shape), return_inverse=True)
        own, order = np.broadcast_to(_names(profile), self.time.shape), np.argsort(number, kind="stable")
        require(np.isin(own, names), "unknown_choice", name="profile", choices=tuple(names.tolist()))
        ordered = {name: np.broadcast_to(levels, lasting.shape)[order] for name, levels in stresses.items()}
        steps, followed = History(number[order], lasting[order], ordered), np.searchsorted(names, own)
        require((lasting > 0) & np.isfinite(steps.start), "not_positive", name="duration")
        require(self.last_seen <= steps.ends[followed], "time_beyond_steps")
        last = steps.step_at(followed, self.last_seen)
        at_last = {name: levels[last] for name, levels in ordered.items()}
        return replace(self, stresses=at_last, profile=followed, steps=steps)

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


def _names(values: ArrayLike) -> Array:
    """As text; "" for a blank."""
    given = np.asarray(values)
    if given.dtype.kind == "U":
        return given
    texts = ["" if each is None or each != each else str(each) for each in given.ravel().tolist()]
    return np.array(texts).reshape(given.shape)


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
