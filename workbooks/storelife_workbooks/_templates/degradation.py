"""The template for a degradation test."""

from dataclasses import replace
from functools import partial

from storelife.formulas import _examples
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.readings import read_readings

from . import settings as s
from .accelerated import conditions
from .charts import Axis, Series
from .inputs import header, input_rows
from .page import Page
from .readings import NEEDS_LIMIT, filled, limit_lines, limit_words
from .spec import ANY_NUMBER, NOT_NEGATIVE, POSITIVE, Filling, Rule, Setting, Template, Text
from .working import Block, as_option, first_number, joined, literal

_LEVELS, _CURVE, _AHEAD, _STORED = 5, 13, 5, 8


_KINDS = {
    "value": ("", Text("", "")),
    "change": (" change", Text(", as a change from the start", "，相对初始值的变化量")),
    "% change": (" change", Text(" % change from the start", " %，相对初始值的变化")),
    "% of initial": (" of initial", Text(" % of the start", " % 初始值")),
}
"""What the limits may be: the end of the threshold's text, and of the limits in the answer."""


def _by_kind(*texts: str) -> str:
    formula = '""'
    for kind, text in zip(_KINDS, texts, strict=True):
        formula = f'IF(in_limit_kind="{kind}",{literal(text)},{formula})'
    return formula


def _threshold(page: Page) -> str:
    """An upper limit has its sign, since "<=5% change" would mean a change either way."""
    per_cent = _by_kind("", "", "%", "%")
    lower, upper = (
        f'IF(in_{key}="","",{sign}&{as_option(f"in_{key}")}&{per_cent})'
        for key, sign in (("lower", '">="'), ("upper", 'IF(in_upper>0,"<=+","<=")'))
    )
    ending = _by_kind(*(text for text, _ in _KINDS.values()))
    return page.working.value(Text("Limits", "限值"), f'TRIM({lower}&" "&{upper})&{ending}')


def _limits_drawn(page: Page, initial: str) -> tuple[str, str]:
    """As readings, for a unit with the mean start."""
    start = page.value(
        Text("Mean start", "初始值均值"),
        f'IF(ISNUMBER({initial}),IF(in_response="log",EXP({initial}),{initial}),INDEX({page.data.column("value")},1))',
        "0",
    )
    lower, upper = (
        page.value(
            Text("Limit, as a reading", "以读数表示的限值"),
            f'IF({limit}="","",IF(in_limit_kind="value",{limit},IF(in_limit_kind="change",{start}+{limit},'
            f'IF(in_limit_kind="% change",{start}+ABS({start})*{limit}/100,{start}*{limit}/100))))',
        )
        for limit in ("in_lower", "in_upper")
    )
    return lower, upper


def _example() -> Filling:
    filling = filled(read_readings(Grid.of(_examples.gyro_drift(), "data")))
    filling.settings |= {"lower": -1.9, "upper": -0.6, "temperature": 25, "time": 1825}
    filling.extra = [
        [2555, 15.4, -1.78, -1.62],
        [2920, 15.4, -1.78, -1.45],
        [3285, 15.4, -1.78, -1.28],
        [3650, 25.7, -1.2333, -0.9],
    ]
    filling.source = Text(
        "Example: readings SIMULATED from the coefficients of Zhang et al. (2023), doi "
        "10.7643/issn.1672-9242.2023.03.002. The naturally stored units are the paper's; their initial "
        "values are inferred.",
        "示例：读数为按 Zhang 等（2023）的系数生成的模拟数据，doi 10.7643/issn.1672-9242.2023.03.002。"
        "自然贮存实测值取自原文，其初始值为推算所得。",
    )
    return filling


