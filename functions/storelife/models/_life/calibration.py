"""Calibrated bounds: profile bounds whose critical value comes from simulation, not from the normal law.

For Weibull, lognormal and exponential tests stopped by count, the signed root has the same law whatever
the parameters, so the bound is exact but for simulation error. Elsewhere the test is simulated at the
most likely parameters on the bound itself, and the bound and its critical value are refined in turn.
That would take too long for several modes, steps, late entry, the gamma, and quantities without a pivot. Those are
simulated once, at the estimates.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from ...messages import Message
from .._core.arrays import Array
from .._core.bounds import Request, likelihood
from .._core.cautions import Caution
from .._core.dual import Derivatives
from .._core.joint import joint_surface, places
from .._core.newton import MAX_STEPS, Ascent
from .._core.profile import profile_bounds
from .._core.quantity import Bound, Critical, Quantity
from .._core.results import Confidence
from .._core.standard import SMALLEST_EXTREME
from .._core.surface import Maximum, Surface
from .fitted import has_maximum
from .problem import Problem
from .simulation import Draws, Scheme, TooManyFailuresError

_MAX_WIDTH = 400
_MAX_ELEMENTS = 4_000_000
_MANY = 30
"""Failures from which the signed root's law hardly depends on the parameters, so one simulation serves."""
_MOST = 0.75
_ROUNDS = 4
_TOLERANCE = 1e-4
_Refits = tuple[Surface, Ascent, Array]
"""The distinct simulated tests, their fits, and which of them each replicate is."""
_LAST = WeakKeyDictionary[Maximum, tuple[Hashable, _Refits]]()
"""Only the latest are kept. A fit's bounds, and its formulas, often need the same."""


def _instead(reason: Message) -> Caution:
    return Caution.of("not_calibrated", reason=reason)


def calibrated(
    problems: Sequence[Problem], maximum: Maximum, requests: Sequence[Request], confidence: Confidence
) -> list[Bound]:
    """Several `problems` are failure modes, and `maximum` is then their joint one."""
    if not all(problem.distribution.plain for problem in problems):
        why = _instead(Message("why_compound"))
        return [
            replace(each, caution=each.caution or why) for each in likelihood(maximum, requests, confidence)
        ]
    calibration = _Calibration(
        problems, maximum, confidence, all(quantity.backward for quantity, _ in requests)
    )
    if not calibration.refined:
        return calibration.at_estimates(requests)
    return calibration.on_bounds(requests)


