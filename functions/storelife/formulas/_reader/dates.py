"""Dates as day numbers, counted as Excel counts them."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from ...messages import Message
from .._errors import InputError, quoted
from .text import plain

EPOCH = datetime(1899, 12, 30)
ORDERS = ("dmy", "mdy", "ymd")
_UNIX_EPOCH = 25569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_AFTERNOON = ("p", "下午", "午後", "晚上", "오후")
_CLOCK = re.compile(
    r"(?:(?P<before>[上下]午|午[前後]|凌晨|晚上|오[전후]) ?|(?<![\d:])|(?<=[a-z]\d{4}:))"
    r"(?P<hour>\d{1,2})(?::|时|時)(?P<minute>\d\d?)(?:[:分'](?:(?P<second>\d\d?(?:[.,]\d+)?)秒?)?)?"
    r"(?: ?(?P<after>[ap](?=\.? ?m\b)|[上下]午)(?:\.? ?m\.?)?)?"
    r"(?: ?(?:(?:GMT|UTC)?(?P<offset>[+-]\d\d?):?(?P<minutes>\d\d)?$|(?P<zone>Z|UTC|GMT|[A-Z]{1,3}[SDE]T)\b))?",
    re.I,
)
_DOTTED_CLOCK = re.compile(r"(?:^|(?<= ))([01]?\d|2[0-3])\.([0-5]\d)\.([0-5]\d)$")
_SUMMER_TIME = re.compile(r"[A-Z]{1,2}DT|[CEW]EST|MESZ|BST", re.I)
_WEEKDAY = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|\(?(?:星期|周)[一二三四五六日天]\)?", re.I
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?([-/.]|[年년]) ?(\d{1,2}) ?(?:\2|[月월]) ?(\d{1,2}) ?[日일.]?")
_THREE_NUMBERS = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_NAMED = re.compile(
    r"(?:(\d{1,2}|\d{4})[ ./-]?)?([a-z]{3})[a-z]*\.?[ /-]?(?:(\d{1,2})(?:, ?|[ /-]))?(\d{4}|\d\d?)", re.I
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[ T_-]?(\d\d)(\d\d)(\d\d)?Z?)?")
_STATED_ORDER = re.compile(r"\b(d|m|y)\1{0,3}[-/. ](d|m)\2?[-/. ](d|y)\3{0,3}\b", re.I)


class Day(NamedTuple):
    """A date as written, without its time of day."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    """Those that its form allows."""

    def number(self, order: str) -> int | None:
        """None if the calendar has no such day. A form with one order keeps it."""
        order = self.orders[0] if len(self.orders) == 1 else order
        year, month, day = (self.numbers[order.index(letter)] for letter in "ymd")
        try:
            return (datetime(year + (year < 100) * (2000 if year < 70 else 1900), month, day) - EPOCH).days
        except ValueError:
            return None


def day_number(moment: datetime) -> float:
    if moment.tzinfo is not None:
        return (moment - EPOCH.replace(tzinfo=UTC)) / timedelta(days=1)
    return (moment - EPOCH) / timedelta(days=1)


def shown(day: float) -> str:
    if not 0 < day < 2_958_465:
        return f"{day:g}"
    return (EPOCH + timedelta(minutes=round(day * 1440))).isoformat(" ", "minutes").removesuffix(" 00:00")


def split_clock(text: str) -> tuple[str, float | None]:
    """The text without its time of day, and that time in days. A stated offset or summer time is taken off."""
    bare = plain(text[:100])
    if not (found := _CLOCK.search(bare)):
        return bare, None
    hour, minute, half = int(found["hour"]), int(found["minute"]), found["before"] or found["after"]
    if hour > 24 or minute > 59:
        return bare, None
    if half:
        hour = hour % 12 + 12 * (half.lower() in _AFTERNOON)
    if offset := found["offset"]:
        minute -= 60 * int(offset) + int(offset[0] + (found["minutes"] or "0"))
    elif found["zone"] and _SUMMER_TIME.fullmatch(found["zone"]):
        hour -= 1
    seconds = hour * 3600 + minute * 60 + float((found["second"] or "0").replace(",", "."))
    return (bare[: found.start()].rstrip(" ,T_:-@") + bare[found.end() :]).strip(" ,"), seconds / 86400


def time_of_day(text: str) -> float | None:
    """In days, if the text is nothing else. 18.30.00 counts too."""
    rest, clock = split_clock(_DOTTED_CLOCK.sub(r"\1:\2:\3", text.strip()))
    return None if rest else clock


@lru_cache(maxsize=4096)
def _day(text: str) -> Day | None:
    bare = _WEEKDAY.sub("", text).strip(" ,'")
    if found := _YEAR_FIRST.fullmatch(bare):
        return Day((int(found[1]), int(found[3]), int(found[4])), ("ymd",))
    if found := _THREE_NUMBERS.fullmatch(bare):
        numbers = int(found[1]), int(found[3]), int(found[4])
        return Day(numbers, ORDERS if len(found[4]) == 2 and len(found[1]) == 2 else ORDERS[:2])
    if (found := _NAMED.fullmatch(bare)) and found[2].lower() in _MONTHS and bool(found[1]) != bool(found[3]):
        first, month = found[1] or found[3], _MONTHS.index(found[2].lower()) + 1
        if len(first) == 4 or len(found[4]) > 1:
            return Day((int(first), month, int(found[4])), ("ymd" if len(first) == 4 else "dmy",))
    return None


def parse_stamp(text: str) -> tuple[Day, float] | None:
    """The day and the time of day, or None if the text is no date."""
    bare, clock = split_clock(text)
    if clock is None and " " in bare and (dotted := _DOTTED_CLOCK.search(bare)):
        bare, clock = bare[: dotted.start()], time_of_day(dotted[0])
    return (day, clock or 0.0) if (day := _day(bare)) else None


def counted_stamp(text: str) -> float | None:
    """The day number of a stamp that is all digits: 20240131, 202401311430, or Unix seconds or milliseconds."""
    if found := _COMPACT.fullmatch(text):
        try:
            return day_number(datetime(*(int(part) for part in found.groups() if part)))  # type: ignore[arg-type]
        except ValueError:
            pass
    if re.fullmatch(r"[12]\d{9}(?:\d{3})?(?:\.\d+)?", text):
        return _UNIX_EPOCH + float(text) / (86_400 if float(text) < 1e11 else 86_400_000)
    return None


def stated_order(text: str) -> str | None:
    """From a format such as dd/mm/yyyy."""
    found = _STATED_ORDER.search(text)
    order = "".join(found.groups()).lower() if found else None
    return order if order in ORDERS else None


def parse_date(text: str, order: str | None = None) -> float | None:
    """The day number of one date, or None if the text is no date."""
    if not (stamp := parse_stamp(text)):
        return None
    day, clock = stamp
    orders = (order,) if order else ("dmy",) if "." in text[:3] and day.numbers[2] > 99 else day.orders
    numbers = {day.number(each) for each in orders} - {None}
    if len(numbers) != 1:
        raise InputError(
            Message("read_one_day_or_month", cell=quoted(text)) if numbers else no_such_day(text)
        )
    return (numbers.pop() or 0) + clock


def no_such_day(text: str) -> Message:
    return Message("read_no_such_day", cell=quoted(text))


def looks_like_date(text: str) -> bool:
    return parse_stamp(text) is not None
