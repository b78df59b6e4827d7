"""The template for a store's temperature and humidity log."""

from dataclasses import replace
from datetime import timedelta

from storelife.formulas import _examples
from storelife.formulas._reader.dates import EPOCH
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.storage_log import read_log

from . import settings as s
from .charts import Axis, Series
from .page import Page
from .readings import evenly_chosen
from .spec import ANY_NUMBER, HUMIDITY, NOT_NEGATIVE, POSITIVE, Field, Filling, Rule, Setting, Template, Text
from .working import first_number, joined, literal

_DRAWN = 200


def _load(grid: Grid) -> Filling:
    records = read_log(grid)
    clock = records.clock.tolist()
    columns = {
        records.kind: [EPOCH + timedelta(days=day) for day in clock] if records.kind == "date" else clock
    }
    return Filling(
        {**columns, **s.stress_columns(records.stresses, records.scale)},
        {
            "unit": records.time_unit,
            "scale": records.scale,
            "missing": "none" if grid.hints.missing else None,
        },
        cautions=records.cautions,
        statement=records.statement,
    )


def _example() -> Filling:
    filling = _load(Grid.of(_examples.store_year(), "log"))
    filling.settings |= {"ea": 0.6, "reference_temp": 20, "life": 3650}
    filling.source = Text(
        "Example: a made-up year in an unheated store.", "示例：某无温控库房一年的温度，为虚构数据。"
    )
    return filling


def _build(page: Page) -> None:
    page.begin([('in_ea<>""', Text("Enter the activation energy below.", "请在下方输入激活能。"))])
    found = page.call(
        "EQUIVALENT_STORAGE",
        "data,in_ea",
        (8, 5),
        page.options("n", "reference_temp", "reference_rh", "life", "missing"),
    )
    dated = Text(
        "with dates, times are in days. Set the time unit to d.",
        "使用日期时，时间以天计。请将时间单位设为 d。",
    )
    page.problem(
        f'IF(AND(COUNTA({page.data.column("date")})>0,COUNTA({page.data.column("duration")})=0,in_unit<>"d"),{literal(page.say(dated))},"")'
    )

    def keyed(key: str) -> str:
        return page.value(
            Text(key, key), f'IFERROR(INDEX({found.column(1)},MATCH("{key}",{found.column(0)},0)),"")'
        )

    equivalent, used, mean, gaps = map(keyed, ("equivalent_time", "life_used", "mean_temperature", "gaps"))
    as_reference = joined(
        page.say(Text("That equals {time} at {at}.", "相当于在 {at} 下贮存 {time}。")),
        time=page.duration(equivalent),
        at='in_reference_temp&" "&in_scale&IF(in_reference_rh="","",", "&in_reference_rh&" % RH")',
    )
    of_life = joined(
        page.say(Text(" It uses {n} % of the life.", "已消耗寿命的 {n} %。")), n=f"ROUNDUP(100*{used},1)"
    )
    page.answer(
        Text(
            "These {time} aged the product as a constant {t} would have. {reference}{used}",
            "这 {time} 的老化相当于恒定 {t} 下的老化。{reference}{used}",
        ),
        [
            found.at(1, 4),
            literal(
                page.say(
                    Text(
                        "The activation energy is taken as known, so there are no confidence bounds.",
                        "激活能视为已知，故不给出置信限。",
                    )
                )
            ),
        ],
        time=page.duration(found.at(3, 1)),
        t=f'FIXED({found.at(1, 1)},2)&" "&in_scale&IF(in_n="","",", "&ROUND(N({found.at(2, 1)}),1)&" % RH")',
        reference=f'IF(ISNUMBER({equivalent}),{as_reference},"")',
        used=f'IF(ISNUMBER({used}),{of_life},"")',
    )
    labels = (Text("Equivalent temperature", "等效温度"), Text("Mean temperature", "平均温度"))
    page.table(
        Text("Results", "结果"),
        [
            [labels[0], found.at(1, 1)],
            [labels[1], mean, None, None, Text("It understates ageing.", "用平均温度会低估老化。")],
            [Text("Humidity (%)", "湿度（%）"), found.at(2, 1), None, None, found.at(2, 4)],
            [Text("Duration", "总时长"), found.at(3, 1)],
            [Text("Time at the reference", "参考条件下的等效时间"), equivalent],
            [Text("Fraction of life used", "寿命消耗比例"), used],
            [Text("Gaps in the log", "记录中断次数"), gaps],
        ],
        (Text("Value", "数值"), Text("", ""), Text("", ""), s.ESTIMATES[3]),
    )
    column = page.data.column("temperature")
    rows = evenly_chosen(page, column, _DRAWN)
    drawn = page.working.columns(
        Text("Temperatures", "温度"),
        _DRAWN,
        {"temperature": lambda i: first_number(f"INDEX({column},{rows.at(i)})", mean, "0")},
    )
    levels = page.working.columns(
        Text("Lines", "直线"),
        2,
        {
            "row": lambda i: rows.at(i * (_DRAWN - 1)),
            "equivalent": lambda _: first_number(found.at(1, 1), "0"),
            "mean": lambda _: first_number(mean, "0"),
        },
    )
    page.scatter(
        Text("The log beside its equivalent", "温度记录与等效温度"),
        Axis(page.say(Text("Row of the log", "记录序号"))),
        Axis(page.say(s.AXIS_TEMPERATURE)),
        Series(page.say(Text("Log", "记录")), rows.column(0), drawn.column(0), "points", None),
        Series(page.say(labels[0]), levels.column(0), levels.column(1)),
        Series(page.say(labels[1]), levels.column(0), levels.column(2), "dashed", 1),
    )


