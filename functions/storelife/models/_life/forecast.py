"""How many of a stock of working units will fail within a horizon h.

A unit of age a does so with the chance q = 1 - R(a + h) / R(a). Given the parameters, the count has the mean
m = Σ q, and is taken as binomial with that mean and the variance Σ q (1 - q), which is exact for one age. Its
distribution is then averaged over what is known of the parameters: their posterior, or else the points on the
profile likelihood of m, whose signed root is taken as standard normal.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import betainc, log_ndtr, ndtr

from .._core.arrays import Array
from .._core.bounds import Method
from .._core.cautions import Caution
from .._core.posterior import Posterior
from .._core.profile import profile_bounds
from .._core.quantity import Quantity
from .._core.results import Confidence, Estimate
from .._core.surface import Maximum
from .survivors import Law, Survivors

_WALKED, _AVERAGED = np.linspace(-1, 1, 10), 2001


@dataclass(frozen=True)
class Stock:
    survivors: Survivors
    horizon: float
    ages: Array
    counts: Array

    @classmethod
    def of(cls, survivors: Survivors, horizon: float, ages: Array, counts: Array) -> Self:
        distinct, which = np.unique(ages, return_inverse=True)
        return cls(survivors, horizon, distinct, np.bincount(which, counts))

    @cached_property
    def expected(self) -> Quantity:
        return self.survivors.expected_failures(self.horizon, self.ages, self.counts)

    def binomials(self, theta: Array) -> Array:
        """For each row of parameters, the count's mean and its binomial's chance."""
        found, height = [], max(50_000 // self.ages.size, 1)
        for top in range(0, len(theta), height):
            p = self.survivors.parameters.constants(theta[top : top + height])
            chance = np.clip(
                np.nan_to_num(self.survivors.chances(self.horizon, self.ages, p).value, nan=1.0), 1e-100, 1
            )
            found.append([mean := chance @ self.counts, chance**2 @ self.counts / mean])
        return np.hstack(found)

    def surviving(self, law: Law) -> float:
        """The fraction of the stock that this law expects to last."""
        before = np.where(self.ages > 0, law.reliability(self.ages), 1.0)
        return float(law.reliability(self.ages + self.horizon) / before @ self.counts / self.counts.sum())


@dataclass(frozen=True)
class Outlook:
    """The count as a mixture of binomials, each with its weight, mean and chance."""

    expected: float | None
    units: int
    weights: Array
    mean: Array
    chance: Array
    cautions: tuple[Caution, ...] = ()

    @classmethod
    def of_posterior(cls, posterior: Posterior, stock: Stock) -> Self:
        kept = posterior.mass.ravel() > 1e-9
        weights, (mean, chance) = posterior.mass.ravel()[kept], stock.binomials(posterior.theta[kept])
        noted = (Caution.of("posterior_mean_count"),)
        return cls(float(weights @ mean), int(stock.counts.sum()), weights, mean, chance, noted)

    @classmethod
    def on_profile(
        cls, maximum: Maximum, stock: Stock, confidence: Confidence | None, calibrated: Method | None
    ) -> Self:
        """Without `calibrated` no unit has failed, and the root at each level is that of the chance of no failure."""
        quantity, units = stock.expected, int(stock.counts.sum())
        expected = float(stock.binomials(maximum.theta[None])[0, 0]) if calibrated else None
        if confidence is None:
            return cls(expected, units, *np.zeros((3, 0)))
        z, noted = _WALKED * max(3.3, abs(confidence.z) + 1.3), list[Caution]()
        for side in (-1, 1):
            z[np.where(side * z > 0, np.abs(z - side * abs(confidence.z)), np.inf).argmin()] = side * max(
                abs(confidence.z), 0.1
            )
        roots, known = z if calibrated else np.sqrt(-2 * log_ndtr(-z)), np.ones(z.size, dtype=bool)
        if calibrated and confidence.bounds == "calibrated":
            # The root is taken as normal still, with the mean and spread that simulation finds.
            usual = Confidence(0.9, "two", "calibrated", confidence.replicates)
            low, high = calibrated(maximum, [(quantity, -1), (quantity, 1)], usual)
            noted += [
                each.caution for each in (low, high) if each.caution and each.caution.code == "not_calibrated"
            ]
            below, above = (each.critical.value if each.critical else usual.z for each in (low, high))
            roots = (above - below) / 2 + z * (above + below) / 2 / usual.z
        if (
            confidence.bounds == "wald"
            and (error := maximum.standard_error(quantity))
            and maximum.covariance is not None
        ):
            nodes = stock.binomials(
                maximum.theta + roots[:, None] * (maximum.covariance @ maximum.line(quantity)[1]) / error
            )
        else:
            found = profile_bounds(maximum, [(quantity, root) for root in roots.tolist()])
            # Where the data set no limit, none of the units may fail, or all.
            nodes = np.where(roots > 0, np.array([[units], [1]]), 1e-12)
            for k, bound in enumerate(found):
                if bound.value is not None and bound.theta is not None:
                    nodes[:, k] = stock.binomials(bound.theta[None])[:, 0]
                elif bound.caution and bound.caution.code == "bound_failed" and 0 < k < z.size - 1:
                    known[k] = False
                    # With so few expected, the count's lower bound is 0 anyway.
                    matters = z[k] in [side * confidence.z for side in confidence.signs] and (
                        z[k] > 0 or (expected or 0) > 3
                    )
                    noted += [bound.caution] * bool(matters)
        from scipy.interpolate import PchipInterpolator

        edges = np.linspace(z[0], z[-1], _AVERAGED + 1)
        # On the scale of the fourth root, a node at 0 does not drag its neighbours down as a logarithm would.
        mean, chance = (
            PchipInterpolator(z[known], nodes[:, known] ** 0.25, axis=1)((edges[1:] + edges[:-1]) / 2) ** 4
        )
        return cls(expected, units, np.diff([0.0, *ndtr(edges[1:-1]), 1.0]), mean, chance, tuple(noted))

    def noting(self, *cautions: Caution) -> Self:
        return replace(self, cautions=(*self.cautions, *cautions))

    def cdf(self, count: int) -> float:
        beyond = self.mean / self.chance - count
        each = betainc(np.maximum(beyond, 1e-9), count + 1, 1 - np.minimum(self.chance, 1.0))
        return float(self.weights @ np.where(beyond > 1e-9, each, 1.0))

    def estimate(self, confidence: Confidence | None) -> Estimate:
        """Each bound is the smallest count at which the distribution reaches its level."""
        levels = {-1: confidence.tail, 1: 1 - confidence.tail} if confidence else {}
        ends = {
            side: float(bisect_left(range(self.units), levels[side], key=self.cdf))
            for side in (confidence.signs if confidence else ())
        }
        return Estimate(self.expected, ends.get(-1), ends.get(1)).noting(*self.cautions)
