"""Array types, and the domain checks that every model applies to its input."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...messages import Message, Words
from .errors import ModelError

Array = NDArray[Any]
T = TypeVar("T")
SEED = 20221004
"""Of every simulation. NumPy freezes RandomState's streams; Generator's may change, and a signed bound with them."""


def require(holds: Array | np.bool | bool, code: str, /, **arguments: Any) -> None:
    """Raise `ModelError` unless the condition holds everywhere."""
    if not (holds.all() if isinstance(holds, np.ndarray) else holds):
        raise ModelError(Message(code, **arguments))


def of_type(value: T, kind: type, name: str, example: str) -> T:
    if not isinstance(value, kind):
        raise ModelError(Message("wrong_type", name=name, given=type(value).__name__, example=example))
    return value


def numbers(values: ArrayLike, name: Words) -> Array:
    try:
        given = np.asarray(values)
        array = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(Message("not_finite", name=name)) from None
    # NumPy counts these in their own smallest unit, such as nanoseconds.
    require(given.dtype.kind not in "mM", "dates_for_numbers", name=name)
    return array


def finite(values: ArrayLike, name: Words) -> Array:
    array = numbers(values, name)
    require(np.isfinite(array), "not_finite", name=name)
    return array


def positive(values: ArrayLike, name: Words) -> Array:
    array = finite(values, name)
    require(array > 0, "not_positive", name=name)
    return array


def non_negative(values: ArrayLike, name: Words) -> Array:
    array = finite(values, name)
    require(array >= 0, "negative", name=name)
    return array


def probability(values: ArrayLike, name: Words) -> Array:
    array = finite(values, name)
    require((array > 0) & (array < 1), "not_probability", name=name)
    return array


def whole(values: ArrayLike, name: Words) -> Array:
    array = non_negative(values, name)
    require(array == np.round(array), "not_whole", name=name)
    return array


def relative_humidity(values: ArrayLike) -> Array:
    array = finite(values, Message("relative_humidity"))
    require((array > 0) & (array <= 1), "humidity_out_of_range")
    return array


def spread_out(size: int, most: int) -> Array | slice:
    """At most this many indices. Not every kth, which could fall in step with the levels of a stress."""
    return slice(None) if size <= most else (np.arange(most) * (5**0.5 - 1) / 2 % 1 * size).astype(int)


def distinct_rows(columns: list[Array]) -> tuple[Array, Array]:
    """One row index for each distinct row, in sorted order, and each row's place in that order."""
    order = np.lexsort(columns[::-1])
    starts = np.zeros(order.size, dtype=bool)
    starts[:1] = True
    for column in columns:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    group = np.empty(order.size, dtype=np.intp)
    group[order] = np.cumsum(starts) - 1
    return order[starts], group
