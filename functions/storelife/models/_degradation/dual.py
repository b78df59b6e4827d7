"""Arrays that carry their exact first and second derivatives, so a model is written once, as its equation."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from .._arrays import Array
from .._life.jets import NORMAL

Plain = Array | float


@dataclass(slots=True, eq=False)
class Dual:
    """`value` has shape (rows, items); `first` and `second` add one and two parameter axes."""

    value: Array
    first: Array
    second: Array
    __array_ufunc__ = None

    @classmethod
    def variables(cls, theta: Array, varied: Array) -> list[Self]:
        """One Dual for each column of theta, with derivatives by the columns listed in `varied`."""
        rows, size = len(theta), varied.size
        second = np.zeros((rows, 1, size, size))
        first = np.zeros((theta.shape[1], rows, 1, size))
        first[varied, :, :, np.arange(size)] = 1.0
        return [cls(theta[:, j : j + 1], each, second) for j, each in enumerate(first)]

    @staticmethod
    def _without_derivatives(value: Array) -> "Dual":
        return Dual(value, np.empty((*value.shape, 0)), np.empty((*value.shape, 0, 0)))

    def __add__(self, other: "Dual | Plain") -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.first + other.first, self.second + other.second)
        value = self.value + other
        if value.shape == self.value.shape:
            return Dual(value, self.first, self.second)
        size = self.first.shape[-1]
        first = np.broadcast_to(self.first, (*value.shape, size))
        return Dual(value, first, np.broadcast_to(self.second, (*value.shape, size, size)))

    def __mul__(self, other: "Dual | Plain") -> "Dual":
        if isinstance(other, float):
            return Dual(self.value * other, self.first * other, self.second * other)
        if not isinstance(other, Dual):
            factor = np.asarray(other)
            return Dual(
                self.value * factor, self.first * factor[..., None], self.second * factor[..., None, None]
            )
        if not self.first.shape[-1]:
            return self._without_derivatives(self.value * other.value)
        cross = self.first[..., :, None] * other.first[..., None, :]
        second = cross + cross.swapaxes(-1, -2)
        second += self.second * other.value[..., None, None] + other.second * self.value[..., None, None]
        first = self.first * other.value[..., None] + other.first * self.value[..., None]
        return Dual(self.value * other.value, first, second)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Dual":
        return self * -1.0

    def __sub__(self, other: "Dual | Plain") -> "Dual":
        return self + -other

    def __rsub__(self, other: Plain) -> "Dual":
        return -self + other

    def __truediv__(self, other: "Dual") -> "Dual":
        return self * other**-1.0

    def __pow__(self, power: float) -> "Dual":
        if power == 2:
            return self.through(self.value**2, 2 * self.value, np.full(self.value.shape, 2.0))
        slope = power * self.value ** (power - 1)
        return self.through(self.value**power, slope, (power - 1) * slope / self.value)

    def through(self, value: Array, slope: Array, bend: Array) -> "Dual":
        """A function of this, given its value and its two derivatives."""
        if not self.first.shape[-1]:
            return self._without_derivatives(value)
        first = slope[..., None] * self.first
        second = (bend[..., None] * self.first)[..., :, None] * self.first[..., None, :]
        return Dual(value, first, second + slope[..., None, None] * self.second)

    def exp(self) -> "Dual":
        value = np.exp(self.value)
        return self.through(value, value, value)

    def log(self) -> "Dual":
        return self.through(np.log(self.value), 1 / self.value, -1 / self.value**2)

    def log_ndtr(self) -> "Dual":
        return self.through(log_ndtr(self.value), *NORMAL.log_cdf(self.value)[1:])

    def item(self) -> float:
        return float(self.value[0, 0])

    def sums(self, starts: Array) -> "Dual":
        """Add up the runs of items that begin at `starts`."""
        return Dual(
            *(np.add.reduceat(part, starts, axis=1) for part in (self.value, self.first, self.second))
        )

    def take(self, items: Array) -> "Dual":
        return Dual(self.value[:, items], self.first[:, items], self.second[:, items])

    def total(self, varied: Array, size: int) -> tuple[Array, Array, Array]:
        """The sum over items, with derivatives laid out for all `size` parameters."""
        rows = len(self.value)
        first, second = np.zeros((rows, size)), np.zeros((rows, size, size))
        first[:, varied] = self.first.sum(axis=1)
        second[:, varied[:, None], varied] = self.second.sum(axis=1)
        return self.value.sum(axis=1), first, second
