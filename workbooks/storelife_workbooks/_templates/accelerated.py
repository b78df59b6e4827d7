"""The template for an accelerated life test."""

from dataclasses import replace

from storelife.formulas import _examples
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.life import read_life
from storelife.models import STRESS_MODELS

from . import life
from . import settings as s
from .charts import LOG, Axis, Series
from .page import Page
from .spec import ANY_NUMBER, POSITIVE, Field, Filling, Rule, Setting, Template, Text
from .working import as_option, first_number, joined, literal

_CURVE, _LEVELS = 16, 8
_MODELS = (
    Text("Arrhenius (dry levels)", "Arrhenius（干热）"),
    Text("Peck (humid levels)", "Peck（湿热）"),
    Text("Segmented", "分段模型"),
)


def _load(grid: Grid) -> Filling:
    records = read_life(grid, with_stresses=True)
    totals = {"total_time": records.time.tolist(), "failures": records.count.tolist()}
    columns = {
        **(totals if records.totals else life.unit_columns(records)),
        **s.stress_columns(records.stresses, records.scale),
    }
    chosen = {
        "unit": records.time_unit,
        "scale": records.scale,
        "distribution": "exponential" if records.totals else "weibull",
    }
    return Filling({**columns}, chosen, cautions=records.cautions, statement=records.statement)


def _example() -> Filling:
    filling = _load(Grid.of(_examples.humid_and_dry_levels(), "data"))
    filling.settings |= {"temperature": 303, "rh": 50, "model": "segmented", "time": 8760}
    filling.source = Text(
        "Example from Wang et al. (2024), doi 10.7643/issn.1672-9242.2024.01.008. The paper prints 117 "
        "926 h, from coefficients that do not maximise its likelihood.",
        "示例取自 Wang 等（2024），doi 10.7643/issn.1672-9242.2024.01.008。原文结果为 117 926 h，"
        "其系数并非似然函数的最大值点。",
    )
    return filling


def conditions(page: Page, *keys: str) -> str:
    """The conditions of storage in words."""
    units = {
        "temperature": '" "&in_scale',
        "rh": '" % RH"',
        "stress": literal(page.say(Text(" (stress)", "（应力）"))),
    }
    listed = "&".join(f'IF(in_{key}="","",", "&in_{key}&{units[key]})' for key in keys)
    return page.value(
        Text("Conditions", "条件"),
        f'IF({listed}="",{literal(page.say(Text("the conditions tested", "试验条件")))},MID({listed},3,99))',
    )


def _charts(page: Page, model: str) -> None:
    work, tested = page.working, page.data.column("temperature")
    heated = page.value(
        Text("The data have temperatures", "数据含温度"),
        f"AND(COUNT({tested})>0,ISNUMBER(in_temperature))",
        "FALSE",
    )
    low, high = (
        work.value(
            Text("End of the temperature axis", "温度轴端点"),
            f"IF({heated},{end}(in_temperature,{tested}),0)",
        )
        for end in ("MIN", "MAX")
    )

    def temperature(i: int) -> str:
        return f"({low}+{i}*({high}-{low})/{_CURVE - 1})"

    others = page.options("rh", "stress")
    grid = work.columns(
        Text("Temperatures for the charts", "图表的温度"),
        _CURVE,
        {"temperature": temperature, "use": lambda i: f'{others}&"temperature="&{as_option(temperature(i))}'},
    )
    own = page.call(
        "ALT_LIFE", f"data,in_distribution,{grid.column(1)}", (_CURVE, 2), model, "bounds=none", when=heated
    )
    limits = page.options("distribution", "shape", "critical_temp", "ea", "ea_min", "ea_max", "n")
    three = page.call(
        "ARRHENIUS_PECK_COMPARE",
        f"data,{grid.column(0)},in_rh",
        (3 * _CURVE + 1, 2),
        limits,
        "bounds=none",
        when=f"AND({heated},ISNUMBER(in_rh))",
    )
    cells = [
        [own.at(i) for i in range(_CURVE)],
        *([three.at(1 + k * _CURVE + i, 1) for i in range(_CURVE)] for k in range(3)),
    ]
    names = (Text("Chosen model", "所选模型"), *_MODELS)
    drawn = []
    for name, lives in zip(names, cells, strict=True):
        legend = work.value(Text("Legend", "图例"), f'IF(ISNUMBER({lives[0]}),{literal(page.say(name))}," ")')
        columns = {
            "temperature": lambda i: f"IF(ISNUMBER({lives[i]}),{grid.at(i)},{low})",
            "life": lambda i: first_number(lives[i], own.at(0), "1"),
            "rate": lambda i: f"1/{first_number(lives[i], own.at(0), '1')}",
        }
        drawn.append((legend, work.columns(name, _CURVE, columns)))
    for column, title, axis in (
        (1, Text("Mean life against temperature", "平均寿命与温度"), s.MEAN),
        (2, Text("Failure rate against temperature", "失效率与温度"), Text("1 / mean life", "1 / 平均寿命")),
    ):
        series = [
            Series(f"={legend}", block.column(0), block.column(column), "dashed" if k else "line", k)
            for k, (legend, block) in enumerate(drawn)
        ]
        page.scatter(
            title,
            Axis(page.say(s.AXIS_TEMPERATURE)),
            Axis(page.say(axis), {**LOG, "num_format": "0E+00" if column == 2 else "General"}),
            *series,
        )


