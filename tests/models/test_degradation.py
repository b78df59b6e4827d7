import numpy as np
import pytest
from scipy import optimize, stats

from storelife import models as m

K = 8.617333262e-5
DAYS = np.array([0, 15, 30, 45, 60, 75, 90, 120, 150, 180.0])
USE = m.Conditions(298.15)


def simulated(units=5, sigma=0.03, spread=0.1, seed=0):
    """The coefficients and design of Zhang et al. (2023)."""
    random, kelvin = np.random.default_rng(seed), np.repeat([343.15, 358.15, 373.15], units)
    g = np.exp(-0.1035 / (K * kelvin))[:, None] * DAYS**0.1675
    change = 6.4797 * (1 + spread * random.normal(size=(kelvin.size, 1))) * g + sigma * random.normal(
        size=g.shape
    ) * (DAYS > 0)
    return kelvin, change


def readings(kelvin, change, factor=1.0):
    unit = np.repeat(np.arange(kelvin.size), DAYS.size)
    return m.Readings.of(
        np.tile(DAYS, kelvin.size) * factor, change.ravel() - 1.1, unit=unit, temperature=kelvin[unit]
    )


def test_the_papers_coefficients_are_recovered():
    fits = [
        m.fit_degradation(readings(*simulated(sigma=0.2207, spread=0, seed=seed))).estimates(None)
        for seed in range(30)
    ]
    for key, truth, error in (("eta_ev", 0.1035, 0.015), ("beta", 0.1675, 0.02), ("sigma", 0.2207, 0.01)):
        assert np.median([each[key].value for each in fits]) == pytest.approx(truth, abs=error)
    exact = m.fit_degradation(readings(*simulated(sigma=1e-6, spread=0))).estimates(None)
    assert [exact[key].value for key in ("lambda", "eta_ev", "beta")] == pytest.approx(
        [6.4797, 0.1035, 0.1675], rel=1e-4
    )


@pytest.mark.parametrize("baseline", ["exact", "measured"])
def test_the_likelihood_and_a_profile_bound_are_those_of_a_multivariate_normal(baseline):
    kelvin, change = simulated()
    fit = m.fit_degradation(readings(kelvin, change), m.PathModel(baseline=baseline))
    found, (life,) = {key: each.value for key, each in fit.estimates(None).items()}, fit.lives(-0.6, 0.5, USE)

    def deviance(free, median):
        eta, beta, cv, sigma = free
        total = 0.0
        for temperature, changes in zip(kelvin[::5], np.split(change[:, 1:], 3), strict=True):
            mean = 0.5 * np.exp(eta / K * (1 / 298.15 - 1 / temperature)) * (DAYS[1:] / median) ** beta
            covariance = sigma**2 * (np.eye(9) + (baseline == "measured")) + cv**2 * np.outer(mean, mean)
            total -= 2 * stats.multivariate_normal(mean, covariance).logpdf(changes).sum()
        return total

    start = [found["eta_ev"], found["beta"], found["lambda_sd"] / found["lambda"], found["sigma"]]
    assert deviance(start, life.value) == pytest.approx(-2 * fit.loglik, abs=1e-7)
    least = optimize.minimize(
        deviance, start, args=(life.lower,), method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-7}
    ).fun
    assert least + 2 * fit.loglik == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


@pytest.mark.parametrize(
    "model", [m.PathModel(), m.PathModel(rate="fixed", initial="fit"), m.PathModel("wiener")]
)
def test_life_ignores_the_time_unit_and_the_direction(model):
    kelvin, change = simulated()

    def life(data, threshold):
        (found,) = m.fit_degradation(data, model).lives(threshold, 0.3, USE)
        return np.array([found.value, found.lower, found.upper])

    expected = life(readings(kelvin, change), m.Limits(-1.9, -0.6))
    assert life(readings(kelvin, change, 24), -0.6) == pytest.approx(24 * expected, rel=1e-6)
    assert life(readings(kelvin, -change), m.Limits(-1.6, 5)) == pytest.approx(expected, rel=1e-6)


def test_a_wiener_process_has_a_dn_life():
    steps = np.random.default_rng(4).normal(0.2, 0.1, (6, 20))
    value = np.c_[np.zeros(6), steps.cumsum(axis=1)]
    fit = m.fit_degradation(
        m.Readings.of(np.tile(np.arange(21), 6), value.ravel(), unit=np.repeat(range(6), 21)),
        m.PathModel("wiener"),
    )
    mean, variation = 10 / steps.mean(), steps.var() / (10 * steps.mean())
    assert fit.lives(10.0, 0.1)[0].value == pytest.approx(
        stats.invgauss(variation, scale=mean / variation).ppf(0.1), rel=1e-8
    )
    assert fit.reliabilities(10.0, 48)[0].value == pytest.approx(
        stats.invgauss(variation, scale=mean / variation).sf(48), rel=1e-8
    )


def test_humidity_is_a_second_stress():
    kelvin, rh, time = (each.ravel() for each in np.meshgrid([330.0, 360], [0.5, 0.9], [10.0, 20, 40, 80]))
    value = 50 * np.exp(-0.2 / (K * kelvin)) * rh**1.5 * time**0.6 + np.random.default_rng(5).normal(
        0, 1e-7, 16
    )
    found = m.fit_degradation(
        m.Readings.of(time, value, temperature=kelvin, rh=rh), m.PathModel(initial=0.0)
    ).estimates(None)
    assert [found[key].value for key in ("lambda", "eta_ev", "n_rh", "beta")] == pytest.approx(
        [50, 0.2, -1.5, 0.6], rel=1e-4
    )


def test_bounds_respect_repeated_readings_even_with_a_fixed_rate():
    kelvin, change = simulated(spread=0.3)
    data = readings(kelvin, change)
    apart = m.Readings.of(data.time, data.value, temperature=data.stresses["temperature"])
    repeated, independent = (
        m.fit_degradation(each, m.PathModel(rate="fixed", initial=-1.1)).lives(-0.6, 0.5, USE)[0]
        for each in (data, apart)
    )
    assert repeated.value == pytest.approx(independent.value, rel=1e-6)
    assert repeated.lower < independent.lower / 3


def test_a_fraction_that_never_reaches_the_threshold_is_reported():
    fit = m.fit_degradation(readings(*simulated(spread=1.0)))
    (life,) = fit.lives(-0.6, 0.99, USE)
    assert life.value is None
    assert "never reach it" in str(life.cautions[0])


def test_a_life_that_may_be_zero_has_the_lower_bound_zero():
    time = np.repeat([0.0, 1, 2, 3], 3)
    fit = m.fit_degradation(m.Readings.of(time, time + np.tile([-1, 0, 1.0], 4)), m.PathModel(beta=1))
    assert fit.lives(1.3, 0.1)[0].lower == 0


def test_error_in_first_readings_is_not_taken_for_scatter_between_units():
    random, time = np.random.default_rng(6), np.arange(5.0)
    value = random.normal(1, 0.1, (400, 1)) * time + random.normal(0, 0.5, (400, 5))
    data = m.Readings.of(np.tile(time, 400), value.ravel(), unit=np.repeat(range(400), 5))
    (life,) = m.fit_degradation(data, m.PathModel(beta=1, baseline="measured")).lives(6.0, 0.1)
    assert life.lower < 6 / (1 + 0.1 * stats.norm.ppf(0.9)) < life.upper
