"""Critical values that keep degradation bounds honest with few units."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import chdtri, stdtrit

from .._arrays import Array
from .._cautions import Caution
from .._newton import solve_free
from .._profile import Bound, Peak, Quantity, Request
from .._results import Confidence
from .dual import Dual
from .likelihood import PathLikelihood
from .observations import P

_MAX_MATRIX_ELEMENTS = 300_000
_ROUNDS = 4


def student(units: int, confidence: Confidence) -> float:
    return -float(stdtrit(max(units - 1, 1), confidence.tail))


class UnitJackknife:
    """For a model that takes a unit's readings as independent: how far leaving out each unit moves the fit."""

    def __init__(self, likelihood: PathLikelihood, peak: Peak) -> None:
        self.peak, self.units = peak, likelihood.seen.rows.units
        varied = likelihood.varied
        each = likelihood.by_unit(Dual.variables(peak.theta[None], varied))
        rest = peak.hessian[np.ix_(varied, varied)] - each.second[0]
        self.shifts = np.zeros((self.units, len(P)))
        self.shifts[:, varied] = solve_free(rest, each.first[0], np.ones(each.first[0].shape, dtype=bool))

    def variance_ratio(self, gradient: Array) -> float:
        """The jackknife variance over the model's. Both have the same part from the units' starts."""
        covariance = self.peak.covariance
        if covariance is None:
            return 1.0
        of_starts = np.zeros(len(P))
        if covariance[P.LOG_START_SD, P.LOG_START_SD]:
            of_starts[[P.INITIAL, P.LOG_START_SD]] = gradient[[P.INITIAL, P.LOG_START_SD]]
        jackknife = (self.units - 1) * np.var(self.shifts @ gradient) + of_starts @ covariance @ of_starts
        return float(np.nan_to_num(jackknife / (gradient @ covariance @ gradient), nan=1.0, posinf=1.0))

    @property
    def rate_variance_ratio(self) -> float:
        return self.variance_ratio(np.eye(len(P))[P.RATE])

    def units_differ(self) -> bool:
        """Whether rates vary between units clearly more than the model allows."""
        df = self.units - 1
        return bool(self.rate_variance_ratio > chdtri(df, 0.01) / df)

    def _factor(self, quantity: Quantity, confidence: Confidence) -> float:
        few = student(self.units, confidence) / confidence.z if confidence.z else 1.0
        return max(few * float(np.sqrt(self.variance_ratio(self.peak.gradient(quantity)))), 1.0)

    def widen(self, requests: list[Request], confidence: Confidence) -> list[Bound]:
        """Stretch each bound away from its estimate, which keeps the profile's lopsidedness."""
        widened = []
        for quantity, _, bound in requests:
            if bound.value is not None:
                centre = self.peak.value(quantity)
                stretched = quantity.bound_at(
                    centre + (bound.value - centre) * self._factor(quantity, confidence)
                )
                bound = replace(stretched, caution=stretched.caution or bound.caution)
            widened.append(bound)
        return widened

    def margin(self, life: Quantity, confidence: Confidence) -> float:
        """What the bounds on a log life must gain on each side."""
        error = self.peak.standard_error(life) or 0.0
        return min((self._factor(life, confidence) - 1) * confidence.z * error, 200.0)


