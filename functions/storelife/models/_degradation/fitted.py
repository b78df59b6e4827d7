"""A degradation likelihood at its highest point, and the plain answers that it gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..._messages import Message
from .._arrays import Array
from .._conditions import Conditions
from .._errors import ModelError, NotEstimableError
from .._profile import Parameter, Peak, Quantity
from . import quantities
from .dual import Dual
from .likelihood import SMALLEST_SIGMA, PathLikelihood, constants
from .limits import Limits, RelativeLimits, Threshold
from .observations import Observations, P
from .quantities import Crossing, FirstPassage, Use


@dataclass(frozen=True)
class FittedPath:
    likelihood: PathLikelihood
    peak: Peak
    failure: Message | None = None
    """Why the peak is no maximum, if it is none."""
    loose: tuple[int, ...] = ()
    """The parameters that then run off, although the readings have a trend."""
    specimens: bool = False
    """Every reading is of a specimen of its own, so that sigma is scatter between specimens too."""

    @property
    def seen(self) -> Observations:
        return self.likelihood.seen

    @cached_property
    def p(self) -> list[Dual]:
        return constants(self.peak.theta[None])

    @cached_property
    def loglik(self) -> float:
        """On the response's scale. With each unit's own start, that of the changes from it."""
        return float(self.likelihood.by_unit(self.p).value.sum() - self.seen.y.size * np.log(self.seen.scale))

    @property
    def beta(self) -> float:
        return float(np.exp(self.peak.theta[P.LOG_BETA]))

    @property
    def without_spread(self) -> bool:
        return bool(self.peak.theta[P.RATE_SPREAD] < 1e-8)

    @property
    def without_scatter(self) -> bool:
        return bool(self.peak.theta[P.LOG_SIGMA] < np.log(10 * SMALLEST_SIGMA))

    @cached_property
    def coefficients(self) -> dict[str, Quantity | None]:
        """By their names in `PathModel`'s equation; None for one that is not in the model."""
        likelihood, theta, seen = self.likelihood, self.peak.theta, self.seen

        def parameter(place: P, unit: float = 1.0, origin: float = 0.0, logged: bool = False) -> Parameter:
            span = (likelihood.lower[place], likelihood.upper[place])
            return Parameter(place, span, unit=unit, origin=origin, logged=logged)

        thermal, humid = seen.axes.values()
        eta: Quantity | None = None
        ea: Quantity | None = None
        if likelihood.holds_ea:
            ea = parameter(P.ETA, 1 / thermal.unit)
            eta = quantities.eta_from_ea(likelihood) if theta[P.ETA] else ea
        elif thermal.in_model:
            eta, ea = parameter(P.ETA, 1 / thermal.unit), quantities.activation_energy(likelihood)
        named: dict[str, Quantity | None] = {"initial": parameter(P.INITIAL, seen.scale, seen.origin)}
        if seen.wiener:
            named |= {
                "drift": quantities.rate(likelihood, theta),
                "eta_ev": eta,
                "sigma": quantities.diffusion(likelihood),
            }
        else:
            named |= {
                "lambda": quantities.rate(likelihood, theta),
                "lambda_sd": quantities.rate_spread(likelihood, theta) if seen.random else None,
                "eta_ev": eta,
                "beta": parameter(P.LOG_BETA, logged=True),
                "sigma": parameter(P.LOG_SIGMA, origin=float(np.log(seen.scale)), logged=True),
            }
        return named | {"ea_ev": ea, "n_rh": parameter(P.HUMID, 1 / humid.unit) if humid.in_model else None}

    def coefficient(self, name: str) -> float | None:
        quantity = self.coefficients[name]
        return None if quantity is None else quantity.report(self.peak.value(quantity))

    def required(self) -> "FittedPath":
        if self.failure:
            raise NotEstimableError(self.failure)
        return self

    def path(self, use: Conditions, start: float | None) -> Use:
        seen = self.seen
        return Use(
            self.likelihood, seen.locate(use), None if start is None else seen.standard(start, "start")
        )

    def initial(self, start: float | None = None) -> float:
        """The reading that the mean path starts from."""
        return self.seen.natural(float(self.peak.theta[P.INITIAL])) if start is None else start

    def crossing(
        self, threshold: Threshold, use: Conditions, start: float | None, *, other: bool = False
    ) -> Crossing:
        """Of two limits, that which the mean path heads for, or the `other`."""
        seen, path, initial = self.seen, self.path(use, start), self.initial(start)
        limits = Limits.around(threshold, initial)
        if limits.exceeded_by(initial) or initial in (limits.lower, limits.upper):
            raise ModelError(Message("starts_beyond_limit", initial=initial))
        rising = limits.lower is None or (limits.upper is not None and (self.peak.theta[P.RATE] > 0) != other)
        limit = limits.upper if rising else limits.lower
        assert limit is not None
        follows = 0.0
        if isinstance(threshold, RelativeLimits):
            follows = threshold.following(limit, initial, seen.model.response == "log")
        level = seen.standard(limit, Message("the_threshold")) - follows * path.initial(self.p).item()
        kind = FirstPassage if seen.wiener else Crossing
        noisy = self.specimens or not seen.random
        found = kind(path.likelihood, path.x, path.start, level, 1 if rising else -1, follows, noisy)
        return found.rounded_off(self.p)

    def life(self, threshold: Threshold, fraction: float, use: Conditions, start: float | None) -> float:
        """0 if the fraction is past the threshold from the start, and infinite if it never is."""
        crossing, score = self.crossing(threshold, use, start), float(ndtri(fraction))
        if crossing.direction * self.peak.theta[P.RATE] <= 0 or score >= crossing.final_score(self.p):
            return np.inf
        if score <= crossing.score(self.p, -np.inf)[0, 0]:
            return 0.0
        return float(self.seen.longest * np.exp(crossing.log_time(self.p, score)[0, 0]))

    def reliability(self, threshold: Threshold, time: float, use: Conditions, start: float | None) -> float:
        return float(ndtr(-self.crossing(threshold, use, start).score(self.p, self.log_time(time)))[0, 0])

    def prediction(self, time: float, use: Conditions, start: float | None) -> float:
        quantity = self.path(use, start).prediction(time)
        return quantity.report(self.peak.value(quantity))

    def log_time(self, time: float) -> float:
        return float(np.log(time / self.seen.longest))

    def residuals(self) -> tuple[Array, Array, Array]:
        """Each observation's departure from the mean path, its g, and the variance of its own error."""
        mean, g, log_variance = (
            np.broadcast_to(part.value[0], self.seen.y.shape) for part in self.likelihood.parts(self.p)
        )
        return self.seen.y - mean, g, np.exp(log_variance)
