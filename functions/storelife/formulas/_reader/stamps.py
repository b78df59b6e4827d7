"""A column of dates or time stamps as day numbers: the order of day and month, and clocks that are put back."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...messages import Message
from ...models import Caution
from ...models.internal import Array
from .._errors import InputError, quoted
from . import dates, values
from .column import Column, joined, label
from .grid import Cell
from .text import looks_numeric
from .units import time_unit_named

_HOUR, _SECOND = 1 / 24, 1 / 86400
_CLEARLY = 5
"""How many times more even one order's steps must be than any other's."""
_CHANGE_MONTHS = (3, 4, 9, 10, 11)


class Stamps(NamedTuple):
    days: Array
    cautions: tuple[Caution, ...] = ()


def _time_of_day(cell: Cell) -> float:
    clock = dates.time_of_day(cell) if isinstance(cell, str) else None
    if clock is not None:
        return clock
    if isinstance(cell, str) and (stamp := dates.parse_stamp(cell)):
        return stamp[1]
    clock = dates.day_number(cell) % 1 if isinstance(cell, datetime) else values.number(cell)
    if not 0 <= clock <= 1:
        raise InputError(Message("read_time_of_day"))
    return clock


def join_calendar_columns(columns: list[Column]) -> tuple[list[Column], set[int]]:
    """Year, month, day and as needed hour and minute become one column of stamps. Also gives the emptied places."""
    places = {time_unit_named(column.title): j for j, column in enumerate(columns)}
    if not places.keys() >= {"years", "months", "d"}:
        return columns, set()
    parts = [
        places[unit] for unit in takewhile(places.__contains__, ("years", "months", "d", "h", "min", "s"))
    ]
    numbers = np.array(
        [columns[j].counts() for j in parts] + [np.zeros(len(columns[0].cells))] * (6 - len(parts))
    )
    cells: list[Cell] = [
        None if np.isnan(row).any() else "{:04.0f}-{:02.0f}-{:02.0f} {:02.0f}:{:02.0f}:{:02.0f}".format(*row)
        for row in numbers.T
    ]
    joined = [
        replace(c, cells=[None] * len(cells), title="") if j in parts else c for j, c in enumerate(columns)
    ]
    joined[parts[0]] = replace(columns[parts[0]], cells=cells, unit="")
    return joined, set(parts[1:])


def _unevenness(days: Array) -> float:
    """The longest step over the usual one."""
    steps = np.abs(np.diff(days[~np.isnan(days)]))
    steps = steps[steps > _SECOND / 2]
    return float(steps.max() / np.median(steps)) if steps.size else 1.0


def _choose_order(column: Column, readings: dict[str, Array], logged: bool) -> Stamps:
    """Among orders that all give real dates. Only a log is expected to have even steps, and ones under a year."""
    spans = {order: np.nanmax(days) - np.nanmin(days) for order, days in readings.items()}
    if logged and min(spans.values()) < 360:
        readings = {
            order: days
            for order, days in readings.items()
            if not np.diff(np.unique(np.floor(days[~np.isnan(days)]))).min(initial=np.inf) >= 365
            or spans[order] < 360
        }
    (best, days), *others = sorted(readings.items(), key=lambda each: _unevenness(each[1]))
    others = [each for each in others if not np.nanmax(each[1] - days) - np.nanmin(each[1] - days) < _SECOND]
    if not others:
        return Stamps(days)
    uneven, (other, rival) = _unevenness(days), others[0]
    if not logged or _unevenness(rival) < _CLEARLY * uneven:
        first, second = sorted((best, other))
        column.refuse(np.abs(rival - days) > 0.5, Message("read_day_or_month", first=first, second=second))
    return Stamps(days, (Caution.of("read_as_date_order", order=best, other=other),) * (uneven > 2))


def read_stamps(column: Column, clock: Column | None = None, logged: bool = False) -> Stamps:
    """NaN for a blank and, in a log, for any text that is no date. Some hosts hand over a date cell as its number."""
    written: dict[dates.Day, int] = {}
    mixed = column.holds_dates

    def read(cell: Cell) -> complex:
        """Days, with the written date's place in `written`, from 1, as the imaginary part."""
        if isinstance(cell, datetime):
            return dates.day_number(cell)
        if isinstance(cell, str) and (stamp := dates.parse_stamp(cell)):
            return complex(stamp[1], written.setdefault(stamp[0], len(written) + 1))
        if (day := dates.counted_stamp(label(cell))) is not None:
            return day
        if logged and isinstance(cell, str) and (mixed or not looks_numeric(cell)):
            return np.nan
        day = values.number(cell) if isinstance(cell, float) or not mixed else 0.0
        if 10_000 < day < 100_000 or (logged and mixed):
            return day if 10_000 < day < 100_000 else np.nan
        raise InputError(Message("read_not_a_date", cell=quoted(cell)))

    found = np.array(column.each(read, complex(np.nan)), dtype=complex)
    days, index = found.real.copy(), found.imag.astype(int)
    if clock is not None:
        dated = ~np.isnan(days)
        of_day = np.array(clock.select(dated).each(_time_of_day, 0.0))
        # Some loggers give the whole stamp, and then its time of day again.
        days[dated] = (np.floor(days[dated]) if of_day.any() else days[dated]) + of_day
    numbers = {
        order: np.array([0, *(day.number(order) for day in written)], dtype=float)
        for order in _orders(column, list(written))
    }
    real = {order: each for order, each in numbers.items() if not np.isnan(each).any()}
    if not real:
        unreal = np.isnan(min(numbers.values(), key=lambda each: np.isnan(each).sum()))
        column.refuse(unreal[index], Message("read_no_such_day"))
    readings = {order: days + each[index] for order, each in real.items()}
    return _choose_order(column, readings, logged) if len(readings) > 1 else Stamps(*readings.values())


