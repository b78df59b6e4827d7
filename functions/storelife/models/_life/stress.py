"""Life-stress models. Each is a list of terms of the exposure:

    ln(scale) = intercept + ea_ev / kT + n_rh ln(rh) + n_stress ln(stress)

Eyring's model subtracts ln T. The segmented model has one intercept up to a critical temperature and another above
it, where humidity does not act.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...messages import Message
from .._acceleration import CRITICAL_TEMPERATURE
from .._core.arrays import Array, of_type, relative_humidity, require
from .._core.conditions import STRESS_WORDS, STRESSES, Conditions, stresses_of
from .._core.errors import ModelError
from .._core.exposure import HUMID, INTERCEPT, POWER, THERMAL, ZERO_CELSIUS, Stresses, Term, above
from .data import LifeData, life_data


@dataclass(frozen=True, repr=False)
class StressModel:
    """Get one from `stress_model` or `segmented_model`; then `holding` and `limiting` restrict it."""

    name: str
    _terms: tuple[Term, ...]
    critical_temperature: float | None = None

    def __repr__(self) -> str:
        ranges = (
            f", {name}={low:g}" if low == high else f", {low:g} <= {name} <= {high:g}"
            for name, (low, high) in self.limits.items()
            if np.isfinite([low, high]).any()
        )
        return f"StressModel({self.name!r}{''.join(ranges)})"

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """The range that each coefficient is kept to. Both ends are equal for one that is held."""
        return {term.name: (term.lower, term.upper) for term in self._terms}

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        return tuple(term.name for term in self._terms)

    @cached_property
    def stresses(self) -> tuple[str, ...]:
        return tuple(name for name in STRESSES if any(term.stress == name for term in self._terms))

    def holding(self, coefficient: str, value: float) -> Self:
        return self.limiting(coefficient, value, value)

    def limiting(self, coefficient: str, lower: float | None = None, upper: float | None = None) -> Self:
        """The same model with a stress coefficient kept to a range, within any range that it has."""
        term = next((t for t in self._terms if t.name == coefficient and t.stress), None)
        if term is None:
            raise ModelError(Message("no_such_coefficient", model=self.name, coefficient=coefficient))
        if coefficient == "n_rh" and lower is not None and lower > term.upper == 0:
            raise ModelError(Message("humidity_exponent_sign", meant=-lower))
        low = term.lower if lower is None else max(lower, term.lower)
        high = term.upper if upper is None else min(upper, term.upper)
        require(
            low <= high,
            "coefficient_out_of_range",
            coefficient=coefficient,
            lower=term.lower,
            upper=term.upper,
        )
        limited = replace(term, lower=low, upper=high)
        return replace(self, _terms=tuple(limited if t is term else t for t in self._terms))

    def _offset(self, stresses: Stresses) -> Array | float:
        """The part of ln(scale) that has no coefficient."""
        return -np.log(stresses["temperature"]) if self.name == "eyring" else 0.0

    def _checked(self, stresses: Stresses) -> Stresses:
        for name in self.stresses:
            require(
                name in stresses, "model_needs_stress", model=self.name, stress=STRESS_WORDS[name], name=name
            )
        return stresses

    def _at(self, use: Conditions) -> Stresses:
        given = stresses_of(use)
        if (
            self.critical_temperature
            and use.temperature
            and above(use.temperature, self.critical_temperature)
        ):
            given.setdefault("rh", np.zeros(1))
        return self._checked(given)


NO_STRESS = StressModel("single-level", (INTERCEPT,))

_MODELS = {
    model.name: model
    for model in (
        StressModel("arrhenius", (INTERCEPT, THERMAL)),
        StressModel("eyring", (INTERCEPT, THERMAL)),
        StressModel("power", (INTERCEPT, POWER)),
        StressModel("humidity", (INTERCEPT, HUMID)),
        StressModel("peck", (INTERCEPT, THERMAL, HUMID)),
        StressModel("arrhenius_power", (INTERCEPT, THERMAL, POWER)),
        StressModel("humidity_power", (INTERCEPT, HUMID, POWER)),
        StressModel("peck_power", (INTERCEPT, THERMAL, HUMID, POWER)),
    )
}
STRESS_MODELS = tuple(_MODELS)


def stress_model(name: str) -> StressModel:
    if name not in _MODELS:
        raise ModelError(Message("unknown_model", name=name, choices=tuple(_MODELS)))
    return _MODELS[name]


def model_for(stresses: tuple[str, ...]) -> StressModel:
    """The customary model for these stresses: Arrhenius in temperature and a power of each other one."""
    require(bool(stresses), "no_stresses")
    return next(model for model in _MODELS.values() if set(model.stresses) == set(stresses))


@dataclass(frozen=True)
class _Segments:
    """The columns of the segmented model. A segment in which the data have no level cannot be asked about."""

    critical: float
    hottest: float | None
    has_dry: bool
    has_humid: bool

    def dry(self, at: Stresses) -> Array:
        temperature, celsius = at["temperature"], self.critical - ZERO_CELSIUS
        if self.hottest is not None and above(temperature, self.hottest).any():
            raise ModelError(Message("above_max_temp", celsius=temperature.max() - ZERO_CELSIUS))
        hot = above(temperature, self.critical)
        require(self.has_dry or not hot.any(), "no_dry_level", celsius=celsius)
        require(self.has_humid or hot.all(), "no_humid_level", celsius=celsius)
        return hot

    def humid(self, at: Stresses) -> Array:
        return ~self.dry(at)

    def humidity(self, at: Stresses) -> Array:
        rh = np.where(self.dry(at), 1.0, at["rh"])
        require(rh > 0, "humid_level_dry", celsius=self.critical - ZERO_CELSIUS)
        return np.log(relative_humidity(rh))


def segmented_model(
    data: LifeData, critical_temperature: float = CRITICAL_TEMPERATURE, max_temperature: float | None = None
) -> StressModel:
    """Peck up to the critical temperature, Arrhenius above it, with one activation energy."""
    stresses = life_data(data).stresses
    require("temperature" in stresses, "segmented_needs_temperature")
    is_dry = above(stresses["temperature"], critical_temperature)
    segments = _Segments(critical_temperature, max_temperature, bool(is_dry.any()), not is_dry.all())
    terms = [*[Term("a2", special=segments.dry)] * segments.has_dry, replace(THERMAL, lower=0.0)]
    if segments.has_humid:
        terms = [
            Term("a1", special=segments.humid),
            *terms,
            replace(HUMID, special=segments.humidity, upper=0.0),
        ]
    return StressModel("segmented", tuple(terms), critical_temperature)


def model_of(model: StressModel | str) -> StressModel:
    named = stress_model(model) if isinstance(model, str) else model
    return of_type(named, StressModel, "model", '"arrhenius"')
