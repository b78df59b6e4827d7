"""Where a degradation likelihood may peak: its heights on a grid.

Given eta, n, beta and the ratio of the rates' variance to sigma², the path is linear in the rest, so the
likelihood's maximum over the rest has a closed form. It needs only each unit's sums of squares and products.
"""

from itertools import product

import numpy as np

from .._arrays import Array, spread_out
from .likelihood import SMALLEST_SIGMA, PathLikelihood
from .observations import P

_GRIDS = {
    P.ETA: np.sinh(np.arange(-10, 13) / 4),
    P.HUMID: np.sinh(np.arange(-5, 4) / 2),
    P.LOG_BETA: np.arange(-12, 9) / 3.5,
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
    seen, rows = likelihood.seen, likelihood.seen.rows
    etas, humids, log_betas = (
        grid if likelihood.guarded[place] else likelihood.lower[place : place + 1]
        for place, grid in _GRIDS.items()
    )
    # A random rate is worth scanning only with few units. Single readings are cheap, and all count.
    some = spread_out(rows.units, _MOST_UNITS if seen.random else 10 * _MOST_UNITS)
    beta, sizes = np.exp(log_betas)[:, None], rows.sizes[some]
    x = seen.x[:, (rows.starts + rows.sizes - 1)[some]]

    def by_unit(values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, rows.starts, axis=-1)[..., some])

    # The axes are: stress coefficients, beta, ratio, unit.
    stresses = np.array(list(product(etas, humids)))
    thermal = stresses[:, 0, None, None] * x[0] * (beta if likelihood.holds_ea else 1.0)
    speed = np.exp(-thermal - stresses[:, 1, None, None] * x[1])[:, :, None]
    trend = np.exp(beta * seen.log_time) * seen.aged
    g1, gy = (speed * by_unit(trend * each)[:, None] for each in (1.0, seen.y))
    gg, y1, yy = speed**2 * by_unit(trend**2)[:, None], by_unit(seen.y), by_unit(seen.y**2)
    if seen.shared_error.size:
        share = seen.shared_error[some] / (1 + sizes * seen.shared_error[some])
        gg, gy, yy = gg - share * g1**2, gy - share * g1 * y1, yy - share * y1**2
    ratio = (_RATIOS if seen.random else _RATIOS[:1])[:, None] / gg.max(axis=-1, keepdims=True)
    growth = 1 + ratio * gg

    # Sums of squares and products, weighted by the inverse covariance.
    s_gg, s_gy, s_yy = (each.sum(axis=-1) for each in (gg / growth, gy / growth, yy - ratio * gy**2 / growth))
    mean_g = mean_y = np.zeros_like(s_gg)
    if seen.initial == "fit":
        s_11 = (sizes - ratio * g1**2 / growth).sum(axis=-1)
        mean_g, mean_y = ((each.sum(axis=-1) / s_11) for each in (g1 / growth, y1 - ratio * g1 * gy / growth))
        s_gg, s_gy, s_yy = s_gg - s_11 * mean_g**2, s_gy - s_11 * mean_g * mean_y, s_yy - s_11 * mean_y**2
    rate = s_gy / s_gg
    variance = np.maximum((s_yy - rate * s_gy) / sizes.sum(), SMALLEST_SIGMA**2)
    heights = np.nan_to_num(-(sizes.sum() * np.log(variance) + np.log(growth).sum(axis=-1)) / 2, nan=-np.inf)

    peaks = _local_maxima(heights.reshape(etas.size, humids.size, *heights.shape[1:]))
    peaks = peaks[np.argsort(-heights.flat[peaks], kind="stable")][:_MOST_PEAKS]
    peaks = peaks[heights.flat[peaks] > heights.max() - _WORTH_CLIMBING]
    at = np.unravel_index(peaks, heights.shape)
    theta = np.zeros((peaks.size, len(P)))
    theta[:, [P.ETA, P.HUMID]], theta[:, P.LOG_BETA] = stresses[at[0]], log_betas[at[1]]
    theta[:, P.RATE], theta[:, P.INITIAL] = rate[at], (mean_y - rate * mean_g)[at]
    theta[:, P.LOG_SIGMA] = np.log(variance[at]) / 2
    theta[:, P.RATE_SPREAD] = np.log1p(ratio[..., 0][at] * variance[at] / likelihood.variance_unit)
    if likelihood.starts.size:
        theta[:, P.LOG_START_SD] = np.log(likelihood.starts.std())
    return theta
