"""The shape of a degradation path: the change g, at a rate of 1, after an exposure u.

    mean reading = initial + rate · g(u),    u = t · exp(-x · b)

Only `ea_ev` is stated as acting on time. `eta_ev` and `n_rh` are stated as acting on the rate of a power path,
g = t^beta · exp(-eta/kT), so on time they act divided by beta.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._core.arrays import Array
from .._core.dual import Dual, Plain, Values
from .._core.exposure import THERMAL, Columns, log_pace
from .._core.parameters import Link, Parameter

INITIAL, RATE, BETA, BEND = "initial", "rate", "beta", "bend"
"""BETA's working value is ln(beta)."""


def log_speed(p: Values, x: Columns) -> Dual:
    """ln of how much faster a power path moves at x."""
    return log_pace({name: p[name] * p[BETA].exp() if name == THERMAL.name else p[name] for name in x}, x)


def pace(p: Values, x: Columns) -> Dual:
    """ln of how much faster time runs at x."""
    return log_speed(p, x) * (-p[BETA]).exp()


class Path(Protocol):
    def parameters(self) -> list[Parameter]: ...

    def change(self, p: Values, x: Columns, log_time: Dual | Plain) -> Dual:
        """g after this time at these conditions."""

    def log_time(self, p: Values, x: Columns, g: Array) -> Array:
        """The inverse of `change`."""


@dataclass(frozen=True)
class PowerPath:
    """g = u^beta."""

    beta: float | None
    """None is estimated."""

    def parameters(self) -> list[Parameter]:
        beta = Parameter(BETA, np.log(0.005), np.log(30.0), Link(logged=True), guarded=True)
        return [beta.held_at(self.beta and np.log(self.beta))]

    def change(self, p: Values, x: Columns, log_time: Dual | Plain) -> Dual:
        # beta · ln u, multiplied out, has fewer derivatives.
        return (p[BETA].exp() * log_time + log_speed(p, x)).exp()

    def log_time(self, p: Values, x: Columns, g: Array) -> Array:
        return np.asarray((np.log(g) - log_speed(p, x).value) / np.exp(p[BETA].value))


@dataclass(frozen=True)
class BentPath:
    """(1 - exp(-kappa g)) / kappa, for another path's g: it levels off if kappa > 0, and speeds up if kappa < 0."""

    straight: Path
    unit: float
    """kappa is BEND times this."""

    def parameters(self) -> list[Parameter]:
        return [*self.straight.parameters(), Parameter(BEND, -8.0, 30.0, guarded=True)]

    def change(self, p: Values, x: Columns, log_time: Dual | Plain) -> Dual:
        g = self.straight.change(p, x, log_time)
        bend = g * (p[BEND] * self.unit)
        v = np.maximum(bend.value, -300.0)
        # (1 - exp(-v)) / v and its derivatives; near 0, by their series.
        near = np.abs(v) < 1e-3
        far = np.where(near, 1.0, v)
        value = -np.expm1(-far) / far
        slope = (np.exp(-far) - value) / far
        exact = value, slope, (-np.exp(-far) - 2 * slope) / far
        series = 1 - v / 2 + v * v / 6, v / 3 - 0.5, 1 / 3 - v / 4
        return g * bend.through(*(np.where(near, a, b) for a, b in zip(series, exact, strict=True)))

    def log_time(self, p: Values, x: Columns, g: Array) -> Array:
        kappa = p[BEND].value * self.unit + 1e-300
        return self.straight.log_time(p, x, -np.log1p(-np.minimum(kappa * g, 1.0)) / kappa)
