"""The thermal index: the temperature at which a property takes a stated time H to reach its end point.

With ln(life) = a + ea / kT, the index is ea / (k (ln H - a)), and the halving interval is the index for H / 2 less
that for H.

    two-step    finds each temperature's time to the end point, and then fits that line to those times
    ml          fits the sigmoid path to every reading. Specimens taken out together share an error of their batch
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from ...messages import Message
from .._core.arrays import Array, distinct_rows, numbers, positive, require
from .._core.cautions import Caution, Status, gravest_first, status_of
from .._core.conditions import FAR_FACTOR, Conditions, about_tested_temperatures, about_use_temperature
from .._core.dual import Dual, Values
from .._core.errors import ModelError, NotEstimableError
from .._core.exposure import BOLTZMANN_EV, ZERO_CELSIUS, inverse_kt
from .._core.findings import LEVELS, Finding, Question, curved, shown_level, weigh
from .._core.quantity import Quantity, no_bound
from .._core.results import DEFAULT_CONFIDENCE, Confidence, Estimate, Wanted, confidence_of
from .fit import DegradationFit, fit_degradation
from .limits import Limits, Threshold
from .model import PathModel
from .paths import BETA, RATE, log_speed
from .readings import Readings
from .variation import SIGMA

_FAR_BELOW = 25.0
"""In kelvin, from the coolest oven."""


@dataclass(frozen=True)
class ThermalIndex:
    """Temperatures are in kelvin."""

    index: Estimate
    halving_interval: Estimate
    ea_ev: Estimate
    life: Estimate | None
    """At the temperature of use, if one is given."""
    initial: float
    end_point: float
    times: dict[float, float]
    """To the end point, at each temperature that reaches it; by maximum likelihood, the model's at every one."""
    cautions: tuple[Caution, ...]
    fit: DegradationFit | None = None
    """By maximum likelihood. Its units are the batches."""
    batch_correlation: float | None = None

    @property
    def status(self) -> Status:
        return status_of((*self.cautions, *self.index.cautions))


@dataclass(frozen=True)
class _Line:
    """ln(time) against x = 1 / kT, by least squares."""

    x: Array
    y: Array

    @classmethod
    def through(cls, times: dict[float, float]) -> "_Line":
        return cls(inverse_kt(list(times)), np.log(list(times.values())))

    @property
    def slope(self) -> float:
        return float(np.polyfit(self.x - self.x.mean(), self.y, 1)[0])

    def at(self, x: Array | float) -> Array:
        return np.asarray(self.y.mean() + self.slope * (x - self.x.mean()))

    def index(self, time: float) -> float:
        return float(1 / BOLTZMANN_EV / (self.x.mean() + (np.log(time) - self.y.mean()) / self.slope))

    def figures(self, time: float, use: float | None) -> Array:
        """The index, the slope and ln(life)."""
        return np.array([self.index(time), self.slope, self.at(float(inverse_kt(use or 1.0)))])

    def bounded(self, confidence: Confidence | None, time: float, use: float | None) -> list[Estimate]:
        """The index, the slope and the life. The index's bounds are where those on life meet the time."""
        n, sxx, slope = self.x.size, self.x.size * self.x.var(), self.slope
        x = float(inverse_kt(use or 1.0))
        *values, log_life = self.figures(time, use).tolist()
        values.append(float(np.exp(log_life)))
        if confidence is None or n < 3:
            return [Estimate(value) for value in values]
        width = -stdtrit(n - 2, confidence.tail) * np.sqrt(((self.y - self.at(self.x)) ** 2).sum() / (n - 2))
        rise, slack = np.log(time) - self.y.mean(), slope**2 - width**2 / sxx
        ends: dict[int, tuple[float | None, ...]] = {}
        for side in confidence.signs:
            reach = (slope * rise - side * width * np.sqrt(rise**2 / sxx + slack / n)) / slack + self.x.mean()
            ends[side] = (
                float(1 / BOLTZMANN_EV / reach) if slack > 0 and reach > 0 else None,
                slope + side * float(width / np.sqrt(sxx)),
                float(np.exp(self.at(x) + side * width * np.sqrt(1 / n + (x - self.x.mean()) ** 2 / sxx))),
            )
        lower, upper = (ends.get(side, (None,) * 3) for side in (-1, 1))
        found = list(map(Estimate, values, lower, upper))
        lacking = [no_bound(side).caution for side, (index, *_) in ends.items() if index is None]
        return [found[0].noting(*filter(None, lacking)), *found[1:]]

    def curvature_p_value(self) -> float:
        if self.x.size < 4:
            return 1.0
        terms, covariance = np.polyfit(self.x - self.x.mean(), self.y, 2, cov=True)
        return 2 * float(stdtr(self.x.size - 3, -abs(terms[0]) / np.sqrt(covariance[0, 0])))


