"""How precisely an Arrhenius life test would estimate a quantile in storage, before it is run.

Each unit, stopped at its time, has an expected information about (intercept, Ea, scatter). With I their sum and g the
gradient of ln(life), the large-sample standard error of ln(life) is sqrt(g' I⁻¹ g) (Meeker and Escobar, 1998, ch. 20).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import Array, positive, probability, require
from .._core.cautions import Caution, gravest_first
from .._core.conditions import about_use_temperature
from .._core.dual import Dual
from .._core.errors import NotEstimableError
from .._core.exposure import ZERO_CELSIUS, inverse_kt
from .._core.results import Confidence
from .distributions import SCATTER, distribution_named
from .law import LifeLaw

Optimum = Literal["two_level", "4:2:1"]
LEAST_FAILURES = 5
"""Expected at a level, below which the large-sample error is not to be trusted."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


@dataclass(frozen=True, eq=False)
class AcceleratedPlan:
    """Arrays have an entry for each level."""

    se_log_life: float
    precision_factor: float
    """The bounds are expected at the estimate divided and multiplied by this."""
    se_ea: float
    temperature: Array
    units: Array
    time: Array
    failures: Array
    laws: tuple[LifeLaw, ...]
    cautions: tuple[Caution, ...]


class _Guess:
    """The planning values."""

    def __init__(
        self, distribution: str, shape: float | None, ea: float, life: float, p: float, use: float
    ) -> None:
        self.kind, self.ea, self.use = distribution_named(distribution), ea, use
        require(self.kind.logged, "cannot_be_accelerated", distribution=distribution)
        self.known = self.kind.known(shape)
        self.variables = {SCATTER: Dual.variable(self.known[SCATTER].value, 1)}
        quantile = self.kind.quantile(Dual(self.kind.standard.score(np.array([p]))), self.variables)
        self.at_use, self.size = np.log(life) - quantile.item(), 2 + bool(self.kind.shape_name)
        self.gradient = np.array([1.0, 0.0, np.asarray(quantile.first[1]).item()])[: self.size]

    def x(self, temperature: Array) -> Array:
        return inverse_kt(temperature) - inverse_kt(self.use)

    def log_scale(self, temperature: Array) -> Array:
        return np.asarray(self.at_use + self.ea * self.x(temperature))

    def information(self, temperature: Array, time: Array) -> tuple[Array, Array]:
        """Of one unit at each level, as the mean of its squared score; and its chance of failing."""
        kind, standard = self.kind, self.kind.standard
        stop = Dual.variable((np.log(time) - self.log_scale(temperature))[:, None], 0)
        low, high = standard.score(1e-13), standard.score_at_log_survival(np.array(-32.0))
        top = np.clip(kind.score(stop, self.known), low, high)
        bottom = standard.score_at_log_cdf(standard.log_cdf(top)[0] - 30)
        scores = bottom + (top - bottom) * (_NODES + 1) / 2
        failing = kind.log_density(
            Dual.variable(kind.quantile(Dual(scores), self.known).value, 0), self.variables
        )
        surviving = kind.log_tail(stop, self.variables, True)
        weights = np.hstack(
            [(top - bottom) / 2 * _WEIGHTS * np.exp(standard.log_density(scores)[0]), np.exp(surviving.value)]
        )
        _, by_w, by_s = np.where(
            weights > 0, np.concatenate([each.stacked([0, 1]) for each in (failing, surviving)], axis=-1), 0
        )
        score = np.array([-by_w, -by_w * self.x(temperature)[:, None], by_s])[: self.size]
        return np.einsum("iln,jln,ln->lij", score, score, weights), -np.expm1(surviving.value[:, 0])

    def covariance(self, information: Array, units: Array) -> Array:
        total = np.tensordot(units, information, 1)
        scale = np.sqrt(np.outer(total.diagonal(), total.diagonal()))
        if not np.isfinite(total / scale).all() or np.linalg.eigvalsh(total / scale)[0] < 1e-13:
            return np.full(total.shape, np.inf)
        return np.asarray(np.linalg.inv(total / scale) / scale)

    def variance(self, information: Array, units: Array) -> float:
        return float(
            np.nan_to_num(self.gradient @ self.covariance(information, units) @ self.gradient, nan=1e300)
        )


