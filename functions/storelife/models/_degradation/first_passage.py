"""When a Wiener process first meets its threshold, which is a DN time.

With a = drift · √t / sigma and d = gap / (sigma · √t), the fraction past is  F = Φ(a - d) + exp(2ad) Φ(-a - d).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from .._core import inverse_gaussian
from .._core.arrays import Array
from .._core.dual import Dual, Values
from .._core.standard import NORMAL
from .crossing import Crossing
from .paths import RATE
from .variation import Wiener


@dataclass(frozen=True)
class FirstPassage(Crossing):
    def _width(self, p: Values, log_time: Dual | float) -> Dual:
        """sigma · √t."""
        wiener = self.likelihood.variation
        assert isinstance(wiener, Wiener)
        return ((wiener.log_diffusion(p, self.x) + log_time) * 0.5).exp()

    def score(self, p: Values, log_time: float) -> Array:
        if log_time == -np.inf:
            return np.full((1, 1), -np.inf)
        width = self._width(p, log_time).value
        ahead = self.direction * (p[RATE] * self.g(p, log_time)).value
        return NORMAL.score_of_tails(*_log_tails(ahead / width, self.gap(p).value / width)[:2])

    def final_score(self, p: Values) -> float:
        return np.inf

    def log_time(self, p: Values, score: float) -> Array:
        drift, gap = self.direction * (p[RATE] * self.g(p, 0.0)).value, self.gap(p).value
        nu = np.maximum(self._width(p, 0.0).value / np.sqrt(gap * drift), 1e-6)
        return np.asarray(np.log(gap / drift) + inverse_gaussian.log_quantile(np.array(score), np.log(nu)))

    def rate_for(self, p: Values, log_time: Dual | float, score: Dual | float) -> Dual:
        width = self._width(p, log_time)
        d, wanted = self.gap(p) / width, Dual(0 * width.value) + score
        side = np.where(wanted.value < 0, 1.0, -1.0)
        target = NORMAL.log_tail(wanted * side, False)
        # Newton steps in dual arithmetic give the root its derivatives: one step for each order.
        a = Dual(_solve(d.value, wanted.value))
        for _ in range(2):
            main, mirror = NORMAL.log_tail((a - d) * side, False), a * d * 2.0 + NORMAL.log_tail(a + d, True)
            tail = main + ((mirror - main).exp() * side).log1p()
            a = a - (tail - target) * side * (tail - mirror).exp() / (d * 2.0)
        return a * width / self.g(p, log_time) * float(self.direction)


def _log_tails(a: Array, d: Array) -> tuple[Array, Array, Array]:
    """ln F, ln R, and the logarithm of F's second term, which times 2d is dF/da."""
    mirror, main = 2 * a * d + log_ndtr(-a - d), log_ndtr(d - a)
    survival = main + np.log1p(-np.minimum(np.exp(mirror - main), 1.0))
    return np.logaddexp(log_ndtr(a - d), mirror), survival, mirror


def _solve(d: Array, score: Array) -> Array:
    """The a at which F = Φ(score): Newton's method on the smaller tail, kept inside a bracket."""
    side, target = np.where(score < 0, 1.0, -1.0), log_ndtr(-np.abs(score))
    a = high = d + score
    low = np.minimum(log_ndtr(score) / (2 * d), high)
    for _ in range(60):
        log_cdf, log_survival, mirror = _log_tails(a, d)
        tail = np.where(score < 0, log_cdf, log_survival)
        if not (np.abs(excess := side * (tail - target)) > 1e-11).any():
            break
        low, high = np.where(excess > 0, low, a), np.where(excess > 0, a, high)
        newton = a - excess * np.exp(tail - mirror) / (2 * d)
        a = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
    return a
