"""Turns names, structured references and addresses into areas, so that what a formula reads is known."""

import re

from storelife.messages import Message

from .._xlsx.addresses import Area
from .._xlsx.book import Book, Table
from .syntax import (
    KEPT,
    Call,
    Expression,
    Node,
    NotComputableError,
    Spill,
    Token,
    call_of,
    names_in,
    parse,
    shifted,
    walk,
)

_BINDS = frozenset(("LET", "LAMBDA"))
_SHEET = re.compile(r"(?:'((?:[^']|'')+)'|([^'!\[]*(?:\[[^\]]*\][^'!\[]*)?))!(.+)", re.DOTALL)
_STRUCTURED = re.compile(r"([^\[\]]*)\[(.*)\]", re.DOTALL)
_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]", re.DOTALL)
_MAX_NAMES = 2000
_AT = Token("@", "OpPrefix", "None")


def _structured(table: Table, inner: str, row: int) -> Area:
    this_row, inner = inner.startswith("@"), inner.removeprefix("@")
    items = [
        item.casefold()
        for item in (_ITEM.findall(inner) if inner.lstrip().startswith("[") else [inner])
        if item
    ]
    area = table.area
    first, last = area.top + table.header_rows, area.bottom - table.total_rows
    spans = {
        "#all": (area.top, area.bottom),
        "#data": (first, last),
        "#headers": (area.top, first - 1),
        "#totals": (last + 1, area.bottom),
        "#this row": (row, row),
    }
    rows = [spans[item] for item in items if item in spans] or [spans["#this row" if this_row else "#data"]]
    names = [re.sub(r"'(.)", r"\1", item) for item in items if item not in spans]
    top, bottom = min(each[0] for each in rows), max(each[1] for each in rows)
    if any(name not in table.columns for name in names) or not area.top <= top <= bottom <= area.bottom:
        raise NotComputableError(Message("book_no_table_column", column=inner))
    columns = [area.left + table.columns.index(name) for name in names] or [area.left, area.right]
    return Area(area.sheet, top, min(columns), bottom, max(columns))


