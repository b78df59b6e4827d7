"""A store's log of temperature and humidity: spells with durations, or readings with time stamps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...messages import Message, Words
from ...models import Caution, StorageLog
from ...models.internal import Array
from .._errors import InputError, quoted
from . import dates
from .column import Column
from .evidence import TESTS, is_datum, is_row_number
from .grid import Cell, Grid
from .headers import role_name
from .missing import spikes, without_marks
from .roles import Layout
from .stamps import on_a_steady_clock, read_stamps, read_together
from .table import Table, require_table
from .text import says
from .units import Scale, scale_named, scales_in, time_unit_name

_HOTTEST = 423.15
_FOOTER_ROWS, _MOST_MARKS, _COMPARED = 40, 100, 5000
_SENSORS_AGREE = 3.0
"""In kelvin, on average."""
_LAYOUT = Layout(
    ("duration", "date", "elapsed", "time", "temperature", "rh", "serial"),
    ("temperature",),
    Message("read_wanted_log"),
    kind="log",
)


@dataclass(frozen=True, eq=False)
class LogRecords:
    log: StorageLog
    clock: Array
    """Each row's duration or stamp; `stresses` has its conditions."""
    stresses: dict[str, Array]
    kind: str
    """duration, date or elapsed."""
    time_unit: str | None
    scale: Scale
    sources: dict[str, Column]
    cautions: tuple[Caution, ...]
    table: Table

    def statement(self) -> tuple[Words, ...]:
        units = {"temperature": self.scale, "rh": "%", self.kind: time_unit_name(self.time_unit or "")}
        return self.table.statement(units | {"date": ""}, self.counted())

    def counted(self) -> Message:
        if self.kind != "date":
            return Message("told_log", n=self.clock.size)
        first, last = dates.shown(self.clock.min()), dates.shown(self.clock.max())
        return Message("told_dated_log", n=self.clock.size, first=first, last=last)


def _stamps(table: Table) -> Array:
    """Rows that are no readings are dropped: events, rules and a footer of statistics."""
    column, temperature = table.columns["date"], table.columns["temperature"]
    footer = np.zeros(len(column.cells), dtype=bool)
    for i in range(max(footer.size - _FOOTER_ROWS, 0), footer.size):
        labels = table.grid.row(int(column.rows[i]))[: temperature.number - 1]
        footer[i] = any(isinstance(cell, str) and says(cell, "statistic") for cell in labels)
    table.keep(~footer | footer.all())
    column, temperature = table.columns["date"], table.columns["temperature"]
    days, cautions = read_stamps(column, table.columns.get("time"), logged=True)
    table.cautions += cautions
    dated = ~np.isnan(days)
    last = int(np.flatnonzero(dated).max(initial=dated.size))
    for i in np.flatnonzero(~dated).tolist():
        cell, stamp = temperature.cells[i], column.cells[i]
        if is_datum(cell) and (i < last or stamp is None or any(map(str.isdigit, str(stamp)[:2]))):
            missing = Message("read_missing_in_row", role=role_name("date"))
            raise column.error(
                i, missing if stamp is None else Message("read_not_a_date", cell=quoted(stamp))
            )
        if i < last and isinstance(cell, str) and scales_in(cell) - {scale_named(temperature.unit)}:
            raise temperature.error(i, Message("read_second_header", cell=quoted(cell)))
    column.refuse(~dated & (not dated.any()), Message("read_not_a_date"))
    table.keep(dated)
    return np.asarray(days[dated])


def _spells(table: Table, end: Column) -> Array | None:
    """From one date to another, if the spells follow each other. Where each begins the day after the last ends,
    its last day counts."""
    start = table.columns["date"]
    first, last = read_together(start, end)
    between = np.sort(first)[1:] - np.sort(last)[:-1]
    if (last < first).any() or (between < 0).any():
        return None
    for column, days in ((start, first), (end, last)):
        column.refuse(np.isnan(days), Message("read_date_missing"))
    inclusive = first.size > 1 and (between == 1).all()
    del table.columns["date"]
    table.others.remove(end)
    table.as_found = {"date": start, "end": end, **table.columns}
    table.columns["duration"] = replace(end, cells=(last - first + inclusive).tolist())
    return np.asarray(last - first + inclusive)


def _clock(table: Table) -> tuple[str, Array, str | None]:
    columns = table.columns
    said = [role for role in ("duration", "date", "elapsed") if role in table.said]
    kind = next((role for role in (*said, "duration", "date", "elapsed") if role in columns), None)
    if kind == "date":
        ends = [each for each in table.others if each.holds_dates and says(each.title, "spell_end")]
        lengths = _spells(table, ends[0]) if ends else None
        return (kind, _stamps(table), "d") if lengths is None else ("duration", lengths, "d")
    column = columns[kind] if kind else columns.get("time") or table.need("duration")
    time, unit = column.times()
    if kind is None and np.ptp(time) > 0 and (np.diff(time) >= 0).all():
        raise column.error(0, Message("read_duration_or_stamp", handle=column.handle))
    column.refuse(np.isnan(time), Message("read_missing_in_row", role=role_name(kind or "duration")))
    columns[kind or "duration"] = columns.pop(kind or "time")
    return kind or "duration", time, unit


def _held(values: Array, gaps: Array, clock: Array) -> Array:
    """Each gap takes the last value before it in time, or failing that the first."""
    order = np.argsort(clock, kind="stable")
    known = ~np.isnan(values[order])
    latest = np.maximum.accumulate(np.where(known, np.arange(order.size), known.argmax()))
    return np.where(gaps, values[order][latest][np.argsort(order)], values)


