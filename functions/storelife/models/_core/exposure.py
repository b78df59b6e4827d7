"""Exposure: the time at reference conditions that ages a unit as much as its history did.

    u = Σ Δt · exp(-x · b)

The sum is over spells of constant conditions. x holds a spell's stresses, each on the axis along which ln(life)
is straight, and b their coefficients: the activation energy for 1/kT, and an exponent for the logarithm of any
other stress. exp(-x · b) is called the pace. Life data and degradation both depend on time only through u.
Temperatures are in kelvin, and humidities are fractions.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .arrays import Array, positive, relative_humidity
from .dual import Dual, Plain, Values
from .parameters import Link, Parameter

BOLTZMANN_EV = 8.617333262e-5
ZERO_CELSIUS = 273.15
Stresses = Mapping[str, Array]
Columns = Mapping[str, Plain]
"""x, with each column under the name of its coefficient."""


def inverse_kt(temperature: ArrayLike) -> Array:
    """1/kT in 1/eV: the variable that an activation energy multiplies."""
    return 1 / (BOLTZMANN_EV * positive(temperature, Message("the_temperature_in_kelvin")))


def above(temperature: ArrayLike, limit: float) -> Array:
    """T > limit, where the rounding of a conversion from °C or °F does not count."""
    return np.asarray(temperature, dtype=float) > limit + 1e-9


def log_pace(b: Values, x: Columns) -> Dual:
    """-x · b."""
    return sum((b[name] * -column for name, column in x.items()), Dual(np.zeros((1, 1))))


def log_exposure(log_duration: Dual | Plain, pace: Dual, spells: bool = False) -> Dual:
    """ln u, given the logarithm of the pace. With `spells`, the columns make one history and are added up."""
    each: Dual = pace + log_duration
    if not spells:
        return each
    top = each.value.max(axis=-1, keepdims=True)
    total: Dual = (each - top).exp().sums(np.zeros(1, dtype=int)).log() + top
    return total


@dataclass(frozen=True)
class Term:
    """One coefficient of b, in the user's units, and how its column of x comes from the stresses."""

    name: str
    stress: str | None = None
    """None for an intercept. A model's intercept columns add up to 1 in every row."""
    sign: int = 0
    """The sign that physics expects."""
    option: str = ""
    """What users write to hold it."""
    lower: float = -np.inf
    upper: float = np.inf
    special: Callable[[Stresses], Array] | None = None
    """A column other than the stress's own axis."""

    def column(self, at: Stresses) -> Plain:
        if self.special:
            return self.special(at)
        if self.stress == "temperature":
            return inverse_kt(at[self.stress])
        if self.stress == "rh":
            return np.log(relative_humidity(at["rh"]))
        return np.log(positive(at[self.stress], Message("the_stress"))) if self.stress else 1.0

    @property
    def held(self) -> bool:
        return self.lower == self.upper

    def snap(self, value: float | None) -> float | None:
        """A value at a limit, without the rounding that scaling left on it."""
        near = (limit for limit in (self.lower, self.upper) if value and abs(limit / value - 1) < 1e-14)
        return next(near, value)


INTERCEPT = Term("intercept")
THERMAL = Term("ea_ev", "temperature", +1, "ea")
HUMID = Term("n_rh", "rh", -1, "n")
POWER = Term("n_stress", "stress", -1, "n_stress")


class Design:
    """x for the conditions tested, with each stress centred and scaled to run from -1 to 1."""

    def __init__(self, terms: Sequence[Term], stresses: Stresses, rows: int) -> None:
        self.terms, self.x = terms, np.empty((rows, len(terms)))
        self.centre, self.unit = np.zeros(len(terms)), np.ones(len(terms))
        for j, term in enumerate(terms):
            column = term.column(stresses)
            if term.stress:
                low, high = np.min(column), np.max(column)
                self.centre[j], self.unit[j] = (low + high) / 2, (high - low) / 2 or 1.0
                column = (column - self.centre[j]) / self.unit[j]
            self.x[:, j] = column

    def parameters(self) -> list[Parameter]:
        return [
            Parameter(term.name, term.lower * unit, term.upper * unit, Link(1 / unit), design=self.x[:, j])
            for j, (term, unit) in enumerate(zip(self.terms, self.unit.tolist(), strict=True))
        ]

    def row(self, at: Stresses) -> Array:
        """x at other conditions."""
        raw = np.array([np.asarray(term.column(at)).item() for term in self.terms])
        return np.asarray((raw - self.centre) / self.unit)
