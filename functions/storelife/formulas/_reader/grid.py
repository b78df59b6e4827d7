"""Whatever a host or a script hands over, as one rectangle of plain cell values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ...messages import Message, Words
from .._errors import ERROR_CODES, CellError, InputError
from .hints import Hints

Cell = float | str | bool | datetime | CellError | None
MAX_CELLS = 20 * 1_048_576
"""In one range: twenty full columns."""
SMALL_RANGE = 2000
"""Cells up to which hosts hand over a range whole. A larger one may be cut to the rows in use."""
_PLAIN = frozenset((float, str, bool, type(None)))


def to_cell(value: object) -> Cell:
    if value is None or isinstance(value, bool | CellError):
        return value
    if isinstance(value, str):
        bare = value.strip().strip("\u200b\ufeff")
        return CellError(bare) if bare in ERROR_CODES else str(value) if bare else None
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            number = math.inf
        return number if math.isfinite(number) else CellError("#NUM!")
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, np.datetime64):
        return to_cell(value.astype("datetime64[us]").item())
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return to_cell(str(value))


def _plain(cells: list[Any]) -> list[Cell]:
    """Most columns hold only finite floats and a few distinct words, and need no work cell by cell."""
    kinds = set(map(type, cells))
    if not kinds <= _PLAIN:
        return [to_cell(cell) for cell in cells]
    if float in kinds and not math.isfinite(
        sum(cells if len(kinds) == 1 else (c for c in cells if type(c) is float))
    ):
        return [to_cell(cell) for cell in cells]
    if str in kinds and any(to_cell(text) is not text for text in set(cells) if type(text) is str):
        return [to_cell(cell) for cell in cells]
    return cells


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def require_size(name: Words, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            Message("read_too_many_cells", name=name, rows=rows, columns=columns, most=MAX_CELLS)
        )


def _frame_columns(frame: Any, name: Words) -> list[list[Any]]:
    """A pandas DataFrame or Series, without importing pandas. Labels that are only positions are no header."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    require_size(name, *frame.shape)
    if any(label is not None for label in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headed = list(frame.columns) != list(range(frame.shape[1]))
    return [
        [label] * headed + each.astype(object).where(each.notna(), None).tolist()
        for label, each in frame.items()
    ]


def _columns(value: Any, name: Words) -> list[list[Any]]:
    if hasattr(value, "notna") and hasattr(value, "index"):
        return _frame_columns(value, name)
    if isinstance(value, Mapping):
        named = [[key, *(each if _is_sequence(each) else [each])] for key, each in value.items()]
        height = max(map(len, named), default=0)
        return [each + [None] * (height - len(each)) for each in named]
    if not _is_sequence(value):
        return [[value.item() if isinstance(value, np.ndarray) else value]]
    if len(value) and not _is_sequence(value[0]):
        require_size(name, len(value), 1)
        return [list(value)]
    require_size(name, len(value), len(value[0]) if len(value) else 0)
    rows: Sequence[Any] = value
    if not set(map(type, rows)) <= {list, tuple}:
        rows = [list(row) if _is_sequence(row) else [row] for row in rows]
    widths = set(map(len, rows))
    width = max(widths, default=0)
    require_size(name, len(rows), width)
    if len(widths) > 1:
        return [[row[j] if j < len(row) else None for row in rows] for j in range(width)]
    return [[row[j] for row in rows] for j in range(width)]


@dataclass(frozen=True, eq=False)
class Grid:
    """One argument, column by column, without the blank rows and columns at its end."""

    name: Words
    columns: list[list[Cell]]
    transposed: bool = False
    hints: Hints = field(default_factory=Hints)

    @classmethod
    def of(cls, value: object, name: Words, keep_shape: bool = False) -> "Grid":
        """`keep_shape` leaves a small range whole, so that results line up with it in a fixed array."""
        columns = [_plain(cells) for cells in _columns(value, name)]
        if keep_shape and columns and 1 < len(columns) * len(columns[0]) <= SMALL_RANGE:
            return cls(name, columns)
        while columns and columns[-1].count(None) == len(columns[-1]):
            columns.pop()
        height = max((_length(cells) for cells in columns), default=0)
        return cls(name, [cells if len(cells) == height else cells[:height] for cells in columns])

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def width(self) -> int:
        return len(self.columns)

    def row(self, index: int) -> list[Cell]:
        return [cells[index] for cells in self.columns]

    def turned(self) -> "Grid":
        return replace(
            self, columns=[self.row(i) for i in range(self.height)], transposed=not self.transposed
        )

    def position(self, row: int, column: int) -> tuple[int, int]:
        """Where a cell is in the user's range, counted from 0."""
        return (column, row) if self.transposed else (row, column)

    def place(self, row: int, column: int) -> Words:
        if self.height * self.width <= 1:
            return self.name
        row, column = self.position(row, column)
        return Message("read_place", name=self.name, row=row + 1, column=column + 1)

    def single(self) -> Cell:
        if self.height * self.width > 1:
            raise InputError(Message("read_one_value", name=self.name))
        return self.columns[0][0] if self.columns else None


def _length(cells: list[Cell]) -> int:
    length = len(cells)
    while length and cells[length - 1] is None:
        length -= 1
    return length
