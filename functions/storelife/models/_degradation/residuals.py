"""What a fit leaves over, weighed by its covariance: outlying readings, lack of fit, and each level's rate.

A unit's readings have the covariance sigma² (I + hhᵀ + kkᵀ), where h is for its start and k for its rate. Two
projections, one for each term, make them independent.
"""

import numpy as np
from scipy.special import fdtrc, stdtr

from ...messages import Message
from .._core.arrays import Array, distinct_rows
from .._core.dual import Dual
from .._core.findings import RatioTest
from .fitted import FittedPath
from .paths import RATE

_MOST_CELLS = 200


class Residuals:
    def __init__(self, fit: FittedPath) -> None:
        self.fit, rows = fit, fit.observed.rows
        self._unit, self._starts = rows.unit, rows.starts
        residual, variance, start, rate = fit.leftover
        self._weight = variance**-0.5
        self._level = start * self._weight
        self._of_start = self._share(self._level)
        self._along = self._less_start(rate * self._weight)
        self._of_rate = self._share(self._along)
        self.values = self.whitened(residual)

    def _sums(self, values: Array) -> Array:
        """Each observation is given its unit's sum."""
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1)[..., self._unit])

    def _share(self, direction: Array) -> Array:
        length = np.maximum(self._sums(direction**2), 1e-300)
        return np.asarray((1 - (1 + length) ** -0.5) / length)

    def _less_start(self, values: Array) -> Array:
        return np.asarray(values - self._of_start * self._level * self._sums(self._level * values))

    def _less_rate(self, values: Array) -> Array:
        return np.asarray(values - self._of_rate * self._along * self._sums(self._along * values))

    def whitened(self, values: Array) -> Array:
        """Under the model, residuals become independent and standard normal. The last axis is the observations'."""
        return np.asarray(self._less_rate(self._less_start(values)) * self._weight)

    def _jacobian(self) -> Array:
        """How the mean moves with each of its free parameters."""
        mean = self.fit.likelihood.mean(self.fit.maximum.variables)
        return self.whitened(mean.stacked(list(mean.first))[1:, 0])

    def lack_of_fit(self) -> RatioTest:
        """The F test of the path against a mean of its own at every level and time."""
        observed = self.fit.observed
        first, cell = distinct_rows([*observed.x.values(), observed.rows.time])
        if observed.history or not 1 < first.size <= _MOST_CELLS or cell.size <= first.size + 1:
            return RatioTest.impossible(Message("why_no_repeats"))

        def left_over(columns: Array) -> tuple[float, int]:
            columns = columns.T / np.maximum(np.linalg.norm(columns, axis=1), 1e-300)
            coefficients, _, rank, _ = np.linalg.lstsq(columns, self.values, rcond=1e-9)
            return float(((self.values - columns @ coefficients) ** 2).sum()), int(rank)

        jacobian = self._jacobian()
        model, used = left_over(jacobian)
        cells, rank = left_over(
            np.vstack([jacobian, self.whitened((np.arange(first.size)[:, None] == cell) * 1.0)])
        )
        df, left = rank - used, cell.size - rank
        if df < 1 or left < 2 or cells <= 1e-9 * model:
            return RatioTest.impossible(Message("why_no_repeats"))
        statistic = max(model - cells, 0.0) / df / (cells / left)
        return RatioTest(statistic, df, float(fdtrc(df, left, statistic)))

    def rate_ratios(self, level: Array) -> Array:
        """Each level's own rate over the model's, at the model's beta."""
        likelihood, p = self.fit.likelihood, self.fit.p
        faster = likelihood.path.bend(p, likelihood.power(p) * Dual.variable(np.ones((1, 1)), 0))
        g = self.whitened(likelihood.g(p).value[0] if self.fit.observed.increments else faster.first[0][0])
        return np.asarray(
            1 + np.bincount(level, g * self.values) / np.bincount(level, g * g) / self.fit.maximum[RATE]
        )

    def outlier(self) -> tuple[int, float, float]:
        """The worst reading: its place in the input, its t statistic, and the p-value allowing for their number.

        Each reading's statistic is for a shift of its own. A shift in a unit's first reading moves all its changes
        the other way, and in a Wiener process a shift moves two increments.
        """
        observed, rows = self.fit.observed, self.fit.observed.rows
        pull = self._less_start(self._less_rate(self.values * self._weight))
        if observed.increments:
            has_next = np.diff(rows.unit, append=-1) == 0
            information = self._weight**2 + has_next * np.roll(self._weight, -1) ** 2
            statistics = (pull - has_next * np.roll(pull, -1)) / np.sqrt(information)
        else:
            start, rate = self._of_start, self._of_rate
            of_rate = (2 * rate - rate**2 * self._sums(self._along**2)) * self._less_start(self._along) ** 2
            of_start = (2 * start - start**2 * self._sums(self._level**2)) * self._level**2
            information = (1 - of_start - of_rate) * self._weight**2
            statistics = pull / np.sqrt(np.maximum(information, 1e-300))
        index = rows.index
        if observed.initial == "own" and not observed.increments:
            ones = self.whitened(np.ones(pull.size))
            shifts = -(self._sums(pull) / np.sqrt(self._sums(ones**2)))[rows.starts]
            # With one later reading, the first and the later one cannot be told apart.
            statistics = np.concatenate([statistics, shifts * (rows.sizes > 1)])
            index = np.concatenate([index, observed.first_index])
        worst = int(np.abs(statistics).argmax())
        left = pull.size - int(self.fit.likelihood.parameters.free.sum()) - 1
        rest = max(self.values @ self.values - statistics[worst] ** 2, 1e-12)
        t = float(statistics[worst] / np.sqrt(rest / max(left, 1)))
        p = min(2 * index.size * float(stdtr(left, -abs(t))), 1.0) if left > 2 else 1.0
        return min((int(index[worst]), t, p), self._outlying_start(index.size), key=lambda each: each[2])

    def _outlying_start(self, tests: int) -> tuple[int, float, float]:
        """Grubbs' test of the first readings among themselves, for a slip that a unit's rate could pass for."""
        observed, starts = self.fit.observed, self.fit.observed.starts
        if starts.size < 4:
            return 0, 0.0, 1.0
        worst = int(np.abs(starts - starts.mean()).argmax())
        rest, data = np.delete(starts, worst), observed.data
        # Equal first readings were rounded, or set so, and are not known to be better than the later ones.
        variance = max(rest.var(ddof=1), float(np.min(self._weight**-2)))
        t = float((starts[worst] - rest.mean()) / np.sqrt(variance * (1 + 1 / rest.size)))
        first = data.starts[data.count(data.time == 0) > 0][worst]
        return int(data.index[first]), t, min(2 * tests * float(stdtr(rest.size - 1, -abs(t))), 1.0)


