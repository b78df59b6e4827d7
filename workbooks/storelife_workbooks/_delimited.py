"""CSV files as rows of text. What each cell means is left to the one reader in `storelife.formulas`."""

import codecs
import csv
import io
import re
from itertools import islice

from storelife._messages import Message
from storelife.formulas._reader.grid import MAX_CELLS
from storelife.formulas._reader.text import decimal_marks

from ._errors import WorkbookError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_ROWS = 300
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?\+?")
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_THREE_DECIMALS = re.compile(r"\s*[-+]?[1-9]\d{0,2},\d{3}\s*")


def _is_chinese(content: bytes) -> bool:
    """'°C' in Windows-1252 is also a valid, but rare, GB18030 character. Common ones are in GB2312."""
    try:
        wide = [char for char in content.decode("gb18030")[:100_000] if not char.isascii()]
    except UnicodeDecodeError:
        return False
    return 2 * sum(bool(char.encode("gb2312", "ignore")) for char in wide) > len(wide) or b"\x810" in content


def decode(content: bytes, name: str) -> str:
    encoding = next((each for mark, each in _MARKS if content.startswith(mark)), None)
    if encoding is None and 5 * content[:2000].count(0) > len(content[:2000]):
        encoding = "utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = (
            "\0" if encoding else content.decode("gb18030" if _is_chinese(content) else "cp1252", "replace")
        )
    text = text.rstrip("\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise WorkbookError(Message("book_not_text", name=name))
    return text


def _delimiter(text: str, name: str) -> str:
    def sample(delimiter: str) -> list[list[str]]:
        rows = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter)
        return [row for row in islice(rows, _SAMPLE_ROWS) if any(re.search(r"\d", cell) for cell in row)]

    for delimiter in "\t;|":
        rows = sample(delimiter)
        if 2 * sum(len(row) > 1 for row in rows) > len(rows):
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
    return ","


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


def read_delimited(content: bytes, name: str) -> list[list[str]]:
    text = decode(content, name)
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
