import hashlib
import re

import openpyxl
import pytest

import storelife
from storelife.formulas import FUNCTIONS
from storelife.formulas import _examples as data
from storelife_workbooks import KINDS, WorkbookError, calculate, review, verify
from tests.books import (
    MU,
    copy_of,
    edited,
    errors,
    every_value,
    invalid,
    lamp_book,
    parts,
    rewritten,
    values,
    verdicts,
    written,
)

CALL = re.compile(rf"<f[ >][^<]*\b(?:{'|'.join(FUNCTIONS)})\(".encode())
ADDED = ("Report", "Chart data", "Review", "Check", "Formulas", "Method", "Record")
WORKBOOK, LINKS, TYPES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


@pytest.mark.parametrize("kind", [*KINDS, "self-test"])
def test_each_examples_copy_stands_alone(examples, copies, kind):
    found = parts(copies[kind])
    assert not [name for name, xml in found.items() if CALL.search(xml)]
    assert (invalid(copies[kind]), errors(copies[kind])) == ([], {})
    # The self-test's is slow, and is verified after LibreOffice has saved it.
    assert kind == "self-test" or verify(copies[kind]).differences == []
    assert {
        name: xml for name, xml in parts(examples[kind]).items() if "chart" in name
    }.items() <= found.items()
    original, copy = every_value(examples[kind]), every_value(copies[kind])
    kept = {place: value for place, value in copy.items() if place.partition("!")[0] not in ADDED}
    assert kept | {"Answer!A2": ""} == original | {"Answer!A2": ""}


def test_the_added_sheets_say_what_a_reviewer_needs(copies):
    text = {
        name: " ".join(map(str, values(copies["accelerated"], name).values()))
        for name in ("Review", "Formulas", "Method", "Check")
    }
    assert all(
        words in text["Review"] for words in (storelife.__version__, "confounded", "do not show who made it")
    )
    assert ",ALT_LIFE(data,'Working'!" in text["Formulas"]
    assert all(words in text["Method"] for words in ("a1 + b / T", "Assumptions", "doi 10.7643"))
    assert "other bounds" in text["Check"].partition("Not worked out here")[2]


def test_the_sha256_is_that_of_the_inputs(tmp_path):
    copy = copy_of(tmp_path, [["time"], [1.5], [3]], "=DN_FIT(A1:A3)")
    lines = '["Sheet1", "A1", "time"]\n["Sheet1", "A2", 1.5]\n["Sheet1", "A3", 3.0]\n'
    assert verify(copy).sha256 == hashlib.sha256(lines.encode()).hexdigest()


MIXED = [["time", "end", "status", "count", "temp", "rh", "stress"]] + [
    [time * k, end and end * k, status, count, t, rh, stress]
    for k, t, rh, stress in ((9, 60, 50, 5), (4, 80, 50, 9), (3, 80, 85, 5), (1, 95, 70, 12), (5, 70, 60, 8))
    for time, end, status, count in (
        (10 + k, None, "F", 1),
        (14, None, "F", 2),
        (20, None, "S", 3),
        (0, 8, "I", 1),
        (12, 19, "I", 1),
    )
]


@pytest.mark.parametrize("distribution", ["dn", "dm", "exponential", "weibull", "lognormal"])
def test_every_kind_of_life_data_is_checked_natively(tmp_path, distribution):
    use = '"temperature=30; rh=40; stress=3"'
    formulas = (
        f'=ALT_FIT(A1:G26,"{distribution}")',
        f'=ALT_LIFE(A1:G26,"{distribution}",{use})',
        f'=ALT_RELIABILITY(A1:E26,"{distribution}",50,90,"model=eyring")',
    )
    checked = " ".join(verdicts(copy_of(tmp_path, MIXED, *formulas)))
    assert all(
        words in checked
        for words in ("log-likelihood", "ea_ev is nudged", "n_stress is nudged", "mean life", "reliability")
    )


@pytest.mark.parametrize(
    "options",
    [
        "",
        "rate=fixed; initial=fit",
        "baseline=measured; beta=0.2",
        "initial=1.9; response=log",
        "process=wiener",
        "process=wiener; diffusion=accelerated",
    ],
)
def test_every_degradation_model_is_checked_natively(tmp_path, options):
    rows = [
        data.gyro_drift()[0],
        *(
            [unit, time, value + 3, t]
            for unit, time, value, t in data.gyro_drift()[:0:-1]
            if time in (0, 15, 60, 180)
        ),
    ]
    formulas = (
        f'=DEGRADATION_LIFE(A1:D61,2.4,25,"p=0.2; bounds=none; {options}")',
        f'=DEGRADATION_PREDICT(A1:D61,900,25,"start=2; bounds=none; {options}")',
    )
    checked = " ".join(verdicts(copy_of(tmp_path, rows, *formulas)))
    assert all(
        words in checked for words in ("sigma is nudged", "fraction past the threshold", "mean reading")
    )


