"""CSV files as rows of text. What each cell means is left to the one reader in `storelife.formulas`."""

import csv
import io
import re
from itertools import islice

from storelife.formulas.internal import MAX_CELLS, decimal_marks, parse_header
from storelife.messages import Message

from ._encodings import decode
from ._errors import WorkbookError

_SAMPLE_ROWS = 300
_SPACED_ROLES = ("status", "censored", "count", "end", "upper", "temperature", "value", "unit")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?\+?")
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_THREE_DECIMALS = re.compile(r"\s*[-+]?[1-9]\d{0,2},\d{3}\s*")


def _has_block(rows: list[list[str]]) -> bool:
    """Whether rows of one width that begin with data outnumber the others that do. A preamble may be longer."""
    widths = [len(row) for row in rows if row[0].strip()[:1].isdigit()]
    return len(widths) > 2 and any(2 * widths.count(width) > len(widths) for width in set(widths) - {1})


def _is_spaced(lines: list[str]) -> bool:
    """A table as R and SAS print it: as many words in the header as there are values in every row."""
    header, *rows = [next(csv.reader([line], delimiter=" ", skipinitialspace=True)) for line in lines or [""]]
    named = sum(bool(parse_header(title, _SPACED_ROLES).role) for title in header[1:])
    plain = not any("," in line for line in lines) and not any(title[:1] in "([" for title in header)
    return plain and bool(named and rows) and all(len(row) == len(header) for row in rows)


def _delimiter(text: str, name: str) -> str:
    def sample(delimiter: str) -> list[list[str]]:
        rows = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter)
        return [row for row in islice(rows, _SAMPLE_ROWS) if any(re.search(r"\d", cell) for cell in row)]

    for delimiter in "\t;|":
        rows = sample(delimiter)
        if 2 * sum(len(row) > 1 for row in rows) > len(rows) or _has_block(rows):
            return delimiter
    lines = [line.strip() for line in text[:100_000].splitlines()[:_SAMPLE_ROWS] if line.strip()]
    first = next((i for i, line in enumerate(lines) if _DECIMAL_COMMA.fullmatch(line)), len(lines))
    data = lines[first:]
    if any("," in line for line in data) and all(_DECIMAL_COMMA.fullmatch(line) for line in data):
        if not first:
            raise WorkbookError(
                Message("book_ambiguous_comma", name=name, line=next(line for line in data if "," in line))
            )
        if len(next(csv.reader([lines[first - 1]]))) == 1:
            return "\t"
    return " " if _is_spaced(lines) else ","


def _require_no_thousands(rows: list[list[str]], name: str) -> None:
    """1.200 beside 950 is more likely twelve hundred than 1.2."""
    grouped = [
        (i, j)
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if "." in cell and _GROUPED.fullmatch(cell)
    ]
    for j, i in {j: i for i, j in reversed(grouped)}.items():
        if any(j < len(row) and re.fullmatch(r"[1-9]\d\d", row[j]) for row in rows):
            raise WorkbookError(Message("book_ambiguous_point", name=name, row=i + 1, cell=rows[i][j]))


def read_delimited(content: bytes, name: str, encoding: str | None = None) -> list[list[str]]:
    text = decode(content, name, encoding)
    if stated := re.match(r'"?sep=(.)"?\r?\n?', text, re.IGNORECASE):
        # The line stays, blank, so that rows keep the numbers that the user sees in the file.
        delimiter, text = stated[1], "\n" + text[stated.end() :]
    else:
        delimiter = _delimiter(text, name)
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise WorkbookError(Message("book_too_many_cells", name=name, limit=MAX_CELLS))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise WorkbookError(
            Message("book_bad_csv", name=name, line=reader.line_num, reason=str(error))
        ) from None
    if text.count('"') % 2 and rows and rows[-1] and re.search(r"[\r\n].", rows[-1][-1]):
        raise WorkbookError(Message("book_open_quote", name=name, row=len(rows)))
    if delimiter == ";" and "." not in decimal_marks({cell for row in rows for cell in row}):
        _require_no_thousands(rows, name)
        # Semicolons separate where the comma is the decimal mark. A fourth decimal says so to the reader.
        return [
            [cell.strip() + "0" if _THREE_DECIMALS.fullmatch(cell) else cell for cell in row] for row in rows
        ]
    return rows