def _natural_storage(page: Page, sheet: object, model: str) -> str:
    """Predictions beside measurements on naturally stored units. Returns a sentence about them."""
    document, lang = page.document, page.lang
    titles = (
        Text("initial value", "初始值"),
        Text("measured", "实测值"),
        Text("predicted", "预测值"),
        Text("accuracy", "准确度"),
    )
    for j, field in enumerate((s.TIME, s.TEMPERATURE)):
        document.formula(sheet, 3, j, header(field, lang), "header_right")
    for j, title in enumerate(titles, 2):
        document.put(sheet, 3, j, page.say(title), "header_right")
    stored = input_rows(
        document, sheet, 4, (NOT_NEGATIVE, *[ANY_NUMBER] * 3), page.filling.extra, _STORED, lang
    )
    for i in range(_STORED):
        time, temperature, start, measured = stored.row(i, 0)
        pair = f"{stored.at(i, 4)},{measured}"
        options = f'{model}&"bounds=none; rh="&{as_option("in_rh")}&"; start="&{as_option(start)}'
        predicted = f'IFERROR(INDEX(DEGRADATION_PREDICT(data,{time},{temperature},{options}),1,1),"-")'
        document.formula(sheet, 4 + i, 4, f'IF(AND({page.ok},ISNUMBER({time})),{predicted},"")', "number")
        document.formula(
            sheet,
            4 + i,
            5,
            f'IF(COUNT({pair})=2,IFERROR(PREDICTION_ACCURACY({pair}),"-"),"")',
            "per_cent",
        )
    accuracy = stored.column(5)
    sentence = Text(
        "Against natural storage ({n} measured), the least accuracy is {a} %.",
        "与 {n} 个自然贮存样本相比，最低准确度为 {a} %。",
    )
    said = joined(page.say(sentence), n=f"COUNT({accuracy})", a=f"ROUNDDOWN(100*MIN({accuracy}),1)")
    return page.value(Text("Natural storage", "自然贮存"), f'IF(COUNT({accuracy})=0,"",{said})')


def _fitted_paths(page: Page, model: str, trends: Block, limits: tuple[str, str]) -> None:
    work, data = page.working, page.data
    end = page.value(Text("Last reading time", "最后检测时间"), f"MAX({data.column('time')})", "0")

    grid = work.columns(
        Text("Times of the fitted paths", "拟合轨迹的时间"),
        _CURVE,
        {"time": lambda i: f"{(i / (_CURVE - 1)) ** 3!r}*{end}"},
    )
    found = []
    for level in range(1, _LEVELS + 1):
        use = f'"temperature="&{as_option(trends.at(level))}&"; rh="&{as_option(trends.at(level, 6))}'
        tested = f'AND({page.ok},{trends.at(level, 4)}&{trends.at(level, 7)}<>"")'
        found.append(
            page.call(
                "DEGRADATION_PREDICT",
                f"data,{grid.column(0)},{use}",
                (_CURVE, 2),
                model,
                "bounds=none",
                when=tested,
            )
        )
    series = []
    for k, path in enumerate(found):
        name = (
            f'IF(ISNUMBER({trends.at(k + 1)}),{trends.at(k + 1)}&" '
            f'"&in_scale,"{page.say(s.FITTED)}")&IF(ISNUMBER({trends.at(k + 1, 6)})," "&{trends.at(k + 1, 6)}&" %","")'
        )
        legend = work.value(Text("Legend", "图例"), f'IF(ISNUMBER({path.at(0)}),{name}," ")')
        columns = {
            "time": lambda i: f"IF(ISNUMBER({path.at(i)}),{grid.at(i)},0)",
            "value": lambda i: first_number(path.at(i), found[0].at(0), "0"),
        }
        drawn = work.columns(Text("Fitted path", "拟合轨迹"), _CURVE, columns)
        series.append(Series(f"={legend}", drawn.column(0), drawn.column(1), colour=k))
    points = Series("", data.column("time"), data.column("value"), "points", None)
    page.scatter(
        Text("Readings and fitted paths", "读数与拟合轨迹"),
        Axis(page.say(s.AXIS_TIME), {"min": 0}),
        Axis(page.say(s.AXIS_VALUE)),
        points,
        *series,
        *limit_lines(page, *limits, end),
    )


