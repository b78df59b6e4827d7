"""Degradation readings: long (one a row), wide (a column a unit), or a column a parameter."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...models import Caution, Limits, ModelError, Readings
from ...models._arrays import Array, distinct_rows
from .._errors import InputError, quoted
from . import dates
from .column import Column
from .grid import Grid
from .headers import parse_header
from .limits import limits
from .table import Layout, Table, find_table, has_numbers, is_row_number, require_table
from .text import word
from .units import Scale, time_unit_named

_ROLES = ("time", "date", "unit", "batch", "serial", "temperature", "rh")
_LAYOUT = Layout(
    (*_ROLES, "value", "summary"), ("time", "date"), "unit, time, value, and as needed temperature and rh"
)
_LIMITS = Layout(
    ("parameter", "lower", "upper", "limit"), ("lower", "upper", "limit"), "parameter, lower, upper"
)
_IN_TITLE = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)? ?(?:°[CF]|K)(?![A-Za-z])")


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

    def data(self) -> Readings:
        return Readings.of(self.time, self.value, unit=self.unit, **self.stresses)


def read_readings(grid: Grid, time_zero: str | float | None = None, by_batch: bool = False) -> ReadingRecords:
    table = require_table(grid, _LAYOUT)
    table.drop_blank_rows(others_count=True)
    if "value" not in table.columns:
        _find_values(table)
    elif summary := table.columns.pop("summary", None):
        table.others.append(summary)
    table.drop_blank_rows()
    table.ignore_others()
    return _records(table, table.columns["value"], time_zero, by_batch)


def _find_values(table: Table) -> None:
    """Without a value column, the other columns of numbers hold the readings."""
    summary = table.columns.pop("summary", None)
    found = [c for c in table.others if has_numbers(c) and (c.title or not is_row_number(c))]
    if summary and found:
        table.cautions.append(Caution("Summary columns are not used", f"such as {quoted(summary.title)}"))
    found = found or ([summary] if summary else [])
    if not found:
        table.need("value")
    table.others = [column for column in table.others if column not in found]
    if len(found) == 1 and not _IN_TITLE.search(found[0].title):
        table.columns["value"] = found[0]
        return
    if table.columns.keys() & {"unit", "batch"}:
        raise found[1 % len(found)].error(0, "several columns may hold the readings. Name one of them value.")
    for column in found:
        if not column.title:
            raise column.error(0, "this column of readings has no header. Give it the unit's name.")
        if (
            column.unit
            and found[0].unit
            and word(column.unit) != word(found[0].unit)
            and len(word(column.unit)) > 1
            and not _IN_TITLE.search(column.title)
        ):
            raise column.error(
                0,
                "the columns are in different units, so they are not units of one parameter. Name one of them value.",
            )
    table.columns.pop("serial", None)
    _stack(table, found)


def _joined(parts: list[Column]) -> Column:
    return replace(
        parts[0],
        cells=[cell for part in parts for cell in part.cells],
        rows=np.concatenate([part.rows for part in parts]),
        columns=np.concatenate([part.columns for part in parts]),
    )


def _stack(table: Table, units: list[Column]) -> None:
    """Wide to long. A header such as '70 °C #1' gives its unit's temperature."""
    titles = [column.title for column in units]
    names = [title if titles.count(title) == 1 else f"{title} ({k + 1})" for k, title in enumerate(titles)]

    def from_headers(texts: list[str]) -> Column:
        parts = [
            replace(c, cells=[text] * len(c.cells), unit="", title="")
            for c, text in zip(units, texts, strict=True)
        ]
        return _joined(parts)

    table.columns = {role: _joined([column] * len(units)) for role, column in table.columns.items()}
    table.columns |= {"value": replace(_joined(units), title=""), "unit": from_headers(names)}
    in_titles = [found[0] if (found := _IN_TITLE.search(title)) else "" for title in titles]
    if any(in_titles) and "temperature" not in table.columns:
        table.columns["temperature"] = from_headers(in_titles)
    table.others = [_joined([column] * len(units)) for column in table.others]


def _units(table: Table, by_batch: bool) -> Array | None:
    roles: list[str] = [role for role in ("batch", "unit", "serial") if role in table.columns]
    roles = [role for role in roles if role != "serial"] or roles
    labels = []
    for role in roles[:1] if by_batch else roles:
        labels.append(table.columns[role].labels())
        table.columns[role].refuse(
            np.array([not each for each in labels[-1]]), f"the {role} is missing. Fill it in on every row."
        )
    if not labels or (by_batch and roles == ["serial"]):
        return None
    return np.array(
        [" ".join(parts) for parts in zip(*labels, strict=True)] if len(labels) > 1 else labels[0]
    )


def _times(table: Table, unit: Array | None, time_zero: str | float | None) -> tuple[Array, str | None]:
    column = table.columns["time"]
    if column is not table.columns.get("date") and not column.holds_dates:
        time, name = column.times()
        column.refuse(np.isnan(time), "the time is missing. Fill it in, or clear the row.")
        if name is None and time.min() > 30_000 and time.max() < min(60_000, 1.25 * time.min()):
            raise column.error(
                0, "these could be dates or times. Name the column date, or give the unit, as in 'time (h)'."
            )
        return time, name
    day = column.days()
    column.refuse(np.isnan(day), "the date is missing. Fill it in, or clear the row.")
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
                "this unit is first read later than others: it started later, or missed a reading. "
                "Choose with time_zero=unit or time_zero=common.",
            )
    if isinstance(time_zero, float):
        first[:] = time_zero
        column.refuse(day < first, "{} is before time_zero. Correct one of them.")
    since = "each unit's first reading" if time_zero == "unit" else dates.shown(first[0])
    table.cautions.append(Caution(f"Times are days since {since}"))
    return np.round(day - first, 8), "d"


