"""The shape of a degradation path: the change g, at a rate of 1, after an exposure u.

    mean reading = initial + rate · g(G),    G = u^beta,    u = t · exp(-x · b)

Only `ea_ev` is stated as acting on time. `eta_ev`, `n_rh` and `b_rh` are stated as acting on G, as in
G = t^beta · exp(-eta/kT), so on time they act divided by beta.
"""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Array
from .._core.dual import Curve, Dual, Plain, Values, choose
from .._core.exposure import THERMAL, Columns, log_pace
from .._core.parameters import Link, Parameter

INITIAL, RATE, BETA, BEND = "initial", "rate", "beta", "bend"
"""BETA's working value is ln(beta)."""
ORDER, KAPPA = "order", "kappa"
MOST_ORDER = 50.0


def log_speed(p: Values, x: Columns) -> Dual:
    """ln of how much faster a power path moves at x."""
    return log_pace({name: p[name] * p[BETA].exp() if name == THERMAL.name else p[name] for name in x}, x)


def pace(p: Values, x: Columns) -> Dual:
    """ln of how much faster time runs at x."""
    return log_speed(p, x) * (-p[BETA]).exp()


def log_power(p: Values, x: Columns, log_time: Dual | Plain) -> Dual:
    # beta · ln u, multiplied out, has fewer derivatives.
    found: Dual = p[BETA].exp() * log_time + log_speed(p, x)
    return found


def _with_series(v: Dual, near: Array, exact: Curve, *terms: float) -> Dual:
    """Where v is `near` 0, the function is 1 + a v + b v² + c v³."""
    if not near.any():
        return v.through(*exact)
    (a, b, c), x = terms, v.value
    series = 1 + x * (a + x * (b + c * x)), a + x * (2 * b + 3 * c * x), 2 * b + 6 * c * x
    return v.through(*(np.where(near, close, far) for close, far in zip(series, exact, strict=True)))


def _saturated(v: Dual) -> Dual:
    """(1 - exp(-v)) / v."""
    near = np.abs(v.value) < 1e-3
    far = np.where(near, 1.0, np.maximum(v.value, -300.0))
    ratio, left = -np.expm1(-far) / far, np.exp(-far)
    slope = (left - ratio) / far
    return _with_series(v, near, (ratio, slope, (-left - 2 * slope) / far), -1 / 2, 1 / 6, -1 / 24)


def _logged(v: Dual) -> Dual:
    """ln(1 + v) / v. From -1 down, where a path has ended, it is a large constant."""
    near, ended = np.abs(v.value) < 1e-3, v.value <= -1 + 1e-14
    far = np.where(near | ended, 1.0, v.value)
    ratio, inverse = np.log1p(far) / far, 1 / (1 + far)
    slope = (inverse - ratio) / far
    exact = ratio, slope, (-inverse * inverse - 2 * slope) / far
    if ended.any():
        exact = np.where(ended, 200.0, ratio), slope * ~ended, exact[2] * ~ended
    return _with_series(v, near, exact, -1 / 2, 1 / 3, -1 / 4)


@dataclass(frozen=True)
class Path:
    """g = G. The other paths bend it."""

    beta: float | None
    """None is estimated."""

    def parameters(self) -> list[Parameter]:
        beta = Parameter(BETA, np.log(0.005), np.log(30.0), Link(logged=True), guarded=True)
        return [beta.held_at(self.beta and np.log(self.beta))]

    def bend(self, p: Values, power: Dual) -> Dual:
        """g, given G."""
        return power

    def unbend(self, p: Values, g: Dual) -> Dual:
        """The inverse. Past a plateau it is vast."""
        return g

    @property
    def held_plateau(self) -> float | None:
        return None

    def change(self, p: Values, x: Columns, log_time: Dual | Plain) -> Dual:
        """g after this time at these conditions."""
        return self.bend(p, log_power(p, x, log_time).exp())

    def log_time(self, p: Values, x: Columns, g: Array) -> Array:
        """The inverse of `change`."""
        power = self.unbend(p, Dual(g)).value
        return np.asarray((np.log(power) - log_speed(p, x).value) / np.exp(p[BETA].value))


@dataclass(frozen=True)
class KineticPath(Path):
    """A reaction of order n:  d(alpha)/dz = (1 - alpha)^n,  z = kappa G,  g = alpha / kappa.

    It sets out as the power path does, and levels off at initial + rate / kappa. With beta = 1 these are the usual
    kinetics, and with n = 2 it is the sigmoid path, alpha = z / (1 + z).
    """

    order: float | None
    plateau: float | None
    """On the likelihood's scale. If it is held, kappa follows from it."""
    own_starts: bool = False
    """Whether the readings are changes from first readings, whose mean is 0 on that scale."""

    def parameters(self) -> list[Parameter]:
        # At order 0 the path is straight until it ends, so no plateau can be seen coming.
        kappa = Parameter(KAPPA, 0.0, 1e7).held_at(
            0.0 if self.plateau is not None or self.order == 0 else None
        )
        return [*super().parameters(), Parameter(ORDER, 0.0, MOST_ORDER).held_at(self.order), kappa]

    def kappa(self, p: Values) -> Dual:
        return p[KAPPA] if self.plateau is None else p[RATE] / self.way(p)

    def way(self, p: Values) -> Dual:
        """From the tested units' start to a held plateau.

        Own starts were read, so it is from those. From INITIAL, the changes could drag that far from any first
        reading, to make up for a wrong plateau.
        """
        assert self.plateau is not None
        return Dual(self.plateau) if self.own_starts else self.plateau - p[INITIAL]

    @property
    def held_plateau(self) -> float | None:
        return self.plateau

    def bend(self, p: Values, power: Dual) -> Dual:
        kappa = self.kappa(p)
        if self.order == 2:
            return power / (kappa * power + 1.0)
        # This is -ln(1 - alpha) / kappa.
        spent = power if self.order == 1 else power * _logged((p[ORDER] - 1.0) * kappa * power)
        return spent * _saturated(kappa * spent)

    def unbend(self, p: Values, g: Dual) -> Dual:
        alpha = (kappa := self.kappa(p)) * g
        if self.order == 2:
            power = g / (1.0 - alpha)
        else:
            spent = g * _logged(-alpha)
            power = spent if self.order == 1 else spent * _saturated((1.0 - p[ORDER]) * kappa * spent)
        return choose(alpha.value < 1, power, Dual(1e300))


@dataclass(frozen=True)
class BentPath(Path):
    """(1 - exp(-kappa g)) / kappa, for another path's g: it levels off if kappa > 0, and speeds up if kappa < 0."""

    straight: Path
    unit: float
    """kappa is BEND times this."""

    def parameters(self) -> list[Parameter]:
        return [*self.straight.parameters(), Parameter(BEND, -8.0, 30.0, guarded=True)]

    @property
    def held_plateau(self) -> float | None:
        return self.straight.held_plateau

    def bend(self, p: Values, power: Dual) -> Dual:
        g = self.straight.bend(p, power)
        return g * _saturated(g * (p[BEND] * self.unit))

    def unbend(self, p: Values, g: Dual) -> Dual:
        share = g * (p[BEND] * self.unit)
        return self.straight.unbend(p, choose(share.value < 1, g * _logged(-share), Dual(np.inf)))