def test_a_changed_reading_fails_the_arithmetic_and_verify(tmp_path):
    copy = copy_of(tmp_path, [["time"], [10], ["1 200"], [70], ["90+"]], '=LIFE_FIT(A1:A9,"weibull")')
    for cell, value in (("A2", 10.5), ("A3", "1 300"), ("A5", "90")):
        changed = edited(copy, tmp_path / "changed.xlsx", "Sheet1", {cell: value})
        assert verify(changed).differences[0].startswith(f"Sheet1!{cell}: this input is")
        calculate(changed, changed)
        assert verdicts(changed)["LIFE_FIT, Sheet1!I1: log-likelihood"] == "FAIL"


@pytest.mark.parametrize(
    ("cell", "value"), [("J2", 500.0), ("K3", 0.01), ("A6", 33.0), ("A2", None), ("I21", 1.0)]
)
def test_a_changed_result_or_an_added_reading_is_named(tmp_path, cell, value):
    copy = copy_of(tmp_path, [["time"], [10], [25], [70]], '=LIFE_FIT(A1:A9,"weibull")', "=K2/24")
    changed = edited(copy, tmp_path / "changed.xlsx", "Sheet1", {cell: value})
    assert any(each.startswith(f"Sheet1!{cell}:") for each in verify(changed).differences)
    calculate(changed, changed)
    assert values(changed, "Check")["A3"].startswith("FAIL")


def test_changing_the_record_too_does_not_hide_a_changed_result(tmp_path):
    copy = copy_of(tmp_path, [[10], [30]], '=DN_FIT(A1:A2,"get=mu.lower")')
    edited(copy, copy, "Sheet1", {"I1": 19.0})
    edited(
        copy,
        copy,
        "Record",
        {next("D" + place[1:] for place, value in values(copy, "Record").items() if value == "result"): 19.0},
    )
    assert "recomputing gives" in verify(copy).differences[0]


def test_cautions_are_listed_even_where_get_dropped_them(tmp_path):
    copy = copy_of(tmp_path, [[10], [30]], '=DN_FIT(A1:A2,"get=mu.lower")')
    assert "Only 2 failures" in " ".join(values(copy, "Review").values())


def test_the_users_own_work_stays_and_what_travels_is_listed(tmp_path):
    def fill(book):
        sheet = book.add_worksheet("Check")
        sheet.write_column("A1", [1, 2, 6])
        sheet.write_dynamic_array_formula("C1:G10", "=DN_FIT(A1:A3)", None, 777)
        sheet.write_formula("I1", "=D2*2", book.add_format({"bold": True}), 777)
        sheet.write_formula("I2", "=ROWS(_xlfn.ANCHORARRAY(C1))+fitted")
        sheet.write_formula("I3", "=ROWS(_xlfn.ANCHORARRAY(C1))")
        sheet.write_comment("A2", "doubtful")
        book.define_name("fitted", '=DN_FIT(Check!$A$1:$A$3,"get=mu")')
        book.add_worksheet("Prices").hide()

    made = review(written(tmp_path / "a.xlsx", fill), copy := tmp_path / "copy.xlsx")
    assert made.remarks[1:] == [
        "This copy carries comments on Check, at A2.",
        "This copy carries hidden sheet Prices.",
    ]
    sheet = openpyxl.load_workbook(copy)["Check"]
    assert (sheet["I1"].value, sheet["I1"].font.b, sheet["I2"].value, sheet["I3"].value.text) == (
        "=D2*2",
        True,
        pytest.approx(13),
        "=ROWS('Check'!$C$1:$G$10)",
    )
    assert (values(copy, "Check")["I1"], values(copy, "Check 2")["A3"][:4]) == (pytest.approx(6), "PASS")
    assert b"DN_FIT" not in parts(copy)[WORKBOOK]
    assert (invalid(copy), verify(copy).differences) == ([], [])


