"""The record of a copy: every input and every frozen result as it was, and the SHA-256 of the inputs."""

import hashlib
import json
from collections.abc import Callable, Iterable
from typing import NamedTuple

from storelife.formulas import CellError
from storelife.messages import Message

from .._calc.order import Owners
from .._calc.recalculation import Recalculation
from .._errors import WorkbookError
from .._xlsx.addresses import Area
from .._xlsx.new_sheet import Native
from .._xlsx.sheet import Formula, Value

MAX_ENTRIES = 250_000
INPUT, COUNT, RESULT, DERIVED, SHOWN = "input", "cells in use", "result", "derived", "shown"
"""The last two are the user's own formulas: those that others read, and those that only people do."""
REPORT = "report"
"""A text on the Report sheet."""
_VOLATILE = frozenset(("NOW", "TODAY", "RAND", "RANDBETWEEN", "RANDARRAY"))


class Entry(NamedTuple):
    kind: str
    area: Area
    value: Value


def recordable(value: Value) -> Value:
    """As it survives any spreadsheet program, some of which save 15 digits."""
    if isinstance(value, float):
        return float(f"{value:.15g}")
    return value.code if isinstance(value, CellError) else None if value == "" else value


def _closure(start: Iterable[Formula], following: Callable[[Formula], Iterable[Formula]]) -> set[Formula]:
    found, waiting = set(start), list(start)
    while waiting:
        new = set(following(waiting.pop())) - found
        found |= new
        waiting += new
    return found


class Reach:
    """Which formulas and cells have to do with our results."""

    def __init__(self, run: Recalculation) -> None:
        owners = Owners({formula: run.footprint(formula) for formula in run.formulas})
        needs = {f: {owner for area in set(run.reads[f]) for owner in owners.of(area)} for f in run.formulas}
        self.users = {formula: list[Formula]() for formula in run.formulas}
        for formula, needed in needs.items():
            for each in needed:
                self.users[each].append(formula)
        ours = [formula for formula in run.formulas if run.is_ours(formula)]
        volatile = _closure([f for f in run.formulas if run.functions(f) & _VOLATILE], self.users.__getitem__)
        if moving := next((formula for formula in ours if formula in volatile), None):
            raise WorkbookError(Message("book_volatile", cell=str(moving.cell)))
        self.formulas = _closure(_closure(ours, self.users.__getitem__) - volatile, needs.__getitem__)
        areas = {area for formula in self.formulas for area in run.reads[formula]}
        if not self.formulas.isdisjoint(run.indirect):
            areas |= {Area.whole(sheet.name) for sheet in run.book.sheets.values()}
        self.areas = sorted(areas)


def constants(run: Recalculation, areas: Iterable[Area]) -> dict[Area, Value]:
    computed = {(area.sheet, *place) for area in map(run.footprint, run.formulas) for place in area.cells()}
    found: dict[Area, Value] = {}
    for area in areas:
        cells = (
            [(area.top, area.left, run.book.on(area).get(area.top, area.left))]
            if area.size == 1
            else run.book.on(area).filled(area)
        )
        for row, column, value in cells:
            if (area.sheet, row, column) not in computed:
                found[Area.cell(area.sheet, row, column)] = recordable(value)
            if len(found) > MAX_ENTRIES:
                raise WorkbookError(
                    Message("book_too_many_inputs", name=run.book.package.name, limit=MAX_ENTRIES)
                )
    return found


def entries(run: Recalculation) -> list[Entry]:
    book, reach = run.book, Reach(run)
    found = [Entry(INPUT, cell, value) for cell, value in sorted(constants(run, reach.areas).items())]
    found += [
        Entry(COUNT, area, float(sum(1 for _ in book.on(area).filled(area))))
        for area in reach.areas
        if area.size > 1
    ]
    for formula in run.formulas:
        if formula in reach.formulas and formula not in run.failed:
            area, kind = (
                run.footprint(formula),
                RESULT if run.is_ours(formula) else DERIVED if reach.users[formula] else SHOWN,
            )
            found += [
                Entry(kind, Area.cell(area.sheet, r, c), recordable(v))
                for r, c, v in book.on(area).filled(area)
                if v != "" or kind == SHOWN
            ]
    return sorted(found, key=lambda entry: (INPUT, COUNT, RESULT, SHOWN, DERIVED).index(entry.kind))


def digest(recorded: Iterable[Entry]) -> str:
    """Over one line of JSON for each input: sheet, cell, value."""
    lines = (
        json.dumps([e.area.sheet, e.area.local(), e.value], ensure_ascii=False) + "\n"
        for e in recorded
        if e.kind == INPUT
    )
    return hashlib.sha256("".join(lines).encode("utf-8", "replace")).hexdigest()


def comparison(entry: Entry, recorded: str, is_error: bool) -> Native | None:
    """1 if the cell differs from its record. A user's own formula may spell its text differently in another locale."""
    live = entry.area.reference
    if entry.kind == DERIVED and not isinstance(entry.value, float):
        return None
    if entry.kind == COUNT:
        # LibreOffice 7.4 counts 1 with COUNTA in columns that were never used.
        same = f"COUNT{'A' * bool(entry.value)}({live})={recorded}"
    elif is_error:
        same = f"ISERROR({live})"
    elif isinstance(entry.value, float):
        tolerance = (
            f"1E-9*ABS({recorded})+1E-12" if entry.kind in (DERIVED, SHOWN) else f"1E-14*ABS({recorded})"
        )
        same = f"IF(ISNUMBER({live}),ABS({live}-{recorded})<={tolerance},FALSE)"
    elif entry.kind == SHOWN:
        plain = 'SUBSTITUTE(SUBSTITUTE(SUBSTITUTE(SUBSTITUTE({}&"",".",""),",","")," ",""),"\xa0","")'
        same = f"EXACT({plain.format(live)},{plain.format(recorded)})"
    else:
        same = f'EXACT({live}&"",{recorded}&"")'
    return Native(f"IFERROR(IF({same},0,1),1)")