TEMPLATE = Template(
    Text("Storage log", "贮存环境记录"),
    Text(
        "The constant conditions that age a product as much as a store's varying ones did.",
        "求出与库房变化环境老化效果相同的恒定条件。",
    ),
    Text(
        "Fill one of the first three columns: how long each spell lasted, the date of each reading, or "
        "the time elapsed at each reading. A reading holds until the next.",
        "前三列任填一列：每段的持续时间、每次记录的日期，或每次记录时的经过时间。每个读数保持到下一次记录。",
    ),
    (
        replace(s.TIME_UNIT, default="d"),
        s.SCALE,
        Setting(
            "ea",
            Text("Activation energy (eV)", "激活能（eV）"),
            Text("From an accelerated test of this product.", "由本产品的加速试验得到。"),
            Rule(least=1e-9, most=10),
        ),
        Setting(
            "n",
            Text("Humidity exponent (optional)", "湿度指数（可选）"),
            Text(
                "Peck's n, with either sign. Blank ignores humidity.",
                "Peck 模型的 n，正负均可。留空则不计湿度。",
            ),
            ANY_NUMBER,
        ),
        Setting(
            "reference_temp",
            Text("Reference temperature (optional)", "参考温度（可选）"),
            Text("Gives the time there that ages as much.", "给出该温度下的等效贮存时间。"),
            ANY_NUMBER,
        ),
        Setting(
            "reference_rh",
            Text("Reference humidity (%)", "参考湿度（%）"),
            Text("Needed with a humidity exponent.", "给定湿度指数时需填写。"),
            HUMIDITY,
        ),
        Setting(
            "life",
            Text("Life at the reference (optional)", "参考条件下的寿命（可选）"),
            Text("Gives the share of it that is used.", "给出寿命消耗比例。"),
            POSITIVE,
        ),
        Setting(
            "missing",
            Text("Mark for no reading (optional)", "表示无读数的值（可选）"),
            Text(
                "Such as 85. none takes every number as a reading.", "如 85。填 none 则所有数值均视为读数。"
            ),
            Rule(("none",), strict=False),
        ),
    ),
    (
        Field("duration", Text("duration", "持续时间"), NOT_NEGATIVE, "unit"),
        Field("date", Text("date", "日期"), Rule(least=1, strict=False)),
        Field("elapsed", Text("elapsed", "经过时间"), NOT_NEGATIVE, "unit"),
        s.TEMPERATURE,
        s.RH,
    ),
    _load,
    _example,
    _build,
    capacity=10_000,
)
