"""The deviance of units that each have a normal start and a normal rate, with its derivatives written out.

For one unit let r be its residuals, Z = [1 g], A = ZᵀZ, and V the covariance of its start and rate over sigma². Then

    deviance = Q / sigma² + ln det M,    Q = rᵀr - rᵀZ P Zᵀr,    M = I + A V,    P = V M⁻¹

but for 2 n ln(sigma) and a constant. b = P Zᵀr are the unit's most likely effects, e = r - Z b is what they leave,
and m = Zᵀe. With B = M⁻¹A,

    dQ = 2 eᵀ(dr - dZ b) - mᵀ dV m,    d ln det M = tr(P dA) + tr(B dV)

`Dual` differentiates these again with b, m, P and B frozen. What their own movement adds needs only first
derivatives. So the second ones take a few passes over arrays, where `Dual` alone would take some two thousand.

Vectors and matrices have their own axes first; then comes any axis of variables, then rows of parameters, then units.
"""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Array
from .._core.dual import Dual, of_two
from .readings import Readings


class Covariance(NamedTuple):
    """V, and its determinant."""

    of_starts: Dual
    between: Dual
    of_rates: Dual
    determinant: Array


class _Solved(NamedTuple):
    """Each unit's terms of the equations above. Only `e` has an entry for each reading."""

    a: Array
    area: Array
    """det A."""
    v: Array
    determinant: Array
    p: Array
    b: Array
    e: Array
    m: Array
    q: Array


def _symmetric(first: Array, between: Array, second: Array) -> Array:
    return np.array([[first, between], [between, second]])


def _adjugate(x: Array) -> Array:
    return np.array([[x[1, 1], -x[0, 1]], [-x[1, 0], x[0, 0]]])


def _times(x: Array, y: Array) -> Array:
    return np.asarray(np.einsum("ab...,bc...->ac...", x, y))


def _applied(x: Array, vector: Array) -> Array:
    return np.asarray(np.einsum("ab...,b...->a...", x, vector))


def _products(x: Array, y: Array) -> Array:
    """For each pair of variables and each row: the sum over units, and over the entries of a vector or matrix."""
    size, rows = x.shape[-3:-1]
    x, y = (
        each.reshape(-1, *each.shape[-3:]).transpose(2, 1, 0, 3).reshape(rows, size, -1) for each in (x, y)
    )
    return np.asarray(x @ y.swapaxes(1, 2))


def _by_unit(rows: Readings, *each: Array) -> Array:
    return np.asarray(np.add.reduceat(np.array(each), rows.starts, axis=-1))


def _solve(rows: Readings, r: Array, g: Array, covariance: Covariance) -> _Solved:
    """V can be vast and A singular, so det A and adj(A) Zᵀr come from sums about each unit's mean g."""
    n, (g1, gg, r1, rg, rr) = rows.sizes, _by_unit(rows, g, g * g, r, r * g, r * r)
    centred = g - (g1 / n)[:, rows.unit]
    spread, trend = _by_unit(rows, centred * centred, centred * r)
    area, c, adjoined = n * spread, np.array([r1, rg]), np.array([spread * r1 - g1 * trend, n * trend])
    a, v = _symmetric(n + 0 * g1, g1, gg), _symmetric(*(each.value for each in covariance[:3]))
    determinant = 1 + (a * v).sum(axis=(0, 1)) + covariance.determinant * area
    p = (v + covariance.determinant * _adjugate(a)) / determinant
    b = (_applied(v, c) + covariance.determinant * adjoined) / determinant
    m = (c + _applied(_adjugate(v), adjoined)) / determinant
    e = r - b[0][:, rows.unit] - b[1][:, rows.unit] * g
    q = _by_unit(rows, e * e)[0] + (m * b).sum(axis=0)
    # Far from the readings Q is lost in rounding, and could pass for a perfect fit.
    return _Solved(a, area, v, determinant, p, b, e, m, np.where(q >= 1e-11 * rr, q, np.inf))


def _from_movement(
    rows: Readings, r: Dual, g: Dual, covariance: Covariance, precision: Dual, at: _Solved
) -> Dual:
    """The second derivatives that freezing leaves out. With x = Zᵀ(dr - dZ b) + dZᵀe and y = dV m,

    db = dV m + V dm,    dm = M⁻¹(x - A y),    dM = dA V + A dV
    """
    inputs = r, g, *covariance[:3], precision
    keys = sorted({key for each in inputs for key in each.first})
    d_r, d_g, *of_v, d_precision = (each.stacked(keys)[1:] for each in inputs)
    d_e = d_r - at.b[1][:, rows.unit] * d_g
    sums = _by_unit(rows, d_e, g.value * d_e + at.e * d_g, at.e * d_e, d_g, g.value * d_g)
    x, d_a, d_v = sums[:2], _symmetric(0 * sums[3], sums[3], 2 * sums[4]), _symmetric(*of_v)
    inverse = _adjugate(_times(at.a, at.v) + np.eye(2)[:, :, None, None]) / at.determinant
    y = _applied(d_v, at.m)
    d_m = _applied(inverse, x - _applied(at.a, y))
    d_b = _applied(inverse.swapaxes(0, 1), y) + _applied(at.p, x)
    d_q = (2 * sums[2] - (at.m[:, None] * y).sum(axis=0)).sum(axis=-1, keepdims=True)
    turn = _times(inverse, _times(d_a, at.v) + _times(at.a, d_v))
    half = (
        _products(d_precision, d_q)
        - precision.value[:, :, None] * (_products(x, d_b) + _products(y, d_m))
        + _products(_times(inverse, d_a).sum(axis=-1, keepdims=True), d_v)
        - _products(turn, turn.swapaxes(0, 1)) / 2
    )
    whole = (half + half.swapaxes(1, 2)).T[..., None]
    return Dual(
        0.0, {}, {(i, j): whole[k, n] for k, i in enumerate(keys) for n, j in enumerate(keys) if i <= j}
    )


def deviance(rows: Readings, r: Dual, g: Dual, covariance: Covariance, precision: Dual) -> Dual:
    """Of all units together, for each row of parameters. `precision` is 1 / sigma²."""
    at, weight = _solve(rows, r.value, g.value, covariance), precision.value
    value = (weight * at.q + np.log(at.determinant)).sum(axis=-1, keepdims=True)
    if not (r.first or precision.first):
        return Dual(value)
    own_rate, (p_between, p_rates) = at.b[1][:, rows.unit], at.p[1][..., rows.unit]
    by_r, twice = 2 * weight * at.e, 2 * weight
    by_g = 2 * (p_between + p_rates * g.value) - by_r * own_rate
    bends = twice, -twice * own_rate, twice * own_rate**2 + 2 * p_rates
    frozen = of_two(r, g, 0 * at.e, (by_r, by_g), bends).sums(rows.starts[:1])
    by_v = (at.a + at.area * _adjugate(at.v)) / at.determinant - weight * at.m * at.m[:, None]
    by_v, by_precision = (each.sum(axis=-1, keepdims=True) for each in (by_v, at.q))
    frozen += (
        covariance.of_starts * by_v[0, 0]
        + covariance.of_rates * by_v[1, 1]
        + covariance.between * (2 * by_v[0, 1])
        + precision * by_precision
    )
    whole = frozen + _from_movement(rows, r, g, covariance, precision, at)
    return Dual(value, whole.first, whole.second)
