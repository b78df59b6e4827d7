"""The maximum of a life-data likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._messages import Message
from .._arrays import Array
from .._conditions import NO_CONDITIONS, Conditions
from .._errors import NotEstimableError
from .._newton import Ascent, ascend_plainly
from .._profile import Peak
from .law import LifeLaw
from .likelihood import thinned
from .problem import S_SPAN, SAMPLED, Problem


def has_maximum(fit: Ascent, problem: Problem) -> Array:
    """Which rows came to rest at a maximum, and did not run towards a boundary."""
    s = fit.theta[:, -1]
    moving = np.abs(fit.last_step[:, :-1]).max(axis=1) > 0.1 * np.minimum(np.exp(s), 2.0)
    degenerate = (np.abs(fit.last_step[:, -1]) > 0.1) | (s > S_SPAN[1] - 1) | (s < S_SPAN[0] + 1)
    return np.asarray(fit.reached & ~moving & (problem.shape_held | ~degenerate))


@dataclass(frozen=True)
class Maximum:
    """The highest point found. Unless it `exists`, the likelihood only approaches that height."""

    problem: Problem
    peak: Peak
    exists: bool

    @property
    def loglik(self) -> float:
        return self.peak.loglik + self.problem.jacobian

    @property
    def shape(self) -> float | None:
        problem = self.problem
        return problem.shape if problem.shape_held else problem.family.shape_at(self.peak.theta[-1])

    @cached_property
    def coefficients(self) -> dict[str, float]:
        """Of ln(scale), in the user's units."""
        problem, theta = self.problem, self.peak.theta
        slopes = theta[:-1] / problem.unit
        values = np.where(problem.intercepts, slopes + problem.origin - slopes @ problem.centre, slopes)
        found = {}
        for j, term in enumerate(problem.terms):
            at_lower, at_upper = theta[j] == problem.lower[j], theta[j] == problem.upper[j]
            found[term.name] = term.lower if at_lower else term.upper if at_upper else float(values[j])
        return found

    def law(self, use: Conditions = NO_CONDITIONS) -> LifeLaw:
        row, constant = self.problem.locate(use)
        scale = float(np.exp(row @ self.peak.theta[:-1] + constant))
        return LifeLaw(self.problem.family.name, scale, self.shape)

    @property
    def failure(self) -> Message:
        """Why there is no maximum."""
        family = self.problem.family
        if self.problem.shape_held:
            return Message("no_maximum_found")
        if self.peak.theta[-1] > 2:
            return Message("unbounded_scatter", distribution=family.name, shape=family.shape_name)
        return Message("no_maximum_found_hold", shape=family.shape_name)

    def required(self) -> "Maximum":
        if not self.exists:
            raise NotEstimableError(self.failure)
        return self


def maximise(problem: Problem) -> Maximum:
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
    theta, exists = fits.theta[best], bool(has_maximum(fits, problem)[best])
    if np.abs(fits.last_step[best]).max() < 1e-8 * min(np.exp(theta[-1]), 1.0):
        return Maximum(problem, Peak(surface, theta, float(fits.loglik[best]), fits.hessian[best]), exists)
    loglik, _, hessian = surface.objective(theta[None], np.zeros(1, dtype=int))
    return Maximum(problem, Peak(surface, theta, float(loglik[0]), hessian[0]), exists)
