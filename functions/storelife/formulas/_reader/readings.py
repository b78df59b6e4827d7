"""Degradation readings: long (one a row) or wide (a column a unit)."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...messages import Message, Words
from ...models import Caution, Readings
from ...models.internal import Array, distinct_rows
from .._errors import InputError, quoted
from . import dates
from .column import Column
from .detection import spell_out_limits, split_limits
from .evidence import TESTS, has_numbers
from .grid import Cell, Grid
from .headers import role_name
from .merged import fill_merged
from .missing import suspect_readings, without_said
from .roles import Layout
from .stamps import read_stamps, read_together
from .table import Table, require_table
from .text import says
from .units import Scale, time_unit_name
from .wide import find_values, turned_wide

_TIME_POINT = re.compile(r"T ?(\d+)|T? ?(\d+) ?M")
ROLES = ("time", "date", "unit", "batch", "serial", "temperature", "rh")
ROLES_MERGED = tuple(role for role in ROLES if role != "serial")
_LAYOUT = Layout(
    (*ROLES, "value", "summary"), ("time", "date"), Message("read_wanted_readings"), kind="readings"
)


@dataclass(frozen=True, eq=False)
class ReadingRecords:
    """One entry for each reading, in the user's order."""

    time: Array
    value: Array
    unit: Array | None
    stresses: dict[str, Array]
    time_unit: str | None
    scale: Scale
    sources: dict[str, Column]
    cautions: tuple[Caution, ...]
    table: Table
    censored: Array | None = None
    """As in `Readings`."""
    stepped: bool = False
    """Whether the user says that units were moved between conditions."""

    def statement(self) -> tuple[Words, ...]:
        units = {"time": time_unit_name(self.time_unit or ""), "temperature": self.scale, "rh": "%"}
        return self.table.statement(units, self.counted())

    def counted(self) -> Message:
        size = self.time.size if self.unit is None else np.unique(self.unit).size
        return Message("told_readings", n=self.time.size, units=size)

    def data(self) -> Readings:
        return Readings.of(
            self.time,
            self.value,
            unit=self.unit,
            temperature=self.stresses.get("temperature"),
            rh=self.stresses.get("rh"),
            row=self.sources["value"].row_numbers,
            batches="batch" in self.sources and "unit" not in self.sources,
            censored=self.censored,
            stepped=self.stepped,
        )

    @property
    def measured(self) -> str:
        """The header of the readings, if they stand in one column and it says more than that they are readings."""
        column = self.sources["value"]
        plain_name = _LAYOUT.header(column.title).role == "value"
        return "" if plain_name or np.ptp(column.columns) else column.title

    @property
    def dated(self) -> bool:
        time = self.sources.get("time")
        return time is not None and (time is self.sources.get("date") or time.holds_dates)


def read_readings(
    grid: Grid, time_zero: str | float | None = None, by_batch: bool = False, censoring: bool = False
) -> ReadingRecords:
    """With `censoring`, a reading may lie past a limit of detection, as <0.05 does."""
    table = require_table(turned_wide(grid), _LAYOUT)
    if "date" not in table.columns:
        table.need("time")
    table.drop_blank_rows(others_count=True)
    fill_merged(table, *ROLES_MERGED)
    if censoring:
        spell_out_limits(table)
    if "value" not in table.columns:
        find_values(table)
    elif summary := table.columns.pop("summary", None):
        table.others.append(summary)
    table.drop_blank_rows()
    table.cautions += [_about_unread(table, column) for column in table.doubtful()]
    _require_one_series(table)
    values, sides = split_limits(table.columns["value"]) if censoring else (table.columns["value"], None)
    return records_of(table, values, time_zero, by_batch, sides)


def _about_unread(table: Table, column: Column) -> Caution:
    """A column that is steady within each unit, or has a few levels, may be a condition of the test."""
    labels, columns = np.array([str(cell) for cell in column.cells]), table.columns
    levels = np.unique(labels).size
    if column.number in table.rivals or not 1 < levels <= labels.size / 2:
        return table.unused(column, "value")
    names = [np.array(columns[role].labels()) for role in ("unit", "batch", "serial") if role in columns]
    if not names:
        return table.unused(column, "unit")
    if distinct_rows([*names, labels])[0].size > distinct_rows(names)[0].size and TESTS["numbers"](column):
        return table.unused(column, "value")
    return Caution.of("read_as_pooled", title=quoted(column.title), handle=column.handle)


def _require_one_series(table: Table) -> None:
    """Readings of one unit at one time and condition are repeats, unless an unread column says otherwise."""
    columns = table.columns
    named = bool(columns.keys() & {"unit", "batch"})
    unread = [column for column in table.others if column.texts and not has_numbers(column)]
    unread += [columns["serial"]] if named and "serial" in columns else []
    if not unread:
        return
    known = [
        np.array(columns[role].labels())
        for role in ROLES
        if role in columns and (role != "serial" or not named)
    ]
    for column in unread:
        labels = np.array(column.labels())
        groups = np.unique(labels).size
        if (
            1 < groups <= labels.size / 2
            and distinct_rows([*known, labels])[0].size > 1.5 * distinct_rows(known)[0].size
        ):
            raise column.error(
                0,
                Message("read_pooled_readings", handle=column.handle),
            )


def _in_one_case(table: Table, column: Column) -> list[str]:
    """A1 and a1 are one unit, unless both were read at one time."""
    labels, first = column.labels(), dict[str, str]()
    twins = [each for each in dict.fromkeys(labels) if first.setdefault(each.casefold(), each) != each]
    if not twins or "time" not in table.columns:
        return labels
    folded = [first[each.casefold()] for each in labels]
    rest = [
        np.array(table.columns[role].labels())
        for role in ("time", "temperature", "rh")
        if role in table.columns
    ]
    if distinct_rows([*rest, np.array(folded)])[0].size < distinct_rows([*rest, np.array(labels)])[0].size:
        return labels
    table.cautions.append(
        Caution.of("read_as_one_unit", one=quoted(first[twins[0].casefold()]), other=quoted(twins[0]))
    )
    return folded


