"""Numbers and words that instruments write where they have no reading."""

import re
from dataclasses import replace

import numpy as np

from ...messages import Message
from ...models import Caution
from ...models.internal import Array
from .._errors import InputError, quoted
from .column import Column, label
from .grid import Cell
from .text import is_placeholder, parse_number, word

_MARKS = re.compile(
    r"-?(?:99+|88+8|[67]999)(?:\.9+|\.8+)?|-(?:127|200|273\.15|273|1000)|-?(?:327\.6[78]|3276\.[78]|3276[78]|6553\.5|655\.35|65535)"
)
_APART = 40.0
"""How many degrees from every other reading such a number must be, to be none."""
_SPIKE = 20.0
"""In kelvin."""
_LEAST_READINGS = 8


def _blanked(column: Column, gone: Array) -> Column:
    if not gone.any():
        return column
    return replace(
        column,
        cells=["n/a" if lost else cell for cell, lost in zip(column.cells, gone.tolist(), strict=True)],
    )


def without_said(column: Column) -> Column:
    """With the values given as missing= taken out."""
    return _blanked(column, _said(column))


def _said(column: Column) -> Array:
    said = [each for each in column.grid.hints.missing if word(each) != "none"]
    numbers = {typed.value for each in said if (typed := parse_number(each))}

    def is_said(cell: Cell) -> bool:
        try:
            typed = parse_number(label(cell), column.decimal_marks())
        except InputError:
            return False
        return typed.value in numbers if typed else label(cell).casefold() in map(str.casefold, said)

    return column.among(
        {cell for cell in set(column.cells) if cell is not None and is_said(cell)} if said else set()
    )


def _is_mark(number: float) -> bool:
    return bool(_MARKS.fullmatch(f"{number:.10g}"))


def _marks(distinct: Array, role: str, spells: bool) -> list[float]:
    ends = [each for each in (*distinct[:4].tolist(), *distinct[4:][-4:].tolist()) if _is_mark(each)]
    ends = [each for each in ends if not 0 < each < 100]
    if role == "rh" or not (rest := np.setdiff1d(distinct, ends)).size:
        return ends * (role == "rh")
    marks = [each for each in ends if np.abs(rest - each).min() > _APART]
    if not spells and rest.size > 2:
        # Whatever the number, no store goes there and back between two readings.
        marks += [rest[0]] * bool(rest[0] <= -200 < rest[1] - 100)
        marks += [rest[-1]] * bool(rest[-1] > max(250, rest[-2] + 150))
    return marks


def without_marks(column: Column, role: str, spells: bool = False) -> tuple[Column, Array, list[Caution]]:
    """A logger's channel without its marks for no reading, and where those were.

    A spell has no earlier reading to hold, so among `spells` a mark is refused.
    """
    gone, found = _said(column), list[str]()
    said = int(gone.sum())
    if not spells and column.texts:
        words = {
            text for text in column.texts if not any(map(str.isdigit, text)) and not is_placeholder(text)
        }
        told = column.among(words) & ~gone
        if told.any() and not told.all():
            gone, found = gone | told, [quoted(text) for text in sorted(words)[:3]]
    column = _blanked(column, gone)
    numbers = column.typed[0]
    distinct = np.unique(numbers[~np.isnan(numbers)])
    marks = _marks(distinct, role, spells)
    if marks and "none" not in map(word, column.grid.hints.missing):
        marked = np.isin(numbers, marks)
        if spells:
            column.refuse(marked, Message("read_mark_in_spells"))
        column, gone, found = (
            _blanked(column, marked),
            gone | marked,
            [*(f"{each:g}" for each in marks), *found],
        )
    caution = Caution.of(
        "read_as_no_reading", title=quoted(column.title), marks=tuple(found), n=int(gone.sum()) - said
    )
    return column, gone, [caution] * bool(found)


def spikes(column: Column, kelvin: Array) -> list[Caution]:
    """A value far from all the rest, such as the 85 or 0 that some sensors give on a fault."""
    distinct, counts = np.unique(kelvin, return_counts=True)
    if kelvin.size < _LEAST_READINGS or distinct.size < 4 or column.grid.hints.missing:
        return []
    cautions = []
    for end, inner in ((0, 1), (-1, -2)):
        apart = abs(distinct[end] - distinct[inner])
        repeated = counts[end] > 1 and apart > max(_SPIKE / 2, np.ptp(distinct[1:-1]))
        if (apart > _SPIKE or repeated) and counts[end] < kelvin.size / 2:
            i = int(np.argmax(kelvin == distinct[end]))
            value, row = f"{column.typed[0][i]:g}", int(column.row_numbers[i])
            cautions.append(Caution.of("read_as_reading", value=value, row=row))
    return cautions


def suspect_readings(column: Column, numbers: Array) -> list[Caution]:
    """Among measurements, 9999 may as well mean off the scale, so it is named and not dropped."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    if distinct.size < 4 or column.grid.hints.missing:
        return []
    return [
        Caution.of(
            "read_as_reading",
            value=f"{distinct[end]:g}",
            row=int(column.row_numbers[np.argmax(numbers == distinct[end])]),
        )
        for end, rest in ((0, distinct[1:]), (-1, distinct[:-1]))
        if _is_mark(distinct[end])
        and np.abs(rest - distinct[end]).min() > max(5 * np.ptp(rest), abs(distinct[end]) / 2)
    ]
