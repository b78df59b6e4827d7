"""The gamma distribution with shape k and scale 1, as a function of w = ln x and of s = ln(cv) = -ln(k) / 2.

    f(w) = exp(k w - e^w) / Γ(k),    F = P(k, e^w), the regularised incomplete gamma function

P has no closed derivative by k. That is taken by differences at a fixed x / k, along which ln P is nearly a
polynomial however large k is.
"""

import numpy as np
from scipy.special import digamma, gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, ndtr, zeta

from .arrays import Array
from .dual import Dual, Values, of_two
from .roots import rising_root
from .standard import NORMAL

_STEP = 1e-4
_STENCIL = _STEP * np.arange(-1.0, 2.0)
_FIRST, _SECOND = np.array([-1, 0, 1]) / (2 * _STEP), np.array([1, -2, 1]) / _STEP**2


def log_density(w: Dual, s: Dual) -> Dual:
    k = (s * -2.0).exp()
    return k * w - w.exp() - k.through(gammaln(k.value), digamma(k.value), zeta(2, k.value))


def _log_tail(w: Array, s: Array, survival: Array | bool) -> Array:
    k, x, survival = np.broadcast_arrays(np.exp(-2 * s), np.exp(w), survival)
    # The smaller tail is computed directly, and the other from it.
    late, small = x > np.maximum(k - 1 / 3, k / 2), np.empty(k.shape)
    small[late], small[~late] = gammaincc(k[late], x[late]), gammainc(k[~late], x[~late])
    log_small = np.log(small)
    if (far := (small < 1e-280) | (x < 1e-280)).any():
        # The first terms of each tail's continued fraction.
        below = np.where(late, x + 1 - k + (k - 1) / (x + 3 - k), k - k * x / (k + 1 + x / (k + 2)))
        log_small = np.where(far, k * w - x - gammaln(k) - np.log(below), log_small)
    return np.where(late == survival, log_small, np.log1p(-np.exp(log_small)))


def log_tail(w: Dual, s: Dual, survival: Array | bool) -> Dual:
    """ln R where `survival`, and elsewhere ln F."""
    if not (w.first or s.first):
        return Dual(_log_tail(w.value, s.value, survival))
    v = w + s * 2.0
    offsets = _STENCIL if s.first else _STENCIL[1:2]
    scatter = np.asarray(s.value)[..., None] + offsets
    at = np.asarray(v.value)[..., None] - 2 * scatter
    tails = _log_tail(at, scatter, np.asarray(survival)[..., None])
    ratios = np.exp(log_density(Dual(at), Dual(scatter)).value - tails)
    ratios *= (1 - 2 * np.asarray(survival))[..., None]
    value, by_v = tails[..., offsets.size // 2], ratios[..., offsets.size // 2]
    by_vv = by_v * (np.exp(-2 * s.value) - np.exp(w.value) - by_v)
    if not s.first:
        return v.through(value, by_v, by_vv)
    return of_two(v, s, value, (by_v, tails @ _FIRST), (by_vv, ratios @ _FIRST, tails @ _SECOND))


def quantile(score: Dual, s: Dual) -> Dual:
    """The w at which F = Φ(score)."""

    def excess(w: Dual, p: Values) -> Dual:
        late = p["score"].value > 0
        tails = log_tail(w, p["s"], late) - NORMAL.log_tail(p["score"], late)
        return tails * np.where(late, -1.0, 1.0)

    k, tail = np.exp(-2 * s.value), ndtr(-np.abs(score.value))
    x = np.where(score.value > 0, gammainccinv(k, tail), gammaincinv(k, tail))
    guess = np.where(x > 1e-300, np.log(x), (np.log(tail) + gammaln(k + 1)) / k)
    return rising_root(excess, {"score": score, "s": s}, np.clip(np.nan_to_num(guess), -699, 699), 1e-6)
