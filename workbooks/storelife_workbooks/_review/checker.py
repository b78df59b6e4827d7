"""The Check sheet: verdicts on the left, and to their right the arithmetic behind them, in plain formulas."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from storelife.formulas.internal import Column, Options, Rows
from storelife.messages import Message

from .._calc.evaluator import Called
from .._calc.values import as_rows
from .._xlsx.addresses import Area
from .._xlsx.book import Book
from .._xlsx.formula_text import literal
from .._xlsx.new_sheet import Native, NewSheet

BOLTZMANN = "8.617333262E-5"
MAX_ROWS = 2000
"""Of one data set. Each takes some thirty formulas."""
_FIRST_COLUMN = 6


class UncheckableError(Exception):
    """With the reason, as `Message`."""


TOO_MANY = Message("copy_too_many_rows", rows=MAX_ROWS)


def number(value: float) -> str:
    text = repr(float(value)).removesuffix(".0").upper()
    return f"({text})" if value < 0 else text


@dataclass(frozen=True)
class Subject:
    """One call of one of our functions, in the formula that fills `area`."""

    book: Book
    area: Area
    called: Called
    part: str = ""
    """Which of the call's several fits is meant."""
    title: str = ""
    """In place of its function and cell."""

    def __str__(self) -> str:
        return self.title or ", ".join(
            filter(None, (self.called.name, str(self.area.sized(1, 1)), self.part))
        )

    def evidence(self, kind: type | tuple[type, ...]) -> list[Any]:
        return [each for each in self.called.evidence if isinstance(each, kind)]

    @property
    def options(self) -> Options | None:
        return next(iter(self.evidence(Options)), None)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The whole result by its columns' names, before get= picks from it. None where show= took its place."""
        if not self.options or self.options["show"]:
            return []
        return [dict(zip(each.header, row, strict=True)) for each in self.evidence(Rows) for row in each.rows]

    def reported(self, value: float, key: str | None = None) -> str:
        """The cell that shows this number, so that the check is of what the reviewer sees."""
        sheet = self.book.on(self.area)
        shown = [
            (r, c)
            for r, c, cell in sheet.filled(self.area.sized(min(self.area.height, 99), self.area.width))
            if cell == value and isinstance(cell, float)
        ]
        keyed = [
            (r, c)
            for r, c in shown
            if key is None or self.area.size == 1 or sheet.get(r, self.area.left) == key
        ]
        return Area.cell(self.area.sheet, *keyed[0]).reference if keyed else number(value)

    @property
    def first(self) -> float | None:
        """The estimate of a row function's first row, or a number function's one value."""
        rows, asked = as_rows(self.called.result), str(self.called.arguments[-1:]).lower().replace(" ", "")
        is_estimate = "get" not in asked or "estimate" in asked
        return float(rows[0][0]) if isinstance(rows[0][0], int | float) and is_estimate else None

    def cell(
        self,
        argument: int,
        row: int,
        column: int,
        value: float,
        forms: Sequence[tuple[str, Callable[[float], float]]] = (),
    ) -> str:
        """A formula for a value that was read from a cell.

        Text that had to be interpreted gives it only while unchanged.
        """
        area = self.called.areas[argument] if argument < len(self.called.areas) else None
        if area is None:
            return number(value)
        source = Area.cell(area.sheet, area.top + row, area.left + column)
        raw = self.book.on(source).get(source.top, source.left)
        for form, convert in (("{}", float), *forms) if isinstance(raw, float) else ():
            if isinstance(raw, float) and math.isclose(convert(raw), value, rel_tol=1e-13):
                return form.format(source.reference)
        same = (
            f"ABS({source.reference}-{number(raw)})<1E-8"
            if isinstance(raw, float)
            else f'{source.reference}&""={literal(str(raw or "")[:255])}'
        )
        return number(value) if isinstance(raw, bool) else f"IF({same},{number(value)},NA())"

    def read(
        self,
        source: Column | None,
        i: int,
        value: float,
        forms: Sequence[tuple[str, Callable[[float], float]]] = (),
        argument: int = 0,
    ) -> str:
        """The same for the ith cell of a column."""
        if source is None:
            return number(value)
        return self.cell(
            argument, *source.grid.position(int(source.rows[i]), int(source.columns[i])), value, forms
        )


KELVIN: Sequence[tuple[str, Callable[[float], float]]] = (
    ("{}+273.15", lambda c: c + 273.15),
    ("({}-32)/1.8+273.15", lambda f: (f - 32) / 1.8 + 273.15),
)
FRACTION: Sequence[tuple[str, Callable[[float], float]]] = (("{}/100", lambda per_cent: per_cent / 100),)
FORMS = {"temperature": KELVIN, "rh": FRACTION}


