"""The checks that every life fit makes of itself.

They run in order, and each starts from the model as the earlier ones mended it, so that one fault is not
reported again as another.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
from scipy.special import pdtr

from ...messages import Message
from .._core.arrays import Array, distinct_rows
from .._core.cautions import Caution
from .._core.conditions import STRESS_WORDS, Conditions, nearest_levels
from .._core.dual import Dual
from .._core.errors import ModelError
from .._core.exposure import Term
from .._core.findings import (
    DECISIVE,
    LEVELS,
    UNKNOWN_EFFECT,
    Finding,
    contradicted,
    curved,
    ratio_p_value,
    scatter_p_value,
    shown_level,
    shown_p,
)
from . import rivals
from .compound import DEFECTIVE, WEIBULL, WithDefectives, with_defectives
from .distributions import SCATTER
from .fitted import FittedLife, maximise
from .goodness import LEAST_FAILURES, BentLaw, ProbabilityPlot
from .law import LifeLaw
from .problem import Problem
from .scores import Scores, is_slight, score_statistic
from .survivors import Law

Rival = Callable[[Conditions], tuple[Message, Law]]
_MAX_LEVELS = 20
_MAX_OUTLIERS = 3
_EVENLY = np.linspace(0, 1, 200)


def _named(name: Message, fit: FittedLife) -> Rival:
    return lambda use: (name, fit.required().law(use))


def diagnose(fit: FittedLife) -> list[Finding[Law]]:
    return _Diagnosis(fit).run()


class _Diagnosis:
    def __init__(self, fit: FittedLife) -> None:
        self.fit = fit

    def run(self) -> list[Finding[Law]]:
        found: list[Finding[Law]] = []

        def any_found(*checks: Callable[[], Iterator[Finding[Law]]]) -> bool:
            before = len(found)
            for check in checks:
                # A rival that cannot be fitted is no evidence.
                with suppress(ModelError):
                    found.extend(check())
            return len(found) > before

        any_found(self._inspections, self._omitted_stresses, self._held_shape, self._held_coefficients)
        any_found(self._held_defectives, self._outliers)
        if self.fit.problem.model.stresses and not self.fit.problem.plain:
            if any_found(self._curvature) or any_found(self._profiles):
                return found
        elif self.fit.problem.model.stresses:
            off_line = any_found(self._curvature) or any_found(self._lack_of_fit)
            if any_found(self._common_shape) or off_line:
                return found
        if not any_found(self._goodness_of_fit):
            any_found(partial(too_few_failed, self.fit))
        return found

    def _mend(self, rival: FittedLife) -> None:
        if rival.exists:
            self.fit = rival
            for name in ("scores", "levels", "indicators"):
                vars(self).pop(name, None)

    @cached_property
    def scores(self) -> Scores:
        return Scores(self.fit)

    @cached_property
    def indicators(self) -> Array:
        """A column for each level, in the order of `scores`; none if there are too many."""
        first, level = distinct_rows(list(self.scores.x.T))
        return np.asarray(level[:, None] == np.arange(first.size * (first.size <= _MAX_LEVELS)), dtype=float)

    def _p_value(self, gain: float, df: int) -> float:
        problem = self.fit.problem
        if problem.shape_held:
            return ratio_p_value(gain, df)
        return ratio_p_value(gain, df, problem.data.failures, int(problem.free_columns.sum()) + df)

    def _inspections(self) -> Iterator[Finding[Law]]:
        """Failures heaped on a few times were probably found at those times, and happened before them."""
        data = self.fit.problem.data
        exact = int(data.count @ data.exact)
        if data.totals or exact < 4:
            return
        times = np.unique(data.time[data.exact]).size
        if 3 * times > 2 * exact:
            return
        level = data.level_numbers() if data.profile is None else data.profile
        times = distinct_rows([data.time[data.exact], level[data.exact]])[0].size
        if exact - times < max(3, exact / 3):
            return
        rival = rivals.refit(self.fit, rivals.as_inspected(data))
        caution = Caution.of("inspections", failures=exact, times=times, effect=UNKNOWN_EFFECT)
        yield Finding(caution, 0.0, _named(Message("rival_intervals"), rival), least_move=0.3)
        self._mend(rival)

    def _omitted_stresses(self) -> Iterator[Finding[Law]]:
        for stress, levels in self.fit.problem.tested.items():
            model = self.fit.problem.model
            if stress in model.stresses or np.ptp(levels) == 0:
                continue
            rival = rivals.refit(self.fit, model=rivals.with_stress(model, stress))
            if (p := self._p_value(rival.loglik - self.fit.loglik, 1)) < LEVELS["contradicted"]:
                caution = Caution.of(
                    "omitted_stress", stress=STRESS_WORDS[stress], p=shown_p(p), effect=UNKNOWN_EFFECT
                )
                yield Finding(caution, p, partial(_with_omitted, rival, stress))

    def _held_shape(self) -> Iterator[Finding[Law]]:
        old = self.fit.problem
        if not old.shape_held or old.data.totals or old.data.failures <= old.parameters.free.sum():
            return
        x = self.scores.x[:, old.free_columns]
        if is_slight(self.scores.statistic(x, np.ones((len(x), 1))), 1, "contradicted"):
            return
        freed = old.distribution if old.distribution.shape_name else WEIBULL
        if freed is WEIBULL and isinstance(old.distribution, WithDefectives):
            freed = with_defectives(WEIBULL, old.distribution.held or "fit")
        rival = maximise(Problem(old.data, freed, old.model, None))
        wider = rival.maximum[SCATTER] > self.fit.maximum[SCATTER]
        gain = rival.loglik - self.fit.loglik
        if rival.exists or wider or not old.data.exact.any():
            p = scatter_p_value(gain, wider, old.data.failures, int(old.parameters.free.sum()))
        else:
            # Equal failure times make the likelihood infinite, and say no more than that they were rounded.
            p = 1.0
        if p >= LEVELS["contradicted"]:
            return
        if old.shape is None:
            caution = Caution.of("not_exponential", beta=rival.shape, p=shown_p(p), effect=UNKNOWN_EFFECT)
            yield Finding(caution, p, _named(Message("rival_weibull"), rival))
        else:
            caution = contradicted(f"{freed.shape_name}={old.shape:g}", freed.shape_name, rival.shape, p)
            yield Finding(caution, p, _named(Message("rival_free"), rival))
        self._mend(rival)

    def _held_coefficients(self) -> Iterator[Finding[Law]]:
        """Also limits that the estimate presses on."""
        for j, term in enumerate(self.fit.problem.terms):
            problem, theta = self.fit.problem, self.fit.maximum.theta
            if (
                theta[j] not in (problem.parameters.lower[j], problem.parameters.upper[j])
                or np.ptp(problem.design.x[:, j]) == 0
            ):
                continue
            free = problem.free_columns | (np.arange(len(problem.terms)) == j)
            if is_slight(self.scores.statistic(self.scores.x[:, free]), 1, "contradicted"):
                continue
            terms = (replace(t, lower=-np.inf, upper=np.inf) if t is term else t for t in problem.terms)
            rival = rivals.refit(self.fit, model=replace(problem.model, _terms=tuple(terms)))
            if (p := self._p_value(rival.loglik - self.fit.loglik, 1)) < LEVELS["contradicted"]:
                held = _as_typed(term, self.fit.coefficients[term.name])
                caution = contradicted(held, term.name, rival.coefficients[term.name], p)
                yield Finding(caution, p, _named(Message("rival_free"), rival))
                self._mend(rival)

    def _held_defectives(self) -> Iterator[Finding[Law]]:
        old, kind = self.fit.problem, self.fit.problem.distribution
        if isinstance(kind, WithDefectives) and kind.held:
            rival = maximise(Problem(old.data, replace(kind, held=None), old.model, old.shape))
            if (p := ratio_p_value(rival.loglik - self.fit.loglik, 1)) < LEVELS["contradicted"]:
                found = rival.problem.parameters[DEFECTIVE].link.natural(rival.maximum[DEFECTIVE])
                caution = contradicted(f"{DEFECTIVE}={kind.held:g}", DEFECTIVE, found, p)
                yield Finding(caution, p, _named(Message("rival_free"), rival))
                self._mend(rival)

    def _profiles(self) -> Iterator[Finding[Law]]:
        """By cumulative exposure, the order of the steps does not matter, and one line serves every profile."""
        problem = self.fit.problem
        model = rivals.by_profile(problem) if problem.clock else problem.model
        if not 0 < (df := len(model.coefficients) - len(problem.terms)) <= _MAX_LEVELS:
            return
        p = self._p_value(rivals.refit(self.fit, model=model).loglik - self.fit.loglik, df)
        if p < LEVELS["profiles_differ"]:
            caution = Caution.of("profiles_differ", p=shown_p(p), effect=UNKNOWN_EFFECT)
            yield Finding(caution.graded("unsafe" if p < DECISIVE else "caution"), p, None)

    def _outliers(self) -> Iterator[Finding[Law]]:
        """Grubbs' test, as a likelihood ratio: the least likely failure is given a scale of its own."""
        times, least, fit = list[float](), 1.0, self.fit
        while len(times) < _MAX_OUTLIERS and (found := _outlier(fit)):
            time, p, fit = found
            times, least = [*times, time], min(least, p)
        if times:
            places = tuple(Message("failure_at", time=time) for time in times)
            caution = Caution.of(
                "outlying_failures", n=len(times), places=places, p=shown_p(least), effect=UNKNOWN_EFFECT
            )
            yield Finding(caution, least, _named(Message("rival_without"), fit))
            self._mend(fit)

    def _curvature(self) -> Iterator[Finding[Law]]:
        problem, x = self.fit.problem, self.scores.x
        for j, term in enumerate(problem.terms):
            if not term.stress or np.unique(x[:, j]).size < 3:
                continue
            columns = np.column_stack([x[:, problem.free_columns], x[:, j] ** 2])
            if is_slight(self.scores.statistic(columns), 1, "curvature"):
                continue
            rival = rivals.refit(self.fit, model=rivals.bent(problem, j))
            if (p := self._p_value(rival.loglik - self.fit.loglik, 1)) < LEVELS["curvature"]:
                caution = curved(term.stress, p)
                curve = _named(Message("rival_curve"), rival)
                nearest = cache(partial(_from_nearest_levels, self.fit, term.stress, curve))
                yield Finding(caution, p, curve if problem.clock else nearest)

    def _lack_of_fit(self) -> Iterator[Finding[Law]]:
        problem, fit = self.fit.problem, self.fit
        df = self.indicators.shape[1] - int(problem.free_columns.sum())
        if df < 1 or is_slight(self.scores.statistic(self.indicators), df, "lack_of_fit"):
            return
        levels = [(at, data) for at, data in problem.levels() if rivals.informative([data])]
        rival = maximise(
            rivals.level_by_level([data for _, data in levels], problem.distribution, problem.shape)
        )
        if (p := self._p_value(rival.loglik - fit.loglik, df)) >= LEVELS["lack_of_fit"]:
            return

        def from_nearest_level(use: Conditions) -> tuple[Message, Law]:
            k = rivals.nearest_level([at for at, _ in levels], use, problem.model.stresses)
            own = np.exp(rival.required().coefficients[f"level {k}"])
            scale = fit.law(use).scale * own / fit.law(levels[k][0]).scale
            return Message("rival_nearest_level"), LifeLaw(
                problem.distribution.name, float(scale), rival.shape
            )

        stress, *others = problem.model.stresses
        caution = Caution.of("lack_of_fit", p=shown_p(p), effect=UNKNOWN_EFFECT)
        nearest = (
            from_nearest_level if others else partial(_from_nearest_levels, fit, stress, from_nearest_level)
        )
        yield Finding(caution, p, cache(nearest))

    def _common_shape(self) -> Iterator[Finding[Law]]:
        problem, levels = self.fit.problem, self.indicators
        if problem.shape_held or levels.shape[1] < 2:
            return
        apart, together = self.scores.statistic(levels, levels), self.scores.statistic(levels)
        if np.isfinite(together) and is_slight(apart - together, levels.shape[1] - 1, "common_shape"):
            return
        tested = [(at, data) for at, data in problem.levels() if data.failures > 1]
        fits = rivals.own_fits([data for _, data in tested], problem.distribution, None)
        alone = [(at, own) for (at, _), own in zip(tested, fits, strict=True) if own]
        if len(alone) < 2:
            return
        common = maximise(
            rivals.level_by_level([own.problem.data for _, own in alone], problem.distribution, None)
        )
        failures = np.array([own.problem.data.failures for _, own in alone])
        p = rivals.shapes_p_value(sum(own.loglik for _, own in alone) - common.loglik, failures)
        if p >= LEVELS["common_shape"]:
            return

        def with_nearest_shape(use: Conditions) -> tuple[Message, Law]:
            _, own = alone[rivals.nearest_level([at for at, _ in alone], use, problem.model.stresses)]
            shape = float(f"{own.shape:.2g}")
            name = Message("rival_nearest_shape", name=problem.distribution.shape_name, shape=shape)
            return name, rivals.fit_alone(problem.data, problem.distribution, shape, problem.model).law(use)

        shapes = [own.shape or 0.0 for _, own in alone]
        caution = Caution.of(
            "common_shape",
            name=problem.distribution.shape_name,
            least=min(shapes),
            most=max(shapes),
            p=shown_p(p),
            effect=UNKNOWN_EFFECT,
        )
        yield Finding(caution, p, cache(with_nearest_shape))

    def _goodness_of_fit(self) -> Iterator[Finding[Law]]:
        fit, data = self.fit, self.fit.problem.data
        if data.totals or data.failures < LEAST_FAILURES or not (plot := ProbabilityPlot(fit)).df:
            return
        straight, gradient, hessian = plot(plot.straight[None], np.zeros(1, dtype=int))
        check = "goodness_of_fit_under_stress" if fit.problem.model.stresses else "goodness_of_fit"
        if is_slight(score_statistic(gradient[0], hessian[0]), plot.df, check):
            return
        curve, loglik = plot.best_curve()
        p = ratio_p_value(loglik - float(straight[0]), plot.df, data.failures, plot.df + 1)
        if p >= LEVELS[check]:
            return
        points = cache(partial(plot.through_points, curve))

        def drawn(raised: bool, use: Conditions) -> tuple[Message, Law]:
            name = Message("rival_points_raised") if raised else Message("rival_points")
            return name, BentLaw(fit.law(use), plot.standard, *points(raised))

        name = fit.problem.distribution.title
        caution = Caution.of("goodness_of_fit", distribution=name, p=shown_p(p), effect=UNKNOWN_EFFECT)
        yield Finding(
            caution, p, partial(drawn, False), worse_rival=partial(drawn, True) if p < 0.01 else None
        )


