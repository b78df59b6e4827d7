"""Charts of a degradation test: the readings, each level's rate, the path in storage, and the residuals."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...messages import Message, Words
from ...models import (
    Conditions,
    Confidence,
    DegradationBounds,
    DegradationFit,
    Estimate,
    Limits,
    ModelError,
    Readings,
    RelativeLimits,
    check_degradation,
)
from ...models.internal import Array, Threshold, reading_band
from .._reader.readings import ReadingRecords
from .._reader.text import plain
from .._reader.units import time_unit_name
from .figure import (
    ANSWER,
    BAND,
    LEVELS,
    LIMITS,
    Figure,
    Layout,
    Slot,
    StressAxis,
    conditions_text,
    ticks,
    time_title,
    with_unit,
)
from .life import how_far

_POINTS = [Slot(f"points {k}", 60, "points", k) for k in reversed(range(LEVELS))]
READINGS = Layout(
    "from_zero",
    "linear",
    [*LIMITS, *(Slot(f"line {k}", 13, "line", k, label="right") for k in range(LEVELS)), *_POINTS],
)
RESIDUALS = Layout("from_zero", "linear", [Slot("zero", 2, "line", None), *_POINTS])
RATES = Layout(
    "drawn",
    "log",
    [
        *ticks("below"),
        Slot("line", 7, "line", 0, Message("chart_fitted")),
        *BAND,
        Slot("own", 30, "points", 0, Message("chart_own_rates")),
        Slot("answer", 1, "answer", 1, Message("chart_in_storage")),
    ],
)
IN_STORAGE = Layout(
    "from_zero",
    "linear",
    [
        *LIMITS,
        Slot("line", 21, "line", 0, Message("chart_mean_path")),
        *BAND,
        Slot("fraction", 9, "dotted", 3, Message("chart_fraction_asked")),
        *ANSWER,
    ],
)


def value_title(records: ReadingRecords) -> Words:
    name, unit = records.measured[:60], records.sources["value"].stated_unit
    return name if name and unit in plain(name) else with_unit(name or Message("chart_reading"), unit)


def with_limits_told(title: Message, records: ReadingRecords) -> Message:
    """A reading past a limit of detection has only that limit to be drawn at."""
    past = 0 if records.censored is None else int(np.count_nonzero(records.censored))
    return Message("chart_at_limit", title=title, n=past) if past else title


def draw_limits(figure: Figure, limits: list[float], start: float, end: float) -> None:
    for k, limit in enumerate(limits):
        figure.draw(f"limit {k}", [start, end], limit)
        figure.draw(
            f"limit name {k}", start + 0.1 * (end - start), limit, Message("chart_limit", value=limit)
        )


@dataclass(frozen=True)
class PathAnswer:
    """A life, and what it was read from."""

    records: ReadingRecords
    fit: DegradationFit | DegradationBounds
    threshold: Threshold
    p: float
    answer: Estimate
    confidence: Confidence | None
    use: Conditions
    start: float | None

    @cached_property
    def data(self) -> Readings:
        return self.records.data()

    def mean(self, time: Array | float, at: Conditions, start: float | None = None) -> Array:
        if isinstance(self.fit, DegradationFit):
            with suppress(ModelError):
                return self.fit.path(time, at, start)
        return np.full(np.shape(time), np.nan)

    def band(self, points: list[tuple[float, Conditions]], start: float | None) -> list[Estimate]:
        with suppress(ModelError):
            if self.confidence and isinstance(self.fit, DegradationFit):
                return reading_band(self.fit, points, Confidence(self.confidence.level), start)
        return [Estimate(None)] * len(points)

    @cached_property
    def initial(self) -> float:
        if np.isfinite(fitted := self.mean(0.0, self.use, self.start)):
            return float(fitted)
        return float(self.data.value[self.data.time == self.data.time.min()].mean())

    @property
    def limits(self) -> list[float]:
        """That which the readings head for comes first."""
        limits, last = Limits.around(self.threshold, self.initial), self.data.time == self.data.time.max()
        rising = self.data.value[last].mean() > self.initial
        return [each for each in (limits.lower, limits.upper)[:: -1 if rising else 1] if each is not None]

    def levels(self) -> Iterator[tuple[int, Conditions, Array]]:
        """Each with its readings, in time order. Levels past the last colour share it."""
        data = self.data
        of_unit = data.level[data.starts + data.sizes - 1][data.unit].clip(0, LEVELS - 1)
        order = np.argsort(data.time, kind="stable")
        for k, level in enumerate(data.levels[:LEVELS]):
            if (rows := order[of_unit[order] == k]).size:
                yield k, level, rows

    def change(self, reading: Array | float) -> Array:
        """On the scale that was fitted."""
        logged = isinstance(self.fit, DegradationFit) and self.fit.model.response == "log"
        return np.asarray(np.abs(np.log(reading / self.initial) if logged else reading - self.initial))

    @property
    def early(self) -> float:
        """A time at which the path is still a power of time."""
        bent = isinstance(self.fit, DegradationFit) and self.fit.model.path != "power"
        return float(self.data.time.max() * (1e-4 ** (1 / self.beta) if bent else 1.0))

    @property
    def beta(self) -> float:
        beta = isinstance(self.fit, DegradationFit) and self.fit.parameter_table.get("beta")
        return beta.value if beta else 1.0


def readings(asked: PathAnswer) -> Figure:
    """A limit is drawn only if it is near enough not to squash the readings."""
    data, records = asked.data, asked.records
    figure = Figure(
        READINGS,
        with_limits_told(Message("chart_readings"), records),
        time_title(records.time_unit),
        value_title(records),
    )
    for k, level, rows in asked.levels():
        figure.draw(f"points {k}", data.time[rows], data.value[rows])
        time = data.time[rows].max() * np.linspace(1, 0, 13) ** 2
        mean, name = asked.mean(time, level), conditions_text(level, records.scale)
        if data.stepped and isinstance(asked.fit, DegradationFit):
            # One unit's history stands for those that end at this level.
            own = data.select(data.unit == data.unit[rows[-1]])
            time, mean, name = own.time[::-1], asked.fit.fitted()[own.index][::-1], f"→ {name}"
        figure.draw(f"line {k}", time, mean, name)
    low, high = data.value.min(), data.value.max()
    near = [limit for limit in asked.limits if low - (high - low) / 2 <= limit <= high + (high - low) / 2]
    draw_limits(figure, near, 0.0, data.time.max())
    return figure


def residuals(asked: PathAnswer) -> Figure:
    """A reading past a limit of detection has none."""
    data, fit = asked.data, asked.fit
    logged = isinstance(fit, DegradationFit) and fit.model.response == "log"
    title = with_unit(
        Message("chart_residual"), "ln" if logged else asked.records.sources["value"].stated_unit
    )
    figure = Figure(RESIDUALS, Message("chart_residuals"), time_title(asked.records.time_unit), title)
    figure.draw("zero", [0, data.time.max()], 0)
    left = fit.residuals()[data.index] if isinstance(fit, DegradationFit) else np.full(data.time.size, np.nan)
    if data.censored is not None:
        left = np.where(data.censored == 0, left, np.nan)
    for k, _, rows in asked.levels():
        figure.draw(f"points {k}", data.time[rows], left[rows])
    return figure


def rates(asked: PathAnswer) -> Figure:
    """The rate is the change at time 1. Rates at other humidities are moved, by the model, to that of use."""
    data, records, beta = asked.data, asked.records, asked.beta
    per = Message("chart_change_at_one", unit=time_unit_name(records.time_unit or ""))
    stress = next((name for name, levels in data.stresses.items() if getattr(asked.use, name)), None)
    if stress is None or not isinstance(asked.fit, DegradationFit):
        return Figure(RATES, Message("chart_no_rates"), "", "")
    tested = np.array([getattr(level, stress) for level in data.levels])
    axis, longest = StressAxis(stress, tested, getattr(asked.use, stress), records.scale), asked.early
    figure = Figure(RATES, Message("chart_rates"), axis.title, per)

    def at(level: float) -> Conditions:
        return replace(asked.use, **{stress: level})

    def rate(reading: Array | float | None) -> float:
        return np.nan if reading is None else float(asked.change(reading) / longest**beta)

    def modelled(level: float) -> float:
        return rate(asked.mean(longest, at(level), asked.initial))

    with suppress(ModelError):
        own = [
            each.own_rate / each.model_rate for each in check_degradation(asked.fit, own_betas=False).levels
        ]
        figure.draw("own", axis.place(tested), own * np.array([*map(modelled, tested)]))
    figure.draw("line", axis.place(grid := axis.grid(7)), [*map(modelled, grid)])
    band = asked.band([(longest, at(level)) for level in axis.grid(4)], asked.initial)
    figure.draw_band(
        axis.place(axis.grid(4)), [Estimate(None, rate(each.lower), rate(each.upper)) for each in band]
    )
    figure.draw("answer", axis.place(use := getattr(asked.use, stress)), modelled(use))
    figure.draw_ticks(axis.marks())
    return figure


def in_storage(asked: PathAnswer) -> Figure:
    """The dotted line is where the fraction asked about has got to, so it meets the limit at the answer."""
    records, answer, limit = asked.records, asked.answer, asked.limits[0]
    title = Message(
        "chart_storage", conditions=conditions_text(asked.use, records.scale) or Message("chart_as_tested")
    )
    figure = Figure(IN_STORAGE, title, time_title(records.time_unit), value_title(records))
    end = 1.4 * (answer.value or answer.lower or asked.data.time.max())
    figure.draw("line", time := end * np.linspace(0, 1, 21) ** 2, asked.mean(time, asked.use, asked.start))
    time = end * np.linspace(0, 1, 7) ** 2
    figure.draw_band(time, asked.band([(t, asked.use) for t in time.tolist()], asked.start))
    if answer.value:
        fit = asked.fit.unchecked() if isinstance(asked.fit, DegradationFit) else asked.fit
        shares, times = np.linspace(1, 0.2, 9), []
        for share in shares:
            part: Threshold = asked.initial + share * (limit - asked.initial)
            if isinstance(whole := asked.threshold, RelativeLimits):
                part = replace(
                    whole,
                    lower=whole.lower and share * whole.lower,
                    upper=whole.upper and share * whole.upper,
                )
            times.append(np.nan)
            with suppress(ModelError):
                times[-1] = fit.lives(part, asked.p, asked.use, None, asked.start)[0].value or np.nan
        figure.draw("fraction", times, asked.initial + shares * (limit - asked.initial))
    near = [each for each in asked.limits if abs(each - asked.initial) <= 1.5 * abs(limit - asked.initial)]
    draw_limits(figure, near, 0.0, end)
    figure.draw_answer(limit, answer, across=True)
    return figure


def extrapolation(asked: PathAnswer) -> Words:
    """From the level at which the readings move most slowly."""
    longest = asked.early
    changes = {
        at: float(asked.change(asked.mean(longest, at, asked.initial)))
        for at in (*asked.data.levels, asked.use)
    }
    nearest = min(asked.data.levels, key=changes.__getitem__)
    if not changes[asked.use] > 0:
        return Message("extrapolation_unknown")
    factor = (changes[nearest] / changes[asked.use]) ** (1 / asked.beta)
    return how_far(factor, conditions_text(nearest, asked.records.scale))
