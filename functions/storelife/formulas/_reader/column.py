"""One column of a table, read as numbers, times, temperatures, humidities or labels. NaN marks no value."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...messages import Message, Words
from ...models.internal import Array
from .._errors import InputError, quoted
from . import dates, values
from .grid import Cell, Grid
from .headers import option_role
from .text import decimal_marks, is_placeholder, plain, word
from .units import (
    AMBIGUOUS_FROM,
    Scale,
    scale_named,
    time_unit_name,
    time_unit_named,
    to_kelvin,
    units_differ,
)

T = TypeVar("T")
_SAMPLE = 100
_HANDLE = re.compile(r"[^;=|,\"'`$]{1,24}")
_SIMPLE = str.maketrans("", "", "0123456789.+-eE ")


@dataclass(frozen=True, eq=False)
class Column:
    grid: Grid
    cells: list[Cell]
    rows: Array
    columns: Array
    """With `rows`, each cell's position in the grid."""
    title: str = ""
    unit: str = ""
    marks: Callable[[], frozenset[str]] | None = field(default=None, repr=False)
    """The decimal marks in use around the column."""
    header_row: int = 0

    @property
    def number(self) -> int:
        """Its place in the range, from 1."""
        return int(self.columns[0]) + 1 if self.columns.size else 0

    @property
    def header_place(self) -> Words:
        return self.grid.place(max(self.header_row, 0), self.number - 1)

    @property
    def handle(self) -> str:
        """How an option names it: by its header, if that is short, plain and its own."""
        twins = [cell for cell in self.grid.row(self.header_row) if word(str(cell)) == word(self.title)]
        usable = len(twins) == 1 and _HANDLE.fullmatch(self.title) and word(self.title)
        return self.title if usable and not self.title.isdecimal() else str(self.number)

    def option(self, role: str) -> str:
        """What to type to give it a role."""
        return f"{option_role(role)}_column={self.handle}"

    @cached_property
    def sample(self) -> list[Cell]:
        """Some of the cells that hold a value: the first ones, and others from all the way down."""
        step = len(self.cells) // _SAMPLE
        cells = self.cells[:_SAMPLE] + (self.cells[_SAMPLE :: step + 1] if step else [])
        found = _valued(cells)
        return found or ([] if self.blank.all() else _valued(list(dict.fromkeys(self.cells)))[:_SAMPLE])

    def place(self, i: int) -> Words:
        place = self.grid.place(int(self.rows[i]), int(self.columns[i]))
        return (
            Message("read_titled_place", place=place, title=quoted(self.title)[1:-1]) if self.title else place
        )

    @property
    def row_numbers(self) -> Array:
        """Each cell's row in the user's range, from 1."""
        return (self.columns if self.grid.transposed else self.rows) + 1

    def error(self, i: int, problem: Words, code: str = "#VALUE!") -> InputError:
        return InputError(Message("read_at", place=self.place(i), problem=problem), code)

    def refuse(self, wrong: Array, problem: Message, code: str = "#VALUE!") -> None:
        """Raise at the first marked cell, which `problem` gets as its argument `cell`."""
        if wrong.any():
            i = int(wrong.argmax())
            cell = Message("read_blank") if self.cells[i] is None else quoted(self.cells[i])
            raise self.error(i, type(problem)(problem.code, **dict(problem.arguments, cell=cell)), code)

    def select(self, keep: Array) -> "Column":
        if keep.all():
            return self
        cells = [self.cells[i] for i in np.flatnonzero(keep).tolist()]
        return replace(self, cells=cells, rows=self.rows[keep], columns=self.columns[keep])

    @cached_property
    def kinds(self) -> set[type]:
        return set(map(type, self.cells))

    @cached_property
    def texts(self) -> set[str]:
        return {cell for cell in set(self.cells) if isinstance(cell, str)} if str in self.kinds else set()

    @cached_property
    def blank(self) -> Array:
        if type(None) not in self.kinds:
            return np.zeros(len(self.cells), dtype=bool)
        return np.array([cell is None for cell in self.cells], dtype=bool)

    def among(self, cells: Set[Cell]) -> Array:
        """Marks the rows that hold one of these."""
        if not cells:
            return np.zeros(len(self.cells), dtype=bool)
        return np.array([cell in cells for cell in self.cells])

    def each(self, read: Callable[[Cell], T], missing: T) -> list[T]:
        """Read every distinct cell once. Blanks and placeholders give `missing`."""
        # TRUE and 1 are one dictionary key, and must stay apart.
        keys = [(type(cell), cell) for cell in self.cells] if bool in self.kinds else self.cells
        found = {}
        for key, cell in dict(zip(keys, self.cells, strict=True)).items():
            try:
                values.refuse_error(cell)
                found[key] = (
                    missing
                    if cell is None or (isinstance(cell, str) and is_placeholder(cell))
                    else read(cell)
                )
            except InputError as error:
                raise self.error(list(keys).index(key), error.words, error.code) from None
        return [found[key] for key in keys]

    def decimal_marks(self) -> frozenset[str]:
        return self.marks() if self.marks else decimal_marks(self.texts)

    def _simple(self) -> Array | None:
        """The numbers, if no cell needs the full parser."""
        if not self.kinds <= {float, str, type(None)}:
            return None
        if self.texts and ("".join(self.texts).translate(_SIMPLE) or "," in self.decimal_marks()):
            return None
        try:
            numbers = np.array(self.cells, dtype=float)
        except ValueError:
            return None
        return None if np.isinf(numbers).any() else numbers

    @cached_property
    def typed(self) -> tuple[Array, dict[str, Array]]:
        """The numbers, and for each unit typed after some of them, which those are. Shared: do not change."""
        if (numbers := self._simple()) is not None:
            return numbers, {}
        marks = self.decimal_marks()
        found: list[tuple[float, str]] = self.each(lambda cell: values.typed(cell, marks), (np.nan, ""))
        units = np.array([unit for _, unit in found], dtype=object)
        named = list(dict.fromkeys(units[units != ""].tolist()))
        if len(named) > 20:
            self.refuse(units != "", Message("read_not_a_number"))
        return np.array([value for value, _ in found], dtype=float), {unit: units == unit for unit in named}

    @cached_property
    def stated_unit(self) -> str:
        """The unit typed after the numbers, or else the header's. A sign such as ° may be short for that."""
        return min(self.typed[1].keys() - {"°", "%"}, default=self.unit)

    def numbers(self) -> Array:
        """A unit after a number must be the header's, the same in every cell, or a sign such as ° or %."""
        numbers, units = self.typed
        present = ~np.isnan(numbers)
        for unit, marked in units.items():
            if (
                (self.unit and not units_differ(unit, self.unit))
                or (marked == present).all()
                or (len(units) == 1 and unit in ("°", "%"))
            ):
                bare = np.abs(numbers[present & ~marked])
                if unit == "%" and bare.size and bare.max() <= 1.5 < np.abs(numbers[marked]).max():
                    self.refuse(marked, Message("read_per_cent_text"))
                continue
            self.refuse(marked, Message("read_number_or_unit"))
        return numbers

    def counts(self) -> Array:
        numbers, units = self.typed
        for marked in units.values():
            self.refuse(marked, Message("read_count_not_a_number"))
        wrong = (numbers < 0) | (numbers % 1 > 0) | (numbers > 1e15)
        self.refuse(wrong, Message("read_not_a_count"), "#NUM!")
        return numbers

    def times(self) -> tuple[Array, str | None]:
        """The times, and their unit if the header or a cell names one."""
        numbers, units = self.typed
        unit = time_unit_named(self.unit) or self.unit or None
        for name, marked in units.items():
            named = time_unit_named(name)
            if named is None:
                self.refuse(marked, Message("read_not_a_number"))
            if unit is not None and unit != named:
                self.refuse(marked, Message("read_mixed_time_units", unit=time_unit_name(unit)))
            if unit is None and len(units) == 1 and 2 * marked.sum() < (~np.isnan(numbers)).sum():
                self.refuse(
                    marked,
                    Message("read_stray_time_unit"),
                )
            unit = named
        self.refuse(numbers < 0, Message("read_negative_time"), "#NUM!")
        return numbers, unit

    @property
    def holds_dates(self) -> bool:
        first = [cell for cell in self.sample[:3] if isinstance(cell, str)]
        return any(issubclass(kind, datetime) for kind in self.kinds) or any(
            map(dates.looks_like_date, first)
        )

    def kelvin(self) -> tuple[Array, Scale]:
        """The temperatures, and the scale that bare temperatures in the same formula take."""
        numbers, units = self.typed
        kelvin, bare, scales = numbers.copy(), ~np.isnan(numbers), set[Scale]()
        for name, marked in units.items():
            if own := scale_named(name):
                kelvin[marked], bare = to_kelvin(numbers[marked], own), bare & ~marked
                scales.add(own)
            elif name != "°":
                self.refuse(marked, Message("read_column_not_a_temperature"))
        scale = scale_named(self.unit)
        if scale is None and self.unit not in ("", "°"):
            raise self.error(0, Message("read_unknown_scale", typed=quoted(self.unit)))
        if (
            scale is None
            and len(scales) == 1
            and (not bare.any() or scales != {"°C"} or numbers[bare].min() < AMBIGUOUS_FROM)
        ):
            scale = scales.pop()
        if scale is None and bare.any() and numbers[bare].min() >= AMBIGUOUS_FROM:
            self.refuse(bare, Message("read_column_celsius_or_kelvin"))
        if scale == "K":
            self.refuse(
                bare & (numbers < AMBIGUOUS_FROM),
                Message("read_too_cold"),
            )
        kelvin[bare] = to_kelvin(numbers[bare], scale or "°C")
        self.refuse(kelvin <= 0, Message("read_column_absolute_zero"), "#NUM!")
        return kelvin, scale or "°C"

    def humidity(self, logged: bool = False) -> Array:
        """A logger in saturated air reads a little over 100 %."""
        numbers, units = self.typed
        numbers = np.where(logged & (numbers > 100) & (numbers <= 105), 100, numbers)
        marked = np.zeros(numbers.size, dtype=bool)
        for name, these in units.items():
            if not values.is_per_cent(name):
                self.refuse(these, Message("read_not_a_humidity"))
            marked |= these
        self.refuse((numbers < 0) | (numbers > 100), Message("read_humidity_range"), "#NUM!")
        if not (numbers[~marked] > 1).any():
            return np.where(marked, numbers / 100, numbers)
        if logged and np.unique(numbers[numbers > 1]).size > 20:
            return numbers / 100
        self.refuse(
            ~marked & (numbers > 0) & (numbers < 1),
            Message("read_fraction_or_per_cent"),
        )
        return numbers / 100

    def labels(self) -> list[str]:
        """As text; "" for none. 7 and "7" are one label."""
        return self.each(label, "")


def _valued(cells: list[Cell]) -> list[Cell]:
    empty = {None, *(cell for cell in set(cells) if isinstance(cell, str) and is_placeholder(cell))}
    return [cell for cell in cells if cell not in empty]


def label(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return dates.shown(dates.day_number(cell))
    return f"{cell:.15g}" if isinstance(cell, float) else plain(str(cell))


def joined(parts: list[Column]) -> Column:
    """One under another."""
    return replace(
        parts[0],
        cells=[cell for part in parts for cell in part.cells],
        rows=np.concatenate([part.rows for part in parts]),
        columns=np.concatenate([part.columns for part in parts]),
    )
