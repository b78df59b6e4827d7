"""Adds sheets, names and properties to someone else's workbook. Their own styles and sheets are not touched."""

import posixpath
import re
from dataclasses import dataclass, field
from itertools import count, groupby
from typing import NamedTuple

from lxml import etree

from .addresses import Area, column_letters
from .package import Element, Package, attribute, children, local_name, relationships_part
from .sheet import Value
from .splice import stored, xml_text

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_STYLE_ORDER = [
    "numFmts",
    "fonts",
    "fills",
    "borders",
    "cellStyleXfs",
    "cellXfs",
    "cellStyles",
    "dxfs",
    "tableStyles",
    "colors",
    "extLst",
]
_AFTER_NAMES = (
    "calcPr",
    "oleSize",
    "customWorkbookViews",
    "pivotCaches",
    "smartTagPr",
    "smartTagTypes",
    "webPublishing",
    "fileRecoveryPr",
    "webPublishObjects",
    "extLst",
)
_LINE = (
    '<border><left/><right/><top/><bottom style="thin"><color rgb="FFCBD2D9"/></bottom><diagonal/></border>'
)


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


_RIGHT = 'horizontal="right" vertical="top"'
LOOKS = {
    "title": Look(16, "1F4E79", bold=True, alignment='vertical="center"'),
    "section": Look(11, "1F4E79", bold=True, alignment='vertical="bottom"'),
    "text": Look(),
    "guide": Look(colour="616E7C"),
    "verdict": Look(12, bold=True, fill="E8F0F8", alignment='vertical="center" wrapText="1"'),
    "warning": Look(12, "FFFFFF", bold=True, fill="B42318", alignment='vertical="center" wrapText="1"'),
    "header": Look(colour="FFFFFF", bold=True, fill="1F4E79"),
    "header_right": Look(colour="FFFFFF", bold=True, fill="1F4E79", alignment=_RIGHT),
    "label": Look(lined=True),
    "number": Look(lined=True, alignment=_RIGHT),
    "small": Look(9, alignment=_RIGHT),
}


@dataclass
class NewSheet:
    name: str
    widths: list[float]
    cells: dict[tuple[int, int], tuple[Value, str]] = field(default_factory=dict)
    spanning: list[int] = field(default_factory=list)
    """Rows that are one cell across the printed columns."""
    heights: dict[int, float] = field(default_factory=dict)
    row: int = 1
    """The next free row."""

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
        self.spanning.append(row)
        self.heights[row] = height or 4 + 14 * _lines(text, sum(self.widths))
        return Area.cell(self.name, row, 1)


def _lines(value: Value, width: float) -> int:
    """Not every program fits a row to its text, so the height is estimated."""
    text = value if isinstance(value, str) and not isinstance(value, Native) else ""
    return 1 + int(sum(1 if char < "\u2e80" else 2 for char in text) / (1.1 * width))


def _qualified(parent: Element, xml: str) -> Element:
    return etree.fromstring(f'<x xmlns="{etree.QName(parent).namespace}">{xml}</x>')[0]