def _time_to_end(time: Array, progress: Array, cubic: bool) -> float | None:
    """`progress` is the mean at each time, from 0 at time 0 to 1 at the end point."""
    if not (past := progress > 1).any():
        return None
    k = int(past.argmax())
    straight = float(np.interp(1, progress[k - 1 : k + 1], time[k - 1 : k + 1]))
    roots = (
        np.roots(np.polyfit(time / time[-1], progress - 1, min(3, time.size - 1))) if cubic else np.zeros(0)
    )
    within = roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0) & (roots.real < 1.5)]
    return float(within.min() * time[-1]) if within.size else straight


def _times_to_end(data: Readings, initial: float, end: float, cubic: bool) -> dict[float, float]:
    found = {}
    for k, level in enumerate(data.levels):
        times, which = np.unique(data.time[data.level == k], return_inverse=True)
        means = np.bincount(which, data.value[data.level == k]) / np.bincount(which)
        if time := _time_to_end(
            np.append(0, times), np.append(0, (means - initial) / (end - initial)), cubic
        ):
            found[level.temperature or 0.0] = time
    return found


def _end_of(end_point: Threshold, data: Readings, initial: float) -> float:
    limits, rising = Limits.around(end_point, initial), data.value[data.time > 0].mean() > initial
    require(
        not limits.exceeded_by(initial) and initial not in (limits.lower, limits.upper),
        "starts_beyond_limit",
        initial=initial,
    )
    return next(each for each in (limits.lower, limits.upper)[:: -1 if rising else 1] if each is not None)


def _cells(data: Readings) -> Array:
    """Numbers the groups of specimens that were aged alike. At time 0 all are one."""
    return distinct_rows([np.where(data.time > 0, data.level, -1), data.time])[1]


def _error_of_specimens(data: Readings, figures: Callable[[Readings], Array]) -> tuple[Array, int]:
    """The standard errors that the mean readings give these figures, by the delta method; their degrees of freedom."""
    cell = _cells(data)
    sizes = np.bincount(cell)
    squares = ((data.value - (np.bincount(cell, data.value) / sizes)[cell]) ** 2).sum()
    df, centre = cell.size - sizes.size, figures(data)
    nudge = 1e-4 * np.sqrt(squares / max(df, 1) / sizes)
    moves = [
        figures(replace(data, value=data.value + each * (cell == k))) - centre for k, each in enumerate(nudge)
    ]
    return 1e4 * np.sqrt(np.nansum(np.square(moves), axis=0)), df


def _no_narrower(found: list[Estimate], error: Array, df: int, confidence: Confidence) -> list[Estimate]:
    """A few times can lie on a line by chance, and share the error of the initial value, which no line shows."""

    def widened(each: Estimate, width: float, logged: bool) -> Estimate:
        assert each.value is not None
        low, high = (each.value * float(np.exp(w)) if logged else each.value + w for w in (-width, width))
        return replace(
            each, lower=each.lower and min(each.lower, low), upper=each.upper and max(each.upper, high)
        )

    return list(map(widened, found, (-stdtrit(df, confidence.tail) * error).tolist(), (False, False, True)))


