"""The Gaussian likelihood of degradation readings.

A unit's readings have mean initial + rate·g and covariance sigma²·I + spread²·g·gᵀ, where
g = exp(-eta·x_T - n·x_H) · t^beta. A Wiener process has independent increments instead. With each
unit's own start, the starts form a normal sample of their own, so that lives carry their uncertainty.
"""

from collections.abc import Iterator

import numpy as np

from .._arrays import Array
from .._newton import Derivatives
from .._profile import Surface
from .dual import Dual
from .observations import Observations, P

SMALLEST_SIGMA = 1e-8
"""Of the largest change. Readings that lie exactly on a path rest here."""
_LOG_BETA_SPAN = (np.log(0.005), np.log(30.0))
_STRESS_SPAN = 20.0
_ELEMENTS = 20_000
_NO_DERIVATIVES = np.zeros(0, dtype=int)


def constants(theta: Array) -> list[Dual]:
    return Dual.variables(theta, _NO_DERIVATIVES)


class PathLikelihood:
    def __init__(self, seen: Observations) -> None:
        self.seen = seen
        self.starts = (seen.first_readings - seen.origin) / seen.scale if seen.starts_vary else np.zeros(0)
        self.lower, self.upper = np.zeros(len(P)), np.zeros(len(P))
        self.guarded = np.zeros(len(P), dtype=bool)
        self._allow(P.RATE, -np.inf, np.inf)
        self._allow(P.LOG_SIGMA, np.log(SMALLEST_SIGMA), 10.0)
        if seen.initial == "fit" or seen.starts_vary:
            self._allow(P.INITIAL, -np.inf, np.inf)
        if seen.starts_vary:
            self._allow(P.LOG_START_SD, -50.0, 50.0)
        if seen.random:
            self._allow(P.RATE_SPREAD, 1e-10, 100.0)
        held = [axis.coefficient for axis in seen.axes.values()] + [
            None if seen.beta is None else np.log(seen.beta)
        ]
        spans = [(-_STRESS_SPAN, _STRESS_SPAN)] * 2 + [_LOG_BETA_SPAN]
        for place, value, span in zip((P.ETA, P.HUMID, P.LOG_BETA), held, spans, strict=True):
            self._allow(place, *(span if value is None else (value, value)))
            self.guarded[place] = value is None
        self.varied = np.flatnonzero(self.lower < self.upper)
        self.holds_ea = seen.model.ea_ev is not None
        """The place of eta then holds eta / beta."""
        self.variance_unit = 1.0
        """The rate's variance is variance_unit · (exp(RATE_SPREAD) - 1): linear near 0, logarithmic beyond."""

    def _allow(self, place: P, lower: float, upper: float) -> None:
        self.lower[place], self.upper[place] = lower, upper

    @property
    def surface(self) -> Surface:
        return Surface(self, self.lower, self.upper, self.guarded, most_steps=60)

    def rate_variance(self, p: list[Dual]) -> Dual:
        spread = p[P.RATE_SPREAD]
        return spread.through(np.expm1(spread.value), *[np.exp(spread.value)] * 2) * self.variance_unit

    def log_acceleration(self, p: list[Dual], x: Array | tuple[float, float]) -> Dual:
        return -(self.eta(p) * x[0] + p[P.HUMID] * x[1])

    def eta(self, p: list[Dual]) -> Dual:
        return p[P.ETA] * p[P.LOG_BETA].exp() if self.holds_ea else p[P.ETA]

    def bend(self, p: list[Dual], g: Dual) -> Dual:
        """The change at a rate of 1. A path that is no power of time overrides this, and its inverse."""
        return g

    def unbend(self, p: list[Dual], g: Array) -> Array:
        return g

    def observed_g(self, p: list[Dual], log_speed: Dual) -> Dual:
        """Before any bend; for a Wiener process, of each increment."""
        if self.seen.wiener:
            return log_speed.exp() * self.seen.step
        return (log_speed + p[P.LOG_BETA].exp() * self.seen.log_time).exp() * self.seen.aged

    def parts(self, p: list[Dual]) -> tuple[Dual, Dual, Dual]:
        """Each observation's mean, its g, and the log variance of its own error."""
        seen = self.seen
        log_speed = self.log_acceleration(p, seen.x)
        g = self.bend(p, self.observed_g(p, log_speed))
        if seen.wiener:
            log_variance: Dual = p[P.LOG_SIGMA] * 2.0 + np.log(seen.step)
            return p[P.RATE] * g, g, log_variance + log_speed * float(seen.model.diffusion == "accelerated")
        mean = p[P.RATE] * g
        return mean + p[P.INITIAL] if seen.initial == "fit" else mean, g, p[P.LOG_SIGMA] * 2.0

    def by_unit(self, p: list[Dual]) -> Dual:
        """Each unit's log-likelihood."""
        seen = self.seen
        unit, starts, sizes = seen.rows.unit, seen.rows.starts, seen.rows.sizes
        mean, g, log_variance = self.parts(p)
        residual: Dual = -mean + seen.y
        constant: Array = sizes * np.log(2 * np.pi)
        if seen.wiener:
            return ((residual**2 * (-log_variance).exp() + log_variance).sums(starts) + constant) * -0.5
        if seen.shared_error.size:
            # Taking this share of a unit's mean from its readings makes their errors independent again.
            growth = 1 + sizes * seen.shared_error
            share, constant = (1 - growth**-0.5) / sizes, constant + np.log(growth)
            residual, g = (each - (each.sums(starts) * share).take(unit) for each in (residual, g))
        precision, deviance = (-log_variance).exp(), log_variance * sizes + constant
        if seen.random:
            ratio = self.rate_variance(p) * precision
            growth_by_rate = ratio * (g**2).sums(starts) + 1.0
            pull = (g * residual).sums(starts) / growth_by_rate
            # Residuals about the unit's own best rate: no large sums of squares are subtracted.
            residual = residual - (ratio * pull).take(unit) * g
            deviance = deviance + growth_by_rate.log() + ratio * pull**2 * precision
        return (deviance + (residual**2).sums(starts) * precision) * -0.5

    def of_starts(self, p: list[Dual]) -> Dual:
        squares = (p[P.INITIAL] - float(self.starts.mean())) ** 2 + float(self.starts.var())
        return (squares * (p[P.LOG_START_SD] * -2.0).exp() * -0.5 - p[P.LOG_START_SD]) * float(
            self.starts.size
        )

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        height = max(_ELEMENTS // self.seen.y.size, 1)
        parts = []
        for top in range(0, len(theta), height):
            p = Dual.variables(theta[top : top + height], self.varied)
            total = self.by_unit(p).sums(np.zeros(1, dtype=int))
            parts.append(
                (total + self.of_starts(p) if self.starts.size else total).total(self.varied, theta.shape[1])
            )
        loglik, gradient, hessian = (np.concatenate(each) for each in zip(*parts, strict=True))
        return loglik, gradient, hessian

    def moments(self, theta: Array) -> Iterator[tuple[Array, Array]]:
        """The mean (blocks, n) and covariance (blocks, n, n) of independent blocks, grouped by size."""
        seen, p = self.seen, constants(theta[None])
        mean, g, log_variance = (np.broadcast_to(part.value[0], seen.y.shape) for part in self.parts(p))
        if not seen.random and not seen.shared_error.size:
            yield mean[:, None], np.exp(log_variance)[:, None, None]
        else:
            shared = seen.shared_error if seen.shared_error.size else np.zeros(seen.rows.units)
            for size in np.unique(seen.rows.sizes):
                units = seen.rows.sizes == size
                at = seen.rows.starts[units, None] + np.arange(size)
                noise = np.exp(log_variance[0]) * (np.eye(size) + shared[units, None, None])
                yield (
                    mean[at],
                    noise + self.rate_variance(p).value[0, 0] * g[at][:, :, None] * g[at][:, None, :],
                )
        if number := self.starts.size:
            yield (
                np.full((number, 1), theta[P.INITIAL]),
                np.full((number, 1, 1), np.exp(2 * theta[P.LOG_START_SD])),
            )
