"""Other programs' life tables, each rewritten as time, end, status and count. Every cell keeps its place."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...messages import Message
from ...models import Caution
from ...models.internal import Array, distinct_rows
from .._errors import quoted
from .column import Column, joined, label
from .evidence import TESTS, is_row_number
from .grid import Cell
from .headers import role_name
from .stamps import read_together
from .status import FAILED, SUSPENDED, read_status, tells_of_survivors
from .table import Table
from .text import parse_number, plain, says, word
from .units import Scale, time_unit_in
from .wide import HEAT, HUMIDITY

STRESSES = ("temperature", "rh", "stress")
_KEPT = (*STRESSES, "group", "profile", "entry", "mode")
"""What describes a row's units, however the row is rewritten."""
_OF_TESTED = re.compile(r"(\d+) ?/ ?(\d+)")
_OPENED = ("tested", "samplesize", "样本数", "样本量", "样品数")


def standardise(table: Table) -> None:
    for step in (
        _unlikely_end,
        _late_entry,
        _between_dates,
        _end_alone,
        _two_lists,
        _failed_of_tested,
        _readouts,
        _mode_as_status,
    ):
        step(table)


def level_numbers(table: Table, size: int) -> Array:
    """Rows at the same stresses, and in the same group and profile if those are asked about, have one number."""
    levels = [np.array(table.columns[name].labels()) for name in _KEPT[:-2] if name in table.columns]
    return distinct_rows(levels)[1] if levels else np.zeros(size, dtype=int)


def _filled(like: Column, cells: Sequence[Cell]) -> Column:
    return replace(like, cells=list(cells), unit="")


def _finite(column: Column) -> Array:
    """NaN for an open end, and for whatever else is no plain number."""
    found = column.each(lambda cell: parse_number(label(cell), frozenset(".")), None)
    return np.array([typed.value if typed else np.nan for typed in found])


def _unlikely_end(table: Table) -> None:
    """Beside a plain time, a header with "end" or "high" among its words is something else."""
    start, end = table.columns.get("life_time"), table.columns.get("end")
    if not (start and end) or "end" in table.said or table.layout.header(end.title).role == "end":
        return
    paired = any(says(start.title, name) for name in ("opening", "last_inspection")) or start.holds_dates
    if not (paired or any(says(end.title, name) for name in ("time", "stopping"))):
        table.others.append(table.columns.pop("end"))


def _late_entry(table: Table) -> None:
    """Beside a plain event flag, R and lifelines mean by start the age at which a unit came under watch."""
    columns = table.columns
    status = columns.get("status") or columns.get("censored")
    start, stop = columns.get("life_time"), columns.get("end")
    if start and stop and status and "end" not in table.said and not start.holds_dates:
        fates = read_status(status, FAILED if "status" in columns else SUSPENDED)
        # An interval's suspension has no end, so one that has was watched from start to end.
        watched = ((fates == SUSPENDED) & (_finite(stop) > _finite(start))).any()
        counting = says(stop.title, "stopping") or (watched and says(start.title, "opening"))
        if counting and set(fates.tolist()) <= {FAILED, SUSPENDED}:
            columns["entry"], columns["life_time"] = start, columns.pop("end")
            option = f"{stop.option('time')}; ignore={start.handle}"
            if (_finite(start) > 0).any() and "entry" not in table.said:
                table.cautions.append(
                    Caution.of("read_as_late_entry", title=quoted(start.title), option=option)
                )
            return
    entry = columns.get("entry")
    if entry and "entry" not in table.said and len(entry.cells) > 2 and is_row_number(entry):
        del columns["entry"]
        table.cautions.append(
            Caution.of("read_as_entry_numbers", title=quoted(entry.title), option=entry.option("entry"))
        )


def _between_dates(table: Table) -> None:
    start, end = table.columns.get("life_time"), table.columns.get("end")
    if not (start and end and start.holds_dates and end.holds_dates):
        return
    first, last = read_together(start, end)
    start.refuse(np.isnan(first), Message("read_date_missing"))
    end.refuse(np.isnan(last), Message("read_last_date_missing"))
    end.refuse(last < first, Message("read_end_before_time"), "#NUM!")
    table.as_found = dict(table.columns)
    table.columns["life_time"] = replace(
        table.columns.pop("end"), cells=np.round(last - first, 8).tolist(), unit="d"
    )
    table.cautions.append(Caution.of("read_days_between", start=quoted(start.title), end=quoted(end.title)))


def _end_alone(table: Table) -> None:
    if "end" in table.columns and not table.columns.keys() & {"life_time", "total_time"}:
        table.columns["life_time"] = table.columns.pop("end")


