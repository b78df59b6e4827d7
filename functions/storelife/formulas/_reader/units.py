"""Units of time and temperature, by the names that people give them."""

import re
from dataclasses import dataclass
from typing import Literal, TypeVar

from ...messages import Message, Words
from ...models import ZERO_CELSIUS
from ...models.internal import Array
from .._errors import InputError
from . import vocabulary
from .text import plain, says, spaced, word

Scale = Literal["°C", "K", "°F"]
Number = TypeVar("Number", float, Array)
AMBIGUOUS_FROM = 200
"""A bare temperature from here up could be °C or K, and no storage test is colder than this many K."""

_SCALES: dict[Scale, str] = {
    "°C": "°c c degc oc celsius degreesc degreec degreescelsius centigrade 摄氏度 度",
    "K": "k °k kelvin degk 开 开尔文",
    "°F": "°f f degf fahrenheit degreesf degreef degreesfahrenheit 华氏度",
}
_TIME_UNITS = {
    "s": "s sec secs second seconds 秒",
    "min": "min mins minute minutes 分 分钟",
    "h": "h hr hrs hour hours 小时 时",
    "d": "d day days 天 日",
    "weeks": "w wk wks week weeks 周",
    "months": "mo mon month months 月 个月",
    "years": "a y yr yrs year years 年",
    "cycles": "cycle cycles 次 循环 周期",
    "km": "km kilometres kilometers 公里",
    "miles": "mi mile miles",
}
_COUNTED = {"天数": "d", "周数": "weeks", "月数": "months", "年数": "years", "年限": "years"}
_SCALE_OF = {name: scale for scale, names in _SCALES.items() for name in names.split()}
_TIME_UNIT_OF = {name: unit for unit, names in _TIME_UNITS.items() for name in names.split()}
_PREFIXED = re.compile(r"m(?:(?P<both>ω|ohms?|欧姆?|wh?|j)|pa|hz|e?v|a|n|s)(?![^\W\d])")
_SHOWN = {
    "weeks": Message("read_unit_weeks"),
    "months": Message("read_unit_months"),
    "years": Message("read_unit_years"),
    "cycles": Message("read_unit_cycles"),
}
DAYS = {
    "s": 1 / 86400,
    "min": 1 / 1440,
    "h": 1 / 24,
    "d": 1.0,
    "weeks": 7.0,
    "months": 365 / 12,
    "years": 365.0,
}


def scale_named(text: str) -> Scale | None:
    return _SCALE_OF.get(word(text))


def time_unit_named(text: str) -> str | None:
    return _TIME_UNIT_OF.get(word(text))


def time_unit_name(unit: str) -> Words:
    """As a message names it: in a form that is also read."""
    return _SHOWN.get(unit, unit)


def scales_in(text: str) -> set[Scale]:
    """The temperature scales that a header or a remark mentions."""
    return {scale for scale in _SCALES if says(text, scale)}


def time_unit_in(text: str) -> str:
    """The unit of time among a header's words, with any multiple: 'thousands of cycles' is not 'cycles'."""
    found = vocabulary.pattern("time_unit").search(spaced(text))
    if found and found[0] in _COUNTED:
        return _COUNTED[found[0]]
    if not found or not (found[0].isascii() or time_unit_named(found[0])):
        return ""
    multiple = vocabulary.pattern("multiple").search(spaced(text))
    return f"{multiple[0]} {found[0]}" if multiple else found[0]


def units_differ(one: str, other: str) -> bool:
    """False unless both are stated. Case counts only between milli and mega, as in mΩ and MΩ."""
    if not (one and other) or word(one) != word(other):
        return bool(one and other)
    one, other = plain(one), plain(other)
    if {one[0], other[0]} != {"m", "M"} or not (base := _PREFIXED.match(word(one))):
        return False
    # "mpa" and "MV" are typed without regard to case, and their twins are hardly met.
    return bool(base["both"]) or not any(each.islower() or each.isupper() for each in (one, other))


def to_kelvin(value: Number, scale: Scale) -> Number:
    return value if scale == "K" else (value if scale == "°C" else (value - 32) / 1.8) + ZERO_CELSIUS


def from_kelvin(kelvin: float, scale: Scale) -> float:
    """Rounded, so that 85 °C comes back as 85."""
    celsius = kelvin - ZERO_CELSIUS
    return round({"K": kelvin, "°C": celsius, "°F": celsius * 1.8 + 32}[scale], 10)


@dataclass(frozen=True)
class Temperature:
    """As typed. Without a scale of its own it takes the data's."""

    value: float
    scale: Scale | None

    def kelvin(self, default: Scale, name: Words) -> float:
        if self.scale is None and default == "K" and self.value < AMBIGUOUS_FROM:
            raise InputError(Message("read_bare_kelvin", name=name, value=self.value))
        kelvin = to_kelvin(self.value, self.scale or default)
        if kelvin <= 0:
            raise InputError(
                Message("read_absolute_zero", name=name, value=self.value, scale=self.scale or default),
                "#NUM!",
            )
        return kelvin


def without_data(**given: Temperature | None) -> dict[str, float]:
    """Kelvin for the temperatures of a formula that has no data to set their unit."""
    known = {name: each for name, each in given.items() if each is not None}
    bare = {name: each.value for name, each in known.items() if each.scale is None}
    if bare and min(bare.values()) >= AMBIGUOUS_FROM:
        name, value = next(iter(bare.items()))
        raise InputError(Message("read_celsius_or_kelvin", name=name, value=value))
    return {name: each.kelvin("°C", name) for name, each in known.items()}
