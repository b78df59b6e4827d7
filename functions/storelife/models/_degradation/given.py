"""The degradation path from given coefficients, and how well a prediction met a measurement."""

import numpy as np
from numpy.typing import ArrayLike

from .._acceleration import inverse_kt
from .._arrays import Array, finite, non_negative, positive, require


def degradation_path(
    t: ArrayLike, temperature: ArrayLike, rate: float, eta_ev: float, beta: float, initial: float = 0.0
) -> Array:
    """initial + rate · exp(-eta/kT) · t^beta, with T in kelvin."""
    trend = non_negative(t, "The time") ** positive(beta, "beta")
    return np.asarray(initial + rate * np.exp(-eta_ev * inverse_kt(temperature)) * trend)


def prediction_accuracy(predicted: ArrayLike, measured: ArrayLike) -> Array:
    """1 - |predicted - measured| / |measured|."""
    truth = finite(measured, "The measured value")
    require(truth != 0, "The measured value is 0, so there is no relative error. Compare the difference.")
    return np.asarray(1 - np.abs((finite(predicted, "The predicted value") - truth) / truth))
