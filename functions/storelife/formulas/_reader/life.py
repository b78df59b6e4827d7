"""Life data: one row for each unit or group of like units, one row for each stress level, or bare times."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...messages import Message, Words
from ...models import Caution, LifeData
from ...models.internal import Array, distinct_rows
from .._errors import InputError, quoted
from .column import Column, joined
from .evidence import is_row_number
from .grid import Grid
from .headers import parse_header, role_name
from .life_doubts import Doubts, pooled_levels, require_plain_meaning, rows_without_time
from .life_forms import STRESSES, split_conditions, standardise
from .missing import without_said
from .roles import Layout
from .status import (
    FAILED,
    INTERVAL,
    LEFT,
    NONE,
    SUSPENDED,
    may_be_status,
    noted_coding,
    read_status,
    split_marks,
)
from .table import Table, bare_numbers, find_table
from .text import plain, says, word
from .units import Scale, time_unit_name, time_unit_named

_LABELS = ("serial", "unit", "batch", "date")
_LAYOUT = Layout(
    ("life_time", "end", "status", "censored", "count", *STRESSES, "total_time", "failures", *_LABELS),
    ("life_time", "total_time"),
    Message("read_wanted_life"),
    kind="life",
)


@dataclass(frozen=True, eq=False)
class LifeRecords:
    """One entry for each row read, in the user's order."""

    time: Array
    """With totals, the total time."""
    end: Array
    count: Array
    """With totals, the failures."""
    stresses: dict[str, Array]
    """A blank humidity is 0."""
    totals: bool
    time_unit: str | None
    scale: Scale
    sources: dict[str, Column]
    cautions: tuple[Caution, ...]
    table: Table

    def statement(self) -> tuple[Words, ...]:
        unit = time_unit_name(self.time_unit or "")
        units = {"life_time": unit, "total_time": unit, "temperature": self.scale, "rh": "%"}
        return self.table.statement(units, self.counted())

    def counted(self) -> Message:
        if self.totals:
            return Message("told_totals", failed=int(self.count.sum()))
        failed, exact = (int(self.count @ each) for each in (np.isfinite(self.end), self.end == self.time))
        size = int(self.count.sum())
        return Message("told_units", n=size, exact=exact, between=failed - exact, suspended=size - failed)

    def data(self, stopped: str | None = None) -> LifeData:
        if self.totals:
            data = LifeData.of_totals(self.time, self.count, **self.stresses)  # type: ignore[arg-type]
        else:
            data = LifeData.of(self.time, end=self.end, count=self.count, **self.stresses)  # type: ignore[arg-type]
        return replace(data, stopped="time" if stopped == "time" else "count" if stopped else None).merged()

    def placed(self, caution: Caution) -> Caution:
        """Outlying failures with their rows, which the model, having sorted its data, does not know."""
        if caution.code != "outlying_failures":
            return caution
        source, places = self.sources["life_time"], []
        for place in caution.arguments["places"]:
            time = dict(place.arguments)["time"]
            row = source.row_numbers[np.argmax((self.time == time) & (self.end == time))]
            places.append(Message("failure_in_row", time=time, row=int(row)))
        return caution.amended(places=tuple(places))


def read_life(grid: Grid, with_stresses: bool = False) -> LifeRecords:
    table = find_table(grid, _LAYOUT)
    if table is None or not table.columns.keys() & {"life_time", "total_time", "end", "removed", *table.said}:
        table = _list_of_times(grid)
    # Names of units and lots stay beside the remarks, to be told of if their lives differ.
    table.remarks += [table.columns.pop(role) for role in _LABELS if role in table.columns]
    table.cautions += rows_without_time(table)
    table.drop_blank_rows()
    for role in ("total_time", "life_time"):
        # A template has both, and the user fills one.
        if table.columns.keys() >= {"total_time", "life_time"} and table.columns[role].blank.all():
            del table.columns[role]
    for role in table.columns.keys() & {"life_time", "end"}:
        table.columns[role] = without_said(table.columns[role])
    if with_stresses:
        split_conditions(table)
    standardise(table)
    require_plain_meaning(table)
    table.doubtful()
    totals = "total_time" in table.columns or "failures" in table.columns
    time, end, count, unit = _totals(table) if totals else _units(table)
    stresses, scale = _stresses(table) if with_stresses else ({}, "°C")
    if totals:
        table.cautions += [
            table.unused(column, "stress" if with_stresses else "total_time") for column in table.doubtful()
        ]
    else:
        table.cautions += Doubts(table, time, end, count, with_stresses).cautions(
            table.doubtful(), table.remarks
        )
    if not with_stresses:
        table.cautions += pooled_levels(table)
    cautions = tuple(table.cautions)
    return LifeRecords(time, end, count, stresses, totals, unit, scale, table.columns, cautions, table)


