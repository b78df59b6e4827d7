"""What every formula on life data shares: its arguments, its options, and the cached fit."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ...messages import Message
from ...models import SHAPE_NAMES, Caution, Conditions, Estimate, LifeData, LifeFit, LifeLaw
from ...models.internal import DISTRIBUTIONS, NO_CONDITIONS
from .._cache import cached, witness
from .._errors import InputError
from .._options import BOUNDS, Option, Options, one_of, whole_number
from .._reader import values
from .._reader.life import LifeRecords
from .._registry import Argument
from .._results import Rows

T = TypeVar("T")

NAMES, STRETCHED = (
    ", ".join(name for name, each in DISTRIBUTIONS.items() if each.logged or every) for every in (True, False)
)
"""The distributions, and those of them that a stress can accelerate."""
DISTRIBUTION = Argument("distribution", f"One of {NAMES}.", values.distribution)
TIMES = Argument(
    "t", "The time, in the data's unit. A range gives one row for each.", values.duration, many=True
)
SHAPES = (
    Option("nu", "Holds the shape of DN or DM."),
    Option("beta", "Holds the shape of the Weibull."),
    Option(
        "sigma",
        "Holds sigma: of ln(life) for the lognormal and loglogistic, and of life itself for normal and sev.",
    ),
    Option("shape", "Holds the shape of whichever distribution is fitted."),
)
LIFE_BOUNDS = (
    *BOUNDS,
    one_of(
        "stopped",
        "For calibrated bounds: the test ended by time or by count. By default, read from the "
        "suspensions; totals count as by time unless every level has as many failures.",
        "time",
        "count",
        default=False,
    ).only_with("bounds", "calibrated"),
    whole_number(
        "replicates",
        "Simulated tests behind a calibrated bound, 200 to 100000. Chosen by the data's size by default.",
    ).only_with("bounds", "calibrated"),
)
P = Option(
    "p", "Gives the time by which this fraction has failed, in place of the mean life.", values.fraction
)


@dataclass(frozen=True)
class LifeEvidence:
    """A fit with the cells behind it. A law alone is an estimate that does not maximise the likelihood."""

    records: LifeRecords
    fit: LifeFit | LifeLaw
    loglik: float


@dataclass(frozen=True)
class ReadOff:
    """A row function's first answer: the mean, the quantile `p`, or the reliability at `time`."""

    use: Conditions = NO_CONDITIONS
    p: float | None = None
    time: float | None = None


def held_shape(distribution: str, options: Options) -> float | None:
    name = SHAPE_NAMES[distribution]
    given = [option.name for option in SHAPES if option.name in options.given]
    for other in given:
        if name is None or other not in (name, "shape") or len(given) > 1:
            remedy = Message("call_hold_shape_with", option=name) if name else Message("call_has_no_shape")
            raise InputError(
                Message("call_wrong_shape_option", option=other, distribution=distribution, remedy=remedy)
            )
    return options[given[0]] if given else None


def shared_fit(data: LifeData, settings: Hashable, compute: Callable[[], T]) -> T:
    arrays = (data.time, data.end, data.count, *data.stresses.values())
    return cached(arrays, (tuple(data.stresses), data.totals, data.stopped, settings), compute)


def witnessed(records: LifeRecords, fit: LifeFit) -> LifeFit:
    witness(LifeEvidence(records, fit, fit.loglik))
    return fit


def placed(records: LifeRecords, result: Rows) -> Rows:
    return replace(result, reworded=records.placed)


def times_in(unit: str | None, times: Sequence[values.Duration | None]) -> list[float | None]:
    return [None if each is None else each.measured_in(unit, "t") for each in times]


def around_blanks(
    asked: Sequence[Any], compute: Callable[[list[Any]], Sequence[Estimate]]
) -> list[Estimate | None]:
    found = iter(compute([each for each in asked if each is not None]))
    return [None if each is None else next(found) for each in asked]


def fit_summary(loglik: float, aicc: float | None, data: LifeData) -> dict[str, Estimate | float]:
    totals = Estimate(None, cautions=(Caution.of("call_totals_without_units"),))
    too_few = Estimate(None, cautions=(Caution.of("call_too_few_for_aicc"),))
    return {
        "loglik": loglik,
        "aicc": aicc if aicc is not None else totals if data.totals else too_few,
        "units": totals if data.units is None else data.units,
        "failures": data.failures,
    }
