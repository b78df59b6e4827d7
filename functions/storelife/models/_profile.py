"""Wald and profile-likelihood bounds, written once for any quantity of any likelihood.

A quantity is profiled by putting its value in place of one parameter, its pivot, and maximising over
the rest. The signed root r = ±sqrt(2 (l_max - l_profile)) is close to a straight line in that value,
and a bound is the point where r meets a critical value.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from .._messages import Message
from ._arrays import Array
from ._cautions import Caution
from ._newton import MAX_STEPS, Ascent, Derivatives, Objective, ascend, solve_free
from ._results import Confidence, Estimate

_MAX_WALK = 200
_MOST_UNREACHED = 12
"""A walk is given up once this many of its maximisations have not come to rest."""
_OPEN_STEPS = 40


class Quantity(ABC):
    """A function of the parameters, on a working scale on which its estimate is roughly normal."""

    pivot: int
    span: tuple[float, float] = (-np.inf, np.inf)
    """The working values that can be represented, or that the user allows."""
    limited: tuple[bool, bool] = (False, False)
    """Which ends of `span` are limits of the model, and so are bounds in their own right."""
    afar: "Departure | None" = None
    """For a quantity whose estimate lies at or beyond an end of `span`."""

    @abstractmethod
    def value(self, theta: Array) -> Array:
        """The working value for each row of parameters."""

    @abstractmethod
    def pin(self, eta: Array) -> Derivatives:
        """The pivot parameter and its derivatives, from parameters that hold the value in its place."""

    @abstractmethod
    def report(self, value: float) -> float:
        """From the working scale to the user's."""

    def linearised(self, theta: Array) -> tuple[float, Array]:
        """The working value at one set of parameters, and its gradient."""
        eta = theta.copy()
        eta[self.pivot] = value = float(self.value(theta[None])[0])
        first = self.pin(eta[None])[1][0]
        gradient = -first / first[self.pivot]
        gradient[self.pivot] = 1 / first[self.pivot]
        return value, gradient

    @property
    def orientation(self) -> int:
        """+1 if the reported value rises with the working one, -1 if it falls."""
        return 1

    def bound_at(self, value: float) -> "Bound":
        inside = self.span[0] <= value <= self.span[1]
        return Bound(value) if inside else self.beyond_span(-1 if value < self.span[0] else 1, None)

    def beyond_span(self, sign: float, theta: Array | None) -> "Bound":
        """The bound where the data do not limit the working value before the end of `span`."""
        side = Message("lower") if sign * self.orientation < 0 else Message("upper")
        if self.limited[int(sign > 0)]:
            return Bound(self.span[int(sign > 0)], theta, Caution.of("bound_at_limit", side=side))
        return _no_bound(int(sign) * self.orientation)


@dataclass(frozen=True)
class Departure:
    """Where the search for a bound sets out, if not from the estimate: a far point on the profile."""

    eta: Array
    """The most likely parameters there, with the quantity's value in its pivot's place."""
    root: float
    inward: int
    """The side, on the working scale, on which a bound may lie."""


@dataclass(frozen=True)
class Surface:
    """A log-likelihood and the box that its parameters keep to. A held parameter has lower == upper."""

    objective: Objective
    lower: Array
    upper: Array
    guarded: Array
    """Parameters whose box only keeps the arithmetic finite. Pressing on it is not evidence."""
    log_scale_last: bool = False
    most_steps: int = MAX_STEPS
    """Of a maximisation along a profile. One that needs more is started again from nearer by."""

    def maximise(self, start: Array, tolerance: float = 1e-10, most_steps: int = MAX_STEPS) -> Ascent:
        return ascend(
            self.objective,
            start,
            self.lower,
            self.upper,
            log_scale_last=self.log_scale_last,
            tolerance=tolerance,
            most_steps=most_steps,
        )

    def maximise_at(
        self, quantities: Sequence[Quantity], which: Array, start: Array, tolerance: float = 1e-10
    ) -> Ascent:
        """Maximise row i with `quantities[which[i]]` held at the value in its pivot's place."""
        pivots = np.array([quantity.pivot for quantity in quantities])[which]
        held = np.arange(start.shape[1]) == pivots[:, None]
        identity = np.eye(start.shape[1])

        def objective(eta: Array, rows: Array) -> Derivatives:
            pinned, first, second = _pin_each(quantities, which[rows], eta)
            at = held[rows]
            loglik, gradient, hessian = self.objective(np.where(at, pinned[:, None], eta), rows)
            jacobian = np.where(at[:, :, None], first[:, None, :], identity)
            return (
                loglik,
                (gradient[:, None, :] @ jacobian)[:, 0],
                jacobian.transpose(0, 2, 1) @ hessian @ jacobian + gradient[at][:, None, None] * second,
            )

        lower, upper = np.where(held, start, self.lower), np.where(held, start, self.upper)
        return ascend(
            objective,
            start,
            lower,
            upper,
            log_scale_last=self.log_scale_last,
            tolerance=tolerance,
            most_steps=self.most_steps,
        )


