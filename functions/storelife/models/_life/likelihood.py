"""The log-likelihood of censored life data, with its derivatives, for many parameter rows at once."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from .._arrays import Array, spread_out
from .._newton import Derivatives
from .distributions import Family
from .jets import Jet, choose, log_difference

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
                    sums[:, some] += self._terms(block, theta[some], rows[some], part) @ basis.T
        value, by_w, by_s, by_ww, by_ws, by_ss = sums
        gradient, hessian = np.empty(theta.shape), np.empty((len(theta), size + 1, size + 1))
        gradient[:, :-1], gradient[:, -1] = -by_w[:, 1 : size + 1], by_s[:, 0]
        hessian[:, :-1, :-1], hessian[:, -1, -1] = by_ww[:, size + 1 :].reshape(-1, size, size), by_ss[:, 0]
        hessian[:, :-1, -1] = hessian[:, -1, :-1] = -by_ws[:, 1 : size + 1]
        return value[:, 0], gradient, hessian

    def _terms(self, block: Block, theta: Array, rows: Array, part: slice) -> Array:
        def take(values: Array) -> Array:
            return values[:, part] if len(values) == 1 else values[rows, part]

        x = block.x[part]
        location = theta[:, :-1] @ x.T if x.shape[1] > 1 else theta[:, :1]
        w = take(block.y) - location
        w_end = w if block.y_end is None else take(block.y_end) - location
        terms = np.array(_log_probability(self.family, block.kind, w, w_end, theta[:, -1:]))
        if len(block.weight) > 1:
            # Simulated sets are padded with rows of weight 0, whose terms may be infinite.
            terms *= (weight := take(block.weight))
            np.copyto(terms, 0.0, where=weight == 0)
        return terms
