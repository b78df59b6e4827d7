"""The maximum of a degradation likelihood, with no starting values from the user.

Given eta, n and beta the path is linear in the rest, so a grid over those three finds where to start. Noisy
readings can give several peaks, so every one that `scan` sees is climbed too.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ...messages import Message
from .._core.arrays import Array
from .fitted import FittedPath
from .likelihood import START_SD, PathLikelihood
from .observations import Observations, PathModel
from .paths import BETA, INITIAL, RATE, PowerPath
from .readings import Readings
from .scan import scanned_starts
from .variation import SIGMA, SMALLEST_SIGMA, SPREAD, RandomRate, Variation, Wiener

_STARTS = 3
_GRIDS = {
    "eta_ev": np.array([-4, -2, -1, -0.4, 0, 0.4, 0.8, 1.3, 2, 3, 5]),
    "n_rh": np.array([-3, -1.5, -0.7, 0, 0.7, 2]),
    BETA: np.log([0.05, 0.12, 0.25, 0.4, 0.6, 0.8, 1, 1.4, 2, 3, 5]),
}
_OPTIONS = {"eta_ev": "ea=", "n_rh": "n=", BETA: "beta="}
"""What holds each parameter that the path is not linear in."""
_ELEMENTS = 200_000


def _least_squares(likelihood: PathLikelihood, theta: Array) -> tuple[Array, Array]:
    """Sets the initial value and the rate in each row of theta. Returns g and the residuals."""
    observed, place = likelihood.observed, likelihood.parameters.place
    g, y = likelihood.g(likelihood.parameters.constants(theta)).value, observed.y
    if observed.wiener:
        g, y = g / np.sqrt(observed.step), y / np.sqrt(observed.step)
    fitted = observed.initial == "fit"
    column = g - g.mean(axis=1, keepdims=True) if fitted else g
    rate = column @ y / np.maximum((column * column).sum(axis=1), 1e-300)
    initial = (y.mean() - rate * g.mean(axis=1)) * fitted
    theta[:, place[RATE]], theta[:, place[INITIAL]] = rate, initial
    return g, y - initial[:, None] - rate[:, None] * g


def _best_of_grid(likelihood: PathLikelihood) -> tuple[Array, Array]:
    """A few rows of theta, best first, and their sums of squares."""
    parameters, names = likelihood.parameters, [*likelihood.observed.x, BETA]
    axes = [_GRIDS[name] if parameters[name].free else [parameters[name].lower] for name in names]
    theta = parameters.theta(dict(zip(names, np.array([*product(*axes)]).T, strict=True)))
    parts = np.array_split(theta, min(1 + len(theta) * likelihood.observed.y.size // _ELEMENTS, len(theta)))
    squares = np.concatenate([(_least_squares(likelihood, part)[1] ** 2).sum(axis=1) for part in parts])
    best = np.argsort(squares, kind="stable")[:_STARTS]
    return theta[best], squares[best]


def _with_scatter(likelihood: PathLikelihood, theta: Array, squares: Array) -> tuple[PathLikelihood, Array]:
    """The starts, completed from their residuals, and the likelihood with a unit for the rates' variance."""
    observed, rows, place = likelihood.observed, likelihood.observed.rows, likelihood.parameters.place
    variance = np.maximum(squares / observed.y.size, SMALLEST_SIGMA**2)
    theta[:, place[SIGMA]] = np.log(variance) / 2
    if observed.starts.size:
        theta[:, place[START_SD]] = np.log(observed.starts.std())
    if not observed.random:
        return likelihood, theta
    # With few units the likelihood can peak both at no spread and at some.
    no_spread = theta[:1].copy()
    g, residual = _least_squares(likelihood, theta)
    weight = np.add.reduceat(g * g, rows.starts, axis=1) + 1e-300
    departure = np.add.reduceat(g * residual, rows.starts, axis=1) / weight
    within = np.maximum(((residual - departure[:, rows.unit] * g) ** 2).mean(axis=1), 1e-4 * variance)
    unit = float(within[0] / weight[0].mean())
    theta[:, place[SIGMA]] = np.log(within) / 2
    theta[:, place[SPREAD]] = np.log1p(np.average(departure**2, axis=1, weights=weight) / unit)
    return replace(likelihood, variation=RandomRate(unit)), np.vstack([no_spread, theta])


def _variation(observed: Observations) -> Variation:
    if observed.wiener:
        return Wiener(observed.model.diffusion == "accelerated")
    return RandomRate() if observed.random else Variation()


def fit_path(data: Readings, model: PathModel) -> FittedPath:
    """The highest point found, whose `failure` says if it is no maximum."""
    observed = Observations(data, model)
    likelihood = PathLikelihood.of(observed, PowerPath(observed.beta), _variation(observed))
    starts, squares = _best_of_grid(likelihood)
    likelihood, starts = _with_scatter(likelihood, starts, squares)
    surface, parameters = likelihood.surface, likelihood.parameters
    fits = surface.maximise(starts if observed.wiener else np.vstack([starts, scanned_starts(likelihood)]))
    loglik = np.nan_to_num(fits.loglik, nan=-np.inf)
    best = int(np.argmax(loglik + 1e-6 * fits.reached + 1e-7 * (np.arange(loglik.size) < len(starts))))
    fit, theta = FittedPath(likelihood, surface.at(fits.theta[best])), fits.theta[best]
    at_guard = (theta <= parameters.lower + 1e-6) | (theta >= parameters.upper - 1e-6)
    running = at_guard | (np.abs(fits.last_step[best]) > 0.02)
    estimated = [name for name in _OPTIONS if parameters.is_free(name)]
    loose = [name for name in estimated if running[parameters.place[name]]]
    if not loose and (fits.reached[best] or fit.without_scatter):
        return fit

    # A search that ran out of steps was creeping along a ridge, far out in a coefficient of stress.
    loose = loose or [name for name in estimated if name != BETA and abs(fit.maximum[name]) > 5]
    names, y = tuple(loose or estimated[-1:]), observed.y
    flat = y - y.mean() if observed.initial == "fit" else y / np.sqrt(observed.step) if observed.wiener else y
    if y.size * np.log(flat @ flat / max(squares[0], 1e-300)) < 10:
        return replace(
            fit,
            failure=Message("no_trend_starts_apart", names=names or ("lambda",))
            if observed.initial == "fit" and observed.repeated
            else Message("no_trend", names=names or ("lambda",)),
        )
    failure = (
        Message("no_plausible_maximum_hold", names=names, options=tuple(_OPTIONS[name] for name in names))
        if names
        else Message("no_plausible_maximum")
    )
    return replace(fit, failure=failure, loose=tuple(loose))
