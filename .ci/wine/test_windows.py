"""In order: the last test uninstalls."""

import json
import math
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from storelife.formulas import FUNCTIONS

EXCEL = r"HKLM\Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
RULES = r"HKLM\Software\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"


def through_com(windows, task):
    script = shutil.copy(Path(__file__).with_name("in_place_of_vba.py"), windows.drive)
    status, output = windows.run(windows.python, Path(script), task)
    assert status == 0, output
    return json.loads(output.splitlines()[-1])


def failures(windows):
    _, output = windows.script("storelife", "doctor", "excel")
    assert ("Traceback" in output, "The add-in is at" in output) == (False, True), output
    print(*(found := [line for line in output.splitlines() if line.startswith("FAIL")]), sep="\n")
    return "\n".join(found)


@contextmanager
def replaced(path, content=None):
    kept = path.rename(path.with_name("kept"))
    try:
        if content is not None:
            path.write_bytes(content)
        yield
    finally:
        kept.replace(path)


def test_install_shows_progress_and_says_that_there_is_no_excel(windows):
    assert all(f"[{step}/5]" in windows.installed for step in range(1, 6))
    assert "校验文件" in windows.installed
    assert "only Microsoft Excel can run it" in windows.installed
    assert windows.addin.exists()


def test_doctor_finds_no_excel_then_only_wps_and_then_all_well(windows):
    assert failures(windows).startswith("FAIL  Microsoft Excel is installed")
    windows.register(r"HKLM\Software\Classes\KET.Application\CLSID", "", "{0}")
    assert "WPS is installed" in failures(windows)
    (windows.drive / "EXCEL.EXE").touch()
    windows.register(EXCEL, "", r"C:\EXCEL.EXE")
    assert failures(windows) == ""


def test_every_example_comes_through_the_dll_and_com(windows):
    found = through_com(windows, "examples")
    assert list(found) == list(FUNCTIONS)
    for name, (remote, direct) in found.items():
        assert direct in (remote, [remote]), name


def test_dates_errors_omissions_rows_and_chinese(windows):
    found = through_com(windows, "kinds_of_cell")
    assert (found["dates"], found["omitted"], found["chinese"]) == (29.5, [1562.5] * 2, pytest.approx(40))
    assert found["error"][0] == "\x012042"
    assert "#N/A" in found["error"][1]
    for celsius, row in zip((60, 85, 125), found["row"], strict=True):
        step = (1 / 298.15 - 1 / (celsius + 273.15)) / 8.617333262e-5
        assert row == pytest.approx([math.exp(ea * step) for ea in (0.5, 0.7, 0.9)])
    assert found["help"].endswith("help.html")
    assert "DN_FIT" in (windows.home / "help.html").read_text()


def test_a_killed_server_is_started_again(windows):
    print(found := through_com(windows, "killed"))
    assert (found["after"], found["restarted"]) == ([0.5, 0.5], True)


def test_the_first_formula_does_not_import_what_it_does_not_use(windows):
    code = (
        "import sys; from storelife_addin._excel.server import lean_xlwings; lean_xlwings();"
        "from storelife_addin.udfs import DN_FIT; DN_FIT(((1.,), (2.,), (5.,))); print(*sys.modules)"
    )
    loaded = set(windows.run(windows.python, "-c", code)[1].split())
    assert "xlwings" in loaded
    assert not loaded & {"pandas", "scipy.stats", "openpyxl", "storelife_workbooks"}
    print("seconds:", through_com(windows, "start"))


@pytest.mark.parametrize(
    ("file", "content", "named"),
    [
        ("xlwings64-*.dll", None, "for 64-bit Excel, is beside Python. Defender"),
        ("xlwings32-*.dll", None, "for 32-bit Excel"),
        ("xlwings64-*.dll", b"not a library", "The DLL starts the server"),
        (
            "Lib/site-packages/xlwings/com_server.py",
            b"raise ImportError('a damaged xlwings')",
            "a damaged xlwings",
        ),
        (
            "Lib/site-packages/win32com/server/util.py",
            b"raise OSError('a damaged pywin32')",
            "a damaged pywin32",
        ),
        ("Lib/site-packages/storelife_addin/udfs.py", b"import absent", "No module named 'absent'"),
    ],
)
def test_doctor_names_a_broken_file(windows, file, content, named):
    with replaced(next(windows.python.parent.glob(file)), content):
        assert named in failures(windows)


def test_doctor_names_a_missing_add_in_a_python_that_is_gone_and_policies(windows):
    with replaced(windows.addin):
        assert "Run: storelife install excel" in failures(windows)
        windows.script("storelife", "build-addin", "-o", windows.addin, "--python", r"C:\gone\python.exe")
        assert "That Python is gone" in failures(windows)
    windows.register(RULES, "d4f940ab-401b-4efc-aadc-ad5f3c50688a", "1")
    windows.register(
        r"HKCU\Software\Microsoft\Office\16.0\Excel\Security", "RequireAddinSig", "1", "REG_DWORD"
    )
    found = failures(windows)
    assert "Office child processes" in found
    assert "Trust Center" in found
    for key in (RULES, r"HKCU\Software\Microsoft\Office"):
        windows.run("reg", "delete", key, "/f")


def test_commands_write_utf_8_and_workbooks(windows):
    (windows.bundle / "数据.csv").write_text("时间,状态\n100,失效\n300,失效\n2000,未失效\n", encoding="gbk")
    status, output = windows.script(
        "storelife", "new", "life", "--data", "数据.csv", "--lang", "zh", "-o", "a.xlsx"
    )
    assert (status, "样本数：3" in output) == (0, True), output
    assert windows.script("storelife", "review", "a.xlsx", "-o", "b.xlsx")[0] == 0
    assert "is consistent" in windows.script("storelife", "verify", "b.xlsx")[1]
    assert "Traceback" not in windows.script("storelife", "doctor", "calc", WINEPATH="C:\\;;")[1]


def test_a_failed_install_leaves_the_earlier_one_and_a_repeated_one_replaces_it(windows):
    earlier, addin = windows.python, windows.addin.read_bytes()
    with replaced(next(windows.bundle.glob("wheels/numpy-*")), b"damaged"):
        status, output = windows.script("install", "/quiet")
    assert status == 1
    assert "numpy" in output
    assert "missing or changed" in output
    # This one fails late, when the new Python is first tried.
    with replaced(windows.drive / "windows/system32/bcryptprimitives.dll"):
        status, output = windows.script("install", "/quiet")
    assert (status, "[4/5]" in output, "installation still works" in output) == (1, True, True), output
    assert (windows.python, windows.addin.read_bytes(), failures(windows)) == (earlier, addin, "")
    assert windows.script("install", "/quiet")[0] == 0
    assert windows.python != earlier
    assert failures(windows) == ""


def test_uninstall_leaves_nothing(windows):
    status, output = windows.script("uninstall", "/quiet")
    assert (status, windows.addin.exists(), windows.home.exists()) == (0, False, False), output
