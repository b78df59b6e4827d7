"""The template for a life test at one condition."""

import numpy as np

from storelife.formulas import _examples
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.life import LifeRecords, read_life
from storelife.messages import Message

from .._errors import WorkbookError
from . import settings as s
from .charts import LOG, Axis, Series
from .page import Page
from .spec import NOT_NEGATIVE, Field, Filling, Rule, Template, Text
from .working import Block, first_number

FIELDS = (
    s.TIME,
    Field("status", Text("status", "状态"), Rule(("F", "S", "I"), strict=False)),
    s.COUNT,
    Field("end", Text("end", "结束时间"), NOT_NEGATIVE, "unit"),
)
ABOUT_UNITS = Text(
    "One row for each unit, or for several alike with their count. Status F: failed at that time. S: "
    "still working then. I: failed between time and end. With no status at all, every unit failed.",
    "每行一个样本，或用“数量”表示多个相同样本。状态 F：在该时间失效；S：到该时间仍未失效；I："
    "在“时间”与“结束时间”之间失效。状态列全空表示全部失效。",
)
_GRID = (0.01, 0.1, 0.4, 0.8, 0.99)
_TICKS = (0.01, 0.05, 0.1, 0.3, 0.5, 0.9, 0.99)
_POINTS, _BINS, _CURVE = 120, 10, 41


def unit_columns(records: LifeRecords) -> dict[str, list[float | str | None]]:
    interval = np.isfinite(records.end) & (records.end > records.time)
    return {
        "time": records.time.tolist(),
        "status": np.where(interval, "I", np.where(np.isinf(records.end), "S", "F")).tolist(),
        "count": records.count.tolist(),
        "end": [end if inside else None for end, inside in zip(records.end.tolist(), interval, strict=True)],
    }


def _load(grid: Grid) -> Filling:
    records = read_life(grid)
    if records.totals:
        raise WorkbookError(Message("book_totals_in_life"))
    return Filling(
        {**unit_columns(records)},
        {"unit": records.time_unit},
        cautions=records.cautions,
        statement=records.statement,
    )


def _example() -> Filling:
    filling = _load(Grid.of(_examples.lamps(), "data"))
    filling.settings |= {"distribution": "dn", "time": 2}
    filling.source = Text(
        "Example: lives of 111 lamps, from Hu et al. (2022), doi 10.7643/issn.1672-9242.2022.04.010.",
        "示例：111 只灯泡的寿命，取自 Hu 等（2022），doi 10.7643/issn.1672-9242.2022.04.010。",
    )
    return filling


def _height(p: str) -> str:
    """On the distribution's own probability paper, from 0 at 0.3 % to 1 at 99.7 %."""
    is_weibull = 'OR(in_distribution="weibull",in_distribution="exponential")'
    return f"IF({is_weibull},(LN(-LN(1-{p}))+5.8)/7.56,(NORMSINV({p})+2.75)/5.5)"


