"""A fitted degradation path or Wiener process, and its coefficients."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._messages import Message
from .._cautions import HELD, Caution, Status, gravest_first, status_of
from .._conditions import typical_use
from .._findings import Question, at_use, weigh
from .._results import DEFAULT_CONFIDENCE, NOT_IN_MODEL, Confidence, Estimate
from . import cautions
from .answers import PathAnswers
from .fitted import FittedPath
from .limits import RelativeLimits
from .observations import P, PathModel
from .readings import Readings
from .search import fit_path

DEFAULT_MODEL = PathModel()


@dataclass(frozen=True)
class DegradationFit(PathAnswers):
    """The result of `fit_degradation`. Methods take `confidence=None` to leave the bounds out."""

    model: PathModel
    """With the choices that were left to the data filled in."""
    units: int
    readings: int
    loglik: float
    """On the response's scale. With each unit's own start, that of the changes from it."""

    @cached_property
    @np.errstate(all="ignore")
    def cautions(self) -> tuple[Caution, ...]:
        """The checks' findings are weighed here by the time to half the test's largest change, at `typical_use`."""
        fit, found = self._fitted, []
        if findings := self._diagnosis.findings:
            seen, theta = fit.seen, fit.peak.theta
            g = fit.residuals()[1]
            reached = (np.add.reduceat(g, seen.rows.starts) if seen.wiener else g).max()
            change = float(
                f"{seen.natural(theta[P.INITIAL] + theta[P.RATE] * reached / 2) - fit.initial():.1g}"
            )
            use = typical_use(
                {k: seen.rows.stresses[k][seen.aged] for k, axis in seen.axes.items() if axis.in_model}
            )
            name = at_use(Message("the_time_to_change", change=change), use)
            question = Question[FittedPath](
                name, use, lambda each: each.life(RelativeLimits.by(change), 0.5, use, None)
            )
            found = weigh(findings, fit, question)
        noisy = [Caution.of("baseline_error")] * self._diagnosis.noisy_baseline
        return gravest_first((*found, *cautions.about_fit(fit), *noisy, *fit.seen.data.cautions))

    @property
    def status(self) -> Status:
        return status_of(self.cautions)

    @np.errstate(all="ignore")
    def estimates(self, confidence: Confidence | None = DEFAULT_CONFIDENCE) -> dict[str, Estimate]:
        """The coefficients, by their names in `PathModel`'s equation; `ea_ev` is eta_ev / beta."""
        fit, named = self._fitted, self._fitted.coefficients
        free = {k: q for k, q in named.items() if q is not None and q.pivot in fit.likelihood.varied}
        at_zero = fit.seen.random and fit.without_spread
        if at_zero and confidence and confidence.bounds == "wald":
            del free["lambda_sd"]
        found = dict(zip(free, self._bounded(list(free.values()), confidence), strict=True))
        results = {
            key: NOT_IN_MODEL
            if q is None
            else found.get(key) or Estimate(fit.coefficient(key), cautions=(HELD,))
            for key, q in named.items()
        }
        if at_zero:
            results["lambda_sd"] = replace(found.get("lambda_sd", Estimate(0.0)), value=0.0).noting(
                cautions.NO_SPREAD
            )
        if fit.seen.initial == "own":
            own = Caution.of("mean_initial")
            results["initial"] = found.get("initial", replace(results["initial"], cautions=())).noting(own)
        if self.model.response == "log":
            results["initial"] = results["initial"].noting(Caution.of("log_initial", initial=fit.initial()))
        return results


def usable(data: Readings, model: PathModel) -> Readings:
    return data.with_own_starts() if model.initial is None and model.process == "path" else data


@np.errstate(all="ignore")
def fit_degradation(data: Readings, model: PathModel = DEFAULT_MODEL) -> DegradationFit:
    """Fit by maximum likelihood.

    Raises `NotEstimableError`, naming what the data cannot identify; `bound_degradation` may then still give a bound.
    """
    fit = fit_path(usable(data, model), model).required()
    seen = fit.seen
    chosen = replace(model, rate="random" if seen.random else "fixed", initial=seen.initial)
    return DegradationFit(chosen, seen.rows.units, seen.data.value.size, fit.loglik, _fitted=fit, _whole=data)
