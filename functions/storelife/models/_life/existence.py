"""Whether the likelihood has one finite maximum, decided from the pattern of the data before any search.

It has none when the parameters can run off along a line on which no observation becomes less likely
(Silvapulle and Burridge, 1986). Looking for that line is a small linear programme.
"""

import numpy as np

from ...messages import Message
from .._core.arrays import Array, distinct_rows, spread_out
from .._core.conditions import STRESS_WORDS
from .._core.errors import NotEstimableError
from .._core.exposure import Term
from .problem import SAMPLED, Problem

_TOLERANCE = 1e-7


def _full_rank(matrix: Array) -> bool:
    rows, columns = matrix.shape
    if rows < columns:
        return False
    spectrum = np.linalg.eigvalsh(matrix.T @ matrix)
    return bool(spectrum[0] > 1e-13 * spectrum[-1])


def _hold(terms: list[Term]) -> tuple[str, ...]:
    return tuple(f"{term.option}=" for term in terms)


def require_maximum(problem: Problem) -> None:
    data, free = problem.data, problem.free_columns
    if data.failures == 0:
        raise NotEstimableError(Message("no_failures_to_fit"))
    if problem.clock:
        _require_separable(problem, problem.design.x[problem.reached])
    if not problem.plain:
        # The search decides the rest.
        if data.failures < (needed := int(problem.parameters.free.sum())) - bool(problem.clock):
            raise NotEstimableError(Message("too_few_for_parameters", failures=data.failures, needed=needed))
        if problem.clock:
            return
    # Any of the exact failures that pin every parameter settle the matter.
    some = spread_out(data.time.size, SAMPLED)
    exact = data.exact[some]
    x, y = problem.x[some][exact], problem.y[some][exact]
    anchored = x[:, free]
    if not problem.shape_held:
        anchored = np.column_stack(
            [anchored, y - x[:, ~free] @ problem.parameters.lower[problem.coefficients][~free]]
        )
    if _full_rank(anchored):
        return

    x, survived, failed_by = _by_level(problem)
    _require_separable(problem, x)
    _require_bounded_coefficients(problem, x, np.isfinite(survived), np.isfinite(failed_by))
    if not problem.shape_held:
        _require_scatter(problem, x, survived, failed_by)


def has_finite_supremum(problem: Problem) -> bool:
    """Whether data without a maximum can still rule some lives out, so that a bound may exist."""
    if not problem.plain:
        return (
            problem.distribution.plain
            and problem.shape_held
            and _full_rank(problem.design.x[problem.reached][:, problem.free_columns])
        )
    x, survived, failed_by = _by_level(problem)
    try:
        _require_separable(problem, x)
        # An exact failure's density has no limit as the scatter shrinks.
        if not problem.shape_held and (problem.data.exact.any() or not problem.data.failures):
            _require_scatter(problem, x, survived, failed_by)
    except NotEstimableError:
        return False
    return True


def _by_level(problem: Problem) -> tuple[Array, Array, Array]:
    """Each level's row, the latest time known to be survived, and the earliest known failure. Only these matter."""
    informative = np.isfinite(problem.y) | np.isfinite(problem.y_end)
    x = problem.x[informative]
    first, level = distinct_rows(list(x.T))
    survived, failed_by = np.full(first.size, -np.inf), np.full(first.size, np.inf)
    np.maximum.at(survived, level, problem.y[informative])
    np.minimum.at(failed_by, level, problem.y_end[informative])
    return x[first], survived, failed_by


def _stress_terms(problem: Problem, direction: Array) -> list[Term]:
    return [term for term, d in zip(problem.terms, direction, strict=True) if term.stress and abs(d) > 1e-6]


def _require_separable(problem: Problem, x: Array) -> None:
    free = problem.free_columns
    if _full_rank(x[:, free]):
        return
    direction = np.zeros(free.size)
    direction[free] = np.linalg.eigh(x[:, free].T @ x[:, free])[1][:, 0]
    terms = _stress_terms(problem, direction)
    words = [STRESS_WORDS[term.stress or ""] for term in terms]
    if len(terms) > 1:
        raise NotEstimableError(
            Message("stresses_inseparable", first=words[0], others=tuple(words[1:]), options=_hold(terms))
        )
    if not terms:
        raise NotEstimableError(Message("empty_segment"))
    raise NotEstimableError(
        Message("one_level", coefficient=terms[0].name, stress=words[0], options=_hold(terms))
    )


def _require_bounded_coefficients(
    problem: Problem, x: Array, has_survivor: Array, has_failure: Array
) -> None:
    from scipy.optimize import linprog

    # A level with a survivor forbids shorter lives; a level with a failure forbids longer ones.
    constraints = np.vstack([-x[has_survivor], x[has_failure]])
    ranges = [
        (0 if np.isfinite(low) else -1, 0 if np.isfinite(high) else 1)
        for low, high in zip(
            problem.parameters.lower[problem.coefficients],
            problem.parameters.upper[problem.coefficients],
            strict=True,
        )
    ]
    best = linprog(constraints.sum(axis=0), constraints, np.zeros(len(constraints)), bounds=ranges)
    if best.x is None or best.fun is None or best.fun > -_TOLERANCE:
        return
    if not has_survivor.any():
        raise NotEstimableError(Message("all_failed_at_inspection"))
    if terms := _stress_terms(problem, best.x):
        raise NotEstimableError(
            Message("too_few_failing_levels", names=tuple(term.name for term in terms), options=_hold(terms))
        )
    raise NotEstimableError(Message("segment_without_maximum"))


def _require_scatter(problem: Problem, x: Array, survived: Array, failed_by: Array) -> None:
    from scipy.optimize import linprog

    low, high = np.isfinite(survived), np.isfinite(failed_by)
    ends = np.concatenate([-survived[low], failed_by[high]])
    size = max(float(np.abs(ends).max()), 1e-6)
    ranges = (
        np.column_stack(
            [problem.parameters.lower[problem.coefficients], problem.parameters.upper[problem.coefficients]]
        )
        / size
    )
    if linprog(np.zeros(x.shape[1]), np.vstack([-x[low], x[high]]), ends / size, bounds=ranges).status == 0:
        name = problem.distribution.shape_name
        raise NotEstimableError(
            Message("no_scatter_at_levels", shape=name) if len(x) > 1 else Message("no_scatter", shape=name)
        )
