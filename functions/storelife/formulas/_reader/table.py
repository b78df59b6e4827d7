"""Finds the header in a range, and the columns under it, whatever stands around them."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache

import numpy as np

from ..._messages import Message, Words
from ...models import Caution
from ...models._arrays import Array
from .._errors import CellError, InputError, quoted
from . import dates
from .column import Column, label
from .grid import Cell, Grid
from .headers import Header, is_named, is_unit, misspelt, parse_header, role_name
from .text import decimal_marks, is_placeholder, looks_numeric, plain
from .values import not_a_number

_SEARCHED_ROWS = 200
_NOTE = re.compile(r"(?:#|\*+|//) ?[^\W\d]|注|备注|说明|来源|数据来源|(?:note|source|remark)s?\b", re.I)
_SENTENCE = re.compile(r"[^\W\d]\S* \S+ \S+")
_NUMBERING = re.compile(r"\b(?:no|id|nr|index|number|serial|unnamed)\b|#|号", re.I)


@dataclass(frozen=True)
class Layout:
    """The roles that one kind of data has. A header needs one of the `anchors`."""

    roles: tuple[str, ...]
    anchors: tuple[str, ...]
    wanted: Words
    """The header, as a message names it."""
    taken: frozenset[str] = frozenset()
    """Names that are the caller's own, whatever role they also name."""

    def header(self, cell: Cell) -> Header:
        found = parse_header(cell, (*self.roles, "remark")) if isinstance(cell, str) else Header("")
        return found._replace(role=None) if found.name in self.taken else found


@dataclass
class Table:
    grid: Grid
    layout: Layout
    columns: dict[str, Column]
    others: list[Column]
    """Columns whose headers name no role."""
    cautions: list[Caution] = field(default_factory=list)
    remarks: list[Column] = field(default_factory=list)

    def need(self, role: str) -> Column:
        if role not in self.columns:
            raise InputError(
                Message(
                    "read_no_column", name=self.grid.name, role=role_name(role), wanted=self.layout.wanted
                )
            )
        return self.columns[role]

    def keep(self, rows: Array) -> None:
        self.columns = {role: column.select(rows) for role, column in self.columns.items()}
        self.others = [column.select(rows) for column in self.others]

    def drop_blank_rows(self, others_count: bool = False) -> None:
        """Rows with nothing in any column that will be read."""
        used = [
            c for role, c in self.columns.items() if role not in ("serial", "summary")
        ] + self.others * others_count
        filled = ~np.logical_and.reduce([column.blank for column in used])
        if not filled.any():
            raise InputError(Message("read_no_rows", name=self.grid.name))
        self.keep(filled)

    def ignore_others(self) -> None:
        """Leave the other columns unread, unless one may be meant as data."""
        absent = [role for role in self.layout.roles if role not in (*self.columns, "serial", "summary")]
        for column in self.others:
            if not column.title and has_numbers(column) and not is_row_number(column):
                column.refuse(
                    ~column.blank,
                    Message("read_unnamed_column"),
                )
            if role := misspelt(self.layout.header(column.title).name, absent):
                raise column.error(0, Message("read_misspelt_header", role=role_name(role)))
            numbering = is_row_number(column) and (not column.title or _NUMBERING.search(column.title))
            grouping = 1 < len(column.texts) <= len(column.cells) / 2
            if (has_numbers(column) and not numbering) or grouping:
                self.cautions.append(Caution.of("read_column_unused", title=quoted(column.title)))


def is_datum(cell: Cell) -> bool:
    """A number or a date, however typed."""
    if isinstance(cell, str):
        return looks_numeric(plain(cell[:100]).strip("<>≥≤+ ")) or dates.looks_like_date(cell)
    return isinstance(cell, float | datetime)


def has_numbers(column: Column) -> bool:
    return float in column.kinds or any(is_datum(cell) for cell in column.cells[:_SEARCHED_ROWS])


def is_row_number(column: Column) -> bool:
    cells = [label(cell) for cell in column.cells[:_SEARCHED_ROWS] if cell is not None]
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _header_row(grid: Grid, layout: Layout) -> tuple[int | None, bool]:
    """The row that names most roles before the data begin, and whether data do follow it."""
    best, score, anchors, searched = None, 0, list[int](), 0
    for i in range(grid.height):
        row = grid.row(i)
        if any(is_datum(row[j]) for j in anchors):
            return best, True
        if (searched := searched + (row.count(None) < len(row))) > _SEARCHED_ROWS:
            break
        if str not in set(map(type, row)):
            continue
        headers = [layout.header(cell) for cell in row]
        named = [j for j, h in enumerate(headers) if h.role in layout.anchors or h.name in layout.taken]
        roles = len({h.role or h.name for h in headers if h.role in layout.roles or h.name in layout.taken})
        if named and roles >= score:
            best, score, anchors = i, roles, named
    return best, False


def find_table(grid: Grid, layout: Layout) -> Table | None:
    """None if the range has no header of this layout. Headers down the first column are found too."""
    if not grid.columns:
        raise InputError(Message("read_empty", name=grid.name, wanted=layout.wanted))
    top, followed = _header_row(grid, layout)
    if not followed and top is not None and grid.height <= _SEARCHED_ROWS:
        turned = grid.turned()
        left, followed = _header_row(turned, layout)
        if followed:
            grid, top = turned, left
    return None if top is None else _table(grid, layout, top)