def _units(table: Table, by_batch: bool) -> Array | None:
    roles: list[str] = [role for role in ("batch", "unit", "serial") if role in table.columns]
    roles = [role for role in roles if role != "serial"] or roles
    labels = []
    for role in roles[:1] if by_batch else roles:
        labels.append(_in_one_case(table, table.columns[role]))
        table.columns[role].refuse(
            np.array([not each for each in labels[-1]]),
            Message("read_missing_on_a_row", role=role_name(role)),
        )
    if not labels or (by_batch and roles == ["serial"]):
        return None
    return np.array(
        [" ".join(parts) for parts in zip(*labels, strict=True)] if len(labels) > 1 else labels[0]
    )


def _in_numbers(column: Column) -> Column:
    """Time points as a stability report names them: Initial, T0, T3, 6M."""
    named: dict[Cell, str] = {}
    for text in column.texts:
        if says(text, "initial"):
            named[text] = "0"
        elif found := _TIME_POINT.fullmatch(text.strip()):
            named[text] = found[1] or f"{found[2]} months"
    return replace(column, cells=[named.get(cell, cell) for cell in column.cells]) if named else column


def _times(
    table: Table, unit: Array | None, time_zero: str | float | None, whole: Column
) -> tuple[Array, str | None]:
    """`whole` also has the rows without a reading. Storage had begun by their dates too."""
    column = table.columns["time"]
    if column is not table.columns.get("date") and not column.holds_dates:
        time, name = _in_numbers(column).times()
        column.refuse(np.isnan(time), Message("read_time_missing"))
        if name is None and time.min() > 30_000 and time.max() < min(60_000, 1.25 * time.min()):
            raise column.error(0, Message("read_dates_or_times", option=column.option("date")))
        return time, name
    every = read_stamps(whole if whole.holds_dates or not whole.texts else column).days
    day = every if every.size == len(column.cells) else read_together(column, whole)[0]
    column.refuse(np.isnan(day), Message("read_date_missing"))
    first = np.full(day.size, day.min())
    if unit is not None and time_zero != "common":
        index = np.unique(unit, return_inverse=True)[1]
        own = np.full(index.max() + 1, np.inf)
        np.minimum.at(own, index, day)
        if time_zero == "unit":
            first = own[index]
        elif time_zero is None and own.size < day.size:
            column.refuse(
                (own[index] == day) & (day > first),
                Message("read_late_unit"),
            )
    if isinstance(time_zero, float):
        first[:] = time_zero
        column.refuse(day < first, Message("read_before_time_zero"))
    elif time_zero != "unit" and np.nanmin(every) < first[0]:
        date, other = dates.shown(np.nanmin(every)), dates.shown(first[0])
        table.cautions.append(Caution.of("read_as_since_blank", date=date, other=other))
        return np.round(day - np.nanmin(every), 8), "d"
    table.cautions.append(
        Caution.of("read_days_since_own_start")
        if time_zero == "unit"
        else Caution.of("read_days_since", date=dates.shown(first[0]))
    )
    return np.round(day - first, 8), "d"


def _without_words(column: Column, unaged: Array) -> Column:
    """Specimens read at time 0 need no conditions, and often have a word such as Unaged in their place."""
    words = column.among({text for text in column.texts if not any(map(str.isdigit, text))}) & unaged
    if not words.any():
        return column
    return replace(
        column, cells=[None if gone else cell for cell, gone in zip(column.cells, words, strict=True)]
    )


def records_of(
    whole: Table,
    values: Column,
    time_zero: str | float | None,
    by_batch: bool = False,
    sides: Array | None = None,
) -> ReadingRecords:
    values = without_said(values)
    value = values.numbers()
    present = ~np.isnan(value)
    if not present.any():
        raise InputError(
            Message("read_no_readings", name=whole.grid.name, title=quoted(values.title))
            if values.title
            else Message("read_no_readings_untitled", name=whole.grid.name)
        )
    table = replace(
        whole, columns=whole.columns | {"value": values}, others=[], cautions=list(whole.cautions)
    )
    if "date" in table.columns and ("time" not in table.columns or table.columns["time"].blank.all()):
        table.columns["time"] = table.columns["date"]
    dated = table.columns.get("time") is table.columns.get("date")
    times = table.columns.get("time")
    table.cautions += suspect_readings(values, value)
    table.keep(present)
    if dated and "time" in table.columns:
        table.columns["date"] = table.columns["time"]
    unit = _units(table, by_batch)
    time, time_unit = (
        _times(table, unit, time_zero, times) if times else (np.flatnonzero(present) * 1.0, None)
    )
    stresses: dict[str, Array] = {}
    scale: Scale = "°C"
    for name in table.columns.keys() & {"temperature", "rh"}:
        table.columns[name] = _without_words(table.columns[name], time == 0)
    if "temperature" in table.columns:
        stresses["temperature"], scale = table.kelvin()
    if column := table.columns.get("rh"):
        stresses["rh"] = column.humidity()
    for name, levels in stresses.items():
        table.columns[name].refuse(
            np.isnan(levels) & (time > 0), Message("read_missing_after_start", role=role_name(name))
        )
    return ReadingRecords(
        time,
        value[present],
        unit,
        stresses,
        time_unit,
        scale,
        table.columns,
        tuple(table.cautions),
        table,
        None if sides is None else sides[present],
    )
