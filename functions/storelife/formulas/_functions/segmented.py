"""The segmented Arrhenius-Peck model."""

from dataclasses import replace
from typing import Any

from ...messages import Message
from ...models import (
    BOLTZMANN_EV,
    CRITICAL_TEMPERATURE,
    SHAPE_NAMES,
    Caution,
    Conditions,
    Estimate,
    ModelError,
    SegmentedFit,
    fit_rival,
    segmented_life,
)
from ...models.internal import NOT_IN_MODEL
from .. import _examples
from .._errors import InputError
from .._options import Option, Options, one_of
from .._reader import values
from .._reader.grid import Grid
from .._reader.units import Temperature, from_kelvin, without_data
from .._registry import Argument, function, paired
from .._results import Rows, scaled, table_result
from .accelerated import CATEGORY
from .life_fits import placed, read_asked
from .life_options import LIFE_BOUNDS, SHAPES, STRETCHED, P, held_shape
from .stress_fits import COEFFICIENTS, SEGMENTS, SHOW, SIGN_OF_N, Accelerated, fit_accelerated

_DATA = Argument(
    "data",
    "temperature and rh, with total time and failures for each level, or with each unit's time and status.",
    None,
    table="life",
)
_USE = (
    Argument(
        "use_temp",
        'The storage temperature, in the data\'s unit, or as in "30 °C". A range gives a result for each.',
        values.temperature,
        many=True,
    ),
    Argument(
        "use_rh",
        "The storage humidity: 50, 50% or 0.5. Not needed above the critical temperature.",
        values.humidity,
        optional=True,
        many=True,
    ),
)
_OPTIONS = (
    Option(
        "distribution",
        f"exponential by default, or another of {STRETCHED}.",
        values.distribution,
        "exponential",
    ),
    one_of(
        "method",
        "joint (default), or staged: the activation energy from the dry levels alone.",
        "joint",
        "staged",
    ),
    *SEGMENTS,
    *COEFFICIENTS,
    *SHAPES,
    *LIFE_BOUNDS,
)


def _fit(data: Grid, options: Options, or_bounds: bool = False) -> Accelerated:
    return fit_accelerated(
        read_asked(data, options, True), options["distribution"], "segmented", options, or_bounds
    )


def _uses(
    test: Accelerated, temperatures: list[Temperature | None], rh: list[float | None]
) -> list[Conditions | None]:
    asked = paired(
        use_temp=temperatures, use_rh=[0.0 if each is None and len(rh) > 1 else each for each in rh]
    )
    return [
        None if at is None else Conditions(at[0].kelvin(test.records.scale, "use_temp"), at[1])
        for at in asked
    ]


@function(CATEGORY, "table", _DATA, options=_OPTIONS, example=lambda: (_examples.humid_and_dry_levels(),))
def arrhenius_peck_fit(data: Grid, options: Options) -> Rows:
    """Fits ln(life) = a1 + b/T + n_rh ln(rh) up to the critical temperature and a2 + b/T above it, with b
    >= 0 and n_rh <= 0.
    """
    test = _fit(data, options)
    keys = {"a1": "a1", "a2": "a2", "b": "ea_ev", "ea_ev": "ea_ev", "n_rh": "n_rh"}
    keys |= {shape: "shape"} if (shape := SHAPE_NAMES[options["distribution"]]) else {}
    wanted = [
        source
        for key, source in keys.items()
        if source in (*test.model.coefficients, "shape") and options.wants(key)
    ]
    found = test.fits.estimates(list(dict.fromkeys(wanted)), options.confidence)
    entries = {key: found.get(source, NOT_IN_MODEL) for key, source in keys.items()}
    entries["b"] = scaled(entries["b"], 1 / BOLTZMANN_EV)
    return placed(test.records, table_result({**entries, "loglik": test.fits.fit.loglik}, test.cautions))


