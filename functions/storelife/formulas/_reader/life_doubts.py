"""What in a life table could change the answer without being read. It is refused, or the result is marked."""

from collections.abc import Iterator

import numpy as np

from ...messages import Message
from ...models import Caution
from ...models.internal import LEVELS, Array, distinct_rows, log_rank_p_value, shown_p
from .._errors import InputError, quoted
from .column import Column
from .evidence import TESTS, is_row_number, sampled_numbers
from .headers import is_named, role_name
from .life_forms import STRESSES, level_numbers
from .roles import is_meant
from .status import failure_mark, is_coded, may_be_status, noted_coding, stated_coding, tells_of_survivors
from .table import Table
from .text import says, word

_MOST_GROUPS = 12


def require_plain_meaning(table: Table) -> None:
    """Layouts that would be read without complaint, and wrongly."""
    columns = table.columns
    if not columns.keys() & {"status", "censored", "failures"}:
        unread = table.others + [columns[role] for role in ("mode",) if role in columns]
        for column in (*filter(may_be_status, unread), *filter(tells_of_survivors, unread + table.remarks)):
            raise column.error(0, _may_be_status(column))
        for column in unread:
            codes = set(sampled_numbers(column).tolist())
            if (
                codes
                and codes <= {-1, 0, 1, 2, 3, 4}
                and table.layout.suggested(column.title) & {"status", "censored"}
            ):
                raise column.error(0, _may_be_status(column))
        for column in unread:
            if says(column.title, "surviving") and column.blank.any() and len(column.texts) == 1:
                raise column.error(0, _may_be_status(column, f"suspended={min(column.texts)[:30]}"))
        for column in table.remarks:
            if mark := failure_mark(column):
                raise column.error(0, _may_be_status(column, f"failed={mark}"))
    count = columns.get("count")
    vague = count and "count" not in table.said and word(count.title) in ("n", "number")
    if count and vague and len(count.cells) > 2 and is_row_number(count):
        problem = Message("read_counts_or_row_numbers", option=count.option("count"), handle=count.handle)
        raise count.error(0, problem)


def rows_without_time(table: Table) -> list[Caution]:
    """Where only failures have a time, the survivors would be dropped as blank rows."""
    empty = np.logical_and.reduce([column.blank for column in table.columns.values()])
    filled = [~c.blank & empty for c in (*table.others, *table.asides) if not is_row_number(c) and c.title]
    filled += [~c.blank & empty for c in table.remarks if tells_of_survivors(c)]
    lost = int(np.logical_or.reduce(filled).sum()) if filled else 0
    return [Caution.of("read_as_without_time", n=lost)] if lost else []


def _as_status(column: Column, coding: str) -> str:
    """What to type to read it as the status."""
    return "; ".join(filter(None, (column.option("status"), coding)))


def _may_be_status(column: Column, coding: str = "") -> Message:
    return Message("read_may_be_status", option=_as_status(column, coding), handle=column.handle)


