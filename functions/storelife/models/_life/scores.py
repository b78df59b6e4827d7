"""Score statistics: one pass over the data shows which rivals could not fit clearly better, and need no fit."""

import numpy as np
from scipy.special import chdtri

from .._core.arrays import Array
from .._core.findings import LEVELS
from .fitted import FittedLife
from .likelihood import Likelihood

_MARGIN = 2.2
"""A likelihood ratio of moderate size is at most about twice its score statistic."""
_MARGINS = {"common_shape": 1.4}
"""That for shapes which differ between levels is seldom above it."""


def score_statistic(gradient: Array, hessian: Array) -> float:
    """g' (-H)⁻¹ g, or infinity where the likelihood is not concave, and so says nothing of its maximum."""
    try:
        half = np.linalg.solve(np.linalg.cholesky(-hessian), gradient)
    except np.linalg.LinAlgError:
        return np.inf
    return statistic if (statistic := float(half @ half)) >= 0 else np.inf


def is_slight(statistic: float, df: int, check: str) -> bool:
    return bool(statistic * _MARGINS.get(check, _MARGIN) < chdtri(df, LEVELS[check]))


class Scores:
    """Derivatives of each observation's log-likelihood by its residual w and by the scatter s, at the maximum."""

    def __init__(self, fit: FittedLife) -> None:
        problem = fit.problem
        self.x = (
            problem.design.x[problem.reached] if problem.clock else np.vstack([b.x for b in problem.blocks])
        )
        likelihood = Likelihood(problem.distribution, problem.own, problem.blocks)
        self._terms = likelihood.by_observation(fit.maximum.theta) if problem.plain else None
        self._shape = np.ones((len(self.x), int(not problem.shape_held)))

    def statistic(self, of_scale: Array, of_shape: Array | None = None) -> float:
        """For a rival in which ln(scale) and s may move along these columns. Infinite if only a fit can tell."""
        if self._terms is None:
            return np.inf
        a, b = of_scale.T, (self._shape if of_shape is None else of_shape).T
        _, w, s, ww, ws, ss = self._terms
        hessian = np.empty((len(a) + len(b),) * 2)
        hessian[: len(a), : len(a)], hessian[len(a) :, len(a) :] = (a * ww) @ a.T, (b * ss) @ b.T
        hessian[: len(a), len(a) :] = mixed = -(a * ws) @ b.T
        hessian[len(a) :, : len(a)] = mixed.T
        return score_statistic(np.concatenate([-a @ w, b @ s]), hessian)
