"""Maximum-likelihood fits of life data, with or without stresses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...messages import Message
from .._core.arrays import Array, finite, require
from .._core.cautions import HELD, Caution, Status, gravest_first, status_of
from .._core.conditions import NO_CONDITIONS, Conditions, typical_use
from .._core.findings import Question, at_use
from .._core.frames import summary, to_frame
from .._core.parameters import FittedParameter, LogOdds
from .._core.quantity import Quantity
from .._core.results import DEFAULT_CONFIDENCE, Estimate, Wanted, confidence_of
from . import cautions
from .answers import LifeAnswers, quantile_of
from .compound import DEFECTIVE, Defectives, WithDefectives, fitted_named, with_defectives
from .data import LifeData, life_data
from .distributions import SCATTER
from .existence import require_maximum
from .fitted import maximise
from .law import LifeLaw
from .priors import Range, believe
from .problem import Problem
from .quantities import AtConditions
from .stress import NO_STRESS, StressModel, model_of
from .survivors import Law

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
        kind, priors = self._fitted.problem.distribution, self.priors
        defective: Defectives = (kind.held or "fit") if isinstance(kind, WithDefectives) else None
        asked = partial(
            fit_life,
            model=self.model,
            shape=self._fitted.problem.shape,
            defective=defective,
            prior_shape=priors.get(kind.shape_name or ""),
            prior_ea=priors.get("ea_ev"),
        )
        return asked, (self.data, self.distribution)

    @property
    def priors(self) -> dict[str, tuple[float, float]]:
        """With any, the estimates are posterior medians, and `loglik` is the value at those."""
        shape, given = (
            self._fitted.problem.distribution.shape_name or "",
            self._belief.priors if self._belief else {},
        )
        return {shape if name == SCATTER else name: (each.low, each.high) for name, each in given.items()}

    @property
    def parameter_table(self) -> dict[str, FittedParameter]:
        """Under stress the coefficients, and otherwise the scale by its own name; then the other parameters."""
        problem, limits = self._fitted.problem, self.model.limits
        kind, table = problem.distribution, dict[str, FittedParameter]()
        for name, value in self.coefficients.items() if self.model.stresses else ():
            table[name] = FittedParameter(value, limits[name][0] < limits[name][1], *limits[name])
        for key in kind.keys:
            if key == kind.scale_name and not self.model.stresses:
                table[key] = FittedParameter(self.law()._location, True, 0.0 if kind.logged else -np.inf)
            elif key != kind.scale_name:
                each = problem.parameters[SCATTER if key == kind.shape_name else key]
                value = self._fitted.own_value(each.name)
                most = 1.0 if isinstance(each.link, LogOdds) else np.inf
                table[key] = FittedParameter(
                    value, each.free, *((0.0, most) if each.free else (value, value))
                )
        return table

    def residuals(self) -> tuple[Array, Array]:
        """Each row's `time` and `end` as scores of the probability plot. Under the model they are a censored
        sample of the standard variable: the smallest extreme value for a Weibull, say, or the normal."""
        low, high = self._fitted.scores.copy()
        return low, high

    @np.errstate(all="ignore")
    def equivalent_data(self, use: Conditions) -> LifeData:
        """The data as they would have been at these conditions: each time is that which ages a unit as much."""
        problem, b = self._fitted.problem, self._fitted.b
        row, link = problem.locate(use)

        def moved(y: Array) -> Array:
            return problem.distribution.time(
                link.origin + link.unit * (row @ b + problem.residuals(b, y))
            ).clip(0)

        entry = None if problem.y_entry is None else moved(problem.y_entry)
        return LifeData(
            moved(problem.y), moved(problem.y_end), self.data.count, {}, self.data.totals, entry=entry
        )

    def to_frame(self, confidence: Wanted = DEFAULT_CONFIDENCE) -> Any:
        """`parameter_table` with bounds, as a DataFrame."""
        scale_name = self._fitted.problem.distribution.scale_name
        keys = [
            "scale" if key == scale_name and key in ("mean", "median") else key
            for key in self.parameter_table
        ]
        found = (each.noting(*self.cautions) for each in self.estimates(keys, confidence).values())
        return to_frame(dict(zip(self.parameter_table, found, strict=True)))

    @cached_property
    @np.errstate(all="ignore")
    def cautions(self) -> tuple[Caution, ...]:
        """The checks' findings are weighed here by B10 and the median; under stress, at `typical_use`."""
        believed = [self._belief.caution] if self._belief else []
        return gravest_first((*self._weighed_for(None), *believed, *cautions.about_fit(self._fitted)))

    def _weighed_for(self, law: LifeLaw | None) -> list[Caution]:
        """For this fit, or for another estimate of the same model."""
        return self._weighed(*self._usual_questions, law=law) if self._findings or self._belief else []

    @property
    def _usual_questions(self) -> list[Question[Law]]:
        tested = self._fitted.problem.tested
        use = typical_use({name: tested[name] for name in self.model.stresses})
        if self.model.critical_temperature and "a1" not in self.coefficients:
            # With no humid level, the segmented model says nothing of a cool store.
            use = Conditions(float(tested["temperature"].min()))
        if DEFECTIVE in self._fitted.problem.own:
            early = quantile_of(self._fitted.own_value(DEFECTIVE) / 10)
            return [Question(at_use(Message("the_b10_of_defectives"), use), use, early)]
        return [
            Question(at_use(Message("the_b10"), use), use, quantile_of(0.1)),
            Question(at_use(Message("the_median"), use), use, quantile_of(0.5)),
        ]

    @property
    def status(self) -> Status:
        return status_of(self.cautions)

    @property
    def aicc(self) -> float | None:
        return None if self._belief else corrected_aic(self.loglik, self.parameters, self.data.units)

    def law(self, use: Conditions = NO_CONDITIONS) -> LifeLaw:
        return self._fitted.law(use)

    def estimates(
        self, keys: Sequence[str], confidence: Wanted = DEFAULT_CONFIDENCE, use: Conditions = NO_CONDITIONS
    ) -> dict[str, Estimate]:
        """Any of the coefficients' names, `shape`, and, at `use`, `scale`, `mean`, `median` and `b10`.

        The names in `parameter_table` serve too, but for `mean` and `median`, which are always those of life.
        """
        fit, wanted, kind = self._fitted, confidence_of(confidence), self._fitted.problem.distribution
        known = tuple(dict.fromkeys((*self.coefficients, "shape", "scale", "mean", *_QUANTILES, *kind.keys)))
        require(set(keys) <= set(known), "unknown_choice", name="keys", choices=known)
        own = {"shape": SCATTER, kind.shape_name: SCATTER} | {name: name for name in fit.problem.own}
        located = set(keys) - {*self.coefficients, *own} | set(keys) & set(kind.relative)
        at = AtConditions.of(fit.problem, use) if located else None
        quantities = {key: self._named(own.get(key, key), at) for key in keys}
        found = {}
        if at and "mean" in keys and (kind.mean_limit < np.inf or DEFECTIVE in own):
            (found["mean"],) = self._bounded_means([at], wanted)
        free = {key: each for key, each in quantities.items() if each.free and key not in found}
        found |= zip(free, self._bounded_lives(list(free.values()), wanted), strict=True)
        for key in quantities:
            estimate = found.get(key, Estimate(None, cautions=(HELD,)))
            if key in self.coefficients:
                j = self.model.coefficients.index(key)
                lower, upper = (
                    fit.problem.terms[j].snap(bound) for bound in (estimate.lower, estimate.upper)
                )
                value = estimate.value if self._belief and key in free else self.coefficients[key]
                estimate = Estimate(value, lower, upper, estimate.cautions).noting(
                    *cautions.about_coefficient(fit, j)
                )
            elif key in own:
                estimate = replace(
                    estimate, value=fit.own_value(own[key]) if kind.shape_name or key != "shape" else None
                )
            elif key in ("mean", *_QUANTILES):
                answer = quantile_of(_QUANTILES[key]) if key in _QUANTILES else lambda law: law.mean
                estimate = self._answering(
                    estimate, Question(Message("the_life"), use, answer), estimate.value
                )
            else:
                estimate = estimate.noting(*cautions.about_use(fit, use, estimate.value or 0.0))
            found[key] = estimate
        return {key: found[key] for key in keys}

    def _named(self, key: str, at: AtConditions | None) -> Quantity:
        problem = self._fitted.problem
        if key in self.coefficients:
            if problem.intercepts[j := self.model.coefficients.index(key)]:
                return AtConditions.origin(problem, j).scale()
            return Quantity.of_parameter(problem.parameters, key, limited=True)
        if at and key in problem.distribution.relative:
            return at.relative(key)
        if at and key not in problem.own:
            return (
                at.quantile(_QUANTILES[key])
                if key in _QUANTILES
                else at.mean()
                if key == "mean"
                else at.scale()
            )
        quantity = Quantity.of_parameter(problem.parameters, key)
        if key == DEFECTIVE:
            return replace(quantity, ends=("open", "natural"))
        return replace(quantity, backward=None) if problem.distribution.local else quantity


