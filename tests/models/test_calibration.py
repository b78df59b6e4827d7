import numpy as np
import pytest
from scipy import stats

from storelife import models as m

LOWER = m.Confidence(0.95, "lower", "calibrated")


def stopped_at_third(times):
    return m.LifeData.of([*times, times[2]], suspended=[0, 0, 0, 1], count=[1, 1, 1, 7])


def test_ten_weibull_units_stopped_at_the_third_failure_miss_in_five_per_cent():
    """The bound is a pivot there, so one critical value serves every sample, and 4000 are cheap."""
    found = m.fit_life(stopped_at_third([1.0, 2.0, 4.0]), "weibull")
    bound = found.quantiles(0.1, confidence=LOWER)[0].lower

    def signed_root(times, life):
        times, count = np.c_[times, times[:, 2]], np.array([1, 1, 1, 7])
        beta = np.exp(np.linspace(-3, 7, 1500))[:, None]
        logs = np.log(times / np.reshape(life, (-1, 1)))
        total = np.logaddexp.reduce(beta[..., None] * logs + np.log(count), axis=2)
        common = 3 * np.log(beta) + beta * logs[:, :3].sum(axis=1)
        free, hazard = common - 3 * (total - np.log(3)) - 3, -np.log(0.9)
        held = common + 3 * np.log(hazard) - hazard * np.exp(np.minimum(total, 500))
        short = np.take_along_axis(total, free.argmax(axis=0)[None], 0)[0] < np.log(3 / hazard)
        return np.where(short, -1, 1) * np.sqrt(2 * np.maximum(free.max(axis=0) - held.max(axis=0), 0))

    critical = signed_root(np.array([[1.0, 2.0, 4.0]]), bound)[0]
    samples = np.sort(np.random.default_rng(3).weibull(2, (4000, 10)))[:, :3]
    missed = np.mean(signed_root(samples, (-np.log(0.9)) ** 0.5) > critical)
    assert missed == pytest.approx(0.05, abs=0.015)


def test_a_complete_lognormal_sample_gets_the_noncentral_t_bound():
    logs = np.log([12.0, 19, 23, 31, 52])
    factor = stats.nct.ppf(0.95, 4, stats.norm.ppf(0.9) * 5**0.5) / 5**0.5
    wanted = m.Confidence(0.95, "lower", "calibrated", 50_000)
    found = m.fit_life(m.LifeData.of(np.exp(logs)), "lognormal").quantiles(0.1, confidence=wanted)[0]
    assert found.lower == pytest.approx(np.exp(logs.mean() - factor * logs.std(ddof=1)), rel=0.01)


@pytest.mark.parametrize(("stopped", "df"), [("count", 6), ("time", 8)])
def test_exponential_bounds_are_chi_square(stopped, df):
    found = m.fit_life(m.LifeData.of_totals(1000, 3, stopped=stopped), "exponential").mean(
        confidence=m.Confidence(bounds="calibrated")
    )
    assert (found.lower, found.upper) == pytest.approx(
        (2000 / stats.chi2.ppf(0.95, df), 2000 / stats.chi2.ppf(0.05, 6)), rel=1e-10
    )


@pytest.mark.parametrize("name", m.SHAPE_NAMES)
def test_the_same_data_give_the_same_bound_in_any_unit(name):
    first, again, scaled = (
        m.fit_life(stopped_at_third(np.array([1.0, 2.0, 4.0]) * k), name).quantiles(0.1, confidence=LOWER)[0]
        for k in (1, 1, 3600)
    )
    assert first == again
    assert first.lower < first.value
    assert scaled.lower == pytest.approx(3600 * first.lower, rel=1e-4)


def test_where_the_test_cannot_be_simulated_the_note_says_what_was_used():
    found = m.fit_life(m.LifeData.of([1, 2, 3, 5], end=[1, 2, 4, 7]), "weibull")
    bound, plain = (
        found.quantiles(0.1, confidence=m.Confidence(bounds=each))[0] for each in ("calibrated", "likelihood")
    )
    assert bound.lower == plain.lower
    assert "Likelihood bounds, not calibrated" in str(bound.cautions[0])
