"""Readings without a value column: a time column, then a column for each unit."""

import re
from dataclasses import replace

import numpy as np

from ...messages import Message
from ...models import Caution
from ...models.internal import distinct_rows
from .._errors import quoted
from .column import Column, joined
from .evidence import has_numbers, is_datum, is_row_number
from .grid import Grid
from .headers import is_named
from .table import Table
from .text import plain, says, word
from .units import units_differ

HEAT = re.compile(
    r"(?:(?<![^\s(=:])-)?(?<![\d.])(?:\d+(?:\.\d+)? ?(?:°[CF]|deg ?[CF]|度)|\d{2,3} ?[CK])(?![A-Za-z])"
)
HUMIDITY = re.compile(r"(?<![\d.])\d+(?:\.\d+)? ?%(?= ?RH)", re.I)
_NO_UNIT = re.compile(
    r"\b(?:limit|spec|[lu]sl|target|threshold|mean|average|avg|std|stdev)\b|[上下]限|限值|阈值|均值|平均",
    re.I,
)


def turned_wide(grid: Grid) -> Grid:
    """A row for each unit under the header 'unit, 0 h, 100 h' is the wide layout on its side."""
    for i in range(min(grid.height, 20)):
        filled = [j for j, cell in enumerate(grid.row(i)) if cell is not None]
        corner, *rest = [grid.columns[j][i] for j in filled] or [None]
        if not (isinstance(corner, str) and (is_named(corner, "unit") or is_named(corner, "batch"))):
            continue
        below = (cell for cell in grid.columns[filled[0]][i + 1 :] if isinstance(cell, str))
        if len(rest) > 1 and all(map(is_datum, rest)) and not any(is_named(cell, "time") for cell in below):
            turned = grid.turned()
            for title in turned.columns[:i]:
                title[:] = [None] * len(title)
            turned.columns[i][filled[0]] = "time"
            return turned
    return grid


def find_values(table: Table) -> None:
    """Makes the table long."""
    summaries = [table.columns.pop("summary")] if "summary" in table.columns else []
    numeric = [c for c in table.others if has_numbers(c) and (c.title or not is_row_number(c))]
    found = [c for c in numeric if not _NO_UNIT.search(c.title)] or [*numeric, *summaries][:1]
    if not found:
        table.need("value")
    table.others = [column for column in (*table.others, *summaries) if column not in found]
    if len(found) == 1 and not HEAT.search(found[0].title):
        table.columns["value"] = found[0]
        return
    _require_units(table, found)
    table.columns.pop("serial", None)
    _stack(table, found)


def _require_units(table: Table, found: list[Column]) -> None:
    labels = [np.array(column.labels()) for role, column in table.columns.items() if role != "serial"]
    if table.columns.keys() & {"unit", "batch"} or distinct_rows(labels)[0].size < labels[0].size:
        raise found[-1].error(
            0,
            Message("read_several_value_columns", options=tuple(each.option("value") for each in found[:3])),
        )
    for column in found:
        if not column.title:
            raise column.error(0, Message("read_unnamed_readings"))
        differs = len(word(column.unit)) > 1 and units_differ(column.unit, found[0].unit)
        if differs and not HEAT.search(column.title):
            raise column.error(
                0,
                Message("read_columns_units"),
            )
    table.cautions += [
        Caution.of("read_as_a_unit", title=quoted(column.title), handle=column.handle)
        for column in found
        if says(column.title, "control")
    ]
    steady = [column for column in found if len(set(column.cells) - {None}) == 1 < len(column.cells)]
    if steady and len(steady) < len(found):
        table.cautions.append(Caution.of("read_steady_column", title=quoted(steady[0].title)))
    for row in range(int(found[0].rows[0])) if "temperature" not in table.columns else ():
        above = [table.grid.columns[column.columns[0]][row] for column in found]
        labelled = any(
            isinstance(cell, str) and re.search("temp|温度", cell, re.I) for cell in table.grid.row(row)
        )
        heats = {
            cell
            for cell in above
            if (HEAT.search(plain(cell)) if isinstance(cell, str) else cell and labelled)
        }
        if len(heats) > 1 and not any(HEAT.search(column.title) for column in found):
            raise found[0].error(
                0,
                Message("read_temperatures_above_header"),
            )


def _stack(table: Table, units: list[Column]) -> None:
    """A header such as '70 °C #1' gives its unit's conditions."""
    titles = [column.title for column in units]
    names = [title if titles.count(title) == 1 else f"{title} ({k + 1})" for k, title in enumerate(titles)]

    def from_headers(texts: list[str]) -> Column:
        return joined(
            [
                replace(c, cells=[text or None] * len(c.cells), unit="", title="")
                for c, text in zip(units, texts, strict=True)
            ]
        )

    table.columns = {role: joined([column] * len(units)) for role, column in table.columns.items()}
    table.columns |= {"value": replace(joined(units), title=""), "unit": from_headers(names)}
    for role, pattern in (("temperature", HEAT), ("rh", HUMIDITY)):
        stated = [found[0] if (found := pattern.search(title)) else "" for title in titles]
        if any(stated) and role not in table.columns:
            table.columns |= {role: from_headers(stated), "value": replace(table.columns["value"], unit="")}
    table.others = [joined([column] * len(units)) for column in table.others]
