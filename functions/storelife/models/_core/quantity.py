"""Whatever takes bounds: a parameter, a life, a reliability.

A quantity is profiled by putting its value in place of one parameter, its pivot, and maximising over the rest.
So each is its own equation solved both ways: for the quantity, and for the pivot. One that cannot be solved for
a pivot has only the first, and is bounded by `extremes`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...messages import Message
from .arrays import Array
from .cautions import Caution
from .dual import Derivatives, Dual, Values, second_derivatives
from .parameters import Parameters

End = Literal["open", "limit", "natural"]
"""What a bound is that reaches an end of its span: none at all, the user's own limit, or the end itself."""
_OPEN: End = "open"
_LIMIT: End = "limit"


@dataclass(frozen=True)
class Critical:
    """The signed root at a bound, without its sign, and where that value comes from."""

    value: float
    source: Literal["normal", "simulated", "chi_square", "higher_order", "student"] = "normal"
    count: int = 0
    """Of simulated tests, or of degrees of freedom."""


@dataclass(frozen=True)
class Bound:
    """One side of an interval on the working scale. `value` is None where there is no bound."""

    value: float | None
    theta: Array | None = None
    """The most likely parameters that give this value."""
    caution: Caution | None = None
    critical: Critical | None = None
    """Of a bound that lies on the profile."""

    def calibrated_by(self, **origin: Any) -> "Bound":
        return replace(self, critical=self.critical and replace(self.critical, **origin))


def _side(sign: float) -> Message:
    return Message("lower") if sign < 0 else Message("upper")


def no_bound(side: float) -> Bound:
    return Bound(None, caution=Caution.of("no_bound", side=_side(side)))


@dataclass(frozen=True)
class Departure:
    """Where the search for a bound sets out, if not from the estimate: a far point on the profile."""

    pinned: Array
    """The most likely parameters there, with the quantity's value in its pivot's place."""
    root: float
    inward: int
    """The side, on the working scale, on which a bound may lie."""


@dataclass(frozen=True, eq=False)
class Quantity:
    """A function of the parameters, on a working scale on which its estimate is roughly normal."""

    parameters: Parameters
    pivot: str
    forward: Callable[[Values], Dual | Array]
    """The working value. If it comes without derivatives, they are taken from `backward`."""
    backward: Callable[[Values], Dual] | None
    """The pivot, from parameters that hold the working value in its place."""
    report: Callable[[float], float]
    """From the working scale to the user's."""
    span: tuple[float, float] = (-np.inf, np.inf)
    """The working values that can be represented, or that the user allows."""
    ends: tuple[End, End] = ("open", "open")
    orientation: int = 1
    """+1 if the reported value rises with the working one, -1 if it falls."""
    pivotal: bool = False
    """In a location-scale family, the law of its signed root is free of the parameters."""
    afar: Departure | None = None
    """For a quantity whose estimate lies at or beyond an end of `span`."""
    slow: bool = False
    """Too slow to work out for a thousand simulated tests."""
    first_step: float = 3.0
    """The farthest that a walk to its bound goes at once from the estimate."""

    @classmethod
    def of_parameter(cls, parameters: Parameters, name: str, limited: bool = False) -> "Quantity":
        """`limited` says that any limits that it has are the user's."""
        each = parameters[name]

        def itself(p: Values) -> Dual:
            return p[name]

        span, orientation = (each.lower, each.upper), 1 if each.link.unit > 0 else -1
        low, high = (_LIMIT if limited and np.isfinite(end) else _OPEN for end in span)
        return cls(parameters, name, itself, itself, each.link.natural, span, (low, high), orientation, True)

    @property
    def place(self) -> int:
        return self.parameters.place[self.pivot]

    @property
    def free(self) -> bool:
        return self.parameters[self.pivot].free

    def value(self, theta: Array) -> Array:
        """The working value for each row of parameters."""
        found = self.forward(self.parameters.constants(theta))
        return np.asarray(found.value if isinstance(found, Dual) else found)[:, 0]

    def derivatives(self, theta: Array, size: int) -> Derivatives:
        """The same with its derivatives."""
        found = self.forward(self.parameters.variables(theta))
        assert isinstance(found, Dual)
        return found.total(size)

    def pin(self, pinned: Array) -> Derivatives:
        """The pivot and its derivatives, for rows of parameters that hold the working value in its place."""
        assert self.backward is not None
        return self.backward(self.parameters.variables(pinned)).total(pinned.shape[1])

    def unpinned(self, pinned: Array) -> Array:
        """One such row, with the pivot back in its place."""
        assert self.backward is not None
        pivot = self.backward(self.parameters.constants(pinned[None])).item()
        return np.where(np.arange(pinned.size) == self.place, pivot, pinned)

    def linearised(self, theta: Array, p: Values) -> tuple[float, Array]:
        """The working value at one set of parameters, whose variables are `p`, and its gradient."""
        found, gradient = self.forward(p), np.zeros(theta.size)
        if isinstance(found, Dual):
            for j, slope in found.first.items():
                gradient[j] = np.asarray(slope).item()
            return found.item(), gradient
        pinned = theta.copy()
        pinned[self.place] = value = float(found.item())
        with second_derivatives(False):
            first = self.pin(pinned[None])[1][0]
        gradient = -first / first[self.place]
        gradient[self.place] = 1 / first[self.place]
        return value, gradient

    def bound_at(self, value: float) -> Bound:
        inside = self.span[0] <= value <= self.span[1]
        return Bound(value) if inside else self.beyond_span(-1 if value < self.span[0] else 1, None)

    def beyond_span(self, sign: float, theta: Array | None) -> Bound:
        """The bound where the data do not limit the working value before the end of `span`."""
        end, kind = self.span[int(sign > 0)], self.ends[int(sign > 0)]
        if kind == "limit":
            return Bound(end, theta, Caution.of("bound_at_limit", side=_side(sign * self.orientation)))
        return Bound(end) if kind == "natural" else no_bound(sign * self.orientation)
