"""Settings, columns and rows that several templates have, and how read data fill them."""

import math
from collections.abc import Mapping
from typing import Any

from storelife.formulas.internal import ReadingRecords, Scale, from_kelvin
from storelife.messages import Message
from storelife.models.internal import DISTRIBUTIONS, Array

from .spec import ANY_NUMBER, FRACTION, HUMIDITY, POSITIVE, TEXT, Field, Filling, Rule, Setting, as_typed

ANY_DISTRIBUTION = Rule({name: each.title for name, each in DISTRIBUTIONS.items()})
ENERGY = Rule(least=0, most=10)
TIME_UNIT = Setting(
    "unit",
    Message("setting_unit"),
    as_typed("h", "d", "weeks", "months", "years", "cycles", strict=False),
    "h",
)
SCALE = Setting("scale", Message("setting_scale"), as_typed("°C", "K", "°F"), "°C")
DISTRIBUTION = Setting("distribution", Message("setting_distribution"), ANY_DISTRIBUTION, "weibull")
SHAPE = Setting("shape", Message("setting_shape"), POSITIVE)
CONFIDENCE = Setting("confidence", Message("setting_confidence"), FRACTION, 0.9, per_cent=True)
P = Setting("p", Message("setting_p"), FRACTION, 0.1, per_cent=True)
PRIOR_SHAPE = Setting("prior_shape", Message("setting_prior_shape"), TEXT)
MISSION = Setting("time", Message("setting_mission"), POSITIVE)
USE_TEMPERATURE = Setting("temperature", Message("setting_temperature"), ANY_NUMBER)
USE_HUMIDITY = Setting("rh", Message("setting_rh"), HUMIDITY)
KNOWN_EA = Setting("ea", Message("setting_known_ea"), ENERGY)
LIMITS = (
    Setting("lower", Message("setting_lower"), ANY_NUMBER),
    Setting("upper", Message("setting_upper"), ANY_NUMBER),
)
_SIDES = Rule({"lower": Message("choice_lower"), "two": Message("choice_two")})
_METHODS = Rule(
    {"calibrated": Message("choice_calibrated"), "likelihood": Message("choice_likelihood"), "wald": "Wald"}
)
REPORT = (
    Setting("product", Message("setting_product"), None),
    Setting("test", Message("setting_test"), None),
    Setting("report", Message("setting_report"), None),
)
STORAGE, MODEL = Message("heading_storage"), Message("heading_model")
BOUNDS = Message("heading_bounds")
SIDES = Setting("sides", Message("setting_sides"), _SIDES, "lower")
METHOD = Setting("bounds", Message("setting_bounds"), _METHODS, "calibrated")
REPORT_GROUP = {Message("heading_report"): REPORT}
REPORT_OF_READINGS = {
    Message("heading_report"): (*REPORT, Setting("measured", Message("setting_measured"), None))
}

TIME = Field("time", Message("field_time"), Rule(least=0, strict=False), "unit")
COUNT = Field("count", Message("field_count"), Rule(least=0, most=1e15, whole=True))
TEMPERATURE = Field("temperature", Message("field_temperature"), ANY_NUMBER, "scale")
RH = Field("rh", Message("field_rh"), HUMIDITY, "%")
VALUE = Field("value", Message("field_value"), Rule(strict=False))
UNIT = Field("unit", Message("field_unit"))

RESULTS, NUMBER = Message("header_results"), (Message("header_value"),)
ESTIMATES = (Message("header_estimate"), Message("header_lower"), Message("header_upper"))
RELIABILITY = Message("label_reliability", time="{time}", unit="{time:unit}")
ONE_SIDED = 'ROUND(IF({sides}="two",50+50*{confidence},100*{confidence}),6)'
"""The confidence, in per cent, of the lower bound alone."""
NEEDS_LIMIT = "COUNT({lower},{upper})>0", Message("prompt_limit")
METHOD_UNLESS_PRIOR = 'IF({prior_shape}="","bounds="&{bounds}&"; ","")'
FEWER_REPLICATES = 'IF({bounds}="calibrated","replicates=1000; ","")'
"""Options for bounds beside the answer, which would otherwise make every edit slow."""
FEWER_UNLESS_PRIOR = f'IF({{prior_shape}}="",{FEWER_REPLICATES},"")'


def level(row: str, *stresses: str) -> str:
    """The conditions in a row of a result."""
    units = {"temperature": '" "&{scale}', "rh": '" % RH"', "stress": '""'}
    parts = (f'IF(N({{{row}.{name}}})=0,"",ROUND({{{row}.{name}}},4)&{units[name]})' for name in stresses)
    return "TRIM(" + '&" "&'.join(parts) + ")"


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


def filled(records: Any, columns: Mapping[str, Any], **settings: Any) -> Filling:
    """From any kind of records, with their units, their conditions and how they were read."""
    if stresses := getattr(records, "stresses", None):
        columns, settings = (
            {**columns, **stress_columns(stresses, records.scale)},
            {"scale": records.scale, **settings},
        )
    settings = {"unit": records.time_unit, **settings}
    return Filling(dict(columns), settings, cautions=records.cautions, statement=records.statement)


def filled_with_readings(records: ReadingRecords) -> Filling:
    columns = {"time": records.time, "value": records.value, "unit": records.unit}
    filling = filled(records, {key: each.tolist() for key, each in columns.items() if each is not None})
    if records.censored is not None:
        filling.columns["value"] = [
            f"{'<' if side < 0 else '>'}{value:.15g}" if side else value
            for value, side in zip(records.value.tolist(), records.censored.tolist(), strict=True)
        ]
    filling.settings["measured"] = records.measured or None
    filling.value_unit = records.sources["value"].stated_unit
    return filling


def example(filling: Filling, source: Message, **settings: Any) -> Filling:
    filling.settings |= settings
    filling.source = source
    return filling
