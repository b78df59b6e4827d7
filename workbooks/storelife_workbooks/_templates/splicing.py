"""Turns a template's formulas into a spreadsheet's, and writes the Working sheet as they call for it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from storelife.formulas import FUNCTIONS
from storelife.formulas.internal import ROW, TABLE
from storelife.messages import Message, entry, worded

from .._xlsx.addresses import Area
from .._xlsx.formula_text import joined, literal
from .phrases import PHRASES, SHARED
from .spec import Call, Columns, Expression, Setting, Template, when
from .style import Document

_NAME = re.compile(r"\{(\w+)(?:\[([\w+]+)\])?(?:\.(\w+))?(?::(\w+))?\}")


@dataclass(frozen=True)
class Block:
    """A range with named columns. Its first `header` rows are not counted."""

    area: Area
    columns: Sequence[str]
    header: int = 0

    def part(self, column: str | None, row: int | None = None, rows: int = 1) -> Area:
        area = self.area._replace(top=self.area.top + self.header)
        if column is not None:
            left = area.left + self.columns.index(column)
            area = area._replace(left=left, right=left)
        return area if row is None else area._replace(top=area.top + row, bottom=area.top + row + rows - 1)


class Working:
    """Each name is written once, when a formula first uses it."""

    def __init__(self, document: Document, template: Template, inputs: Mapping[str, Block]) -> None:
        self.document, self.lang, self.row = document, document.lang, 2
        self._settings, self._declared = template.every_setting, {**SHARED, **template.working}
        assert not self._declared.keys() & {*self._settings, *inputs}
        self._written: dict[str, Block | str] = dict(inputs)
        self.sheet = document.sheet(worded(Message("sheet_working"), self.lang), landscape=True)
        self.sheet.set_column(0, 0, 26)
        self.sheet.set_column(1, 16, 13)
        self.sheet.print_area(0, 0, 0, 7)
        document.put(self.sheet, 0, 0, Message("guide_working"), "section")

    def declare(self, **more: Call | Columns | Expression) -> None:
        self._declared |= more

    def __call__(self, expression: Expression, i: int = 0) -> str:
        """As the spreadsheet's formula, for the row i."""
        if isinstance(expression, Message):
            if expression.code == "own_name":
                return literal(expression.text(self.lang))
            return joined(
                entry(expression.code)[self.lang], **{k: self(v, i) for k, v in expression.arguments}
            )
        text, parts = (expression, {}) if isinstance(expression, str) else (expression.text, expression.parts)

        def cell(found: re.Match[str]) -> str:
            name, row, column, phrase = found.groups()
            if name in parts or name == "i":
                return self(parts.get(name, str(i)), i)
            if row and row.partition("+")[0] == "i":
                row = str(i + int(row[1:] or 0))
            reference = self._reference(name, row, column)
            if phrase == "word":
                return self._lookup(self._settings[name], reference, to_words=True)
            return self._phrase(reference, phrase) if phrase else reference

        return _NAME.sub(cell, text)

    def _phrase(self, cell: str, phrase: str) -> str:
        if phrase == "option":
            return f'SUBSTITUTE({cell}&"",",",".")'
        name = f"{phrase} {cell}"
        if name not in self._written:
            self._written[name] = self._value(phrase, self(when("{ok}", PHRASES[phrase](cell))))
        return str(self._written[name])

    def _reference(self, name: str, row: str | None, column: str | None) -> str:
        if isinstance(found := self.written(name), str):
            return found
        if row is None:
            return (found.part(column) if column else found.area).reference
        if row.isdigit():
            return found.part(column or "estimate", int(row)).reference
        values, keys = found.part(column or "estimate"), found.part(found.columns[0])
        return f'IFERROR(INDEX({values.reference},MATCH("{row}",{keys.reference},0)),"")'

    def block(self, name: str) -> Block:
        found = self.written(name)
        assert isinstance(found, Block)
        return found

    def written(self, name: str) -> Block | str:
        if name not in self._written:
            self._written[name] = self._write(name)
        return self._written[name]

    def _write(self, name: str) -> Block | str:
        if setting := self._settings.get(name):
            key = self._lookup(setting, f"in_{name}", to_words=False)
            return key if key == f"in_{name}" else self._value(name, key)
        declared = self._declared[name]
        if isinstance(declared, Call):
            return self._call(declared)
        if not isinstance(declared, Columns):
            return self._value(name, self(declared))
        formulas = [[self(each, i) for each in declared.formulas.values()] for i in range(declared.rows)]
        block = self._block(name, declared.rows, list(declared.formulas))
        for i, texts in enumerate(formulas, block.area.top - 1):
            for j, text in enumerate(texts):
                self.document.formula(self.sheet, i, j, text, "working")
        return block

    def _lookup(self, setting: Setting, cell: str, to_words: bool) -> str:
        """Between the words of a list and the keys that formulas take. Anything else passes."""
        pairs = [
            (key, worded(words, self.lang))
            for key, words in (setting.rule.choices if setting.rule else {}).items()
        ]
        formula = f'{cell}&""'
        for given, found in (pair[:: 1 if to_words else -1] for pair in pairs if pair[0] != pair[1]):
            formula = f"IF({cell}={literal(given)},{literal(found)},{formula})"
        return formula if formula.startswith("IF(") else cell

    def _call(self, call: Call) -> Block:
        """A fixed array range, which Excel 2016 and LibreOffice both keep whole."""
        shape = FUNCTIONS[call.function].shape
        columns = call.columns.split() or {"row": ROW, "table": TABLE, "number": ("value",)}[shape]
        height = call.rows + (header := int("x" in columns or (shape in ("table", "own") and not call.show)))
        last = (
            f"show={call.show}; " * bool(call.show)
            + f"size={height}x{len(columns)}"
            + "; lang=zh" * (self.lang == "zh")
        )
        own = (
            ""
            if shape == "number"
            else f",{call.options}&{literal(last)}".replace('""&', "", call.options == '""')
        )
        made = f"{call.function}({call.arguments}{own})"
        text = self(
            f'IF({{ok}},IF({call.when},IFERROR({made},""),""),"")'
            if call.when
            else f'IF({{ready}},{made},"")'
        )
        block = replace(self._block(call.function, height, columns), header=header)
        self.sheet.write_array_formula(
            block.area.local(), f"{{={text}}}", self.document.styles["working"], ""
        )
        for row in range(block.area.top - 1, block.area.bottom) if len(columns) > 1 else ():
            # The last column is the note, which may run on.
            self.sheet.write_number(row, len(columns) - 1, 0, self.document.styles["working_text"])
        return block

    def beside(self, area: Area, cells: Iterable[tuple[int, int]] = ()) -> Area:
        """Plain formulas that repeat an array, for a chart. Without the add-in, LibreOffice keeps only their values."""
        for row, column in cells or area.cells():
            source = Area.cell("", row, column).local("$")
            self.document.formula(self.sheet, row - 1, column + area.width, source, "working")
        return area._replace(left=area.left + area.width + 1, right=area.right + area.width + 1)

    def _value(self, label: str, formula: str) -> str:
        self.document.put(self.sheet, self.row, 0, label, "working_text")
        self.document.formula(self.sheet, self.row, 1, formula, "working_text")
        self.row += 1
        return Area.cell(self.sheet.name, self.row, 2).reference

    def _block(self, title: str, height: int, columns: Sequence[str]) -> Block:
        self.document.put(self.sheet, self.row + 1, 0, title, "section")
        area = Area.cell(self.sheet.name, self.row + 3, 1).sized(height, len(columns))
        self.row = area.bottom + 1
        return Block(area, columns)
