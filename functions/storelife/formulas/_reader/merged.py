"""Merged cells, which reach a formula or a CSV file as one value with blanks below it."""

from dataclasses import replace

import numpy as np

from ...models import Caution
from ...models.internal import Array
from .._errors import quoted
from .table import Table


def _looks_merged(blank: Array) -> bool:
    """Nearly every value has a blank below it, the last one too. A cell that was only forgotten does not pass."""
    stated = np.flatnonzero(~blank)
    return bool(stated.size and blank[-1] and blank[stated + 1].mean() >= 0.75)


def fill_merged(table: Table, *roles: str) -> None:
    """Each blank of such a column takes the value above it, and that value's place.

    Conditions that are blank only at time 0 need none. A blank humidity beside a temperature may mean dry.
    """
    columns = table.columns
    dry = ~columns["temperature"].blank if "temperature" in columns else np.array(False)
    for role in filter(columns.__contains__, roles):
        column, conditions = columns[role], role in ("temperature", "rh")
        blank, own = column.blank, np.arange(len(column.cells))
        unaged = columns["time"].among({0, "0"}) if conditions and "time" in columns else np.array(False)
        if not _looks_merged(blank) or not (blank & ~unaged).any():
            continue
        above = np.maximum.accumulate(np.where(blank & ~(dry & (role == "rh")), 0, own))
        if (blank & ~blank[above]).any():
            columns[role] = replace(column, cells=[column.cells[k] for k in above], rows=column.rows[above])
            table.cautions.append(Caution.of("read_as_merged", title=quoted(column.title)))
