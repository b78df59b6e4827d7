"""Whether life depends on something, with no distribution assumed."""

import numpy as np
from scipy.special import chdtrc

from .._core.arrays import Array, distinct_rows, spread_out

_MOST_ROWS = 20_000


def log_rank_p_value(time: Array, failed: Array, count: Array, z: Array, stratum: Array) -> float:
    """The stratified log-rank test of the columns of `z`: U' V⁻¹ U is chi-square.

    At each time, with d of n at risk failing, U gains the sum of z over the failures less d times its mean over
    those at risk, and V gains d (n - d) / (n - 1) times its covariance over them.
    A unit's late entry is a row with its count negated.
    """
    rows = np.arange(time.size)[spread_out(time.size, _MOST_ROWS)]
    rows = rows[count[rows] != 0]
    if not failed[rows].any():
        return 1.0
    time, failed, count, z, stratum = (each[rows] for each in (time, failed, count, z, stratum))
    first, step = distinct_rows([stratum, -time])
    z = z - z.mean(axis=0)
    begins = np.searchsorted(stratum[first], stratum[first])

    def at_risk(values: Array) -> Array:
        sums = np.zeros((first.size, *values.shape[1:]))
        np.add.at(sums, step, values)
        total = np.cumsum(sums, axis=0)
        return np.asarray(total - (total - sums)[begins])

    weighted = count[:, None] * z
    n, d = np.maximum(at_risk(count), 1.0), np.bincount(step, count * failed)
    mean = at_risk(weighted) / n[:, None]
    square = at_risk(weighted[:, :, None] * z[:, None, :]) / n[:, None, None]
    score = failed @ weighted - d @ mean
    variance = np.tensordot(
        d * (n - d) / np.maximum(n - 1, 1), square - mean[:, :, None] * mean[:, None, :], 1
    )
    values, vectors = np.linalg.eigh(variance)
    kept = values > 1e-9 * max(float((z**2).max()), 1e-300)
    return (
        float(chdtrc(kept.sum(), ((score @ vectors[:, kept]) ** 2 / values[kept]).sum()))
        if kept.any()
        else 1.0
    )
