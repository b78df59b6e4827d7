"""What the ribbon's buttons ask of Python. File names arrive over COM, never on a command line.

Each returns text: "OK" and a message, or the message of what went wrong.
"""

import tempfile
import webbrowser
from collections.abc import Callable
from pathlib import Path

import xlwings

import storelife_workbooks as workbooks

from .._reference import as_html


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
def scratch_folder() -> str:
    """A folder for Excel to save the open workbook in, since that may have unsaved changes or be locked."""
    return "OK" + tempfile.mkdtemp(prefix="storelife-")


@xlwings.func
def make_copy(book: str, copy: str) -> str:
    return _reported(lambda: "\n".join(workbooks.review(book, copy, overwrite=True).remarks))


@xlwings.func
def show_help() -> str:
    page = Path(tempfile.mkdtemp(prefix="storelife-")) / "storelife.html"
    page.write_text(as_html(), encoding="utf-8")
    webbrowser.open(page.as_uri())
    return "OK"
