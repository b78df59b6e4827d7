"""Input cells: their look, their validation, the data sheet, and a template's second block of inputs."""

from collections.abc import Sequence
from typing import Any

from storelife.messages import Message, Words, worded

from .._xlsx.addresses import MAX_ROWS, Area
from .spec import Data, Expression, Field, Filling, Formula, InputBlock, Rule, when
from .splicing import Block
from .style import INPUT, RULE, Document

Pending = list[tuple[Any, int, int, Expression, int, str]]
"""Formulas still to be written, each with its sheet, row, column, i and style."""
_HEADER_ROW = 5
_RULED_ROWS = 20


def width(text: str) -> int:
    """In Latin characters."""
    return sum(1 if char < "\u2e80" else 2 for char in text)


def validate(sheet: Any, area: Area, rule: Rule | None, lang: str) -> None:
    if rule is None or rule.text:
        return
    message: Words = Message("input_from_list")
    wanted: dict[str, Any] = {
        "validate": "list",
        "source": [worded(each, lang) for each in rule.choices.values()],
    }
    if not rule.choices:
        kind = "integer" if rule.whole else "decimal"
        wanted = {
            "validate": kind,
            "criteria": "between",
            "minimum": f"{rule.least:.12G}",
            "maximum": f"{rule.most:.12G}",
        }
        ends = (
            (">" if 0 < rule.least < 1e-6 else "≥", rule.least),
            ("<" if 0.99 < rule.most < 1 else "≤", rule.most),
        )
        limits = tuple(f"{sign} {round(limit, 6):g}" for sign, limit in ends if abs(limit) < 1e15)
        message = (
            Message("input_whole", limits=limits) if rule.whole else Message("input_number", limits=limits)
        )
    warning = {
        "error_message": worded(message, lang).strip(),
        "error_type": "stop" if rule.strict else "warning",
    }
    sheet.data_validation(area.local(), wanted | warning)


def _header(field: Field) -> Expression:
    """A formula, so that it follows the unit chosen."""
    if field.unit in ("unit", "scale"):
        return Formula(f'{{title}}&IF(in_{field.unit}="",""," ("&in_{field.unit}&")")', title=field.title)
    return Formula(f'{{title}}&" ({field.unit})"', title=field.title) if field.unit else field.title


def _columns(
    document: Document,
    sheet: Any,
    area: Area,
    fields: Sequence[Field],
    columns: Sequence[Sequence[Any]],
    ruled: int,
    pending: Pending,
) -> Block:
    """`area` has the header. The first `ruled` rows are drawn as inputs even where they are empty."""
    for j, (field, cells) in enumerate(zip(fields, columns, strict=True)):
        rule, numeric = field.rule, field.rule or field.computed
        pending.append((sheet, area.top - 1, j, _header(field), 0, "header_right" if numeric else "header"))
        style = "input_date" if field.key == "date" else "input" if rule else "input_text"
        for i in range(ruled):
            value = cells[i] if i < len(cells) else None
            if field.computed:
                pending.append((sheet, area.top + i, j, field.computed, i, field.style))
            else:
                document.put(
                    sheet, area.top + i, j, rule.choices.get(value or "", value) if rule else value, style
                )
        validate(sheet, area._replace(top=area.top + 1, left=j + 1, right=j + 1), rule, document.lang)
    return Block(area, [field.key for field in fields], header=1)


def input_block(
    document: Document, sheet: Any, top: int, block: InputBlock, filling: Filling, pending: Pending
) -> dict[str, Block]:
    """`top` is the header's row, from 0."""
    area = Area.cell(sheet.name, top + 1, 1).sized(block.rows + 1, len(block.fields))
    columns = [[row[j] for row in filling.extra if j < len(row)] for j in range(len(block.fields))]
    document.name(block.name, area)
    return {block.name: _columns(document, sheet, area, block.fields, columns, block.rows, pending)}


def _titled(document: Document, title: Message, guide: Message | None, columns: int) -> Any:
    sheet = document.sheet(worded(title, document.lang))
    sheet.set_column(0, columns - 1, 17)
    document.put(sheet, 0, 0, title, "title")
    sheet.set_row(0, 26)
    sheet.merge_range(1, 0, 1, columns - 1, "", document.styles["guide"])
    document.put(sheet, 1, 0, guide, "guide")
    sheet.set_row(1, 44)
    return sheet


def block_sheet(
    document: Document, block: InputBlock, filling: Filling, pending: Pending
) -> dict[str, Block]:
    sheet = _titled(document, block.title, block.guide, len(block.fields))
    document.show_significant(
        sheet, Area("", 5, len(block.fields) - 1, 4 + block.rows, len(block.fields) - 1).local()
    )
    return input_block(document, sheet, 3, block, filling, pending)


def data_sheet(document: Document, data: Data, filling: Filling, pending: Pending) -> dict[str, Block]:
    """Gives the table with its header, its rows alone, and the cell that says if the data run over."""
    filled, count = max(map(len, filling.columns.values()), default=0), len(data.fields)
    capacity = min(max(data.capacity, -(-filled * 5 // 400) * 100), MAX_ROWS - _HEADER_ROW - 1)
    sheet = _titled(document, Message("sheet_data"), data.guide, span := max(count, 6))
    whole = Area(sheet.name, _HEADER_ROW, 1, _HEADER_ROW + capacity, count)
    rows = whole._replace(top=_HEADER_ROW + 1)
    document.name("data", whole)
    for row, height, style in ((2, 16, "guide"), (3, 28, "warning")):
        sheet.merge_range(row, 0, row, span - 1, "", document.styles[style])
        sheet.set_row(row, height)
    document.put(sheet, 2, 0, Message("guide_capacity", rows=capacity), "guide")
    below, beside = (
        Area("", whole.bottom + 1, 1, MAX_ROWS, count),
        rows._replace(left=count + 1, right=count + 1),
    )
    over = f"COUNTA({below.local('$')})+COUNT({beside.local('$')})>0"
    pending.append((sheet, 3, 0, when(over, Message("answer_overflow", rows="ROWS({rows})")), 0, "warning"))
    for j, field in enumerate(data.fields):
        if field.key == "date":
            sheet.set_column(j, j, 17, document.styles["date"])
    columns = [filling.columns.get(field.key, ()) for field in data.fields]
    table = _columns(document, sheet, whole, data.fields, columns, filled or _RULED_ROWS, pending)
    # Colour by rule, not cell by cell, so that empty rows are neither stored nor printed.
    shade = document.book.add_format({"bg_color": INPUT, "border": 1, "border_color": RULE})
    sheet.conditional_format(rows.local(), {"type": "formula", "criteria": "=TRUE", "format": shade})
    sheet.freeze_panes(_HEADER_ROW, 0)
    sheet.repeat_rows(_HEADER_ROW - 1)
    return {
        "data": table,
        "rows": Block(rows, table.columns),
        "overflow": Block(Area.cell(sheet.name, 4, 1), ()),
    }
