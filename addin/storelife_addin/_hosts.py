"""What the two spreadsheet hosts share: Basic source text, and the result of checking an installation."""

import subprocess
import sys
from dataclasses import dataclass
from importlib import resources
from itertools import groupby, product
from string import Template

from storelife import __version__
from storelife.formulas.internal import Function

# VBA or Python refuses some of these as names, and the rest would hide one of VBA's own functions.
_RESERVED = frozenset(("date", "end", "lambda", "log", "scale", "time", "type"))
_PIECE = 200


@dataclass(frozen=True)
class Finding:
    """One link of the chain from cell to Python."""

    link: str
    remedy: str = ""
    """Empty if the link holds."""


def source(package: str, name: str, **values: object) -> str:
    """A source file of ours, with its @{placeholders} filled."""

    class Marked(Template):
        delimiter = "@"

    return Marked(resources.files(package).joinpath(name).read_text(encoding="utf-8")).substitute(values)


def parameters(function: Function) -> list[str]:
    return [argument.name + "_" * (argument.name in _RESERVED) for argument in function.arguments]


def basic_text(text: str, wide: str = "ChrW") -> str:
    """A Basic expression for any text. The source stays ASCII, so no code page can change it."""
    encoded = text.encode("utf-16-le")
    units = [int.from_bytes(encoded[i : i + 2], "little") for i in range(0, len(encoded), 2)]
    pieces = []
    for printable, run in groupby(units, lambda unit: 32 <= unit < 127):
        if printable:
            plain = "".join(map(chr, run))
            pieces += [
                '"' + plain[i : i + _PIECE].replace('"', '""') + '"' for i in range(0, len(plain), _PIECE)
            ]
        else:
            pieces += [f"{wide}({unit})" for unit in run]
    # A line of VBA holds 1023 characters.
    lines = [""]
    for piece in pieces or ['""']:
        lines += [""] * (len(lines[-1]) + len(piece) > 700)
        lines[-1] += f" & {piece}" if lines[-1] else piece
    return " & _\n        ".join(lines)


def python_command(python: str, module: str) -> list[str]:
    """-E and -P keep the environment and the current folder, which may be a workbook's, from supplying modules."""
    return [python, "-E", "-P", "-m", module]


def registry(key: str, name: str = "") -> list[object]:
    """Its values for this user and for the machine, as 64-bit and as 32-bit programs see them."""
    found: list[object] = []
    if sys.platform == "win32":
        import winreg

        roots, views = (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE), (0x100, 0x200)
        for root, view in product(roots, views):
            try:
                with winreg.OpenKey(root, rf"Software\{key}", access=winreg.KEY_READ | view) as opened:
                    found.append(winreg.QueryValueEx(opened, name)[0])
            except OSError:
                continue
    return found


def last_line(text: str) -> str:
    """Of a traceback, as a sentence."""
    return (text.strip().splitlines() or ["no message"])[-1].strip().rstrip(".")[:400] + "."


def check_python(python: str) -> Finding:
    link = f"{python} runs storelife {__version__}"
    try:
        done = subprocess.run(
            [*python_command(python, "storelife_addin"), "call", "STORELIFE_VERSION"],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=120,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return Finding(link, "That Python is gone or does not start. Run: storelife install")
    if done.returncode and "No module named storelife_addin" not in done.stderr:
        return Finding(link, f"It fails with: {last_line(done.stderr)} Install storelife again.")
    if done.stdout.strip() != __version__:
        return Finding(
            link,
            f"It has another storelife, or none. To bind the add-in to {sys.executable}, run: storelife install",
        )
    return Finding(link)
