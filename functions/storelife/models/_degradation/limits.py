"""Specification limits."""

from dataclasses import dataclass

import numpy as np

from ..._messages import Message
from .._arrays import Array, finite, require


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
    def around(threshold: "Limits | float", start: float) -> "Limits":
        """A bare number is a limit on whichever side of the start it lies."""
        if isinstance(threshold, Limits):
            return threshold
        return Limits(upper=threshold) if threshold > start else Limits(lower=threshold)
