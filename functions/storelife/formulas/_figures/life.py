"""Charts of life data: probability plots, densities, and life against stress."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...messages import Message, Words
from ...models import (
    Conditions,
    Confidence,
    Estimate,
    LifeBounds,
    LifeData,
    LifeFit,
    LifeLaw,
    ModeFit,
    ModelError,
    PointFit,
    StressModel,
    fit_rival,
    plotting_points,
)
from ...models.internal import FITTED, NO_CONDITIONS, Array, FurtherLife, life_band
from .._reader.life import LifeRecords
from .._reader.units import time_unit_name
from .figure import (
    ANSWER,
    BAND,
    GLYPHS,
    INK,
    KEYS,
    LEVELS,
    Figure,
    Layout,
    Slot,
    StressAxis,
    band_confidence,
    conditions_text,
    ticks,
    time_title,
    with_unit,
)

Law = LifeLaw | FurtherLife
USUAL = ("dn", "dm", "exponential", "weibull", "lognormal")
_FITTED, _FAILURES = Message("chart_fitted"), Message("chart_failures")
PROBABILITY = Layout(
    "log",
    "drawn",
    [
        *ticks("left"),
        Slot("points", 120, "points", None, _FAILURES),
        Slot("line", 15, "line", 0, _FITTED),
        *BAND,
        *ANSWER,
    ],
)
BY_LEVEL = Layout(
    "log",
    "drawn",
    [
        *ticks("left"),
        *(Slot(f"points {k}", 30, "points", k) for k in range(LEVELS)),
        *(Slot(f"line {k}", 8, "line", k) for k in range(LEVELS)),
        *KEYS,
        Slot("line", 8, "line", INK, Message("chart_in_storage")),
        *(slot._replace(colour=INK) for slot in (*BAND, *ANSWER)),
    ],
)
DENSITY = Layout(
    "from_zero",
    "from_zero",
    [
        Slot("bars", 31, "line", None, Message("chart_histogram")),
        *(
            Slot(name, 41, ("line", "dashed", "dotted")[k % 3], k, FITTED[name].title)
            for k, name in enumerate(USUAL)
        ),
    ],
)
AGAINST_STRESS = Layout(
    "drawn",
    "log",
    [
        *ticks("below"),
        # Named beside its points, since a legend would list it even where there are none.
        Slot("suspended", 40, "hollow", None, label="above"),
        Slot("failures", 150, "points", 0, _FAILURES),
        Slot("arrhenius", 2, "dotted", 2),
        Slot("arrhenius name", 1, "line", 2, label="right"),
        Slot("peck", 2, "dotted", 3),
        Slot("peck name", 1, "line", 3, label="left"),
        Slot("line", 40, "line", 0, _FITTED),
        *BAND,
        *ANSWER,
    ],
)
_FRACTIONS = (0.1, 0.5, 0.01, 0.9, 0.99, 0.001, 1e-4, 1e-5, 1e-6, 0.3, 0.03)


@dataclass(frozen=True)
class LifeAnswer:
    """A life, and what it was read from. Without `p` it is the mean."""

    records: LifeRecords
    distribution: str
    fit: LifeFit | ModeFit | PointFit | LifeBounds
    p: float | None
    answer: Estimate
    confidence: Confidence | None
    use: Conditions = NO_CONDITIONS
    model: StressModel | None = None
    age: float = 0.0

    def law(self, at: Conditions) -> Law | None:
        """Of new units."""
        with suppress(ModelError):
            if not isinstance(self.fit, LifeBounds):
                return self.fit.law if isinstance(self.fit, PointFit) else self.fit.law(at)
        return None

    def life(self, law: Law | None) -> float:
        law = FurtherLife([law], self.age) if law and self.age else law
        return np.nan if law is None else law.mean if self.p is None else float(law.quantile(self.p))

    def band(self, fractions: Sequence[float]) -> list[Estimate]:
        """At the use."""
        with suppress(ModelError):
            if (confidence := band_confidence(self.confidence)) and not isinstance(self.fit, PointFit):
                return self.fit.quantiles(fractions, self.use, confidence)
        return [Estimate(None)] * len(fractions)

    def band_across(self, uses: Sequence[Conditions]) -> list[Estimate]:
        """Of the life that was asked for."""
        with suppress(ModelError):
            if (confidence := band_confidence(self.confidence)) and not isinstance(self.fit, PointFit):
                return life_band(self.fit, self.p, uses, confidence, self.age)
        return [Estimate(None)] if len(uses) == 1 else [self.band_across([use])[0] for use in uses]


def _size(law: Law) -> float:
    return law.scale if isinstance(law, LifeLaw) else float(law.quantile(0.5))


def positions(data: LifeData, law: Law | None) -> tuple[Array, Array]:
    """Totals give one point: their own mean life, by which 63 % have failed. The law fills in before a late entry."""
    if data.totals and data.failures:
        return np.array([data.time @ data.count / data.failures]), np.array([-np.expm1(-1)])
    with suppress(ModelError):
        points = plotting_points(data)
        if law and data.entry is not None and data.entry.all():
            points = points.after(float(law.cdf(data.entry.min())))
        return points.time, points.position
    return np.zeros(0), np.zeros(0)


class Paper:
    """A distribution's own probability paper, which reaches at least as far as `fraction`."""

    def __init__(self, layout: Layout, records: LifeRecords, distribution: str, fraction: float) -> None:
        kind = FITTED[distribution]
        title = Message("chart_probability", name=kind.title)
        self.figure = Figure(layout, title, time_title(records.time_unit), Message("chart_fraction_failed"))
        self.standard, self.least = kind.standard, min(0.01, fraction, 0.5 / max(records.count.sum(), 1))
        self.low, self.high = kind.standard.score(np.array([self.least / 2, max(0.998, fraction)]))

    def height(self, p: Array | float) -> Array:
        return np.asarray((self.standard.score(p) - self.low) / (self.high - self.low))

    def fractions(self, size: int) -> Array:
        scores = np.linspace(self.standard.score(self.least), self.standard.score(0.98), size)
        return np.asarray(-np.expm1(self.standard.log_survival(scores)[0]))[::-1]

    def draw_line(self, key: str, law: Law | None) -> None:
        size = next(slot.size for slot in self.figure.layout.slots if slot.key == key)
        grid = self.fractions(size)
        if law and (most := 1 - float(law.reliability(1e300))) < 0.98:
            # A defective fraction levels off.
            grid = most * -np.expm1(-np.geomspace(min(self.least / most, 0.02), 7, size))
        if law:
            self.figure.draw(key, law.quantile(grid), self.height(grid))

    def draw_sample(self, k: int, data: LifeData, law: Law | None) -> None:
        time, position = positions(data, law)
        self.figure.draw(f"points {k}", time, self.height(position))
        self.draw_line(f"line {k}", law)

    def draw_keys(self, names: Sequence[str], out_of: int) -> None:
        figure = self.figure
        left = 10 ** np.floor(
            np.log10(min((points[:, 0].min() for points, _ in figure.drawn.values()), default=1))
        )
        for k, name in enumerate(names):
            figure.draw(f"key {k}", left, 0.96 - 0.07 * k, name)
        if out_of > len(names):
            figure.title = Message("chart_thinned", title=figure.title)

    def finished(self) -> Figure:
        self.figure.draw_ticks((float(self.height(p)), f"{100 * p:g} %") for p in _FRACTIONS)
        return self.figure


