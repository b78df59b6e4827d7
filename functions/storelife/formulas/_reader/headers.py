"""What a column's header says: its role and its unit."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from ...messages import Message, Words
from .text import plain, word
from .units import scale_named, time_unit_named
from .values import is_per_cent
from .vocabulary import names

_SHOWN = {
    "time": Message("read_header_time"),
    "end": Message("read_header_end"),
    "status": Message("read_header_status"),
    "count": Message("read_header_count"),
    "rh": Message("read_header_rh"),
    "total_time": Message("read_header_total_time"),
    "failures": Message("read_header_failures"),
    "unit": Message("read_header_unit"),
    "batch": Message("read_header_batch"),
    "serial": Message("read_header_serial"),
    "value": Message("read_header_value"),
    "date": Message("read_header_date"),
    "duration": Message("read_header_duration"),
    "elapsed": Message("read_header_elapsed"),
    "life": Message("read_header_life"),
    "nu": Message("read_header_nu"),
    "distribution": Message("read_header_distribution"),
    "shape": Message("read_header_shape"),
    "parameter": Message("read_header_parameter"),
    "lower": Message("read_header_lower"),
    "upper": Message("read_header_upper"),
    "limit": Message("read_header_limit"),
    "life_time": Message("read_header_time"),
    "censored": Message("read_header_status"),
    "temperature": Message("temperature"),
    "stress": Message("stress"),
    "entry": Message("read_header_entry"),
    "tested": Message("read_header_tested"),
    "removed": Message("read_header_removed"),
    "mode": Message("read_header_mode"),
    "group": Message("read_header_group"),
    "profile": Message("read_header_profile"),
}
NAMED = 10.0
"""The weight of a header that is one of its role's names."""
_BY_ENDING = 8.0
_ENDINGS = {
    "temperature": re.compile("(?:temp|temperature|温度)$"),
    "rh": re.compile("(?:humidity|湿度)$"),
}
_BRACKETED = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]:?")
_LAST_WORD = re.compile(r"(.+?)(?: in | ?[/,_ -] ?|(?=[°%]))((?:deg(?:rees?)?[ _.]?)?[^/,_ ]+)", re.I)
_COUNTED = re.compile(r"(\w+?)(?:tofailure|ontest|instorage)?")


class Header(NamedTuple):
    name: str
    """Without the unit, in the form in which names are compared."""
    unit: str = ""
    role: str | None = None
    weight: float = NAMED


def is_named(text: str, role: str) -> bool:
    return word(text) in names(role)


def role_name(role: str) -> Words:
    """As a message names it. In each language, this is a header that gives a column the role."""
    return _SHOWN.get(role, role)


def option_role(role: str) -> str:
    """As in the option `time_column=`."""
    return {"life_time": "time", "censored": "status"}.get(role, role)


def _split(text: str) -> tuple[str, str]:
    if (found := _BRACKETED.fullmatch(text)) and found[1]:
        return found[1], found[2].removeprefix("in ").strip()
    if text.startswith("%"):
        return text[1:], "%"
    if (found := _LAST_WORD.fullmatch(text)) and is_unit(found[2]):
        return found[1], found[2]
    name, _, unit = text.partition("/")
    return (name, unit) if name else (text, "")


def is_unit(text: str) -> bool:
    return bool(time_unit_named(text) or scale_named(text) or is_per_cent(text))


@lru_cache(maxsize=1024)
def parse_header(text: str, roles: tuple[str, ...]) -> Header:
    """The first of `roles` that the text names."""
    whole = plain(text[:200])
    for name, unit in ((whole, ""), _split(whole)):
        key = word(name)
        if (
            "temperature" in roles
            and key == "t"
            and (scale_named(unit) or (name == "T" and not time_unit_named(unit)))
        ):
            return Header(key, unit, "temperature")
        for role in roles:
            # "Unit A" and "Batch C" name one unit each; A and C are not years and Celsius there.
            lettered = role in ("unit", "batch", "serial") or (role == "value" and whole.endswith(f" {unit}"))
            if key in names(role) and not (unit and lettered):
                return Header(key, unit, "temperature" if role == "stress" and "°" in unit else role)
    for role, ending in _ENDINGS.items():
        if role in roles and ending.search(key):
            return Header(key, unit, role, _BY_ENDING)
    timed = next((role for role in ("time", "life_time") if role in roles), None)
    counted = _COUNTED.fullmatch(key)
    if (
        timed
        and counted
        and time_unit_named(counted[1])
        and (len(counted[1]) > 2 or not counted[1].isascii())
    ):
        return Header(key, counted[1], timed)
    if "temperature" in roles and scale_named(whole) and (len(whole) > 2 or "°" in whole):
        return Header(key, whole, "temperature")
    return Header(key, unit)


def misspelt(name: str, roles: Sequence[str]) -> str | None:
    """The role that a header nearly names, as `temprature` does."""
    for role in roles:
        known = [each for each in names(role) if len(each) > 4]
        if not any(c.isdigit() for c in name) and get_close_matches(name, known, 1, 0.8):
            return role
    return None
