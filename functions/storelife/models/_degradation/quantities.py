"""The quantities of a degradation fit that take bounds, each as its own equation solved both ways."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtr

from .._arrays import Array
from .._life.jets import NORMAL
from .._life.law import LifeLaw
from .._newton import Derivatives
from .._profile import Bound, Departure, Peak, Quantity
from .dual import Dual, Plain
from .likelihood import PathLikelihood, constants
from .observations import P

Equation = Callable[[list[Dual]], Dual]


@dataclass(frozen=True, eq=False)
class Solved(Quantity):
    """`forward` gives the working value. `backward` gives the pivot, with the value in the pivot's place."""

    likelihood: PathLikelihood
    pivot: int
    forward: Callable[[list[Dual]], Array]
    backward: Equation
    natural: Callable[[float], float]
    span: tuple[float, float] = (-np.inf, np.inf)
    closed: tuple[bool, bool] = (False, False)
    """Ends of `span` that stand for a natural limit, such as a reliability of 1."""
    afar: Departure | None = None

    def value(self, theta: Array) -> Array:
        return self.forward(constants(theta))[:, 0]

    def pin(self, eta: Array) -> Derivatives:
        varied = self.likelihood.varied
        return self.backward(Dual.variables(eta, varied)).total(varied, len(P))

    def report(self, value: float) -> float:
        return float(self.natural(value))

    def beyond_span(self, sign: float, theta: Array | None) -> Bound:
        return (
            Bound(self.span[int(sign > 0)])
            if self.closed[int(sign > 0)]
            else super().beyond_span(sign, theta)
        )


def _log_prefactor(likelihood: PathLikelihood, p: list[Dual], power: float = 1.0) -> Dual:
    """ln of what turns a standardised rate into the published one; with power 1/2, a Wiener sigma."""
    seen = likelihood.seen
    x = [-axis.centre / axis.unit for axis in seen.axes.values()]
    accelerated = power == 1 or seen.model.diffusion == "accelerated"
    speed = likelihood.log_acceleration(p, (x[0], x[1])) * float(accelerated)
    return (speed - p[P.LOG_BETA].exp() * math.log(seen.longest)) * power + math.log(seen.scale)


def rate(likelihood: PathLikelihood, theta: Array) -> Solved:
    """On an asinh scale: logarithmic, as exp(eta/kT) needs, yet able to pass through 0."""
    size = float(
        _log_prefactor(likelihood, constants(theta[None])).value[0, 0]
        + np.log(abs(theta[P.RATE]) + 1e-12)
        - 25
    )

    def backward(p: list[Dual]) -> Dual:
        v = p[P.RATE]
        return (
            v.through(np.sinh(v.value), np.cosh(v.value), np.sinh(v.value))
            * (size - _log_prefactor(likelihood, p)).exp()
        )

    def forward(p: list[Dual]) -> Array:
        return np.asarray(np.arcsinh(p[P.RATE].value * np.exp(_log_prefactor(likelihood, p).value - size)))

    return Solved(likelihood, P.RATE, forward, backward, lambda v: np.sinh(v) * np.exp(size), (-300.0, 300.0))


def rate_spread(likelihood: PathLikelihood, theta: Array) -> Solved:
    def forward(p: list[Dual]) -> Array:
        return np.asarray(np.log(likelihood.rate_variance(p).value) / 2 + _log_prefactor(likelihood, p).value)

    def backward(p: list[Dual]) -> Dual:
        ratio = (
            (p[P.RATE_SPREAD] - _log_prefactor(likelihood, p)) * 2.0 - math.log(likelihood.variance_unit)
        ).exp()
        return ratio.through(np.log1p(ratio.value), 1 / (1 + ratio.value), -1 / (1 + ratio.value) ** 2)

    least = float(forward(constants(theta[None]))[0, 0]) - 40
    return Solved(
        likelihood,
        P.RATE_SPREAD,
        forward,
        backward,
        lambda v: np.exp(v) * (v > least),
        (least, 600.0),
        (True, False),
    )


