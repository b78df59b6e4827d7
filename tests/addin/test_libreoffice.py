"""Real headless LibreOffice, in throw-away profiles."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from storelife_addin._libreoffice import setup
from storelife_workbooks import KINDS, calculate, new_template, review, verify
from tests.books import MU, errors, every_value, lamp_book, nearly, values

UNO_PYTHON = "/usr/bin/python3"
ALL = (*KINDS, "self-test")


def has_uno():
    return (
        Path(UNO_PYTHON).exists()
        and subprocess.run([UNO_PYTHON, "-c", "import uno"], capture_output=True, check=False).returncode == 0
    )


pytestmark = pytest.mark.skipif(
    not (setup.program() and has_uno()), reason="needs LibreOffice Calc and python3-uno"
)


def storelife(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "storelife_addin", *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
    )


def drive(profile, jobs):
    """Returns the workers alive after each job."""
    request = json.dumps([setup.program(), profile, jobs], default=str)
    environment = os.environ | {"PATH": "/usr/bin:/bin"}
    done = subprocess.run(
        [UNO_PYTHON, Path(__file__).with_name("calc_driver.py")],
        input=request,
        capture_output=True,
        text=True,
        timeout=400,
        env=environment,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("profile") / "我的 'profile'"
    assert storelife("install", "calc", "--profile", folder).returncode == 0
    return folder


@pytest.fixture(scope="module")
def recalculated(profile, examples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recalculated")
    for kind in KINDS:
        new_template(kind, folder / f"blank-{kind}.xlsx")
    books = examples | {f"blank-{kind}": folder / f"blank-{kind}.xlsx" for kind in KINDS}
    drive(profile, [{"open": path, "save": folder / f"{name}.out.xlsx"} for name, path in books.items()])
    return {name: (path, folder / f"{name}.out.xlsx") for name, path in books.items()}


@pytest.mark.parametrize("name", [*ALL, *(f"blank-{kind}" for kind in KINDS)])
def test_every_workbook_recalculates_to_what_calc_gives(recalculated, name):
    ours, theirs = recalculated[name]
    assert every_value(theirs) == nearly(every_value(ours), 1e-9)


def test_a_workbook_that_libreoffice_saved_is_recomputed(recalculated):
    ours, theirs = recalculated["accelerated"]
    found = calculate(theirs)
    assert (found.summary[0], found.problems) == (values(ours)["A4"], [])


def test_an_edit_changes_the_answer_through_one_worker_that_is_replaced_if_it_dies(
    profile, examples, tmp_path
):
    jobs = [
        {
            "open": examples["storage-log"],
            "edit": [["Data", "D9", heat]],
            "save": tmp_path / f"{heat}.xlsx",
            "kill": heat == 25,
        }
        for heat in (35, 45, 25)
    ]
    (first,), (second,), (third,) = drive(profile, jobs)
    assert first == second != third
    # By hand, from the mean of exp(-0.6 / kT) over the year.
    assert [values(job["save"])["A4"].split("constant ")[1][:5] for job in jobs] == [
        "21.98",
        "26.46",
        "18.96",
    ]


def test_errors_omitted_arguments_and_whole_columns(profile, tmp_path):
    cells = {
        "B1": "=1/0",
        "C1": ArrayFormula("C1:D1", "=DN_FIT(A1:A2)"),
        "C2": '=IFERROR(DN_DIST(-1,1,1),"caught")',
        "C3": '=DN_FIT(A1:B9,"get=mu")',
        "C4": "=DEVIATION_DEGREE({1;2;3},,5)",
        "C5": "=INDEX(DEGRADATION_DEGREE({1;2;3},0,5),1,1)",
        "C6": '=DN_FIT(A:A,"get=mu")',
    }
    drive(profile, [{"open": lamp_book(tmp_path / "a.xlsx", cells), "save": tmp_path / "b.xlsx"}])
    found = values(tmp_path / "b.xlsx")
    assert [found[f"C{row}"] for row in range(1, 7)] == [
        "#NUM!",
        "caught",
        "#DIV/0!",
        1562.5,
        60,
        pytest.approx(MU),
    ]
    assert "Hold the shape" in found["D1"]


@pytest.fixture(scope="module")
def resaved(copies, tmp_path_factory):
    """With no add-in installed."""
    folder = tmp_path_factory.mktemp("resaved")
    jobs = [{"open": path, "save": folder / path.name} for path in copies.values()]
    drive(
        folder / "profile",
        [*jobs, {"open": copies["life"], "edit": [["Data", "A9", 1.32]], "save": folder / "changed.xlsx"}],
    )
    return folder


@pytest.mark.parametrize("kind", ALL)
def test_a_copy_recalculates_and_passes_without_the_add_in_and_still_verifies(copies, resaved, kind):
    path = resaved / f"{kind}.xlsx"
    assert (errors(path), verify(path).differences) == ({}, [])
    assert values(path, "Check")["A3"].startswith("PASS: all")
    assert values(path) == nearly(values(copies[kind]), 1e-9)


def test_a_reviewer_who_changes_a_reading_sees_fail(resaved):
    check = values(resaved / "changed.xlsx", "Check")
    assert (check["A3"][:4], "log-likelihood" in check["A6"], check["D6"]) == ("FAIL", True, "FAIL")
    assert "FAIL" in values(resaved / "changed.xlsx", "Answer")["A2"]
    done = storelife("verify", resaved / "changed.xlsx")
    assert (
        done.returncode,
        done.stdout.startswith("Data!A9: this input is 1.32, and was recorded as 1.31"),
    ) == (1, True)


def test_installing_keeps_the_users_macros_and_the_doctor_follows_each_link(profile):
    library = profile / "user" / "basic" / "Standard"
    own = (library / "Module1.xba").read_bytes()
    assert storelife("uninstall", "calc", "--profile", profile).returncode == 0
    assert (sorted(path.name for path in library.iterdir()), (profile / "user" / "storelife").exists()) == (
        ["Module1.xba", "dialog.xlb", "script.xlb"],
        False,
    )
    broken = storelife("doctor", "calc", "--profile", profile)
    assert (broken.returncode, "Run: storelife install calc" in broken.stdout) == (1, True)
    for _ in range(2):
        storelife("install", "calc", "--profile", profile)
    index = (library / "script.xlb").read_text()
    assert (index.count('"Module1"'), index.count('"Storelife"'), (library / "Module1.xba").read_bytes()) == (
        1,
        1,
        own,
    )
    well = storelife("doctor", "calc", "--profile", profile)
    assert (well.returncode, "ok    A cell gets its answer from Python." in well.stdout) == (0, True), (
        well.stdout
    )


def pages(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes()))


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_every_example_and_its_copy_exports_to_pdf_on_few_pages(examples, copies, tmp_path, lang):
    for kind in KINDS:
        book, copy = tmp_path / f"{kind}.xlsx", tmp_path / f"{kind}-copy.xlsx"
        if lang == "en":
            shutil.copy(examples[kind], book), shutil.copy(copies[kind], copy)
        else:
            new_template(kind, book, example=True, lang=lang)
            assert review(book, copy).passed
            # All but names of methods, units and tokens is Chinese.
            said = " ".join([*map(str, values(copy).values()), *openpyxl.load_workbook(copy).sheetnames])
            assert not re.findall(r"[A-Za-z]{2,} [a-z]{3,}|Check|Record|Review", said), kind
    export = [f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless", "--convert-to", "pdf"]
    subprocess.run(
        [setup.program(), *export, *tmp_path.glob("*.xlsx")], cwd=tmp_path, check=True, timeout=400
    )
    for kind in KINDS:
        assert pages(tmp_path / f"{kind}.pdf") >= 1
        assert 5 <= pages(tmp_path / f"{kind}-copy.pdf") <= 8, kind
