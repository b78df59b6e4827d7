"""A fitted degradation path or Wiener process, and its coefficients."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import Array, non_negative, of_type
from .._core.cautions import HELD, Caution, Status, gravest_first, status_of
from .._core.conditions import NO_CONDITIONS, Conditions, typical_use
from .._core.findings import Question, at_use, weigh
from .._core.frames import summary, to_frame
from .._core.parameters import FittedParameter, Parameters
from .._core.quantity import Quantity
from .._core.results import DEFAULT_CONFIDENCE, NOT_IN_MODEL, Confidence, Estimate, Wanted, confidence_of
from . import cautions
from .answers import PathAnswers
from .bounding import PathBounds
from .fitted import FittedPath
from .limits import RelativeLimits
from .model import PathModel
from .observations import counts_specimens
from .paths import INITIAL, MOST_ORDER, RATE
from .random_effects import START_SPREAD
from .readings import Readings, readings_of
from .search import fit_path
from .variation import SPREAD

DEFAULT_MODEL = PathModel()


@dataclass(frozen=True, repr=False)
class DegradationFit(PathAnswers):
    """The result of `fit_degradation`. Methods take `confidence=None` to leave the bounds out."""

    model: PathModel
    """With the choices that were left to the data filled in."""
    units: int
    readings: int
    loglik: float
    """On the response's scale. With each unit's own start, that of the changes from it."""

    def __repr__(self) -> str:
        title = f"DegradationFit({self.model.process}; {self.units} units, {self.readings} readings)"
        return summary(title, self.parameter_table, self.loglik, self.cautions)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the question, and is fitted again when loaded."""
        return fit_degradation, (self._whole, self._fitted.observed.model)

    @property
    def parameter_table(self) -> dict[str, FittedParameter]:
        """Those of `estimates` that `loglik` is a function of, with `ea_ev` in place of `eta_ev` if it is held."""
        fit, table = self._fitted, {}
        for name, each in self.estimates(None).items():
            quantity = fit.coefficients[name]
            if (
                quantity
                and each.value is not None
                and (name in fit.observed.x or not name.endswith(("_ev", "gamma")))
            ):
                free = fit.observed.fits_initial if name == "initial" else quantity.free
                least = (
                    0.0
                    if name.endswith(("_sd", "sigma", "beta", "order"))
                    else -1.0
                    if name == "correlation"
                    else -np.inf
                )
                most = {"correlation": 1.0, "order": MOST_ORDER}.get(name, np.inf)
                table[name] = FittedParameter(each.value, free, *(least, most) if free else [each.value] * 2)
        return table

    @property
    def initial(self) -> float:
        """The reading that the mean path starts from."""
        return self._fitted.initial()

    @property
    def aicc(self) -> float:
        """For comparing paths. It is infinite with too few readings."""
        return self._fitted.aicc

    @property
    def exact(self) -> bool:
        """Whether the readings lie exactly on the path, so that there are no bounds."""
        return self._fitted.without_scatter

    @np.errstate(all="ignore")
    def residuals(self) -> Array:
        """Each reading less the mean path from its start, on the response's scale and in the order of the input.

        For a Wiener process it is that of the step up to the reading. One that is not fitted, as a start, is NaN.
        """
        observed, found = self._fitted.observed, np.full(self._whole.index.max() + 1, np.nan)
        found[observed.rows.index] = self._fitted.residuals()[0] * observed.scale
        return found

    @np.errstate(all="ignore")
    def fitted(self) -> Array:
        """The mean path at each reading, after its unit's own history, in the order of the input."""
        fit, found = self._fitted, np.full(self._whole.index.max() + 1, self.initial)
        observed = fit.observed
        g = fit.likelihood.path.bend(
            fit.p, fit.likelihood.power(fit.p, observed.rows.time / observed.longest)
        )
        found[observed.rows.index] = [*map(observed.natural, (fit.p[INITIAL] + fit.p[RATE] * g).value[0])]
        return found

    def unchecked(self) -> "DegradationFit":
        """The same fit, whose answers are not weighed against its checks or other paths. It is quicker, for charts."""
        return replace(self, _checked=False, _compared=False)

    @np.errstate(all="ignore")
    def path(self, t: ArrayLike, use: Conditions = NO_CONDITIONS, start: float | None = None) -> Array:
        """The values of `predictions` alone, as an array."""
        fit, times = self._fitted, non_negative(t, Message("the_time"))
        path, log_time = fit.path(use, start), np.log(times.ravel() / fit.observed.longest)
        standard = (path.initial(fit.p) + fit.p[RATE] * path.g(fit.p, log_time)).value[0]
        return np.reshape([*map(fit.observed.natural, standard)], times.shape)

    def to_frame(self, confidence: Wanted = DEFAULT_CONFIDENCE) -> Any:
        """`estimates` as a DataFrame."""
        found = self.estimates(confidence).items()
        return to_frame({key: each.noting(*self.cautions) for key, each in found if each.value is not None})

    @cached_property
    @np.errstate(all="ignore")
    def cautions(self) -> tuple[Caution, ...]:
        """The checks' findings are weighed here by the time to half the test's largest change, at `typical_use`."""
        fit, found = self._fitted, []
        if findings := self._diagnosis.findings:
            observed, at = fit.observed, fit.maximum
            reached = fit.farthest
            change = float(f"{observed.natural(at[INITIAL] + at[RATE] * reached / 2) - fit.initial():.1g}")
            use = typical_use({stress: observed.stresses[stress] for stress in observed.terms})
            name = at_use(Message("the_time_to_change", change=change), use)
            question = Question[FittedPath](
                name, use, lambda each: each.life(RelativeLimits.by(change), 0.5, use, None)
            )
            found = weigh(findings, fit, question)
        noisy = [Caution.of("baseline_error")] * self._diagnosis.noisy_baseline
        return gravest_first((*found, *cautions.about_fit(fit), *noisy, *fit.observed.data.cautions))

    @property
    def status(self) -> Status:
        return status_of(self.cautions)

    @np.errstate(all="ignore")
    def estimates(self, confidence: Wanted = DEFAULT_CONFIDENCE) -> dict[str, Estimate]:
        """The coefficients, by their names in `PathModel`'s equation; `ea_ev` is eta_ev / beta."""
        fit, named, confidence = self._fitted, self._fitted.coefficients, confidence_of(confidence)
        free = {k: q for k, q in named.items() if q is not None and q.free}
        at_zero = "lambda_sd" in free and fit.without_spread
        if at_zero and confidence and confidence.bounds == "wald":
            del free["lambda_sd"]
        correlation = free.pop("correlation", None)
        found = dict(zip(free, self._bounds.estimates(list(free.values()), confidence), strict=True))
        if correlation:
            found["correlation"] = self._correlation(correlation, confidence)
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
        if fit.observed.initial == "own":
            own = Caution.of("mean_initial")
            results["initial"] = found.get("initial", replace(results["initial"], cautions=())).noting(own)
        if self.model.response == "log":
            results["initial"] = results["initial"].noting(Caution.of("log_initial", initial=fit.initial()))
        return results

    def _correlation(self, quantity: Quantity, confidence: Confidence | None) -> Estimate:
        """Its profile keeps both standard deviations positive, since a turn of either would turn its own sign."""
        maximum = self._fitted.maximum
        upright = Parameters(
            replace(each, lower=0.0) if each.name in (START_SPREAD, SPREAD) else each
            for each in maximum.parameters
        )
        maximum = replace(maximum, surface=replace(maximum.surface, parameters=upright))
        return PathBounds(replace(self._fitted, maximum=maximum)).estimates([quantity], confidence)[0]


def usable(data: Readings, model: PathModel) -> Readings:
    of_type(model, PathModel, "model", 'PathModel(process="wiener")')
    own = model.initial is None and model.process == "path" and model.errors == "constant"
    return (
        data.with_own_starts()
        if own and data.censored is None and not counts_specimens(data, model)
        else data
    )


@np.errstate(all="ignore")
def fit_degradation(data: Readings, model: PathModel = DEFAULT_MODEL) -> DegradationFit:
    """Fit by maximum likelihood.

    Raises `NotEstimableError`, naming what the data cannot identify; `bound_degradation` may then still give a bound.
    """
    data = readings_of(data)
    fit = fit_path(usable(data, model), model).required()
    observed = fit.observed
    rate = model.rate or ("random" if observed.random else "fixed")
    chosen = replace(
        model,
        rate=rate,
        initial=observed.initial,
        scatter="specimen" if observed.specimens else model.scatter,
    )
    return DegradationFit(
        chosen, observed.rows.units, observed.data.value.size, fit.loglik, _fitted=fit, _whole=data
    )
