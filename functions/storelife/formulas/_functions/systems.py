"""Series systems."""

from collections.abc import Callable
from dataclasses import replace

from ...models import Caution, Estimate, SeriesSystem
from .. import _examples
from .._cache import witness
from .._figures import others as figures
from .._options import Option, Options, show
from .._reader import values
from .._reader.grid import Grid
from .._reader.parts import read_parts
from .._registry import Argument, function
from .._results import Rows, table_result

_CATEGORY = "Systems"
_PARTS = Argument(
    "parts",
    "One row for each kind of part: life (its mean), and as needed count, nu (coefficient of "
    "variation), distribution, shape.",
    None,
    table="parts",
)
_OPTIONS = (
    Option("distribution", "Of parts that name none: dn by default.", values.distribution, "dn"),
    Option("nu", "The coefficient of variation of parts that give none: 1 by default."),
)


def _beside(approximation: float, exact: float) -> Estimate:
    error = 100 * (approximation / exact - 1)
    noted = (
        Caution.of("call_above_exact_mean", percent=error)
        if error > 0
        else Caution.of("call_below_exact_mean", percent=abs(error))
    )
    return Estimate(approximation, cautions=(noted,) * (abs(error) >= 0.5))


@function(
    _CATEGORY,
    "table",
    _PARTS,
    options=(*_OPTIONS, show(chart="the reliability against time")),
    example=lambda: (_examples.parts(),),
)
def series_life(parts: Grid, options: Options) -> Rows:
    """The life of a system that fails with its first part: exact mean, median and b10, then the dn_rule and
    exponential approximations.
    """
    records = witness(read_parts(parts, options["distribution"], options["nu"]))
    system = SeriesSystem(records.parts)
    mean = system.mean
    exact = {"mean": mean, "median": system.quantile(0.5), "b10": system.quantile(0.1)}
    rules = {"dn_rule": _beside(system.dn_rule, mean), "exponential": _beside(system.exponential_mean, mean)}
    result = table_result({**exact, **rules}, records.cautions)
    return replace(
        result, shows={"chart": lambda: figures.system(records.time_unit, system, mean, exact["b10"])}
    )


@function(
    _CATEGORY,
    "number",
    _PARTS,
    Argument("t", "The time, in the unit of the parts' lives.", values.duration),
    options=_OPTIONS,
    example=lambda: (_examples.parts(), 2e6),
)
def series_reliability(parts: Grid, options: Options) -> Callable[[values.Duration], float]:
    """The probability that no part of a series system has failed by time t."""
    records = witness(read_parts(parts, options["distribution"], options["nu"]))
    system = SeriesSystem(records.parts)
    return lambda t: float(system.reliability(t.measured_in(records.time_unit, "t")))
