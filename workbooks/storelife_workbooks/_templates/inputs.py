"""Input cells: their look, their validation, and the data sheet."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from .._xlsx.addresses import MAX_ROWS, Area
from .spec import ANY_NUMBER, Field, Filling, Rule, Template, Text
from .style import INPUT, RULE, Document
from .working import Block, joined, literal

_HEADER_ROW = 5
_RULED_ROWS = 30
_OVERFLOW = Text(
    "There are data beyond the {rows} rows or the columns that this sheet reads. Insert rows within "
    "the yellow block and move them there, or run: storelife new --data",
    "数据超出了本表读取的 {rows} 行或已有的列。请在黄色区域内插入行并移入数据，或运行 storelife new --data。",
)
_CAPACITY = Text(
    "Type or paste values into the yellow cells, up to {} rows. Leave unneeded columns blank.",
    "在黄色单元格中输入或粘贴数值，最多 {} 行。不需要的列留空。",
)


def validate(sheet: Any, area: Area, rule: Rule | None, lang: str) -> None:
    if rule is None:
        return
    if rule.choices:
        wanted, message = (
            {"validate": "list", "source": list(rule.choices)},
            Text("Choose from the list.", "请从列表中选择。").of(lang),
        )
    else:
        wanted = {
            "validate": "integer" if rule.whole else "decimal",
            "criteria": "between",
            "minimum": f"{rule.least:.12G}",
            "maximum": f"{rule.most:.12G}",
        }
        limits = [
            f"{sign} {round(limit, 6):g}"
            for sign, limit in (
                (">" if 0 < rule.least < 1e-6 else "≥", rule.least),
                ("<" if 0.99 < rule.most < 1 else "≤", rule.most),
            )
            if abs(limit) < 1e15
        ]
        kind = (
            Text("Enter a whole number", "请输入整数") if rule.whole else Text("Enter a number", "请输入数字")
        )
        message = f"{kind.of(lang)} {', '.join(limits)}".strip()
    sheet.data_validation(
        area.local(), {**wanted, "error_message": message, "error_type": "stop" if rule.strict else "warning"}
    )


def header(field: Field, lang: str) -> str:
    """A formula, so that it follows the unit chosen."""
    title = field.title.of(lang)
    if field.unit in ("unit", "scale"):
        return f'{literal(title)}&IF(in_{field.unit}="",""," ("&in_{field.unit}&")")'
    return literal(f"{title} ({field.unit})" if field.unit else title)


def input_rows(
    document: Document,
    sheet: Any,
    top: int,
    rules: Sequence[Rule | None],
    rows: Sequence[Sequence[Any]],
    height: int,
    lang: str,
) -> Block:
    """`top` counts from 0. Columns without a rule hold text."""
    for j, rule in enumerate(rules):
        for i in range(height):
            value = rows[i][j] if i < len(rows) else None
            document.put(sheet, top + i, j, value, "input_text" if rule is None else "input")
        validate(sheet, Area(sheet.name, top + 1, j + 1, top + height, j + 1), rule, lang)
    return Block(Area(sheet.name, top + 1, 1, top + height, len(rules)))


class DataSheet:
    """`extra` gives the header formulas of columns beyond the template's fields, keyed as in the filling."""

    def __init__(
        self,
        document: Document,
        sheet: Any,
        template: Template,
        filling: Filling,
        lang: str,
        extra: dict[str, str],
    ) -> None:
        filled = max(map(len, filling.columns.values()), default=0)
        self.capacity = min(max(template.capacity, -(-filled * 5 // 400) * 100), MAX_ROWS - _HEADER_ROW - 1)
        headers = {each.key: header(each, lang) for each in template.fields} | extra
        rules = {each.key: each.rule for each in template.fields}
        self.keys, width = list(headers), len(headers)
        self.body = Block(Area(sheet.name, _HEADER_ROW + 1, 1, _HEADER_ROW + self.capacity, width))
        self.whole = self.body.area._replace(top=_HEADER_ROW)
        document.book.define_name("data", f"={self.whole.reference}")

        span = max(width, 7)
        sheet.set_column(0, span - 1, 17 if "date" in headers or lang == "zh" else 15)
        document.put(sheet, 0, 0, sheet.name, "title")
        sheet.set_row(0, 26)
        below = Area(sheet.name, self.whole.bottom + 1, 1, MAX_ROWS, width)
        beside = Area(sheet.name, _HEADER_ROW + 1, width + 1, self.whole.bottom, width + 1)
        warning = joined(_OVERFLOW.of(lang), rows=f"ROWS({self.body.area.reference})")
        for row, height, style in ((1, 44, "guide"), (2, 16, "guide"), (3, 28, "warning")):
            sheet.merge_range(row, 0, row, span - 1, "", document.styles[style])
            sheet.set_row(row, height)
        document.put(sheet, 1, 0, template.about_data.of(lang), "guide")
        document.put(sheet, 2, 0, _CAPACITY.of(lang).format(self.capacity), "guide")
        document.formula(
            sheet,
            3,
            0,
            f'IF(COUNTA({below.local("$")})+COUNT({beside.local("$")})>0,{warning},"")',
            "warning",
        )
        self.overflow = Area.cell(sheet.name, 4, 1).reference

        for j, (key, formula) in enumerate(headers.items()):
            rule, cells = rules.get(key, ANY_NUMBER), filling.columns.get(key, ())
            document.formula(sheet, _HEADER_ROW - 1, j, formula, "header" if rule is None else "header_right")
            style = "input_date" if key == "date" else "input_text" if rule is None else "input"
            for i in range(max(filled, _RULED_ROWS)):
                value: float | str | datetime | None = cells[i] if i < len(cells) else None
                document.put(sheet, _HEADER_ROW + i, j, value, style)
            validate(sheet, self.body.area._replace(left=j + 1, right=j + 1), rule, lang)
            if key == "date":
                sheet.set_column(j, j, 17, document.styles["date"])
        # Colour by rule, not cell by cell, so that empty rows are neither stored nor printed.
        shade = document.book.add_format({"bg_color": INPUT, "border": 1, "border_color": RULE})
        sheet.conditional_format(
            self.body.area.local(), {"type": "formula", "criteria": "=TRUE", "format": shade}
        )
        sheet.freeze_panes(_HEADER_ROW, 0)
        sheet.repeat_rows(_HEADER_ROW - 1)

    def column(self, key: str) -> str:
        return self.body.column(self.keys.index(key))
