"""What a column's values show of it. `vocabulary.toml` names these tests."""

import re
from collections.abc import Callable
from datetime import datetime

import numpy as np

from ...models.internal import Array
from .._errors import InputError
from . import dates
from .column import Column, label
from .grid import Cell
from .status import holds_fates, may_be_status
from .text import looks_numeric, parse_number, plain, says
from .units import scale_named

_MOST_CHAMBERS = 8
_CHAMBER_SPREAD = 3.0


def is_datum(cell: Cell) -> bool:
    """A number or a date, however typed."""
    if isinstance(cell, str):
        return looks_numeric(plain(cell[:100]).strip("<>≥≤+ ")) or dates.looks_like_date(cell)
    return isinstance(cell, float | datetime)


def is_stamp(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and dates.looks_like_date(cell))


def has_numbers(column: Column) -> bool:
    return float in column.kinds or any(map(is_datum, column.sample))


def is_row_number(column: Column) -> bool:
    cells = [label(cell) for cell in column.cells[:200] if cell is not None]
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _typed(cell: Cell) -> tuple[float, str] | None:
    if isinstance(cell, float):
        return cell, ""
    try:
        return parse_number(plain(cell).strip("<>≥≤+ "), frozenset(".")) if isinstance(cell, str) else None
    except InputError:
        return None


def sampled_numbers(column: Column) -> Array:
    """Empty unless most of the sample is numbers."""
    read = {cell: _typed(cell) for cell in set(column.sample)}
    found = [typed[0] for cell in column.sample if (typed := read[cell])]
    return np.array(found if 2 * len(found) > len(column.sample) else [])


def _mostly(test: Callable[[Cell], object]) -> Callable[[Column], bool]:
    return lambda column: 2 * sum(bool(test(cell)) for cell in column.sample) > len(column.sample)


def _counts(column: Column) -> bool:
    numbers = sampled_numbers(column)
    return bool(numbers.size and (numbers >= 0).all() and not (numbers % 1).any())


def _chambers(column: Column) -> bool:
    """A few levels, each as steady as the measurements of one chamber."""
    numbers = np.sort(sampled_numbers(column))
    groups = np.split(numbers, np.flatnonzero(np.diff(numbers) > _CHAMBER_SPREAD) + 1)
    few = len(groups) <= min(_MOST_CHAMBERS, max(numbers.size / 2, 1))
    return bool(numbers.size and few and all(np.ptp(group) <= 2 * _CHAMBER_SPREAD for group in groups))


def _repeated_or_rising(column: Column) -> bool:
    numbers = sampled_numbers(column)
    repeated = np.unique(numbers).size <= numbers.size / 2 + 1
    return numbers.size > 1 and (repeated or bool((np.diff(numbers) > 0).all()))


def _is_clock(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.year < 1905
    return isinstance(cell, str) and dates.time_of_day(cell) is not None


def _has_scale(cell: Cell) -> bool:
    return bool((typed := _typed(cell)) and scale_named(typed[1]) and len(typed[1]) > 1)


def _is_time(cell: Cell) -> bool:
    return bool(_typed(cell)) or bool(
        isinstance(cell, str) and re.fullmatch(r"[-+]?(?:inf\w*|∞)", cell, re.I)
    )


TESTS: dict[str, Callable[[Column], bool]] = {
    "numbers": lambda column: bool(sampled_numbers(column).size),
    "times": _mostly(_is_time),
    "counts": _counts,
    "tallies": lambda column: _counts(column) and bool(sampled_numbers(column).max() > 1),
    "mostly_ones": lambda column: _counts(column) and (sampled_numbers(column) == 1).mean() >= 0.3,
    "small_counts": lambda column: _counts(column) and bool(sampled_numbers(column).min() <= 5),
    "over_two": lambda column: bool((sampled_numbers(column) > 2).any()),
    "chambers": _chambers,
    "not_chambers": lambda column: not _chambers(column),
    "repeated_or_rising": _repeated_or_rising,
    "stamps": _mostly(lambda cell: is_stamp(cell) and not _is_clock(cell)),
    "counted_stamps": _mostly(lambda cell: dates.counted_stamp(label(cell))),
    "clocks": _mostly(_is_clock),
    "degrees": _mostly(_has_scale),
    "humidities": _mostly(lambda cell: (typed := _typed(cell)) and says(typed[1], "humidity")),
    "flags": may_be_status,
    "fates": holds_fates,
}
