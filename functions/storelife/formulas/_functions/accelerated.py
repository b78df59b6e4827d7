"""Accelerated life tests."""

from dataclasses import replace
from typing import Any

from ...messages import Message
from ...models import (
    SHAPE_NAMES,
    STRESS_MODELS,
    Caution,
    Conditions,
    NotEstimableError,
    arrhenius_factor,
    check_model,
    peck_factor,
)
from ...models.internal import NOT_IN_MODEL, STRESS_WORDS
from .. import _examples
from .._cache import witness
from .._options import Option, Options
from .._reader import values
from .._reader.conditions import read_conditions
from .._reader.grid import Grid
from .._reader.units import Temperature, from_kelvin, without_data
from .._registry import Argument, function, paired
from .._results import Rows, beside_tests, row_result, table_result
from .life_fits import (
    DISTRIBUTION,
    LIFE_BOUNDS,
    SHAPES,
    STRETCHED,
    TIMES,
    P,
    ReadOff,
    fit_summary,
    placed,
    times_in,
)
from .stress_fits import COEFFICIENTS, SEGMENTS, SHOW, SIGN_OF_N, Accelerated, fit_accelerated

CATEGORY = "Accelerated tests"
_DATA = Argument(
    "data",
    "Life data with temperature, rh or stress columns; or one row a level, with total time and failures.",
    None,
    table="life",
)
_DISTRIBUTION = replace(DISTRIBUTION, help=f"One of {STRETCHED}.")
_USE = Argument(
    "use",
    'The conditions of use: a number, or text such as "temperature=25; rh=50; stress=35".',
    None,
    many=True,
)
_EA = Argument("ea_ev", "The activation energy, in eV.", values.energy)
_USE_TEMP = Argument("use_temp", 'The temperature of use: °C, or as in "303 K".', values.temperature)
_TEST_TEMP = Argument("test_temp", 'The test temperature: °C, or as in "358 K".', values.temperature)
_MODELS = (*STRESS_MODELS, "segmented")
_MODEL = (
    Option(
        "model",
        f"{', '.join(_MODELS)}. By default, from the stresses that vary.",
        values.choice(*_MODELS, synonyms={"power": "inverse_power ipl", "segmented": "arrhenius_peck"}),
    ),
    *COEFFICIENTS,
    Option("n_stress", "Holds the exponent of the stress column."),
    Option("n_stress_min", "The least n_stress allowed."),
    Option("n_stress_max", "The greatest n_stress allowed."),
    *SEGMENTS,
    *SHAPES,
)


@function(CATEGORY, "number", _EA, _USE_TEMP, _TEST_TEMP, example=lambda: (0.7, 25, 85))
def arrhenius_af(ea_ev: float, use_temp: Temperature, test_temp: Temperature) -> float:
    """The Arrhenius acceleration factor: how many hours in use one hour on test stands for."""
    return float(arrhenius_factor(ea_ev, *without_data(use_temp=use_temp, test_temp=test_temp).values()))


@function(
    CATEGORY,
    "number",
    _EA,
    Argument("n", f"The humidity exponent. {SIGN_OF_N} A positive n is read as negative."),
    _USE_TEMP,
    Argument("use_rh", "The relative humidity of use: 50, 50% or 0.5.", values.humidity),
    _TEST_TEMP,
    Argument("test_rh", "The relative humidity on test.", values.humidity),
    example=lambda: (0.79, 2.66, 25, 50, 85, 85),
)
def peck_af(
    ea_ev: float, n: float, use_temp: Temperature, use_rh: float, test_temp: Temperature, test_rh: float
) -> float:
    """Peck's acceleration factor, for temperature and humidity together."""
    use, test = without_data(use_temp=use_temp, test_temp=test_temp).values()
    return float(peck_factor(ea_ev, n, use, use_rh, test, test_rh))


@function(
    CATEGORY,
    "table",
    _DATA,
    _DISTRIBUTION,
    options=(*LIFE_BOUNDS, *_MODEL),
    example=lambda: (_examples.oven_test(), "weibull"),
)
def alt_fit(data: Grid, distribution: str, options: Options) -> Rows:
    """Fits ln(scale) = intercept + ea_ev/kT + n_rh ln(rh) + n_stress ln(stress), with one shape at every level."""
    test = fit_accelerated(data, distribution, options["model"], options)
    fit = test.fits.fit
    keys = {"intercept": test.model.coefficients[0]} | {key: key for key in ("ea_ev", "n_rh", "n_stress")}
    keys |= {shape: "shape"} if (shape := SHAPE_NAMES[distribution]) else {}
    wanted = [
        source
        for key, source in keys.items()
        if source in (*fit.coefficients, "shape") and options.wants(key)
    ]
    found = fit.estimates(wanted, options.confidence)
    entries = {key: found.get(source, NOT_IN_MODEL) for key, source in keys.items()}
    noted = (
        [Caution.of("call_dry_intercept", intercept=fit.coefficients["a2"])]
        if "a2" in fit.coefficients
        else []
    )
    summary = fit_summary(fit.loglik, fit.aicc, test.data)
    return placed(test.records, table_result({**entries, **summary}, (*test.cautions, *noted)))


