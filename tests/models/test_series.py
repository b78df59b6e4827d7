import numpy as np
import pytest
from scipy import integrate, optimize, stats

from storelife import models as m


def test_a_series_of_mixed_parts_is_the_integral_of_their_reliabilities():
    system = m.SeriesSystem(
        [
            (m.LifeLaw("weibull", 100, 2), 3),
            (m.LifeLaw("lognormal", 80, 0.5), 2),
            (m.LifeLaw("exponential", 900), 1),
        ]
    )

    def reliability(t):
        return np.exp(-3 * (t / 100) ** 2 - t / 900) * stats.lognorm.sf(t, 0.5, scale=80) ** 2

    assert system.mean == pytest.approx(integrate.quad(reliability, 0, 500)[0], rel=1e-8)
    assert system.quantile(0.1) == pytest.approx(
        optimize.brentq(lambda t: reliability(t) - 0.9, 1, 99), rel=1e-9
    )
