"""A life fit with priors on the shape and on the activation energy (Tian, Lewis-Beck, Niemi and Meeker, 2024).

The prior is flat on the other coefficients, and on the logarithm of a shape that has none.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ...messages import Message
from .._core.arrays import finite, require
from .._core.cautions import Caution
from .._core.conditions import Conditions
from .._core.errors import ModelError, NotEstimableError
from .._core.findings import LEVELS, UNKNOWN_EFFECT, Finding, Question, shown_p
from .._core.posterior import Posterior, Prior
from .._core.quantity import Quantity
from .distributions import SCATTER
from .existence import require_maximum
from .fitted import FittedLife, maximise
from .problem import Problem
from .rivals import fit_alone
from .survivors import Law

Range = tuple[float, float] | None
_ENERGY = "ea_ev"


@dataclass(frozen=True)
class Belief:
    priors: dict[str, Prior]
    """By the parameter's name in the problem."""
    posterior: Posterior
    central: FittedLife
    """At each parameter's posterior median."""

    def _name(self, key: str) -> str:
        return self.central.problem.distribution.shape_name or "" if key == SCATTER else key

    @cached_property
    def alone(self) -> FittedLife | None:
        """The fit without priors, if there is one. With one temperature, the energy is the prior's median."""
        problem, model = self.central.problem, self.central.problem.model
        if self._one_temperature:
            model = model.holding(_ENERGY, self.priors[_ENERGY].median)
        with suppress(ModelError):
            return fit_alone(problem.data, problem.distribution, problem.shape, model)
        return None

    @property
    def _one_temperature(self) -> bool:
        return _ENERGY in self.priors and not np.ptp(self.central.problem.tested["temperature"])

    @property
    def caution(self) -> Caution:
        """The prior's share of the information is the posterior's variance over its own."""
        shares = tuple(
            Message("share_of", percent=100 * min(self.posterior.moments(key)[1], 1.0), name=self._name(key))
            for key in self.priors
        )
        return Caution.of("posterior", shares=shares)

    def without_it(self, question: Question[Law]) -> Iterator[Caution]:
        if (
            self.alone
            and not self._one_temperature
            and np.isfinite(value := question.answer(self.alone.law(question.use)))
        ):
            yield Caution.of("without_prior", what=question.name, value=value)

    @cached_property
    def conflicts(self) -> list[Finding[Law]]:
        """If the prior is right, the posterior's mean strays from it with the variance that the data took away.

        That is taken as at least a quarter of the prior's, since data that say little can still tilt it.
        """

        def rival(use: Conditions) -> tuple[Message, Law]:
            if not self.alone:
                raise NotEstimableError
            return Message("rival_data_alone"), self.alone.law(use)

        found = []
        for key, prior in self.priors.items():
            shift, variance = self.posterior.moments(key)
            if (p := 2 * float(ndtr(-abs(shift) / np.sqrt(max(1 - variance, 0.25))))) < LEVELS[
                "prior_conflict"
            ]:
                caution = Caution.of(
                    "prior_conflict",
                    name=self._name(key),
                    low=prior.low,
                    high=prior.high,
                    p=shown_p(p),
                    effect=UNKNOWN_EFFECT,
                )
                found.append(Finding(caution, p, rival, may_be_unsafe=p < LEVELS["contradicted"]))
        return found


def _prior(given: tuple[float, float], name: str) -> Prior:
    ends = finite(given, name)
    require(ends.shape == (2,), "prior_not_a_range", name=name)
    return Prior(*ends.tolist())


def believe(problem: Problem, prior_shape: Range, prior_ea: Range) -> Belief:
    data, kind, model, priors = problem.data, problem.distribution, problem.model, dict[str, Prior]()
    require(kind.plain, "no_prior_for", distribution=kind.name)
    if prior_shape is not None:
        require(kind.shape_name is not None, "has_no_shape", distribution=kind.name)
        require(not problem.shape_held, "prior_on_held", name=kind.shape_name)
        priors[SCATTER] = _prior(prior_shape, "prior_shape")
    if prior_ea is not None:
        require(_ENERGY in model.coefficients, "no_such_coefficient", model=model.name, coefficient=_ENERGY)
        require(problem.parameters.is_free(_ENERGY), "prior_on_held", name=_ENERGY)
        priors[_ENERGY] = _prior(prior_ea, "prior_ea")
    require(
        all(term.held or not np.isfinite([term.lower, term.upper]).any() for term in problem.terms),
        "prior_with_limits",
    )
    require(data.failures > 0, "prior_without_failures")

    # What has no prior must be fixed by the data.
    shape = priors[SCATTER].median if SCATTER in priors else problem.shape
    held = model.holding(_ENERGY, priors[_ENERGY].median) if _ENERGY in priors else model
    require_maximum(rough := Problem(data, kind, held, shape))
    surface, cost = problem.surface(problem.blocks), sum(len(block.x) for block in problem.blocks)
    posterior = Posterior(
        surface,
        problem.likelihood(problem.blocks).heights,
        priors,
        SCATTER,
        maximise(rough).required().maximum.theta,
        cost * (kind.cost + 2 * bool(problem.clock)),
        6.5 + 20 / data.failures,
    )
    theta = problem.parameters.lower.copy()
    for j, each in enumerate(problem.parameters):
        if each.free:
            theta[j] = posterior.quantiles(Quantity.of_parameter(problem.parameters, each.name), [0.5])[0]
    return Belief(priors, posterior, FittedLife(problem, surface.at(theta), True))
