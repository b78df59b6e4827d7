"""The columns of a life table that name something: a unit's group or profile, a failure's mode, and the stock."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...messages import Message
from ...models import Caution
from ...models.internal import Array
from .._errors import InputError, quoted
from .column import Column
from .headers import is_named, role_name
from .table import Table
from .text import plain, word
from .values import nearest
from .vocabulary import status_words

_NAMED_BY = {"group": ("group", "batch", "supplier"), "profile": ("profile",), "mode": ()}


@dataclass(frozen=True, eq=False)
class StockRecords:
    """Units that are in store, and taken to be working."""

    age: Array
    count: Array
    sources: dict[str, Column]


def claim(table: Table, role: str) -> Column | None:
    """Gives the role to the column whose header names it. Until it is asked for, that column is only a remark."""
    for names in () if role in table.columns else _NAMED_BY[role]:
        for among in (table.others, table.remarks):
            if found := [column for column in among if is_named(column.title, names)]:
                table.columns[role] = found[0]
                among[:] = [column for column in among if column is not found[0]]
                return found[0]
    return table.columns.get(role)


def names_in(column: Column, needed: Array, role: str) -> Array:
    """Names that differ only in case or spacing are one, spelt as they first are."""
    spelt: dict[str, str] = {}
    names = np.array([spelt.setdefault(_key(name), name) for name in column.labels()])
    column.refuse(needed & (names == ""), Message("read_missing_on_a_row", role=role_name(role)))
    return np.where(needed, names, "")


def _key(name: str) -> str:
    return "".join(plain(name).casefold().split())


def meant(typed: str, names: Iterable[str], option: str) -> str:
    """The name that an option's value stands for."""
    known = {_key(name): name for name in names if name}
    if _key(typed) not in known:
        raise InputError(
            Message(
                "read_no_such_name",
                option=option,
                typed=quoted(typed),
                nearest=nearest(typed, known.values()),
            )
        )
    return known[_key(typed)]


def keep_group(table: Table, typed: str) -> None:
    claim(table, "group")
    column = table.need("group")
    names = names_in(column, np.ones(len(column.cells), dtype=bool), "group")
    table.keep(names == meant(typed, names.tolist(), "group"))


def status_from_modes(table: Table) -> None:
    """With no other word on which units failed, those without a mode have not."""
    mode = table.columns.get("mode")
    if mode and mode.blank.any() and not table.columns.keys() & {"status", "censored", "end", "failures"}:
        table.columns["status"] = replace(
            mode, cells=["S" if blank else "F" for blank in mode.blank.tolist()]
        )
        table.cautions.append(
            Caution.of("read_as_blank_mode", title=quoted(mode.title), n=int(mode.blank.sum()))
        )


def split_stock(table: Table) -> StockRecords | None:
    """Rows whose status is "stock" were not inspected. They say nothing of life, and are what a forecast is of."""
    status, time, count = (table.columns.get(role) for role in ("status", "life_time", "count"))
    listed = {text for text in status.texts if word(text) in status_words("stock")} if status else set()
    if not (status and time and listed):
        return None
    rows = status.among(listed)
    if rows.all():
        raise status.error(0, Message("read_only_stock"))
    sources = {
        role: each.select(rows)
        for role, each in table.columns.items()
        if role in ("life_time", "count", "group")
    }
    ages, counts = (
        time.times()[0][rows],
        np.nan_to_num(sources["count"].counts(), nan=1.0) if count else np.ones(rows.sum()),
    )
    sources["life_time"].refuse(np.isnan(ages), Message("read_time_missing"))
    table.keep(~rows)
    return StockRecords(ages, counts, sources)
