"""Readings past a limit of detection: <0.05, or <LOQ beside a column that gives that limit."""

import re
from dataclasses import replace

import numpy as np

from ...messages import Message
from ...models import Caution
from ...models.internal import Array
from .._errors import quoted
from .column import Column
from .grid import Cell
from .table import Table
from .text import plain, word
from .units import units_differ

_PAST_LIMIT = re.compile(r"([<>]=?|[≤≥]) ?([-+.\d].*)")
_UNQUANTIFIED = ("loq", "bloq", "<loq")
_UNDETECTED = ("nd", "bdl", "lod", "<lod", "notdetected", "未检出")
_WORDS_OF_COLUMN = {
    **dict.fromkeys(("loq", "定量限"), _UNQUANTIFIED),
    **dict.fromkeys(("lod", "检出限", "检测限"), _UNDETECTED),
}


def _spelt_out(column: Column, limits: Column, words: tuple[str, ...]) -> Column:
    below = {text for text in column.texts if word(text) in words}
    if not below:
        return column
    unit = limits.stated_unit or "%" * any("%" in plain(text) for text in limits.texts)
    if unit and (not column.unit or units_differ(unit, column.unit)):
        raise limits.error(0, Message("read_limit_in_other_unit", title=quoted(column.title)))
    limit = f"<{np.nanmax(limits.numbers()):.15g}"
    return replace(column, cells=[limit if cell in below else cell for cell in column.cells])


def spell_out_limits(table: Table) -> None:
    """Only a column that holds one value, and that a reading refers to, is a limit: LOD is also loss on drying."""
    for limits in list(table.others):
        words = _WORDS_OF_COLUMN.get(table.layout.header(limits.title).name, ())
        rest = [each for each in table.others if each is not limits]
        readings = [table.columns["value"]] if "value" in table.columns else rest
        referred = any(word(text) in words for each in readings for text in each.texts) if words else False
        if not referred or len(set(limits.cells) - {None}) != 1 or np.isnan(limits.numbers()).all():
            continue
        spelt = [_spelt_out(each, limits, words) for each in readings]
        if "value" in table.columns:
            table.columns["value"], table.others = spelt[0], rest
        else:
            table.others = spelt
        table.titles.pop(limits.number, None)
        table.cautions.append(Caution.of("read_limit_from_column", title=quoted(limits.title)))


def split_limits(column: Column) -> tuple[Column, Array | None]:
    """The readings without their signs, and the side of its limit on which each lies."""
    found: dict[Cell, tuple[Cell, float]] = {}
    for text in column.texts:
        if match := _PAST_LIMIT.fullmatch(plain(text[:100])):
            found[text] = match[2], -1.0 if match[1] in "<=≤" else 1.0
    column.refuse(
        column.among({text for text in column.texts if word(text) in (*_UNQUANTIFIED, *_UNDETECTED)}),
        Message("read_limit_unstated"),
    )
    if not found:
        return column, None
    cells, sides = zip(*(found.get(cell, (cell, 0.0)) for cell in column.cells), strict=True)
    return replace(column, cells=list(cells)), np.array(sides)
