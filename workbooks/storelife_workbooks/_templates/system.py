"""The template for a series system."""

import math

from storelife.formulas import _examples
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.headers import is_named
from storelife.formulas._reader.parts import read_parts

from . import settings as s
from .charts import Axis, Series
from .page import Page
from .spec import POSITIVE, Field, Filling, Rule, Template, Text
from .working import literal

_CURVE = 41


def _load(grid: Grid) -> Filling:
    records = read_parts(grid, "dn", None)
    lives, laws = records.sources["life"], [law for law, _ in records.parts]
    columns = {
        "life": lives.times()[0].tolist(),
        "count": [count for _, count in records.parts],
        "distribution": [law.distribution for law in laws],
    }
    for key in records.sources.keys() & {"nu", "shape"}:
        given = records.spreads if key == "nu" else records.sources[key].numbers()
        columns[key] = [None if math.isnan(value) else value for value in given.tolist()]
    for cells in reversed(lives.grid.columns):
        if any(isinstance(cell, str) and is_named(cell, "remark") for cell in cells[: lives.rows[0]]):
            columns["part"] = [
                cells[row] if isinstance(cells[row], str | float) else None for row in lives.rows
            ]
    return Filling(
        {**columns}, {"unit": records.time_unit}, cautions=records.cautions, statement=records.statement
    )


def _example() -> Filling:
    filling = _load(Grid.of(_examples.parts(), "parts"))
    filling.settings["time"] = 2e6
    filling.source = Text(
        "Example: made-up parts. The first row is that of Hu et al. (2022), doi 10.7643/issn.1672-9242.2022.04.010.",
        "示例：虚构的部件。第一行取自 Hu 等（2022），doi 10.7643/issn.1672-9242.2022.04.010。",
    )
    return filling


def _build(page: Page) -> None:
    page.begin()
    life = page.call("SERIES_LIFE", "data", (6, 5))
    no_bounds = Text(
        "The parts' lives are taken as known and independent, so there are no confidence bounds.",
        "各部件寿命视为已知且相互独立，故不给出置信限。",
    )
    page.answer(
        Text(
            "The system's mean life is {mean}. A tenth of such systems have failed after {b10}.",
            "系统平均寿命为 {mean}。十分之一的系统失效的时间为 {b10}。",
        ),
        [life.at(1, 4), literal(page.say(no_bounds))],
        mean=page.duration(life.at(1, 1)),
        b10=page.duration(life.at(3, 1)),
    )
    labels = (
        s.MEAN,
        s.MEDIAN,
        s.B10,
        Text("Mean by the DN rule", "平均寿命（DN 近似公式）"),
        Text("Mean if all were exponential", "平均寿命（均按指数分布）"),
    )
    reliability = page.value(s.RELIABILITY, 'IF(in_time="","",IFERROR(SERIES_RELIABILITY(data,in_time),"-"))')
    rows = [
        [label, life.at(i, 1), None, None, life.at(i, 4) if i > 1 else None]
        for i, label in enumerate(labels, 1)
    ]
    page.table(
        Text("Results", "结果"),
        [*rows, [s.RELIABILITY, reliability]],
        (Text("Value", "数值"), Text("", ""), Text("", ""), s.ESTIMATES[3]),
    )
    span = page.value(Text("End of the time axis", "时间轴终点"), f"2*{life.at(1, 1)}", "0")
    curve = page.working.columns(
        Text("Reliability", "可靠度"),
        _CURVE,
        {
            "t": lambda i: f"{i / (_CURVE - 1)}*{span}",
            "exponential": lambda i: f"IF({page.ok},EXP(-{i / (_CURVE - 1)}*{span}/{life.at(5, 1)}),1)",
        },
    )
    exact = page.working.array(
        "SERIES_RELIABILITY", f"IF({page.ok},SERIES_RELIABILITY(data,{curve.column(0)}),1)", _CURVE, 1
    )
    page.scatter(
        Text("Reliability of the system", "系统可靠度"),
        Axis(page.say(s.AXIS_TIME), {"min": 0}),
        Axis(page.say(Text("Reliability", "可靠度")), {"min": 0, "max": 1}),
        Series(page.say(Text("Exact", "精确值")), curve.column(0), exact.column(0)),
        Series(
            page.say(Text("If all were exponential", "均按指数分布")),
            curve.column(0),
            curve.column(1),
            "dashed",
            1,
        ),
    )


TEMPLATE = Template(
    Text("Series system", "串联系统"),
    Text("The life of a system that fails with its first part.", "任一部件失效即失效的系统的寿命。"),
    Text(
        "One row for each kind of part, with its mean life and how many there are. Give its scatter as "
        "nu (the coefficient of variation; 1 if blank) or as the distribution's own shape. A blank distribution is dn.",
        "每行一种部件，填写平均寿命和数量。分散程度用变异系数（留空为 1）或该分布的形状参数给出，"
        "二者填其一。分布留空为 dn。",
    ),
    (s.TIME_UNIT, s.MISSION),
    (
        Field("part", Text("part", "部件")),
        Field("life", Text("life", "平均寿命"), POSITIVE, "unit"),
        s.COUNT,
        Field("nu", Text("nu", "变异系数"), POSITIVE),
        Field("distribution", Text("distribution", "分布"), Rule(s.DISTRIBUTIONS)),
        Field("shape", Text("shape", "形状参数"), POSITIVE),
    ),
    _load,
    _example,
    _build,
    capacity=500,
)
