"""Degradation paths, and the lives read from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ... import models
from ..._messages import Message
from ...models import Caution, Conditions, DegradationFit, Estimate, Limits, PathModel
from .. import _examples
from .._cache import cached, witness
from .._errors import InputError
from .._options import BOUNDS, Option, Options, one_of
from .._reader import values
from .._reader.conditions import read_conditions
from .._reader.grid import Cell, Grid
from .._reader.limits import require_unit
from .._reader.limits import threshold as read_threshold
from .._reader.readings import ReadingRecords, read_readings
from .._reader.text import looks_numeric
from .._reader.units import Temperature, without_data
from .._registry import Argument, function, paired
from .._results import Rows, row_result, table_result
from .life_fits import TIMES, times_in
from .screening import CATEGORY, READINGS, TIME_ZERO


def as_typed(cell: Cell) -> Cell:
    """Checked now, and read once the data's unit is known."""
    read_threshold(cell)
    return cell


def threshold_for(cell: Cell, records: ReadingRecords, name: str) -> Limits | float:
    require_unit(cell, records.sources["value"].stated_unit, name)
    return read_threshold(cell)


def _reading(cell: Cell) -> float:
    return values.number(cell, any_unit=True)


def _initial(cell: Cell) -> str | float:
    return (
        values.choice("own", "fit")(cell)
        if isinstance(cell, str) and not looks_numeric(cell)
        else _reading(cell)
    )


_MODEL = (
    one_of(
        "process", "path (default), or wiener: independent increments with a linear drift.", "path", "wiener"
    ),
    one_of(
        "rate",
        "random (lambda varies between units) or fixed. Random by default where units are read repeatedly.",
        "random",
        "fixed",
        default=False,
    ),
    Option(
        "initial",
        "own, fit or a number. By default own if every unit has a reading at time 0, else fit.",
        _initial,
    ),
    Option("beta", "Holds the exponent of time."),
    one_of("response", "value (default), or log to model the readings' logarithm.", "value", "log"),
    Option("eta_ev", "Holds eta, in eV.", values.energy),
    Option("n", "Holds the humidity exponent: the rate goes as rh^(-n), so negative speeds ageing."),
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
    ),
    TIME_ZERO,
    *BOUNDS,
)
_IN_USE = (
    Option(
        "start", "The initial value of the unit asked about. By default, that of the tested units.", _reading
    ),
    Option("rh", "The humidity of use, where the data have several.", values.humidity),
    *_MODEL,
)
_THRESHOLD = Argument(
    "threshold", 'The value at which a unit fails, or limit text such as "-1.9~-0.6".', as_typed
)
_USE_HELP = (
    'The storage temperature, in the data\'s unit, or as in "25 °C" or "temperature=25; rh=50". Blank if '
    "one was tested."
)
_USE = Argument("use_temp", _USE_HELP, None, optional=True, many=True)


@dataclass(frozen=True)
class PathEvidence:
    records: ReadingRecords
    fit: DegradationFit

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return (*self.fit.cautions, *self.records.cautions)


@dataclass(frozen=True)
class PathQuestion:
    """What a row function's first row was asked: `at` is a time, or for a life the fraction."""

    use: Conditions
    at: float
    start: float | None
    threshold: Limits | float | None


def _fit(grid: Grid, options: Options) -> PathEvidence:
    records = read_readings(grid, options["time_zero"])
    names = ("process", "rate", "initial", "response", "beta", "eta_ev", "n", "baseline", "diffusion")
    data, model = records.data(), PathModel(*(options[name] for name in names))
    if model.response == "log":
        records.sources["value"].refuse(records.value <= 0, Message("call_no_logarithm"), "#NUM!")
    arrays = (data.unit, data.time, data.value, *data.stresses.values())
    fit = cached(
        arrays,
        (model, tuple(data.stresses), data.labels, data.cautions),
        lambda: models.fit_degradation(data, model),
    )
    return witness(PathEvidence(records, fit))


def _at_each(
    path: PathEvidence,
    use: Grid,
    times: list[float | None],
    options: Options,
    read: Callable[[Conditions, float], list[Estimate]],
    threshold: Limits | float | None = None,
) -> Rows:
    uses = read_conditions(use, path.records.scale, ("temperature",))
    if options["rh"] is not None:
        if any(at and at.rh is not None for at in uses):
            raise InputError(Message("call_humidity_twice", name=use.name))
        uses = [at and replace(at, rh=options["rh"]) for at in uses]
    if any(at and at.stress is not None for at in uses):
        raise InputError(Message("call_stress_in_degradation", name=use.name))
    asked = paired(temperature=uses, t=times)
    if asked[0]:
        witness(PathQuestion(asked[0][0], asked[0][1], options["start"], threshold))
    return row_result([None if at is None else read(*at)[0] for at in asked], path.cautions)


