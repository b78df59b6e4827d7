"""Paths that only ever move one way, by independent increments. With m = |rate| · Δg,

    gamma               an increment is gamma with the shape m / sigma² and the scale sigma²
    inverse Gaussian    it is DN with mu = m and nu² = sigma² / m

so that both have the mean m and the variance sigma² m. A unit has failed by t if it is past the threshold at t.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._core import gamma, inverse_gaussian
from .._core.arrays import Array
from .._core.dual import Dual, Values
from .._core.parameters import Link, Parameter
from .._core.standard import normal_score
from .observations import Observations
from .paths import RATE
from .variation import SIGMA, Leftover, Terms, Variation


@dataclass(frozen=True)
class OneWay(Variation):
    is_gamma: bool
    direction: float
    gaussian = False

    def parameters(self, observed: Observations) -> list[Parameter]:
        return [
            replace(each, link=Link(1.0, each.link.origin / 2, True)) for each in super().parameters(observed)
        ]

    def _standard(self, p: Values, mean: Dual, size: Dual) -> tuple[Dual, Dual]:
        """The w and s of an increment of this size."""
        log_mean = mean.log()
        return size.log() - (p[SIGMA] * 2.0 if self.is_gamma else log_mean), p[SIGMA] - log_mean * 0.5

    def score(self, p: Values, mean: Dual, gap: Dual) -> Dual:
        """Of the chance that a change with this mean exceeds the gap."""
        (w, s), unlikely = self._standard(p, mean, gap), mean.value < gap.value
        tail = (gamma if self.is_gamma else inverse_gaussian).log_tail(w, s, unlikely)
        return normal_score(tail) * np.where(unlikely, 1.0, -1.0)

    def log_variance(self, observed: Observations, p: Values, g: Dual) -> Dual:
        return p[SIGMA] * 2.0 + (p[RATE] * g * self.direction).log()

    def loglik(self, observed: Observations, p: Values, terms: Terms) -> Dual:
        size = terms.y * self.direction
        w, s = self._standard(p, p[RATE] * terms.g * self.direction, size)
        density: Dual = (gamma if self.is_gamma else inverse_gaussian).log_density(w, s) - size.log()
        return density.sums(observed.rows.starts)

    def leftover(self, observed: Observations, p: Values, terms: Terms) -> Leftover:
        """Increments are skewed, so each is replaced by the normal one of the same rank."""
        scores = self.score(p, p[RATE] * terms.g * self.direction, terms.y * self.direction).value[0]
        variance = self.log_variance(observed, p, terms.g).exp().value[0]
        return Leftover(-self.direction * scores * np.sqrt(variance), variance, 0 * variance, 0 * variance)

    def draw(
        self, observed: Observations, p: Values, terms: Terms, random: np.random.RandomState, tests: int
    ) -> Array:
        mean, dispersion = (
            np.repeat(np.abs((p[RATE] * terms.g).value), tests, axis=0),
            np.exp(2 * p[SIGMA].item()),
        )
        size = (
            random.gamma(mean / dispersion, dispersion)
            if self.is_gamma
            else random.wald(mean, mean**2 / dispersion)
        )
        return np.asarray(self.direction * np.maximum(size, 1e-300))
