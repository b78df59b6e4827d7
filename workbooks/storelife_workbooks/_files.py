"""Reading and writing whole files, so that a failure loses nothing."""

import errno
import os
import secrets
import stat
from pathlib import Path

from storelife.messages import Message

from ._errors import WorkbookError

MAX_FILE_BYTES = 500_000_000


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise WorkbookError(Message("book_folder_to_read", path=path))
        if path.stat().st_size > MAX_FILE_BYTES:
            raise WorkbookError(Message("book_file_too_large", path=path, megabytes=MAX_FILE_BYTES // 10**6))
        return path.read_bytes()
    except FileNotFoundError:
        raise WorkbookError(Message("book_file_missing", path=path)) from None
    except PermissionError:
        raise WorkbookError(Message("book_read_denied", path=path)) from None
    except OSError as error:
        raise WorkbookError(Message("book_read_failed", path=path, reason=error.strerror)) from None


def _lock_file(path: Path) -> Path | None:
    """Excel and LibreOffice each leave a file beside a workbook while it is open."""
    for name in (f"~${path.name}", f".~lock.{path.name}#"):
        if os.path.lexists(path.with_name(name)):
            return path.with_name(name)
    return None


def require_free(path: Path, overwrite: bool) -> None:
    if os.path.isdir(path):  # noqa: PTH112  Unlike Path.is_dir, this never raises.
        raise WorkbookError(Message("book_folder_to_write", path=path))
    if not os.path.lexists(path):
        return
    if not overwrite:
        raise WorkbookError(Message("book_exists", path=path))
    if lock := _lock_file(path):
        raise WorkbookError(Message("book_locked", path=path, lock=lock.name))


def write_bytes(path: Path, content: bytes, overwrite: bool = True) -> None:
    """Write beside the target and rename, so that the target is always whole and no partial file stays."""
    require_free(path, overwrite)
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".storelife-{secrets.token_hex(6)}.tmp")
    try:
        mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
        if mode is not None and not target.is_file():
            raise WorkbookError(Message("book_not_ordinary_file", path=path))
        if mode is not None and not mode & stat.S_IWUSR:
            raise WorkbookError(Message("book_read_only", path=path))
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
        raise WorkbookError(Message("book_folder_missing", path=path)) from None
    except PermissionError:
        raise WorkbookError(Message("book_write_denied", path=path)) from None
    except OSError as error:
        remedy = (
            Message("book_free_space")
            if error.errno in (errno.ENOSPC, errno.EFBIG)
            else Message("book_choose_another_place")
        )
        raise WorkbookError(
            Message("book_write_failed", path=path, reason=error.strerror, remedy=remedy)
        ) from None
