"""The log-likelihood of censored life data, with its derivatives, for many rows of parameters at once.

    l = Σ count · ln P,    P = f(w) for a failure, R(w) for a suspension, F(w_end) - F(w) for an interval

A unit that came under watch late is divided by R(entry): that is a suspension with its count negated.

At constant conditions the exposure is t · exp(-x · b), so its logarithm, the residual w = y - x · b, is linear in
b. Each ln P is therefore differentiated only by its own w and by the distribution's parameters, and one matrix
product with x turns those into the derivatives by theta = (b, the distribution's parameters).
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, cached_property
from itertools import combinations_with_replacement

import numpy as np

from .._core.arrays import Array, spread_out
from .._core.dual import Derivatives, Dual, Pair, Values
from .._core.standard import SMALLEST_EXTREME, log_difference
from .distributions import Distribution

CHUNK = 16384
"""Elements in one pass. Temporaries of this size stay in the processor's cache."""
_POWERS = -np.arange(3.0)[:, None]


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
    """On the distribution's axis: for LEFT its upper end, for INTERVAL its lower end."""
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
    """Sort observations into kinds by their ends, which are infinite on an open side."""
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


def _log_probability(distribution: Distribution, kind: Kind, w: Dual, w_end: Dual, p: Values) -> Dual:
    if kind is Kind.EXACT:
        return distribution.log_density(w, p)
    if kind is not Kind.INTERVAL:
        return distribution.log_tail(w, p, kind is Kind.SUSPENDED)
    # Subtract in the tail that cannot round to 1.
    late = w.value > 0
    larger, smaller = (Dual(np.where(late, a.value, b.value), w.first) for a, b in ((w, w_end), (w_end, w)))
    return log_difference(distribution.log_tail(larger, p, late), distribution.log_tail(smaller, p, late))


def _take(values: Array, rows: Array, part: slice) -> Array:
    return values[:, part] if len(values) == 1 else values[rows, part]


def _location(block: Block, theta: Array, part: slice) -> Array:
    size = block.x.shape[1]
    return np.asarray(theta[:, :size] @ block.x[part].T) if size > 1 else theta[:, :1]


def _weibull_terms(block: Block, theta: Array, rows: Array, part: slice) -> Array:
    """e^z, z e^z and z² e^z, where z = w / sigma; and for failures also z and 1."""
    failed, weight = (
        block.kind is Kind.EXACT,
        _take(block.weight, rows, part) if len(block.weight) > 1 else None,
    )
    terms = np.empty((5 if failed else 4, len(theta), len(block.x[part])))
    z = np.subtract(_take(block.y, rows, part), _location(block, theta, part), out=terms[3])
    z *= np.exp(-theta[:, -1:])
    if weight is not None:
        z *= weight != 0
    hazard = np.exp(z, out=terms[0])
    if weight is not None:
        hazard *= weight
    np.multiply(np.multiply(hazard, z, out=terms[1]), z, out=terms[2])
    if not failed:
        return terms[:3]
    terms[4] = 1.0 if weight is None else weight
    if weight is not None:
        z *= weight
    return terms


@cache
def _keys(own: int) -> list[int | Pair]:
    """Of the derivatives of ln P. Variable 0 is w, and the distribution's own parameters follow."""
    return [*range(own + 1), *combinations_with_replacement(range(own + 1), 2)]


@cache
def _chain_rule(size: int, own: int) -> tuple[Array, Array, Array]:
    """For the value, the gradient and the Hessian in a row: which term, which row of the basis, and the sign."""
    variable, places = [0] * size + [*range(1, own + 1)], range(size + own)
    entries = []
    for by in [(), *((i,) for i in places), *((i, j) for i in places for j in places)]:
        local, columns = sorted(variable[i] for i in by), [i for i in by if i < size]
        term = 1 + _keys(own).index(local[0] if len(by) == 1 else (local[0], local[1])) if by else 0
        row = sum((i + 1) * size**k for k, i in enumerate(columns)) if size > 1 else 0
        entries.append((term, row, (-1) ** len(columns)))
    term, row, sign = np.array(entries).T
    return term, row, sign[:, None].astype(float)


@cache
def _weibull_rule(size: int) -> tuple[Array, Array]:
    """The same from `_weibull_terms`, which take a third of the time for the commonest fit: each entry's factors by
    term and row of the basis, and the power of 1 / sigma that then multiplies it. A last entry counts the failures.

    With s = ln sigma, a suspension adds -e^z to the log-likelihood, and a failure z - s more.
    """
    of_sums = [
        [-1, 0, 0, 1, 0],  # ln P, without its -s
        [-1, 0, 0, 0, 1],  # by w
        [0, 1, 0, -1, -1],  # by s
        [-1, 0, 0, 0, 0],  # by w and w
        [1, 1, 0, 0, -1],  # by w and s
        [0, -1, -1, 1, 0],  # by s and s
        [0, 0, 0, 0, 1],
    ]
    term, row, sign = (
        np.append(each, last) for each, last in zip(_chain_rule(size, 1), (6, 0, 1), strict=True)
    )
    factors = (np.array(of_sums)[term] * sign[:, None])[:, :, None] * np.eye(row.max() + 1)[row, None]
    return factors, np.array([0, 1, 0, 2, 1, 0, 0])[term]


