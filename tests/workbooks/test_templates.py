import re
from pathlib import Path

import openpyxl
import pytest

from storelife.formulas import _examples as data
from storelife.formulas import call
from storelife_workbooks import KINDS, WorkbookError, calculate, new_template, review, verify
from storelife_workbooks._calc.references import resolve
from storelife_workbooks._calc.report import open_book
from tests.books import edited, errors, every_value, invalid, nearly, parts, rewritten, values

ROOT = Path(__file__).resolve().parents[2]
STORED = ROOT / "workbooks"
REGENERATE = "Run: python workbooks/regenerate.py"


def setting(path, name):
    return openpyxl.load_workbook(path).defined_names[f"in_{name}"].value.split("!")[1].replace("$", "")


def answer(path, tmp_path, data_cells=None, **settings):
    changed = edited(
        path,
        tmp_path / "changed.xlsx",
        "Answer",
        {setting(path, name): value for name, value in settings.items()} or {"G1": None},
    )
    if data_cells:
        edited(changed, changed, "Data", data_cells)
    return calculate(changed, changed)


def assert_current(fresh, stored):
    assert every_value(stored) == nearly(every_value(fresh), 1e-6), REGENERATE
    formulas = [
        {name: re.findall(rb"<f[ >].*?</f>|<c:f>.*?</c:f>", xml) for name, xml in parts(path).items()}
        for path in (stored, fresh)
    ]
    assert formulas[0] == formulas[1], REGENERATE


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (
            "life",
            "DN distribution, 10 % of units have failed after 2.217 h. With 90 % confidence it is at least",
        ),
        ("zero-failure", "With 70 % confidence the mean life is at least 1,843 h"),
        ("accelerated", "At 303 K, 50 % RH, the mean life is 168,200 h (19.2 years)"),
        ("screening", "vertical drift, with a deviation degree of 1,473"),
        ("storage-log", "a constant 21.98 °C"),
    ],
)
def test_the_first_screen_gives_the_papers_answer(examples, kind, words):
    assert words in values(examples[kind])["A4"]


@pytest.mark.parametrize("kind", [*KINDS, "self-test"])
def test_examples_are_valid_free_of_errors_and_current(examples, kind):
    assert (invalid(examples[kind]), errors(examples[kind])) == ([], {})
    assert_current(examples[kind], STORED / "examples" / f"{kind}.xlsx")


@pytest.mark.parametrize("kind", KINDS)
def test_the_chinese_examples_give_the_same_numbers(examples, tmp_path, kind):
    made = new_template(kind, tmp_path / "a.xlsx", example=True, lang="zh")
    numbers = [
        [cell for cell in values(path).values() if not isinstance(cell, str)]
        for path in (tmp_path / "a.xlsx", examples[kind])
    ]
    assert (numbers[0], made.problems, invalid(tmp_path / "a.xlsx")) == (numbers[1], [], [])
    assert_current(tmp_path / "a.xlsx", STORED / "examples" / "zh" / f"{kind}.xlsx")


