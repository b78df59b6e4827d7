"""Profile-likelihood bounds on a quantity g that cannot be solved for any one parameter.

The bound is the most extreme g among parameters whose log-likelihood has dropped by no more than goal = critical²/2.
It is found by the exponential method of multipliers (Tseng and Bertsekas, 1993). Every maximum of

    ±g / pull - exp(k (drop - goal)) / k

lies on the profile, and `pull` is adjusted until its drop is the goal. g enters through an arctangent, which keeps
its order and makes that maximum finite even where the data do not limit g.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .arrays import Array
from .cautions import Caution
from .dual import Derivatives
from .newton import ascend
from .quantity import Bound, Critical, Quantity
from .surface import Maximum

_ROUNDS, _MOST_STEPS, _TOLERANCE = 14, 25, 2e-7
_SHARPNESS = 4.0, 40.0
"""k · goal. The first is quick. Where the profile levels off near the goal, only the second has a maximum there."""
_LEAST_PULL = np.log(1e-5)
_WIDTH = 3.0
"""In standard errors: where the arctangent begins to level off."""


def extreme_bounds(maximum: Maximum, wanted: Sequence[tuple[Quantity, float]]) -> list[Bound]:
    failed = Bound(None, caution=Caution.of("bound_failed"))
    found = [failed] * len(wanted)
    for sharpness in _SHARPNESS:
        if left := [k for k, bound in enumerate(found) if bound is failed]:
            with np.errstate(all="ignore"):
                for k, bound in zip(
                    left, _Search(maximum, [wanted[k] for k in left], sharpness).run(), strict=True
                ):
                    found[k] = bound or failed
    return found


class _Search:
    def __init__(self, maximum: Maximum, wanted: Sequence[tuple[Quantity, float]], sharpness: float) -> None:
        self.sharpness = sharpness
        self.maximum, self.quantities = maximum, list(dict.fromkeys(q for q, _ in wanted))
        self.which = np.array([self.quantities.index(q) for q, _ in wanted])
        criticals = np.array([critical for _, critical in wanted])
        self.sign, self.critical = np.where(criticals < 0, -1.0, 1.0), np.maximum(np.abs(criticals), 1e-3)
        self.goal = self.critical**2 / 2
        self.outposts, self.reached = map(
            np.array, [*zip(*(maximum.outpost(*each) for each in wanted), strict=True)][:2]
        )
        self.centre = np.array([maximum.line(q)[0] for q, _ in wanted])
        low, high = np.array([q.span for q, _ in wanted]).T
        # On a flat ridge the estimate may lie far from where the bound is to be sought.
        far = ~(np.abs(self.reached - self.centre) < 8) & (low < self.reached) & (self.reached < high)
        self.centre = np.where(far, self.reached, self.centre)
        self.end = np.where(self.sign > 0, high, -low)
        self.unlimited = self.sign * self.reached >= self.end
        self.error = np.where(far, 1.0, [min(maximum.standard_error(q) or 1.0, 1.0) for q, _ in wanted])
        self.first_pull = -np.log(self.critical * (1 + (self.critical / _WIDTH) ** 2))

    def _merit(self, theta: Array, request: Array, log_pull: Array) -> Derivatives:
        size, which = theta.shape[1], self.which[request]
        loglik, slope, bend = self.maximum.surface.objective(theta, 0 * request)
        g, first, second = np.empty_like(loglik), np.empty_like(slope), np.empty_like(bend)
        for index in set(which.tolist()):
            rows = which == index
            g[rows], first[rows], second[rows] = self.quantities[index].derivatives(theta[rows], size)
        rate, k = self.sign[request] / self.error[request] / _WIDTH, self.sharpness / self.goal[request]
        u, weight = (g - self.centre[request]) * rate, _WIDTH * np.exp(-log_pull)
        by_g = weight * rate / (1 + u * u)
        by_gg = -2 * u * rate * by_g / (1 + u * u)
        excess = np.exp(k * (self.maximum.loglik - loglik) - self.sharpness)

        def each(factor: Array) -> Array:
            return factor[:, None, None]

        return (
            weight * np.arctan(u) - excess / k,
            by_g[:, None] * first + excess[:, None] * slope,
            each(by_g) * second
            + each(by_gg) * first[:, :, None] * first[:, None]
            + each(excess) * (bend - each(k) * slope[:, :, None] * slope[:, None]),
        )

    def _merit_of(self, request: Array, log_pull: Array, theta: Array, rows: Array) -> Derivatives:
        return self._merit(theta, request[rows], log_pull[rows])

    def _starts(self) -> tuple[Array, Array]:
        """The best few of the Wald extremes, of the quantity and of each parameter, and of points short of them.

        To these come the best of the surface's landmarks, for a Wald extreme cannot leave a flat ridge.
        """
        maximum, parameters, count = self.maximum, self.maximum.parameters, len(self.sign)
        covariance = np.zeros_like(maximum.hessian) if maximum.covariance is None else maximum.covariance
        axes = np.eye(len(parameters))[parameters.free & (maximum.surface.ridges > 1)]
        own = np.array([maximum.line(self.quantities[k])[1] for k in self.which]) * self.sign[:, None]
        slopes = np.concatenate([own[:, None], np.tile(np.vstack([axes, -axes]), (count, 1, 1))], axis=1)
        moves = slopes @ covariance
        moves = np.nan_to_num(moves / np.sqrt((moves * slopes).sum(axis=-1, keepdims=True)))
        shares = np.array([1.0, 0.7, 0.3, 0.0])[:, None] * self.critical[:, None, None, None]
        points = np.clip(maximum.theta + moves[:, :, None] * shares, parameters.lower, parameters.upper)
        flat = points.reshape(-1, len(parameters))
        request = np.repeat(np.arange(count), len(flat) // count)
        merit = self._merit(flat, request, self.first_pull[request])[0].reshape(points.shape[:3])
        merit = np.nan_to_num(merit, nan=-np.inf)
        best = np.take_along_axis(points, merit.argmax(axis=2)[:, :, None, None], axis=2)[:, :, 0]
        kept = np.argsort(-merit.max(axis=2), axis=1, kind="stable")[:, : maximum.surface.ridges]
        theta = np.take_along_axis(best, kept[:, :, None], axis=1)
        if len(marks := maximum.landmarks[0]) > 1:
            values = np.array([each.value(marks) for each in self.quantities])[self.which]
            root = np.sqrt(2 * np.maximum(maximum.landmarks[1], 0.0)) / self.critical[:, None]
            promise = (values - self.centre[:, None]) * self.sign[:, None] / np.maximum(root, 0.5)
            order = np.argsort(
                np.where(np.isfinite(promise) & (root < 1.3), -promise, np.inf), axis=1, kind="stable"
            )
            theta = np.concatenate([theta, self.outposts[:, None], marks[order[:, :2]]], axis=1)
        return theta.reshape(-1, len(parameters)), np.repeat(np.arange(count), theta.shape[1])

    def run(self) -> list[Bound | None]:
        surface, parameters = self.maximum.surface, self.maximum.parameters
        theta, request = self._starts()
        theta = surface.off_saddles(theta)
        log_pull, rows = self.first_pull[request], np.flatnonzero(~self._twins(theta, request))
        miss, moved = np.full((2, len(theta)), np.nan)
        unlimited = self.unlimited[request]
        for _ in range(_ROUNDS):
            if not (rows := rows[~np.isin(request[rows], request[unlimited])]).size:
                break
            theta[rows] = ascend(
                partial(self._merit_of, request[rows], log_pull[rows]),
                theta[rows],
                parameters.lower,
                parameters.upper,
                tolerance=1e-7,
                most_steps=_MOST_STEPS,
                roughness=surface.roughness,
            ).theta
            drop = self.maximum.loglik - surface.objective(theta[rows], 0 * rows)[0]
            now = drop / self.goal[request[rows]] - 1
            # The secant's factor, which is the sharpness where the profile is straight.
            factor = self.sharpness * np.clip(
                np.nan_to_num(moved[rows] / (miss[rows] - now) / self.sharpness, nan=1.1), 0.5, 3.0
            )
            spent = (log_pull[rows] <= _LEAST_PULL) & (now < -_TOLERANCE)
            for row in rows[now < -_TOLERANCE]:
                k = request[row]
                value = self.sign[k] * self.quantities[self.which[k]].value(theta[row : row + 1])[0]
                # One that is spent short of a landmark has only been left behind, on flat ground.
                unlimited[row] = value > self.end[k] or (
                    log_pull[row] <= _LEAST_PULL and not value < self.sign[k] * self.reached[k]
                )
            miss[rows], moved[rows] = now, np.clip(factor * now, -3.5, 6.0)
            log_pull[rows] += moved[rows]
            twin = self._twins(theta, request)[rows]
            miss[rows[twin]] = np.nan
            rows = rows[(np.abs(now) > _TOLERANCE + surface.roughness) & ~twin & ~spent]
        found = np.abs(miss) < 50 * (_TOLERANCE + surface.roughness)
        return [
            self._bound(k, theta[(request == k) & found], bool(unlimited[request == k].any()))
            for k in range(len(self.sign))
        ]

    def _twins(self, theta: Array, request: Array) -> Array:
        """Rows that have reached the same point as an earlier one."""
        same = np.zeros(len(theta), dtype=bool)
        for back in range(1, len(theta) // len(self.sign)):
            near = np.abs(theta[back:] - theta[:-back]).max(axis=1) < 1e-4
            same[back:] |= near & (request[back:] == request[:-back])
        return same

    def _held_back(self, quantity: Quantity, theta: Array) -> bool:
        """Whether the bound would move on if a guard on a parameter were lifted. Many have a limit of their own."""
        parameters = self.maximum.parameters
        inside = (parameters.lower < theta) & (theta < parameters.upper)
        if not (pressing := parameters.guarded & ~inside).any():
            return False
        slope = self.maximum.surface.objective(theta[None], np.zeros(1, dtype=int))[1][0]
        rise = quantity.derivatives(theta[None], theta.size)[1][0]
        along = rise - slope * (rise[inside] @ slope[inside]) / (slope[inside] @ slope[inside])
        return not np.abs(along[pressing]).max() < 1e-2

    def _bound(self, k: int, points: Array, unlimited: bool) -> Bound | None:
        quantity, sign = self.quantities[int(self.which[k])], self.sign[k]
        if unlimited:
            return quantity.beyond_span(sign, None)
        if not len(points):
            return None
        values = quantity.value(points)
        value, theta = float(values[best := (sign * values).argmax()]), points[best]
        if sign * (self.reached[k] - value) > 1e-3 * self.error[k]:
            return None
        if self._held_back(quantity, theta) or not quantity.span[0] <= value <= quantity.span[1]:
            return quantity.beyond_span(sign, theta)
        return Bound(value, theta, None, Critical(float(self.critical[k])))
