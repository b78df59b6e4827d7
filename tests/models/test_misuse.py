"""Slips in Python that would give a wrong life are refused or marked."""

import numpy as np
import pytest

from storelife.models import (
    Conditions,
    LifeData,
    ModelError,
    PathModel,
    Readings,
    fit_degradation,
    fit_life,
    stress_model,
)

TIMES, CELSIUS = [900, 1100, 1300, 300, 380, 450], np.repeat([80.0, 100.0], 3)


def codes(result):
    return {caution.code for caution in result.cautions}


@pytest.mark.parametrize(
    ("offset", "use", "marked"), [(0, 25, True), (273.15, 25, True), (273.15, 193, False)]
)
def test_celsius_for_kelvin(offset, use, marked):
    fit = fit_life(
        LifeData.of(TIMES, temperature=CELSIUS + offset), "weibull", model=stress_model("arrhenius")
    )
    (life,) = fit.quantiles(0.1, Conditions(temperature=use), None)
    assert ("celsius_for_kelvin" in codes(life), life.status == "unsafe") == (marked, marked)
    assert ("celsius_for_kelvin" in codes(fit)) == (not offset)


def test_celsius_among_readings():
    time, level = np.tile([0, 1, 2, 3], 2), np.repeat([80, 100], 4)
    data = Readings.of(time, [0, 1.1, 1.9, 3, 0, 2, 4.1, 5.9], unit=level, temperature=level)
    assert "celsius_for_kelvin" in codes(fit_degradation(data))


def test_ovens_without_a_model_are_not_pooled_in_silence():
    fit = fit_life(LifeData.of(TIMES, temperature=CELSIUS + 273.15), "weibull")
    (life,) = fit.quantiles(0.1, Conditions(temperature=298.15), None)
    assert codes(life) >= {"omitted_stress", "stress_ignored"}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: LifeData.of([1, 2], suspended=[np.nan, 0]), "true or false"),
        (lambda: LifeData.of([1, 2], suspended=["F", "S"]), "true or false"),
        (lambda: LifeData.of(np.array([1, 2], dtype="timedelta64[ns]")), "timedelta"),
        (lambda: Readings.of(np.array([0, 2], dtype="timedelta64[h]"), [1, 2]), "timedelta"),
        (lambda: PathModel(process="Wiener"), "path, wiener"),
        (lambda: PathModel(response="linear"), "value, log"),
        (lambda: PathModel(initial="first"), "own, fit"),
    ],
)
def test_what_would_be_misread_is_refused(make, words):
    with pytest.raises(ModelError, match=words):
        make()
