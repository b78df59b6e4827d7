"""Each batch's straight line where some readings lie past a limit of detection, by maximum likelihood.

The result takes the form of least squares, to which it reduces without such readings: each line's n, centre and sxx
come from the observed information, and the sum of squares is sigma² times the number of measured readings.
"""

from dataclasses import replace

import numpy as np

from ...messages import Message
from .._core.arrays import Array
from .._core.dual import Derivatives, Dual
from .._core.errors import NotEstimableError
from .._core.newton import ascend
from .lines import Lines, fit_lines
from .variation import log_of_errors


def censored_lines(
    batch: Array, time: Array, value: Array, side: Array, one_slope: bool = False
) -> tuple[Lines, float]:
    """With the log-likelihood."""
    plain, longest = fit_lines(batch, time, value, one_slope), time.max()
    own, unit, count = batch[:, None] == np.arange(plain.n.size), float(np.ptp(value)), plain.n.size
    x = np.hstack([own, (np.ones((time.size, 1)) if one_slope else own) * time[:, None] / longest])
    by_x = np.column_stack([x, np.zeros(time.size)])

    def objective(theta: Array, rows: Array) -> Derivatives:
        residual = Dual.variable(value / unit - theta[:, :-1] @ x.T, 0)
        total, r, s, rr, rs, ss = log_of_errors(residual, Dual.variable(theta[:, -1:], 1), side).stacked(
            [0, 1, (0, 0), (0, 1), (1, 1)]
        )[:, 0]
        hessian = (by_x.T * rr) @ by_x
        hessian[-1] = hessian[:, -1] = np.append(-rs @ x, ss.sum())
        return total.sum(keepdims=True), np.append(-r @ x, s.sum())[None], hessian[None]

    start = np.concatenate([plain.intercept, plain.slope[: 1 if one_slope else None] * longest]) / unit
    endless = np.full(start.size + 1, np.inf)
    found = ascend(objective, np.append(start, np.log(0.3))[None], -endless, endless, start.size)
    if not found.reached[0] or np.abs(found.last_step).max() > 1e-3:
        raise NotEstimableError(Message("too_few_measured"))
    theta, slopes = found.theta[0], count + np.arange(count) * (not one_slope)
    covariance = np.linalg.inv(-found.hessian[0]) * np.exp(-2 * theta[-1])
    aa, ab, bb = (
        covariance.diagonal()[:count],
        covariance[np.arange(count), slopes],
        covariance.diagonal()[slopes],
    )
    centre, measured = -ab / bb, np.bincount(batch, side == 0)
    lines = replace(
        plain,
        n=1 / (aa + ab * centre),
        centre=centre * longest,
        level=(theta[:count] + theta[slopes] * centre) * unit,
        sxx=longest**2 / bb,
        slope=theta[slopes] * unit / longest,
        sse=measured * (np.exp(theta[-1]) * unit) ** 2,
    )
    return lines, float(found.loglik[0])
