"""Arrhenius and Peck acceleration from given coefficients. Temperatures are kelvin, humidities fractions."""

import numpy as np
from numpy.typing import ArrayLike

from ..messages import Message
from ._core.arrays import Array, finite, positive, relative_humidity, require
from ._core.exposure import ZERO_CELSIUS, above, inverse_kt

CRITICAL_TEMPERATURE = ZERO_CELSIUS + 100


def arrhenius_factor(ea_ev: ArrayLike, use_temperature: ArrayLike, test_temperature: ArrayLike) -> Array:
    """How many hours in use one hour on test stands for."""
    gap = inverse_kt(use_temperature) - inverse_kt(test_temperature)
    return np.asarray(np.exp(finite(ea_ev, "ea_ev") * gap))


def peck_factor(
    ea_ev: ArrayLike,
    n: ArrayLike,
    use_temperature: ArrayLike,
    use_rh: ArrayLike,
    test_temperature: ArrayLike,
    test_rh: ArrayLike,
) -> Array:
    """The same with humidity. Texts write `n` with either sign; humidity always shortens life."""
    humidity = (relative_humidity(test_rh) / relative_humidity(use_rh)) ** np.abs(finite(n, "n"))
    return np.asarray(humidity * arrhenius_factor(ea_ev, use_temperature, test_temperature))


def segmented_life(
    temperature: float,
    rh: float | None,
    a1: float,
    a2: float,
    b: float,
    n: float,
    critical_temperature: float = CRITICAL_TEMPERATURE,
) -> float:
    """ln life = a1 + b/T + n ln H up to the critical temperature, and a2 + b/T above it."""
    require(n <= 0, "humidity_exponent_sign", meant=-n)
    require(b >= 0, "b_negative")
    thermal = b / positive(temperature, Message("the_temperature_in_kelvin"))
    if above(temperature, critical_temperature):
        return float(np.exp(a2 + thermal))
    require(rh is not None, "humidity_needed")
    return float(np.exp(a1 + thermal + n * np.log(relative_humidity(rh or 0.0))))


def q10_factor(q10: ArrayLike, use_temperature: ArrayLike, test_temperature: ArrayLike) -> Array:
    """q10^((test - use) / 10): ageing is taken to speed up by the factor q10 with every ten degrees."""
    use, test = (
        positive(each, Message("the_temperature_in_kelvin")) for each in (use_temperature, test_temperature)
    )
    factor = positive(q10, "q10")
    require(factor >= 1, "q10_below_one")
    return np.asarray(factor ** ((test - use) / 10))
