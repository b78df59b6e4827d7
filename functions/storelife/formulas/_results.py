"""From the models' results to cells: rows, tables, notes, and the one cell that get= asks for."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ..messages import Message, Words, worded
from ..models import Caution, Estimate
from ..models.internal import do_not_use, gravest_first, status_of
from ._errors import CellError, InputError, quoted
from ._figures.figure import Figure
from ._options import Options
from ._reader.text import plain
from ._reader.values import nearest

Value = float | int | str | CellError | None
Result = Value | list[list[Value]]
Say = Callable[[Words], str]
"""Words an error in the language that the formula asks for."""
Shown = Mapping[str, Callable[[], Figure | Words]]
"""What show= can give in place of the result."""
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
    reworded: Callable[[Caution], Caution] = lambda caution: caution
    """Adds what only the reader knows, such as the row of a cell."""
    shows: Shown = field(default_factory=dict)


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
    """Gravest first. To fit, details are dropped from the last caution back."""
    if not (each := gravest_first(cautions)):
        return ""
    opening, space = do_not_use(lang) * (each[0].severity == "unsafe"), "" if lang == "zh" else " "
    for full in range(len(each), 0, -1):
        # Several cautions can have one brief.
        sentences = dict.fromkeys(caution.text(lang, brief=i >= full) for i, caution in enumerate(each))
        if len(text := opening + space.join(sentences)) <= MAX_TEXT:
            return text
    first, *others = sentences
    # A misreading may be what the gravest caution comes from, so it keeps its place.
    doubts = [caution.text(lang, brief=True) for caution in each[1:] if caution.is_doubt]
    if len(space.join([opening + first, *doubts[:1], "…"])) > MAX_TEXT and doubts:
        first = each[0].text(lang, brief=True)
    kept, others = [opening + first], sorted(others, key=lambda sentence: sentence not in doubts)
    for sentence in others:
        kept += [sentence] * (len(space.join([*kept, sentence, "…"])) <= MAX_TEXT)
    return shortened(space.join([*kept, *"…" * bool(others)]))


def _finite(estimate: Estimate) -> Estimate:
    parts = (estimate.value, estimate.lower, estimate.upper)
    if all(each is None or math.isfinite(each) for each in parts):
        return estimate
    value, lower, upper = (each if each is not None and math.isfinite(each) else None for each in parts)
    return Estimate(value, lower, upper, (*estimate.cautions, Caution.of("read_too_large")))


def _cells(estimate: Estimate, first: Sequence[Caution] = ()) -> list[Any]:
    estimate = _finite(estimate)
    return [estimate.value, estimate.lower, estimate.upper, (*first, *estimate.cautions)]


def row_result(
    estimates: Sequence[Estimate | None], cautions: Iterable[Caution], weighed: bool = True
) -> Rows:
    """None keeps the place of a blank among the values asked about. Every row stands alone, so has every caution.

    `weighed` says that each value brings the findings of the fit's checks, as they bear on that value.
    """
    whole = tuple(cautions)
    common = tuple(caution for caution in whole if not (weighed and caution.is_finding))
    rows: list[list[Any]] = []
    for each in estimates:
        if each is None:
            rows.append([None, None, None, ()])
            continue
        # Where there is no estimate, the reason for that comes first.
        row = (
            _cells(each, common)
            if each.value is not None
            else _cells(replace(each, cautions=each.cautions + whole))
        )
        rows.append(row)
        if row[:3] == [None] * 3:
            row[0] = _NoEstimate(_finite(each).cautions)
    return Rows(ROW, rows, shows_header=False)


def table_result(entries: Mapping[str, Estimate | float | str | None], cautions: Iterable[Caution]) -> Rows:
    rows = [
        [key, each, None, None, ()]
        if each is None or isinstance(each, str)
        else [key, *_cells(each if isinstance(each, Estimate) else Estimate(each))]
        for key, each in entries.items()
    ]
    return Rows(TABLE, rows, cautions)


def beside_tests(result: Rows, row_of: Callable[[Caution], str | None]) -> Rows:
    """Moves each of the fit's cautions to the row, if there is one, whose test it comes from."""
    keys, whole = [row[0] for row in result.rows], tuple(result.cautions)
    rows = [
        [*row[:-1], [caution for caution in whole if row_of(caution) == row[0]] or row[-1]]
        for row in result.rows
    ]
    return replace(result, rows=rows, cautions=[caution for caution in whole if row_of(caution) not in keys])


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
    lang, wanted, shared = options["lang"], options["get"], tuple(result.cautions)
    if shown := options["show"]:
        if shown not in result.shows:
            raise InputError(Message("call_nothing_to_show"))
        drawn = result.shows[shown]()
        return drawn.cells(lang) if isinstance(drawn, Figure) else shortened(worded(drawn, lang))
    say, asked = partial(worded, lang=lang), options.cautions
    if wanted == "status" and result.shows_header:
        return status_of((*asked, *shared, *(caution for row in result.rows for caution in row[-1])))
    rows: list[list[Value]] = []
    for i, (*values, own) in enumerate(result.rows):
        noted = list(own)
        # A single cell that get= picks must not hide what holds for the whole fit.
        if i == 0 or wanted or not (result.shows_header or values[0] is None):
            found = {caution.code for caution in own if caution.is_finding}
            noted = [*asked, *(caution for caution in shared if caution.code not in found), *own]
        cells = [
            CellError("#N/A", note(cell.cautions, lang))
            if isinstance(cell, _NoEstimate)
            else to_value(cell, say)
            for cell in values
        ]
        blank = not result.shows_header and not own and cells == [None] * 3
        status: list[Value] = [None if blank else status_of(noted)] if wanted else []
        rows.append([*cells, *status, note(map(result.reworded, noted), lang)])
    if wanted:
        return _pick(result, rows, wanted)
    if result.shows_header:
        return [list(result.header), *rows]
    return [[rows[0][0], rows[0][-1]]] if len(rows) == 1 and isinstance(rows[0][0], CellError) else rows


def _pick(result: Rows, rows: list[list[Value]], wanted: str) -> Result:
    header = [*result.header[:-1], "status", "note"]
    if not result.shows_header:
        column = wanted
    else:
        keys = [f"{row[0]:g}" if isinstance(row[0], float) else plain(str(row[0])).lower() for row in rows]
        key, _, column = (wanted, "", header[1]) if wanted in keys else wanted.rpartition(".")
        if (not key and tuple(result.header) == TABLE) or (key and key not in keys):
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
