"""What must be said about a life fit and about what is read from it."""

from collections.abc import Iterator

import numpy as np

from .._core.arrays import distinct_rows
from .._core.cautions import NARROW_BOUNDS, Caution
from .._core.conditions import (
    CLEAR_SIGN,
    FAR_FACTOR,
    FAR_TIME,
    STRESS_WORDS,
    Conditions,
    about_tested_temperatures,
    about_use_temperature,
    held_sign,
)
from .._core.dual import Dual
from .._core.exposure import above
from .._core.findings import ratio_p_value, shown_p
from .._core.quantity import Quantity
from .._core.results import Confidence
from .._core.standard import log_logistic
from .compound import DEFECTIVE, WEIBULL, WithDefectives
from .distributions import SCATTER
from .fitted import FittedLife, maximise
from .problem import Problem

FEW_FAILURES = 20
_CONFOUNDED = 0.95


def few_failures(failures: int) -> Caution:
    return Caution.of("few_failures", failures=failures)


def about_bounds(fit: FittedLife, quantity: Quantity, confidence: Confidence) -> Iterator[Caution]:
    """Advises calibrated bounds with few failures, and wherever the bounds lean on an underestimated scatter.

    With k coefficients the signed root for the scatter is shifted by about k + 2/3 of its standard errors, as for a
    normal sample. That for a quantity is shifted by this times their correlation, which is large in the tails.
    """
    problem = fit.problem
    if problem.distribution.local:
        yield Caution.of("irregular_bounds")
    if confidence.bounds == "calibrated" or problem.distribution.local:
        return
    if not problem.distribution.plain:
        yield from [Caution.of("few_failures_uncalibrated", failures=problem.data.failures)] * (
            problem.data.failures < FEW_FAILURES
        )
    elif problem.data.failures < FEW_FAILURES:
        yield few_failures(problem.data.failures)
    elif not problem.shape_held:
        shift = (len(problem.own) + problem.free_columns.sum() - 1 / 3) * fit.maximum.variance(SCATTER) ** 0.5
        if confidence.misses_often(shift * fit.maximum.correlation(quantity, SCATTER)):
            yield NARROW_BOUNDS


def about_fit(fit: FittedLife) -> Iterator[Caution]:
    for j in range(len(fit.problem.terms)):
        yield from about_coefficient(fit, j)
    yield from about_design(fit.problem)
    if not (kind := fit.problem.distribution).logged and (share := float(fit.law().cdf(0))) > 0.001:
        yield Caution.of("lives_below_zero", distribution=kind.title, percent=100 * share)
    if kind.local or fit.problem.parameters.is_free(DEFECTIVE):
        yield from _about_more_parameters(fit)


def _about_more_parameters(fit: FittedLife) -> Iterator[Caution]:
    """Whether the data call for more than the plain distribution."""
    problem, kind = fit.problem, fit.problem.distribution
    simpler = kind.of if isinstance(kind, WithDefectives) else WEIBULL
    gain = fit.loglik - maximise(Problem(problem.data, simpler, problem.model, problem.shape)).loglik
    if isinstance(kind, WithDefectives):
        # 1 is a limit of the fraction, which halves the p-value.
        if (p := ratio_p_value(gain, 1) / 2) > 0.05:
            yield Caution.of("not_levelled_off", p=shown_p(p))
    elif gain < (len(problem.own) - 1) * np.log(problem.data.failures) / 2:
        yield Caution.of("plain_weibull_will_do", distribution=kind.title)
    if "share" in problem.own and (fewest := _failures_in_lesser_part(fit)) < 5:
        yield Caution.of("thin_mixture", failures=max(round(fewest), 1))


def _failures_in_lesser_part(fit: FittedLife) -> float:
    """Of a mixture: each failure counts by the chance that it is of that part."""
    problem, p, failed = fit.problem, fit.maximum.p, ~fit.problem.data.suspended
    w, count = Dual(problem.residuals(fit.b, problem.y_end)[failed]), problem.data.count[failed]
    first = WEIBULL.log_density(w, p) + log_logistic(p["share"]) - problem.distribution.log_density(w, p)
    return float(min(early := np.exp(first.value[0]) @ count, count.sum() - early))


