"""What the ribbon's buttons ask of Python. File names arrive over COM, never on a command line.

Each returns text: "OK" and a message, or the message of what went wrong.
"""

import os
from collections.abc import Callable
from pathlib import Path

import xlwings

import storelife_workbooks as workbooks
from storelife.messages import Message, worded

from .._reference import as_html
from .server import state_folder

_PROMPT_LENGTH = 850
"""VBA's InputBox shows about 1024 characters."""


def _scratch() -> Path:
    return state_folder() / f"workbook-{os.getpid()}.xlsx"


def _reported(action: Callable[[], str]) -> str:
    try:
        return "OK" + action()
    except workbooks.WorkbookError as error:
        return str(error)


@xlwings.func
def new_template(kind: str, lang: str, path: str) -> str:
    def write() -> str:
        workbooks.new_template(kind, path, lang=lang, overwrite=True)
        return ""

    return _reported(write)


@xlwings.func
def import_data(kind: str, lang: str, source: str, path: str, settings: str) -> str:
    """After OK comes 1 and how the file was read, or 0 and why it was not. Either may be answered with settings."""
    if Path(source).resolve() == Path(path).resolve():
        return worded(Message("book_output_is_data", output=path), lang)
    try:
        made = workbooks.new_template(kind, path, data=source, settings=settings, lang=lang, overwrite=True)
    except workbooks.WorkbookError as error:
        return "OK0" + _prompt([worded(error.words, lang)], Message("book_import_retry"), lang)
    return "OK1" + _prompt(made.reading, Message("book_import_prompt"), lang)


def _prompt(lines: list[str], question: Message, lang: str) -> str:
    return "\n".join(lines)[:_PROMPT_LENGTH] + "\n\n" + worded(question, lang)


@xlwings.func
def find_file(path: str) -> str:
    """VBA's own Dir fails on names outside the system's code page."""
    return "OK" + path * Path(path).exists()


@xlwings.func
def scratch_file() -> str:
    """For Excel to save the open workbook in, since that may have unsaved changes or be locked."""
    return f"OK{_scratch()}"


@xlwings.func
def make_copy(copy: str) -> str:
    book = _scratch()
    try:
        return _reported(lambda: "\n".join(workbooks.review(book, copy, overwrite=True).remarks))
    finally:
        book.unlink(missing_ok=True)


@xlwings.func
def help_page() -> str:
    page = state_folder() / "help.html"
    page.write_text(as_html(), encoding="utf-8")
    return f"OK{page}"
