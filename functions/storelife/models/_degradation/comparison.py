"""How much a life depends on the choice of path."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._core.cautions import Caution
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.errors import ModelError
from .._core.results import DEFAULT_CONFIDENCE, BoundsMethod, Confidence, Estimate, Wanted, confidence_of
from .alternatives import AS_GOOD, SHORTER, candidates
from .fit import DEFAULT_MODEL, DegradationFit, fit_degradation, usable
from .limits import Threshold
from .model import PathModel
from .observations import Observations
from .readings import Readings, readings_of

_RULED_OUT = 10.0
"""In AICc. The bounds of a path so far behind are not worth calibrating, nor a profile if that is slow."""


@dataclass(frozen=True)
class RankedPath:
    """One that could not be fitted has no `fit`, and its life says why."""

    name: str
    model: PathModel
    fit: DegradationFit | None
    life: Estimate


def _quicker(fit: DegradationFit, wanted: Confidence) -> Confidence | None:
    slow = fit.model.initial == "random" or not fit._fitted.likelihood.gaussian
    method: BoundsMethod = "wald" if slow or wanted.bounds == "wald" else "likelihood"
    return None if method == wanted.bounds else replace(wanted, bounds=method)


def compare_paths(
    data: Readings,
    threshold: Threshold,
    use: Conditions = NO_CONDITIONS,
    model: PathModel = DEFAULT_MODEL,
    *,
    p: float = 0.5,
    confidence: Wanted = DEFAULT_CONFIDENCE,
    start: float | None = None,
) -> list[RankedPath]:
    """Best first, by AICc. `model` gives the choices other than the path. Only the best one's fit is checked."""
    return rank_paths(fit_degradation, data, threshold, use, model, p=p, confidence=confidence, start=start)


@np.errstate(all="ignore")
def rank_paths(
    fit_of: Callable[[Readings, PathModel], DegradationFit],
    data: Readings,
    threshold: Threshold,
    use: Conditions,
    model: PathModel,
    *,
    p: float,
    confidence: Wanted,
    start: float | None,
) -> list[RankedPath]:
    """The same, for a caller that keeps its fits."""
    data, fits, failed = readings_of(data), dict[str, DegradationFit](), dict[str, ModelError]()
    models = candidates(Observations(usable(data, model), model))
    for name, each in models.items():
        try:
            fits[name] = fit_of(data, each)
        except ModelError as error:
            failed[name] = error
    if not fits:
        raise failed["linear"]
    ranked: list[RankedPath] = []
    best, wanted = min(fit.aicc for fit in fits.values()), confidence_of(confidence)
    for name in sorted(fits, key=lambda name: round(fits[name].aicc, 6)):
        fit = replace(fits[name], _checked=not ranked, _compared=False)
        method = wanted and fit.aicc > best + _RULED_OUT and _quicker(fit, wanted)
        try:
            (life,) = fit.lives(threshold, p, use, method or wanted, start)
            if method:
                life = life.noting(Caution.of("path_ruled_out", method=method.bounds))
        except ModelError as error:
            if not ranked:
                raise
            life = Estimate(None, cautions=(Caution.of("not_given", reason=error.words),))
        ranked.append(RankedPath(name, models[name], fit, life))
    close = sorted(
        each.life.value or np.inf for each in ranked if each.fit and each.fit.aicc <= best + AS_GOOD
    )
    if close[-1] > SHORTER * close[0]:
        spread = (
            Caution.of("lives_apart", least=close[0], most=close[-1])
            if close[-1] < np.inf
            else Caution.of("lives_apart_never", least=close[0])
        )
        ranked[0] = replace(ranked[0], life=ranked[0].life.noting(spread))
    unfitted = ((name, Caution.of("not_given", reason=error.words)) for name, error in failed.items())
    return ranked + [
        RankedPath(name, models[name], None, Estimate(None, cautions=(why,))) for name, why in unfitted
    ]