def _on_paper(asked: LifeAnswer, layout: Layout, draw: Callable[[Paper], None]) -> Figure:
    """With the line at the conditions of use, its band and the answer. A further life is marked at its total age."""
    law, answer, age = asked.law(asked.use), asked.answer, asked.age
    reached = float(law.reliability(age)) if law and age else 1.0
    if asked.p:
        fraction = 1 - (1 - asked.p) * reached
    else:
        fraction = float(law.cdf(age + mean)) if law and np.isfinite(mean := asked.life(law)) else 0.5
    paper = Paper(layout, asked.records, asked.distribution, fraction)
    draw(paper)
    paper.draw_line("line", law)
    paper.figure.draw_band(paper.height(grid := paper.fractions(7)), asked.band(grid.tolist()), across=True)
    value, lower, upper = (each and each + age for each in (answer.value, answer.lower, answer.upper))
    paper.figure.draw_answer(float(paper.height(fraction)), Estimate(value, lower, upper), across=True)
    return paper.finished()


def probability_plot(asked: LifeAnswer) -> Figure:
    """Under steps, each time is the one that it stands for at the conditions of use."""
    data = asked.records.data()
    if data.steps and isinstance(asked.fit, LifeFit):
        time, position = positions(asked.fit.equivalent_data(asked.use), None)
    else:
        time, position = (np.zeros(0), np.zeros(0)) if data.steps else positions(data, asked.law(asked.use))
    figure = _on_paper(
        asked, PROBABILITY, lambda paper: paper.figure.draw("points", time, paper.height(position))
    )
    if data.steps:
        figure.title = Message(
            "chart_moved_to", title=figure.title, at=conditions_text(asked.use, asked.records.scale)
        )
    return figure


def probability_plot_by_level(asked: LifeAnswer) -> Figure:
    def draw(paper: Paper) -> None:
        levels = every = asked.records.data().levels()
        if len(levels) > LEVELS:
            levels = sorted(levels, key=lambda level: -level[1].failures)[:LEVELS]
        for k, (at, data) in enumerate(levels):
            paper.draw_sample(k, data, asked.law(at))
        scale = asked.records.scale
        paper.draw_keys(
            [f"{GLYPHS[k]} {conditions_text(at, scale)}" for k, (at, _) in enumerate(levels)], len(every)
        )

    return _on_paper(asked, BY_LEVEL, draw)