@function(CATEGORY, "table", READINGS, options=_MODEL, example=lambda: (_examples.gyro_drift(),))
def degradation_fit(data: Grid, options: Options) -> Rows:
    """Fits value = initial + lambda exp(-eta_ev/kT) t^beta + error, or a Wiener process, by maximum likelihood.

    ea_ev is eta_ev / beta.
    """
    path = _fit(data, options)
    found = path.fit.estimates(options.confidence)
    if options["process"] == "wiener":
        found = {key: found[key] for key in ("drift", "sigma", "initial", "eta_ev", "ea_ev", "n_rh")}
    humid = {"n_rh": found.pop("n_rh")}
    return table_result(
        {**found, "loglik": path.fit.loglik, **humid, "units": path.fit.units, "readings": path.fit.readings},
        path.cautions,
    )


@function(
    CATEGORY,
    "row",
    READINGS,
    TIMES,
    replace(_USE, name="temp"),
    options=_IN_USE,
    example=lambda: (_examples.gyro_drift(), 2555, 15.4, "start=-1.78"),
)
def degradation_predict(data: Grid, t: list[values.Duration | None], temp: Grid, options: Options) -> Rows:
    """The mean reading after time t at a temperature, with bounds."""
    path = _fit(data, options)
    times = times_in(path.records.time_unit, t)
    return _at_each(
        path,
        temp,
        times,
        options,
        lambda use, at: path.fit.predictions(at, use, options.confidence, options["start"]),
    )


@function(
    CATEGORY,
    "row",
    READINGS,
    _THRESHOLD,
    _USE,
    options=(
        Option(
            "p",
            "The fraction of units past the threshold: 0.5, the median, by default.",
            values.fraction,
            0.5,
        ),
        *_IN_USE,
    ),
    example=lambda: (_examples.gyro_drift(), "-1.9~-0.6", 25, "p=0.1; sides=lower; bounds=calibrated"),
)
def degradation_life(data: Grid, typed: Cell, use_temp: Grid, options: Options) -> Rows:
    """The median time for the path to reach the threshold, or with p= another quantile, with bounds.

    Of two limits, the one it is heading for.
    """
    path = _fit(data, options)
    threshold = threshold_for(typed, path.records, "threshold")
    return _at_each(
        path,
        use_temp,
        [options["p"]],
        options,
        lambda use, p: path.fit.lives(threshold, p, use, options.confidence, options["start"]),
        threshold,
    )


@function(
    CATEGORY,
    "row",
    READINGS,
    _THRESHOLD,
    TIMES,
    _USE,
    options=_IN_USE,
    example=lambda: (_examples.gyro_drift(), -0.6, 3650, 25),
)
def degradation_reliability(
    data: Grid, typed: Cell, t: list[values.Duration | None], use_temp: Grid, options: Options
) -> Rows:
    """The fraction of units that have not reached the threshold by time t, with bounds."""
    path = _fit(data, options)
    threshold = threshold_for(typed, path.records, "threshold")
    times = times_in(path.records.time_unit, t)
    return _at_each(
        path,
        use_temp,
        times,
        options,
        lambda use, at: path.fit.reliabilities(threshold, at, use, options.confidence, options["start"]),
        threshold,
    )


@function(
    CATEGORY,
    "number",
    Argument("t", "The time, in the unit that lambda was fitted in."),
    Argument("temp", 'The temperature: °C, or as in "288 K".', values.temperature),
    Argument("lambda", "The rate before the temperature factor."),
    Argument("eta_ev", "The energy that acts on the size of the change, in eV.", values.energy),
    Argument("beta", "The exponent of time."),
    Argument("initial", "The value at time 0: 0 by default.", _reading, optional=True),
    example=lambda: (2555, 15.4, *_examples.GYRO_PATH, -1.78),
)
def degradation_path(
    t: float, temp: Temperature, rate: float, eta_ev: float, beta: float, initial: float | None
) -> float:
    """initial + lambda exp(-eta_ev/kT) t^beta, from given coefficients."""
    return float(
        models.degradation_path(t, without_data(temp=temp)["temp"], rate, eta_ev, beta, initial or 0.0)
    )


@function(
    CATEGORY,
    "number",
    Argument("predicted", "The predicted value.", _reading),
    Argument("measured", "The value measured on a naturally stored unit.", _reading),
    example=lambda: (-1.4046, -1.62),
)
def prediction_accuracy(predicted: float, measured: float) -> float:
    """1 - |predicted - measured| / |measured|, as a fraction."""
    return float(models.prediction_accuracy(predicted, measured))
