import json
import re
import shlex
import sys
from pathlib import Path

import pytest

from storelife.formulas._examples import lamps
from storelife_addin.__main__ import main
from storelife_addin._reference import as_html, as_markdown
from tests.books import MU, edited, lamp_book, values

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STORELIFE_LANG", raising=False)
    Path("lamps.csv").write_text("\n".join(str(cells[0]) for cells in lamps()))

    def command(line):
        monkeypatch.setattr(sys, "argv", ["storelife", *shlex.split(line)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return (stopped.value.code, *capsys.readouterr())

    return command


def test_call_prints_a_table_or_json(run):
    assert re.search(r"^mu +6.608739 +5.912097", run("call DN_FIT lamps.csv")[1], re.MULTILINE)
    assert json.loads(run("call DN_FIT lamps.csv bounds=wald --json")[1])[1][:2] == [
        "mu",
        pytest.approx(MU, rel=1e-12),
    ]
    assert run("call PREDICTION_ACCURACY -1.5 -2 --json") == (0, "[[0.75]]\n", "")
    assert run("call DEVIATION_DEGREE '{1;2;3}' '' 5") == (0, "1562.5\n", "")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("call DN_DIST -1 1 1", "#NUM! The time must be 0 or more"),
        ("call DN_FIT missing.csv", "missing.csv does not exist"),
        ("call DN_FIT lamps.csv confidance=1", "Did you mean confidence?"),
        ("call NOPE", "no function"),
        ("calc lamps.csv", "not an .xlsx workbook"),
        ("new life -o lamps.csv", "must end in .xlsx"),
        ("new life -o nowhere/a.xlsx", "folder does not exist"),
        ("new degradation -o a.xlsx --data lamps.csv", "no value column"),
        ("verify .", "is a folder"),
        ("demo lamps.csv", "lamps.csv"),
        ("build-addin -o lamps.csv", "exists already"),
    ],
)
def test_bad_input_is_one_line_and_status_1(run, line, words):
    status, out, err = run(line)
    assert (status, out, err.count("\n"), words in err) == (1, "", 1, True), err


@pytest.mark.parametrize(
    "line",
    [
        "frobnicate",
        "new nothing -o a.xlsx",
        "new life",
        "new life -o a.xlsx --example --data x.csv",
        "calc a b -o c.xlsx",
        "calc a -o b --in-place",
        "call DN_FIT --jsn",
    ],
)
def test_wrong_usage_is_status_2(run, line):
    assert run(line)[0] == 2


def test_calc_writes_only_when_told_and_goes_on_past_a_bad_book(run):
    for name in "ac":
        lamp_book(f"{name}.xlsx", {"C1": '=DN_FIT(A:A,"get=mu")'})
    Path("b.xlsx").write_text("broken")
    assert run("calc a.xlsx") == (0, 'Sheet1!C1  =DN_FIT(A:A,"get=mu")\n  6.608739\n', "")
    assert "C1" not in values("a.xlsx")
    status, out, err = run("calc a.xlsx b.xlsx c.xlsx --in-place")
    assert (status, re.findall(r"\[\d/3\]", out), out.splitlines()[-1], "b.xlsx" in err) == (
        1,
        ["[1/3]", "[2/3]", "[3/3]"],
        "2 of 3 workbooks computed without a problem.",
        True,
    )
    assert values("c.xlsx")["C1"] == pytest.approx(MU)


def test_demo_writes_every_example_and_keeps_what_is_there(run):
    Path("here").mkdir()
    Path("here/life.xlsx").write_text("mine")
    status, out, _ = run("demo here")
    assert (status, len(list(Path("here").iterdir()))) == (0, 13)
    assert all(answer in out for answer in ("1,843 h", "168,200 h", "vertical drift", "PASS"))
    assert Path("here/life.xlsx").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("new life -o lamps.csv", "lamps.csv 必须以 .xlsx 结尾"),
        ("new degradation -o a.xlsx --data lamps.csv", "列"),
        ("review missing.xlsx -o b.xlsx", "missing.xlsx 不存在"),
        ("demo lamps.csv", "请核对名称"),
    ],
)
def test_errors_are_in_the_language_of_the_command(run, line, words):
    status, out, err = run(f"{line} --lang zh")
    assert (status, out, err.count("\n"), words in err) == (1, "", 1, True), err
    assert run(line)[2].isascii()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("call DN_FIT missing.csv", "missing.csv 不存在"),
        ("calc lamps.csv", "不是 .xlsx 工作簿"),
        ("calc circular.xlsx", "Sheet1!C1 处于循环引用中"),
        ("calc circular.xlsx -o .", "已存在。请换一个文件名。"),
        ("verify .", "是文件夹"),
        ("new life -o lamps.csv", "必须以 .xlsx 结尾"),
    ],
)
def test_the_environment_puts_every_commands_errors_in_chinese(run, monkeypatch, line, words):
    lamp_book(Path("circular.xlsx"), {"C1": "=C1+1"})
    monkeypatch.setenv("STORELIFE_LANG", "zh")
    status, _, err = run(line)
    assert (status, words in err) == (1, True), err


