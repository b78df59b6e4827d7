"""The sheets that a reviewer's copy gains."""

from collections.abc import Sequence
from itertools import count

from storelife import __version__
from storelife.formulas import FUNCTIONS, CellError
from storelife.formulas.internal import LifeEvidence, PathEvidence, PathQuestion
from storelife.messages import Message

from .._xlsx.addresses import Area
from .._xlsx.book import FORMAT, Book
from .._xlsx.formula_text import joined, literal
from .._xlsx.new_sheet import Native, NewSheet
from . import record
from .check_bounds import pin_other_bounds
from .check_degradation import check_degradation
from .check_design import check_groups, check_plan
from .check_life import check_life, is_integral
from .check_numbers import NUMBER_CHECKS
from .check_screening import check_parameters, check_series_of_readings
from .check_tables import check_index, check_stability, check_storage, check_system
from .checker import Checker, Subject, UncheckableError
from .freeze import Frozen
from .methods import methods_for
from .notes import cautions
from .report import WIDTHS

_CLOSED_FORMS = {
    **NUMBER_CHECKS,
    **dict.fromkeys(("DEVIATION_DEGREE", "DEGRADATION_DEGREE"), check_series_of_readings),
    "SENSITIVE_PARAMETERS": check_parameters,
    "SERIES_LIFE": check_system,
    **dict.fromkeys(("EQUIVALENT_STORAGE", "MEAN_KINETIC_TEMP"), check_storage),
    "THERMAL_INDEX": check_index,
    "STABILITY_SHELF_LIFE": check_stability,
    "LIFE_GROUPS": check_groups,
    "ALT_PLAN": check_plan,
}
_PARTLY = {
    "LIFE_GROUPS": Message("copy_ratios_of_groups"),
    "ALT_PLAN": Message("copy_errors_of_plan"),
    "LIFE_COMPARE": Message("copy_aicc_lives_beside"),
    "DEGRADATION_COMPARE": Message("copy_other_paths"),
    "THERMAL_INDEX": Message("copy_times_to_end"),
    "ALT_CHECK": Message("copy_tests_each_levels"),
    "ARRHENIUS_PECK_COMPARE": Message("copy_lives_three_models"),
    "SERIES_LIFE": Message("copy_exact_mean_median"),
    "STABILITY_SHELF_LIFE": Message("copy_pooling_tests_which"),
    "EQUIVALENT_STORAGE": Message("copy_all_but_temperature"),
}
_CONSISTENCY = Message("copy_checks_storelife_verify")


def _left_of_fit(checker: Checker, subject: Subject) -> Message | None:
    if FUNCTIONS[subject.called.name].shape != "row":
        return Message("copy_other_values")
    if any(asked.unit is not None for asked in subject.evidence(PathQuestion)):
        return Message("copy_integrals")
    if is_integral(subject) and (subject.area, subject.first) not in checker.proven:
        return Message("copy_integrals")
    bounds = [row[side] for row in subject.rows[:1] for side in ("lower", "upper") if row[side] is not None]
    if any((subject.area, each) not in checker.proven for each in bounds):
        return Message("copy_bounds_off_profile")
    return Message("copy_later_rows") if len(subject.rows) > 1 else None


def _is_short_line(text: object) -> bool:
    """A user's own text may be too long for a formula, or hold what one cannot."""
    return isinstance(text, str) and len(text) < 2000 and text.isprintable()