def _about_index(data: Readings, index: float | None) -> Iterator[Caution]:
    tested = data.stresses["temperature"]
    yield from about_tested_temperatures(tested)
    if index and (below := float(np.nanmin(tested)) - index) > _FAR_BELOW:
        yield Caution.of("index_far_below", degrees=below)


def _sigmoid(data: Readings, batches: bool) -> DegradationFit:
    return fit_degradation(
        data, PathModel(path="sigmoid", rate="fixed", initial="random" if batches else "fit")
    )


def _by_two_steps(
    data: Readings,
    end_point: Threshold,
    time: float,
    use: float | None,
    confidence: Confidence | None,
    cubic: bool,
) -> ThermalIndex:
    require((data.time == 0).any(), "index_needs_start")
    end = _end_of(end_point, data, initial := float(data.value[data.time == 0].mean()))
    times, other = (_times_to_end(data, initial, end, each) for each in (cubic, not cubic))
    if len(times) < 2:
        raise NotEstimableError(Message("end_point_not_reached", n=len(times), end=end))
    line = _Line.through(times)
    if line.slope <= 0 or line.index(time / 2) <= 0:
        raise NotEstimableError(Message("index_without_slope"))

    def figures(nudged: Readings) -> Array:
        start = float(nudged.value[nudged.time == 0].mean())
        moved = _times_to_end(nudged, start, _end_of(end_point, nudged, start), cubic)
        return _Line.through(moved).figures(time, use) if moved.keys() == times.keys() else np.full(3, np.nan)

    index, energy, life = found = line.bounded(confidence, time, use)
    if confidence and confidence.tail < 0.5 and data.time.size > _cells(data).max() + 1:
        index, energy, life = _no_narrower(found, *_error_of_specimens(data, figures), confidence)
    noted = [*_about_index(data, index.value), *[Caution.of("index_from_two")] * (len(times) == 2)]
    if dropped := tuple(
        shown_level("temperature", at.temperature or 0.0) for at in data.levels if at.temperature not in times
    ):
        noted.append(Caution.of("end_point_missed", levels=dropped))
    if (np.diff(line.y) >= 0).any():
        noted.append(Caution.of("times_out_of_order"))
    rival = _Line.through(other)
    far = abs(np.log(time) - rival.at(float(inverse_kt(line.index(time))))) > np.log(1.5)
    if far or rival.index(time) < (index.lower or 0.0):
        noted.append(Caution.of("interpolations_differ", celsius=rival.index(time) - ZERO_CELSIUS))
    if use and (shorter := float(np.exp(rival.at(inverse_kt(use))))) < (life.lower or 0.0):
        life = life.noting(Caution.of("interpolation_below_bound", life=shorter))
    # The times alone leave next to no freedom for a test, so the readings' own is taken where there is one.
    p = line.curvature_p_value()
    with suppress(ModelError, KeyError):
        p = _sigmoid(data, True)._diagnosis.tests["curvature"].p_value or 0.0
    if p < LEVELS["curvature"] and len(times) > 2:
        (low, _), (high, _) = coolest = list(times.items())[:2]
        name = Message(
            "rival_levels", low=shown_level("temperature", low), high=shown_level("temperature", high)
        )
        finding = Finding(curved("temperature", p), p, lambda _: (name, _Line.through(dict(coolest))))
        at = use or line.index(time)
        what = Message("the_life") if use else Message("the_life_at_index")
        noted += weigh(
            [finding],
            line,
            Question[_Line](what, Conditions(at), lambda each: float(np.exp(each.at(inverse_kt(at))))),
        )
    halving = Estimate(line.index(time / 2) - line.index(time))
    if (factor := (life.value or 0.0) / max(times.values())) > FAR_FACTOR:
        life = life.noting(Caution.of("far_in_life", times=factor))
    in_use = life.noting(*about_use_temperature(use, data.stresses["temperature"])) if use else None
    return ThermalIndex(index, halving, energy, in_use, initial, end, times, gravest_first(noted))