def _pin_each(quantities: Sequence[Quantity], which: Array, eta: Array) -> Derivatives:
    if len(quantities) == 1:
        return quantities[0].pin(eta)
    pinned, first, second = np.empty(len(eta)), np.empty(eta.shape), np.empty((*eta.shape, eta.shape[1]))
    for index in set(which.tolist()):
        rows = which == index
        pinned[rows], first[rows], second[rows] = quantities[index].pin(eta[rows])
    return pinned, first, second


@dataclass(frozen=True)
class Bound:
    """One side of an interval on the working scale. `value` is None where there is no bound."""

    value: float | None
    theta: Array | None = None
    """The most likely parameters that give this value."""
    caution: Caution | None = None


Request = tuple[Quantity, int, Bound]
"""A quantity, the side wanted on its working scale, and the plain profile bound there."""


def _no_bound(side: int) -> Bound:
    return Bound(
        None, caution=Caution.of("no_bound", side=Message("lower") if side < 0 else Message("upper"))
    )


def _reported(quantity: Quantity, value: float | None, bounds: dict[int, Bound]) -> Estimate:
    ends = {side: quantity.report(b.value) for side, b in bounds.items() if b.value is not None}
    cautions = tuple(dict.fromkeys(b.caution for b in bounds.values() if b.caution))
    return Estimate(value, ends.get(-1), ends.get(1), cautions)


def _wald_bound(quantity: Quantity, value: float, error: float | None, critical: float) -> Bound:
    if error is None:
        return Bound(None, caution=Caution.of("no_wald_bounds"))
    return quantity.bound_at(value + critical * error)


@dataclass(frozen=True)
class Peak:
    """A surface at its maximum."""

    surface: Surface
    theta: Array
    loglik: float
    hessian: Array

    @cached_property
    def covariance(self) -> Array | None:
        """The inverse of the observed information, or None where it is not positive definite."""
        free = self.surface.lower < self.surface.upper
        both = free[:, None] & free
        try:
            root = np.linalg.inv(np.linalg.cholesky(np.where(both, -self.hessian, np.eye(free.size))))
        except np.linalg.LinAlgError:
            return None
        return np.asarray(root.T @ root * both)

    def value(self, quantity: Quantity) -> float:
        return float(quantity.value(self.theta[None])[0])

    def with_value(self, quantity: Quantity) -> Array:
        """The parameters, with the quantity's value in its pivot's place."""
        eta = self.theta.copy()
        eta[quantity.pivot] = self.value(quantity)
        return eta

    def gradient(self, quantity: Quantity) -> Array:
        return quantity.linearised(self.theta)[1]

    def _spread(self, gradient: Array) -> float | None:
        variance = np.nan if self.covariance is None else float(gradient @ self.covariance @ gradient)
        return math.sqrt(variance) if 0 <= variance < np.inf else None

    def standard_error(self, quantity: Quantity) -> float | None:
        return self._spread(self.gradient(quantity))

    def correlation(self, quantity: Quantity, place: int) -> float:
        """Between the estimates of a quantity and of one parameter; 0 where either is certain or unknown."""
        gradient = self.gradient(quantity)
        if (
            self.covariance is None
            or not (error := self._spread(gradient))
            or not self.covariance[place, place]
        ):
            return 0.0
        return float(self.covariance[place] @ gradient / error / math.sqrt(self.covariance[place, place]))

    def profile_bounds(self, quantities: Sequence[Quantity], criticals: Sequence[float]) -> list[Bound]:
        """For each pair, the value at which the quantity's signed root equals the critical value."""
        pairs = list(zip(quantities, criticals, strict=True))
        # From afar, a bound lies only inwards, and only if the data do not rule out the point of departure.
        walked = [q.afar is None or q.afar.inward * critical > q.afar.root for q, critical in pairs]
        roots = np.array(criticals, dtype=float)[walked]
        found = iter(_Walk(self, list(compress(quantities, walked)), roots).run() if any(walked) else ())
        return [
            next(found) if walk or not q.afar else q.beyond_span(-q.afar.inward, None)
            for walk, (q, _) in zip(walked, pairs, strict=True)
        ]

    def departure(self, quantity: Quantity, start: Array, inward: int) -> Departure:
        """`start` has the far value in the quantity's pivot's place."""
        fit = self.surface.maximise_at([quantity], np.zeros(1, dtype=int), start[None])
        return Departure(fit.theta[0], math.sqrt(max(2 * (self.loglik - fit.loglik[0]), 0.0)), inward)

    @np.errstate(all="ignore")
    def estimates(
        self,
        quantities: Sequence[Quantity],
        confidence: Confidence | None,
        adjust: Callable[[list[Request]], list[Bound]] | None = None,
    ) -> list[Estimate]:
        """Results on the user's scale. `adjust` corrects the plain bounds, for a small sample."""
        if confidence is None:
            return [Estimate(quantity.report(self.value(quantity))) for quantity in quantities]
        lines = [quantity.linearised(self.theta) for quantity in quantities]
        values, z = [value for value, _ in lines], confidence.z
        sides = confidence.signs
        inside = [
            q.span[0] <= value <= q.span[1] or (q.afar and confidence.bounds != "wald")
            for q, value in zip(quantities, values, strict=True)
        ]
        wanted = [(i, side) for i in range(len(inside)) if inside[i] for side in sides]
        each = [quantities[i] for i, _ in wanted]
        signs = [side * quantities[i].orientation for i, side in wanted]
        roots = [sign * z for sign in signs]
        if confidence.bounds == "wald":
            errors = [self._spread(gradient) for _, gradient in lines]
            bounds = [
                _wald_bound(quantities[i], values[i], errors[i], root)
                for (i, _), root in zip(wanted, roots, strict=True)
            ]
        else:
            bounds = self.profile_bounds(each, roots)
        if adjust:
            bounds = adjust(list(zip(each, signs, bounds, strict=True)))

        found = dict(zip(wanted, bounds, strict=True))
        too_extreme = Bound(None, caution=Caution.of("far_in_tail"))
        results = []
        for i, quantity in enumerate(quantities):
            ends = {side: found.get((i, side), too_extreme) for side in sides}
            results.append(_reported(quantity, quantity.report(values[i]), ends))
        return results

    @np.errstate(all="ignore")
    def open_bounds(
        self, quantities: Sequence[Quantity], confidence: Confidence, critical: float
    ) -> list[Estimate]:
        """Bounds without estimates, for a peak that is only a point near the likelihood's supremum."""
        wanted = [(quantity, side) for quantity in quantities for side in confidence.signs]
        roots = [side * quantity.orientation * critical for quantity, side in wanted]
        hasty = replace(
            self, surface=replace(self.surface, most_steps=min(self.surface.most_steps, _OPEN_STEPS))
        )
        # There are no Wald bounds to fall back on.
        bounds = (
            Bound(None, caution=Caution.of("open_bound_failed"))
            if bound.caution and bound.caution.code == "bound_failed"
            else bound
            for bound in hasty.profile_bounds([quantity for quantity, _ in wanted], roots)
        )
        results = []
        for quantity in quantities:
            ends = {side: next(bounds) for side in confidence.signs}
            # A reliability of at least 0 is no bound.
            ends |= {side: _no_bound(side) for side, bound in ends.items() if bound.value in quantity.span}
            results.append(_reported(quantity, None, ends))
        return results