def _build(page: Page) -> None:
    page.begin(
        [
            (
                "COUNTA(in_temperature,in_rh,in_stress)>0",
                Text("Enter the conditions of storage below.", "请在下方输入贮存条件。"),
            )
        ]
    )
    model = page.options("model", "shape", "critical_temp", "ea", "ea_min", "ea_max", "n")
    options, use = (
        f"{model}&{page.options('confidence', 'sides', 'bounds')}",
        page.options("temperature", "rh", "stress"),
    )
    found = page.call("ALT_LIFE", f"data,in_distribution,{use}", (1, 4), f"{options}&{page.options('p')}")
    quicker = f"{options}&{page.fewer_replicates()}"
    fit = page.call("ALT_FIT", "data,in_distribution", (10, 5), quicker, when=page.ok)
    quantile = joined(
        page.say(Text("the time by which {p} % fail", "{p} % 的产品失效的时间")), p="ROUND(100*in_p,6)"
    )
    check = page.call("ALT_CHECK", "data,in_distribution", (_LEVELS + 3, 14), model, when=page.ok)
    page.answer(
        Text("At {use}, {what} is {life}. {bounds}", "在 {use} 下，{what}为 {life}。{bounds}"),
        [found.at(0, 3)],
        use=conditions(page, "temperature", "rh", "stress"),
        what=f'IF(in_p="",{literal(page.say(Text("the mean life", "平均寿命")))},{quantile})',
        life=page.duration(found.at(0)),
        bounds=page.bounded(found),
    )
    reliability = page.call(
        "ALT_RELIABILITY",
        f"data,in_distribution,{use},in_time",
        (1, 4),
        quicker,
        when=f'AND({page.ok},in_time<>"")',
    )
    page.table(
        Text("Results", "结果"),
        [
            [Text("Life in storage", "贮存寿命"), *found.row(0, 0, 3)],
            [s.RELIABILITY, *reliability.row(0, 0)],
            [Text("Activation energy (eV)", "激活能（eV）"), *fit.row(2)],
            [Text("Humidity exponent", "湿度指数"), *fit.row(3)],
            [Text("Stress exponent", "应力指数"), *fit.row(4)],
            [Text("Shape", "形状参数"), *(f'IF({fit.at(5)}="loglik","",{cell})' for cell in fit.row(5))],
            [
                Text("Test of a common shape (p)", "形状参数一致性检验（p）"),
                check.at(1, 1),
                None,
                None,
                check.at(1, 13),
            ],
            [Text("Test of lack of fit (p)", "失拟检验（p）"), check.at(2, 1), None, None, check.at(2, 13)],
        ],
    )

    def level(i: int) -> str:
        parts = ((4, '" "&in_scale&"  "'), (5, '" %  "'), (6, '""'))
        return "&".join(f'IF(ISNUMBER({check.at(i, j)}),{check.at(i, j)}&{unit},"")' for j, unit in parts)

    page.table(
        Text(f"Levels (the first {_LEVELS})", f"各应力水平（前 {_LEVELS} 个）"),
        [[level(i), *(check.at(i, j) for j in (8, 9, 10, 13))] for i in range(3, _LEVELS + 3)],
        (
            Text("Failures", "失效数"),
            Text("Own scale", "单独拟合尺度"),
            Text("Model's scale", "模型尺度"),
            s.ESTIMATES[3],
        ),
    )
    _charts(page, model)


