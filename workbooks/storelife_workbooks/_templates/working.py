"""The sheet that holds a template's live formulas and the numbers behind its charts."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .._xlsx.addresses import Area
from .spec import Text
from .style import Document

_NAME = Text("Working", "计算")
_INTRODUCTION = Text(
    "The live formulas, and the numbers behind the charts. Nothing here needs changing.",
    "实时公式与图表数据。本页无需修改。",
)


def literal(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def joined(sentence: str, **parts: str) -> str:
    """A formula for a sentence whose {fields} are other formulas."""
    pieces = re.split(r"\{(\w+)\}", sentence)
    return "&".join(parts[piece] if i % 2 else literal(piece) for i, piece in enumerate(pieces) if piece)


def as_option(cell: str) -> str:
    """A cell as option text, with a decimal point in every locale."""
    return f'SUBSTITUTE({cell}&"",",",".")'


def first_number(*cells: str) -> str:
    """A chart cannot skip text, and no cell may be an error; so a missing point repeats another."""
    return cells[0] if len(cells) == 1 else f"IF(ISNUMBER({cells[0]}),{cells[0]},{first_number(*cells[1:])})"


@dataclass(frozen=True)
class Block:
    area: Area

    def at(self, row: int, column: int = 0) -> str:
        return Area.cell(self.area.sheet, self.area.top + row, self.area.left + column).reference

    def column(self, column: int, first: int = 0, count: int | None = None) -> str:
        top, left = self.area.top + first, self.area.left + column
        return Area(
            self.area.sheet, top, left, top + count - 1 if count else self.area.bottom, left
        ).reference

    def row(self, row: int, first: int = 1, count: int = 4) -> list[str]:
        return [self.at(row, column) for column in range(first, first + count)]


class Working:
    def __init__(self, document: Document, lang: str) -> None:
        self.document, self.lang, self.row = document, lang, 2
        self.sheet = document.sheet(_NAME.of(lang), landscape=True)
        self.sheet.set_column(0, 0, 26)
        self.sheet.set_column(1, 14, 13)
        document.put(self.sheet, 0, 0, _INTRODUCTION.of(lang), "section")

    def value(self, label: Text | str, formula: str) -> str:
        self.document.put(
            self.sheet, self.row, 0, label if isinstance(label, str) else label.of(self.lang), "working_text"
        )
        self.document.formula(self.sheet, self.row, 1, formula, "help")
        self.row += 1
        return Area.cell(self.sheet.name, self.row, 2).reference

    def _block(self, title: Text | str, height: int, width: int, headers: int = 0) -> Block:
        self.document.put(
            self.sheet, self.row + 1, 0, title if isinstance(title, str) else title.of(self.lang), "section"
        )
        top = self.row + 3 + headers
        self.row = top + height
        return Block(Area.cell(self.sheet.name, top, 1).sized(height, width))

    def array(self, title: Text | str, formula: str, height: int, width: int) -> Block:
        """A fixed array range, which Excel 2016 and LibreOffice both keep whole."""
        block = self._block(title, height, width)
        self.sheet.write_array_formula(
            block.area.local(), f"{{={formula}}}", self.document.styles["working"], ""
        )
        for row in range(block.area.top, block.area.bottom + 1) if width > 1 else ():
            # The last column is the note, which may run on.
            self.sheet.write_number(row - 1, width - 1, 0, self.document.styles["working_text"])
        return block

    def columns(self, title: Text, height: int, formulas: Mapping[str, Callable[[int], str]]) -> Block:
        block = self._block(title, height, len(formulas), headers=1)
        for j, (name, formula) in enumerate(formulas.items()):
            self.document.put(self.sheet, block.area.top - 2, j, name, "header_right")
            for i in range(height):
                self.document.formula(self.sheet, block.area.top - 1 + i, j, formula(i), "working")
        return block
