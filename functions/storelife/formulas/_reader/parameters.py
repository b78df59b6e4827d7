"""Screening data, with a column for each parameter, and the table of their limits."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...messages import Message
from ...models import Limits, ModelError
from ...models.internal import distinct_rows
from .._errors import InputError, quoted
from .column import Column
from .evidence import has_numbers, is_row_number
from .grid import Cell, Grid
from .headers import parse_header
from .limits import limits
from .merged import fill_merged
from .readings import ROLES, ROLES_MERGED, ReadingRecords, records_of
from .roles import Layout
from .table import Table, find_table, require_table
from .text import word
from .units import time_unit_named, units_differ

_LIMITS = Layout(
    ("parameter", "lower", "upper", "limit"), ("lower", "upper", "limit"), Message("read_wanted_limits")
)


class Specified(NamedTuple):
    limits: Limits
    cells: tuple[Cell, ...]
    """As typed, with any units."""


def _key(name: str) -> str:
    """A parameter's name without its unit. A last letter, as in 'drift A', is part of the name."""
    header = parse_header(name, ())
    return header.name if re.search(r"[(\[/°%]", name) or time_unit_named(name) else word(name)


def read_limit_table(grid: Grid) -> dict[str, Specified]:
    table = find_table(grid, _LIMITS)
    if table is None and grid.width in (2, 3):
        rows = np.arange(grid.height)
        named = zip(("parameter", "lower", "upper"), grid.columns, strict=False)
        table = Table(
            grid,
            _LIMITS,
            {role: Column(grid, cells, rows, np.full(rows.size, j)) for j, (role, cells) in enumerate(named)},
            [],
        )
        if grid.width == 2 and float in table.columns["lower"].kinds:
            raise InputError(Message("read_bare_limit", name=grid.name))
    table = table or require_table(grid, _LIMITS)
    table.drop_blank_rows()
    names, columns, found = table.need("parameter"), table.columns, dict[str, Specified]()
    for i, name in enumerate(names.labels()):
        lower, upper, text = (
            columns[role].cells[i] if role in columns else None for role in ("lower", "upper", "limit")
        )
        if not name or _key(name) in map(_key, found):
            raise names.error(i, Message("read_parameter_name"))
        try:
            if text is not None and (
                lower is not None or upper is not None or not re.search(r"[^\d.,+\- ]|\d ?-", str(text))
            ):
                raise InputError(Message("read_limits_or_text"))
            found[name] = Specified(limits(lower if text is None else text, upper), (lower, upper, text))
        except (InputError, ModelError) as error:
            raise names.error(
                i, Message("read_for_parameter", typed=quoted(name), problem=error.words)
            ) from None
    return found


def read_parameters(
    grid: Grid, names: list[str] | None, time_zero: str | float | None = None
) -> tuple[dict[str, ReadingRecords], list[str]]:
    """The readings of each named parameter, or of all, and the titles of the other columns of numbers."""
    taken = frozenset(parse_header(name, ()).name for name in names or ())
    table = require_table(grid, Layout(ROLES, ("time", "date"), Message("read_wanted_parameters"), taken))
    table.drop_blank_rows(others_count=True)
    fill_merged(table, *ROLES_MERGED)
    found, unused = (
        {},
        [column for column in table.others if has_numbers(column) and not is_row_number(column)],
    )
    if names is None:
        names = [column.title for column in unused]
        if not names or not all(names):
            raise InputError(Message("read_no_parameter_columns", name=grid.name))
    for name in names:
        matches = [column for column in table.others if _key(column.title) == _key(name)]
        if len(matches) != 1:
            raise InputError(
                Message("read_parameter_twice", name=grid.name, typed=quoted(name))
                if matches
                else Message("read_parameter_absent", name=grid.name, typed=quoted(name))
            )
        unit, measured = parse_header(name, ()).unit, matches[0].stated_unit
        if units_differ(unit, measured):
            raise matches[0].error(0, Message("read_readings_unit", measured=measured, unit=unit))
        unused = [column for column in unused if column is not matches[0]]
        records = records_of(table, matches[0], time_zero)
        if records.unit is None or (
            "serial" in records.sources and np.unique(records.unit).size == records.unit.size
        ):
            first, _ = distinct_rows(
                [records.time, *(np.nan_to_num(each) for each in records.stresses.values())]
            )
            repeated = ~np.isin(np.arange(records.time.size), first)
            records.sources["value"].refuse(repeated, Message("read_second_reading"))
            records = replace(records, unit=np.full(records.time.size, "1"))
        found[name] = records
    return found, [column.title for column in unused]