def _in_storage(page: Page, options: str, life: Block, limits: tuple[str, str]) -> None:
    work = page.working
    end = page.value(
        Text("End of the time axis", "时间轴终点"), f"1.5*{first_number(life.at(0), life.at(0, 1), '0')}", "0"
    )
    grid = work.columns(
        Text("Times in storage", "贮存时间"), _AHEAD + 1, {"time": lambda i: f"{(i / _AHEAD) ** 3!r}*{end}"}
    )
    path = page.call(
        "DEGRADATION_PREDICT",
        f"data,{grid.column(0)},in_temperature",
        (_AHEAD + 1, 4),
        options,
        "bounds=likelihood",
        when=page.ok,
    )

    def point(column: int, i: int) -> str:
        return first_number(path.at(i, column), path.at(i), "0")

    columns = {name: partial(point, j) for j, name in enumerate(("mean", "lower", "upper"))}
    drawn = work.columns(Text("Path in storage", "贮存条件下的轨迹"), _AHEAD + 1, columns)
    page.scatter(
        Text("Mean path in storage", "贮存条件下的平均轨迹"),
        Axis(page.say(s.AXIS_TIME), {"min": 0}),
        Axis(page.say(s.AXIS_VALUE)),
        Series(page.say(s.FITTED), grid.column(0), drawn.column(0)),
        Series(
            page.say(Text("Likelihood bounds, two-sided", "双侧似然比置信限")),
            grid.column(0),
            drawn.column(1),
            "dashed",
            1,
        ),
        Series("", grid.column(0), drawn.column(2), "dashed", 1),
        *limit_lines(page, *limits, end),
    )


def _build(page: Page) -> None:
    natural = page.document.sheet(page.say(Text("Natural storage", "自然贮存")))
    natural.set_column(0, 5, 17)
    natural.set_row(0, 26)
    natural.set_row(1, 44)
    page.document.put(natural, 0, 0, natural.name, "title")
    guide = Text(
        "Optional: check the model against units stored naturally. Give each one's time in storage, "
        "the store's temperature, its initial value (blank for the tested units' mean) and what it "
        "measured. Accuracy is 1 - |predicted - measured| / |measured|.",
        "可选：用自然贮存的样本验证模型。填写贮存时间、库房温度、"
        "初始值（留空取试验样本的均值）和实测值。准确度 = 1 - |预测值 - 实测值| / |实测值|。",
    )
    natural.merge_range(1, 0, 1, 5, page.say(guide), page.document.styles["guide"])
    page.begin([NEEDS_LIMIT])
    model, limits = (
        page.options("process", "rate", "initial", "beta", "response", "ea", "baseline", "diffusion"),
        _threshold(page),
    )
    in_use = f"{model}&{page.options('rh', 'confidence', 'bounds')}"
    sides = page.options("sides")
    life = page.call(
        "DEGRADATION_LIFE", f"data,{limits},in_temperature", (1, 4), f"{in_use}&{sides}&{page.options('p')}"
    )
    fit = page.call(
        "DEGRADATION_FIT",
        "data",
        (12, 5),
        f"{model}&{sides}&{page.options('confidence', 'bounds')}",
        when=page.ok,
    )
    page.answer(
        Text(
            "At {use}, {p} % of units have left the limits ({limits}) after {life}. {bounds} {checked}",
            "在 {use} 下，{p} % 的产品超出限值（{limits}）的时间为 {life}。{bounds}{checked}",
        ),
        [life.at(0, 3)],
        use=conditions(page, "temperature", "rh"),
        p="ROUND(100*in_p,6)",
        limits=f"{limit_words(page)}&{_by_kind(*(page.say(words) for _, words in _KINDS.values()))}",
        life=page.duration(life.at(0)),
        bounds=page.bounded(life),
        checked=_natural_storage(page, natural, model),
    )
    reliability = page.call(
        "DEGRADATION_RELIABILITY",
        f"data,{limits},in_time,in_temperature",
        (1, 4),
        f"{in_use}&{sides}",
        when=f'AND({page.ok},in_time<>"")',
    )
    page.table(
        Text("Results", "结果"),
        [
            [Text("Life in storage", "贮存寿命"), *life.row(0, 0, 3)],
            [s.RELIABILITY, *reliability.row(0, 0)],
            *(fit.row(i, 0, 5) for i in range(1, 8)),
        ],
    )
    trends = page.call("TREND_COMPARE", "data", (_LEVELS + 1, 8), when=page.ok)
    page.table(
        Text(f"R² of trends (first {_LEVELS} levels)", f"趋势的 R²（前 {_LEVELS} 个水平）"),
        [
            [
                f'IF(ISNUMBER({trends.at(i)}),{trends.at(i)}&" "&in_scale,"")',
                *trends.row(i, 1, 3),
                trends.at(i, 7),
            ]
            for i in range(1, _LEVELS + 1)
        ],
        (Text("Linear", "线性"), Text("Exponential", "指数"), Text("Power", "幂函数"), s.ESTIMATES[3]),
    )
    drawn = _limits_drawn(page, fit.at(1, 1))
    _fitted_paths(page, model, trends, drawn)
    _in_storage(page, f"{model}&{page.options('rh', 'confidence')}", life, drawn)


