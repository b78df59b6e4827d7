"""A sheet that is added to someone else's workbook: its cells, their looks, its pages, and its XML."""

from dataclasses import dataclass, field
from itertools import accumulate, groupby
from typing import NamedTuple

from .addresses import Area, column_letters
from .sheet import Value
from .splice import stored, xml_text

OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"
_ROW, _PAGE = 15, 730
"""Points: of a plain row, and of the rows on an A4 page."""


class Native(str):
    """A formula, without its equals sign. Any other text is stored as text."""

    __slots__ = ()


class Look(NamedTuple):
    size: int = 10
    colour: str = "1F2933"
    bold: bool = False
    fill: str = ""
    lined: bool = False
    alignment: str = 'vertical="top" wrapText="1"'


_RIGHT = 'horizontal="right" vertical="center"'
_MIDDLE = 'vertical="center" wrapText="1"'
LOOKS = {
    "title": Look(16, "1F4E79", bold=True, alignment='vertical="center"'),
    "section": Look(11, "1F4E79", bold=True, alignment='vertical="bottom"'),
    "text": Look(),
    "guide": Look(colour="616E7C"),
    "verdict": Look(12, bold=True, fill="E8F0F8", alignment=_MIDDLE),
    "warning": Look(12, "FFFFFF", bold=True, fill="B42318", alignment=_MIDDLE),
    "header": Look(colour="FFFFFF", bold=True, fill="1F4E79", alignment=_MIDDLE),
    "header_right": Look(colour="FFFFFF", bold=True, fill="1F4E79", alignment=_RIGHT),
    "label": Look(lined=True, alignment=_MIDDLE),
    "number": Look(lined=True, alignment=_RIGHT),
    "conclusion": Look(11, bold=True, fill="E8F0F8", alignment=_MIDDLE),
    **{
        status: Look(10, "FFFFFF", bold=True, fill=fill, alignment='vertical="center"')
        for status, fill in (("ok", "1E7B45"), ("caution", "B54708"), ("unsafe", "B42318"))
    },
    "signature": Look(lined=True, alignment='vertical="bottom"'),
    "small": Look(9, alignment=_RIGHT),
}


@dataclass
class NewSheet:
    name: str
    widths: list[float]
    cells: dict[tuple[int, int], tuple[Value, str]] = field(default_factory=dict)
    spanning: dict[int, int] = field(default_factory=dict)
    """Rows that are one cell from this column to the last that is printed."""
    heights: dict[int, float] = field(default_factory=dict)
    row: int = 1
    """The next free row."""
    charts: list[tuple[int, bytes]] = field(default_factory=list)
    """Each with the row that it fills."""
    sections: list[int] = field(default_factory=list)
    """Rows before which a page may break."""
    verdicts: list[Area] = field(default_factory=list)
    """Where PASS and FAIL are coloured. Such a rule over a long sheet crashes LibreOffice 7.4's export to PDF."""
    most_pages: int = 0
    """If it would take more, it is printed smaller. 0 is no limit."""
    hidden: bool = False

    def put(self, row: int, column: int, value: Value, look: str) -> Area:
        self.cells[row, column] = value, look
        return Area.cell(self.name, row, column)

    def line(self, values: list[Value], looks: list[str] | str = "label") -> int:
        for column, value in enumerate(values, 1):
            self.put(self.row, column, value, looks if isinstance(looks, str) else looks[column - 1])
        if (lines := max(map(_lines, values, self.widths))) > 1:
            self.heights[self.row] = 3 + 13 * lines
        self.row += 1
        return self.row - 1

    def across(self, text: str, look: str, height: float = 0) -> Area:
        row = self.line([text], look)
        size, self.spanning[row] = LOOKS[look].size, 1
        wide = size / 10 * (1 + 0.1 * LOOKS[look].bold)
        self.heights[row] = height or 3 + 8 * bool(LOOKS[look].fill) + (size + 3.5) * _lines(
            text, sum(self.widths) / wide
        )
        return Area.cell(self.name, row, 1)

    def beside(self, label: str, value: Value) -> Area:
        """The value has all the other columns."""
        row = self.line([label, value, *[None] * (len(self.widths) - 2)])
        self.spanning[row], self.heights[row] = 2, 3 + 13.5 * _lines(value, sum(self.widths[1:]))
        return Area.cell(self.name, row, 2)

    def breaks(self) -> list[int]:
        """The first row of each page."""
        tops = [0.0, 0.0, *accumulate(self.heights.get(row, _ROW) for row in range(1, self.row))]
        found = [1]
        for start, end in zip(self.sections, [*self.sections[1:], self.row], strict=False):
            found += [start] * (tops[end] - tops[found[-1]] > _PAGE)
        return found


