"""What every formula on life data shares: the rows that it is about, the cached fit, and its evidence."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ...messages import Message
from ...models import (
    Caution,
    Conditions,
    Estimate,
    LifeBounds,
    LifeData,
    LifeFit,
    LifeLaw,
    ModeFit,
    NotEstimableError,
    StressModel,
    bound_life,
    fit_life,
    fit_modes,
)
from ...models.internal import NO_CONDITIONS, NO_STRESS
from .._cache import cached, witness
from .._errors import InputError
from .._options import Options
from .._reader import values
from .._reader.grid import Grid
from .._reader.life import LifeRecords, read_life
from .._reader.life_labels import meant
from .._reader.steps import StepRecords
from .._results import Rows
from .life_options import held_shape

T = TypeVar("T")
Fit = LifeFit | ModeFit | LifeBounds
_FURTHER = ("defective", "prior_shape", "prior_ea")


@dataclass(frozen=True)
class LifeEvidence:
    """A fit with the cells behind it. A law alone is an estimate that does not maximise the likelihood."""

    records: LifeRecords
    fit: LifeFit | LifeLaw
    loglik: float
    mode: str = ""


@dataclass(frozen=True)
class ReadOff:
    """A row function's first answer: the mean, the quantile `p`, or the reliability at `time`."""

    use: Conditions = NO_CONDITIONS
    p: float | None = None
    time: float | None = None
    age: float = 0.0


def _in_series(options: Options) -> bool:
    return bool(options["without"]) or (options["mode"] or "").lower() == "each"


def read_asked(
    grid: Grid, options: Options, with_stresses: bool = False, steps: StepRecords | None = None
) -> LifeRecords:
    """The rows of the group and the mode that the options name."""
    mode, series = options["mode"], _in_series(options)
    if series and not options.has("without"):
        raise InputError(Message("call_one_mode_only"))
    if options["without"] and mode and mode.lower() != "each":
        raise InputError(Message("call_not_together", first=f"mode={mode}", second="without="))
    records = read_life(
        grid, with_stresses, by_mode=bool(mode or series), group=options["group"], steps=steps
    )
    return records.of_mode(meant(mode, records.modes, "mode")) if mode and not series else records


def age_asked(records: LifeRecords, options: Options) -> float:
    return float(options["age"].measured_in(records.time_unit, "age")) if options["age"] else 0.0


def shared_fit(data: LifeData, settings: Hashable, compute: Callable[[], T]) -> T:
    optional = data.entry, data.mode, data.group, data.profile
    arrays = [
        data.time,
        data.end,
        data.count,
        *data.stresses.values(),
        *(each for each in optional if each is not None),
    ]
    arrays += (data.steps.profile, data.steps.duration, *data.steps.stresses.values()) if data.steps else ()
    present = tuple(each is None for each in optional)
    return cached(arrays, (tuple(data.stresses), present, data.totals, data.stopped, settings), compute)


def witnessed(records: LifeRecords, fit: LifeFit, mode: str = "") -> LifeFit:
    witness(LifeEvidence(records, fit, fit.loglik, mode))
    return fit


def fit_asked(
    records: LifeRecords,
    distribution: str,
    options: Options,
    model: StressModel = NO_STRESS,
    or_bounds: bool = False,
    settings: Hashable = None,
) -> Fit:
    """With `or_bounds`, data without a maximum may still give bounds. `settings` are any others of the model."""
    data, shape = records.data(options["stopped"]), held_shape(distribution, options)
    further = {name: options[name] for name in _FURTHER if options[name] is not None}
    key = distribution, shape, model.name, tuple(model.limits.items()), settings, tuple(further.items())
    if _in_series(options):
        if further:
            raise InputError(Message("call_not_together", first="mode=each", second=f"{min(further)}="))
        without = tuple(meant(name, records.modes, "without") for name in options["without"] or ())
        modes = shared_fit(
            data,
            (key, without),
            lambda: fit_modes(data, distribution, model=model, shape=shape, without=without),
        )
        for name, fit in modes.fits.items():
            witnessed(records.of_mode(name), fit, name)
        witness(records)
        return witness(modes)
    try:
        return witnessed(
            records,
            shared_fit(data, key, lambda: fit_life(data, distribution, model=model, shape=shape, **further)),
        )
    except NotEstimableError:
        if further or not or_bounds:
            raise
    return bound_life(data, distribution, model=model, shape=shape)


def about_options(options: Options) -> list[Caution]:
    believed = (options["prior_shape"] or options["prior_ea"]) and options["bounds"] in ("wald", "calibrated")
    return options.unused("bounds", Message("without_a_prior")) if believed else []


def each_mode(fit: Fit) -> dict[str, LifeFit]:
    """By what follows a parameter's name in a table: nothing, or the mode."""
    assert not isinstance(fit, LifeBounds)
    return {f" {name}": each for name, each in fit.fits.items()} if isinstance(fit, ModeFit) else {"": fit}


def placed(records: LifeRecords, result: Rows) -> Rows:
    return replace(result, reworded=records.placed)


def times_in(unit: str | None, times: Sequence[values.Duration | None]) -> list[float | None]:
    return [None if each is None else each.measured_in(unit, "t") for each in times]


def around_blanks(
    asked: Sequence[Any], compute: Callable[[list[Any]], Sequence[Estimate]]
) -> list[Estimate | None]:
    found = iter(compute([each for each in asked if each is not None]))
    return [None if each is None else next(found) for each in asked]


def fit_summary(
    loglik: float, aicc: float | None, data: LifeData, at_maximum: bool = True
) -> dict[str, Estimate | float]:
    totals = Estimate(None, cautions=(Caution.of("call_totals_without_units"),))
    too_few = Estimate(None, cautions=(Caution.of("call_too_few_for_aicc"),))
    return {
        "loglik": loglik if at_maximum else Estimate(loglik, cautions=(Caution.of("call_not_at_maximum"),)),
        "aicc": aicc
        if aicc is not None
        else totals
        if data.totals
        else too_few
        if at_maximum or (data.units or 0) < 4
        else Estimate(None),
        "units": totals if data.units is None else data.units,
        "failures": data.failures,
    }
