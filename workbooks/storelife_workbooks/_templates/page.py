"""Lays a template out. Its first sheet has the answer, the settings and the tables on the left, and the charts
beside them, so that the answer and the main chart share the first screen."""

import re
from dataclasses import replace
from itertools import accumulate
from typing import Any

from storelife import __version__
from storelife.formulas.internal import note
from storelife.messages import Message, Words, worded
from storelife.models.internal import status_of

from .._xlsx.addresses import Area
from .._xlsx.book import FORMAT
from .._xlsx.formula_text import literal
from . import charts, inputs, verdict
from .phrases import in_words
from .settings import REPORT
from .spec import Call, Chart, Columns, Expression, Filling, Formula, OwnChart, Setting, Table, Template, when
from .splicing import Block, Working
from .style import BAD, RULE, Document

_WIDTHS, _LAST, _CHARTS = (31, 13, 12, 12, 37, 1.5, 77), 4, 6
_STATUS_ROW, _ANSWER_ROW, _CAUTIONS_ROW = 2, 3, 4
_PAGE = 497
"""The points of rows that a page holds at full size."""
_READING = Setting("reading", Message("setting_reading"), None)


def _reading_note(filling: Filling, lang: str) -> str:
    """A template has no cell for the options that a note on reading may offer."""
    said = note(filling.cautions, lang)
    return said + worded(Message("guide_where_options"), lang) * bool(re.search(r"[a-z]=", said))


