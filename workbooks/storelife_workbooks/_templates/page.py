"""A template being written. Its first sheet reads from the top: answer, settings, results, charts."""

import re
from collections.abc import Sequence
from typing import Any

from storelife import __version__
from storelife.formulas._reader.units import DAYS
from storelife.formulas._results import note
from storelife.models.internal import do_not_use, status_of

from .._xlsx.addresses import Area
from .._xlsx.book import FORMAT
from . import charts
from .inputs import DataSheet, validate
from .settings import ESTIMATES
from .spec import Filling, Setting, Template, Text
from .style import BAD, CAUTION, GOOD, Document
from .working import Block, Working, as_option, joined, literal

_ANSWER_ROW, _LAST = 3, 4
_STEPS = Text(
    "1. Enter your data on the Data sheet.  2. Check the yellow settings below.  3. Read the answer. "
    "It updates as you type; this needs the storelife add-in.",
    "1. 在“数据”页输入数据。2. 核对下方黄色的设置。3. 阅读结论。结论随输入自动更新（需安装 storelife 加载项）。",
)
_STEPS_WITHOUT_DATA = Text(
    "Fill in the yellow cells, and read the answer. It updates as you type; this needs the storelife add-in.",
    "填写黄色单元格后阅读结论。结论随输入自动更新（需安装 storelife 加载项）。",
)
_NO_ADDIN = Text(
    "The storelife add-in is not loaded. Run: storelife doctor",
    "storelife 加载项未加载。请运行 storelife doctor。",
)
_CHINESE_UNITS = {"weeks": "周", "months": "个月", "years": "年", "cycles": "次"}
_ON_READING = Text("On reading the file: ", "读取文件时：")
_WRONG = Text("Check the setting: {}.", "请检查设置：{}。")
_PROBLEM = Text("No answer yet: ", "暂无结论：")
_CAUTIONS, _NO_CAUTIONS = Text("Cautions: ", "注意："), Text("No cautions.", "无注意事项。")
_STATUSES = {
    "ok": (Text("Status: ok", "状态：正常（ok）"), GOOD),
    "caution": (
        Text(
            "Status: caution. Read the note before you sign.", "状态：注意（caution）。签字前请阅读下方说明。"
        ),
        CAUTION,
    ),
    "unsafe": (Text("Status: unsafe", "状态：不可采用（unsafe）"), BAD),
}
_WITHHELD = Text(
    "there is no answer to sign. The note below says why, and what to do next.",
    "没有可供签署的结论。原因与下一步做法见下方说明。",
)
_NO_ESTIMATE = Text("a time that these data cannot estimate", "未知（数据不足以估计）")
_PROMPT = Text("To begin, enter your data on the Data sheet.", "请先在“数据”页输入数据。")


def _validity(setting: Setting) -> tuple[str, Text] | None:
    """Pasting and clearing both get past a cell's validation, and the answer's words must match its numbers."""
    cell, rule = f"in_{setting.key}", setting.rule
    if rule.choices:
        return (f'{cell}<>""', _WRONG.filled(setting.label)) if rule.strict and setting.default else None
    number = f"IF(ISNUMBER({cell}),AND({cell}>={rule.least:.12G},{cell}<={rule.most:.12G}),FALSE)"
    return (number if setting.default is not None else f'OR({cell}="",{number})'), _WRONG.filled(
        setting.label
    )


def _with_where(said: str, lang: str) -> str:
    """A template has no cell for the options that a note on reading may offer."""
    where = Text(" Options go in Import data, or new --set.", "选项请在“Import data”或 new --set 中输入。")
    return said + where.of(lang) * bool(re.search(r"[a-z]=", said))


