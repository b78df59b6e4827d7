"""The five sheets that a reviewer's copy gains."""

from collections.abc import Sequence
from itertools import count

from storelife import __version__
from storelife.formulas import FUNCTIONS, CellError
from storelife.formulas._functions.degradation import PathEvidence
from storelife.formulas._functions.life_fits import LifeEvidence

from .._templates.spec import Text
from .._templates.working import joined
from .._xlsx.addresses import Area
from .._xlsx.append import Native, NewSheet
from .._xlsx.book import FORMAT, Book
from . import record
from .check_degradation import check_degradation
from .check_life import check_life
from .check_numbers import NUMBER_CHECKS
from .check_screening import check_parameters, check_series_of_readings
from .check_tables import check_stability, check_storage, check_system
from .checker import Checker, Subject, UncheckableError
from .freeze import Frozen
from .methods import methods_for
from .notes import cautions

_CLOSED_FORMS = {
    **NUMBER_CHECKS,
    **dict.fromkeys(("DEVIATION_DEGREE", "DEGRADATION_DEGREE"), check_series_of_readings),
    "SENSITIVE_PARAMETERS": check_parameters,
    "SERIES_LIFE": check_system,
    "EQUIVALENT_STORAGE": check_storage,
    "STABILITY_SHELF_LIFE": check_stability,
}
_BOUNDS = Text("confidence bounds", "置信限")
_PARTLY = {
    "LIFE_COMPARE": Text("aicc, and the lives beside it", "AICc 及各寿命值"),
    "ALT_CHECK": Text("the tests, and each level's own fit", "各项检验及各水平的单独拟合"),
    "ARRHENIUS_PECK_COMPARE": Text("the lives of the three models", "三种模型的寿命"),
    "SERIES_LIFE": Text("the exact mean and median", "精确的平均寿命与中位寿命"),
    "STABILITY_SHELF_LIFE": Text(
        "the pooling tests, and which batch is worst", "批次合并检验及最差批次的判定"
    ),
    "EQUIVALENT_STORAGE": Text("all but the temperature", "温度以外的各项"),
}
_BY_SHAPE = {
    "row": Text("confidence bounds, and rows after the first", "置信限及第一行之后的各行"),
    "table": Text("confidence bounds, and values derived from the estimates", "置信限及由估计值导出的各量"),
}
_CONSISTENCY = Text(
    "These checks, and storelife verify, show that the results follow from the data in this copy. They "
    "do not show who made it, or that the data are genuine: compare the SHA-256 with one sent to you by another route.",
    "这些核对以及 storelife verify 只能说明结果与本副本中的数据一致，不能证明作者身份或数据的真实性："
    "请将 SHA-256 与通过其他途径获得的值比对。",
)