def densities(records: LifeRecords, fits: Sequence[LifeFit]) -> Figure:
    """Bars come from the distribution-free estimate, so suspensions and counts have their due weight."""
    unit = records.time_unit
    figure = Figure(
        DENSITY,
        Message("chart_densities"),
        time_title(unit),
        with_unit(Message("chart_density"), unit and f"1/{time_unit_name(unit)}"),
    )
    points = plotting_points(records.data())
    edges = np.linspace(0, points.time.max(), 11)
    failed = np.append(0, points.fraction_failed)[np.searchsorted(points.time, edges * (1 + 1e-9))]
    bars = np.diff(failed) / edges[1]
    figure.draw("bars", np.repeat(edges, 3)[1:-1], np.append(np.column_stack([0 * bars, bars, bars]), 0))
    times = np.maximum(np.arange(41), 0.2) / 40 * edges[-1]
    for fit in fits:
        if fit.distribution in USUAL:
            density = fit.law().pdf(times)
            figure.draw(fit.distribution, times, np.where(density < 2.5 * bars.max(), density, np.nan))
    return figure


def _main_stress(asked: LifeAnswer) -> str:
    assert asked.model is not None
    stresses, tested = asked.model.stresses, asked.records.stresses
    return next(
        (name for name in stresses if np.ptp(tested[name]) or getattr(asked.use, name) != tested[name][0]),
        stresses[0],
    )


def life_against_stress(asked: LifeAnswer) -> Figure:
    """Times at other levels of a second stress are moved, by the model, to that of use."""
    assert asked.model is not None
    data, stress, use = asked.records.data(), _main_stress(asked), asked.use
    axis, several = (
        StressAxis(stress, data.stresses[stress], getattr(use, stress), asked.records.scale),
        len(asked.model.stresses) > 1,
    )
    what = Message("chart_mean_life") if asked.p is None else Message("chart_b_life", p=100 * asked.p)
    title: Words = Message("chart_life_moved", what=what) if several else Message("chart_life", what=what)
    figure = Figure(AGAINST_STRESS, title, axis.title, time_title(asked.records.time_unit))

    def at(level: float) -> Conditions:
        return replace(use, **{stress: level})

    time = np.where(
        data.exact | data.suspended, data.time, np.where(data.time > 0, (data.time + data.end) / 2, data.end)
    )
    for k, (level, _) in enumerate(data.levels() if several else ()):
        if (own := asked.law(level)) and (moved := asked.law(at(getattr(level, stress)))):
            time[data.level_numbers() == k] *= _size(moved) / _size(own)
    for key, rows in (("failures", ~data.suspended), ("suspended", data.suspended)):
        named = Message("chart_suspended") if key == "suspended" else ""
        figure.draw(key, axis.place(data.stresses[stress][rows]), time[rows], named)
    figure.draw(
        "line", axis.place(grid := axis.grid(40)), [asked.life(asked.law(at(level))) for level in grid]
    )
    figure.draw_band(axis.place(grid := axis.grid(7)), asked.band_across([*map(at, grid)]))
    if isinstance(asked.fit, LifeFit) and asked.model.critical_temperature and stress == "temperature":
        tops = {"arrhenius": axis.high, "peck": min(axis.high, asked.model.critical_temperature)}
        for name, words in (
            ("arrhenius", Message("chart_dry_levels")),
            ("peck", Message("chart_humid_levels")),
        ):
            with suppress(ModelError):
                shape = None if asked.fit.parameters > len(asked.fit.coefficients) else asked.fit.shape
                rival = fit_rival(data, asked.model, name, asked.distribution, shape=shape)
                levels = np.array(
                    [
                        axis.low,
                        tops[name],
                        axis.low + (tops[name] - axis.low) * (0.15 + 0.3 * (name == "peck")),
                    ]
                )
                lives = [asked.life(rival.law(at(level))) for level in levels]
                figure.draw(name, axis.place(levels[:2]), lives[:2])
                figure.draw(
                    f"{name} name", axis.place(levels[2]), lives[2] * (0.8 if name == "peck" else 1.3), words
                )
    figure.draw_answer(float(axis.place(getattr(use, stress))), asked.answer)
    figure.draw_ticks(axis.marks())
    return figure


def extrapolation(asked: LifeAnswer) -> Words:
    """From the level, of those with failures, at which life is longest."""
    failed = [at for at, data in asked.records.data().levels() if data.failures]
    laws = {at: law for at in failed if (law := asked.law(at))}
    if not laws or not (in_use := asked.law(asked.use)):
        return Message("extrapolation_unknown")
    nearest = max(laws, key=lambda at: _size(laws[at]))
    return how_far(_size(in_use) / _size(laws[nearest]), conditions_text(nearest, asked.records.scale))


def how_far(factor: float, level: str) -> Words:
    if factor <= 1.005:
        return Message("extrapolation_none")
    return Message("extrapolation", level=level, factor=factor)
