"""Profile-likelihood bounds, for any quantity of any likelihood.

The profile is the log-likelihood maximised with the quantity held at a value. Its signed root,

    r = ±sqrt(2 (l_max - l_profile)),

is close to a straight line in that value, and a bound is the point where r meets a critical value.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from .arrays import Array
from .cautions import Caution
from .extremes import extreme_bounds
from .newton import solve_free
from .quantity import Bound, Critical, Departure, Quantity
from .surface import Maximum

Targets = Sequence[tuple[Quantity, float]]
"""Quantities, each with a signed critical value."""
_MAX_WALK = 200
_MOST_UNREACHED = 12
"""A walk is given up once this many of its maximisations have not come to rest."""


def profile_bounds(maximum: Maximum, wanted: Targets) -> list[Bound]:
    """For each quantity, the value at which its signed root equals the critical value beside it."""
    return on_highest_branch(maximum, wanted, nearest_bounds(maximum, wanted))


def nearest_bounds(maximum: Maximum, wanted: Targets, before: Sequence[Bound] = ()) -> list[Bound]:
    """Those that the ridge from the maximum leads to. `before` are theirs at other critical values."""
    if any(q.backward is None for q, _ in wanted):
        pivoted = iter(nearest_bounds(maximum, [each for each in wanted if each[0].backward]))
        others = iter(extreme_bounds(maximum, [each for each in wanted if not each[0].backward]))
        return [next(pivoted if q.backward else others) for q, _ in wanted]
    # From afar, a bound lies only inwards, and only if the data do not rule out the point of departure.
    walked = [q.afar is None or q.afar.inward * critical > q.afar.root for q, critical in wanted]
    known = [*compress(before, walked)] * maximum.surface.slow
    found = iter(_Walk(maximum, [*compress(wanted, walked)], known).run() if any(walked) else ())
    bounds = [
        next(found) if walk or not q.afar else q.beyond_span(-q.afar.inward, None)
        for walk, (q, _) in zip(walked, wanted, strict=True)
    ]
    if not maximum.surface.rugged:
        return bounds
    return [_on_any_branch(maximum, *each, bound) for each, bound in zip(wanted, bounds, strict=True)]


@np.errstate(all="ignore")
def on_highest_branch(maximum: Maximum, wanted: Targets, bounds: list[Bound]) -> list[Bound]:
    """If other parameters give a bound's value with a higher likelihood, the walk goes on from those."""
    tried = [
        (k, np.where(np.arange(start.size) == wanted[k][0].place, bound.value, start))
        for k, bound in enumerate(bounds)
        if wanted[k][0].backward and bound.critical and bound.theta is not None and bound.value is not None
        for start in maximum.surface.branches(bound.theta)
    ]
    if not tried:
        return bounds
    bounds, (which, starts) = list(bounds), map(np.array, zip(*tried, strict=True))
    fit = maximum.surface.maximise_at([quantity for quantity, _ in wanted], which, starts, 1e-2)
    roots = np.sqrt(2 * np.maximum(np.nan_to_num(maximum.loglik - fit.loglik, nan=np.inf), 0.0))
    for k, (quantity, critical) in enumerate(wanted):
        if (better := np.flatnonzero((which == k) & (roots < abs(critical) - 1e-3))).size:
            best = better[roots[better].argmin()]
            inside = Bound(bounds[k].value, quantity.unpinned(fit.theta[best]), None, Critical(roots[best]))
            (bounds[k],) = _Walk(maximum, [(quantity, critical)], [inside]).run()
    return bounds


@np.errstate(all="ignore")
def _on_any_branch(maximum: Maximum, quantity: Quantity, critical: float, bound: Bound) -> Bound:
    """If the data allow a point beyond the bound that was found, the walk sets out again from there."""
    failed = bound.caution is not None and bound.caution.code == "bound_failed"
    if quantity.afar or not critical or (bound.value is None and not failed):
        return bound
    (theta, value, root), sign = maximum.outpost(quantity, critical), 1 if critical > 0 else -1
    if not sign * value > sign * (maximum.line(quantity)[0] if bound.value is None else bound.value) + 1e-6:
        return bound
    if not quantity.span[0] < value < quantity.span[1]:
        return quantity.beyond_span(sign, None)
    pinned = np.where(np.arange(theta.size) == quantity.place, value, theta)
    return _Walk(maximum, [(replace(quantity, afar=Departure(pinned, root, sign)), critical)]).run()[0]


