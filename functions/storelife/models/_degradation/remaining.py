"""One tested unit's remaining life, from its last reading.

Its readings tell of its own start and rate, and so give the score s(t) of its being past the threshold after a further
time t, given that it is not past yet. The estimate is a quantile of that. The bounds are on the unit's own remaining
life: they come from s / sqrt(1 + se²), where se is the standard error that the fit leaves in s. They are widened,
if need be, to hold the bounds on the quantile that was asked for, which come from s ± z se.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, stdtr

from ...messages import Message
from .._core import inverse_gaussian
from .._core.arrays import Array, require
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.dual import Dual, Values
from .._core.errors import ModelError
from .._core.quantity import no_bound
from .._core.results import Confidence, Estimate
from .._core.standard import log_sum, normal_score
from .fitted import FittedPath
from .limits import Limits, Threshold
from .paths import BETA, INITIAL, RATE, pace
from .processes import OneWay
from .random_effects import Integrated, Units
from .variation import SIGMA, Wiener

_GRID = np.linspace(-22, 22, 353)
"""Of ln(further time / time that the unit's exposure stands for in use)."""


class RemainingLife:
    def __init__(self, fit: FittedPath, unit: str, threshold: Threshold, use: Conditions) -> None:
        observed, rows, data = fit.observed, fit.observed.rows, fit.observed.data
        require(unit in data.labels, "unknown_choice", name="unit", choices=data.labels[:20])
        require(rows.labels.count(unit) == 1 == data.labels.count(unit), "unit_not_followed", unit=unit)
        require(observed.random or observed.increments or observed.initial == "random", "units_alike")
        self.fit, self.unit = fit, rows.labels.index(unit)
        self.last = int(rows.starts[self.unit] + rows.sizes[self.unit] - 1)
        own = data.select(data.unit == data.labels.index(unit))
        self.use = (
            use if use != NO_CONDITIONS else Conditions(**{k: float(v[-1]) for k, v in own.stresses.items()})
        )
        self.x, first = observed.locate(self.use), float(own.own_initial()[0])
        first = fit.initial() if np.isnan(first) else first
        limits, self.time = Limits.around(threshold, first), float(own.time[-1])
        self.direction = (
            1.0 if limits.lower is None or (limits.upper is not None and fit.maximum[RATE] > 0) else -1.0
        )
        limit = limits.upper if self.direction > 0 else limits.lower
        assert limit is not None
        require(self.direction * fit.maximum[RATE] > 0, "unit_moves_away")
        self.limit, self.latest = (
            observed.standard(limit, Message("the_threshold")),
            observed.standard(float(own.value[-1]), "value"),
        )
        self.start = (
            float(observed.response(own.value[own.time == 0], "value").mean() - observed.origin)
            / observed.scale
            if observed.initial == "own" and not observed.increments
            else 0.0
        )
        past = (
            self.direction * (self.latest - self.limit) >= 0
            if observed.increments
            else self._scores(fit.p, _GRID[:1]).item() > 0
        )
        if past:
            raise ModelError(Message("unit_already_past", unit=unit, time=self.time))

    def _aged(self, p: Values) -> Dual:
        """ln of the unit's exposure so far."""
        likelihood = self.fit.likelihood
        power = likelihood.power(p, self.fit.observed.rows.time / self.fit.observed.longest).take(
            np.array([self.last])
        )
        return (power + 1e-30).log() * (-p[BETA]).exp()

    def _further(self, steps: Array) -> Array:
        """ln of the further times, over the longest on test."""
        return np.asarray(steps + (self._aged(self.fit.p) - pace(self.fit.p, self.x)).item())

    def _scores(self, p: Values, steps: Array) -> Dual:
        likelihood, variation, observed = (
            self.fit.likelihood,
            self.fit.likelihood.variation,
            self.fit.observed,
        )
        aged, further = self._aged(p), self._further(steps)[None]
        power = (log_sum(aged, pace(p, self.x) + further) * p[BETA].exp()).exp()
        g = likelihood.path.bend(p, power)
        if observed.increments:
            mean = p[RATE] * (g - likelihood.path.bend(p, (aged * p[BETA].exp()).exp())) * self.direction
            gap = Dual(np.full((1, 1), self.direction * (self.limit - self.latest)))
            if isinstance(variation, OneWay):
                return variation.score(p, mean, gap)
            assert isinstance(variation, Wiener)
            w, late = (mean / gap).log(), mean.value > gap.value
            s = (variation.log_diffusion(p, self.x) + further - (gap * mean).log()) * 0.5
            return normal_score(inverse_gaussian.log_tail(w, s, late)) * np.where(late, -1.0, 1.0)
        gap = (self.limit - (p[INITIAL] if observed.fits_initial else Dual(self.start))) * self.direction
        if isinstance(variation, Integrated):
            change, variance = self._by_nodes(variation, p, power, g)
            if variation.lognormal:
                spread = (variance / change.squared()).log1p()
                return ((change / gap).log() - spread * 0.5) / spread.sqrt()
            return (change - gap) / variance.sqrt()
        own = variation.given_readings(observed, p, likelihood.terms(p))
        a, b, aa, ab, bb = (
            (each + np.zeros((1, observed.rows.units))).take(np.array([self.unit])) for each in own
        )
        return ((a + (p[RATE] + b) * g) * self.direction - gap) / (
            aa + ab * g * 2.0 + bb * g.squared() + 1e-24
        ).sqrt()

    def _by_nodes(self, variation: Integrated, p: Values, power: Dual, g: Dual) -> tuple[Dual, Dual]:
        """The mean and the variance of the unit's change, over the nodes of its rate."""
        observed, noise = self.fit.observed, (p[SIGMA] * 2.0).exp()
        rows = observed.rows
        unit = Units.of(observed, self.fit.likelihood.terms(p), np.arange(rows.units) == self.unit)
        (own, share, _), terms = variation.nodes(unit, p), unit.terms
        shared = float(observed.shared_error[self.unit]) if observed.shared_error.size else 0.0
        of_start = variation.start_variance(p) + noise * shared
        pull = of_start / (noise + of_start * float(rows.sizes[self.unit]))
        left = (terms.y - variation.mean(p, terms, own)).sums(unit.starts)
        change = (variation.mean(p, terms._replace(power=power, g=g), own) + left * pull) * self.direction
        total, first, second = (
            each.mapped(lambda stack: stack.sum(axis=1))
            for each in (share, share * change, share * change.squared())
        )
        return first / total, second / total - (first / total).squared() + pull * noise

    def _time_at(self, chances: Callable[[Array], Array], fraction: float) -> float | None:
        """When this fraction of the chance that is left has been used; None if never."""
        from scipy.optimize import brentq

        on_grid = np.nan_to_num(chances(_GRID))
        wanted = on_grid[0] + fraction * (1 - on_grid[0])
        if not (reached := on_grid >= wanted).any():
            return None
        k = int(reached.argmax())
        step = brentq(
            lambda at: np.nan_to_num(chances(np.array([at]))[0]) - wanted, _GRID[k - 1], _GRID[k], xtol=1e-9
        )
        return float(self.fit.observed.longest * np.exp(self._further(np.array(step))))

    def quantile(self, fraction: float) -> float | None:
        return self._time_at(lambda steps: ndtr(self._scores(self.fit.p, steps).value[0]), fraction)

    def estimate(self, fraction: float, confidence: Confidence | None) -> Estimate:
        maximum, found = self.fit.maximum.inner, Estimate(self.quantile(fraction))
        if confidence is None or self.fit.without_scatter or maximum.covariance is None:
            return found
        covariance, observed = maximum.covariance, self.fit.observed
        # Only the error of the readings is known from all of them. What differs between units is known from the units.
        df = observed.y.size - 2 if observed.increments else observed.rows.units - observed.rate_coefficients

        def chances(side: int, steps: Array) -> Array:
            """With a `side`, those at that bound on the score."""
            score, gradient, _ = self._scores(maximum.variables, steps).by_column(len(covariance))
            variance = np.einsum("ki,ij,kj->k", gradient, covariance, gradient)
            if side:
                return np.asarray(ndtr(score - side * confidence.z * np.sqrt(variance)))
            widened = score / np.sqrt(1 + variance)
            return np.asarray(
                stdtr(max(df, 1), widened) if confidence.bounds == "calibrated" else ndtr(widened)
            )

        for side in confidence.signs:
            bound = self._time_at(partial(chances, 0), confidence.tail if side < 0 else 1 - confidence.tail)
            if bound and side * (fraction - 0.5) > 0:
                of_quantile = self._time_at(partial(chances, side), fraction)
                bound = of_quantile and (min if side < 0 else max)(bound, of_quantile)
            found = replace(found, lower=bound) if side < 0 else replace(found, upper=bound)
            found = found if bound else found.noting(*filter(None, [no_bound(side).caution]))
        return found
