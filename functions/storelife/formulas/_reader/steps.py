"""The steps of a step-stress test, and the levels of a test that is planned."""

from dataclasses import dataclass

import numpy as np

from ...messages import Message, Words
from ...models import Caution
from ...models.internal import Array
from .._errors import InputError
from .column import Column
from .grid import Grid
from .headers import role_name
from .life_forms import STRESSES, read_stresses
from .life_labels import claim, names_in
from .roles import Layout
from .table import Table, require_table
from .units import Scale, time_unit_name

_STEPS = Layout(
    ("duration", "end", *STRESSES, "step"), ("duration", "end"), Message("read_wanted_steps"), kind="steps"
)
_PLAN = Layout(("temperature", "count", "life_time", "step"), ("temperature",), Message("read_wanted_plan"))


@dataclass(frozen=True, eq=False)
class StepRecords:
    """An entry for each step. A last step without a duration is endless."""

    duration: Array
    profile: Array
    stresses: dict[str, Array]
    time_unit: str | None
    scale: Scale
    sources: dict[str, Column]
    cautions: tuple[Caution, ...]

    def length(self, profile: str) -> float:
        return float(self.duration[self.profile == profile].sum())


def read_steps(grid: Grid) -> StepRecords:
    table = require_table(grid, _STEPS)
    table.columns.pop("step", None)
    named = claim(table, "profile")
    table.columns = {
        role: column for role, column in table.columns.items() if not column.blank.all() or role == "duration"
    }
    table.drop_blank_rows()
    table.cautions += [
        Caution.of("read_step_column_unused", title=column.title) for column in table.doubtful()
    ]
    role = (
        "end"
        if "end" in table.columns
        and ("duration" not in table.columns or table.columns["duration"].blank.all())
        else "duration"
    )
    column = table.need(role)
    (duration, unit), everywhere = column.times(), np.ones(len(column.cells), dtype=bool)
    profile = (
        names_in(table.columns["profile"], everywhere, "profile") if named else np.full(duration.size, "")
    )
    last = ~everywhere
    for name in set(profile.tolist()):
        rows = np.flatnonzero(profile == name)
        last[rows[-1]] = True
        if role == "end":
            duration = duration.copy()
            duration[rows] = np.diff(duration[rows], prepend=0.0)
    column.refuse(~(duration > 0) & ~(last & column.blank), Message("read_not_a_step_length"), "#NUM!")
    stresses, scale = read_stresses(table)
    if not stresses:
        raise InputError(Message("read_steps_without_stress", name=grid.name))
    duration = np.where(np.isnan(duration), np.inf, duration)
    return StepRecords(duration, profile, stresses, unit, scale, table.columns, tuple(table.cautions))


@dataclass(frozen=True, eq=False)
class PlanRecords:
    stresses: dict[str, Array]
    count: Array
    time: Array
    time_unit: str | None
    scale: Scale
    cautions: tuple[Caution, ...]
    table: Table

    def statement(self) -> tuple[Words, ...]:
        return self.table.statement(
            {"life_time": time_unit_name(self.time_unit or ""), "temperature": self.scale}
        )


def read_plan(grid: Grid) -> PlanRecords:
    table = require_table(grid, _PLAN)
    table.columns.pop("step", None)
    table.drop_blank_rows()
    table.cautions += [table.unused(column, "count") for column in table.doubtful()]
    table.need("temperature")
    count, (time, unit) = table.need("count").numbers(), table.need("life_time").times()
    for role, values in (("count", count), ("life_time", time)):
        table.columns[role].refuse(~(values > 0), Message("read_plan_needs", role=role_name(role)), "#NUM!")
    stresses, scale = read_stresses(table)
    return PlanRecords(stresses, count, time, unit, scale, tuple(table.cautions), table)
