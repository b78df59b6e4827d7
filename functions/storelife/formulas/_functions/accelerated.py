"""Accelerated life tests."""

from dataclasses import replace
from typing import Any

from ...messages import Message
from ...models import (
    SHAPE_NAMES,
    STRESS_MODELS,
    Caution,
    Conditions,
    Estimate,
    LifeBounds,
    NotEstimableError,
    RatioTest,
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
from .life_fits import ReadOff, age_asked, each_mode, fit_summary, placed, read_asked, times_in
from .life_options import ACCELERATED, AGE, LIFE_BOUNDS, PART, POPULATION, PRIOR_EA, SHAPES, TIMES, P
from .stress_fits import COEFFICIENTS, SEGMENTS, SHOW, SIGN_OF_N, Accelerated, fit_accelerated

CATEGORY = "Accelerated tests"
_DATA = Argument(
    "data",
    "Life data with temperature, rh or stress columns; or one row a level, with total time and failures.",
    None,
    table="life",
)
USE = Argument(
    "use",
    'The conditions of use: a number, or text such as "temperature=25; rh=50; stress=35".',
    None,
    many=True,
)
_EA = Argument("ea_ev", "The activation energy, in eV.", values.energy)
_USE_TEMP = Argument("use_temp", 'The temperature of use: °C, or as in "303 K".', values.temperature)
_TEST_TEMP = Argument("test_temp", 'The test temperature: °C, or as in "358 K".', values.temperature)
_MODELS = (*STRESS_MODELS, "segmented")
MODEL = (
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


_STORAGE = Option(
    "storage",
    "The temperature, or only stress, of the rows in natural storage. By default, any at up to 35 °C.",
    lambda cell: cell,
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
    ACCELERATED,
    options=(*LIFE_BOUNDS, *MODEL, *POPULATION, PRIOR_EA),
    example=lambda: (_examples.oven_test(), "weibull"),
)
def alt_fit(data: Grid, distribution: str, options: Options) -> Rows:
    """Fits ln(scale) = intercept + ea_ev/kT + n_rh ln(rh) + n_stress ln(stress), with one shape at every level."""
    return fit_table(
        fit_accelerated(read_asked(data, options, True), distribution, options["model"], options), options
    )


def fit_table(test: Accelerated, options: Options) -> Rows:
    keys = {"intercept": test.model.coefficients[0]} | {key: key for key in ("ea_ev", "n_rh", "n_stress")}
    keys |= {shape: "shape"} if (shape := SHAPE_NAMES[test.distribution]) else {}
    entries, noted = dict[str, Estimate](), list[Caution]()
    for ending, fit in each_mode(test.fit).items():
        own = keys | ({"defective": "defective"} if "defective" in fit.parameter_table else {})
        known = (*fit.parameter_table, "shape")
        found = fit.estimates(
            [source for key, source in own.items() if source in known and options.wants(key + ending)],
            options.confidence,
        )
        entries |= {key + ending: found.get(source, NOT_IN_MODEL) for key, source in own.items()}
        if "a2" in fit.coefficients:
            noted.append(Caution.of("call_dry_intercept", intercept=fit.coefficients["a2"]))
    assert not isinstance(test.fit, LifeBounds)
    summary = fit_summary(
        test.fit.loglik, test.fit.aicc, test.data, not (options["prior_shape"] or options["prior_ea"])
    )
    return placed(test.records, table_result({**entries, **summary}, (*test.cautions, *noted)))


def life_rows(test: Accelerated, use: Grid, options: Options) -> Rows:
    return test.lives(_uses(test, use), options, _cautions(test))


def _uses(test: Accelerated, grid: Grid) -> list[Conditions | None]:
    stress = test.records.tested.sources.get("stress")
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
    ACCELERATED,
    USE,
    options=(P, AGE, *LIFE_BOUNDS, *MODEL, *POPULATION, PRIOR_EA, SHOW),
    example=lambda: (_examples.oven_test(), "weibull", 40, "p=0.1"),
)
def alt_life(data: Grid, distribution: str, use: Grid, options: Options) -> Rows:
    """The mean life at the conditions of use, or with p= a quantile, with bounds."""
    test = fit_accelerated(
        read_asked(data, options, True), distribution, options["model"], options, or_bounds=True
    )
    return life_rows(test, use, options)


@function(
    CATEGORY,
    "row",
    _DATA,
    ACCELERATED,
    USE,
    TIMES,
    options=(AGE, *LIFE_BOUNDS, *MODEL, *POPULATION, PRIOR_EA),
    example=lambda: (_examples.oven_test(), "lognormal", 40, 20000),
)
def alt_reliability(
    data: Grid, distribution: str, use: Grid, t: list[values.Duration | None], options: Options
) -> Rows:
    """The fraction of units that still work after time t at the conditions of use, with bounds."""
    test = fit_accelerated(
        read_asked(data, options, True), distribution, options["model"], options, or_bounds=True
    )
    asked = paired(use=_uses(test, use), t=times_in(test.records.time_unit, t))
    age = age_asked(test.records, options)
    if asked[0]:
        witness(ReadOff(asked[0][0], time=asked[0][1], age=age))
    # Times at the same conditions are asked together, so that their bounds share each pass over the data.
    found = {}
    for conditions in dict.fromkeys(at[0] for at in asked if at):
        times = [at[1] for at in asked if at and at[0] == conditions]
        found[conditions] = iter(test.fit.reliabilities(times, conditions, options.confidence, age=age))
    return placed(
        test.records, row_result([next(found[at[0]]) if at else None for at in asked], _cautions(test))
    )


@function(
    CATEGORY,
    "own",
    _DATA,
    ACCELERATED,
    options=(*MODEL, *PART, _STORAGE),
    example=lambda: (_examples.oven_test(), "weibull"),
)
def alt_check(data: Grid, distribution: str, options: Options) -> Rows:
    """Tests of a common shape and of lack of fit, then each level's own scale and shape beside the model's.

    A level in natural storage has a test of its own, against what the other levels alone predict.
    """
    test = fit_accelerated(read_asked(data, options, True), distribution, options["model"], options)
    storage = None
    if options["storage"] is not None:
        (storage,) = read_conditions(
            Grid.of(options["storage"], "storage"), test.records.scale, test.model.stresses[:1]
        )
    check = check_model(test.fits.fit, storage)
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
        stored = level.against_ovens or RatioTest()
        tested, noted = (stored.p_value, stored.statistic, stored.df), (*stored.cautions, *level.cautions)
        rows.append([f"level_{k}", *tested, *stresses, level.units, level.failures, *laws, noted])
    header = (
        "check p_value statistic df temperature rh stress units failures own_scale model_scale own_shape "
        "model_shape note"
    )
    findings = [caution for caution in test.cautions if caution.is_finding]
    tests = {"common_shape": "common_shape", "curvature": "lack_of_fit", "lack_of_fit": "lack_of_fit"}
    result = Rows(header.split(), rows, (*findings, *test.records.cautions))
    return placed(test.records, beside_tests(result, lambda caution: tests.get(caution.code)))
