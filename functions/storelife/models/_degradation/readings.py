"""Degradation readings, sorted by unit and time."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import Array, distinct_rows, finite, non_negative, numbers, of_type, require
from .._core.cautions import Caution
from .._core.conditions import Conditions
from .._core.frames import columns_of, is_frame

COLUMN_WORDS = {"temperature": Message("temperature"), "rh": Message("rh")}


@dataclass(frozen=True, eq=False, repr=False)
class Readings:
    """Build with `Readings.of` or `from_frame`. `unit` numbers the units from 0, in an order that ignores row order."""

    unit: Array
    time: Array
    value: Array
    stresses: dict[str, Array]
    """Kelvin and fractions. NaN for a unit that was read only at time 0."""
    labels: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    index: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    """Each reading's place in the input, from 0."""
    rows: Array | None = None
    """What each place in the input is called in cautions."""
    batches: bool = False
    censored: Array | None = None
    """-1 for a reading that is only known to lie below its value, +1 for one above it, and otherwise 0."""
    stepped: bool = False
    """Whether any unit's conditions change. Each reading's are then those since the unit's previous reading."""

    def __post_init__(self) -> None:
        if not self.index.size:
            object.__setattr__(self, "index", np.arange(self.time.size))

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        value: ArrayLike,
        *,
        unit: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        rh: ArrayLike | None = None,
        row: ArrayLike | None = None,
        batches: bool = False,
        censored: ArrayLike | None = None,
        stepped: bool = False,
    ) -> Self:
        """Without `unit`, every reading is of a unit of its own. Conditions at time 0 may be NaN.

        Cautions name a reading by its `row`, which by default counts from 1. `batches` says that `unit` names
        batches, from which each reading may take a new specimen. A name that is found under several conditions is one
        unit moved between them if they follow one another, or if `stepped`; otherwise it is several units.
        """
        times, values = (
            non_negative(time, Message("a_time")).ravel(),
            finite(value, Message("a_reading")).ravel(),
        )
        require(times.size == values.size > 0, "readings_mismatch")
        given = {"temperature": temperature, "rh": rh}
        stresses = {name: numbers(levels, name) for name, levels in given.items() if levels is not None}
        for name, levels in stresses.items():
            require(levels.size in (1, times.size), "length_mismatch", name=name)
            stresses[name] = np.broadcast_to(levels.ravel(), times.shape)
        for name, column in stresses.items():
            finite(column[times > 0], name)
        conditions = [np.nan_to_num(column, nan=-1.0) for column in stresses.values()]
        cautions: tuple[Caution, ...] = ()
        if unit is None:
            names, label = np.array([], dtype=str), np.empty(times.size, dtype=np.intp)
            label[np.lexsort([values, times, *conditions])] = np.arange(times.size)
            number, stepped = label, False
        else:
            names, label = np.unique(np.asarray(unit).astype(str), return_inverse=True)
            require(label.size == times.size, "units_mismatch")
            number, stepped = _split_reused_labels(label, times, conditions, stepped)
            if number.max() > label.max():
                cautions = (Caution.of("shared_names"),)
            cautions += (Caution.of("read_as_stepped"),) * stepped

        order = np.lexsort([values, times, number])
        number, times = number[order], times[order]
        last = np.flatnonzero(np.diff(number, append=-1))
        # A reading at time 0 precedes the chamber, so it takes its unit's later conditions.
        aged = np.minimum.accumulate(np.where(times > 0, np.arange(times.size), last[number])[::-1])[::-1]
        stresses = {k: np.where(times[aged] > 0, v[order][aged], np.nan) for k, v in stresses.items()}
        labels = tuple(names[label[order][last]].tolist()) if names.size else ()
        rows = None if row is None else np.asarray(row, dtype=int).ravel()
        require(rows is None or rows.size == times.size, "length_mismatch", name="row")
        sides = np.zeros(times.size) if censored is None else np.sign(finite(censored, "censored")).ravel()
        require(sides.size == times.size, "length_mismatch", name="censored")
        return cls(
            number,
            times,
            values[order],
            stresses,
            labels,
            cautions,
            order,
            rows,
            batches,
            sides[order] if sides.any() else None,
            stepped,
        )

    @classmethod
    def from_frame(cls, frame: Any, *, batches: bool = False, **columns: Any) -> Self:
        """From a DataFrame, whose columns are named as in `LifeData.from_frame`."""
        given: dict[str, Any] = columns_of(
            frame, columns, ["time", "value"], ["unit", "temperature", "rh", "censored"]
        )
        return cls.of(**given, batches=batches)

    def __repr__(self) -> str:
        return f"Readings({self.time.size} of {self.units} units, at {len(self.levels)} levels)"

    def row_of(self, i: int) -> int:
        return int(self.index[i] + 1 if self.rows is None else self.rows[self.index[i]])

    @cached_property
    def level(self) -> Array:
        """Each reading's place in `levels`; -1 for one at time 0."""
        aged = self.time > 0
        level = np.where(aged, 0, -1)
        if self.stresses:
            level[aged] = distinct_rows([column[aged] for column in self.stresses.values()])[1]
        return level

    @cached_property
    def levels(self) -> list[Conditions]:
        """The conditions tested, coolest first."""
        numbers, first = np.unique(self.level, return_index=True)
        return [Conditions(**{k: float(v[i]) for k, v in self.stresses.items()}) for i in first[numbers >= 0]]

    @cached_property
    def starts(self) -> Array:
        """The index of each unit's first reading."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @property
    def units(self) -> int:
        return int(self.starts.size)

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.starts, append=self.unit.size)

    def count(self, rows: Array) -> Array:
        """How many of the marked readings each unit has."""
        return np.add.reduceat(rows.astype(int), self.starts)

    def own_initial(self) -> Array:
        """Each unit's mean reading at time 0; NaN where it has none."""
        at_zero = self.time == 0
        number = self.count(at_zero)
        first = np.where(number > 0, self.value[self.starts], np.nan)
        return np.asarray(
            first
            + np.add.reduceat((self.value - first[self.unit]) * at_zero, self.starts) / np.maximum(number, 1)
        )

    @property
    def has_specimens(self) -> bool:
        """Whether units are mostly read several times at once, as a batch of specimens is."""
        return bool(distinct_rows([self.unit, self.time])[0].size < 0.75 * self.time.size)

    def with_own_starts(self) -> Self:
        """Without the few units that missed their first reading, where the others start apart.

        One initial value for all would take those differences for differences in rate.
        """
        own, later = self.own_initial(), self.count(self.time > 0)
        lacking, followed = np.isnan(own), ~np.isnan(own) & (later > 0)
        if not 0 < lacking.sum() < followed.sum() or np.ptp(own[followed]) == 0:
            return self
        names = tuple(self.labels[i] for i in np.flatnonzero(lacking)[:5]) + ("...",) * int(lacking.sum() > 5)
        left_out = Caution.of("no_initial_reading", units=names)
        return replace(self.select(~lacking[self.unit]), cautions=(left_out, *self.cautions))

    def select(self, rows: Array) -> Self:
        kept, unit = np.unique(self.unit[rows], return_inverse=True)
        return replace(
            self,
            unit=unit,
            time=self.time[rows],
            value=self.value[rows],
            index=self.index[rows],
            censored=self.censored[rows] if self.censored is not None and self.censored[rows].any() else None,
            stresses={name: column[rows] for name, column in self.stresses.items()},
            labels=tuple(self.labels[i] for i in kept) if self.labels else (),
        )