def _by_likelihood(
    data: Readings,
    end_point: Threshold,
    time: float,
    use: float | None,
    confidence: Confidence | None,
    batches: bool,
) -> ThermalIndex:
    fit = replace(_sigmoid(data, batches), _compared=False)
    found, coolest = fit._fitted, data.levels[0]
    crossing, observed, (name,) = found.crossing(end_point, coolest, None), found.observed, found.observed.x
    times = {at.temperature or 0.0: found.life(end_point, 0.5, at, None) for at in data.levels}
    if not np.isfinite([*times.values()]).all():
        raise NotEstimableError(Message("path_misses_end_point"))

    def index_for(life: float, p: Values) -> Dual:
        needed = found.likelihood.path.unbend(p, crossing.gap(p) / p[RATE] * float(crossing.direction)).log()
        x = (needed - p[BETA].exp() * found.log_time(life)) / log_speed(p, {name: 1.0})
        return Dual(1 / BOLTZMANN_EV) / (
            x * float(observed.design.unit[0]) + float(observed.design.centre[0])
        )

    # In tens of kelvin, so that a standard error is of the usual size.
    index = Quantity(
        found.maximum.parameters,
        RATE,
        lambda p: index_for(time, p) * 0.1,
        None,
        lambda v: 10 * v,
        (0.0, 300.0),
    )
    halving = replace(index, forward=lambda p: (index_for(time / 2, p) - index_for(time, p)) * 0.1)
    energy = found.coefficients["ea_ev"]
    assert energy is not None
    if found.maximum.estimate(energy) <= 0 or found.maximum.estimate(halving) <= 0:
        raise NotEstimableError(Message("index_without_slope"))
    estimates = fit._bounds.estimates([index, halving, energy], confidence)
    at = Conditions(use or estimates[0].value)
    what = Message("the_life") if use else Message("the_life_at_index")
    noted = [each for each in fit.cautions if not each.is_finding]
    noted += fit._weighed(Question(what, at, lambda each: each.life(end_point, 0.5, at, None)))
    between = found.likelihood.variation.start_variance(found.p).item()
    return ThermalIndex(
        estimates[0],
        estimates[1],
        estimates[2],
        fit.lives(end_point, 0.5, at, confidence)[0] if use else None,
        fit.initial,
        _end_of(end_point, data, fit.initial),
        times,
        gravest_first((*noted, *_about_index(data, estimates[0].value))),
        fit,
        between / (between + float(np.exp(2 * found.maximum[SIGMA]))),
    )


def batch_names(time: Array, temperature: Array) -> Array:
    """Specimens from one oven at one time are a batch."""
    return np.char.add("batch ", distinct_rows([np.nan_to_num(temperature), time])[1].astype(str))


@np.errstate(all="ignore")
def thermal_index(
    time: ArrayLike,
    value: ArrayLike,
    temperature: ArrayLike,
    end_point: Threshold,
    *,
    life: float = 20_000.0,
    method: Literal["two_step", "ml"] = "two_step",
    use_temperature: float | None = None,
    confidence: Wanted = DEFAULT_CONFIDENCE,
    cubic: bool = True,
    batches: bool = True,
    row: ArrayLike | None = None,
) -> ThermalIndex:
    """`life` is in the unit of `time`. Without `cubic`, the two-step method joins the means by straight lines."""
    require(method in ("two_step", "ml"), "unknown_choice", name="method", choices=("two_step", "ml"))
    Readings.of(time, value, temperature=temperature)
    times, kelvin = np.broadcast_arrays(
        numbers(time, "time").ravel(), numbers(temperature, "temperature").ravel()
    )
    data = Readings.of(
        times,
        value,
        unit=None if method == "ml" and not batches else batch_names(times, kelvin),
        temperature=kelvin,
        row=row,
    )
    require(len(data.levels) > 1, "index_needs_temperatures")
    asked = data, end_point, float(positive(life, "life")), use_temperature, confidence_of(confidence)
    return _by_two_steps(*asked, cubic) if method == "two_step" else _by_likelihood(*asked, batches)