def _combined(factors: Array, basis: Array, terms: Array) -> Array:
    """Σ factor · basis · term, in whichever order is less work."""
    if len(basis) > basis.shape[1]:
        left, right = factors[:, : len(terms)] @ basis, terms.mT
    else:
        left, right = factors[:, : len(terms)], basis @ terms.mT
    return np.asarray(left.reshape(len(left), -1) @ right.reshape(-1, right.shape[-1]))


@dataclass(frozen=True)
class Likelihood:
    distribution: Distribution
    own: tuple[str, ...]
    """The names of the distribution's parameters."""
    blocks: list[Block]

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        every, height = theta.shape[1], max(CHUNK // self._width, 1)
        found = np.empty((1 + every + every * every, len(theta)))
        for top in range(0, len(theta), height):
            found[:, top : top + height] = self._flat(theta[top : top + height], rows[top : top + height])
        return found[0], found[1 : every + 1].T, found[every + 1 :].reshape(every, every, -1).T

    @cached_property
    def _width(self) -> int:
        return max([16, *(len(block.x) for block in self.blocks)])

    def _flat(self, theta: Array, rows: Array) -> Array:
        """The value, the gradient and the Hessian in one column for each row of parameters."""
        own = len(self.own)
        size, weibull = theta.shape[1] - own, own == 1 and self.distribution.standard is SMALLEST_EXTREME
        (term, row, sign), parts = _chain_rule(size, own), list[Array]()
        for block in self.blocks:
            for left in range(0, len(block.x), CHUNK):
                part = slice(left, left + CHUNK)
                basis = block.basis if len(block.x) <= CHUNK else _basis(block, part)
                if weibull and (block.kind is Kind.EXACT or block.kind is Kind.SUSPENDED):
                    factors, power = _weibull_rule(size)
                    found = _combined(factors, basis, _weibull_terms(block, theta, rows, part))
                    found *= np.exp(_POWERS * theta[:, -1])[power]
                    found[0] -= theta[:, -1] * found[-1]
                    parts.append(found[:-1])
                else:
                    parts.append((basis @ self._terms(block, theta, rows, part).mT)[term, row] * sign)
        return sum(parts[1:], parts[0]) if parts else np.zeros(1)

    def heights(self, theta: Array) -> Array:
        """Without derivatives."""
        total, every, first = np.zeros(len(theta)), slice(None), theta.shape[1] - len(self.own)
        for block in self.blocks:
            height = max(CHUNK // len(block.x), 1)
            for top in range(0, len(theta), height):
                some = theta[top : top + height]
                p = {name: Dual(some[:, j, None]) for j, name in enumerate(self.own, first)}
                w, w_end = (
                    Dual((block.y if y is None else y) - _location(block, some, every))
                    for y in (block.y, block.y_end)
                )
                total[top : top + height] += (
                    _log_probability(self.distribution, block.kind, w, w_end, p).value @ block.weight[0]
                )
        return total

    def by_observation(self, theta: Array) -> Array:
        """ln P and its derivatives for each observation, block after block, times its count."""
        row, every = np.zeros(1, dtype=int), slice(None)
        return np.hstack([self._terms(b, theta[None], row, every)[:, 0] * b.weight for b in self.blocks])

    def _terms(self, block: Block, theta: Array, rows: Array, part: slice) -> Array:
        if len(block.weight) > len(block.y) and (theta == theta[0]).all():
            # Simulated sets that differ only in their counts all set out from one point.
            theta = theta[:1]
        location, first = _location(block, theta, part), block.x.shape[1] - 1
        w = Dual.variable(_take(block.y, rows, part) - location, 0)
        w_end = w if block.y_end is None else Dual(_take(block.y_end, rows, part) - location)
        p = {name: Dual.variable(theta[:, first + k, None], k) for k, name in enumerate(self.own, 1)}
        terms = _log_probability(self.distribution, block.kind, w, w_end, p).stacked(_keys(len(p)))
        if len(block.weight) > 1:
            # Simulated sets are padded with rows of weight 0, whose terms may be infinite.
            terms = terms * (weight := _take(block.weight, rows, part))
            np.copyto(terms, 0.0, where=weight == 0)
        return terms
