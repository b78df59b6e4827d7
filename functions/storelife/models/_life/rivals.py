"""Fits that relax one assumption of a life model. A model's checks compare it with these."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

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

    def joined(name: str) -> Array:
        return np.concatenate(
            [np.zeros(d.time.size) if (own := getattr(d, name)) is None else own for d in levels]
        )

    label, entry = np.repeat(np.arange(len(levels)), [data.time.size for data in levels]), joined("entry")
    pooled = LifeData(
        joined("time"),
        joined("end"),
        joined("count"),
        {},
        levels[0].totals,
        levels[0].stopped,
        entry if entry.any() else None,
        group=label,
    )
    terms = tuple(Term(f"level {k}", special=partial(_is, "group", k)) for k in range(len(levels)))
    return Problem(pooled, distribution, StressModel("level-by-level", terms), shape)


def _is(label: str, number: int, at: Stresses) -> Array:
    return np.asarray(at[label] == number, dtype=float)


def by_profile(problem: Problem) -> StressModel:
    """The model with a shift of its own for as many profiles as can be told apart from its stresses."""
    assert problem.data.steps is not None
    model, reached, stress = problem.model, problem.reached, problem.model.stresses[0]
    x = problem.design.x[reached][:, problem.free_columns]
    for number in np.unique(problem.keys[~problem.data.suspended]).astype(int).tolist():
        wider = np.column_stack([x, problem.data.steps.profile[reached] == number])
        if np.linalg.matrix_rank(wider) == wider.shape[1]:
            x, model = (
                wider,
                with_term(model, Term(f"profile {number}", stress, special=partial(_is, "profile", number))),
            )
    return model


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
    level = data.level_numbers() if data.profile is None else data.profile
    for number in range(level.max() + 1):
        rows = level == number
        times = np.unique(np.concatenate([[0.0], data.time[rows], data.end[rows]]))
        found = rows & data.exact
        start[found] = times[np.searchsorted(times, data.time[found]) - 1]
    return replace(data, time=start if data.entry is None else np.maximum(start, data.entry))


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