def starts_p_value(fit: FittedPath) -> float:
    """The F test of an intercept for each unit beside a rate for each."""
    rows, (residual, g, _) = fit.observed.rows, fit.residuals()
    if fit.observed.model.rate == "lognormal":
        residual, _, _, g = fit.leftover
    df = int(np.maximum(rows.sizes - 2, 0).sum())
    if df < 3 or rows.units < 2:
        return 1.0

    def left_over(x: Array, y: Array) -> float:
        along, length = (np.add.reduceat(x * each, rows.starts) for each in (y, x))
        return float(((y - (along / np.maximum(length, 1e-300))[rows.unit] * x) ** 2).sum())

    both = g, residual
    shared = left_over(*both)
    apart = left_over(*(each - (np.add.reduceat(each, rows.starts) / rows.sizes)[rows.unit] for each in both))
    return float(fdtrc(rows.units, df, (shared - apart) / rows.units / max(apart / df, 1e-300)))


def rates_p_value(fit: FittedPath) -> float:
    """The t test of a correlation between the units' rates and their starts.

    The error of a first reading is in both, so the test is made only where starts differ by far more than that.
    """
    rows, starts, (residual, g, variance) = fit.observed.rows, fit.observed.starts, fit.residuals()
    if starts.size != rows.units or starts.size < 6 or starts.var() < 25 * variance.max():
        return 1.0
    length = np.maximum(np.add.reduceat(g * g, rows.starts), 1e-300)
    error = np.sqrt(fit.likelihood.variation.rate_variance(fit.p).item() + variance.max() / length)
    rates = np.add.reduceat(g * residual, rows.starts) / length / error
    # Less what the first reading's own error brings.
    share = variance.max() / starts.var() * np.add.reduceat(g, rows.starts) / length / error
    r = np.corrcoef(rates + share * (starts - starts.mean()), starts)[0, 1]
    left = starts.size - 2
    return 2 * float(stdtr(left, -abs(r) * np.sqrt(left / max(1 - r * r, 1e-300)))) if abs(r) <= 1 else 1.0


def coarse_step(fit: FittedPath) -> float | None:
    """The step to which readings are rounded, if that is all their error and every mean is within it of the path.

    Units then share their errors, which no test here allows for.
    """
    observed, values = fit.observed, np.unique(fit.observed.data.value)
    if values.size < 2 or values.size > observed.data.value.size / 2:
        return None
    step = float(np.diff(values).min())
    if np.abs((values - values[0]) / step % 1 - 0.5).min() < 0.499:
        return None
    size = (
        step
        / observed.scale
        / (float(np.median(np.abs(values))) if observed.model.response == "log" else 1.0)
    )
    residual, _, variance = fit.residuals()
    cell = distinct_rows([*observed.x.values(), observed.rows.time])[1]
    number = np.bincount(cell)
    mean = np.bincount(cell, residual) / number
    error = np.sqrt(np.bincount(cell, (residual - mean[cell]) ** 2)) / number
    coarse = np.sqrt(variance.max()) < size / 2 and (np.abs(mean) < 0.6 * size + 3 * error).all()
    return step if coarse else None
