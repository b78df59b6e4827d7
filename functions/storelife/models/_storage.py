"""The constant conditions that age a product as much as a store's varying ones did.

The equivalent temperature and humidity give the same exposure, Σ Δt · exp(-ea/kT) · rh^|n|, in the same time.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..messages import Message
from ._acceleration import arrhenius_factor
from ._core.arrays import finite, non_negative, of_type, positive, relative_humidity, require
from ._core.dual import Dual
from ._core.errors import ModelError
from ._core.exposure import BOLTZMANN_EV, inverse_kt, log_exposure, log_pace
from ._core.frames import columns_of

_GAP_STEPS = 3.0


@dataclass(frozen=True, eq=False)
class StorageLog:
    """Spells of constant conditions: kelvin, and humidity as a fraction."""

    duration: ArrayLike
    temperature: ArrayLike
    rh: ArrayLike | None = None
    gaps: tuple[tuple[float, float], ...] = ()
    """The start and length of each stretch without readings."""

    @classmethod
    def from_frame(cls, frame: Any, **columns: Any) -> Self:
        """From the columns `duration`, `temperature` and `rh` of a DataFrame, named as in `LifeData.from_frame`."""
        given = columns_of(frame, columns, ["duration", "temperature"], ["rh"])
        return cls(given["duration"], given["temperature"], given.get("rh"))

    @classmethod
    def of_stamps(
        cls,
        stamp: ArrayLike,
        temperature: ArrayLike,
        rh: ArrayLike | None = None,
        *,
        max_gap: float | None = None,
    ) -> Self:
        """Each reading holds until the next. A step over `max_gap` (three median steps) is reported as a gap."""
        stamps = finite(stamp, Message("a_time_stamp"))
        order = np.argsort(stamps, kind="stable")
        steps = np.diff(stamps[order])
        require(steps.sum() > 0, "log_needs_two_stamps")
        columns = [
            np.asarray(column, dtype=float)[order] for column in (temperature, rh) if column is not None
        ]
        for column in columns:
            if (clash := np.flatnonzero((steps == 0) & (np.diff(column) != 0))).size:
                first, second = sorted(order[clash[0] : clash[0] + 2] + 1)
                raise ModelError(Message("stamp_repeated", first=first, second=second))
        longest = (
            _GAP_STEPS * np.median(steps[steps > 0]) if max_gap is None else positive(max_gap, "max_gap")
        )
        gaps = tuple(
            (float(stamps[order[i]]), float(steps[i])) for i in np.flatnonzero(steps > longest * (1 + 1e-6))
        )
        return cls(steps, columns[0][:-1], None if rh is None else columns[1][:-1], gaps)


@dataclass(frozen=True)
class EquivalentStorage:
    temperature: float
    rh: float | None
    """Equivalent if `n` was given; otherwise the mean over time."""
    duration: float
    mean_temperature: float
    ea_ev: float
    n: float

    def time_at(self, temperature: float, rh: float | None = None) -> float:
        """The time at reference conditions that ages the product as much."""
        time = self.duration * float(arrhenius_factor(self.ea_ev, temperature, self.temperature))
        if not self.n:
            return time
        if rh is None or self.rh is None:
            raise ModelError(Message("reference_needs_humidity"))
        return time * float((self.rh / relative_humidity(rh)) ** self.n)


@np.errstate(divide="ignore")
def equivalent_storage(log: StorageLog, ea_ev: float, n: float | None = None) -> EquivalentStorage:
    """Without `n`, humidity does not age the product."""
    of_type(log, StorageLog, "log", "StorageLog(duration, temperature)")
    duration = non_negative(log.duration, Message("a_duration"))
    require(duration.sum() > 0, "log_without_duration")
    weight, power = duration / duration.sum(), abs(n or 0.0)
    pace = log_pace({"ea": Dual(positive(ea_ev, "ea_ev"))}, {"ea": inverse_kt(log.temperature)})
    log_rate = log_exposure(np.log(weight), pace, spells=True).item()
    rh = None
    require(not power or log.rh is not None, "log_needs_humidity")
    if log.rh is not None:
        humidity = non_negative(log.rh, Message("relative_humidity"))
        ageing = weight * np.exp(pace.value[0] - log_rate)
        rh = float((ageing @ humidity**power) ** (1 / power) if power else weight @ humidity)
    mean = float(weight @ np.asarray(log.temperature, dtype=float))
    return EquivalentStorage(
        -ea_ev / (BOLTZMANN_EV * log_rate), rh, float(duration.sum()), mean, ea_ev, power
    )
