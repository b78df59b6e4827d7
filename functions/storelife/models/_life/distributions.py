"""The life distributions. Each is one record at the end of this file, and the engine knows nothing else about it.

A distribution puts time on its own axis, y = ln t or y = t, and describes the residual

    w = y - location

by parameters of its own, which it takes by name from `p`. The first of those is `SCATTER`: ln(sigma) or ln(nu). On
the logarithmic axis the location is ln(scale), so a stress that moves it stretches time. Densities are those of w.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...messages import Message
from .._core import gamma, inverse_gaussian
from .._core.arrays import Array, require
from .._core.dual import Dual, Values
from .._core.errors import ModelError
from .._core.parameters import Link, Parameter
from .._core.standard import LOGISTIC, NORMAL, SMALLEST_EXTREME, Standard

SCATTER = "scatter"
_SCATTER_SPAN = (float(np.log(1e-10)), float(np.log(1e4)))
"""At the upper guard, DN and DM are within 1e-8 of their limit as mu and nu grow together."""


class Rough(NamedTuple):
    """The residuals of least squares on the failures, from which a search starts."""

    residual: Array
    counts: Array
    failed: Array
    mean: float
    scatter: float
    held: float | None
    """The scatter, if it is held."""

    @property
    def failures(self) -> float:
        return float(self.counts @ self.failed)


@dataclass(frozen=True)
class Distribution(ABC):
    name: str
    scale_name: str
    shape_name: str | None
    """None holds the scatter at 1."""
    standard: Standard
    """Its scores are the axis of the probability plot."""
    titles: str
    """In English and in Chinese, and then any other names that users type, with commas between."""
    shape_power: int = 1
    """The shape that users state is the scatter to this power."""

    logged: ClassVar[bool] = True
    location_scale: ClassVar[bool] = False
    """The log-likelihood is then concave, and tests stopped at a failure have pivots."""
    default_shape: ClassVar[float | None] = None
    """What methods that cannot estimate the shape assume."""
    cost: ClassVar[int] = 1
    """Roughly, of one term of its likelihood. Simulations and grids are sized by it."""
    plain: ClassVar[bool] = True
    """It has no parameters but a scale and a shape. The others are in `compound`."""
    local: ClassVar[bool] = False
    """Its estimate is the highest peak inside its parameters' limits, though the likelihood rises higher at them."""
    relative: ClassVar[tuple[str, ...]] = ()
    """Parameters that are times, measured from the location."""

    @abstractmethod
    def log_density(self, w: Dual, p: Values) -> Dual: ...

    @abstractmethod
    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        """ln R where `survival`, and elsewhere ln F."""

    @abstractmethod
    def score(self, w: Dual, p: Values) -> Array:
        """Of the fraction failed."""

    @abstractmethod
    def quantile(self, score: Dual, p: Values) -> Dual:
        """The residual at which the fraction failed has this score."""

    @abstractmethod
    def mean(self, p: Values) -> Dual:
        """The residual at the mean life."""

    @abstractmethod
    def shape_for(self, mean: float, cv: float) -> float:
        """The shape at which life has this coefficient of variation; NaN if there is none."""

    @property
    def title(self) -> Message:
        english, chinese, *_ = self.titles.split(", ")
        return Message("own_name", en=english, zh=chinese)

    @property
    def keys(self) -> tuple[str, ...]:
        """Its parameters as users name them. `scale_name` is that of the location."""
        return (self.scale_name, self.shape_name) if self.shape_name else (self.scale_name,)

    def axis(self, time: Array | float) -> Array:
        return np.log(time) if self.logged else np.asarray(time)

    def time(self, y: Array | float) -> Array:
        return np.exp(y) if self.logged else np.asarray(y)

    def parameters(self, shape: float | None, unit: float = 1.0) -> list[Parameter]:
        """Those beside the location, with residuals measured in `unit`. A `shape` is held."""
        link = Link(self.shape_power, float(np.log(unit)), logged=True)
        scatter = Parameter(SCATTER, *_SCATTER_SPAN, link, guarded=True)
        if self.shape_name is None:
            require(shape is None, "has_no_shape", distribution=self.name)
            return [scatter.held_at(0.0)]
        if shape is None:
            return [scatter]
        possible = 1e-6 <= shape <= 1e6 if self.logged else 0 < shape < np.inf
        require(possible, "shape_out_of_range", shape=self.shape_name)
        return [scatter.held_at(link.working(shape))]

    def known(self, shape: float | None) -> Values:
        """`p` for a shape as users state it."""
        if shape is None and self.shape_name:
            raise ModelError(Message("shape_needed", distribution=self.name, shape=self.shape_name))
        return {each.name: Dual(np.array([each.lower])) for each in self.parameters(shape)}

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        """Each is a shift of the location, then the parameters. Suspended units would have failed later."""
        later = min(np.exp(rough.scatter), 1.0) * (1 - rough.failures / rough.counts.sum())
        return [(rough.mean + later, rough.scatter)]

    def condensed(self, y: Array, weight: Array) -> tuple[Array, Array]:
        """For rows of exact failures at one level: fewer, whose log-likelihood differs only by a constant."""
        return y, weight

    def is_degenerate(self, scatter: Array, last_step: Array | float = 0.0) -> Array:
        """Whether a search that has come to rest here was running to no scatter or to endless scatter."""
        low, high = _SCATTER_SPAN
        return np.asarray((np.abs(last_step) > 0.1) | (scatter > high - 1) | (scatter < low + 1))

    @property
    def mean_limit(self) -> float:
        """The shape from which the mean life is infinite."""
        return np.inf


