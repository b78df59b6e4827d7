"""What every model returns: an estimate with bounds, and what must be said about it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from scipy.special import ndtri

from ...messages import Message
from .arrays import of_type, probability, require
from .cautions import Caution, Status, gravest_first, status_of

Sides = Literal["two", "lower", "upper"]
BoundsMethod = Literal["likelihood", "wald", "calibrated"]
MAX_REPLICATES = 100_000


@dataclass(frozen=True)
class Confidence:
    """The bounds wanted: their level, their sides, and how they are computed."""

    level: float = 0.9
    sides: Sides = "two"
    bounds: BoundsMethod = "likelihood"
    replicates: int | None = None
    """Simulated tests behind a calibrated bound on life data. None chooses by the size of the data."""

    def __post_init__(self) -> None:
        probability(self.level, Message("the_confidence"))
        require(self.sides in ("two", "lower", "upper"), "unknown_sides")
        require(self.bounds in ("likelihood", "wald", "calibrated"), "unknown_bounds")
        require(
            self.replicates is None or 200 <= self.replicates <= MAX_REPLICATES,
            "replicates_out_of_range",
            most=MAX_REPLICATES,
        )

    @property
    def tail(self) -> float:
        """How often each bound may lie on the wrong side of the truth."""
        return (1 - self.level) / 2 if self.sides == "two" else 1 - self.level

    @cached_property
    def z(self) -> float:
        return -float(ndtri(self.tail))

    def only(self, sign: int) -> Self:
        """One of these bounds, on its own."""
        return replace(self, level=1 - self.tail, sides="lower" if sign < 0 else "upper")

    def misses_often(self, shift: float) -> bool:
        """Whether these bounds need calibrating, given how far the signed root's mean lies from 0.

        A shift of 0.15 makes a 95 % bound miss in nearly 7 % of tests. Wald's is shifted over twice as far.
        """
        return self.bounds != "calibrated" and abs(shift) * (2.5 if self.bounds == "wald" else 1) > 0.15

    @property
    def signs(self) -> tuple[int, ...]:
        """-1 for a lower bound, +1 for an upper one."""
        return {"two": (-1, 1), "lower": (-1,), "upper": (1,)}[self.sides]


DEFAULT_CONFIDENCE = Confidence()
Wanted = Confidence | float | None
"""A number is the level of two-sided likelihood bounds, and None leaves the bounds out."""


def confidence_of(wanted: Wanted) -> Confidence | None:
    if isinstance(wanted, int | float):
        return Confidence(wanted)
    return None if wanted is None else of_type(wanted, Confidence, "confidence", 'Confidence(0.95, "lower")')


@dataclass(frozen=True)
class Estimate:
    """A value and its bounds. None marks what was not asked for or does not exist; `cautions` says which."""

    value: float | None
    lower: float | None = None
    upper: float | None = None
    cautions: tuple[Caution, ...] = ()

    @classmethod
    def certain(cls, value: float, confidence: Confidence | None) -> Self:
        """A value that is its own bounds, such as the reliability at time 0."""
        signs = confidence.signs if confidence else ()
        return cls(value, value if -1 in signs else None, value if 1 in signs else None)

    def noting(self, *cautions: Caution) -> Self:
        """The same estimate with these cautions put before others that are no graver."""
        return replace(self, cautions=gravest_first((*cautions, *self.cautions))) if cautions else self

    @property
    def status(self) -> Status:
        return status_of(self.cautions)


NOT_IN_MODEL = Estimate(None, cautions=(Caution.of("not_in_model"),))
