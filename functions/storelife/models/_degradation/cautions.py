"""What must be said about a degradation fit and about what is read from it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ..._messages import Message
from .._arrays import distinct_rows
from .._cautions import NARROW_BOUNDS, Caution
from .._conditions import CLEAR_SIGN, Conditions, about_tested_temperatures, about_use_temperature, held_sign
from .._errors import NotEstimableError
from .._findings import UNKNOWN_EFFECT, Finding
from .._profile import Quantity
from .._results import Confidence
from .dual import Dual
from .fitted import FittedPath
from .limits import Limits, Threshold
from .observations import P
from .quantities import Crossing
from .rivals import LognormalRates

FEW_UNITS = 20
NO_SPREAD = Caution.of("no_rate_scatter")
JACKKNIFE = Caution.of("jackknife_bounds")
_FAR_FACTOR = 100.0
_FAR_TIME = 3.0


def about_units(fit: FittedPath) -> list[Caution]:
    units = fit.seen.rows.units
    return [Caution.of("few_units", units=units)] * (units < FEW_UNITS)


def about_bounds(fit: FittedPath, quantity: Quantity, confidence: Confidence) -> list[Caution]:
    """Advises calibrated bounds with few units, and wherever the bounds lean on an underestimated scatter.

    From n values with k coefficients, the signed root for a scatter is shifted by (k + 2/3) / sqrt(2n). That for
    a quantity is shifted by this times its correlation with the scatter.
    """
    if few := about_units(fit):
        return few
    seen = fit.seen
    sizes = {P.RATE_SPREAD: seen.rows.units, P.LOG_START_SD: seen.rows.units, P.LOG_SIGMA: seen.y.size}
    lean = max(abs(fit.peak.correlation(quantity, place)) / np.sqrt(2 * n) for place, n in sizes.items())
    return [NARROW_BOUNDS] * confidence.misses_often(float(lean * (seen.rate_coefficients + 2 / 3)))


def _is_clear(fit: FittedPath, place: P, errors: float) -> bool:
    covariance = fit.peak.covariance
    return covariance is not None and bool(fit.peak.theta[place] ** 2 >= errors**2 * covariance[place, place])


def has_clear_trend(fit: FittedPath) -> bool:
    """Whether the rate is two standard errors from 0 in the middle of the design, or three at some level."""
    if (covariance := fit.peak.covariance) is None or _is_clear(fit, P.RATE, 2):
        return True
    seen, varied = fit.seen, fit.likelihood.varied
    p = Dual.variables(fit.peak.theta[None], varied)
    x = seen.x[:, seen.aged]
    rate = p[P.RATE] * fit.likelihood.log_acceleration(p, x[:, distinct_rows(list(x))[0]]).exp()
    variance = np.einsum("ki,ij,kj->k", rate.first[0], covariance[np.ix_(varied, varied)], rate.first[0])
    return bool((rate.value[0] ** 2 >= 9 * variance).any())


def about_held(fit: FittedPath) -> Iterator[Caution]:
    model = fit.seen.model
    for option, value in (("ea", model.ea_ev), ("eta_ev", model.eta_ev)):
        if value is not None and value < 0:
            yield held_sign(option, value, "temperature")
    if model.n_rh is not None and model.n_rh > 0:
        yield held_sign("n", model.n_rh, "rh")
    if model.eta_ev is not None and model.eta_ev > 0 and fit.beta != 1:
        yield Caution.of("eta_implies_ea", eta=model.eta_ev, ea=model.eta_ev / fit.beta)


def about_fit(fit: FittedPath) -> Iterator[Caution]:
    seen, theta, estimated = fit.seen, fit.peak.theta, fit.likelihood.guarded
    yield from about_held(fit)
    if seen.axes["temperature"].in_model:
        yield from about_tested_temperatures(seen.rows.stresses["temperature"])
    if fit.without_scatter:
        yield Caution.of("exact_path")
        return
    for place, sign, caution in (
        (P.ETA, 1, Caution.of("unphysical_eta")),
        (P.HUMID, -1, Caution.of("unphysical_n_rh")),
    ):
        if estimated[place] and theta[place] * sign < 0:
            yield caution.graded("unsafe") if _is_clear(fit, place, CLEAR_SIGN) else caution
    if not has_clear_trend(fit):
        yield Caution.of("no_clear_trend")
    if estimated[[P.ETA, P.HUMID]].all() and abs(np.corrcoef(*seen.x[:, seen.aged]).flat[1]) > 0.95:
        yield Caution.of("confounded_climate")
    if seen.repeated and not seen.has_replicate_units:
        yield Caution.of("these_units_only")
    if seen.random and fit.without_spread:
        yield NO_SPREAD
    if seen.model.initial is None and seen.initial == "fit" and seen.repeated and not seen.aged.all():
        yield Caution.of("common_initial")


def about_use(fit: FittedPath, use: Conditions, time: float) -> Iterator[Caution]:
    seen, x = fit.seen, fit.seen.locate(use)
    # How much slower time runs in use than at each reading's conditions.
    tested = fit.likelihood.log_acceleration(fit.p, seen.x[:, seen.aged]).value[0]
    log_factor = (tested - fit.likelihood.log_acceleration(fit.p, x).item()) / fit.beta
    beyond = time / np.exp(log_factor + np.log(seen.rows.time[seen.aged])).max()
    if beyond > _FAR_TIME:
        yield Caution.of("far_in_ageing", times=float(beyond))
    if log_factor.min() > np.log(_FAR_FACTOR) and not fit.failure:
        yield Caution.of("far_in_rate", times=float(np.exp(log_factor.min())))
    if seen.axes["temperature"].in_model:
        yield from about_use_temperature(use.temperature, seen.rows.stresses["temperature"])


def about_scatter(fit: FittedPath, crossing: Crossing, needs_scatter: bool) -> Iterator[Caution]:
    seen = fit.seen
    if (never := float(ndtr(-crossing.final_score(fit.p)))) > 1e-3:
        yield Caution.of("some_never_fail", percent=100 * never)
    if needs_scatter and not seen.random and not seen.wiener:
        yield Caution.of("sigma_as_scatter")
    if (
        needs_scatter
        and seen.wiener
        and seen.starts_vary
        and crossing.start is None
        and crossing.follows != 1
    ):
        yield Caution.of("mean_start")


def doubts_of_scatter(fit: FittedPath) -> list[Finding[FittedPath]]:
    """What early failures rest on, and these data cannot settle. Each is told only where it would matter."""
    seen, doubts = fit.seen, list[Finding[FittedPath]]()
    if not seen.random:
        return doubts
    data = seen.data
    if data.batches or distinct_rows([data.unit, data.time])[0].size < 0.75 * data.time.size:
        rival = Message("rival_if_so"), replace(fit, specimens=True)
        caution = Caution.of("specimen_scatter", effect=UNKNOWN_EFFECT)
        doubts.append(Finding(caution, 0.0, lambda _: rival, least_move=0.2, may_be_unsafe=data.batches))
    if fit.likelihood.rate_variance(fit.p).item() > (0.1 * fit.peak.theta[P.RATE]) ** 2:
        skewed = Message("rival_lognormal"), LognormalRates(fit.likelihood, fit.peak)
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
    if fit.seen.model.response == "log" and limits.lower <= 0:
        return []
    counted, missed = (
        float(ndtr(fit.crossing(threshold, use, start, other=other).score(fit.p, fit.log_time(time)))[0, 0])
        for other in (False, True)
    )
    if missed > max(counted / 2, 0.01):
        raise NotEstimableError(Message("drifts_both_ways", time=time, percent=100 * missed))
    return [Caution.of("other_limit", percent=100 * missed)] * (missed > max(counted / 100, 1e-5))
