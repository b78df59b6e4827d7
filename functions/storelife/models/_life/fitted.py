"""A life-data likelihood at its highest point, and the search for that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...messages import Message
from .._core.arrays import Array
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.dual import Dual
from .._core.errors import NotEstimableError
from .._core.newton import Ascent, ascend_plainly
from .._core.surface import Maximum
from .distributions import SCATTER
from .law import LifeLaw
from .likelihood import thinned
from .problem import SAMPLED, Problem


def has_maximum(fit: Ascent, problem: Problem) -> Array:
    """Which rows came to rest at a maximum, and did not run towards a boundary."""
    scatter, step = fit.theta[:, problem.scatter], fit.last_step
    moving = np.abs(step[:, problem.coefficients]).max(axis=1) > 0.1 * np.minimum(np.exp(scatter), 2.0)
    degenerate = problem.distribution.is_degenerate(scatter, step[:, problem.scatter])
    return np.asarray(fit.reached & ~moving & (problem.shape_held | ~degenerate))


@dataclass(frozen=True)
class FittedLife:
    """Unless the maximum `exists`, the likelihood only approaches that height."""

    problem: Problem
    maximum: Maximum
    exists: bool

    @property
    def loglik(self) -> float:
        return self.maximum.loglik + self.problem.jacobian

    @property
    def shape(self) -> float | None:
        problem = self.problem
        return (
            problem.shape
            if problem.shape_held
            else problem.parameters[SCATTER].link.natural(self.maximum[SCATTER])
        )

    @property
    def b(self) -> Array:
        """The coefficients, in the engine's coordinates."""
        return self.maximum.theta[self.problem.coefficients]

    @cached_property
    def coefficients(self) -> dict[str, float]:
        """Of the location, in the user's units."""
        problem, design = self.problem, self.problem.design
        slopes = self.b * problem.unit / design.unit
        values = slopes + problem.intercepts * (problem.origin - slopes @ design.centre)
        found = {}
        for term, working, value in zip(problem.terms, self.b.tolist(), values.tolist(), strict=True):
            each = problem.parameters[term.name]
            found[term.name] = {each.lower: term.lower, each.upper: term.upper}.get(working, value)
        return found

    def law(self, use: Conditions = NO_CONDITIONS) -> LifeLaw:
        row, time = self.problem.locate(use)
        return LifeLaw(self.problem.distribution.name, time.natural(float(row @ self.b)), self.shape)

    @cached_property
    @np.errstate(all="ignore")
    def scores(self) -> Array:
        """Of each row's two ends, as they lie on the probability plot."""
        w = np.array([self.problem.y, self.problem.y_end]) - self.problem.x @ self.b
        known = np.isfinite(w)
        return np.where(
            known, self.problem.distribution.score(Dual(np.where(known, w, 0.0)), self.maximum.p), w
        )

    @property
    def failure(self) -> Message:
        """Why there is no maximum."""
        distribution = self.problem.distribution
        if self.problem.shape_held:
            return Message("no_maximum_found")
        if self.maximum[SCATTER] > 2:
            return Message("unbounded_scatter", distribution=distribution.name, shape=distribution.shape_name)
        return Message("no_maximum_found_hold", shape=distribution.shape_name)

    def required(self) -> "FittedLife":
        if not self.exists:
            raise NotEstimableError(self.failure)
        return self


def maximise(problem: Problem) -> FittedLife:
    surface, starts, parameters = problem.surface(problem.blocks), problem.starts(), problem.parameters
    if problem.data.time.size > 2 * SAMPLED:
        # A fit to some of the rows ends near the maximum, so that few passes over all of them remain.
        rough = problem.surface(thinned(problem.blocks, SAMPLED)).maximise(starts, 1e-4)
        starts = np.where(has_maximum(rough, problem)[:, None], rough.theta, starts)
    # With many exact failures and nu below 1, DN and DM too have one peak, and one start finds it.
    exact = np.count_nonzero(problem.data.exact)
    many = not problem.shape_held and exact >= 15 * len(parameters)
    fits = None
    if many or (len(starts) == 1 and exact > len(parameters)):
        fits = ascend_plainly(surface.objective, starts[0], parameters.lower, parameters.upper)
    if fits is None or (len(starts) > 1 and fits.theta[0, problem.scatter] > 0):
        fits = surface.maximise(starts)
    best = int(np.where(fits.reached, fits.loglik, -np.inf).argmax())
    theta, exists = fits.theta[best], bool(has_maximum(fits, problem)[best])
    if np.abs(fits.last_step[best]).max() < 1e-8 * min(np.exp(theta[problem.scatter]), 1.0):
        return FittedLife(
            problem, Maximum(surface, theta, float(fits.loglik[best]), fits.hessian[best]), exists
        )
    return FittedLife(problem, surface.at(theta), exists)
