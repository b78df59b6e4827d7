"""A workbook that tries every function against values stored when it was written."""

import math
from datetime import datetime
from typing import Any

from storelife import __version__
from storelife.formulas import FUNCTIONS, call

from .._xlsx.addresses import Area
from .._xlsx.formula_text import literal
from .style import BAD, GOOD, Document

_FIRST = 5
_GUIDE = (
    "Recalculate everything: Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice. Until then the cells show "
    "stored values. Each row calls one function through the add-in, and compares the result with a "
    "value stored by storelife {}."
)


class _Examples:
    """Each range that an example takes is written once."""

    def __init__(self, document: Document) -> None:
        self.document, self.sheet, self.row = document, document.sheet("Examples"), 1
        self.written: dict[str, str] = {}
        self.sheet.set_column(0, 8, 18)
        document.put(
            self.sheet,
            0,
            0,
            "Data for the self-test: published, made up or simulated, as the manual says.",
            "section",
        )

    def argument(self, value: Any) -> str:
        if not isinstance(value, list):
            return literal(value) if isinstance(value, str) else repr(value)
        if repr(value) not in self.written:
            for i, cells in enumerate(value, self.row + 1):
                for j, cell in enumerate(cells):
                    self.document.put(
                        self.sheet,
                        i,
                        j,
                        cell,
                        "header_right" if i == self.row + 1 and isinstance(cells[0], str) else "plain",
                    )
            self.written[repr(value)] = (
                Area.cell(self.sheet.name, self.row + 2, 1).sized(len(value), len(value[0])).reference
            )
            self.row += len(value) + 1
        return self.written[repr(value)]

    def formatted(self, title: str, values: list[Any], number_format: str, column: int) -> str:
        """A column of cells whose format changes how Excel hands them over."""
        self.document.put(self.sheet, 2, column, title, "header_right")
        self.sheet.write_column(
            3, column, values, self.document.book.add_format({"num_format": number_format})
        )
        return Area.cell(self.sheet.name, 4, column + 1).sized(len(values), 1).reference


def _host_cases(examples: _Examples) -> list[tuple[str, str, float]]:
    """What only the spreadsheet program can show. The values are worked by hand."""
    factors = "ARRHENIUS_AF({0.5,0.7,0.9},25,{60;85;125})"
    examples.formatted("date", [datetime(2024, 2, 1), datetime(2024, 3, 1, 12)], "yyyy-mm-dd hh:mm", 6)
    examples.formatted("temperature", [20, 20], "0", 7)
    money = examples.formatted("Currency", [0.00011, 0.00022, 0.00033], '"$"#,##0.00000', 8)
    examples.document.put(examples.sheet, 7, 6, "A spill", "header")
    examples.sheet.write_dynamic_array_formula("G9:I11", f"={factors}", examples.document.styles["number"])
    return [
        ("Names are bound to the add-in", "1*IFERROR(ERROR.TYPE(STORELIFE_VERSION())<>5,TRUE)", 1.0),
        ("A table spills whole", "COUNT(Examples!$G$9:$I$11)", 9.0),
        (
            "A one-row array is a row",
            f"INDEX({factors},1,3)",
            math.exp(0.9 / 8.617333262e-5 * (1 / 298.15 - 1 / 333.15)),
        ),
        (
            "Dates arrive with their time of day",
            'EQUIVALENT_STORAGE(Examples!$G$3:$H$5,0.6,"get=duration")',
            29.5,
        ),
        ("Bad input is a real error", "ERROR.TYPE(DN_DIST(-1,1,1))", 6.0),
        ("An error among the data is not a blank", "1*ISERROR(INDEX(DN_FIT(1/{1;0;2;4}),1,1))", 1.0),
        # 0, 25 and 50 % of the way from 1 to 5 give (25² + 50²) / 2.
        ("An omitted argument is not 0", "DEVIATION_DEGREE({1;2;3},,5)", 1562.5),
        ("Text beyond ASCII arrives whole", 'DEVIATION_DEGREE({1;2;3},"≤5")', 1562.5),
        ("Currency cells are not rounded", f'DEVIATION_DEGREE({money},"",0.00055)', 1562.5),
    ]