def _keeps_step(stamps: Column, other: Column) -> bool:
    """Whether another column of dates tells the same story, apart from a time zone, or is one date throughout."""
    try:
        days = [
            read_stamps(each.select(np.arange(len(each.cells)) < _COMPARED), logged=True).days
            for each in (stamps, other)
        ]
    except InputError:
        return True
    apart = (days[0] - days[1])[~np.isnan(days[0] - days[1])]
    return len(set(other.sample)) < 2 or not apart.size or bool(np.ptp(apart) <= 1)


def _about_flags(table: Table, kelvin: Array) -> Iterator[Caution]:
    """Readings that the logger itself marks as invalid."""
    for column in table.others + table.remarks:
        if len(column.texts) >= _MOST_MARKS:
            continue
        marks = {text for text in column.texts if says(text, "invalid")}
        if n := int((column.among(marks) & ~np.isnan(kelvin)).sum()):
            mark, title = quoted(min(marks)), quoted(column.title)
            yield Caution.of("read_as_valid", n=n, mark=mark, title=title, handle=column.handle)


def _sensors_differ(column: Column, kelvin: Array, scale: Scale) -> bool:
    if says(column.title, "setting") or says(column.title, "extreme"):
        return False
    unit = min(scales_in(f"{column.title} {column.unit}"), default=scale)
    try:
        other = without_marks(replace(column, unit=unit), "temperature")[0].kelvin()[0]
    except InputError:
        return False
    return bool(np.nan_to_num(np.abs(other - kelvin)).mean() > _SENSORS_AGREE)


def _about_unread(table: Table, kelvin: Array, scale: Scale, spells: bool) -> Iterator[Caution]:
    for column in table.doubtful():
        lost, title = table.rivals.get(column.number), quoted(column.title)
        if column.holds_dates and "date" in table.columns and not _keeps_step(table.columns["date"], column):
            yield table.unused(column, "date")
        if is_row_number(column) or lost in ("date", "time") or column.holds_dates:
            continue
        if not TESTS["numbers"](column):
            labels = np.array([str(cell) for cell in column.cells])
            if not spells and not column.blank.any() and (labels[1:] != labels[:-1]).mean() > 0.4:
                yield Caution.of("read_as_one_sensor", title=title, handle=column.handle)
        elif spells and lost is None and TESTS["counts"](column):
            yield Caution.of("read_as_not_repeated", title=title, handle=column.handle)
        elif lost == "temperature" and _sensors_differ(column, kelvin, scale):
            yield table.unused(column, "temperature").graded("unsafe")
        else:
            yield table.unused(column, "temperature")


def with_equal_steps(grid: Grid) -> Grid:
    """One row or column of temperatures, with or without a header, as a log in which each lasts as long."""
    if min(grid.width, grid.height) != 1:
        return grid
    cells = list(grid.columns[0]) if grid.width == 1 else grid.row(0)
    cells = (
        ["temperature", *cells]
        if is_datum(next((cell for cell in cells if cell is not None), None))
        else cells
    )
    durations: list[Cell] = [
        None if cell is None else 1.0 if is_datum(cell) else "duration" for cell in cells
    ]
    return Grid(grid.name, [cells, durations], hints=grid.hints)


def read_log(grid: Grid, max_gap: float | None = None) -> LogRecords:
    table = require_table(grid, _LAYOUT)
    table.need("temperature")
    table.drop_blank_rows()
    kind, clock, unit = _clock(table)
    marked = {}
    for name in sorted(table.columns.keys() & {"temperature", "rh"}, reverse=True):
        table.columns[name], marked[name], cautions = without_marks(
            table.columns[name], name, kind == "duration"
        )
        table.cautions += cautions
    temperature, scale = table.kelvin()
    stresses = {"temperature": temperature}
    table.cautions += [
        *_about_flags(table, temperature),
        *_about_unread(table, temperature, scale, kind == "duration"),
    ]
    if (hot := temperature > _HOTTEST).any():
        table.cautions.append(Caution.of("read_hot_readings", n=int(hot.sum())))
    if "rh" in table.columns:
        column = table.columns["rh"]
        # A column that is only taken for the humidity must not cost any row its temperature.
        gaps = marked["rh"] | (column.blank & (_LAYOUT.header(column.title).role != "rh"))
        stresses["rh"] = _held(column.humidity(logged=True), gaps, clock)
        if np.isnan(stresses["rh"]).all() and kind != "duration":
            del stresses["rh"], table.columns["rh"]
    unread = np.isnan(np.array(list(stresses.values()))).any(axis=0)
    for name, levels in stresses.items():
        if kind == "duration" or unread.all():
            table.columns[name].refuse(np.isnan(levels), Message("read_missing_in_row", role=role_name(name)))
    if kind == "date":
        # A sensor that fails leaves the logger's steps even, and an event between two readings does not.
        timed = ~table.columns["temperature"].blank
        clock[timed], changes = on_a_steady_clock(clock[timed], table.columns[kind].select(timed))
        table.cautions += changes
    if unread.any():
        if blank := int((unread & ~marked["temperature"]).sum()):
            table.cautions.append(Caution.of("read_rows_without_reading", n=blank))
        table.keep(~unread)
        clock, stresses = clock[~unread], {name: levels[~unread] for name, levels in stresses.items()}
    if kind == "duration":
        log = StorageLog(clock, stresses["temperature"], stresses.get("rh"))
    else:
        log = StorageLog.of_stamps(clock, stresses["temperature"], stresses.get("rh"), max_gap=max_gap)
        table.cautions += spikes(table.columns["temperature"], stresses["temperature"])
    sources = table.columns | {"clock": table.columns[kind]}
    return LogRecords(log, clock, stresses, kind, unit, scale, sources, tuple(table.cautions), table)
