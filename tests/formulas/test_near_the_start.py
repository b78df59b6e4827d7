"""Thresholds so near the start that a life's lower bound rests on where units start. All data are simulated."""

import numpy as np
import pytest
from scipy import optimize, stats

from storelife.formulas import call
from tests.cells import row
from tests.formulas.test_two_branches import CELSIUS, TIMES, table_of, warmth

MEASURED, Z, B10 = "baseline=measured; beta=1", stats.norm.ppf(0.95), stats.norm.ppf(0.1)


def noisy(seed):
    """Nine units fall in straight lines from about 100, and are read with an error of 2."""
    random = np.random.default_rng(seed)
    return random.normal(
        random.normal(100, 0.5, (9, 1)) - 4 * np.exp(0.7 * warmth(CELSIUS))[:, None] * TIMES, 2
    )


def loglik(values, start, rate, eta, rate_sd, log_sigma, log_first_sd):
    """The changes share the error of the first reading, and the first readings are a normal sample."""
    g = np.exp(eta * warmth(CELSIUS))[:, None] * TIMES[1:]
    covariance = rate_sd**2 * g[:, :, None] * g[:, None] + np.exp(2 * log_sigma) * (np.eye(5) + 1)
    residual = (values[:, 1:] - values[:, :1] - rate * g)[:, :, None]
    squares = (residual * np.linalg.solve(covariance, residual)).sum()
    of_first = ((values[:, 0] - start) ** 2).sum() * np.exp(-2 * log_first_sd) + 18 * log_first_sd
    return -(squares + np.linalg.slogdet(covariance)[1].sum() + of_first) / 2


def root_where_starts_differ(values, limit, time, score):
    """The signed root, without its sign, at 25 °C, among parameters that give the starts a variance."""

    def held(rate, eta, rate_sd, log_sigma, start_sd):
        g = time * np.exp(eta * warmth(25))
        start, first_sd = (
            limit - rate * g - score * np.hypot(start_sd, rate_sd * g),
            np.hypot(start_sd, np.exp(log_sigma)),
        )
        return loglik(values, start, rate, eta, rate_sd, log_sigma, np.log(first_sd))

    free = optimize.minimize(lambda x: -loglik(values, *x), [100, -4, 0.7, 0.3, 0.7, 0.7]).fun
    return np.sqrt(2 * (optimize.minimize(lambda x: -held(*x), [-4, 0.7, 0.3, 0.7, 2]).fun - free))


@pytest.mark.parametrize("seed", [1, 16])
def test_starts_may_differ_though_first_readings_scatter_less_than_their_error(seed):
    rows = table_of(values := noisy(seed))
    assert values[:, 0].std() < call("DEGRADATION_FIT", rows, MEASURED + "; get=sigma")
    lower = row("DEGRADATION_LIFE", rows, 96.5, 25, MEASURED + "; p=0.1")[1]
    assert root_where_starts_differ(values, 96.5, lower, B10) == pytest.approx(Z, abs=0.002)


@pytest.mark.parametrize("seed", [1, 7])
@pytest.mark.parametrize("path", ["", "; path=kinetic"])
def test_the_reliability_at_once_allows_for_such_starts(seed, path):
    rows = table_of(values := noisy(seed))
    lower = row("DEGRADATION_RELIABILITY", rows, 96.5, 1e-3, 25, MEASURED + path)[1]
    assert root_where_starts_differ(values, 96.5, 1e-3, stats.norm.ppf(1 - lower)) == pytest.approx(
        Z, abs=0.02
    )


@pytest.mark.parametrize("seed", [2, 7])
@pytest.mark.parametrize("path", ["beta=1", "path=kinetic"])
def test_every_life_may_be_0_if_one_common_start_may_lie_past_the_limit(seed, path):
    rows, options = table_of(noisy(seed)), f"initial=fit; {path}"
    start, least = (call("DEGRADATION_FIT", rows, f"{options}; get=initial{end}") for end in ("", ".lower"))
    lower = [
        row("DEGRADATION_LIFE", rows, least + 0.01 * (start - least), 25, f"{options}; p={p}")[1]
        for p in (0.1, 0.9)
    ]
    assert lower == [0, 0]


