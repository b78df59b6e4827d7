"""Takes out of a workbook everything that needs more than a spreadsheet program."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from storelife.messages import Message

from .._calc.recalculation import Recalculation, apply
from .._calc.syntax import Spill, mentions_ours, walk, with_plain_names
from .._errors import WorkbookError
from .._xlsx.addresses import Area, column_letters
from .._xlsx.append import remove_related
from .._xlsx.book import Book
from .._xlsx.package import attribute, children, local_name
from .._xlsx.sheet import Formula, Sheet, Value
from .._xlsx.splice import Edit

_EXTERNAL = re.compile(r"\[[1-9]\d*\][^\[\]]*!|\[[^\[\]]+\.xl\w+\]|\.xl\w+'?!|\w\|", re.IGNORECASE)
_SPILL = re.compile(
    r"(?:_xlfn\.)?ANCHORARRAY\([^()]*\)|(?:(?:'(?:[^']|'')+'|[\w.]+)!)?\$?[A-Z]{1,3}\$?\d+#", re.IGNORECASE
)
_FORMULA_ELEMENT = re.compile(r"<(?:\w+:)?(?:f|formula[12]?)(?:\s[^>]*[^/>])?>([^<]+)<")
_REMOVED = ("externalLink", "calcChain", "vbaProject", "attachedToolbars", "volatileDependencies")
_REFUSED = {
    "xlMacrosheet": Message("book_macro_sheet"),
    "xlIntlMacrosheet": Message("book_macro_sheet"),
    "control": Message("book_activex"),
    "oleObject": Message("book_embedded_object"),
    "connections": Message("book_data_connection"),
}
_WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"


@dataclass(frozen=True)
class Frozen:
    """A formula that the copy holds only as text. A defined name has `name` and no area."""

    text: str
    area: Area | None = None
    name: str = ""
    scope: str = ""


def _as_value(value: Value) -> Edit:
    """Empty text stays a formula. As a blank cell, a bound that does not exist would be read as 0."""
    return Edit(value, formula='""' if value == "" else None, constant=True)


def _is_external(text: str) -> bool:
    return bool(_EXTERNAL.search(re.sub(r'"[^"]*"', "", text)))


def _require_removable(book: Book) -> None:
    package = book.package
    for part in package.parts:
        for link in package.relationships(part):
            if link.kind in _REFUSED or (
                link.external and link.kind != "hyperlink" and "externalLinks/" not in part
            ):
                what = _REFUSED.get(link.kind, Message("book_outside_link"))
                raise WorkbookError(Message("book_holds_refused", name=package.name, what=what, part=part))


def _freeze_cells(run: Recalculation, has_macros: bool) -> tuple[list[Frozen], list[Message]]:
    book, edits, frozen, remarks = run.book, run.edits(keep_failed=True), [], []
    for formula in run.formulas:
        area, cells, failure = (
            run.footprint(formula),
            edits.setdefault(formula.area.sheet, {}),
            run.failed.get(formula),
        )
        if run.is_ours(formula):
            frozen.append(Frozen(with_plain_names(formula.text), area))
            cells.update({place: _as_value(book.on(area).get(*place)) for place in area.cells()})
        elif failure:
            # No result rests on it, or there would be no copy. It stays as its author saved it.
            foreign = _is_external(formula.text) or (has_macros and "does not have" in str(failure.reason))
            if foreign:
                cells.update({place: _as_value(run.cached[formula].get(place)) for place in area.cells()})
            why = failure.words
            remarks.append(
                Message("copy_replaced", why=why) if foreign else Message("copy_not_recomputed", why=why)
            )
        elif spills := [node for node in walk(run.expressions[formula]) if isinstance(node, Spill)]:
            cells[area.top, area.left] = _with_fixed_spills(run, formula, spills)
    apply(book, {name: cells for name, cells in edits.items() if cells})
    return frozen, remarks


def _with_fixed_spills(run: Recalculation, formula: Formula, spills: list[Spill]) -> Edit:
    """A1# means nothing once A1 holds a value, so it becomes the range that it stood for."""
    areas = [run.spill(each.anchor) for each in spills]
    if len(_SPILL.findall(formula.text)) != len(areas) or None in areas:
        raise WorkbookError(Message("book_spill_through_name", cell=str(formula.cell)))
    references = iter(area.reference for area in areas if area)
    area = run.footprint(formula)
    text = _SPILL.sub(lambda _: next(references), formula.text)
    return Edit(
        run.book.on(area).get(area.top, area.left),
        area if formula.kind in ("array", "dynamic") else None,
        text,
    )


