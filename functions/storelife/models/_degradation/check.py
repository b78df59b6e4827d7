"""A degradation fit's own tests, shown in full, with each level on its own."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...messages import Message
from .._core.arrays import of_type
from .._core.cautions import Caution
from .._core.conditions import Conditions
from .._core.errors import ModelError, NotEstimableError
from .._core.findings import LEVELS, RatioTest
from .diagnosis import Outlier
from .fit import DegradationFit
from .fitted import FittedPath
from .paths import RATE
from .residuals import Residuals
from .rivals import refit

_MAX_LEVELS = 50


@dataclass(frozen=True)
class LevelRate:
    """One level. Its change is rate · t^beta; `own_rate` is fitted to it alone, at the model's beta."""

    conditions: Conditions
    units: int
    readings: int
    own_rate: float
    model_rate: float
    own_beta: float | None
    model_beta: float


@dataclass(frozen=True)
class DegradationCheck:
    tests: dict[str, RatioTest]
    """curvature, lack_of_fit, common_shape and path_form, then one for each held value and for the diffusion."""
    levels: tuple[LevelRate, ...]
    outliers: tuple[Outlier, ...]


def _own_beta(fit: FittedPath, level: Conditions) -> float | None:
    data = fit.observed.data
    rows = np.ones(data.time.size, dtype=bool)
    for name, levels in data.stresses.items():
        rows &= np.isnan(levels) | (levels == getattr(level, name))
    with suppress(ModelError):
        if not (fit.observed.wiener or data.stepped or fit.observed.model.path == "kinetic"):
            return (
                refit(fit, data.select(rows), beta=None, eta_ev=None, ea_ev=None, n_rh=None, b_rh=None)
                .required()
                .beta
            )
    return None


def _levels(fit: FittedPath, own_betas: bool) -> tuple[LevelRate, ...]:
    observed, found = fit.observed, []
    if len(observed.rows.levels) > _MAX_LEVELS:
        raise NotEstimableError(
            Message("too_many_levels", levels=len(observed.rows.levels), most=_MAX_LEVELS)
        )
    ratios = Residuals(fit).rate_ratios(np.maximum(observed.rows.level, 0))
    for k, level in enumerate(observed.rows.levels):
        g = fit.path(level, None).g(fit.p, fit.log_time(1.0)).item()
        rate, rows = float(fit.maximum[RATE] * observed.scale * g), observed.rows.level == k
        units = np.unique(observed.rows.unit[rows]).size
        own_beta = _own_beta(fit, level) if own_betas else None
        found.append(
            LevelRate(level, units, int(rows.sum()), rate * float(ratios[k]), rate, own_beta, fit.beta)
        )
    return tuple(found)


@np.errstate(all="ignore")
def check_degradation(fit: DegradationFit, *, own_betas: bool = True) -> DegradationCheck:
    """Tests are made without any outlying readings, and with any contradicted value set free.

    `own_betas` takes a fit to each level alone.
    """
    of_type(fit, DegradationFit, "fit", "fit_degradation(...)")
    tests = {
        "curvature": RatioTest.impossible(Message("why_few_levels_to_bend")),
        "lack_of_fit": RatioTest.impossible(Message("why_no_repeats")),
        "common_shape": RatioTest.impossible(
            Message("why_shape_held") if fit._fitted.observed.increments else Message("why_few_levels")
        ),
        "path_form": RatioTest.impossible(Message("why_few_times")),
    }
    if fit._fitted.without_scatter:
        tests = dict.fromkeys(tests, RatioTest.impossible(Message("why_no_scatter")))
    for name, test in fit._diagnosis.tests.items():
        level = LEVELS.get(name, LEVELS["contradicted"])
        failed = test.p_value is not None and test.p_value < level
        tests[name] = replace(test, cautions=(Caution.of("test_failed", level=level),)) if failed else test
    return DegradationCheck(tests, _levels(fit._fitted, own_betas), tuple(fit._diagnosis.outliers))
