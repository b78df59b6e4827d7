"""Life-stress models. Each is a list of terms, which make the design matrix of ln(scale)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..._messages import Message
from .._acceleration import CRITICAL_TEMPERATURE, ZERO_CELSIUS, above, inverse_kt
from .._arrays import Array, positive, relative_humidity, require
from .._conditions import STRESS_WORDS, STRESSES, Conditions
from .._errors import ModelError
from .data import LifeData

Stresses = Mapping[str, Array]


@dataclass(frozen=True)
class Term:
    """One coefficient of ln(scale), and the column that it multiplies."""

    name: str
    column: Callable[[Stresses], Array | float]
    stress: str | None = None
    """None for an intercept. A model's intercept columns add up to 1 in every row."""
    sign: int = 0
    """The sign that physics expects."""
    option: str = ""
    """What users write to hold it."""
    lower: float = -np.inf
    upper: float = np.inf

    @property
    def held(self) -> bool:
        return self.lower == self.upper

    def snap(self, value: float | None) -> float | None:
        """A value at a limit, without the rounding that scaling left on it."""
        near = (limit for limit in (self.lower, self.upper) if value and abs(limit / value - 1) < 1e-14)
        return next(near, value)


INTERCEPT = Term("intercept", lambda _: 1.0)
_THERMAL = Term("ea_ev", lambda at: inverse_kt(at["temperature"]), "temperature", +1, "ea")
_HUMID = Term("n_rh", lambda at: np.log(relative_humidity(at["rh"])), "rh", -1, "n")
_POWER = Term(
    "n_stress", lambda at: np.log(positive(at["stress"], Message("the_stress"))), "stress", -1, "n_stress"
)


@dataclass(frozen=True)
class StressModel:
    """Get one from `stress_model` or `segmented_model`; then `holding` and `limiting` restrict it."""

    name: str
    _terms: tuple[Term, ...]
    _offset: Callable[[Stresses], Array | float] = field(default=lambda _: 0.0, repr=False)
    critical_temperature: float | None = None

    @property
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


def design_matrix(model: StressModel, stresses: Stresses, rows: int) -> tuple[Array, Array | float]:
    """The columns, and the part of ln(scale) that has no coefficient."""
    for name in model.stresses:
        require(
            name in stresses, "model_needs_stress", model=model.name, stress=STRESS_WORDS[name], name=name
        )
    matrix = np.empty((rows, len(model._terms)))
    for j, term in enumerate(model._terms):
        matrix[:, j] = term.column(stresses)
    return matrix, model._offset(stresses)


def stresses_at(model: StressModel, use: Conditions) -> dict[str, Array]:
    given = {name: np.array([value]) for name in STRESSES if (value := getattr(use, name)) is not None}
    if model.critical_temperature and use.temperature and above(use.temperature, model.critical_temperature):
        given.setdefault("rh", np.zeros(1))
    return given


NO_STRESS = StressModel("single-level", (INTERCEPT,))

_MODELS = {
    model.name: model
    for model in (
        StressModel("arrhenius", (INTERCEPT, _THERMAL)),
        StressModel("eyring", (INTERCEPT, _THERMAL), lambda at: -np.log(at["temperature"])),
        StressModel("power", (INTERCEPT, _POWER)),
        StressModel("humidity", (INTERCEPT, _HUMID)),
        StressModel("peck", (INTERCEPT, _THERMAL, _HUMID)),
        StressModel("arrhenius_power", (INTERCEPT, _THERMAL, _POWER)),
        StressModel("humidity_power", (INTERCEPT, _HUMID, _POWER)),
        StressModel("peck_power", (INTERCEPT, _THERMAL, _HUMID, _POWER)),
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


def segmented_model(
    data: LifeData, critical_temperature: float = CRITICAL_TEMPERATURE, max_temperature: float | None = None
) -> StressModel:
    """Peck up to the critical temperature, Arrhenius above it, with one activation energy.

    A segment in which the data have no level is left out.
    """
    require("temperature" in data.stresses, "segmented_needs_temperature")
    is_dry = above(data.stresses["temperature"], critical_temperature)
    celsius = critical_temperature - ZERO_CELSIUS

    def dry(at: Stresses) -> Array:
        temperature = at["temperature"]
        if max_temperature is not None and above(temperature, max_temperature).any():
            raise ModelError(Message("above_max_temp", celsius=temperature.max() - ZERO_CELSIUS))
        hot = above(temperature, critical_temperature)
        require(is_dry.any() or not hot.any(), "no_dry_level", celsius=celsius)
        require(not is_dry.all() or hot.all(), "no_humid_level", celsius=celsius)
        return hot

    def humidity(at: Stresses) -> Array:
        rh = np.where(dry(at), 1.0, at["rh"])
        require(rh > 0, "humid_level_dry", celsius=celsius)
        return np.log(relative_humidity(rh))

    terms = [replace(_THERMAL, lower=0.0)]
    if is_dry.any():
        terms.insert(0, Term("a2", dry))
    if not is_dry.all():
        terms = [Term("a1", lambda at: ~dry(at)), *terms, replace(_HUMID, column=humidity, upper=0.0)]
    return StressModel("segmented", tuple(terms), critical_temperature=critical_temperature)
