"""A power path on first-order decay, where the likelihood peaks both at no spread of rates and at some. Simulated."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.cells import row

TIMES, CELSIUS = np.linspace(0, 1, 6), np.tile([60, 75, 90], 3)


def warmth(celsius):
    return (1 / 348.15 - 1 / (celsius + 273.15)) / 8.617333262e-5


def decayed(seed):
    random = np.random.default_rng(seed)
    speeds = 1.15 * np.exp(0.7 * warmth(CELSIUS)) * random.lognormal(0, 0.05, 9)
    return (
        random.normal(100, 5, (9, 1)) * np.exp(-speeds[:, None] * TIMES) * random.lognormal(0, 0.01, (9, 6))
    )


def loglik(values, start, rate, eta, beta, log_sigma, a, b, c):
    """A unit's start and rate depart from the means by a·z₁ and b·z₁ + c·z₂."""
    g = TIMES ** abs(beta) * np.exp(eta * warmth(CELSIUS))[:, None]
    covariance = sum(each[:, :, None] * each[:, None] for each in (a + b * g, c * g))
    covariance += np.exp(2 * log_sigma) * np.eye(6)
    residual = (values - start - rate * g)[:, :, None]
    squares = (residual * np.linalg.solve(covariance, residual)).sum()
    return -(squares + np.linalg.slogdet(covariance)[1].sum()) / 2


def root_at_b10(values, time, starts_vary):
    """The signed root, without its sign, where a tenth are below 70 after this time at 25 °C."""

    def free(start, rate, eta, beta, log_sigma, a, b, c):
        return loglik(values, start, rate, eta, beta, log_sigma, a * starts_vary, b, c)

    def held(start, _, eta, beta, log_sigma, a, b, c):
        g = time ** abs(beta) * np.exp(eta * warmth(25))
        rate = (70 - start + stats.norm.ppf(0.9) * np.hypot(a * starts_vary + b * g, c * g)) / g
        return free(start, rate, eta, beta, log_sigma, a, b, c)

    def highest(function):
        starts = ([100, -60, 0.3, 0.55, 2, 4, b, 0.5] for b in (-8, -1, 0, 4))
        return -min(optimize.minimize(lambda x: -function(*x), each).fun for each in starts)

    return np.sqrt(2 * (highest(free) - highest(held)))


def table_of(values):
    return [["unit", "time", "value", "temperature"]] + [
        [f"u{k}", t, y, int(CELSIUS[k])]
        for k, unit in enumerate(values.tolist())
        for t, y in zip(TIMES.tolist(), unit, strict=True)
    ]


@pytest.mark.parametrize(("initial", "seed"), [("fit", 50), ("random", 26), ("random", 47), ("random", 50)])
def test_a_bound_lies_on_the_higher_branch_of_the_profile(initial, seed):
    values = decayed(seed)
    _, lower, upper, _ = row("DEGRADATION_LIFE", table_of(values), 70, 25, f"initial={initial}; p=0.1")
    roots = [root_at_b10(values, time, initial == "random") for time in (lower, upper)]
    assert roots == pytest.approx([stats.norm.ppf(0.95)] * 2, abs=0.002)
