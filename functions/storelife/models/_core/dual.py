"""Arrays that carry their exact first and second derivatives, so that a model is written once, as its equation.

    x, y = Dual.variable(2.0, 0), Dual.variable(3.0, 1)
    f = x * y.log()    # f.first[1] is ∂f/∂y = x/y, and f.second[0, 1] is ∂²f/∂x∂y = 1/y

Variables are known by number. A derivative that is zero is left out, so constants cost next to nothing. Values
usually have a row for each set of parameters and a column for each observation; derivatives broadcast to that.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from .arrays import Array

Plain = Array | float
Pair = tuple[int, int]
Curve = tuple[Array, Array, Array]
"""A function of one variable, with its first and second derivatives."""
Derivatives = tuple[Array, Array, Array]
"""For each row of parameters: a value (rows), its gradient (rows, P) and its Hessian (rows, P, P)."""
Key = TypeVar("Key", int, Pair)
_ONE = 1.0
_BENDS = ContextVar("bends", default=True)


@contextmanager
def second_derivatives(wanted: bool) -> Iterator[None]:
    """They are most of the work. While they are not wanted, none arise."""
    token = _BENDS.set(wanted)
    try:
        yield
    finally:
        _BENDS.reset(token)


def _times(terms: dict[Key, Any], factor: Any) -> dict[Key, Any]:
    return {key: factor if term is _ONE else term * factor for key, term in terms.items()} if terms else {}


def _add(into: dict[Key, Any], terms: dict[Key, Any], factor: Any = _ONE) -> dict[Key, Any]:
    for key, term in terms.items():
        term = term if factor is _ONE else factor if term is _ONE else term * factor
        into[key] = into[key] + term if key in into else term
    return into


def _less(a: dict[Key, Any], b: dict[Key, Any]) -> dict[Key, Any]:
    return a | {key: a[key] - term if key in a else -term for key, term in b.items()} if b else a


def _add_outer(into: dict[Pair, Any], a: dict[int, Any], b: dict[int, Any]) -> dict[Pair, Any]:
    """Adds a bᵀ + b aᵀ."""
    for i, by_i in a.items() if b and _BENDS.get() else ():
        for j, by_j in b.items():
            term = by_j if by_i is _ONE else by_i if by_j is _ONE else by_i * by_j
            key, term = ((i, j), term) if i < j else ((j, i), term + term if i == j else term)
            into[key] = into[key] + term if key in into else term
    return into


class Dual:
    __slots__ = ("first", "second", "value")
    __array_ufunc__ = None

    def __init__(
        self, value: Any, first: dict[int, Any] | None = None, second: dict[Pair, Any] | None = None
    ) -> None:
        """`second` has the pairs (i, j) with i <= j."""
        self.value: Array = value
        self.first, self.second = first or {}, second or {}

    @classmethod
    def variable(cls, value: Plain, number: int) -> "Dual":
        return cls(value, {number: _ONE})

    def __add__(self, other: "Dual | Plain") -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.first, self.second)
        first, second = _add(dict(self.first), other.first), _add(dict(self.second), other.second)
        return Dual(self.value + other.value, first, second)

    def __sub__(self, other: "Dual | Plain") -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value - other, self.first, self.second)
        return Dual(
            self.value - other.value, _less(self.first, other.first), _less(self.second, other.second)
        )

    def __mul__(self, other: "Dual | Plain") -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value * other, _times(self.first, other), _times(self.second, other))
        first = _add(_times(self.first, other.value), other.first, self.value)
        second = _add(_times(self.second, other.value), other.second, self.value)
        return Dual(self.value * other.value, first, _add_outer(second, self.first, other.first))

    def __truediv__(self, other: "Dual") -> "Dual":
        """By differentiating a = q b, which takes no power of b and so holds where b is tiny."""
        value = self.value / other.value
        if not (self.first or other.first):
            return Dual(value)
        inverse = 1 / other.value
        first = _times(_less(self.first, _times(other.first, value)), inverse)
        known = _add_outer(_times(other.second, value), first, other.first)
        return Dual(value, first, _times(_less(self.second, known), inverse))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Dual":
        return self * -1.0

    def __rsub__(self, other: Plain) -> "Dual":
        return Dual(other) - self

    def through(self, value: Plain, slope: Plain, bend: Plain) -> "Dual":
        """f of this, given f, f' and f'' at its value: the chain rule."""
        first, second = _times(self.first, slope), _times(self.second, slope)
        if first and _BENDS.get():
            for i, by_i in (first if bend is slope else _times(self.first, bend)).items():
                for j, by_j in self.first.items():
                    if i <= j:
                        term = by_i if by_j is _ONE else by_i * by_j
                        second[i, j] = second[i, j] + term if (i, j) in second else term
        return Dual(value, first, second)

    def squared(self) -> "Dual":
        return self.through(self.value * self.value, 2 * self.value, 2.0)

    def sqrt(self) -> "Dual":
        root = np.sqrt(self.value)
        return self.through(root, 0.5 / root, -0.25 / root / self.value)

    def exp(self) -> "Dual":
        value = np.exp(self.value)
        return self.through(value, value, value)

    def log(self) -> "Dual":
        inverse = 1 / self.value
        return self.through(np.log(self.value), inverse, -inverse * inverse)

    def log1p(self) -> "Dual":
        inverse = 1 / (1 + self.value)
        return self.through(np.log1p(self.value), inverse, -inverse * inverse)

    def sinh(self) -> "Dual":
        value = np.sinh(self.value)
        return self.through(value, np.cosh(self.value), value)

    def arcsinh(self) -> "Dual":
        root = np.hypot(1, self.value)
        return self.through(np.arcsinh(self.value), 1 / root, -self.value / root**3)

    def item(self) -> float:
        return float(np.asarray(self.value).flat[0])

    def stacked(self, keys: Sequence[int | Pair]) -> Array:
        """The value, then these derivatives, along a new first axis."""
        stack = np.empty((1 + len(keys), *np.shape(self.value)))
        stack[0] = self.value
        for k, key in enumerate(keys, 1):
            stack[k] = self.first.get(key, 0.0) if isinstance(key, int) else self.second.get(key, 0.0)
        return stack

    def _unstacked(self, stack: Array) -> "Dual":
        value, *parts = stack
        first, second = zip(self.first, parts, strict=False), parts[len(self.first) :]
        return Dual(value, dict(first), dict(zip(self.second, second, strict=True)))

    def mapped(self, linear: Callable[[Array], Array]) -> "Dual":
        """After a linear map of the columns."""
        if not self.first:
            return Dual(linear(self.value[None])[0])
        return self._unstacked(linear(self.stacked([*self.first, *self.second])))

    def sums(self, starts: Array) -> "Dual":
        """Adds up the runs of columns that begin at `starts`."""
        return self.mapped(lambda stack: np.add.reduceat(stack, starts, axis=-1))

    def take(self, columns: Array) -> "Dual":
        """The same columns of every row, or each row's own."""
        if columns.ndim > 1 and len(columns) > 1:
            return self.mapped(lambda stack: np.take_along_axis(stack, columns[None], axis=-1))
        return self.mapped(lambda stack: stack.take(columns.ravel(), axis=-1))

    def total(self, size: int) -> Derivatives:
        """Each row's sum over its columns, as a function of the variables numbered below `size`."""
        return self._spread_out(self.stacked([*self.first, *self.second]).sum(axis=-1), size)

    def by_column(self, size: int) -> Derivatives:
        """The same for each column of the only row."""
        return self._spread_out(self.stacked([*self.first, *self.second])[:, 0], size)

    def _spread_out(self, stack: Array, size: int) -> Derivatives:
        value, *parts = stack
        gradient, hessian = np.zeros((len(value), size)), np.zeros((len(value), size, size))
        for i, part in zip(self.first, parts, strict=False):
            gradient[:, i] = part
        for (i, j), part in zip(self.second, parts[len(self.first) :], strict=True):
            hessian[:, i, j] = hessian[:, j, i] = part
        return value, gradient, hessian


