import re
import time
from pathlib import Path

import openpyxl
import pytest

from storelife.formulas import FUNCTIONS
from storelife_addin import _progress
from storelife_workbooks import KINDS, calculate, new_template, review, verify
from tests.books import copy_of, edited, invalid, lamp_book, parts, values, written

KEYS = r"n_rh|lambda_sd|ea_ev|common_slope|\bdn\b|\b1\.0 years|![A-Z]+\d"


def text_of(path, sheet=None):
    return "\n".join(map(str, values(path, sheet).values()))


@pytest.mark.parametrize("kind", KINDS)
def test_a_templates_copy_opens_on_its_report(examples, copies, kind):
    book, said = openpyxl.load_workbook(copies[kind]), text_of(copies[kind])
    assert (book.active.title, book.sheetnames[0], len(book.active._charts)) == ("Report", "Report", 1)
    assert len(book.active.row_breaks.brk) <= 1
    assert {"Working", "Record"} <= {sheet.title for sheet in book if sheet.sheet_state == "hidden"}
    ((sheet, cell),) = book.defined_names["storelife_sha256"].destinations
    digest = book[sheet][cell].value
    assert re.fullmatch("[0-9a-f]{64}", digest)
    wanted = (
        values(examples[kind])["A4"],
        digest,
        "Status: ",
        "Assumptions",
        "Approved",
    )
    assert [each for each in wanted if each not in said] == []
    assert not re.findall(KEYS, said + text_of(examples[kind]))


def test_it_is_headed_by_the_users_own_text_which_is_an_input(tmp_path):
    settings = {"product": '=1+1 & "<b>"', "report": "R-7", "units": 3, "time": 100}
    new_template("zero-failure", book := tmp_path / "a.xlsx", settings=settings)
    made = review(book, copy := tmp_path / "copy.xlsx")
    sheet = openpyxl.load_workbook(copy).active
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["B4"].value) == (settings["product"], "s", "R-7")
    new_template("zero-failure", book, settings=settings | {"report": "R-8"}, overwrite=True)
    assert review(book, copy, overwrite=True).sha256 != made.sha256


def test_any_workbook_gets_a_report_that_names_results_in_words(tmp_path):
    # By hand: the mean is 60, and its exact lower bound 2 · 180 / chi²(0.9, 6) = 33.82.
    formula = '=LIFE_QUANTILE(A1:A4,"exponential",0.5,"sides=lower; bounds=calibrated")'
    copy = copy_of(tmp_path, [["time (h)"], [30], [60], [90]], formula)
    said = text_of(copy)
    assert "Median life (exponential): 41.59 h. Its 90 % lower bound is 23.44 h." in said
    assert "Estimate\nLower bound\nMedian life (exponential), in h; 90 % confidence\n41.59\n23.44" in said
    assert "Units: 3." in said
    assert b'<c:smooth val="0"/>' in parts(copy)["xl/charts/chart1.xml"]
    assert (re.findall(KEYS, said), len(openpyxl.load_workbook(copy).active._charts), invalid(copy)) == (
        [],
        1,
        [],
    )


def test_cautions_are_in_the_copys_language_whatever_the_formulas(tmp_path):
    review(
        lamp_book(tmp_path / "a.xlsx", {"C1": '=LIFE_FIT(A1:A112,"weibull")'}),
        copy := tmp_path / "b.xlsx",
        lang="zh",
    )
    said = text_of(copy, "报告")
    assert "威布尔" in said
    assert not re.findall(r"[A-Za-z]{2,} [a-z]{3,}", said)


def test_a_changed_report_fails_check_and_verify_even_with_its_record(copies, tmp_path):
    copy = copies["zero-failure"]
    sentence, changed = values(copy, "Answer")["A4"], tmp_path / "changed.xlsx"
    cell = next(place for place, text in values(copy).items() if text == sentence)
    edited(copy, changed, "Report", {cell: "It lasts for ever."})
    calculate(changed, changed)
    assert values(changed, "Check")["A3"].startswith("FAIL")
    recorded = [place for place, text in values(copy, "Record").items() if text == sentence][-1]
    edited(changed, changed, "Record", {recorded: "It lasts for ever."})
    calculate(changed, changed)
    assert values(changed, "Check")["A3"].startswith("FAIL: 1 of")
    assert verify(changed).differences == [f"Report!A1: this is missing from the sheet: {sentence}"]


def test_names_that_belong_to_a_sheet_stay_with_it(tmp_path):
    def fill(book):
        book.add_worksheet("One").print_area("A1:B2")
        book.add_worksheet("Two").write("A1", "=PREDICTION_ACCURACY(x,2)")
        book.define_name("Two!x", "=1")

    copy = tmp_path / "copy.xlsx"
    assert review(written(tmp_path / "a.xlsx", fill), copy).passed
    book = openpyxl.load_workbook(copy)
    assert (book["One"].print_area, list(book["Two"].defined_names)) == ("'One'!$A$1:$B$2", ["x"])
    assert verify(copy).differences == []


def test_a_template_of_format_1_gets_a_report(tmp_path):
    old = Path(__file__).parents[1] / "released/format-1/stability.xlsx"
    copy = tmp_path / "copy.xlsx"
    assert review(old, copy).passed
    assert calculate(old).summary[0] in text_of(copy)
    assert (verify(copy).differences, invalid(copy)) == ([], [])
    assert not any(name.encode() in parts(copy)["xl/workbook.xml"] for name in FUNCTIONS)


def test_progress_is_shown_only_once_work_has_taken_a_while(examples, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "PATIENCE", 1000)
    with _progress.progress():
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(_progress, "PATIENCE", 0.01)
    with _progress.progress():
        calculate(examples["zero-failure"])
        shown = ""
        while "computing formulas" not in shown:
            time.sleep(0.01)
            shown += capsys.readouterr().err
    assert shown.startswith("Still working: ")


def test_an_unsafe_report_lists_no_life(tmp_path):
    lives = [["time"], *([1000.0 * (k % 4 + 1)] for k in range(40))]
    new_template("life", book := tmp_path / "a.xlsx", data=lives, settings="bounds=likelihood")
    assert review(book, tmp_path / "copy.xlsx").unsafe
    said = text_of(tmp_path / "copy.xlsx")
    assert ("Do not use" in said, "Estimate" in said, "must not be used" in said) == (True, False, True)


def test_a_test_without_failures_is_reported_with_what_it_assumes(tmp_path):
    said = text_of(copy_of(tmp_path, [], '=ZERO_FAILURE_LIFE(10,1000,0.9,"dn",0.7)'))
    assert "units = 10; time = 1000; confidence = 0.9" in said
