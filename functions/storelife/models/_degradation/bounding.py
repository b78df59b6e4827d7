"""The method by which a degradation fit's quantities are bounded: plainly, to higher order, or by the jackknife."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._core import bounds
from .._core.conditions import Conditions
from .._core.quantity import Quantity
from .._core.results import Confidence, Estimate
from . import cautions
from .crossing import Crossing
from .fitted import FittedPath
from .paths import RATE
from .processes import OneWay
from .small_sample import HigherOrder, UnitJackknife


class PathBounds:
    def __init__(self, fit: FittedPath) -> None:
        self.fit = fit

    def estimates(self, wanted: Sequence[Quantity], confidence: Confidence | None) -> list[Estimate]:
        fit, maximum = self.fit, self.fit.maximum
        if confidence is None or fit.without_scatter:
            return bounds.estimates(maximum, wanted, None)
        maximum = maximum.inner if confidence.bounds == "wald" else maximum
        if jackknife := self._jackknife_for(confidence):
            plain = bounds.PLAIN.get(confidence.bounds, bounds.likelihood)
            widened: dict[str, bounds.Method] = {confidence.bounds: partial(jackknife.widened, plain)}
            return bounds.estimates(maximum, wanted, confidence, widened, lambda *_: [cautions.JACKKNIFE])
        methods: dict[str, bounds.Method] = {**bounds.PLAIN, "calibrated": self._higher_order}
        return bounds.estimates(maximum, wanted, confidence, methods, partial(cautions.about_bounds, fit))

    def readings(
        self, points: Sequence[tuple[float, Conditions]], start: float | None, confidence: Confidence | None
    ) -> list[Estimate]:
        """The mean reading after each time, at the conditions beside it. A known start is certain at time 0."""
        fit = self.fit
        wanted = {
            k: fit.path(use, start).prediction(t)
            for k, (t, use) in enumerate(points)
            if fit.in_doubt(t, start)
        }
        found = dict(
            zip(wanted, self.estimates([*wanted.values()], confidence) if wanted else (), strict=True)
        )
        return [
            found.get(k) or Estimate.certain(fit.prediction(t, use, start), confidence)
            for k, (t, use) in enumerate(points)
        ]

    def at_crossing(
        self, crossing: Crossing, quantity: Callable[[float], Quantity], confidence: Confidence | None
    ) -> Estimate:
        """`quantity` is given a factor: 1 for the estimate, and under the jackknife one for each bound.

        That factor stretches time alike for every life and reliability, so their bounds stay each other's inverse.
        """
        maximum = self.fit.maximum
        heading = crossing.direction * maximum[RATE] > 0
        jackknife = self._jackknife_for(confidence)
        if not (confidence and heading and jackknife) or self.fit.without_scatter:
            return self.estimates([quantity(1.0)], confidence)[0]
        mean_path = Crossing(**vars(crossing)) if self.fit.observed.wiener else crossing
        margin = jackknife.margin(mean_path.life(0.0, maximum), confidence)
        plain = replace(confidence, bounds="wald" if confidence.bounds == "wald" else "likelihood")
        sides = {
            sign: bounds.estimates(maximum, [quantity(float(np.exp(sign * margin)))], plain.only(sign))[0]
            for sign in confidence.signs
        }
        lower, upper = sides[-1].lower if -1 in sides else None, sides[1].upper if 1 in sides else None
        noted = [caution for each in sides.values() for caution in each.cautions]
        value = maximum.estimate(quantity(1.0))
        return Estimate(value, lower, upper).noting(*noted, cautions.JACKKNIFE)

    def _jackknife_for(self, confidence: Confidence | None) -> UnitJackknife | None:
        """The plain bounds of a gamma or inverse Gaussian process are those of its own likelihood."""
        plain = (
            isinstance(self.fit.likelihood.variation, OneWay)
            and confidence
            and confidence.bounds != "calibrated"
        )
        return None if plain else self._jackknife

    @cached_property
    def _jackknife(self) -> UnitJackknife | None:
        """Present where the model takes as independent what may not be."""
        fit, observed = self.fit, self.fit.observed
        if (
            observed.random
            or observed.initial == "random"
            or not observed.repeated
            or not observed.has_replicate_units
            or fit.failure
        ):
            return None
        jackknife = UnitJackknife(fit.likelihood, fit.maximum)
        return jackknife if not observed.increments or jackknife.units_differ() else None

    @cached_property
    def _higher_order(self) -> HigherOrder:
        return HigherOrder(self.fit.likelihood, self.fit.maximum)
