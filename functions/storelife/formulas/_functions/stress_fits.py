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
    LifeData,
    LifeFit,
    SegmentedFit,
    StressModel,
    fit_segmented,
    model_for,
    segmented_model,
    stress_model,
)
from ...models.internal import STRESS_WORDS, Array, above
from .._cache import remembered, witness
from .._errors import InputError
from .._figures.figure import Figure
from .._figures.life import (
    LifeAnswer,
    extrapolation,
    life_against_stress,
    probability_plot,
    probability_plot_by_level,
)
from .._figures.steps import profiles
from .._options import Option, Options, show
from .._reader import values
from .._reader.life import LifeRecords
from .._results import Rows, row_result
from .life_fits import Fit, ReadOff, about_options, age_asked, fit_asked, placed, shared_fit, witnessed
from .life_options import held_shape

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
_OF_STEPS: dict[str, Callable[[LifeAnswer], Figure | Words]] = {
    "chart": probability_plot,
    "steps": profiles,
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
    fit: Fit
    cautions: tuple[Caution, ...]
    constant: dict[str, float]
    """Stresses that the default model leaves out because they have one level."""
    staged: SegmentedFit | None = None

    @property
    def fits(self) -> SegmentedFit:
        """Of one mode, and unless it was fitted with `or_bounds`."""
        assert isinstance(self.fit, LifeFit)
        return self.staged or SegmentedFit(self.fit, self.fit)

    def lives(self, uses: list[Conditions | None], options: Options, cautions: Sequence[Caution]) -> Rows:
        fit, p, confidence, age = self.fit, options["p"], options.confidence, age_asked(self.records, options)

        def life(use: Conditions) -> Estimate:
            if self.staged:
                return self.staged.life(use, p, confidence)
            return (
                fit.mean(use, confidence, age=age)
                if p is None
                else fit.quantiles(p, use, confidence, age=age)[0]
            )

        found = [
            remembered(fit, (use, p, confidence, age), partial(life, use)) if use else None for use in uses
        ]
        result = placed(self.records, row_result(found, cautions))
        if not uses[0] or not found[0]:
            return result
        witness(ReadOff(uses[0], p, age=age))
        first = witness(
            LifeAnswer(
                self.records, self.distribution, fit, p, found[0], confidence, uses[0], self.model, age
            )
        )
        shown = _OF_STEPS if self.records.steps else _SHOWN
        return replace(result, shows={name: partial(draw, first) for name, draw in shown.items()})


def _kelvin(options: Options, name: str, records: LifeRecords) -> float | None:
    return None if options[name] is None else float(options[name].kelvin(records.scale, f"options, {name}"))


def _tested(data: LifeData) -> dict[str, Array]:
    return data.steps.stresses if data.steps else data.stresses


def _choose(records: LifeRecords, data: LifeData, name: str | None, options: Options) -> StressModel:
    critical = _kelvin(options, "critical_temp", records) or CRITICAL_TEMPERATURE
    stresses, sources = records.tested.stresses, records.tested.sources
    hot = np.zeros(len(next(iter(stresses.values()), ())), dtype=bool)
    if "temperature" in stresses:
        hot = above(stresses["temperature"], critical)
    dry = stresses["rh"] == 0 if "rh" in stresses else hot & False
    segmented = name == "segmented" or (
        name is None
        and ((dry.any() and not (hot & ~dry).any() and hot.any()) or "critical_temp" in options.given)
    )
    if segmented:
        if "rh" in stresses:
            sources["rh"].refuse(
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
        given = {name.removeprefix("prior_") for name in options.given}
        used = [key for key, levels in _tested(data).items() if np.ptp(levels) > 0 or held[key] in given]
        model = model_for(tuple(used or data.stresses))
    for key in {"rh", "stress"} & set(model.stresses) & stresses.keys():
        sources[key].refuse(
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
    for key, levels in _tested(data).items():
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
    records: LifeRecords, distribution: str, name: str | None, options: Options, or_bounds: bool = False
) -> Accelerated:
    """With `or_bounds`, data without a maximum may still give bounds."""
    data, staged = records.data(options["stopped"]), None
    model = _restrict(_choose(records, data, name, options), options)
    settings = model.critical_temperature, _kelvin(options, "max_temp", records)
    if options["method"] == "staged":
        shape = held_shape(distribution, options)
        key = "staged", distribution, shape, tuple(model.limits.items()), settings
        staged = shared_fit(
            data, key, lambda: fit_segmented(data, model, distribution, shape=shape, staged=True)
        )
    fit = (
        witnessed(records, staged.fit)
        if staged
        else fit_asked(records, distribution, options, model, or_bounds, settings)
    )
    constant = {
        key: float(v[0])
        for key, v in _tested(data).items()
        if name is None and key not in model.stresses and np.ptp(v) == 0
    }
    noted = (
        *fit.cautions,
        *_about_columns(data, model, name is not None),
        *records.cautions,
        *about_options(options),
    )
    return Accelerated(records, data, distribution, model, fit, noted, constant, staged)
