"""Where a table stands in a range: its header among titles and preambles, and its last row above notes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...messages import Message
from .._errors import CellError, InputError, quoted
from .column import label
from .evidence import is_datum, is_stamp
from .grid import Cell, Grid
from .headers import is_named, is_unit
from .roles import Layout
from .status import is_status_word
from .text import is_placeholder, looks_numeric, plain, word

SEARCHED_ROWS = 200
_HEADER_ROWS = 8
_NOTE = re.compile(r"(?:#|\*+|//) ?[^\W\d]|注|备注|说明|来源|数据来源|(?:note|source|remark)s?\b", re.I)
_SENTENCE = re.compile(r"[^\W\d]\S* \S+ \S+")
_RULE = re.compile(r"[-=*_~#—─+| ]{3,}")


class Frame(NamedTuple):
    grid: Grid
    top: int
    """The row of the titles; -1 if there is none."""
    units: list[str]
    """From another row of the header; "" for none."""
    first: int
    end: int
    titles: list[Cell]
    logged: bool = False

    def notes(self) -> list[tuple[int, str]]:
        """The text of each row above and just below the data, with the row's number from 1."""
        # A logger's footer stands among the rows that its reader drops.
        last = range(max(self.end - _HEADER_ROWS, self.first), min(self.end + _HEADER_ROWS, self.grid.height))
        below = [i for i in last if i >= self.end or (self.logged and not _is_reading(self.grid.row(i)))]
        rows = [*range(min(self.first, SEARCHED_ROWS)), *below]
        return [
            (i + 1, " ".join(label(cell) for cell in self.grid.row(i) if cell is not None))
            for i in rows
            if i != self.top
        ]


class _Heading(NamedTuple):
    """What one row would make of the table, as its header."""

    roles: int
    anchors: list[int]
    named: bool
    """Whether an anchor is named outright, and not only suggested."""


def _heading(grid: Grid, layout: Layout, row: list[Cell]) -> _Heading:
    roles, named, suggested = set[str](), list[int](), list[int]()
    texts = [(j, cell) for j, cell in enumerate(row) if isinstance(cell, str) and not is_datum(cell)]
    filled, said = len(row) - row.count(None), {word(each) for each in grid.hints.columns.values()}
    for j, cell in texts:
        header = layout.header(cell)
        if len(texts) < filled and is_status_word(cell):
            continue
        if header.role in layout.anchors or header.name in layout.taken:
            named.append(j)
        if is_said := bool(said & {word(cell), header.name}):
            # The column that the user names need not hold numbers.
            named += range(len(row))
        if header.role in layout.roles or header.name in layout.taken or is_said:
            roles.add(header.role or header.name)
        if (header.name == "t" or (header.role is None and len(texts) > 1)) and (
            found := layout.suggested(cell)
        ):
            roles.add(header.role or min(found & {*layout.anchors} or found))
            suggested += [j] * bool(found & {*layout.anchors, "end"})
        if header.role in ("end", "failures") and len(texts) > 1:
            suggested.append(j)
    return _Heading(len(roles), named or suggested, bool(named))


def _header_row(grid: Grid, layout: Layout) -> tuple[int | None, bool]:
    """The row that names most roles before the data begin, and whether data do follow it."""
    best, heading, searched = None, _Heading(0, [], False), 0
    likely: int | None = None
    for i in range(grid.height):
        row = grid.row(i)
        if any(is_datum(row[j]) for j in heading.anchors):
            if heading.named:
                return best, True
            likely = best
        if (searched := searched + (row.count(None) < len(row))) > SEARCHED_ROWS:
            break
        if str not in set(map(type, row)) or not (found := _heading(grid, layout, row)).anchors:
            continue
        # A row that names an anchor counts for one role more than one that suggests it.
        if found.roles >= heading.roles + heading.named - found.named:
            best, heading = i, found
    if likely is not None:
        return likely, True
    return (best if heading.named else None), False


def _is_rule(row: Sequence[Cell]) -> bool:
    return all(cell is None or (isinstance(cell, str) and _RULE.fullmatch(cell)) for cell in row)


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


def end_of_data(grid: Grid, first: int) -> int:
    """Notes under the data are not data. A row of totals is refused, since it would be read as one more unit."""
    end = grid.height
    while end > first:
        cells = [cell for cell in grid.row(end - 1) if cell is not None]
        text = plain(cells[0][:200]) if len(cells) == 1 and isinstance(cells[0], str) else ""
        set_apart = grid.row(end - 2).count(None) == grid.width
        if not (_is_rule(cells) or _NOTE.match(text) or (set_apart and _SENTENCE.match(text))):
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


