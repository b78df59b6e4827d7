"""Values between our cells and the formula engine, and the engine itself."""

import math
import re
from decimal import ROUND_HALF_UP, Context
from typing import Any

import formualizer
from numpy import format_float_positional

from storelife.formulas import CellError
from storelife.messages import Message

from .._xlsx.sheet import Value
from .syntax import NotComputableError

_CODES = {
    "Null": "#NULL!",
    "Div": "#DIV/0!",
    "Value": "#VALUE!",
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Num": "#NUM!",
    "Na": "#N/A",
    "Spill": "#SPILL!",
    "Calc": "#CALC!",
}
_KINDS = {code: kind for kind, code in _CODES.items()}


def new_engine(in_1904: bool = False) -> Any:
    settings: Any = formualizer.EvaluationConfig()
    settings.enable_parallel, settings.date_system = False, "1904" if in_1904 else "1900"
    config = formualizer.WorkbookConfig(
        mode=formualizer.WorkbookMode.Ephemeral, eval_config=settings, enable_changelog=False
    )
    engine = formualizer.Workbook(config=config)
    engine.set_temporal_egress("serial")
    return engine


def to_engine(value: Any) -> Any:
    if type(value) in (float, str):
        return value
    if isinstance(value, list):
        return [to_engine(each) for each in value]
    if isinstance(value, CellError):
        return {"type": "Error", "kind": _KINDS.get(value.code, "Value")}
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def from_engine(value: Any) -> Value:
    if isinstance(value, dict):
        if value.get("kind") not in _CODES:
            raise NotComputableError(Message("book_engine_cannot_compute"))
        return CellError(_CODES[value["kind"]])
    if value is None or isinstance(value, str | bool):
        return value
    if not isinstance(value, int | float):
        raise NotComputableError(Message("book_engine_cannot_store"))
    return float(value) if math.isfinite(value) else CellError("#NUM!")


def as_rows(value: Any) -> list[list[Any]]:
    return value if isinstance(value, list) else [[value]]


def as_text(value: Any) -> Any:
    """A number as Excel joins it to text, to 15 digits. The engine would write 17."""
    if isinstance(value, list):
        return [as_text(each) for each in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if value and not 1e-9 <= abs(value) < 1e20:
        return f"{value:.15G}"
    return format_float_positional(value + 0.0, 15, fractional=False, trim="-")


def to_15_digits(value: Any) -> Any:
    """As spreadsheets compare numbers, so that 0.1 + 0.2 equals 0.3."""
    if isinstance(value, list):
        return [to_15_digits(each) for each in value]
    return float(f"{value:.15g}") if isinstance(value, float) else value


def scientific(value: Any, pattern: Any) -> Any:
    """TEXT with a format such as 0.00E+00, whose exponent the engine ignores."""
    found = re.fullmatch(r"0(?:\.(0+))?([Ee])\+(0+)", str(pattern))
    if isinstance(value, dict | str):
        return value
    if not found or isinstance(value, list):
        raise NotComputableError(Message("book_text_exponent"))
    decimals = len(found[1] or "")
    rounded = Context(prec=decimals + 1, rounding=ROUND_HALF_UP).create_decimal(f"{value or 0:.15g}")
    digits, _, exponent = f"{float(rounded):.{decimals}e}".partition("e")
    return f"{digits}{found[2]}{int(exponent):+0{len(found[3]) + 1}d}"
