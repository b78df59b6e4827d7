"""The DN (inverse Gaussian) distribution, accurate far into both tails.

    F(t) = Φ(z) + exp(2/nu²) Φ(-y),    z = 2 sinh(w/2) / nu,    y = 2 cosh(w/2) / nu

Its functions take w = ln(t / mu) and s = ln(nu), where mu is the mean and nu the coefficient of variation. With the
Mills ratio M the factor exp(2/nu²), which overflows, cancels:  F = φ(z) (M(-z) + M(y))  and  R = φ(z) (M(z) - M(y)).
The derivatives are written out for the same reason.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from .arrays import Array
from .dual import Dual, of_two
from .standard import LOG_ROOT_TWO_PI, NORMAL, mills

_GAUSS_NODES = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_GAUSS_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18


def _mills_derivatives(y: Array) -> tuple[Array, Array, Array]:
    """M, -M' and M''. The direct forms cancel for large y, where the asymptotic series takes over."""
    ratio = mills(y)
    slope = np.asarray(1 - y * ratio)
    bend = np.asarray(ratio - y * slope)
    far = y > 20
    if far.any():
        inverse = 1 / y[far] ** 2
        term, total, weighted = inverse, inverse, 2 * inverse
        for j in range(2, 13):
            term = -term * (2 * j - 1) * inverse
            total, weighted = total + term, weighted + 2 * j * term
        slope[far], bend[far] = total, weighted / y[far]
    return ratio, slope, bend


def _z_and_gap(w: Array, s: Array) -> tuple[Array, Array]:
    """z, and y - z."""
    return 2 * np.sinh(w / 2) * np.exp(-s), 2 * np.exp(-w / 2 - s)


def _log_tails(z: Array, gap: Array, mills_y: Array) -> tuple[Array, Array, Array]:
    """ln F, ln R and ln φ(z). The smaller tail is computed directly and the other from it."""
    log_phi = -0.5 * z * z - LOG_ROOT_TWO_PI
    outer = mills(np.abs(z))
    whole = np.exp(np.minimum(-log_phi, 5.0))
    early = (z < 0) & (outer + mills_y < whole / 2)
    # Elsewhere z > -1, and M(z) + M(-z) = 1 / φ(z).
    difference = np.asarray(np.where(z < 0, whole - outer, outer) - mills_y)
    close = ~early & (gap < 0.01 * np.maximum(z, 1.0))
    if close.any():
        # M(z) - M(y) would cancel, so -M' is integrated from z to y.
        nodes = z[close][:, None] + gap[close][:, None] * _GAUSS_NODES
        difference[close] = gap[close] * (_mills_derivatives(nodes)[1] @ _GAUSS_WEIGHTS)
    direct = log_phi + np.log(np.where(early, outer + mills_y, difference))
    other = np.log1p(-np.exp(direct))
    return np.where(early, direct, other), np.where(early, other, direct), log_phi


def log_tails(w: Array, s: Array) -> tuple[Array, Array]:
    """ln F and ln R."""
    z, gap = _z_and_gap(w, s)
    return _log_tails(z, gap, mills(z + gap))[:2]


def log_density(w: Dual, s: Dual) -> Dual:
    """Of w."""
    half, precision = np.sinh(w.value / 2), np.exp(-2 * s.value)
    square, product = half * half * (4 * precision), np.sinh(w.value) * (2 * precision)
    value = -0.5 * (square + w.value) - (LOG_ROOT_TWO_PI + s.value)
    second = -0.5 * square - precision, product, -2 * square
    return of_two(w, s, value, (-0.5 * (product + 1), square - 1), second)


def _log_tail(w: Array, s: Array, survival: Array | bool) -> tuple[Array, list[Array], list[Array]]:
    z, gap = _z_and_gap(w, s)
    y = z + gap
    ratio, slope, bend = _mills_derivatives(y)
    log_cdf, log_survival, log_phi = _log_tails(z, gap, ratio)
    value = np.where(survival, log_survival, log_cdf)
    # Every derivative of F is φ(z) times something finite; `share` is φ(z) over the signed tail area.
    share = np.exp(log_phi - value) * (1 - 2 * survival)
    by_w, by_s = share * gap / 2, share * gap * (slope - z * ratio)
    by_ww, by_ws = by_w * (-0.5 * (z * y + 1) - by_w), by_w * (z * z - 1 - by_s)
    by_ss = by_s * (z * z - 1 - by_s) + share * 4 * np.exp(-2 * s) * bend
    return value, [by_w, by_s], [by_ww, by_ws, by_ss]


def log_tail(w: Dual, s: Dual, survival: Array | bool) -> Dual:
    """ln R where `survival`, and elsewhere ln F."""
    if not (w.first or s.first):
        return Dual(np.where(survival, *log_tails(w.value, s.value)[::-1]))
    return of_two(w, s, *_log_tail(w.value, s.value, survival))


def quantile(score: Dual, s: Dual) -> Dual:
    """`log_quantile`, with derivatives by implicit differentiation of the smaller tail."""
    w = log_quantile(score.value, s.value)
    if not (score.first or s.first):
        return Dual(w)
    late = score.value >= 0
    _, (by_w, by_s), (by_ww, by_ws, by_ss) = _log_tail(w, s.value, late)
    _, slope, bend = NORMAL.log_survival(np.abs(score.value))
    a, b = np.abs(slope / by_w), -by_s / by_w
    second = bend - by_ww * a * a, -a * (by_ws + by_ww * b), -(by_ss + 2 * by_ws * b + by_ww * b * b)
    return of_two(score, s, w, (a, b), [each / by_w for each in second])


def log_quantile(score: Array, s: Array) -> Array:
    """The w at which F = Φ(score).

    ln F and ln R are concave in w, so Newton's method converges from any point in the tail beyond the
    root, and from any other reaches one in a step. Φ(z) <= F <= 2 Φ(z) supplies such a point.
    """
    early = score < 0
    target = log_ndtr(-np.abs(score))
    w = 2 * np.arcsinh(np.exp(s) * np.where(early, ndtri_exp(target - np.log(2)), score) / 2)
    # Unless nu is large, the lognormal with the same mean and variance is much nearer.
    variance = np.log1p(np.exp(2 * s))
    w = np.where((s < 0.2) & (np.abs(score) < 2.5), score * np.sqrt(variance) - variance / 2, w)
    for _ in range(100):
        z, gap = _z_and_gap(w, s)
        log_cdf, log_survival, log_phi = _log_tails(z, gap, mills(z + gap))
        tail = np.where(early, log_cdf, log_survival)
        step = (target - tail) * np.exp(tail - log_phi) * np.where(early, 2.0, -2.0) / gap
        w = w + step
        if not (np.abs(target - tail) > 1e-7).any():
            break
    return np.asarray(w)
