"""Charts of a stability study, a storage log, a series system and a screening."""

from typing import Any

import numpy as np

from ...messages import Message, Words
from ...models import EquivalentStorage, Limits, SeriesSystem, ShelfLife
from ...models.internal import Array, inverse_kt
from .._reader.readings import ReadingRecords
from .._reader.storage_log import LogRecords
from .._reader.units import from_kelvin
from .degradation import draw_limits, value_title, with_limits_told
from .figure import (
    ANSWER,
    FIRST_DATE,
    GLYPHS,
    INK,
    KEYS,
    LEVELS,
    LIMITS,
    Figure,
    Layout,
    Slot,
    time_title,
    with_unit,
)

_ANSWER = ANSWER[1]
SHELF_LIFE = Layout(
    "from_zero",
    "linear",
    [
        *LIMITS,
        *(Slot(f"points {k}", 40, "points", k) for k in range(LEVELS)),
        *KEYS,
        Slot("line", 2, "line", None, Message("chart_worst_batch")),
        Slot("bound", 21, "dashed", INK, Message("chart_confidence_bound")),
        _ANSWER._replace(legend=Message("chart_shelf_life")),
    ],
)
LOG = Layout(
    "dates",
    "linear",
    [
        Slot("log", 400, "line", None, Message("chart_log")),
        Slot("equivalent", 2, "line", 0, Message("label_equivalent_temperature")),
        Slot("mean", 2, "dashed", 1, Message("label_mean_temperature")),
    ],
)
LIFE_USED = Layout(
    "dates", "from_zero", [Slot("used", 100, "line", 0), _ANSWER._replace(legend=None, label="left")]
)
SYSTEM = Layout(
    "from_zero",
    "from_zero",
    [
        Slot("exact", 41, "line", 0, Message("chart_exact")),
        Slot("exponential", 41, "dashed", 1, Message("chart_if_exponential")),
        _ANSWER._replace(legend=Message("label_b10")),
    ],
)
SCREENING = Layout(
    "from_zero", "linear", [*LIMITS, Slot("points", 200, "points", 0, Message("chart_readings_only"))]
)


def _ends(limits: Limits) -> list[float]:
    return [each for each in (limits.lower, limits.upper) if each is not None]


def shelf_life(records: ReadingRecords, found: ShelfLife, limit: Limits | float) -> Figure:
    figure = Figure(
        SHELF_LIFE,
        with_limits_told(Message("chart_stability"), records),
        time_title(records.time_unit),
        value_title(records),
    )
    data, end = records.data(), 1.1 * max(found.shelf_life, records.time.max())
    batch = np.minimum(data.unit, LEVELS - 1) * bool(data.labels)
    for k in range(batch.max() + 1):
        figure.draw(f"points {k}", data.time[batch == k], data.value[batch == k])
        if data.labels:
            others = "…" * (k == LEVELS - 1 and data.units > LEVELS)
            # Well past the limit, so that the key is not taken for readings.
            beyond = found.limit + 0.35 * (found.limit - found.intercept)
            figure.draw(f"key {k}", end * k / 7, beyond, f"{GLYPHS[k]} {data.labels[k][:8]}{others}")
    figure.draw("line", [0, end], [found.intercept, found.intercept + found.slope * end])
    figure.draw("bound", time := np.linspace(0, end, 21), found.bound(time))
    draw_limits(figure, _ends(Limits.around(limit, found.intercept)), 0.0, end)
    figure.draw("answer", found.shelf_life, found.limit)
    return figure


def _clock(records: LogRecords) -> tuple[Array, Words]:
    """The start of each spell and the end of the last, with the title of their axis."""
    edges = np.append(0, np.cumsum(np.asarray(records.log.duration)))
    if records.kind == "date":
        return edges + records.clock.min(), Message("chart_date")
    edges += records.clock.min() * (records.kind == "elapsed")
    factor = 1000 ** int(np.ceil(np.log(max(1.3 * edges[-1] / FIRST_DATE, 1)) / np.log(1000)))
    title = time_title(records.time_unit)
    return edges / factor, Message("chart_scaled", title=title, factor=factor) if factor > 1 else title


def storage_log(records: LogRecords, found: EquivalentStorage) -> Figure:
    """A long log is drawn by the lowest and highest reading of each stretch."""
    (edges, title), kelvin = _clock(records), np.asarray(records.log.temperature)
    figure = Figure(
        LOG, Message("chart_storage_log"), title, with_unit(Message("chart_temperature"), records.scale)
    )
    time, shown = np.repeat(edges, 2)[1:-1], np.repeat(kelvin, 2)
    if kelvin.size > 200:
        parts = np.array_split(np.arange(kelvin.size), 200)
        rows = np.sort([part[extreme(kelvin[part])] for part in parts for extreme in (np.argmin, np.argmax)])
        time, shown = edges[rows], kelvin[rows]
    figure.draw("log", time, [from_kelvin(each, records.scale) for each in shown.tolist()])
    for key, level in (("equivalent", found.temperature), ("mean", found.mean_temperature)):
        figure.draw(key, edges[[0, -1]], from_kelvin(level, records.scale))
    return figure


def life_used(records: LogRecords, found: EquivalentStorage, used: float | None) -> Figure:
    """Without a life to use up, the share of the log's own ageing."""
    (edges, title), log = _clock(records), records.log
    ageing: Any = log.duration * np.exp(
        found.ea_ev * (inverse_kt(found.temperature) - inverse_kt(log.temperature))
    )
    so_far = np.append(0, np.cumsum(ageing * np.asarray(log.rh) ** found.n if found.n else ageing))
    so_far *= 100 * (used or 1.0) / so_far[-1]
    what = Message("chart_life_used") if used else Message("chart_ageing_so_far")
    figure = Figure(LIFE_USED, what, title, with_unit(what, "%"))
    figure.draw("used", time := np.linspace(edges[0], edges[-1], 100), np.interp(time, edges, so_far))
    figure.draw("answer", edges[-1], so_far[-1], f"{so_far[-1]:.3g} %")
    return figure


def system(unit: str | None, parts: SeriesSystem, mean: float, b10: float) -> Figure:
    figure = Figure(
        SYSTEM, Message("chart_system"), time_title(unit), with_unit(Message("chart_reliability"), "%")
    )
    figure.draw("exact", time := np.linspace(0, 2 * mean, 41), 100 * parts.reliability(time))
    figure.draw("exponential", time, 100 * np.exp(-time / parts.exponential_mean))
    figure.draw("answer", b10, 90)
    return figure


def screening(name: str, records: ReadingRecords, limits: Limits) -> Figure:
    title = with_unit(name, records.sources["value"].stated_unit)
    figure = Figure(SCREENING, Message("chart_most_sensitive"), time_title(records.time_unit), title)
    figure.draw("points", records.time, records.value)
    draw_limits(figure, _ends(limits), 0.0, records.time.max())
    return figure
