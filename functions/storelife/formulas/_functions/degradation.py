"""Degradation paths, and the lives read from them."""

from collections.abc import Callable
from dataclasses import replace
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
)
from .. import _examples
from .._cache import remembered, witness
from .._errors import InputError
from .._figures import degradation as figures
from .._figures.degradation import PathAnswer
from .._figures.figure import Figure
from .._options import BOUNDS, Option, Options, show
from .._reader import values
from .._reader.column import label
from .._reader.grid import Cell, Grid
from .._reader.life_labels import meant
from .._reader.readings import ReadingRecords
from .._reader.thresholds import Threshold, about_per_cent, read_threshold
from .._reader.units import Temperature, from_kelvin, without_data
from .._registry import Argument, function, paired
from .._results import Rows, beside_tests, row_result, table_result
from .life_fits import times_in
from .life_options import TIMES
from .path_fits import (
    IN_USE,
    MODEL,
    THRESHOLD,
    USE,
    P,
    PathQuestion,
    about_fit,
    fit_asked,
    model_of,
    read_path_data,
    uses_of,
)
from .screening import CATEGORY, READINGS

_SHOWN: dict[str, Callable[[PathAnswer], Figure | Words]] = {
    "chart": figures.in_storage,
    "readings": figures.readings,
    "rates": figures.rates,
    "residuals": figures.residuals,
    "extrapolation": figures.extrapolation,
}


def _reading(cell: Cell) -> float:
    return values.number(cell, any_unit=True)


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
        fit = fit_asked(records, options)
    except NotEstimableError:
        fit = models.bound_degradation(records.data(), model_of(records, options))
    unit = records.sources["value"].stated_unit
    threshold = None if typed is None else read_threshold(typed, unit, "threshold")
    start = float(np.median(records.value[records.time == records.time.min()]))
    doubts = about_per_cent(typed, unit, start if options["start"] is None else options["start"])
    asked = paired(temperature=uses_of(records, use, options), t=times)
    if asked[0]:
        witness(PathQuestion(asked[0][0], asked[0][1], options["start"], threshold, options["unit"]))
    try:
        found = [None if at is None else read(fit, threshold, *at)[0] for at in asked]
    except ModelError as error:
        if not doubts:
            raise
        hint = doubts[0].arguments
        raise ModelError(
            Message("call_per_cent_hint", problem=error.words, typed=hint["typed"], other=hint["other"])
        ) from None
    return row_result(found, (*doubts, *about_fit(records, fit, options)))


@function(CATEGORY, "table", READINGS, options=(*MODEL, *BOUNDS), example=lambda: (_examples.gyro_drift(),))
def degradation_fit(data: Grid, options: Options) -> Rows:
    """Fits value = initial + lambda exp(-eta_ev/kT) t^beta + error, or another path or process, by maximum likelihood.

    ea_ev is eta_ev / beta. Rows that only some models have come last.
    """
    records = read_path_data(data, options)
    fit = fit_asked(records, options)
    found = fit.estimates(options.confidence)
    if options["process"] == "wiener":
        found = {key: found[key] for key in ("drift", "sigma", "initial", "eta_ev", "ea_ev", "n_rh")}
    keys = list(found)
    humid, further = (
        {"n_rh": found.pop("n_rh")},
        {key: found.pop(key) for key in keys[keys.index("n_rh") + 1 :]},
    )
    return table_result(
        {**found, "loglik": fit.loglik, **humid, "units": fit.units, "readings": fit.readings, **further},
        about_fit(records, fit, options),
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


@function(CATEGORY, "own", READINGS, options=MODEL, example=lambda: (_examples.gyro_drift(),))
def degradation_check(data: Grid, options: Options) -> Rows:
    """Tests of curvature, lack of fit, a common shape, the path's form and each held value; then each level's own
    rate beside the model's, and any outlying readings.
    """
    records = read_path_data(data, options)
    fit = fit_asked(records, options)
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
    return beside_tests(Rows(header, cells, about_fit(records, fit, options)), _test_behind)


@function(
    CATEGORY,
    "row",
    READINGS,
    TIMES,
    replace(USE, name="temp"),
    options=IN_USE,
    example=lambda: (_examples.gyro_drift(), 2555, 15.4, "start=-1.78"),
)
def degradation_predict(data: Grid, t: list[values.Duration | None], temp: Grid, options: Options) -> Rows:
    """The mean reading after time t at a temperature, with bounds."""
    records = read_path_data(data, options)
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
    THRESHOLD,
    USE,
    options=(
        P,
        Option(
            "unit",
            "Gives this tested unit's remaining life, from its last reading. The bounds are then on its own life.",
            label,
        ),
        *IN_USE,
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
    records, answers = read_path_data(data, options), list[PathAnswer]()
    confidence, start = options.confidence, options["start"]

    def life(
        fit: DegradationFit | DegradationBounds, limit: Threshold, use: Conditions, p: float
    ) -> list[Estimate]:
        if options["unit"]:
            if start is not None:
                raise InputError(Message("call_not_together", first="unit=", second="start="))
            name = meant(options["unit"], [] if records.unit is None else records.unit.tolist(), "unit")
            return [
                remembered(
                    fit,
                    (name, limit, p, use, confidence),
                    lambda: fit.remaining_life(name, limit, p, use, confidence),
                )
            ]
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
    THRESHOLD,
    TIMES,
    USE,
    options=IN_USE,
    example=lambda: (_examples.gyro_drift(), -0.6, 3650, 25),
)
def degradation_reliability(
    data: Grid, typed: Cell, t: list[values.Duration | None], use_temp: Grid, options: Options
) -> Rows:
    """The fraction of units that have not reached the threshold by time t, with bounds."""
    records = read_path_data(data, options)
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
