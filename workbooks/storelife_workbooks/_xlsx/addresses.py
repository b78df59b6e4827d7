"""Cells and rectangles of cells. Rows and columns count from 1."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
_CORNER = re.compile(r"\$?([A-Za-z]{1,3})?\$?([0-9]{1,7})?")


@cache
def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters.upper())))


@lru_cache(maxsize=1024)
def column_letters(number: int) -> str:
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def quoted_sheet(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def cell(cls, sheet: str, row: int, column: int) -> "Area":
        return cls(sheet, row, column, row, column)

    @classmethod
    def whole(cls, sheet: str) -> "Area":
        return cls(sheet, 1, 1, MAX_ROWS, MAX_COLUMNS)

    @classmethod
    @lru_cache(maxsize=4096)
    def parse(cls, sheet: str, text: str) -> "Area | None":
        """A1, A1:B2, A:B or 1:2, with or without dollar signs."""
        corners = [_CORNER.fullmatch(part) for part in text.split(":")]
        kinds = {(bool(found[1]), bool(found[2])) if found else (False, False) for found in corners}
        if len(kinds) > 1 or (False, False) in kinds or (len(corners) == 1 and (True, True) not in kinds):
            return None
        rows = [int(found[2]) for found in corners if found and found[2]] or [1, MAX_ROWS]
        columns = [column_number(found[1]) for found in corners if found and found[1]] or [1, MAX_COLUMNS]
        inside = min(rows) > 0 and max(rows) <= MAX_ROWS and max(columns) <= MAX_COLUMNS
        return cls(sheet, min(rows), min(columns), max(rows), max(columns)) if inside else None

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    def sized(self, height: int, width: int) -> "Area":
        return Area(self.sheet, self.top, self.left, self.top + height - 1, self.left + width - 1)

    def overlaps(self, other: "Area") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        return rows and self.left <= other.right and other.left <= self.right and self.sheet == other.sheet

    def cells(self) -> Iterator[tuple[int, int]]:
        return (
            (row, column)
            for row in range(self.top, self.bottom + 1)
            for column in range(self.left, self.right + 1)
        )

    def local(self, fixed: str = "") -> str:
        """Without the sheet. `fixed` is "$" for an absolute address."""
        first = f"{fixed}{column_letters(self.left)}{fixed}{self.top}"
        if self.top == self.bottom and self.left == self.right:
            return first
        return f"{first}:{fixed}{column_letters(self.right)}{fixed}{self.bottom}"

    @property
    def reference(self) -> str:
        """As a formula writes it."""
        return f"{quoted_sheet(self.sheet)}!{self.local('$')}"

    def __str__(self) -> str:
        simple = re.fullmatch(r"[^ !']+", self.sheet)
        return f"{self.sheet if simple else quoted_sheet(self.sheet)}!{self.local()}"
