"""The wheels that storelife needs on Windows, gathered on any system."""

import base64
import hashlib
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from importlib import metadata, resources
from pathlib import Path

from storelife import __version__
from storelife.messages import Message
from storelife_workbooks import WorkbookError

from .manual import sources

_PACKAGES = ("storelife", "storelife_workbooks", "storelife_addin")
_ON_WINDOWS = ("pywin32", "colorama", "tzdata", "pip")
"""pip reads the markers of a requirement as for the system that it runs on, so it would miss the first three."""


def own_wheel(folder: Path) -> Path:
    """Of the storelife that is running, which may have been installed from a folder that is gone."""
    installed, info = metadata.distribution("storelife"), f"storelife-{__version__}.dist-info"
    files = {
        path.relative_to(root.parent).as_posix(): path.read_bytes()
        for root in (Path(str(resources.files(name))) for name in _PACKAGES)
        for path in root.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    files |= {f"storelife_manual/{name}": content for name, content in sources()}
    described = re.sub(
        r"(?m)^Version: .*", f"Version: {__version__}", installed.read_text("METADATA") or "", count=1
    )
    files[f"{info}/METADATA"] = described.encode()
    files[f"{info}/entry_points.txt"] = (installed.read_text("entry_points.txt") or "").encode()
    files[f"{info}/WHEEL"] = (
        b"Wheel-Version: 1.0\nGenerator: storelife\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    record = [
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip('=')},{len(content)}\n"
        for name, content in files.items()
    ]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(
        wheel := folder / f"storelife-{__version__}-py3-none-any.whl", "w", zipfile.ZIP_DEFLATED
    ) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return wheel


def download(wheel: Path, version: str, folder: Path, say: Callable[[str], None]) -> list[Path]:
    """It and all that it needs. pip's own settings apply, such as PIP_INDEX_URL and PIP_CONSTRAINT."""
    target = [
        "--platform",
        "win_amd64",
        "--python-version",
        version,
        "--only-binary=:all:",
        "--dest",
        str(folder),
    ]
    command = [
        sys.executable,
        "-X",
        "utf8",
        "-m",
        "pip",
        "download",
        "--progress-bar=off",
        *target,
        str(wheel),
        *_ON_WINDOWS,
    ]
    lines = []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace"
    ) as pip:
        for line in pip.stdout or ():
            lines.append(line.strip())
            if line.startswith("Collecting"):
                say(f"      {line.split()[1]}")
    if pip.returncode:
        reason = next((line for line in reversed(lines) if line.startswith("ERROR")), "".join(lines[-1:]))
        raise WorkbookError(Message("book_no_wheels", reason=reason))
    return sorted(folder.glob("*.whl"))


def licences(wheel: Path) -> Iterator[tuple[str, bytes]]:
    """Each of its licence files; or, if it has none, its metadata, which names the licence."""
    with zipfile.ZipFile(wheel) as archive:
        names = [
            name
            for name in archive.namelist()
            if not name.endswith(("/", ".py", ".pyi")) and ".." not in name
        ]
        found = [name for name in names if re.search(r"(?i)(^|/)(licen[cs]e|copying|notice)[^/]*$", name)]
        for name in found or [name for name in names if name.endswith(".dist-info/METADATA")]:
            yield (
                f"licences/{wheel.name.split('-')[0]}/{'-'.join(name.split('/')[1:][-3:]) or name}",
                archive.read(name),
            )
