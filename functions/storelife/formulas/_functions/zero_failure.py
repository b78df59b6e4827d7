"""Tests in which nothing failed."""

from ... import models
from .._reader import values
from .._registry import Argument, function
from .life_options import NAMES

_CATEGORY = "Zero failures"
_UNITS = Argument("units", "How many units were tested, all without failure.")
_TIME = Argument("time", "How long each unit survived.", lambda cell: values.duration(cell).value)
_LIFE = Argument("life", "The mean life to be shown.", lambda cell: values.duration(cell).value)
_REST = (
    Argument("confidence", "One-sided: 0.9, 90 or 90%.", values.confidence),
    Argument(
        "distribution",
        f"dn by default, or another of {NAMES}.",
        values.distribution,
        optional=True,
    ),
    Argument(
        "shape",
        "nu (1 by default), beta or sigma. It is assumed: a test without failures cannot estimate it.",
        optional=True,
    ),
)


@function(_CATEGORY, "number", _UNITS, _TIME, *_REST, example=lambda: (1, 2000, 0.7))
def zero_failure_life(
    units: float, time: float, confidence: float, distribution: str | None, shape: float | None
) -> float:
    """The lower confidence bound on mean life, when all the units survived the time."""
    return models.zero_failure_life(units, time, confidence, distribution or "dn", shape)


@function(_CATEGORY, "number", _UNITS, _LIFE, *_REST, example=lambda: (5, 10000, 0.9, "weibull", 2))
def zero_failure_time(
    units: float, life: float, confidence: float, distribution: str | None, shape: float | None
) -> float:
    """How long all the units must survive to show a mean life."""
    return models.zero_failure_time(units, life, confidence, distribution or "dn", shape)


@function(
    _CATEGORY,
    "number",
    Argument("time", "How long each unit will be tested, as a bare number in the unit of life."),
    Argument("life", "The mean life to be shown."),
    *_REST,
    example=lambda: (2000, 10000, 0.9, "exponential"),
)
def zero_failure_units(
    time: float, life: float, confidence: float, distribution: str | None, shape: float | None
) -> int:
    """The fewest units that must all survive the time to show a mean life."""
    return models.zero_failure_units(time, life, confidence, distribution or "dn", shape)
