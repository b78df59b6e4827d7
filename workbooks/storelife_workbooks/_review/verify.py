"""Recomputes a reviewer's copy from the copy alone."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

from storelife import __version__
from storelife.formulas.internal import quoted
from storelife.messages import Message

from .._calc.recalculation import Recalculation
from .._calc.references import resolve
from .._calc.report import PathLike, open_book
from .._errors import WorkbookError
from .._xlsx.addresses import Area
from .._xlsx.book import LANGUAGE_PROPERTY, Book
from .._xlsx.sheet import Formula, Value
from . import record
from .brief import Brief
from .checker import Subject
from .notes import cautions, is_unsafe, unsafe_places
from .record import Entry, recordable
from .sheets import Sheets

_SWAPPED, _UNGROUPED = str.maketrans(".,", ",."), str.maketrans(".", ",", ",")
_RECOMPUTED, _SAVED = 1e-7, 1e-14
"""Relative tolerances: between machines, and for a number saved to 15 digits."""


@dataclass(frozen=True)
class Verification:
    differences: list[str]
    """Each names its cell. Empty if the copy is consistent."""
    sha256: str
    formulas: int
    version: str
    """Of the storelife that made the copy."""
    failed_check: str = ""
    """The Check sheet's verdict as it was saved, if that is a failure."""


def _same(a: Value, b: Value, tolerance: float) -> bool:
    a, b = recordable(a), recordable(b)
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=tolerance, abs_tol=1e-12 * (tolerance > _SAVED))
    return a == b and type(a) is type(b)


def _same_words(now: Value, held: Value, same_version: bool, own: bool) -> bool:
    """The user's own formulas write numbers as the locale does, and our notes may be reworded between releases."""
    if not (isinstance(now, str) and isinstance(held, str | None)):
        return False
    if not same_version and not own:
        return True
    spellings = [
        re.sub(r"\s", "", text)
        for text in (now, now.translate(_SWAPPED), now.translate(_UNGROUPED), held or "")
    ]
    if not same_version:
        spellings = [" ".join(re.findall(r"\d[\d.,]*\d|\d", text)) for text in spellings]
    plain_marks = [re.sub(r"(?<!\d)[.,]|[.,](?!\d)", "", text) for text in spellings]
    return plain_marks[-1] in plain_marks[:-1]


def _without(notes: list[str], value: Value) -> Value:
    if isinstance(value, str):
        for text in sorted(notes, key=len, reverse=True):
            value = value.replace(text, "")
    return value


def _shown(value: Value) -> str:
    return (
        "blank"
        if recordable(value) is None
        else f"{value:.15g}"
        if isinstance(value, float)
        else quoted(value)
    )


class _Copy:
    def __init__(self, book: Book) -> None:
        self.book = book

    def rows(self, name: str) -> list[list[Any]]:
        area = resolve(self.book, f"storelife_{name}")
        if area is None:
            raise WorkbookError(Message("book_not_a_copy", name=self.book.package.name))
        sheet = self.book.on(area)
        return [
            [sheet.get(row, column) for column in range(area.left, area.right + 1)]
            for row in range(area.top, min(area.bottom, sheet.height) + 1)
        ]

    def area(self, sheet: Any, cells: Any) -> Area:
        found = self.book.sheet(str(sheet))
        if found is None or (area := Area.parse(found.name, str(cells))) is None:
            raise WorkbookError(
                Message("book_record_lost", name=self.book.package.name, sheet=sheet, cells=cells)
            )
        return area

    def value(self, cell: Area) -> Value:
        return self.book.on(cell).get(cell.top, cell.left)

    def restore_formulas(self) -> list[Area]:
        areas = []
        for sheet, place, text in self.rows("formulas"):
            if Area.parse("", str(place)) is None:
                self.book.names[str(sheet).casefold() if sheet else None, str(place).casefold()] = str(
                    text
                ).removeprefix("=")
                continue
            areas.append(area := self.area(sheet, place))
            formulas = self.book.on(area).formulas
            formulas[:] = [each for each in formulas if not each.area.overlaps(area)]
            formulas.append(Formula(area, str(text).removeprefix("="), "array"))
        return areas