def _least(cost: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    grid = np.linspace(low, high, 13)
    best = int(np.argmin([cost(each) for each in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    return float(
        minimize_scalar(cost, bounds=around, method="bounded", options={"xatol": 1e-6 * (high - low)}).x
    )


def _optimum(guess: _Guess, kind: Optimum, top: float, time: float) -> tuple[Array, Array]:
    """The temperatures, and each one's share of the units. A middle level lies halfway in 1/T."""

    def with_lowest(low: float) -> tuple[float, Array, Array]:
        levels = np.array([low, top] if kind == "two_level" else [low, 2 / (1 / low + 1 / top), top])
        information, shares = (
            guess.information(levels, np.full(levels.size, time))[0],
            np.array([4, 2, 1]) / 7,
        )
        if kind == "two_level":
            cool = _least(lambda share: guess.variance(information, np.array([share, 1 - share])), 0.01, 0.99)
            shares = np.array([cool, 1 - cool])
        return guess.variance(information, shares), levels, shares

    return with_lowest(_least(lambda low: with_lowest(low)[0], guess.use, top - 0.02 * (top - guess.use)))[1:]


@np.errstate(all="ignore")
def plan_test(
    temperature: ArrayLike,
    units: ArrayLike,
    time: ArrayLike,
    distribution: str,
    *,
    use_temperature: float,
    ea: float,
    life: float,
    shape: float | None = None,
    p: float = 0.1,
    optimise: Optimum | None = None,
    confidence: Confidence | None = None,
) -> AcceleratedPlan:
    """`ea`, `shape` and `life`, the quantile `p` at the temperature of use, are guesses.

    `optimise` keeps the highest temperature, the number of units and the longest time, and chooses the rest.
    """
    levels = np.atleast_1d(positive(temperature, Message("the_temperature_in_kelvin")))
    counts, times = positive(units, Message("the_number_of_units")), positive(time, Message("the_time"))
    for name, column in (("units", counts), ("time", times)):
        require(levels.ndim == 1 and column.shape in ((), levels.shape), "length_mismatch", name=name)
    counts, times = np.broadcast_to(counts, levels.shape), np.broadcast_to(times, levels.shape)
    given = (
        positive(each, name)
        for each, name in (
            (ea, "ea"),
            (life, "life"),
            (probability(p, "p"), "p"),
            (use_temperature, "use_temperature"),
        )
    )
    guess = _Guess(distribution, shape, *map(float, given))
    noted = list(about_use_temperature(use_temperature, levels))
    if optimise:
        require(
            optimise in ("two_level", "4:2:1"),
            "unknown_choice",
            name="optimise",
            choices=("two_level", "4:2:1"),
        )
        require(levels.max() > use_temperature + 1, "plan_not_accelerated")
        noted += [Caution.of("plan_longest_time", time=float(times.max()))] * bool(np.ptp(times))
        levels, shares = _optimum(guess, optimise, float(levels.max()), float(times.max()))
        counts, times = counts.sum() * shares, np.full(levels.size, times.max())
    require(np.ptp(levels) > 0, "plan_one_temperature")
    information, failing = guess.information(levels, times)
    if not (variance := guess.variance(information, counts)) < 200**2:
        raise NotEstimableError(Message("plan_without_failures"))
    for level in np.unique(levels).tolist():
        if (expected := float((counts * failing)[levels == level].sum())) < LEAST_FAILURES:
            noted.append(Caution.of("plan_few_failures", celsius=level - ZERO_CELSIUS, failures=expected))
    noted += [Caution.of("plan_two_levels")] * (np.unique(levels).size == 2)
    return AcceleratedPlan(
        float(np.sqrt(variance)),
        float(np.exp((confidence or Confidence()).z * np.sqrt(variance))),
        float(np.sqrt(guess.covariance(information, counts)[1, 1])),
        levels,
        counts,
        times,
        counts * failing,
        tuple(LifeLaw(distribution, scale, shape) for scale in np.exp(guess.log_scale(levels)).tolist()),
        gravest_first(noted),
    )
