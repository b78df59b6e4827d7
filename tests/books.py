"""Workbooks for the tests, written and read by libraries other than ours."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
from openxml_audit import OpenXmlValidator

from storelife.formulas._examples import lamps
from storelife_workbooks import review
from storelife_workbooks._calc.recalculation import apply
from storelife_workbooks._calc.report import open_book
from storelife_workbooks._xlsx.addresses import Area
from storelife_workbooks._xlsx.splice import Edit

MU, NU = 6.608738738738739, 0.7501536415
"""The DN fit of the lamps: their mean, and √(mean / harmonic mean - 1)."""


def lamp_book(path, cells, title="Sheet1"):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in lamps():
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    book.save(path)
    return path


def written(path, fill, **options):
    with xlsxwriter.Workbook(path, options) as book:
        fill(book)
    return path


def values(path, sheet=None):
    book = openpyxl.load_workbook(path, data_only=True)
    cells = (book[sheet] if sheet else book.worksheets[0]).iter_rows()
    return {cell.coordinate: cell.value for row in cells for cell in row if cell.value not in (None, "")}


def every_value(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {
        f"{sheet.title}!{cell.coordinate}": cell.value
        for sheet in book
        for cell in sheet._cells.values()
        if cell.value not in (None, "")
    }


def nearly(cells, rel):
    return {
        place: pytest.approx(value, rel=rel) if isinstance(value, float | int) else value
        for place, value in cells.items()
    }


def errors(path):
    return {
        place: value
        for place, value in every_value(path).items()
        if isinstance(value, str) and value.startswith(("#", "Err:"))
    }


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


def rewritten(path, target, changes):
    """A copy with parts replaced, added, or edited by a function."""
    old = parts(path)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as package:
        for name, content in (old | changes).items():
            package.writestr(name, content(old[name]) if callable(content) else content)
    return target


def edited(path, target, sheet, cells):
    """As a user would change cells: everything else, cached values included, stays."""

    book = open_book(path)
    places = {Area.parse(sheet, address)[1:3]: Edit(value, constant=True) for address, value in cells.items()}
    apply(book, {sheet: places})
    target.write_bytes(book.package.to_bytes())
    return target


def invalid(path):

    return [
        str(error) for error in OpenXmlValidator().validate(path).errors if error.severity.value == "error"
    ]


def verdicts(path):
    return {
        found[f"A{place[1:]}"]: value
        for found in [values(path, "Check")]
        for place, value in found.items()
        if value in ("PASS", "FAIL")
    }


def copy_of(tmp_path, rows, *formulas):
    def fill(book):
        sheet = book.add_worksheet()
        for i, cells in enumerate(rows):
            sheet.write_row(i, 0, cells)
        for i, formula in enumerate(formulas):
            sheet.write(20 * i, 8, formula)

    made = review(written(tmp_path / "a.xlsx", fill), tmp_path / "copy.xlsx")
    assert made.passed, verdicts(tmp_path / "copy.xlsx")
    return tmp_path / "copy.xlsx"
