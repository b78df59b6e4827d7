"""Random starts where units hardly differ, so that the likelihood has saddles and corners. All data are simulated."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from storelife.formulas import call
from storelife.models import PathModel, Readings
from storelife.models._degradation.search import fit_path
from tests.cells import records, row, table
from tests.formulas.test_ageing import approx, decay

TIMES, Z = np.linspace(0, 1, 6), stats.norm.ppf(0.95)
STRAIGHT = "initial=random; beta=1"


def alike(seed, speeds=0.0):
    """Eight units fall by 8 from the same start, and are read with an error of 1."""
    random = np.random.default_rng(seed)
    values = 100 - random.normal(8, speeds, (8, 1)) * TIMES + random.normal(0, 1, (8, 6))
    rows = [
        [f"u{k}", t, y]
        for k, unit in enumerate(values.tolist())
        for t, y in zip(TIMES.tolist(), unit, strict=True)
    ]
    return [["unit", "time", "value"], *rows], values


def loglik(values, start, rate, a, b, c, log_sigma):
    """A unit's start and rate depart from the means by a·z₁ and b·z₁ + c·z₂."""
    first, second = a + b * TIMES, c * TIMES
    covariance = np.outer(first, first) + np.outer(second, second) + np.exp(2 * log_sigma) * np.eye(6)
    residual = values - start - rate * TIMES
    squares = (residual * np.linalg.solve(covariance, residual.T).T).sum()
    return -(squares + len(values) * np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2


def highest(function, start):
    """From both signs of the correlation, and from none."""
    starts = ([*start, 0.3, b, 0.3, 0.0] for b in (-0.5, 0.0, 0.5))
    return -min(optimize.minimize(lambda x: -function(*x), each).fun for each in starts)


def root_at_life(values, limit, time, score):
    """The signed root, without its sign, where the fraction Φ(score) is below the limit at this time."""

    def held(start, a, b, c, log_sigma):
        rate = (limit - start - score * np.hypot(a + b * time, c * time)) / time
        return loglik(values, start, rate, a, b, c, log_sigma)

    return np.sqrt(2 * (highest(lambda *x: loglik(values, *x), [100, -8]) - highest(held, [100])))


@pytest.mark.parametrize("seed", range(8))
def test_the_fit_does_not_rest_where_the_starts_agree(seed):
    rows, values = alike(seed, speeds=2.0)
    best = highest(lambda *x: loglik(values, *x), [100, -8])
    assert call("DEGRADATION_FIT", rows, STRAIGHT + "; get=loglik") == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_both_bounds_on_a_life_lie_on_the_profile_when_units_do_not_differ(seed):
    rows, values = alike(seed)
    _, lower, upper, _ = row("DEGRADATION_LIFE", rows, 97, None, STRAIGHT + "; p=0.1")
    roots = [root_at_life(values, 97, time, stats.norm.ppf(0.1)) for time in (lower, upper)]
    assert roots == pytest.approx([Z, Z], abs=0.01)


@pytest.mark.parametrize(("seed", "limit"), [(1, 99), (3, 99), (5, 98.5)])
def test_a_lower_bound_at_which_the_path_has_hardly_moved_lies_on_the_profile(seed, limit):
    rows, values = alike(seed)
    lower = row("DEGRADATION_LIFE", rows, limit, None, STRAIGHT + "; p=0.1")[1]
    assert root_at_life(values, limit, lower, stats.norm.ppf(0.1)) == pytest.approx(Z, abs=0.01)


@pytest.mark.parametrize("options", ["", "; rate=lognormal", "; path=sigmoid"])
def test_a_median_may_be_0_where_the_mean_start_may_lie_past_the_limit(options):
    rows, values = alike(4)
    free, held = highest(partial(loglik, values), [100, -8]), highest(partial(loglik, values, 99.6), [-8])
    assert 2 * (free - held) < Z**2
    _, lower, _, note = row("DEGRADATION_LIFE", rows, 99.6, None, STRAIGHT + options)
    assert lower == 0
    assert "could not be computed" not in note


@pytest.mark.parametrize("correlation", [-1.0, 0.4])
def test_the_likelihood_has_the_derivatives_of_a_normal_density(correlation):
    values = alike(0, speeds=2.0)[1]
    kept = np.arange(6) < np.array([6, 1, 3, 6, 2, 6, 5, 4])[:, None]
    data = Readings.of((TIMES + 0 * values)[kept], values[kept], unit=kept.nonzero()[0])
    likelihood = fit_path(data, PathModel(initial="random")).likelihood
    y, unit = np.split(likelihood.observed.y, data.starts[1:]), likelihood.variation.unit

    def density(start, rate, log_beta, start_sd, correlation, spread, log_sigma):
        total, rate_sd = 0.0, np.sqrt(unit) * np.sinh(spread)
        for each in y:
            g, between = TIMES[: each.size] ** np.exp(log_beta), start_sd * rate_sd * correlation
            covariance = start_sd**2 + between * (g + g[:, None]) + rate_sd**2 * np.outer(g, g)
            covariance += np.exp(2 * log_sigma) * np.eye(each.size)
            total += stats.multivariate_normal.logpdf(each, start + rate * g, covariance)
        return total

    theta, steps = np.array([0.4, -1.0, 0.1, 0.1, correlation, 1.2, -1.8]), 1e-4 * np.eye(7)

    def slopes(function):
        return lambda at: np.array([function(at + step) - function(at - step) for step in steps]) / 2e-4

    height, gradient, hessian = (each[0] for each in likelihood(theta[None], np.zeros(1, dtype=int)))
    assert height == pytest.approx(density(*theta), abs=1e-10)
    assert gradient == pytest.approx(slopes(lambda at: density(*at))(theta), rel=1e-5)
    assert hessian == pytest.approx(slopes(slopes(lambda at: density(*at)))(theta), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_starts_that_may_not_differ_allow_any_correlation(seed):
    rows, values = alike(seed, speeds=2.0)
    found = table("DEGRADATION_FIT", rows, STRAIGHT)
    agreeing = highest(lambda start, rate, _, *rest: loglik(values, start, rate, 0, *rest), [100, -8])
    may_agree = 2 * (found["loglik"][0] - agreeing) < Z**2
    assert (found["initial_sd"][1] == 0) == may_agree
    assert not may_agree or list(found["correlation"][1:3]) == [-1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_calibration_only_widens_where_the_correlation_rests_at_its_limit(seed):
    rows = alike(seed, speeds=0.5)[0]
    assert abs(call("DEGRADATION_FIT", rows, STRAIGHT + "; get=correlation")) == 1
    plain, calibrated = (
        row("DEGRADATION_LIFE", rows, 95, None, f"{STRAIGHT}; p=0.3; bounds={how}")
        for how in ("likelihood", "calibrated")
    )
    assert calibrated[1] <= plain[1] < plain[2] <= calibrated[2]


def test_lognormal_rates_from_starts_that_agree_have_the_bounds_of_one_start_or_wider():
    rows, options = decay(1, speeds=0.2, starts=0), "path=kinetic; rate=lognormal; p=0.1; initial="
    assert call("DEGRADATION_FIT", rows, "path=kinetic; rate=lognormal; initial=random; get=initial_sd") == 0
    random, common = (row("DEGRADATION_LIFE", rows, 90, 25, options + each) for each in ("random", "fit"))
    assert random[0] == approx(common[0], 1e-5)
    assert 0.9 * common[1] < random[1] <= common[1] * (1 + 1e-4)


@pytest.mark.parametrize(("time", "side", "bounds"), [(0.01, 1, 1), (30, 2, 0)])
def test_a_reliability_far_in_a_tail_claims_five_and_a_half_sigma(time, side, bounds):
    found = row("DEGRADATION_RELIABILITY", alike(1)[0], 80, time, None, STRAIGHT)
    tail = stats.norm.sf(5.5)
    assert found[0] == pytest.approx(bounds, abs=1e-12) == found[3 - side]
    assert tail * 0.999 <= abs(found[side] - bounds) < 0.5


def test_a_path_that_is_ruled_out_says_which_bounds_it_has():
    rows = decay(1, speeds=0.1, starts=2)
    best, *_, worst = records("DEGRADATION_COMPARE", rows, 70, 25, "initial=random")
    assert "rule this path out" not in (best["note"] or "")
    assert "bounds=wald" in worst["note"]
    for each, how in ((best, "likelihood"), (worst, "wald")):
        own = row("DEGRADATION_LIFE", rows, 70, 25, f"initial=random; {each['options']}; bounds={how}")
        assert [each["life"], each["lower"], each["upper"]] == approx(list(own[:3]))


def test_a_known_start_leaves_out_the_scatter_of_the_starts():
    rows = alike(0, speeds=2.0)[0]
    apart = [rows[0], *([unit, t, y + 3 * (int(unit[1]) - 3.5)] for unit, t, y in rows[1:])]
    life = row("DEGRADATION_LIFE", apart, 97, None, STRAIGHT + "; p=0.1; start=100")
    assert 0.5 * life[0] < life[1] < life[0]
    assert row("DEGRADATION_RELIABILITY", apart, 97, life[1], None, STRAIGHT + "; start=100")[1] == approx(
        0.9, 1e-3
    )


@pytest.mark.parametrize("seed", range(6))
def test_one_rate_has_bounds_where_the_starts_may_agree(seed):
    rows, values = alike(seed)
    options, score = STRAIGHT + "; rate=fixed", stats.norm.ppf(0.1)
    _, lower, upper, _ = row("DEGRADATION_LIFE", rows, 94, None, options + "; p=0.1")

    def best(rate_of):
        return highest(
            lambda start, rate, a, _, __, s: loglik(values, start, rate_of(start, rate, a), a, 0, 0, s),
            [100, -8],
        )

    top = best(lambda start, rate, a: rate)
    held = [best(lambda start, _, a, t=t: (94 - start - score * abs(a)) / t) for t in (lower, upper)]
    assert np.sqrt(2 * (top - np.array(held))) == pytest.approx([Z, Z], abs=0.02)
    early, late = (row("DEGRADATION_RELIABILITY", rows, 94, t, None, options) for t in (0.1, 3))
    assert early[1] > 0.999 > 0.001 > late[2]


@pytest.mark.parametrize("options", ["", "initial=random"])
def test_below_even_confidence_a_reliability_still_agrees_with_the_life(options):
    rows, asked = decay(1, speeds=0.2, starts=2), f"{options}; confidence=0.3; sides=lower"
    life = row("DEGRADATION_LIFE", rows, 70, 25, asked + "; p=0.01")
    assert life[1] > life[0]
    assert row("DEGRADATION_RELIABILITY", rows, 70, life[1], 25, asked)[1] == approx(0.99, 1e-4)


def test_an_upper_bound_does_not_stop_at_the_fraction_that_is_sound_at_the_start():
    (header, *rows), values = alike(11)
    apart = np.random.default_rng(11).normal(0, 0.55, 8)
    rows = [header, *([unit, t, y + apart[int(unit[1])]] for unit, t, y in rows)]
    assert root_at_life(values + apart[:, None], 99, 0.09, stats.norm.isf(0.9999)) < Z
    _, _, upper, note = row("DEGRADATION_RELIABILITY", rows, 99, 0.09, None, STRAIGHT)
    assert "could not be computed" in note if upper is None else upper > 0.9999