class _Page:
    def __init__(self, template: Template, filling: Filling, lang: str) -> None:
        self.template, self.filling, self.lang = template, filling, lang
        self.document = Document(template.wording.parts(lang)[0], lang)
        self.sheet = self.document.sheet(worded(Message("sheet_answer"), lang), landscape=True)
        self.heights: list[float] = []
        self.sections: list[int] = []
        self.formulas: list[tuple[Any, int, int, Expression, int, str]] = []
        """Each with its sheet, row, column, i and style. They are written once every input has its place."""
        self.blocks: dict[str, Block] = {}
        self.more: dict[str, Call | Columns | Expression] = {}
        for column, width in enumerate(_WIDTHS):
            self.sheet.set_column(column, column, width)

    def line(self, height: float, text: Words = "", style: str = "") -> int:
        """A new row. With a style it is one cell across."""
        row = len(self.heights)
        self.heights.append(height)
        self.sheet.set_row(row, height)
        if style:
            self.sheet.merge_range(row, 0, row, _LAST, "", self.document.styles[style])
            self.document.put(self.sheet, row, 0, text, style)
        return row

    def heading(self, title: Words) -> None:
        self.sections.append(self.line(24, title, "section"))

    def top(self) -> None:
        title, purpose = self.template.wording.parts(self.lang)
        steps = Message("guide_steps") if self.template.data.fields else Message("guide_steps_without_data")
        self.line(27, title, "title")
        self.line(36, f"{purpose}\n{worded(steps, self.lang)}", "small")
        lines = verdict.status_line(), verdict.answer_line(self.template), verdict.cautions_line()
        for height, style, formula in zip((20, 64, 48), ("status", "answer", "cautions"), lines, strict=True):
            self.formulas.append((self.sheet, self.line(height, "", style), 0, formula, 0, style))
        for start in (worded(each, self.lang) for each in (verdict.NO_ANSWER, verdict.DO_NOT_USE)):
            self._when(
                _ANSWER_ROW, 1, f"LEFT($A${_ANSWER_ROW + 1},{len(start)})={literal(start)}", font_color=BAD
            )
        for words, colour in verdict.STATUSES.values():
            shown = f"$A${_STATUS_ROW + 1}={literal(worded(words, self.lang))}"
            self._when(_STATUS_ROW, 1, shown, font_color="white", bg_color=colour)
        if self.filling.source:
            row = self.line(26, self.filling.source, "small")
            self.document.name("storelife_source", Area.cell(self.sheet.name, row + 1, 1))

    def _when(self, row: int, rows: int, condition: str, **look: Any) -> None:
        rule = {"type": "formula", "criteria": f"={condition}", "format": self.document.book.add_format(look)}
        self.sheet.conditional_format(row, 0, row + rows - 1, _LAST, rule)

    def setting(self, setting: Setting, value: Any) -> None:
        (label, *hint), rule, document = setting.wording.parts(self.lang), setting.rule, self.document
        wide = max(
            inputs.width(label) / 35,
            inputs.width(hint[0]) / 88 if hint else inputs.width(worded(value or "", self.lang)) / 85,
        )
        row = self.line(max(17, 3 + 12.5 * (1 + int(wide))))
        style = (
            "input_per_cent"
            if setting.per_cent
            else "input_wide"
            if not rule
            else "input_text"
            if rule.text
            else "input"
        )
        first = 2 if rule else 1
        self.sheet.merge_range(row, first, row, _LAST, "", document.styles["help" if rule else style])
        document.put(self.sheet, row, 0, label, "label")
        document.put(self.sheet, row, 1, rule.choices.get(value, value) if rule else value, style)
        if rule:
            document.put(self.sheet, row, 2, hint[0], "help")
        inputs.validate(self.sheet, cell := Area.cell(self.sheet.name, row + 1, 2), rule, self.lang)
        document.name(f"in_{setting.key}", cell)

    def table(self, table: Table) -> None:
        """Rows without a value are left out, and the rest move up."""
        self.sections.append(self.line(10))
        row, blank = (
            self.line(
                28 if max(inputs.width(worded(each, self.lang)) for each in table.headers) > 13 else 17
            ),
            "",
        )
        headers = [table.title, *table.headers, *[blank] * (3 - len(table.headers)), Message("header_note")]
        for j, (text, style) in enumerate(
            zip(headers, ("header", *["header_right"] * 3, "header_note"), strict=True)
        ):
            self.document.put(self.sheet, row, j, text, style)
        count = table.repeated or table.most or len(table.rows)
        if table is self.template.tables[0]:
            self.document.name("storelife_results", Area(self.sheet.name, row + 1, 1, row + 1 + count, 4))
        self.document.show_significant(
            self.sheet, Area("", row + 2, 2, row + 1 + count, 4).local(), ruled=True
        )
        self._when(row + 1, count, f'$A{row + 2}<>""', bottom=1, bottom_color=RULE)
        cells = self._cells(table)
        for i in range(count):
            # LibreOffice does not fit a row to a formula's text, so each has room for two lines of note.
            at = self.line(table.row_height)
            for j, style in enumerate(
                ("entry", "entry_number", "entry_number", "entry_number", "entry_note")
            ):
                self.formulas.append((self.sheet, at, j, cells[i][j], i, style))

    def _cells(self, table: Table) -> list[list[Expression]]:
        most, rows = 44 if self.lang == "zh" else 100, list[list[Expression]]()
        for label, values, remark in table.rows:
            parts = {f"v{j}": each or '""' for j, each in enumerate([*values, None, None][:3])}
            # What does not fit two lines holds for the whole fit, and stands under the answer.
            short = (
                Formula(f'IF(LEN({{n}})>{most},LEFT({{n}},{most})&"…",{{n}})', n=remark) if remark else '""'
            )
            shown = Formula('IF({ok},{v0}&{v1}&{v2}<>"",FALSE)', **parts)
            rows.append([shown, label, *parts.values(), short])
        if table.repeated:
            cells: list[Expression] = [
                Formula('IF({shown},IFERROR({cell},""),"")', shown=rows[0][0], cell=cell)
                for cell in rows[0][1:]
            ]
            return [[*cells[:-1], in_words(cells[-1])]] * table.repeated
        name = f"table_{len(self.more)}"
        self.more |= {
            f"{name}_{k}": Formula(f"{{{name}_{k - 1}}}+" * bool(k) + "IF({shown},1,0)", shown=row[0])
            for k, row in enumerate(rows)
        }
        last = len(rows) - 1
        places = "+".join(f"({{{name}_{k}}}<={{i}})" for k in range(len(rows)))
        self.more[name] = Columns(len(rows), {"row": f"1+{places}"})

        def cell(i: int, j: int) -> Expression:
            choices = {f"c{k}": rows[k][j] for k in range(i, last + 1)}
            listed = ",".join(f"{{{key}}}" for key in choices)
            return Formula(f'IFERROR(CHOOSE({{{name}[i].row}}-{i},{listed}),"")', **choices)

        return [[*(cell(i, j) for j in range(1, 5)), in_words(cell(i, 5))] for i in range(len(rows))]

    def lay_out(self) -> None:
        template, filling, block = self.template, self.filling, self.template.block
        self.top()
        self.heading(Message("heading_settings"))
        for setting in template.settings:
            self.setting(setting, filling.settings.get(setting.key, setting.default))
        if template.data.fields:
            self.blocks |= inputs.data_sheet(self.document, template.data, filling, self.formulas)
        if block and not block.guide:
            self.heading(block.title)
            top, *_ = (self.line(17 if k else 28) for k in range(block.rows + 1))
            self.blocks |= inputs.input_block(self.document, self.sheet, top, block, filling, self.formulas)
        elif block:
            self.blocks |= inputs.block_sheet(self.document, block, filling, self.formulas)
        self.table(template.tables[0])
        for title, group in template.groups.items():
            self.heading(title)
            for setting in group:
                self.setting(setting, filling.settings.get(setting.key, setting.default))
        if filling.cautions:
            self.setting(_READING, _reading_note(filling, self.lang))
        for table in template.tables[1:]:
            self.table(table)

    def compute(self) -> Working:
        template, document, filling = self.template, self.document, self.filling
        working = Working(document, template, self.blocks)
        labels = {
            key: literal(each.wording.parts(self.lang)[0]) for key, each in template.every_setting.items()
        }
        notes, reading = list(template.answer.notes), ["in_reading"] * bool(filling.cautions)
        notes = [*reading, *notes] if status_of(filling.cautions) == "unsafe" else [*notes, *reading]
        working.declare(
            **self.more,
            **verdict.verdict(template, labels, ["{overflow}"] * bool(template.data.fields), notes),
        )
        # So that a reviewer's copy counts the report's names among its inputs.
        working.declare(about=when("{ok}", "&".join(f"{{{each.key}}}" for each in REPORT)))
        for name in ("problem", "status", "about"):
            document.book.define_name(f"storelife_{name}", f"={working.written(name)}")
        for sheet, row, column, formula, i, style in self.formulas:
            document.formula(sheet, row, column, working(formula, i), style)
        document.name("storelife_guide", Area.cell(self.sheet.name, 2, 1))
        document.name("storelife_answer", Area(self.sheet.name, _ANSWER_ROW + 1, 1, _CAUTIONS_ROW + 1, 1))
        return working

    def chart(self, working: Working, declared: Chart | OwnChart) -> tuple[Any, str]:
        """With the formula of its title."""
        if isinstance(declared, OwnChart):
            working.declare(**{(name := declared.title.code): Columns(1, {"x": declared.x, "y": declared.y})})
            series = []
            for slot, x, y in declared.series:
                working.declare(**{slot.key + name: Columns(slot.size, {"x": x, "y": y})})
                series.append(
                    charts.Series(
                        slot, working(f"{{{slot.key}{name}.x}}"), working(f"{{{slot.key}{name}.y}}")
                    )
                )
            titles = working(f"{{{name}.x}}"), working(f"{{{name}.y}}")
            draw = charts.bars if declared.bars else charts.lines
            return draw(self.document, titles, series), working(declared.title)
        call, name = self.template.working[declared.call], f"{declared.call}_{declared.show}"
        assert isinstance(call, Call)
        drawn = replace(
            call,
            rows=declared.layout.height - 1,
            columns="x y name",
            when=call.when or "TRUE",
            show=declared.show,
        )
        working.declare(**{name: drawn})
        more = [
            charts.Series(slot, *(working(f"{{{block}{part}}}") for part in (".x", ".y", "[0].name")))
            for slot, block in declared.more
        ]
        table, sizes = working.block(name).area, [slot.size for slot in declared.layout.slots]
        names = [(row, table.right) for row in accumulate([table.top, 1, *sizes[:-1]])]
        area = working.beside(table, [*table._replace(right=table.right - 1).cells(), *names])
        if "measured" in self.template.every_setting:
            # The Data sheet's header is only "value", so the axis takes its name from the setting.
            title, plain = (
                Area.cell("", table.top, table.left + 1).local("$"),
                literal(Message("chart_reading").text(self.document.lang)),
            )
            own = working(
                f'IF(AND({{measured}}<>"",LEFT({title},LEN({plain}))={plain}),LEFT({{measured}},60),{title})'
            )
            self.document.formula(working.sheet, area.top - 1, area.left, own, "working")
        return charts.figure(self.document, declared.layout, area, more), Area.cell(
            area.sheet, area.top, area.right
        ).reference

    def finish(self, working: Working) -> bytes:
        """Pages break before a section, and no chart lies across a break."""
        footer = self.line(24, f"storelife {__version__}, format {FORMAT}", "small")
        breaks, tops, page = [0], [0.0, *accumulate(self.heights)], _PAGE * 100 / self.template.print_scale
        for start, end in zip(self.sections, [*self.sections[1:], footer + 1], strict=True):
            breaks += [start] * (tops[end] - tops[breaks[-1]] > page)
        row, tall = 0, charts.HEIGHT * 0.75
        for k, declared in enumerate(self.template.charts):
            chart, title = self.chart(working, declared)
            while (end := self._row_below(row + 1, tall)) and any(row < each < end for each in breaks):
                row = next(each for each in breaks if each > row)
            breaks += [row] * (row > breaks[-1] and sum(self.heights[breaks[-1] : end]) > page)
            # The title is a cell, since only Excel keeps a chart's own title in step with one.
            self.document.formula(self.sheet, row + (self.heights[row] < 14), _CHARTS, title, "chart_title")
            if not k:
                self.document.name("storelife_chart", Area.cell(self.sheet.name, 1, _CHARTS + 1))
            self.sheet.insert_chart(
                row + 1 + (self.heights[row] < 14),
                _CHARTS,
                chart,
                {"object_position": 2, "description": f"Chart {k + 1}"},
            )
            row = self._row_below(row + 1 + (self.heights[row] < 14), tall)
        self.sheet.print_area(0, 0, len(self.heights) - 1, _CHARTS)
        self.sheet.set_print_scale(self.template.print_scale)
        self.sheet.set_h_pagebreaks(breaks[1:])
        return self.document.to_bytes()

    def _row_below(self, row: int, points: float) -> int:
        end = row
        while sum(self.heights[row:end]) < points:
            end = end + 1 if end < len(self.heights) else self.line(16) + 1
        return end


def written(template: Template, filling: Filling, lang: str) -> bytes:
    if template.grown and template.block and len(filling.extra) > template.block.rows:
        template = template.grown(len(filling.extra))
    page = _Page(template, filling, lang)
    page.lay_out()
    return page.finish(page.compute())