def readings_of(data: Any) -> Readings:
    """What a function was given as its data."""
    found: Readings = Readings.from_frame(data) if is_frame(data) else data
    return of_type(found, Readings, "data", "Readings.of(times, values)")


def _split_reused_labels(
    label: Array, time: Array, conditions: list[Array], stepped: bool
) -> tuple[Array, bool]:
    """Units 1 to 5 at each of three temperatures are fifteen units. Also says whether any unit was moved."""
    later, names = time > 0, int(label.max()) + 1
    if not conditions or not later.any():
        return label, False
    first, group = distinct_rows([label[later], *(column[later] for column in conditions)])
    owner = label[later][first]
    reused = np.bincount(owner, minlength=names) > 1
    if not reused.any() or stepped:
        return label, bool(reused.any())
    begins, ends, moved = np.full(first.size, np.inf), np.zeros(first.size), reused & False
    np.minimum.at(begins, group, time[later])
    np.maximum.at(ends, group, time[later])
    if (begins < ends).any():
        order = np.lexsort([begins, owner])
        same = np.diff(owner[order]) == 0
        moved = reused & (
            np.bincount(owner[order][1:], same & (begins[order][1:] <= ends[order][:-1]), names) == 0
        )
    split = (np.where((reused & ~moved)[label], column, 0.0) for column in conditions)
    return distinct_rows([label, *split])[1], bool(moved.any())