def _list_of_times(grid: Grid) -> Table:
    if grid.height == 1:
        grid = grid.turned()
    columns = bare_numbers(grid, Message("read_wanted_times"))
    titles = [column.title for column in columns if column.title]
    if len(titles) > 1 or (titles and (not columns[0].title or parse_header(titles[0], _LAYOUT.roles).role)):
        found = tuple(map(quoted, titles[:4]))
        raise InputError(Message("read_no_time_column", name=grid.name, titles=found))
    if isinstance(first := columns[0].cells[0], str) and re.search("°|K$", plain(first)):
        raise columns[0].error(0, Message("read_temperature_among_times", cell=quoted(first)))
    cautions = []
    if len(columns) > 1 and len(columns[0].cells) > 1:
        for column in columns[1:]:
            if may_be_status(column):
                raise column.error(0, Message("read_unnamed_status", number=column.number))
        if is_row_number(columns[0]) and len(columns[0].cells) > 2:
            raise columns[0].error(0, Message("read_row_numbers_or_times"))
        if len(columns) < 4:
            cautions.append(Caution.of("read_all_failure_times", n=len(columns)))
    times = replace(joined(columns), title="", unit=time_unit_named(columns[0].unit) or "")
    return Table(
        grid,
        _LAYOUT,
        {"life_time": times},
        [],
        cautions,
        titles={each.number: each.title for each in columns},
    )


def _totals(table: Table) -> tuple[Array, Array, Array, str | None]:
    failures, columns = table.need("failures"), table.columns
    if "total_time" not in columns:
        levels = [np.array(columns[name].labels()) for name in STRESSES if name in columns]
        one_row_a_level = bool(levels) and distinct_rows(levels)[0].size == len(failures.cells)
        if not one_row_a_level or columns.keys() & {"count", "status", "censored", "end"}:
            raise failures.error(
                0,
                Message("read_failures_beside_time"),
            )
        columns["total_time"] = columns["life_time"]
        table.cautions.append(
            Caution.of("read_total_times", option=columns["total_time"].option("total_time"))
        )
    for role in ("life_time", "count", "status", "censored", "end"):
        if (extra := columns.pop(role, None)) and extra is not columns["total_time"]:
            table.cautions.append(Caution.of("read_totals_suffice", title=quoted(extra.title)))
    (time, unit), count = columns["total_time"].times(), failures.counts()
    columns["total_time"].refuse(~(time > 0), Message("read_not_a_total_time"))
    failures.refuse(np.isnan(count), Message("read_failures_missing"))
    return time, time, count, unit


def _status(table: Table, marks: Array) -> Array:
    status, hints = marks, table.grid.hints
    if hints.failed or hints.suspended:
        table.need("censored" if "censored" in table.columns else "status")
    for role, true_means in (("status", FAILED), ("censored", SUSPENDED)):
        if column := table.columns.get(role):
            given = read_status(
                column, noted_coding(table.notes) or true_means, as_remarks=role in table.said
            )
            clash = (
                (status != NONE)
                & (given != NONE)
                & (given != status)
                & ((status != LEFT) | (given == SUSPENDED))
            )
            column.refuse(clash, Message("read_status_clash"))
            status = np.where(status == NONE, given, status)
    return status


