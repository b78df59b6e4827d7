"""What must be said about a degradation fit and about what is read from it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from .._arrays import Array
from .._cautions import Caution
from .._errors import NotEstimableError
from .._profile import Peak
from .likelihood import SMALLEST_SIGMA, PathLikelihood, constants
from .observations import Observations, P
from .search import find_peak

FEW_UNITS = 20
NO_SPREAD = Caution.of("no_rate_scatter")
JACKKNIFE = Caution.of("jackknife_bounds")
_FAR_FACTOR = 100.0
_FAR_TIME = 3.0


def few_units(units: int) -> Caution:
    return Caution.of("few_units", units=units)


def without_spread(peak: Peak) -> bool:
    return bool(peak.theta[P.RATE_SPREAD] < 1e-8)


def without_scatter(peak: Peak) -> bool:
    return bool(peak.theta[P.LOG_SIGMA] < np.log(10 * SMALLEST_SIGMA))


def has_replicate_units(seen: Observations) -> bool:
    """Whether there are more units than it takes to fix the rate at every condition."""
    return int((seen.rows.count(seen.aged) > 0).sum()) > seen.rate_coefficients


def about_fit(likelihood: PathLikelihood, peak: Peak) -> Iterator[Caution]:
    seen, theta = likelihood.seen, peak.theta
    if without_scatter(peak):
        yield Caution.of("exact_path")
        return
    if theta[P.ETA] < 0:
        yield Caution.of("unphysical_eta")
    if theta[P.HUMID] > 0:
        yield Caution.of("unphysical_n_rh")
    if peak.covariance is not None and theta[P.RATE] ** 2 < 4 * peak.covariance[P.RATE, P.RATE]:
        yield Caution.of("no_clear_trend")
    if likelihood.guarded[[P.ETA, P.HUMID]].all() and abs(np.corrcoef(*seen.x[:, seen.aged]).flat[1]) > 0.95:
        yield Caution.of("confounded_climate")
    if seen.repeated and not has_replicate_units(seen):
        yield Caution.of("these_units_only")
    if seen.random and without_spread(peak):
        yield NO_SPREAD
    if seen.model.initial is None and seen.initial == "fit" and seen.repeated and not seen.aged.all():
        yield Caution.of("common_initial")
    if seen.initial != "own" and seen.repeated and not seen.wiener and _start_apart(likelihood, theta):
        yield Caution.of("starts_differ")
    if seen.starts_vary and seen.repeated and not seen.wiener and _baseline_is_noisy(seen, peak):
        yield Caution.of("baseline_error")


def _start_apart(likelihood: PathLikelihood, theta: Array) -> bool:
    """An F test, at 0.1 %, of an intercept for each unit beside a rate for each."""
    rows = likelihood.seen.rows
    mean, g, _ = (
        np.broadcast_to(part.value[0], rows.time.shape) for part in likelihood.parts(constants(theta[None]))
    )
    df = int(np.maximum(rows.sizes - 2, 0).sum())
    if df < 3 or rows.units < 2:
        return False

    def left_over(x: Array, y: Array) -> float:
        along, length = (np.add.reduceat(x * each, rows.starts) for each in (y, x))
        return float(((y - (along / np.maximum(length, 1e-300))[rows.unit] * x) ** 2).sum())

    both = g, likelihood.seen.y - mean
    shared = left_over(*both)
    apart = left_over(*(each - (np.add.reduceat(each, rows.starts) / rows.sizes)[rows.unit] for each in both))
    return bool(fdtrc(rows.units, df, (shared - apart) / rows.units / max(apart / df, 1e-300)) < 1e-3)


def _baseline_is_noisy(seen: Observations, peak: Peak) -> bool:
    if seen.model.baseline == "measured":
        return False
    try:
        rival = find_peak(PathLikelihood(Observations(seen.data, replace(seen.model, baseline="measured"))))
    except NotEstimableError:
        return False
    return rival.loglik > peak.loglik + 2


def about_use(
    likelihood: PathLikelihood, theta: Array, x: tuple[float, float], time: float
) -> Iterator[Caution]:
    seen, coefficients = likelihood.seen, theta[P.ETA : P.HUMID + 1] / np.exp(theta[P.LOG_BETA])
    # How much slower time runs in use than at each reading's conditions.
    log_factor = coefficients @ x - coefficients @ seen.x[:, seen.aged]
    beyond = time / np.exp(log_factor + np.log(seen.rows.time[seen.aged])).max()
    if beyond > _FAR_TIME:
        yield Caution.of("far_in_ageing", times=float(beyond))
    if log_factor.min() > np.log(_FAR_FACTOR):
        yield Caution.of("far_in_rate", times=float(np.exp(log_factor.min())))
    if seen.axes["temperature"].in_model and x[0] < seen.x[0, seen.aged].min() - 1e-6:
        yield Caution.of("use_above_tested")
