"""Maximum-likelihood fits of life data, with or without stresses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ..._messages import Message
from .._cautions import HELD, Caution, Status, gravest_first, status_of
from .._conditions import NO_CONDITIONS, Conditions, typical_use
from .._findings import Question, at_use, weigh
from .._profile import Parameter, Quantity
from .._results import DEFAULT_CONFIDENCE, Confidence, Estimate
from . import cautions
from .answers import LifeAnswers, quantile_of
from .data import LifeData
from .diagnosis import Law
from .distributions import family_named
from .law import LifeLaw
from .problem import S_SPAN
from .quantities import LogLife
from .rivals import fit_alone
from .stress import NO_STRESS, StressModel

_QUANTILES = {"b10": 0.1, "median": 0.5}


def corrected_aic(loglik: float, parameters: int, units: int | None) -> float | None:
    """AICc, which exists only with more units than parameters + 1."""
    if units is None or units <= parameters + 1:
        return None
    return -2 * loglik + 2 * parameters * units / (units - parameters - 1)


@dataclass(frozen=True)
class LifeFit(LifeAnswers):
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

    @cached_property
    @np.errstate(all="ignore")
    def cautions(self) -> tuple[Caution, ...]:
        """The checks' findings are weighed here by B10 and the median; under stress, at `typical_use`."""
        return gravest_first((*self._weighed_for(None), *cautions.about_fit(self._maximum)))

    def _weighed_for(self, law: LifeLaw | None) -> list[Caution]:
        """For this fit, or for another estimate of the same model."""
        if not self._findings:
            return []
        use = typical_use({name: self.data.stresses[name] for name in self.model.stresses})
        return weigh(
            self._findings,
            law or self.law(use),
            Question[Law](at_use(Message("the_b10"), use), use, quantile_of(0.1)),
            Question[Law](at_use(Message("the_median"), use), use, quantile_of(0.5)),
        )

    @property
    def status(self) -> Status:
        return status_of(self.cautions)

    @property
    def aicc(self) -> float | None:
        return corrected_aic(self.loglik, self.parameters, self.data.units)

    def law(self, use: Conditions = NO_CONDITIONS) -> LifeLaw:
        return self._maximum.law(use)

    def estimates(
        self,
        keys: Sequence[str],
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
        use: Conditions = NO_CONDITIONS,
    ) -> dict[str, Estimate]:
        """Any of the coefficients' names, `shape`, and, at `use`, `scale`, `mean`, `median` and `b10`."""
        problem, life = self._maximum.problem, cache(partial(self._life, use))
        quantities = {key: self._named(key, life) for key in keys}
        free = {key: q for key, q in quantities.items() if problem.free[q.pivot]}
        found = dict(zip(free, self._bounded(list(free.values()), confidence), strict=True))
        for key, quantity in quantities.items():
            estimate = found.get(key) or Estimate(
                quantity.report(self._maximum.peak.value(quantity)), cautions=(HELD,)
            )
            if key in self.coefficients:
                j = self.model.coefficients.index(key)
                lower, upper = (problem.terms[j].snap(bound) for bound in (estimate.lower, estimate.upper))
                estimate = Estimate(self.coefficients[key], lower, upper, estimate.cautions).noting(
                    *cautions.about_coefficient(self._maximum, j)
                )
            elif key == "shape":
                estimate = replace(estimate, value=self.shape)
            elif key == "scale":
                estimate = estimate.noting(*cautions.about_use(self._maximum, use, estimate.value or 0.0))
            else:
                answer = quantile_of(_QUANTILES[key]) if key in _QUANTILES else lambda law: law.mean
                estimate = self._answering(
                    estimate, Question(Message("the_life"), use, answer), estimate.value
                )
            found[key] = estimate
        return {key: found[key] for key in keys}

    def _named(self, key: str, life: Callable[[], LogLife]) -> Quantity:
        problem = self._maximum.problem
        if key == "shape":
            return Parameter(len(problem.terms), S_SPAN, unit=problem.family.shape_sign, logged=True)
        if key == "scale":
            return life()
        if key == "mean":
            return self._mean(life())
        if key in _QUANTILES:
            return self._quantile(_QUANTILES[key], life())
        j = self.model.coefficients.index(key)
        if problem.intercepts[j]:
            row = -problem.centre / problem.unit
            row[j] = 1.0
            return LogLife(row, problem.origin, j, logged=False)
        span = (problem.lower[j], problem.upper[j])
        return Parameter(
            j, span, (bool(np.isfinite(span[0])), bool(np.isfinite(span[1]))), 1 / problem.unit[j]
        )


@np.errstate(all="ignore")
def fit_life(
    data: LifeData, distribution: str, *, model: StressModel = NO_STRESS, shape: float | None = None
) -> LifeFit:
    """Fit by maximum likelihood. `shape` holds nu, beta or sigma.

    Raises `NotEstimableError` without a maximum; `bound_life` may then still give a bound.
    """
    fit = fit_alone(data, family_named(distribution), shape, model)
    parameters = int(fit.problem.free.sum())
    return LifeFit(
        distribution, model, data, fit.coefficients, fit.shape, fit.loglik, parameters, _maximum=fit
    )
