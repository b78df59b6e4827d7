"""What must be said about a life fit and about what is read from it."""

from collections.abc import Iterator

import numpy as np

from .._acceleration import above
from .._arrays import Array, distinct_rows
from .._cautions import Caution
from .data import Conditions, LifeData
from .problem import Problem
from .stress import STRESS_WORDS, Term

FEW_FAILURES = 20
_CONFOUNDED = 0.95
_FAR_FACTOR = 100.0
_FAR_TIME = 3.0


def few_failures(failures: int) -> Caution:
    return Caution.of("few_failures", failures=failures)


def about_coefficient(term: Term, value: float) -> Iterator[Caution]:
    if not term.held and value in (term.lower, term.upper):
        yield Caution.of("at_limit", coefficient=term.name, value=float(value))
    if value * term.sign < 0:
        yield Caution.of("unphysical_sign", coefficient=term.name, stress=STRESS_WORDS[term.stress or ""])


def about_design(problem: Problem) -> Iterator[Caution]:
    data = problem.data
    if not problem.model.stresses:
        return
    first, level = distinct_rows(list(problem.x.T))
    x = problem.x[first]
    if problem.model.critical_temperature is not None:
        # Humidity acts only in the humid segment, so that is where it must vary on its own.
        x = x[~above(data.stresses["temperature"][first], problem.model.critical_temperature)]
    varied = [
        j for j, term in enumerate(problem.terms) if term.stress and not term.held and len(set(x[:, j])) > 1
    ]
    for i in varied:
        for j in varied:
            if i < j and abs(np.corrcoef(x[:, i], x[:, j])[0, 1]) > _CONFOUNDED:
                a, b = (STRESS_WORDS[problem.terms[k].stress or ""] for k in (i, j))
                yield Caution.of("confounded", first=a, second=b)
    if empty := int((np.bincount(level, ~data.suspended) == 0).sum()):
        yield Caution.of("levels_without_failures", empty=int(empty), levels=len(first))


def about_conditions(problem: Problem, theta: Array, use: Conditions) -> Iterator[Caution]:
    row, _ = problem.locate(use)
    with_failures = problem.x[~problem.data.suspended] @ theta[:-1]
    gap = float(row @ theta[:-1] - with_failures.max())
    if gap > np.log(_FAR_FACTOR):
        yield Caution.of("far_in_life", times=float(np.exp(min(gap, 700))))
    elif any(
        abs(at) > 3 for at, term in zip(row, problem.terms, strict=True) if term.stress and not term.held
    ):
        yield Caution.of("far_in_stress")
    tested = problem.data.stresses.get("temperature")
    if (
        "temperature" in problem.model.stresses
        and tested is not None
        and above(use.temperature or 0, tested.max())
    ):
        yield Caution.of("use_above_tested")
    for name, word in STRESS_WORDS.items():
        if getattr(use, name) is not None and name not in problem.model.stresses:
            yield Caution.of("stress_ignored", stress=word)


def about_ageing(problem: Problem, theta: Array, use: Conditions, time: float) -> Iterator[Caution]:
    """The same question under stress: how far beyond its own scale any unit was followed."""
    row, constant = problem.locate(use)
    seen = np.where(problem.data.suspended, problem.y, problem.y_end) - problem.x @ theta[:-1]
    if time > 0 and (beyond := np.log(time) - constant - row @ theta[:-1] - seen.max()) > np.log(_FAR_TIME):
        yield Caution.of("far_in_ageing", times=float(np.exp(min(beyond, 700))))


def about_time(data: LifeData, time: float) -> Iterator[Caution]:
    if time > _FAR_TIME * data.longest:
        yield Caution.of("far_in_time", times=float(time / data.longest))