def posed(
    data: Any, distribution: str, model: StressModel | str, shape: float | None, defective: Defectives = None
) -> Problem:
    """From a caller's arguments."""
    kind, stressed, lives = (
        with_defectives(fitted_named(distribution), defective),
        model_of(model),
        life_data(data),
    )
    require(not (kind.local and stressed.stresses), "not_offered_under_stress", distribution=distribution)
    require(kind.logged or not stressed.stresses, "cannot_be_accelerated", distribution=distribution)
    require(kind.plain or not lives.totals, "totals_need_exponential", distribution=distribution)
    require(
        not lives.steps or (bool(stressed.stresses) and not stressed.critical_temperature),
        "steps_need_a_model",
    )
    return Problem(lives, kind, stressed, None if shape is None else float(finite(shape, "shape")))


@np.errstate(all="ignore")
def fit_life(
    data: LifeData,
    distribution: str,
    *,
    model: StressModel | str = NO_STRESS,
    shape: float | None = None,
    defective: Defectives = None,
    prior_shape: Range = None,
    prior_ea: Range = None,
) -> LifeFit:
    """Fit by maximum likelihood. `shape` holds nu, beta or sigma. `data` may be a DataFrame, as for `from_frame`.

    `defective` is the fraction of units that can fail at all, or "fit". A prior is a central 99 % range.
    Raises `NotEstimableError` without a maximum; `bound_life` may then still give a bound.
    """
    problem, belief = posed(data, distribution, model, shape, defective), None
    if prior_shape is None and prior_ea is None:
        require_maximum(problem)
        fit = maximise(problem).required()
    else:
        fit = (belief := believe(problem, prior_shape, prior_ea)).central
    return LifeFit(
        distribution,
        problem.model,
        problem.data,
        fit.coefficients,
        fit.shape,
        fit.loglik,
        int(problem.parameters.free.sum()),
        _fitted=fit,
        _belief=belief,
    )
