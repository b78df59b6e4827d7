"""The Check sheet redoes kinetics, kinds of scatter, steps and the thermal index, in spreadsheet formulas."""

from pathlib import Path
from zipfile import ZipFile

import pytest
from lxml import etree

from storelife.formulas import _examples as data
from storelife.formulas import call
from storelife_workbooks import new_template, review
from tests.books import copy_of, every_value, values, verdicts
from tests.formulas.test_ageing import HUMID, ONE_WAY, STEPPED, aged, destroyed, detected
from tests.formulas.test_held_plateau import slowing
from tests.formulas.test_random_starts import alike
from tests.formulas.test_two_branches import table_of
from tests.workbooks.test_checked_bounds import proven


@pytest.mark.parametrize(
    ("rows", "options", "method"),
    [
        (aged(), "path=kinetic; plateau=fit", "level off"),
        (aged(), "path=kinetic; order=fit; plateau=45; start=6", "level off"),
        (aged(), "path=kinetic; plateau=45", "level off"),
        (aged(), "path=sigmoid; initial=fit; rate=fixed; response=log", "level off"),
        (aged(), "path=kinetic; initial=random; scatter=specimen", "between starts"),
        (aged(), "initial=random; rate=fixed", "between starts"),
        (aged(), "errors=relative", "Relative scatter"),
        (detected(aged(), 8), "rate=fixed", "limit of detection"),
        (ONE_WAY, "process=gamma", "Gamma and"),
        (ONE_WAY, "process=inverse_gaussian; path=kinetic", "Gamma and"),
        (STEPPED, "path=kinetic", "Step stress"),
        (HUMID, "humidity=exponential; rh=40", "exponentially"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_life_and_its_bound_are_proven(tmp_path, rows, options, method):
    cells = f"A1:{'ABCDE'[len(rows[0]) - 1]}{len(rows)}"
    copy = copy_of(tmp_path, rows, f'=DEGRADATION_LIFE({cells},20,50,"p=0.1; sides=lower; {options}")')
    assert set(verdicts(copy).values()) == {"PASS"}
    assert len(proven(copy)) == ("rate=fixed" not in options or "random" in options) * (
        "relative" not in options
    )
    assert method in " ".join(map(str, values(copy, "Method").values()))


@pytest.mark.parametrize(
    ("rows", "asked"),
    [
        (alike(1)[0], '99,,"initial=random; beta=1; rate=fixed'),
        (table_of(slowing(0)), '70,25,"path=kinetic; order=fit; initial=100'),
    ],
    ids=["near the start", "near the plateau"],
)
def test_a_bound_that_the_rate_hardly_moves_is_proven(tmp_path, rows, asked):
    cells = f"A1:{'ABCDE'[len(rows[0]) - 1]}{len(rows)}"
    copy = copy_of(tmp_path, rows, f'=DEGRADATION_LIFE({cells},{asked}; p=0.1; sides=lower")')
    assert set(verdicts(copy).values()) == {"PASS"}
    assert len(proven(copy)) == 1


def test_a_life_without_scatter_between_units_passes_its_check(tmp_path):
    rows = [each for each in destroyed(scatter=4, seed=1) if each[1] != 0]
    assert call("DEGRADATION_FIT", rows, "path=kinetic; get=lambda_sd") == 0
    copy = copy_of(tmp_path, rows, '=DEGRADATION_LIFE(A1:D61,80,50,"path=kinetic; p=0.01; bounds=none")')
    assert set(verdicts(copy).values()) == {"PASS"}


def test_what_is_an_integral_is_listed_as_not_worked_out(tmp_path):
    asked = '=DEGRADATION_LIFE(A1:D46,20,50,"rate=lognormal")', '=DEGRADATION_LIFE(A1:D46,30,,"unit=u0")'
    said = " ".join(map(str, values(copy_of(tmp_path, aged(), *asked), "Check").values()))
    assert "an integral for each unit" in said
    assert "which are integrals" in said


def test_the_index_and_the_small_functions_are_worked_out_again(tmp_path):
    formulas = (
        '=THERMAL_INDEX(A1:C49,40,"use_temp=25")',
        '=THERMAL_INDEX(A1:C49,40,"method=ml")',
        '=THERMAL_INDEX(A1:C49,40,"method=ml; batch_effect=no; get=ti")',
        "=DEGRADATION_COMPARE(A1:C49,40,25)",
        "=Q10_AF(2,25,55)",
        "=MEAN_KINETIC_TEMP(A2:A49)",
    )
    found = verdicts(copy_of(tmp_path, data.compression_set(), *formulas))
    assert set(found.values()) == {"PASS"}
    for words, times in (
        ("Thermal index", 3),
        ("Q10_AF", 1),
        ("MEAN_KINETIC_TEMP", 1),
        ("log-likelihood", 3),
    ):
        assert sum(words in label for label in found) >= times


@pytest.mark.parametrize(
    ("kind", "rows", "settings", "words"),
    [
        (
            "degradation",
            data.compression_set(),
            "upper=40; temperature=25; path=kinetic_1_plateau",
            "At 25 °C",
        ),
        ("degradation", data.compression_set(), "upper=40; temperature=25; path=linear", "At 25 °C"),
        (
            "degradation",
            detected(aged(), 8),
            "upper=20; temperature=50; rate=fixed; path=sigmoid",
            "At 50 °C",
        ),
        ("thermal-endurance", data.compression_set(), "end_point=40", "The thermal index is"),
        ("thermal-endurance", data.compression_set(), "end_point=900% of initial", "to reach 32.4"),
        (
            "degradation",
            detected(aged(), 8),
            "threshold=20; temperature=50; path=kinetic; order=2; plateau=fit",
            "At 50 °C",
        ),
        ("thermal-endurance", data.compression_set(), "end_point=40%", "to reach 40"),
        ("thermal-endurance", destroyed(), "end_point=75%", "to reach 75"),
        ("thermal-endurance", data.compression_set(), None, "Enter the end point"),
    ],
)
def test_templates_answer_from_a_users_rows(tmp_path, kind, rows, settings, words):
    assert words in new_template(kind, tmp_path / "a.xlsx", data=rows, settings=settings).summary[0]


@pytest.mark.parametrize("path", sorted(Path("workbooks").glob("*/*.xlsx")), ids=str)
def test_no_formula_of_a_template_is_longer_than_excel_allows(path):
    with ZipFile(path) as book:
        sheets = [
            etree.fromstring(book.read(name))
            for name in book.namelist()
            if "worksheets/sheet" in name and name.endswith(".xml")
        ]
    assert max(len(formula.text or "") for sheet in sheets for formula in sheet.iter("{*}f")) <= 8192


def test_the_signed_page_names_the_property_and_q1es_cap(tmp_path):
    rows = [["time (months)", "Impurity B (%)"], [0, 0.05], [3, 0.08], [6, 0.10], [9, 0.14], [12, 0.16]]
    assert (
        "Q1E"
        not in new_template("stability", tmp_path / "b.xlsx", data=rows, settings="upper=0.2").summary[0]
    )
    answer = new_template("stability", tmp_path / "a.xlsx", data=rows, settings="upper=0.5").summary[0]
    assert answer.endswith("no more than 24 months to be claimed from a study of this length.")
    review(tmp_path / "a.xlsx", tmp_path / "copy.xlsx")
    assert "Property measured: Impurity B (%)." in every_value(tmp_path / "copy.xlsx").values()


def test_an_example_is_not_said_to_be_read_from_a_file(tmp_path):
    assert new_template("stability", tmp_path / "a.xlsx", example=True).reading == []