def too_few_failed(fit: FittedLife) -> Iterator[Finding[Law]]:
    """One early failure can make a DN or DM law expect many more than there were, even where they are few.

    Their number is about Poisson, with the units' summed cumulative hazard as its mean.
    """
    problem, data = fit.problem, fit.problem.data
    kind = problem.distribution
    if kind.location_scale or not kind.plain or not data.failures or not data.suspended.any():
        return
    hazard = kind.standard.log_survival(fit.entry_scores)[0] - kind.standard.log_survival(fit.scores[0])[0]
    expected = float(data.count @ np.minimum(hazard, 690.0))
    if (p := float(pdtr(data.failures, expected))) < LEVELS["too_few_failed"]:
        caution = Caution.of(
            "too_few_failed",
            distribution=problem.distribution.title,
            failures=data.failures,
            p=shown_p(p),
            effect=UNKNOWN_EFFECT,
        )
        rival = cache(lambda: maximise(Problem(data, WEIBULL, problem.model, None)))
        yield Finding(caution, p, lambda use: (Message("rival_weibull"), rival().required().law(use)))


def _as_typed(term: Term, value: float) -> str:
    suffix = "" if term.held else "_min" if value == term.lower else "_max"
    return f"{term.option}{suffix}={value:g}"


def _with_omitted(rival: FittedLife, stress: str, use: Conditions) -> tuple[Message, Law]:
    """At the harshest level of the omitted stress, unless the use names one."""
    level = getattr(use, stress) or float(rival.problem.data.stresses[stress].max())
    name = Message("rival_at_level", level=shown_level(stress, level))
    return name, rival.required().law(replace(use, **{stress: level}))