def _clean_workbook(book: Book) -> list[Frozen]:
    package, frozen = book.package, []
    root = package.xml(package.workbook)
    for defined in children(root, "definedNames"):
        for name in list(defined):
            if mentions_ours(name.text or ""):
                scope = book.sheet_names[int(name.get("localSheetId", 0))] if name.get("localSheetId") else ""
                frozen.append(Frozen(with_plain_names(name.text or ""), None, name.get("name", ""), scope))
            if mentions_ours(name.text or "") or _is_external(name.text or ""):
                defined.remove(name)
    root[:] = [each for each in root if local_name(each) != "externalReferences"]
    package.put(package.workbook, root)
    remove_related(package, package.workbook, _REMOVED)
    remove_related(package, "", ("extensibility", "origin"))
    types = package.xml("[Content_Types].xml")
    types[:] = [each for each in types if "vbaProject" not in each.get("ContentType", "")]
    for each in types:
        if each.get("PartName", "").lstrip("/") == package.workbook or each.get("ContentType", "").endswith(
            "macroEnabled.main+xml"
        ):
            each.set("ContentType", _WORKBOOK_TYPE)
    package.put("[Content_Types].xml", types)
    for sheet in book.sheets.values():
        for part in package.related(sheet.part, "table"):
            table = package.xml(part)
            doomed = [
                each
                for each in table.iter("{*}calculatedColumnFormula", "{*}totalsRowFormula")
                if mentions_ours(each.text or "")
            ]
            for each in doomed:
                column = each.getparent()
                assert column is not None
                column.remove(each)
                if local_name(each) == "totalsRowFormula":
                    column.attrib.pop("totalsRowFunction", "")
                package.put(part, table)
    return frozen


def _require_clean(book: Book) -> None:
    titles = {sheet.part: Message("book_sheet_rule", sheet=sheet.name) for sheet in book.sheets.values()}
    for part in book.package.parts:
        if part in titles or re.search(r"charts/[^/]+\.xml$", part):
            for text in set(
                _FORMULA_ELEMENT.findall(
                    book.package.read(part).decode(errors="replace").replace("&quot;", '"')
                )
            ):
                if mentions_ours(text) or _is_external(text):
                    raise WorkbookError(
                        Message(
                            "book_needs_addin",
                            user=titles.get(part, Message("book_chart")),
                            formula=text[:60],
                        )
                    )


def _hidden_places(sheet: Sheet) -> list[Message]:
    rows = [Message("copy_hidden_rows", sheet=sheet.name, row=first) for first in sheet.hidden_rows[:1]]
    columns = [
        Message("copy_hidden_columns", sheet=sheet.name, column=column_letters(first))
        for first in sheet.hidden_columns[:1]
    ]
    return [Message("copy_hidden_sheet", sheet=sheet.name)] if sheet.hidden else rows + columns


def travelling(book: Book) -> Iterator[Message]:
    """What goes with the copy that its sender may not have in mind."""
    package = book.package
    root = package.xml(package.workbook)
    for entry in children(root, "sheets", "sheet"):
        if book.sheet(entry.get("name", "")) is None and attribute(entry, "state") not in ("", "visible"):
            yield Message("copy_hidden_sheet", sheet=entry.get("name"))
    for sheet in book.sheets.values():
        yield from _hidden_places(sheet)
        parts = [*package.related(sheet.part, "comments"), *package.related(sheet.part, "threadedComment")]
        cells = [
            each.get("ref", "")
            for part in parts
            for each in package.xml(part).iter("{*}comment", "{*}threadedComment")
        ]
        if cells:
            yield Message("copy_comments", sheet=sheet.name, cells=tuple(dict.fromkeys(cells)))


def freeze(run: Recalculation) -> tuple[list[Frozen], list[Message]]:
    """The frozen formulas, and remarks on anything else that changed."""
    book = run.book
    _require_removable(book)
    has_macros = bool(book.package.related(book.package.workbook, "vbaProject"))
    frozen, remarks = _freeze_cells(run, has_macros)
    frozen += _clean_workbook(book)
    _require_clean(book)
    return frozen, remarks + [Message("copy_macros_removed")] * has_macros
