"""The log-likelihood of censored life data, with its derivatives, for many parameter rows at once."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from .._arrays import Array, spread_out
from .._newton import Derivatives
from .distributions import Family
from .jets import SMALLEST_EXTREME, Jet, choose, log_difference

_CHUNK = 16384
"""Elements in one pass. Temporaries of this size stay in the processor's cache."""


class Kind(Enum):
    EXACT = auto()
    SUSPENDED = auto()
    LEFT = auto()
    INTERVAL = auto()


@dataclass(frozen=True)
class Block:
    """Observations of one kind. `y` and `weight` have one row, or one for each simulated data set."""

    kind: Kind
    x: Array
    y: Array
    """ln time: for LEFT its upper end, for INTERVAL its lower end."""
    weight: Array
    y_end: Array | None = None

    @cached_property
    def basis(self) -> Array:
        return _basis(self, slice(None))


def _basis(block: Block, part: slice) -> Array:
    """1, x and the products of x, times any weights that all data sets share: one product gives every sum."""
    x = block.x[part].T
    if len(x) == 1:
        # The only column is the intercept's, so all three sums are the same.
        return block.weight[:, part] if len(block.weight) == 1 else x
    basis = np.empty((1 + len(x) + len(x) ** 2, x.shape[1]))
    basis[0] = block.weight[0, part] if len(block.weight) == 1 else 1.0
    weighted = np.multiply(x, basis[0], out=basis[1 : len(x) + 1])
    np.multiply(x[:, None], weighted, out=basis[len(x) + 1 :].reshape(len(x), *x.shape))
    return basis


def make_blocks(x: Array, y: Array, y_end: Array, weight: Array) -> list[Block]:
    """Sort observations into kinds by their log ends, which are infinite on an open side."""
    opened, closed = np.isfinite(y), np.isfinite(y_end)
    exact = y == y_end
    kinds = {
        Kind.EXACT: (exact, y),
        Kind.SUSPENDED: (opened & ~closed, y),
        Kind.LEFT: (~opened & closed, y_end),
        Kind.INTERVAL: (opened & closed & ~exact, y),
    }
    taken = ((kind, mask.nonzero()[0], at) for kind, (mask, at) in kinds.items())
    return [
        Block(
            kind,
            x.take(rows, 0),
            at.take(rows)[None],
            weight.take(rows, 1),
            y_end.take(rows)[None] if kind is Kind.INTERVAL else None,
        )
        for kind, rows, at in taken
        if rows.size
    ]


def thinned(blocks: list[Block], rows: int) -> list[Block]:
    """At most about this many rows of each kind, weighted to stand for the rest."""

    def thin(block: Block) -> Block:
        kept = spread_out(len(block.x), rows)
        weight, ends = block.weight[:, kept], None if block.y_end is None else block.y_end[:, kept]
        return Block(
            block.kind, block.x[kept], block.y[:, kept], weight * block.weight.sum() / weight.sum(), ends
        )

    return [thin(block) for block in blocks]


def _log_probability(family: Family, kind: Kind, w: Array, w_end: Array, s: Array) -> Jet:
    if kind is Kind.EXACT:
        return family.log_density(w, s)
    if kind is Kind.SUSPENDED:
        return family.log_survival(w, s)
    if kind is Kind.LEFT:
        return family.log_cdf(w, s)
    # Subtract in whichever tail is small.
    before = family.log_cdf(w, s)
    early = before.value < -0.7
    larger = choose(early, family.log_cdf(w_end, s), family.log_survival(w, s))
    return log_difference(larger, choose(early, before, family.log_survival(w_end, s)))


def _take(values: Array, rows: Array, part: slice) -> Array:
    return values[:, part] if len(values) == 1 else values[rows, part]


def _location(block: Block, theta: Array, part: slice) -> Array:
    return np.asarray(theta[:, :-1] @ block.x[part].T) if block.x.shape[1] > 1 else theta[:, :1]


