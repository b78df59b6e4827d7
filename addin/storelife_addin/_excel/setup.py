"""Puts the add-in in Excel's start-up folder for this user, removes it, and checks it."""

import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata, util
from pathlib import Path, PureWindowsPath

from storelife.messages import Message
from storelife_workbooks import WorkbookError
from storelife_workbooks.internal import read_bytes, write_bytes

from .._hosts import Finding, check_python
from . import xlam


def _path(folder: Path | None) -> Path:
    if folder is None and "APPDATA" not in os.environ:
        raise WorkbookError(Message("book_needs_windows"))
    return (folder or Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART")) / "storelife.xlam"


def _narrow(path: str) -> str:
    """xlwings' DLL takes paths in the system's code page. One that does not fit it has a short name that does."""
    if sys.platform != "win32":
        return path
    import win32api

    for each in (path, win32api.GetShortPathName(path) if Path(path).exists() else ""):
        if each.encode("mbcs", "replace").decode("mbcs") == each:
            return each or path
    raise WorkbookError(Message("book_path_unspellable", path=path))


def _dll_folders(python: str) -> list[str]:
    """pip puts xlwings' DLL beside Python, above it in a virtual environment, or in the user's own base."""
    folders = [str(each) for each in list(PureWindowsPath(python).parents)[:2]]
    if python == sys.executable:
        folders += [
            each
            for each in (sysconfig.get_path("data"), site.getuserbase())
            if any(Path(each).glob("xlwings64-*.dll"))
        ]
    return list(dict.fromkeys(folders))


def addin(python: str) -> bytes:
    if not (PureWindowsPath(python).is_absolute() or Path(python).is_absolute()):
        raise WorkbookError(Message("book_python_relative", python=python))
    return xlam.build(_narrow(python), [_narrow(folder) for folder in _dll_folders(python)])


def _stamp(path: Path) -> str | None:
    return xlam.stamp_of(read_bytes(path), str(path))


def install(folder: Path | None) -> str:
    path = _path(folder)
    if path.exists() and _stamp(path) is None:
        raise WorkbookError(Message("book_other_addin_in_way", path=path))
    content = addin(sys.executable)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, content)
    return f"Installed {path}. Start Excel again, and type =STORELIFE_VERSION() in a cell."


def uninstall(folder: Path | None) -> str:
    path = _path(folder)
    if not path.exists():
        return "The Excel add-in is not installed."
    if _stamp(path) is None:
        raise WorkbookError(Message("book_other_addin_kept", path=path))
    try:
        path.unlink()
    except PermissionError:
        raise WorkbookError(Message("book_addin_locked", path=path)) from None
    return f"Removed {path}."


def examine(folder: Path | None) -> Iterator[Finding]:
    path = _path(folder)
    stamp = _stamp(path) if path.exists() else None
    yield Finding(f"The add-in is at {path}", "" if stamp else "Run: storelife install excel")
    if stamp is None:
        return
    python = stamp.split("; ", 2)[-1]
    stale = f"It was built for {stamp.rpartition('; ')[0]}. Close Excel, and run: storelife install excel"
    yield Finding("It matches this storelife and xlwings", "" if stamp == xlam.stamp(python) else stale)
    yield check_python(python)
    if sys.platform != "win32":
        yield Finding("This system runs Excel for Windows", "It does not. Here, use: storelife install calc")
        return
    dll = f"xlwings64-{metadata.version('xlwings')}.dll"
    reinstall = f'Run: "{python}" -m pip install --force-reinstall'
    found = any(Path(each, dll).exists() for each in _dll_folders(python))
    yield Finding(
        f"{dll} is beside Python",
        "" if found else f"{reinstall} --no-deps xlwings=={metadata.version('xlwings')}",
    )
    yield Finding("pywin32 is installed", "" if util.find_spec("pythoncom") else f"{reinstall} pywin32")
    yield from _excel_settings()


def _excel_settings() -> Iterator[Finding]:
    if sys.platform != "win32":
        return
    import winreg

    def value(key: str, name: str) -> object:
        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
                return winreg.QueryValueEx(opened, name)[0]
        except OSError:
            return None

    keys = [rf"Software\{branch}Microsoft\Office\16.0\Excel\Security" for branch in ("", "Policies\\")]
    blocked = any(
        value(key, "RequireAddinSig")
        or value(key, "DisableAllAddins")
        or value(rf"{key}\Trusted Locations", "AllLocationsDisabled")
        for key in keys
    )
    remedy = (
        "In File > Options > Trust Center, allow unsigned add-ins and trusted locations, or ask your "
        "administrator."
    )
    yield Finding("Excel's Trust Center lets it load", remedy if blocked else "")
