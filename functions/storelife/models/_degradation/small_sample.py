"""Critical values that keep degradation bounds honest with few units."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy.special import chdtri, stdtrit

from .._core.arrays import Array
from .._core.bounds import Method, Request
from .._core.cautions import Caution
from .._core.dual import second_derivatives
from .._core.newton import solve_free
from .._core.profile import nearest_bounds, on_highest_branch
from .._core.quantity import Bound, Quantity
from .._core.results import Confidence
from .._core.surface import ONLY_ROW, Maximum, pin_each
from .likelihood import START_SD, PathLikelihood
from .paths import INITIAL, RATE

Constraint = tuple[Array, Array]
"""The directions in which a quantity stays as it is, and the information along them."""
_MAX_MATRIX_ELEMENTS = 300_000
_ROUNDS = 4
_SIMULATED_READINGS = 20_000


def student(units: int, confidence: Confidence) -> float:
    return -float(stdtrit(max(units - 1, 1), confidence.tail))


class UnitJackknife:
    """For a model that takes a unit's readings as independent: how far leaving out each unit moves the fit."""

    def __init__(self, model: PathLikelihood, maximum: Maximum) -> None:
        self.maximum, self.units = maximum, model.observed.rows.units
        each, parameters = model.by_unit(maximum.variables), model.parameters
        _, first, second = each.by_column(len(parameters))
        self.shifts = solve_free(
            maximum.hessian - second, first, np.broadcast_to(parameters.free, first.shape)
        )

    def variance_ratio(self, gradient: Array) -> float:
        """The jackknife variance over the model's. Both have the same part from the units' starts."""
        covariance, place = self.maximum.covariance, self.maximum.parameters.place
        if covariance is None:
            return 1.0
        of_starts = gradient * [START_SD in place and name in (INITIAL, START_SD) for name in place]
        jackknife = (self.units - 1) * np.var(self.shifts @ gradient) + of_starts @ covariance @ of_starts
        return float(np.nan_to_num(jackknife / (gradient @ covariance @ gradient), nan=1.0, posinf=1.0))

    @property
    def rate_variance_ratio(self) -> float:
        return self.variance_ratio(self.maximum.parameters.theta({RATE: 1.0}))

    def units_differ(self) -> bool:
        """Whether rates vary between units clearly more than the model allows."""
        df = self.units - 1
        return bool(self.rate_variance_ratio > chdtri(df, 0.01) / df)

    def _factor(self, quantity: Quantity, confidence: Confidence) -> float:
        few = student(self.units, confidence) / confidence.z if confidence.z else 1.0
        return max(few * float(np.sqrt(self.variance_ratio(self.maximum.line(quantity)[1]))), 1.0)

    def widened(
        self, method: Method, maximum: Maximum, requests: Sequence[Request], confidence: Confidence
    ) -> list[Bound]:
        """Stretch each bound away from its estimate, which keeps the profile's lopsidedness."""
        widened = []
        for (quantity, _), bound in zip(requests, method(maximum, requests, confidence), strict=True):
            if bound.value is not None:
                centre = self.maximum.value(quantity)
                stretched = quantity.bound_at(
                    centre + (bound.value - centre) * self._factor(quantity, confidence)
                )
                bound = replace(stretched, caution=stretched.caution or bound.caution)
            widened.append(bound)
        return widened

    def margin(self, life: Quantity, confidence: Confidence) -> float:
        """What the bounds on a log life must gain on each side."""
        error = self.maximum.standard_error(life) or 0.0
        return min((self._factor(life, confidence) - 1) * confidence.z * error, 200.0)