@pytest.mark.parametrize("lang", ["en", "zh"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_blank_template_prompts_and_suits_excel_2016_and_a4(tmp_path, kind, lang):
    made = new_template(kind, path := tmp_path / "a.xlsx", lang=lang)
    assert made.summary[0].startswith("To begin" if lang == "en" else "请先")
    assert (made.problems, errors(path), invalid(path)) == ([], {}, [])
    for sheet in (xml for name, xml in parts(path).items() if name.startswith("xl/worksheets/sheet")):
        assert b'paperSize="9"' in sheet
        assert not re.search(rb"_xlfn| cm=", sheet)
    assert openpyxl.load_workbook(path).custom_doc_props["storelife_format"].value == 2
    assert_current(path, STORED / "templates" / ("zh" if lang == "zh" else "") / f"{kind}.xlsx")


def test_typing_into_a_blank_template_gives_an_answer(tmp_path):
    new_template("life", path := tmp_path / "a.xlsx")
    typed = {"A6": 100.0, "B6": "F", "A7": 300.0, "B7": "F", "A1005": 500.0, "B1005": "S", "C1005": 4.0}
    found = answer(path, tmp_path, typed, distribution="exponential", p=0.5)
    # 1200 ln 2; and 4800 ln 2 over the 90 % point of chi-square with 6 degrees of freedom, 10.645.
    assert "after 831.8 h. With 90 % confidence it is at least 312.5 h." in found.summary[0]
    assert not errors(tmp_path / "changed.xlsx")
    assert "beyond the 1000 rows" in answer(path, tmp_path, typed | {"A1006": 1.0}).summary[0]
    bad = answer(path, tmp_path, typed | {"B7": "X"})
    assert bad.summary[0].startswith("No answer yet: data, row 3, column 2 (status): the status 'X'")
    assert bad.problems


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("life", {"distribution": "lognormal", "sides": "two", "bounds": "wald", "shape": 0.5}),
        ("accelerated", {"ea_min": 0.4, "ea_max": 0.5, "p": 0.1, "bounds": "likelihood"}),
        ("degradation", {"rate": "fixed", "p": 0.5, "lower": None, "bounds": "wald"}),
        ("stability", {"upper": 105.0}),
        ("zero-failure", {"distribution": "weibull", "shape": 2.0}),
    ],
)
def test_settings_reach_the_formulas(examples, tmp_path, kind, settings):
    found = answer(examples[kind], tmp_path, **settings)
    assert (found.problems, errors(tmp_path / "changed.xlsx")) == ([], {})
    assert re.findall(r"[\d,.]{5,}", found.summary[0])[-1] not in values(examples[kind])["A4"]


@pytest.mark.parametrize(
    ("kind", "rows", "settings"),
    [
        ("life", data.lamps(), {"distribution": "dn"}),
        ("zero-failure", [["hours"], ["2000+"]], {"confidence": 0.7}),
        ("system", data.parts(), {}),
        ("degradation", data.gyro_drift(), {"lower": -1.9, "upper": -0.6, "temperature": 25.0}),
        ("stability", data.potency(), {"lower": 95.0}),
        ("storage-log", data.store_year(), {"ea": 0.6}),
    ],
)
def test_a_template_is_filled_from_a_file(examples, tmp_path, kind, rows, settings):
    (source := tmp_path / "a.csv").write_text(
        "\n".join(";".join(map(str, cells)) for cells in rows), encoding="utf-16"
    )
    new_template(kind, path := tmp_path / "a.xlsx", data=source)
    assert values(examples[kind])["A4"].startswith(answer(path, tmp_path, **settings).summary[0].strip())


def test_temperature_alone_and_dated_logs_fill_their_templates(tmp_path):
    new_template("accelerated", path := tmp_path / "a.xlsx", data=[*data.oven_test(), ["<200", None, 1, 125]])
    assert "At 40 °C, the mean life is" in answer(path, tmp_path, temperature=40.0, bounds="wald").summary[0]
    assert not errors(tmp_path / "changed.xlsx")
    new_template(
        "storage-log",
        path := tmp_path / "b.xlsx",
        data=[["date", "temp"], ["2024-01-01", 20], ["2024-01-11 12:00", 30]],
    )
    assert (
        "These 10.50 d aged the product as a constant 20.00 °C" in answer(path, tmp_path, ea=0.6).summary[0]
    )


def test_the_sheet_grows_to_fit_the_data(tmp_path):
    new_template("life", path := tmp_path / "a.xlsx", data=[[k + 1] for k in range(3000)])
    assert 3000 in [cell for place, cell in values(path).items() if place.startswith("B")]


