"""Recomputing a file, and what its formulas answered."""

import os
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from storelife.formulas import CellError
from storelife.messages import Message, Words

from .._errors import WorkbookError
from .._files import read_bytes, write_bytes
from .._progress import tell
from .._xlsx.book import Book
from .._xlsx.chart_caches import refresh_charts
from .._xlsx.package import Package
from .recalculation import Recalculation, apply
from .references import resolve
from .syntax import with_plain_names

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Answer:
    """One formula that uses storelife."""

    place: str
    formula: str
    rows: list[list[Any]]
    remark: str = ""


@dataclass(frozen=True)
class Calculation:
    answers: list[Answer]
    summary: list[str]
    """A template's answer in words; empty for other workbooks."""
    problems: list[str]
    """Errors in storelife's results, and formulas that could not be computed, each with its place."""
    problem_words: list[Words] = field(default_factory=list, repr=False, compare=False)
    """The same, to be told in either language."""
    reading: list[str] = field(default_factory=list)
    """From `new_template` with data: which column was read as what, and what was left out."""


def open_book(path: PathLike) -> Book:
    tell(Message("progress_reading"))
    return Book(Package(read_bytes(Path(path)), os.fspath(path)))


def result_errors(run: Recalculation, of_ours: bool = False) -> list[Words]:
    """An error that IFERROR turns into something else is the user's to handle, except in a template, which shows it."""
    found, template = list[Words](), resolve(run.book, "storelife_answer") is not None
    for formula in run.formulas:
        outcome, failure = run.outcomes[formula], run.failed.get(formula)
        shown = any(isinstance(cell, CellError) for row in outcome.rows for cell in row)
        if failure and (run.is_ours(formula) or not of_ours):
            found.append(failure.words)
        elif outcome.blocked:
            found.append(
                Message("book_cell_error", cell=str(formula.cell), error="#SPILL!", reason=outcome.remark)
            )
        elif error := next((each.error for each in outcome.calls if each.error), None):
            if shown:
                found.append(
                    Message("book_cell_error", cell=str(formula.cell), error=error.code, reason=error.message)
                )
        elif outcome.calls and isinstance(first := outcome.rows[0][0], CellError) and not template:
            found.append(Message("book_error_around_call", cell=str(formula.cell), error=first.code))
    return [*found, *_texts(run.book, "storelife_problem")]


def values_of(book: Book, name: str) -> list[Any]:
    area = resolve(book, name)
    return [cell for row in book.cells(area) for cell in row] if area else []


def _texts(book: Book, name: str) -> list[str]:
    return [cell for cell in values_of(book, name) if isinstance(cell, str) and cell]


def report(run: Recalculation) -> Calculation:
    answers = [
        Answer(str(outcome.area), f"={with_plain_names(formula.text)}", outcome.rows, str(outcome.remark))
        for formula in run.formulas
        if (outcome := run.outcomes[formula]).calls
    ]
    problems = result_errors(run)
    return Calculation(answers, _texts(run.book, "storelife_answer"), list(map(str, problems)), problems)


def computed(content: bytes, name: str) -> tuple[bytes, Calculation]:
    book = Book(Package(content, name))
    run = Recalculation(book).run()
    apply(book, run.edits())
    if resolve(book, "storelife_answer"):
        refresh_charts(book.package, partial(values_of, book))
    return book.package.to_bytes(), report(run)


def calculate(book: PathLike, output: PathLike | None = None) -> Calculation:
    """Recompute a workbook. With `output`, which may be the workbook itself, save it with its new cached values."""
    source = Path(book)
    if output is not None and (Path(output).suffix.lower() == ".xlsm") != (source.suffix.lower() == ".xlsm"):
        raise WorkbookError(
            Message("book_suffix_differs", output=output, suffix=source.suffix, source=source.name)
        )
    original = read_bytes(source)
    content, calculation = computed(original, os.fspath(book))
    if output is not None:
        if Path(output).resolve() == source.resolve() and read_bytes(source) != original:
            raise WorkbookError(Message("book_saved_meanwhile", path=book))
        write_bytes(Path(output), content)
    return calculation
