"""A series system fails with its first part:  R(t) = Π R_part(t)^count,  and its mean life is ∫ R(t) dt."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import Array, non_negative, positive, probability, require, whole
from .._core.dual import Dual, Values
from .distributions import SCATTER, Distribution, distribution_named
from .law import LifeLaw


@dataclass(frozen=True)
class SeriesSystem:
    """Independent parts, each a life law with the number of such parts."""

    parts: Sequence[tuple[LifeLaw, float]]

    def __post_init__(self) -> None:
        counts = whole([count for _, count in self.parts], Message("a_count_of_parts"))
        require(counts.sum() > 0, "no_parts")
        positive([law.mean for law, _ in self.parts], Message("a_part_mean_life"))
        require(
            (early := self._hazard(-np.inf)) < 0.001,
            "parts_fail_before_zero",
            percent=-100 * np.expm1(-early),
        )

    @cached_property
    def _groups(self) -> list[tuple[Distribution, Array, Values, Array]]:
        """For each distribution: the location, the other parameters and the count of its parts."""
        groups: dict[str, Counter[LifeLaw]] = {}
        for law, count in self.parts:
            if count:
                groups.setdefault(law.distribution, Counter())[law] += int(count)
        return [
            (
                kind := distribution_named(name),
                kind.axis(np.array([law.scale for law in laws])),
                {SCATTER: Dual(np.array([law._p[SCATTER].item() for law in laws]))},
                np.array(list(laws.values()), dtype=float),
            )
            for name, laws in groups.items()
        ]

    @np.errstate(all="ignore")
    def _hazard(self, log_time: float) -> float:
        """The system's cumulative hazard. Where a tail cannot be computed, the part has long failed."""
        total = sum(
            -kind.log_tail(Dual(y - location), p, True).value @ count
            for kind, location, p, count in self._groups
            if (y := log_time if kind.logged else np.exp(log_time)) > -np.inf
        )
        return float(np.nan_to_num(total, nan=1e300, posinf=1e300))

    @np.errstate(all="ignore")
    def _first_at(self, hazard: float) -> float:
        """The log time at which the first kind of part, alone, gathers this cumulative hazard."""
        firsts = []
        for kind, location, p, count in self._groups:
            y = location + kind.quantile(Dual(kind.standard.score_at_log_survival(-hazard / count)), p).value
            # A normal part may do so before time 0.
            firsts.append(float((y if kind.logged else np.log(np.maximum(y, 1e-15 * location))).min()))
        return min(firsts)

    def _log_time_at(self, hazard: float) -> float:
        from scipy.optimize import brentq

        kinds = sum(count.size for *_, count in self._groups)
        low, high = self._first_at(hazard / kinds / 2), self._first_at(2 * hazard)
        if self._hazard(low) >= hazard:
            return low
        return float(brentq(lambda y: self._hazard(y) / hazard - 1, low, high, xtol=1e-14, maxiter=500))

    def reliability(self, t: ArrayLike) -> Array:
        times = non_negative(t, Message("the_time"))
        hazards = [self._hazard(np.log(at) if at else -np.inf) for at in times.ravel()]
        return np.asarray(np.exp(-np.reshape(hazards, times.shape)))

    def quantile(self, p: float) -> float:
        return float(np.exp(self._log_time_at(-float(np.log1p(-probability(p, "p"))))))

    @property
    def mean(self) -> float:
        """The integral of the system's reliability, taken in log time between fixed cumulative hazards."""
        from scipy.integrate import quad

        edges = [
            self._log_time_at(hazard) for hazard in (1e-12, 1e-8, 1e-4, 0.01, 0.3, 1, 3, 10, 30, 100, 600)
        ]
        middle = edges[5]
        area = quad(
            lambda y: np.exp(y - middle - self._hazard(y)),
            edges[0],
            edges[-1],
            points=edges[1:-1],
            epsabs=0,
            epsrel=1e-10,
            limit=400,
        )[0]
        return float(np.exp(edges[0]) + np.exp(middle) * area)

    @property
    def dn_rule(self) -> float:
        """The approximation (Σ n / T²)^(-1/2) of Hu et al. (2022)."""
        return self._power_mean(2)

    @property
    def exponential_mean(self) -> float:
        """The mean if every part had a constant failure rate: 1 / Σ (n / T)."""
        return self._power_mean(1)

    def _power_mean(self, power: int) -> float:
        means, counts = np.array([(law.mean, count) for law, count in self.parts if count]).T
        return float(means.min() * (counts @ (means.min() / means) ** power) ** (-1 / power))
