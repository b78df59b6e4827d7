"""Specification limits typed as text: ≤0.5, 4.2~6.0, 5.1±0.9."""

import re
from decimal import Decimal

from ...messages import Message, Words
from ...models import Limits
from .._errors import InputError, quoted
from .grid import Cell
from .headers import role_name
from .text import Typed, is_placeholder, parse_number, plain
from .units import units_differ
from .values import number

_AT_MOST = re.compile(
    r"(?:≤|<=|=<|<|≯|max\.?|nmt|at most|不大于|不超过|小于) ?(.+)|(.+?) ?(?:max\.?|以下)", re.I
)
_AT_LEAST = re.compile(
    r"(?:≥|>=|=>|>|≮|min\.?|nlt|at least|不小于|不低于|大于) ?(.+)|(.+?) ?(?:min\.?|以上)", re.I
)
_RANGE = re.compile(r" ?(?:~|\bto\b|\.{2,3}|…|至|到|—) ?|(?<=[^eE^ +-]) ?- ?", re.I)
_BOTH = re.compile(r" ?(?:;|,|\band\b|且)? ?(?=[≤≥<>])", re.I)
_UNIT = re.compile(r"\d ?(°?[^\W\d][^\d\s~±≤≥<>=,;+-]*)")
_NOT_UNITS = frozenset(("to", "e", "x", "and", "max", "min", "至", "到", "以上", "以下"))
_TOLERANCE = re.compile(r" ?(?:±|\+/?-) ?")


def _one_side(text: str) -> tuple[float | None, float | None] | None:
    for side, pattern in enumerate((_AT_LEAST, _AT_MOST)):
        if (found := pattern.fullmatch(text)) and (typed := parse_number(found[1] or found[2])):
            return (None, typed.value) if side else (typed.value, None)
    return None


def _pair(parts: list[str], text: str) -> tuple[Typed, Typed] | None:
    first, second = (parse_number(part) for part in parts) if len(parts) == 2 else (None, None)
    if first is None or second is None:
        return None
    if first.unit and second.unit and first.unit != second.unit:
        raise InputError(Message("read_limit_units", cell=quoted(text)))
    return first, second


def parse_limits(text: str) -> tuple[float | None, float | None] | None:
    """The lower and upper limit, or None if the text is not limit text."""
    bare = plain(text[:200])
    if len(parts := _TOLERANCE.split(bare)) == 2:
        if not (pair := _pair([parts[0] or "0", parts[1]], text)):
            return None
        if pair[1].unit == "%" and pair[0].unit != "%" and parts[0]:
            raise InputError(Message("read_tolerance_per_cent", cell=quoted(text)))
        # In decimal, so that a reading of 4.2 is on the limit 5.1±0.9 and not a rounding error outside it.
        middle, half = (Decimal(repr(each.value)) for each in pair)
        return float(middle - abs(half)), float(middle + abs(half))
    if pair := _pair(_RANGE.split(bare, maxsplit=1), text):
        return min(pair[0].value, pair[1].value), max(pair[0].value, pair[1].value)
    sides = [_one_side(part) for part in _BOTH.split(bare.replace("=<", "≤").replace("=>", "≥")) if part]
    lows, highs = ([side[k] for side in sides if side and side[k] is not None] for k in (0, 1))
    if not sides or None in sides or len(lows) > 1 or len(highs) > 1:
        return None
    return (lows[0] if lows else None), (highs[0] if highs else None)


def require_same_unit(typed: str, unit: str, name: Words) -> None:
    """Nothing is converted, so where both are stated, a typed unit must be the data's."""
    if units_differ(typed, unit):
        raise InputError(Message("read_other_unit", name=name, typed=typed, unit=unit))


def require_unit(cell: Cell, unit: str, name: Words) -> None:
    """The same, for each unit typed after a number in the cell."""
    for typed in _UNIT.findall(plain(cell)) if isinstance(cell, str) else ():
        if typed.lower() not in _NOT_UNITS:
            require_same_unit(typed, unit, name)


def threshold(cell: Cell) -> Limits | float:
    """Limit text, or a bare number, which is a limit on whichever side of the readings it lies."""
    if isinstance(cell, str) and (ends := parse_limits(cell)):
        return Limits(*ends)
    try:
        return number(cell, any_unit=True)
    except InputError as error:
        if (
            isinstance(cell, str)
            and isinstance(error.words, Message)
            and error.words.code == "read_not_a_number"
        ):
            raise InputError(Message("read_not_a_limit", cell=quoted(cell))) from None
        raise


def limits(lower: Cell, upper: Cell, unit: str = "") -> Limits:
    """From two cells, of which either may be blank or hold limit text."""
    ends: list[float | None] = [None, None]
    for side, cell in enumerate((lower, upper)):
        if cell is None or (isinstance(cell, str) and is_placeholder(cell)):
            continue
        require_unit(cell, unit, Message("read_the_limit"))
        given = threshold(cell)
        found = enumerate((given.lower, given.upper)) if isinstance(given, Limits) else [(side, given)]
        for k, value in found:
            if value is not None and ends[k] not in (None, value):
                raise InputError(
                    Message(
                        "read_limit_twice", side=role_name(("lower", "upper")[k]), first=ends[k], value=value
                    )
                )
            ends[k] = ends[k] if value is None else value
    return Limits(*ends)
