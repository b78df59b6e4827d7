"""The checks that every degradation fit makes of itself.

They run in order, and each starts from the model as the earlier ones mended it, so that one fault is not
reported again as another.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ...messages import Message
from .._core.arrays import Array, distinct_rows, spread_out
from .._core.cautions import Caution
from .._core.conditions import Conditions, nearest_levels
from .._core.errors import ModelError, NotEstimableError
from .._core.findings import (
    LEVELS,
    UNKNOWN_EFFECT,
    Finding,
    RatioTest,
    contradicted,
    curved,
    ratio_p_value,
    shown_level,
    shown_p,
)
from .fitted import FittedPath
from .paths import BEND, BETA
from .readings import Readings
from .residuals import Residuals, coarse_step, rates_p_value, starts_p_value
from .rivals import bent, refit, refit_nearby, shifted
from .small_sample import UnitJackknife

Rival = Callable[[Conditions], tuple[Message, FittedPath]]
_MOST_LEVELS = 12
_MOST_OUTLIERS = 5
_MOST_READINGS = 3000
"""Larger data are checked on some of their units, which leaves power to spare."""


@dataclass(frozen=True)
class Outlier:
    """A reading far from its unit's path. `statistic` is Student's t, and `p_value` allows for their number."""

    row: int
    unit: str | None
    time: float
    value: float
    statistic: float
    p_value: float


def _named(name: Message, fit: FittedPath) -> Rival:
    return lambda _: (name, fit.required())


class Diagnosis:
    """`tests` has every test that could be made, and `findings` those that the data fail."""

    def __init__(self, fit: FittedPath, whole: Readings) -> None:
        """`whole` has any units that the fit left out."""
        self.findings: list[Finding[FittedPath]] = []
        self.tests: dict[str, RatioTest] = {}
        self.outliers: list[Outlier] = []
        self.noisy_baseline = False
        self._fit, self._whole, self._untestable = fit, whole, False
        self._unbent: FittedPath | None = None
        checks = (
            self._levels_left_out,
            self._common_start,
            self._fair_scatter,
            self._outlying_readings,
            self._thin,
            self._held_values,
            self._rates_and_starts,
            self._rounding,
            self._wiener_form,
            self._path_form,
            self._curvature,
            self._common_shape,
            self._lack_of_fit,
        )
        for check in checks:
            # A rival that cannot be fitted is no evidence.
            with suppress(ModelError, np.linalg.LinAlgError):
                if not (self._fit.without_scatter or self._untestable):
                    check()
        self.findings.sort(key=lambda finding: finding.p_value)

    def _mend(self, rival: FittedPath) -> None:
        self._fit = self._fit if rival.failure else rival

    def _test(self, name: str, gain: float, df: int, between_units: bool = False) -> float:
        """What differs only between units is seen as many times as there are units, however often they are read."""
        observed = self._fit.observed
        if between_units and observed.random:
            size, used = observed.rows.units, observed.rate_coefficients
        else:
            size = observed.y.size - observed.rows.units * observed.random
            used = int(self._fit.likelihood.parameters.guarded.sum()) + 1 + observed.fits_initial
        p = ratio_p_value(gain, df, size, used + df)
        if size > used + df and p < (self.tests.get(name, RatioTest()).p_value or 2):
            self.tests[name] = RatioTest(max(2 * gain, 0.0), df, p)
        return p

    def _levels_left_out(self) -> None:
        kept, whole = self._fit.observed.data, self._whole
        if kept.time.size == whole.time.size:
            return
        if lost := [level for level in whole.levels if level not in kept.levels]:
            names = tuple(
                " ".join(shown_level(*each) for each in vars(level).items() if each[1] is not None)
                for level in lost
            )
            caution = Caution.of("level_left_out", levels=names, effect=UNKNOWN_EFFECT)
            rival = cache(partial(refit, self._fit, whole, initial="fit"))
            self.findings.append(
                Finding(caution, 0.0, lambda _: (Message("rival_all_levels"), rival().required()))
            )

    def _common_start(self) -> None:
        observed = self._fit.observed
        unseen = observed.rows.censored is not None or observed.model.errors == "relative"
        if observed.initial in ("own", "random") or observed.increments or not observed.repeated or unseen:
            return
        if (p := starts_p_value(self._fit)) < LEVELS["starts_differ"]:
            rival = cache(partial(refit, self._fit, initial="own"))
            caution = Caution.of("starts_differ", p=shown_p(p), effect=UNKNOWN_EFFECT)
            self.findings.append(
                Finding(caution, p, lambda _: (Message("rival_own_starts"), rival().required()))
            )
            # Unless the units' own starts mend it, this fault would fail every other test.
            self._untestable = True
            self._fit, self._untestable = rival().required(), False

    def _fair_scatter(self) -> None:
        """The tests need the scatter right: rates that differ between units, and error in the first readings."""
        observed = self._fit.observed
        if observed.model.rate == "fixed" and not observed.increments and observed.may_be_random:
            rival = refit(self._fit, rate="random")
            # The variance is at its limit under the model, which halves the p-value.
            self._rates_differ(
                ratio_p_value(rival.loglik - self._fit.loglik, 1) / 2, "rate=random", lambda: rival
            )
            self._mend(rival)
        self._fair_baseline()

    def _rates_differ(self, p: float, option: str, rival: Callable[[], FittedPath]) -> None:
        if p < LEVELS["rates_differ"]:
            caution = Caution.of("rates_differ", option=option, p=shown_p(p), effect=UNKNOWN_EFFECT)
            self.findings.append(Finding(caution, p, lambda _: (Message("rival_option"), rival().required())))

    def _fair_baseline(self) -> None:
        observed = self._fit.observed
        if (
            bool(observed.starts.size)
            and observed.repeated
            and not observed.increments
            and observed.model.baseline == "exact"
        ):
            rival = refit_nearby(self._fit, baseline="measured")
            self.noisy_baseline = rival.loglik > self._fit.loglik + 2
            if rival.loglik > self._fit.loglik:
                self._mend(rival)

    def _outlying_readings(self) -> None:
        fit, baseline = self._fit, "exact" if self.noisy_baseline else self._fit.observed.model.baseline
        while len(self.outliers) < _MOST_OUTLIERS and not fit.without_scatter:
            index, statistic, p = Residuals(fit).outlier()
            data = fit.observed.data
            i = int(np.argmax(data.index == index))
            if not p < LEVELS["outliers"]:
                break
            unit = data.labels[data.unit[i]] if data.labels else None
            self.outliers.append(
                Outlier(data.row_of(i), unit, float(data.time[i]), float(data.value[i]), statistic, p)
            )
            # The changes of a unit are all measured from its first reading.
            whole_unit = data.time[i] == 0 and fit.observed.initial == "own"
            fit = refit_nearby(
                fit, data.select(data.unit != data.unit[i] if whole_unit else data.index != index)
            )
            if fit.failure:
                break
        if not self.outliers:
            return
        places = tuple(
            Message("reading_in_row", value=each.value, row=each.row) for each in self.outliers[:3]
        )
        p = min(each.p_value for each in self.outliers)
        caution = Caution.of(
            "outlying_readings",
            n=len(self.outliers),
            places=places + ("...",) * (len(self.outliers) > 3),
            p=shown_p(p),
            effect=UNKNOWN_EFFECT,
        )
        self.findings.append(Finding(caution, p, _named(Message("rival_without"), fit)))
        self._mend(fit)
        if self._fit.observed.model.baseline != baseline:
            self._mend(refit_nearby(self._fit, baseline=baseline))
        self._fair_baseline()

    def _thin(self) -> None:
        data = self._fit.observed.data
        if (units := max(data.units * _MOST_READINGS // data.time.size, 40)) < data.units:
            self._mend(
                refit(
                    self._fit,
                    data.select(np.isin(data.unit, np.arange(data.units)[spread_out(data.units, units)])),
                )
            )

    def _held_values(self) -> None:
        model, tested = self._fit.observed.model, self._fit.observed.tested
        held: list[tuple[str, str, Any]] = [("beta", "beta", None)] * (
            not self._fit.observed.wiener and model.path != "kinetic"
        )
        held += [("ea_ev", "ea", None), ("eta_ev", "eta_ev", None)] * ("temperature" not in tested)
        held += [("n_rh", "n", None), ("b_rh", "b_rh", None)] * ("rh" not in tested)
        held += [("order", "order", "fit"), ("plateau", "plateau", "fit")]
        held += [("initial", "initial", "fit")] * (not self._fit.observed.increments)
        for name, option, freed in held:
            if isinstance(value := getattr(model, name), str | None):
                continue
            with suppress(ModelError):
                rival = (refit_nearby if name in ("order", "plateau") else refit)(self._fit, **{name: freed})
                p = self._test(
                    f"held_{option}",
                    rival.loglik - self._fit.loglik,
                    1,
                    name not in ("beta", "order", "plateau"),
                )
                if p < LEVELS["contradicted"]:
                    found = rival.initial() if name == "initial" else rival.coefficient(name)
                    found, typed = np.inf if found is None else found, freed and f"{option}={freed}"
                    caution = contradicted(f"{option}={value:g}", name, found, p, typed)
                    self.findings.append(Finding(caution, p, _named(Message("rival_free"), rival)))
                    self._mend(rival)

    def _rates_and_starts(self) -> None:
        """A life takes a unit's rate to be independent of its start."""
        fit, observed = self._fit, self._fit.observed
        if (
            observed.random
            and observed.model.path == "power"
            and observed.model.rate != "lognormal"
            and (p := rates_p_value(fit)) < LEVELS["rates_follow_starts"]
        ):
            other = "value" if observed.model.response == "log" else "log"
            rival = cache(partial(refit, fit, response=other))
            caution = Caution.of(
                "rates_follow_starts", option=f"response={other}", p=shown_p(p), effect=UNKNOWN_EFFECT
            )
            self.findings.append(Finding(caution, p, lambda _: (Message("rival_option"), rival().required())))

    def _rounding(self) -> None:
        observed = self._fit.observed
        if not observed.increments and observed.rows.censored is None and (step := coarse_step(self._fit)):
            self._untestable = True
            self.findings.append(
                Finding(Caution.of("coarse_readings", step=step), 1.0, None, may_be_unsafe=False)
            )

    def _wiener_form(self) -> None:
        """What a process implies: one drift for all units; and a Wiener process, its diffusion and a straight mean."""
        if not self._fit.observed.increments:
            return
        if self._fit.observed.wiener and any(map(np.ptp, self._fit.observed.x.values())):
            other = "constant" if self._fit.observed.model.diffusion == "accelerated" else "accelerated"
            rival = refit(self._fit, diffusion=other)
            # A model that has both kinds would gain at least as much, so this p-value errs on the large side.
            if (p := self._test("diffusion", rival.loglik - self._fit.loglik, 1)) < LEVELS["contradicted"]:
                caution = Caution.of(
                    "diffusion", option=f"diffusion={other}", p=shown_p(p), effect=UNKNOWN_EFFECT
                )
                self.findings.append(Finding(caution, p, _named(Message("rival_option"), rival)))
            if rival.loglik > self._fit.loglik:
                self._mend(rival)
        fit, observed = self._fit, self._fit.observed
        as_path = cache(partial(refit, fit, process="path", beta=None, rate=None, initial=None))
        midway = np.log(observed.rows.time / observed.longest - observed.step / 2)
        if observed.wiener and np.ptp(midway) > 0:
            rival = shifted(fit, (midway - midway.mean())[:, None])
            if (p := self._test("path_form", rival.loglik - fit.loglik, 1)) < LEVELS["path_form"]:
                caution = Caution.of("not_straight", p=shown_p(p), effect=UNKNOWN_EFFECT)
                self.findings.append(
                    Finding(caution, p, lambda _: (Message("rival_option"), as_path().required()))
                )
                return
        if observed.repeated and observed.has_replicate_units:
            df = observed.rows.units - 1
            ratio = UnitJackknife(fit.likelihood, fit.maximum).rate_variance_ratio
            self._rates_differ(float(chdtrc(df, df * ratio)), "process=path", as_path)

    def _path_form(self) -> None:
        fit, observed = self._fit, self._fit.observed
        if (
            observed.wiener
            or distinct_rows([*observed.x.values(), observed.rows.time])[0].size
            <= fit.likelihood.parameters.guarded.sum() + 2
        ):
            return
        rival = bent(fit)
        if (p := self._test("path_form", rival.loglik - fit.loglik, 1)) < LEVELS["path_form"]:
            caution = (
                Caution.of("path_levels_off", p=shown_p(p), effect=UNKNOWN_EFFECT)
                if rival.maximum[BEND] > 0
                else Caution.of("path_speeds_up", p=shown_p(p), effect=UNKNOWN_EFFECT)
            )
            self.findings.append(Finding(caution, p, _named(Message("rival_bent_path"), rival)))
            # The levels that went farthest bend most, which would pass for a difference between levels.
            self._fit, self._unbent = rival, fit

    def _curvature(self) -> None:
        fit, observed = self._fit, self._fit.observed
        for x, stress in zip(observed.x.values(), observed.terms, strict=True):
            if np.unique(x[observed.aged]).size < 3:
                continue
            rival = shifted(fit, (x**2 - 0.5)[:, None])
            if (p := self._test("curvature", rival.loglik - fit.loglik, 1, True)) < LEVELS["curvature"]:
                caution = curved(stress, p)
                nearest = cache(partial(_from_nearest, fit, stress, rival.beta))
                self.findings.append(
                    Finding(caution, p, partial(_along_curve, rival, stress) if observed.history else nearest)
                )

    def _common_shape(self) -> None:
        fit, observed = self._fit, self._fit.observed
        level, count = observed.rows.level, len(observed.rows.levels)
        if observed.increments or observed.history or not 1 < count <= _MOST_LEVELS:
            return
        # A level's beta shows only if it was read at two times.
        timed = [k for k in range(count) if np.ptp(observed.log_time[level == k]) > 0]
        if len(timed) < 2:
            return
        rates = (level[:, None] == np.arange(count - 1)) * 1.0
        shapes = (level[:, None] == timed[:-1]) * observed.log_time[:, None]
        own_rates = shifted(fit, rates, observed.x)
        gain = shifted(own_rates, shapes).loglik - own_rates.loglik
        if (p := self._test("common_shape", gain, len(timed) - 1)) < LEVELS["common_shape"]:
            caution = Caution.of("paths_differ", p=shown_p(p), effect=UNKNOWN_EFFECT)
            self.findings.append(
                Finding(caution, p, cache(partial(_from_nearest, fit, observed.main_stress, None)))
            )

    def _lack_of_fit(self) -> None:
        """Any other departure of the means from the path. It is reported only if nothing else explains it."""
        fit = self._fit
        test = self.tests["lack_of_fit"] = Residuals(self._unbent or fit).lack_of_fit()
        explained = any(
            (self.tests.get(name, RatioTest()).p_value or 1) < LEVELS[name]
            for name in ("path_form", "curvature", "common_shape")
        )
        if test.p_value is not None and test.p_value < LEVELS["lack_of_fit"] and not explained:
            caution = Caution.of("means_off_path", p=shown_p(test.p_value), effect=UNKNOWN_EFFECT)
            rival = cache(partial(_from_nearest, fit, fit.observed.main_stress, None))
            self.findings.append(Finding(caution, test.p_value, rival))


