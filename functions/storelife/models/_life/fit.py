"""Maximum-likelihood fits of life data, with or without stresses, and everything read from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ..._messages import Message
from .._arrays import positive, probability
from .._cautions import HELD, Caution
from .._errors import NotEstimableError
from .._newton import ascend_plainly
from .._profile import Bound, Parameter, Peak, Quantity, Request
from .._results import DEFAULT_CONFIDENCE, Confidence, Estimate
from . import cautions
from .calibration import Calibration, has_maximum
from .data import NO_CONDITIONS, Conditions, LifeData
from .distributions import family_named
from .existence import require_maximum
from .law import LifeLaw
from .likelihood import thinned
from .problem import S_SPAN, SAMPLED, Problem
from .quantities import LogLife, Reliability, quantile_shift
from .stress import NO_STRESS, StressModel


def corrected_aic(loglik: float, parameters: int, units: int | None) -> float | None:
    """AICc, which exists only with more units than parameters + 1."""
    if units is None or units <= parameters + 1:
        return None
    return -2 * loglik + 2 * parameters * units / (units - parameters - 1)


@dataclass(frozen=True)
class LifeFit:
    """The result of `fit_life`. Methods take `confidence=None` to leave the bounds out."""

    distribution: str
    model: StressModel
    data: LifeData
    coefficients: dict[str, float]
    """Of ln(scale)."""
    shape: float | None
    loglik: float
    parameters: int
    """How many were estimated."""
    cautions: tuple[Caution, ...]
    _problem: Problem = field(repr=False)
    _peak: Peak = field(repr=False)

    @property
    def aicc(self) -> float | None:
        return corrected_aic(self.loglik, self.parameters, self.data.units)

    def law(self, use: Conditions = NO_CONDITIONS) -> LifeLaw:
        life = self._life(use)
        return LifeLaw(self.distribution, life.report(self._peak.value(life)), self.shape)

    def estimates(
        self,
        keys: Sequence[str],
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
        use: Conditions = NO_CONDITIONS,
    ) -> dict[str, Estimate]:
        """Any of the coefficients' names, `shape`, and, at `use`, `scale`, `mean`, `median` and `b10`."""
        life = cache(partial(self._life, use))
        quantities = {key: self._named(key, life) for key in keys}
        free = {key: q for key, q in quantities.items() if self._problem.free[q.pivot]}
        found = dict(zip(free, self._bounded(list(free.values()), confidence), strict=True))
        for key, quantity in quantities.items():
            estimate = found.get(key) or Estimate(
                quantity.report(self._peak.value(quantity)), cautions=(HELD,)
            )
            term = next((term for term in self._problem.terms if term.name == key), None)
            if term is not None:
                value = self.coefficients[key]
                lower, upper = (term.snap(bound) for bound in (estimate.lower, estimate.upper))
                estimate = Estimate(value, lower, upper, estimate.cautions).noting(
                    *cautions.about_coefficient(term, value)
                )
            elif key == "shape":
                estimate = replace(estimate, value=self.shape)
            else:
                estimate = self._read_at(estimate, use, estimate.value)
            found[key] = estimate
        return {key: found[key] for key in keys}

    def mean(
        self, use: Conditions = NO_CONDITIONS, confidence: Confidence | None = DEFAULT_CONFIDENCE
    ) -> Estimate:
        return self.estimates(["mean"], confidence, use)["mean"]

    def quantiles(
        self,
        p: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
    ) -> list[Estimate]:
        """The times by which the fractions `p` have failed."""
        life = self._life(use)
        quantities = [self._quantile(float(each), life) for each in probability(p, "p").ravel()]
        return [self._read_at(e, use, e.value) for e in self._bounded(quantities, confidence)]

    def reliabilities(
        self,
        t: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
    ) -> list[Estimate]:
        times = np.asarray(t, dtype=float).ravel()
        life, family = self._life(use), self._problem.family
        later = positive(times[times != 0], Message("the_time"))
        quantities = [
            Reliability(life.row, float(np.log(at)) - life.constant, life.pivot, family) for at in later
        ]
        found = iter(self._bounded(quantities, confidence))
        return [
            self._read_at(next(found), use, at) if at else Estimate.certain(1.0, confidence) for at in times
        ]

    def _life(self, use: Conditions) -> LogLife:
        row, constant = self._problem.locate(use)
        return LogLife(row, constant, int(np.argmax(row * self._problem.intercepts)))

    def _quantile(self, p: float, life: LogLife) -> LogLife:
        return replace(life, shift=quantile_shift(self._problem.family, p))

    def _named(self, key: str, life: Callable[[], LogLife]) -> Quantity:
        problem = self._problem
        if key == "shape":
            return Parameter(len(problem.terms), S_SPAN, unit=problem.family.shape_sign, logged=True)
        if key == "scale":
            return life()
        if key == "mean":
            return replace(life(), shift=problem.family.log_mean, pivotal=False)
        if key in ("median", "b10"):
            return self._quantile(0.5 if key == "median" else 0.1, life())
        j = self.model.coefficients.index(key)
        if problem.intercepts[j]:
            row = -problem.centre / problem.unit
            row[j] = 1.0
            return LogLife(row, problem.origin, j, logged=False)
        span = (problem.lower[j], problem.upper[j])
        return Parameter(
            j, span, (bool(np.isfinite(span[0])), bool(np.isfinite(span[1]))), 1 / problem.unit[j]
        )

    def _read_at(self, estimate: Estimate, use: Conditions, time: float | None) -> Estimate:
        if self.model.stresses:
            at = self._problem, self._peak.theta, use
            return estimate.noting(*cautions.about_conditions(*at), *cautions.about_ageing(*at, time or 0.0))
        return estimate.noting(*cautions.about_time(self.data, time or 0.0))

    def _bounded(self, quantities: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        def calibrate(requests: list[Request]) -> list[Bound]:
            assert confidence is not None
            calibration = Calibration(self._problem, self._peak, confidence)
            return [calibration.bound(*request) for request in requests]

        calibrated = confidence is not None and confidence.bounds == "calibrated"
        estimates = self._peak.estimates(quantities, confidence, calibrate if calibrated else None)
        if confidence and not calibrated and self.data.failures < cautions.FEW_FAILURES:
            return [estimate.noting(cautions.few_failures(self.data.failures)) for estimate in estimates]
        return estimates


@np.errstate(all="ignore")
def fit_life(
    data: LifeData, distribution: str, *, model: StressModel = NO_STRESS, shape: float | None = None
) -> LifeFit:
    """Fit by maximum likelihood. `shape` holds nu, beta or sigma. Raises `NotEstimableError` without a maximum."""
    problem = Problem(data, family_named(distribution), model, shape)
    require_maximum(problem)
    peak = _find_peak(problem)
    slopes = peak.theta[:-1] / problem.unit
    values = np.where(problem.intercepts, slopes + problem.origin - slopes @ problem.centre, slopes)
    coefficients = {}
    for j, term in enumerate(problem.terms):
        at_lower, at_upper = peak.theta[j] == problem.lower[j], peak.theta[j] == problem.upper[j]
        coefficients[term.name] = term.lower if at_lower else term.upper if at_upper else float(values[j])
    noted = [c for term in problem.terms for c in cautions.about_coefficient(term, coefficients[term.name])]
    return LifeFit(
        distribution,
        model,
        data,
        coefficients,
        shape if shape is not None else problem.family.shape_at(peak.theta[-1]),
        peak.loglik + problem.jacobian,
        int(problem.free.sum()),
        (*noted, *cautions.about_design(problem)),
        problem,
        peak,
    )


def _find_peak(problem: Problem) -> Peak:
    surface, starts = problem.surface(problem.blocks), problem.starts()
    if problem.data.time.size > 2 * SAMPLED:
        # A fit to some of the rows ends near the maximum, so that few passes over all of them remain.
        rough = problem.surface(thinned(problem.blocks, SAMPLED)).maximise(starts, 1e-4)
        starts = np.where(has_maximum(rough, problem)[:, None], rough.theta, starts)
    fits = (
        ascend_plainly(surface.objective, starts[0], problem.lower, problem.upper)
        if problem.is_well_determined
        else None
    )
    if fits is None or (len(starts) > 1 and fits.theta[0, -1] > 0):
        fits = surface.maximise(starts)
    best = int(np.argmax(np.where(fits.reached, fits.loglik, -np.inf)))
    name = problem.family.shape_name
    if not has_maximum(fits, problem)[best]:
        if not problem.shape_held and fits.theta[best, -1] > 2:
            raise NotEstimableError(
                Message("unbounded_scatter", distribution=problem.family.name, shape=name)
            )
        raise NotEstimableError(
            Message("no_maximum_found")
            if problem.shape_held
            else Message("no_maximum_found_hold", shape=name)
        )
    theta = fits.theta[best]
    if np.abs(fits.last_step[best]).max() < 1e-8 * min(np.exp(theta[-1]), 1.0):
        return Peak(surface, theta, float(fits.loglik[best]), fits.hessian[best])
    loglik, _, hessian = surface.objective(theta[None], np.zeros(1, dtype=int))
    return Peak(surface, theta, float(loglik[0]), hessian[0])