class _Walk:
    """Newton's method on the signed root, outwards from the estimate, kept inside a bracket once it has one.

    Each maximisation starts on the tangent to the last solution, and no step more than triples the
    distance walked, so the walk stays on the ridge that leads down from the peak.
    """

    def __init__(self, peak: Peak, quantities: Sequence[Quantity], criticals: Array) -> None:
        self.peak = peak
        self.quantities = list({id(q): q for q in quantities}.values())
        place = {id(q): index for index, q in enumerate(self.quantities)}
        self.which = np.array([place[id(q)] for q in quantities])
        self.sign = np.where(criticals < 0, -1.0, 1.0)
        self.goal = np.maximum(np.abs(criticals), 1e-4)
        self.eta = np.array([q.afar.eta if q.afar else peak.with_value(q) for q in self.quantities])[
            self.which
        ]
        self.held = np.arange(peak.theta.size) == np.array([q.pivot for q in quantities])[:, None]
        self.centre, self.last_inside = self.eta[self.held], self.eta.copy()
        ends = np.array([q.span[int(s > 0)] for q, s in zip(quantities, self.sign, strict=True)])
        self.farthest = np.clip(self.sign * (ends - self.centre), 0.0, 1e12)

        self.tangent = np.zeros_like(self.eta)
        self.distance = np.empty(len(quantities))
        for index, quantity in enumerate(self.quantities):
            rows, error = self.which == index, None if quantity.afar else peak.standard_error(quantity)
            self.distance[rows] = np.minimum(np.minimum(self.goal[rows], 2) * (error or 0.1), 3.0)
            if error and peak.covariance is not None:
                self.tangent[rows] = peak.covariance @ peak.gradient(quantity) / error**2
        self.tangent[self.held] = 1.0
        self.inside, self.outside = np.zeros(len(quantities)), np.full(len(quantities), np.inf)
        self.unreached = np.zeros(len(quantities), dtype=int)

    @np.errstate(all="ignore")
    def run(self) -> list[Bound]:
        failed = Caution.of("bound_failed")
        bounds = [Bound(None, caution=failed)] * len(self.sign)
        rows = np.arange(len(self.sign))
        for _ in range(_MAX_WALK):
            if not rows.size:
                break
            ended = self._step(rows)
            for row, bound in ended.items():
                bounds[row] = bound
            rows = rows[[row not in ended for row in rows.tolist()]]
            rows = rows[self.unreached[rows] < _MOST_UNREACHED]
        return bounds

    def _step(self, rows: Array) -> dict[int, Bound]:
        surface, held, sign, goal = self.peak.surface, self.held[rows], self.sign[rows], self.goal[rows]
        distance = np.minimum(self.distance[rows], self.farthest[rows])
        value = self.centre[rows] + sign * distance
        advance = (value - self.eta[rows][held])[:, None]
        move = self.tangent[rows] * advance
        # Where the ridge is nearly flat its tangent can be wild.
        start = self.eta[rows] + move / np.maximum(
            np.abs(move).max(axis=1, keepdims=True) / (3 + 3 * np.abs(advance)), 1
        )
        fit = surface.maximise_at(self.quantities, self.which[rows], np.where(held, value[:, None], start))

        root = np.sqrt(np.maximum(2 * (self.peak.loglik - fit.loglik), 0.0))
        self.unreached[rows] += ~fit.reached
        short = fit.reached & (root < goal)
        inside = self.inside[rows] = np.where(short, distance, self.inside[rows])
        outside = self.outside[rows] = np.where(fit.reached & ~short, distance, self.outside[rows])
        newton = distance + (goal - root) * root / (-sign * fit.gradient[held])
        fallback = np.where(np.isfinite(outside), (inside + outside) / 2, 3 * distance)
        usable = (root > 0) & (newton >= inside) & (newton <= np.minimum(outside, 3 * distance))
        following = np.where(usable, newton, fallback)
        self.distance[rows] = np.where(fit.reached, following, (inside + distance) / 2)

        free = ~held & (fit.theta > surface.lower) & (fit.theta < surface.upper)
        tangent = np.where(held, 1.0, solve_free(fit.hessian, fit.hessian[held], free))
        # A solution far beyond the bound is a poor place to start from; the last near one is kept.
        keep = fit.reached & (root < goal + 2) & np.isfinite(tangent).all(axis=1)
        self.eta[rows[keep]], self.tangent[rows[keep]] = fit.theta[keep], tangent[keep]

        self.last_inside[rows[short]] = fit.theta[short]

        miss = np.abs(root - goal)
        closed = outside - inside < 1e-6 * distance
        found = fit.reached & ((usable & (miss < 1e-5)) | (miss < 1e-9) | (closed & (miss < 1e-4)))
        # The profile has no jumps. So the outer end of such a bracket was a lesser maximum, and is forgotten.
        if (jumped := rows[closed & ~found]).size:
            self.eta[jumped], self.tangent[jumped] = self.last_inside[jumped], self.held[jumped]
            self.distance[jumped], self.outside[jumped] = 1.2 * self.inside[jumped], np.inf
        at_end = short & (distance >= self.farthest[rows])
        pressing = (surface.guarded & ~held & ~free & (np.abs(fit.gradient) > 1e-2)).any(axis=1)
        ended = {}
        for i in np.flatnonzero(found | at_end):
            quantity = self.quantities[self.which[rows[i]]]
            theta = np.where(held[i], quantity.pin(fit.theta[i : i + 1])[0], fit.theta[i])
            if at_end[i] or pressing[i]:
                bound = quantity.beyond_span(sign[i], theta)
            else:
                reach = newton[i] if usable[i] else distance[i]
                bound = Bound(float(self.centre[rows[i]] + sign[i] * reach), theta)
            ended[int(rows[i])] = bound
        return ended


@dataclass(frozen=True)
class Parameter(Quantity):
    """One parameter, reported as `origin + unit * value`, or as the exponential of that."""

    pivot: int
    span: tuple[float, float] = (-np.inf, np.inf)
    limited: tuple[bool, bool] = (False, False)
    unit: float = 1.0
    origin: float = 0.0
    logged: bool = False

    def value(self, theta: Array) -> Array:
        return theta[:, self.pivot]

    def linearised(self, theta: Array) -> tuple[float, Array]:
        return float(theta[self.pivot]), np.eye(theta.size)[self.pivot]

    def pin(self, eta: Array) -> Derivatives:
        first = np.zeros(eta.shape)
        first[:, self.pivot] = 1.0
        return eta[:, self.pivot], first, np.zeros((*eta.shape, eta.shape[1]))

    @property
    def orientation(self) -> int:
        return 1 if self.unit > 0 else -1

    def report(self, value: float) -> float:
        natural = self.origin + self.unit * value
        return float(np.exp(natural) if self.logged else natural)