def _add_styles(package: Package) -> tuple[dict[str, int], int]:
    """The index of each look, and that of the first of the two formats for PASS and FAIL."""
    parts = package.related(package.workbook, "styles")
    if not parts:
        parts = [posixpath.join(posixpath.dirname(package.workbook), "styles.xml")]
        _add_part(
            package,
            package.workbook,
            parts[0],
            "styles",
            f"{_SPREADSHEET}.styles+xml",
            _qualified(package.xml(package.workbook), "<styleSheet/>"),
        )
    root = package.xml(parts[0])

    def add(group: str, xml: str) -> int:
        if not children(root, group):
            later = [each for each in root if local_name(each) in _STYLE_ORDER[_STYLE_ORDER.index(group) :]]
            root.insert(root.index(later[0]) if later else len(root), _qualified(root, f"<{group}/>"))
        parent = children(root, group)[0]
        parent.append(_qualified(root, xml))
        parent.set("count", str(len(parent)))
        return len(parent) - 1

    defaults = {
        "fonts": ["<font/>"],
        "fills": [f'<fill><patternFill patternType="{each}"/></fill>' for each in ("none", "gray125")],
        "borders": ["<border/>"],
        "cellXfs": ["<xf/>"],
    }
    for group, entries in defaults.items():
        for xml in entries[len(root.findall(f"{{*}}{group}/*")) :]:
            add(group, xml)
    line, indices = add("borders", _LINE), {}
    for name, look in LOOKS.items():
        font = add(
            "fonts",
            f'<font>{"<b/>" * look.bold}<sz val="{look.size}"/><color rgb="FF{look.colour}"/><name '
            'val="Calibri"/></font>',
        )
        fill = (
            add(
                "fills",
                f'<fill><patternFill patternType="solid"><fgColor rgb="FF{look.fill}"/></patternFill></fill>',
            )
            if look.fill
            else 0
        )
        applied = 'applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1"'
        indices[name] = add(
            "cellXfs",
            f'<xf numFmtId="0" fontId="{font}" fillId="{fill}" borderId="{line * look.lined}" '
            f"{applied}><alignment {look.alignment}/></xf>",
        )
    first, _ = (
        add("dxfs", f'<dxf><font><b/><color rgb="FF{colour}"/></font></dxf>')
        for colour in ("1E7B45", "B42318")
    )
    package.put(parts[0], root)
    return indices, first


def _sheet_xml(sheet: NewSheet, namespace: str, looks: dict[str, int], verdict_format: int) -> bytes:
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
        f'<mergeCell ref="A{row}:{last}{row}"/>' for row in sheet.spanning if len(sheet.widths) > 1
    )
    rules = "".join(
        f'<cfRule type="expression" dxfId="{verdict_format + k}" '
        f'priority="{k + 1}"><formula>LEFT(A1,4)="{word}"</formula></cfRule>'
        for k, word in enumerate(("PASS", "FAIL"))
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<worksheet xmlns="{namespace}">'
        '<sheetPr><tabColor rgb="FF1F4E79"/><pageSetUpPr fitToPage="1"/></sheetPr>'
        '<sheetViews><sheetView showGridLines="0" workbookViewId="0"/></sheetViews><sheetFormatPr '
        'defaultColWidth="13" defaultRowHeight="15"/>'
        f"<cols>{widths}</cols><sheetData>{''.join(rows)}</sheetData>"
        f"{f'<mergeCells>{merged}</mergeCells>' * bool(merged)}"
        f'<conditionalFormatting sqref="A1:{last}{sheet.row}">{rules}</conditionalFormatting>'
        '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.7" header="0.3" '
        'footer="0.3"/><pageSetup paperSize="9" fitToHeight="0"/>'
        "<headerFooter><oddFooter>&amp;C&amp;8&amp;A&amp;R&amp;8&amp;P / &amp;N</oddFooter></headerFooter></worksheet>"
    ).encode()


def _add_part(
    package: Package, owner: str, part: str, kind: str, content_type: str, content: bytes | Element
) -> str:
    package.put(part, content)
    types, links = package.xml("[Content_Types].xml"), package.xml(relationships_part(owner))
    types.append(_qualified(types, f'<Override PartName="/{part}" ContentType="{content_type}"/>'))
    identity = next(name for k in count(1) if (name := f"rId{k}") not in {each.get("Id") for each in links})
    links.append(
        _qualified(
            links, f'<Relationship Id="{identity}" Type="{_OFFICE}/relationships/{kind}" Target="/{part}"/>'
        )
    )
    package.put("[Content_Types].xml", types)
    package.put(relationships_part(owner), links)
    return identity


def remove_related(package: Package, owner: str, kinds: tuple[str, ...]) -> None:
    """With whatever those parts relate to in turn."""
    doomed = [each for each in package.relationships(owner) if each.kind in kinds or not kinds]
    if not doomed:
        return
    links = package.xml(relationships_part(owner))
    links[:] = [each for each in links if each.get("Id") not in {link.id for link in doomed}]
    package.put(relationships_part(owner), links if kinds else None)
    for link in doomed:
        if not link.external and link.kind != "image":
            remove_related(package, link.target, ())
            package.put(link.target, None)
    types = package.xml("[Content_Types].xml")
    types[:] = [
        each
        for each in types
        if local_name(each) != "Override" or package.has(each.get("PartName", "").lstrip("/"))
    ]
    package.put("[Content_Types].xml", types)


