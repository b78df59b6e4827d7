"""Native charts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from .style import BAD, INK, MUTED, RULE, SERIES, Document

WIDTH, HEIGHT = 418, 300


@dataclass(frozen=True)
class Series:
    name: str
    """Text, or = and a cell. "" keeps it out of the legend."""
    x: str
    y: str
    look: Literal["points", "line", "dashed", "limit", "guide"] = "line"
    colour: int | None = 0
    """None is grey."""
    label: str = ""
    """Shown to the left of the first point."""


@dataclass(frozen=True)
class Axis:
    title: str
    options: dict[str, Any] = field(default_factory=dict)


LOG = {"log_base": 10}


def _series(series: Series, font: dict[str, Any]) -> dict[str, Any]:
    colour = MUTED if series.colour is None else SERIES[series.colour % len(SERIES)]
    looks: dict[str, dict[str, Any]] = {
        "points": {
            "line": {"none": True},
            "marker": {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"color": colour}},
        },
        "line": {"line": {"color": colour, "width": 1.5}},
        "dashed": {"line": {"color": colour, "width": 1.25, "dash_type": "dash"}},
        "limit": {"line": {"color": BAD, "width": 1.25, "dash_type": "long_dash"}},
        "guide": {"line": {"color": RULE, "width": 0.5}},
    }
    found = {
        "name": series.name or None,
        "categories": f"={series.x}",
        "values": f"={series.y}",
        **looks[series.look],
    }
    if series.label:
        found["data_labels"] = {
            "value": True,
            "position": "left",
            "font": font,
            "custom": [{"value": series.label}, {"delete": True}],
        }
    return found


def _framed(document: Document, chart: Any, title: str) -> dict[str, Any]:
    font = {"name": document.font, "size": 8, "color": INK, "bold": False}
    chart.set_title({"name": title, "name_font": font | {"size": 10, "bold": True}})
    chart.set_size({"width": WIDTH, "height": HEIGHT})
    chart.set_chartarea({"border": {"color": RULE}})
    return font


def scatter(document: Document, title: str, x: Axis, y: Axis, series: Sequence[Series]) -> Any:
    chart = document.book.add_chart({"type": "scatter", "subtype": "straight"})
    font = _framed(document, chart, title)
    for each in series:
        chart.add_series(_series(each, font))
    for axis, set_axis in ((x, chart.set_x_axis), (y, chart.set_y_axis)):
        grid = {"visible": True, "line": {"color": "#E4E7EB", "width": 0.5}}
        shared = {
            "name_font": font,
            "num_font": font,
            "num_format": "General",
            "label_position": "low",
            "crossing": "min",
        }
        set_axis(
            {
                "name": axis.title or None,
                "major_gridlines": grid,
                "line": {"color": RULE},
                **shared,
                **axis.options,
            }
        )
    chart.set_legend(
        {
            "position": "bottom",
            "font": font,
            "delete_series": [k for k, each in enumerate(series) if not each.name],
        }
    )
    if any(each.label for each in series):
        chart.set_plotarea({"layout": {"x": 0.12, "y": 0.13, "width": 0.82, "height": 0.62}})
    return chart


def bars(document: Document, title: str, names: str, values: str) -> Any:
    chart = document.book.add_chart({"type": "bar"})
    font = _framed(document, chart, title)
    chart.add_series(
        {"categories": f"={names}", "values": f"={values}", "fill": {"color": SERIES[0]}, "gap": 60}
    )
    chart.set_y_axis({"reverse": True, "num_font": font, "line": {"color": RULE}, "major_tick_mark": "none"})
    chart.set_x_axis(
        {
            "num_font": font,
            "num_format": "General",
            "line": {"none": True},
            "major_gridlines": {"visible": True, "line": {"color": "#E4E7EB"}},
        }
    )
    chart.set_legend({"none": True})
    return chart
