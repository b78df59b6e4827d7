"""A store's log of temperature and humidity: spells with durations, or readings with time stamps."""

from dataclasses import dataclass

import numpy as np

from ..._messages import Message
from ...models import Caution, StorageLog
from ...models._arrays import Array
from .._errors import InputError
from . import dates, values
from .column import Column
from .grid import Cell, Grid
from .headers import role_name
from .table import Layout, Table, require_table
from .units import Scale

_CLOCKS = ("duration", "date", "elapsed", "time")
_HOTTEST = 423.15
_LAYOUT = Layout(
    (*_CLOCKS, "temperature", "rh", "serial"),
    ("temperature",),
    Message("read_wanted_log"),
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


def _time_of_day(cell: Cell) -> float:
    rest, clock = dates.split_clock(cell) if isinstance(cell, str) else ("", None)
    if clock is None or rest:
        clock = dates.day_number(cell) % 1 if hasattr(cell, "hour") else values.number(cell)  # type: ignore[arg-type]
    if not 0 <= clock <= 1:
        raise InputError(Message("read_time_of_day"))
    return clock


def _clock(table: Table) -> tuple[str, Column, Array, str | None]:
    columns = table.columns
    if column := columns.get("duration"):
        return "duration", column, *column.times()
    if column := columns.get("date"):
        of_day = np.array(columns["time"].each(_time_of_day, 0.0)) if "time" in columns else 0.0
        return "date", column, column.days() + of_day, "d"
    if column := columns.get("elapsed"):
        return "elapsed", column, *column.times()
    column = columns.get("time") or table.need("duration")
    if column.holds_dates:
        return "date", column, column.days(), "d"
    time, unit = column.times()
    if np.ptp(time) > 0 and (np.diff(time) >= 0).all():
        raise column.error(
            0,
            Message("read_duration_or_stamp"),
        )
    return "duration", column, time, unit


def read_log(grid: Grid, max_gap: float | None = None) -> LogRecords:
    table = require_table(grid, _LAYOUT)
    table.drop_blank_rows()
    table.ignore_others()
    kind, column, clock, unit = _clock(table)
    column.refuse(np.isnan(clock), Message("read_missing_in_row", role=role_name(kind)))
    table.columns["clock"] = column
    temperature, scale = table.columns["temperature"].kelvin()
    stresses = {"temperature": temperature}
    if (hot := temperature > _HOTTEST).any():
        table.cautions.append(Caution.of("read_hot_readings", n=int(hot.sum())))
    if "rh" in table.columns:
        stresses["rh"] = table.columns["rh"].humidity()
    unread = np.isnan(np.array(list(stresses.values()))).any(axis=0)
    for name, levels in stresses.items():
        if kind == "duration" or unread.all():
            table.columns[name].refuse(np.isnan(levels), Message("read_missing_in_row", role=role_name(name)))
    if unread.any():
        table.cautions.append(Caution.of("read_rows_without_reading", n=int(unread.sum())))
        table.keep(~unread)
        clock, stresses = clock[~unread], {name: levels[~unread] for name, levels in stresses.items()}
    if kind == "duration":
        log = StorageLog(clock, stresses["temperature"], stresses.get("rh"))
    else:
        log = StorageLog.of_stamps(clock, stresses["temperature"], stresses.get("rh"), max_gap=max_gap)
    return LogRecords(log, clock, stresses, kind, unit, scale, table.columns, tuple(table.cautions))
