"""Fits that relax one assumption of a life model. A model's checks compare it with these."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, digamma

from .._core.arrays import Array
from .._core.conditions import Conditions, on_axis
from .._core.errors import NotEstimableError
from .._core.exposure import Stresses, Term
from .data import LifeData
from .distributions import Distribution
from .existence import require_maximum
from .fitted import FittedLife, maximise
from .problem import Problem
from .stress import NO_STRESS, StressModel


def refit(fit: FittedLife, data: LifeData | None = None, model: StressModel | None = None) -> FittedLife:
    """The same distribution and held shape, on other data or with another life-stress model."""
    old = fit.problem
    return maximise(Problem(data or old.data, old.distribution, model or old.model, old.shape))


def fit_alone(
    data: LifeData, distribution: Distribution, shape: float | None, model: StressModel = NO_STRESS
) -> FittedLife:
    """Raises `NotEstimableError` unless these data have a maximum of their own."""
    problem = Problem(data, distribution, model, shape)
    require_maximum(problem)
    return maximise(problem).required()


def level_by_level(levels: Sequence[LifeData], distribution: Distribution, shape: float | None) -> Problem:
    """One shape, and a scale of its own at every level."""

    def indicator(index: int) -> Term:
        def column(at: Stresses) -> Array:
            return np.asarray(at["stress"] == index)

        return Term(f"level {index}", special=column)

    time, end, count = (
        np.concatenate([getattr(data, name) for data in levels]) for name in ("time", "end", "count")
    )
    label = np.repeat(np.arange(len(levels)), [data.time.size for data in levels])
    pooled = replace(levels[0], time=time, end=end, count=count, stresses={"stress": label})
    model = StressModel("level-by-level", tuple(indicator(index) for index in range(len(levels))))
    return Problem(pooled, distribution, model, shape)


def informative(levels: Sequence[LifeData]) -> list[LifeData]:
    """With a scale of its own, a level where nothing failed, or nothing was seen working, has likelihood 1."""
    return [data for data in levels if data.failures and data.time.any()]


def with_term(model: StressModel, term: Term) -> StressModel:
    return replace(model, _terms=(*model._terms, term))


def bent(problem: Problem, j: int) -> StressModel:
    """The model with the square of its jth column added."""
    term = problem.terms[j]

    def square(at: Stresses) -> Array:
        return np.asarray(((term.column(at) - problem.design.centre[j]) / problem.design.unit[j]) ** 2)

    return with_term(problem.model, Term(f"{term.name} squared", term.stress, special=square))


def with_stress(model: StressModel, stress: str) -> StressModel:
    return with_term(model, Term(stress, stress, special=lambda at: on_axis(stress, at[stress])))


def nearest_level(levels: Sequence[Conditions], use: Conditions, stresses: Sequence[str]) -> int:
    """Which of the levels is nearest to the conditions of use, with each stress's range counting alike."""
    distance = np.zeros(len(levels))
    for stress in stresses:
        x = on_axis(stress, np.array([getattr(level, stress) for level in levels]))
        if getattr(use, stress) is not None and np.ptp(x) > 0:
            distance += ((x - on_axis(stress, getattr(use, stress))) / np.ptp(x)) ** 2
    return int(distance.argmin())


def shapes_p_value(gain: float, failures: Array) -> float:
    """For a shape at each level in place of one, with Bartlett's correction.

    The statistic is scaled so that its mean, for normal samples of these sizes, is its degrees of freedom.
    """
    total, df = failures.sum(), failures.size - 1
    pooled = total * (digamma((total - failures.size) / 2) - np.log(total / 2))
    mean = pooled - failures @ (digamma((failures - 1) / 2) - np.log(failures / 2))
    return float(chdtrc(df, max(2 * gain, 0.0) * df / mean))


def as_inspected(data: LifeData) -> LifeData:
    """Each exact failure as found at an inspection: after the level's previous time in the data."""
    start = data.time.copy()
    level = data.level_numbers()
    for number in range(level.max() + 1):
        rows = level == number
        times = np.unique(np.concatenate([[0.0], data.time[rows], data.end[rows]]))
        found = rows & data.exact
        start[found] = times[np.searchsorted(times, data.time[found]) - 1]
    return replace(data, time=start)


def without_one(data: LifeData, row: int) -> LifeData:
    count = data.count.copy()
    count[row] -= 1
    return replace(data, count=count).select(count > 0)


def own_fits(
    levels: Sequence[LifeData], distribution: Distribution, shape: float | None
) -> list[FittedLife | None]:
    """Each level on its own; None where it has no maximum."""
    fits: list[FittedLife | None] = []
    for data in levels:
        try:
            fits.append(fit_alone(data, distribution, shape))
        except NotEstimableError:
            fits.append(None)
    return fits