class Page:
    def __init__(self, template: Template, lang: str, filling: Filling) -> None:
        self.template, self.lang, self.filling = template, lang, filling
        self.document = Document(template.title.of(lang), lang)
        self.sheet = self.document.sheet(Text("Answer", "结论").of(lang))
        self._data_sheet = self.document.sheet(Text("Data", "数据").of(lang)) if template.fields else None
        self._charts: list[Any] = []
        self._problems: list[str] = []
        self._ok = ""
        for column, width in enumerate((30, 13, 13, 13, 48)):
            self.sheet.set_column(column, column, width)
        self.document.put(self.sheet, 0, 0, self.say(template.title), "title")
        self.sheet.set_row(0, 28)
        self._across(
            1,
            42,
            "guide",
            f"{self.say(template.purpose)}\n{self.say(_STEPS if template.fields else _STEPS_WITHOUT_DATA)}",
        )
        self.document.book.define_name("storelife_guide", f"={Area.cell(self.sheet.name, 2, 1).reference}")
        self._across(_ANSWER_ROW - 1, 20, "status")
        self._across(_ANSWER_ROW, 54, "answer")
        self._across(_ANSWER_ROW + 1, 40, "cautions")
        self.row = _ANSWER_ROW + 2
        self._on_reading: list[str] = []
        if filling.source or filling.cautions:
            said = (
                self.say(filling.source)
                if filling.source
                else self.say(_ON_READING) + _with_where(note(filling.cautions, lang), lang)
            )
            self._across(self.row, 26, "small", said)
            self.row += 1
            self._on_reading += [Area.cell(self.sheet.name, self.row, 1).reference] * (not filling.source)
        self.heading(Text("Settings", "设置"))
        for setting in template.settings:
            self.document.put(self.sheet, self.row, 0, self.say(setting.label), "label")
            self.document.put(
                self.sheet,
                self.row,
                1,
                filling.settings.get(setting.key, setting.default),
                "input_per_cent" if setting.per_cent else "input",
            )
            self.document.put(self.sheet, self.row, 2, self.say(setting.help), "help")
            self.row += 1
            cell = Area.cell(self.sheet.name, self.row, 2)
            validate(self.sheet, cell, setting.rule, lang)
            self.document.book.define_name(f"in_{setting.key}", f"={cell.reference}")

    def say(self, text: Text) -> str:
        return text.of(self.lang)

    def _across(self, row: int, height: int, style: str, text: str = "") -> None:
        self.sheet.merge_range(row, 0, row, _LAST, text, self.document.styles[style])
        self.sheet.set_row(row, height)

    def heading(self, title: Text) -> None:
        self.document.put(self.sheet, self.row, 0, self.say(title), "section")
        self.sheet.set_row(self.row, 26)
        self.row += 1

    def begin(
        self, needs: Sequence[tuple[str, Text]] = (), extra_columns: dict[str, str] | None = None
    ) -> None:
        """`needs` pairs each condition for computing with the prompt shown until it holds."""
        if self._data_sheet is not None:
            self.data = DataSheet(
                self.document, self._data_sheet, self.template, self.filling, self.lang, extra_columns or {}
            )
            needs = [(f"COUNTA({self.data.body.area.reference})>0", _PROMPT), *needs]
            self._problems.append(self.data.overflow)
        self.working = Working(self.document, self.lang)
        needs = [*needs, *filter(None, map(_validity, self.template.settings))]
        prompt = '""'
        for condition, text in reversed(needs):
            prompt = f"IF({condition},{prompt},{literal(self.say(text))})"
        self._prompt = self.working.value(Text("Still needed", "尚需输入"), prompt)
        self.ready = f'{self._prompt}=""'

    def options(self, *keys: str, **cells: str) -> str:
        """A cell with these settings as option text. A blank setting leaves the option at its default."""
        named = {key: f"in_{key}" for key in keys} | cells
        text = "&".join(f'"{name}="&{as_option(cell)}&"; "' for name, cell in named.items())
        return self.working.value(Text("Options", "选项"), text)

    def call(
        self,
        name: str,
        arguments: str,
        size: tuple[int, int],
        options: str = "",
        more: str = "",
        when: str = "",
    ) -> Block:
        """With `when`, a call that the answer does not rest on: it is made only then, and its errors are blanks."""
        text = literal(
            f"{more}{'; ' * bool(more)}size={size[0]}x{size[1]}{'; lang=zh' * (self.lang == 'zh')}"
        )
        formula = f"{name}({arguments},{f'{options}&' * bool(options)}{text})"
        if when:
            return self.working.array(name, f'IF({when},IFERROR({formula},""),"")', *size)
        block = self.working.array(name, f'IF({self.ready},{formula},"")', *size)
        message = f"IF(ISERROR({block.at(0, 1)}),{literal(self.say(_NO_ADDIN))},{block.at(0, 1)})"
        self.problem(f'IF(ISERROR({block.at(0)}),{message},"")')
        return block

    def problem(self, formula: str) -> None:
        """Text that, unless empty, stands in place of the answer."""
        assert not self._ok
        self._problems.append(self.working.value(Text("Problem", "问题"), formula))

    @property
    def ok(self) -> str:
        """A cell that is TRUE once there is an answer. Every call that the answer rests on comes before it."""
        if not self._ok:
            first = '""'
            for cell in reversed(self._problems):
                first = f'IF({cell}<>"",{cell},{first})'
            self._problem = self.working.value(Text("First problem", "首个问题"), first)
            self._ok = self.working.value(
                Text("There is an answer", "已有结论"), f'AND({self.ready},{self._problem}="")'
            )
            self.document.book.define_name("storelife_problem", f"={self._problem}")
        return self._ok

    def value(self, label: Text, formula: str, otherwise: str = '""') -> str:
        return self.working.value(label, f"IF({self.ok},{formula},{otherwise})")

    def shown(self, cell: str, rounding: str = "ROUND") -> str:
        """To four significant digits, as text. A lower bound is rounded down, so that it claims no more than it may."""
        digits = f"3-INT(LOG10(ABS({cell})))"
        text = f'IF(ABS({cell})<1E-12,"0",FIXED({rounding}({cell},{digits}),MAX(0,{digits})))'
        return self.value(Text("As shown", "显示值"), f'IF(ISNUMBER({cell}),{text},"")')

    @property
    def unit(self) -> str:
        """The time unit, as it follows a number."""
        unit = 'IF(in_unit="",""," "&in_unit)'
        for name, word in _CHINESE_UNITS.items() if self.lang == "zh" else ():
            unit = f'IF(in_unit="{name}"," {word}",{unit})'
        return unit

    def duration(self, cell: str, rounding: str = "ROUND") -> str:
        """With its unit, and in years too where that helps."""
        years = "0"
        for unit in ("h", "d", "weeks", "months"):
            years = f'IF(in_unit="{unit}",{cell}*{DAYS[unit]!r}/365,{years})'
        years = self.value(Text("In years", "折合年数"), f"IF(ISNUMBER({cell}),{years},0)", "0")
        in_years = joined(self.say(Text(" ({n} years)", "（{n} 年）")), n=f"FIXED({rounding}({years},1),1)")
        text = f'{self.shown(cell, rounding)}&{self.unit}&IF({years}>=1,{in_years},"")'
        return f"IF(ISNUMBER({cell}),{text},{literal(self.say(_NO_ESTIMATE))})"

    def bounded(self, row: Block) -> str:
        """The sentence about the bounds of a life."""
        parts = {
            "c": "ROUND(100*in_confidence,6)",
            "lower": self.duration(row.at(0, 1), "ROUNDDOWN"),
            "upper": self.duration(row.at(0, 2), "ROUNDUP"),
        }
        both, lower, none = (
            joined(self.say(text), **parts)
            for text in (
                Text(
                    "With {c} % confidence it lies between {lower} and {upper}.",
                    "置信度 {c} % 下，介于 {lower} 与 {upper} 之间。",
                ),
                Text("With {c} % confidence it is at least {lower}.", "置信度 {c} % 下，不低于 {lower}。"),
                Text(
                    "The data give no lower bound at {c} % confidence.", "置信度 {c} % 下，数据给不出下限。"
                ),
            )
        )
        return self.value(
            Text("Bounds", "置信限"),
            f"IF(ISNUMBER({row.at(0, 1)}),IF(ISNUMBER({row.at(0, 2)}),{both},{lower}),{none})",
        )

    def answer(self, sentence: Text, cautions: Sequence[str] = (), **parts: str) -> None:
        first = self._on_reading * (status_of(self.filling.cautions) == "unsafe")
        text = joined(self.say(sentence), **parts)
        waiting = (
            f"IF({self.ready},{literal(self.say(_PROBLEM))}&{self._problem},{self._prompt})"
            if self.ok
            else ""
        )
        noted = self.value(
            Text("Cautions", "注意事项"),
            "TRIM(" + '&" "&'.join([*first, *cautions, *self._on_reading[len(first) :]] or ['""']) + ")",
        )
        opening = do_not_use(self.lang)
        status = self.value(
            Text("Status", "状态"),
            f'IF(ISNUMBER(FIND({literal(opening)},{noted})),"unsafe",IF({noted}="","ok","caution"))',
        )
        self.document.book.define_name("storelife_status", f"={status}")
        offered = f'IF({status}="unsafe",{literal(opening + self.say(_WITHHELD))},{text})'
        self.document.formula(self.sheet, _ANSWER_ROW, 0, f"IF({self.ok},{offered},{waiting})", "answer")
        reason = f'SUBSTITUTE({noted},{literal(opening)},"")'
        said = f'IF({noted}="",{literal(self.say(_NO_CAUTIONS))},{literal(self.say(_CAUTIONS))}&{reason})'
        self.document.formula(self.sheet, _ANSWER_ROW + 1, 0, f'IF({self.ok},{said},"")', "cautions")
        area = Area(self.sheet.name, _ANSWER_ROW + 1, 1, _ANSWER_ROW + 2, 1)
        self.document.book.define_name("storelife_answer", f"={area.reference}")
        for start in (self.say(_PROBLEM), opening):
            self._when(
                _ANSWER_ROW, f"LEFT($A${_ANSWER_ROW + 1},{len(start)})={literal(start)}", font_color=BAD
            )
        shown = '""'
        for name, (words, colour) in _STATUSES.items():
            shown = f'IF({status}="{name}",{literal(self.say(words))},{shown})'
            self._when(
                _ANSWER_ROW - 1,
                f"$A${_ANSWER_ROW}={literal(self.say(words))}",
                font_color="white",
                bg_color=colour,
            )
        self.document.formula(self.sheet, _ANSWER_ROW - 1, 0, shown, "status")

    def _when(self, row: int, condition: str, **look: str) -> None:
        rule = {"type": "formula", "criteria": f"={condition}", "format": self.document.book.add_format(look)}
        self.sheet.conditional_format(row, 0, row, _LAST, rule)

    def fewer_replicates(self) -> str:
        """Options for bounds beside the answer, which would otherwise make every edit slow."""
        return self.working.value(
            Text("Options", "选项"), 'IF(in_bounds="calibrated","replicates=1000; ","")'
        )

    def table(
        self, title: Text, rows: Sequence[Sequence[Text | str | None]], headers: Sequence[Text] = ESTIMATES
    ) -> None:
        """Each row is a label, three numbers and a note. Anything but `Text` is a formula."""
        self.sheet.set_row(self.row, 10)
        for j, text in enumerate((title, *headers)):
            self.document.put(
                self.sheet,
                self.row + 1,
                j,
                self.say(text),
                ("header", *["header_right"] * 3, "header_note")[j],
            )
        self.row += 2
        self.document.show_significant(self.sheet, Area("", self.row + 1, 2, self.row + len(rows), 4).local())
        for cells in rows:
            for j, style in enumerate(("label", "number", "number", "number", "note")):
                cell = cells[j] if j < len(cells) else None
                if isinstance(cell, str):
                    if style == "note":
                        # What does not fit two lines holds for the whole fit, and stands under the answer.
                        most = 50 if self.lang == "zh" else 115
                        cell = f'IF(LEN({cell})>{most},LEFT({cell},{most})&"…",{cell})'
                    self.document.formula(self.sheet, self.row, j, f'IF({self.ok},{cell},"")', style)
                else:
                    self.document.put(self.sheet, self.row, j, cell and self.say(cell), style)
            # LibreOffice does not fit a row to a formula's text, so a row with a note gets two lines.
            self.sheet.set_row(self.row, 23 if len(cells) > _LAST else 16)
            self.row += 1

    def scatter(self, title: Text, x: charts.Axis, y: charts.Axis, *series: charts.Series) -> None:
        self._charts.append(charts.scatter(self.document, self.say(title), x, y, series))

    def bars(self, title: Text, names: str, values: str) -> None:
        self._charts.append(charts.bars(self.document, self.say(title), names, values))

    def finish(self) -> bytes:
        self.row += 1
        for k, chart in enumerate(self._charts):
            if len(self._charts) == 1:
                chart.set_size({"width": 2 * charts.WIDTH + 4})
            self.sheet.insert_chart(
                self.row, 0, chart, {"x_offset": k * (charts.WIDTH + 4), "object_position": 2}
            )
        rows = -(-charts.HEIGHT // 20) + 1
        for row in range(self.row, self.row + rows):
            self.sheet.set_row(row, 15.01)
        self.document.put(
            self.sheet, self.row + rows, 0, f"storelife {__version__}, format {FORMAT}", "small"
        )
        self.sheet.print_area(0, 0, self.row + rows, _LAST)
        self.sheet.fit_to_pages(1, 1)
        return self.document.to_bytes()
