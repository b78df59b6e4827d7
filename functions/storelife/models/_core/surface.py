"""A log-likelihood over its parameters, and its maximum."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .arrays import Array
from .dual import Derivatives, Values
from .newton import MAX_STEPS, Ascent, Objective, ascend
from .parameters import Parameters
from .quantity import Departure, Quantity

ONLY_ROW = np.zeros(1, dtype=int)


@dataclass(frozen=True)
class Surface:
    objective: Objective
    parameters: Parameters
    log_scale: str | None = None
    """Names ln(sigma) in a location-scale model, whose other parameters are all coefficients of the location."""
    most_steps: int = MAX_STEPS
    """Of a maximisation along a profile. One that needs more is started again from nearer by."""
    roughness: float = 0.0
    """The error of a log-likelihood that comes from quadrature. A smaller rise is not sought."""
    ridges: int = 3
    """Local extremes that a quantity without a pivot may have, as one for each failure mode."""
    survey: Callable[[Array], tuple[Array, Array]] | None = None
    """Given the maximum: starts from all over the surface, and which parameters to hold in each."""
    rugged: bool = False
    """Its high ground may have a branch that no profile leads to from the maximum."""
    off_saddles: Callable[[Array], Array] = np.asarray
    """Moves any row of starts from where the slope is 0 by symmetry, so that a search for a bound would rest there."""
    branches: Callable[[Array], Sequence[Array]] = lambda theta: ()
    """Given the parameters on a bound: starts from which a higher branch of the profile may be reached."""
    slow: bool = False
    """Its passes cost so much that a search for a bound sets out from the best guess at hand."""

    def maximise(self, start: Array, tolerance: float = 1e-10, most_steps: int = MAX_STEPS) -> Ascent:
        each = self.parameters
        return ascend(
            self.objective,
            start,
            each.lower,
            each.upper,
            self._log_scale,
            tolerance,
            most_steps,
            self.roughness,
        )

    def maximise_at(
        self, quantities: Sequence[Quantity], which: Array, start: Array, tolerance: float = 1e-10
    ) -> Ascent:
        """Maximise row i with `quantities[which[i]]` held at the value in its pivot's place."""
        pivots = np.array([quantity.place for quantity in quantities])[which]
        held = np.arange(start.shape[1]) == pivots[:, None]
        identity, start = np.eye(start.shape[1]), np.where(held, start, self.off_saddles(start))

        def objective(pinned: Array, rows: Array) -> Derivatives:
            pivot, first, second = pin_each(quantities, which[rows], pinned)
            at = held[rows]
            loglik, gradient, hessian = self.objective(np.where(at, pivot[:, None], pinned), rows)
            jacobian = np.where(at[:, :, None], first[:, None, :], identity)
            return (
                loglik,
                (gradient[:, None, :] @ jacobian)[:, 0],
                jacobian.transpose(0, 2, 1) @ hessian @ jacobian + gradient[at][:, None, None] * second,
            )

        lower, upper = (np.where(held, start, end) for end in (self.parameters.lower, self.parameters.upper))
        return ascend(
            objective, start, lower, upper, self._log_scale, tolerance, self.most_steps, self.roughness
        )

    def profile_near(self, quantity: Quantity, start: Array, error: float, tolerance: float) -> Array:
        """The profile of a quantity without a pivot, at its value in the first row of `start`; NaN if not found.

        A spring holds it to within a few per cent of its standard `error`, and the profile's slope does the rest.
        """
        value, stiffness, size = quantity.value(start[:1])[0], 25 / error**2, start.shape[1]

        def objective(theta: Array, rows: Array) -> Derivatives:
            loglik, gradient, hessian = self.objective(theta, rows)
            found, first, second = quantity.derivatives(theta, size)
            gap = (found - value)[:, None]
            return (
                loglik - stiffness / 2 * gap[:, 0] ** 2,
                gradient - stiffness * gap * first,
                hessian - stiffness * (first[:, None] * first[:, :, None] + gap[:, None] * second),
            )

        held = Surface(objective, self.parameters).maximise(start, tolerance, 25)
        gap = quantity.value(held.theta) - value
        return np.where(held.reached, held.loglik - stiffness / 2 * gap**2, np.nan)

    @property
    def _log_scale(self) -> int | None:
        return None if self.log_scale is None else self.parameters.place[self.log_scale]

    def at(self, theta: Array) -> "Maximum":
        loglik, _, hessian = self.objective(theta[None], ONLY_ROW)
        return Maximum(self, theta, float(loglik[0]), hessian[0])


def pin_each(quantities: Sequence[Quantity], which: Array, pinned: Array) -> Derivatives:
    """`Quantity.pin`, where row i holds `quantities[which[i]]`."""
    if len(quantities) == 1:
        return quantities[0].pin(pinned)
    size = pinned.shape[1]
    pivot, first, second = np.empty(len(pinned)), np.empty(pinned.shape), np.empty((len(pinned), size, size))
    for index in set(which.tolist()):
        rows = which == index
        pivot[rows], first[rows], second[rows] = quantities[index].pin(pinned[rows])
    return pivot, first, second