def require_table(grid: Grid, layout: Layout) -> Table:
    if table := find_table(grid, layout):
        return table
    raise InputError(Message("read_no_header", name=grid.name, wanted=layout.wanted))


def _table(grid: Grid, layout: Layout, top: int) -> Table:
    titles, first = grid.row(top), top + 1
    for i in range(top + 1):
        filled = [(j, cell) for j, cell in enumerate(grid.row(i)) if cell is not None]
        for j, cell in filled:
            if i == top and isinstance(cell, CellError):
                raise InputError(
                    Message("read_header_error", place=grid.place(i, j), error=cell.code), cell.code
                )
        if i < top and filled and all(isinstance(cell, float) for _, cell in filled):
            raise InputError(Message("read_numbers_above_header", place=grid.place(i, filled[0][0])))
    headers = [layout.header(cell) for cell in titles]
    if first < grid.height and (units := _units(grid.row(first))):
        headers = [h._replace(unit=h.unit or unit) for h, unit in zip(headers, units, strict=True)]
        first += 1

    rows = np.arange(first, _end_of_data(grid, first))
    body = [cells[first : first + rows.size] for cells in grid.columns]

    @cache
    def marks() -> frozenset[str]:
        numeric = (
            cells
            for cells, h in zip(body, headers, strict=True)
            if h.role not in ("unit", "batch", "serial", "remark", "parameter")
        )
        texts = {cell for cells in numeric for cell in set(cells) if isinstance(cell, str)}
        return decimal_marks(texts) if any("," in text or "，" in text for text in texts) else frozenset()

    table = Table(grid, layout, {}, [])
    for j, (cells, header) in enumerate(zip(body, headers, strict=True)):
        title = "" if titles[j] is None else label(titles[j])
        column = Column(grid, cells, rows, np.full(rows.size, j), title, header.unit, marks)
        if column.blank.all() and header.role not in layout.anchors:
            continue
        if header.role == "remark":
            table.remarks.append(column)
        elif header.role is None:
            table.others.append(column)
        elif header.role in table.columns and header.role not in ("serial", "summary"):
            earlier = table.columns[header.role]
            raise InputError(
                Message(
                    "read_header_twice",
                    place=grid.place(top, j),
                    earlier=quoted(earlier.title),
                    title=quoted(title),
                    role=role_name(header.role),
                )
            )
        else:
            table.columns[header.role] = column
    _drop_repeated_headers(table, top)
    return table


def _units(row: list[Cell]) -> list[str]:
    """The units, if this row holds nothing else."""
    texts = ["" if cell is None else plain(str(cell)) for cell in row]
    units = ["" if is_placeholder(text) else text.strip("()[]/") for text in texts]
    known = [
        is_unit(unit) or (text[0] + text[-1] in ("()", "[]") and not looks_numeric(unit))
        for text, unit in zip(texts, units, strict=True)
        if unit
    ]
    return units if known and all(known) and not {"S", "F"} & set(texts) else []


def _end_of_data(grid: Grid, first: int) -> int:
    """Notes under the data are not data. A row of totals is refused, since it would be read as one more unit."""
    end = grid.height
    while end > first:
        cells = [cell for cell in grid.row(end - 1) if cell is not None]
        text = plain(cells[0][:200]) if len(cells) == 1 and isinstance(cells[0], str) else ""
        set_apart = grid.row(end - 2).count(None) == grid.width
        if cells and not (_NOTE.match(text) or (set_apart and _SENTENCE.match(text))):
            break
        end -= 1
    for i in range(max(first, end - 4), end):
        for j, cell in enumerate(grid.row(i)):
            if (
                isinstance(cell, str)
                and len(cell) > 1
                and is_named(cell[:50], "summary")
                and not any(map(is_datum, grid.row(i)[:j]))
            ):
                raise InputError(Message("read_summary_row", place=grid.place(i, j), cell=quoted(cell)))
    return end


def _drop_repeated_headers(table: Table, top: int) -> None:
    """Blocks pasted under one another each bring the header with them."""
    header = table.grid.row(top)
    for role in table.layout.anchors:
        if (column := table.columns.get(role)) and column.cells and header[column.columns[0]] in column.texts:
            table.keep(np.array([table.grid.row(i) != header for i in column.rows.tolist()]))


def bare_numbers(grid: Grid, wanted: Words) -> list[Column]:
    """The columns of a range that has no known header, without the title above them."""
    first = 0
    while first < grid.height and not any(is_datum(c) or isinstance(c, CellError) for c in grid.row(first)):
        for j, cell in enumerate(grid.row(first)):
            if isinstance(cell, str) and re.fullmatch(r"[-+.,]?\d\S*", plain(cell[:100])):
                raise InputError(
                    Message("read_at", place=grid.place(first, j), problem=not_a_number(cell).words)
                )
        first += 1
    if first == grid.height:
        raise InputError(Message("read_no_numbers", name=grid.name, wanted=wanted))
    rows = np.arange(first, _end_of_data(grid, first))
    columns = []
    for j, cells in enumerate(grid.columns):
        column = Column(grid, cells[first : first + rows.size], rows, np.full(rows.size, j))
        title = next(
            (cell for cell in reversed(cells[:first]) if isinstance(cell, str) and not is_placeholder(cell)),
            "",
        )
        if not column.blank.all():
            columns.append(replace(column, title=plain(title), unit=parse_header(title, ()).unit))
    return columns