def about_coefficient(fit: FittedLife, j: int) -> Iterator[Caution]:
    term = fit.problem.terms[j]
    value = fit.coefficients[term.name]
    if term.held:
        yield from _about_held_sign(fit.problem, j)
        return
    if value in (term.lower, term.upper):
        yield Caution.of("at_limit", coefficient=term.name, value=float(value))
    unclear = not fit.maximum[term.name] ** 2 > 4 * fit.maximum.variance(term.name)
    if fit.problem.clock and term.stress and unclear:
        yield Caution.of("steps_leave_open", coefficient=term.name, option=f"{term.option}=")
    if value * term.sign < 0:
        caution = Caution.of("unphysical_sign", coefficient=term.name, stress=STRESS_WORDS[term.stress or ""])
        clear = fit.maximum[term.name] ** 2 > CLEAR_SIGN**2 * fit.maximum.variance(term.name)
        # A stress column may hold a thickness, say, with which life does grow.
        yield caution.graded("unsafe") if clear and term.stress != "stress" else caution


def about_held_signs(problem: Problem) -> Iterator[Caution]:
    for j in range(len(problem.terms)):
        yield from _about_held_sign(problem, j)


def _about_held_sign(problem: Problem, j: int) -> Iterator[Caution]:
    term = problem.terms[j]
    if term.held and term.lower * term.sign < 0:
        caution = held_sign(term.option, term.lower, term.stress or "")
        yield (
            caution.graded("caution")
            if term.stress == "stress" and np.ptp(problem.design.x[:, j])
            else caution
        )


def about_design(problem: Problem) -> Iterator[Caution]:
    data = problem.data
    if not problem.model.stresses:
        return
    if "temperature" in problem.model.stresses:
        yield from about_tested_temperatures(problem.tested["temperature"])
    first, level = distinct_rows(list(problem.x.T))
    x = problem.design.x[problem.reached] if problem.clock else problem.x[first]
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
    if problem.clock:
        if len(np.unique(x, axis=0)) <= problem.free_columns.sum():
            yield Caution.of("steps_cannot_test")
    elif empty := int((np.bincount(level, ~data.suspended) == 0).sum()):
        yield Caution.of("levels_without_failures", empty=int(empty), levels=len(first))


def about_use(fit: FittedLife, use: Conditions, time: float) -> Iterator[Caution]:
    """How far a life or a reliability, at this time, lies from what was tested."""
    problem, coefficients = fit.problem, fit.b
    if not problem.model.stresses:
        if time > FAR_TIME * problem.data.longest:
            yield Caution.of("far_in_time", times=float(time / problem.data.longest))
        if problem.data.entry is not None and 0 < time < (earliest := problem.data.entry.min()):
            yield Caution.of("before_entry", age=float(earliest))
        yield from about_question(problem, use)
        return
    row, link = problem.locate(use)
    tested, in_use = problem.x @ coefficients, row @ coefficients
    if (gap := float(in_use - tested[~problem.data.suspended].max())) > np.log(FAR_FACTOR):
        yield Caution.of("far_in_life", times=float(np.exp(min(gap, 700))))
    elif any(
        abs(at) > 3 for at, term in zip(row, problem.terms, strict=True) if term.stress and not term.held
    ):
        yield Caution.of("far_in_stress")
    yield from about_question(problem, use)
    # How far beyond its own scale any unit was followed.
    followed = problem.residuals(coefficients, np.where(problem.data.suspended, problem.y, problem.y_end))
    if time > 0 and (beyond := link.working(time) - in_use - followed.max()) > np.log(FAR_TIME):
        yield Caution.of("far_in_ageing", times=float(np.exp(min(beyond, 700))))


def about_question(problem: Problem, use: Conditions) -> Iterator[Caution]:
    if "temperature" in problem.model.stresses:
        yield from about_use_temperature(use.temperature, problem.tested["temperature"])
    for name, word in STRESS_WORDS.items():
        if getattr(use, name) is not None and name not in problem.model.stresses:
            yield Caution.of("stress_ignored", stress=word)
