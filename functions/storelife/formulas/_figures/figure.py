"""A chart as a table of points.

A spreadsheet's chart has a fixed list of series, each over a fixed range. So a `Layout` lists slots of a fixed size,
and a `Figure` fills them. A chart would draw text as 0, and no cell may be an error. So a slot that has too few
points repeats its last, and one that has none lies under the first marker of the last slot, which is drawn on top.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message, Words, worded
from ...models import Conditions, Confidence, Estimate
from ...models.internal import Array, on_axis
from .._reader.units import Scale, from_kelvin, time_unit_name

Look = Literal["points", "hollow", "line", "dashed", "dotted", "limit", "guide", "answer", "bound"]
Axis = Literal["linear", "from_zero", "to_100", "log", "dates", "drawn"]
"""A `drawn` axis runs from 0 to 1, and its ticks are labelled slots."""
LEVELS, TICKS = 6, 8
INK = LEVELS
"""The colour after those of the levels."""
GLYPHS = "■●▲◆×+"
"""The marker that goes with each colour."""
NO_NAME = "\xa0"
"""A series without a name would be labelled with its number."""
FIRST_DATE = 20_000
"""On an axis of `dates`, smaller numbers are shown as they are."""


class Slot(NamedTuple):
    key: str
    size: int
    look: Look
    colour: int | None = 0
    """Also chooses the marker. None is grey."""
    legend: Message | None = None
    label: Literal["", "left", "right", "above", "below"] = ""
    """Where its name is written beside its first point. Series that may be absent have this, and no legend."""


class Layout(NamedTuple):
    x: Axis
    y: Axis
    slots: Sequence[Slot]

    @property
    def height(self) -> int:
        """Of its table, whose header holds the titles of x, y and the chart."""
        return 1 + sum(slot.size for slot in self.slots)


def ticks(side: Literal["left", "below"]) -> list[Slot]:
    return [Slot(f"tick {k}", 2, "guide", label=side) for k in range(TICKS)]


BAND = [Slot("lower", 7, "dashed", 1, Message("chart_band")), Slot("upper", 7, "dashed", 1)]
ANSWER = [
    Slot("bound", 2, "bound", 1, Message("chart_bound")),
    Slot("answer", 1, "answer", 1, Message("chart_answer")),
]
LIMITS = [
    *(Slot(f"limit {k}", 2, "limit") for k in range(2)),
    *(Slot(f"limit name {k}", 1, "limit", label="above") for k in range(2)),
]
KEYS = [Slot(f"key {k}", 1, "line", k, label="right") for k in range(LEVELS)]
"""A legend that lists only the levels there are: each is a label at a point that is not drawn."""


@dataclass
class Figure:
    layout: Layout
    title: Words
    x_title: Words
    y_title: Words
    drawn: dict[str, tuple[Array, Words]] = field(default_factory=dict)

    def draw(self, key: str, x: ArrayLike, y: ArrayLike, name: Words = "") -> None:
        """Points that are missing, or off a logarithmic axis, are left out. Too many are thinned evenly."""
        points = np.column_stack(
            np.broadcast_arrays(*(np.array(each, dtype=float, ndmin=1) for each in (x, y)))
        )
        logged = [axis == "log" for axis in self.layout[:2]]
        points = points[np.isfinite(points).all(axis=1) & (points[:, logged] > 0).all(axis=1)]
        size = next(slot.size for slot in self.layout.slots if slot.key == key)
        if len(points) > size:
            points = points[np.linspace(0, len(points) - 1, size).round().astype(int)]
            if not (isinstance(self.title, Message) and self.title.code == "chart_thinned"):
                self.title = Message("chart_thinned", title=self.title)
        if len(points):
            self.drawn[key] = points, name

    def draw_band(self, along: ArrayLike, estimates: Sequence[Estimate], across: bool = False) -> None:
        """The bounds are heights, or if `across` they lie along x."""
        for side in ("lower", "upper"):
            bounds: Any = [getattr(each, side) for each in estimates]
            self.draw(side, *((bounds, along) if across else (along, bounds)))

    def draw_answer(self, at: float, answer: Estimate, across: bool = False) -> None:
        for key, values in (("answer", [answer.value]), ("bound", [answer.lower, answer.upper])):
            found: Any = values
            self.draw(key, *((found, at) if across else (at, found)))

    def draw_ticks(self, marks: Iterable[tuple[float, str]]) -> None:
        """Of the drawn axis, once all else is drawn. Of marks that would crowd each other the first is kept."""
        kept: dict[float, str] = {}
        for place, text in marks:
            if 0 <= place <= 1 and len(kept) < TICKS and all(abs(place - other) > 0.075 for other in kept):
                kept[place] = text
        across = self.layout.y == "drawn"
        values = np.concatenate(
            [points[:, int(not across)] for points, _ in self.drawn.values()] or [np.ones(1)]
        )
        ends = 10.0 ** np.array([np.floor(np.log10(values.min())), np.floor(np.log10(values.max())) + 1])
        for k, (place, text) in enumerate(kept.items()):
            self.draw(f"tick {k}", ends if across else place, place if across else ends, text)

    def cells(self, lang: str | None) -> list[list[Any]]:
        present = [self.drawn[slot.key][0][:1] for slot in self.layout.slots if slot.key in self.drawn]
        rows: list[list[Any]] = [[worded(each, lang) for each in (self.x_title, self.y_title, self.title)]]
        for slot in self.layout.slots if present else ():
            points, name = self.drawn.get(slot.key, (present[-1], ""))
            listed = [
                [float(f"{each:.6g}") if abs(each) < FIRST_DATE else round(each, 3) for each in point]
                for point in points.tolist()
            ]
            padded = listed + listed[-1:] * (slot.size - len(listed))
            rows += [[*point, None if i else worded(name, lang) or NO_NAME] for i, point in enumerate(padded)]
        return rows


def band_confidence(confidence: Confidence | None) -> Confidence | None:
    """A band takes many bounds, so they are the quick kind. The answer's own bound is marked apart."""
    return confidence and Confidence(confidence.level, confidence.sides)