Values = Mapping[str, Dual]
"""A model's parameters by name, on their working scales."""


def of_two(a: Dual, b: Dual, value: Array, first: Sequence[Plain], second: Sequence[Plain]) -> Dual:
    """f(a, b), given its derivatives by a and by b, and then by aa, ab and bb."""
    along_a, along_b = a.through(value, first[0], second[0]), b.through(value, first[1], second[2])
    crossed = _add_outer(_add(along_a.second, along_b.second), _times(a.first, second[1]), b.first)
    return Dual(value, _add(along_a.first, along_b.first), crossed)


def implicit(f: Dual, number: int, root: Array) -> Dual:
    """The variable x of this number as a function of the others, given f at a `root` where it is 0.

    x_i = -f_i / f_x,    x_ij = -(f_ij + f_xi x_j + f_xj x_i + f_xx x_i x_j) / f_x
    """
    first = dict(f.first)
    factor = -1 / first.pop(number)
    first = _times(first, factor)
    second = {pair: term for pair, term in f.second.items() if number not in pair}
    crossed = {i + j - number: term for (i, j), term in f.second.items() if number in (i, j)}
    if number in crossed:
        _add(crossed, first, crossed.pop(number) / 2)
    return Dual(root, first, _times(_add_outer(second, crossed, first), factor))


def choose(condition: Array, a: Dual, b: Dual) -> Dual:
    if condition.shape == np.shape(a.value) and np.size(b.value) == 1 and condition.all():
        return a

    def chosen(x: dict[Key, Any], y: dict[Key, Any]) -> dict[Key, Any]:
        return {key: np.where(condition, x.get(key, 0.0), y.get(key, 0.0)) for key in x | y}

    return Dual(np.where(condition, a.value, b.value), chosen(a.first, b.first), chosen(a.second, b.second))