class _Calibration:
    def __init__(
        self, problems: Sequence[Problem], maximum: Maximum, confidence: Confidence, pivoted: bool
    ) -> None:
        self.problems, self.maximum, self.confidence = problems, maximum, confidence
        self.problem, self.schemes = problems[0], [Scheme(problem) for problem in problems]
        self.scheme, self.width = self.schemes[0], sum(scheme.width for scheme in self.schemes)
        self.refined = (
            pivoted
            and len(problems) == 1
            and self.problem.plain
            and self.problem.y_entry is None
            and self.problem.distribution.cost < 5
        )
        chosen = int(np.clip(100_000 // self.width, 1000, 4000)) if self.refined else 1000
        self.replicates = confidence.replicates or max(chosen, int(20 / min(confidence.tail, 0.5)))

    def at_estimates(self, requests: Sequence[Request]) -> list[Bound]:
        if self._has_chi_square:
            return [self._chi_square(*request) for request in requests]
        obstacle, wanted, reasons = self._obstacle(), [], []
        for quantity, sign in requests:
            reason = obstacle or (Message("why_slow_quantity") if quantity.slow else None)
            critical = None if reason else self._critical(quantity, sign, self.maximum.theta)
            wanted.append((quantity, sign * self.confidence.z if critical is None else critical))
            reasons.append(None if critical is not None else reason or Message("why_few_simulations"))
        return [
            replace(bound, caution=bound.caution or _instead(reason))
            if reason
            else bound.calibrated_by(source="simulated", count=self.replicates)
            for bound, reason in zip(profile_bounds(self.maximum, wanted), reasons, strict=True)
        ]

    def on_bounds(self, requests: Sequence[Request]) -> list[Bound]:
        """From the plain profile bounds. In each round, those that have not settled are moved together."""
        if self._has_chi_square:
            return [self._chi_square(*request) for request in requests]
        bounds = likelihood(self.maximum, requests, self.confidence)
        if reason := self._obstacle():
            return [replace(each, caution=each.caution or _instead(reason)) for each in bounds]
        criticals = {k: sign * self.confidence.z for k, (_, sign) in enumerate(requests)}
        for done in range(_ROUNDS):
            moved, going = {}, {}
            for k, critical in criticals.items():
                (quantity, sign), bound = requests[k], bounds[k]
                once = self._is_pivotal(quantity) or (
                    self.problem.data.failures >= _MANY and not self._limited
                )
                theta = None if once or bound.value is None else bound.theta
                simulated = self._critical(quantity, sign, self.maximum.theta if theta is None else theta)
                if simulated is None and not done and theta is not None:
                    simulated, theta = self._critical(quantity, sign, self.maximum.theta), None
                if simulated is not None:
                    moved[k] = simulated
                    going[k] = not (once or abs(simulated - critical) < 0.02 or (done and theta is None))
                elif not done:
                    bounds[k] = replace(
                        bound, caution=bound.caution or _instead(Message("why_few_simulations"))
                    )
            found = profile_bounds(self.maximum, [(requests[k][0], each) for k, each in moved.items()])
            for k, bound in zip(moved, found, strict=True):
                bounds[k] = bound.calibrated_by(source="simulated", count=self.replicates)
            criticals = {k: each for k, each in moved.items() if going[k] and bounds[k].value is not None}
        return bounds

    def _obstacle(self) -> Message | None:
        if any(scheme.mixed for scheme in self.schemes):
            return Message("why_mixed_failures")
        if self.width > _MAX_WIDTH / (
            1 if self.refined else (self.problem.distribution.cost + 3 * bool(self.problem.clock)) ** 0.5
        ):
            return Message("why_much_data")
        if self.replicates * min(self.confidence.tail, 1 - self.confidence.tail) < 10:
            return Message("why_few_replicates")
        if self.replicates * self.width > _MAX_ELEMENTS:
            return Message("why_large_simulation")
        return None

    @property
    def _limited(self) -> bool:
        return any(
            not term.held and np.isfinite([term.lower, term.upper]).any() for term in self.problem.terms
        )

    def _is_pivotal(self, quantity: Quantity) -> bool:
        problem = self.problem
        if self._limited or not self.scheme.by_count:
            return False
        return problem.shape_held or (problem.distribution.location_scale and quantity.pivotal)

    @property
    def _has_chi_square(self) -> bool:
        """With only a scale to estimate, exponential and Weibull life have the classical exact bounds."""
        problem = self.problem
        scale_only = self.maximum.parameters.free.sum() == 1 and problem.shape_held
        return bool(
            scale_only
            and problem.distribution.standard is SMALLEST_EXTREME
            and not problem.data.has_intervals
        )

    def _chi_square(self, quantity: Quantity, sign: int) -> Bound:
        problem, scheme = self.problem, self.scheme
        # Towards longer life, or towards shorter.
        sign *= 1 if self.maximum.line(quantity)[1] @ problem.parameters.free >= 0 else -1
        failures, tail = problem.data.failures, self.confidence.tail
        by_time = sign < 0 and not scheme.by_count
        exposure = gammainccinv(failures + by_time, tail) if sign < 0 else gammaincinv(failures, tail)
        theta = self.maximum.theta.copy()
        theta[problem.parameters.free] += np.exp(theta[problem.scatter]) * np.log(failures / exposure)
        caution = Caution.of("conservative_bound")
        value = float(np.clip(quantity.value(theta[None])[0], *quantity.span))
        drop = exposure - failures - failures * np.log(exposure / failures)
        critical = Critical(float(np.sqrt(2 * drop)), "chi_square", 2 * int(failures + by_time))
        return Bound(value, theta, caution if by_time else None, critical)

    @property
    def _places(self) -> list[slice]:
        return list(places(problem.parameters for problem in self.problems))

    def _have_maxima(self, fits: Ascent) -> Array:
        parts = (
            replace(fits, theta=fits.theta[:, own], last_step=fits.last_step[:, own]) for own in self._places
        )
        return np.asarray(np.logical_and.reduce(list(map(has_maximum, parts, self.problems))))

    def _refit(self, theta: Array) -> _Refits:
        key = theta.tobytes(), self.replicates, self.refined
        if (last := _LAST.get(self.maximum)) and last[0] == key:
            return last[1]
        draws, several, surfaces = Draws(self.replicates), len(self.problems) > 1, []
        for problem, scheme, own in zip(self.problems, self.schemes, self._places, strict=True):
            blocks, tests = scheme.simulate(theta[own], draws, distinct=not several)
            surfaces.append(problem.surface(blocks))
        surface, starts = (
            joint_surface(surfaces) if several else surfaces[0],
            np.tile(theta, (tests.max() + 1, 1)),
        )
        found = surface, surface.maximise(starts, _TOLERANCE, MAX_STEPS if self.refined else 25), tests
        _LAST.clear()
        _LAST[self.maximum] = key, found
        return found

    @np.errstate(all="ignore")
    def _critical(self, quantity: Quantity, sign: int, theta: Array) -> float | None:
        """The tail quantile of the signed root, in tests simulated at `theta`."""
        scatter = theta[self.problem.scatter]
        if scatter > 0 and self.problem.distribution.is_degenerate(scatter) and not self.problem.shape_held:
            return None
        try:
            surface, free, tests = self._refit(theta)
        except TooManyFailuresError:
            return None
        # A test without a maximum gets no bound from us, so it has no part in how often bounds hold.
        rows = tests[self._have_maxima(free)[tests]]
        if rows.size < 0.1 * self.replicates:
            return None
        root = self._roots(quantity, sign, theta, surface, free, rows)
        if root.size < 0.9 * rows.size:
            return None
        critical = float(np.quantile(root, 1 - self.confidence.tail))
        # A limit on a coefficient, or many tests left out, can shrink the root's tail on average only.
        # Neither may make these data claim more than their plain profile does.
        distorted = self._limited or rows.size < _MOST * self.replicates or critical * self.confidence.z < 0
        return sign * (max(critical, self.confidence.z) if distorted else critical)

    def _roots(
        self, quantity: Quantity, sign: int, theta: Array, surface: Surface, free: Ascent, rows: Array
    ) -> Array:
        """The signed roots, turned so that the tail wanted is the upper one. Only that tail's are exact.

        The profile is at least the likelihood at `theta` itself, which gives each root a ceiling at no cost. A test
        whose ceiling is below the critical value cannot move it, and is not fitted again.
        """
        start, truth = theta.copy(), quantity.value(theta[None])[0]
        if quantity.backward:
            start[quantity.place] = truth
        # Tests without a maximum can lie where a quantile takes long to find.
        sets, each = np.unique(rows, return_inverse=True)
        side = sign * np.sign(truth - quantity.value(free.theta[sets]))[each]
        root = np.where(side <= 0, 0.0, np.sqrt(2 * np.maximum(free.loglik - free.at_start, 0.0))[rows])
        rough, level = np.ones(rows.size, dtype=bool), 1 - self.confidence.tail
        floor = min(0.8 * self.confidence.z, np.nanquantile(root, level, method="lower"))
        while (needed := np.flatnonzero(rough & ~(root < floor))).size:
            sets, each = np.unique(rows[needed], return_inverse=True)
            kept = replace(surface, objective=partial(_of_sets, surface, sets))
            starts = np.tile(start, (sets.size, 1))
            if quantity.backward:
                held = kept.maximise_at([quantity], 0 * sets, starts, _TOLERANCE)
                profile = np.where(held.reached, held.loglik, np.nan)
            else:
                profile = kept.profile_near(
                    quantity, starts, self.maximum.standard_error(quantity) or 1.0, 2e-3
                )
            exact = np.sqrt(np.maximum(2 * (free.loglik[sets] - profile), 0.0))
            root[needed], rough[needed] = side[needed] * exact[each], False
            floor = min(floor, np.nanquantile(root, level, method="lower"))
        return root[np.isfinite(root)]


def _of_sets(surface: Surface, sets: Array, theta: Array, rows: Array) -> Derivatives:
    return surface.objective(theta, sets[rows])