class Sheets:
    def __init__(self, book: Book, lang: str) -> None:
        self.book, self.lang = book, lang
        widths: dict[str, list[float]] = {
            "Review": [34, 70],
            "Check": [64, 19, 19, 9],
            "Formulas": [18, 16, 76],
            "Method": [100],
            "Record": [13, 24, 16, 40, 9],
        }
        self.all = [NewSheet(self._free(name), each) for name, each in widths.items()]
        self.review, self.check, self.formulas, self.method, self.record = self.all
        self.names: dict[str, Area] = {}

    def _free(self, name: str) -> str:
        taken = {each.casefold() for each in self.book.sheet_names}
        return next(
            each for k in count(1) if (each := name if k == 1 else f"{name} {k}").casefold() not in taken
        )

    def _begin(self, sheet: NewSheet, title: Text, guide: Text) -> None:
        sheet.across(title.of(self.lang), "title", 28)
        sheet.across(guide.of(self.lang), "guide")

    def _header(self, sheet: NewSheet, *titles: Text, numbers: int = 0) -> None:
        sheet.line(
            [title.of(self.lang) for title in titles],
            ["header"] * (len(titles) - numbers) + ["header_right"] * numbers,
        )

    def write_formulas(self, frozen: Sequence[Frozen]) -> None:
        sheet = self.formulas
        self._begin(
            sheet,
            Text("Frozen formulas", "已固定的公式"),
            Text(
                "These needed the add-in. Their cells now hold the values that they gave.",
                "这些公式需要加载项。其单元格现已替换为计算所得的数值。",
            ),
        )
        self._header(
            sheet, Text("Sheet", "工作表"), Text("Cells, or name", "单元格或名称"), Text("Formula", "公式")
        )
        rows = [
            sheet.line(
                [
                    each.area.sheet if each.area else each.scope,
                    each.area.local() if each.area else each.name,
                    f"={each.text}",
                ]
            )
            for each in frozen
        ]
        self.names["storelife_formulas"] = Area(sheet.name, rows[0], 1, rows[-1], 3)

    def write_method(self, subjects: Sequence[Subject]) -> None:
        sheet = self.method
        self._begin(
            sheet,
            Text("Method", "方法"),
            Text("For the functions that this workbook uses.", "本工作簿所用函数的方法。"),
        )
        for method in methods_for({subject.called.name for subject in subjects}):
            sheet.across(method.title.of(self.lang), "section", 26)
            for equation in method.equations:
                sheet.across(equation, "text")
            sheet.across(
                Text("Assumptions: ", "假设：").of(self.lang) + method.assumptions.of(self.lang), "text"
            )
            sheet.across(
                Text("References: ", "参考文献：").of(self.lang) + "; ".join(method.references) + ".", "guide"
            )

    def write_record(self, entries: Sequence[record.Entry]) -> str:
        """Returns a formula for the number of cells that differ from it."""
        sheet = self.record
        self._begin(
            sheet,
            Text("Record", "记录"),
            Text(
                "Every input, frozen result and value derived from them, as it was when the copy was made.",
                "生成副本时每个输入、固定结果及其导出值的记录。",
            ),
        )
        self._header(
            sheet,
            Text("Kind", "类别"),
            Text("Sheet", "工作表"),
            Text("Cell", "单元格"),
            Text("Recorded", "记录值"),
            Text("Differs", "不同"),
            numbers=2,
        )
        first = sheet.row
        for entry in entries:
            is_error = isinstance(self.book.on(entry.area).get(entry.area.top, entry.area.left), CellError)
            differs = record.comparison(entry, f"D{sheet.row}", is_error)
            sheet.line(
                [entry.kind, entry.area.sheet, entry.area.local(), entry.value, differs],
                ["label"] * 3 + ["number" if isinstance(entry.value, float) else "label", "number"],
            )
        self.names["storelife_record"] = Area(sheet.name, first, 1, sheet.row - 1, 4)
        return f"SUM({Area(sheet.name, first, 5, sheet.row - 1, 5).reference})"

    def write_check(self, subjects: Sequence[Subject], differing: str) -> str:
        """Returns the cell with the overall verdict."""
        sheet, lang = self.check, self.lang
        guide = Text(
            "Plain formulas redo the arithmetic from the data in this copy; the working is to the "
            "right. Change a reading, and a check fails.",
            "用普通公式根据本副本中的数据重做计算，计算过程见右侧。改动任一读数，核对即不通过。",
        )
        self._begin(sheet, Text("Check", "核对"), guide)
        overall = sheet.across("", "verdict", 30)
        self._header(
            sheet,
            Text("What is checked", "核对内容"),
            Text("Reported", "报告值"),
            Text("Worked out here", "本页算得"),
            Text("Verdict", "结论"),
            numbers=3,
        )
        first, label = (
            sheet.row,
            Text("Cells that differ from the Record sheet", "与 Record 页不同的单元格个数").of(lang),
        )
        sheet.line(
            [label, 0.0, Native(f'IFERROR({differing},"-")'), Native(f'IF(C{first}=0,"PASS","FAIL")')],
            ["label", "number", "number", "number"],
        )
        checker, unchecked = Checker(sheet, lang), dict[tuple[str, str], list[str]]()
        # Tables come first, so that each fit is checked against the cells that show its estimates.
        for subject in sorted(subjects, key=lambda each: FUNCTIONS[each.called.name].shape != "table"):
            if left := self._run(checker, subject):
                unchecked.setdefault((subject.called.name, left), []).append(str(subject.area.sized(1, 1)))
        verdicts, total = f"D{first}:D{sheet.row - 1}", sheet.row - first
        failing = f'({total}-COUNTIF({verdicts},"PASS"))'
        passed, failed = (
            Text("PASS: all {n} checks hold.", "PASS：{n} 项核对全部通过。"),
            Text("FAIL: {k} of {n} checks.", "FAIL：{n} 项核对中 {k} 项未通过。"),
        )
        said = ",".join(joined(text.of(lang), n=str(total), k=failing) for text in (passed, failed))
        sheet.put(overall.top, 1, Native(f"IF({failing}=0,{said})"), "verdict")
        sheet.across(
            Text(
                "Not worked out here; storelife verify recomputes them",
                "本页未核对的内容（可用 storelife verify 重算）",
            ).of(lang),
            "section",
            30,
        )
        for (name, left), places in unchecked.items():
            sheet.across(f"{name} ({', '.join(places[:8])}{', ...' * (len(places) > 8)}): {left}", "text")
        if not unchecked:
            sheet.across(Text("Nothing.", "无。").of(lang), "text")
        self.names["storelife_check"] = overall
        return overall.reference

    def _run(self, checker: Checker, subject: Subject) -> str:
        """Returns what is left unchecked."""
        name = subject.called.name
        fitted = subject.evidence(LifeEvidence) or subject.evidence(PathEvidence)
        if name == "STORELIFE_VERSION" or subject.called.error:
            return ""
        if name not in _CLOSED_FORMS and not fitted:
            return Text("all of it", "全部").of(self.lang)
        try:
            for check in [_CLOSED_FORMS[name]] if name in _CLOSED_FORMS else [check_life, check_degradation]:
                check(checker, subject)
        except UncheckableError as error:
            return Text("all of it, since ", "全部，因为").of(self.lang) + str(error.args[0].of(self.lang))
        left = _PARTLY.get(name) or (_BY_SHAPE.get(FUNCTIONS[name].shape, _BOUNDS) if fitted else None)
        return left.of(self.lang) if left else ""

    def write_review(
        self, subjects: Sequence[Subject], verdict: str, digest: str, remarks: Sequence[str], warning: str
    ) -> None:
        sheet, lang = self.review, self.lang
        guide = Text(
            "This copy needs no add-in, macro or other file. Its results are frozen: they do not "
            "follow changes to the data.",
            "本副本不需要加载项、宏或其他文件。结果已固定，不随数据改动而更新。",
        )
        sheet.across(Text("Reviewer's copy", "审核副本").of(lang), "title", 28)
        if warning:
            sheet.across(warning, "warning", 56)
        sheet.across(guide.of(lang), "guide")
        sheet.put(sheet.across("", "verdict", 30).top, 1, Native(verdict), "verdict")
        facts = {
            "version": (Text("storelife version", "storelife 版本"), __version__),
            "format": (Text("Format version", "格式版本"), str(FORMAT)),
            "sha256": (Text("SHA-256 of the inputs", "输入的 SHA-256"), digest),
        }
        for key, (label, value) in facts.items():
            self.names[f"storelife_{key}"] = Area.cell(sheet.name, sheet.line([label.of(lang), value]), 2)
        sheet.across(_CONSISTENCY.of(lang), "guide")
        sheet.across(Text("Cautions", "注意事项").of(lang), "section", 28)
        noted = cautions(subjects, lang)
        for text, places in noted.items():
            sheet.line([", ".join(places[:2]) + ", ..." * (len(places) > 2), text])
        if not noted:
            sheet.across(Text("None.", "无。").of(lang), "text")
        if remarks:
            sheet.across(Text("About this copy", "关于本副本").of(lang), "section", 28)
        for remark in remarks:
            sheet.across(remark, "text")
