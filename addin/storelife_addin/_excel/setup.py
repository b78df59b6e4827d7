"""Puts the add-in in Excel's start-up folder for this user, removes it, and checks it."""

import os
import site
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path, PureWindowsPath

from storelife import __version__
from storelife.messages import Message
from storelife_workbooks import WorkbookError
from storelife_workbooks.internal import read_bytes, write_bytes

from .._hosts import Finding, check_python, last_line, python_command
from . import machine, server, xlam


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
    bases = [python, *[sys.base_prefix] * (python == sys.executable)]
    if any("windowsapps" in each.lower() for each in bases):
        raise WorkbookError(Message("book_store_python"))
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
    if sys.platform == "win32" and (remedy := machine.excel_is_installed().remedy):
        return f"Wrote {path}, but only Microsoft Excel can run it. {remedy}"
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
    if Path(python).exists():
        yield from _dlls(python)
        yield from [_server(python)] if _dll(python, 64) else ()
    yield from (machine.excel_is_installed(), machine.trust_center(), machine.defender(python))


def _dll(python: str, bits: int) -> Path | None:
    name = f"xlwings{bits}-{metadata.version('xlwings')}.dll"
    return next((path for each in _dll_folders(python) if (path := Path(each, name)).exists()), None)


def _dlls(python: str) -> Iterator[Finding]:
    version = metadata.version("xlwings")
    remedy = (
        "Defender often quarantines it: restore it under Windows Security > Protection history. Or run the bundle's "
        f'install.cmd again, or: "{python}" -m pip install --force-reinstall --no-deps xlwings=={version}'
    )
    for bits in (64, 32):
        link = f"xlwings{bits}-{version}.dll, for {bits}-bit Excel, is beside Python"
        yield Finding(link, "" if _dll(python, bits) else remedy)


def _server(python: str) -> Finding:
    """Starts it as the add-in does, and calls a function."""
    link, log = "The DLL starts the server, and a formula comes back through COM", server.log_file()
    before = log.stat().st_size if log.exists() else 0
    client = python_command(python, "storelife_addin._excel.client")
    # A file, since a pipe would stay open for as long as anything that the client started.
    with tempfile.TemporaryFile() as output:
        try:
            command = [*client, str(_dll(python, 64)), xlam.command_line(python)]
            subprocess.run(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, timeout=180, check=False
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return Finding(link, f"It did not answer: {last_line(str(error))} See {log}")
        output.seek(0)
        said = output.read().decode("utf-8", "replace")
    if said.endswith(__version__):
        return Finding(link)
    written = log.read_bytes() if log.exists() else b""
    logged = written[before * (len(written) >= before) :].decode("utf-8", "replace")
    failed = "Traceback" in logged or "Fatal" in logged or "fatal" in logged
    cause = logged if failed else said.partition("\nCommand:")[0]
    return Finding(
        link, f"It fails with: {last_line(cause)} Install storelife again. The server's log is {log}"
    )