@function(
    CATEGORY,
    "row",
    _DATA,
    *_USE,
    options=(P, *_OPTIONS, SHOW),
    example=lambda: (_examples.humid_and_dry_levels(), 303, 50),
)
def arrhenius_peck_life(
    data: Grid, use_temp: list[Temperature | None], use_rh: list[float | None], options: Options
) -> Rows:
    """The mean life in storage by the segmented Arrhenius-Peck model, or with p= a quantile, with bounds."""
    test = _fit(data, options, or_bounds=True)
    return test.lives(_uses(test, use_temp, use_rh), options, test.cautions)


def _lives(
    test: Accelerated, name: str, uses: list[Conditions | None], options: Options
) -> list[Estimate | None]:
    fits = test.fits
    if name != "segmented":
        distribution = options["distribution"]
        try:
            rival = fit_rival(
                test.data, test.model, name, distribution, shape=held_shape(distribution, options)
            )
        except ModelError as error:
            return [Estimate(None, cautions=(Caution.of("call_not_fitted", reason=error.words),))] * len(uses)
        fits = SegmentedFit(rival, rival)

    def life(use: Conditions) -> Estimate:
        if name == "peck" and not use.rh:
            return Estimate(None, cautions=(Caution.of("call_peck_needs_humidity"),))
        found = fits.life(replace(use, rh=None) if name == "arrhenius" else use, None, options.confidence)
        whole = test.cautions if name == "segmented" else fits.cautions
        return found.noting(*(caution for caution in whole if not caution.is_finding))

    return [life(use) if use else None for use in uses]


@function(
    CATEGORY,
    "own",
    _DATA,
    *_USE,
    options=(
        Option(
            "known_life",
            "A life known from natural storage. Each model's error is its life over this, less 1.",
        ),
        *_OPTIONS,
    ),
    example=lambda: (_examples.humid_and_dry_levels(), 303, 50, "known_life=120000"),
)
def arrhenius_peck_compare(
    data: Grid, use_temp: list[Temperature | None], use_rh: list[float | None], options: Options
) -> Rows:
    """Mean life and failure rate (1 / life) by Arrhenius on the dry levels, Peck on the humid ones, and the
    segmented model on all.
    """
    test, known, rows = _fit(data, options), options["known_life"], list[list[Any]]()
    if known is not None and known <= 0:
        raise InputError(Message("call_life_not_positive", option="known_life"), "#NUM!")
    uses = _uses(test, use_temp, use_rh)
    for name in ("arrhenius", "peck", "segmented"):
        for use, found in zip(uses, _lives(test, name, uses, options), strict=True):
            life = found or Estimate(None)
            rate, error = (1 / life.value, known and life.value / known - 1) if life.value else (None, None)
            temperature = use and use.temperature and from_kelvin(use.temperature, test.records.scale)
            rows.append([name, life.value, rate, error, life.lower, life.upper, temperature, life.cautions])
    return Rows(
        ("model", "life", "failure_rate", "error", "lower", "upper", "temperature", "note"),
        rows,
        reworded=test.records.placed,
    )


@function(
    CATEGORY,
    "number",
    Argument("temp", 'The temperature: °C, or as in "303 K".', values.temperature),
    Argument(
        "rh",
        "The relative humidity: 50, 50% or 0.5. It may be blank above the critical temperature.",
        values.humidity,
        optional=True,
    ),
    Argument("a1", "The intercept up to the critical temperature."),
    Argument("a2", "The intercept above it."),
    Argument("b", "The activation energy over Boltzmann's constant, in K."),
    Argument("n", f"The humidity exponent. {SIGN_OF_N}"),
    Argument("critical_temp", "100 °C by default.", values.temperature, optional=True),
    example=lambda: ("303 K", 50, -4.22, -3.99, 4799, -0.09),
)
def arrhenius_peck_model(
    temp: Temperature,
    rh: float | None,
    a1: float,
    a2: float,
    b: float,
    n: float,
    critical_temp: Temperature | None,
) -> float:
    """The mean life by the segmented Arrhenius-Peck model, from given coefficients."""
    kelvin = {**without_data(temp=temp), **without_data(critical_temp=critical_temp)}
    return segmented_life(kelvin["temp"], rh, a1, a2, b, n, kelvin.get("critical_temp", CRITICAL_TEMPERATURE))
