"""Paths to a held plateau, from each unit's own first reading. All data are simulated."""

import numpy as np
import pytest
from scipy import optimize, stats

from storelife.formulas import call
from tests.cells import records, row
from tests.formulas.test_two_branches import CELSIUS, TIMES, table_of, warmth

Z = stats.norm.ppf(0.95)


def levelling(seed):
    """Nine units start far apart, and lose three fifths of their start by first-order kinetics."""
    random = np.random.default_rng(seed)
    left = np.exp(-(1.15 * np.exp(0.7 * warmth(CELSIUS)) * random.lognormal(0, 0.1, 9))[:, None] * TIMES)
    return random.normal(100, 5, (9, 1)) * (0.4 + 0.6 * left) + random.normal(0, 0.3, (9, 6))


def slowing(seed):
    """Nine units lose a root of time, so that kinetics fit them only with a high order."""
    random = np.random.default_rng(seed)
    exposure = (0.12 * np.exp(0.7 * warmth(CELSIUS)) * random.lognormal(0, 0.3, 9))[:, None] * TIMES
    return 100 * (1 - 0.3 * np.sqrt(exposure)) + random.normal(0, 1, (9, 6))


def g_of(way, rate, eta, order, celsius, time):
    """The change at a rate of 1, on the way to 0 from `way`."""
    z = -rate / way * np.exp(eta * warmth(celsius)) * time
    left = np.exp(-z) if order == 1 else (1 + (order - 1) * z) ** (1 / (1 - order))
    return (1 - left) * -way / rate


def loglik(changes, g, rate, rate_sd, log_sigma):
    covariance = rate_sd**2 * g[:, :, None] * g[:, None] + np.exp(2 * log_sigma) * np.eye(g.shape[1])
    residual = (changes - rate * g)[:, :, None]
    squares = (residual * np.linalg.solve(covariance, residual)).sum()
    return -(squares + np.linalg.slogdet(2 * np.pi * covariance)[1].sum()) / 2


@pytest.mark.parametrize("rate", ["random", "lognormal"])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_wrong_plateau_does_not_drag_the_start_from_the_first_readings(seed, order, rate):
    values = levelling(seed)
    options = f"path=kinetic; order={order}; rate={rate}; bounds=none; get=initial"
    assert call("DEGRADATION_FIT", table_of(values), options) == pytest.approx(values[:, 0].mean(), rel=1e-8)


def test_the_likelihood_is_that_of_the_way_from_the_mean_first_reading():
    values = levelling(0)

    def height(x):
        g = g_of(values[:, 0].mean(), x[0], x[1], 2, CELSIUS[:, None], TIMES[1:])
        return loglik(values[:, 1:] - values[:, :1], g, x[0], *x[2:])

    best = -min(optimize.minimize(lambda x: -height(x), [each, 0.7, 5, 1]).fun for each in (-60, -200))
    found = call("DEGRADATION_FIT", table_of(values), "path=kinetic; order=2; bounds=none; get=loglik")
    assert found == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", [0, 1])
def test_paths_to_zero_are_ruled_out_where_the_readings_level_off_above_it(seed):
    ranked = records("DEGRADATION_COMPARE", table_of(levelling(seed)), 80, 25, "rate=lognormal; bounds=none")
    behind = {each["path"]: each["delta"] for each in ranked}
    assert min(behind["kinetic_1"], behind["kinetic_2"]) > 10


@pytest.mark.parametrize("seed", [0, 2])
def test_a_life_has_both_bounds_where_the_rate_hardly_moves_it(seed):
    values = slowing(seed)
    _, lower, upper, _ = row(
        "DEGRADATION_LIFE", table_of(values), 70, 25, "path=kinetic; order=fit; initial=100; p=0.1"
    )

    def height(x):
        g = g_of(100, -np.exp(x[0]), x[1], np.exp(x[2]), CELSIUS[:, None], TIMES)
        return loglik(values - 100, g, -np.exp(x[0]), np.exp(x[0]) * x[3], x[4])

    def past(x, time):
        rate = np.exp(x[0])
        return (
            rate * g_of(100, -rate, x[1], np.exp(x[2]), 25, time) * (1 + stats.norm.ppf(0.9) * abs(x[3])) - 30
        )

    best = optimize.minimize(lambda x: -height(x), [3.5, 0.7, 2.5, 0.1, 0])
    for time in (lower, upper):
        held = {"type": "eq", "fun": past, "args": (time,)}
        found = optimize.minimize(lambda x: -height(x), best.x, constraints=held, tol=1e-10)
        assert np.sqrt(2 * (found.fun - best.fun)) == pytest.approx(Z, abs=0.002)


def test_a_held_order_is_tested_against_the_fit_that_frees_it():
    rows, options = table_of(levelling(3)), "path=kinetic; plateau=fit; baseline=measured; order="
    held, free = (
        call("DEGRADATION_FIT", rows, f"{options}{each}; bounds=none; get=loglik") for each in (1, "fit")
    )
    checks = {each["check"]: each for each in records("DEGRADATION_CHECK", rows, options + "1")}
    assert checks["held_order"]["statistic"] == pytest.approx(2 * (free - held), abs=1e-5)
