"""The degradation path from given coefficients, and how well a prediction met a measurement."""

import numpy as np
from numpy.typing import ArrayLike

from ...messages import Message
from .._core.arrays import Array, finite, non_negative, positive, require
from .._core.exposure import inverse_kt


def degradation_path(
    t: ArrayLike, temperature: ArrayLike, rate: float, eta_ev: float, beta: float, initial: float = 0.0
) -> Array:
    """initial + rate · exp(-eta/kT) · t^beta, with T in kelvin."""
    trend = non_negative(t, Message("the_time")) ** positive(beta, "beta")
    return np.asarray(initial + rate * np.exp(-eta_ev * inverse_kt(temperature)) * trend)


def prediction_accuracy(predicted: ArrayLike, measured: ArrayLike) -> Array:
    """1 - |predicted - measured| / |measured|."""
    truth = finite(measured, Message("the_measured_value"))
    require(truth != 0, "measured_zero")
    return np.asarray(1 - np.abs((finite(predicted, Message("the_predicted_value")) - truth) / truth))