def _from_nearest_levels(
    fit: FittedLife, stress: str, otherwise: Rival, use: Conditions
) -> tuple[Message, Law]:
    problem, levels = fit.problem, fit.problem.data.stresses[stress]
    if getattr(use, stress) is not None:
        rows = nearest_levels(stress, levels, ~problem.data.suspended, getattr(use, stress))
        with suppress(ModelError):
            if not rows.all():
                rival = rivals.fit_alone(
                    problem.data.select(rows), problem.distribution, problem.shape, problem.model
                )
                low, high = (shown_level(stress, end) for end in (levels[rows].min(), levels[rows].max()))
                return Message("rival_levels", low=low, high=high), rival.law(use)
    return otherwise(use)


def _outlier(fit: FittedLife) -> tuple[float, float, FittedLife] | None:
    """The time of an outlying failure, its p-value allowing for how many there are, and the fit without it."""
    problem, data, distribution = fit.problem, fit.problem.data, fit.problem.distribution
    size, coefficients = data.failures, int(problem.free_columns.sum()) + 1
    if data.totals or not distribution.plain or not data.exact.any() or size < coefficients + 4:
        return None
    rows = np.flatnonzero(data.exact)
    w = problem.residuals(fit.b, problem.y)[rows]
    first, last = w.argmin(), w.argmax()
    density = distribution.log_density(Dual(w[first] + (w[last] - w[first]) * _EVENLY), fit.maximum.p).value[
        0
    ]
    row = rows[last if density[-1] < density[0] else first]

    def p_value(gain: float) -> float:
        return size * ratio_p_value(gain, 1, None if problem.shape_held else size, coefficients)

    # What a scale of its own would gain if the rest were normal, which spares most fits.
    drop = density.max() - min(density[0], density[-1])
    if (
        p_value(-size / 2 * np.log(max(1 - 2 * drop / (size - coefficients + 1), 1e-9)))
        > 20 * LEVELS["outliers"]
    ):
        return None
    rest = rivals.refit(fit, rivals.without_one(data, row))
    if not rest.exists:
        return None
    central = distribution.quantile(Dual(np.linspace(-1.5, 1, 26)), rest.maximum.p)
    likeliest = distribution.log_density(central, rest.maximum.p).value.max()
    if problem.clock:
        # t dw/dt, which is 1 at constant conditions.
        pace = -problem.x[row] @ fit.b - np.asarray(problem.model._offset(data.select(row).stresses))
        likeliest += pace + problem.y[row] - problem.residuals(fit.b, problem.y)[row]
    p = p_value(rest.loglik + likeliest + rest.problem.log_slope(data.time[row]) - fit.loglik)
    return (float(data.time[row]), p, rest) if p < LEVELS["outliers"] else None
