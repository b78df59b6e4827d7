"""One zip for a Windows machine with no internet: the wheels, the templates, the manual, and an installer."""

import hashlib
import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from importlib import resources
from pathlib import Path

import storelife_workbooks as workbooks
from storelife.messages import Message
from storelife_workbooks import WorkbookError
from storelife_workbooks.internal import SELF_TEST, read_bytes, write_bytes

from .._hosts import source
from .manual import pages
from .wheels import download, licences, own_wheel

Files = Iterator[tuple[str, bytes]]
_FOLDER = "storelife-windows"
_AMD64 = b"PE\0\0\x64\x86"


def _embeddable(path: Path) -> tuple[str, dict[str, bytes]]:
    """Its version, such as 3.12, and its files."""
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
            files = {each.filename: archive.read(each) for each in archive.infolist() if not each.is_dir()}
    except zipfile.BadZipFile:
        files = {}
    found = next(filter(None, (re.fullmatch(r"python3(\d+)\._pth", name) for name in files)), None)
    flat = not any(re.search(r"[/\\:]", name) for name in files)
    if found is None or not flat or _AMD64 not in files.get("python.exe", b"")[:1024] or int(found[1]) < 11:
        raise WorkbookError(Message("book_not_embeddable", path=path))
    return f"3.{found[1]}", files


def _workbooks(scratch: Path) -> Files:
    for folder, example in (("templates", False), ("examples", True)):
        for lang, inner in (("en", ""), ("zh", "zh/")):
            for kind in (*workbooks.KINDS, *[SELF_TEST] * (example and lang == "en")):
                workbooks.new_template(
                    kind, path := scratch / "made.xlsx", example=example, lang=lang, overwrite=True
                )
                yield f"{folder}/{inner}{kind}.xlsx", path.read_bytes()


def _scripts(version: str) -> Files:
    for name in ("install", "uninstall", "storelife", "doctor"):
        yield (
            f"{name}.cmd",
            source(__package__, f"{name}.cmd", version=version).replace("\n", "\r\n").encode("ascii"),
        )
    yield "installer.py", resources.files(__package__).joinpath("installer.py").read_bytes()
    yield (
        "README.txt",
        source(__package__, "README.txt", version=version).replace("\n", "\r\n").encode("utf-8-sig"),
    )


def bundle(
    output: Path, python: Path | None, version: str | None, overwrite: bool, say: Callable[[str], None]
) -> None:
    """`python` is python.org's embeddable zip. Without it, the machine needs a Python of this `version` of its own."""
    own, embedded = _embeddable(python) if python else (version or "", {})
    if not re.fullmatch(r"3\.(1[1-9]|[2-9]\d)", own) or version not in (None, own):
        raise WorkbookError(Message("book_bundle_version", version=version))
    files = {f"python/{name}": content for name, content in embedded.items()} | dict(_scripts(own))
    with tempfile.TemporaryDirectory() as scratch:
        say(f"[1/4] Fetching the wheels for 64-bit Windows and Python {own}")
        for wheel in download(own_wheel(Path(scratch)), own, Path(scratch, "wheels"), say):
            files |= {f"wheels/{wheel.name}": wheel.read_bytes(), **dict(licences(wheel))}
        say("[2/4] Writing the templates and examples")
        files |= _workbooks(Path(scratch))
    say("[3/4] Writing the manual")
    files |= {f"manual/{name}": content for name, content in pages()}
    say(f"[4/4] Packing {len(files)} files")
    sums = (f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in sorted(files.items()))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (*sorted(files.items()), ("SHA256SUMS", "".join(sums).encode())):
            archive.writestr(
                f"{_FOLDER}/{name}", content, zipfile.ZIP_STORED if name.endswith(".whl") else None
            )
    write_bytes(output, packed.getvalue(), overwrite)