def _cases(examples: _Examples) -> list[tuple[str, str, float]]:
    cases = []
    for name, function in FUNCTIONS.items():
        arguments = function.example()
        result, formula = call(name, *arguments), f"{name}({','.join(map(examples.argument, arguments))})"
        if isinstance(result, list):
            numbers = [
                (i, j, cell)
                for i, row in enumerate(result, 1)
                for j, cell in enumerate(row, 1)
                if isinstance(cell, float)
            ]
            i, j, expected = next((each for each in numbers if each[1] > 1), numbers[0])
            cases.append((name, f"INDEX({formula},{i},{j})", expected))
        else:
            cases.append(
                (name, formula, result)
                if isinstance(result, int | float)
                else (name, f"1*ISTEXT({formula})", 1.0)
            )
    return cases + _host_cases(examples)


def _bug_report(document: Document, sheet: Any, count: int) -> None:
    rows = range(_FIRST + 1, _FIRST + count + 1)
    failing = "&".join(f'IF(D{row}="PASS","",A{row}&"; ")' for row in rows)
    lines = (
        f'"Self-test of storelife {__version__}. The add-in answers: "&IFERROR(STORELIFE_VERSION(),"nothing")',
        "A3",
        f'"Failing: "&IF(LEFT(A3,4)="PASS","none",LEFT({failing},300))',
    )
    top = rows[-1] + 1
    document.put(
        sheet, top, 0, "For a bug report: copy these lines, and add your version of Excel.", "section"
    )
    for row, line in enumerate(lines, top + 1):
        sheet.merge_range(row, 0, row, 3, "", document.styles["guide"])
        document.formula(sheet, row, 0, line, "guide")
    sheet.set_row(top + len(lines), 58)


def self_test() -> bytes:
    document = Document("storelife self-test", "en")
    sheet = document.sheet("Self-test")
    cases = _cases(_Examples(document))
    sheet.set_column(0, 0, 40)
    sheet.set_column(1, 3, 18)
    document.put(sheet, 0, 0, "storelife self-test", "title")
    for row, height, style in ((1, 44, "guide"), (2, 34, "answer")):
        sheet.merge_range(row, 0, row, 3, _GUIDE.format(__version__), document.styles[style])
        sheet.set_row(row, height)
    verdicts = f"D{_FIRST + 1}:D{_FIRST + len(cases)}"
    failing = f'{len(cases)}-COUNTIF({verdicts},"PASS")'
    document.formula(
        sheet,
        2,
        0,
        f'IF({failing}=0,"PASS: all {len(cases)} checks hold.","FAIL: "&{failing}&" of {len(cases)} '
        'checks. Run: storelife doctor")',
        "answer",
    )
    document.book.define_name("storelife_answer", "='Self-test'!$A$3")
    for j, title in enumerate(("Function", "Computed now", "Stored", "Verdict")):
        document.put(sheet, _FIRST - 1, j, title, "header_right" if j else "header")
    for row, (name, formula, expected) in enumerate(cases, _FIRST):
        document.put(sheet, row, 0, name, "label")
        sheet.write_array_formula(row, 1, row, 1, f"{{={formula}}}", document.styles["number"], "")
        document.put(sheet, row, 2, float(f"{expected:.10g}"), "number")
        # NOW has the verdict recomputed on opening, so that no stored PASS stands beside an error.
        document.formula(
            sheet,
            row,
            3,
            f'IFERROR(IF(ABS(B{row + 1}/C{row + 1}-1)+0*NOW()<0.000001,"PASS","FAIL"),"FAIL")',
            "number",
        )
    document.show_significant(sheet, f"B{_FIRST + 1}:C{_FIRST + len(cases)}")
    for word, colour in (("PASS", GOOD), ("FAIL", BAD)):
        sheet.conditional_format(
            verdicts,
            {
                "type": "cell",
                "criteria": "==",
                "value": f'"{word}"',
                "format": document.book.add_format({"font_color": colour, "bold": True}),
            },
        )
    _bug_report(document, sheet, len(cases))
    sheet.fit_to_pages(1, 1)
    return document.to_bytes()
