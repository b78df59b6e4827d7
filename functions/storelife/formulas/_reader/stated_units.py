"""Units that stand apart from their numbers: in a column of their own, or in a note above or below the table."""

import re
from dataclasses import replace

import numpy as np

from ...messages import Message
from ...models import Caution
from .column import Column, label
from .evidence import is_stamp, sampled_numbers
from .headers import is_unit
from .roles import Layout
from .text import says, spaced
from .units import AMBIGUOUS_FROM, Scale, scale_named, scales_in, time_unit_named

_WARM_ROOM_IN_FAHRENHEIT = (35, 130)
_LETTER = re.compile(r"(?:units?|scale|单位) ([cfk])$")


def _holds_units(column: Column, layout: Layout) -> bool:
    """Single letters may as well be names of units on test, or a status."""
    if not column.sample or not isinstance(column.sample[0], str) or not is_unit(column.sample[0]):
        return False
    texts = {label(cell) for cell in set(column.sample)}
    if len(texts) > 3 or not all(map(is_unit, texts)):
        return False
    scaled = layout.kind == "life" and texts <= {"C", "F", "K"} and len(texts) < len(column.sample)
    if says(column.title, "units") and (layout.kind == "log" or scaled or says(column.title, "heat")):
        return True
    spelt = all(len(text) > 1 or not text.isalpha() or not text.isascii() for text in texts)
    if all(map(scale_named, texts)):
        return spelt or (
            texts <= {"C", "F"} and len(texts) == 1 and (layout.kind == "log" or says(column.title, "units"))
        )
    return says(column.title, "units") and (spelt or says(column.title, "time"))


def _owner(columns: list[Column], place: int, layout: Layout) -> int | None:
    """The column of numbers that a column of units is for: one whose header suits them, or else its neighbour."""
    unit = label(columns[place].sample[0])
    numeric = [
        j for j, each in enumerate(columns) if sampled_numbers(each).size and not is_stamp(each.sample[0])
    ]
    nearest = sorted(numeric, key=lambda j: (abs(j - place), j))
    wanted = (
        {"temperature"}
        if scale_named(unit)
        else {"life_time", "time", "duration"}
        if time_unit_named(unit)
        else {"rh"}
    )
    for j in nearest:
        title = columns[j].title
        if wanted & {layout.header(title).role, *layout.suggested(title)}:
            return j
    beside = (
        nearest and abs(nearest[0] - place) == 1 and layout.header(columns[nearest[0]].title).role is None
    )
    return nearest[0] if beside and (len(unit) > 1 or layout.kind == "log") else None


def join_unit_columns(columns: list[Column], layout: Layout) -> tuple[list[Column], set[int]]:
    """Each such column is emptied into the one that it is for. Also gives their places."""
    columns, joined = list(columns), set[int]()
    said = {*columns[0].grid.hints.columns.values(), *columns[0].grid.hints.ignore}
    for place, units in enumerate(columns):
        if not _holds_units(units, layout) or said & {units.title, str(place + 1)}:
            continue
        if (j := _owner(columns, place, layout)) is None:
            continue
        owner = columns[j]
        stated = {text for text in units.texts if is_unit(text)}
        if len(stated) == 1 and not owner.unit:
            columns[j] = replace(owner, unit=stated.pop())
        elif not all(scale_named(text) and scale_named(text) == scale_named(owner.unit) for text in stated):
            cells = [
                f"{label(cell)} {unit}"
                if cell is not None and unit in stated and label(cell)[-1].isdigit()
                else cell
                for cell, unit in zip(owner.cells, units.cells, strict=True)
            ]
            columns[j] = replace(owner, cells=cells)
        columns[place] = replace(units, cells=[None] * len(units.cells), title="")
        joined.add(place)
    return columns, joined


def _scales_noted(notes: list[tuple[int, str]]) -> dict[Scale, tuple[int, bool]]:
    """For each scale that is mentioned, a row, and whether it stands there alone or only after some number."""
    found: dict[Scale, tuple[int, bool]] = {}
    for row, text in notes:
        letter = _LETTER.search(spaced(text))
        for scale in scales_in(text) | ({scale_named(letter[1]) or "°C"} if letter else set()):
            alone = not re.search(r"\d ?(?:°|deg|[cfk]\b)", spaced(text))
            if scale not in found or alone > found[scale][1]:
                found[scale] = row, alone
    return found


def settle_scale(column: Column, notes: list[tuple[int, str]], logged: bool) -> tuple[Column, list[Caution]]:
    """The column with the scale of its bare numbers as its unit, where anything states one."""
    if said := column.grid.hints.temperature_unit:
        if scale_named(column.unit) not in (None, said):
            raise column.error(0, Message("read_scale_clash", said=said, stated=column.unit))
        return replace(column, unit=said), []
    if says(f"{column.title} {column.unit}", "tenths") and not np.nansum(column.typed[0] % 1):
        raise column.error(0, Message("read_tenths"))
    if scale_named(column.unit) or any(map(scale_named, column.typed[1])):
        return column, []
    numbers = column.typed[0][~np.isnan(column.typed[0])]
    noted = _scales_noted(notes)
    declared = {scale: each for scale, each in noted.items() if each[1]} or (noted if logged else {})
    if len(declared) == 1 and numbers.size:
        (scale, (row, _)), *_ = declared.items()
        if scale != "K" or numbers.min() >= AMBIGUOUS_FROM:
            caution = Caution.of("read_as_noted_scale", scale=scale, row=row, letter=scale[-1])
            return replace(column, unit=scale), [caution] * (scale != "°C")
    low, high = _WARM_ROOM_IN_FAHRENHEIT
    doubt = "°F" in noted or (logged and numbers.size and low < np.median(numbers) < high)
    return column, [Caution.of("read_as_celsius")] * bool(doubt and not column.unit)