def _stack(table: Table, parts: list[dict[str, Column]]) -> None:
    """Each part has a row for each of the table's; those without a time or with a count of 0 are dropped."""
    table.as_found = dict(table.columns)
    kept = {role: column for role, column in table.columns.items() if role in _KEPT}
    table.columns = {role: joined([part[role] for part in parts]) for role in parts[0]}
    table.columns |= {role: joined([column] * len(parts)) for role, column in kept.items()}
    table.others = [joined([column] * len(parts)) for column in table.others]
    table.remarks = [joined([column] * len(parts)) for column in table.remarks]
    counts = table.columns.get("count")
    table.keep(counts.counts() > 0 if counts else ~table.columns["life_time"].blank)


def _two_lists(table: Table) -> None:
    """Times of failure in one column, and of suspension in another."""
    columns = table.columns
    survived = columns.get("removed")
    if (
        not survived
        or says(survived.title, "tally")
        or columns.keys() & {"status", "censored", "count", "end"}
    ):
        return
    lists = [columns[role] for role in ("life_time", "failures") if role in columns]
    if len(lists) == 1 and says(lists[0].title, "failing") and not says(lists[0].title, "tally"):
        units = {each.unit or time_unit_in(each.title) for each in (lists[0], survived)} - {""}
        if len(units) > 1:
            raise survived.error(0, Message("read_end_unit", own=max(units), unit=min(units)))
        parts = [
            {
                "life_time": replace(each, unit=min(units, default="")),
                "status": _filled(each, mark * len(each.cells)),
            }
            for each, mark in ((lists[0], "F"), (survived, "S"))
        ]
        _stack(table, parts)


def _failed_of_tested(table: Table) -> None:
    """Results written as 2/77."""
    columns = table.columns
    for column in [columns[role] for role in ("status", "failures") if role in columns] + table.others:
        if not says(column.title, "failing") or not _OF_TESTED.fullmatch(label(column.cells[0])):
            continue
        parts = [_OF_TESTED.fullmatch(label(cell)) for cell in column.cells]
        column.refuse(np.array([not part for part in parts]), Message("read_count_not_a_number"))
        table.others = [other for other in table.others if other is not column]
        columns.pop("status", None)
        for role, k in (("failures", 1), ("tested", 2)):
            columns[role] = _filled(column, [part[k] for part in parts if part])
        return


def _tallies(table: Table) -> tuple[Column, Column | None] | None:
    """The numbers failed and tested at each inspection, if the table has them."""
    columns = table.columns
    count, status = columns.get("count"), columns.get("status")
    opened = columns.get("tested") or (count if count and word(count.title) in _OPENED else None)
    failures = columns.get("failures")
    tally = opened and status and says(status.title, "failing") and "status" not in table.said
    if failures is None and status and tally and TESTS["counts"](status):
        failures = columns["failures"] = columns.pop("status")
    if failures is None or "total_time" in columns or "life_time" not in columns:
        if tested := columns.pop("tested", None):
            if says(tested.title, "remaining"):
                raise tested.error(0, Message("read_survivors_alone", handle=tested.handle))
            columns.setdefault("count", tested)
        return None
    if columns.keys() & {"status", "censored"}:
        raise failures.error(0, Message("read_failures_beside_time"))
    return failures, opened or count


def _series(table: Table, time: Array) -> tuple[Array, Array]:
    """Numbers the sets of units that were followed through the inspections, and marks rows that repeat a time in one.

    A set is a stress level or, where times repeat within that, one of its lots.
    """
    level = level_numbers(table, time.size)
    if "entry" in table.columns:
        level = distinct_rows([level, np.array(table.columns["entry"].labels())])[1]
    labels = [c for c in table.remarks + table.others if not c.blank.any()]
    lots = [np.array(c.labels()) for c in labels if len(set(c.cells)) <= time.size / 2]
    for keys in ([level], [level, *lots]):
        first = distinct_rows([*keys, time])[0]
        if first.size == time.size:
            break
    return distinct_rows(keys)[1], ~np.isin(np.arange(time.size), first)


def _follows_on(gone: Array, tested: Array, level: Array, after: bool) -> bool:
    """Whether the number on test falls by those that have gone, as only that of the same units does."""
    same = np.diff(level) == 0
    gone = (gone[1:] if after else gone[:-1])[same]
    unexplained = -np.diff(tested)[same] - gone
    return bool(
        (unexplained >= 0).all() and 2 * (unexplained[gone > 0] == 0).sum() >= max((gone > 0).sum(), 1)
    )