def read_together(one: Column, other: Column) -> tuple[Array, Array]:
    """The days of two columns, of which either may show the order of day and month for both."""
    days = read_stamps(joined([one, other])).days
    return days[: len(one.cells)], days[len(one.cells) :]


def _orders(column: Column, written: list[dates.Day]) -> list[str]:
    if said := column.grid.hints.date_order:
        return [said]
    doubtful = [day for day in written if len(day.orders) > 1]
    if not doubtful:
        return ["ymd"]
    orders = [order for order in dates.ORDERS if all(order in day.orders for day in doubtful)]
    stated = dates.stated_order(f"{column.title} {column.unit}")
    if stated is None and any("." in str(cell)[:3] for cell in column.sample):
        # Dates with full stops have the month in the middle, unless they show otherwise.
        middle = [order for order in orders if order != "mdy"]
        return middle if all(day.numbers[1] <= 12 for day in doubtful) else orders
    return [stated] if stated in orders and all(day.number(stated) for day in doubtful) else orders


def on_a_steady_clock(days: Array, column: Column) -> Stamps:
    """Takes out the hour that local time repeats in autumn, and then also the one that it skips in spring."""
    said = column.grid.hints.clock
    forward = slice(None, None, -1 if 2 * (np.diff(days) < 0).sum() > days.size - 1 else 1)
    run, rows = days[forward], column.row_numbers[forward]
    steps = np.diff(run)
    if said == "steady" or steps.size < 3 or (steps > 0).mean() < 0.6:
        return Stamps(days)
    usual = float(np.median(steps[steps > 0]))

    def changes(shift: float) -> list[int]:
        near = np.flatnonzero(np.abs(steps - usual - shift) < min(usual / 4, 120 * _SECOND)).tolist()
        return [i for i in near if _is_night_of_change(run[i], usual, said == "local")]

    back = changes(-_HOUR) if usual < _HOUR + _SECOND or said else []
    ahead = changes(_HOUR) if usual < _HOUR + _SECOND or said or back else []
    shift = np.zeros(steps.size)
    shift[back] = _HOUR
    cautions = [Caution.of("read_as_clock_change", row=int(rows[back[0] + 1]))] if back and not said else []
    if back or said:
        shift[ahead] = -_HOUR
    elif ahead:
        cautions.append(Caution.of("read_as_skipped_hour", row=int(rows[ahead[0] + 1])))
    run = run + np.concatenate([[0], np.cumsum(shift)])
    for i in np.flatnonzero(np.diff(run) < 0)[:20].tolist():
        between = (run[: i + 1] > run[i + 1]) & (run[: i + 1] < run[i + 1] + usual - _SECOND)
        if between.any():
            cautions.append(Caution.of("read_stamps_overlap", row=int(rows[i + 1])))
            break
    return Stamps(run[forward], tuple(cautions))


def _is_night_of_change(day: float, step: float, any_day: bool) -> bool:
    """Whether a step from this stamp covers the small hours of a Sunday in a month when clocks are changed."""
    if not 0 < day < 2_958_000:
        return False
    moment = dates.EPOCH + timedelta(days=day + step)
    return (
        moment.hour < 4 + 24 * step and moment.month in _CHANGE_MONTHS and (any_day or moment.weekday() == 6)
    )
