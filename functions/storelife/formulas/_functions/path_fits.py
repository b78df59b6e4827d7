"""What every formula on a degradation path shares: its arguments, its options, and the cached fit."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeVar

from ... import models
from ...messages import Message
from ...models import Caution, Conditions, DegradationBounds, DegradationFit, PathModel, Readings
from ...models.internal import PATHS
from .._cache import cached, witness
from .._errors import InputError
from .._options import BOUNDS, Option, Options, one_of
from .._reader import values
from .._reader.conditions import read_conditions
from .._reader.grid import Cell, Grid
from .._reader.readings import ReadingRecords, read_readings
from .._reader.text import looks_numeric
from .._reader.thresholds import Threshold, read_threshold
from .._registry import Argument
from .screening import TIME_ZERO, about_reading
from .stress_fits import SIGN_OF_N

T = TypeVar("T")


def as_typed(cell: Cell) -> Cell:
    """Checked now, and read once the data's unit is known."""
    read_threshold(cell)
    return cell


def _reading(cell: Cell) -> float:
    return values.number(cell, any_unit=True)


def _word_or_reading(*words: str) -> Callable[[Cell], str | float]:
    return lambda cell: (
        values.choice(*words)(cell) if isinstance(cell, str) and not looks_numeric(cell) else _reading(cell)
    )


MODEL = (
    one_of(
        "path",
        "power (default); kinetic, a reaction of some order; or sigmoid, 1 / (1 + (t/eta)^gamma). The "
        "last two level off. Or any name that DEGRADATION_COMPARE lists.",
        *dict.fromkeys(("power", "kinetic", *PATHS)),
    ),
    Option("order", "Of a kinetic path: 1 by default, another number, or fit.", _word_or_reading("fit")),
    Option(
        "plateau",
        "The reading at which the path levels off, or fit. By default 0 if the readings head there, and otherwise fit.",
        _word_or_reading("fit"),
    ),
    one_of(
        "process",
        "path (default); or independent increments: wiener, with a linear drift; gamma or "
        "inverse_gaussian, which never turn back.",
        "path",
        "wiener",
        "gamma",
        "inverse_gaussian",
    ),
    one_of(
        "rate",
        "random (lambda is normal between units), lognormal or fixed. Random by default where units are "
        "read repeatedly.",
        "random",
        "lognormal",
        "fixed",
        default=False,
    ),
    Option(
        "initial",
        "own, fit, random (normal between units) or a number. By default own if units have readings at "
        "time 0, else fit. "
        "Where only a few lack one and the rest start apart, those few are left out.",
        _word_or_reading("own", "fit", "random"),
    ),
    one_of(
        "scatter",
        "What sigma is: error, or specimen, which counts in the fraction failed. By default specimen where a batch has "
        "several readings at each time.",
        "error",
        "specimen",
        default=False,
    ),
    one_of(
        "errors",
        "constant (default), or relative: readings are lognormal about the path.",
        "constant",
        "relative",
    ),
    one_of(
        "humidity",
        "power (default), as rh^(-n); or exponential, as exp(b_rh × per cent).",
        "power",
        "exponential",
    ),
    Option("b_rh", "Holds that coefficient, per per cent."),
    one_of(
        "stepped",
        "yes takes a unit's name under several conditions for one unit, even if it returns to one.",
        "no",
        "yes",
    ),
    Option("beta", "Holds the exponent of time: for the sigmoid, gamma."),
    one_of("response", "value (default), or log to model the readings' logarithm.", "value", "log"),
    Option("ea", "Holds the activation energy, in eV. It acts on time, as in ARRHENIUS_AF.", values.energy),
    Option("ea_ev", "The same as ea.", values.energy),
    Option(
        "eta_ev", "Holds eta, in eV, which acts on the size of the change: eta_ev = ea × beta.", values.energy
    ),
    Option(
        "n",
        f"Holds the humidity exponent: the rate goes as rh^(-n). {SIGN_OF_N.replace('rh^n', 'rh^(n/beta)')}",
    ),
    one_of(
        "baseline",
        "With initial=own: exact (default), or measured, if first readings scatter like the rest.",
        "exact",
        "measured",
    ),
    one_of(
        "diffusion",
        "With process=wiener: constant (default), or accelerated as the drift is.",
        "constant",
        "accelerated",
    ).only_with("process", "wiener"),
    TIME_ZERO,
)
P = Option(
    "p", "The fraction of units past the threshold: 0.5, the median, by default.", values.fraction, 0.5
)
IN_USE = (
    Option(
        "start", "The initial value of the unit asked about. By default, that of the tested units.", _reading
    ),
    Option("rh", "The humidity of use, where the data have several.", values.humidity),
    *MODEL,
    *BOUNDS,
)
THRESHOLD = Argument(
    "threshold",
    'The value at which a unit fails; limit text such as "-1.9~-0.6"; or, from each '
    'unit\'s own start, "+5% change", "-0.2 change", "±5% change" or "70% of initial".',
    as_typed,
)
_USE_HELP = (
    'The storage temperature, in the data\'s unit, or as in "25 °C" or "temperature=25; rh=50". Blank if '
    "one was tested."
)
USE = Argument("use_temp", _USE_HELP, None, optional=True, many=True)


