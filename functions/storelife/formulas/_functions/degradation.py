"""Degradation paths, and the lives read from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ... import models
from ...messages import Message, Words
from ...models import (
    Caution,
    Conditions,
    DegradationBounds,
    DegradationFit,
    Estimate,
    ModelError,
    NotEstimableError,
    PathModel,
)
from .. import _examples
from .._cache import cached, remembered, witness
from .._errors import InputError
from .._figures import degradation as figures
from .._figures.degradation import PathAnswer
from .._figures.figure import Figure
from .._options import BOUNDS, Option, Options, one_of, show
from .._reader import values
from .._reader.conditions import read_conditions
from .._reader.grid import Cell, Grid
from .._reader.readings import ReadingRecords, read_readings
from .._reader.text import looks_numeric
from .._reader.thresholds import Threshold, about_per_cent, read_threshold
from .._reader.units import Temperature, from_kelvin, without_data
from .._registry import Argument, function, paired
from .._results import Rows, beside_tests, row_result, table_result
from .life_fits import times_in
from .life_options import TIMES
from .screening import CATEGORY, READINGS, TIME_ZERO, about_reading
from .stress_fits import SIGN_OF_N


def as_typed(cell: Cell) -> Cell:
    """Checked now, and read once the data's unit is known."""
    read_threshold(cell)
    return cell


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
        "own, fit or a number. By default own if units have readings at time 0, else fit. Where only "
        "a few lack one and the rest start apart, those few are left out.",
        _initial,
    ),
    Option("beta", "Holds the exponent of time."),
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
_IN_USE = (
    Option(
        "start", "The initial value of the unit asked about. By default, that of the tested units.", _reading
    ),
    Option("rh", "The humidity of use, where the data have several.", values.humidity),
    *_MODEL,
    *BOUNDS,
)
_SHOWN: dict[str, Callable[[PathAnswer], Figure | Words]] = {
    "chart": figures.in_storage,
    "readings": figures.readings,
    "rates": figures.rates,
    "residuals": figures.residuals,
    "extrapolation": figures.extrapolation,
}
_THRESHOLD = Argument(
    "threshold",
    'The value at which a unit fails; limit text such as "-1.9~-0.6"; or, from each '
    'unit\'s own start, "+5% change", "-0.2 change", "±5% change" or "70% of initial".',
    as_typed,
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


@dataclass(frozen=True)
class PathQuestion:
    """What a row function's first row was asked: `at` is a time, or for a life the fraction."""

    use: Conditions
    at: float
    start: float | None
    threshold: Threshold | None


def _model(records: ReadingRecords, options: Options) -> PathModel:
    if options["response"] == "log":
        records.sources["value"].refuse(records.value <= 0, Message("call_no_logarithm"), "#NUM!")
    if options["ea"] is not None and options["ea_ev"] not in (None, options["ea"]):
        raise InputError(Message("call_ea_twice"))
    names = ("process", "rate", "initial", "response", "beta", "eta_ev", "n", "baseline", "diffusion")
    return PathModel(*(options[name] for name in (*names, "ea" if "ea" in options.given else "ea_ev")))


def _fit(records: ReadingRecords, options: Options) -> DegradationFit:
    data, model = records.data(), _model(records, options)
    arrays = (data.unit, data.time, data.value, records.sources["value"].row_numbers[data.index])
    fit = cached(
        (*arrays, *data.stresses.values()),
        (model, tuple(data.stresses), data.labels, data.cautions, data.batches),
        lambda: models.fit_degradation(data, model),
    )
    return witness(PathEvidence(records, fit)).fit


def _cautions(
    records: ReadingRecords, fit: DegradationFit | DegradationBounds, options: Options
) -> list[Caution]:
    own_path = options["process"] == "path" and (
        not isinstance(fit, DegradationFit) or fit.model.initial == "own"
    )
    unused = options.unused("baseline", Message("with_own_path")) * (not own_path)
    return [*fit.cautions, *unused, *about_reading(records, options)]


def _at_each(
    records: ReadingRecords,
    use: Grid,
    times: list[float | None],
    options: Options,
    read: Callable[[DegradationFit | DegradationBounds, Any, Conditions, float], list[Estimate]],
    typed: Cell = None,
) -> Rows:
    """`read` is given the fit, the threshold as `typed` states it, the conditions, and one of `times`."""
    fit: DegradationFit | DegradationBounds
    try:
        fit = _fit(records, options)
    except NotEstimableError:
        fit = models.bound_degradation(records.data(), _model(records, options))
    unit = records.sources["value"].stated_unit
    threshold = None if typed is None else read_threshold(typed, unit, "threshold")
    start = float(np.median(records.value[records.time == records.time.min()]))
    doubts = about_per_cent(typed, unit, start if options["start"] is None else options["start"])
    asked = paired(temperature=_uses(records, use, options), t=times)
    if asked[0]:
        witness(PathQuestion(asked[0][0], asked[0][1], options["start"], threshold))
    try:
        found = [None if at is None else read(fit, threshold, *at)[0] for at in asked]
    except ModelError as error:
        if not doubts:
            raise
        hint = doubts[0].arguments
        raise ModelError(
            Message("call_per_cent_hint", problem=error.words, typed=hint["typed"], other=hint["other"])
        ) from None
    return row_result(found, (*doubts, *_cautions(records, fit, options)))


def _uses(records: ReadingRecords, use: Grid, options: Options) -> list[Conditions | None]:
    uses = read_conditions(use, records.scale, ("temperature",))
    if options["rh"] is not None:
        if any(at and at.rh is not None for at in uses):
            raise InputError(Message("call_humidity_twice", name=use.name))
        uses = [at and replace(at, rh=options["rh"]) for at in uses]
    if any(at and at.stress is not None for at in uses):
        raise InputError(Message("call_stress_in_degradation", name=use.name))
    return uses


@function(CATEGORY, "table", READINGS, options=(*_MODEL, *BOUNDS), example=lambda: (_examples.gyro_drift(),))
def degradation_fit(data: Grid, options: Options) -> Rows:
    """Fits value = initial + lambda exp(-eta_ev/kT) t^beta + error, or a Wiener process, by maximum likelihood.

    ea_ev is eta_ev / beta.
    """
    records = read_readings(data, options["time_zero"])
    fit = _fit(records, options)
    found = fit.estimates(options.confidence)
    if options["process"] == "wiener":
        found = {key: found[key] for key in ("drift", "sigma", "initial", "eta_ev", "ea_ev", "n_rh")}
    humid = {"n_rh": found.pop("n_rh")}
    return table_result(
        {**found, "loglik": fit.loglik, **humid, "units": fit.units, "readings": fit.readings},
        _cautions(records, fit, options),
    )


_CHECK_COLUMNS = (
    "check p_value statistic df temperature rh units readings own_rate model_rate own_beta model_beta row unit time "
    "value note"
)


_TESTS = {
    "curvature": "curvature",
    "means_off_path": "lack_of_fit",
    "paths_differ": "common_shape",
    "diffusion": "diffusion",
    "outlying_readings": "outlier_1",
    **dict.fromkeys(("path_levels_off", "path_speeds_up", "not_straight"), "path_form"),
}


def _test_behind(caution: Caution) -> str | None:
    if caution.code == "contradicted":
        return f"held_{caution.arguments['held'].partition('=')[0]}"
    return _TESTS.get(caution.code)


@function(CATEGORY, "own", READINGS, options=_MODEL, example=lambda: (_examples.gyro_drift(),))
def degradation_check(data: Grid, options: Options) -> Rows:
    """Tests of curvature, lack of fit, a common shape, the path's form and each held value; then each level's own
    rate beside the model's, and any outlying readings.
    """
    records = read_readings(data, options["time_zero"])
    fit = _fit(records, options)
    check, header = models.check_degradation(fit), _CHECK_COLUMNS.split()
    rows = [{"check": name, **vars(test)} for name, test in check.tests.items()]
    for k, level in enumerate(check.levels, 1):
        at = level.conditions
        temperature, rh = (
            at.temperature and from_kelvin(at.temperature, records.scale),
            at.rh and round(100 * at.rh, 10),
        )
        rows.append({"check": f"level_{k}", "temperature": temperature, "rh": rh, **vars(level)})
    rows += [{"check": f"outlier_{k}", **vars(each)} for k, each in enumerate(check.outliers, 1)]
    cells = [[*map(row.get, header[:-1]), row.get("cautions", ())] for row in rows]
    return beside_tests(Rows(header, cells, _cautions(records, fit, options)), _test_behind)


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
    records = read_readings(data, options["time_zero"])
    times = times_in(records.time_unit, t)
    return _at_each(
        records,
        temp,
        times,
        options,
        lambda fit, _, use, at: fit.predictions(at, use, options.confidence, options["start"]),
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
        show(
            chart="the path in storage",
            readings="the readings with their paths",
            rates="each level's rate",
            residuals="the residuals",
            extrapolation="how far the life extrapolates",
        ),
    ),
    example=lambda: (_examples.gyro_drift(), "-1.9~-0.6", 25, "p=0.1; sides=lower; bounds=calibrated"),
)
def degradation_life(data: Grid, typed: Cell, use_temp: Grid, options: Options) -> Rows:
    """The median time for the path to reach the threshold, or with p= another quantile, with bounds.

    Of two limits, the one it is heading for.
    """
    records, answers = read_readings(data, options["time_zero"]), list[PathAnswer]()
    confidence, start = options.confidence, options["start"]

    def life(
        fit: DegradationFit | DegradationBounds, limit: Threshold, use: Conditions, p: float
    ) -> list[Estimate]:
        asked = limit, p, use, confidence, start
        found = remembered(fit, asked, lambda: fit.lives(*asked))
        answers.append(PathAnswer(records, fit, limit, p, found[0], confidence, use, start))
        return found

    result = _at_each(records, use_temp, [options["p"]], options, life, typed)
    shows = {
        name: partial(draw, first) for first in map(witness, answers[:1]) for name, draw in _SHOWN.items()
    }
    return replace(result, shows=shows)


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
    records = read_readings(data, options["time_zero"])
    times = times_in(records.time_unit, t)
    return _at_each(
        records,
        use_temp,
        times,
        options,
        lambda fit, threshold, use, at: fit.reliabilities(
            threshold, at, use, options.confidence, options["start"]
        ),
        typed,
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
