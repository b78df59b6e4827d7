"""Names with values, as text ("confidence=0.95; sides=lower") or as a two-column range."""

import re
from collections.abc import Iterator

from .._errors import InputError, quoted
from . import values
from .grid import Cell, Grid, to_cell
from .text import plain, word

_SEPARATOR = re.compile(r"[;；\n]|[,，](?=\s*[^\W\d][\w.]*\s*[=＝])")
_TITLES = frozenset(("option", "options", "name", "setting", "settings", "选项", "设置", "名称"))
_MAX_CELLS = 1000


def _from_text(text: str, name: str) -> Iterator[tuple[str, Cell]]:
    for part in _SEPARATOR.split(text):
        key, equals, value = plain(part).partition("=")
        if key.strip() and equals:
            yield key, to_cell(value.strip(" \"'"))
        elif part.strip():
            raise InputError(
                f'{name}: {quoted(part)} is not name=value. Write as in "confidence=0.95; sides=lower".'
            )


def _pairs(grid: Grid) -> Iterator[tuple[str, Cell]]:
    for i in range(grid.height):
        row = [(j, cell) for j, cell in enumerate(grid.row(i)) if cell is not None]
        for j, cell in row:
            try:
                values.refuse_error(cell)
            except InputError as error:
                raise InputError(f"{grid.place(i, j)}: {error}", error.code) from None
        texts = [cell for _, cell in row if isinstance(cell, str)]
        if grid.height * grid.width == 1 or (
            len(texts) == len(row) and all("=" in plain(text) for text in texts)
        ):
            for _, cell in row:
                yield from _from_text(cell if isinstance(cell, str) else quoted(cell), grid.name)
        elif len(row) > 2 or not isinstance(key := row[0][1], str):
            raise InputError(
                f"{grid.place(i, row[0][0])}: a range here has two columns, a name and its value. Select just those."
            )
        elif word(key) not in _TITLES:
            yield key, row[1][1] if len(row) > 1 else None


def read_settings(grid: Grid) -> dict[str, Cell]:
    """Names in lower case. A blank value is kept, as None, so that its name is still checked."""
    if grid.height * grid.width > _MAX_CELLS:
        raise InputError(
            f"{grid.name} is a range of over {_MAX_CELLS} cells. Select just the names and their values."
        )
    found: dict[str, Cell] = {}
    for key, value in _pairs(grid):
        name = re.sub(r"[ -]", "_", plain(key).lower().strip(" :="))
        if value is not None and found.get(name) not in (None, value):
            raise InputError(f"{grid.name}: {quoted(name)} is given twice. Keep one.")
        found[name] = found.get(name) if value is None else value
    return found