def diffusion(likelihood: PathLikelihood) -> Solved:
    return Solved(
        likelihood,
        P.LOG_SIGMA,
        lambda p: (p[P.LOG_SIGMA] + _log_prefactor(likelihood, p, 0.5)).value,
        lambda p: p[P.LOG_SIGMA] - _log_prefactor(likelihood, p, 0.5),
        np.exp,
        (-600.0, 600.0),
    )


def activation_energy(likelihood: PathLikelihood) -> Solved:
    """eta / beta: the activation energy on time."""
    unit = likelihood.seen.axes["temperature"].unit
    if likelihood.guarded[P.ETA]:
        pivot, backward = P.ETA, lambda p: p[P.ETA] * p[P.LOG_BETA].exp()
    else:
        pivot, backward = P.LOG_BETA, lambda p: (p[P.ETA] / p[P.LOG_BETA]).log()
    return Solved(
        likelihood,
        pivot,
        lambda p: (p[P.ETA] * (-p[P.LOG_BETA]).exp()).value,
        backward,
        lambda v: v / unit,
        (-500.0, 500.0),
    )


def eta_from_ea(likelihood: PathLikelihood) -> Solved:
    """ea · beta, where ea is held. The working value is ln beta."""
    ea = likelihood.seen.model.ea_ev or 0.0
    return Solved(
        likelihood,
        P.LOG_BETA,
        lambda p: p[P.LOG_BETA].value * np.sign(ea),
        lambda p: p[P.LOG_BETA] * float(np.sign(ea)),
        lambda v: ea * np.exp(v * np.sign(ea)),
        (-6.0, 6.0),
    )


@dataclass(frozen=True)
class Use:
    """The path at the conditions of use, from a given start or from that of the tested units."""

    likelihood: PathLikelihood
    x: tuple[float, float]
    start: float | None

    def initial(self, p: list[Dual]) -> Dual:
        return p[P.INITIAL] if self.start is None else p[P.INITIAL] * 0.0 + self.start

    def g(self, p: list[Dual], log_time: Dual | Plain) -> Dual:
        power = (self.likelihood.log_acceleration(p, self.x) + p[P.LOG_BETA].exp() * log_time).exp()
        return self.likelihood.bend(p, power)

    def prediction(self, time: float) -> Solved:
        natural = self.likelihood.seen.natural
        if time == 0:
            return Solved(
                self.likelihood, P.INITIAL, lambda p: self.initial(p).value, lambda p: p[P.INITIAL], natural
            )
        at = float(np.log(time / self.likelihood.seen.longest))
        return Solved(
            self.likelihood,
            P.RATE,
            lambda p: (self.initial(p) + p[P.RATE] * self.g(p, at)).value,
            lambda p: (p[P.RATE] - self.initial(p)) / self.g(p, at),
            natural,
        )


