"""Slips in Python that would give a wrong life are refused or marked."""

import pickle

import numpy as np
import pandas as pd
import pytest

from storelife.models import (
    Conditions,
    LifeData,
    ModelError,
    PathModel,
    Readings,
    bound_life,
    check_model,
    fit_degradation,
    fit_life,
    fit_segmented,
    plotting_points,
    segmented_model,
    stress_model,
    to_frame,
)

TIMES, CELSIUS = [900, 1100, 1300, 300, 380, 450], np.repeat([80.0, 100.0], 3)


def readings():
    return pd.DataFrame({"unit": list("aaabbb"), "time": [0, 1, 2] * 2, "value": [0, 1.1, 1.9, 5, 6.4, 7.7]})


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
        (lambda: PathModel(beta="1"), "beta cannot be of type str"),
        (lambda: fit_life(TIMES, "weibull"), "data=LifeData.of"),
        (
            lambda: fit_life(pd.DataFrame({"time": [1, 2], "status": [1, 0]}), "weibull"),
            "not be used: status",
        ),
        (lambda: fit_life(pd.DataFrame({"hours": [1, 2]}), "weibull"), "no column 'time'"),
        (lambda: fit_life(pd.DataFrame({"time": [1, 2], "failed": [1, None]}), "weibull"), "has blanks"),
        (lambda: fit_life(pd.DataFrame({"time": pd.to_timedelta([1, 2], "h")}), "weibull"), "timedelta"),
        (lambda: fit_life(LifeData.of(TIMES), "weibull", model="arrenius"), "arrhenius"),
        (lambda: fit_life(LifeData.of(TIMES), "weibull").quantiles(0.1, 0.95), "use=Conditions"),
        (lambda: fit_life(LifeData.of(TIMES), "weibull").mean(confidence="lower"), "confidence=Confidence"),
        (lambda: fit_life(LifeData.of(TIMES), "weibull").estimates(["sigma"]), "shape"),
        (lambda: fit_degradation(readings(), "wiener"), "model=PathModel"),
        (lambda: fit_degradation(readings()).lives("<5"), "threshold=Limits"),
        (lambda: check_model(LifeData.of(TIMES)), "fit=fit_life"),
    ],
)
def test_what_would_be_misread_is_refused(make, words):
    with pytest.raises(ModelError, match=words):
        make()


def test_a_frame_and_a_plain_level_mean_what_the_long_forms_do():
    frame = pd.DataFrame(
        {"h": TIMES, "event": [1, 1, 0, 1, 1, 1], "temperature": CELSIUS + 273.15, "lot": "A"}
    )
    short = fit_life(
        LifeData.from_frame(frame, time="h", failed="event", ignore="lot"), "weibull", model="arrhenius"
    )
    data = LifeData.of(TIMES, suspended=[0, 0, 1, 0, 0, 0], temperature=CELSIUS + 273.15)
    long, use = fit_life(data, "weibull", model=stress_model("arrhenius")), Conditions(temperature=300)
    assert short.quantiles(0.1, use, 0.9) == long.quantiles(0.1, use)
    assert list(short.to_frame().index) == ["intercept", "ea_ev", "beta"]
    assert list(to_frame(check_model(short).levels)["failures"]) == [2, 3]
    assert list(to_frame(plotting_points(data))["time"]) == [300, 380, 450, 900, 1100]


def test_a_fit_describes_itself():
    data = LifeData.of(TIMES, temperature=CELSIUS + 273.15)
    fit = fit_life(data, "lognormal", model=stress_model("arrhenius").limiting("ea_ev", 0.2, 2), shape=0.5)
    table = fit.parameter_table
    assert [(each.free, each.lower, each.upper) for each in table.values()][1:] == [
        (True, 0.2, 2),
        (False, 0.5, 0.5),
    ]
    logs = np.log(TIMES).reshape(2, 3)
    assert fit.residuals()[0] == pytest.approx(((logs - logs.mean(axis=1, keepdims=True)) / 0.5).ravel())
    assert "sigma     0.5 (held)" in repr(fit)
    # The least-squares slope through each unit's own start is 11.7 / 10.
    path = fit_degradation(readings(), PathModel(beta=1, rate="fixed"))
    assert path.residuals() == pytest.approx([np.nan, -0.07, -0.44, np.nan, 0.23, 0.36], nan_ok=True)
    assert [name for name, each in path.parameter_table.items() if each.free] == ["lambda", "sigma"]


def test_fits_can_be_pickled_after_their_checks_have_run():
    hot = LifeData.of(TIMES, temperature=CELSIUS + 300)
    use = Conditions(temperature=390)
    for fit, ask in (
        (fit_life(hot, "dn"), lambda fit: fit.mean()),
        (fit_life(hot, "weibull", model="eyring", shape=3), lambda fit: fit.mean(use)),
        (fit_segmented(hot, segmented_model(hot, 370)), lambda fit: fit.life(use)),
        (bound_life(LifeData.of([5], suspended=True), "exponential"), lambda fit: fit.mean()),
        (fit_degradation(readings(), PathModel(beta=1)), lambda fit: fit.lives(20)),
    ):
        answer = ask(fit)
        assert pickle.loads(pickle.dumps((ask(pickle.loads(pickle.dumps(fit))), fit.cautions))) == (
            answer,
            fit.cautions,
        )