def _from_the_start(column: Column) -> Column:
    """An interval that is open to the left may begin at minus infinity."""
    open_ = {
        text for text in column.texts if text[-1].isalpha() and plain(text).lower() in ("-inf", "-infinity")
    }
    return (
        replace(column, cells=["*" if cell in open_ else cell for cell in column.cells]) if open_ else column
    )


def _ends(column: Column, unit: str | None) -> Array:
    endless = np.array(
        [isinstance(c, str) and word(c).lstrip("+") in ("inf", "infinity", "∞") for c in column.cells]
    )
    end, own = replace(
        column, cells=[None if e else c for c, e in zip(column.cells, endless, strict=True)]
    ).times()
    if unit and own and unit != own:
        raise column.error(0, Message("read_end_unit", own=time_unit_name(own), unit=time_unit_name(unit)))
    return np.where(endless, np.inf, end)


def _units(table: Table) -> tuple[Array, Array, Array, str | None]:
    bare, marks = split_marks(_from_the_start(table.need("life_time")))
    (time, unit), status = bare.times(), _status(table, marks)
    end = _ends(table.columns["end"], unit) if "end" in table.columns else np.full(time.size, np.nan)
    unread = np.isnan(time) & np.isnan(end)
    if unread.any():
        bare.refuse(unread & bare.blank, Message("read_time_missing"))
        bare.refuse(unread & unread.all(), Message("read_no_times"))
        table.cautions.append(Caution.of("read_rows_without_time", n=int(unread.sum())))
        table.keep(~unread)
        time, status, end = time[~unread], status[~unread], end[~unread]

    times, ends = table.columns["life_time"], table.columns.get("end")
    stated = table.columns.get("status") or table.columns.get("censored")
    unknown = (status == NONE) & np.isnan(end)
    if stated:
        stated.refuse(unknown, Message("read_status_missing"))
    elif ends and (says(times.title, "opening") or (end == time).any() or ends.texts & {"*", "."}):
        status = np.where(unknown, SUSPENDED, status)
    elif ends:
        ends.refuse(unknown, Message("read_blank_end"))
    if ends and says(times.title, "last_inspection"):
        # Weibull++ gives every unit its time under State End Time.
        time = np.where((status == SUSPENDED) & np.isfinite(end), end, time)
    (ends or stated or times).refuse((status == INTERVAL) & np.isnan(end), Message("read_interval_end"))
    times.refuse(np.isnan(time) & (status == SUSPENDED), Message("read_time_missing"))
    if ends:
        ends.refuse(end < time, Message("read_end_before_time"), "#NUM!")
        ends.refuse(
            (status == SUSPENDED) & (end > time) & np.isfinite(end),
            Message("read_suspension_end"),
        )
        ends.refuse(
            (status != SUSPENDED) & (status != NONE) & np.isinf(end),
            Message("read_failure_end"),
        )
    left = (status == LEFT) & (np.isnan(end) | (end == time))
    end = np.where(status == SUSPENDED, np.inf, np.where(np.isnan(end), time, end))
    time = np.where(left | np.isnan(time), 0.0, time)
    times.refuse(
        end == 0,
        Message("read_failure_at_zero"),
        "#NUM!",
    )
    count = (
        np.nan_to_num(table.columns["count"].counts(), nan=1.0)
        if "count" in table.columns
        else np.ones(time.size)
    )
    if time.size > 4 and time[-1] > 0 and abs(time[:-1].sum() / time[-1] - 1) < 1e-12:
        table.cautions.append(Caution.of("read_last_time_is_sum"))
    return time, end, count, unit


def _stresses(table: Table) -> tuple[dict[str, Array], Scale]:
    stresses: dict[str, Array] = {}
    scale: Scale = "°C"
    if "temperature" in table.columns:
        stresses["temperature"], scale = table.kelvin()
    if column := table.columns.get("rh"):
        stresses["rh"] = np.nan_to_num(column.humidity())
    if column := table.columns.get("stress"):
        stresses["stress"] = column.numbers()
    for name, levels in stresses.items():
        table.columns[name].refuse(np.isnan(levels), Message("read_missing_on_a_row", role=role_name(name)))
    return stresses, scale