def test_b10_may_be_0_by_the_starts_alone_where_rates_do_not_differ():
    starts = np.array([95.8, 86.1, 99.7, 101.2, 101.8, 96.2, 97.0, 104.0, 88.0])
    errors = np.outer(np.resize([0.5, -0.5], 9), [0, 2, -1, 0, 5, -4])
    rows = table_of(starts[:, None] - 10 * np.exp(0.7 * warmth(CELSIUS))[:, None] * TIMES + errors)
    held = optimize.minimize_scalar(
        lambda sd: -stats.norm.logpdf(starts, 85 - B10 * sd, sd).sum(), bounds=(1, 30)
    )
    assert 2 * (held.fun + stats.norm.logpdf(starts, starts.mean(), starts.std()).sum()) < Z**2
    assert row("DEGRADATION_LIFE", rows, 85, 25, "beta=1; rate=lognormal; p=0.1")[1] == 0


@pytest.mark.parametrize(
    ("starts", "options"), [([100] * 4, "initial=random"), ([100, 97, 103, 99], MEASURED)]
)
def test_readings_that_lie_exactly_on_their_paths_get_no_bounds(starts, options):
    rows = [
        ["unit", "time", "value"],
        *([f"u{k}", t, y - 2.0 * t] for k, y in enumerate(starts) for t in range(5)),
    ]
    life, lower, upper, _ = row("DEGRADATION_LIFE", rows, 96, None, options + "; p=0.1")
    assert life == pytest.approx((np.mean(starts) + B10 * np.std(starts) - 96) / 2)
    assert lower is upper is None


def test_ragged_units_that_are_read_almost_without_error_are_fitted():
    random, rows = np.random.default_rng(0), [["unit", "time", "value"]]
    for k, times in enumerate([[0], [0.5], [1], [0.2, 0.8], *[TIMES.tolist()] * 5]):
        start, rate = random.normal(100, 2), random.normal(20, 3)
        rows += [[f"u{k}", t, start - rate * t**0.8 + random.normal(0, 2e-4)] for t in times]
    assert call("DEGRADATION_FIT", rows, "initial=random; bounds=none; get=beta") == pytest.approx(
        0.8, abs=1e-4
    )


RISING = np.array(
    [
        [99.6, 100.5, 102.4, 99.8, 99.2, 104.5],
        [101.8, 102.1, 105.6, 103.9, 100.7, 106.4],
        [99.3, 100.9, 105.1, 102.3, 106.0, 106.9],
        [99.9, 102.5, 101.3, 101.2, 104.6, 100.6],
        [100.1, 102.4, 105.2, 106.9, 102.0, 100.2],
        [98.8, 104.4, 107.6, 105.7, 107.9, 107.6],
        [101.2, 98.4, 103.6, 100.8, 101.7, 103.5],
        [98.0, 104.1, 103.9, 103.8, 103.8, 106.7],
        [98.6, 100.7, 104.3, 103.3, 107.0, 107.0],
    ]
)


@pytest.mark.parametrize("p", [0.16, 0.18])
def test_a_search_that_falls_onto_a_path_without_a_trend_still_finds_the_bound(p):
    lower = row("DEGRADATION_LIFE", table_of(RISING), 102, 25, f"initial=random; rate=fixed; p={p}")[1]

    def free(rate, eta, beta, log_sigma, start_sd, start):
        residual = RISING - start - rate * np.exp(eta * warmth(CELSIUS))[:, None] * TIMES ** abs(beta)
        return -stats.multivariate_normal.logpdf(
            residual, cov=start_sd**2 + np.exp(2 * log_sigma) * np.eye(6)
        ).sum()

    def held(rate, eta, beta, log_sigma, start_sd):
        start = 102 - rate * np.exp(eta * warmth(25)) * lower ** abs(beta) + stats.norm.ppf(p) * abs(start_sd)
        return free(rate, eta, beta, log_sigma, start_sd, start)

    best = optimize.minimize(lambda x: free(*x), [4, 0.2, 0.4, 0.6, 0.3, 100]).fun
    there = optimize.minimize(lambda x: held(*x), [4, 0.2, 0.4, 0.6, 0.5]).fun
    assert np.sqrt(2 * (there - best)) == pytest.approx(Z, abs=0.002)
