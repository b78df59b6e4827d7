"""A fitted degradation path or Wiener process, and the predictions, lives and reliabilities read from it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ..._messages import Message
from .._arrays import non_negative, probability
from .._cautions import HELD, Caution
from .._errors import ModelError, NotEstimableError
from .._life.data import NO_CONDITIONS, Conditions
from .._profile import Parameter, Peak, Quantity
from .._results import DEFAULT_CONFIDENCE, NOT_IN_MODEL, Confidence, Estimate
from . import cautions, quantities
from .likelihood import PathLikelihood, constants
from .limits import Limits
from .observations import Observations, P, PathModel
from .quantities import Crossing, FirstPassage, Use
from .readings import Readings
from .search import find_peak
from .small_sample import HigherOrder, UnitJackknife

DEFAULT_MODEL = PathModel()


@dataclass(frozen=True)
class DegradationFit:
    """The result of `fit_degradation`. Methods take `confidence=None` to leave the bounds out."""

    model: PathModel
    """With the choices that were left to the data filled in."""
    units: int
    readings: int
    loglik: float
    """On the response's scale. With each unit's own start, that of the changes from it."""
    cautions: tuple[Caution, ...]
    _likelihood: PathLikelihood = field(repr=False)
    _peak: Peak = field(repr=False)

    @np.errstate(all="ignore")
    def estimates(self, confidence: Confidence | None = DEFAULT_CONFIDENCE) -> dict[str, Estimate]:
        """The coefficients, by their names in `PathModel`'s equation; `ea_ev` is eta_ev / beta."""
        seen, peak = self._likelihood.seen, self._peak
        named = self._coefficients()
        free = {k: q for k, q in named.items() if q is not None and q.pivot in self._likelihood.varied}
        at_zero = seen.random and cautions.without_spread(peak)
        if at_zero and confidence and confidence.bounds == "wald":
            del free["lambda_sd"]
        found = dict(zip(free, self._bounded(list(free.values()), confidence), strict=True))
        results = {
            key: NOT_IN_MODEL
            if q is None
            else found.get(key) or Estimate(q.report(peak.value(q)), cautions=(HELD,))
            for key, q in named.items()
        }
        if at_zero:
            results["lambda_sd"] = replace(found.get("lambda_sd", Estimate(0.0)), value=0.0).noting(
                cautions.NO_SPREAD
            )
        if seen.initial == "own":
            own = Caution.of("mean_initial")
            results["initial"] = found.get("initial", replace(results["initial"], cautions=())).noting(own)
        if self.model.response == "log":
            start = np.exp(results["initial"].value or 0.0)
            results["initial"] = results["initial"].noting(Caution.of("log_initial", initial=start))
        return results

    @np.errstate(all="ignore")
    def predictions(
        self,
        t: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
        start: float | None = None,
    ) -> list[Estimate]:
        """The mean reading; with a log response, its geometric mean. `start` is a unit's initial value."""
        seen, path = self._likelihood.seen, self._use(use, start)

        def natural(value: float) -> float:
            response = seen.origin + seen.scale * value
            return float(np.exp(response)) if self.model.response == "log" else response

        results = []
        for time in non_negative(t, Message("the_time")).ravel():
            quantity = path.prediction(time, natural)
            if time == 0 and (start is not None or P.INITIAL not in self._likelihood.varied):
                results.append(Estimate.certain(quantity.report(self._peak.value(quantity)), confidence))
            else:
                results.append(self._bounded([quantity], confidence)[0].noting(*self._about(path, time)))
        return results

    @np.errstate(all="ignore")
    def lives(
        self,
        threshold: Limits | float,
        p: ArrayLike = 0.5,
        use: Conditions = NO_CONDITIONS,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
        start: float | None = None,
    ) -> list[Estimate]:
        """When the fractions `p` have passed the threshold. A fraction that never does has the value None."""
        crossing, at_peak = self._crossing(threshold, use, start), constants(self._peak.theta[None])
        if crossing.direction * self._peak.theta[P.RATE] <= 0:
            raise NotEstimableError(
                Message("readings_fall_away") if crossing.direction > 0 else Message("readings_rise_away")
            )
        first, final = float(crossing.score(at_peak, -np.inf)[0, 0]), crossing.final_score(at_peak)
        results = []
        for fraction in probability(p, "p").ravel():
            if ndtri(fraction) >= final:
                results.append(
                    Estimate(
                        None,
                        cautions=(
                            Caution.of(
                                "fraction_not_reached",
                                percent=float(100 * fraction),
                                never=float(100 * ndtr(-final)),
                            ),
                        ),
                    )
                )
            elif ndtri(fraction) <= first:
                past = Caution.of("past_at_start", percent=float(100 * ndtr(first)))
                results.append(Estimate(None, cautions=(past,)))
            else:
                life = self._at_crossing(
                    crossing, partial(crossing.life, fraction, self._peak.theta), confidence
                )
                noted = [
                    *[Caution.of("life_near_zero")] * (life.lower == 0),
                    *self._about_other_limit(crossing, threshold, life.value or 0.0),
                    *self._about(crossing, life.value or 0.0),
                    *self._about_scatter(crossing, fraction != 0.5),
                ]
                results.append(life.noting(*noted))
        return results

    @np.errstate(all="ignore")
    def reliabilities(
        self,
        threshold: Limits | float,
        t: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
        start: float | None = None,
    ) -> list[Estimate]:
        """The fraction of units that have not passed the threshold."""
        crossing = self._crossing(threshold, use, start)
        away = [Caution.of("path_moves_away")]
        noted = (
            away
            if crossing.direction * self._peak.theta[P.RATE] <= 0
            else self._about_scatter(crossing, True)
        )
        results, noted = [], list(noted)
        for time in non_negative(t, Message("the_time")).ravel():
            if time > 0:
                other = self._about_other_limit(crossing, threshold, time)
                found = self._at_crossing(crossing, partial(crossing.reliability, time), confidence)
                results.append(found.noting(*other, *self._about(crossing, time), *noted))
            elif (
                first := float(ndtr(-crossing.score(constants(self._peak.theta[None]), -np.inf))[0, 0])
            ) == 1:
                results.append(Estimate.certain(1.0, confidence))
            else:
                results.append(Estimate(first, cautions=(Caution.of("no_bounds_at_zero"),)))
        return results

    def _coefficients(self) -> dict[str, Quantity | None]:
        likelihood, theta, seen = self._likelihood, self._peak.theta, self._likelihood.seen

        def parameter(place: P, unit: float = 1.0, origin: float = 0.0, logged: bool = False) -> Parameter:
            span = (likelihood.lower[place], likelihood.upper[place])
            return Parameter(place, span, unit=unit, origin=origin, logged=logged)

        thermal, humid = seen.axes.values()
        named: dict[str, Quantity | None] = {"initial": parameter(P.INITIAL, seen.scale, seen.origin)}
        eta = parameter(P.ETA, 1 / thermal.unit) if thermal.in_model else None
        if seen.wiener:
            named |= {
                "drift": quantities.rate(likelihood, theta),
                "eta_ev": eta,
                "sigma": quantities.diffusion(likelihood),
            }
        else:
            named |= {
                "lambda": quantities.rate(likelihood, theta),
                "lambda_sd": quantities.rate_spread(likelihood, theta) if seen.random else None,
                "eta_ev": eta,
                "beta": parameter(P.LOG_BETA, logged=True),
                "sigma": parameter(P.LOG_SIGMA, origin=float(np.log(seen.scale)), logged=True),
            }
        named["ea_ev"] = quantities.activation_energy(likelihood) if thermal.in_model else None
        named["n_rh"] = parameter(P.HUMID, 1 / humid.unit) if humid.in_model else None
        return named

    def _use(self, use: Conditions, start: float | None) -> Use:
        seen = self._likelihood.seen
        return Use(
            self._likelihood, seen.locate(use), None if start is None else seen.standard(start, "start")
        )

    def _crossing(self, threshold: Limits | float, use: Conditions, start: float | None) -> Crossing:
        seen, path = self._likelihood.seen, self._use(use, start)
        initial = seen.origin + seen.scale * path.initial(constants(self._peak.theta[None])).item()
        initial = float(np.exp(initial)) if self.model.response == "log" else initial
        limits = Limits.around(threshold, initial)
        if limits.exceeded_by(initial) or initial in (limits.lower, limits.upper):
            raise ModelError(Message("starts_beyond_limit", initial=initial))
        rising = limits.lower is None or (limits.upper is not None and self._peak.theta[P.RATE] > 0)
        limit = limits.upper if rising else limits.lower
        assert limit is not None
        kind = FirstPassage if seen.wiener else Crossing
        return kind(
            path.likelihood,
            path.x,
            path.start,
            seen.standard(limit, Message("the_threshold")),
            1 if rising else -1,
        )

    def _about(self, path: Use, time: float) -> Iterator[Caution]:
        return cautions.about_use(self._likelihood, self._peak.theta, path.x, time)

    def _about_scatter(self, crossing: Crossing, needs_scatter: bool) -> list[Caution]:
        seen, noted = self._likelihood.seen, []
        if (never := float(ndtr(-crossing.final_score(constants(self._peak.theta[None]))))) > 1e-3:
            noted.append(Caution.of("some_never_fail", percent=float(100 * never)))
        if needs_scatter and not seen.random and not seen.wiener:
            noted.append(Caution.of("sigma_as_scatter"))
        if needs_scatter and self._jackknife and self._jackknife.units_differ():
            use = "process=path" if seen.wiener else "rate=random"
            noted.append(Caution.of("rates_differ", option=use))
        if needs_scatter and seen.wiener and seen.starts_vary and crossing.start is None:
            noted.append(Caution.of("mean_start"))
        return noted

    def _at_crossing(
        self, crossing: Crossing, quantity: Callable[[float], Quantity], confidence: Confidence | None
    ) -> Estimate:
        """`quantity` is given a factor: 1 for the estimate, and under the jackknife one for each bound.

        That factor stretches time alike for every life and reliability, so their bounds stay each other's inverse.
        """
        heading = crossing.direction * self._peak.theta[P.RATE] > 0
        if not (self._jackknife and confidence and heading) or cautions.without_scatter(self._peak):
            return self._bounded([quantity(1.0)], confidence)[0]
        median = Crossing(**vars(crossing)).life(0.5, self._peak.theta)
        margin = self._jackknife.margin(median, confidence)
        sides = {
            sign: self._peak.estimates([quantity(float(np.exp(sign * margin)))], confidence)[0]
            for sign in confidence.signs
        }
        lower, upper = sides[-1].lower if -1 in sides else None, sides[1].upper if 1 in sides else None
        noted = [caution for each in sides.values() for caution in each.cautions]
        value = self._peak.estimates([quantity(1.0)], None)[0].value
        return Estimate(value, lower, upper).noting(*noted, cautions.JACKKNIFE)

    def _about_other_limit(self, crossing: Crossing, threshold: Limits | float, time: float) -> list[Caution]:
        """Only the limit that the mean path heads for is counted, which is safe while the other is out of reach."""
        other = (
            (threshold.lower if crossing.direction > 0 else threshold.upper)
            if isinstance(threshold, Limits)
            else None
        )
        seen, at_peak = self._likelihood.seen, constants(self._peak.theta[None])
        if other is None or time <= 0 or (self.model.response == "log" and other <= 0):
            return []
        behind = replace(
            crossing, threshold=seen.standard(other, Message("the_threshold")), direction=-crossing.direction
        )
        counted, missed = (
            float(ndtr(each.score(at_peak, np.log(time / seen.longest)))[0, 0]) for each in (crossing, behind)
        )
        if missed > max(counted / 2, 0.01):
            raise NotEstimableError(Message("drifts_both_ways", time=time, percent=100 * missed))
        return [Caution.of("other_limit", percent=float(100 * missed))] * (missed > max(counted / 100, 1e-5))

    @cached_property
    def _jackknife(self) -> UnitJackknife | None:
        """Present where the model takes as independent what may not be."""
        seen = self._likelihood.seen
        if seen.random or not seen.repeated or not cautions.has_replicate_units(seen):
            return None
        jackknife = UnitJackknife(self._likelihood, self._peak)
        return jackknife if not seen.wiener or jackknife.units_differ() else None

    def _bounded(self, wanted: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        peak, noted = self._peak, []
        if confidence is None or cautions.without_scatter(peak):
            return peak.estimates(wanted, None)
        if confidence.bounds == "wald" and self._likelihood.seen.random and cautions.without_spread(peak):
            upper = np.where(np.arange(len(P)) == P.RATE_SPREAD, peak.surface.lower, peak.surface.upper)
            peak = replace(peak, surface=replace(peak.surface, upper=upper))
        if jackknife := self._jackknife:
            found = peak.estimates(wanted, confidence, lambda requests: jackknife.widen(requests, confidence))
            noted.append(cautions.JACKKNIFE)
        elif confidence.bounds == "calibrated":
            found = peak.estimates(wanted, confidence, HigherOrder(self._likelihood, peak, confidence).bounds)
        else:
            found = peak.estimates(wanted, confidence)
            noted += [cautions.few_units(self.units)] * (self.units < cautions.FEW_UNITS)
        return [replace(estimate, cautions=(*estimate.cautions, *noted)) for estimate in found]


@np.errstate(all="ignore")
def fit_degradation(data: Readings, model: PathModel = DEFAULT_MODEL) -> DegradationFit:
    """Fit by exact maximum likelihood. Raises `NotEstimableError`, naming what the data cannot identify."""
    data = data.with_own_starts() if model.initial is None and model.process == "path" else data
    seen = Observations(data, model)
    likelihood = PathLikelihood(seen)
    peak = find_peak(likelihood)
    loglik = float(
        likelihood.by_unit(constants(peak.theta[None])).value.sum() - seen.y.size * np.log(seen.scale)
    )
    return DegradationFit(
        replace(model, rate="random" if seen.random else "fixed", initial=seen.initial),
        seen.rows.units,
        data.value.size,
        loglik,
        (*cautions.about_fit(likelihood, peak), *data.cautions),
        likelihood,
        peak,
    )