def _uses(test: Accelerated, grid: Grid) -> list[Conditions | None]:
    stress = test.records.sources.get("stress")
    uses = read_conditions(
        grid, test.records.scale, test.model.stresses, stress.stated_unit if stress else ""
    )
    for name, level in test.constant.items():
        if any(use and abs((getattr(use, name) or level) - level) > 1e-9 * abs(level) for use in uses):
            hold = {"temperature": "ea", "rh": "n", "stress": "n_stress"}[name]
            raise NotEstimableError(Message("call_one_level", stress=STRESS_WORDS[name], option=hold))
    return [use and replace(use, **dict.fromkeys(test.constant)) for use in uses]


def _cautions(test: Accelerated) -> list[Caution]:
    return [
        *test.cautions,
        *(Caution.of("call_at_one_level", stress=STRESS_WORDS[name]) for name in test.constant),
    ]


@function(
    CATEGORY,
    "row",
    _DATA,
    _DISTRIBUTION,
    _USE,
    options=(P, *LIFE_BOUNDS, *_MODEL, SHOW),
    example=lambda: (_examples.oven_test(), "weibull", 40, "p=0.1"),
)
def alt_life(data: Grid, distribution: str, use: Grid, options: Options) -> Rows:
    """The mean life at the conditions of use, or with p= a quantile, with bounds."""
    test = fit_accelerated(data, distribution, options["model"], options, or_bounds=True)
    return test.lives(_uses(test, use), options, _cautions(test))


@function(
    CATEGORY,
    "row",
    _DATA,
    _DISTRIBUTION,
    _USE,
    TIMES,
    options=(*LIFE_BOUNDS, *_MODEL),
    example=lambda: (_examples.oven_test(), "lognormal", 40, 20000),
)
def alt_reliability(
    data: Grid, distribution: str, use: Grid, t: list[values.Duration | None], options: Options
) -> Rows:
    """The fraction of units that still work after time t at the conditions of use, with bounds."""
    test = fit_accelerated(data, distribution, options["model"], options, or_bounds=True)
    asked = paired(use=_uses(test, use), t=times_in(test.records.time_unit, t))
    if asked[0]:
        witness(ReadOff(asked[0][0], time=asked[0][1]))
    # Times at the same conditions are asked together, so that their bounds share each pass over the data.
    found = {}
    for conditions in dict.fromkeys(at[0] for at in asked if at):
        times = [at[1] for at in asked if at and at[0] == conditions]
        found[conditions] = iter(test.reliabilities(times, conditions, options))
    return placed(
        test.records, row_result([next(found[at[0]]) if at else None for at in asked], _cautions(test))
    )


@function(
    CATEGORY, "own", _DATA, _DISTRIBUTION, options=_MODEL, example=lambda: (_examples.oven_test(), "weibull")
)
def alt_check(data: Grid, distribution: str, options: Options) -> Rows:
    """Tests of a common shape and of lack of fit, then each level's own scale and shape beside the model's."""
    test = fit_accelerated(data, distribution, options["model"], options)
    check = check_model(test.fits.fit)
    rows: list[list[Any]] = [
        [name, each.p_value, each.statistic, each.df, *[None] * 9, each.cautions]
        for name, each in (("common_shape", check.common_shape), ("lack_of_fit", check.lack_of_fit))
    ]
    for k, level in enumerate(check.levels, 1):
        at, own, modelled = level.conditions, level.own, level.modelled
        stresses = [
            at.temperature and from_kelvin(at.temperature, test.records.scale),
            at.rh and round(100 * at.rh, 10),
            at.stress,
        ]
        laws = [own and own.scale, modelled.scale, own and own.shape, modelled.shape]
        rows.append(
            [f"level_{k}", None, None, None, *stresses, level.units, level.failures, *laws, level.cautions]
        )
    header = (
        "check p_value statistic df temperature rh stress units failures own_scale model_scale own_shape "
        "model_shape note"
    )
    findings = [caution for caution in test.cautions if caution.is_finding]
    tests = {"common_shape": "common_shape", "curvature": "lack_of_fit", "lack_of_fit": "lack_of_fit"}
    result = Rows(header.split(), rows, (*findings, *test.records.cautions))
    return placed(test.records, beside_tests(result, lambda caution: tests.get(caution.code)))
