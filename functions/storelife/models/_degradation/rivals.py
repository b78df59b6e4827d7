"""Fits that relax one assumption of a degradation model. A model's checks compare it with these."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._arrays import Array
from .._conditions import Conditions
from .._profile import Peak
from .dual import Dual
from .fitted import FittedPath
from .likelihood import PathLikelihood
from .limits import Threshold
from .observations import P
from .readings import Readings
from .search import fit_path

_TOLERANCE = 1e-4


def refit(fit: FittedPath, data: Readings | None = None, **choices: Any) -> FittedPath:
    """With other data, or with some of the model's choices changed."""
    return fit_path(data or fit.seen.data, replace(fit.seen.model, **choices))


class _Widened(PathLikelihood):
    """A fit's likelihood with more parameters after its own. At 0 they give the fit itself."""

    def __init__(self, fit: FittedPath, spans: list[tuple[float, float]], held: Sequence[int] = ()) -> None:
        self.inner, theta = fit.likelihood, fit.peak.theta
        self.seen, self.starts = self.inner.seen, self.inner.starts
        self.holds_ea, self.variance_unit = self.inner.holds_ea, self.inner.variance_unit
        lower, upper = np.array(spans).T
        self.lower, self.upper = np.append(self.inner.lower, lower), np.append(self.inner.upper, upper)
        self.lower[list(held)] = self.upper[list(held)] = theta[list(held)]
        self.guarded = np.append(self.inner.guarded, np.ones(len(spans), dtype=bool))
        self.varied = np.flatnonzero(self.lower < self.upper)
        self.added = slice(theta.size, self.lower.size)
        self._start = np.append(theta, np.zeros(len(spans)))

    def maximum(self) -> FittedPath:
        found = self.surface.maximise(self._start[None], _TOLERANCE, most_steps=40)
        return FittedPath(self, Peak(self.surface, found.theta[0], float(found.loglik[0]), found.hessian[0]))


class Shifted(_Widened):
    """ln g gains a coefficient for each of these columns, which have an entry for each observation."""

    def __init__(self, fit: FittedPath, columns: Array, held: Sequence[int] = ()) -> None:
        super().__init__(fit, [(-10.0, 10.0)] * columns.shape[1], held)
        self._columns = columns

    def observed_g(self, p: list[Dual], log_speed: Dual) -> Dual:
        for coefficient, column in zip(p[self.added], self._columns.T, strict=True):
            log_speed = log_speed + coefficient * column
        return self.inner.observed_g(p, log_speed)

    def bend(self, p: list[Dual], g: Dual) -> Dual:
        return self.inner.bend(p, g)


class Bent(_Widened):
    """The change goes as (1 - exp(-kappa g)) / kappa: it levels off if kappa > 0, and speeds up if kappa < 0."""

    def __init__(self, fit: FittedPath) -> None:
        super().__init__(fit, [(-8.0, 30.0)])
        self._unit = 1 / float(fit.residuals()[1].max())

    def bend(self, p: list[Dual], g: Dual) -> Dual:
        w = p[self.added][0] * g * self._unit
        x = np.clip(w.value, -300.0, None)
        # (1 - exp(-x)) / x and its derivatives; near 0, by their series.
        near = np.abs(x) < 1e-3
        far = np.where(near, 1.0, x)
        value = -np.expm1(-far) / far
        slope = (np.exp(-far) - value) / far
        curve = (-np.exp(-far) - 2 * slope) / far
        series = (1 - x / 2 + x * x / 6, x / 3 - 0.5, 1 / 3 - x / 4)
        return g * w.through(
            *(np.where(near, a, b) for a, b in zip(series, (value, slope, curve), strict=True))
        )

    def unbend(self, p: list[Dual], g: Array) -> Array:
        kappa = p[self.added][0].value * self._unit + 1e-300
        return np.asarray(-np.log1p(-np.minimum(kappa * g, 1.0)) / kappa)


@dataclass(frozen=True)
class LognormalRates(FittedPath):
    """The same path, with rates that are lognormal with the fit's mean and variance."""

    def _fraction_past(
        self, threshold: Threshold, log_time: Array, use: Conditions, start: float | None
    ) -> Array:
        crossing, rate = self.crossing(threshold, use, start), abs(self.peak.theta[P.RATE])
        sigma = np.sqrt(np.log1p(self.likelihood.rate_variance(self.p).item() / rate**2))
        scores = np.linspace(-5, 5, 101)[:, None]
        gaps = np.maximum(
            crossing.gap(self.p).item() + np.sqrt(crossing.scatter(self.p).item()) * scores, 1e-300
        )
        past = ndtr(np.log(rate * crossing.g(self.p, log_time).value / gaps) / sigma - sigma / 2)
        return np.asarray(np.average(past, axis=0, weights=np.exp(-(scores[:, 0] ** 2) / 2)))

    def reliability(self, threshold: Threshold, time: float, use: Conditions, start: float | None) -> float:
        return 1 - float(self._fraction_past(threshold, np.array([self.log_time(time)]), use, start)[0])

    def life(self, threshold: Threshold, fraction: float, use: Conditions, start: float | None) -> float:
        normal = super().life(threshold, fraction, use, start)
        if not 0 < normal < np.inf:
            return normal
        grid = self.log_time(normal) + np.linspace(-3, 1, 161) / self.beta
        log_past = np.log(np.maximum(self._fraction_past(threshold, grid, use, start), 1e-300))
        return float(self.seen.longest * np.exp(np.interp(np.log(fraction), log_past, grid)))
