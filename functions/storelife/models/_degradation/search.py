"""The maximum of a degradation likelihood, with no starting values from the user.

Given eta, n and beta the path is linear in the rest, so a grid over those three finds where to start. Noisy
readings can give several peaks, so every one that `scan` sees is climbed too.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ...messages import Message
from .._core.arrays import Array
from .._core.errors import NotEstimableError
from .._core.newton import MAX_STEPS
from .fitted import FittedPath
from .likelihood import START_SD, PathLikelihood
from .model import PathModel
from .observations import Observations
from .paths import BETA, INITIAL, KAPPA, ORDER, RATE, KineticPath, Path
from .processes import OneWay
from .random_effects import CORRELATION, START_SPREAD, Integrated, RandomStart
from .readings import Readings
from .scan import scanned_starts
from .variation import SIGMA, SMALLEST_SIGMA, SPREAD, RandomRate, Relative, Variation, Wiener

_STARTS = 3
_SOON = 15
"""In Newton steps."""
_MANY_READINGS = 100
_GRIDS = {
    "eta_ev": np.array([-4, -2, -1, -0.4, 0, 0.4, 0.8, 1.3, 2, 3, 5]),
    "n_rh": np.array([-3, -1.5, -0.7, 0, 0.7, 2]),
    "b_rh": np.array([-2, -0.7, 0, 0.7, 1.5, 3]),
    ORDER: np.array([0.5, 2, 8]),
    KAPPA: np.geomspace(0.003, 100, 10),
    BETA: np.log([0.05, 0.12, 0.25, 0.4, 0.6, 0.8, 1, 1.4, 2, 3, 5]),
}
_OPTIONS = {"eta_ev": "ea=", "n_rh": "n=", "b_rh": "b_rh=", BETA: "beta="}
"""What holds each parameter that the path is not linear in."""
_ELEMENTS = 200_000


def _least_squares(likelihood: PathLikelihood, theta: Array) -> tuple[Array, Array]:
    """Sets the initial value and the rate in each row of theta. Returns g and the residuals."""
    observed, place = likelihood.observed, likelihood.parameters.place
    plateau, path = likelihood.path.held_plateau, likelihood.path
    # Until the rate is known, kappa stands on the grid in its place.
    free = (
        replace(likelihood, path=replace(path, plateau=None)) if isinstance(path, KineticPath) else likelihood
    )
    g, y = free.g(likelihood.parameters.constants(theta)).value, observed.y
    if observed.increments:
        g, y = g / np.sqrt(observed.step), y / np.sqrt(observed.step)
    fitted = observed.fits_initial
    column = g - g.mean(axis=1, keepdims=True) if fitted else g
    rate = column @ y / np.maximum((column * column).sum(axis=1), 1e-300)
    initial = (y.mean() - rate * g.mean(axis=1)) * fitted
    if plateau is not None:
        kappa = theta[:, place[KAPPA], None]
        left = 1 - kappa * g
        initial = (left * (y - plateau * kappa * g)).sum(axis=1) / (left * left).sum(axis=1) * fitted
        rate = kappa[:, 0] * (plateau - initial)
    theta[:, place[RATE]], theta[:, place[INITIAL]] = rate, initial
    return g, y - initial[:, None] - rate[:, None] * g


def _best_of_grid(likelihood: PathLikelihood, near: FittedPath | None) -> tuple[Array, Array]:
    """A few rows of theta, best first, and their sums of squares."""
    parameters, bent = likelihood.parameters, isinstance(likelihood.path, KineticPath)
    grids = {
        name: _GRIDS[name] if parameters[name].free else np.array([parameters[name].lower])
        for name in (*likelihood.observed.x, BETA, *[ORDER, KAPPA] * bent)
    }
    if likelihood.path.held_plateau is not None:
        grids[KAPPA] = _GRIDS[KAPPA]
    if bent:
        grids[BETA] = grids[BETA][2:-1] if parameters[BETA].free else grids[BETA]
        grids |= {
            name: grids[name][2::2] for name in grids.keys() & {"n_rh", "b_rh"} if parameters[name].free
        }
    if near:
        grids |= {
            name: near.maximum[name] * np.array([0.7, 1.0, 1.5])
            for name in near.observed.x
            if parameters[name].free
        }
    names, axes = list(grids), grids.values()
    theta = parameters.theta(dict(zip(names, np.array([*product(*axes)]).T, strict=True)))
    parts = np.array_split(theta, min(1 + len(theta) * likelihood.observed.y.size // _ELEMENTS, len(theta)))
    squares = np.concatenate([(_least_squares(likelihood, part)[1] ** 2).sum(axis=1) for part in parts])
    best = np.argsort(np.nan_to_num(squares, nan=np.inf), kind="stable")[: 1 if near else _STARTS]
    return theta[best], squares[best]


def _with_scatter(likelihood: PathLikelihood, theta: Array, squares: Array) -> tuple[PathLikelihood, Array]:
    """The starts, completed from their residuals, and the likelihood with a unit for the rates' variance."""
    observed, rows, place = likelihood.observed, likelihood.observed.rows, likelihood.parameters.place
    variance = np.maximum(squares / observed.y.size, SMALLEST_SIGMA**2)
    theta[:, place[SIGMA]] = np.log(variance) / 2
    if observed.starts.size:
        theta[:, place[START_SD]] = np.log(observed.starts.std())
    variation = likelihood.variation
    if isinstance(variation, OneWay):
        theta[:, place[SIGMA]] += np.log(observed.step.sum() / np.abs(observed.y).sum()) / 2
    elif isinstance(variation, Relative):
        theta[:, place[SIGMA]] = np.log(0.3)
        if observed.fits_initial:
            theta[:, place[INITIAL]] = observed.y[rows.time == rows.time.min()].mean()
    if not isinstance(variation, RandomRate):
        return likelihood, theta
    # With few units the likelihood can peak both at no spread and at some.
    no_spread = theta[:1].copy()
    g, residual = _least_squares(likelihood, theta)
    weight = np.add.reduceat(g * g, rows.starts, axis=1) + 1e-300
    departure = np.add.reduceat(g * residual, rows.starts, axis=1) / weight
    within = np.maximum(((residual - departure[:, rows.unit] * g) ** 2).mean(axis=1), 1e-4 * variance)
    unit, spread = float(within[0] / weight[0].mean()), np.average(departure**2, axis=1, weights=weight)
    if observed.random:
        theta[:, place[SIGMA]], theta[:, place[SPREAD]] = np.log(within) / 2, np.log1p(spread / unit)
    lognormal = isinstance(variation, Integrated) and variation.lognormal
    variation = replace(variation, unit=unit / float(theta[0, place[RATE]]) ** 2 if lognormal else unit)
    if isinstance(variation, RandomStart | Integrated) and variation.start_unit:
        variation = replace(variation, start_unit=float(variance[0]) / 4)
        theta[:, place[START_SPREAD]] = np.sqrt(within) if CORRELATION in place else 1.0
    if CORRELATION in place:
        # A unit that starts high may move faster, or slower.
        theta[:, place[SPREAD]] = np.arcsinh(np.sqrt(spread / unit))
        theta, no_spread = np.vstack([theta[:1], theta]), theta[:0]
        theta[:, place[CORRELATION]] = np.resize([0.5, -0.5], len(theta))
    return replace(likelihood, variation=variation), np.vstack([no_spread, theta])


