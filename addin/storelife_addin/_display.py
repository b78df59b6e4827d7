"""Results as terminal text."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


def one_line(text: object) -> str:
    """Text from a file must not start a line of its own, or steer the terminal."""
    return _CONTROL.sub(" ", str(text))


def shown(cell: Any, digits: int = 7) -> str:
    if isinstance(cell, float):
        return (
            f"{float(f'{cell:.{digits}g}'):.0f}" if 10**digits <= abs(cell) < 1e10 else f"{cell:.{digits}g}"
        )
    return "" if cell is None else one_line(cell)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


def table(rows: list[list[Any]]) -> Iterator[str]:
    texts = [[shown(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        if any(row) or len(row) == 1:
            yield "  ".join(
                text + " " * (width - _width(text)) for text, width in zip(row, widths, strict=True)
            ).rstrip()
