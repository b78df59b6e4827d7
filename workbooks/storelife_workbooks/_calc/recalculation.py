"""Recomputes every formula of a workbook in memory, and says which cells of the file must change."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Self

from storelife.formulas import FUNCTIONS, CellError
from storelife.messages import Message, Words

from .._progress import tell
from .._xlsx.addresses import MAX_COLUMNS, MAX_ROWS, Area
from .._xlsx.book import Book
from .._xlsx.sheet import Formula, Value
from .._xlsx.splice import Edit, splice
from .evaluator import Called, Evaluator
from .order import Owners, in_order
from .references import Resolver
from .syntax import Call, Expression, NotComputableError, mentions_ours, names_in, reads_of

_MAX_PASSES = 12
_MAX_ARRAY_CELLS = 5 * MAX_ROWS
_NA = CellError("#N/A")


@dataclass(frozen=True)
class NotComputed:
    formula: Formula
    reason: Message
    cause: Formula | None = None
    """The formula that it depends on, where it could itself be computed."""

    @property
    def words(self) -> Message:
        return Message("book_not_computed", cell=str(self.formula.cell), reason=self.reason)

    def __str__(self) -> str:
        return str(self.words)


@dataclass
class Outcome:
    area: Area
    rows: list[list[Value]]
    calls: list[Called] = field(default_factory=list)
    remark: Words = ""
    blocked: bool = False


def _same(a: Value, b: Value) -> bool:
    if isinstance(a, CellError) and isinstance(b, CellError):
        return a.code == b.code
    return a == b and isinstance(a, bool) == isinstance(b, bool)


class Recalculation:
    def __init__(self, book: Book) -> None:
        self.book, self.formulas = book, book.formulas
        self.expressions: dict[Formula, Expression] = {}
        self.outcomes: dict[Formula, Outcome] = {}
        self.failed: dict[Formula, NotComputed] = {}
        self._impossible: dict[Formula, NotComputed] = {}
        resolver = Resolver(book)
        for formula in self.formulas:
            try:
                if formula.kind == "dataTable" or formula.area.size > _MAX_ARRAY_CELLS:
                    raise NotComputableError(Message("book_data_table"))
                self.expressions[formula] = resolver.formula(formula.text, formula.cell)
            except NotComputableError as error:
                self._impossible[formula] = NotComputed(formula, error.words)
        self._anchors = {formula.cell: formula for formula in self.formulas}
        self.cached = {
            f: {(row, column): value for row, column, value in book.on(f.area).filled(f.area)}
            for f in self.formulas
        }
        self.reads = {
            f: [n if isinstance(n, Area) else n.anchor for n in reads_of(self.expressions.get(f, ()))]
            for f in self.formulas
        }
        self.indirect = {f for f in self.formulas if self.functions(f) & {"OFFSET", "INDIRECT"}}
        self.evaluator = Evaluator(book, self.spill)

    def functions(self, formula: Formula) -> frozenset[str]:
        return names_in(self.expressions.get(formula, ()))

    def is_ours(self, formula: Formula) -> bool:
        """Whether it needs the add-in, directly or through a defined name."""
        if formula not in self.expressions:
            return mentions_ours(formula.text)
        return not self.functions(formula).isdisjoint(FUNCTIONS)

    def footprint(self, formula: Formula) -> Area:
        return self.outcomes[formula].area if formula in self.outcomes else formula.area

    def spill(self, anchor: Area) -> Area | None:
        return self.footprint(self._anchors[anchor]) if anchor in self._anchors else None

    @property
    def not_computed(self) -> list[NotComputed]:
        return [self.failed[formula] for formula in self.formulas if formula in self.failed]

    def run(self) -> Self:
        """A result that spills, or a reference made by OFFSET or INDIRECT, shows its dependencies only when computed.

        Then the order is found again, and what they touch is recomputed until nothing changes.
        """
        for formula, cached in self.cached.items():
            for row, column in cached:
                self.evaluator.put(formula.area, row, column, None)
        dirty = set(self.formulas)
        for _ in range(_MAX_PASSES):
            if not (dirty := self._pass(dirty)):
                return self
        for formula in dirty:
            self._impossible[formula] = NotComputed(formula, Message("book_never_settles"))
        self._pass(set(self.formulas))
        return self

    def _pass(self, dirty: set[Formula]) -> set[Formula]:
        self.owners = Owners({formula: self.footprint(formula) for formula in self.formulas})
        order, circular = in_order(self.reads, self.owners)
        self._impossible |= {f: NotComputed(f, Message("book_circular")) for f in circular}
        dirty = dirty | (circular - self.failed.keys())
        changed: set[Formula | Area] = set()
        tainted: dict[Area, Formula] = {}
        reshaped = []
        for done, node in enumerate(order):
            if not done % 20:
                tell(Message("progress_formulas", done=100 * done // len(order)))
            if isinstance(node, Area):
                for owner in self.owners.of(node) if changed or self.failed else ():
                    changed.update([node] * (owner in changed))
                    if failure := self.failed.get(owner):
                        tainted[node] = failure.cause or owner
            elif node in dirty or not changed.isdisjoint(self.reads[node]):
                before = self.outcomes.get(node), self.failed.get(node), self.footprint(node)
                self._compute(
                    node, next((tainted[area] for area in self.reads[node] if area in tainted), None)
                )
                if (before[0] and before[0].rows, before[1]) != (
                    self.outcomes[node].rows,
                    self.failed.get(node),
                ):
                    changed.add(node)
                if before[2] != self.footprint(node):
                    reshaped += [before[2], self.footprint(node)]
        following = (
            {
                f
                for f in self.formulas
                if any(area.overlaps(read) for area in reshaped for read in self.reads[f])
            }
            if reshaped
            else set()
        )
        return following | (self.indirect if changed else set())

    def _compute(self, formula: Formula, cause: Formula | None) -> None:
        if cause is None and formula in self.indirect:
            cause = next(
                (f for f, failure in self.failed.items() if failure.cause is None and f is not formula), None
            )
        self.failed.pop(formula, None)
        if formula in self._impossible:
            return self._fail(self._impossible[formula])
        if cause:
            reason = (
                Message("book_may_depend", cell=str(cause.cell))
                if formula in self.indirect
                else Message("book_depends", cell=str(cause.cell))
            )
            return self._fail(NotComputed(formula, reason, cause))
        try:
            rows, calls = self.evaluator.evaluate(formula.cell, self.expressions[formula])
            self._store(formula, self._placed(formula, rows, calls))
        except NotComputableError as error:
            self._fail(NotComputed(formula, error.words))
        return None

    def _fail(self, failure: NotComputed) -> None:
        """What cannot be computed keeps the value that it had. What depends on it is #N/A, never a stale number."""
        formula, area = failure.formula, failure.formula.area
        self.failed[formula] = failure
        self._store(formula, Outcome(area, []))
        stale = failure.cause is not None or self.is_ours(formula)
        for (row, column), value in (
            dict.fromkeys(area.cells(), _NA)
            if stale and area.size <= _MAX_ARRAY_CELLS
            else self.cached[formula]
        ).items():
            self.evaluator.put(area, row, column, value)

    def _store(self, formula: Formula, outcome: Outcome) -> None:
        old = self.outcomes.get(formula)
        for row, column in old.area.cells() if old and old.area != outcome.area else ():
            self.evaluator.put(old.area, row, column, None)  # type: ignore[union-attr]
        self.outcomes[formula] = outcome
        for row, values in enumerate(outcome.rows, outcome.area.top):
            for column, value in enumerate(values, outcome.area.left):
                self.evaluator.put(
                    outcome.area,
                    row,
                    column,
                    formula.shown_as(value) if type(value) is float else value,
                )

    def _placed(self, formula: Formula, rows: list[list[Value]], calls: list[Called]) -> Outcome:
        expression, cell, height, width = self.expressions[formula], formula.cell, len(rows), len(rows[0])
        bare = (
            FUNCTIONS.get(expression[0].name)
            if len(expression) == 1 and isinstance(expression[0], Call)
            else None
        )
        tabular = bare is not None and bare.shape in ("table", "own") and height * width > 1
        # An error and its message, stored as an array by an earlier run, make room for the table once it computes.
        if formula.kind == "array" and not (tabular and formula.area.size == 2 == formula.area.width):
            area = formula.area
            fitted = [
                [
                    rows[i % height][j % width]
                    if (i < height or height == 1) and (j < width or width == 1)
                    else _NA
                    for j in range(area.width)
                ]
                for i in range(area.height)
            ]
            cut = (
                Message("book_result_cut", rows=height, shown=area.height)
                if bare and height > area.height
                else ""
            )
            return Outcome(area, fitted, calls, cut)
        if height * width == 1:
            return Outcome(cell, rows, calls)
        if formula.kind in ("plain", "shared") and not calls:
            raise NotComputableError(Message("book_not_array_formula"))
        first, cached = Outcome(cell, [rows[0][:1]], calls), self.cached[formula].get((cell.top, cell.left))
        # A program that saved one cell of a row result showed one cell, and so do we. XlsxWriter stores 0 for none.
        if formula.kind == "shared" or (
            formula.kind == "plain" and cached not in (None, 0, "") and not tabular
        ):
            return first
        if bare and bare.shape == "row" and (height, width) == (1, 2) and formula.kind == "plain":
            wider = [[*rows[0], "", ""]]
            rows, width = (wider, 4) if self._obstacle(formula, cell.sized(1, 4)) is None else (rows, width)
        if (obstacle := self._obstacle(formula, cell.sized(height, width))) is None:
            return Outcome(cell.sized(height, width), rows, calls)
        needed = cell.sized(height, width).local()
        if formula.kind != "dynamic" and (not tabular or isinstance(rows[0][0], CellError)):
            return Outcome(
                cell, first.rows, calls, Message("book_first_cell_only", area=needed, obstacle=obstacle)
            )
        return Outcome(
            cell,
            [[CellError("#SPILL!")]],
            calls,
            Message("book_spill_blocked", area=needed, obstacle=obstacle),
            blocked=True,
        )

    def _obstacle(self, formula: Formula, area: Area) -> Words | None:
        if area.bottom > MAX_ROWS or area.right > MAX_COLUMNS:
            return Message("book_sheet_edge")
        sheet, own = self.book.on(area), self.footprint(formula)
        taken = [Area.cell(sheet.name, row, column) for row, column, _ in sheet.filled(area)]
        taken = [cell for cell in taken if not cell.overlaps(own)] + [
            other.cell
            for other in self.owners.of(area)
            if other is not formula and self.footprint(other).overlaps(area)
        ]
        taken += [
            each
            for each in (*sheet.merged, *(table.area for table in self.book.tables.values()))
            if each.overlaps(area)
        ]
        return taken[0].local() if taken else None

    def edits(self, keep_failed: bool = False) -> dict[str, dict[tuple[int, int], Edit]]:
        """For each sheet, the cells whose stored value or array range is out of date."""
        edits = defaultdict[str, dict[tuple[int, int], Edit]](dict)
        for formula, outcome in self.outcomes.items():
            sheet, cached, area = self.book.on(outcome.area), self.cached[formula], outcome.area
            if area.size > _MAX_ARRAY_CELLS or (keep_failed and formula in self.failed):
                continue
            for place in {*cached, *area.cells()}:
                if not _same(sheet.get(*place), cached.get(place)):
                    edits[sheet.name][place] = Edit(sheet.get(*place))
            if area != formula.area and not (outcome.blocked and formula.kind == "array"):
                edits[sheet.name][area.top, area.left] = Edit(sheet.get(area.top, area.left), array=area)
        return edits


def apply(book: Book, edits: dict[str, dict[tuple[int, int], Edit]]) -> None:
    package = book.package
    for name, cells in edits.items():
        part = book.sheets[name.casefold()].part
        try:
            package.put(part, splice(package.read(part), cells))
        except ValueError:
            raise package.damaged(Message("book_sheet_not_utf8", sheet=name)) from None