class Doubts:
    """About a table with a row for each unit or group of like units, once those have been read."""

    def __init__(
        self, table: Table, time: Array, end: Array, count: Array, with_stresses: bool, entry: Array | None
    ) -> None:
        self.table, self.count, self.with_stresses = table, count, with_stresses
        self.failed = np.isfinite(end)
        self.time = np.where(self.failed, (time + end) / 2, time)
        self.exact = end == time
        self.level, self.entry = level_numbers(table, time.size), entry
        self.opened_at = None if time[self.failed].any() else np.where(self.failed, end, time)
        """Where every unit was examined only once: its age then."""

    def cautions(self, doubtful: list[Column], labels: list[Column], by_mode: bool) -> Iterator[Caution]:
        """`labels` name lots, or units or remarks, which matter only if they mark groups that differ."""
        yield from self._coding()
        if not self.table.columns.keys() & {"status", "censored", "end"} and self.failed.all():
            yield from self._remarks_on_the_longest()
        yield from self._found_at_inspections()
        for column in doubtful:
            yield self._unread(column)
        for column in labels:
            # Whoever names the group column knows of the groups, and is told only if they differ.
            known = "group" in self.table.said and is_meant(
                column, self.table.grid.hints.columns["group"], column.number
            )
            lots = (
                is_named(column.title, "batch")
                and not known
                and 1 < len(set(column.cells)) <= self.count.sum() / 2
            )
            p = 1.0 if column.blank.any() else self._groups_p_value(column)
            if lots or p < LEVELS["groups_differ" if known else "lots_differ"]:
                yield self._pooled(column, p)
        mode = self.table.columns.get("mode")
        if mode and not by_mode and len(set(mode.select(self.failed).labels())) > 1:
            yield Caution.of("read_modes_pooled", title=quoted(mode.title))

    def _found_at_inspections(self) -> Iterator[Caution]:
        """Failures that all lie at a few ages, each with survivors too, were probably only found then."""
        ages, failures = np.unique(self.time[self.failed]), self.count @ self.failed
        plain = (
            not self.with_stresses and self.table.grid.hints.readout is None and self.exact[self.failed].all()
        )
        if plain and 1 < ages.size <= failures / 1.5 and np.isin(ages, self.time[~self.failed]).all():
            yield Caution.of("read_as_exact_ages")

    def _at_the_end(self) -> Array:
        """The rows at their level's longest time."""
        longest = np.zeros(self.level.max() + 1)
        np.maximum.at(longest, self.level, self.time)
        return np.asarray(self.time == longest[self.level])

    def _coding(self) -> Iterator[Caution]:
        """Survivors gather at the end of a test, and failures do not."""
        columns, hints = self.table.columns, self.table.grid.hints
        column = columns.get("status") or columns.get("censored")
        if not column or hints.failed or hints.suspended or not is_coded(column) or stated_coding(column):
            return
        if noted_coding(self.table.notes):
            return
        failed, other = (1, 0) if "status" in columns else (0, 1)
        layout = self.table.layout
        telling = {layout.header(column.title).role, *layout.suggested(column.title)} & {"status", "censored"}
        either_way = not telling or ("status" not in columns and says(column.title, "either_way"))
        last, count = self._at_the_end(), self.count
        heaped = count @ (last & self.exact)
        contrary = (
            heaped >= max(2 * np.unique(self.level[last & self.exact]).size, 0.8 * (count @ self.failed), 2)
            and count @ (last & ~self.failed) == 0
            and np.unique(self.time[~self.failed]).size > 1
        )
        if contrary and either_way:
            raise column.error(0, Message("read_coding_contradicted", failed=failed, other=other))
        caution = Caution.of("read_as_coding", title=quoted(column.title), failed=failed, other=other)
        if contrary or either_way:
            yield caution.graded("unsafe") if contrary else caution

    def _remarks_on_the_longest(self) -> Iterator[Caution]:
        last = self._at_the_end()
        heaps = np.bincount(distinct_rows([self.level, self.time])[1], self.count * ~last)
        if (heaped := np.bincount(self.level, self.count * last).max()) > 2 * max(
            heaps.max(), 1
        ) and not last.all():
            yield Caution.of("read_as_failed_together", n=int(heaped))
        modes = [column for role, column in self.table.columns.items() if role == "mode"]
        for column in self.table.others + self.table.remarks + modes:
            if not column.texts or TESTS["numbers"](column) or last.all():
                continue
            if says(column.title, "failing") and column.blank.any():
                option = _as_status(column, "suspended=blank")
                yield Caution.of("read_as_all_failed", title=quoted(column.title), option=option).graded(
                    "unsafe"
                )
            cells = np.array(column.cells, dtype=object)
            marks = set(cells[last].tolist())
            mark = marks.pop()
            if marks or not isinstance(mark, str) or (cells[~last] == mark).any():
                continue
            coding = f"suspended={mark[:30]}"
            if self.count @ last > np.unique(self.level).size:
                raise column.error(int(last.argmax()), _may_be_status(column, coding))
            if len(column.texts) == 1:
                yield Caution.of(
                    "read_as_all_failed", title=quoted(column.title), option=_as_status(column, coding)
                )

    def _groups_p_value(self, column: Column) -> float:
        if len(set(column.sample)) > _MOST_GROUPS:
            return 1.0
        group = distinct_rows([np.array([str(cell) for cell in column.cells])])[1]
        if not 0 < group.max() < min(_MOST_GROUPS, self.count.sum() / 2):
            return 1.0
        indicators = group[:, None] == np.arange(group.max())
        return self._p_value(indicators * 1.0, np.ones(group.size, dtype=bool))

    def _p_value(self, z: Array, rows: Array) -> float:
        """That life does not depend on z. Units that were only opened are compared within each age."""
        time, level, failed, count = self.time[rows], self.level[rows], self.failed[rows], self.count[rows]
        if self.opened_at is not None:
            time, level = np.ones(time.size), distinct_rows([level, self.opened_at[rows]])[1]
        elif self.entry is not None:
            time, failed, count = (
                np.append(time, self.entry[rows]),
                np.append(failed, count < 0),
                np.append(count, -count),
            )
            z, level = np.vstack([z, z]), np.tile(level, 2)
        return log_rank_p_value(time, failed, count, z, level)

    def _pooled(self, column: Column, p: float) -> Caution:
        if p < LEVELS["groups_differ"]:
            return Caution.of(
                "read_as_unlike_groups", title=quoted(column.title), p=shown_p(p), handle=column.handle
            )
        return Caution.of("read_as_pooled", title=quoted(column.title), handle=column.handle)

    def _unread(self, column: Column) -> Caution:
        table, numbers = self.table, sampled_numbers(column)
        if column.number in table.rivals:
            return table.unused(column, "time")
        if not numbers.size:
            return self._pooled(column, self._groups_p_value(column))
        try:
            values = column.typed[0]
        except InputError:
            return table.unused(column, "stress")
        known = ~np.isnan(values)
        stressed = "stress" in table.layout.suggested(column.title)
        ones = TESTS["mostly_ones"](column) and numbers.max() > np.unique(numbers).size > 1
        if "count" not in table.columns and ones and not stressed:
            heaviest = int(np.nanargmax(values))
            caution = table.unused(column, "count")
            return (
                caution.graded("unsafe") if values[heaviest] >= 5 and not self.failed[heaviest] else caution
            )
        rank = np.unique(values[known], return_inverse=True)[1][:, None] * 1.0
        p = self._p_value(rank, known)
        few = 0 < rank.max() < min(_MOST_GROUPS, rank.size / 2)
        if not self.with_stresses:
            if few or (stressed and rank.any()):
                return self._pooled(column, p)
            counts = "count" not in table.columns and TESTS["counts"](column)
            return table.unused(column, "count" if counts else "time")
        caution = Caution.of(
            "read_as_without_stress",
            title=quoted(column.title),
            option=column.option("stress"),
            handle=column.handle,
        )
        means = np.bincount(self.level[known], rank[:, 0]) / np.maximum(np.bincount(self.level[known]), 1)
        confounded = stressed and np.ptp(means) > 0.1 * rank.max()
        return (
            caution.graded("unsafe")
            if confounded or (p < LEVELS["groups_differ"] and (few or stressed))
            else caution
        )


def pooled_levels(table: Table) -> Iterator[Caution]:
    """For a fit that takes no stress."""
    for name in STRESSES:
        if name in table.columns and len(set(table.columns[name].labels()) - {""}) > 1:
            pooled = Caution.of("read_levels_pooled", role=role_name(name))
            yield pooled if _is_one_level(table.columns[name], name) else pooled.graded("unsafe")


def _is_one_level(column: Column, name: str) -> bool:
    """Whether a stress differs only as the measurements of one chamber do."""
    try:
        levels = column.typed[0]
    except InputError:
        return False
    spread = np.nanmax(levels) - np.nanmin(levels)
    return bool(spread <= (5 if name == "temperature" else 0.1 * np.nanmax(np.abs(levels))))