class Resolver:
    def __init__(self, book: Book) -> None:
        self.book = book
        self._known: dict[tuple[str, Node], tuple[Node, int]] = {}
        """On each sheet, the calls and references that mean the same in every cell, and the names that each expands."""

    def formula(self, text: str, cell: Area) -> Expression:
        self.cell, self.expanded, self._placed = cell, 0, 0
        if len(self._known) > KEPT:
            self._known.clear()
        return self._formula(text, ())

    @property
    def _here(self) -> Area:
        """The formula's cell, for whatever depends on it."""
        self._placed += 1
        return self.cell

    def _formula(self, text: str, through: tuple[str, ...]) -> Expression:
        if "$" in text and ":" not in text and (cell := Area.parse(self.cell.sheet, text)):
            return (cell,)
        expression = parse(text)
        variables = frozenset(
            argument[0].text.casefold()
            for node in (walk(expression) if names_in(expression) & _BINDS else ())
            if isinstance(node, Call) and node.name in _BINDS
            for argument in node.arguments[: -1 : 1 + (node.name == "LET")]
            if argument and isinstance(argument[0], Token)
        )
        return self._expression(expression, variables, through)

    def _expression(
        self, expression: Expression, variables: frozenset[str], through: tuple[str, ...]
    ) -> Expression:
        nodes: list[Node] = []
        for node in expression:
            if isinstance(node, Call) or (
                isinstance(node, Token) and node.subtype == "Range" and node.text.casefold() not in variables
            ):
                node = self._node(node, variables, through)
            elif (
                isinstance(node, Token)
                and node.text == "#"
                and nodes
                and isinstance(anchor := nodes[-1], Area)
            ):
                node = Spill(anchor)
                nodes.pop()
            nodes.append(node)
        for i in reversed(range(len(nodes) - 1)):
            if nodes[i] == _AT:
                nodes[i : i + 2] = [self._call(call_of("SINGLE", ((nodes[i + 1],),)))]
        return tuple(nodes)

    def _node(self, node: Call | Token, variables: frozenset[str], through: tuple[str, ...]) -> Node:
        key, shared = (self.cell.sheet, node), not variables and not through
        placed, expanded = self._placed, self.expanded
        if shared and (known := self._known.get(key)) and expanded + known[1] <= _MAX_NAMES:
            self.expanded += known[1]
            return known[0]
        if isinstance(node, Call):
            arguments = tuple(self._expression(each, variables, through) for each in node.arguments)
            found = self._call(call_of(node.name, arguments))
        else:
            found = self._reference(node.text, through)
        if shared and placed == self._placed:
            self._known[key] = found, self.expanded - expanded
        return found

    def _call(self, call: Call) -> Node:
        only = call.arguments[0][0] if len(call.arguments) == 1 == len(call.arguments[0]) else None
        if call.name == "" and only is not None and not isinstance(only, Token):
            return only
        if call.name == "ANCHORARRAY" and isinstance(only, Area):
            return Spill(only)
        if call.name == "SINGLE" and isinstance(only, Area):
            row, column = (
                (self._here.top if only.height > 1 else only.top),
                (self._here.left if only.width > 1 else only.left),
            )
            one = Area.cell(only.sheet, row, column)
            return one if one.overlaps(only) else Token("#VALUE!", "Operand", "Error")
        if call.name in ("ROW", "COLUMN", "ROWS", "COLUMNS") and isinstance(only, Area):
            # These read no value, so they make no dependency; and the engine gives only the first of a range.
            first, count = (only.top, only.height) if call.name.startswith("ROW") else (only.left, only.width)
            if call.name.endswith("S") or count == 1:
                return Token(str(count if call.name.endswith("S") else first), "Operand", "Number")
            sizes = (count, 1, first) if call.name == "ROW" else (1, count, first)
            return call_of("SEQUENCE", tuple((Token(str(size), "Operand", "Number"),) for size in sizes))
        return call

    def _reference(self, text: str, through: tuple[str, ...]) -> Node:
        book, scope, local = self.book, self.cell.sheet, text
        if found := _SHEET.fullmatch(text):
            scope, local = (found[1] or "").replace("''", "'") or found[2], found[3]
            local = local.replace(f":{text[: found.start(3)]}", ":")
            if book.sheet(scope) is None and scope != "[0]":
                what = (
                    Message("book_another_workbook")
                    if "[" in scope or "." in scope
                    else Message("book_sheets_at_once")
                    if ":" in scope
                    else Message("book_missing_sheet")
                )
                raise NotComputableError(Message("book_refers_outside", what=what, reference=text))
        sheet = book.sheet(scope) or book.on(self.cell)
        if area := Area.parse(sheet.name, local):
            return area
        key = local.casefold()
        if (
            definition := book.names.get((sheet.name.casefold(), key), book.names.get((None, key)))
        ) is not None:
            self.expanded += 1
            if key in through or self.expanded > _MAX_NAMES or len(through) > 20:
                raise NotComputableError(Message("book_name_circular", name=local))
            # A name's relative addresses are stored as seen from A1.
            if shifted(definition, 1, 1) != definition:
                definition = shifted(definition, self._here.top - 1, self._here.left - 1)
            return self._call(call_of("", (self._formula(definition, (*through, key)),)))
        name, inner_text = found.groups() if (found := _STRUCTURED.fullmatch(local)) else (local, "")
        table = (
            book.tables.get(name.casefold())
            if name
            else next((t for t in book.tables.values() if t.area.overlaps(self._here)), None)
        )
        if table is None:
            raise NotComputableError(Message("book_name_undefined", name=local))
        return _structured(table, inner_text, self._here.top)


def resolve(book: Book, text: str) -> Area | None:
    """The area that a name or an address stands for, if it stands for one."""
    first = next(iter(book.sheets.values()))
    sheet, _, local = text.rpartition("!")
    if (named := book.sheet(sheet)) and (area := Area.parse(named.name, local)):
        return area
    try:
        expression = Resolver(book).formula(text, Area.cell(first.name, 1, 1))
    except NotComputableError:
        return None
    return expression[0] if len(expression) == 1 and isinstance(expression[0], Area) else None
