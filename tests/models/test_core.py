"""The core on its own, and with a distribution that the product does not have."""

from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

from storelife.models import Confidence, LifeData
from storelife.models._core import bounds, inverse_gaussian
from storelife.models._core.conditions import NO_CONDITIONS
from storelife.models._core.dual import Dual
from storelife.models._core.exposure import log_exposure, log_pace
from storelife.models._core.parameters import Parameter
from storelife.models._core.roots import rising_root
from storelife.models._core.standard import SMALLEST_EXTREME
from storelife.models._life.distributions import DISTRIBUTIONS, LogLocationScale
from storelife.models._life.fitted import maximise
from storelife.models._life.problem import Problem
from storelife.models._life.quantities import AtConditions
from storelife.models._life.stress import NO_STRESS


def assert_derivatives(ours, theirs, at):
    found = ours(*(Dual.variable(np.array([[value]]), k) for k, value in enumerate(at)))
    value, gradient, hessian = (each[0] for each in found.total(2))
    with mp.workdps(40):
        expected = [mp.diff(theirs, at, order) for order in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))]
    assert [value, *gradient, *hessian[0], hessian[1, 1]] == pytest.approx(
        list(map(float, expected)), rel=1e-7
    )


def test_dual_numbers_carry_mpmaths_derivatives():
    assert_derivatives(
        lambda x, y: (x * y.log() - 2.0).squared() / (x.sinh() + y).sqrt() + (1.0 - x * x * y).exp().log1p(),
        lambda x, y: (x * mp.log(y) - 2) ** 2 / mp.sqrt(mp.sinh(x) + y) + mp.log(1 + mp.exp(1 - x * x * y)),
        (0.7, 1.9),
    )


def test_a_root_has_the_derivatives_of_lamberts_function():
    assert_derivatives(
        lambda a, b: rising_root(lambda x, p: x * (x * p["a"]).exp() - p["b"], {"a": a, "b": b}, 0.0),
        lambda a, b: mp.lambertw(a * b) / a,
        (0.7, 1.9),
    )


@pytest.mark.parametrize("nu", [1e-5, 0.3, 4.0])
def test_two_times_stand_for_a_simulated_tests_dn_failures(nu):
    random = np.random.default_rng(1)
    y, weight = np.log(random.wald(1, nu**-2, (3, 7))), random.integers(0, 3, (3, 7)) * [[1.0], [1.0], [0.0]]

    def gain(y, weight):
        """From one set of parameters to another. It is a density of ln t, but for a constant."""
        first, second = (
            weight * (-np.log(cv) + np.log(mu) / 2 - (np.exp(y) - mu) ** 2 / (2 * cv**2 * mu * np.exp(y)))
            for mu, cv in ((1.0, nu), (1 + nu, 2 * nu))
        )
        return (second - first).sum(axis=1)

    condensed = DISTRIBUTIONS["dn"].condensed(y, weight)
    assert condensed[0].shape == (3, 2)
    assert gain(*condensed) == pytest.approx(gain(y, weight), abs=1e-8)


def test_the_exposure_of_a_history_is_the_sum_over_its_spells():
    durations, x = np.array([2.0, 5.0]), {"a": np.array([1.0, -0.5]), "b": np.array([0.3, 0.0])}
    assert_derivatives(
        lambda a, b: log_exposure(np.log(durations), log_pace({"a": a, "b": b}, x), spells=True),
        lambda a, b: mp.log(2 * mp.exp(-a - 0.3 * b) + 5 * mp.exp(0.5 * a)),
        (0.7, 1.9),
    )


@pytest.mark.parametrize("score", [-1.5, 0.8])
def test_the_dn_quantile_has_the_derivatives_of_its_inverse(score):
    def quantile(score, s):
        def excess(w):
            low, high = 2 * mp.sinh(w / 2) / mp.exp(s), 2 * mp.cosh(w / 2) / mp.exp(s)
            return mp.ncdf(low) + mp.exp(2 * mp.exp(-2 * s)) * mp.ncdf(-high) - mp.ncdf(score)

        return mp.findroot(excess, 0.5 * score)

    assert_derivatives(inverse_gaussian.quantile, quantile, (score, -0.6))


class ExponentiatedWeibull(LogLocationScale):
    """F(t) = Weibull(t)^k: a third parameter, and no change to the engine."""

    location_scale = False

    def parameters(self, shape, unit=1.0):
        return [*super().parameters(shape, unit), Parameter("k", -5.0, 5.0, guarded=True)]

    def starts(self, rough):
        return [(*start, 0.0) for start in super().starts(rough)]

    def log_density(self, w, p):
        return super().log_density(w, p) + p["k"] + (p["k"].exp() - 1.0) * super().log_tail(w, p, False)

    def log_tail(self, w, p, survival):
        log_cdf = p["k"].exp() * super().log_tail(w, p, False)
        return (-log_cdf.exp()).log1p() if survival else log_cdf

    def quantile(self, score, p):
        log_p = self.standard.log_tail(score, False) * (-p["k"]).exp()
        return super().quantile((-(-log_p.exp()).log1p()).log(), p)


def test_a_distribution_may_have_more_parameters():
    life = stats.exponweib(2.5, 1.3, scale=50).rvs(200, random_state=1)
    time, suspended = np.minimum(life, 120), life > 120
    kind = ExponentiatedWeibull("test", "eta", "beta", SMALLEST_EXTREME, "test, test", -1)
    fit = maximise(Problem(LifeData.of(time, suspended=suspended), kind, NO_STRESS, None))
    b10 = AtConditions.of(fit.problem, NO_CONDITIONS).quantile(0.1)
    (found,) = bounds.estimates(fit.maximum, [b10], replace(Confidence(), level=0.9))

    def least_deviance(life):
        def deviance(free):
            law = stats.exponweib(*np.exp(free), scale=life / stats.exponweib(*np.exp(free)).ppf(0.1))
            return -2 * (law.logpdf(time[~suspended]).sum() + law.logsf(time[suspended]).sum())

        return optimize.minimize(
            deviance, np.log([2.5, 1.3]), method="Nelder-Mead", options={"fatol": 1e-7}
        ).fun

    assert least_deviance(found.value) == pytest.approx(-2 * fit.loglik, abs=1e-5)
    assert least_deviance(found.lower) + 2 * fit.loglik == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)