def _nearer(likelihood: PathLikelihood, starts: Array) -> Array:
    """Where each step takes many integrals: the highest peaks, as a coarser quadrature sees them."""
    variation, observed = likelihood.variation, likelihood.observed
    if not isinstance(variation, Integrated) or observed.y.size < _MANY_READINGS:
        return starts
    points = 3 if observed.rows.censored is None else 5
    coarse = replace(replace(likelihood, variation=replace(variation, points=points)).surface, roughness=0.01)
    found = coarse.maximise(starts, 0.1, 60)
    peaks = list[Array]()
    for k in np.argsort(-found.loglik).tolist():
        high = found.loglik[k] > np.nanmax(found.loglik) - 10 or not found.reached[k]
        if high and not any(np.abs(found.theta[k] - each).max() < 0.1 for each in peaks):
            peaks.append(found.theta[k])
    return np.array(peaks)


def _variation(observed: Observations) -> Variation:
    """The units of its variances are set from the starts."""
    model, starts_vary = observed.model, observed.initial == "random"
    if observed.wiener:
        return Wiener(model.diffusion == "accelerated")
    if observed.increments:
        return OneWay(model.process == "gamma", float(np.sign(observed.y[0])))
    if model.errors == "relative":
        return Relative()
    if model.rate == "lognormal" or (observed.random and observed.rows.censored is not None):
        return Integrated(lognormal=model.rate == "lognormal", start_unit=float(starts_vary))
    return (
        RandomStart(with_rates=observed.random)
        if starts_vary
        else RandomRate()
        if observed.random
        else Variation()
    )


