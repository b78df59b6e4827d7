"""The chart on the Report sheet: a template's first, or for any other workbook that of its first answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lxml import etree

from storelife.formulas.internal import (
    Figure,
    LifeAnswer,
    LifeEvidence,
    PathAnswer,
    PathEvidence,
    Rows,
    probability_plot,
    probability_plot_by_level,
    readings,
)
from storelife.messages import worded
from storelife.models import Conditions, Estimate, LifeFit, Limits

from .._calc.references import resolve
from .._calc.report import values_of
from .._templates import charts
from .._templates.style import Document
from .._xlsx.addresses import Area
from .._xlsx.book import Book
from .._xlsx.chart_defaults import spell_out
from .._xlsx.new_sheet import NewSheet
from .._xlsx.package import Package, attribute, serialised
from .checker import Subject
from .concerns import question


@dataclass(frozen=True)
class MainChart:
    title: str
    xml: bytes


def _of_template(book: Book) -> MainChart | None:
    package, title = book.package, resolve(book, "storelife_chart")
    for drawing in package.related(book.on(title).part, "drawing") if title else ():
        parts = {each.id: each.target for each in package.relationships(drawing)}
        for chart in package.xml(drawing).iter("{*}chart"):
            root = package.xml(parts[attribute(chart, "id")])
            # These refer to further parts, which a spreadsheet program may have added.
            etree.strip_elements(root, "{*}userShapes", "{*}externalData")
            return MainChart(str(values_of(book, "storelife_chart")[0] or ""), serialised(spell_out(root)))
    return None


def _figures(subjects: Sequence[Subject]) -> Iterator[object]:
    """Best first: an answer with its bound, then a fit alone."""
    for subject in sorted(subjects, key=lambda each: not question(each)):
        yield from (rows.shows["chart"]() for rows in subject.evidence(Rows) if "chart" in rows.shows)
    for found in (each for subject in subjects for each in subject.evidence((LifeEvidence, PathEvidence))):
        records, fit, nothing = found.records, found.fit, Estimate(None)
        if isinstance(found, PathEvidence):
            yield readings(
                PathAnswer(records, fit, Limits(upper=1e300), 0.5, nothing, None, Conditions(), None)
            )
        elif isinstance(fit, LifeFit) and not records.steps:
            plot = probability_plot_by_level if fit.model.stresses else probability_plot
            yield plot(LifeAnswer(records, fit.distribution, fit, 0.1, nothing, None))


def main_chart(book: Book, subjects: Sequence[Subject], numbers: NewSheet, lang: str) -> MainChart | None:
    """`numbers` is given what the chart draws, unless the workbook has that already."""
    if found := _of_template(book):
        return found
    figure = next((each for each in _figures(subjects) if isinstance(each, Figure) and each.drawn), None)
    if figure is None:
        return None
    document = Document("", lang)
    sheet, cells = document.sheet(numbers.name), figure.cells(lang)
    for i, row in enumerate(cells):
        numbers.line(row, "small")
        for j, cell in enumerate(row):
            document.put(sheet, i, j, cell, "plain")
    sheet.insert_chart(0, 4, charts.figure(document, figure.layout, Area(numbers.name, 1, 1, len(cells), 3)))
    chart = Package(document.to_bytes(), "").xml("xl/charts/chart1.xml")
    return MainChart(worded(figure.title, lang), serialised(spell_out(chart)))