def _probability_plot(page: Page, options: str, points: Block) -> None:
    work = page.working
    grid = work.columns(
        Text("Fractions for the fitted line", "拟合线的失效比例"), len(_GRID), {"p": lambda i: str(_GRID[i])}
    )
    fitted = page.call(
        "LIFE_QUANTILE",
        f"data,in_distribution,{grid.column(0)}",
        (len(_GRID), 4),
        options,
        when=page.ok,
    )
    line = work.columns(
        Text("Probability plot: lines", "概率图：拟合线"),
        len(_GRID),
        {
            "y": lambda i: _height(grid.at(i)),
            "estimate": lambda i: first_number(fitted.at(i), "1"),
            "lower": lambda i: first_number(fitted.at(i, 1), fitted.at(i), "1"),
            "upper": lambda i: first_number(fitted.at(i, 2), fitted.at(i), "1"),
        },
    )
    span = page.value(
        Text("Span of the time axis", "时间轴范围"),
        f"10^INT(LOG10(MIN({line.column(2)},{points.column(0)})))",
        "1",
    )
    end = page.value(
        Text("End of the time axis", "时间轴终点"),
        f"10^(INT(LOG10(MAX({line.column(3)},{points.column(0)})))+1)",
        "10",
    )
    ticks = work.columns(
        Text("Probability plot: grid", "概率图：网格"),
        2 * len(_TICKS),
        {"x": lambda i: end if i % 2 else span, "y": lambda i: _height(str(_TICKS[i // 2]))},
    )
    page.scatter(
        Text("Probability plot: fraction failed", "概率图：失效比例"),
        Axis(page.say(s.AXIS_TIME), LOG),
        Axis("", {"min": 0, "max": 1, "visible": False, "major_gridlines": {"visible": False}}),
        *(
            Series("", ticks.column(0, 2 * k, 2), ticks.column(1, 2 * k, 2), "guide", label=f"{100 * p:g} %")
            for k, p in enumerate(_TICKS)
        ),
        Series(page.say(Text("Failures", "失效")), points.column(0), points.column(1), "points", None),
        Series(page.say(Text("Bounds", "置信限")), line.column(2), line.column(0), "dashed", 1),
        Series("", line.column(3), line.column(0), "dashed", 1),
        Series(page.say(s.FITTED), line.column(1), line.column(0)),
    )


def _histogram(page: Page, ranking: Block, points: Block) -> None:
    """Bars come from the distribution-free estimate, so suspensions and counts have their due weight."""
    work = page.working
    width = page.value(Text("Width of a bar", "组距"), f"MAX({points.column(0)})/{_BINS}", "1")

    def failed_by(edge: int) -> str:
        return f"SUMPRODUCT(MAX(({points.column(0)}<={edge}*{width}*1.000000001)*{points.column(2)}))"

    bins = work.columns(
        Text("Histogram", "直方图"),
        _BINS,
        {"density": lambda i: f"({failed_by(i + 1)}-{failed_by(i)})/{width}"},
    )
    outline = work.columns(
        Text("Histogram: outline", "直方图：轮廓"),
        3 * _BINS + 1,
        {"x": lambda i: f"{(i + 1) // 3}*{width}", "y": lambda i: bins.at(i // 3) if i % 3 else "0"},
    )
    times = work.columns(
        Text("Times for the densities", "密度曲线的时间"),
        _CURVE,
        {"t": lambda i: f"{max(i, 0.2) * _BINS / (_CURVE - 1)}*{width}"},
    )
    curves = []
    for k in range(5):
        name, scale, shape = (ranking.at(k + 1, column) for column in (0, 7, 8))
        density = work.array(
            "LIFE_DIST",
            f'IF(ISNUMBER({scale}),IFERROR(LIFE_DIST({times.column(0)},{name},{scale},{shape},"pdf"),0),0)',
            _CURVE,
            1,
        )
        legend = work.value(Text("Legend", "图例"), f'IF(ISNUMBER({scale}),{name}," ")')
        curves.append(
            Series(f"={legend}", times.column(0), density.column(0), "line" if k == 0 else "dashed", k)
        )
    page.scatter(
        Text("Histogram and fitted densities", "直方图与拟合密度"),
        Axis(page.say(s.AXIS_TIME), {"min": 0}),
        Axis(page.say(Text("Density", "概率密度")), {"min": 0}),
        Series("", outline.column(0), outline.column(1), "line", None),
        *curves,
    )


def _build(page: Page) -> None:
    page.begin()
    options = page.options("confidence", "sides", "bounds", "shape")
    life = page.call("LIFE_QUANTILE", "data,in_distribution,in_p", (1, 4), options)
    quicker = f"{options}&{page.fewer_replicates()}"
    fit = page.call("LIFE_FIT", "data,in_distribution", (10, 5), quicker, when=page.ok)
    page.answer(
        Text(
            "By the {d} distribution, {p} % of units have failed after {life}. {bounds}",
            "按 {d} 分布，{p} % 的产品失效的时间为 {life}。{bounds}",
        ),
        [life.at(0, 3)],
        d="in_distribution",
        p="ROUND(100*in_p,6)",
        life=page.duration(life.at(0)),
        bounds=page.bounded(life),
    )
    reliability = page.call(
        "LIFE_RELIABILITY",
        "data,in_distribution,in_time",
        (1, 4),
        options,
        when=f'AND({page.ok},in_time<>"")',
    )

    def keyed(key: str) -> list[str]:
        return [f'IFERROR(INDEX({fit.column(j)},MATCH("{key}",{fit.column(0)},0)),"")' for j in range(1, 5)]

    shaped = f'{fit.at(2)}<>"mean"'
    page.table(
        Text("Results", "结果"),
        [
            [Text("Life at the fraction failed", "给定失效比例的寿命"), *life.row(0, 0, 3)],
            [s.RELIABILITY, *reliability.row(0, 0)],
            [s.MEAN, *keyed("mean")],
            [s.MEDIAN, *keyed("median")],
            fit.row(1, 0, 5),
            [f'IF({shaped},{cell},"")' for cell in fit.row(2, 0, 5)],
            [Text("Units", "样本数"), keyed("units")[0]],
            [Text("Failures", "失效数"), keyed("failures")[0]],
        ],
    )
    ranking = page.call("LIFE_COMPARE", "data", (6, 10), when=page.ok)
    page.table(
        Text("Distributions, best first", "分布比较（最优在前）"),
        [[ranking.at(i, j) for j in (0, 1, 2, 6, 9)] for i in range(1, 6)],
        (s.LOGLIK, Text("AICc", "AICc"), s.B10, s.ESTIMATES[3]),
    )
    raw = page.call("LIFE_POINTS", "data", (_POINTS + 1, 3), more=f"points={_POINTS}", when=page.ok)
    points = page.working.columns(
        Text("Probability plot: points", "概率图：数据点"),
        _POINTS,
        {
            "time": lambda i: first_number(raw.at(i + 1), raw.at(1), "1"),
            "y": lambda i: _height(first_number(raw.at(i + 1, 1), raw.at(1, 1), "0.0001")),
            "failed": lambda i: first_number(raw.at(i + 1, 2), raw.at(1, 2), "0"),
        },
    )
    _probability_plot(page, quicker, points)
    _histogram(page, ranking, points)


TEMPLATE = Template(
    Text("Life test", "寿命试验"),
    Text(
        "Life and its bound, from failure times and survivors at one condition.",
        "由同一条件下的失效时间和未失效样本，估计寿命及其置信限。",
    ),
    ABOUT_UNITS,
    (s.TIME_UNIT, s.DISTRIBUTION, s.SHAPE, s.P, s.MISSION, *s.BOUNDS),
    FIELDS,
    _load,
    _example,
    _build,
)