def _differences(copy: _Copy, entries: list[Entry], same_version: bool) -> Iterator[tuple[Area, str]]:
    for entry in entries:
        if entry.kind in (record.INPUT, record.RESULT, record.REPORT) and not _same(
            held := copy.value(entry.area), entry.value, _SAVED
        ):
            yield (
                entry.area,
                f"this {entry.kind} is {_shown(held)}, and was recorded as {_shown(entry.value)}",
            )
    frozen = [Area.cell(area.sheet, *place) for area in copy.restore_formulas() for place in area.cells()]
    derived = {entry.area: entry.value for entry in entries if entry.kind in (record.DERIVED, record.SHOWN)}
    held_before = {cell: copy.value(cell) for cell in (*frozen, *derived)}
    run = Recalculation(copy.book).run()
    recorded = {entry.area for entry in entries}
    counted = [entry.area for entry in entries if entry.kind == record.COUNT]
    for cell, value in record.constants(run, counted).items():
        if cell not in recorded and value is not None:
            yield cell, f"this input, {_shown(value)}, is not in the record"
    # A later release words its notes anew, and a template quotes them.
    reworded = [
        text
        for cell in (() if same_version else frozen)
        for text in (held_before[cell], copy.value(cell))
        if isinstance(text, str) and held_before[cell] != copy.value(cell)
    ]
    for cell, held in held_before.items():
        now = copy.value(cell)
        # Some programs save a formula without its value, which claims nothing.
        for each in (derived[cell], *[held] * (held is not None)) if cell in derived else (held,):
            mine, theirs = (_without(reworded, text) for text in (now, each))
            if not (
                _same(now, each, _RECOMPUTED) or _same_words(mine, theirs, same_version, cell in derived)
            ):
                yield cell, f"the copy has {_shown(each)}, and recomputing gives {_shown(now)}"
    if not (review := resolve(copy.book, "storelife_version")):
        return
    listed = {value for _, _, value in copy.book.on(review).filled(Area.whole(review.sheet))}
    subjects = [
        Subject(copy.book, run.footprint(f), called) for f in run.formulas for called in run.outcomes[f].calls
    ]
    lang = copy.book.properties.get(LANGUAGE_PROPERTY, "en")
    if (places := unsafe_places(copy.book, subjects)) and not is_unsafe(copy.book.on(review).get(2, 1)):
        why = next(iter(cautions(subjects, lang)), "")
        yield Area.cell(review.sheet, 2, 1), f"{places[0]} is unsafe, and the copy does not say so. {why}"
    if same_version:
        for text in cautions(subjects, lang).keys() - listed:
            yield Area.cell(review.sheet, 1, 1), f"this caution is missing from the sheet: {text}"
    yield from _critical_values(copy, subjects, lang)
    if same_version and (report := next((each.area for each in entries if each.kind == record.REPORT), None)):
        said = {value for _, _, value in copy.book.on(report).filled(Area.whole(report.sheet))}
        for text in sorted(Brief(copy.book, subjects, lang).texts - said):
            yield report, f"this is missing from the sheet: {text}"


def _critical_values(copy: _Copy, subjects: list[Subject], lang: str) -> Iterator[tuple[Area, str]]:
    """Those that the Check sheet states, since no plain formula can work them out."""
    stated = list(takewhile(bool, (resolve(copy.book, f"storelife_critical_{k}") for k in count(1))))
    found = Sheets(copy.book, lang).run_checks(subjects)[0].criticals.values() if stated else ()
    for cell in filter(None, stated):
        if not any(_same(copy.value(cell), each, 1e-6) for each in found):
            listed = " or ".join(map(_shown, found)) or "none"
            yield cell, f"this critical value is {_shown(copy.value(cell))}, and recomputing gives {listed}"


def verify(copy: PathLike) -> Verification:
    """This shows that a copy's results follow from its data. It does not show who made it."""
    found = _Copy(open_book(copy))
    version, stated = (
        str(found.rows(name)[0][0]).strip() if found.rows(name) else "" for name in ("version", "sha256")
    )
    entries = [
        Entry(str(kind), found.area(sheet, cells), recordable(value))
        for kind, sheet, cells, value in found.rows("record")
    ]
    verdict = str(found.value(cell)) if (cell := resolve(found.book, "storelife_check")) else ""
    differences: dict[Area, str] = {}
    if (digest := record.digest(entries)) != stated and (place := resolve(found.book, "storelife_sha256")):
        differences[place] = f"the recorded inputs have the SHA-256 {digest}"
    for cell, text in _differences(found, entries, version == __version__):
        differences.setdefault(cell, text)
    return Verification(
        [f"{cell}: {text}" for cell, text in differences.items()],
        stated,
        len(found.rows("formulas")),
        version,
        verdict if verdict.startswith("FAIL") else "",
    )
