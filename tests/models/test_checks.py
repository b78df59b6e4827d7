"""The fits' own tests, against classical ones that are exact for normal data."""

import numpy as np
import pytest
from scipy import optimize, stats

from storelife import models as m
from storelife.models._core.findings import scatter_p_value
from storelife.models._life.goodness import ProbabilityPlot
from storelife.models._life.log_rank import log_rank_p_value
from storelife.models._life.rivals import shapes_p_value

KELVIN = np.repeat([330.0, 350, 370, 390], 6)
X = 1 / (m.BOLTZMANN_EV * KELVIN) - 32


def squares(y, *columns):
    return float(np.linalg.lstsq(np.column_stack([np.ones(y.size), *columns]), y, rcond=None)[1][0])


def found(fit, code):
    (finding,) = [each for each in fit._findings if each.caution.code == code]
    return finding


def test_curvature_of_lognormal_lives_is_the_regression_f_test():
    y = 0.6 * X - 0.15 * X**2 + np.random.default_rng(0).normal(0, 0.3, 24)
    fit = m.fit_life(
        m.LifeData.of(np.exp(y), temperature=KELVIN), "lognormal", model=m.stress_model("arrhenius")
    )
    line, curve = squares(y, X), squares(y, X, X**2)
    assert found(fit, "curvature").p_value == pytest.approx(
        stats.f.sf((line - curve) / (curve / 21), 1, 21), rel=1e-6
    )
    (life,) = fit.quantiles(0.5, m.Conditions(298.15))
    assert (fit.status, life.status, life.cautions[0].code) == ("unsafe", "unsafe", "curvature")
    assert life.cautions[0].text("zh").startswith("Arrhenius 图是弯曲的")


def test_a_held_sigma_is_tested_by_chi_square():
    y = np.random.default_rng(1).normal(0, 1, 15)
    fit = m.fit_life(m.LifeData.of(np.exp(y)), "lognormal", shape=0.35)
    assert found(fit, "contradicted").p_value == pytest.approx(
        2 * stats.chi2.sf(15 * y.var() / 0.35**2, 14), rel=1e-6
    )
    assert scatter_p_value(7.5 * (0.3 - 1 - np.log(0.3)), False, 15, 1) == pytest.approx(
        2 * stats.chi2.cdf(4.5, 14)
    )


def test_the_test_of_shapes_keeps_its_level_with_three_failures_a_level():
    variances = np.random.default_rng(2).normal(size=(4000, 4, 3)).var(axis=2)
    gains = 6 * (np.log(variances.mean(axis=1)) - np.log(variances).mean(axis=1))
    assert np.mean([shapes_p_value(gain, np.full(4, 3)) < 0.05 for gain in gains]) == pytest.approx(
        0.05, abs=0.012
    )


def test_an_outlying_life_has_grubbs_p_value():
    y = np.append(np.random.default_rng(3).normal(0, 1, 19), 7.0)
    t = (y[-1] - y[:-1].mean()) / (y[:-1].std(ddof=1) * np.sqrt(1 + 1 / 19))
    p = found(m.fit_life(m.LifeData.of(np.exp(y)), "lognormal"), "outlying_failures").p_value
    # The outlier's own density is taken at the scatter of the rest, which errs a little on the large side.
    assert 1 <= p / (40 * stats.t.sf(t, 18)) < 1.1


def test_the_bent_plot_has_the_likelihood_of_its_equation():
    time = np.array([0.2, 0.3, 0.5, 0.9, 3.1, 3.3, 3.9, 4.0, 4.4, 0, 1.5, 5, 5])
    end = np.append(time[:9], [0.4, 2.5, np.inf, np.inf])
    fit = m.fit_life(m.LifeData.of(time, end=end), "lognormal")
    plot = ProbabilityPlot(fit._fitted)
    low, high = (np.log(np.clip(each, 1e-30, 1e30) / fit.law().scale) / fit.shape for each in (time, end))
    grid = np.union1d(np.linspace(-80, 80, 9), np.concatenate([plot.nodes, low, high]))

    def loglik(curve):
        slope = np.interp(grid, plot.nodes, np.exp(curve[1:]))
        height = np.append(0, np.cumsum(np.diff(grid) * (slope[1:] + slope[:-1]) / 2))
        a, b = (
            curve[0] + np.interp(z, grid, height) - np.interp(plot.nodes[0], grid, height)
            for z in (low, high)
        )
        exact = stats.norm.logpdf(a[:9]) + np.log(np.interp(low[:9], grid, slope))
        return exact.sum() + np.log(stats.norm.cdf(b[9:]) - stats.norm.cdf(a[9:])).sum()

    best = optimize.minimize(lambda curve: -loglik(curve), [plot.nodes[0], 0, 0, 0])
    assert plot.best_curve()[1] == pytest.approx(-best.fun, abs=1e-4)


