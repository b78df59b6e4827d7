"""Keeps a template's working and its empty input rows out of the printed copy."""

import math

from .._calc.references import resolve
from .._xlsx.addresses import Area
from .._xlsx.append import hide, print_only
from .._xlsx.book import Book
from .._xlsx.package import children
from .brief import MOST_STORED, Brief

_ROWS_ON_A_PAGE = 80
"""At about 70 % of their size."""


def _print_filled(book: Book, inputs: Area) -> None:
    sheet, package = book.on(inputs), book.package
    filled = [(row, column) for row, column, value in sheet.filled(Area.whole(sheet.name)) if value != ""]
    last, right = map(max, zip(*filled, (inputs.top, max(inputs.right, 6)), strict=True))
    print_only(package, Area(sheet.name, 1, 1, last, right))
    root = package.xml(sheet.part)
    for setup in children(root, "pageSetup"):
        setup.set("fitToHeight", str(math.ceil(last / _ROWS_ON_A_PAGE)))
    package.put(sheet.part, root)


def tidy(template: Book, brief: Brief) -> list[str]:
    """Gives the sheets that it hides. That of natural storage is one, if the Report has all its rows."""
    answer, data, stored, working = (
        resolve(template, name) for name in ("storelife_answer", "data", "stored", "storelife_problem")
    )
    kept = {area.sheet for area in (answer, data) if area}
    needless = [working, stored if len(brief.natural_storage) <= MOST_STORED else None]
    hidden = [area.sheet for area in needless if area and area.sheet not in kept]
    for area in (data, stored):
        if area and answer and area.sheet not in (answer.sheet, *hidden):
            _print_filled(template, area)
    hide(template.package, hidden)
    return hidden
