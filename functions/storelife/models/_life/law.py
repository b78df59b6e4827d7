"""One life distribution with known parameters."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..._messages import Message
from .._arrays import Array, finite, non_negative, positive, require
from .distributions import Family, LogProbability, family_named


@dataclass(frozen=True)
class LifeLaw:
    """`scale` and `shape` are mu and nu (DN, DM), eta and beta (Weibull), the median and sigma
    (lognormal), or the mean alone (exponential)."""

    distribution: str
    scale: float
    shape: float | None = None

    def __post_init__(self) -> None:
        positive(self.scale, self._family.scale_name)
        self._family.s_at(self.shape)

    @classmethod
    def with_mean(cls, distribution: str, mean: float, shape: float | None = None) -> Self:
        return cls(
            distribution,
            float(positive(mean, Message("the_mean_life"))) / cls(distribution, 1.0, shape).mean,
            shape,
        )

    @classmethod
    def with_moments(cls, distribution: str, mean: float, cv: float) -> Self:
        """The law with this mean and coefficient of variation. The exponential's is always 1."""
        from scipy.optimize import brentq

        family = family_named(distribution)
        if family.shape_name is None:
            return cls(distribution, mean)
        target = np.log1p(positive(cv, Message("the_coefficient_of_variation")) ** 2)

        def excess(s: float) -> float:
            return float(family.log_second_moment(np.array(s)) - target)

        low, high = np.log(1e-6), np.log(1e6)
        require(excess(low) < 0 < excess(high), "impossible_variation", distribution=distribution, cv=cv)
        return cls.with_mean(distribution, mean, family.shape_at(brentq(excess, low, high, xtol=1e-14)))

    @property
    def _family(self) -> Family:
        return family_named(self.distribution)

    @property
    def _s(self) -> Array:
        return np.array([self._family.s_at(self.shape)])

    @property
    @np.errstate(over="ignore")
    def mean(self) -> float:
        return self.scale * float(np.exp(self._family.log_mean(self._s)[0][0]))

    @np.errstate(all="ignore")
    def _log(self, function: LogProbability, t: ArrayLike, at_zero: float) -> Array:
        times = non_negative(t, Message("the_time"))
        values = function(np.log(times.ravel()) - np.log(self.scale), self._s).value
        return np.where(times == 0, at_zero, values.reshape(times.shape))

    def log_reliability(self, t: ArrayLike) -> Array:
        return self._log(self._family.log_survival, t, 0.0)

    def reliability(self, t: ArrayLike) -> Array:
        return np.asarray(np.exp(self.log_reliability(t)))

    def cdf(self, t: ArrayLike) -> Array:
        return np.asarray(np.exp(self._log(self._family.log_cdf, t, -np.inf)))

    @np.errstate(all="ignore")
    def log_pdf(self, t: ArrayLike) -> Array:
        times = np.asarray(t, dtype=float)
        # Near 0 the density goes as t^(k-1), where k is the slope of the log density of ln t.
        k = self._family.log_density(np.array([-700.0]) * np.exp(np.minimum(self._s, 0)), self._s).w[0]
        at_zero = -np.log(self.scale) if k == 1 else np.inf if k < 1 else -np.inf
        return np.where(times == 0, at_zero, self._log(self._family.log_density, times, 0.0) - np.log(times))

    def pdf(self, t: ArrayLike) -> Array:
        return np.asarray(np.exp(self.log_pdf(t)))

    @np.errstate(all="ignore")
    def hazard(self, t: ArrayLike) -> Array:
        log_reliability = self.log_reliability(t)
        require(log_reliability > -1e8, "hazard_in_tail")
        return np.asarray(np.exp(self.log_pdf(t) - log_reliability))

    def quantile(self, p: ArrayLike) -> Array:
        """The time by which the fraction `p` has failed."""
        fraction = finite(p, "p")
        require((fraction >= 0) & (fraction < 1), "p_out_of_range")
        return self.time_at_log_reliability(np.log1p(-fraction))

    @np.errstate(all="ignore")
    def time_at_log_reliability(self, log_reliability: ArrayLike) -> Array:
        level = np.asarray(log_reliability, dtype=float)
        score = self._family.standard.score_at_log_survival(level.ravel())
        w = self._family.log_quantile(score, self._s)[0].reshape(level.shape)
        return np.where(level == 0, 0.0, self.scale * np.exp(w))
