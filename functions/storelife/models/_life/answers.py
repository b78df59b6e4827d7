"""Lives, reliabilities and forecasts, with their bounds and cautions, from a life-data likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core import bounds
from .._core.arrays import Array, non_negative, positive, probability, require, whole
from .._core.cautions import Caution
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.dual import Dual, Values
from .._core.findings import Finding, Question, weigh
from .._core.joint import part_of
from .._core.quantity import Quantity, no_bound
from .._core.results import DEFAULT_CONFIDENCE, Confidence, Estimate, Wanted, confidence_of
from .._core.surface import Maximum
from . import cautions
from .calibration import calibrated
from .compound import DEFECTIVE
from .diagnosis import diagnose
from .distributions import SCATTER
from .fitted import FittedLife
from .forecast import Outlook, Stock
from .priors import Belief
from .quantities import AtConditions
from .survivors import FurtherLife, Law, Survivors

_AT_ONCE = 1e-300
"""Stands for a life too short to represent."""


def quantile_of(p: float) -> Callable[[Law], float]:
    return lambda law: float(law.quantile(p))


def _reliability_of(time: float) -> Callable[[Law], float]:
    return lambda law: float(law.reliability(time))


def _at_age(answer: Callable[[Law], float], age: float) -> Callable[[Law], float]:
    return (lambda law: answer(FurtherLife([law], age))) if age else answer


class Answers(ABC):
    """Methods take `confidence=None` to leave the bounds out. Each answer says how the fit's checks bear on it.

    With `age`, they speak of units that have survived to it, and every time is a further time.
    """

    @property
    @abstractmethod
    def _fits(self) -> Sequence[FittedLife]:
        """One for each failure mode."""

    @property
    @abstractmethod
    def _maximum(self) -> Maximum: ...

    @abstractmethod
    def _weighed(self, *questions: Question[Law]) -> list[Caution]: ...

    @abstractmethod
    def _advice(self, quantity: Quantity, confidence: Confidence) -> Iterator[Caution]: ...

    def mean(
        self, use: Conditions = NO_CONDITIONS, confidence: Wanted = DEFAULT_CONFIDENCE, *, age: float = 0.0
    ) -> Estimate:
        (found,) = self._bounded_means([self._at(use, age)], confidence_of(confidence))
        question = Question[Law](Message("the_life"), use, _at_age(lambda law: law.mean, age))
        return self._answering(found, question, found.value and age + found.value)

    def quantiles(
        self,
        p: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Wanted = DEFAULT_CONFIDENCE,
        *,
        age: float = 0.0,
    ) -> list[Estimate]:
        """The times by which the fractions `p` have failed."""
        at, fractions = self._at(use, age), probability(p, "p").ravel().tolist()
        found = self._bounded_lives(
            [at.quantile(fraction) for fraction in fractions], confidence_of(confidence)
        )
        return [
            self._answering(
                each,
                Question(Message("the_life"), use, _at_age(quantile_of(fraction), age)),
                None if each.value is None else age + each.value or _AT_ONCE,
            )
            for fraction, each in zip(fractions, found, strict=True)
        ]

    def reliabilities(
        self,
        t: ArrayLike,
        use: Conditions = NO_CONDITIONS,
        confidence: Wanted = DEFAULT_CONFIDENCE,
        *,
        age: float = 0.0,
    ) -> list[Estimate]:
        """The fractions that still work at the times `t`."""
        kind, wanted = self._fits[0].problem.distribution, confidence_of(confidence)
        at = self._at(use, age) if kind.plain else self._survivors(use, age)
        times, name = non_negative(t, Message("the_time")).ravel().tolist(), Message("the_reliability")
        doubtful = [time for time in times if time or not (kind.logged or isinstance(at, Survivors))]
        found = dict(zip(doubtful, self._bounded([*map(at.reliability, doubtful)], wanted), strict=True))
        return [
            self._answering(
                found[time],
                Question(name, use, _at_age(_reliability_of(time), age), "reliability"),
                age + time,
            )
            if time in found
            else Estimate.certain(1.0, wanted)
            for time in times
        ]

    @np.errstate(all="ignore")
    def forecast(
        self,
        horizon: float,
        confidence: Wanted = DEFAULT_CONFIDENCE,
        *,
        ages: ArrayLike | None = None,
        counts: ArrayLike = 1,
        bounds_on: Literal["count", "mean"] = "count",
    ) -> Estimate:
        """The failures expected within `horizon` among working units of these `ages`: by default, the suspended ones.

        The bounds are on the count itself, and include the uncertainty of the fit.
        """
        problem, wanted = self._fits[0].problem, confidence_of(confidence)
        require(not problem.model.stresses and not problem.data.totals, "forecast_needs_units")
        require(bounds_on in ("count", "mean"), "unknown_choice", name="bounds_on", choices=("count", "mean"))
        if ages is None:
            working = self._working
            ages, counts = problem.data.time[working], problem.data.count[working]
        aged, numbers = non_negative(ages, "ages").ravel(), whole(counts, Message("a_count")).ravel()
        require(numbers.size in (1, aged.size), "length_mismatch", name="counts")
        require(aged.size > 0 and numbers.any(), "nothing_to_forecast")
        ahead = float(positive(horizon, Message("the_horizon")))
        stock = Stock.of(
            self._survivors(NO_CONDITIONS, 0.0), ahead, aged, np.broadcast_to(numbers, aged.shape)
        )
        found = (
            self._bounded([stock.expected], wanted)[0]
            if bounds_on == "mean"
            else self._outlook(stock, wanted).estimate(wanted)
        )
        question = Question[Law](
            Message("the_fraction_surviving"), NO_CONDITIONS, stock.surviving, "reliability"
        )
        return self._answering(found, question, float(stock.ages.max()) + ahead)

    @property
    def _working(self) -> Array:
        return self._fits[0].problem.data.suspended

    def _outlook(self, stock: Stock, confidence: Confidence | None) -> Outlook:
        outlook = Outlook.on_profile(self._maximum, stock, confidence, self._methods["calibrated"])
        return outlook.noting(*self._advice(stock.expected, confidence)) if confidence else outlook

    def _at(self, use: Conditions, age: float) -> AtConditions | Survivors:
        return (
            self._survivors(use, age)
            if age or len(self._fits) > 1
            else AtConditions.of(self._fits[0].problem, use)
        )

    def _survivors(self, use: Conditions, age: float) -> Survivors:
        modes, age = (
            [AtConditions.of(fit.problem, use) for fit in self._fits],
            float(non_negative(age, "age")),
        )

        def log_reliability(log_time: Dual, p: Values) -> Dual:
            if len(modes) == 1:
                return modes[0].log_reliability(log_time, p)
            return sum((at.log_reliability(log_time, part_of(p, k)) for k, at in enumerate(modes)), Dual(0.0))

        typical = min(at.typical(fit.maximum.p) for at, fit in zip(modes, self._fits, strict=True))
        with np.errstate(all="ignore"):
            # The fit may have most units failing before any came under watch. Those that did are what counts.
            entry = self._fits[0].problem.data.entry
            first = 0.0 if entry is None else min(float(entry.min()), age)
            before, after = (
                log_reliability(Dual(np.log([t])), self._maximum.p).item() if t else 0.0 for t in (first, age)
            )
            reached = after - before > -30
        require(reached, "none_reach_age", age=age)
        return Survivors(self._maximum.parameters, log_reliability, age, typical - 1, self._maximum.p)

    def _answering(self, estimate: Estimate, question: Question[Law], time: float | None) -> Estimate:
        about = [each for fit in self._fits for each in cautions.about_use(fit, question.use, time or 0.0)]
        if time is not None and time < 0:
            about.append(Caution.of("negative_life", distribution=self._fits[0].problem.distribution.title))
        return estimate.noting(*self._weighed(question), *{each.code: each for each in about}.values())

    @property
    def _methods(self) -> dict[str, bounds.Method]:
        return {**bounds.PLAIN, "calibrated": partial(calibrated, [fit.problem for fit in self._fits])}

    def _bounded(self, quantities: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        return bounds.estimates(self._maximum, quantities, confidence, self._methods, self._advice)

    def _bounded_lives(self, quantities: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        """Where only a fraction can fail, a larger one is never reached. If that may be so, there is no upper bound."""
        maximum, parameters = self._maximum, self._maximum.parameters
        if DEFECTIVE not in parameters.place:
            return self._bounded(quantities, confidence)
        never = Caution.of(
            "never_reached", percent=100 * parameters[DEFECTIVE].link.natural(maximum[DEFECTIVE])
        )
        reached = limited = [each for each in quantities if np.isfinite(maximum.value(each))]
        if (
            confidence
            and 1 in confidence.signs
            and confidence.bounds != "wald"
            and parameters.is_free(DEFECTIVE)
        ):
            (fewest,) = bounds.likelihood(
                maximum, [(Quantity.of_parameter(parameters, DEFECTIVE), -1)], confidence
            )
            limited = [
                each
                for each in reached
                if fewest.theta is None or np.isfinite(each.value(fewest.theta[None])[0])
            ]
        found = dict(zip(limited, self._bounded(limited, confidence), strict=True))
        found |= {
            each: self._without_upper(each, confidence)
            for each in reached
            if confidence and each not in found
        }
        return [found.get(each, Estimate(None, cautions=(never,))) for each in quantities]

    def _without_upper(self, quantity: Quantity, confidence: Confidence) -> Estimate:
        lower = confidence.only(-1) if -1 in confidence.signs else None
        return self._bounded([quantity], lower)[0].noting(*filter(None, [no_bound(1).caution]))

    def _bounded_means(
        self, places: Sequence[AtConditions | Survivors], confidence: Confidence | None
    ) -> list[Estimate]:
        """From some shape on, a heavy tail has no mean; and no upper bound where the data allow such a shape."""
        fit, distribution = self._fits[0], self._fits[0].problem.distribution
        if DEFECTIVE in fit.problem.own:
            why = Message("no_mean_with_defectives")
            return [Estimate(None, cautions=(Caution.of("not_given", reason=why),))] * len(places)
        if (limit := distribution.mean_limit) < np.inf:
            # In series, the tails' exponents 1 / sigma add up.
            if sum(1 / (each.shape or limit) for each in self._fits) <= 1 / limit:
                why = Message("no_mean", distribution=distribution.name, shape=distribution.shape_name)
                return [Estimate(None, cautions=(Caution.of("not_given", reason=why),))] * len(places)
            if confidence and 1 in confidence.signs and not fit.problem.shape_held and len(self._fits) == 1:
                scatter = Quantity.of_parameter(fit.problem.parameters, SCATTER)
                if (self._bounded([scatter], confidence.only(1))[0].upper or np.inf) >= limit:
                    return [self._without_upper(at.mean(), confidence) for at in places]
        return self._bounded([at.mean() for at in places], confidence)


@dataclass(frozen=True, repr=False)
class LifeAnswers(Answers):
    """Of one life distribution."""

    _fitted: FittedLife = field(repr=False, kw_only=True)
    _belief: Belief | None = field(default=None, repr=False, kw_only=True)

    @property
    def _fits(self) -> Sequence[FittedLife]:
        return [self._fitted]

    @property
    def _maximum(self) -> Maximum:
        return self._fitted.maximum

    @cached_property
    @np.errstate(all="ignore")
    def _findings(self) -> list[Finding[Law]]:
        checked = self._belief.alone if self._belief else self._fitted
        return diagnose(checked) if checked else []

    def _weighed(self, *questions: Question[Law], law: Law | None = None) -> list[Caution]:
        """For this fit, or for another `law` of the same model."""
        if not (self._findings or self._belief):
            return []
        with np.errstate(all="ignore"):
            own = law or self._fitted.law(questions[0].use)
            if not (belief := self._belief):
                return weigh(self._findings, own, *questions)
            alone = belief.alone.law(questions[0].use) if belief.alone else own
            return weigh(belief.conflicts, own, *questions) + weigh(self._findings, alone, *questions)

    def _answering(self, estimate: Estimate, question: Question[Law], time: float | None) -> Estimate:
        return super()._answering(
            estimate.noting(*self._belief.without_it(question)) if self._belief else estimate, question, time
        )

    def _advice(self, quantity: Quantity, confidence: Confidence) -> Iterator[Caution]:
        return cautions.about_bounds(self._fitted, quantity, confidence)

    def _bounded(self, quantities: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        if self._belief:
            return [self._belief.posterior.estimate(quantity, confidence) for quantity in quantities]
        return super()._bounded(quantities, confidence)

    def _outlook(self, stock: Stock, confidence: Confidence | None) -> Outlook:
        return (
            Outlook.of_posterior(self._belief.posterior, stock)
            if self._belief
            else super()._outlook(stock, confidence)
        )