def _weibull_sums(block: Block, theta: Array, rows: Array, part: slice, basis: Array) -> Array:
    """The sums of a `Jet` over failures or suspensions, in a third of the time, for the commonest calibrated bounds.

    A suspension adds -e^z to the log-likelihood, and a failure z - s more. So every derivative is a sum of
    1, z, e^z, z e^z and z² e^z.
    """
    s = theta[:, -1:]
    rate, weight = np.exp(-s), _take(block.weight, rows, part) if len(block.weight) > 1 else None
    terms = np.empty((4, len(theta), basis.shape[1]))
    z = np.subtract(_take(block.y, rows, part), _location(block, theta, part), out=terms[0])
    z *= rate
    if weight is not None:
        z *= weight > 0
    np.exp(z, out=terms[1])
    if weight is not None:
        terms[1] *= weight
    np.multiply(terms[1], z, out=terms[2])
    np.multiply(terms[2], z, out=terms[3])
    if weight is not None:
        z *= weight
    z, hazard, first, second = terms @ basis.T
    if block.kind is Kind.EXACT:
        count = basis.sum(axis=1) if weight is None else weight @ basis.T
    else:
        z = count = 0.0
    slope = count - hazard
    return np.array(
        [
            z - s * count - hazard,
            rate * slope,
            first - count - z,
            -rate * rate * hazard,
            rate * (first - slope),
            z - first - second,
        ]
    )


@dataclass(frozen=True)
class Likelihood:
    """A function of theta = (coefficients of ln scale, s). Densities are those of ln t."""

    family: Family
    blocks: list[Block]

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        size = theta.shape[1] - 1
        sums = np.zeros((len(Jet._fields), len(theta), 1 + size + size * size))
        for block in self.blocks:
            width = min(len(block.x), _CHUNK)
            height = _CHUNK // width
            for left in range(0, len(block.x), width):
                part = slice(left, left + width)
                basis = block.basis if width == len(block.x) else _basis(block, part)
                for top in range(0, len(theta), height):
                    some = slice(top, top + height)
                    if self.family.standard is SMALLEST_EXTREME and block.kind in (
                        Kind.EXACT,
                        Kind.SUSPENDED,
                    ):
                        sums[:, some] += _weibull_sums(block, theta[some], rows[some], part, basis)
                    else:
                        sums[:, some] += self._terms(block, theta[some], rows[some], part) @ basis.T
        value, by_w, by_s, by_ww, by_ws, by_ss = sums
        gradient, hessian = np.empty(theta.shape), np.empty((len(theta), size + 1, size + 1))
        gradient[:, :-1], gradient[:, -1] = -by_w[:, 1 : size + 1], by_s[:, 0]
        hessian[:, :-1, :-1], hessian[:, -1, -1] = by_ww[:, size + 1 :].reshape(-1, size, size), by_ss[:, 0]
        hessian[:, :-1, -1] = hessian[:, -1, :-1] = -by_ws[:, 1 : size + 1]
        return value[:, 0], gradient, hessian

    def by_observation(self, theta: Array) -> Array:
        """The fields of a `Jet` for each observation, block after block, times its count."""
        row, every = np.zeros(1, dtype=int), slice(None)
        return np.hstack([self._terms(b, theta[None], row, every)[:, 0] * b.weight for b in self.blocks])

    def _terms(self, block: Block, theta: Array, rows: Array, part: slice) -> Array:
        location = _location(block, theta, part)
        w = _take(block.y, rows, part) - location
        w_end = w if block.y_end is None else _take(block.y_end, rows, part) - location
        terms = np.array(_log_probability(self.family, block.kind, w, w_end, theta[:, -1:]))
        if len(block.weight) > 1:
            # Simulated sets are padded with rows of weight 0, whose terms may be infinite.
            terms *= (weight := _take(block.weight, rows, part))
            np.copyto(terms, 0.0, where=weight == 0)
        return terms
