"""FittedLife-likelihood fits of life data, with or without stresses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...messages import Message
from .._core.arrays import Array, finite, require
from .._core.cautions import HELD, Caution, Status, gravest_first, status_of
from .._core.conditions import NO_CONDITIONS, Conditions, typical_use
from .._core.findings import Question, at_use, weigh
from .._core.frames import summary, to_frame
from .._core.parameters import FittedParameter
from .._core.quantity import Quantity
from .._core.results import DEFAULT_CONFIDENCE, Estimate, Wanted, confidence_of
from . import cautions
from .answers import LifeAnswers, quantile_of
from .data import LifeData, life_data
from .diagnosis import Law
from .distributions import SCATTER, distribution_named
from .existence import require_maximum
from .fitted import maximise
from .law import LifeLaw
from .problem import Problem
from .quantities import AtConditions
from .stress import NO_STRESS, StressModel, model_of

_QUANTILES = {"b10": 0.1, "median": 0.5}


def corrected_aic(loglik: float, parameters: int, units: int | None) -> float | None:
    """AICc, which exists only with more units than parameters + 1."""
    if units is None or units <= parameters + 1:
        return None
    return -2 * loglik + 2 * parameters * units / (units - parameters - 1)


@dataclass(frozen=True, repr=False)
class LifeFit(LifeAnswers):
    """The result of `fit_life`. Methods take `confidence=None` to leave the bounds out."""

    distribution: str
    model: StressModel
    data: LifeData
    coefficients: dict[str, float]
    """Of ln(scale); for normal and sev, of mu."""
    shape: float | None
    loglik: float
    parameters: int
    """How many were estimated."""

    def __repr__(self) -> str:
        title = f"LifeFit({self.distribution}, {self.model.name}; {self.data.failures} failures)"
        return summary(title, self.parameter_table, self.loglik, self.cautions)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the question, and is fitted again when loaded."""
        return partial(fit_life, model=self.model, shape=self._fitted.problem.shape), (
            self.data,
            self.distribution,
        )

    @property
    def parameter_table(self) -> dict[str, FittedParameter]:
        """The scale by its own name, or under stress the coefficients; then the shape."""
        distribution, limits = self._fitted.problem.distribution, self.model.limits
        table = {
            name: FittedParameter(value, limits[name][0] < limits[name][1], *limits[name])
            for name, value in self.coefficients.items()
        }
        if not self.model.stresses:
            least = 0.0 if distribution.logged else -np.inf
            table = {distribution.scale_name: FittedParameter(self.law().scale, True, least)}
        if distribution.shape_name and self.shape:
            limit = (self.shape, self.shape) if self._fitted.problem.shape_held else (0.0, np.inf)
            table[distribution.shape_name] = FittedParameter(self.shape, limit[0] < limit[1], *limit)
        return table

    def residuals(self) -> tuple[Array, Array]:
        """Each row's `time` and `end` as scores of the probability plot. Under the model they are a censored
        sample of the standard variable: the smallest extreme value for a Weibull, say, or the normal."""
        low, high = self._fitted.scores.copy()
        return low, high

    def to_frame(self, confidence: Wanted = DEFAULT_CONFIDENCE) -> Any:
        """`parameter_table` with bounds, as a DataFrame."""
        keys = [*(self.coefficients if self.model.stresses else ["scale"]), *["shape"] * bool(self.shape)]
        found = (each.noting(*self.cautions) for each in self.estimates(keys, confidence).values())
        return to_frame(dict(zip(self.parameter_table, found, strict=True)))

    @cached_property
    @np.errstate(all="ignore")
    def cautions(self) -> tuple[Caution, ...]:
        """The checks' findings are weighed here by B10 and the median; under stress, at `typical_use`."""
        return gravest_first((*self._weighed_for(None), *cautions.about_fit(self._fitted)))

    def _weighed_for(self, law: LifeLaw | None) -> list[Caution]:
        """For this fit, or for another estimate of the same model."""
        if not self._findings:
            return []
        use = typical_use({name: self.data.stresses[name] for name in self.model.stresses})
        if self.model.critical_temperature and "a1" not in self.coefficients:
            # With no humid level, the segmented model says nothing of a cool store.
            use = Conditions(float(self.data.stresses["temperature"].min()))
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
        return self._fitted.law(use)

    def estimates(
        self, keys: Sequence[str], confidence: Wanted = DEFAULT_CONFIDENCE, use: Conditions = NO_CONDITIONS
    ) -> dict[str, Estimate]:
        """Any of the coefficients' names, `shape`, and, at `use`, `scale`, `mean`, `median` and `b10`."""
        fit, wanted = self._fitted, confidence_of(confidence)
        known = (*self.coefficients, "shape", "scale", "mean", *_QUANTILES)
        require(set(keys) <= set(known), "unknown_choice", name="keys", choices=known)
        at = AtConditions.of(fit.problem, use) if set(keys) - {*self.coefficients, "shape"} else None
        quantities = {key: self._named(key, at) for key in keys}
        found = {}
        if at and "mean" in keys and fit.problem.distribution.mean_limit < np.inf:
            found["mean"] = self._bounded_mean(at, wanted)
        free = {key: each for key, each in quantities.items() if each.free and key not in found}
        found |= zip(free, self._bounded(list(free.values()), wanted), strict=True)
        for key in quantities:
            estimate = found.get(key, Estimate(None, cautions=(HELD,)))
            if key in self.coefficients:
                j = self.model.coefficients.index(key)
                lower, upper = (
                    fit.problem.terms[j].snap(bound) for bound in (estimate.lower, estimate.upper)
                )
                estimate = Estimate(self.coefficients[key], lower, upper, estimate.cautions).noting(
                    *cautions.about_coefficient(fit, j)
                )
            elif key == "shape":
                estimate = replace(estimate, value=self.shape)
            elif key == "scale":
                estimate = estimate.noting(*cautions.about_use(fit, use, estimate.value or 0.0))
            else:
                answer = quantile_of(_QUANTILES[key]) if key in _QUANTILES else lambda law: law.mean
                estimate = self._answering(
                    estimate, Question(Message("the_life"), use, answer), estimate.value
                )
            found[key] = estimate
        return {key: found[key] for key in keys}

    def _named(self, key: str, at: AtConditions | None) -> Quantity:
        problem = self._fitted.problem
        if at and key in ("scale", "mean", *_QUANTILES):
            return (
                at.quantile(_QUANTILES[key])
                if key in _QUANTILES
                else at.mean()
                if key == "mean"
                else at.scale()
            )
        if key != "shape" and problem.intercepts[j := self.model.coefficients.index(key)]:
            return AtConditions.origin(problem, j).scale()
        return Quantity.of_parameter(problem.parameters, SCATTER if key == "shape" else key, key != "shape")


def posed(data: Any, distribution: str, model: StressModel | str, shape: float | None) -> Problem:
    """From a caller's arguments."""
    kind, stressed = distribution_named(distribution), model_of(model)
    require(kind.logged or not stressed.stresses, "cannot_be_accelerated", distribution=distribution)
    return Problem(life_data(data), kind, stressed, None if shape is None else float(finite(shape, "shape")))


@np.errstate(all="ignore")
def fit_life(
    data: LifeData, distribution: str, *, model: StressModel | str = NO_STRESS, shape: float | None = None
) -> LifeFit:
    """Fit by maximum likelihood. `shape` holds nu, beta or sigma. `data` may be a DataFrame, as for `from_frame`.

    Raises `NotEstimableError` without a maximum; `bound_life` may then still give a bound.
    """
    require_maximum(problem := posed(data, distribution, model, shape))
    fit, estimated = maximise(problem).required(), int(problem.parameters.free.sum())
    return LifeFit(
        distribution,
        problem.model,
        problem.data,
        fit.coefficients,
        fit.shape,
        fit.loglik,
        estimated,
        _fitted=fit,
    )