def _under(grid: Grid, top: int) -> Frame:
    for i in range(top + 1):
        filled = [(j, cell) for j, cell in enumerate(grid.row(i)) if cell is not None]
        for j, cell in filled:
            if i == top and isinstance(cell, CellError):
                raise InputError(
                    Message("read_header_error", place=grid.place(i, j), error=cell.code), cell.code
                )
        if i < top and filled and all(isinstance(cell, float) for _, cell in filled):
            raise InputError(Message("read_numbers_above_header", place=grid.place(i, filled[0][0])))
    first, units = top + 1, [""] * grid.width
    titles: list[Cell] = grid.row(top) if top >= 0 else [None] * grid.width
    for i in range(top + 1, min(top + 4, grid.height)):
        row = grid.row(i)
        if _is_rule(row) and row.count(None) < len(row):
            first = i + 1
        elif i == first and not any(units) and (found := _units(row)):
            first, units = i + 1, found
    return Frame(grid, top, units, first, end_of_data(grid, first), titles)


def _is_reading(row: list[Cell]) -> bool:
    return any(map(is_stamp, row)) and any(is_datum(cell) and not is_stamp(cell) for cell in row)


def _above_stamps(grid: Grid, layout: Layout) -> Frame | None:
    """A logger's export: the first long run of stamped readings, under a header of any number of rows."""
    runs: list[list[int]] = []
    apart = True
    for i in range(min(grid.height, 2 * SEARCHED_ROWS)):
        row = grid.row(i)
        if _is_reading(row):
            runs += [[]] * apart
            runs[-1].append(i)
            apart = False
        elif (not any(map(is_datum, row)) and _heading(grid, layout, row).anchors) or (
            runs and len(runs[-1]) < 3 and not any(map(is_stamp, row)) and not _is_rule(row)
        ):
            apart = True
    if (longest := max(map(len, runs), default=0)) < 2:
        return None
    first = next(run[0] for run in runs if len(run) >= min(longest, 5))
    place = next(j for j, cell in enumerate(grid.row(first)) if is_stamp(cell))
    while (
        first
        and is_stamp(grid.columns[place][first - 1])
        and not _heading(grid, layout, grid.row(first - 1)).anchors
    ):
        first -= 1
    block = [i for i in range(max(first - _HEADER_ROWS, 0), first) if not _is_rule(grid.row(i))]
    measured = [j for j, cell in enumerate(grid.row(first)) if j != place and is_datum(cell)]
    # The header reaches over the readings, which the lines of a preamble seldom do.
    wide = [i for i in block if sum(grid.columns[j][i] is not None for j in measured) >= len(measured) - 1]
    wide = [i for i in wide if sum(isinstance(c, str) and not is_datum(c) for c in grid.row(i)) > 1]
    if not wide:
        return Frame(grid, -1, [""] * grid.width, first, grid.height, [None] * grid.width, True)

    def rank(i: int) -> tuple[int, int, int]:
        row = grid.row(i)
        units = sum(isinstance(cell, str) and is_unit(cell.strip("()[]")) for cell in row)
        heading = _heading(grid, layout, row)
        return heading.roles - units + bool(heading.anchors), -sum(map(is_datum, row)), i

    top = max(wide, key=rank)
    titles, units = grid.row(top), [""] * grid.width
    for i in (i for i in wide if i > top - 2 and i != top):
        for j, cell in enumerate(grid.row(i)):
            text = plain(cell).strip("()[]") if isinstance(cell, str) else ""
            if is_unit(text) if j != place else re.search("yy", text, re.I):
                units[j] = text
            elif titles[j] is None:
                titles[j] = text or None
    return Frame(grid, top, units, first, grid.height, titles, True)


def _above_data(grid: Grid) -> Frame | None:
    """Whatever stands over the first numbers, if the user has named a column."""
    rows = [grid.row(i) for i in range(min(grid.height, SEARCHED_ROWS))]
    first = next((i for i, row in enumerate(rows) if any(map(is_datum, row))), None)
    if first is None:
        return None
    top = next((i for i in reversed(range(first)) if not _is_rule(rows[i])), -1)
    return _under(grid, top) if grid.hints.columns else None


def find_frame(grid: Grid, layout: Layout) -> Frame | None:
    """None if the range has no header of this layout. Headers down the first column are found too."""
    if layout.kind == "log" and (frame := _above_stamps(grid, layout)):
        return frame
    top, followed = _header_row(grid, layout)
    if not followed and top is not None and grid.height <= SEARCHED_ROWS:
        turned = grid.turned()
        left, followed = _header_row(turned, layout)
        if followed:
            grid, top = turned, left
    return _above_data(grid) if top is None else _under(grid, top)
