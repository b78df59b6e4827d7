"""Which parameter is most sensitive to the environment: the deviation degree of Zhang et al. (2020)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import Array, require
from .._core.cautions import Caution
from .._core.errors import ModelError
from .limits import Limits
from .readings import Readings


def degradation_degree(readings: ArrayLike, limits: Limits) -> Array:
    """Each reading as a per cent of the way to its limit; over 100 is out of limits. NaN is a missed reading."""
    values = np.asarray(readings, dtype=float)
    require(not np.isinf(values).any() and not np.isnan(values).all(), "no_finite_reading")
    if limits.lower is not None and limits.upper is not None:
        middle = (limits.lower + limits.upper) / 2
        return np.asarray(100 * np.abs(values - middle) / (limits.upper - middle))
    rising = limits.upper is not None
    best, limit = (np.nanmin(values), limits.upper) if rising else (np.nanmax(values), limits.lower)
    assert limit is not None
    require(
        limit > best if rising else limit < best,
        "none_inside_limit",
        side=Message("upper") if rising else Message("lower"),
        limit=limit,
    )
    return np.asarray(100 * np.abs((values - best) / (limit - best)))


def deviation_degree(readings: ArrayLike, limits: Limits) -> float:
    """The mean squared change of the degradation degree from the first reading, over the later ones."""
    degree = degradation_degree(readings, limits).ravel()
    degree = degree[~np.isnan(degree)]
    require(degree.size > 1, "deviation_needs_two")
    return float(np.mean((degree[1:] - degree[0]) ** 2))


@dataclass(frozen=True)
class Sensitivity:
    parameter: str
    deviation_degree: float | None
    """The mean over units. None where no unit has one."""
    rank: int | None
    units: int
    readings: int
    out_of_limits: int
    cautions: tuple[Caution, ...]


def _sensitivity(name: str, data: Readings, limits: Limits, first_time: float) -> Sensitivity:
    degrees, problems, cautions = [], [], []
    series = np.split(data.value, data.starts[1:])
    for values in series:
        try:
            degrees.append(deviation_degree(values, limits))
        except ModelError as error:
            problems.append(error.words)
    outside = limits.exceeded_by(data.value)
    if outside.any():
        cautions.append(
            Caution.of("out_of_limits", readings=int(outside.sum()), time=float(data.time[outside].min()))
        )
    if limits.lower is not None and limits.upper is not None:
        middle, half = (limits.lower + limits.upper) / 2, (limits.upper - limits.lower) / 2
        sides = [((values[0] - middle) / half, (values[-1] - middle) / half) for values in series]
        if any(first * last < 0 for first, last in sides):
            cautions.append(Caution.of("crosses_middle"))
    if problems:
        cautions.append(
            Caution.of("units_left_out", left_out=len(problems), units=data.units, reason=problems[0])
        )
    if (data.time[data.starts] > first_time).any():
        cautions.append(Caution.of("first_reading_missing"))
    degree = float(np.mean(degrees)) if degrees else None
    return Sensitivity(
        name, degree, None, len(degrees), data.value.size, int(outside.sum()), (*cautions, *data.cautions)
    )


def rank_parameters(parameters: Mapping[str, tuple[Readings, Limits]]) -> list[Sensitivity]:
    """Largest deviation degree first. Equal degrees share a rank."""
    require(bool(parameters), "no_parameters")
    first_time = min(float(data.time.min()) for data, _ in parameters.values())
    found = [_sensitivity(name, data, limits, first_time) for name, (data, limits) in parameters.items()]
    degrees = np.array([each.deviation_degree for each in found if each.deviation_degree is not None])
    ranked = [
        each
        if each.deviation_degree is None
        else replace(each, rank=1 + int((degrees > each.deviation_degree * (1 + 1e-12)).sum()))
        for each in found
    ]
    return sorted(ranked, key=lambda each: each.rank or len(found) + 1)
