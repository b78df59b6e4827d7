"""The template for a stability study by ICH Q1E."""

from dataclasses import replace

from storelife.formulas import _examples
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.readings import read_readings
from storelife.messages import Message

from .._errors import WorkbookError
from . import settings as s
from .charts import Axis, Series
from .page import Page
from .readings import NEEDS_LIMIT, READINGS, filled, limit_lines, limit_text, limit_words
from .spec import FRACTION, Field, Filling, Rule, Setting, Template, Text


def _load(grid: Grid) -> Filling:
    records = read_readings(grid, by_batch=True)
    for name, levels in records.stresses.items():
        if len(set(levels[records.time > 0].tolist())) > 1:
            raise WorkbookError(Message("book_several_conditions", name=name))
    return filled(records)


def _example() -> Filling:
    filling = _load(Grid.of(_examples.potency(), "data"))
    filling.settings["lower"] = 95
    filling.source = Text(
        "Example: SIMULATED potency of three batches, in per cent of the label claim.",
        "示例：三个批次的含量（标示量的百分数），为模拟数据。",
    )
    return filling


def _build(page: Page) -> None:
    page.begin([NEEDS_LIMIT])
    found = page.call(
        "STABILITY_SHELF_LIFE",
        f"data,{limit_text(page)}",
        (9, 5),
        page.options("confidence", "pooling", "mse"),
    )
    life, intercept, slope = (found.at(i, 1) for i in (1, 7, 8))
    page.answer(
        Text(
            "The shelf life is {life}: until then the {c} % confidence bound on the worst batch's mean "
            "meets the specification ({limits}).",
            "有效期为 {life}：在此之前，最差批次均值的 {c} % 置信限符合限值（{limits}）。",
        ),
        [found.at(1, 4)],
        life=page.duration(life, "ROUNDDOWN"),
        c="ROUND(100*in_confidence,6)",
        limits=limit_words(page),
    )
    rows = (
        (Text("Shelf life", "有效期"), None),
        (
            Text("Model after pooling", "合并检验后的模型"),
            Text(
                "common: one line. common_slope: parallel lines. separate: a line each.",
                "common：同一直线；common_slope：平行直线；separate：各自的直线。",
            ),
        ),
        (Text("Test of equal slopes (p)", "斜率相等检验（p）"), None),
        (Text("Test of equal intercepts (p)", "截距相等检验（p）"), None),
        (Text("Worst batch", "最差批次"), None),
        (Text("Limit met first", "最先达到的限值"), None),
        (Text("Its intercept", "截距"), None),
        (Text("Its slope", "斜率"), None),
    )
    blank = Text("", "")
    page.table(
        Text("Results", "结果"),
        [[label, found.at(i, 1), None, None, note] for i, (label, note) in enumerate(rows, 1)],
        (Text("Value", "数值"), blank, blank, s.ESTIMATES[3]),
    )
    data = page.data
    end = page.value(
        Text("End of the time axis", "时间轴终点"), f"1.1*MAX({life},{data.column('time')})", "0"
    )
    lines = page.working.columns(
        Text("Lines", "直线"),
        2,
        {
            "time": lambda i: end if i else "0",
            "mean": lambda i: f"IF({page.ok},{intercept}+{slope}*{end if i else 0},0)",
            "life": lambda _: f"IF({page.ok},{life},0)",
            "at_life": lambda i: f"IF({page.ok},{intercept if i else found.at(6, 1)},0)",
        },
    )
    page.scatter(
        Text("Readings, fitted line and limits", "读数、拟合直线与限值"),
        Axis(page.say(s.AXIS_TIME), {"min": 0}),
        Axis(page.say(s.AXIS_VALUE)),
        Series(page.say(READINGS), data.column("time"), data.column("value"), "points", None),
        Series(page.say(Text("Mean of the worst batch", "最差批次的均值")), lines.column(0), lines.column(1)),
        Series(page.say(rows[0][0]), lines.column(2), lines.column(3), "dashed", 1),
        *limit_lines(page, "in_lower", "in_upper", end),
    )


TEMPLATE = Template(
    Text("Stability study (ICH Q1E)", "稳定性试验（ICH Q1E）"),
    Text(
        "Shelf life from batches kept at one storage condition.",
        "由同一贮存条件下各批次的检测数据估计有效期。",
    ),
    Text(
        "One row for each reading, in any order, all at one storage condition.",
        "每行一个读数，顺序不限，均在同一贮存条件下。",
    ),
    (
        replace(s.TIME_UNIT, default="months"),
        *s.LIMITS,
        replace(
            s.CONFIDENCE,
            default=0.95,
            help=Text("One-sided for one limit, two-sided for two.", "一个限值时为单侧，两个限值时为双侧。"),
        ),
        Setting(
            "pooling",
            Text("Level for pooling batches", "批次合并的显著性水平"),
            Text("Q1E uses 0.25.", "Q1E 规定为 0.25。"),
            FRACTION,
            0.25,
        ),
        Setting(
            "mse",
            Text("Scatter of separate batches", "不合并时的残差方差"),
            Text("pooled over the batches, or each one's own.", "pooled：各批次合并；own：各批次单独估计。"),
            Rule(("pooled", "own")),
            "pooled",
        ),
    ),
    (Field("unit", Text("batch", "批次")), s.TIME, s.VALUE),
    _load,
    _example,
    _build,
)