def append_sheets(package: Package, sheets: list[NewSheet], names: dict[str, Area]) -> None:
    looks, verdict_format = _add_styles(package)
    root = package.xml(package.workbook)
    listed = children(root, "sheets")[0]
    if not children(root, "definedNames"):
        later = [each for each in root if local_name(each) in _AFTER_NAMES]
        root.insert(root.index(later[0]) if later else len(root), _qualified(root, "<definedNames/>"))
    defined = children(root, "definedNames")[0]

    def define(name: str, area: Area, **attributes: str) -> None:
        etree.SubElement(defined, defined.tag[:-1], {"name": name, **attributes}).text = area.reference

    link = next(
        str(key)
        for key, value in listed[0].attrib.items()
        if value == attribute(listed[0], "id") and "}" in str(key)
    )
    for sheet in sheets:
        part = next(
            name
            for k in count(1)
            if not package.has(
                name := posixpath.join(posixpath.dirname(package.workbook), f"worksheets/sheet{k}.xml")
            )
        )
        content = _sheet_xml(sheet, etree.QName(root).namespace or "", looks, verdict_format)
        identity = _add_part(
            package, package.workbook, part, "worksheet", f"{_SPREADSHEET}.worksheet+xml", content
        )
        number = 1 + max(int(each.get("sheetId", 0)) for each in listed)
        define(
            "_xlnm.Print_Area",
            Area(sheet.name, 1, 1, sheet.row - 1, len(sheet.widths)),
            localSheetId=str(len(listed)),
        )
        etree.SubElement(listed, listed[0].tag, {"name": sheet.name, "sheetId": str(number), link: identity})
    for name, area in names.items():
        define(name, area)
    package.put(package.workbook, root)


def open_at(package: Package, name: str) -> None:
    """Makes this the sheet that the workbook opens at."""
    root = package.xml(package.workbook)
    listed = children(root, "sheets")[0]
    if not children(root, "bookViews"):
        root.insert(root.index(listed), _qualified(root, "<bookViews><workbookView/></bookViews>"))
    for view in children(root, "bookViews", "workbookView"):
        view.set("activeTab", str([each.get("name") for each in listed].index(name)))
    package.put(package.workbook, root)
    # Sheets that stayed selected would be grouped with it, and an edit would go to them all.
    for part in package.related(package.workbook, "worksheet"):
        content = package.read(part)
        package.put(part, re.sub(rb'(<(?:\w+:)?sheetView\b[^>]*?) tabSelected="(?:1|true)"', rb"\1", content))


def set_properties(package: Package, properties: dict[str, str]) -> None:
    parts = package.related("", "custom-properties") or ["docProps/custom.xml"]
    if not package.has(parts[0]):
        empty = (
            f'<Properties xmlns="{_OFFICE}/custom-properties" xmlns:vt="{_OFFICE}/docPropsVTypes"/>'.encode()
        )
        _add_part(
            package,
            "",
            parts[0],
            "custom-properties",
            "application/vnd.openxmlformats-officedocument.custom-properties+xml",
            empty,
        )
    root = package.xml(parts[0])
    root[:] = [each for each in root if each.get("name") not in properties]
    for name, value in properties.items():
        number = 1 + max((int(each.get("pid", 1)) for each in root), default=1)
        added = etree.SubElement(
            root,
            f"{{{_OFFICE}/custom-properties}}property",
            fmtid="{D5CDD505-2E9C-101B-9397-08002B2CF9AE}",
            pid=str(number),
            name=name,
        )
        etree.SubElement(added, f"{{{_OFFICE}/docPropsVTypes}}lpwstr").text = value
    package.put(parts[0], root)
