import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from storelife.models import SHAPE_NAMES, LifeLaw, ModelError

SCIPY = {
    "dn": stats.invgauss(0.49, scale=30 / 0.49),
    "dm": stats.fatiguelife(0.7, scale=30),
    "exponential": stats.expon(scale=30),
    "weibull": stats.weibull_min(0.7, scale=30),
    "lognormal": stats.lognorm(0.7, scale=30),
    "loglogistic": stats.fisk(1 / 0.3, scale=30),
    "gamma": stats.gamma(0.7, scale=30),
    "normal": stats.norm(30, 9),
    "sev": stats.gumbel_l(30, 40),
}


SHAPES = dict.fromkeys(SCIPY, 0.7) | {"loglogistic": 0.3, "normal": 9, "sev": 40}


def law(name, shape=None):
    return LifeLaw(name, 30, shape or SHAPES[name] if SHAPE_NAMES[name] else None)


@pytest.mark.parametrize("name", SHAPE_NAMES)
def test_each_distribution_is_scipys(name):
    t, ours, theirs = np.array([0.5, 10, 30, 200]), law(name), SCIPY[name]
    assert ours.cdf(t) == pytest.approx(theirs.cdf(t), rel=1e-11, abs=0)
    assert ours.pdf(t) == pytest.approx(theirs.pdf(t), rel=1e-11, abs=0)
    assert ours.hazard(t) == pytest.approx(theirs.pdf(t) / theirs.sf(t), rel=1e-10, abs=0)
    assert ours.mean == pytest.approx(theirs.mean(), rel=1e-12)


@pytest.mark.parametrize("name", SHAPE_NAMES)
@pytest.mark.parametrize("shape", [0.05, 1, 5])
def test_the_quantile_inverts_the_cdf(name, shape):
    shape = shape if name not in ("normal", "sev") else shape / 5
    p = np.array([1e-12, 1e-4, 0.1, 0.5, 0.99, 1 - 1e-9])
    assert law(name, shape).cdf(law(name, shape).quantile(p)) == pytest.approx(p, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", ["dn", "dm"])
@pytest.mark.parametrize("nu", [0.001, 0.01, 0.053, 0.3, 1, 3, 10])
def test_both_tails_hold_ten_digits_against_mpmath(name, nu):
    with mp.workdps(80):
        for z in (-35, -20, -6, -1, 0, 0.3, 2, 8, 20, 35):
            t = float(np.exp(2 * np.arcsinh(nu * z / 2)))
            low, high = ((mp.mpf(t) + sign) / (mp.mpf(nu) * mp.sqrt(t)) for sign in (-1, 1))
            mirror = mp.exp(2 / mp.mpf(nu) ** 2) * mp.ncdf(-high) * (name == "dn")
            assert LifeLaw(name, 1, nu).cdf(t) == pytest.approx(
                float(mp.ncdf(low) + mirror), rel=1e-10, abs=0
            )
            assert LifeLaw(name, 1, nu).reliability(t) == pytest.approx(
                float(mp.ncdf(-low) - mirror), rel=1e-10, abs=0
            )


@pytest.mark.parametrize("name", [name for name, shape in SHAPE_NAMES.items() if shape])
def test_moments_give_back_the_parameters(name):
    theirs = SCIPY[name]
    found = LifeLaw.with_moments(name, theirs.mean(), theirs.std() / theirs.mean())
    assert (found.scale, found.shape) == pytest.approx((30, SHAPES[name]), rel=1e-9)


@pytest.mark.parametrize(
    "given", [("dn", 0, 1), ("dn", 1, -1), ("dn", 1, None), ("exponential", 1, 2), ("weibull3", 1, 1)]
)
def test_parameters_outside_the_domain_are_refused(given):
    with pytest.raises(ModelError):
        LifeLaw(*given)