def _records(
    whole: Table, values: Column, time_zero: str | float | None, by_batch: bool = False
) -> ReadingRecords:
    value = values.numbers()
    present = ~np.isnan(value)
    if not present.any():
        raise InputError(
            f"{whole.grid.name} has no readings under {quoted(values.title or 'its header')}. Enter them."
        )
    table = replace(
        whole, columns=whole.columns | {"value": values}, others=[], cautions=list(whole.cautions)
    )
    if "date" in table.columns and ("time" not in table.columns or table.columns["time"].blank.all()):
        table.columns["time"] = table.columns["date"]
    dated = table.columns.get("time") is table.columns.get("date")
    table.keep(present)
    if dated and "time" in table.columns:
        table.columns["date"] = table.columns["time"]
    unit = _units(table, by_batch)
    time, time_unit = (
        _times(table, unit, time_zero) if "time" in table.columns else (np.flatnonzero(present) * 1.0, None)
    )
    stresses: dict[str, Array] = {}
    scale: Scale = "°C"
    if column := table.columns.get("temperature"):
        stresses["temperature"], scale = column.kelvin()
    if column := table.columns.get("rh"):
        stresses["rh"] = column.humidity()
    for name, levels in stresses.items():
        table.columns[name].refuse(
            np.isnan(levels) & (time > 0), f"the {name} is missing. Fill it in on every row after time 0."
        )
    return ReadingRecords(
        time, value[present], unit, stresses, time_unit, scale, table.columns, tuple(table.cautions)
    )


def _key(name: str) -> str:
    """A parameter's name without its unit. A last letter, as in 'drift A', is part of the name."""
    header = parse_header(name, ())
    return header.name if re.search(r"[(\[/°%]", name) or time_unit_named(name) else word(name)


def read_limit_table(grid: Grid) -> dict[str, Limits]:
    table = find_table(grid, _LIMITS)
    if table is None and grid.width in (2, 3):
        rows = np.arange(grid.height)
        named = zip(("parameter", "lower", "upper"), grid.columns, strict=False)
        table = Table(
            grid,
            _LIMITS,
            {role: Column(grid, cells, rows, np.full(rows.size, j)) for j, (role, cells) in enumerate(named)},
            [],
        )
        if grid.width == 2 and float in table.columns["lower"].kinds:
            raise InputError(
                f"{grid.name}: a bare number could be a lower or an upper limit. Add the header "
                "parameter, lower, upper."
            )
    table = table or require_table(grid, _LIMITS)
    table.drop_blank_rows()
    names, columns, found = table.need("parameter"), table.columns, dict[str, Limits]()
    for i, name in enumerate(names.labels()):
        lower, upper, text = (
            columns[role].cells[i] if role in columns else None for role in ("lower", "upper", "limit")
        )
        if not name or _key(name) in map(_key, found):
            raise names.error(i, "each row needs a parameter name of its own. Correct it.")
        try:
            if text is not None and (
                lower is not None or upper is not None or not re.search(r"[^\d.,+\- ]|\d ?-", str(text))
            ):
                raise InputError("give either lower and upper, or limit text such as ≤0.5 or 4.2~6.0.")
            found[name] = limits(lower if text is None else text, upper)
        except (InputError, ModelError) as error:
            raise names.error(i, f"for {quoted(name)}, {str(error)[0].lower()}{str(error)[1:]}") from None
    return found


def read_parameters(
    grid: Grid, names: list[str] | None, time_zero: str | float | None = None
) -> tuple[dict[str, ReadingRecords], list[str]]:
    """The readings of each named parameter, or of all, and the titles of the other columns of numbers."""
    taken = frozenset(parse_header(name, ()).name for name in names or ())
    table = require_table(
        grid, Layout(_ROLES, ("time", "date"), "time, and each parameter as in limits", taken)
    )
    table.drop_blank_rows(others_count=True)
    found, unused = (
        {},
        [column for column in table.others if has_numbers(column) and not is_row_number(column)],
    )
    if names is None:
        names = [column.title for column in unused]
        if not names or not all(names):
            raise InputError(
                f"{grid.name} needs a column of readings for each parameter, under its name. Add them."
            )
    for name in names:
        matches = [column for column in table.others if _key(column.title) == _key(name)]
        if len(matches) != 1:
            many = "more than one column" if matches else "no column of readings"
            raise InputError(
                f"{grid.name} has {many} for {quoted(name)}. Make its header match the name in limits."
            )
        unused = [column for column in unused if column is not matches[0]]
        records = _records(table, matches[0], time_zero)
        if records.unit is None or (
            "serial" in records.sources and np.unique(records.unit).size == records.unit.size
        ):
            first, _ = distinct_rows(
                [records.time, *(np.nan_to_num(each) for each in records.stresses.values())]
            )
            repeated = ~np.isin(np.arange(records.time.size), first)
            records.sources["value"].refuse(
                repeated, "this is a second reading at one time. Add a unit column."
            )
            records = replace(records, unit=np.full(records.time.size, "1"))
        found[name] = records
    return found, [column.title for column in unused]
