"""The stated reading of a range: which column has which role, in which unit, and what is left unread."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ...messages import Message, Words
from ...models import Caution
from ...models.internal import Array
from .._errors import CellError, InputError, quoted
from .column import Column, label
from .evidence import has_numbers, is_datum, is_row_number
from .frame import Frame, end_of_data, find_frame
from .grid import Grid
from .headers import misspelt, option_role, parse_header, role_name
from .roles import GUESS, SAID, Layout, assign, with_unit
from .stamps import join_calendar_columns
from .stated_units import join_unit_columns, settle_scale
from .text import decimal_marks, is_placeholder, plain, says
from .units import Scale
from .values import not_a_number

_NUMBERING = re.compile(r"\b(?:no|id|nr|index|number|serial|unnamed)\b|#|号", re.I)
_NUMERIC = ("count", "failures", "temperature", "rh", "stress", "value")
_LABELS = ("unit", "batch", "serial", "remark", "parameter")


@dataclass
class Table:
    grid: Grid
    layout: Layout
    columns: dict[str, Column]
    others: list[Column]
    """Columns that have no role."""
    cautions: list[Caution] = field(default_factory=list)
    remarks: list[Column] = field(default_factory=list)
    rivals: dict[int, str] = field(default_factory=dict)
    """By a column's number, the role that it lost to another."""
    said: frozenset[str] = frozenset()
    """The roles that the user gave."""
    titles: dict[int, str] = field(default_factory=dict)
    """Of every column that holds anything, by its number."""
    height: int = 0
    """How many rows under the header hold anything."""
    notes: list[tuple[int, str]] = field(default_factory=list)
    asides: list[Column] = field(default_factory=list)
    """Columns that cannot change the answer, or that the user says do not. They keep all their rows."""
    as_found: dict[str, Column] | None = None
    """The columns, if the table has since been rewritten."""

    def need(self, role: str) -> Column:
        if role not in self.columns:
            raise InputError(
                Message(
                    "read_no_column",
                    name=self.grid.name,
                    role=role_name(role),
                    option=option_role(role),
                    wanted=self.layout.wanted,
                )
            )
        return self.columns[role]

    def keep(self, rows: Array) -> None:
        self.columns = {role: column.select(rows) for role, column in self.columns.items()}
        self.others = [column.select(rows) for column in self.others]
        self.remarks = [column.select(rows) for column in self.remarks]

    def drop_blank_rows(self, others_count: bool = False) -> None:
        """Rows with nothing in any column that will be read."""
        used = [
            c for role, c in self.columns.items() if role not in ("serial", "summary")
        ] + self.others * others_count
        filled = ~np.logical_and.reduce([column.blank for column in used])
        if not filled.any():
            raise InputError(Message("read_no_rows", name=self.grid.name))
        self.keep(filled)

    def doubtful(self) -> list[Column]:
        """The other columns that hold numbers or groups. One that may be meant as data is refused."""
        absent = [role for role in self.layout.roles if role not in (*self.columns, "serial", "summary")]
        found = []
        for column in self.others:
            if not column.sample:
                continue
            if not column.title and has_numbers(column) and not is_row_number(column):
                column.refuse(~column.blank, Message("read_unnamed_column", number=column.number))
            name, _, named, _ = self.layout.header(column.title)
            possible = [role for role in absent if has_numbers(column) or role not in _NUMERIC]
            if not (named or column.number in self.rivals) and (role := misspelt(name, possible)):
                problem = Message(
                    "read_misspelt_header",
                    role=role_name(role),
                    option=column.option(role),
                    handle=column.handle,
                )
                raise column.error(0, problem)
            numbering = is_row_number(column) and (not column.title or _NUMBERING.search(column.title))
            if (has_numbers(column) and not numbering) or 1 < len(column.texts) <= len(column.cells) / 2:
                found.append(column)
        return found

    def unused(self, column: Column, role: str) -> Caution:
        """Says how to give the column the role that it lost, or else `role`."""
        role = self.rivals.get(column.number, role)
        if column.number in self.rivals and role in self.columns:
            return Caution.of(
                "read_as_rival",
                role=role_name(role),
                chosen=quoted(self.columns[role].title),
                title=quoted(column.title),
                option=column.option(role),
                own=self.columns[role].option(role),
            )
        return Caution.of(
            "read_column_unused",
            title=quoted(column.title),
            role=role_name(role),
            option=column.option(role),
            handle=column.handle,
        )

    def kelvin(self) -> tuple[Array, Scale]:
        """The temperatures, in the scale that the user, the column or a note beside the table states."""
        # A logger gives its dew point in the unit of its temperature.
        beside = [(c.header_row + 1, f"{c.title} {c.unit}") for c in self.asides if says(c.title, "derived")]
        beside = [each for each in beside if says(each[1], "°F")]
        logged = self.layout.kind == "log"
        column, cautions = settle_scale(self.columns["temperature"], self.notes + beside * logged, logged)
        self.columns["temperature"] = column
        self.cautions += cautions
        return column.kelvin()

    def statement(self, units: Mapping[str, Words], *more: Words) -> tuple[Words, ...]:
        """How the range was read, in sentences."""
        lines: list[Words] = []
        columns = self.as_found or self.columns
        used = {int(number) + 1 for column in columns.values() for number in np.unique(column.columns)}
        for role, column in columns.items():
            if role not in ("serial", "summary") and column.cells:
                unit = units.get(role) or (column.stated_unit if role in ("value", "stress") else "")
                numbers = (np.unique(column.columns) + 1).tolist()
                titles = tuple(quoted(self.titles[n]) if self.titles.get(n) else str(n) for n in numbers[:8])
                line = Message(
                    "told_column", role=role_name(role), titles=titles + ("...",) * (len(numbers) > 8)
                )
                lines.append(Message("told_in_unit", line=line, unit=unit) if unit else line)
        lines += more
        read = np.unique(np.concatenate([column.rows for column in columns.values()])).size
        if read < self.height:
            lines.append(Message("told_rows_left_out", n=self.height - read, rows=self.height))
        if unread := [
            quoted(title) if title else str(n) for n, title in self.titles.items() if n not in used
        ]:
            lines.append(Message("told_columns_left_out", titles=tuple(unread)))
        return tuple(lines)


