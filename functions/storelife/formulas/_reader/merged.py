"""Merged cells, which reach a formula or a CSV file as one value with blanks below it."""

from dataclasses import replace

import numpy as np

from ...models import Caution
from ...models.internal import Array
from .._errors import quoted
from .column import Column
from .evidence import has_numbers
from .table import Table


def _looks_merged(blank: Array) -> bool:
    """Nearly every value has a blank below it, the last one too. A cell that was only forgotten does not pass.

    Nor does a later block that is twice as long as any other, for it may be two.
    """
    blocks = np.diff(np.flatnonzero(~blank), append=blank.size)
    if not blocks.size or blocks[-1] == 1 or (blocks > 1).mean() < 0.75:
        return False
    return bool(blocks.size < 3 or blocks[1:].max() < 2 * np.sort(blocks)[-2])


def _filled(column: Column, blank: Array) -> Column:
    """Each of these rows takes the cell above it, and that cell's place."""
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))
    return replace(column, cells=[column.cells[k] for k in above], rows=column.rows[above])


def _label_filled(column: Column) -> Column:
    """Two groups or more, from the first row down."""
    blank = column.blank
    grouping = not blank[0] and (~blank).sum() > 1 and _looks_merged(blank)
    return _filled(column, blank) if grouping else column


def fill_merged(table: Table, *roles: str) -> None:
    """Conditions that are blank only at time 0 need no value. A blank humidity beside a temperature may mean dry."""
    columns, noted = table.columns, []
    dry = ~columns["temperature"].blank if "temperature" in columns else np.array(False)
    for role in filter(columns.__contains__, roles):
        column, conditions = columns[role], role in ("temperature", "rh")
        unaged = columns["time"].among({0, "0"}) if conditions and "time" in columns else np.array(False)
        if _looks_merged(blank := column.blank) and (blank & ~unaged).any():
            columns[role] = _filled(column, blank & ~(dry & (role == "rh")))
            noted += [column] * bool((blank != columns[role].blank).any())
    if not noted:
        return
    table.cautions += [Caution.of("read_as_merged", title=quoted(each.title)) for each in noted]
    # Such a table's other groups are merged too, and the guards against pooling must see them.
    columns |= {role: _label_filled(columns[role]) for role in columns.keys() & {"group", "serial"}}
    table.remarks = [*map(_label_filled, table.remarks)]
    table.others = [
        each if has_numbers(each) and "value" not in columns else _label_filled(each) for each in table.others
    ]
