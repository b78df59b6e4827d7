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
from .solved import LognormalCrossing, OneWayCrossing, RelativeCrossing, SolvedCrossing
from .variation import SIGMA, SMALLEST_SIGMA, SPREAD, Leftover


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
        censored = self.observed.rows.censored
        measured = self.observed.y.size if censored is None else (censored == 0).sum()
        return float(self.likelihood.by_unit(self.p).value.sum() - measured * np.log(self.observed.scale))

    @property
    def aicc(self) -> float:
        """Infinite with too few observations. Units' own starts are not counted."""
        free, n = (
            int(self.maximum.parameters.free.sum()) - 2 * bool(self.observed.starts.size),
            self.observed.y.size,
        )
        return -2 * self.loglik + 2 * free * n / (n - free - 1) if n > free + 1 else np.inf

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
        noisy = self.specimens or observed.specimens or not (observed.random or observed.initial == "random")
        found = self._kind_of_crossing(
            path.likelihood, path.x, path.start, level, 1 if rising else -1, follows, noisy
        )
        return found.rounded_off(self.p)

    @property
    def _kind_of_crossing(self) -> type[Crossing]:
        observed, model = self.observed, self.observed.model
        if observed.increments:
            return FirstPassage if observed.wiener else OneWayCrossing
        if model.rate == "lognormal" or model.errors == "relative":
            return LognormalCrossing if model.rate == "lognormal" else RelativeCrossing
        return Crossing if model.path == "power" and observed.initial != "random" else SolvedCrossing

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

    def in_doubt(self, time: float, start: float | None) -> bool:
        """Whether the mean reading at this time is an estimate."""
        return time > 0 or (start is None and self.likelihood.parameters[INITIAL].free)

    def prediction(self, time: float, use: Conditions, start: float | None) -> float:
        return self.maximum.estimate(self.path(use, start).prediction(time))

    def log_time(self, time: float) -> float:
        return float(np.log(time / self.observed.longest))

    def residuals(self) -> tuple[Array, Array, Array]:
        """Each observation's departure from the mean path, its g, and the variance of its own error."""
        likelihood, y = self.likelihood, self.observed.y
        g = likelihood.g(self.p)
        variance = likelihood.variation.log_variance(self.observed, self.p, g).exp().value[0] + np.zeros(
            y.size
        )
        return y - likelihood.mean(self.p).value[0], g.value[0], variance

    @property
    def farthest(self) -> float:
        """The largest g that any unit reached."""
        g = self.likelihood.g(self.p).value[0]
        return float((np.add.reduceat(g, self.observed.rows.starts) if self.observed.increments else g).max())

    @cached_property
    def leftover(self) -> Leftover:
        return self.likelihood.variation.leftover(self.observed, self.p, self.likelihood.terms(self.p))
