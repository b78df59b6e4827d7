"""The record of a copy: every input and every frozen result as it was, and the SHA-256 of the inputs."""

import hashlib
import json
from collections.abc import Callable, Iterable
from typing import NamedTuple

from storelife.formulas import CellError

from .._calc.order import Owners
from .._calc.recalculation import Recalculation
from .._errors import WorkbookError
from .._xlsx.addresses import Area
from .._xlsx.append import Native
from .._xlsx.sheet import Formula, Value

MAX_ENTRIES = 250_000
INPUT, COUNT, RESULT, DERIVED = "input", "cells in use", "result", "derived"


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


def input_areas(run: Recalculation) -> list[Area]:
    """Everything that our formulas read, directly or through the user's own."""
    ours, owners = (
        [f for f in run.formulas if run.is_ours(f)],
        Owners({f: run.footprint(f) for f in run.formulas}),
    )
    feeding = _closure(
        ours, lambda formula: (owner for area in run.reads[formula] for owner in owners.of(area))
    )
    areas = {area for formula in feeding for area in run.reads[formula]}
    areas |= {
        area for formula in ours for called in run.outcomes[formula].calls for area in called.areas if area
    }
    if not feeding.isdisjoint(run.indirect):
        areas |= {Area.whole(sheet.name) for sheet in run.book.sheets.values()}
    return sorted(areas)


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
                    f"{run.book.package.name} has over {MAX_ENTRIES} input cells, the most that a "
                    "reviewer's copy records. Group equal rows with a count column."
                )
    return found


def entries(run: Recalculation) -> list[Entry]:
    book, areas, ours = run.book, input_areas(run), [f for f in run.formulas if run.is_ours(f)]
    found = [Entry(INPUT, cell, value) for cell, value in sorted(constants(run, areas).items())]
    found += [
        Entry(COUNT, area, float(sum(1 for _ in book.on(area).filled(area))))
        for area in areas
        if area.size > 1
    ]

    owners, users = (
        Owners({f: run.footprint(f) for f in run.formulas}),
        {f: list[Formula]() for f in run.formulas},
    )
    for formula in run.formulas:
        for owner in {owner for area in set(run.reads[formula]) for owner in owners.of(area)}:
            users[owner].append(formula)
    resting = _closure(ours, users.__getitem__) | {owner for area in areas for owner in owners.of(area)}
    for formula in run.formulas:
        if formula in resting and formula not in run.failed:
            area, kind = run.footprint(formula), RESULT if run.is_ours(formula) else DERIVED
            found += [
                Entry(kind, Area.cell(area.sheet, r, c), recordable(v))
                for r, c, v in book.on(area).filled(area)
                if v != ""
            ]
    return sorted(found, key=lambda entry: (INPUT, COUNT, RESULT, DERIVED).index(entry.kind))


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
        tolerance = f"1E-9*ABS({recorded})+1E-12" if entry.kind == DERIVED else f"1E-14*ABS({recorded})"
        same = f"IF(ISNUMBER({live}),ABS({live}-{recorded})<={tolerance},FALSE)"
    else:
        same = f'EXACT({live}&"",{recorded}&"")'
    return Native(f"IFERROR(IF({same},0,1),1)")
