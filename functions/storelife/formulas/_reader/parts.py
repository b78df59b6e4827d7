"""The parts of a series system."""

from dataclasses import dataclass

import numpy as np

from ...messages import Message, Words
from ...models import SHAPE_NAMES, Caution, LifeLaw, ModelError
from ...models.internal import Array
from . import values
from .column import Column
from .grid import Grid
from .roles import Layout
from .table import Table, require_table
from .text import word
from .units import time_unit_name

_SHAPE_TITLES = {"beta": "beta", "β": "beta", "sigma": "sigma", "σ": "sigma"}
_LAYOUT = Layout(
    ("life", "count", "nu", "distribution", "shape", "serial"),
    ("life",),
    Message("read_wanted_parts"),
)


@dataclass(frozen=True, eq=False)
class PartRecords:
    parts: list[tuple[LifeLaw, float]]
    spreads: Array
    """Each part's coefficient of variation, where its row gives one."""
    time_unit: str | None
    sources: dict[str, Column]
    cautions: tuple[Caution, ...]
    table: Table

    def statement(self) -> tuple[Words, ...]:
        return self.table.statement({"life": time_unit_name(self.time_unit or "")})


def read_parts(grid: Grid, distribution: str, nu: float | None) -> PartRecords:
    """`distribution` and `nu` stand in for blank cells."""
    table = require_table(grid, _LAYOUT)
    table.drop_blank_rows()
    table.cautions += [table.unused(column, "count") for column in table.doubtful()]
    columns, lives = table.columns, table.columns["life"]
    life, unit = lives.times()
    lives.refuse(~(life > 0), Message("read_not_a_mean_life"))
    count = np.nan_to_num(columns["count"].counts(), nan=1.0) if "count" in columns else np.ones(life.size)
    spreads, shapes = (
        columns[role].numbers() if role in columns else np.full(life.size, np.nan) for role in ("nu", "shape")
    )
    names = (
        columns["distribution"].each(values.distribution, distribution)
        if "distribution" in columns
        else [distribution] * life.size
    )
    if given := columns.get("nu"):
        marked = given.typed[1].get("%", np.zeros(life.size, dtype=bool))
        spreads = np.where(
            marked | ("%" in given.title and bool((spreads[~marked] > 1).any())), spreads / 100, spreads
        )
    laws: dict[tuple[str, float, float | None, float | None], LifeLaw] = {}
    parts, assumed = [], 0
    for i, name in enumerate(names):
        cv, shape = (None if np.isnan(each[i]) else float(each[i]) for each in (spreads, shapes))
        if cv is not None and shape is not None:
            raise columns["shape"].error(i, Message("read_nu_and_shape"))
        if shape is not None and _SHAPE_TITLES.get(word(columns["shape"].title)) not in (
            None,
            SHAPE_NAMES[name],
        ):
            raise columns["shape"].error(i, Message("read_no_such_shape", name=name))
        if SHAPE_NAMES[name] is None and cv not in (None, 1):
            raise columns["nu"].error(i, Message("read_exponential_nu"))
        assumed += cv is None and shape is None and nu is None and SHAPE_NAMES[name] is not None
        key = (name, float(life[i]), cv, shape)
        try:
            if key not in laws:
                spread = next(each for each in (cv, nu, 1.0) if each is not None)
                laws[key] = (
                    LifeLaw.with_moments(name, key[1], spread)
                    if shape is None
                    else LifeLaw.with_mean(name, key[1], shape)
                )
        except ModelError as error:
            raise (columns.get("nu" if shape is None else "shape") or lives).error(
                i, error.words, "#NUM!"
            ) from None
        parts.append((laws[key], float(count[i])))
    noted = [Caution.of("read_nu_assumed", assumed=assumed, kinds=life.size)] if assumed else []
    return PartRecords(parts, spreads, unit, columns, (*table.cautions, *noted), table)
