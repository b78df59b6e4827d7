"""From readings and the user's choices to the observations that the likelihood sees.

Values are centred and scaled, times are divided by the longest, and stresses run from -1 to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal

import numpy as np

from ..._messages import Message, Words
from .._acceleration import inverse_kt
from .._arrays import Array, distinct_rows, positive, relative_humidity, require
from .._conditions import Conditions
from .._errors import ModelError, NotEstimableError
from .readings import COLUMN_WORDS, Readings

_CHOICES = {
    "process": ("path", "wiener"),
    "rate": ("random", "fixed"),
    "initial": ("own", "fit"),
    "response": ("value", "log"),
    "baseline": ("exact", "measured"),
    "diffusion": ("constant", "accelerated"),
}


@dataclass(frozen=True)
class PathModel:
    """y = initial + lambda · exp(-eta/kT) · rh^(-n) · t^beta + error. None leaves a choice to the data."""

    process: Literal["path", "wiener"] = "path"
    rate: Literal["random", "fixed"] | None = None
    initial: Literal["own", "fit"] | float | None = None
    response: Literal["value", "log"] = "value"
    beta: float | None = None
    eta_ev: float | None = None
    n_rh: float | None = None
    baseline: Literal["exact", "measured"] = "exact"
    """With initial="own": whether the reading at time 0 carries the same error as the later ones."""
    diffusion: Literal["constant", "accelerated"] = "constant"
    """With process="wiener": whether the variance speeds up with stress as the drift does."""
    ea_ev: float | None = None
    """Holds the activation energy that acts on time, so that eta = ea · beta."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            given = getattr(self, name)
            held = name == "initial" and not isinstance(given, str)
            unset = name == "rate" and given is None
            require(held or unset or given in choices, "unknown_choice", name=name, choices=choices)


class P(IntEnum):
    """Places in theta."""

    INITIAL = 0
    RATE = 1
    ETA = 2
    HUMID = 3
    LOG_BETA = 4
    RATE_SPREAD = 5
    LOG_SIGMA = 6
    LOG_START_SD = 7


@dataclass(frozen=True)
class Axis:
    """One stress. The rate is multiplied by exp(-coefficient · x), with x = (raw - centre) / unit."""

    centre: float = 0.0
    unit: float = 1.0
    coefficient: float | None = 0.0
    """None where it is estimated."""
    in_model: bool = False
    tested: float | None = None
    """The one level tested, if there is only one."""


_TRANSFORMS: dict[str, Callable[[Array | float], Array]] = {
    "temperature": inverse_kt,
    "rh": lambda rh: np.log(relative_humidity(rh)),
}


