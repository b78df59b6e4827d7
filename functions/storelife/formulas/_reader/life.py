"""Life data: one row for each unit or group of like units, one row for each stress level, or bare times."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...messages import Message, Words
from ...models import Caution, LifeData
from ...models.internal import Array, distinct_rows
from .._errors import InputError, quoted
from .column import Column, joined, label
from .evidence import is_row_number
from .grid import Grid
from .headers import parse_header
from .life_doubts import Doubts, pooled_levels, require_plain_meaning, rows_without_time
from .life_forms import STRESSES, read_stresses, split_conditions, standardise
from .life_labels import StockRecords, claim, keep_group, meant, names_in, split_stock, status_from_modes
from .merged import fill_merged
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
from .steps import StepRecords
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
    entry: Array | None = None
    mode: Array | None = None
    """This, `group` and `profile` are read only when they are asked about."""
    group: Array | None = None
    profile: Array | None = None
    steps: StepRecords | None = None
    stock: StockRecords | None = None

    @property
    def tested(self) -> "LifeRecords | StepRecords":
        """Whichever holds the stresses."""
        return self.steps or self

    @property
    def modes(self) -> list[str]:
        return [] if self.mode is None else list(filter(None, dict.fromkeys(self.mode.tolist())))

    def of_mode(self, name: str) -> Self:
        return replace(self, end=np.where(self.mode == name, self.end, np.inf), mode=None, stock=self.working)

    @property
    def working(self) -> StockRecords:
        """The stock if it is listed, and otherwise the suspended units."""
        if self.stock:
            return self.stock
        rows = np.isinf(self.end)
        sources = {
            role: each.select(rows) for role, each in self.sources.items() if role in ("life_time", "count")
        }
        return StockRecords(self.time[rows], self.count[rows], sources)

    def statement(self) -> tuple[Words, ...]:
        unit = time_unit_name(self.time_unit or "")
        units = {"life_time": unit, "total_time": unit, "temperature": self.scale, "rh": "%"}
        return self.table.statement(units, self.counted(), *self.told_stock)

    @property
    def told_stock(self) -> list[Message]:
        return [Message("told_stock", n=int(self.stock.count.sum()))] if self.stock else []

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
            named = {"entry": self.entry, "mode": self.mode, "group": self.group, **self.stresses}
            data = LifeData.of(self.time, end=self.end, count=self.count, **named)  # type: ignore[arg-type]
        if steps := self.steps:
            own = steps.profile[0] if self.profile is None else self.profile[self.count > 0]
            data = data.under_steps(steps.duration, step_profile=steps.profile, profile=own, **steps.stresses)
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


def read_life(
    grid: Grid,
    with_stresses: bool = False,
    *,
    by_mode: bool = False,
    by_group: bool = False,
    by_profile: bool = False,
    group: str | None = None,
    steps: StepRecords | None = None,
) -> LifeRecords:
    """`group` keeps only its rows."""
    table = find_table(grid, _LAYOUT)
    if table is None or not table.columns.keys() & {"life_time", "total_time", "end", "removed", *table.said}:
        table = _list_of_times(grid)
    # Names of units and lots stay beside the remarks, to be told of if their lives differ.
    table.remarks += [table.columns.pop(role) for role in _LABELS if role in table.columns]
    for role, asked in (("group", by_group or group), ("profile", by_profile or steps)):
        if asked:
            claim(table, role)
        elif role in table.columns:
            table.remarks.append(table.columns.pop(role))
    table.cautions += rows_without_time(table)
    table.drop_blank_rows()
    if with_stresses:
        fill_merged(table, "temperature", "rh", "stress")
    if group:
        keep_group(table, group)
    stock = split_stock(table)
    for role in ("total_time", "life_time"):
        # A template has both, and the user fills one.
        if table.columns.keys() >= {"total_time", "life_time"} and table.columns[role].blank.all():
            del table.columns[role]
    for role in table.columns.keys() & {"life_time", "end"}:
        table.columns[role] = without_said(table.columns[role])
    if with_stresses:
        split_conditions(table)
    if by_mode:
        status_from_modes(table)
    standardise(table)
    require_plain_meaning(table)
    table.doubtful()
    totals = "total_time" in table.columns or "failures" in table.columns
    time, end, count, unit = _totals(table) if totals else _units(table)
    stresses, scale = read_stresses(table) if with_stresses else ({}, steps.scale if steps else "°C")
    if totals and (by_mode or by_group or steps or "entry" in table.columns):
        raise InputError(Message("read_totals_have_no_units"))
    entry = _entries(table.columns["entry"], time, end, unit) if "entry" in table.columns else None
    time = time if entry is None else np.maximum(time, entry)
    if totals:
        table.cautions += [
            table.unused(column, "stress" if with_stresses else "total_time") for column in table.doubtful()
        ]
    else:
        doubts = Doubts(table, time, end, count, with_stresses, entry)
        table.cautions += doubts.cautions(table.doubtful(), table.remarks, by_mode)
    if not (with_stresses or steps or by_profile):
        table.cautions += pooled_levels(table)
    records = LifeRecords(
        time,
        end,
        count,
        stresses,
        totals,
        unit,
        scale,
        table.columns,
        tuple(table.cautions),
        table,
        entry,
        names_in(table.need("mode"), np.isfinite(end) & (count > 0), "mode") if by_mode else None,
        names_in(table.need("group"), np.ones(time.size, dtype=bool), "group") if by_group else None,
        names_in(table.columns["profile"], np.ones(time.size, dtype=bool), "profile")
        if "profile" in table.columns
        else None,
        stock=stock,
    )
    return _under_steps(records, steps) if steps else records


def _entries(column: Column, time: Array, end: Array, unit: str | None) -> Array | None:
    """A blank is a unit that was watched from new."""
    entry, own = column.times()
    if unit and own and unit != own:
        raise column.error(
            0, Message("read_other_unit_than_time", own=time_unit_name(own), unit=time_unit_name(unit))
        )
    entry, found_failed = np.nan_to_num(entry), (time == 0) & np.isfinite(end)
    column.refuse(
        (entry >= end) | ((entry > time) & ~found_failed), Message("read_entry_after_time"), "#NUM!"
    )
    return entry if entry.any() else None


def _under_steps(records: LifeRecords, steps: StepRecords) -> LifeRecords:
    table, names, unit = records.table, list(dict.fromkeys(steps.profile.tolist())), records.time_unit
    if unit and steps.time_unit and unit != steps.time_unit:
        problem = Message(
            "read_other_unit_than_time", own=time_unit_name(steps.time_unit), unit=time_unit_name(unit)
        )
        raise (steps.sources.get("duration") or steps.sources["end"]).error(0, problem)
    profile = np.full(records.time.size, names[0])
    if len(names) > 1 or "profile" in table.columns:
        column = table.need("profile")
        typed = names_in(column, np.ones(profile.size, dtype=bool), "profile")
        if names == [""]:
            column.refuse(typed != typed[0], Message("read_steps_without_profile"))
        else:
            profile = np.array(column.each(lambda cell: meant(label(cell), names, "profile"), ""))
    lengths = {name: steps.length(name) for name in names}
    ends = np.array([lengths[name] for name in profile.tolist()])
    beyond = np.where(np.isfinite(records.end), records.end, records.time) > ends * (1 + 1e-12)
    if beyond.any():
        i = int(beyond.argmax())
        late = table.columns["end" if records.time[i] <= ends[i] and "end" in table.columns else "life_time"]
        raise late.error(
            i, Message("read_beyond_steps", cell=quoted(late.cells[i]), end=float(ends[i])), "#NUM!"
        )
    cautions = (*records.cautions, *steps.cautions)
    return replace(
        records, profile=profile, steps=steps, time_unit=unit or steps.time_unit, cautions=cautions
    )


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
    if time.size > 4 and time.min() > 0 and abs(time[:-1].sum() / time[-1] - 1) < 1e-12:
        table.cautions.append(Caution.of("read_last_time_is_sum"))
    return time, end, count, unit
