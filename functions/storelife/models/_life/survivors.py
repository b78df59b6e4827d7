"""The further life of units that have survived to an age, and that fail by the first of one or more modes.

Over a further time t they gather the cumulative hazard

    H(t) = Σ over the modes of (ln R(age) - ln R(age + t)),

and the fraction exp(-H) of them still works. The mean further life is the integral of that.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from .._core.arrays import Array
from .._core.dual import Dual, Values
from .._core.parameters import Parameters
from .._core.quantity import Quantity
from .._core.roots import rising_root, without_derivatives
from .._core.standard import SMALLEST_EXTREME
from .quantities import LARGEST_LOG

_PANELS = np.array([1e-9, 1e-6, 1e-4, 0.003, 0.03, 0.15, 0.5, 1.2, 2.5, 5, 10, 22, 60, 300])
"""The cumulative hazards between which the integral for the mean is taken, in ln t."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FIRST_COLUMN = np.zeros(1, dtype=int)


def _quadrature(edges: Array) -> tuple[Array, Array]:
    """For rows of ln t at the panels' edges: nodes in ln t, and their weights in t."""
    half, middle = np.diff(edges)[..., None] / 2, (edges[:, 1:] + edges[:, :-1])[..., None] / 2
    nodes = middle + half * _NODES
    return nodes.reshape(len(edges), -1), (half * _WEIGHTS * np.exp(nodes)).reshape(len(edges), -1)


@dataclass(frozen=True)
class Survivors:
    """Gives the same quantities as `AtConditions`."""

    parameters: Parameters
    log_reliability: Callable[[Dual, Values], Dual]
    """Of new units, given ln t."""
    age: float
    typical: float
    """An ln t from which to search."""
    estimates: Values

    def _hazard(self, log_time: Dual, p: Values, age: Array | float) -> Dual:
        log_age = np.log(age)
        share = expit(log_time.value - log_age)
        later = log_time.through(np.logaddexp(log_time.value, log_age), share, share * (1 - share))
        after = self.log_reliability(later, p)
        if not np.any(age):
            return -after
        before = self.log_reliability(Dual(np.where(age, log_age, self.typical)), p)
        return before * np.sign(age) - after

    def _solver(self, hazard: Array, tolerance: float = 1e-7) -> Callable[[Values], Dual]:
        """Gives the ln t by which these hazards have gathered. It sets out from where they have at the estimates."""

        def excess(log_time: Dual, p: Values) -> Dual:
            gathered = self._hazard(log_time, p, self.age)
            return Dual(np.maximum(gathered.value, 0.0), gathered.first, gathered.second).log() - np.log(
                hazard
            )

        usual = rising_root(excess, self.estimates, self.typical, tolerance).value
        return partial(
            rising_root, excess, guess=np.where(np.isfinite(usual), usual, self.typical), tolerance=tolerance
        )

    def _logged(self, forward: Callable[[Values], Dual], slow: bool = False) -> Quantity:
        pivot = next(iter(self.parameters)).name
        return Quantity(self.parameters, pivot, forward, None, np.exp, (-LARGEST_LOG, LARGEST_LOG), slow=slow)

    def quantile(self, fraction: float) -> Quantity:
        return self._logged(self._solver(-np.log1p(-np.array(fraction))))

    def mean(self) -> Quantity:
        edges_at = self._solver(_PANELS, 1e-2)

        def forward(p: Values) -> Dual:
            edges = np.minimum(edges_at(without_derivatives(p)).value, LARGEST_LOG)
            nodes, weights = _quadrature(edges)
            area = ((-self._hazard(Dual(nodes), p, self.age)).exp() * weights).sums(_FIRST_COLUMN)
            return (area + np.exp(edges[:, :1])).log()

        return self._logged(forward, slow=True)

    def reliability(self, time: float) -> Quantity:
        """Its working value is -ln H."""
        low, high = SMALLEST_EXTREME.span
        return Quantity(
            self.parameters,
            next(iter(self.parameters)).name,
            lambda p: -self._hazard(Dual(np.log([time])), p, self.age).log(),
            None,
            lambda value: float(np.exp(-np.exp(-value))),
            (-high, -low),
            ("natural", "natural"),
        )

    def chances(self, horizon: float, ages: Array, p: Values) -> Dual:
        """That a unit of each of these ages fails within the horizon."""
        hazard = self._hazard(Dual(np.full(ages.size, np.log(horizon))), p, ages)
        left = np.exp(-hazard.value)
        return hazard.through(-np.expm1(-hazard.value), left, -left)

    def expected_failures(self, horizon: float, ages: Array, counts: Array) -> Quantity:
        return self._logged(lambda p: (self.chances(horizon, ages, p) * counts).sums(_FIRST_COLUMN).log())


class Law(Protocol):
    """As much of a life law as a question needs."""

    def reliability(self, t: ArrayLike) -> Array: ...

    def quantile(self, p: ArrayLike) -> Array: ...

    @property
    def mean(self) -> float: ...


@dataclass(frozen=True)
class FurtherLife:
    """The same for known laws."""

    laws: Sequence[Law]
    age: float = 0.0

    @np.errstate(all="ignore")
    def reliability(self, t: ArrayLike) -> Array:
        after = np.prod([law.reliability(self.age + np.asarray(t)) for law in self.laws], axis=0)
        return np.asarray(
            after / np.prod([law.reliability(self.age) for law in self.laws]) if self.age else after
        )

    def cdf(self, t: ArrayLike) -> Array:
        return np.asarray(1 - self.reliability(t))

    def quantile(self, p: ArrayLike) -> Array:
        """Each pass cuts a bracket of ln t into 64."""
        wanted, width = 1 - np.asarray(p, dtype=float), 256.0
        log_time = np.full(wanted.shape, -width / 2)
        while width > 1e-12:
            width /= 64
            cuts = np.exp(log_time[..., None] + width * np.arange(1, 64))
            log_time += width * (self.reliability(cuts.ravel()).reshape(cuts.shape) > wanted[..., None]).sum(
                axis=-1
            )
        return np.where(log_time < 127, np.exp(log_time), np.inf)

    @property
    @np.errstate(all="ignore")
    def mean(self) -> float:
        edges = np.log(self.quantile(-np.expm1(-_PANELS[:-2])))
        if not np.isfinite(edges).all():
            return np.inf
        nodes, weights = _quadrature(edges[None])
        return float(np.exp(edges[0]) + weights[0] @ self.reliability(np.exp(nodes[0])))