@dataclass(frozen=True)
class Crossing(Use):
    """When paths pass a threshold. `direction` is +1 for an upper limit and -1 for a lower one.

    The fraction past it is Φ(score), with score = (rate·g - gap) / sqrt(spread²·g² + scatter²).
    """

    threshold: float
    direction: int
    follows: float = 0.0
    """A unit's limit is threshold + follows · its start."""
    noisy: bool = False
    """Whether sigma counts as scatter between units."""
    corner: float = 0.0
    """Over what width the corner of max(variance, 0) is rounded off."""

    def gap(self, p: list[Dual]) -> Dual:
        return (self.threshold - self.initial(p) * (1 - self.follows)) * float(self.direction)

    def _start_variance(self, p: list[Dual]) -> Dual:
        """First readings that carry error scatter by more than the units do. This may come out negative."""
        seen = self.likelihood.seen
        starts = (p[P.LOG_START_SD] * 2.0).exp() * float(seen.starts_vary and self.start is None)
        if not seen.shared_error.size:
            return starts
        return starts - (p[P.LOG_SIGMA] * 2.0).exp() * float(seen.shared_error.mean())

    def rounded_off(self, p: list[Dual]) -> Self:
        """Newton's method stalls on a corner. The rounding stops short of the estimates, so they do not change."""
        if not self.likelihood.seen.shared_error.size:
            return self
        noise = float(np.exp(2 * p[P.LOG_SIGMA].item()))
        return replace(self, corner=min(abs(self._start_variance(p).item()), 0.1 * noise))

    def scatter(self, p: list[Dual]) -> Dual:
        """The variance between units that does not grow with time. A fixed rate has only sigma to describe it."""
        starts = self._start_variance(p)
        if self.corner:
            u = np.clip(starts.value / self.corner, -1.0, 1.0)
            rounded = self.corner * (1 + u) ** 3 * (3 - u) / 16
            value = np.where(u < 1, rounded, starts.value)
            starts = starts.through(value, (1 + u) ** 2 * (2 - u) / 4, 0.75 * (1 - u * u) / self.corner)
        return starts * (1 - self.follows) ** 2 + (p[P.LOG_SIGMA] * 2.0).exp() * float(self.noisy)

    def score(self, p: list[Dual], log_time: float) -> Array:
        if log_time == -np.inf:
            return np.asarray(-self.gap(p).value / np.sqrt(self.scatter(p).value))
        g = self.g(p, log_time)
        deviation = (self.likelihood.rate_variance(p) * g**2 + self.scatter(p)) ** 0.5
        return ((p[P.RATE] * g * float(self.direction) - self.gap(p)) / deviation).value

    def final_score(self, p: list[Dual]) -> float:
        """The score as time grows without limit."""
        return float(
            (self.direction * p[P.RATE].value / np.sqrt(self.likelihood.rate_variance(p).value))[0, 0]
        )

    def log_time(self, p: list[Dual], score: float) -> Array:
        speed, gap = self.direction * p[P.RATE].value, self.gap(p).value
        variance, scatter = self.likelihood.rate_variance(p).value, self.scatter(p).value
        slack = speed**2 - score**2 * variance
        root = score * np.sqrt(variance * gap**2 + scatter * slack)
        g = (
            (speed * gap + root) / slack
            if score > 0
            else (gap**2 - score**2 * scatter) / (speed * gap - root)
        )
        g = self.likelihood.unbend(p, g)
        return np.asarray(
            (np.log(g) - self.likelihood.log_acceleration(p, self.x).value) / np.exp(p[P.LOG_BETA].value)
        )

    def rate_for(self, p: list[Dual], log_time: Dual | float, score: Dual | float) -> Dual:
        g = self.g(p, log_time)
        deviation = (self.likelihood.rate_variance(p) + self.scatter(p) / g**2) ** 0.5
        return (self.gap(p) / g + deviation * score) * float(self.direction)

    def life(self, score: float, theta: Array, stretch: float = 1.0) -> Solved:
        """When the fraction Φ(score) is past.

        A lower bound at which the path has made a thousandth of its way, or of the way made in the test's time, is
        given as 0, and an upper bound at which it would have made a billion times its way as none.
        """
        longest = self.likelihood.seen.longest
        estimate = float(self.log_time(constants(theta[None]), score)[0, 0])
        reach = np.log(1e3) / min(np.exp(theta[P.LOG_BETA]), 1.0)
        least = max(min(estimate, 0.0) - reach, -300.0)
        return Solved(
            self.likelihood,
            P.RATE,
            lambda p: self.log_time(p, score),
            lambda p: self.rate_for(p, p[P.RATE], score),
            lambda v: np.exp(v) * longest * stretch * (v > least or v == estimate),
            (least, min(estimate + 3 * reach, 100.0)),
            (True, False),
        )

    def life_from_afar(self, score: float, peak: Peak) -> Solved:
        """For a fraction that never arrives at the estimates. Its bound is sought from an all but endless life."""
        seen, p = self.likelihood.seen, constants(peak.theta[None])
        beta = np.exp(peak.theta[P.LOG_BETA])
        # When a unit would arrive that moved as far in the test as any did.
        soon = (np.log(self.gap(p).item()) - self.likelihood.log_acceleration(p, self.x).item()) / beta
        life = Solved(
            self.likelihood,
            P.RATE,
            lambda p: np.full(p[0].value.shape, np.inf),
            lambda p: self.rate_for(p, p[P.RATE], score),
            lambda v: np.exp(v) * seen.longest,
            (soon - 15 / beta, soon + 7 / beta),
        )
        start = np.where(np.arange(len(P)) == P.RATE, soon + 6 / beta, peak.theta)
        return replace(life, afar=peak.departure(life, start, -1))

    def reliability(self, time: float, stretch: float = 1.0) -> Solved:
        at = float(np.log(time / stretch / self.likelihood.seen.longest))
        return Solved(
            self.likelihood,
            P.RATE,
            lambda p: -self.score(p, at),
            lambda p: self.rate_for(p, at, -p[P.RATE]),
            lambda v: ndtr(v) * (v > NORMAL.span[0]),
            NORMAL.span,
            (True, True),
        )


