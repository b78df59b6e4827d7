"""Started by the add-in, with the class id that xlwings' DLL will ask COM for. It has no window, so it keeps a log."""

import ctypes
import faulthandler
import os
import sys
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any

_UNUSED = ("pandas", "polars", "matplotlib", "PIL", "plotly", "jinja2")
"""xlwings imports each of these if it is installed, and the first formula would wait for them."""
_LONGEST_LOG = 100_000
_KNOWN_FOLDERS = {"APPDATA": 0x1A, "LOCALAPPDATA": 0x1C, "USERPROFILE": 0x28}


def state_folder() -> Path:
    folder = Path(os.environ.get("LOCALAPPDATA") or Path.home() / ".cache", "storelife")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def log_file() -> Path:
    return state_folder() / "server.log"


def lean_xlwings() -> Any:
    modules: dict[str, Any] = sys.modules
    hidden = [name for name in _UNUSED if name not in modules]
    modules.update(dict.fromkeys(hidden))
    try:
        return import_module("xlwings")
    finally:
        for name in hidden:
            del modules[name]


def _mend_environment() -> None:
    """xlwings' DLL hands it on in the system's code page, which turns other letters of the user's name into "?"."""
    if sys.platform != "win32":
        return
    for name, number in _KNOWN_FOLDERS.items():
        folder = ctypes.create_unicode_buffer(260)
        if "?" in os.environ.get(name, "") and not ctypes.windll.shell32.SHGetFolderPathW(
            None, number, None, 0, folder
        ):
            os.environ[name] = folder.value
    for name in ("TEMP", "TMP"):
        if "?" in os.environ.get(name, ""):
            os.environ[name] = str(state_folder())


def _keep_log() -> None:
    try:
        log = log_file()
        mode = "w" if log.exists() and log.stat().st_size > _LONGEST_LOG else "a"
        sys.stdout = sys.stderr = log.open(mode, buffering=1, encoding="utf-8", errors="backslashreplace")
    except OSError:
        return
    faulthandler.enable()


def main() -> None:
    status = 1
    try:
        # Excel's current folder may be that of a received workbook.
        os.chdir(sys.prefix)
        _mend_environment()
        _keep_log()
        xlwings = lean_xlwings()
        # Now, so that a broken package is in the log and does not only fail the call.
        import_module("storelife_addin.udfs")
        xlwings.serve(sys.argv[1])
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        # At an ordinary exit, xlwings kills every Excel that has no window.
        os._exit(status)


if __name__ == "__main__":
    main()
