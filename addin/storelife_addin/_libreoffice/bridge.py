"""Runs inside LibreOffice's own Python, so it imports nothing of storelife. It keeps one worker alive.

`storelife install` copies this file into the profile, beside the command that starts the worker.
"""

from __future__ import annotations

import json
import math
import os
import re
import struct
import subprocess
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.task import XJob

# Calc keeps an error as a NaN whose low bits are its code, which is the one way to put one in an array.
_CODES = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 32767,
}
_OWN_VARIABLES = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_FORMULA_CELLS = 16
_NEVER_ZERO = re.compile(r'"+|-?[\d.]*[1-9][\d.]*')
_OFTEN_OMITTED = ("_DEGREE", "DEGRADATION_LIFE", "DEGRADATION_PREDICT", "DEGRADATION_RELIABILITY")
_lock = threading.Lock()
_workers: list[subprocess.Popen[bytes]] = []


def _to_calc(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_to_calc, value))
    if isinstance(value, dict):
        return struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | _CODES.get(value["error"], 519)))[0]
    return "" if value is None else value if isinstance(value, str) else float(value)


def _from_calc(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_from_calc(each) for each in value]
    return {"error": "#VALUE!"} if isinstance(value, float) and math.isnan(value) else value


def _ask(folder: Path, request: bytes) -> Any:
    """A worker that has died is replaced, and asked once more."""
    for _ in range(2):
        if not _workers:
            command = json.loads((folder / "command.json").read_text(encoding="utf-8"))
            environment = {name: value for name, value in os.environ.items() if name not in _OWN_VARIABLES}
            quiet = getattr(subprocess, "CREATE_NO_WINDOW", 0)
            _workers.append(
                subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=environment,
                    cwd=folder,
                    creationflags=quiet,
                )
            )
        worker = _workers[0]
        assert worker.stdin is not None and worker.stdout is not None  # noqa: PT018
        try:
            if worker.poll() is None:
                worker.stdin.write(request)
                worker.stdin.flush()
                return json.loads(worker.stdout.readline())
        except (OSError, ValueError):
            pass
        worker.kill()
        _workers.pop().wait()
    raise OSError("it stopped twice")


def _written_arguments(formula: str, name: str) -> Iterator[list[str]]:
    """The arguments of each call of a function in a formula. Text and arrays are shown as a bare quote."""
    bare = re.sub(
        r"\"[^\"]*\"|'[^']*'|\{[^}]*\}",
        lambda found: "S" if found[0][0] == "'" else '"',
        formula.removeprefix("{"),
    )
    bare = bare.upper().replace(" ", "")
    for found in re.finditer(rf"(?<![\w.]){name}\(", bare):
        depth, written = 0, [""]
        for char in bare[found.end() :]:
            depth += (char == "(") - (char == ")")
            if depth < 0:
                break
            if char == ";" and not depth:
                written.append("")
            else:
                written[-1] += char
        yield written


def _open_formulas(context: Any, name: str) -> Iterator[str]:
    models = context.getValueByName("/singletons/com.sun.star.frame.theGlobalEventBroadcaster")
    for model in models.createEnumeration():
        if model.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            yield from (named.Content for named in model.NamedRanges)
            for sheet in model.Sheets:
                for cells in sheet.queryContentCells(_FORMULA_CELLS):
                    yield from (
                        text for row in cells.getFormulaArray() for text in row if name in text.upper()
                    )


def _with_omissions(context: Any, name: str, arguments: list[Any]) -> list[Any]:
    """Calc hands an omitted argument, as in F(a;;c), to Basic as 0: a blank limit would become a limit of 0.

    It does not say which cell is asking, so every open formula that calls the function is looked at.
    """
    zeros = [k for k, value in enumerate(arguments) if value == 0]
    calls = (
        [each for text in _open_formulas(context, name) for each in _written_arguments(text, name)]
        if zeros
        else []
    )
    for k in zeros:
        written = {bool(each[k]) for each in calls if k < len(each) and not _NEVER_ZERO.fullmatch(each[k])}
        if written == {False}:
            arguments[k] = None
        elif written != {True} and (written or name.endswith(_OFTEN_OMITTED)):
            raise LookupError(
                f'LibreOffice gives 0 for an omitted argument. Write "" for argument {k + 1} where it '
                "is omitted, and recalculate."
            )
    return arguments


class Bridge(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self.context = context

    def execute(self, given: tuple[Any, ...]) -> Any:
        folder, name, has_message, arguments = (each.Value for each in given)
        try:
            request = json.dumps([name, *_with_omissions(self.context, name, _from_calc(arguments))])
            with _lock:
                return _to_calc(_ask(Path(uno.fileUrlToSystemPath(folder)), request.encode() + b"\n"))
        except LookupError as problem:
            message = str(problem)
        except (OSError, ValueError) as problem:
            message = f"Python did not answer: {problem}. Run: storelife doctor"
        error = {"error": "#VALUE!"}
        return _to_calc([[error, message]] if has_message else error)


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Bridge, "storelife.Bridge", ())