@pytest.mark.parametrize(
    "text", ["=1+1", "@x", "+cmd|' /c calc'!A0", "{=1}", "<r>x</r>", "https://example.org"]
)
def test_a_users_text_stays_text(tmp_path, text):
    new_template(
        "stability",
        path := tmp_path / "a.xlsx",
        data=[["batch", "time", "value"], *([text, t, 100 - t] for t in range(3))],
    )
    cell = openpyxl.load_workbook(path)["Data"]["A6"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_nothing_is_overwritten_unasked(tmp_path):
    (path := tmp_path / "a.xlsx").write_text("mine")
    with pytest.raises(WorkbookError, match="exists already"):
        new_template("life", path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    "path",
    sorted((ROOT / "tests" / "released").glob("format-*/*.xlsx")),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_files_of_every_released_format_still_open(path, tmp_path):
    """These files are never regenerated."""
    if path.stem.endswith("-copy"):
        assert verify(path).differences == []
    else:
        assert calculate(path, tmp_path / "a.xlsx").problems == []
        assert values(tmp_path / "a.xlsx")["A4"] == values(path)["A4"]


def test_a_later_format_is_refused(examples, tmp_path):
    later = rewritten(
        examples["system"],
        tmp_path / "a.xlsx",
        {"docProps/custom.xml": lambda xml: xml.replace(b">2<", b">99<")},
    )
    with pytest.raises(WorkbookError, match="Upgrade storelife"):
        calculate(later)


@pytest.mark.parametrize(
    "settings", [{"confidence": None}, {"confidence": 95.0}, {"p": "B10"}, {"sides": None}]
)
def test_a_setting_that_was_cleared_or_pasted_wrong_withholds_the_answer(examples, tmp_path, settings):
    assert answer(examples["life"], tmp_path, **settings).summary[0].startswith("Check the setting")


def test_what_was_left_out_of_a_file_stays_among_the_cautions(tmp_path):
    new_template("life", path := tmp_path / "a.xlsx", data=[["time", "mass"], [100, 1], [200, 2], [300, 3]])
    assert "Column 'mass' is not used" in values(path)["A5"]


@pytest.mark.parametrize(("lang", "opening"), [("en", "Do not use: "), ("zh", "请勿采用：")])
def test_an_unsafe_answer_is_not_offered_and_its_copy_says_so(tmp_path, lang, opening):
    header, *rows = data.gyro_drift()
    fewer, limits = (
        [header, *(row for k, row in enumerate(rows) if k // 10 % 5 < 2)],
        "lower=-1.9; upper=-0.6; temperature=25",
    )
    made = new_template("degradation", path := tmp_path / "a.xlsx", data=fewer, settings=limits, lang=lang)
    assert re.search(r"\d", made.summary[0])
    book = open_book(path)
    changed = edited(
        path, tmp_path / "changed.xlsx", book.sheet_names[0], {resolve(book, "in_process").local(): "wiener"}
    )
    found = calculate(changed, changed)
    assert found.summary[0].startswith(opening)
    assert not re.search(r"\d", found.summary[0])
    assert "process=path" in found.summary[1]
    assert "unsafe" in values(tmp_path / "changed.xlsx")["A3"]
    made = review(tmp_path / "changed.xlsx", copy := tmp_path / "copy.xlsx")
    assert (made.passed, made.unsafe) == (True, True)
    assert values(copy)["A2"].startswith(opening)
    assert values(copy, {"en": "Review", "zh": "审核"}[lang])["A2"].startswith(opening)
    assert verify(copy).differences == []


def test_relative_limits_and_a_held_ea_reach_the_answer_and_the_check(examples, tmp_path):
    settings = {"limit_kind": "% change", "lower": None, "upper": 45.0, "ea": 0.6, "bounds": "likelihood"}
    found = answer(examples["degradation"], tmp_path, **settings)
    life = call("DEGRADATION_LIFE", data.gyro_drift(), "+45% change", 25, "p=0.1; ea=0.6; get=estimate")
    shown = re.search(r"\(≤ 45 % change from the start\) after ([\d,.]+)", found.summary[0])[1]
    assert float(shown.replace(",", "")) == pytest.approx(life, rel=1e-3)
    assert review(tmp_path / "changed.xlsx", tmp_path / "copy.xlsx").passed


def test_a_bound_without_an_estimate_is_an_answer(tmp_path):
    new_template("life", path := tmp_path / "a.xlsx")
    found = answer(path, tmp_path, {"A6": 1000.0, "B6": "S", "C6": 5.0}, distribution="exponential", p=0.5)
    # 5000 ln 2 / ln 10.
    assert "cannot estimate. With 90 % confidence it is at least 1,505 h." in found.summary[0]
    assert (found.problems, errors(tmp_path / "changed.xlsx")) == ([], {})
    assert review(tmp_path / "changed.xlsx", tmp_path / "copy.xlsx").passed
