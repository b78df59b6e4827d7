"""Settings and columns that several templates have, and how read data fill them."""

import math
from collections.abc import Mapping
from typing import Any

from storelife.formulas._reader.units import Scale, from_kelvin
from storelife.models import SHAPE_NAMES
from storelife.models.internal import Array

from .spec import ANY_NUMBER, FRACTION, HUMIDITY, POSITIVE, Field, Rule, Setting, Text

DISTRIBUTIONS = tuple(SHAPE_NAMES)
TIME_UNIT = Setting(
    "unit",
    Text("Time unit", "时间单位"),
    Text(
        "Of every time here, typed or computed. It converts nothing.",
        "本表所有时间（输入与结果）的单位，不作换算。",
    ),
    Rule(("h", "d", "weeks", "months", "years", "cycles"), strict=False),
    "h",
)
SCALE = Setting(
    "scale",
    Text("Temperature unit", "温度单位"),
    Text("Of every temperature here.", "本表所有温度的单位。"),
    Rule(("°C", "K", "°F")),
    "°C",
)
DISTRIBUTION = Setting(
    "distribution",
    Text("Distribution", "寿命分布"),
    Text(
        "dn is the inverse Gaussian, dm the Birnbaum-Saunders.",
        "dn 为逆高斯分布，dm 为 Birnbaum-Saunders 分布。",
    ),
    Rule(DISTRIBUTIONS),
    "weibull",
)
SHAPE = Setting(
    "shape",
    Text("Known shape (optional)", "已知形状参数（可选）"),
    Text(
        "nu, beta or sigma, to hold it. Blank estimates it.",
        "填入则固定 nu、beta 或 sigma；留空则由数据估计。",
    ),
    POSITIVE,
)
CONFIDENCE = Setting(
    "confidence",
    Text("Confidence", "置信度"),
    Text("Between 0 % and 100 %.", "介于 0 % 与 100 % 之间。"),
    FRACTION,
    0.9,
    per_cent=True,
)
BOUNDS = (
    CONFIDENCE,
    Setting(
        "sides",
        Text("Sides", "单侧或双侧"),
        Text("lower: a lower bound. two: an interval.", "lower：单侧下限；two：双侧区间。"),
        Rule(("lower", "two")),
        "lower",
    ),
    Setting(
        "bounds",
        Text("Method for bounds", "置信限算法"),
        Text(
            "calibrated keeps its stated confidence with few units or failures.",
            "calibrated（校准法）在样本或失效很少时仍能保持置信度。",
        ),
        Rule(("calibrated", "likelihood", "wald")),
        "calibrated",
    ),
)
P = Setting(
    "p",
    Text("Fraction failed", "失效比例"),
    Text(
        "10 % asks for B10: when a tenth of the units have failed.",
        "10 % 即 B10 寿命：十分之一的产品失效的时间。",
    ),
    FRACTION,
    0.1,
    per_cent=True,
)
MISSION = Setting(
    "time",
    Text("Storage time (optional)", "贮存时间（可选）"),
    Text("Gives the reliability after this long.", "给出贮存该时间后的可靠度。"),
    POSITIVE,
)
USE_TEMPERATURE = Setting(
    "temperature",
    Text("Storage temperature", "贮存温度"),
    Text("Blank if the data have no temperature.", "数据不含温度时留空。"),
    ANY_NUMBER,
)
USE_HUMIDITY = Setting(
    "rh",
    Text("Storage humidity (%)", "贮存湿度（%）"),
    Text("Blank if the data have no humidity.", "数据不含湿度时留空。"),
    HUMIDITY,
)
LIMITS = (
    Setting(
        "lower",
        Text("Lower limit", "下限"),
        Text("A unit fails below it. Give either limit, or both.", "低于此值即失效。上下限至少填一个。"),
        ANY_NUMBER,
    ),
    Setting(
        "upper", Text("Upper limit", "上限"), Text("A unit fails above it.", "高于此值即失效。"), ANY_NUMBER
    ),
)

TIME = Field("time", Text("time", "时间"), Rule(least=0, strict=False), "unit")
COUNT = Field("count", Text("count", "数量"), Rule(least=0, most=1e15, whole=True))
TEMPERATURE = Field("temperature", Text("temperature", "温度"), ANY_NUMBER, "scale")
RH = Field("rh", Text("rh", "湿度"), HUMIDITY, "%")
VALUE = Field("value", Text("value", "检测值"), Rule(strict=False))
UNIT = Field("unit", Text("unit", "样本"))

ESTIMATES = (
    Text("Estimate", "估计值"),
    Text("Lower bound", "置信下限"),
    Text("Upper bound", "置信上限"),
    Text("Note", "说明"),
)
MEAN, MEDIAN, B10 = (
    Text("Mean life", "平均寿命"),
    Text("Median life", "中位寿命"),
    Text("B10 life", "B10 寿命"),
)
LOGLIK, FITTED = Text("Log-likelihood", "对数似然"), Text("Fitted", "拟合")
AXIS_TIME, AXIS_VALUE = Text("Time", "时间"), Text("Reading", "检测值")
AXIS_TEMPERATURE = Text("Temperature", "温度")
RELIABILITY = Text("Reliability at the storage time", "贮存时间后的可靠度")


def stress_columns(stresses: Mapping[str, Array], scale: Scale) -> dict[str, list[Any]]:
    """In the units of the headers. A humidity of 1 % or less is text, or it would be read as a fraction."""

    def shown(name: str, level: float) -> float | str:
        if name == "rh":
            return f"{100 * level:.12g}%" if 0 < level <= 0.01 else round(100 * level, 10)
        return from_kelvin(level, scale) if name == "temperature" else level

    return {
        name: [None if math.isnan(level) else shown(name, level) for level in levels.tolist()]
        for name, levels in stresses.items()
    }
