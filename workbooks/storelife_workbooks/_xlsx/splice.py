"""Changes single cells in a sheet's XML. Every other byte of it is kept."""

import re
from collections import defaultdict
from dataclasses import dataclass
from xml.sax.saxutils import escape

from storelife.formulas import CellError
from storelife.formulas.internal import CLASSIC_CODES

from .addresses import Area, column_letters, column_number
from .sheet import Value

_TAG = rb"""(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*"""
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _element(name: str) -> re.Pattern[bytes]:
    tag = rb"(?:\w+:)?" + name.encode()
    return re.compile(
        rb"<" + tag + rb"(?P<attributes>" + _TAG + rb")(?:/>|>(?P<body>.*?)</" + tag + rb"\s*>)", re.DOTALL
    )


_ROW, _CELL, _FORMULA, _DIMENSION = map(_element, ("row", "c", "f", "dimension"))
_DATA_START = re.compile(rb"<(?P<prefix>(?:\w+:)?)sheetData\s*(?P<empty>/?)>")


@dataclass(frozen=True)
class Edit:
    """What a cell becomes. By default it keeps its formula, and `value` is that formula's cached result."""

    value: Value
    array: Area | None = None
    """Store the formula as an array over these cells."""
    formula: str | None = None
    """Store this formula in place of the cell's own."""
    constant: bool = False
    """Remove the cell's own formula."""


def xml_text(text: str) -> str:
    return escape(_UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


def stored(value: Value, constant: bool, prefix: str = "") -> tuple[str, str]:
    """A value's type attribute, and its element. Text is stored as text, so `=1+1` never becomes a formula."""
    if value is None or (constant and value == ""):
        return "", ""
    if isinstance(value, str):
        if constant:
            return (
                ' t="inlineStr"',
                f'<{prefix}is><{prefix}t xml:space="preserve">{xml_text(value)}</{prefix}t></{prefix}is>',
            )
        kind, text = ' t="str"', xml_text(value)
    elif isinstance(value, bool):
        kind, text = ' t="b"', str(int(value))
    elif isinstance(value, CellError):
        # Newer errors are stored as #VALUE! with metadata, which other programs would not find here.
        kind, text = ' t="e"', value.code if value.code in CLASSIC_CODES else "#VALUE!"
    else:
        kind, text = "", repr(float(value)).removesuffix(".0")
    return kind, f"<{prefix}v>{text}</{prefix}v>"


def _attribute(attributes: bytes, name: bytes) -> str:
    found = re.search(rb"\s" + name + rb"""\s*=\s*["']([^"']*)""", attributes)
    return found[1].decode() if found else ""


def _without(attributes: bytes, names: bytes) -> str:
    return re.sub(rb"\s(?:" + names + rb""")\s*=\s*(?:"[^"]*"|'[^']*')""", b"", attributes).rstrip().decode()


def _cell(old: re.Match[bytes] | None, address: str, edit: Edit, prefix: str) -> bytes:
    attributes = _without(old["attributes"], b"r|t|vm|cm" if edit.constant else b"r|t|vm") if old else ""
    found = _FORMULA.search(old["body"] or b"") if old and not edit.constant else None
    formula = found[0].decode() if found else ""
    if edit.array or edit.formula is not None:
        own = _without(found["attributes"], b"t|ref|si") if found else ""
        array = f' t="array" ref="{edit.array.local()}"' if edit.array else ""
        text = (
            xml_text(edit.formula)
            if edit.formula is not None
            else ((found and found["body"]) or b"").decode()
        )
        formula = f"<{prefix}f{array}{own}>{text}</{prefix}f>"
    kind, value = stored(edit.value, edit.constant and edit.formula is None, prefix)
    return f'<{prefix}c r="{address}"{attributes}{kind}>{formula}{value}</{prefix}c>'.encode()


def _row(old: re.Match[bytes] | None, row: int, edits: dict[int, Edit], prefix: str) -> bytes:
    body = (old and old["body"]) or b""
    waiting, pieces, done, column, added = sorted(edits, reverse=True), [], 0, 0, False

    def new(number: int, cell: re.Match[bytes] | None = None) -> bytes:
        return _cell(cell, f"{column_letters(number)}{row}", edits[number], prefix)

    for cell in _CELL.finditer(body):
        address = _attribute(cell["attributes"], b"r")
        column = column_number(address.rstrip("0123456789")) if address else column + 1
        pieces.append(body[done : cell.start()])
        while waiting and waiting[-1] < column:
            pieces.append(new(waiting.pop()))
            added = True
        pieces.append(new(waiting.pop(), cell) if waiting and waiting[-1] == column else cell[0])
        done = cell.end()
    pieces += [*map(new, reversed(waiting)), body[done:]]
    # `spans` is only a hint, and would be wrong once a cell is added.
    attributes = (
        _without(old["attributes"], b"spans" if added or waiting else b"(?!)") if old else f' r="{row}"'
    )
    return f"<{prefix}row{attributes}>".encode() + b"".join(pieces) + f"</{prefix}row>".encode()


def splice(xml: bytes, edits: dict[tuple[int, int], Edit]) -> bytes:
    start = _DATA_START.search(xml)
    if start is None:
        raise ValueError("no sheetData in UTF-8")
    prefix, by_row = start["prefix"].decode(), defaultdict[int, dict[int, Edit]](dict)
    for (row, column), edit in edits.items():
        by_row[row][column] = edit
    closing = f"</{prefix}sheetData>".encode()
    end = start.end() if start["empty"] else xml.rindex(closing[:-1])
    pieces = [_widened(xml[: start.start()], edits), f"<{prefix}sheetData>".encode()]
    waiting, done, row = sorted(by_row, reverse=True), start.end(), 0
    for old in _ROW.finditer(xml, start.end(), end):
        if not waiting:
            break
        row = int(_attribute(old["attributes"], b"r") or row + 1)
        if waiting[-1] <= row:
            pieces.append(xml[done : old.start()])
            done = old.start()
        while waiting and waiting[-1] <= row:
            number = waiting.pop()
            pieces.append(_row(old if number == row else None, number, by_row[number], prefix))
            done = old.end() if number == row else done
    pieces += [xml[done:end], *(_row(None, number, by_row[number], prefix) for number in reversed(waiting))]
    return b"".join((*pieces, closing * len(start["empty"]), xml[end:]))


def _widened(head: bytes, edits: dict[tuple[int, int], Edit]) -> bytes:
    """Some readers stop at the sheet's stated dimension, so it must take in new results."""
    found = _DIMENSION.search(head)
    stated = _attribute(found["attributes"], b"ref") if found else ""
    if found is None or (area := Area.parse("", stated)) is None:
        return head
    rows, columns = zip(*edits, strict=True)
    grown = area._replace(bottom=max(area.bottom, *rows), right=max(area.right, *columns))
    return (
        head
        if grown == area
        else head.replace(found[0], found[0].replace(stated.encode(), grown.local().encode()), 1)
    )
