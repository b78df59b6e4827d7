"""From the options and the columns present to a life-stress model, and its cached fit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...messages import Message, Words
from ...models import (
    CRITICAL_TEMPERATURE,
    Caution,
    Conditions,
    Estimate,
    LifeBounds,
    LifeData,
    NotEstimableError,
    SegmentedFit,
    StressModel,
    bound_life,
    fit_life,
    fit_segmented,
    model_for,
    segmented_model,
    stress_model,
)
from ...models.internal import STRESS_WORDS, above
from .._cache import remembered, witness
from .._errors import InputError
from .._figures.figure import Figure
from .._figures.life import LifeAnswer, extrapolation, life_against_stress, probability_plot_by_level
from .._options import Option, Options, show
from .._reader import values
from .._reader.grid import Grid
from .._reader.life import LifeRecords, read_life
from .._results import Rows, row_result
from .life_fits import ReadOff, held_shape, placed, shared_fit, witnessed

SIGN_OF_N = "Life goes as rh^n, so n is negative where humidity shortens life: Peck's 2.66 is n=-2.66."
COEFFICIENTS = (
    Option("ea", "Holds the activation energy, in eV.", values.energy),
    Option("ea_min", "The least activation energy allowed.", values.energy),
    Option("ea_max", "The greatest activation energy allowed.", values.energy),
    Option("n", f"Holds the humidity exponent, or without humidity that of the stress. {SIGN_OF_N}"),
    Option("n_min", "The least n allowed."),
    Option("n_max", "The greatest n allowed."),
)
SEGMENTS = (
    Option(
        "critical_temp",
        "Above it humidity is not held, and is ignored: 100 °C by default.",
        values.temperature,
    ),
    Option(
        "max_temp", "Above it the failure mechanism changes, and the model is refused.", values.temperature
    ),
)
_SHOWN: dict[str, Callable[[LifeAnswer], Figure | Words]] = {
    "chart": life_against_stress,
    "probability": probability_plot_by_level,
    "extrapolation": extrapolation,
}
SHOW = show(
    chart="life against stress",
    probability="a probability plot by level",
    extrapolation="how far the life extrapolates",
)


@dataclass(frozen=True)
class Accelerated:
    records: LifeRecords
    data: LifeData
    distribution: str
    model: StressModel
    answers: SegmentedFit | LifeBounds
    cautions: tuple[Caution, ...]
    constant: dict[str, float]
    """Stresses that the default model leaves out because they have one level."""

    @property
    def fits(self) -> SegmentedFit:
        """Unless it was fitted with `or_bounds`."""
        assert isinstance(self.answers, SegmentedFit)
        return self.answers

    def lives(self, uses: list[Conditions | None], options: Options, cautions: Sequence[Caution]) -> Rows:
        answers, p, confidence = self.answers, options["p"], options.confidence

        def life(use: Conditions) -> Estimate:
            if isinstance(answers, SegmentedFit):
                return answers.life(use, p, confidence)
            return answers.mean(use, confidence) if p is None else answers.quantiles(p, use, confidence)[0]

        found = [
            remembered(answers, (use, p, confidence), partial(life, use)) if use else None for use in uses
        ]
        result = placed(self.records, row_result(found, cautions))
        if not uses[0] or not found[0]:
            return result
        witness(ReadOff(uses[0], p))
        fit = answers.fit if isinstance(answers, SegmentedFit) else answers
        first = witness(
            LifeAnswer(self.records, self.distribution, fit, p, found[0], confidence, uses[0], self.model)
        )
        return replace(result, shows={name: partial(draw, first) for name, draw in _SHOWN.items()})

    def reliabilities(self, times: list[float], use: Conditions, options: Options) -> list[Estimate]:
        answers = self.answers.fit if isinstance(self.answers, SegmentedFit) else self.answers
        return answers.reliabilities(times, use, options.confidence)


def _kelvin(options: Options, name: str, records: LifeRecords) -> float | None:
    return None if options[name] is None else float(options[name].kelvin(records.scale, f"options, {name}"))


def _choose(records: LifeRecords, data: LifeData, name: str | None, options: Options) -> StressModel:
    critical = _kelvin(options, "critical_temp", records) or CRITICAL_TEMPERATURE
    stresses, hot = records.stresses, np.zeros(records.time.size, dtype=bool)
    if "temperature" in stresses:
        hot = above(stresses["temperature"], critical)
    dry = stresses["rh"] == 0 if "rh" in stresses else np.zeros(records.time.size, dtype=bool)
    segmented = name == "segmented" or (
        name is None
        and ((dry.any() and not (hot & ~dry).any() and hot.any()) or "critical_temp" in options.given)
    )
    if segmented:
        if "rh" in stresses:
            records.sources["rh"].refuse(
                dry & ~hot,
                Message("call_humidity_needed"),
            )
        elif "temperature" in stresses and not hot.all():
            raise InputError(Message("call_no_rh_column"))
        return segmented_model(data, critical, _kelvin(options, "max_temp", records))
    for option in SEGMENTS:
        if option.name in options.given:
            raise InputError(Message("call_option_of_segmented", option=option.name))
    if name:
        model = stress_model(name)
    else:
        held = {"temperature": "ea", "rh": "n", "stress": "n_stress" if "rh" in stresses else "n"}
        used = [
            key for key, levels in data.stresses.items() if np.ptp(levels) > 0 or held[key] in options.given
        ]
        model = model_for(tuple(used or data.stresses))
    for key in {"rh", "stress"} & set(model.stresses) & stresses.keys():
        records.sources[key].refuse(
            stresses[key] <= 0,
            Message("call_stress_not_positive", model=model.name, stress=STRESS_WORDS[key]),
            "#NUM!",
        )
    return model


def _restrict(model: StressModel, options: Options) -> StressModel:
    exponent = "n_stress" if "n_stress" in model.coefficients and "n_rh" not in model.coefficients else "n_rh"
    for option, coefficient in (("ea", "ea_ev"), ("n", exponent), ("n_stress", "n_stress")):
        held, least, greatest = (options[option + suffix] for suffix in ("", "_min", "_max"))
        if least is not None or greatest is not None:
            model = model.limiting(coefficient, least, greatest)
        if held is not None:
            model = model.holding(coefficient, held)
    return model


def _about_columns(data: LifeData, model: StressModel, asked: bool) -> Iterator[Caution]:
    for key, levels in data.stresses.items():
        if key not in model.stresses and np.ptp(levels) > 0:
            yield Caution.of("call_stress_not_in_model", stress=STRESS_WORDS[key])
    if model.critical_temperature is not None:
        if not asked:
            yield Caution.of("call_segmented_used")
        if (
            "rh" in data.stresses
            and data.stresses["rh"][above(data.stresses["temperature"], model.critical_temperature)].any()
        ):
            yield Caution.of("call_hot_humidity_ignored")


def fit_accelerated(
    grid: Grid, distribution: str, name: str | None, options: Options, or_bounds: bool = False
) -> Accelerated:
    """With `or_bounds`, data without a maximum may still give bounds."""
    records = read_life(grid, with_stresses=True)
    data, shape, staged = (
        records.data(options["stopped"]),
        held_shape(distribution, options),
        options["method"] == "staged",
    )
    model = _restrict(_choose(records, data, name, options), options)

    def compute() -> SegmentedFit:
        if staged:
            return fit_segmented(data, model, distribution, shape=shape, staged=True)
        fit = fit_life(data, distribution, model=model, shape=shape)
        return SegmentedFit(fit, fit)

    limits = tuple(model.limits.items())
    settings = (
        distribution,
        shape,
        staged,
        model.name,
        model.critical_temperature,
        _kelvin(options, "max_temp", records),
        limits,
    )
    fits: SegmentedFit | LifeBounds
    try:
        fits = shared_fit(data, settings, compute)
        witnessed(records, fits.fit)
    except NotEstimableError:
        if staged or not or_bounds:
            raise
        fits = bound_life(data, distribution, model=model, shape=shape)
    constant = {
        key: float(v[0])
        for key, v in data.stresses.items()
        if name is None and key not in model.stresses and np.ptp(v) == 0
    }
    noted = (*fits.cautions, *_about_columns(data, model, name is not None), *records.cautions)
    return Accelerated(records, data, distribution, model, fits, noted, constant)
