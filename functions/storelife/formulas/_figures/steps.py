"""Charts of how a test is run: its steps, and a plan's levels."""

import numpy as np

from ...messages import Message, Words
from ...models import AcceleratedPlan, Estimate
from ...models.internal import inverse_kt
from .._reader.steps import PlanRecords
from .._reader.units import from_kelvin
from .figure import ANSWER, Figure, Layout, Slot, StressAxis, ticks, time_title, with_unit
from .life import LifeAnswer

_PROFILES = 4
STEPS = Layout(
    "from_zero",
    "linear",
    [
        *(Slot(f"profile {k}", 24, ("line", "dashed")[k % 2], k) for k in range(_PROFILES)),
        *(Slot(f"name {k}", 1, "line", k, label="above") for k in range(_PROFILES)),
        Slot("failures", 120, "points", None, Message("chart_failures")),
    ],
)
PLAN = Layout(
    "drawn",
    "log",
    [
        *ticks("below"),
        Slot("line", 12, "line", 0, Message("chart_guessed")),
        Slot("stop", 8, "points", 2, Message("chart_test_ends")),
        ANSWER[0]._replace(legend=Message("chart_expected_bounds")),
        ANSWER[1]._replace(legend=Message("chart_in_storage")),
    ],
)


def profiles(asked: LifeAnswer) -> Figure:
    """Of the first stress that varies."""
    records, steps = asked.records, asked.records.steps
    assert steps is not None
    stress = next(
        (name for name, levels in steps.stresses.items() if np.ptp(levels)), next(iter(steps.stresses))
    )
    titles: dict[str, Words] = {
        "temperature": with_unit(Message("chart_temperature"), steps.scale),
        "rh": with_unit(Message("relative_humidity"), "%"),
        "stress": Message("chart_stress"),
    }
    figure, data = (
        Figure(STEPS, Message("chart_steps"), time_title(records.time_unit), titles[stress]),
        records.data(),
    )

    def shown(levels: list[float]) -> list[float]:
        return [
            from_kelvin(each, steps.scale)
            if stress == "temperature"
            else each * (100 if stress == "rh" else 1)
            for each in levels
        ]

    for k, name in enumerate(list(dict.fromkeys(steps.profile.tolist()))[:_PROFILES]):
        edges = np.append(0.0, steps.duration[steps.profile == name].cumsum())
        edges[-1] = edges[-1] if np.isfinite(edges[-1]) else max(data.longest, edges[-2])
        levels = shown(steps.stresses[stress][steps.profile == name].tolist())
        figure.draw(f"profile {k}", np.repeat(edges, 2)[1:-1], np.repeat(levels, 2))
        figure.draw(f"name {k}", edges[1] / 2, levels[0], name[:20])
    failed = ~data.suspended
    figure.draw("failures", data.end[failed], shown(data.stresses[stress][failed].tolist()))
    return figure


def planned_test(records: PlanRecords, plan: AcceleratedPlan, use: float, life: float, p: float) -> Figure:
    """A level at which the test ends below the line has less than the fraction p failed."""
    axis, what = (
        StressAxis("temperature", plan.temperature, use, records.scale),
        Message("chart_b_life", p=100 * p),
    )
    figure = Figure(PLAN, Message("chart_plan", what=what), axis.title, time_title(records.time_unit))
    hottest = int(plan.temperature.argmax())
    x = inverse_kt(np.append(grid := axis.grid(12), plan.temperature[hottest])) - inverse_kt(use)
    figure.draw(
        "line", axis.place(grid), life * (float(plan.laws[hottest].quantile(p)) / life) ** (x[:-1] / x[-1])
    )
    figure.draw("stop", axis.place(plan.temperature), plan.time)
    figure.draw_answer(
        float(axis.place(use)), Estimate(life, life / plan.precision_factor, life * plan.precision_factor)
    )
    figure.draw_ticks(axis.marks())
    return figure