TEMPLATE = Template(
    Text("Accelerated life test", "加速寿命试验"),
    Text(
        "Life in storage and its bound, from failures at raised temperature, humidity or another stress.",
        "由高温、高湿或其他应力下的失效数据，估计贮存寿命及其置信限。",
    ),
    Text(
        "Give each row its conditions. Then either one row for each unit (status F failed, S still "
        "working, I failed between time and end), or one row for each level with total time and "
        "failures (exponential life only).",
        "每行填写试验条件。可每行一个样本（状态 F 失效，S 未失效，I 在“时间”与“结束时间”之间失效）；"
        "也可每行一个应力水平，填写总试验时间和失效数（仅限指数分布）。",
    ),
    (
        s.TIME_UNIT,
        s.SCALE,
        s.USE_TEMPERATURE,
        s.USE_HUMIDITY,
        Setting(
            "stress",
            Text("Stress in storage", "贮存时的其他应力"),
            Text("Blank if the data have no other stress.", "数据不含其他应力时留空。"),
            POSITIVE,
        ),
        replace(
            s.P,
            label=Text("Fraction failed (optional)", "失效比例（可选）"),
            help=Text(
                "10 % asks for B10. Blank asks for the mean life.", "10 % 即 B10 寿命；留空为平均寿命。"
            ),
            default=None,
        ),
        s.MISSION,
        s.DISTRIBUTION,
        s.SHAPE,
        Setting(
            "model",
            Text("Model (optional)", "加速模型（可选）"),
            Text("Blank chooses by the stresses that vary.", "留空则按数据中变化的应力自动选择。"),
            Rule((*STRESS_MODELS, "segmented")),
        ),
        Setting(
            "critical_temp",
            Text("Critical temperature (optional)", "临界温度（可选）"),
            Text(
                "For segmented: above it the test is dry. Blank is 100 °C.",
                "分段模型：高于此温度为干热。留空为 100 °C。",
            ),
            ANY_NUMBER,
        ),
        Setting(
            "ea",
            Text("Known activation energy (eV)", "已知激活能（eV）"),
            Text("Blank estimates it.", "留空则由数据估计。"),
            Rule(least=0, most=10),
        ),
        Setting(
            "ea_min",
            Text("Least activation energy (eV)", "激活能下限（eV）"),
            Text("Optional. Bounds then rest on this limit.", "可选。置信限将依赖于此限制。"),
            Rule(least=0, most=10),
        ),
        Setting(
            "ea_max",
            Text("Greatest activation energy (eV)", "激活能上限（eV）"),
            Text("Optional.", "可选。"),
            Rule(least=0, most=10),
        ),
        Setting(
            "n",
            Text("Known humidity exponent", "已知湿度指数"),
            Text(
                "Life goes as rh^n, so Peck's 2.66 is -2.66. Blank estimates it.",
                "寿命与 rh^n 成正比，Peck 的 2.66 应填 -2.66。留空则由数据估计。",
            ),
            Rule(most=0),
        ),
        *s.BOUNDS,
    ),
    (
        s.TEMPERATURE,
        s.RH,
        Field("stress", Text("stress", "应力"), POSITIVE),
        *life.FIELDS,
        Field("total_time", Text("total time", "总试验时间"), POSITIVE, "unit"),
        replace(s.COUNT, key="failures", title=Text("failures", "失效数")),
    ),
    _load,
    _example,
    _build,
)
