"""Bounds along a chart's line. They are found together, which is several times quicker, and carry no checks."""

from collections.abc import Sequence

import numpy as np

from ._core.conditions import Conditions
from ._core.results import Confidence, Estimate
from ._degradation.fit import DegradationFit
from ._life.answers import Answers


@np.errstate(all="ignore")
def life_band(
    fit: Answers, p: float | None, uses: Sequence[Conditions], confidence: Confidence, age: float
) -> list[Estimate]:
    """Of the quantile `p` at each of the conditions; or with None, of the mean."""
    places = [fit._at(use, age) for use in uses]
    if p is None:
        return fit._bounded_means(places, confidence)
    return fit._bounded_lives([at.quantile(p) for at in places], confidence)


@np.errstate(all="ignore")
def reading_band(
    fit: DegradationFit,
    points: Sequence[tuple[float, Conditions]],
    confidence: Confidence,
    start: float | None,
) -> list[Estimate]:
    """Of the mean reading, after each time at the conditions beside it."""
    return fit._bounds.readings(points, start, confidence)
