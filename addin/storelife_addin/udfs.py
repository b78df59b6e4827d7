"""Every worksheet function as an xlwings UDF. The add-in's VBA calls them by name."""

import inspect
from collections.abc import Callable
from datetime import datetime
from typing import Any

import xlwings

from storelife.formulas import FUNCTIONS, CellError, call
from storelife.formulas.internal import Function

from ._excel.errors import ERROR_MARK, NUMBERS, from_com
from ._hosts import parameters

__all__ = list(FUNCTIONS)
_OMITTED = 0x80020004 - 2**32
"""COM's code for an argument that was left out."""


def _from_excel(value: Any) -> Any:
    """Values arrive raw, since xlwings' own converter turns an error cell into a blank."""
    if isinstance(value, tuple | list):
        return [cell if type(cell) is float else _from_excel(cell) for cell in value]
    if isinstance(value, datetime):
        # pywin32 labels every date UTC, although a cell has no time zone.
        return datetime.combine(value.date(), value.time())
    if type(value) is int:
        return None if value == _OMITTED else from_com(value) or value
    return value


def _argument(value: Any) -> Any:
    """An array of one row that is no range, such as {1,2,3}, reaches VBA with one dimension. A column has two."""
    cells = _from_excel(value)
    return [cells] if isinstance(cells, list) and cells and not isinstance(cells[0], list) else cells


def _to_excel(value: Any) -> Any:
    if isinstance(value, list):
        return [_to_excel(cell) for cell in value]
    if isinstance(value, CellError):
        return f"{ERROR_MARK}{NUMBERS.get(value.code, NUMBERS['#VALUE!'])}"
    if isinstance(value, str):
        return value.replace(ERROR_MARK, " ")
    return "" if value is None else float(value)


def _udf(function: Function) -> Callable[..., Any]:
    def udf(*args: Any) -> Any:
        return _to_excel(call(function.name, *map(_argument, args)))

    names = parameters(function)
    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.help
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    udf.__signature__ = inspect.Signature([inspect.Parameter(name, kind, default=None) for name in names])  # type: ignore[attr-defined]
    declared: Callable[..., Any] = xlwings.func(category="storelife")(udf)
    for name, argument in zip(names, function.arguments, strict=True):
        declared = xlwings.arg(name, "raw", doc=argument.help)(declared)
    return declared


globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
