"""Which path to believe."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...models import Estimate
from ...models.internal import PATHS, rank_paths
from .. import _examples
from .._cache import witness
from .._options import Options
from .._reader.grid import Cell, Grid
from .._reader.thresholds import about_per_cent, read_threshold
from .._registry import function
from .._results import Rows
from .path_fits import (
    IN_USE,
    THRESHOLD,
    USE,
    P,
    PathEvidence,
    model_of,
    read_path_data,
    shared_fit,
    shared_path,
    uses_of,
)
from .screening import CATEGORY, READINGS, about_reading

_OF_THE_PATH = ("path", "order", "plateau", "beta")


@function(
    CATEGORY,
    "own",
    READINGS,
    THRESHOLD,
    replace(USE, many=False),
    options=(P, *(each for each in IN_USE if each.name not in _OF_THE_PATH)),
    example=lambda: (_examples.compression_set(), 40, 25),
)
def degradation_compare(data: Grid, typed: Cell, use_temp: Grid, options: Options) -> Rows:
    """Ranks paths by aicc, best first, each with the life that it gives and the options that choose it.

    The first row's note says if even the best does not fit, or if others that fit as well give another life.
    """
    records = read_path_data(data, options)
    unit, use = records.sources["value"].stated_unit, uses_of(records, use_temp, options)[0]
    threshold, readings = read_threshold(typed, unit, "threshold"), records.data()
    assert use is not None
    asked = threshold, use, model_of(records, options)
    further = {"p": options["p"], "confidence": options.confidence, "start": options["start"]}
    ranked = shared_path(
        records,
        readings,
        (*asked, *further.values()),
        lambda: rank_paths(partial(shared_fit, records), readings, *asked, **further),
    )
    best = ranked[0].fit
    assert best is not None
    witness(PathEvidence(records, best))
    rows: list[list[Any]] = []
    for each in ranked:
        fit, life = each.fit, each.life
        scores = [fit.aicc, fit.aicc - best.aicc] if fit and np.isfinite(fit.aicc) else [None, None]
        chosen = "; ".join(
            f"{name}={value if isinstance(value, str) else f'{value:g}'}"
            for name, value in PATHS[each.name][1].items()
        )
        whole = each is ranked[0] or life.value is None
        own = [caution for caution in life.cautions if whole or caution.code == "path_ruled_out"]
        rows.append([each.name, *scores, *_finite(life), fit and fit.loglik, chosen or "path=power", own])
    doubts = about_per_cent(typed, unit, best.initial if options["start"] is None else options["start"])
    noted = (
        *doubts,
        *(each for each in best.cautions if not each.is_finding),
        *about_reading(records, options),
    )
    return Rows(("path", "aicc", "delta", "life", "lower", "upper", "loglik", "options", "note"), rows, noted)


def _finite(life: Estimate) -> list[float | None]:
    return [
        each if each is not None and np.isfinite(each) else None
        for each in (life.value, life.lower, life.upper)
    ]