def test_degradations_lack_of_fit_and_outlier_are_those_of_linear_regression():
    time = np.repeat([1.0, 2, 3, 4, 5], 4)
    y = 10 + 2 * time + np.random.default_rng(4).normal(0, 0.5, 20)
    model = m.PathModel(beta=1)
    test = m.check_degradation(m.fit_degradation(m.Readings.of(time, y), model)).tests["lack_of_fit"]
    pure = 4 * y.reshape(5, 4).var(axis=1).sum()
    f = (squares(y, time) - pure) / 3 / (pure / 15)
    assert (test.statistic, test.df, test.p_value) == pytest.approx((f, 3, stats.f.sf(f, 3, 15)), rel=1e-6)
    y[9] += 6
    (outlier,) = m.check_degradation(m.fit_degradation(m.Readings.of(time, y), model)).outliers
    assert (outlier.row, outlier.time, outlier.value) == (10, 3, y[9])


def test_curvature_under_q1e_is_the_f_test_of_a_square():
    time, batch = np.tile([0.0, 3, 6, 9, 12], 2), np.repeat([0, 1], 5)
    y = 100 - 0.2 * time - 0.02 * time**2 + np.random.default_rng(5).normal(0, 0.15, 10)
    line, curve = squares(y, batch, time, batch * time), squares(y, batch, time, batch * time, time**2)
    caution = m.shelf_life(m.Readings.of(time, y, unit=batch), 90.0).cautions[0]
    assert caution.code == "trend_curved"
    shown = float(caution.arguments["p"].partition("=")[2])
    assert shown == pytest.approx(stats.f.sf((line - curve) / (curve / 5), 1, 5), rel=0.3)


def test_sound_lives_are_seldom_unsafe():
    random, model, use = np.random.default_rng(6), m.stress_model("arrhenius"), m.Conditions(298.15)
    statuses = [
        m.fit_life(
            m.LifeData.of(np.exp(0.6 * X) * random.weibull(2, 24), temperature=KELVIN), "weibull", model=model
        )
        .quantiles(0.1, use, None)[0]
        .status
        for _ in range(300)
    ]
    assert statuses.count("unsafe") <= 15


def test_a_caution_can_still_be_made_from_plain_text():
    assert str(m.Estimate(1.0).noting(m.Caution("Mine", "my own words")).cautions[0]) == "Mine: my own words."
    assert str(m.ModelError("My own words.")) == "My own words."


@pytest.mark.parametrize("seed", range(3))
def test_log_rank_against_scipy(seed):
    random = np.random.default_rng(seed)
    group = np.arange(40) % 2
    time, failed = np.ceil(random.exponential(8 + 6 * group)), random.random(40) < 0.7
    one = log_rank_p_value(time, failed, np.ones(40), group[:, None] * 1.0, np.zeros(40))
    # Two like strata double the statistic.
    twice = [np.tile(each, 2) for each in (time, failed, np.ones(40))]
    two = log_rank_p_value(*twice, np.tile(group, 2)[:, None] * 1.0, np.repeat([0, 1], 40))
    assert stats.chi2(1).isf(two) == pytest.approx(2 * stats.chi2(1).isf(one))
    samples = [stats.CensoredData.right_censored(time[group == k], ~failed[group == k]) for k in (0, 1)]
    assert one == pytest.approx(stats.logrank(*samples).pvalue)


def test_a_fit_to_dry_levels_alone_can_still_tell_its_findings():
    data = m.LifeData.of([900, 1100, 1300, 300, 380, 450], temperature=np.repeat([380.0, 400.0], 3))
    fit = m.fit_life(data, "exponential", model=m.segmented_model(data))
    assert "not_exponential" in {caution.code for caution in fit.cautions}