def test_macros_and_the_link_to_the_add_in_are_removed(tmp_path):
    links = (
        f'<Relationship Id="x1" Type="{OFFICE}/externalLink" '
        'Target="externalLinks/externalLink1.xml"/><Relationship Id="x2" '
        'Type="http://schemas.microsoft.com/office/2006/relationships/vbaProject" Target="vbaProject.bin"/>'
    )
    changes = {
        LINKS: lambda xml: xml.replace(b"</Relationships>", links.encode() + b"</Relationships>"),
        WORKBOOK: lambda xml: xml.replace(
            b"</sheets>",
            (
                f'</sheets><externalReferences><externalReference xmlns:r="{OFFICE}" '
                'r:id="x1"/></externalReferences>'
            ).encode(),
        ),
        TYPES: lambda xml: xml.replace(
            b"vnd.openxmlformats-officedocument.spreadsheetml.sheet.main",
            b"vnd.ms-excel.sheet.macroEnabled.main",
        ),
        "xl/externalLinks/externalLink1.xml": "<externalLink/>",
        "xl/externalLinks/_rels/externalLink1.xml.rels": (
            f'<Relationships><Relationship Id="a" Type="{OFFICE}/externalLinkPath" '
            'Target="file:///C:/storelife.xlam" TargetMode="External"/></Relationships>'
        ),
        "xl/vbaProject.bin": "macros",
    }
    book = rewritten(
        lamp_book(tmp_path / "a.xlsx", {"C1": '=[1]!DN_FIT(A1:A112,"get=mu")', "C2": "=[2]Prices!A1"}),
        tmp_path / "a.xlsm",
        changes,
    )
    made = review(book, copy := tmp_path / "copy.xlsx")
    assert not [
        name
        for name, xml in parts(copy).items()
        if re.search(rb"(?i)externalLink|externalRef|vba|macroEnabled|<f>\[", name.encode() + xml)
    ]
    assert (values(copy, "Sheet1")["C1"], invalid(copy), made.remarks[-1]) == (
        pytest.approx(MU),
        invalid(tmp_path / "a.xlsx"),
        "Macros were removed.",
    )
    assert '=DN_FIT(A1:A112,"get=mu")' in every_value(copy).values()


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (
            {"C1": "=DN_FIT(A1:A112)", "A9": "x", "J1": "=DN_DIST(-1,1,1)"},
            r"Sheet1!C1: #VALUE!.*Sheet1!J1: #NUM!",
        ),
        ({"C1": "=DN_DIST(C2,1,1)", "C2": "=MYMACRO()"}, "depends on Sheet1!C2"),
        ({}, "no storelife result"),
    ],
)
def test_errors_in_results_are_refused_with_their_places(tmp_path, cells, words):
    with pytest.raises(WorkbookError, match=words):
        review(lamp_book(tmp_path / "a.xlsx", cells), tmp_path / "copy.xlsx")
    assert not (tmp_path / "copy.xlsx").exists()


def test_the_workbook_itself_is_never_replaced_by_its_copy(examples):
    with pytest.raises(WorkbookError, match="the workbook itself"):
        review(examples["system"], examples["system"], overwrite=True)
    with pytest.raises(WorkbookError, match="not a reviewer's copy"):
        verify(examples["system"])


def test_a_forged_answer_or_a_removed_caution_does_not_pass(copies, tmp_path):
    copy, target = copies["zero-failure"], tmp_path / "a.xlsx"
    cached = rewritten(
        copy, target, {"xl/worksheets/sheet1.xml": lambda xml: xml.replace(b"1,843 h", b"184.3 h")}
    )
    assert verify(cached).differences[0].startswith("Answer!A4:")
    edited(edited(copy, target, "Answer", {"A4": "At least 9,999 h."}), target, "Review", {"B4": "9.9"})
    assert verify(target).differences[0].startswith("Answer!A4:")
    calculate(target, target)
    assert values(target, "Check")["A3"].startswith("FAIL")
    place = next(
        cell for cell, text in values(copies["accelerated"], "Review").items() if "confounded" in text
    )
    assert (
        "confounded"
        in verify(edited(copies["accelerated"], target, "Review", {place: "None."})).differences[0]
    )


def test_the_users_own_verdict_is_covered_but_todays_date_is_not(tmp_path):
    formulas = ('=DN_FIT(A1:A2,"get=mu")', '=IF(I1>=B1,"MEETS","FAILS")', "=NOW()+I1")
    copy = copy_of(tmp_path, [[10, 25], [30]], *formulas)
    assert verify(copy).differences == []
    assert (
        verify(edited(copy, tmp_path / "changed.xlsx", "Sheet1", {"B1": 24.0}))
        .differences[0]
        .startswith("Sheet1!B1:")
    )
    with pytest.raises(WorkbookError, match="today's date"):
        review(lamp_book(tmp_path / "b.xlsx", {"C1": "=DN_DIST(TODAY(),1,1)"}), tmp_path / "c.xlsx")


def test_a_copy_saved_without_cached_values_still_verifies(copies, tmp_path):
    openpyxl.load_workbook(copies["stability"]).save(tmp_path / "a.xlsx")
    assert verify(tmp_path / "a.xlsx").differences == []


def test_a_copy_of_an_unsafe_number_opens_at_the_warning(tmp_path):
    lives = [["time"], *([1000.0 * (k % 4 + 1)] for k in range(40))]
    copy = copy_of(tmp_path, lives, '=LIFE_QUANTILE(A1:A41,"weibull",0.1,"get=lower")')
    assert openpyxl.load_workbook(copy).active.title == "Report"
    assert values(copy)["A2"].startswith("Do not use: this copy holds an unsafe result (B10 life (Weibull))")
    assert values(copy, "Review")["A2"].startswith("Do not use: this copy holds an unsafe result")
    assert (verify(copy).differences, invalid(copy)) == ([], [])
    hidden = edited(copy, tmp_path / "hidden.xlsx", "Review", {"A2": "All is well."})
    assert "is unsafe, and the copy does not say so" in verify(hidden).differences[0]
