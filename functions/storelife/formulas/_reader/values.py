"""One cell as a number, a temperature, a fraction or a choice. Callers add the place to each message."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from difflib import get_close_matches
from typing import NamedTuple

from ...messages import Message, Words
from ...models import SHAPE_NAMES
from ...models.internal import FITTED
from .._errors import CellError, InputError, quoted
from .grid import Cell
from .text import Typed, parse_number, plain, word
from .units import Temperature, scale_named, time_unit_name, time_unit_named

_LISTED = 20
_DISTRIBUTIONS = {
    name: " ".join(f"{title} {title}分布" for title in each.titles.replace(" ", "").split(","))
    for name, each in FITTED.items()
}


def refuse_error(cell: Cell) -> None:
    if isinstance(cell, CellError):
        raise InputError(Message("read_cell_error", error=cell.code), cell.code)


def typed(cell: Cell, marks: frozenset[str] = frozenset()) -> Typed:
    if isinstance(cell, float):
        return Typed(cell, "")
    refuse_error(cell)
    if cell is None:
        raise InputError(Message("read_blank_number"))
    if isinstance(cell, datetime):
        raise InputError(Message("read_date_for_number", date=cell.date().isoformat()))
    if isinstance(cell, str) and (found := parse_number(cell, marks)):
        return found
    raise not_a_number(cell)


def not_a_number(cell: Cell) -> InputError:
    if isinstance(cell, str) and re.fullmatch(r"\d+:\d\d(?::\d\d)?", cell):
        return InputError(Message("read_hours_and_minutes", cell=quoted(cell)))
    return InputError(Message("read_not_a_number", cell=quoted(cell)))


def number(cell: Cell, any_unit: bool = False) -> float:
    value, unit = typed(cell)
    if unit and not any_unit:
        raise not_a_number(cell)
    return value


def energy(cell: Cell) -> float:
    value, unit = typed(cell)
    if word(unit) not in ("", "ev"):
        raise InputError(Message("read_not_in_ev", cell=quoted(cell)))
    if abs(value) > 10:
        raise InputError(Message("read_energy_too_large", value=value), "#NUM!")
    return value


class Duration(NamedTuple):
    """A time as typed, with its unit if it names one."""

    value: float
    unit: str | None

    def measured_in(self, unit: str | None, name: Words) -> float:
        if self.unit is not None and self.unit != unit:
            own = time_unit_name(self.unit)
            raise InputError(
                Message("read_other_time_unit", name=name, own=own, unit=time_unit_name(unit))
                if unit
                else Message("read_no_time_unit", name=name, own=own)
            )
        return self.value


def duration(cell: Cell) -> Duration:
    value, unit = typed(cell)
    if unit and not time_unit_named(unit):
        raise not_a_number(cell)
    return Duration(value, time_unit_named(unit))


def temperature(cell: Cell) -> Temperature:
    value, unit = typed(cell)
    if unit not in ("", "°") and not scale_named(unit):
        raise InputError(Message("read_not_a_temperature", cell=quoted(cell)))
    return Temperature(value, scale_named(unit))


def is_per_cent(unit: str) -> bool:
    return word(unit) in ("%", "%rh", "rh%", "%rf", "%hr", "pct", "percent")


def _per_cent_or_bare(cell: Cell) -> tuple[float, bool]:
    value, unit = typed(cell)
    if unit and not is_per_cent(unit):
        raise not_a_number(cell)
    return value, bool(unit)


def humidity(cell: Cell) -> float:
    value, marked = _per_cent_or_bare(cell)
    if not 0 <= value <= 100:
        raise InputError(Message("read_humidity_range", cell=quoted(cell)), "#NUM!")
    return value / 100 if marked or value > 1 else value


def confidence(cell: Cell) -> float:
    value, marked = _per_cent_or_bare(cell)
    level = value / 100 if marked or value >= 10 else value
    if not 0 < level < 1:
        raise InputError(Message("read_not_a_confidence", cell=quoted(cell)), "#NUM!")
    return level


def fraction(cell: Cell) -> float:
    """0.1, "10%" or "B10". A bare 10 is refused by the models, since 0.5 could then mean two things."""
    if isinstance(cell, str) and plain(cell)[:1] in "bB":
        return number(plain(cell)[1:] or cell) / 100
    value, marked = _per_cent_or_bare(cell)
    return value / 100 if marked else value


def nearest(name: str, names: Iterable[str]) -> Message:
    """A sentence that points from a wrong name to the right ones."""
    known = tuple(names)
    close = get_close_matches(name[:60], known, n=1, cutoff=0.55)
    return (
        Message("read_did_you_mean", name=close[0])
        if close
        else Message("read_choose_from", names=known[:_LISTED] + ("...",) * (len(known) > _LISTED))
    )


def choice(*names: str, synonyms: Mapping[str, str] | None = None) -> Callable[[Cell], str]:
    """A reader of one of these words. `synonyms` gives each word's others, with spaces between."""
    meanings = {
        word(other): name for name in names for other in (name, *(synonyms or {}).get(name, "").split())
    }

    def read(cell: Cell) -> str:
        refuse_error(cell)
        key = word(str(cell)).removesuffix("0") if isinstance(cell, float) else word(str(cell))
        if cell is None or key not in meanings:
            raise InputError(Message("read_not_a_choice", cell=quoted(cell), nearest=nearest(key, names)))
        return meanings[key]

    return read


distribution = choice(*SHAPE_NAMES, synonyms=_DISTRIBUTIONS)
fitted_distribution = choice(*FITTED, synonyms=_DISTRIBUTIONS)