def find_table(grid: Grid, layout: Layout) -> Table | None:
    """None if the range has no header of this layout."""
    if not grid.columns:
        raise InputError(Message("read_empty", name=grid.name, wanted=layout.wanted))
    frame = find_frame(grid, layout)
    return None if frame is None else _table(frame, layout)


def require_table(grid: Grid, layout: Layout) -> Table:
    if table := find_table(grid, layout):
        return table
    raise InputError(
        Message("read_no_header", name=grid.name, wanted=layout.wanted, option=option_role(layout.anchors[0]))
    )


def _columns(frame: Frame, layout: Layout) -> list[Column]:
    grid, titles = frame.grid, frame.titles
    rows = np.arange(frame.first, frame.end)
    body = [cells[frame.first : frame.end] for cells in grid.columns]
    headers = [layout.header(cell) for cell in titles]

    @cache
    def marks() -> frozenset[str]:
        numeric = (cells for cells, h in zip(body, headers, strict=True) if h.role not in _LABELS)
        texts = {cell for cells in numeric for cell in set(cells) if isinstance(cell, str)}
        return decimal_marks(texts) if any("," in text or "，" in text for text in texts) else frozenset()

    columns = [
        Column(
            grid,
            cells,
            rows,
            np.full(rows.size, j),
            "" if title is None else label(title),
            h.unit or unit,
            marks,
        )
        for j, (cells, title, h, unit) in enumerate(zip(body, titles, headers, frame.units, strict=True))
    ]
    columns = [replace(column, header_row=frame.top) for column in columns]
    # Blocks pasted under one another each bring the header with them.
    for cells, title in zip(body, titles, strict=True):
        if isinstance(title, str) and not is_datum(title) and title in cells:
            kept = np.array(
                [
                    cell != title or grid.row(frame.first + i) != grid.row(frame.top)
                    for i, cell in enumerate(cells)
                ]
            )
            return [column.select(kept) for column in columns]
    return columns


def _table(frame: Frame, layout: Layout) -> Table:
    every = _columns(frame, layout)
    columns, joined = join_unit_columns(every, layout) if layout.kind else (every, set())
    if layout.kind == "log":
        columns, parts = join_calendar_columns(columns)
        joined |= parts
    roles = assign(columns, layout)
    table = Table(frame.grid, layout, {}, [], notes=frame.notes())
    table.titles = {
        j + 1: each.title for j, each in enumerate(every) if j not in joined and not each.blank.all()
    }
    table.height = int((~np.logical_and.reduce([column.blank for column in every])).sum())
    table.said = frozenset(role for role, claim in roles.chosen.items() if claim.weight == SAID)
    table.rivals = {place + 1: role for place, role in roles.rivals.items()}
    given = {claim.place: claim for claim in roles.chosen.values()}
    for place, column in enumerate(columns):
        if claim := given.get(place):
            table.columns[claim.role] = with_unit(column, claim.role, layout)
            if claim.weight < GUESS:
                role, handle = role_name(claim.role), column.handle
                table.cautions.append(
                    Caution.of(
                        "read_as_guess",
                        title=quoted(column.title),
                        role=role,
                        option=column.option(claim.role),
                        handle=handle,
                    )
                )
        elif (shared := roles.shared.get(place)) == "remark":
            table.remarks.append(column)
        elif shared in ("serial", "summary"):
            table.columns[shared] = column
        elif shared == "aside":
            table.asides.append(column)
        elif shared is None and not column.blank.all():
            table.others.append(column)
    return table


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
    rows = np.arange(first, end_of_data(grid, first))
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
