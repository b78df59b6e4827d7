"""Goodness of fit for any censoring: does the probability plot bend?

Under the model, each life has a score z that follows the standard variable G, and the plot of G⁻¹(F) against z
is the diagonal. The rival lets it be a rising curve,

    F = G(h(z)),   h(z) = a + ∫ b(u) du from the first node to z,

whose slope b runs in straight lines between a few nodes, and is constant beyond them. The model is h(z) = z, so
b = 1. The log-likelihood is concave in a and the nodes' slopes, and their likelihood ratio is the test.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array, distinct_rows
from .._core.dual import Derivatives
from .._core.newton import ascend
from .._core.standard import Standard, log_one_minus_exp
from .data import LifeData
from .fitted import FittedLife
from .law import LifeLaw
from .points import plotting_points

LEAST_FAILURES = 8
_NODES = 3
_FAR = 30.0
_ROUNDED_FROM = 5000
"""Rows from which scores are rounded to 0.01 and joined, so that the test costs no more."""


@dataclass(frozen=True)
class BentLaw:
    """A life law whose probability plot is drawn through the data: straight between `scores` and `heights`."""

    law: LifeLaw
    standard: Standard
    scores: Array
    heights: Array

    def quantile(self, p: ArrayLike) -> Array:
        score = np.interp(self.standard.score(np.asarray(p)), self.heights, self.scores)
        return self.law.time_at_log_reliability(self.standard.log_survival(np.asarray(score))[0])

    def reliability(self, t: ArrayLike) -> Array:
        score = self.standard.score_at_log_survival(self.law.log_reliability(t))
        return np.asarray(
            np.exp(self.standard.log_survival(np.asarray(np.interp(score, self.scores, self.heights)))[0])
        )

    @property
    def mean(self) -> float:
        return float(self.quantile((np.arange(400) + 0.5) / 400).mean())


class ProbabilityPlot:
    """The scores of a fit's observations, each an interval (low, high] with a count."""

    def __init__(self, fit: FittedLife) -> None:
        problem, ends = fit.problem, fit.scores
        self.standard: Standard = problem.distribution.standard
        exact, count = problem.data.exact, problem.data.count
        self._entered = fit.entry_scores if problem.y_entry is not None else None
        if count.size > _ROUNDED_FROM and self._entered is None:
            ends = np.array([np.floor(100 * ends[0]), np.floor(100 * ends[1]) + 1]) / 100
            first, group = distinct_rows(list(ends))
            ends, count, exact = ends[:, first], np.bincount(group, count), np.zeros(first.size, dtype=bool)
        self._scores, self._counts = ends, count
        if self._entered is not None:
            entries = np.array([self._entered, np.full(count.size, np.inf)])
            ends, count, exact = (
                np.hstack([ends, entries]),
                np.append(count, -count),
                np.append(exact, count < 0),
            )
        known = np.isfinite(ends)
        failed = ends[known & known[1]]
        first, last = failed.min(), failed.max()
        # Inspections fix F at their own times only, and a curve through m points has m - 1 slopes.
        nodes = min(_NODES, len(set(ends[known].tolist())) - 1) if last > first else 0
        self.df = nodes - 1 + problem.shape_held if nodes > 1 else 0
        self._step = (last - first) / max(nodes - 1, 1)
        self.nodes = first + self._step * np.arange(max(nodes, 2))
        self.straight = np.array([first, *[1.0] * self.nodes.size])
        self._open, self._count, self._exact_count = ~known[:, ~exact], count[~exact], count[exact]
        height, slope = self.basis(np.where(known, ends, 0.0))
        self._exact, self._at_ends = (height[0, exact], slope[0, exact]), height[:, ~exact]

    def basis(self, score: Array) -> tuple[Array, Array]:
        """What the curve's coefficients multiply to give h, and to give its slope."""
        nodes = self.nodes.size
        index, place = np.arange(-1, nodes), (score[..., None] - self.nodes[0]) / self._step
        inside = np.minimum(np.maximum(place, 0), nodes - 1)
        offset = np.minimum(np.maximum(inside - index, -1), 1)
        slope = 1 - np.abs(offset)
        height = self._step * (0.5 * (index > 0) + offset * (1 + slope) / 2 + (place - inside) * slope)
        # The first coefficient is a, whose slope is 0.
        height[..., 0] = 1.0
        return height, slope

    def __call__(self, curve: Array, rows: Array) -> Derivatives:
        (height, slope), count = self._exact, self._exact_count
        value, first, second = self.standard.log_density(height @ curve[0])
        relative = slope / (steepness := slope @ curve[0])[:, None]
        loglik = count @ (value + np.log(steepness))
        gradient = (count * first) @ height + count @ relative
        hessian = (height.T * (count * second)) @ height - (relative.T * count) @ relative
        if self._count.size:
            bent = self._at_ends @ curve[0]
            low, high = np.where(self._open, [[0.0], [-np.inf]], self.standard.log_survival(bent)[0])
            log_chance = low + log_one_minus_exp(high - low)
            value, first, _ = self.standard.log_density(bent)
            pull = np.where(self._open, 0.0, np.exp(value - log_chance)) * [[-1], [1]]
            each = (pull[..., None] * self._at_ends).sum(axis=0)
            loglik, gradient = loglik + self._count @ log_chance, gradient + self._count @ each
            both = self._at_ends.reshape(-1, curve.shape[1])
            hessian += (both.T * (pull * first * self._count).ravel()) @ both - (each.T * self._count) @ each
        return np.array([loglik]), gradient[None], hessian[None]

    def best_curve(self) -> tuple[Array, float]:
        """The most likely curve, and its log-likelihood."""
        lower = np.append(-np.inf, np.full(self.nodes.size, 0.02))
        found = ascend(self, self.straight[None], lower, np.full(lower.size, np.inf), tolerance=1e-6)
        return found.theta[0], float(found.loglik[0])

    def through_points(self, curve: Array, raised: bool) -> tuple[Array, Array]:
        """The plotted points, and far beyond each end one more, along the curve's slope there.

        They are `raised` by one binomial standard error, to show how early the data allow failures to be.
        """

        def timed(scores: Array) -> Array:
            return np.exp(np.where(np.isfinite(scores), np.clip(scores, -300.0, 300.0), scores))

        entry = None if self._entered is None else timed(self._entered)
        points = plotting_points(
            LifeData.of(timed(self._scores[0]), end=timed(self._scores[1]), count=self._counts, entry=entry)
        )
        if self._entered is not None:
            points = points.after(float(np.exp(self.standard.log_cdf(self._entered.min())[0])))
        odds = points.position / (1 - points.position)
        odds *= np.exp(raised / np.sqrt(self._counts.sum() * points.position * (1 - points.position) + 0.5))
        scores, heights = np.log(points.time), self.standard.score(np.maximum.accumulate(odds / (1 + odds)))
        return (
            np.concatenate([[scores[0] - _FAR], scores, [scores[-1] + _FAR]]),
            np.concatenate([[heights[0] - _FAR * curve[1]], heights, [heights[-1] + _FAR * curve[-1]]]),
        )
