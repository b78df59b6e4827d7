"""The parameters of a likelihood. The search works on a scale of its own for each, and `theta` lists those values."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from .arrays import Array
from .dual import Dual, Values


@dataclass(frozen=True)
class Link:
    """From the working scale to the user's: origin + unit · value, or if `logged` the exponential of that."""

    unit: float = 1.0
    origin: float = 0.0
    logged: bool = False

    def natural(self, working: float) -> float:
        value = self.origin + self.unit * working
        return float(np.exp(value) if self.logged else value)

    def working(self, natural: float) -> float:
        return (float(np.log(natural) if self.logged else natural) - self.origin) / self.unit


@dataclass(frozen=True)
class LogOdds(Link):
    """For a fraction. The odds from which it counts as 1 are the `LIMIT` of the search."""

    LIMIT: ClassVar[float] = 18.0

    def natural(self, working: float) -> float:
        return 1.0 if working >= self.LIMIT else float(1 / (1 + np.exp(-working)))

    def working(self, natural: float) -> float:
        return self.LIMIT if natural >= 1 else float(np.log(natural / (1 - natural)))


@dataclass(frozen=True, eq=False)
class Parameter:
    name: str
    lower: float = -np.inf
    upper: float = np.inf
    """The limits, on the working scale. A held parameter has lower == upper."""
    link: Link = field(default=Link())
    guarded: bool = False
    """The limits only keep the arithmetic finite. Pressing on them is not evidence."""
    design: Array | None = None
    """Of a coefficient: the column that it multiplies, with an entry for each observation."""

    @property
    def free(self) -> bool:
        return self.lower < self.upper

    def held_at(self, working: float | None) -> "Parameter":
        """None leaves it free."""
        return self if working is None else replace(self, lower=working, upper=working, guarded=False)


@dataclass(frozen=True)
class FittedParameter:
    """A parameter as a fit describes it: in the user's units, with the range that it was kept to."""

    value: float
    free: bool
    lower: float = -np.inf
    upper: float = np.inf


class Parameters:
    """In the order of theta."""

    def __init__(self, each: Iterable[Parameter]) -> None:
        self._each = {parameter.name: parameter for parameter in each}
        self.place = {name: j for j, name in enumerate(self._each)}
        self.lower, self.upper = np.array([(one.lower, one.upper) for one in self]).T
        self.free, self.guarded = self.lower < self.upper, np.array([one.guarded for one in self])

    def __iter__(self) -> Iterator[Parameter]:
        return iter(self._each.values())

    def __len__(self) -> int:
        return len(self._each)

    def __getitem__(self, name: str) -> Parameter:
        return self._each[name]

    def is_free(self, name: str) -> bool:
        return name in self._each and self._each[name].free

    def holding(self, values: Mapping[str, float]) -> "Parameters":
        return Parameters(each.held_at(values.get(each.name)) for each in self)

    def theta(self, values: Mapping[str, Array | float]) -> Array:
        """A parameter that is not named is 0. Arrays give a row for each of their entries."""
        return np.stack(np.broadcast_arrays(*(values.get(name, 0.0) for name in self._each)), axis=-1)

    def constants(self, theta: Array) -> Values:
        """For rows of theta."""
        return {name: Dual(theta[:, j : j + 1]) for name, j in self.place.items()}

    def variables(self, theta: Array) -> Values:
        """The same, with derivatives by each free parameter, which is numbered by its place."""
        return {
            each.name: Dual.variable(theta[:, j : j + 1], j) if each.free else Dual(theta[:, j : j + 1])
            for j, each in enumerate(self)
        }
