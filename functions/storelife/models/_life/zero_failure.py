"""Tests without a failure: the life that they show, and the time or units that a wanted life needs.

All three solve R(time)^units = 1 - confidence for a distribution of known shape.
"""

import math

import numpy as np

from ...messages import Message
from .._core.arrays import positive, probability, require, whole
from .distributions import distribution_named
from .law import LifeLaw


def _law(distribution: str, mean: float, shape: float | None) -> LifeLaw:
    return LifeLaw.with_mean(
        distribution, mean, distribution_named(distribution).default_shape if shape is None else shape
    )


def _log_risk(confidence: float) -> float:
    return float(np.log1p(-probability(confidence, Message("the_confidence"))))


def _time(units: float, life: float, confidence: float, distribution: str, shape: float | None) -> float:
    number = float(positive(whole(units, Message("the_number_of_units")), Message("the_number_of_units")))
    return float(_law(distribution, life, shape).time_at_log_reliability(_log_risk(confidence) / number))


def zero_failure_time(
    units: float, life: float, confidence: float, distribution: str = "dn", shape: float | None = None
) -> float:
    """How long `units` must all survive to show a mean life of `life`."""
    time = _time(units, life, confidence, distribution, shape)
    require(time >= 0, "test_before_zero", distribution=distribution)
    return time


def zero_failure_life(
    units: float, time: float, confidence: float, distribution: str = "dn", shape: float | None = None
) -> float:
    """The lower confidence bound on mean life when `units` all survived `time`."""
    kind, survived = distribution_named(distribution), float(positive(time, Message("the_time")))
    at_mean_one = _time(units, 1.0, confidence, distribution, shape)
    require(at_mean_one > 0 or not kind.logged, "bound_too_large")
    return survived / at_mean_one if kind.logged else survived + 1 - at_mean_one


def zero_failure_units(
    time: float, life: float, confidence: float, distribution: str = "dn", shape: float | None = None
) -> int:
    """The fewest units that must all survive `time` to show a mean life of `life`."""
    hazard = -float(_law(distribution, life, shape).log_reliability(positive(time, Message("the_time"))))
    needed = -_log_risk(confidence) / hazard if hazard > 0 else math.inf
    require(needed < 1e15, "test_too_short")
    # The slack keeps the exact inverse of `zero_failure_life` from being rounded up by one.
    return max(math.ceil(needed - min(needed * 1e-10, 1e-3)), 1)
