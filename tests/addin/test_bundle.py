"""The bundle, with pip stood in for. `.ci/windows` makes a real one, and installs it."""

import hashlib
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from storelife import __version__
from storelife_addin import _bundle
from storelife_addin._bundle import installer
from storelife_addin._libreoffice import setup as calc
from storelife_workbooks import KINDS, WorkbookError

PYTHON = {"python.exe": b"MZ" + bytes(200) + b"PE\0\0\x64\x86", "python312._pth": b"python312.zip\n."}


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.fixture(scope="module")
def unzipped(tmp_path_factory):
    work = tmp_path_factory.mktemp("bundle")
    pip = zipped(work / "pip-1-py3-none-any.whl", {"pip-1.dist-info/LICENSE.txt": "its terms"})
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(_bundle, "download", lambda wheel, version, folder, say: [wheel, pip])
        _bundle.bundle(work / "b.zip", zipped(work / "python.zip", PYTHON), None, False, print)
    shutil.unpack_archive(work / "b.zip", work)
    return work / "storelife-windows"


def test_it_holds_everything_and_the_hash_of_each_file(unzipped):
    files = {path.relative_to(unzipped).as_posix(): path for path in unzipped.rglob("*") if path.is_file()}
    sums = dict(reversed(line.split("  ")) for line in files.pop("SHA256SUMS").read_text().splitlines())
    assert sums == {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    books = {
        f"{folder}/{kind}.xlsx" for kind in KINDS for folder in ("templates", "templates/zh", "examples")
    }
    assert books | {"install.cmd", "uninstall.cmd", "python/python.exe", "examples/self-test.xlsx"} <= set(
        files
    )
    assert files["licences/pip/LICENSE.txt"].read_text() == "its terms"
    assert b"py -3.12 -I" in files["install.cmd"].read_bytes()


def test_the_manuals_links_lead_to_its_pages(unzipped):
    pages = list(unzipped.glob("manual/**/*.html"))
    assert len(pages) > 10
    for page in pages:
        for target in re.findall(r'(?:href|src)="([^":#]+)["#]', page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_its_wheel_installs_and_has_the_manual(unzipped, tmp_path):
    (wheel,) = unzipped.glob("wheels/storelife-*")
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-index",
        "--no-deps",
        "--target",
        tmp_path,
        wheel,
    ]
    subprocess.run(pip, check=True)
    code = (
        "import storelife as s, storelife_addin._bundle.manual as m; print(s.__file__, next(m.sources())[0])"
    )
    said = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert said.stdout.split() == [str(tmp_path / "storelife/__init__.py"), "README.md"]
    assert __version__ in wheel.name


@pytest.mark.parametrize(
    "files",
    [{"python.exe": b"MZ"}, PYTHON | {"python.exe": b"PE\0\0\x4c\x01"}, PYTHON | {"../outside": b""}],
    ids=["no path file", "32-bit", "not flat"],
)
def test_only_the_64_bit_embeddable_zip_is_taken(files, tmp_path):
    with pytest.raises(WorkbookError, match="embeddable package"):
        _bundle.bundle(tmp_path / "b.zip", zipped(tmp_path / "p.zip", files), None, False, print)


@pytest.mark.parametrize("failing", ["--no-index", "call", "excel"])
def test_a_failure_at_any_step_leaves_the_earlier_installation(unzipped, tmp_path, monkeypatch, failing):
    def run(python, *arguments):
        if failing in arguments:
            raise installer.InstallError

    monkeypatch.setattr(installer, "HERE", unzipped)
    monkeypatch.setattr(installer, "_run", lambda *arguments: None)
    for _ in range(2):
        installer.install(tmp_path)
    monkeypatch.setattr(installer, "_run", run)
    with pytest.raises(installer.InstallError):
        installer.install(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["python-2", "storelife.cmd"]
    assert "python-2" in (tmp_path / "storelife.cmd").read_text()


def test_the_server_loads_nothing_that_the_first_formula_does_not_use():
    code = (
        "import sys; from storelife_addin._excel.server import lean_xlwings; lean_xlwings();"
        "from storelife.formulas import call; call('DN_FIT', [[1], [2], [5]]); print(*sys.modules); import pandas"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"xlwings", "pandas", "scipy.stats", "storelife_workbooks"} & set(loaded.split()) == {"xlwings"}


def test_libreoffice_is_found_on_any_drive_and_with_an_empty_entry_in_path(tmp_path, monkeypatch):
    program = tmp_path / "LibreOffice/program/soffice.exe"
    program.parent.mkdir(parents=True)
    program.write_text('#!/bin/sh\necho ran > "$0.txt"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}::")
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    calc._run(tmp_path)
    assert Path(f"{program}.txt").read_text() == "ran\n"
