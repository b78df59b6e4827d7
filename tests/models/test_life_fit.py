"""Every distribution and every life-stress model meets the same tests."""

import numpy as np
import pytest
from scipy import optimize, stats

from storelife import models as m

FROZEN = {
    "dn": lambda scale, shape: stats.invgauss(shape**2, scale=scale / shape**2),
    "dm": lambda scale, shape: stats.fatiguelife(shape, scale=scale),
    "exponential": lambda scale, _: stats.expon(scale=scale),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda scale, shape: stats.lognorm(shape, scale=scale),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "loglogistic": lambda scale, shape: stats.fisk(1 / shape, scale=scale),
}
UNSTRETCHED = {"normal": stats.norm, "sev": stats.gumbel_l}
MODELS = (*m.STRESS_MODELS, "segmented", None)
USE = m.Conditions(310.0, 0.5, 8.0)


def simulated():
    """Exact, suspended, interval and left-censored rows with counts, at eight levels."""
    random = np.random.default_rng(1)
    temperature, rh, stress = (
        np.repeat(each, 5)
        for each in (
            [340, 340, 360, 360, 350, 350, 385, 400],
            [0.6, 0.9, 0.6, 0.9, 0.7, 0.8, 0.3, 0.4],
            [10, 20, 20, 10, 15, 30, 10, 20],
        )
    )
    life = (
        1e-5 * np.exp(0.55 / (8.617333262e-5 * temperature)) / rh / stress**0.5 * random.lognormal(0, 0.4, 40)
    )
    kind = np.arange(40) % 5
    time, end = (
        np.choose(kind, [life, life, 0.8 * life, 0.7 * life, 0 * life]),
        np.choose(kind, [life, life, np.inf, 1.3 * life, 1.2 * life]),
    )
    return {
        "time": time,
        "end": end,
        "count": random.integers(1, 4, 40),
        "temperature": temperature * 1.0,
        "rh": rh,
        "stress": stress * 1.0,
    }


def fit(name, model, columns):
    data = m.LifeData.of(columns["time"], **{key: each for key, each in columns.items() if key != "time"})
    if model is None:
        return m.fit_life(data, name)
    return m.fit_life(
        data, name, model=m.segmented_model(data) if model == "segmented" else m.stress_model(model)
    )


def b10(found):
    (life,) = found.quantiles(0.1, USE)
    return np.array([life.value, life.lower, life.upper])


@pytest.mark.parametrize(
    ("name", "model"),
    [(name, model) for name in m.SHAPE_NAMES for model in MODELS if name in FROZEN or model is None],
)
def test_a_fit_ignores_the_time_unit_row_order_and_grouping(name, model):
    data = simulated()
    expected = b10(fit(name, model, data))
    for factor in (3600, 1e-9):
        assert b10(
            fit(name, model, data | {key: data[key] * factor for key in ("time", "end")})
        ) == pytest.approx(expected * factor, rel=1e-7, abs=0)
    order = np.random.default_rng(2).permutation(np.repeat(np.arange(40), data["count"]))
    repeated = {key: each[order] for key, each in data.items() if key != "count"}
    assert b10(fit(name, model, repeated)) == pytest.approx(expected, rel=1e-7)


def scipy_loglik(name, scale, shape, data):
    law, exact = FROZEN[name](scale, shape), data["time"] == data["end"]
    with np.errstate(all="ignore"):
        between = np.where(
            np.isinf(data["end"]),
            law.sf(data["time"]),
            law.cdf(np.minimum(data["end"], 1e300)) - law.cdf(data["time"]),
        )
        return float(data["count"] @ np.log(np.where(exact, law.pdf(data["time"]), between)))


