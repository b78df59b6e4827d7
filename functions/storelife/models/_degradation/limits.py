"""Specification limits."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np

from ...messages import Message
from .._core.arrays import Array, finite, of_type, require


@dataclass(frozen=True)
class Limits:
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        given = finite([limit for limit in (self.lower, self.upper) if limit is not None], Message("a_limit"))
        require(given.size > 0, "no_limits")
        require(np.diff(given) > 0, "limits_out_of_order")

    def exceeded_by(self, values: Array | float) -> Array:
        low, high = (
            -np.inf if self.lower is None else self.lower,
            np.inf if self.upper is None else self.upper,
        )
        return np.asarray((values < low) | (values > high))

    @staticmethod
    def around(threshold: "Threshold", start: float) -> "Limits":
        """For a unit with this start. A bare number is a limit on whichever side of the start it lies."""
        if isinstance(threshold, RelativeLimits):
            return threshold.at(start)
        if isinstance(threshold, Limits):
            return threshold
        of_type(threshold, Real, "threshold", "Limits(lower=90)")
        return Limits(upper=threshold) if threshold > start else Limits(lower=threshold)


@dataclass(frozen=True)
class RelativeLimits:
    """Limits on the change from each unit's own start: `lower` is negative and `upper` positive.

    difference:  limit = start + change               "-0.2 change" has lower = -0.2
    fraction:    limit = start + change · abs(start)  "+5% change" has upper = 0.05
    ratio:       limit = start · (1 + change)         "70% of initial" has lower = -0.3
    """

    lower: float | None = None
    upper: float | None = None
    kind: Literal["difference", "fraction", "ratio"] = "difference"

    def __post_init__(self) -> None:
        Limits(self.lower, self.upper)
        require(self.kind in ("difference", "fraction", "ratio"), "unknown_relative_kind")
        require(
            (self.lower is None or self.lower < 0) and (self.upper is None or self.upper > 0),
            "change_excludes_start",
        )

    @classmethod
    def by(
        cls, change: float, kind: Literal["difference", "fraction", "ratio"] = "difference"
    ) -> "RelativeLimits":
        return cls(upper=change, kind=kind) if change > 0 else cls(lower=change, kind=kind)

    def at(self, start: float) -> Limits:
        unit = {"difference": 1.0, "fraction": abs(start), "ratio": start}[self.kind]
        require(abs(unit) > 1e-12, "per_cent_of_zero")
        ends = [None if change is None else start + change * unit for change in (self.lower, self.upper)]
        return Limits(*ends[:: 1 if unit > 0 else -1])

    def following(self, limit: float, start: float, logged: bool) -> float:
        """How far the limit moves for each step that a unit's start does, on the response's scale."""
        slope = 1.0 if self.kind == "difference" else limit / start
        return slope * start / limit if logged and limit > 0 else slope


Threshold = Limits | RelativeLimits | float