def with_unit(title: Words, unit: Words | None) -> Words:
    return Message("chart_with_unit", title=title, unit=unit) if unit else title


def time_title(unit: str | None, title: Words | None = None) -> Words:
    return with_unit(title or Message("chart_time"), unit and time_unit_name(unit))


def level_text(stress: str, level: float, scale: Scale) -> str:
    if stress == "temperature":
        return f"{from_kelvin(level, scale):.4g} {scale}"
    return f"{100 * level:.3g} % RH" if stress == "rh" else f"{level:.4g}"


def conditions_text(at: Conditions, scale: Scale) -> str:
    return ", ".join(level_text(stress, level, scale) for stress, level in vars(at).items() if level)


class StressAxis:
    """From the use to the levels tested, on the scale along which ln(life) is straight: 1/T, or a logarithm."""

    def __init__(self, stress: str, tested: Array, use: float, scale: Scale) -> None:
        self.stress, self.scale, self.levels = stress, scale, [use, *sorted(set(tested.tolist()))[::-1]]
        self.low, self.high = min(self.levels), max(self.levels)

    def place(self, level: Array | float) -> Array:
        low, high, at = (on_axis(self.stress, each) for each in (self.low, self.high, level))
        return np.asarray(0.07 + 0.86 * (at - low) / (high - low) if high != low else 0.5 + 0 * at)

    def grid(self, size: int) -> Array:
        return np.linspace(self.low, self.high, size)

    @property
    def title(self) -> Words:
        if self.stress == "temperature":
            return Message("chart_temperature_axis", scale=self.scale)
        return Message("chart_humidity_axis") if self.stress == "rh" else Message("chart_stress_axis")

    def marks(self) -> list[tuple[float, str]]:
        texts = (level_text(self.stress, level, self.scale).split()[0] for level in self.levels)
        return [(float(self.place(level)), text) for level, text in zip(self.levels, texts, strict=True)]
