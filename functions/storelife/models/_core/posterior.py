"""A posterior distribution, by quadrature on a grid that follows its shape.

The outer axes are the scatter and the parameters that have a prior. At each of their nodes the other parameters,
whose priors are flat, are centred on their most likely values and scaled by their spread there. Every axis is
stretched as 2 sinh(u), and lengthened until its ends carry no mass.

A quantity's distribution is summed along the axis on which it changes most, where the density and the quantity are
interpolated finely. Across the other axes the sum is then smooth, and the trapezoidal rule is very accurate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.special import ndtri

from ...messages import Message
from .arrays import Array, require
from .cautions import Caution
from .dual import Derivatives
from .errors import NotEstimableError
from .newton import ascend
from .quantity import Quantity
from .results import Confidence, Estimate
from .surface import Surface

_MOST_AXES, _MOST_NODES, _MOST_CELLS = 4, 30_000, 400_000
_EDGE_MASS, _FARTHEST = 2e-6, 150.0


@dataclass(frozen=True)
class Prior:
    """The logarithm of a parameter is normal, with its central 99 % between those of `low` and `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        require(0 < self.low < np.inf and 0 < self.high < np.inf, "prior_not_positive")
        require(self.low < self.high, "prior_reversed", low=self.low, high=self.high)

    @property
    def median(self) -> float:
        return float(np.sqrt(self.low * self.high))

    @property
    def log_sd(self) -> float:
        return float(np.log(self.high / self.low) / (2 * ndtri(0.995)))


def _local_polynomials(nodes: Array, at: Array) -> Array:
    """The matrix that interpolates through the six nearest nodes. A wild far value does not spread."""
    near = np.clip(np.searchsorted(nodes, at) - 3, 0, nodes.size - 6)[:, None] + np.arange(6)
    weights = np.ones(near.shape)
    for shift in range(1, 6):
        other = nodes[np.roll(near, shift, axis=1)]
        weights *= (at[:, None] - other) / (nodes[near] - other)
    matrix = np.zeros((at.size, nodes.size))
    np.put_along_axis(matrix, near, weights, axis=1)
    return matrix


class Posterior:
    """`theta` has a row for each node, and `mass` their probabilities, in the shape of the grid."""

    @np.errstate(all="ignore")
    def __init__(
        self,
        surface: Surface,
        heights: Callable[[Array], Array],
        priors: dict[str, Prior],
        scatter: str,
        start: Array,
        cost: float,
        reach: float,
    ) -> None:
        """`heights` gives log-likelihoods without derivatives, each of `cost` terms. `reach` is a first guess at
        how many standard deviations the tails need."""
        parameters, size = surface.parameters, len(surface.parameters)
        self._surface, self._heights, self.parameters = surface, heights, parameters
        self._logged, self._mean, self._precision = np.zeros(size, dtype=bool), np.zeros(size), np.zeros(size)
        for name, prior in priors.items():
            j, link = parameters.place[name], parameters[name].link
            self._logged[j], working = not link.logged, link.working(prior.median)
            self._mean[j] = working if link.logged else np.log(working)
            self._precision[j] = (link.unit if link.logged else 1.0) ** 2 / prior.log_sd**2
        self._outer = parameters.free & np.array([each.name in (*priors, scatter) for each in parameters])
        self._inner, axes = parameters.free & ~self._outer, int(parameters.free.sum())
        require(axes <= _MOST_AXES, "prior_too_many_parameters", most=_MOST_AXES)
        self._lower = np.where(self._logged, -np.inf, parameters.lower)
        start = np.where(self._logged, self._mean, start)
        top = ascend(self._objective, start[None], self._lower, parameters.upper)
        self._mode, self._hessian = top.theta[0], top.hessian[0]
        nodes = int(np.clip(min(3e6 / cost, _MOST_NODES) ** (1 / axes), 13, 81))
        ends = np.full((axes, 2), reach)
        while top.reached[0] and ends.max() < _FARTHEST:
            try:
                self._lay_out([np.linspace(-low, high, nodes) for low, high in np.arcsinh(ends / 2)])
            except np.linalg.LinAlgError:
                break
            edges = np.array([[self.mass.take(end, axis).sum() for end in (0, -1)] for axis in range(axes)])
            if edges.max() < _EDGE_MASS:
                return
            ends = np.where(edges < _EDGE_MASS, ends, 2.5 * ends)
        raise NotEstimableError(Message("posterior_improper"))

    def _theta(self, phi: Array) -> Array:
        """A coefficient with a prior is integrated by its logarithm."""
        return np.where(self._logged, np.exp(phi), phi)

    def _log_prior(self, phi: Array) -> Array:
        return np.asarray(-0.5 * (phi - self._mean) ** 2 @ self._precision)

    def _objective(self, phi: Array, rows: Array) -> Derivatives:
        theta = self._theta(phi)
        loglik, gradient, hessian = self._surface.objective(theta, rows)
        slope = np.where(self._logged, theta, 1.0)
        diagonal = (gradient * theta * self._logged - self._precision)[:, None] * np.eye(phi.shape[1])
        return (
            loglik + self._log_prior(phi),
            gradient * slope - (phi - self._mean) * self._precision,
            hessian * slope[:, None] * slope[:, :, None] + diagonal,
        )

    def _lay_out(self, axes: Sequence[Array]) -> None:
        outer, inner, free, count = self._outer, self._inner, self.parameters.free, int(self._outer.sum())

        def stretched(some: Sequence[Array]) -> Array:
            grid = np.meshgrid(*(2 * np.sinh(u) for u in some), indexing="ij")
            return np.column_stack([each.ravel() for each in grid]) if some else np.zeros((1, 0))

        order = np.concatenate([np.flatnonzero(outer), np.flatnonzero(inner)])
        root = np.zeros((free.size, order.size))
        root[order] = np.linalg.cholesky(np.linalg.inv(-self._hessian[np.ix_(order, order)]))
        centres = self._mode + stretched(axes[:count]) @ root[:, :count].T
        lower, upper = (np.where(outer, centres, end) for end in (self._lower, self.parameters.upper))
        best = ascend(self._objective, centres, lower, upper, tolerance=1e-6, most_steps=60)
        information = -best.hessian[:, inner][:, :, inner]
        usable = best.reached & np.isfinite(information).all(axis=(1, 2))
        spectrum = np.linalg.eigvalsh(information[usable])
        usable[usable] = spectrum[:, 0] > 1e-12 * np.abs(spectrum[:, -1])
        information[~usable] = np.eye(int(inner.sum()))
        spread = np.linalg.cholesky(np.linalg.inv(information))
        volume = np.log(spread.diagonal(axis1=1, axis2=2)).sum(axis=1)
        rough = np.where(usable, best.loglik + volume, -np.inf)

        offsets = stretched(axes[count:])
        phi = np.repeat(best.theta[:, None], len(offsets), axis=1)
        phi[:, :, inner] += offsets @ spread.transpose(0, 2, 1)
        theta, height, counted = self._theta(phi), np.full(phi.shape[:2], -np.inf), rough > rough.max() - 30
        height[counted] = self._heights(theta[counted].reshape(-1, free.size)).reshape(-1, len(offsets))
        height = np.nan_to_num(height + self._log_prior(phi) + volume[:, None], nan=-np.inf)
        stretch = reduce(np.multiply.outer, map(np.cosh, axes))
        mass = np.exp(height - height.max()).reshape(stretch.shape) * stretch
        self.theta, self.mass = theta.reshape(-1, free.size), mass / mass.sum()

    def moments(self, name: str) -> tuple[float, float]:
        """Of a parameter's logarithm: how far its mean is from the prior's, and its variance, in the prior's units."""
        j, mass = self.parameters.place[name], self.mass.ravel()
        phi = np.log(np.maximum(self.theta[:, j], 1e-300)) if self._logged[j] else self.theta[:, j]
        mean = mass @ (z := (phi - self._mean[j]) * np.sqrt(self._precision[j]))
        return float(mean), float(mass @ (z - mean) ** 2)

    def _values(self, quantity: Quantity) -> Array:
        """At every node. A slow quantity is worked out at some, and interpolated."""
        nodes, axes = len(self.mass), self.mass.ndim
        count = min(int((1500 if quantity.slow else _MOST_NODES) ** (1 / axes)) + 1, nodes)
        some = np.linspace(0, nodes - 1, count).round().astype(int)
        theta = self.theta.reshape(*self.mass.shape, -1)[np.ix_(*[some] * axes)].reshape(count**axes, -1)
        values = np.clip(np.nan_to_num(quantity.value(theta), nan=1e6), -1e6, 1e6).reshape([count] * axes)
        for _ in range(axes * (count < nodes)):
            values = np.tensordot(values, _local_polynomials(some, np.arange(nodes)), (0, 1))
        return np.asarray(values)

    @np.errstate(all="ignore")
    def quantiles(self, quantity: Quantity, levels: Sequence[float]) -> list[float]:
        """On the quantity's working scale."""
        from scipy.optimize import brentq

        mass, nodes = self.mass, len(self.mass)
        values = self._values(quantity)
        middle = np.unravel_index(mass.argmax(), mass.shape)
        axis = int(np.argmax([abs(np.gradient(values, axis=k)[middle]) for k in range(mass.ndim)]))
        mass, values = (np.moveaxis(each, axis, -1).reshape(-1, nodes) for each in (mass, values))
        lines = mass.sum(axis=1) > 1e-10
        edges = np.linspace(0, nodes - 1, min(_MOST_CELLS // int(lines.sum()), 2000))
        values = values[lines] @ _local_polynomials(np.arange(nodes), edges).T
        mass = mass[lines] @ np.sinc((edges[1:] + edges[:-1]) / 2 - np.arange(nodes)[:, None])
        cells = np.abs(mass) > 1e-11
        low, mass = np.minimum(values[:, 1:], values[:, :-1])[cells], mass[cells] / mass[cells].sum()
        rate = 1 / np.maximum(np.abs(np.diff(values))[cells], 1e-12)

        def excess(spread: float, level: float) -> float:
            return float(mass @ np.clip((np.sinh(spread) - low) * rate, 0, 1)) - level

        return [float(np.sinh(brentq(excess, -18, 18, args=(level,), xtol=1e-9))) for level in levels]

    def estimate(self, quantity: Quantity, confidence: Confidence | None) -> Estimate:
        """The median, with equal-tailed credible bounds."""
        levels = {0: 0.5} | {
            side: 0.5 + side * quantity.orientation * (0.5 - confidence.tail)
            for side in (confidence.signs if confidence else ())
            if confidence
        }
        found, estimate = self.quantiles(quantity, list(levels.values())), Estimate(None)
        for side, working in zip(levels, found, strict=True):
            bound = quantity.bound_at(working)
            value = None if bound.value is None else float(quantity.report(bound.value))
            noted: tuple[Caution, ...] = (bound.caution,) if bound.caution and side else ()
            estimate = replace(estimate, **{("value", "upper", "lower")[side]: value}).noting(*noted)  # type: ignore[arg-type]
        return estimate
