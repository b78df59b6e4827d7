"""Evaluates one formula against the workbook's current values.

Ranges that go straight into our functions never pass through the engine. So an omitted argument stays
blank, a date stays a date, and a full sheet of data costs no more than reading it.
"""

import re
import weakref
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

from storelife.formulas import FUNCTIONS, CellError, call
from storelife.formulas.internal import MAX_CELLS, Grid, InputError, nearest, read_settings, witnessing
from storelife.messages import Message

from .._xlsx.addresses import MAX_ROWS, Area
from .._xlsx.book import Book
from .._xlsx.sheet import Value
from . import lifting
from .syntax import KEPT, Call, Expression, Node, NotComputableError, Spill, Token
from .values import as_rows, as_text, from_engine, new_engine, scientific, to_15_digits, to_engine

_COMPARISONS = frozenset(("=", "<>", "<", ">", "<=", ">="))
_MAX_ARRAY = 2 * MAX_ROWS
"""Cells of one range inside a native formula, which the engine may hold several times over."""


@dataclass(frozen=True)
class Called:
    """One call of one of our functions."""

    name: str
    arguments: list[Any]
    areas: list[Area | None]
    """Where each argument is a plain range, that range."""
    result: Any
    evidence: list[Any]

    def uncut(self, lang: str) -> Any:
        """The whole result with its notes in this language, whatever get= or size= kept."""
        function = FUNCTIONS[self.name]
        if not function.options:
            return self.result
        given = [*self.arguments, *[None] * len(function.arguments)][: len(function.arguments)]
        settings = read_settings(Grid.of(given.pop(), "options"))
        if not settings.keys() & {"get", "size"} and settings.get("lang", "en") == lang:
            return self.result
        kept = [[name, value] for name, value in settings.items() if name not in ("get", "size", "lang")]
        return call(self.name, *given, [*kept, ["lang", lang]])

    @property
    def error(self) -> CellError | None:
        rows = as_rows(self.result)
        return next((cell for row in rows for cell in row if isinstance(cell, CellError)), None)


def _split(expression: Expression, operators: Collection[str]) -> tuple[list[Expression], list[str]]:
    found = [
        (k, node.text)
        for k, node in enumerate(expression)
        if isinstance(node, Token) and node.kind == "OpInfix" and node.text in operators
    ]
    edges = [-1, *(k for k, _ in found), len(expression)]
    return [expression[start + 1 : end] for start, end in pairwise(edges)], [sign for _, sign in found]


def _is_text(expression: Expression) -> bool:
    return len(expression) == 1 and isinstance(expression[0], Token) and expression[0].subtype == "Text"


@lru_cache(maxsize=KEPT)
def _may_be_array(node: Node) -> bool:
    if isinstance(node, Token):
        return node.subtype in ("Array", "Range") or node.text == ":"
    if not isinstance(node, Call):
        return isinstance(node, Spill) or node.size > 1
    single = lifting.SINGLE_ARGUMENTS.get(node.name, range(255))
    passed = (
        each for k, each in enumerate(node.arguments) if k in single or node.name in lifting.PASSES_ARRAYS
    )
    return (
        node.name in FUNCTIONS
        or node.name in lifting.MAY_GIVE_ARRAY
        or any(_may_be_array(inner) for each in passed for inner in each)
    )


