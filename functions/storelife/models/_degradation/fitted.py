"""A degradation likelihood at its highest point, and the plain answers that it gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ...messages import Message
from .._core.arrays import Array
from .._core.conditions import Conditions
from .._core.dual import Values
from .._core.errors import ModelError, NotEstimableError
from .._core.quantity import Quantity
from .._core.surface import Maximum
from .coefficients import named_coefficients
from .crossing import Crossing, Use
from .first_passage import FirstPassage
from .likelihood import PathLikelihood
from .limits import Limits, RelativeLimits, Threshold
from .observations import Observations
from .paths import BETA, INITIAL, RATE
from .variation import SIGMA, SMALLEST_SIGMA, SPREAD


@dataclass(frozen=True)
class FittedPath:
    likelihood: PathLikelihood
    maximum: Maximum
    failure: Message | None = None
    """Why that is only the highest point found, if it is."""
    loose: tuple[str, ...] = ()
    """The parameters that then run off, although the readings have a trend."""
    specimens: bool = False
    """Every reading is of a specimen of its own, so that sigma is scatter between specimens too."""

    @property
    def observed(self) -> Observations:
        return self.likelihood.observed

    @property
    def p(self) -> Values:
        return self.maximum.p

    @cached_property
    def loglik(self) -> float:
        """On the response's scale. With each unit's own start, that of the changes from it."""
        return float(
            self.likelihood.by_unit(self.p).value.sum() - self.observed.y.size * np.log(self.observed.scale)
        )

    @property
    def beta(self) -> float:
        return float(np.exp(self.maximum[BETA]))

    @property
    def without_spread(self) -> bool:
        return not self.observed.random or self.maximum[SPREAD] < 1e-8

    @property
    def without_scatter(self) -> bool:
        return bool(self.maximum[SIGMA] < np.log(10 * SMALLEST_SIGMA))

    @cached_property
    def coefficients(self) -> dict[str, Quantity | None]:
        return named_coefficients(self.likelihood, self.maximum)

    def coefficient(self, name: str) -> float | None:
        quantity = self.coefficients[name]
        return None if quantity is None else self.maximum.estimate(quantity)

    def required(self) -> "FittedPath":
        if self.failure:
            raise NotEstimableError(self.failure)
        return self

    def path(self, use: Conditions, start: float | None) -> Use:
        observed = self.observed
        return Use(
            self.likelihood,
            observed.locate(use),
            None if start is None else observed.standard(start, "start"),
        )

    def initial(self, start: float | None = None) -> float:
        """The reading that the mean path starts from."""
        return self.observed.natural(float(self.maximum[INITIAL])) if start is None else start

    def crossing(
        self, threshold: Threshold, use: Conditions, start: float | None, *, other: bool = False
    ) -> Crossing:
        """Of two limits, that which the mean path heads for, or the `other`."""
        observed, path, initial = self.observed, self.path(use, start), self.initial(start)
        limits = Limits.around(threshold, initial)
        if limits.exceeded_by(initial) or initial in (limits.lower, limits.upper):
            raise ModelError(Message("starts_beyond_limit", initial=initial))
        rising = limits.lower is None or (limits.upper is not None and (self.maximum[RATE] > 0) != other)
        limit = limits.upper if rising else limits.lower
        assert limit is not None
        follows = 0.0
        if isinstance(threshold, RelativeLimits):
            follows = threshold.following(limit, initial, observed.model.response == "log")
        level = observed.standard(limit, Message("the_threshold")) - follows * path.initial(self.p).item()
        kind = FirstPassage if observed.wiener else Crossing
        noisy = self.specimens or not observed.random
        found = kind(path.likelihood, path.x, path.start, level, 1 if rising else -1, follows, noisy)
        return found.rounded_off(self.p)

    def life(self, threshold: Threshold, fraction: float, use: Conditions, start: float | None) -> float:
        """0 if the fraction is past the threshold from the start, and infinite if it never is."""
        crossing, score = self.crossing(threshold, use, start), float(ndtri(fraction))
        if crossing.direction * self.maximum[RATE] <= 0 or score >= crossing.final_score(self.p):
            return np.inf
        if score <= crossing.score(self.p, -np.inf)[0, 0]:
            return 0.0
        return float(self.observed.longest * np.exp(crossing.log_time(self.p, score)[0, 0]))

    def reliability(self, threshold: Threshold, time: float, use: Conditions, start: float | None) -> float:
        return float(ndtr(-self.crossing(threshold, use, start).score(self.p, self.log_time(time)))[0, 0])

    def prediction(self, time: float, use: Conditions, start: float | None) -> float:
        return self.maximum.estimate(self.path(use, start).prediction(time))

    def log_time(self, time: float) -> float:
        return float(np.log(time / self.observed.longest))

    def residuals(self) -> tuple[Array, Array, Array]:
        """Each observation's departure from the mean path, its g, and the variance of its own error."""
        likelihood, y = self.likelihood, self.observed.y
        variance = likelihood.variation.log_variance(self.observed, self.p).exp().value[0] + np.zeros(y.size)
        return y - likelihood.mean(self.p).value[0], likelihood.g(self.p).value[0], variance
