"""The log-likelihood of censored life data, with its derivatives, for many parameter rows at once."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from .._arrays import Array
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
    return [
        Block(
            kind,
            x[rows],
            at[None, rows],
            weight[:, rows],
            y_end[None, rows] if kind is Kind.INTERVAL else None,
        )
        for kind, (rows, at) in kinds.items()
        if rows.any()
    ]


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
        size = theta.shape[1]
        total = np.zeros(len(theta)), np.zeros(theta.shape), np.zeros((len(theta), size, size))
        for block in self.blocks:
            width = min(len(block.x), _CHUNK)
            height = _CHUNK // width
            for top in range(0, len(theta), height):
                some = slice(top, top + height)
                out = total[0][some], total[1][some], total[2][some]
                for left in range(0, len(block.x), width):
                    self._add(out, block, theta[some], rows[some], slice(left, left + width))
        total[2][:, -1, :-1] = total[2][:, :-1, -1]
        return total

    def _add(self, out: Derivatives, block: Block, theta: Array, rows: Array, part: slice) -> None:
        def take(values: Array) -> Array:
            return values[:, part] if len(values) == 1 else values[rows, part]

        x, weight = block.x[part], take(block.weight)
        location = theta[:, :-1] @ x.T
        w = take(block.y) - location
        w_end = w if block.y_end is None else take(block.y_end) - location
        terms = np.array(_log_probability(self.family, block.kind, w, w_end, theta[:, -1:]))
        terms *= weight
        if len(block.weight) > 1:
            # Simulated sets are padded with rows of weight 0, whose terms may be infinite.
            np.copyto(terms, 0.0, where=weight == 0)
        sums, moments = terms.sum(axis=2), terms[1::3] @ x
        loglik, gradient, hessian = out
        loglik += sums[0]
        gradient[:, :-1] -= moments[0]
        gradient[:, -1] += sums[2]
        size = x.shape[1]
        products = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
        hessian[:, :-1, :-1] += (terms[3] @ products).reshape(-1, size, size)
        hessian[:, :-1, -1] -= moments[1]
        hessian[:, -1, -1] += sums[5]