class HigherOrder:
    """Bounds from Skovgaard's (1996) r* = r + ln(u/r)/r, whose covariances are exact for normal data.

    For other data they are averaged over simulated units, which needs no refit.
    """

    def __init__(self, model: PathLikelihood, maximum: Maximum) -> None:
        self.model, self.maximum = model, maximum
        self._at_maximum = cache(lambda free: self._scores(maximum.theta, list(free)))

    def __call__(self, maximum: Maximum, requests: Sequence[Request], confidence: Confidence) -> list[Bound]:
        observed = self.model.observed
        rows, random = observed.rows, observed.random or observed.initial == "random"
        affordable = not random or (rows.sizes**2).sum() <= _MAX_MATRIX_ELEMENTS
        z, every = confidence.z, range(len(requests))
        criticals = [z] * len(requests)

        def signed(places: Iterable[int]) -> list[tuple[Quantity, float]]:
            return [(requests[i][0], requests[i][1] * criticals[i]) for i in places]

        bounds = nearest_bounds(maximum, signed(every))
        active = [i for i, bound in enumerate(bounds) if bound.theta is not None and abs(z) > 0.1]
        t = student(rows.units if random else rows.time.size, confidence)
        notes, sources = dict[int, Caution](), ["normal"] * len(requests)
        for _ in range(1 + (len(requests) < 3) if maximum.surface.slow else _ROUNDS):
            moved = []
            points = {i: (requests[i][0], theta) for i in active if (theta := bounds[i].theta) is not None}
            constraints = self._constraints(points) if affordable else {}
            for i, (_, theta) in points.items():
                shift = (
                    self._correction(theta, *constraints[i], abs(criticals[i]))
                    if i in constraints
                    else np.nan
                )
                wanted, source = z - np.sign(z) * shift, "higher_order"
                if not abs(shift) < max(abs(z), 1.0):
                    notes[i] = Caution.of("student_t")
                if i in notes or (abs(wanted) < abs(t) and self._irregular(theta)):
                    wanted, source = t, "student"
                if abs(wanted - criticals[i]) > 0.005:
                    criticals[i], sources[i] = wanted, source
                    moved.append(i)
            found = nearest_bounds(maximum, signed(moved), [bounds[i] for i in moved])
            for i, bound in zip(moved, found, strict=True):
                bounds[i] = bound
            active = [i for i in moved if sources[i] != "student"]
        return [
            replace(bound.calibrated_by(source=sources[i]), caution=bound.caution or notes.get(i))
            for i, bound in enumerate(on_highest_branch(maximum, signed(every), bounds))
        ]

    def _irregular(self, theta: Array) -> bool:
        """Where random starts have a variance or correlation at its limit, r* can run off. Student's t is its floor."""
        parameters = self.maximum.parameters
        both = np.array([theta, self.maximum.theta])
        resting = ((both <= parameters.lower) | (both >= parameters.upper)) & parameters.free
        return self.model.observed.initial == "random" and bool(resting.any())

    @second_derivatives(False)
    def _scores(self, theta: Array, free: list[int]) -> list[tuple[Array, Array, Array, Array, Array]]:
        """For each group of blocks: mean, covariance, precision, and the a and B of each score aᵀe + eᵀBe/2."""
        groups = []
        for mean, covariance in self.model.moments(theta, free):
            precision = np.linalg.inv(covariance[0])
            linear = (precision @ mean[1:, ..., None])[..., 0]
            groups.append((mean[0], covariance[0], precision, linear, precision @ covariance[1:] @ precision))
        return groups

    def _exact_moments(self, theta: Array, free: Array) -> Array:
        moments = np.zeros((free.size, 2 * free.size + 1))
        groups = zip(self._at_maximum(tuple(free.tolist())), self._scores(theta, free.tolist()), strict=True)
        for (mean, covariance, precision, a, b), (mean_0, _, precision_0, a_0, b_0) in groups:
            offset = (mean - mean_0)[..., None]
            linear = np.concatenate([a, a_0 + (b_0 @ offset)[..., 0], (precision_0 @ offset)[None, ..., 0]])
            quadratic = np.concatenate([b, b_0, (precision_0 - precision)[None]])
            moments += (covariance @ a[..., None]).reshape(free.size, -1) @ linear.reshape(len(linear), -1).T
            moments += (
                (covariance @ b @ covariance).reshape(free.size, -1)
                @ quadratic.reshape(len(linear), -1).T
                / 2
            )
        return moments

    @cached_property
    def _simulated(self) -> tuple[Callable[[Array], tuple[Array, Array]], Array, Array]:
        rows = self.model.observed.rows
        readings = _SIMULATED_READINGS // (10 if self.model.variation.roughness else 1)
        scores = self.model.simulated(self.maximum.theta, readings * rows.units // rows.time.size)
        return scores, *scores(self.maximum.theta)

    def _simulated_moments(self, theta: Array, free: Array) -> Array:
        scores, loglik, own = self._simulated
        loglik_0, other = scores(theta)
        return np.asarray(own[free] @ np.vstack([own[free], other[free], loglik - loglik_0]).T)

    def _free(self, theta: Array) -> Array:
        """The parameters that rest at no limit, either here or at the maximum."""
        both, parameters = np.array([self.maximum.theta, theta]), self.maximum.parameters
        return np.flatnonzero(((both > parameters.lower) & (both < parameters.upper)).all(axis=0))

    def _constraints(self, points: dict[int, tuple[Quantity, Array]]) -> dict[int, Constraint]:
        """Of each quantity at the parameters beside it, where it has one."""
        found = dict[int, Constraint]()
        for i, (quantity, theta) in points.items():
            with suppress(np.linalg.LinAlgError):
                if quantity.backward is None:
                    found[i] = self._by_multiplier(quantity, theta)
        pivoted = {i: (q, at) for i, (q, at) in points.items() if q.backward and q.place in self._free(at)}
        return found | dict(
            zip(pivoted, self._by_pivots([*pivoted.values()]) if pivoted else (), strict=True)
        )

    def _by_multiplier(self, quantity: Quantity, theta: Array) -> Constraint:
        free = self._free(theta)
        _, (slope,), (hessian,) = self.maximum.surface.objective(theta[None], ONLY_ROW)
        _, (first,), (second,) = quantity.derivatives(theta[None], theta.size)
        along = np.linalg.svd(first[None, free])[2][1:].T
        multiplier = slope[free] @ first[free] / (first[free] @ first[free])
        return along, -along.T @ (hessian - multiplier * second)[np.ix_(free, free)] @ along

    def _by_pivots(self, points: Sequence[tuple[Quantity, Array]]) -> Iterator[Constraint]:
        quantities = list(dict.fromkeys(quantity for quantity, _ in points))
        which = np.array([quantities.index(quantity) for quantity, _ in points])
        pinned = np.array([theta for _, theta in points])
        for k, quantity in enumerate(quantities):
            pinned[which == k, quantity.place] = quantity.value(pinned[which == k])
        hessians = self.maximum.surface.maximise_at(quantities, which, pinned).hessian
        with second_derivatives(False):
            slopes = pin_each(quantities, which, pinned)[1]
        for (quantity, theta), slope, hessian in zip(points, slopes, hessians, strict=True):
            free, jacobian = self._free(theta), np.eye(theta.size)
            nuisance, jacobian[quantity.place] = free[free != quantity.place], slope
            yield jacobian[np.ix_(free, nuisance)], -hessian[np.ix_(nuisance, nuisance)]

    def _correction(self, theta: Array, along: Array, observed_0: Array, root: float) -> float:
        """|r*| - |r| at the constrained maximum `theta`."""
        maximum, free = self.maximum, self._free(theta)
        try:
            # Of the estimate's scores with: themselves, the other scores, and l(estimate) - l(theta).
            moments = (self._exact_moments if self.model.gaussian else self._simulated_moments)(theta, free)
        except np.linalg.LinAlgError:
            return np.nan
        expected, crossed, with_ratio = np.split(moments, [free.size, 2 * free.size], axis=1)
        matrices = (
            np.hstack([with_ratio, crossed @ along]),
            expected,
            -maximum.hessian[np.ix_(free, free)],
            observed_0,
        )
        logs = [np.linalg.slogdet(matrix)[1] for matrix in matrices]
        return float((logs[0] - logs[1] + (logs[2] - logs[3]) / 2 - np.log(root)) / root)
