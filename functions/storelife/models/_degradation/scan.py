"""Where a degradation likelihood may peak: its heights on a grid.

Given eta, n, beta and the ratio of the rates' variance to sigma², the path is linear in the rest, so the
likelihood's maximum over the rest has a closed form. It needs only each unit's sums of squares and products.
"""

from itertools import product

import numpy as np

from .._core.arrays import Array, spread_out
from .._core.dual import Dual
from .likelihood import START_SD, PathLikelihood
from .paths import BETA, INITIAL, RATE, log_speed
from .variation import SIGMA, SMALLEST_SIGMA, SPREAD, RandomRate

_GRIDS = {
    "eta_ev": np.sinh(np.arange(-10, 13) / 4),
    "n_rh": np.sinh(np.arange(-5, 4) / 2),
    "b_rh": np.sinh(np.arange(-3, 6) / 2),
    BETA: np.arange(-12, 9) / 3.5,
}
_RATIOS = np.array([0, 1, 4, 16, 64, 256, 1e3, 1e4, 1e5, 1e7])
"""Of the variance that its rate gives the fastest unit, to sigma²."""
_MOST_UNITS = 100
_MOST_PEAKS = 5
_WORTH_CLIMBING = 8.0
"""A peak that is this far below the grid's highest does not overtake it."""


def _local_maxima(heights: Array) -> Array:
    around = heights.copy()
    for axis in range(heights.ndim):
        before, view = np.moveaxis(around, axis, 0).copy(), np.moveaxis(around, axis, 0)
        view[1:] = np.maximum(view[1:], before[:-1])
        view[:-1] = np.maximum(view[:-1], before[1:])
    return np.flatnonzero(heights >= around)


def scanned_starts(likelihood: PathLikelihood) -> Array:
    """Parameters at the grid's highest local maxima."""
    observed, rows = likelihood.observed, likelihood.observed.rows
    parameters = likelihood.parameters
    *grids, log_betas = (
        _GRIDS[name] if parameters[name].free else np.array([parameters[name].lower])
        for name in (*observed.x, BETA)
    )
    # A random rate is worth scanning only with few units. Single readings are cheap, and all count.
    some = spread_out(rows.units, _MOST_UNITS if observed.random else 10 * _MOST_UNITS)
    beta, sizes = np.exp(log_betas)[:, None], rows.sizes[some]
    x = {name: column[(rows.starts + rows.sizes - 1)[some]] for name, column in observed.x.items()}

    def by_unit(values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, rows.starts, axis=-1)[..., some])

    # The axes are: stress coefficients, beta, ratio, unit.
    stresses = dict(zip(x, np.array([*product(*grids)]).T, strict=True))
    p = {name: Dual(values[:, None, None]) for name, values in stresses.items()} | {
        BETA: Dual(np.log(beta)[None])
    }
    speed = np.exp(log_speed(p, x).value + np.zeros((1, 1, 1)))[:, :, None]
    trend = np.exp(beta * observed.log_time) * observed.aged
    g1, gy = (speed * by_unit(trend * each)[:, None] for each in (1.0, observed.y))
    gg, y1, yy = speed**2 * by_unit(trend**2)[:, None], by_unit(observed.y), by_unit(observed.y**2)
    if observed.shared_error.size:
        share = observed.shared_error[some] / (1 + sizes * observed.shared_error[some])
        gg, gy, yy = gg - share * g1**2, gy - share * g1 * y1, yy - share * y1**2
    ratio = (_RATIOS if observed.random else _RATIOS[:1])[:, None] / gg.max(axis=-1, keepdims=True)
    growth = 1 + ratio * gg

    # Sums of squares and products, weighted by the inverse covariance.
    s_gg, s_gy, s_yy = (each.sum(axis=-1) for each in (gg / growth, gy / growth, yy - ratio * gy**2 / growth))
    mean_g = mean_y = np.zeros_like(s_gg)
    if observed.initial == "fit":
        s_11 = (sizes - ratio * g1**2 / growth).sum(axis=-1)
        mean_g, mean_y = ((each.sum(axis=-1) / s_11) for each in (g1 / growth, y1 - ratio * g1 * gy / growth))
        s_gg, s_gy, s_yy = s_gg - s_11 * mean_g**2, s_gy - s_11 * mean_g * mean_y, s_yy - s_11 * mean_y**2
    rate = s_gy / s_gg
    variance = np.maximum((s_yy - rate * s_gy) / sizes.sum(), SMALLEST_SIGMA**2)
    heights = np.nan_to_num(-(sizes.sum() * np.log(variance) + np.log(growth).sum(axis=-1)) / 2, nan=-np.inf)

    peaks = _local_maxima(heights.reshape(*map(len, grids), *heights.shape[1:]))
    peaks = peaks[np.argsort(-heights.flat[peaks], kind="stable")][:_MOST_PEAKS]
    peaks = peaks[heights.flat[peaks] > heights.max() - _WORTH_CLIMBING]
    at = np.unravel_index(peaks, heights.shape)
    found = {name: values[at[0]] for name, values in stresses.items()} | {BETA: log_betas[at[1]]}
    found |= {RATE: rate[at], INITIAL: (mean_y - rate * mean_g)[at], SIGMA: np.log(variance[at]) / 2}
    if isinstance(likelihood.variation, RandomRate):
        found[SPREAD] = np.log1p(ratio[..., 0][at] * variance[at] / likelihood.variation.unit)
    return parameters.theta(
        found | {START_SD: np.log(observed.starts.std()) if observed.starts.size else 0.0}
    )
