"""The maximum of a degradation likelihood, with no starting values from the user.

Given eta, n and beta the path is linear in the rest, so a grid over those three finds where to start. Noisy
readings can give several peaks, so every one that `scan` sees is climbed too.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ..._messages import Message
from .._arrays import Array
from .._profile import Peak
from .fitted import FittedPath
from .likelihood import SMALLEST_SIGMA, PathLikelihood
from .observations import Observations, P, PathModel
from .readings import Readings
from .scan import scanned_starts

_STARTS = 3
_GRIDS = {
    P.ETA: np.array([-4, -2, -1, -0.4, 0, 0.4, 0.8, 1.3, 2, 3, 5]),
    P.HUMID: np.array([-3, -1.5, -0.7, 0, 0.7, 2]),
    P.LOG_BETA: np.log([0.05, 0.12, 0.25, 0.4, 0.6, 0.8, 1, 1.4, 2, 3, 5]),
}
_NAMES = {P.ETA: ("eta_ev", "ea="), P.HUMID: ("n_rh", "n="), P.LOG_BETA: ("beta", "beta=")}


def _least_squares(seen: Observations, theta: Array) -> tuple[Array, Array]:
    """Set the initial value and the rate in theta. Returns g and the residuals."""
    beta = np.exp(theta[P.LOG_BETA])
    coefficients = theta[P.ETA : P.HUMID + 1] * (1.0 if seen.model.ea_ev is None else beta, 1.0)
    g = np.exp(beta * seen.log_time - coefficients @ seen.x) * seen.aged
    y = seen.y
    if seen.wiener:
        g, y = np.exp(-theta[P.ETA : P.HUMID + 1] @ seen.x) * np.sqrt(seen.step), y / np.sqrt(seen.step)
    column = g - g.mean() if seen.initial == "fit" else g
    theta[P.RATE] = column @ y / max(column @ column, 1e-300)
    if seen.initial == "fit":
        theta[P.INITIAL] = y.mean() - theta[P.RATE] * g.mean()
    return g, y - theta[P.INITIAL] - theta[P.RATE] * g


def _grid(likelihood: PathLikelihood) -> list[tuple[float, Array]]:
    """Sums of squares with their parameters, best first."""
    axes = [
        grid if likelihood.guarded[place] else likelihood.lower[place : place + 1]
        for place, grid in _GRIDS.items()
    ]
    found = []
    for point in product(*axes):
        theta = np.zeros(len(P))
        theta[list(_GRIDS)] = point
        residual = _least_squares(likelihood.seen, theta)[1]
        found.append((float(residual @ residual), theta))
    return sorted(found, key=lambda each: each[0])


def _starts(likelihood: PathLikelihood, grid: list[tuple[float, Array]]) -> Array:
    seen, starts = likelihood.seen, list[Array]()
    for squares, theta in grid[:_STARTS]:
        variance = max(squares / seen.y.size, SMALLEST_SIGMA**2)
        if likelihood.starts.size:
            theta[P.LOG_START_SD] = np.log(likelihood.starts.std())
        theta[P.LOG_SIGMA] = np.log(variance) / 2
        if seen.random:
            g, residual = _least_squares(seen, theta)
            weight = np.add.reduceat(g * g, seen.rows.starts) + 1e-300
            departure = np.add.reduceat(g * residual, seen.rows.starts) / weight
            within = max(float(np.mean((residual - departure[seen.rows.unit] * g) ** 2)), 1e-4 * variance)
            if not starts:
                likelihood.variance_unit = within / weight.mean()
                # With few units the likelihood can peak both at no spread and at some.
                starts.append(theta.copy())
            theta[P.LOG_SIGMA] = np.log(within) / 2
            theta[P.RATE_SPREAD] = np.log1p(
                np.average(departure**2, weights=weight) / likelihood.variance_unit
            )
        starts.append(theta)
    return np.array(starts)


def fit_path(data: Readings, model: PathModel) -> FittedPath:
    """The highest point found, whose `failure` says if it is no maximum."""
    seen = Observations(data, model)
    likelihood = PathLikelihood(seen)
    surface, grid = likelihood.surface, _grid(likelihood)
    starts = _starts(likelihood, grid)
    fits = surface.maximise(starts if seen.wiener else np.vstack([starts, scanned_starts(likelihood)]))
    exact = fits.theta[:, P.LOG_SIGMA] < np.log(10 * SMALLEST_SIGMA)
    loglik = np.nan_to_num(fits.loglik, nan=-np.inf)
    best = int(np.argmax(loglik + 1e-6 * fits.reached + 1e-7 * (np.arange(loglik.size) < len(starts))))
    theta = fits.theta[best]
    at_guard = (theta <= surface.lower + 1e-6) | (theta >= surface.upper - 1e-6)
    loose = [
        place
        for place in _NAMES
        if surface.guarded[place] and (at_guard[place] or abs(fits.last_step[best, place]) > 0.02)
    ]
    value, _, hessian = likelihood(theta[None], np.zeros(1, dtype=int))
    fit = FittedPath(likelihood, Peak(surface, theta, float(value[0]), hessian[0]))
    if not loose and (fits.reached[best] or exact[best]):
        return fit

    # A search that ran out of steps was creeping along a ridge, far out in a coefficient of stress.
    loose = loose or [place for place in (P.ETA, P.HUMID) if surface.guarded[place] and abs(theta[place]) > 5]
    named = loose or [place for place in _NAMES if surface.guarded[place]][-1:]
    names, remedy = (tuple(_NAMES[place][i] for place in named) for i in (0, 1))
    flat = (
        seen.y - seen.y.mean()
        if seen.initial == "fit"
        else seen.y / np.sqrt(seen.step)
        if seen.wiener
        else seen.y
    )
    if seen.y.size * np.log(flat @ flat / max(grid[0][0], 1e-300)) < 10:
        return replace(
            fit,
            failure=Message("no_trend_starts_apart", names=names or ("lambda",))
            if seen.initial == "fit" and seen.repeated
            else Message("no_trend", names=names or ("lambda",)),
        )
    failure = (
        Message("no_plausible_maximum_hold", names=names, options=remedy)
        if named
        else Message("no_plausible_maximum")
    )
    return replace(fit, failure=failure, loose=tuple(loose))