class Evaluator:
    def __init__(self, book: Book, footprint: Callable[[Area], Area | None]) -> None:
        self.book, self.footprint = book, footprint
        self.in_1904 = book.epoch.year == 1904
        self.engine = new_engine(self.in_1904)
        self.loaded: set[tuple[str, int]] = set()
        self.callbacks: list[Callable[..., Any]] = []
        self.rendered: dict[Call, str] = {}
        """The engine's text for calls that read the same cells whenever they are evaluated."""
        self.unsettled = 0
        self.calls: dict[int, Called] = {}
        self.failure: BaseException | None = None
        for sheet in book.sheets.values():
            self.engine.add_sheet(sheet.name)
        # The collector cannot see into the engine, so a plain reference would keep every workbook in memory for good.
        own = weakref.proxy(self)
        self.engine.register_function("SL_BACK", lambda *values: own._back(*values), min_args=1, max_args=256)

    def put(self, area: Area, row: int, column: int, value: Value) -> None:
        if column not in (sheet := self.book.on(area)).columns:
            # A range that was loaded may reach over it.
            self.loaded.add((area.sheet, column))
        sheet.put(row, column, value)
        if (area.sheet, column) in self.loaded:
            self.engine.set_value(area.sheet, row, column, to_engine(value))

    def evaluate(self, cell: Area, expression: Expression) -> tuple[list[list[Value]], list[Called]]:
        if len(expression) == 1 and isinstance(only := expression[0], Area) and only.size == 1:
            value = self.book.on(only).get(only.top, only.left)
            if type(value) in (float, str):
                return [[value]], []
        self.calls, self.failure = {}, None
        if len(self.callbacks) > KEPT:
            self.callbacks, self.rendered = [], {}
        results: list[Any] = []

        def keep(value: Any) -> float:
            results.append(value)
            return 0.0

        text = "=" + self._through(keep, self._render(expression))
        try:
            self.engine.set_formula(cell.sheet, cell.top, cell.left, text)
            outcome = self.engine.evaluate_cell(cell.sheet, cell.top, cell.left)
        except Exception:
            raise NotComputableError(Message("book_engine_failed")) from None
        finally:
            self.engine.set_value(
                cell.sheet, cell.top, cell.left, to_engine(self.book.on(cell).get(cell.top, cell.left))
            )
        if self.failure:
            raise self.failure
        rows = as_rows(results[-1] if results else outcome)
        if not rows or not rows[0]:
            rows = [[{"kind": "Calc"}]]
        return [[0.0 if value is None else from_engine(value) for value in row] for row in rows], list(
            self.calls.values()
        )

    def _back(self, index: float, *values: Any) -> Any:
        """The engine turns an exception here into #VALUE!, so it is kept and raised afterwards."""
        try:
            return self.callbacks[int(index)](*values)
        except BaseException as error:
            self.failure = error
            raise

    def _through(self, callback: Callable[..., Any], *arguments: str) -> str:
        self.callbacks.append(callback)
        return f"SL_BACK({','.join((str(len(self.callbacks) - 1), *arguments))})"

    def load(self, area: Area) -> None:
        for column, cells in (
            self.book.on(area).columns.items()
            if area.width > 1
            else [(area.left, self.book.on(area).columns.get(area.left, []))]
        ):
            if area.left <= column <= area.right and (area.sheet, column) not in self.loaded:
                self.loaded.add((area.sheet, column))
                if cells:
                    self.engine.set_values_batch(area.sheet, 1, column, [[to_engine(cell)] for cell in cells])

    def _area(self, node: Node) -> Area | None:
        if isinstance(node, Spill):
            self.unsettled += 1
            return self.footprint(node.anchor)
        return node if isinstance(node, Area) else None

    def _render(self, expression: Expression) -> str:
        """Comparisons bind most loosely, and then &, so their operands can be found without parsing the rest."""
        if len(expression) == 1:
            return self._node(expression[0])
        sides, signs = _split(expression, _COMPARISONS)
        if signs:
            as_text_only = any(_is_text(side) for side in sides)
            texts = [
                self._render(side) if as_text_only else self._through(to_15_digits, self._render(side))
                for side in sides
            ]
            return "".join(text + sign for text, sign in zip(texts, [*signs, ""], strict=True))
        operands, signs = _split(expression, ("&",))
        return "&".join(map(self._joined, operands)) if signs else "".join(map(self._node, expression))

    def _joined(self, operand: Expression) -> str:
        text = self._render(operand) or '""'
        return text if _is_text(operand) else self._through(as_text, text)

    def _node(self, node: Node) -> str:
        if isinstance(node, Token):
            return node.text
        if isinstance(node, Call):
            if (text := self.rendered.get(node)) is None:
                unsettled = self.unsettled
                text = self._ours(node) if node.name in FUNCTIONS else self._native(node)
                if unsettled == self.unsettled:
                    self.rendered[node] = text
            return text
        if (area := self._area(node)) is None:
            return "#REF!"
        self.load(area)
        if area.size > _MAX_ARRAY:
            self.unsettled += 1
            area = self.book.on(area).used(area)
            if area.size > MAX_CELLS:
                raise NotComputableError(Message("book_reads_too_many", limit=MAX_CELLS))
        if area.height == MAX_ROWS:
            return re.sub(r"\$\d+(?=:\$|$)", "", area.reference)
        return area.reference

    def _native(self, node: Call) -> str:
        name = node.name
        if name == "SINGLE":
            return self._through(lambda value: as_rows(value)[0][0], *map(self._render, node.arguments))
        if name and not lifting.engine_knows(name):
            hint = nearest(name, FUNCTIONS) if "_" in name else ""
            raise NotComputableError(
                Message("book_misspelt_function", name=name, hint=hint)
                if str(hint).endswith("?")
                else Message("book_unknown_function", name=name)
            )
        if name == "TEXT" and any(
            isinstance(t, Token) and re.search("[0#][eE][+-]", t.text) for t in node.arguments[-1]
        ):
            return self._through(scientific, *map(self._render, node.arguments))
        if name in ("SUBTOTAL", "AGGREGATE") and any(
            sheet.hidden_rows for sheet in self.book.sheets.values()
        ):
            raise NotComputableError(Message("book_hidden_rows", name=name))
        if name in ("OFFSET", "INDIRECT"):
            for sheet in self.book.sheets.values():
                self.load(Area.whole(sheet.name))
        arguments = [
            self._joined(each) if name == "CONCATENATE" else self._render(each) for each in node.arguments
        ]
        single = lifting.SINGLE_ARGUMENTS.get(name, range(255))
        direct = f"{name}({','.join(arguments)})"
        arrays = [
            k
            for k, each in enumerate(node.arguments)
            if name and k in single and any(map(_may_be_array, each))
        ]
        if not arrays and name in ("FLOOR", "CEILING") and len(arguments) == 2:
            value, step = arguments
            return f"({name}({self._through(to_15_digits, f'({value})/({step})')},1)*({step}))"
        if not arrays:
            return direct
        if name in lifting.SINGLE_ARGUMENTS and name not in ("INDEX", "CHOOSE"):
            return self._through(
                lambda *values: lifting.each(name, values, self.in_1904), *(each or "0" for each in arguments)
            )
        # Left to the engine while these are single values, since INDEX and CHOOSE may give a reference.
        if name == "CHOOSE" and isinstance(first := node.arguments[0][0], Token) and first.subtype == "Array":
            return self._through(lambda *values: lifting.each(name, values, self.in_1904), *arguments)

        def one(value: Any) -> Any:
            if len(rows := as_rows(value)) * len(rows[0]) > 1:
                raise NotComputableError(Message("book_array_argument", name=name))
            return rows[0][0]

        guarded = (self._through(one, each) if k in arrays else each for k, each in enumerate(arguments))
        return f"{name}({','.join(guarded)})"

    def _ours(self, node: Call) -> str:
        areas = [self._area(each[0]) if len(each) == 1 else None for each in node.arguments]
        computed = [k for k, each in enumerate(node.arguments) if each and areas[k] is None]
        return self._through(
            partial(self._call, node, areas, computed), *(self._render(node.arguments[k]) for k in computed)
        )

    def _call(self, node: Call, areas: list[Area | None], computed: list[int], *values: Any) -> Any:
        arguments: list[Any] = [None] * len(areas)
        for k, value in zip(computed, values, strict=True):
            arguments[k] = [[from_engine(cell) for cell in row] for row in as_rows(value)]
        earlier = self.calls.get(id(node))
        if earlier is None or any(earlier.arguments[k] != arguments[k] for k in computed):
            with witnessing() as evidence:
                try:
                    arguments = [
                        self.book.cells(area) if area else each
                        for area, each in zip(areas, arguments, strict=True)
                    ]
                    result = call(node.name, *arguments)
                except InputError as error:
                    result = FUNCTIONS[node.name].failure(CellError(error.code, str(error)))
            earlier = self.calls[id(node)] = Called(node.name, arguments, areas, result, evidence)
        return to_engine(
            [["" if cell is None else cell for cell in row] for row in as_rows(earlier.result)]
            if isinstance(earlier.result, list)
            else earlier.result
        )
