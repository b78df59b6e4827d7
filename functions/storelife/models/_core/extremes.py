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

_STARTS = 3
"""For each bound. Different failure modes, say, can each hold a local extreme."""
_ROUNDS, _MOST_STEPS, _TOLERANCE = 24, 40, 2e-7
_LEAST_PULL = np.log(1e-5)
_WIDTH = 3.0
"""In standard errors: where the arctangent begins to level off."""


def extreme_bounds(maximum: Maximum, wanted: Sequence[tuple[Quantity, float]]) -> list[Bound]:
    with np.errstate(all="ignore"):
        return _Search(maximum, wanted).run() if wanted else []


class _Search:
    def __init__(self, maximum: Maximum, wanted: Sequence[tuple[Quantity, float]]) -> None:
        self.maximum, self.quantities = maximum, list(dict.fromkeys(q for q, _ in wanted))
        self.which = np.array([self.quantities.index(q) for q, _ in wanted])
        criticals = np.array([critical for _, critical in wanted])
        self.sign, self.critical = np.where(criticals < 0, -1.0, 1.0), np.maximum(np.abs(criticals), 1e-3)
        self.goal = self.critical**2 / 2
        self.centre = np.array([maximum.line(q)[0] for q, _ in wanted])
        self.error = np.array([min(maximum.standard_error(q) or 1.0, 1.0) for q, _ in wanted])
        self.first_pull = -np.log(self.critical * (1 + (self.critical / _WIDTH) ** 2))

    def _merit(self, theta: Array, request: Array, log_pull: Array) -> Derivatives:
        size, which = theta.shape[1], self.which[request]
        loglik, slope, bend = self.maximum.surface.objective(theta, 0 * request)
        g, first, second = np.empty_like(loglik), np.empty_like(slope), np.empty_like(bend)
        for index in set(which.tolist()):
            rows = which == index
            g[rows], first[rows], second[rows] = self.quantities[index].derivatives(theta[rows], size)
        rate, k = self.sign[request] / self.error[request] / _WIDTH, 4 / self.goal[request]
        u, weight = (g - self.centre[request]) * rate, _WIDTH * np.exp(-log_pull)
        by_g = weight * rate / (1 + u * u)
        by_gg = -2 * u * rate * by_g / (1 + u * u)
        excess = np.exp(k * (self.maximum.loglik - loglik) - 4)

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
        """The best few of the Wald extremes, of the quantity and of each parameter, and of points short of them."""
        maximum, parameters, count = self.maximum, self.maximum.parameters, len(self.sign)
        covariance = np.zeros_like(maximum.hessian) if maximum.covariance is None else maximum.covariance
        axes = np.eye(len(parameters))[parameters.free]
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
        kept = np.argsort(-merit.max(axis=2), axis=1, kind="stable")[:, :_STARTS]
        theta = np.take_along_axis(best, kept[:, :, None], axis=1).reshape(-1, len(parameters))
        return theta, np.repeat(np.arange(count), kept.shape[1])

    def run(self) -> list[Bound]:
        surface, parameters = self.maximum.surface, self.maximum.parameters
        theta, request = self._starts()
        log_pull, rows = self.first_pull[request], np.arange(len(theta))
        miss, moved = np.full(rows.size, np.nan), np.full(rows.size, np.nan)
        unlimited = np.zeros(rows.size, dtype=bool)
        for _ in range(_ROUNDS):
            theta[rows] = ascend(
                partial(self._merit_of, request[rows], log_pull[rows]),
                theta[rows],
                parameters.lower,
                parameters.upper,
                tolerance=1e-7,
                most_steps=_MOST_STEPS,
            ).theta
            drop = self.maximum.loglik - surface.objective(theta[rows], 0 * rows)[0]
            now = drop / self.goal[request[rows]] - 1
            # The secant's factor, which is 4 where the profile is straight.
            factor = np.clip(np.nan_to_num(moved[rows] / (miss[rows] - now), nan=4.4), 2.0, 12.0)
            unlimited[rows] = (log_pull[rows] <= _LEAST_PULL) & (now < -_TOLERANCE)
            miss[rows], moved[rows] = now, np.clip(factor * now, -3.5, 6.0)
            log_pull[rows] += moved[rows]
            twin = self._twins(theta, request)[rows]
            miss[rows[twin]] = np.nan
            rows = rows[(np.abs(now) > _TOLERANCE) & ~unlimited[rows] & ~twin]
            if not rows.size:
                break
        found = np.abs(miss) < 50 * _TOLERANCE
        return [
            self._bound(k, theta[(request == k) & found], bool(unlimited[request == k].any()))
            for k in range(len(self.sign))
        ]

    @staticmethod
    def _twins(theta: Array, request: Array) -> Array:
        """Rows that have reached the same point as an earlier one."""
        same = np.zeros(len(theta), dtype=bool)
        for back in range(1, _STARTS):
            near = np.abs(theta[back:] - theta[:-back]).max(axis=1) < 1e-4
            same[back:] |= near & (request[back:] == request[:-back])
        return same

    def _bound(self, k: int, points: Array, unlimited: bool) -> Bound:
        quantity, sign, parameters = (
            self.quantities[int(self.which[k])],
            self.sign[k],
            self.maximum.parameters,
        )
        if unlimited:
            return quantity.beyond_span(sign, None)
        if not len(points):
            return Bound(None, caution=Caution.of("bound_failed"))
        values = quantity.value(points)
        value, theta = float(values[best := (sign * values).argmax()]), points[best]
        pressing = parameters.guarded & ((theta <= parameters.lower) | (theta >= parameters.upper))
        if pressing.any():
            pressing &= (
                np.abs(self.maximum.surface.objective(theta[None], np.zeros(1, dtype=int))[1][0]) > 1e-2
            )
        if pressing.any() or not quantity.span[0] <= value <= quantity.span[1]:
            return quantity.beyond_span(sign, theta)
        return Bound(value, theta, None, Critical(float(self.critical[k])))
