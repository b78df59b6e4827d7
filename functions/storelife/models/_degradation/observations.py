"""From readings and the user's choices to the observations that the likelihood sees.

Values are centred and scaled, times are divided by the longest, and stresses run from -1 to 1.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...messages import Message, Words
from .._core.arrays import Array, distinct_rows, positive, require
from .._core.conditions import Conditions, stresses_of
from .._core.errors import ModelError, NotEstimableError
from .._core.exposure import HUMID, THERMAL, Design, Term
from .._core.history import History
from .._core.parameters import Parameter
from .model import PathModel
from .readings import COLUMN_WORDS, Readings

_EXPONENTIAL_HUMID = Term("b_rh", "rh", +1, "b_rh", special=lambda at: -100 * at["rh"])
_STRESS_SPAN = 20.0


def counts_specimens(data: Readings, model: PathModel) -> bool:
    """Several readings of a named batch at one time can only be of several specimens."""
    plain = model.process == "path" and model.errors == "constant"
    return model.scatter == "specimen" if model.scatter else plain and data.batches and data.has_specimens


class Observations:
    def __init__(self, data: Readings, model: PathModel) -> None:
        self.data, self.model = data, model
        self.wiener, self.increments = model.process == "wiener", model.process != "path"
        self.specimens = counts_specimens(data, model)
        require((data.time > 0).any(), "all_at_time_zero")
        readings = replace(data, value=self.response(data.value, Message("every_reading")))
        self.longest = float(data.time.max())
        self.initial = self._choose_initial(readings)
        self.fits_initial = self.initial in ("fit", "random")
        own = readings.own_initial()
        self.first_readings = own[~np.isnan(own)] if self.initial == "own" else np.zeros(0)
        self.origin = self._choose_origin(readings)

        self.shared_error = np.zeros(0)
        """For each unit, the variance of its subtracted first reading, in units of sigma²."""
        if self.increments:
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
        self.log_time = np.log(
            self.step if self.wiener else np.where(self.aged, rows.time / self.longest, 1.0)
        )
        """For a Wiener process, of each increment."""
        first = self.first_readings
        self.starts = (first - self.origin) / self.scale if first.size and np.ptp(first) else np.zeros(0)
        """The units' own starts, if they differ."""

        self.stresses = {name: levels[self.aged] for name, levels in rows.stresses.items()}
        self.tested = {name: float(levels[0]) for name, levels in self.stresses.items() if not np.ptp(levels)}
        """The level of each stress that has only one."""
        self.terms = self._choose_terms()
        """By their stresses."""
        self.design = Design(list(self.terms.values()), self.stresses, int(self.aged.sum()))
        x = np.zeros((len(self.terms), self.y.size))
        x[:, self.aged] = self.design.x.T
        self.x = {term.name: column for term, column in zip(self.terms.values(), x, strict=True)}
        self.history: History | None = None
        if data.stepped:
            since = np.where(np.diff(rows.unit, prepend=-1) > 0, rows.time, np.diff(rows.time, prepend=0.0))
            self.history = History(rows.unit, since / self.longest, {})
        self.repeated = bool((rows.count(self.aged) > 1).any())
        self.rate_coefficients = 1 + sum(not term.held for term in self.terms.values())
        self.has_replicate_units = int((rows.count(self.aged) > 0).sum()) > self.rate_coefficients
        """There are more units than it takes to fix the rate at every condition."""
        followed = self.initial != "random" or bool(
            (rows.time[rows.starts + rows.sizes - 1] > rows.time[rows.starts]).any()
        )
        self.may_be_random = (
            not self.increments
            and self.repeated
            and self.has_replicate_units
            and followed
            and model.errors == "constant"
        )
        require(
            self.initial != "random" or (rows.units > 2 and rows.sizes.max() > 1),
            "start_scatter_not_estimable",
        )
        self.random = self._choose_rate()
        self.beta = 1.0 if self.wiener or model.path == "kinetic" else model.beta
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
    def heads_for_zero(self) -> bool:
        """Whether the readings shrink with time."""
        data = self.data
        early, late = (
            data.value[data.time == data.time.min()].mean(),
            data.value[data.time > data.time.min()].mean(),
        )
        return bool(self.model.response == "value" and (late - early) * early < 0 < late * early)

    @property
    def main_stress(self) -> str:
        return "temperature" if "temperature" in self.stresses.keys() - self.tested else "rh"

    @property
    def first_index(self) -> Array:
        """With each unit's own start: the place in the input of the first reading of each unit in `rows`."""
        return np.asarray(self.data.index[self.data.starts[self.data.count(self.data.time > 0) > 0]])

    def coefficients(self) -> list[Parameter]:
        guards = {"lower": -_STRESS_SPAN, "upper": _STRESS_SPAN, "guarded": True}
        return [
            replace(each, design=self.x[each.name], **guards if each.free else {})  # type: ignore[arg-type]
            for each in self.design.parameters()
        ]

    def locate(self, use: Conditions) -> dict[str, float]:
        """x at these conditions. A stress left out means the one level tested."""
        at = {name: np.array([level]) for name, level in self.tested.items()} | stresses_of(use)
        for name, term in (("temperature", THERMAL), ("rh", self._humid)):
            word = COLUMN_WORDS[name]
            if name in self.terms:
                require(name in at, "use_level_needed", stress=word)
            elif name in at:
                require(name in self.tested, "no_stress_column", stress=word)
                if abs(at[name].item() - self.tested[name]) > 1e-6:
                    raise NotEstimableError(
                        Message(
                            "one_level_no_prediction",
                            coefficient=term.name,
                            stress=word,
                            option=f"{term.option}=",
                        )
                    )
        return dict(zip(self.x, self.design.row(at).tolist(), strict=True))

    @property
    def _humid(self) -> Term:
        return HUMID if self.model.humidity == "power" else _EXPONENTIAL_HUMID

    def _choose_initial(self, readings: Readings) -> Literal["own", "fit", "random"] | float:
        has_start, has_later = readings.count(readings.time == 0) > 0, readings.count(readings.time > 0) > 0
        initial, lacking = self.model.initial, np.flatnonzero(has_later & ~has_start)
        if readings.censored is not None:
            if readings.censored.all():
                raise NotEstimableError(Message("too_few_measured"))
            require(not self.increments and initial not in ("own", "random"), "limits_need_one_start")
        if self.model.errors == "relative":
            positive(readings.value, Message("every_reading"))
        if initial is None and (readings.censored is not None or self.model.errors == "relative"):
            return "fit"
        if initial is None and self.specimens and readings.units > 2 and readings.sizes.max() > 1:
            return "random"
        if self.increments:
            require(initial != "fit", "wiener_with_initial", process=self.model.process)
            require(not self.wiener or self.model.beta in (None, 1), "wiener_with_beta")
            require(self.model.rate != "random", "wiener_with_rate", process=self.model.process)
            if initial is None or initial == "own":
                require(has_start.any(), "wiener_needs_start", process=self.model.process)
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
        if isinstance(self.initial, str):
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
                    process=self.model.process,
                    unit=readings.labels[readings.unit[twice[0]]],
                    time=readings.time[twice[0]],
                )
            )
        require(used.any(), "wiener_needs_two_readings", process=self.model.process)
        if not self.wiener and (backward := np.flatnonzero(used & (rise * rise[used].sum() <= 0))).size:
            raise ModelError(
                Message("increment_backward", row=readings.row_of(backward[0]), process=self.model.process)
            )
        return replace(readings, value=rise).select(used), step[used] / self.longest

    def _choose_terms(self) -> dict[str, Term]:
        model, terms = self.model, {}
        require(model.eta_ev is None or model.ea_ev is None, "eta_and_ea")
        thermal = replace(THERMAL, name="eta_ev", option="eta_ev") if model.ea_ev is None else THERMAL
        for stress, term in (("temperature", thermal), ("rh", self._humid)):
            if (held := getattr(model, term.name)) is not None:
                require(stress in self.stresses, "held_needs_column", stress=COLUMN_WORDS[stress])
                terms[stress] = replace(term, lower=held, upper=held)
            elif stress in self.stresses and stress not in self.tested:
                terms[stress] = term
        return terms

    def _choose_rate(self) -> bool:
        if self.model.rate in ("random", "lognormal") and not self.may_be_random:
            raise NotEstimableError(Message("rate_scatter_not_estimable"))
        return self.may_be_random and self.model.rate != "fixed"

    def _require_identifiable(self) -> None:
        free = [self.x[term.name][self.aged] for term in self.terms.values() if not term.held]
        ones, fitted = np.ones(int(self.aged.sum())), self.fits_initial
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
        unknowns = (
            1
            + len(free)
            + (self.beta is None)
            + fitted
            + (self.model.order == "fit")
            + (self.model.plateau == "fit")
        )
        if distinct_rows([self.rows.time, *self.x.values()])[0].size < unknowns:
            raise NotEstimableError(Message("initial_not_estimable"))
        if self.rows.censored is not None and (self.rows.censored == 0).sum() <= unknowns:
            raise NotEstimableError(Message("too_few_measured"))
        if self.y.size <= unknowns:
            raise NotEstimableError(Message("sigma_not_estimable"))