class LogLocationScale(Distribution):
    """F(t) = G(w / sigma), with w = ln(t / scale) and G the standard variable's distribution."""

    location_scale = True

    def _z(self, w: Dual, p: Values) -> Dual:
        return w * (-p[SCATTER]).exp()

    def log_density(self, w: Dual, p: Values) -> Dual:
        z = self._z(w, p)
        return z.through(*self.standard.log_density(z.value)) - p[SCATTER]

    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        return self.standard.log_tail(self._z(w, p), survival)

    def score(self, w: Dual, p: Values) -> Array:
        return self._z(w, p).value

    def quantile(self, score: Dual, p: Values) -> Dual:
        return score * p[SCATTER].exp()

    def mean(self, p: Values) -> Dual:
        sigma = p[SCATTER].exp()
        return sigma.through(*self.standard.cumulant(sigma.value))

    @property
    def mean_limit(self) -> float:
        return self.standard.cumulant_limit if self.logged else np.inf

    def shape_for(self, mean: float, cv: float) -> float:
        """ln(1 + cv²) = K(2 sigma) - 2 K(sigma), with K the standard variable's cumulant function."""
        from scipy.optimize import brentq

        def excess(scatter: float) -> float:
            twice, once = self.standard.cumulant(np.exp(scatter) * np.array([2.0, 1.0]))[0]
            return float(twice - 2 * once - np.log1p(cv * cv))

        low, high = np.log(1e-6), np.log(min(1e6, self.mean_limit / 2) * (1 - 1e-12))
        if not excess(low) < 0 < excess(high):
            return np.nan
        return float(np.exp(self.shape_power * brentq(excess, low, high, xtol=1e-14)))

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        if self.standard is not SMALLEST_EXTREME:
            return super().starts(rough)
        # The Weibull's own solution for its scale: no unit starts far into the upper tail.
        top, scatter = rough.residual.max(), rough.scatter - 0.25 * (rough.held is None)
        exposure = rough.counts @ np.exp((rough.residual - top) / np.exp(scatter)) / max(rough.failures, 1.0)
        return [(top + np.exp(scatter) * np.log(exposure), scatter)]


class LocationScale(LogLocationScale):
    """F(t) = G((t - mu) / sigma). Some lives are negative, and a stress cannot stretch time."""

    logged = False

    def mean(self, p: Values) -> Dual:
        return p[SCATTER].exp() * self.standard.cumulant(np.zeros(()))[1]

    def shape_for(self, mean: float, cv: float) -> float:
        return float(cv * mean / np.sqrt(self.standard.cumulant(np.zeros(()))[2]))


class BirnbaumSaunders(Distribution):
    """F(t) = Φ(z), with z = 2 sinh(w/2) / nu and w = ln(t / mu). Its likelihood can have several peaks."""

    default_shape = 1.0

    def _z(self, w: Dual, p: Values) -> Dual:
        return (w * 0.5).sinh() * ((-p[SCATTER]).exp() * 2.0)

    def log_density(self, w: Dual, p: Values) -> Dual:
        z, slope = self._z(w, p), np.tanh(w.value / 2) / 2
        log_cosh = w.through(np.log(np.cosh(w.value / 2)), slope, 0.25 - slope * slope)
        return z.through(*NORMAL.log_density(z.value)) + log_cosh - p[SCATTER]

    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        return NORMAL.log_tail(self._z(w, p), survival)

    def score(self, w: Dual, p: Values) -> Array:
        return self._z(w, p).value

    def quantile(self, score: Dual, p: Values) -> Dual:
        half = score * p[SCATTER].exp() * 0.5
        root = np.hypot(1, half.value)
        return half.through(2 * np.arcsinh(half.value), 2 / root, -2 * half.value / root**3)

    def mean(self, p: Values) -> Dual:
        return ((p[SCATTER] * 2.0).exp() * 0.5).log1p()

    def shape_for(self, mean: float, cv: float) -> float:
        """cv² = nu² (1 + 5 nu² / 4) / (1 + nu² / 2)², which is a quadratic in nu²."""
        square = cv * cv
        return float(cv * np.sqrt(2 / (1 - square + np.sqrt(1 + 3 * square)))) if square < 5 else np.nan

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        scatter, top = rough.scatter, rough.residual.max()
        reach = 2 * np.arcsinh(np.exp(scatter) / 2)
        others = [(top + reach, scatter), (rough.residual.min() - reach, scatter)]
        return [*super().starts(rough), *others, *[(top + 2, max(scatter, 0) + 1)] * (rough.held is None)]


