"""Names with values, as text ("confidence=0.95; sides=lower") or as a two-column range."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ...messages import Message, Words
from .._errors import InputError, quoted
from . import values
from .grid import Cell, Grid, to_cell
from .text import plain, word

_SEPARATOR = re.compile(r"[;；\n]|[,，](?=\s*[^\W\d][\w.]*\s*[=＝])")
_TITLES = frozenset(("option", "options", "name", "setting", "settings", "选项", "设置", "名称"))
_MAX_CELLS = 1000


def _name(key: str) -> str:
    return re.sub(r"[ -]", "_", plain(key).lower().strip(" :="))


def _value(text: str) -> Cell:
    return to_cell(text.strip(" \"'"))


def _from_text(text: str, name: Words) -> Iterator[tuple[str, Cell]]:
    for part in _SEPARATOR.split(text):
        key, equals, value = plain(part).partition("=")
        if key.strip() and equals:
            yield key, _value(value)
        elif part.strip():
            raise InputError(Message("read_not_a_setting", name=name, cell=quoted(part)))


def _pairs(grid: Grid) -> Iterator[tuple[str, Cell]]:
    for i in range(grid.height):
        row = [(j, cell) for j, cell in enumerate(grid.row(i)) if cell is not None]
        for j, cell in row:
            try:
                values.refuse_error(cell)
            except InputError as error:
                raise InputError(
                    Message("read_at", place=grid.place(i, j), problem=error.words), error.code
                ) from None
        texts = [cell for _, cell in row if isinstance(cell, str)]
        if grid.height * grid.width == 1 or (
            len(texts) == len(row) and all("=" in plain(text) for text in texts)
        ):
            for _, cell in row:
                yield from _from_text(cell if isinstance(cell, str) else quoted(cell), grid.name)
        elif len(row) > 2 or not isinstance(key := row[0][1], str):
            raise InputError(Message("read_settings_columns", place=grid.place(i, row[0][0])))
        elif word(key) not in _TITLES:
            yield key, row[1][1] if len(row) > 1 else None


def read_settings(grid: Grid) -> dict[str, Cell]:
    """Names in lower case. A blank value is kept, as None, so that its name is still checked."""
    if grid.height * grid.width > _MAX_CELLS:
        raise InputError(Message("read_settings_too_large", name=grid.name, most=_MAX_CELLS))
    found: dict[str, Cell] = {}
    for key, value in _pairs(grid):
        name = _name(key)
        if value is not None and found.get(name) not in (None, value):
            raise InputError(Message("read_setting_twice", name=grid.name, typed=quoted(name)))
        found[name] = found.get(name) if value is None else value
    return found


def find_setting(grid: Grid, name: str) -> Cell:
    """The first value given for one name, whatever is wrong with the other settings."""
    for i in range(min(grid.height, _MAX_CELLS // max(grid.width, 1) + 1)):
        row = [cell for cell in grid.row(i)[:_MAX_CELLS] if cell is not None]
        for cell, beside in pairwise([*row, None]):
            for part in _SEPARATOR.split(cell) if isinstance(cell, str) else ():
                key, _, text = plain(part).partition("=")
                value = _value(text) if text or "=" in plain(str(beside)) else beside
                if value is not None and _name(key) == name:
                    return value
    return None
