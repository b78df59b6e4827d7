"""One worksheet in memory: its values, column by column, and its formulas."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import IO, Literal

from lxml import etree

from storelife.formulas import CellError

from .addresses import MAX_COLUMNS, MAX_ROWS, Area, column_number
from .package import Element, children, local_name

Value = float | str | bool | CellError | None
MAX_SLOTS = 60_000_000
"""Cells from the top of each used column to its last value."""
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Dated(float):
    """A number in a cell formatted as a date."""

    __slots__ = ()


class Elapsed(float):
    """A number of days in a cell that shows hours, as 30:00 does."""

    __slots__ = ()


class TooLargeError(Exception):
    pass


@dataclass(eq=False)
class Formula:
    area: Area
    """Its cell, or the cells of its array."""
    text: str
    """As stored, without the equals sign."""
    kind: Literal["plain", "shared", "array", "dynamic", "dataTable"]
    shown_as: type[float] = float

    @cached_property
    def cell(self) -> Area:
        return self.area.sized(1, 1)


@dataclass(eq=False)
class Sheet:
    name: str
    part: str
    hidden: bool = False
    columns: dict[int, list[Value]] = field(default_factory=dict)
    formulas: list[Formula] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    _slots: int = 0

    def get(self, row: int, column: int) -> Value:
        cells = self.columns.get(column, ())
        return cells[row - 1] if row <= len(cells) else None

    def put(self, row: int, column: int, value: Value) -> None:
        cells = self.columns.setdefault(column, [])
        if row <= len(cells):
            cells[row - 1] = value
        elif value is not None:
            self._slots += row - len(cells)
            if self._slots > MAX_SLOTS:
                raise TooLargeError
            cells += [None] * (row - 1 - len(cells))
            cells.append(value)

    @property
    def height(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    @property
    def has_numbers(self) -> bool:
        texts = (cell for cells in self.columns.values() for cell in cells)
        return any(
            isinstance(cell, float)
            or (isinstance(cell, str) and cell.strip()[-1:].isdigit() and not cell[0].isalpha())
            for cell in texts
        )

    def used(self, area: Area) -> Area:
        """The area without the empty rows and columns at its end."""
        inside = (
            [
                c
                for c, cells in self.columns.items()
                if area.left <= c <= area.right and len(cells) >= area.top
            ]
            if area.size > 1
            else []
        )
        bottom = max((len(self.columns[c]) for c in inside), default=area.top)
        return area._replace(bottom=min(area.bottom, bottom), right=max(inside, default=area.left))

    def filled(self, area: Area) -> Iterator[tuple[int, int, Value]]:
        used = self.used(area) if area.size > 1 else area
        for column in range(used.left, used.right + 1):
            for row, value in enumerate(self.columns.get(column, [])[used.top - 1 : used.bottom], used.top):
                if value is not None:
                    yield row, column, value


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def rich_text(element: Element) -> str:
    """Without phonetic hints, which are not part of the text."""
    runs = (
        [element[0]]
        if len(element) == 1 and local_name(element[0]) == "t"
        else children(element, "t") + children(element, "r", "t")
    )
    return unescaped("".join(run.text or "" for run in runs))


def elements(source: IO[bytes], *names: str) -> Iterator[Element]:
    """Each element of these names once it is complete, without keeping the document."""
    for _, element in etree.iterparse(
        source, tag=[f"{{*}}{name}" for name in names], resolve_entities=False, no_network=True
    ):
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


class SheetReader:
    def __init__(
        self, sheet: Sheet, strings: list[str], styles: dict[str, type[float]], epoch: datetime
    ) -> None:
        self.sheet, self.strings, self.styles, self.epoch = sheet, strings, styles, epoch
        self.shared: dict[str | None, tuple[str, Area]] = {}
        self.followers: list[tuple[Formula, str | None]] = []

    def read(self, source: IO[bytes]) -> None:
        sheet, row = self.sheet, 0
        for element in elements(source, "row", "mergeCell", "col"):
            name, hidden = local_name(element), element.get("hidden") in ("1", "true")
            if name == "mergeCell":
                sheet.merged.append(self._area(element.get("ref", "")))
            elif name == "col" and hidden:
                sheet.hidden_columns.append(int(element.get("min", 0)))
            elif name == "row" and local_name(element.getparent()) == "sheetData":  # type: ignore[arg-type]
                row = int(element.get("r") or row + 1)
                sheet.hidden_rows += [row] * hidden
                self._row(element, row)
        self._expand_shared()

    def _area(self, text: str) -> Area:
        if (area := Area.parse(self.sheet.name, text)) is None:
            raise ValueError(text)
        return area

    def _row(self, element: Element, row: int) -> None:
        column = 0
        for cell in element:
            if not isinstance(cell.tag, str) or cell.tag[-2:] != "}c":
                continue
            address, kind, value = cell.get("r"), cell.get("t"), None
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            if not (0 < row <= MAX_ROWS and 0 < column <= MAX_COLUMNS):
                raise ValueError(address)
            shown_as = self.styles.get(cell.get("s", "0"), float)
            for child in cell:
                tag = str(child.tag)[-2:]
                if tag == "}v":
                    value = self._value(child.text, kind, shown_as)
                elif tag == "is":
                    value = rich_text(child)
                elif tag == "}f":
                    self._formula(
                        child, Area.cell(self.sheet.name, row, column), cell.get("cm") is not None, shown_as
                    )
            if value is not None:
                self.sheet.put(row, column, value)

    def _value(self, text: str | None, kind: str | None, shown_as: type[float]) -> Value:
        if kind in ("str", "inlineStr"):
            return unescaped(text or "")
        if not text:
            return None
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text.strip() in ("1", "true")
        if kind == "e":
            return CellError(text.strip())
        if kind == "d":
            return Dated(
                (datetime.fromisoformat(text).replace(tzinfo=None) - self.epoch).total_seconds() / 86400
            )
        number = shown_as(text)
        return number if math.isfinite(number) else CellError("#NUM!")

    def _formula(self, element: Element, cell: Area, dynamic: bool, shown_as: type[float]) -> None:
        text, kind = unescaped(element.text or "").removeprefix("="), element.get("t")
        if kind in ("array", "dataTable"):
            area = self._area(element.get("ref") or cell.local())
            formula = Formula(
                area,
                text,
                "dataTable" if kind == "dataTable" else "dynamic" if dynamic else "array",
                shown_as,
            )
        elif kind == "shared":
            formula = Formula(cell, text, "shared", shown_as)
            if text:
                self.shared[element.get("si")] = text, cell
            else:
                self.followers.append((formula, element.get("si")))
        elif text:
            formula = Formula(cell, text, "plain", shown_as)
        else:
            return
        self.sheet.formulas.append(formula)

    def _expand_shared(self) -> None:
        from .._calc.syntax import shifted

        for formula, index in self.followers:
            text, origin = self.shared[index]
            formula.text = shifted(text, formula.area.top - origin.top, formula.area.left - origin.left)
