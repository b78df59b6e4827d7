"""A workbook in memory: sheets, defined names, tables and document properties."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from storelife.formulas.internal import SMALL_RANGE, require_size
from storelife.messages import Message

from .._errors import WorkbookError
from .addresses import Area
from .package import DAMAGE, Package, attribute, children
from .sheet import (
    MAX_SLOTS,
    Dated,
    Elapsed,
    Formula,
    Sheet,
    SheetReader,
    TooLargeError,
    elements,
    rich_text,
    unescaped,
)

FORMAT = 2
"""Of templates and reviewer's copies.

Raise it only with a migration, and a stored file of the old format in the tests.
"""
FORMAT_PROPERTY, LANGUAGE_PROPERTY = "storelife_format", "storelife_language"
_DATE_FORMATS = frozenset(map(str, (*range(14, 18), 22, *range(27, 32), 36, *range(50, 55), 57, 58)))


@dataclass(frozen=True)
class Table:
    area: Area
    columns: list[str]
    header_rows: int
    total_rows: int


class Book:
    """Sheets, names and tables are keyed by their case-folded names, as Excel compares them."""

    def __init__(self, package: Package) -> None:
        self.package = package
        self.sheets: dict[str, Sheet] = {}
        self.names: dict[tuple[str | None, str], str] = {}
        self.tables: dict[str, Table] = {}
        try:
            self._read()
        except (*DAMAGE, ValueError, KeyError, IndexError):
            raise package.damaged(Message("book_cells_unreadable")) from None
        except TooLargeError:
            raise WorkbookError(Message("book_sheet_too_large", name=package.name, limit=MAX_SLOTS)) from None
        if not self.sheets:
            raise WorkbookError(Message("book_no_worksheet", name=package.name))
        if (stated := self.properties.get(FORMAT_PROPERTY, "0")).isdigit() and int(stated) > FORMAT:
            raise WorkbookError(
                Message("book_later_format", name=package.name, stated=stated, supported=FORMAT)
            )

    def _read(self) -> None:
        package, part = self.package, self.package.workbook
        root = package.xml(part)
        in_1904 = any(each.get("date1904") in ("1", "true") for each in children(root, "workbookPr"))
        self.epoch = datetime(1904, 1, 1) if in_1904 else datetime(1899, 12, 30)
        strings = [
            rich_text(each)
            for name in package.related(part, "sharedStrings")
            for each in elements(package.open(name), "si")
        ]
        styles, related = self._time_styles(), {each.id: each for each in package.relationships(part)}
        self.sheet_names = [each.get("name", "") for each in children(root, "sheets", "sheet")]
        for name, entry in zip(self.sheet_names, children(root, "sheets", "sheet"), strict=True):
            if (link := related[attribute(entry, "id")]).kind != "worksheet":
                continue
            sheet = self.sheets[name.casefold()] = Sheet(
                name, link.target, entry.get("state", "visible") != "visible"
            )
            SheetReader(sheet, strings, styles, self.epoch).read(package.open(sheet.part))
            for table in map(package.xml, package.related(sheet.part, "table")):
                if area := Area.parse(name, table.get("ref", "")):
                    columns = [
                        unescaped(each.get("name", "")).casefold()
                        for each in children(table, "tableColumns", "tableColumn")
                    ]
                    rows = int(table.get("headerRowCount", 1)), int(table.get("totalsRowCount", 0))
                    self.tables[table.get("displayName", "").casefold()] = Table(area, columns, *rows)
        for each in children(root, "definedNames", "definedName"):
            scope = (
                None
                if (index := each.get("localSheetId")) is None
                else self.sheet_names[int(index)].casefold()
            )
            self.names[scope, each.get("name", "").casefold()] = (each.text or "").removeprefix("=")
        self.properties = {
            each.get("name", ""): "".join(map(str, each.itertext())).strip()
            for name in package.related("", "custom-properties")
            for each in children(package.xml(name), "property")
        }

    def _time_styles(self) -> dict[str, type[float]]:
        """Formats that show a day or a year, or elapsed hours. A time of day alone is a plain number."""
        styles: dict[str, type[float]] = {}
        for root in map(self.package.xml, self.package.related(self.package.workbook, "styles")):
            codes = {
                each.get("numFmtId"): each.get("formatCode", "")
                for each in children(root, "numFmts", "numFmt")
            }
            for index, style in enumerate(children(root, "cellXfs", "xf")):
                number = style.get("numFmtId")
                code = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", codes.get(number, ""))
                if re.search("[dy]", code, re.IGNORECASE) or (
                    number in _DATE_FORMATS and number not in codes
                ):
                    styles[str(index)] = Dated
                elif number == "46" or re.search(r"\[[hms]+\]", codes.get(number, ""), re.IGNORECASE):
                    styles[str(index)] = Elapsed
        return styles

    def sheet(self, name: str) -> Sheet | None:
        return self.sheets.get(name.casefold())

    def on(self, area: Area) -> Sheet:
        return self.sheets[area.sheet.casefold()]

    @property
    def formulas(self) -> list[Formula]:
        return [formula for sheet in self.sheets.values() for formula in sheet.formulas]

    def cells(self, area: Area) -> list[list[Any]]:
        """The rows that a worksheet function is handed, with dates as dates."""
        sheet = self.on(area)
        used = area if area.size <= SMALL_RANGE else sheet.used(area)
        require_size(str(area), used.height, used.width)
        columns = []
        for number in range(used.left, used.right + 1):
            cells: list[Any] = sheet.columns.get(number, [])[used.top - 1 : used.bottom]
            kinds = set(map(type, cells))
            if Dated in kinds:
                cells = [self._date(cell) if isinstance(cell, Dated) else cell for cell in cells]
            if Elapsed in kinds:
                # As it is shown, which the reader refuses. As a number it would be days taken for hours.
                cells = [
                    f"{24 * cell // 1:.0f}:{1440 * cell % 60:02.0f}" if isinstance(cell, Elapsed) else cell
                    for cell in cells
                ]
            columns.append(cells + [None] * (used.height - len(cells)))
        return list(map(list, zip(*columns, strict=True)))

    def _date(self, serial: float) -> datetime | float:
        return (
            self.epoch + timedelta(milliseconds=round(serial * 86_400_000))
            if 0 <= serial < 2_957_000
            else float(serial)
        )
