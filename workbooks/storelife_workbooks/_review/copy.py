"""Makes a reviewer's copy."""

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from storelife.messages import Message, worded

from .._calc.recalculation import Recalculation, apply
from .._calc.references import resolve
from .._calc.report import PathLike, open_book, result_errors, values_of
from .._errors import WorkbookError
from .._files import require_free, write_bytes
from .._progress import tell
from .._xlsx.append import append_sheets, put_first, set_properties
from .._xlsx.book import FORMAT, FORMAT_PROPERTY, LANGUAGE_PROPERTY, Book
from .._xlsx.chart_caches import refresh_charts
from .._xlsx.formula_text import literal
from .._xlsx.package import Package
from .._xlsx.splice import Edit
from . import record
from .brief import MOST_CAUTIONS, Brief
from .checker import Subject
from .concerns import concern
from .freeze import freeze, travelling
from .main_chart import main_chart
from .notes import is_template, unsafe_places
from .printing import tidy
from .report import Report
from .sheets import Sheets

_BANNER = Message("copy_reviewers_copy_results")


@dataclass(frozen=True)
class Review:
    passed: bool
    """Whether every native check holds."""
    sha256: str
    """Of the inputs."""
    remarks: list[str]
    """The verdict, then what travels with the copy, and what was changed in it."""
    unsafe: bool = False
    """Whether a result is unsafe, however right its arithmetic. The first remark then says where."""


def _subjects(run: Recalculation) -> list[Subject]:
    name = run.book.package.name
    if resolve(run.book, "storelife_formulas"):
        raise WorkbookError(Message("book_already_a_copy", name=name))
    if errors := result_errors(run, of_ours=True):
        listed = errors[0]
        for each in errors[1:20]:
            listed = Message("book_next_error", earlier=listed, error=each)
        if len(errors) > 20:
            listed = Message("book_more_errors", errors=listed, more=len(errors) - 20)
        raise WorkbookError(Message("book_results_have_errors", name=name, errors=listed))
    subjects = [
        Subject(run.book, run.footprint(formula), called)
        for formula in run.formulas
        for called in run.outcomes[formula].calls
    ]
    if not subjects:
        raise WorkbookError(Message("book_nothing_to_review", name=name))
    return subjects


def _warning(book: Book, subjects: list[Subject], lang: str) -> str:
    unsafe = unsafe_places(book, subjects)
    if not unsafe:
        return ""
    named = (concern(each) for each in subjects if str(each.area.sized(1, 1)) in unsafe)
    what = [worded(each, lang) for each in dict.fromkeys(named)] or [
        Message("report_the_conclusion").text(lang)
    ]
    return Message("copy_do_not_use", what=(*what[:3], *["…"] * (len(what) > 3))).text(lang)


def review(book: PathLike, output: PathLike, *, lang: str | None = None, overwrite: bool = False) -> Review:
    """Recompute a workbook and write a copy that needs no add-in. `lang` is a template's own by default."""
    target = Path(output)
    if target.suffix.lower() != ".xlsx":
        raise WorkbookError(Message("book_copy_suffix", output=output))
    if target.exists() and Path(book).exists() and target.samefile(book):
        raise WorkbookError(Message("book_copy_over_source", output=output))
    require_free(target, overwrite)
    source = open_book(book)
    run = Recalculation(source).run()
    subjects, entries = _subjects(run), record.entries(run)
    frozen, changes = freeze(run)
    lang = lang or source.properties.get(LANGUAGE_PROPERTY, "en")
    carried = (Message("copy_carries", what=each) for each in travelling(source))
    remarks = [each.text(lang) for each in (*carried, *changes)]
    if is_template(source) and source.properties.get(LANGUAGE_PROPERTY, lang) != lang:
        remarks.append(Message("copy_other_language").text(lang))
    tell(Message("progress_report"))
    sheets, brief, digest = Sheets(source, lang), Brief(source, subjects, lang), record.digest(entries)
    warning = _warning(source, subjects, lang)
    if template := is_template(source):
        refresh_charts(source.package, partial(values_of, source))
    report = Report(sheets.report, brief, main_chart(source, subjects, sheets.chart, lang), warning)
    sheets.write_formulas(frozen)
    sheets.write_method(subjects)
    verdict = sheets.write_check(
        subjects, sheets.write_record([*entries, *report.entries()]), report.entries()
    )
    sheets.write_review(subjects, verdict, digest, remarks, warning)
    # A template's Report says all that its Review does, unless there is too much.
    sheets.formulas.hidden = template
    sheets.review.hidden = template and not remarks and len(brief.cautions) <= MOST_CAUTIONS
    hidden = (
        *(tidy(source, brief) if template else ()),
        *(each.name for each in sheets.written if each.hidden),
    )
    report.close(verdict, digest, [Message("report_hidden", sheets=hidden).text(lang)])
    banner = f"{literal(warning + ' ')}&" * bool(warning) + f"{literal(_BANNER.text(sheets.lang))}&{verdict}"
    if guide := resolve(source, "storelife_guide"):
        apply(
            source,
            {guide.sheet: {(guide.top, guide.left): Edit(None, formula=banner)}},
        )
    append_sheets(source.package, sheets.written, sheets.names)
    put_first(source.package, sheets.report.name)
    set_properties(source.package, {FORMAT_PROPERTY: str(FORMAT), LANGUAGE_PROPERTY: sheets.lang})

    copy = Book(Package(source.package.to_bytes(), os.fspath(output)))
    checked = Recalculation(copy).run()
    apply(copy, checked.edits(keep_failed=True))
    said = str(copy.cells(sheets.names["storelife_check"])[0][0])
    write_bytes(target, copy.package.to_bytes(), overwrite)
    return Review(said.startswith("PASS"), digest, [*filter(None, [warning]), said, *remarks], bool(warning))