def _path(observed: Observations) -> Path:
    model = observed.model
    if model.path == "power":
        return Path(observed.beta)
    plateau = model.plateau if model.plateau is not None else 0.0 if observed.heads_for_zero else "fit"
    order = 2.0 if model.path == "sigmoid" else 1.0 if model.order is None else model.order
    return KineticPath(
        observed.beta,
        None if isinstance(order, str) else order,
        None if isinstance(plateau, str) else observed.standard(plateau, "plateau"),
        observed.initial == "own",
    )


def climb_from(fit: FittedPath, data: Readings, model: PathModel) -> FittedPath | None:
    """The nearest maximum to a fit's own, for much the same readings and model. None unless it is soon reached."""
    observed, before = Observations(data, model), fit.likelihood
    if (observed.initial, observed.random) != (fit.observed.initial, fit.observed.random):
        return None
    likelihood = PathLikelihood.of(observed, _path(observed), before.variation)
    parameters, start = likelihood.parameters, fit.maximum.theta.copy()
    if parameters.place != before.parameters.place or type(_variation(observed)) is not type(
        before.variation
    ):
        return None
    if isinstance(before.path, KineticPath):
        start[parameters.place[KAPPA]] = kappa = before.path.kappa(fit.p).item()
        # Until the path bends, its order makes no slope.
        if not (kappa * fit.farthest > 0.05 and fit.maximum[ORDER] > 0):
            return None
    found = likelihood.surface.maximise(start[None], 1e-7, _SOON)
    theta = found.theta[0]
    at_guard = parameters.guarded & ((theta <= parameters.lower + 1e-6) | (theta >= parameters.upper - 1e-6))
    if not found.reached[0] or at_guard.any() or np.abs(found.last_step[0] * parameters.guarded).max() > 0.02:
        return None
    return _fitted_at(likelihood, theta)


def _fitted_at(likelihood: PathLikelihood, theta: Array) -> FittedPath:
    if isinstance(variation := likelihood.variation, RandomStart) and variation.with_rates:
        theta = variation.upright(likelihood.parameters, theta)
    return FittedPath(likelihood, likelihood.surface.at(theta))


def fit_path(data: Readings, model: PathModel, near: FittedPath | None = None) -> FittedPath:
    """The highest point found, whose `failure` says if it is no maximum.

    Given the fit of another path to the same readings, it makes only one search, from `near` that.
    """
    observed = Observations(data, model)
    likelihood = PathLikelihood.of(observed, _path(observed), _variation(observed))
    starts, squares = _best_of_grid(likelihood, near)
    if likelihood.path.held_plateau is not None and not np.isfinite(squares[0]):
        raise NotEstimableError(Message("no_plausible_maximum"))
    likelihood, starts = _with_scatter(likelihood, starts, squares)
    surface, parameters = likelihood.surface, likelihood.parameters
    starts = starts[-1:] if near else _nearer(likelihood, starts)
    scanned = (
        not (near or observed.increments or observed.history)
        and model.path == "power"
        and likelihood.gaussian
        and observed.initial != "random"
    )
    tolerance, most_steps = (1e-3, 30) if near else (1e-10, MAX_STEPS if scanned or observed.wiener else 120)
    fits = surface.maximise(
        np.vstack([starts, scanned_starts(likelihood)]) if scanned else starts, tolerance, most_steps
    )
    loglik = np.nan_to_num(fits.loglik, nan=-np.inf)
    best = int(np.argmax(loglik + 1e-6 * fits.reached + 1e-7 * (np.arange(loglik.size) < len(starts))))
    fit = _fitted_at(likelihood, fits.theta[best])
    theta = fit.maximum.theta
    at_guard = (theta <= parameters.lower + 1e-6) | (theta >= parameters.upper - 1e-6)
    running = at_guard | (np.abs(fits.last_step[best]) > (0.3 if near else 0.02))
    estimated = [name for name in _OPTIONS if parameters.is_free(name)]
    loose = [name for name in estimated if running[parameters.place[name]]]
    if isinstance(path := likelihood.path, KineticPath) and path.kappa(fit.p).item() < 0:
        return replace(fit, failure=Message("plateau_behind"))
    if not loose and (fits.reached[best] or fit.without_scatter):
        return fit

    # A search that ran out of steps was creeping along a ridge, far out in a coefficient of stress.
    loose = loose or [name for name in estimated if name != BETA and abs(fit.maximum[name]) > 5]
    names, y = tuple(loose or estimated[-1:]), observed.y
    flat = y - y.mean() if observed.fits_initial else y / np.sqrt(observed.step) if observed.increments else y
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