class HigherOrder:
    """Bounds from Skovgaard's (1996) r* = r + ln(u/r)/r, whose covariances are exact for normal data."""

    def __init__(self, likelihood: PathLikelihood, peak: Peak, confidence: Confidence) -> None:
        self.likelihood, self.peak, self.confidence = likelihood, peak, confidence
        self._at_peak = cache(lambda free: self._scores(peak.theta, np.array(free)))

    def bounds(self, requests: list[Request]) -> list[Bound]:
        rows = self.likelihood.seen.rows
        affordable = not self.likelihood.seen.random or (rows.sizes**2).sum() <= _MAX_MATRIX_ELEMENTS
        z = self.confidence.z
        bounds = [bound for _, _, bound in requests]
        criticals = [z] * len(requests)
        active = [i for i, bound in enumerate(bounds) if bound.theta is not None and abs(z) > 0.1]
        notes = {}
        for _ in range(_ROUNDS):
            moved = []
            for i in active:
                theta = bounds[i].theta
                if theta is None:
                    continue
                shift = self._correction(requests[i][0], theta, abs(criticals[i])) if affordable else np.nan
                wanted = z - np.sign(z) * shift
                if not abs(shift) < max(abs(z), 1.0):
                    wanted = student(
                        rows.units if self.likelihood.seen.random else rows.time.size, self.confidence
                    )
                    notes[i] = Caution.of("student_t")
                if abs(wanted - criticals[i]) > 0.005:
                    criticals[i] = wanted
                    moved.append(i)
            found = self.peak.profile_bounds(
                [requests[i][0] for i in moved], [requests[i][1] * criticals[i] for i in moved]
            )
            for i, bound in zip(moved, found, strict=True):
                bounds[i] = bound
            active = [i for i in moved if i not in notes]
        return [replace(bound, caution=bound.caution or notes.get(i)) for i, bound in enumerate(bounds)]

    def _scores(self, theta: Array, free: Array) -> list[tuple[Array, Array, Array, Array, Array]]:
        """For each group of blocks: mean, covariance, precision, and the a and B of each score aᵀe + eᵀBe/2."""
        steps = 1e-6 * np.eye(len(P))[free]
        above, below = (
            [list(self.likelihood.moments(theta + sign * step)) for step in steps] for sign in (1, -1)
        )
        groups = []
        for k, (mean, covariance) in enumerate(self.likelihood.moments(theta)):
            by_mean, by_covariance = (
                np.array(
                    [(up[k][part] - down[k][part]) / 2e-6 for up, down in zip(above, below, strict=True)]
                )
                for part in (0, 1)
            )
            precision = np.linalg.inv(covariance)
            linear = (precision @ by_mean[..., None])[..., 0]
            groups.append((mean, covariance, precision, linear, precision @ by_covariance @ precision))
        return groups

    def _correction(self, quantity: Quantity, theta: Array, root: float) -> float:
        """|r*| - |r| at the constrained maximum `theta`."""
        peak, surface = self.peak, self.peak.surface
        inside = [(each > surface.lower) & (each < surface.upper) for each in (peak.theta, theta)]
        free = np.flatnonzero(inside[0] & inside[1])
        if quantity.pivot not in free:
            return np.nan
        eta = theta.copy()
        eta[quantity.pivot] = quantity.value(theta[None])[0]
        held = surface.maximise_at([quantity], np.zeros(1, dtype=int), eta[None])
        nuisance = free[free != quantity.pivot]
        jacobian = np.eye(len(P))
        jacobian[quantity.pivot] = quantity.pin(eta[None])[1][0]

        # Covariances, under the estimate, of its scores with: themselves, the other scores, and l(estimate) - l(theta).
        moments = np.zeros((free.size, 2 * free.size + 1))
        try:
            groups = zip(self._at_peak(tuple(free)), self._scores(theta, free), strict=True)
        except np.linalg.LinAlgError:
            return np.nan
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
        expected, crossed, with_ratio = np.split(moments, [free.size, 2 * free.size], axis=1)
        numerator = np.hstack([with_ratio, crossed @ jacobian[np.ix_(free, nuisance)]])
        observed, observed_0 = -peak.hessian[np.ix_(free, free)], -held.hessian[0][np.ix_(nuisance, nuisance)]
        logs = [np.linalg.slogdet(matrix)[1] for matrix in (numerator, expected, observed, observed_0)]
        return float((logs[0] - logs[1] + (logs[2] - logs[3]) / 2 - np.log(root)) / root)