def test_review_and_verify(run):
    assert run("new zero-failure --example -o a.xlsx")[0] == run("review a.xlsx -o b.xlsx")[0] == 0
    status, out, _ = run("verify b.xlsx")
    assert (status, "consistency, not authorship" in out) == (0, True)
    edited("b.xlsx", Path("b.xlsx"), "Answer", {"B9": 2.0})
    assert run("verify b.xlsx")[0] == 1


def test_the_function_reference_is_current():
    assert (ROOT / "docs" / "functions.md").read_text(encoding="utf-8") == as_markdown(), (
        "Run: python workbooks/regenerate.py"
    )
    assert "#VALUE!" not in as_markdown()
    assert "<h3>DN_FIT</h3>" in as_html()


OVENS = "Test 7\nHours,Cens,Oven (°F)\n100,1,212\n300,1,212\n9000,0,158\n500,1,158\n2500,1,158\n"


def test_one_command_goes_from_a_file_to_an_answer(run):
    Path("ovens.csv").write_text(OVENS, encoding="utf-8")
    settings = (
        "failed=1; temperature=70 °C; distribution=exponential; p=B50; bounds=likelihood; confidence=80"
    )
    code, out, _ = run(f"new accelerated --data ovens.csv --set '{settings}' -o a.xlsx")
    assert not code
    for words in (
        "time: column 'Hours', in h",
        "temperature: column 'Oven (°F)', in °F",
        "Units: 5. Failed: 4 at known times, 0 between inspections. Suspended: 1.",
        "158 °F",
        # The median of an exponential life with a mean of 12 000 / 2.
        "4,159",
    ):
        assert words in out
    assert "样本数：5" in run(f"new accelerated --data ovens.csv --set '{settings}' --lang zh -o b.xlsx")[1]


@pytest.mark.parametrize(
    ("threshold", "life"), [("8", "200"), (">=8", "200"), ("70% of initial", "300"), ("-1.5 change", "150")]
)
def test_a_threshold_is_set_as_a_formula_takes_it(run, threshold, life):
    rows = [
        f"{unit},{time},{10 - rate * time:.4f}"
        for unit, rate in (("A", 0.009), ("B", 0.011))
        for time in (0, 9, 20, 31)
    ]
    Path("d.csv").write_text("\n".join(["unit,days,value", *rows]))
    settings = f"threshold={threshold}; beta=1; p=50%; rate=fixed; bounds=wald"
    assert f" {life} d" in run(f"new degradation --data d.csv --set '{settings}' -o d.xlsx")[1].replace(
        ".0 d", " d"
    )


def test_a_bare_threshold_that_the_first_readings_have_passed_is_put_on_their_side(run):
    readings = [f"{time},{10 - 0.01 * time + error}" for time in (300, 400, 500) for error in (-0.05, 0.05)]
    Path("d.csv").write_text("\n".join(["days,value", *readings]))
    said = run("new degradation --data d.csv --set 'threshold=8; beta=1; p=50%; bounds=wald' -o d.xlsx")[1]
    assert "≥ 8" in said
    assert " 200 d" in said.replace(".0 d", " d")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("new life --data lamps.csv --set 'confidnce=90' -o a.xlsx", "Did you mean confidence?"),
        ("new life --data lamps.csv --set 'p=10' -o a.xlsx", "p: '10' is not allowed"),
        ("new life --data lamps.csv --set 'time=5 years' -o a.xlsx", "the data are in h"),
        ("new life --set 'failed=1' -o a.xlsx", "Add --data FILE"),
        ("new stability --set 'limit=95' -o a.xlsx", "lower=95 or upper=95"),
        ("new life --data lamps.csv --set 'encoding=klingon' -o a.xlsx", "encoding=klingon is not known"),
        ("call DN_FIT lamps.csv encoding=rot13", "encoding=rot13 is not known"),
    ],
)
def test_settings_that_cannot_be_used(run, line, words):
    code, _, error = run(line)
    assert (code, words in error, Path("a.xlsx").exists()) == (1, True, False), error


def test_a_code_page_can_be_named(run):
    Path("t.csv").write_bytes("Χρόνος,x\n100,a\n300,b\n".encode("cp1253"))
    assert (
        run("call LIFE_FIT t.csv exponential 'encoding=cp1253; time_column=Χρόνος; get=mean'")[1] == "200\n"
    )
    assert "line 1 cannot be read" in run("call LIFE_FIT t.csv exponential encoding=utf-8")[2]


def test_a_template_can_be_rebuilt_from_itself(run):
    run("new life --data lamps.csv -o a.xlsx")
    assert "Units: 111" in run("new life --data a.xlsx -o a.xlsx --force")[1]


def test_a_spike_that_the_user_confirms_stays_confirmed_in_the_template(run):
    rows = [f"2024-05-{day:02},{60 if day == 4 else 20 + day / 100}" for day in range(1, 12)]
    Path("log.csv").write_text("\n".join(["Time,Temp", *rows]))
    assert "Do not use" in run("new storage-log --data log.csv --set ea=0.6 -o a.xlsx")[1]
    assert "These 10" in run("new storage-log --data log.csv --set 'ea=0.6; missing=none' -o b.xlsx")[1]
