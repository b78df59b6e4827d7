"""Reading and writing whole files, so that a failure loses nothing."""

import errno
import os
import secrets
import stat
from pathlib import Path

from ._errors import WorkbookError

MAX_FILE_BYTES = 500_000_000
_LOCKED = "is open in a spreadsheet program. Close it there, and try again."


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise WorkbookError(f"{path} is a folder. Name a file in it.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise WorkbookError(
                f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Keep only the data in it."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise WorkbookError(f"{path} does not exist. Check its name and folder.") from None
    except PermissionError:
        raise WorkbookError(
            f"{path} cannot be read: it is locked by Excel, or not yours to read. Close it, or copy it."
        ) from None
    except OSError as error:
        raise WorkbookError(f"{path} cannot be read: {error.strerror}. Check its name.") from None


def _lock_file(path: Path) -> Path | None:
    """Excel and LibreOffice each leave a file beside a workbook while it is open."""
    for name in (f"~${path.name}", f".~lock.{path.name}#"):
        if os.path.lexists(path.with_name(name)):
            return path.with_name(name)
    return None


def require_free(path: Path, overwrite: bool) -> None:
    if os.path.isdir(path):  # noqa: PTH112  Unlike Path.is_dir, this never raises.
        raise WorkbookError(f"{path} is a folder. Name a file to write.")
    if not os.path.lexists(path):
        return
    if not overwrite:
        raise WorkbookError(f"{path} exists already. Choose another name, or add --force to replace it.")
    if lock := _lock_file(path):
        raise WorkbookError(f"{path} is locked: it {_LOCKED} If it is not, delete {lock.name}.")


def write_bytes(path: Path, content: bytes, overwrite: bool = True) -> None:
    """Write beside the target and rename, so that the target is always whole and no partial file stays."""
    require_free(path, overwrite)
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".storelife-{secrets.token_hex(6)}.tmp")
    try:
        mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
        if mode is not None and not target.is_file():
            raise WorkbookError(f"{path} is not an ordinary file. Name a file to write.")
        if mode is not None and not mode & stat.S_IWUSR:
            raise WorkbookError(f"{path} is read-only. Write to another name, or make it writable.")
        try:
            with partial.open("xb") as file:
                if mode is not None:
                    partial.chmod(mode)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except FileNotFoundError:
        raise WorkbookError(
            f"{path} cannot be written: its folder does not exist. Create it first."
        ) from None
    except PermissionError:
        raise WorkbookError(f"{path} cannot be written: you may not write there, or it {_LOCKED}") from None
    except OSError as error:
        remedy = "Free some space" if error.errno in (errno.ENOSPC, errno.EFBIG) else "Choose another place"
        raise WorkbookError(
            f"{path} cannot be written: {error.strerror}. Nothing was changed. {remedy}."
        ) from None
