"""Adds sheets, names and properties to someone else's workbook. Their own styles and sheets are not touched."""

import posixpath
import re
from itertools import count

from lxml import etree

from .addresses import Area
from .new_sheet import LOOKS, OFFICE, NewSheet, drawing_xml, sheet_xml
from .package import Element, Package, attribute, children, local_name, relationships_part

_SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_NO_LINKS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_PRINT_AREA = "_xlnm.Print_Area"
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


def _add_part(
    package: Package, owner: str, part: str, kind: str, content_type: str, content: bytes | Element
) -> str:
    package.put(part, content)
    if not package.has(relationships_part(owner)):
        package.put(relationships_part(owner), _NO_LINKS)
    types, links = package.xml("[Content_Types].xml"), package.xml(relationships_part(owner))
    types.append(_qualified(types, f'<Override PartName="/{part}" ContentType="{content_type}"/>'))
    identity = next(name for k in count(1) if (name := f"rId{k}") not in {each.get("Id") for each in links})
    links.append(
        _qualified(
            links, f'<Relationship Id="{identity}" Type="{OFFICE}/relationships/{kind}" Target="/{part}"/>'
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


def _free_part(package: Package, kind: str, stem: str) -> str:
    folder = posixpath.join(posixpath.dirname(package.workbook), f"{kind}s")
    return next(name for k in count(1) if not package.has(name := f"{folder}/{stem}{k}.xml"))


def _add_charts(package: Package, owner: str, sheet: NewSheet) -> None:
    types, drawing = (
        "application/vnd.openxmlformats-officedocument",
        _free_part(package, "drawing", "drawing"),
    )
    _add_part(package, owner, drawing, "drawing", f"{types}.drawing+xml", drawing_xml(sheet))
    for _, xml in sheet.charts:
        _add_part(
            package,
            drawing,
            _free_part(package, "chart", "chart"),
            "chart",
            f"{types}.drawingml.chart+xml",
            xml,
        )


def append_sheets(package: Package, sheets: list[NewSheet], names: dict[str, Area]) -> None:
    looks, verdict_format = _add_styles(package)
    root = package.xml(package.workbook)
    listed = children(root, "sheets")[0]
    link = next(
        str(key)
        for key, value in listed[0].attrib.items()
        if value == attribute(listed[0], "id") and "}" in str(key)
    )
    for sheet in sheets:
        part = _free_part(package, "worksheet", "sheet")
        content = sheet_xml(sheet, etree.QName(root).namespace or "", looks, verdict_format)
        identity = _add_part(
            package, package.workbook, part, "worksheet", f"{_SPREADSHEET}.worksheet+xml", content
        )
        if sheet.charts:
            _add_charts(package, part, sheet)
        number = 1 + max(int(each.get("sheetId", 0)) for each in listed)
        etree.SubElement(listed, listed[0].tag, {"name": sheet.name, "sheetId": str(number), link: identity})
        _define(root, _PRINT_AREA, Area(sheet.name, 1, 1, sheet.row - 1, len(sheet.widths)))
    for name, area in names.items():
        _define(root, name, area)
    package.put(package.workbook, root)
    hide(package, [sheet.name for sheet in sheets if sheet.hidden])


def _define(root: Element, name: str, area: Area) -> None:
    if not children(root, "definedNames"):
        later = [each for each in root if local_name(each) in _AFTER_NAMES]
        root.insert(root.index(later[0]) if later else len(root), _qualified(root, "<definedNames/>"))
    defined, sheets = (
        children(root, "definedNames")[0],
        [each.get("name") for each in children(root, "sheets", "sheet")],
    )
    scope = {"localSheetId": str(sheets.index(area.sheet))} if name == _PRINT_AREA else {}
    defined[:] = [
        each
        for each in defined
        if (each.get("name"), each.get("localSheetId")) != (name, scope.get("localSheetId"))
    ]
    etree.SubElement(defined, defined.tag[:-1], {"name": name, **scope}).text = area.reference


def print_only(package: Package, area: Area) -> None:
    _define(root := package.xml(package.workbook), _PRINT_AREA, area)
    package.put(package.workbook, root)


def hide(package: Package, names: list[str]) -> None:
    """This keeps them out of a printed workbook. LibreOffice would still print one that had a print area."""
    root = package.xml(package.workbook)
    for place, sheet in enumerate(children(root, "sheets", "sheet")):
        if sheet.get("name") in names:
            sheet.set("state", "hidden")
            for each in root.findall(f"{{*}}definedNames/*[@name='{_PRINT_AREA}'][@localSheetId='{place}']"):
                children(root, "definedNames")[0].remove(each)
    package.put(package.workbook, root)


def put_first(package: Package, name: str) -> None:
    """Makes this the first sheet, and the one that the workbook opens at."""
    root = package.xml(package.workbook)
    listed = children(root, "sheets")[0]
    place = [each.get("name") for each in listed].index(name)
    listed.insert(0, listed[place])
    for each in children(root, "definedNames", "definedName"):
        if (scope := each.get("localSheetId")) is not None:
            each.set("localSheetId", str(0 if int(scope) == place else int(scope) + (int(scope) < place)))
    if not children(root, "bookViews"):
        root.insert(root.index(listed), _qualified(root, "<bookViews><workbookView/></bookViews>"))
    for view in children(root, "bookViews", "workbookView"):
        view.attrib.update({"activeTab": "0", "firstSheet": "0"})
    package.put(package.workbook, root)
    # Sheets that stayed selected would be grouped with it, and an edit would go to them all.
    for part in package.related(package.workbook, "worksheet"):
        content = package.read(part)
        package.put(part, re.sub(rb'(<(?:\w+:)?sheetView\b[^>]*?) tabSelected="(?:1|true)"', rb"\1", content))


def set_properties(package: Package, properties: dict[str, str]) -> None:
    parts = package.related("", "custom-properties") or ["docProps/custom.xml"]
    if not package.has(parts[0]):
        empty = (
            f'<Properties xmlns="{OFFICE}/custom-properties" xmlns:vt="{OFFICE}/docPropsVTypes"/>'.encode()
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
            f"{{{OFFICE}/custom-properties}}property",
            fmtid="{D5CDD505-2E9C-101B-9397-08002B2CF9AE}",
            pid=str(number),
            name=name,
        )
        etree.SubElement(added, f"{{{OFFICE}/docPropsVTypes}}lpwstr").text = value
    package.put(parts[0], root)
