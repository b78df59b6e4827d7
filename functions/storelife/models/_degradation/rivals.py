"""Fits that relax one assumption of a degradation model. A model's checks compare it with these."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._core.arrays import Array
from .._core.conditions import Conditions
from .._core.parameters import Parameter, Parameters
from .._core.surface import Maximum
from .fitted import FittedPath
from .likelihood import FEW_UNITS, START_SD
from .limits import Threshold
from .paths import RATE, BentPath, Path
from .readings import Readings
from .search import climb_from, fit_path

_TOLERANCE = 1e-4
_HARDLY = 2.0
"""A gain in log-likelihood that fails no check."""


def refit(fit: FittedPath, data: Readings | None = None, **choices: Any) -> FittedPath:
    """With other data, or with some of the model's choices changed."""
    return fit_path(data or fit.observed.data, replace(fit.observed.model, **choices))


def refit_nearby(fit: FittedPath, data: Readings | None = None, **choices: Any) -> FittedPath:
    """`refit`, where a reading is left out or `baseline`, `order` or `plateau` changes.

    A slow likelihood is first climbed from the fit's own peak. That stands if it is a maximum, and if there are too
    many units for a second peak or the change hardly matters.
    """
    if fit.likelihood.surface.slow or fit.observed.model.path != "power":
        rival = climb_from(fit, data or fit.observed.data, replace(fit.observed.model, **choices))
        if rival and (
            rival.observed.rows.units > FEW_UNITS or (rival.loglik - fit.loglik < _HARDLY and data is None)
        ):
            return rival
    return refit(fit, data, **choices)


def _widened(fit: FittedPath, path: Path, added: Sequence[Parameter], held: Iterable[str] = ()) -> FittedPath:
    """The maximum with more parameters after the fit's own. At 0 they give the fit itself."""
    own = fit.likelihood.parameters.holding({name: fit.maximum[name] for name in held})
    likelihood = replace(fit.likelihood, path=path, parameters=Parameters([*own, *added]))
    surface, start = likelihood.surface, np.append(fit.maximum.theta, np.zeros(len(added)))
    found = surface.maximise(start[None], _TOLERANCE, most_steps=40)
    return FittedPath(likelihood, Maximum(surface, found.theta[0], float(found.loglik[0]), found.hessian[0]))


def shifted(fit: FittedPath, columns: Array, held: Iterable[str] = ()) -> FittedPath:
    """ln g gains a coefficient for each of these columns, which have an entry for each observation."""
    added = [
        Parameter(f"shift {k}", -10.0, 10.0, guarded=True, design=-column)
        for k, column in enumerate(columns.T, len(fit.likelihood.parameters))
    ]
    return _widened(fit, fit.likelihood.path, added, held)


def bent(fit: FittedPath) -> FittedPath:
    path = BentPath(None, fit.likelihood.path, 1 / fit.farthest)
    return _widened(fit, path, path.parameters()[-1:])


@dataclass(frozen=True)
class LognormalRates(FittedPath):
    """The same path, with rates that are lognormal with the fit's mean and variance."""

    def _fraction_past(
        self, threshold: Threshold, log_time: Array, use: Conditions, start: float | None
    ) -> Array:
        crossing, rate = self.crossing(threshold, use, start), abs(self.maximum[RATE])
        sigma = np.sqrt(np.log1p(self.likelihood.variation.rate_variance(self.p).item() / rate**2))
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
        return float(self.observed.longest * np.exp(np.interp(np.log(fraction), log_past, grid)))


class ScatteredStarts(FittedPath):
    """The same process of increments, from starts that are normal as the tested units' were."""

    def reliability(self, threshold: Threshold, time: float, use: Conditions, start: float | None) -> float:
        crossing, scores = self.crossing(threshold, use, start), np.linspace(-5, 5, 61)
        gap = crossing.gap(self.p).item()
        gaps = gap + np.exp(self.maximum[START_SD]) * (1 - crossing.follows) * scores * (start is None)
        moved = (np.maximum(gaps, 1e-6 * gap) - gap) * crossing.direction
        past = ndtr(
            replace(crossing, threshold=crossing.threshold + moved).score(self.p, self.log_time(time))[0]
        )
        return 1 - float(np.average(np.where(gaps > 0, past, 1.0), weights=np.exp(-(scores**2) / 2)))

    def life(self, threshold: Threshold, fraction: float, use: Conditions, start: float | None) -> float:
        time = super().life(threshold, fraction, use, start)
        for step in 2.0 ** np.arange(2, -12, -1) if 0 < time < np.inf else ():
            time *= float(
                np.exp(step if 1 - self.reliability(threshold, time, use, start) < fraction else -step)
            )
        return time
