"""One life distribution with known parameters."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import Array, finite, non_negative, positive, require
from .._core.dual import Dual, Values
from .distributions import SCATTER, Distribution, distribution_named


@dataclass(frozen=True)
class LifeLaw:
    """`scale` and `shape` are mu and nu (DN, DM), eta and beta (Weibull), the median and sigma
    (lognormal, loglogistic), mu and sigma (normal, sev), the gamma's own, or the mean alone (exponential)."""

    distribution: str
    scale: float
    shape: float | None = None

    def __post_init__(self) -> None:
        (positive if self._kind.logged else finite)(self.scale, self._kind.scale_name)
        self._kind.known(self.shape)

    @classmethod
    def with_mean(cls, distribution: str, mean: float, shape: float | None = None) -> Self:
        kind = distribution_named(distribution)
        require((shape or 0) < kind.mean_limit, "no_mean", distribution=distribution, shape=kind.shape_name)
        residual = kind.mean(kind.known(shape)).item()
        return cls._at(kind, float(positive(mean, Message("the_mean_life"))), residual, shape)

    @classmethod
    def with_moments(cls, distribution: str, mean: float, cv: float) -> Self:
        """The law with this mean and coefficient of variation. The exponential's is always 1."""
        kind = distribution_named(distribution)
        if kind.shape_name is None:
            return cls(distribution, mean)
        shape = kind.shape_for(mean, float(positive(cv, Message("the_coefficient_of_variation"))))
        require(shape > 0, "impossible_variation", distribution=distribution, cv=cv)
        return cls.with_mean(distribution, mean, shape)

    @classmethod
    def _at(cls, kind: Distribution, time: float, residual: float, shape: float | None) -> Self:
        return cls(kind.name, float(time * np.exp(-residual) if kind.logged else time - residual), shape)

    @property
    def _kind(self) -> Distribution:
        return distribution_named(self.distribution)

    @property
    def _p(self) -> Values:
        return self._kind.known(self.shape)

    @property
    def _location(self) -> float:
        return self.scale

    def _time(self, residual: Array) -> Array:
        return np.asarray(
            self._location * np.exp(residual) if self._kind.logged else self._location + residual
        )

    def _residual(self, t: ArrayLike) -> tuple[Dual, Array]:
        """Flat; and the times in their own shape."""
        times = non_negative(t, Message("the_time"))
        return Dual(self._kind.axis(times.ravel()) - self._kind.axis(self._location)), times

    @property
    @np.errstate(all="ignore")
    def mean(self) -> float:
        return float(self._time(self._kind.mean(self._p).value)[0])

    @np.errstate(all="ignore")
    def _log_tail(self, t: ArrayLike, survival: bool) -> Array:
        w, times = self._residual(t)
        values = self._kind.log_tail(w, self._p, survival).value
        return np.where(w.value == -np.inf, 0.0 if survival else -np.inf, values).reshape(times.shape)

    def log_reliability(self, t: ArrayLike) -> Array:
        return self._log_tail(t, True)

    def reliability(self, t: ArrayLike) -> Array:
        return np.asarray(np.exp(self.log_reliability(t)))

    def cdf(self, t: ArrayLike) -> Array:
        return np.asarray(np.exp(self._log_tail(t, False)))

    @np.errstate(all="ignore")
    def log_pdf(self, t: ArrayLike) -> Array:
        (w, times), kind, p = self._residual(t), self._kind, self._p
        values = kind.log_density(w, p).value.reshape(times.shape)
        if not kind.logged:
            return values
        # Near 0 the density goes as t^(k-1), where k is the slope of the log density of ln t.
        far = -700.0 * np.exp(np.minimum(p[SCATTER].value, 0))
        k = kind.log_density(Dual.variable(far, 0), p).first[0].item()
        at_zero = -np.log(self.scale) if k == 1 else np.inf if k < 1 else -np.inf
        return np.where(times == 0, at_zero, values - np.log(times))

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
        score = self._kind.standard.score_at_log_survival(level.ravel())
        w = self._kind.quantile(Dual(score), self._p).value.reshape(level.shape)
        return self._time(np.where(level == 0, -np.inf, w))


@dataclass(frozen=True)
class CompoundLaw(LifeLaw):
    """A fitted law with more parameters than a scale and a shape."""

    parameters: dict[str, float] = field(default_factory=dict, hash=False)
    _compound: Distribution = field(kw_only=True, repr=False)

    def __post_init__(self) -> None:
        pass

    @property
    def _kind(self) -> Distribution:
        return self._compound

    @property
    def _location(self) -> float:
        return self.parameters[self._kind.scale_name]

    @property
    def _p(self) -> Values:
        kind, known = self._kind, {SCATTER: self.shape or 1.0, **self.parameters}
        known |= {name: float(np.log(known[name] / self._location)) for name in kind.relative}
        return {
            each.name: Dual(np.array([each.link.working(known[each.name])])) for each in kind.parameters(None)
        }
