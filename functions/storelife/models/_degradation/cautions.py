"""What must be said about a degradation fit and about what is read from it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ...messages import Message
from .._core.cautions import NARROW_BOUNDS, Caution
from .._core.conditions import (
    CLEAR_SIGN,
    FAR_FACTOR,
    FAR_TIME,
    Conditions,
    about_tested_temperatures,
    about_use_temperature,
    held_sign,
)
from .._core.errors import NotEstimableError
from .._core.findings import UNKNOWN_EFFECT, Finding
from .._core.quantity import Quantity
from .._core.results import Confidence
from .crossing import Crossing
from .fitted import FittedPath
from .likelihood import START_SD
from .limits import Limits, Threshold
from .paths import INITIAL, KAPPA, MOST_ORDER, ORDER, RATE, log_speed, pace
from .random_effects import CORRELATION
from .rivals import LognormalRates, ScatteredStarts
from .variation import SIGMA, SPREAD

FEW_UNITS = 20
NO_SPREAD = Caution.of("no_rate_scatter")
JACKKNIFE = Caution.of("jackknife_bounds")


def about_units(fit: FittedPath) -> list[Caution]:
    units = fit.observed.rows.units
    return [Caution.of("few_units", units=units)] * (units < FEW_UNITS)


def about_bounds(fit: FittedPath, quantity: Quantity, confidence: Confidence) -> list[Caution]:
    """Advises calibrated bounds with few units, and wherever the bounds lean on an underestimated scatter.

    From n values with k coefficients, the signed root for a scatter is shifted by (k + 2/3) / sqrt(2n). That for
    a quantity is shifted by this times its correlation with the scatter.
    """
    if confidence.bounds == "calibrated":
        return []
    if few := about_units(fit):
        return few
    observed = fit.observed
    sizes = {SPREAD: observed.rows.units, START_SD: observed.rows.units, SIGMA: observed.y.size}
    lean = max(abs(fit.maximum.correlation(quantity, name)) / np.sqrt(2 * n) for name, n in sizes.items())
    return [NARROW_BOUNDS] * confidence.misses_often(float(lean * (observed.rate_coefficients + 2 / 3)))


def _is_clear(fit: FittedPath, name: str, errors: float) -> bool:
    return fit.maximum[name] ** 2 >= errors**2 * fit.maximum.variance(name)


def has_clear_trend(fit: FittedPath) -> bool:
    """Whether the rate is two standard errors from 0 in the middle of the design, or three at some level."""
    if (covariance := fit.maximum.covariance) is None or _is_clear(fit, RATE, 2):
        return True
    observed, p = fit.observed, fit.maximum.variables
    first = np.flatnonzero(observed.aged)[np.unique(observed.rows.level[observed.aged], return_index=True)[1]]
    at_levels = p[RATE] * log_speed(p, {name: column[first] for name, column in observed.x.items()}).exp()
    if observed.model.path != "power":
        # A path that levels off early has a vague rate, and yet a clear change.
        at_levels = p[RATE] * fit.likelihood.g(p)
    rate, gradient, _ = at_levels.by_column(len(p))
    return bool((rate**2 > 9 * np.einsum("ki,ij,kj->k", gradient, covariance, gradient)).any())


def about_held(fit: FittedPath) -> Iterator[Caution]:
    model = fit.observed.model
    for option, value in (("ea", model.ea_ev), ("eta_ev", model.eta_ev)):
        if value is not None and value < 0:
            yield held_sign(option, value, "temperature")
    if model.n_rh is not None and model.n_rh > 0:
        yield held_sign("n", model.n_rh, "rh")
    if model.b_rh is not None and model.b_rh < 0:
        yield held_sign("b_rh", model.b_rh, "rh")
    if model.eta_ev is not None and model.eta_ev > 0 and fit.beta != 1:
        yield Caution.of("eta_implies_ea", eta=model.eta_ev, ea=model.eta_ev / fit.beta)


def _about_start(fit: FittedPath) -> Iterator[Caution]:
    """Random starts that all stray one way can make up for a wrong path."""
    observed = fit.observed
    if observed.initial != "random" or (first := observed.y[~observed.aged]).size < 3:
        return
    allowed = first.std(ddof=1) * max(1, 6 / np.sqrt(first.size)) + np.exp(fit.maximum[SIGMA])
    if abs(fit.maximum[INITIAL] - first.mean()) > allowed:
        yield Caution.of(
            "start_far_from_readings", initial=fit.initial(), mean=observed.natural(float(first.mean()))
        )


def about_fit(fit: FittedPath) -> Iterator[Caution]:
    observed, estimated = fit.observed, fit.likelihood.parameters.is_free
    yield from about_held(fit)
    if "temperature" in observed.terms:
        yield from about_tested_temperatures(observed.rows.stresses["temperature"])
    if fit.without_scatter:
        yield Caution.of("exact_path")
        return
    for name, sign, caution in (
        ("eta_ev", 1, Caution.of("unphysical_eta")),
        ("n_rh", -1, Caution.of("unphysical_n_rh")),
        ("b_rh", 1, Caution.of("unphysical_n_rh")),
    ):
        if estimated(name) and fit.maximum[name] * sign < 0:
            yield caution.graded("unsafe") if _is_clear(fit, name, CLEAR_SIGN) else caution
    if not has_clear_trend(fit):
        yield Caution.of("no_clear_trend")
    if (
        estimated("eta_ev")
        and (estimated("n_rh") or estimated("b_rh"))
        and abs(np.corrcoef(observed.design.x.T).flat[1]) > 0.95
    ):
        yield Caution.of("confounded_climate")
    if observed.repeated and not observed.has_replicate_units:
        yield Caution.of("these_units_only")
    if observed.random and fit.without_spread:
        yield NO_SPREAD
    yield from _about_start(fit)
    if CORRELATION in fit.p and abs(fit.maximum[CORRELATION]) == 1:
        yield Caution.of("correlation_at_limit")
    if estimated(KAPPA) and not fit.maximum[KAPPA]:
        yield Caution.of("no_plateau_seen")
    if estimated(ORDER) and fit.maximum[ORDER] in (0.0, MOST_ORDER):
        yield Caution.of("order_at_limit", order=fit.maximum[ORDER])
    if (censored := observed.rows.censored) is not None and (censored != 0).mean() > 0.5:
        yield Caution.of("mostly_censored", n=int((censored != 0).sum()), readings=censored.size)
    if observed.specimens and observed.model.scatter is None:
        yield Caution.of("read_as_specimens")
    if (
        observed.model.initial is None
        and observed.initial == "fit"
        and observed.repeated
        and not observed.aged.all()
        and censored is None
    ):
        yield Caution.of("common_initial")


def about_use(fit: FittedPath, use: Conditions, time: float) -> Iterator[Caution]:
    observed, x = fit.observed, fit.observed.locate(use)
    # How much slower time runs in use than at each reading's conditions.
    tested = np.broadcast_to(pace(fit.p, observed.x).value[0], observed.y.shape)[observed.aged]
    log_factor = tested - pace(fit.p, x).item()
    beyond = time / np.exp(log_factor + np.log(observed.rows.time[observed.aged])).max()
    if observed.history and not observed.wiener:
        beyond = (
            time
            / observed.longest
            * np.exp(pace(fit.p, x).item())
            / fit.likelihood.power(fit.p).value.max() ** (1 / fit.beta)
        )
    if beyond > FAR_TIME:
        yield Caution.of("far_in_ageing", times=float(beyond))
    if log_factor.min() > np.log(FAR_FACTOR) and not fit.failure:
        yield Caution.of("far_in_rate", times=float(np.exp(log_factor.min())))
    if "temperature" in observed.terms:
        yield from about_use_temperature(use.temperature, observed.rows.stresses["temperature"])


def about_scatter(fit: FittedPath, crossing: Crossing, needs_scatter: bool) -> Iterator[Caution]:
    observed = fit.observed
    if (never := float(ndtr(-crossing.final_score(fit.p)))) > 1e-3:
        yield Caution.of("some_never_fail", percent=100 * never)
    if (
        needs_scatter
        and crossing.noisy
        and not (observed.random or observed.increments or observed.specimens)
    ):
        yield Caution.of("sigma_as_scatter")
    if (
        needs_scatter
        and observed.increments
        and bool(observed.starts.size)
        and crossing.start is None
        and crossing.follows != 1
    ):
        yield Caution.of("mean_start")


def _units_are_alike(fit: FittedPath) -> bool:
    """Whether nothing in the readings tells units apart, as when destroyed specimens are numbered anew at each time."""
    squares = float((fit.likelihood.g(fit.p).value ** 2).sum()) / fit.observed.rows.units
    of_rates = fit.likelihood.variation.rate_variance(fit.p).item() * squares
    lognormal = fit.observed.model.rate == "lognormal"
    unclear = of_rates * (fit.maximum[RATE] ** 2 if lognormal else 1.0) < 2 * np.exp(2 * fit.maximum[SIGMA])
    return bool(unclear) and fit.observed.initial not in ("own", "random")


def doubts_of_scatter(fit: FittedPath) -> list[Finding[FittedPath]]:
    """What early failures rest on, and these data cannot settle. Each is told only where it would matter."""
    observed, doubts = fit.observed, list[Finding[FittedPath]]()
    if observed.increments and observed.starts.size:
        apart = Message("rival_scattered_starts"), ScatteredStarts(fit.likelihood, fit.maximum)
        doubts.append(
            Finding(
                Caution.of("starts_left_out", effect=UNKNOWN_EFFECT), 1.0, lambda _: apart, least_move=0.2
            )
        )
    if not observed.random:
        return doubts
    data = observed.data
    doubted = data.batches or data.has_specimens or _units_are_alike(fit)
    if observed.model.scatter is None and not observed.specimens and doubted:
        rival = Message("rival_if_so"), replace(fit, specimens=True)
        caution = Caution.of("specimen_scatter", effect=UNKNOWN_EFFECT)
        doubts.append(Finding(caution, 0.0, lambda _: rival, least_move=0.2, may_be_unsafe=data.batches))
    normal = observed.model.rate != "lognormal" and observed.model.path == "power"
    if normal and fit.likelihood.variation.rate_variance(fit.p).item() > (0.1 * fit.maximum[RATE]) ** 2:
        skewed = Message("rival_lognormal"), LognormalRates(fit.likelihood, fit.maximum)
        caution = Caution.of("normal_rates", effect=UNKNOWN_EFFECT)
        doubts.append(Finding(caution, 1.0, lambda _: skewed, least_move=0.2, may_be_unsafe=False))
    return doubts


def about_other_limit(
    fit: FittedPath, threshold: Threshold, use: Conditions, start: float | None, time: float
) -> list[Caution]:
    """Only the limit that the mean path heads for is counted, which is safe while the other is out of reach."""
    limits = Limits.around(threshold, fit.initial(start))
    if limits.lower is None or limits.upper is None or time <= 0:
        return []
    model = fit.observed.model
    if (model.response == "log" or model.errors == "relative") and limits.lower <= 0:
        return []
    if model.rate == "lognormal" or model.process not in ("path", "wiener"):
        # Every unit moves the same way.
        return []
    counted, missed = (
        float(ndtr(fit.crossing(threshold, use, start, other=other).score(fit.p, fit.log_time(time)))[0, 0])
        for other in (False, True)
    )
    if missed > max(counted / 2, 0.01):
        raise NotEstimableError(Message("drifts_both_ways", time=time, percent=100 * missed))
    return [Caution.of("other_limit", percent=100 * missed)] * (missed > max(counted / 100, 1e-5))