class InverseGaussian(BirnbaumSaunders):
    """F(t) = Φ(z) + exp(2/nu²) Φ(-2 cosh(w/2) / nu), with z as for its near twin."""

    cost = 3

    def log_density(self, w: Dual, p: Values) -> Dual:
        return inverse_gaussian.log_density(w, p[SCATTER])

    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        return inverse_gaussian.log_tail(w, p[SCATTER], survival)

    def score(self, w: Dual, p: Values) -> Array:
        return NORMAL.score_of_tails(*inverse_gaussian.log_tails(w.value, p[SCATTER].value))

    def quantile(self, score: Dual, p: Values) -> Dual:
        return inverse_gaussian.quantile(score, p[SCATTER])

    def mean(self, p: Values) -> Dual:
        return Dual(0 * p[SCATTER].value)

    def shape_for(self, mean: float, cv: float) -> float:
        return cv

    def condensed(self, y: Array, weight: Array) -> tuple[Array, Array]:
        """Only their number, Σt and Σ1/t count. Two times, c ± d on the axis, can have the same."""
        if y.shape[1] <= 2:
            return y, weight
        number = weight.sum(axis=1, keepdims=True)
        share, grown = np.where(number > 0, weight, 1.0), np.exp(y - y[:, :1])
        share /= share.sum(axis=1, keepdims=True)
        later, earlier = ((share * each).sum(axis=1, keepdims=True) for each in (grown, 1 / grown))
        c = y[:, :1] + np.log(later / earlier) / 2
        # cosh(d) is the mean of cosh(y - c). This form keeps its digits where the times nearly agree.
        d = 2 * np.arcsinh(np.sqrt((share * np.sinh((y - c) / 2) ** 2).sum(axis=1, keepdims=True)))
        return np.hstack([c - d, c + d]), np.hstack([number, number]) / 2

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        # Its scale lies above its median.
        (shift, scatter), *others = super().starts(rough)
        return [(shift + 0.2 * min(np.exp(scatter), 1.0), scatter), *others]


class Gamma(Distribution):
    """f(t) = t^(shape - 1) exp(-t / scale) / (Γ(shape) scale^shape). Its scatter is its coefficient of variation."""

    cost = 6

    def log_density(self, w: Dual, p: Values) -> Dual:
        return gamma.log_density(w, p[SCATTER])

    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        return gamma.log_tail(w, p[SCATTER], survival)

    def score(self, w: Dual, p: Values) -> Array:
        w, s = Dual(w.value), Dual(p[SCATTER].value)
        return NORMAL.score_of_tails(*(gamma.log_tail(w, s, side).value for side in (False, True)))

    def quantile(self, score: Dual, p: Values) -> Dual:
        return gamma.quantile(score, p[SCATTER])

    def mean(self, p: Values) -> Dual:
        return p[SCATTER] * -2.0

    def shape_for(self, mean: float, cv: float) -> float:
        return cv**-2

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        ((shift, scatter),) = super().starts(rough)
        scatter = min(scatter, scatter / 2) if rough.held is None else scatter
        return [(shift + 2 * scatter + min(np.exp(2 * scatter) / 2, 2.0), scatter)]


DISTRIBUTIONS: dict[str, Distribution] = {
    each.name: each
    for each in (
        InverseGaussian("dn", "mu", "nu", NORMAL, "DN, DN, inverse Gaussian, 逆高斯"),
        BirnbaumSaunders("dm", "mu", "nu", NORMAL, "DM, DM, Birnbaum-Saunders"),
        LogLocationScale("exponential", "mean", None, SMALLEST_EXTREME, "exponential, 指数, exp"),
        LogLocationScale("weibull", "eta", "beta", SMALLEST_EXTREME, "Weibull, 威布尔", shape_power=-1),
        LogLocationScale("lognormal", "median", "sigma", NORMAL, "lognormal, 对数正态, lognorm"),
        LogLocationScale("loglogistic", "median", "sigma", LOGISTIC, "loglogistic, 对数逻辑斯谛, Fisk"),
        LocationScale("normal", "mu", "sigma", NORMAL, "normal, 正态, norm, Gaussian"),
        LocationScale("sev", "mu", "sigma", SMALLEST_EXTREME, "smallest extreme value, 最小极值"),
        Gamma("gamma", "scale", "shape", NORMAL, "gamma, 伽马, 伽玛, Γ", shape_power=-2),
    )
}
SHAPE_NAMES = {name: each.shape_name for name, each in DISTRIBUTIONS.items()}


def distribution_named(name: str) -> Distribution:
    if not isinstance(name, str) or name not in DISTRIBUTIONS:
        raise ModelError(Message("unknown_distribution", name=name, choices=tuple(DISTRIBUTIONS)))
    return DISTRIBUTIONS[name]