@pytest.mark.parametrize("name", FROZEN)
def test_the_maximum_and_a_profile_bound_are_those_of_scipys_likelihood(name):
    data = simulated()
    found, x = (
        fit(name, "arrhenius", data),
        1 / (8.617333262e-5 * data["temperature"]) - 1 / (8.617333262e-5 * USE.temperature),
    )

    def deviance(free, life):
        shape = np.exp(free[1])
        return -2 * scipy_loglik(
            name, life / FROZEN[name](1.0, shape).ppf(0.1) * np.exp(free[0] * x), shape, data
        )

    start, (life, lower, _) = [found.coefficients["ea_ev"], np.log(found.shape or 1)], b10(found)
    assert deviance(start, life) == pytest.approx(-2 * found.loglik, abs=1e-8)
    least = [
        optimize.minimize(
            deviance, start, args=(each,), method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-8}
        ).fun
        for each in (life, lower)
    ]
    assert least[0] == pytest.approx(-2 * found.loglik, abs=1e-6)
    assert least[1] - least[0] == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-5)


@pytest.mark.parametrize("bounds", ["likelihood", "calibrated"])
@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic", "normal"])
def test_bounds_on_life_and_on_reliability_agree(name, bounds):
    # Moved, so that the normal law's bound is a time above zero.
    times = [time + 100 * (name == "normal") for time in (13, 15, 19, 19)]
    found = m.fit_life(m.LifeData.of(times, suspended=[0, 0, 0, 1], count=[1, 1, 1, 7]), name)
    wanted = m.Confidence(0.95, "lower", bounds)
    (life,) = found.quantiles(0.1, confidence=wanted)
    assert found.reliabilities(life.lower, confidence=wanted)[0].lower == pytest.approx(
        0.9, abs=1e-6 if bounds == "likelihood" else 0.01
    )


def test_a_limit_holds_a_coefficient_and_its_bounds():
    data = simulated()
    model = m.stress_model("arrhenius").limiting("ea_ev", 0.1, 0.2)
    found = m.fit_life(m.LifeData.of(data.pop("time"), **data), "dn", model=model).estimates(["ea_ev"])[
        "ea_ev"
    ]
    assert (found.value, found.upper) == (0.2, 0.2)
    assert "sits at its limit" in str(found.cautions[0])


@pytest.mark.parametrize("name", UNSTRETCHED)
def test_time_itself_may_be_the_axis(name):
    data = simulated()
    found, exact = fit(name, None, data), data["time"] == data["end"]

    def deviance(free):
        law = UNSTRETCHED[name](1000 * free[0], 1000 * free[1])
        between = np.where(data["time"] > 0, law.sf(data["time"]), 1) - law.sf(data["end"])
        return -2 * data["count"] @ np.log(np.where(exact, law.pdf(data["time"]), between))

    best = optimize.minimize(deviance, [1, 1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    assert (found.law().scale, found.shape, found.loglik) == pytest.approx(
        (*1000 * best.x, -best.fun / 2), rel=1e-6
    )
    assert "lives_below_zero" in {caution.code for caution in found.cautions}
    assert found.quantiles(0.01)[0].status == "unsafe"
    with pytest.raises(m.ModelError, match="stretches time"):
        fit(name, "arrhenius", data)


def test_a_calibrated_bound_on_a_normal_mean_is_students():
    times = np.array([93.0, 101, 104, 110, 97])
    found = m.fit_life(m.LifeData.of(times), "normal").mean(
        confidence=m.Confidence(0.95, "lower", "calibrated")
    )
    assert found.value - found.lower == pytest.approx(stats.t.ppf(0.95, 4) * stats.sem(times), rel=0.03)


def test_a_heavy_tail_has_no_mean_or_no_upper_bound_on_it():
    heavy, doubtful = (
        m.fit_life(m.LifeData.of([1, factor, factor**2, factor**3]), "loglogistic") for factor in (9, 3)
    )
    assert (heavy.mean().value, heavy.shape > 1) == (None, True)
    assert "no mean" in str(heavy.mean().cautions[0])
    mean = doubtful.mean()
    assert mean.value == pytest.approx(stats.fisk(1 / doubtful.shape, scale=27**0.5).mean())
    assert (mean.lower < mean.value, mean.upper) == (True, None)