class Observations:
    def __init__(self, data: Readings, model: PathModel) -> None:
        self.data, self.model = data, model
        self.wiener = model.process == "wiener"
        require((data.time > 0).any(), "all_at_time_zero")
        readings = replace(data, value=self.response(data.value, Message("every_reading")))
        self.longest = float(data.time.max())
        self.initial = self._choose_initial(readings)
        own = readings.own_initial()
        self.first_readings = own[~np.isnan(own)] if self.initial == "own" else np.zeros(0)
        self.origin = self._choose_origin(readings)
        self.starts_vary = bool(self.first_readings.size and np.ptp(self.first_readings) > 0)

        self.shared_error = np.zeros(0)
        """For each unit, the variance of its subtracted first reading, in units of sigma²."""
        if self.wiener:
            rows, self.step = self._increments(readings)
        elif self.initial == "own":
            later = readings.time > 0
            rows = replace(readings, value=readings.value - own[readings.unit]).select(later)
            if model.baseline == "measured":
                self.shared_error = 1 / readings.count(~later)[readings.count(later) > 0]
        else:
            rows = replace(readings, value=readings.value - self.origin)
        self.rows, self.aged = rows, rows.time > 0
        self.scale = float(np.abs(rows.value).max())
        if self.scale <= 1e-13 * np.abs(readings.value).max():
            raise NotEstimableError(Message("readings_never_move"))
        self.y = rows.value / self.scale
        self.log_time = np.log(np.where(self.aged, rows.time / self.longest, 1.0))
        require(model.eta_ev is None or model.ea_ev is None, "eta_and_ea")
        self.axes = {
            "temperature": self._axis("temperature", model.ea_ev if model.eta_ev is None else model.eta_ev),
            "rh": self._axis("rh", model.n_rh),
        }
        self.x = np.zeros((2, self.y.size))
        for x, (name, axis) in zip(self.x, self.axes.items(), strict=True):
            if axis.in_model:
                x[self.aged] = (_TRANSFORMS[name](rows.stresses[name][self.aged]) - axis.centre) / axis.unit
        self.repeated = bool((rows.count(self.aged) > 1).any())
        self.rate_coefficients = 1 + sum(axis.coefficient is None for axis in self.axes.values())
        self.has_replicate_units = int((rows.count(self.aged) > 0).sum()) > self.rate_coefficients
        """There are more units than it takes to fix the rate at every condition."""
        self.may_be_random = not self.wiener and self.repeated and self.has_replicate_units
        self.random = self._choose_rate()
        self.beta = 1.0 if self.wiener else model.beta
        self._require_identifiable()

    def response(self, value: Array | float, name: Words) -> Array:
        if self.model.response == "value":
            return np.asarray(value, dtype=float)
        return np.log(positive(value, Message("with_log_response", name=name)))

    def standard(self, value: float, name: Words) -> float:
        """A value in the reading's own units, on the likelihood's scale."""
        return (float(self.response(value, name)) - self.origin) / self.scale

    def natural(self, value: float) -> float:
        """The inverse of `standard`."""
        response = self.origin + self.scale * value
        return float(np.exp(response) if self.model.response == "log" else response)

    @property
    def main_stress(self) -> str:
        return "temperature" if np.ptp(self.x[0]) > 0 else "rh"

    @property
    def first_index(self) -> Array:
        """With each unit's own start: the place in the input of the first reading of each unit in `rows`."""
        return np.asarray(self.data.index[self.data.starts[self.data.count(self.data.time > 0) > 0]])

    def locate(self, use: Conditions) -> tuple[float, float]:
        """The standardised temperature and humidity. A stress left out means the one level tested."""
        x = []
        for name, axis in self.axes.items():
            given, hold = getattr(use, name), "ea=" if name == "temperature" else "n="
            at = axis.tested if given is None else given
            if axis.in_model:
                require(at is not None, "use_level_needed", stress=COLUMN_WORDS[name])
                x.append((float(_TRANSFORMS[name](at or 0.0)) - axis.centre) / axis.unit)
                continue
            if given is not None and axis.tested is None:
                raise ModelError(Message("no_stress_column", stress=COLUMN_WORDS[name]))
            if at is not None and abs(at - (axis.tested or 0.0)) > 1e-6:
                raise NotEstimableError(
                    Message(
                        "one_level_no_prediction",
                        coefficient="ea_ev" if name == "temperature" else "n_rh",
                        stress=COLUMN_WORDS[name],
                        option=hold,
                    )
                )
            x.append(0.0)
        return x[0], x[1]

    def _choose_initial(self, readings: Readings) -> Literal["own", "fit"] | float:
        has_start, has_later = readings.count(readings.time == 0) > 0, readings.count(readings.time > 0) > 0
        initial, lacking = self.model.initial, np.flatnonzero(has_later & ~has_start)
        if self.wiener:
            require(initial != "fit", "wiener_with_initial")
            require(self.model.beta in (None, 1), "wiener_with_beta")
            require(self.model.rate != "random", "wiener_with_rate")
            if initial is None or initial == "own":
                require(has_start.any(), "wiener_needs_start")
                return "own"
        elif initial is None:
            return "fit" if lacking.size else "own"
        elif initial == "own" and lacking.size:
            which = (
                Message("named_unit", name=readings.labels[lacking[0]])
                if readings.labels
                else Message("a_unit")
            )
            raise ModelError(Message("own_initial_missing", unit=which))
        return initial

    def _choose_origin(self, readings: Readings) -> float:
        if self.initial == "own":
            first = self.first_readings
            return float(first[0] + (first - first[0]).mean())
        if self.initial == "fit":
            return float(readings.value.mean())
        return float(self.response(self.initial, "initial"))

    def _increments(self, readings: Readings) -> tuple[Readings, Array]:
        step, rise = np.diff(readings.time, prepend=0.0), np.diff(readings.value, prepend=0.0)
        first = readings.starts
        step[first], rise[first] = readings.time[first], readings.value[first] - self.origin
        used = np.ones(step.size, dtype=bool)
        used[first] = (step[first] > 0) & (self.initial != "own")
        if (twice := np.flatnonzero(used & (step == 0))).size:
            raise ModelError(
                Message(
                    "wiener_read_twice",
                    unit=readings.labels[readings.unit[twice[0]]],
                    time=readings.time[twice[0]],
                )
            )
        require(used.any(), "wiener_needs_two_readings")
        return replace(readings, value=rise).select(used), step[used] / self.longest

    def _axis(self, name: str, held: float | None) -> Axis:
        if name not in self.rows.stresses:
            require(held is None, "held_needs_column", stress=COLUMN_WORDS[name])
            return Axis()
        levels = np.unique(self.rows.stresses[name][self.aged])
        if levels.size == 1 and held is None:
            return Axis(tested=float(levels[0]))
        raw = _TRANSFORMS[name](levels)
        unit = float(np.ptp(raw)) / 2 or 1.0
        tested = float(levels[0]) if levels.size == 1 else None
        return Axis(
            float(raw.min() + raw.max()) / 2, unit, None if held is None else held * unit, True, tested
        )

    def _choose_rate(self) -> bool:
        if self.model.rate == "random" and not self.may_be_random:
            raise NotEstimableError(Message("rate_scatter_not_estimable"))
        return self.may_be_random and self.model.rate != "fixed"

    def _require_identifiable(self) -> None:
        free = [
            x[self.aged]
            for x, axis in zip(self.x, self.axes.values(), strict=True)
            if axis.coefficient is None
        ]
        ones, fitted = np.ones(int(self.aged.sum())), self.initial == "fit"
        if np.linalg.matrix_rank(np.array([ones, *free]), tol=1e-8) <= len(free):
            raise NotEstimableError(Message("climate_inseparable"))
        if self.beta is None:
            if (
                np.linalg.matrix_rank(np.array([ones, *free, self.log_time[self.aged]]), tol=1e-8)
                <= len(free) + 1
            ):
                raise NotEstimableError(Message("beta_not_estimable"))
        else:
            require(0.001 <= self.beta <= 100, "beta_out_of_range")
        unknowns = 1 + len(free) + (self.beta is None) + fitted
        if distinct_rows([self.rows.time, *self.x])[0].size < unknowns:
            raise NotEstimableError(Message("initial_not_estimable"))
        if self.y.size <= unknowns:
            raise NotEstimableError(Message("sigma_not_estimable"))
