"""The template for a test in which nothing failed."""

from dataclasses import replace

import numpy as np

from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.life import read_life
from storelife.messages import Message

from .._errors import WorkbookError
from . import settings as s
from .charts import Axis, Series
from .page import Page
from .spec import POSITIVE, Filling, Rule, Setting, Template, Text
from .working import joined, literal

_LEVELS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99)
_REFUSED = Text(
    "check the settings. weibull and lognormal need a shape, and exponential has none. If they are "
    "right, run: storelife doctor",
    "请检查设置。weibull 和 lognormal 需要形状参数，exponential 不能有形状参数。若设置无误，请运行 storelife doctor。",
)


def _load(grid: Grid) -> Filling:
    records = read_life(grid)
    if records.totals or np.isfinite(records.end).any() or np.ptp(records.time):
        raise WorkbookError(Message("book_not_zero_failure"))
    return Filling(
        settings={"units": records.count.sum(), "time": records.time[0], "unit": records.time_unit},
        cautions=records.cautions,
        statement=records.statement,
    )


def _example() -> Filling:
    source = Text(
        "Example from Hu et al. (2022), doi 10.7643/issn.1672-9242.2022.04.010. The paper prints "
        "2170.2 h: it multiplies where its equation 19 divides.",
        "示例取自 Hu 等（2022），doi 10.7643/issn.1672-9242.2022.04.010。原文结果为 2170.2 h："
        "其式（19）应为除法，计算时误用了乘法。",
    )
    return Filling(settings={"units": 1, "time": 2000, "confidence": 0.7, "life": 5000}, source=source)


def _build(page: Page) -> None:
    page.begin(
        [
            (
                'AND(in_units<>"",in_time<>"")',
                Text(
                    "To begin, enter the number of units and how long they survived.",
                    "请先输入样本数和无失效的试验时间。",
                ),
            )
        ]
    )
    work, law = page.working, "in_distribution,in_shape"
    bound = work.value(
        "ZERO_FAILURE_LIFE", f'IF({page.ready},ZERO_FAILURE_LIFE(in_units,in_time,in_confidence,{law}),"")'
    )
    page.problem(f'IF(ISERROR({bound}),{literal(page.say(_REFUSED))},"")')
    assumed = joined(
        page.say(
            Text(
                "The {d} distribution and its shape are assumed: a test without failures cannot check them.",
                "{d} 分布及其形状参数均为假设：无失效试验无法对其检验。",
            )
        ),
        d="in_distribution",
    )
    page.answer(
        Text(
            "{n} {units} survived {time} without failure. With {c} % confidence the mean life is at least {life}.",
            "{n} 个样本经 {time} 无失效。置信度 {c} % 下，平均寿命不低于 {life}。",
        ),
        [assumed],
        n="in_units",
        units='IF(in_units=1,"unit","units")',
        time=f"in_time&{page.unit}",
        c="ROUND(100*in_confidence,6)",
        life=page.duration(bound, "ROUNDDOWN"),
    )

    def planned(name: str, given: str) -> str:
        return page.value(
            Text(name, name), f'IF(in_life="","",IFERROR({name}({given},in_life,in_confidence,{law}),"-"))'
        )

    blank = Text("", "")
    page.table(
        Text("Results", "结果"),
        [
            [Text("Lower bound on mean life", "平均寿命置信下限"), bound],
            [
                Text("The same, if life is exponential", "指数分布下的置信下限"),
                page.value(
                    Text("exponential", "指数分布"),
                    'ZERO_FAILURE_LIFE(in_units,in_time,in_confidence,"exponential")',
                ),
            ],
            [
                Text("Test time for the target", "达到目标所需试验时间"),
                planned("ZERO_FAILURE_TIME", "in_units"),
                None,
                None,
                Text("With this many units.", "样本数不变。"),
            ],
            [
                Text("Units for the target", "达到目标所需样本数"),
                planned("ZERO_FAILURE_UNITS", "in_time"),
                None,
                None,
                Text("With this test time.", "试验时间不变。"),
            ],
        ],
        (Text("Value", "数值"), blank, blank, s.ESTIMATES[3]),
    )
    levels = work.columns(
        Text("Confidence levels", "置信度"), len(_LEVELS), {"confidence": lambda i: str(_LEVELS[i])}
    )
    curves = [
        work.array(
            "ZERO_FAILURE_LIFE",
            f"IF({page.ok},ZERO_FAILURE_LIFE(in_units,in_time,{levels.column(0)},{each}),0)",
            len(_LEVELS),
            1,
        )
        for each in (law, '"exponential"')
    ]
    page.scatter(
        Text("What the test shows at each confidence", "不同置信度下的平均寿命下限"),
        Axis(page.say(s.CONFIDENCE.label), {"min": 0.5, "max": 1, "num_format": "0%"}),
        Axis(page.say(Text("Lower bound on mean life", "平均寿命置信下限")), {"min": 0}),
        Series(page.say(Text("Chosen distribution", "所选分布")), levels.column(0), curves[0].column(0)),
        Series(page.say(Text("Exponential", "指数分布")), levels.column(0), curves[1].column(0), "dashed", 1),
    )


TEMPLATE = Template(
    Text("Test without failures", "无失效试验"),
    Text(
        "The life that a test without failures shows, and the test that a target life needs.",
        "由无失效试验给出寿命下限，或为目标寿命设计试验。",
    ),
    Text("", ""),
    (
        s.TIME_UNIT,
        Setting(
            "units",
            Text("Units tested", "样本数"),
            Text("None of them failed.", "均未失效。"),
            Rule(least=1, most=1e15, whole=True),
        ),
        Setting(
            "time",
            Text("Time that each survived", "无失效试验时间"),
            Text("At the conditions of storage.", "在贮存条件下。"),
            POSITIVE,
        ),
        s.CONFIDENCE,
        replace(s.DISTRIBUTION, default="dn"),
        replace(
            s.SHAPE,
            label=Text("Assumed shape", "假定的形状参数"),
            help=Text(
                "nu (1 if blank), beta or sigma. Blank for exponential.",
                "nu（留空为 1）、beta 或 sigma；指数分布留空。",
            ),
        ),
        Setting(
            "life",
            Text("Target mean life (optional)", "目标平均寿命（可选）"),
            Text("Gives the time or the units needed to show it.", "给出验证该寿命所需的试验时间或样本数。"),
            POSITIVE,
        ),
    ),
    (),
    _load,
    _example,
    _build,
)