def _readouts(table: Table) -> None:
    """At each inspection, how many failed and how many were on test or taken off."""
    if not (found := _tallies(table)):
        if removed := table.columns.pop("removed", None):
            raise removed.error(0, Message("read_survivors_alone", handle=removed.handle))
        return
    (failures, tested), columns, kind = found, table.columns, table.grid.hints.readout
    removed, ends = columns.get("removed"), columns.get("end")
    if not (tested or removed or ends or kind):
        return
    at = ends or columns["life_time"]
    time = at.times()[0]
    level, repeated = _series(table, time)
    at.refuse(np.isnan(time) & (ends is None), Message("read_time_missing"))
    order = np.lexsort((time, level))
    failed = failures.counts()
    failures.refuse(np.isnan(failed) & (removed is None), Message("read_failures_missing"))
    failed, time, level = np.nan_to_num(failed)[order], time[order], level[order]
    gone = np.nan_to_num(removed.counts())[order] if removed else np.zeros(time.size)
    first = np.append(True, np.diff(level) != 0)
    start = columns["life_time"].times()[0][order] if ends else np.where(first, 0.0, np.roll(time, 1))
    kind = kind or next((each for each in ("cumulative", "exact") if says(failures.title, each)), None)
    start = time if kind == "exact" else start
    if kind == "cumulative":
        failed = np.where(first, failed, np.diff(failed, prepend=0))
        failures.refuse((failed < 0)[np.argsort(order)], Message("read_cumulative_falls"), "#NUM!")
    if tested:
        size = tested.counts()
        tested.refuse(np.isnan(size), Message("read_count_not_a_number"))
        size, after = size[order], says(tested.title, "remaining")
        if kind is None:
            fits = [each for each in (after, not after) if _follows_on(failed + gone, size, level, each)]
            if not fits:
                raise failures.error(0, Message("read_status_or_failures"))
            after = fits[0]
        if kind == "once":
            start, gone = np.zeros(time.size), size - failed * (not after)
        else:
            gone = _taken_off(failed, size, gone, first, after)
        tested.refuse((gone < 0)[np.argsort(order)], Message("read_more_failed_than_tested"), "#NUM!")
    elif kind == "once":
        table.need("tested")
    if kind != "once" and (tested or kind == "cumulative" or not (ends or kind == "exact")):
        at.refuse(repeated, Message("read_inspection_twice"))
    # Failures with no end to their interval are the units that outlived the test.
    gone, failed = gone + failed * ~np.isfinite(time), failed * np.isfinite(time)
    time = np.where(np.isfinite(time), time, start)

    def column(like: Column, values: Array) -> Column:
        return replace(like, cells=values[np.argsort(order)].tolist())

    def part(times: Array, mark: str, count: Array) -> dict[str, Column]:
        return {
            "life_time": column(at, times),
            "end": column(at, time),
            "status": _filled(failures, mark * time.size),
            "count": replace(column(failures, count), unit=""),
        }

    _stack(table, [part(np.nan_to_num(start), "I", failed), part(time, "S", gone)])
    if table.grid.hints.readout is None:
        table.cautions.append(
            Caution.of("read_as_readouts", kind=kind or "new", units=int((failed + gone).sum()))
        )
    if not (tested or removed):
        table.cautions.append(Caution.of("read_no_survivors"))


def _taken_off(failed: Array, size: Array, removed: Array, first: Array, after: bool) -> Array:
    """How many units were last seen working at each inspection. `size` counts them before it, or `after` it."""
    level, last = np.cumsum(first) - 1, np.roll(first, -1)

    def running(values: Array) -> Array:
        total = np.cumsum(values)
        return np.asarray(total - (total - values)[first][level])

    if not after and (size == size[first][level]).all():
        # The number is that put on test at the start.
        return np.asarray(removed + last * (size - running(failed + removed)))
    working = size + removed if after else size - failed
    following = np.roll(working + failed, -1)
    return np.asarray(np.where(last, working, working - following))


def _mode_as_status(table: Table) -> None:
    mode = table.columns.get("mode")
    if mode and not table.columns.keys() & {"status", "censored", "failures"} and tells_of_survivors(mode):
        mode.refuse(mode.blank, Message("read_status_missing"))
        table.columns["status"], table.said = mode, table.said | {"status"}


def split_conditions(table: Table) -> None:
    """A label such as 85C/85%RH gives its row's temperature and humidity."""
    for column in table.others if "temperature" not in table.columns else ():
        if column.kinds == {str} and all(HEAT.search(plain(text)) for text in column.texts):
            for role, pattern in (("temperature", HEAT), ("rh", HUMIDITY)):
                found = {text: match[0] for text in column.texts if (match := pattern.search(plain(text)))}
                if found and role not in table.columns:
                    table.columns[role] = _filled(column, [found.get(str(cell)) for cell in column.cells])
            rests = {
                re.sub(r"RH|[\W_]", "", HUMIDITY.sub("", HEAT.sub("", plain(text))), flags=re.I)
                for text in column.texts
            }
            table.others = [other for other in table.others if other is not column or len(rests) > 1]
            return


def read_stresses(table: Table) -> tuple[dict[str, Array], Scale]:
    stresses: dict[str, Array] = {}
    scale: Scale = "°C"
    if "temperature" in table.columns:
        stresses["temperature"], scale = table.kelvin()
    if column := table.columns.get("rh"):
        stresses["rh"] = np.nan_to_num(column.humidity())
    if column := table.columns.get("stress"):
        stresses["stress"] = column.numbers()
    for name, levels in stresses.items():
        table.columns[name].refuse(np.isnan(levels), Message("read_missing_on_a_row", role=role_name(name)))
    return stresses, scale