class Table:
    """A block of arithmetic that grows to the right, one column at a time."""

    def __init__(self, sheet: NewSheet, top: int, height: int) -> None:
        self.sheet, self.top, self.height, self.column = sheet, top, height, _FIRST_COLUMN

    def add(self, title: str, formula: Callable[[int], str | None]) -> list[str]:
        self.sheet.put(self.top, self.column, title, "header_right")
        cells = []
        for i in range(self.height):
            text = formula(i)
            cells.append(
                self.sheet.put(self.top + 1 + i, self.column, Native(text) if text else None, "small").local()
            )
        self.column += 1
        return cells

    def cell(self, i: int) -> str:
        """In the column that is being added."""
        return Area.cell("", self.top + 1 + i, self.column).local()

    def labels(self, title: str, texts: Sequence[str]) -> None:
        for i, text in enumerate((title, *texts)):
            self.sheet.put(self.top + i, self.column, text, "small" if i else "header_right")
        self.column += 1


def span(cells: Sequence[str]) -> str:
    return f"{cells[0]}:{cells[-1]}"


@dataclass(frozen=True)
class Peak:
    """A log-likelihood that is laid out on the sheet."""

    estimates: dict[str, str]
    height: str
    at: Callable[[dict[str, str]], str]
    """Adds the columns for one more set of parameters, and gives their sum."""


class Checker:
    def __init__(self, sheet: NewSheet, lang: str) -> None:
        self.sheet, self.lang, self._free_row = sheet, lang, 5
        self.done: dict[object, Any] = {}
        """What has been worked out once and serves several formulas."""
        self.criticals: dict[Area, float] = {}
        """Those that no plain formula can work out, by the cell that states each."""
        self.proven: set[tuple[Area, float]] = set()

    def table(self, title: str, height: int) -> Table:
        if height > MAX_ROWS:
            raise UncheckableError(TOO_MANY)
        self.sheet.put(self._free_row, _FIRST_COLUMN, title, "section")
        table = Table(self.sheet, self._free_row + 1, height)
        self._free_row += height + 3
        return table

    def verdict(self, label: Message, subject: Subject | None, reported: str, native: str, holds: str) -> str:
        row = self.sheet.row
        verdict = f'IFERROR(IF({holds.format(a=f"B{row}", b=f"C{row}")},"PASS","FAIL"),"FAIL")'
        self.sheet.line(
            [
                Message("copy_labelled", subject=str(subject), label=label).text(self.lang)
                if subject
                else label.text(self.lang),
                Native(reported),
                Native(f'IFERROR({native},"-")'),
                Native(verdict),
            ],
            ["label", "number", "number", "number"],
        )
        return f"C{row}"

    def all_hold(self, label: Message, conditions: Sequence[str]) -> None:
        """One line, which counts those that do not."""
        if conditions:
            table = self.table(label.text(self.lang), len(conditions))
            failing = table.add("≠", lambda k: f"IFERROR(IF({conditions[k]},0,1),1)")
            self.verdict(label, None, "0", f"SUM({span(failing)})", "{b}={a}")

    def equal(
        self,
        label: Message,
        subject: Subject,
        reported: str,
        native: str,
        tolerance: str = "1E-8*ABS({a})+1E-300",
    ) -> str:
        return self.verdict(label, subject, reported, native, "ABS({b}-{a})<=" + tolerance)

    def maximum(
        self,
        subject: Subject,
        loglik: float,
        estimates: dict[str, float],
        steps: dict[str, list[float]],
        rows: int,
        total: Callable[[Table], Callable[[dict[str, str]], str]],
        ending: str = "",
    ) -> Peak:
        """The log-likelihood at the estimates, and at each nudged by its steps.

        `total` lays out the data, and returns what adds the columns for one set of parameters and sums them.
        `ending` follows each parameter's name in the result.
        """
        if rows > MAX_ROWS:
            raise UncheckableError(TOO_MANY)
        nudges = [("", 0.0), *((name, step) for name, each in steps.items() for step in each)]
        sets = self.table(f"{subject}: {Message('copy_parameters').text(self.lang)}", len(nudges))
        sets.labels(
            "",
            [
                f"{name} {step:+.2g}" if name else Message("copy_estimates").text(self.lang)
                for name, step in nudges
            ],
        )
        columns = {}
        for name, value in estimates.items():
            first, reported = sets.cell(0), subject.reported(value, name + ending)
            columns[name] = sets.add(
                name,
                lambda k: (
                    f"{first}+{number(nudges[k][1])}" if nudges[k][0] == name else first if k else reported
                ),
            )
        at = total(self.table(f"{subject}: {Message('copy_data').text(self.lang)}", rows))
        totals = sets.add("ln L", lambda k: at({name: cells[k] for name, cells in columns.items()}))
        self.equal(
            Message("copy_log_likelihood"),
            subject,
            subject.reported(loglik, "loglik"),
            totals[0],
            "1E-6+1E-9*ABS({a})",
        )
        for name in steps:
            nudged = ",".join(cell for cell, (each, _) in zip(totals, nudges, strict=True) if each == name)
            self.verdict(
                Message("copy_nudged", name=name),
                subject,
                totals[0],
                f"MAX({nudged})",
                "{b}<{a}",
            )
        return Peak({name: cells[0] for name, cells in columns.items()}, totals[0], at)