class Sheets:
    def __init__(self, book: Book, lang: str) -> None:
        self.book, self.lang = book, lang
        widths: dict[Message, list[float]] = {
            Message("copy_sheet_report"): WIDTHS,
            Message("copy_sheet_review"): [34, 70],
            Message("copy_check"): [64, 19, 19, 9],
            Message("copy_sheet_formulas"): [18, 16, 76],
            Message("copy_method"): [100],
            Message("copy_record"): [13, 24, 16, 40, 9],
            Message("copy_sheet_chart"): [14, 14, 30],
        }
        self._all = [NewSheet(self._free(name.text(lang)), each) for name, each in widths.items()]
        self.report, self.review, self.check, self.formulas, self.method, self.record, self.chart = self._all
        self.record.hidden = self.chart.hidden = True
        self.names: dict[str, Area] = {}

    @property
    def written(self) -> list[NewSheet]:
        return [each for each in self._all if each.cells]

    def _free(self, name: str) -> str:
        taken = {each.casefold() for each in self.book.sheet_names}
        return next(
            each for k in count(1) if (each := name if k == 1 else f"{name} {k}").casefold() not in taken
        )

    def _begin(self, sheet: NewSheet, title: Message, guide: Message) -> None:
        sheet.across(title.text(self.lang), "title", 28)
        sheet.across(guide.text(self.lang), "guide")

    def _header(self, sheet: NewSheet, *titles: Message, numbers: int = 0) -> None:
        sheet.line(
            [title.text(self.lang) for title in titles],
            ["header"] * (len(titles) - numbers) + ["header_right"] * numbers,
        )

    def write_formulas(self, frozen: Sequence[Frozen]) -> None:
        sheet = self.formulas
        self._begin(
            sheet,
            Message("copy_frozen_formulas"),
            Message("copy_needed_add_their"),
        )
        self._header(sheet, Message("copy_sheet"), Message("copy_cells_or_name"), Message("copy_formula"))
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
            Message("copy_method"),
            Message("copy_functions_workbook_uses"),
        )
        for method in methods_for(subjects):
            sheet.across(method.title.text(self.lang), "section", 26)
            for equation in method.equations:
                sheet.across(equation, "text")
            sheet.across(
                Message("copy_assumptions").text(self.lang) + method.assumptions.text(self.lang), "text"
            )
            sheet.across(
                Message("copy_references").text(self.lang) + "; ".join(method.references) + ".", "guide"
            )

    def write_record(self, entries: Sequence[record.Entry]) -> str:
        """Returns a formula for the number of cells that differ from it."""
        sheet = self.record
        self._begin(
            sheet,
            Message("copy_record"),
            Message("copy_every_input_frozen"),
        )
        self._header(
            sheet,
            Message("copy_kind"),
            Message("copy_sheet"),
            Message("copy_cell"),
            Message("copy_recorded"),
            Message("copy_differs"),
            numbers=2,
        )
        first = sheet.row
        for entry in entries:
            is_error = entry.kind != record.REPORT and isinstance(
                self.book.on(entry.area).get(entry.area.top, entry.area.left), CellError
            )
            differs = record.comparison(entry, f"D{sheet.row}", is_error)
            sheet.line(
                [entry.kind, entry.area.sheet, entry.area.local(), entry.value, differs],
                ["label"] * 3 + ["number" if isinstance(entry.value, float) else "label", "number"],
            )
        self.names["storelife_record"] = Area(sheet.name, first, 1, sheet.row - 1, 4)
        return f"SUM({Area(sheet.name, first, 5, sheet.row - 1, 5).reference})"

    def write_check(self, subjects: Sequence[Subject], differing: str, report: Sequence[record.Entry]) -> str:
        """Returns the cell with the overall verdict."""
        sheet, lang = self.check, self.lang
        guide = Message("copy_plain_formulas_redo")
        self._begin(sheet, Message("copy_check"), guide)
        overall = sheet.across("", "verdict", 30)
        self._header(
            sheet,
            Message("copy_what_checked"),
            Message("copy_reported"),
            Message("copy_worked_out_here"),
            Message("copy_verdict"),
            numbers=3,
        )
        first, label = (
            sheet.row,
            Message("copy_cells_differ_record").text(lang),
        )
        sheet.line(
            [label, 0.0, Native(f'IFERROR({differing},"-")'), Native(f'IF(C{first}=0,"PASS","FAIL")')],
            ["label", "number", "number", "number"],
        )
        checker, unchecked = self.run_checks(subjects)
        checker.all_hold(
            Message("copy_report_differs"),
            [
                f"EXACT({each.area.reference},{literal(str(each.value))})"
                for each in report
                if _is_short_line(each.value)
            ],
        )
        verdicts = f"D{first}:D{sheet.row - 1}"
        sheet.verdicts += [overall, Area(sheet.name, first, 4, sheet.row - 1, 4)]
        total = sheet.row - first - len(checker.criticals)
        self.names |= {f"storelife_critical_{k}": cell for k, cell in enumerate(checker.criticals, 1)}
        failing = f'({total}-COUNTIF({verdicts},"PASS"))'
        passed, failed = Message("copy_pass_all_n", n=total), Message("copy_fail_k_n", n=total, k="{k}")
        said = ",".join(joined(text.text(lang), k=failing) for text in (passed, failed))
        sheet.put(overall.top, 1, Native(f"IF({failing}=0,{said})"), "verdict")
        sheet.across(
            Message("copy_not_worked_out").text(lang),
            "section",
            30,
        )
        for (name, left), places in unchecked.items():
            named = f"{name} ({', '.join(places[:8])}{', ...' * (len(places) > 8)})"
            sheet.across(Message("copy_labelled", subject=named, label=left).text(lang), "text")
        if not unchecked:
            sheet.across(Message("copy_nothing").text(lang), "text")
        self.names["storelife_check"] = overall
        return overall.reference

    def run_checks(self, subjects: Sequence[Subject]) -> tuple[Checker, dict[tuple[str, str], list[str]]]:
        """With the places at which each function leaves something unchecked."""
        checker, unchecked = Checker(self.check, self.lang), dict[tuple[str, str], list[str]]()
        # Tables come first, so that each fit is checked against the cells that show its estimates.
        for subject in sorted(subjects, key=lambda each: FUNCTIONS[each.called.name].shape != "table"):
            if left := self._run(checker, subject):
                unchecked.setdefault((subject.called.name, left), []).append(str(subject.area.sized(1, 1)))
        pin_other_bounds(checker, subjects)
        return checker, unchecked

    def _run(self, checker: Checker, subject: Subject) -> str:
        """Returns what is left unchecked."""
        name = subject.called.name
        fitted = subject.evidence(LifeEvidence) or subject.evidence(PathEvidence)
        if name == "STORELIFE_VERSION" or subject.called.error:
            return ""
        if subject.options and subject.options["show"]:
            return Message("copy_drawn").text(self.lang)
        if name not in _CLOSED_FORMS and not fitted:
            return Message("copy_all").text(self.lang)
        try:
            for check in [_CLOSED_FORMS[name]] if name in _CLOSED_FORMS else [check_life, check_degradation]:
                check(checker, subject)
        except UncheckableError as error:
            return Message("copy_all_since").text(self.lang) + str(error.args[0].text(self.lang))
        left = _PARTLY.get(name) or (_left_of_fit(checker, subject) if fitted else None)
        return left.text(self.lang) if left else ""

    def write_review(
        self, subjects: Sequence[Subject], verdict: str, digest: str, remarks: Sequence[str], warning: str
    ) -> None:
        sheet, lang = self.review, self.lang
        guide = Message("copy_copy_needs_no")
        sheet.across(Message("copy_reviewers_copy").text(lang), "title", 28)
        if warning:
            sheet.across(warning, "warning", 56)
        sheet.across(guide.text(lang), "guide")
        sheet.verdicts.append(sheet.put(sheet.across("", "verdict", 30).top, 1, Native(verdict), "verdict"))
        facts = {
            "version": (Message("copy_storelife_version"), __version__),
            "format": (Message("copy_format_version"), str(FORMAT)),
            "sha256": (Message("copy_sha_256_inputs"), digest),
        }
        for key, (label, value) in facts.items():
            self.names[f"storelife_{key}"] = Area.cell(sheet.name, sheet.line([label.text(lang), value]), 2)
        sheet.across(_CONSISTENCY.text(lang), "guide")
        sheet.across(Message("copy_cautions").text(lang), "section", 28)
        noted = cautions(subjects, lang)
        for text, places in noted.items():
            sheet.line([", ".join(places[:2]) + ", ..." * (len(places) > 2), text])
        if not noted:
            sheet.across(Message("copy_none").text(lang), "text")
        if remarks:
            sheet.across(Message("copy_about_copy").text(lang), "section", 28)
        for remark in remarks:
            sheet.across(remark, "text")