@dataclass(frozen=True, eq=False)
class Maximum:
    """A surface at its highest point. `maximum[name]` is a parameter's working value there."""

    surface: Surface
    theta: Array
    loglik: float
    hessian: Array
    _lines: dict[Quantity, tuple[float, Array]] = field(default_factory=dict, init=False)

    @property
    def parameters(self) -> Parameters:
        return self.surface.parameters

    def __getitem__(self, name: str) -> float:
        return float(self.theta[self.parameters.place[name]])

    @cached_property
    def p(self) -> Values:
        return self.parameters.constants(self.theta[None])

    @cached_property
    def variables(self) -> Values:
        return self.parameters.variables(self.theta[None])

    @cached_property
    def covariance(self) -> Array | None:
        """The inverse of the observed information, or None where it is not positive definite."""
        free = self.parameters.free
        both = free[:, None] & free
        try:
            root = np.linalg.inv(np.linalg.cholesky(np.where(both, -self.hessian, np.eye(free.size))))
        except np.linalg.LinAlgError:
            return None
        return np.asarray(root.T @ root * both)

    @cached_property
    def inner(self) -> "Maximum":
        """With any parameter that rests at a limit held there, as a covariance needs."""
        resting = {
            each.name: self[each.name]
            for each in self.parameters
            if not each.guarded and not each.lower + 1e-8 < self[each.name] < each.upper
        }
        return replace(self, surface=replace(self.surface, parameters=self.parameters.holding(resting)))

    @cached_property
    @np.errstate(all="ignore")
    def landmarks(self) -> tuple[Array, Array]:
        """High points from all over the surface, and how far the log-likelihood has dropped at each."""
        if self.surface.survey is None:
            return self.theta[None], np.zeros(1)
        starts, held = self.surface.survey(self.theta)
        lower, upper = (np.where(held, starts, end) for end in (self.parameters.lower, self.parameters.upper))
        found = ascend(self.surface.objective, starts, lower, upper, tolerance=1e-3, most_steps=25)
        near = np.abs(drop := self.loglik - found.loglik) < 20
        return np.vstack([self.theta, found.theta[near]]), np.append(0.0, drop[near])

    def outpost(self, quantity: Quantity, critical: float) -> tuple[Array, float, float]:
        """Of the landmarks inside a bound, the one that lies farthest towards it; its value; and its signed root."""
        points, drop = (each[self.landmarks[1] <= critical**2 / 2] for each in self.landmarks)
        values = quantity.value(points)
        best = np.nan_to_num(values * np.sign(critical), nan=-np.inf).argmax()
        return points[best], float(values[best]), math.sqrt(2 * max(drop[best], 0.0))

    def variance(self, name: str) -> float:
        """Of a parameter's working value; NaN where it is unknown."""
        j = self.parameters.place[name]
        return np.nan if self.covariance is None else float(self.covariance[j, j])

    def value(self, quantity: Quantity) -> float:
        return float(quantity.value(self.theta[None])[0])

    def estimate(self, quantity: Quantity) -> float:
        return float(quantity.report(self.value(quantity)))

    def line(self, quantity: Quantity) -> tuple[float, Array]:
        """The quantity's working value and its gradient."""
        if (line := self._lines.get(quantity)) is None:
            if len(self._lines) > 100:
                self._lines.clear()
            line = self._lines[quantity] = quantity.linearised(self.theta, self.variables)
        return line

    def pinned(self, quantity: Quantity) -> Array:
        """The parameters, with the quantity's value in its pivot's place."""
        pinned = self.theta.copy()
        pinned[quantity.place] = self.line(quantity)[0]
        return pinned

    def standard_error(self, quantity: Quantity) -> float | None:
        """By the delta method."""
        gradient = self.line(quantity)[1]
        variance = np.nan if self.covariance is None else float(gradient @ self.covariance @ gradient)
        return math.sqrt(variance) if 0 <= variance < np.inf else None

    def correlation(self, quantity: Quantity, name: str) -> float:
        """Between the estimates of a quantity and of one parameter; 0 where either is certain or unknown."""
        error = self.parameters.is_free(name) and self.standard_error(quantity)
        if self.covariance is None or not error:
            return 0.0
        together = self.covariance[self.parameters.place[name]] @ self.line(quantity)[1]
        return float(together) / error / math.sqrt(self.variance(name))

    def departure(self, quantity: Quantity, value: float, inward: int) -> Departure:
        """The profile at a far working value."""
        start = self.theta.copy()
        start[quantity.place] = value
        fit = self.surface.maximise_at([quantity], ONLY_ROW, start[None])
        return Departure(fit.theta[0], math.sqrt(max(2 * (self.loglik - fit.loglik[0]), 0.0)), inward)
