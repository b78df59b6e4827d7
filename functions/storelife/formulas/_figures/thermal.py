"""Charts of thermal endurance."""

import numpy as np

from ...messages import Message
from ...models import Conditions, ThermalIndex
from ...models.internal import inverse_kt
from .._reader.readings import ReadingRecords
from .degradation import READINGS, draw_limits, value_title
from .figure import ANSWER, LEVELS, Figure, Layout, Slot, StressAxis, conditions_text, ticks, time_title

ENDURANCE = Layout(
    "drawn",
    "log",
    [
        *ticks("below"),
        Slot("line", 12, "line", 0, Message("chart_fitted")),
        Slot("times", 12, "points", 0, Message("chart_times_to_end")),
        ANSWER[0],
        ANSWER[1]._replace(legend=Message("chart_index")),
    ],
)


def endurance(records: ReadingRecords, found: ThermalIndex, life: float, use: float | None) -> Figure:
    """The index's bounds lie along the temperature axis."""
    index, tested = found.index, np.array(list(found.times))
    assert index.value is not None
    assert found.ea_ev.value is not None
    bounds = [each for each in (index.lower, index.upper) if each and abs(each - index.value) < 80]
    axis = StressAxis(
        "temperature", np.append(tested, [*bounds, *filter(None, [use])]), index.value, records.scale
    )
    figure = Figure(ENDURANCE, Message("chart_endurance"), axis.title, time_title(records.time_unit or "h"))
    grid = axis.grid(12)
    figure.draw(
        "line",
        axis.place(grid),
        life * np.exp(found.ea_ev.value * (inverse_kt(grid) - inverse_kt(index.value))),
    )
    figure.draw("times", axis.place(tested), list(found.times.values()))
    figure.draw("bound", axis.place(np.array(bounds)), np.full(len(bounds), life))
    figure.draw("answer", axis.place(index.value), life)
    axis.levels = [
        round(index.value - 273.15) + 273.15 if records.scale == "°C" else index.value,
        *tested[::-1],
        *filter(None, [use]),
    ]
    figure.draw_ticks(axis.marks())
    return figure


def index_readings(records: ReadingRecords, found: ThermalIndex) -> Figure:
    """The lines are the fitted paths; for the two-step method they join the means."""
    figure = Figure(
        READINGS, Message("chart_readings"), time_title(records.time_unit or "h"), value_title(records)
    )
    kelvin, aged = records.stresses["temperature"], records.time > 0
    for k, level in enumerate(np.unique(kelvin[aged])[:LEVELS].tolist()):
        rows = (kelvin == level) & aged
        figure.draw(
            f"points {k}", records.time[rows | ~aged * (k == 0)], records.value[rows | ~aged * (k == 0)]
        )
        times, which = np.unique(records.time[rows], return_inverse=True)
        times, means = (
            np.append(0, times),
            np.append(found.initial, np.bincount(which, records.value[rows]) / np.bincount(which)),
        )
        if found.fit:
            means = found.fit.path(times := times[-1] * np.linspace(0, 1, 13) ** 2, Conditions(level))
        figure.draw(f"line {k}", times[::-1], means[::-1], conditions_text(Conditions(level), records.scale))
    draw_limits(figure, [float(f"{found.end_point:.4g}")], 0.0, records.time.max())
    return figure