def _lines(value: Value, width: float) -> int:
    """Not every program fits a row to its text, so the height is estimated."""
    text = value if isinstance(value, str) and not isinstance(value, Native) else ""
    return 1 + int(sum(1 if char < "\u2e80" else 2 for char in text) / (1.1 * width))


def sheet_xml(sheet: NewSheet, namespace: str, looks: dict[str, int], verdict_format: int) -> bytes:
    rows, last = [], column_letters(len(sheet.widths))
    for row, places in groupby(sorted(sheet.cells), key=lambda place: place[0]):
        cells = []
        for _, column in places:
            value, look = sheet.cells[row, column]
            kind, body = (
                ("", f"<f>{xml_text(value)}</f>")
                if isinstance(value, Native)
                else stored(value, constant=True)
            )
            cells.append(f'<c r="{column_letters(column)}{row}" s="{looks[look]}"{kind}>{body}</c>')
        height = f' ht="{min(sheet.heights[row], 409)}" customHeight="1"' if row in sheet.heights else ""
        rows.append(f'<row r="{row}"{height}>{"".join(cells)}</row>')
    widths = "".join(
        f'<col min="{k}" max="{k}" width="{width}" customWidth="1"/>'
        for k, width in enumerate(sheet.widths, 1)
    )
    merged = "".join(
        f'<mergeCell ref="{column_letters(first)}{row}:{last}{row}"/>'
        for row, first in sheet.spanning.items()
        if len(sheet.widths) > first
    )
    rules = "".join(
        f'<conditionalFormatting sqref="{area.local()}"><cfRule type="expression" dxfId="{verdict_format + k}" '
        f'priority="{2 * i + k + 1}"><formula>LEFT({area.sized(1, 1).local()},4)="{word}"</formula></cfRule>'
        "</conditionalFormatting>"
        for i, area in enumerate(sheet.verdicts)
        for k, word in enumerate(("PASS", "FAIL"))
    )
    breaks = sheet.breaks()[1:]
    shrunk = sheet.most_pages * (len(breaks) >= sheet.most_pages)
    listed = "".join(f'<brk id="{row - 1}" max="16383" man="1"/>' for row in breaks * (not shrunk))
    pages = f'<rowBreaks count="{len(breaks)}" manualBreakCount="{len(breaks)}">{listed}</rowBreaks>' * bool(
        listed
    )
    drawing = f'<drawing xmlns:r="{OFFICE}/relationships" r:id="rId1"/>' * bool(sheet.charts)
    return (
        f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<worksheet xmlns="{namespace}">'
        '<sheetPr><tabColor rgb="FF1F4E79"/><pageSetUpPr fitToPage="1"/></sheetPr>'
        '<sheetViews><sheetView showGridLines="0" workbookViewId="0"/></sheetViews><sheetFormatPr '
        'defaultColWidth="13" defaultRowHeight="15"/>'
        f"<cols>{widths}</cols><sheetData>{''.join(rows)}</sheetData>"
        f"{f'<mergeCells>{merged}</mergeCells>' * bool(merged)}"
        f"{rules}"
        '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.7" header="0.3" '
        f'footer="0.3"/><pageSetup paperSize="9" fitToHeight="{shrunk}"/>'
        "<headerFooter><oddFooter>&amp;C&amp;8&amp;A&amp;R&amp;8&amp;P / &amp;N</oddFooter></headerFooter>"
        f"{pages}{drawing}</worksheet>"
    ).encode()


def drawing_xml(sheet: NewSheet) -> bytes:
    """Each chart fills its row. The kth is the drawing's kth relationship."""

    def corner(tag: str, column: int, row: int) -> str:
        return f"<{tag}><col>{column}</col><colOff>0</colOff><row>{row}</row><rowOff>0</rowOff></{tag}>"

    anchors = "".join(
        f"<twoCellAnchor>{corner('from', 0, row - 1)}{corner('to', len(sheet.widths), row)}"
        f'<graphicFrame macro=""><nvGraphicFramePr><cNvPr id="{k + 1}" name="Chart {k}"/><cNvGraphicFramePr/>'
        '</nvGraphicFramePr><xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xfrm><a:graphic>'
        f'<a:graphicData uri="{_DRAWING}/chart"><c:chart xmlns:c="{_DRAWING}/chart" xmlns:r="{OFFICE}/relationships" '
        f'r:id="rId{k}"/></a:graphicData></a:graphic></graphicFrame><clientData/></twoCellAnchor>'
        for k, (row, _) in enumerate(sheet.charts, 1)
    )
    return f'<wsDr xmlns="{_DRAWING}/spreadsheetDrawing" xmlns:a="{_DRAWING}/main">{anchors}</wsDr>'.encode()