@dataclass(frozen=True)
class FirstPassage(Crossing):
    """A Wiener process first meets its threshold at a DN time.

    With a = drift·√t/sigma and d = gap/(sigma·√t), the fraction past is Φ(a - d) + exp(2ad) Φ(-a - d).
    """

    def _sigma(self, p: list[Dual]) -> Dual:
        accelerated = self.likelihood.seen.model.diffusion == "accelerated"
        return (p[P.LOG_SIGMA] + self.likelihood.log_acceleration(p, self.x) * (0.5 * accelerated)).exp()

    def score(self, p: list[Dual], log_time: float) -> Array:
        if log_time == -np.inf:
            return np.full((1, 1), -np.inf)
        width = self._sigma(p).value * np.exp(log_time / 2)
        log_cdf, log_survival = _passage(
            self.direction * (p[P.RATE] * self.g(p, log_time)).value / width, self.gap(p).value / width
        )
        return np.where(
            log_cdf < -0.7, NORMAL.score_at_log_cdf(log_cdf), NORMAL.score_at_log_survival(log_survival)
        )

    def final_score(self, p: list[Dual]) -> float:
        return np.inf

    def log_time(self, p: list[Dual], score: float) -> Array:
        drift, gap = self.direction * (p[P.RATE] * self.g(p, 0.0)).item(), self.gap(p).item()
        law = LifeLaw("dn", gap / drift, max(self._sigma(p).item() / np.sqrt(gap * drift), 1e-6))
        return np.log(law.time_at_log_reliability(np.full((1, 1), log_ndtr(-score))))

    def rate_for(self, p: list[Dual], log_time: Dual | float, score: Dual | float) -> Dual:
        width = self._sigma(p) * ((p[P.RATE] * 0.0 + log_time) * 0.5).exp()
        d, wanted = self.gap(p) / width, p[P.RATE] * 0.0 + score
        side = np.where(wanted.value < 0, 1.0, -1.0)
        target = (wanted * side).log_ndtr()
        high = d.value + wanted.value
        low = np.minimum(log_ndtr(wanted.value) / (2 * d.value), high)
        for _ in range(48):
            middle = (low + high) / 2
            log_cdf, log_survival = _passage(middle, d.value)
            beyond = np.where(side > 0, log_cdf > target.value, log_survival < target.value)
            low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
        # Newton steps in dual arithmetic give the root its derivatives: one step for each order.
        a = d * 0.0 + high
        for _ in range(2):
            main, mirror = ((a - d) * side).log_ndtr(), a * d * 2.0 + (-a - d).log_ndtr()
            tail = main + ((mirror - main).exp() * side + 1.0).log()
            a = a - (tail - target) * side * (tail - mirror).exp() / (d * 2.0)
        return a * width / self.g(p, log_time) * float(self.direction)


def _passage(a: Array, d: Array) -> tuple[Array, Array]:
    """ln F and ln R of the first passage."""
    mirror, main = 2 * a * d + log_ndtr(-a - d), log_ndtr(d - a)
    return np.logaddexp(log_ndtr(a - d), mirror), main + np.log1p(-np.minimum(np.exp(mirror - main), 1.0))
