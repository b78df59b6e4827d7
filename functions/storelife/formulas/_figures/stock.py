"""Charts of a stock: the fraction working as it ages, the failures ahead, and its lots side by side."""

from collections.abc import Callable

import numpy as np

from ...messages import Message
from ...models import Estimate, GroupComparison, LifeData
from ...models.internal import Array
from .._reader.life import LifeRecords
from .figure import (
    ANSWER,
    BAND,
    GLYPHS,
    KEYS,
    LEVELS,
    Figure,
    Layout,
    Slot,
    band_confidence,
    ticks,
    time_title,
)
from .life import LifeAnswer, Paper, positions

WORKING = Layout(
    "from_zero",
    "to_100",
    [
        Slot("points", 40, "points", None, Message("chart_observed")),
        Slot("line", 30, "line", 0, Message("chart_fitted")),
        *BAND,
        *ANSWER,
    ],
)
AHEAD = Layout("from_zero", "from_zero", [Slot("line", 9, "line", 0, Message("chart_expected")), *ANSWER])
BY_GROUP = Layout(
    "log",
    "drawn",
    [
        *ticks("left"),
        *KEYS,
        *(Slot(f"line {k}", 8, "line", k) for k in range(LEVELS)),
        *(Slot(f"points {k}", 30, "points", k) for k in reversed(range(LEVELS))),
    ],
)


def _observed(data: LifeData, asked: LifeAnswer) -> tuple[Array, Array]:
    """Of units that were only opened, the plain fraction found failed at each age."""
    if data.has_intervals and not data.time[~data.suspended].any():
        ages, which = np.unique(data.last_seen, return_inverse=True)
        if data.count.sum() >= 5 * ages.size:
            return ages, np.bincount(which, data.count * ~data.suspended) / np.bincount(which, data.count)
    return positions(data, asked.law(asked.use))


def fraction_working(asked: LifeAnswer, time: float) -> Figure:
    """The answer is the reliability at `time`. With an age, the chart starts there."""
    age, title = (
        asked.age,
        Message("chart_working_from", age=asked.age) if asked.age else Message("chart_working"),
    )
    figure = Figure(
        WORKING,
        title,
        time_title(asked.records.time_unit, Message("chart_age")),
        Message("chart_per_cent_working"),
    )
    law, data = asked.law(asked.use), asked.records.data()
    times = np.linspace(0, max(1.15 * (age + time), data.longest) - age, 30)
    seen, failed = _observed(data, asked)
    if law:
        reached = float(law.reliability(age)) if age else 1.0
        figure.draw("line", age + times, 100 * law.reliability(age + times) / reached)
    if not age:
        figure.draw("points", seen, 100 * (1 - failed))
    if (confidence := band_confidence(asked.confidence)) and hasattr(asked.fit, "reliabilities"):
        grid = times[-1] * np.linspace(0, 1, 7) ** 0.7
        band = asked.fit.reliabilities(grid, asked.use, confidence, age=age)
        figure.draw_band(age + grid, [_in_per_cent(each) for each in band])
    figure.draw_answer(age + time, _in_per_cent(asked.answer))
    return figure


def _in_per_cent(estimate: Estimate) -> Estimate:
    value, lower, upper = (each and 100 * each for each in (estimate.value, estimate.lower, estimate.upper))
    return Estimate(value, lower, upper)


def failures_ahead(
    records: LifeRecords, forecast: Callable[[float, None], Estimate], horizon: float, answer: Estimate
) -> Figure:
    title = Message("chart_ahead", units=int(records.working.count.sum()))
    figure = Figure(
        AHEAD, title, time_title(records.time_unit, Message("chart_from_now")), Message("chart_failures")
    )
    times = np.linspace(0, horizon, 9)
    figure.draw(
        "line", times, [0.0, *((answer.value and forecast(time, None).value) or 0.0 for time in times[1:])]
    )
    figure.draw_answer(horizon, answer)
    return figure


def by_group(records: LifeRecords, distribution: str, comparison: GroupComparison) -> Figure:
    """The lines have the common shape."""
    paper, data = Paper(BY_GROUP, records, distribution, 0.1), records.data()
    names = sorted(data.groups, key=lambda name: -data.of_group(name).failures)[:LEVELS]
    for k, name in enumerate(names):
        paper.draw_sample(k, data.of_group(name), comparison.common.get(name))
    paper.draw_keys([f"{GLYPHS[k]} {name[:20]}" for k, name in enumerate(names)], len(data.groups))
    return paper.finished()