class _Walk:
    """Newton's method on the signed root, outwards from the estimate, kept inside a bracket once it has one.

    Each maximisation starts on the tangent to the last solution, and no step more than triples the
    distance walked, so the walk stays on the ridge that leads down from the maximum.
    """

    def __init__(self, maximum: Maximum, wanted: Targets, before: Sequence[Bound] = ()) -> None:
        self.maximum = maximum
        quantities, criticals = [q for q, _ in wanted], np.array([critical for _, critical in wanted])
        self.quantities = list(dict.fromkeys(quantities))
        self.which = np.array([self.quantities.index(q) for q in quantities])
        self.sign = np.where(criticals < 0, -1.0, 1.0)
        self.goal = np.maximum(np.abs(criticals), 1e-4)
        self.pinned = np.array([q.afar.pinned if q.afar else maximum.pinned(q) for q in self.quantities])[
            self.which
        ]
        self.held = np.arange(maximum.theta.size) == np.array([q.place for q in quantities])[:, None]
        self.centre, self.last_inside = self.pinned[self.held], self.pinned.copy()
        ends = np.array([q.span[int(s > 0)] for q, s in zip(quantities, self.sign, strict=True)])
        self.farthest = np.clip(self.sign * (ends - self.centre), 0.0, 1e12)

        self.tangent = np.zeros_like(self.pinned)
        self.distance = np.empty(len(quantities))
        guide = maximum.inner if maximum.surface.slow and maximum.covariance is None else maximum
        for index, quantity in enumerate(self.quantities):
            rows, error = self.which == index, None if quantity.afar else guide.standard_error(quantity)
            self.distance[rows] = np.minimum(
                np.minimum(self.goal[rows], 2) * (error or 0.1), quantity.first_step
            )
            if error and guide.covariance is not None:
                self.tangent[rows] = guide.covariance @ maximum.line(quantity)[1] / error**2
        self.tangent[self.held] = 1.0
        self.inside, self.outside = np.zeros(len(quantities)), np.full(len(quantities), np.inf)
        self.outer_root = np.full(len(quantities), np.inf)
        self.unreached, self.jumps = np.zeros((2, len(quantities)), dtype=int)
        self.too_far = self.goal + 2
        """A solution whose root lies past this is a poor place to start from; the last nearer one is kept."""
        for row, bound in enumerate(before):
            self._go_on_from(row, bound)

    def _go_on_from(self, row: int, bound: Bound) -> None:
        """Along the line from where the walk would set out, through that bound."""
        if bound.value is None or bound.theta is None or bound.critical is None:
            return
        if (walked := bound.value - self.centre[row]) * self.sign[row] > 0:
            pinned = np.where(self.held[row], bound.value, bound.theta)
            self.pinned[row], self.tangent[row] = pinned, (pinned - self.pinned[row]) / walked
            goal, root = self.goal[row], bound.critical.value
            self.distance[row] = abs(walked) * goal / max(root, goal / 2)
            if root < goal:
                # Any solution past the bound may be on a lesser branch.
                self.inside[row], self.last_inside[row], self.too_far[row] = abs(walked), pinned, goal + 0.01

    def _retreat(self, rows: Array) -> None:
        """These walks go on only from points inside their bounds."""
        self.pinned[rows], self.tangent[rows] = self.last_inside[rows], self.held[rows]
        self.too_far[rows] = self.goal[rows] + 0.01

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
        surface, held, sign, goal = self.maximum.surface, self.held[rows], self.sign[rows], self.goal[rows]
        distance = np.minimum(self.distance[rows], self.farthest[rows])
        value = self.centre[rows] + sign * distance
        advance = (value - self.pinned[rows][held])[:, None]
        move = self.tangent[rows] * advance
        # Where the ridge is nearly flat its tangent can be wild.
        start = self.pinned[rows] + move / np.maximum(
            np.abs(move).max(axis=1, keepdims=True) / (3 + 3 * np.abs(advance)), 1
        )
        fit = surface.maximise_at(self.quantities, self.which[rows], np.where(held, value[:, None], start))

        root = np.sqrt(np.maximum(2 * (self.maximum.loglik - fit.loglik), 0.0))
        self.unreached[rows] += ~fit.reached
        short = fit.reached & (root < goal)
        # Lower than a point farther out, it is likely a lesser maximum. It is sought again, from inside the bound.
        astray = (
            surface.slow
            & fit.reached
            & (root > self.outer_root[rows] + 0.01)
            & (self.too_far[rows] > goal + 1)
        )
        self._retreat(rows[astray])
        beyond = fit.reached & ~short & ~astray
        self.outer_root[rows[beyond]] = root[beyond]
        inside = self.inside[rows] = np.where(short, distance, self.inside[rows])
        outside = self.outside[rows] = np.where(beyond, distance, self.outside[rows])
        newton = distance + (goal - root) * root / (-sign * fit.gradient[held])
        fallback = np.where(np.isfinite(outside), (inside + outside) / 2, 3 * distance)
        usable = (root > 0) & (newton >= inside) & (newton <= np.minimum(outside, 3 * distance))
        following = np.where(usable, newton, fallback)
        self.distance[rows] = np.where(fit.reached & ~astray, following, (inside + distance) / 2)

        free = ~held & (fit.theta > surface.parameters.lower) & (fit.theta < surface.parameters.upper)
        tangent = np.where(held, 1.0, solve_free(fit.hessian, fit.hessian[held], free))
        keep = fit.reached & (root < self.too_far[rows]) & np.isfinite(tangent).all(axis=1)
        self.pinned[rows[keep]], self.tangent[rows[keep]] = fit.theta[keep], tangent[keep]

        self.last_inside[rows[short]] = fit.theta[short]

        miss = np.abs(root - goal)
        closed = outside - inside < 1e-6 * distance
        found = fit.reached & ((usable & (miss < 1e-5)) | (miss < 1e-9) | (closed & (miss < 1e-4)))
        # The profile has no jumps. So the outer end of such a bracket was a lesser maximum, and is forgotten.
        if (jumped := rows[closed & ~found]).size:
            self.pinned[jumped], self.tangent[jumped] = self.last_inside[jumped], self.held[jumped]
            self.distance[jumped], self.outside[jumped] = 1.2 * self.inside[jumped], np.inf
            self.jumps[jumped] += 1
            self._retreat(jumped[self.jumps[jumped] > 1])
        at_end = short & (distance >= self.farthest[rows])
        pressing = (surface.parameters.guarded & ~held & ~free & (np.abs(fit.gradient) > 1e-2)).any(axis=1)
        ended = {}
        for i in np.flatnonzero(found | at_end):
            quantity = self.quantities[self.which[rows[i]]]
            theta = quantity.unpinned(fit.theta[i])
            if at_end[i] or pressing[i]:
                bound = quantity.beyond_span(sign[i], theta)
            else:
                reach = newton[i] if usable[i] else distance[i]
                bound = Bound(
                    float(self.centre[rows[i]] + sign[i] * reach), theta, None, Critical(float(goal[i]))
                )
            ended[int(rows[i])] = bound
        return ended