def _from_nearest(
    fit: FittedPath, stress: str, beta: float | None, use: Conditions
) -> tuple[Message, FittedPath]:
    """The fit to the levels nearest to the use; with too few levels for that, to the later readings."""
    data = fit.observed.data
    rows = np.ones(data.time.size, dtype=bool)
    if data.stepped:
        raise NotEstimableError
    if (at := getattr(use, stress)) is not None and stress in data.stresses:
        levels = data.stresses[stress]
        aged = ~np.isnan(levels)
        rows[aged] = nearest_levels(stress, levels[aged], np.ones(aged.sum(), dtype=bool), at)
    if rows.all():
        later: Array = (data.time == 0) | (data.time >= np.median(data.time[data.time > 0]))
        return Message("rival_later_readings"), refit(fit, data.select(later)).required()
    low, high = (shown_level(stress, end(levels[rows])) for end in (np.nanmin, np.nanmax))
    if beta is None or not fit.likelihood.parameters[BETA].free:
        return Message("rival_levels", low=low, high=high), refit(fit, data.select(rows)).required()
    # The cool levels alone say little of beta, on which the life hangs.
    beta = float(f"{beta:.3g}")
    name = Message("rival_levels_with_beta", low=low, high=high, beta=beta)
    return name, refit(fit, data.select(rows), beta=beta).required()


def _along_curve(curved: FittedPath, stress: str, use: Conditions) -> tuple[Message, FittedPath]:
    """Stepped units cannot be split by level. This is the line that meets the fitted curve at the use."""
    observed, theta = curved.observed, curved.maximum.theta.copy()
    name, place = observed.terms[stress].name, curved.maximum.parameters.place
    x = observed.locate(use)[name]
    theta[place[name]] -= theta[-1] * (x**2 - 0.5) / (x or 1.0) / (curved.beta if name == "ea_ev" else 1.0)
    return Message("rival_curve"), replace(curved, maximum=replace(curved.maximum, theta=theta))
