"""From the models' results to cells: rows, tables, notes, and the one cell that get= asks for."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .._messages import Message, Words, worded
from ..models import Caution, Estimate
from ._errors import CellError, InputError, quoted
from ._options import Options
from ._reader.values import nearest

Value = float | int | str | CellError | None
Result = Value | list[list[Value]]
Say = Callable[[Words], str]
"""Words an error in the language that the formula asks for."""
ROW = ("estimate", "lower", "upper", "note")
TABLE = ("quantity", *ROW)
MAX_TEXT = 255
"""Excel is reported to refuse an array that holds longer text."""


@dataclass(frozen=True)
class Rows:
    """A result whose notes are still cautions. Each row ends with its own; the first also gets `cautions`."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    cautions: Iterable[Caution] = ()
    shows_header: bool = True


@dataclass(frozen=True)
class _NoEstimate:
    """Becomes #N/A, with these as its message, once the language is known."""

    cautions: Iterable[Caution]


def shortened(text: str) -> str:
    """Counted as Excel counts, in UTF-16 units."""
    if 2 * len(text) <= MAX_TEXT:
        return text
    units = text.encode("utf-16-le", "replace")
    return (
        text if len(units) <= 2 * MAX_TEXT else units[: 2 * MAX_TEXT - 2].decode("utf-16-le", "ignore") + "…"
    )


def note(cautions: Iterable[Caution], lang: str | None = None) -> str:
    """Details are dropped, from the last caution back, until every caution fits."""
    if not (each := list(dict.fromkeys(cautions))):
        return ""
    space = "" if lang == "zh" else " "
    for full in range(len(each), -1, -1):
        text = space.join(caution.text(lang, brief=i >= full) for i, caution in enumerate(each))
        if len(text) <= MAX_TEXT:
            break
    return shortened(text)


def _finite(estimate: Estimate) -> Estimate:
    parts = (estimate.value, estimate.lower, estimate.upper)
    if all(each is None or math.isfinite(each) for each in parts):
        return estimate
    value, lower, upper = (each if each is not None and math.isfinite(each) else None for each in parts)
    return Estimate(value, lower, upper, (*estimate.cautions, Caution.of("read_too_large")))


def _cells(estimate: Estimate, first: Sequence[Caution] = ()) -> list[Any]:
    estimate = _finite(estimate)
    return [estimate.value, estimate.lower, estimate.upper, (*first, *estimate.cautions)]


def row_result(estimates: Sequence[Estimate | None], cautions: Iterable[Caution]) -> Rows:
    """None keeps the place of a blank among the values asked about. Every row stands alone, so has every caution."""
    common = tuple(cautions)
    rows: list[list[Any]] = [
        [None, None, None, ()] if each is None else _cells(each, common) for each in estimates
    ]
    for row, estimate in zip(rows, estimates, strict=True):
        if estimate is not None and row[0] is None:
            row[0] = _NoEstimate(_finite(estimate).cautions)
    return Rows(ROW, rows, shows_header=False)


def table_result(entries: Mapping[str, Estimate | float | str | None], cautions: Iterable[Caution]) -> Rows:
    rows = [
        [key, each, None, None, ()]
        if each is None or isinstance(each, str)
        else [key, *_cells(each if isinstance(each, Estimate) else Estimate(each))]
        for key, each in entries.items()
    ]
    return Rows(TABLE, rows, cautions)


def reciprocal(estimate: Estimate) -> Estimate:
    value, lower, upper = (
        1 / each if each else None for each in (estimate.value, estimate.upper, estimate.lower)
    )
    return replace(estimate, value=value, lower=lower, upper=upper)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    value, lower, upper = (
        None if each is None else each * factor for each in (estimate.value, estimate.lower, estimate.upper)
    )
    return replace(estimate, value=value, lower=lower, upper=upper)


def to_value(cell: Any, say: Say) -> Value:
    if cell is None or isinstance(cell, int | CellError):
        return cell
    if isinstance(cell, str):
        return shortened(cell)
    if math.isfinite(cell):
        return float(cell) + 0.0
    return CellError("#NUM!", say(Message("read_result_too_large")))


def to_cells(result: Rows, options: Options) -> Result:
    cautions, lang = tuple(result.cautions), options["lang"]
    say = partial(worded, lang=lang)
    if 0 < (options["confidence"] or 0) < 0.5:
        cautions = (Caution.of("read_low_confidence", per_cent=100 * options["confidence"]), *cautions)
    rows: list[list[Value]] = []
    for i, row in enumerate(result.rows):
        # A single cell that get= picks must not hide what holds for the whole fit.
        shared = cautions if i == 0 or options["get"] else ()
        cells = [
            CellError("#N/A", note(cell.cautions, lang))
            if isinstance(cell, _NoEstimate)
            else to_value(cell, say)
            for cell in row[:-1]
        ]
        rows.append([*cells, note((*shared, *row[-1]), lang)])
    if options["get"]:
        return _pick(result, rows, options["get"])
    if result.shows_header:
        return [list(result.header), *rows]
    return [[rows[0][0], rows[0][-1]]] if len(rows) == 1 and isinstance(rows[0][0], CellError) else rows


def _pick(result: Rows, rows: list[list[Value]], wanted: str) -> Result:
    header = list(result.header)
    if not result.shows_header:
        column = wanted
    else:
        keys = [f"{row[0]:g}" if isinstance(row[0], float) else str(row[0]).lower() for row in rows]
        key, _, column = (wanted, "", header[1]) if wanted in keys else wanted.rpartition(".")
        if (not key and tuple(header) == TABLE) or (key and key not in keys):
            raise InputError(
                Message(
                    "read_no_result_row",
                    typed=quoted(key or wanted),
                    nearest=nearest(key or wanted, keys[:20]),
                )
            )
        rows = [rows[keys.index(key) if key else 0]]
    if column not in header:
        raise InputError(
            Message("read_no_result_column", typed=quoted(column), nearest=nearest(column, header))
        )
    picked = [row[header.index(column)] for row in rows]
    if len(rows) > 1:
        return [[cell] for cell in picked]
    if picked[0] is None:
        why = rows[0][-1] or Message("read_check_bounds")
        raise InputError(Message("read_no_value", typed=quoted(wanted), why=why), "#N/A")
    return [[picked[0], picked[0].message]] if isinstance(picked[0], CellError) else picked[0]
