"""Adds our module to the Standard library of a LibreOffice profile, removes it, and checks it."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from xml.sax.saxutils import escape

from lxml import etree

from storelife import __version__
from storelife.formulas import FUNCTIONS
from storelife.formulas.internal import Function
from storelife.messages import Message
from storelife_workbooks import WorkbookError
from storelife_workbooks.internal import read_bytes, write_bytes

from .._hosts import Finding, check_python, parameters, python_command, registry, source

_MODULE = "Storelife"
_MARK = b'Written by "storelife install"'
_LIBRARY = "{http://openoffice.org/2000/library}"
_PROGRAMS = (
    "soffice",
    "libreoffice",
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
)


_PROGRAM_FILES = ("PROGRAMFILES", "PROGRAMW6432", "PROGRAMFILES(X86)")


def program() -> str | None:
    folders = registry(r"LibreOffice\UNO\InstallPath")
    folders += [f"{os.environ[name]}/LibreOffice/program" for name in _PROGRAM_FILES if name in os.environ]
    return next(
        filter(None, map(shutil.which, (*_PROGRAMS, *(f"{each}/soffice.exe" for each in folders)))), None
    )


def _profile(folder: Path | None) -> Path:
    if folder:
        return folder.absolute()
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/LibreOffice/4"
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "LibreOffice", "4")
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice", "4")


def _run(profile: Path, *arguments: str) -> None:
    if (found := program()) is None:
        raise WorkbookError(Message("book_no_libreoffice"))
    # LibreOffice would take the python3 of an active virtual environment for its own.
    path = (
        os.pathsep.join(
            each
            for each in os.environ.get("PATH", "").split(os.pathsep)
            if each and not (Path(each).parent / "pyvenv.cfg").exists()
        )
        if os.environ.get("PATH")
        else os.defpath
    )
    try:
        subprocess.run(
            [found, f"-env:UserInstallation={profile.as_uri()}", "--headless", *arguments],
            capture_output=True,
            timeout=180,
            check=False,
            env=os.environ | {"PATH": path},
        )
    except subprocess.TimeoutExpired:
        raise WorkbookError(Message("book_libreoffice_timeout")) from None


def _wrapper(function: Function) -> str:
    names = [f"a_{name}" for name in parameters(function)]
    cells = ", ".join(f"StorelifeCell({name})" for name in names)
    return (
        f"Function {function.name}({', '.join(f'Optional {name}' for name in names)})\n"
        f'    {function.name} = StorelifeCompute("{function.name}", {function.shape != "number"}, Array({cells}))\n'
        "End Function\n"
    )


def _files(profile: Path, python: str) -> dict[Path, bytes]:
    basic = source(__package__, "functions.bas", functions="\n".join(map(_wrapper, FUNCTIONS.values())))
    module = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="{_MODULE}" script:language="StarBasic">{escape(basic)}</script:module>\n'
    )
    return {
        profile / "user/storelife/bridge.py": resources.files(__package__).joinpath("bridge.py").read_bytes(),
        profile / "user/storelife/command.json": json.dumps(
            python_command(python, f"{__package__}.worker")
        ).encode(),
        _module(profile): module.encode(),
    }


def _module(profile: Path) -> Path:
    return profile / f"user/basic/Standard/{_MODULE}.xba"


def _index(profile: Path) -> tuple[Path, etree._ElementTree, list[etree._Element]]:
    """The list of the library's modules, and our entries in it."""
    path = _module(profile).with_name("script.xlb")
    try:
        root = etree.fromstring(read_bytes(path), etree.XMLParser(resolve_entities=False, no_network=True))
    except etree.XMLSyntaxError:
        raise WorkbookError(Message("book_profile_damaged", path=path)) from None
    return path, root.getroottree(), [each for each in root if each.get(f"{_LIBRARY}name") == _MODULE]


def _save(path: Path, index: etree._ElementTree) -> None:
    write_bytes(path, etree.tostring(index, xml_declaration=True, encoding="UTF-8"))


def _require_ours(module: Path) -> None:
    if module.exists() and _MARK not in read_bytes(module).replace(b"&quot;", b'"'):
        raise WorkbookError(Message("book_own_macro_module", module=module))


def install(folder: Path | None) -> str:
    profile = _profile(folder)
    if not _module(profile).with_name("script.xlb").exists():
        # The first start copies a fresh library over whatever is there.
        _run(profile, "--terminate_after_init")
    _require_ours(_module(profile))
    path, index, entries = _index(profile)
    for file, content in _files(profile, sys.executable).items():
        file.parent.mkdir(exist_ok=True)
        write_bytes(file, content)
    if not entries:
        etree.SubElement(index.getroot(), f"{_LIBRARY}element", {f"{_LIBRARY}name": _MODULE})
        _save(path, index)
    return f"Installed in {profile}. Start LibreOffice again, and type =STORELIFE_VERSION() in a cell."


def uninstall(folder: Path | None) -> str:
    profile = _profile(folder)
    if not _module(profile).exists():
        return "The LibreOffice add-in is not installed."
    _require_ours(_module(profile))
    path, index, entries = _index(profile)
    for entry in entries:
        index.getroot().remove(entry)
    _save(path, index)
    for file in _files(profile, sys.executable):
        file.unlink(missing_ok=True)
    if (own := profile / "user/storelife").is_dir() and not any(own.iterdir()):
        own.rmdir()
    return f"Removed from {profile}."


def _answers(profile: Path) -> bool:
    """In a copy of the profile, since a running LibreOffice would take over the real one."""
    import openpyxl

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _run(folder, "--terminate_after_init")
        for part in ("user/basic", "user/storelife"):
            shutil.copytree(profile / part, folder / part, dirs_exist_ok=True)
        book = openpyxl.Workbook()
        book.worksheets[0]["A1"] = "=STORELIFE_VERSION()"
        book.save(folder / "probe.xlsx")
        _run(folder, "--convert-to", "csv", "--outdir", name, str(folder / "probe.xlsx"))
        return (folder / "probe.csv").exists() and (folder / "probe.csv").read_text().strip() == __version__


def examine(folder: Path | None) -> Iterator[Finding]:
    profile, again = _profile(folder), "Run: storelife install calc"
    yield Finding(
        "LibreOffice is installed", "" if program() else "Install it (Debian: libreoffice-calc python3-uno)."
    )
    command = profile / "user/storelife/command.json"
    installed = _module(profile).exists() and command.exists() and bool(_index(profile)[2])
    yield Finding(f"The functions are in the profile {profile}", "" if installed else again)
    if not installed or not program():
        return
    try:
        python = str(json.loads(read_bytes(command))[0])
    except (ValueError, LookupError, TypeError):
        python = sys.executable
    current = all(
        file.exists() and read_bytes(file) == content for file, content in _files(profile, python).items()
    )
    yield Finding("They match this storelife", "" if current else again)
    yield (runs := check_python(python))
    if current and not runs.remedy:
        yield Finding(
            "A cell gets its answer from Python",
            "" if _answers(profile) else "Install LibreOffice's Python support (Debian: python3-uno).",
        )
