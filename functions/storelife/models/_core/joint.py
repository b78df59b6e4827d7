"""Several likelihoods of independent data as one: their sum, over all their parameters side by side."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from .arrays import Array
from .dual import Derivatives, Values
from .parameters import Parameters
from .surface import Maximum, Surface


def part_name(name: str, part: int) -> str:
    return f"{name}#{part}"


def part_of(p: Values, part: int) -> Values:
    """One part's parameters, by their own names."""
    ending = part_name("", part)
    return {name.removesuffix(ending): each for name, each in p.items() if name.endswith(ending)}


def places(parts: Iterable[Parameters]) -> Iterator[slice]:
    """Of each part in the joint theta."""
    return (slice(*ends) for ends in pairwise(accumulate(map(len, parts), initial=0)))


def joint_surface(parts: Sequence[Surface]) -> Surface:
    where = list(places(part.parameters for part in parts))

    def objective(theta: Array, rows: Array) -> Derivatives:
        total, gradient = np.zeros(len(theta)), np.empty(theta.shape)
        hessian = np.zeros((*theta.shape, theta.shape[1]))
        for part, own in zip(parts, where, strict=True):
            loglik, gradient[:, own], hessian[:, own, own] = part.objective(theta[:, own], rows)
            total += loglik
        return total, gradient, hessian

    named = (
        replace(each, name=part_name(each.name, k))
        for k, part in enumerate(parts)
        for each in part.parameters
    )
    return Surface(objective, Parameters(named))


def joint_maximum(parts: Sequence[Maximum]) -> Maximum:
    return joint_surface([part.surface for part in parts]).at(np.concatenate([part.theta for part in parts]))
