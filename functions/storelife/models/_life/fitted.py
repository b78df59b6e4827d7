"""A life-data likelihood at its highest point, and the search for that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...messages import Message
from .._core.arrays import Array
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.dual import Dual
from .._core.errors import NotEstimableError
from .._core.newton import MAX_STEPS, Ascent, ascend_plainly
from .._core.surface import Maximum
from .compound import WithDefectives
from .distributions import SCATTER
from .law import CompoundLaw, LifeLaw
from .likelihood import thinned
from .problem import SAMPLED, Problem


def has_maximum(fit: Ascent, problem: Problem) -> Array:
    """Which rows came to rest at a maximum, and did not run towards a boundary."""
    scatter, step = fit.theta[:, problem.scatter], fit.last_step
    moving = np.abs(step[:, problem.coefficients]).max(axis=1) > 0.1 * np.minimum(np.exp(scatter), 2.0)
    degenerate = problem.distribution.is_degenerate(scatter, step[:, problem.scatter])
    if problem.distribution.local:
        limits = problem.parameters
        moving |= (((fit.theta <= limits.lower) | (fit.theta >= limits.upper)) & limits.free).any(axis=1)
        moving |= np.abs(step).max(axis=1) > 0.01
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

    def own_value(self, name: str) -> float:
        """Of one of the distribution's own parameters, in the user's units."""
        problem, kind = self.problem, self.problem.distribution
        if name in kind.relative:
            return problem.locate(NO_CONDITIONS)[1].natural(float(self.b[0]) + self.maximum[name])
        held = problem.shape if name == SCATTER else kind.held if isinstance(kind, WithDefectives) else None
        return held or problem.parameters[name].link.natural(self.maximum[name])

    def law(self, use: Conditions = NO_CONDITIONS) -> LifeLaw:
        (row, time), kind = self.problem.locate(use), self.problem.distribution
        location = float(row @ self.b)
        if kind.plain:
            return LifeLaw(kind.name, time.natural(location), self.shape)
        known = {name: self.own_value(name) for name in self.problem.own}
        known |= {kind.scale_name: time.natural(location), kind.shape_name or "": known[SCATTER]}
        scale = known.get("eta", known[kind.scale_name])
        return CompoundLaw(
            kind.name, scale, self.shape, {key: known[key] for key in kind.keys}, _compound=kind
        )

    @np.errstate(all="ignore")
    def scores_of(self, y: Array) -> Array:
        """Of a time in each row, as it lies on the probability plot."""
        problem = self.problem
        w = (
            np.array([problem.residuals(self.b, each) for each in y])
            if problem.clock
            else y - problem.x @ self.b
        )
        known = np.isfinite(w)
        return np.where(known, problem.distribution.score(Dual(np.where(known, w, 0.0)), self.maximum.p), w)

    @cached_property
    def scores(self) -> Array:
        """Of each row's two ends."""
        return self.scores_of(np.array([self.problem.y, self.problem.y_end]))

    @cached_property
    def entry_scores(self) -> Array:
        entry = self.problem.y_entry
        return np.full(self.problem.y.size, -np.inf) if entry is None else self.scores_of(entry[None])[0]

    @property
    def failure(self) -> Message:
        """Why there is no maximum."""
        distribution = self.problem.distribution
        if distribution.local:
            return Message("no_threshold") if distribution.name == "weibull3" else Message("no_mixture")
        if self.problem.clock:
            return Message("no_maximum_under_steps")
        if self.problem.shape_held:
            return Message("no_maximum_found")
        if self.problem.y_entry is not None and self.maximum[SCATTER] > 1:
            return Message("no_maximum_after_entry", shape=distribution.shape_name)
        if self.maximum[SCATTER] > 2:
            return Message("unbounded_scatter", distribution=distribution.name, shape=distribution.shape_name)
        return Message("no_maximum_found_hold", shape=distribution.shape_name)

    def required(self) -> "FittedLife":
        if not self.exists:
            raise NotEstimableError(self.failure)
        return self


def maximise(problem: Problem) -> FittedLife:
    surface, starts, parameters = problem.surface(problem.blocks), problem.starts(), problem.parameters
    if problem.data.time.size > 2 * SAMPLED and problem.y_entry is None:
        # A fit to some of the rows ends near the maximum, so that few passes over all of them remain.
        rough = problem.surface(thinned(problem.blocks, SAMPLED)).maximise(starts, 1e-4)
        starts = np.where(has_maximum(rough, problem)[:, None], rough.theta, starts)
    # With many exact failures and nu below 1, DN and DM too have one peak, and one start finds it.
    exact = np.count_nonzero(problem.data.exact)
    many = not problem.shape_held and exact >= 15 * len(parameters)
    fits = None
    if problem.plain and (many or (len(starts) == 1 and exact > len(parameters))):
        fits = ascend_plainly(surface.objective, starts[0], parameters.lower, parameters.upper)
    if fits is None or (len(starts) > 1 and fits.theta[0, problem.scatter] > 0):
        fits = surface.maximise(starts, most_steps=MAX_STEPS if problem.plain else 120)
    peaks = has_maximum(fits, problem)
    best = int(np.where(peaks if problem.distribution.local else fits.reached, fits.loglik, -np.inf).argmax())
    theta, exists = fits.theta[best], bool(peaks[best])
    if np.abs(fits.last_step[best]).max() < 1e-8 * min(np.exp(theta[problem.scatter]), 1.0):
        return FittedLife(
            problem, Maximum(surface, theta, float(fits.loglik[best]), fits.hessian[best]), exists
        )
    return FittedLife(problem, surface.at(theta), exists)