TEMPLATE = Template(
    Text("Degradation test", "性能退化试验"),
    Text(
        "Life in storage and its bound, from readings that drift towards a limit.",
        "由逐渐趋近限值的检测数据，估计贮存寿命及其置信限。",
    ),
    Text(
        "One row for each reading, in any order. Include each unit's reading at time 0 if there is "
        "one. If testing destroys the unit, give every row a unit of its own, or leave that column blank.",
        "每行一个读数，顺序不限。如有各样本在时间 0 的读数，请一并填写。"
        "破坏性试验中每行用不同的样本编号，或将“样本”列留空。",
    ),
    (
        replace(s.TIME_UNIT, default="d"),
        s.SCALE,
        *s.LIMITS,
        Setting(
            "limit_kind",
            Text("The limits are", "限值的含义"),
            Text(
                "value: readings. The others are from each unit's own start; a fall is a negative change.",
                "value：读数本身。其余均相对各样本的初始值，下降的变化量为负。",
            ),
            Rule(tuple(_KINDS)),
            "value",
        ),
        s.USE_TEMPERATURE,
        s.USE_HUMIDITY,
        s.P,
        s.MISSION,
        Setting(
            "process",
            Text("Process", "退化过程"),
            Text(
                "path: a smooth curve. wiener: a random walk with drift.",
                "path：光滑轨迹；wiener：带漂移的维纳过程。",
            ),
            Rule(("path", "wiener")),
            "path",
        ),
        Setting(
            "rate",
            Text("Rate (optional)", "退化速率（可选）"),
            Text(
                "random: it differs between units. Blank chooses by the data.",
                "random：各样本不同；fixed：相同。留空则自动选择。",
            ),
            Rule(("random", "fixed")),
        ),
        Setting(
            "initial",
            Text("Initial value (optional)", "初始值（可选）"),
            Text(
                "own, fit or a number. Blank chooses by the data.",
                "own（各自的）、fit（拟合）或数值。留空则自动选择。",
            ),
            Rule(("own", "fit"), strict=False),
        ),
        Setting(
            "beta",
            Text("Known exponent of time", "已知时间指数"),
            Text("1 is a straight line. Blank estimates it.", "1 为直线。留空则由数据估计。"),
            POSITIVE,
        ),
        Setting(
            "ea",
            Text("Known activation energy (eV)", "已知激活能（eV）"),
            Text("Blank estimates it, which needs two temperatures.", "留空则由数据估计，需要至少两个温度。"),
            Rule(least=0, most=10),
        ),
        Setting(
            "baseline",
            Text("Baseline (optional)", "初始读数 baseline（可选）"),
            Text(
                "measured: first readings scatter like the rest. Blank is exact.",
                "measured：初始读数与其余读数一样含误差。留空为 exact。",
            ),
            Rule(("exact", "measured")),
        ),
        Setting(
            "diffusion",
            Text("Diffusion (optional)", "扩散 diffusion（可选）"),
            Text(
                "For wiener. accelerated: scatter speeds up with stress too.",
                "用于 wiener。accelerated：波动也随应力加速。留空为 constant。",
            ),
            Rule(("constant", "accelerated")),
        ),
        Setting(
            "response",
            Text("Response", "响应变量"),
            Text("log models the readings' logarithm.", "log：对读数取对数后建模。"),
            Rule(("value", "log")),
            "value",
        ),
        *s.BOUNDS,
    ),
    (s.UNIT, s.TIME, s.VALUE, s.TEMPERATURE, s.RH),
    lambda grid: filled(read_readings(grid)),
    _example,
    _build,
)
