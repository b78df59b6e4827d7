"""A CSV file or a workbook's sheet as the range that a formula takes."""

import os
import re
from pathlib import Path
from typing import Any

from storelife.messages import Message

from ._delimited import read_delimited
from ._errors import WorkbookError
from ._files import read_bytes

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xls", ".xlsb", ".ods")
_SUFFIXES = (".csv", ".tsv", ".txt", *_WORKBOOK_SUFFIXES)
_WITH_PART = re.compile(r"(.+?\.xl[st][xm])!(.+)", re.IGNORECASE | re.DOTALL)


def names_a_file(text: str) -> bool:
    """By its ending, or by being a file with an ending; a plain word such as `dn` is never one."""
    suffix = Path(text).suffix.lower()
    exists = suffix[1:].isalpha() and os.path.lexists(text)
    return exists or suffix in _SUFFIXES or bool(_WITH_PART.fullmatch(text))


def read_range(source: str | os.PathLike[str], encoding: str | None = None) -> list[list[Any]]:
    """The cells of a CSV file or a workbook. `book.xlsx!Sheet`, `!Sheet!A1:C9` and `!name` choose a part."""
    name, part = os.fspath(source), None
    if (found := _WITH_PART.fullmatch(name)) and not os.path.lexists(name):
        name, part = found[1], found[2]
    content = read_bytes(Path(name))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or name.lower().endswith(_WORKBOOK_SUFFIXES):
        return _from_workbook(content, name, part)
    return read_delimited(content, name, encoding)


def _from_workbook(content: bytes, name: str, part: str | None) -> list[list[Any]]:
    from storelife.formulas.internal import InputError

    from ._calc.recalculation import Recalculation
    from ._calc.references import resolve
    from ._xlsx.addresses import Area
    from ._xlsx.book import Book
    from ._xlsx.package import Package

    book = Book(Package(content, name))
    if part is None and (None, "data") not in book.names:
        filled = [sheet.name for sheet in book.sheets.values() if not sheet.hidden and sheet.has_numbers]
        if len(filled) > 1:
            raise WorkbookError(
                Message("book_several_sheets", name=name, sheets=tuple(filled), first=filled[0])
            )
        part = filled[0] if filled else next(iter(book.sheets.values())).name
    area = Area.whole(sheet.name) if (sheet := book.sheet(part or "")) else resolve(book, part or "data")
    if area is None:
        raise WorkbookError(
            Message(
                "book_no_such_part", name=name, part=part, sheets=tuple(s.name for s in book.sheets.values())
            )
        )
    sheet = book.sheets[area.sheet.casefold()]
    if any(formula.area.overlaps(area) for formula in sheet.formulas):
        for each in Recalculation(book).run().not_computed:
            if each.formula.area.overlaps(area):
                raise WorkbookError(Message("book_data_not_computed", name=name, reason=each.words))
    for merged in sheet.merged:
        if merged.left == merged.right and merged.overlaps(area):
            for row in range(merged.top + 1, min(merged.bottom, sheet.height) + 1):
                sheet.put(row, merged.left, sheet.get(merged.top, merged.left))
    try:
        return book.cells(area)
    except InputError as error:
        raise WorkbookError(Message("book_at", place=name, reason=error.words)) from None
