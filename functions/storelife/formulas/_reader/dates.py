"""Dates as day numbers, counted as Excel counts them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from ..._messages import Message
from .._errors import InputError, quoted
from .text import plain

EPOCH = datetime(1899, 12, 30)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"(?:^|,? |T)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)?$", re.I)
_YEAR_FIRST = re.compile(r"(\d{4}) ?([-/.]|年) ?(\d{1,2}) ?(?:\2|月) ?(\d{1,2}) ?日?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4})")
_NAMED = re.compile(r"(?:(\d{1,2})[ -])?([a-z]{3})[a-z]*\.?[ -](?:(\d{1,2}),? )?(\d{4})", re.I)


def day_number(moment: datetime) -> float:
    if moment.tzinfo is not None:
        return (moment - EPOCH.replace(tzinfo=UTC)) / timedelta(days=1)
    return (moment - EPOCH) / timedelta(days=1)


def shown(day: float) -> str:
    if not 0 < day < 2_958_465:
        return f"{day:g}"
    return (EPOCH + timedelta(minutes=round(day * 1440))).isoformat(" ", "minutes").removesuffix(" 00:00")


def split_clock(text: str) -> tuple[str, float | None]:
    """The text without its time of day, and that time as a fraction of a day."""
    bare = plain(text[:100])
    if not (found := _CLOCK.search(bare)) or int(found[1]) > 24 or int(found[2]) > 59:
        return bare, None
    hour = int(found[1]) % 12 + 12 * (found[4].upper() == "PM") if found[4] else int(found[1])
    seconds = hour * 3600 + int(found[2]) * 60 + float((found[3] or "0").replace(",", "."))
    return bare[: found.start()], seconds / 86400


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """What a column's dates show of their order; None if they show nothing, or disagree."""
    orders = set()
    for text in texts:
        if found := _YEAR_LAST.fullmatch(split_clock(text)[0]):
            if int(found[1]) > 12 or found[2] == ".":
                orders.add(True)
            if int(found[3]) > 12:
                orders.add(False)
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, day_first: bool | None = None) -> float | None:
    """The day number, or None if the text is no date."""
    if text[4:5] == "-" == text[7:8]:
        try:
            return day_number(datetime.fromisoformat(text.strip()))
        except ValueError:
            pass
    bare, clock = split_clock(text)
    if found := _YEAR_FIRST.fullmatch(bare):
        year, month, day = int(found[1]), int(found[3]), int(found[4])
    elif found := _YEAR_LAST.fullmatch(bare):
        day_first = day_comes_first([bare]) if day_first is None else day_first
        if day_first is None and int(found[1]) != int(found[3]):
            raise InputError(Message("read_day_or_month", cell=quoted(text)))
        year, month, day = int(found[4]), int(found[3 if day_first else 1]), int(found[1 if day_first else 3])
    elif (
        (found := _NAMED.fullmatch(bare)) and found[2].lower() in _MONTHS and bool(found[1]) != bool(found[3])
    ):
        year, month, day = int(found[4]), _MONTHS.index(found[2].lower()) + 1, int(found[1] or found[3])
    else:
        return None
    try:
        return day_number(datetime(year, month, day)) + (clock or 0.0)
    except ValueError:
        raise InputError(Message("read_no_such_day", cell=quoted(text))) from None


def looks_like_date(text: str) -> bool:
    try:
        return parse_date(text) is not None
    except InputError:
        return True