@dataclass(frozen=True)
class PathEvidence:
    records: ReadingRecords
    fit: DegradationFit


@dataclass(frozen=True)
class PathQuestion:
    """What a row function's first row was asked: `at` is a time, or for a life the fraction."""

    use: Conditions
    at: float
    start: float | None
    threshold: Threshold | None
    unit: str | None = None
    """Whose remaining life is meant."""


def model_of(records: ReadingRecords, options: Options) -> PathModel:
    if options["response"] == "log":
        records.sources["value"].refuse(records.value <= 0, Message("call_no_logarithm"), "#NUM!")
    if options["ea"] is not None and options["ea_ev"] not in (None, options["ea"]):
        raise InputError(Message("call_ea_twice"))
    names = "process rate initial response beta eta_ev baseline diffusion"
    names += " path order plateau humidity b_rh scatter errors"
    given = {name: options[name] for name in names.split() if options[name] is not None}
    if named := PATHS.get(path := given.pop("path", "power")):
        for name in named[1].keys() & given.keys():
            if given[name] != named[1][name]:
                raise InputError(Message("choices_clash", first=f"{name}=", second=f"path={path}"))
    given |= named[1] if named else {"path": path}
    return PathModel(**given, n_rh=options["n"], ea_ev=options["ea" if "ea" in options.given else "ea_ev"])


def read_path_data(data: Grid, options: Options) -> ReadingRecords:
    return replace(
        read_readings(data, options["time_zero"], censoring=True), stepped=options["stepped"] == "yes"
    )


def shared_path(records: ReadingRecords, data: Readings, settings: Hashable, compute: Callable[[], T]) -> T:
    arrays = [
        data.unit,
        data.time,
        data.value,
        records.sources["value"].row_numbers[data.index],
        *data.stresses.values(),
    ]
    arrays += [] if data.censored is None else [data.censored]
    return cached(arrays, (settings, tuple(data.stresses), data.labels, data.cautions, data.batches), compute)


def shared_fit(records: ReadingRecords, data: Readings, model: PathModel) -> DegradationFit:
    return shared_path(records, data, model, lambda: models.fit_degradation(data, model))


def fit_asked(records: ReadingRecords, options: Options) -> DegradationFit:
    return witness(PathEvidence(records, shared_fit(records, records.data(), model_of(records, options)))).fit


def about_fit(
    records: ReadingRecords, fit: DegradationFit | DegradationBounds, options: Options
) -> list[Caution]:
    own_path = options["process"] == "path" and (
        not isinstance(fit, DegradationFit) or fit.model.initial == "own"
    )
    unused = options.unused("baseline", Message("with_own_path")) * (not own_path)
    return [*fit.cautions, *unused, *about_reading(records, options)]


def uses_of(records: ReadingRecords, use: Grid, options: Options) -> list[Conditions | None]:
    uses = read_conditions(use, records.scale, ("temperature",))
    if options["rh"] is not None:
        if any(at and at.rh is not None for at in uses):
            raise InputError(Message("call_humidity_twice", name=use.name))
        uses = [at and replace(at, rh=options["rh"]) for at in uses]
    if any(at and at.stress is not None for at in uses):
        raise InputError(Message("call_stress_in_degradation", name=use.name))
    return uses
