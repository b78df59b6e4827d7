"""Levels of stress, which life data and degradation readings share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields

import numpy as np

from ...messages import Message
from .arrays import Array, of_type
from .cautions import Caution
from .exposure import ZERO_CELSIUS, above, inverse_kt

STRESS_WORDS = {"temperature": Message("temperature"), "rh": Message("humidity"), "stress": Message("stress")}
CLEAR_SIGN = 2.6
"""Standard errors from which an estimate whose sign physics forbids is not put down to chance."""
_ROOM = ZERO_CELSIUS + 25
FAR_FACTOR, FAR_TIME = 100.0, 3.0
"""From which an acceleration, and a time over the longest tested, count as far extrapolation."""
_COLDEST_TEST, _COLDEST_STORE = 200.0, 70.0
"""In kelvin. No test is accelerated below the first, and liquid nitrogen is warmer than the second."""


@dataclass(frozen=True)
class Conditions:
    """One level of stress: kelvin, humidity as a fraction, and any other positive stress."""

    temperature: float | None = None
    rh: float | None = None
    stress: float | None = None


STRESSES = tuple(field.name for field in fields(Conditions))
NO_CONDITIONS = Conditions()


def stresses_of(use: Conditions) -> dict[str, Array]:
    given = vars(of_type(use, Conditions, "use", "Conditions(temperature=298.15)"))
    return {name: np.array([level]) for name, level in given.items() if level is not None}


def on_axis(stress: str, levels: Array | float) -> Array:
    """Where levels lie on the axis along which ln(life) is straight. A dry level is put at 0.1 %."""
    return (
        inverse_kt(levels) if stress == "temperature" else np.log(np.maximum(levels, 1e-3 * (stress == "rh")))
    )


def typical_use(tested: Mapping[str, Array]) -> Conditions:
    """Where to judge a fit that was asked about no conditions.

    That is 25 °C and the mildest level of any other stress. With no temperature, it is half the tested range
    below the mildest level.
    """
    use = {}
    for stress, levels in tested.items():
        low, high = float(levels[levels > 0].min(initial=levels.max())), float(levels.max())
        if stress == "temperature":
            use[stress] = min(low, _ROOM)
        else:
            use[stress] = low if "temperature" in tested else low * (low / high) ** 0.5
    return Conditions(**use)


def nearest_levels(stress: str, levels: Array, telling: Array, use: float) -> Array:
    """Marks the rows at the levels nearest to `use`: as few as hold two `telling` levels that lie apart.

    A fifth of the range apart, so that measured temperatures such as 84.9 and 85.1 count as one level.
    """
    x = on_axis(stress, levels)
    distance = np.abs(x - on_axis(stress, use))
    order = np.argsort(distance[telling], kind="stable")
    apart = np.abs(x[telling][order] - x[telling][order[:1]]) >= 0.2 * np.ptp(x)
    return np.asarray(distance <= distance[telling][order][apart].min(initial=np.inf))


def held_sign(option: str, value: float, stress: str) -> Caution:
    """For a coefficient held so that stress lengthens life. Life goes as rh^n, so Peck's 2.66 is n=-2.66."""
    return Caution.of("held_sign", option=option, value=value, stress=STRESS_WORDS[stress], meant=-value)


def about_tested_temperatures(tested: Array) -> Iterator[Caution]:
    if (hottest := float(np.nanmax(tested))) < _COLDEST_TEST:
        yield Caution.of("celsius_for_kelvin", value=hottest)


def about_use_temperature(use: float | None, tested: Array) -> Iterator[Caution]:
    if use is not None and use < _COLDEST_STORE and np.nanmax(tested) >= _COLDEST_TEST:
        yield Caution.of("celsius_for_kelvin", value=use)
    yield from about_tested_temperatures(tested)
    if use is not None and above(use, hottest := float(np.nanmax(tested))):
        # Kelvin typed where °C is meant lies this far out.
        yield Caution.of("use_above_tested").graded("unsafe" if use > hottest + 100 else "caution")
