"""Native charts. Series differ in marker and dash as well as in colour, so that they survive grey print."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from storelife.formulas.internal import FIRST_DATE, Layout, Slot
from storelife.messages import worded

from .._xlsx.addresses import Area
from .style import BAD, INK, MUTED, RULE, SERIES, Document

WIDTH, HEIGHT = 540, 350
_MARKERS = ("square", "circle", "triangle", "diamond", "x", "plus")
"""In the order of the figures' `GLYPHS`."""
_DASHES = {"line": "solid", "dashed": "dash", "dotted": "round_dot", "limit": "long_dash", "guide": "solid"}
_GRID = "#E4E7EB"
_AXES: dict[str, dict[str, Any]] = {
    "linear": {},
    "from_zero": {"min": 0},
    "to_100": {"max": 100},
    "log": {"log_base": 10, "num_format": "[>=10000000]0E+0;[>=1000]#,##0;General"},
    "dates": {"num_format": f"[>{FIRST_DATE}]yyyy-mm-dd;General"},
    "per_cent": {"min": 0.5, "max": 1, "num_format": "0%"},
    "drawn": {
        "min": 0,
        "max": 1,
        "major_gridlines": {"visible": False},
        "label_position": "none",
        "major_tick_mark": "none",
    },
}


class Series(NamedTuple):
    slot: Slot
    x: str
    y: str
    name: str = ""
    """The cell with its label."""


def _font(document: Document, colour: str = INK) -> dict[str, Any]:
    return {"name": document.font, "size": 9, "color": colour, "bold": False}


def _series(document: Document, series: Series) -> dict[str, Any]:
    slot = series.slot
    colour = BAD if slot.look == "limit" else MUTED if slot.colour is None else SERIES[slot.colour]
    name = worded(slot.legend, document.lang) if slot.legend else f"={series.name}" if slot.label else None
    found: dict[str, Any] = {"name": name, "categories": f"={series.x}", "values": f"={series.y}"}
    if slot.look in _DASHES:
        width = 0.5 if slot.look == "guide" else 1.5
        found["line"] = {
            "color": RULE if slot.look == "guide" else colour,
            "width": width,
            "dash_type": _DASHES[slot.look],
        }
    else:
        kind, size = {"answer": ("diamond", 11), "bound": ("circle", 7), "hollow": ("triangle", 6)}.get(
            slot.look, (_MARKERS[1 if slot.colour is None else slot.colour % len(_MARKERS)], 5)
        )
        filled = (
            {"color": INK if slot.look == "answer" else colour}
            if kind not in ("x", "plus")
            else {"none": True}
        )
        marker = {
            "type": kind,
            "size": size,
            "fill": filled,
            "border": {"color": filled.get("color", colour)},
        }
        found |= {"line": {"none": True}, "marker": marker}
    if slot.label:
        found["data_labels"] = {
            "series_name": True,
            "position": slot.label,
            "font": _font(document, INK if slot.look in ("guide", "answer") else colour),
            "custom": [None, *[{"delete": True}] * (slot.size - 1)],
        }
    return found


def _chart(document: Document, kind: dict[str, str], axes: Sequence[str], titles: Sequence[str]) -> Any:
    chart, font = document.book.add_chart(kind), _font(document)
    chart.set_title({"none": True})
    chart.set_size({"width": WIDTH, "height": HEIGHT})
    chart.set_chartarea({"border": {"color": RULE}})
    places = {"x": 0.36, "y": 0.92}, {"x": 0.02, "y": 0.3}
    for axis, title, place, set_axis in zip(
        axes, titles, places, (chart.set_x_axis, chart.set_y_axis), strict=True
    ):
        plain = {
            **({"name_layout": place} if axis == "drawn" else {}),
            "name": f"={title}",
            "name_font": font,
            "num_font": font,
            "num_format": "General",
        }
        lines = {
            "line": {"color": RULE},
            "major_gridlines": {"visible": True, "line": {"color": _GRID, "width": 0.5}},
        }
        set_axis({**plain, **lines, "label_position": "low", "crossing": "min", **_AXES[axis]})
    return chart


def lines(
    document: Document,
    titles: Sequence[str],
    series: Sequence[Series],
    axes: Sequence[str] = ("per_cent", "from_zero"),
) -> Any:
    chart = _chart(document, {"type": "scatter", "subtype": "straight"}, axes, titles)
    # The last series must lie on top, and LibreOffice draws them in the other order.
    series = [series[-1]._replace(slot=series[-1].slot._replace(legend=None, label="")), *series]
    for each in series:
        chart.add_series(_series(document, each))
    unlisted = [k for k, each in enumerate(series) if not each.slot.legend]
    legend = len(unlisted) < len(series)
    chart.set_legend(
        {"position": "top", "font": _font(document) | {"size": 8}, "delete_series": unlisted}
        if legend
        else {"none": True}
    )
    # Labels that are drawn beside the plot need room that no program leaves for them.
    top, right = (
        0.14 if legend else 0.06,
        0.13 if any(each.slot.label == "right" for each in series) and not legend else 0.06,
    )
    chart.set_plotarea({"layout": {"x": 0.16, "y": top, "width": 0.84 - right, "height": 0.82 - top}})
    return chart


def figure(document: Document, layout: Layout, table: Area, more: Sequence[Series] = ()) -> Any:
    """Of a figure's table. `more` are drawn under the last of its series."""

    def part(row: int, column: int, rows: int = 1) -> str:
        return Area.cell(table.sheet, table.top + row, table.left + column).sized(rows, 1).reference

    series, row = [], 1
    for slot in layout.slots:
        series.append(Series(slot, part(row, 0, slot.size), part(row, 1, slot.size), part(row, 2)))
        row += slot.size
    return lines(document, (part(0, 0), part(0, 1)), [*series[:-1], *more, series[-1]], layout[:2])


def bars(document: Document, titles: Sequence[str], series: Sequence[Series]) -> Any:
    chart, font = _chart(document, {"type": "bar"}, ("from_zero", "linear"), titles), _font(document)
    chart.add_series(
        {
            "categories": f"={series[0].x}",
            "values": f"={series[0].y}",
            "fill": {"color": SERIES[0]},
            "gap": 60,
        }
    )
    chart.set_y_axis({"reverse": True, "num_font": font, "line": {"color": RULE}, "major_tick_mark": "none"})
    chart.set_legend({"none": True})
    return chart
