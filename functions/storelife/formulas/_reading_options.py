"""The options by which a user says how a table is to be read."""

from collections.abc import Mapping
from typing import Any

from ..messages import Message
from ._errors import InputError, quoted
from ._options import Option, one_of
from ._reader.column import label
from ._reader.dates import ORDERS
from ._reader.grid import Cell
from ._reader.hints import Hints
from ._reader.units import scale_named

_ROLES = {
    "life": "time end status count temperature rh stress total_time failures tested removed entry mode group profile",
    "plan": "temperature count time",
    "log": "time date duration elapsed temperature rh",
    "readings": "time date unit batch value temperature rh",
    "parameters": "time date unit batch temperature rh",
    "parts": "life count nu distribution shape",
}


def several(cell: Cell) -> tuple[str, ...]:
    return tuple(part.strip() for part in label(cell).split("|") if part.strip())


def _scale(cell: Cell) -> str:
    if scale := scale_named(label(cell)):
        return scale
    raise InputError(Message("read_not_a_scale", cell=quoted(cell)))


_COLUMNS = {
    role: Option(f"{role}_column", "The header, or the column's number in the range, that holds it.", label)
    for roles in _ROLES.values()
    for role in roles.split()
}
_IGNORE = Option("ignore", "Columns that do not matter, by header or number, as in ignore=lot|4.", several)
_ENCODING = Option(
    "encoding", "A file's code page, such as big5, shift_jis or cp1251. Cells have none.", label
)
_MEASURED = (
    Option(
        "missing", "Values that mean no reading, as in missing=-200|85. none keeps every number.", several
    ),
    one_of("date_order", "dmy, mdy or ymd, where the dates do not show it.", *ORDERS, default=False),
    Option("temperature_unit", "C, F or K, for temperatures that name no unit.", _scale),
)
_OWN = {
    "life": (
        Option(
            "failed",
            "The status values that mean failed, as in failed=1. Other codes are suspended.",
            several,
        ),
        Option("suspended", "The status values that mean suspended. Other codes have failed.", several),
        one_of(
            "readout",
            "What the number failed at an inspection counts: new since the last, cumulative, or once, among units "
            "opened only then. exact says that they failed at that very time.",
            "new",
            "cumulative",
            "once",
            "exact",
            default=False,
        ),
        *_MEASURED,
    ),
    "log": (
        *_MEASURED,
        one_of(
            "clock",
            "local if the stamps follow daylight saving time; steady if not.",
            "local",
            "steady",
            default=False,
        ),
    ),
    "readings": _MEASURED,
    "parameters": _MEASURED,
    "parts": (),
    "plan": _MEASURED[2:],
}
READING = {
    table: (*(_COLUMNS[role] for role in roles.split()), _IGNORE, *_OWN[table], _ENCODING)
    for table, roles in _ROLES.items()
}
"""For each kind of table."""


def hints_of(given: Mapping[str, Any]) -> Hints:
    columns = {role: given[option.name] for role, option in _COLUMNS.items() if option.name in given}
    return Hints(columns, **{name: given[name] for name in Hints.__dataclass_fields__ if name in given})
