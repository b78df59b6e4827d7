"""Life distributions with more than a scale and a shape. Their likelihoods can have several peaks, or none."""

from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar, Literal

import numpy as np

from ...messages import Message
from .._core.arrays import Array, finite, require
from .._core.dual import Dual, Values, choose
from .._core.errors import ModelError
from .._core.parameters import Link, LogOdds, Parameter
from .._core.roots import rising_root
from .._core.standard import SMALLEST_EXTREME, log_logistic, log_sum
from .distributions import DISTRIBUTIONS, SCATTER, Distribution, Rough

DEFECTIVE = "defective"
Defectives = float | Literal["fit"] | None
WEIBULL = DISTRIBUTIONS["weibull"]


class _Compound(Distribution):
    plain = False

    def score(self, w: Dual, p: Values) -> Array:
        return self.standard.score_of_tails(*(self.log_tail(w, p, side).value for side in (False, True)))

    def quantile(self, score: Dual, p: Values) -> Dual:
        """Infinite for a fraction that is never reached."""
        wanted = (-self.standard.log_tail(score, True)).log()
        return rising_root(lambda w, p: (-self.log_tail(w, p, True)).log() - wanted, p, 0.0)

    def shape_for(self, mean: float, cv: float) -> float:
        return np.nan


def _fraction(name: str) -> Parameter:
    return Parameter(name, -30.0, LogOdds.LIMIT, LogOdds())


class Weibull3(_Compound):
    """R(t) = exp(-((t - threshold) / eta)^beta). The threshold is its location.

    With beta below 1 the likelihood has no limit as the threshold nears the first failure. So beta is kept above 1,
    and only a peak inside that range is an estimate.
    """

    logged, local = False, True

    @property
    def keys(self) -> tuple[str, ...]:
        return "eta", "beta", "threshold"

    def _of_excess(self, w: Dual, p: Values) -> Dual:
        """ln((t - threshold) / eta), where that exists."""
        return choose(w.value > 0, w, Dual(np.ones(np.shape(w.value)))).log() - p["eta"]

    def log_density(self, w: Dual, p: Values) -> Dual:
        excess = self._of_excess(w, p)
        return choose(w.value > 0, WEIBULL.log_density(excess, p) - excess - p["eta"], Dual(-np.inf))

    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        before = Dual(np.where(survival, 0.0, -np.inf))
        return choose(w.value > 0, WEIBULL.log_tail(self._of_excess(w, p), p, survival), before)

    def score(self, w: Dual, p: Values) -> Array:
        return np.where(w.value > 0, WEIBULL.score(self._of_excess(w, p), p), self.standard.span[0])

    def quantile(self, score: Dual, p: Values) -> Dual:
        return (WEIBULL.quantile(score, p) + p["eta"]).exp()

    def mean(self, p: Values) -> Dual:
        return (WEIBULL.mean(p) + p["eta"]).exp()

    def parameters(self, shape: float | None, unit: float = 1.0) -> list[Parameter]:
        (scatter,) = WEIBULL.parameters(shape)
        require(shape is None or shape > 1, "threshold_needs_wear_out")
        limited = replace(scatter, lower=-np.log(300.0), upper=-np.log(1.001), guarded=False)
        return [limited if scatter.free else scatter, Parameter("eta", link=Link(1.0, np.log(unit), True))]

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        """From thresholds near the first failure to far below it, each with the Weibull that suits what is left."""
        found, first = list[tuple[float, ...]](), rough.residual[rough.failed].min()
        for threshold in first - np.ptp(rough.residual[rough.failed]) * np.geomspace(0.001, 3, 8):
            later = rough.residual > threshold
            y, counts, failed = (
                np.log(rough.residual[later] - threshold),
                rough.counts[later],
                rough.failed[later],
            )
            scatter = float(np.log(np.clip(y[failed].std(), 0.01, 1.1)))
            rest = Rough(y, counts, failed, 0.0, scatter if rough.held is None else rough.held, rough.held)
            eta, scatter = WEIBULL.starts(rest)[0]
            found.append((threshold, scatter, eta))
        return found


class WeibullMixture(_Compound):
    """R(t) = share · exp(-(t/eta1)^beta1) + (1 - share) · exp(-(t/eta2)^beta2), with eta1 < eta2.

    The likelihood has no limit as one part shrinks onto a single failure. So the shapes are kept below 50, and only
    a peak inside that range is an estimate.
    """

    local = True
    relative: ClassVar[tuple[str, ...]] = ("eta2",)

    @property
    def keys(self) -> tuple[str, ...]:
        return "share", "eta1", "beta1", "eta2", "beta2"

    @staticmethod
    def _weighted(first: Dual, second: Dual, p: Values) -> Dual:
        return log_sum(first + log_logistic(p["share"]), second + log_logistic(-p["share"]))

    def log_density(self, w: Dual, p: Values) -> Dual:
        second = WEIBULL.log_density(w - p["eta2"], {SCATTER: p["beta2"]})
        return self._weighted(WEIBULL.log_density(w, p), second, p)

    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        second = WEIBULL.log_tail(w - p["eta2"], {SCATTER: p["beta2"]}, survival)
        return self._weighted(WEIBULL.log_tail(w, p, survival), second, p)

    def mean(self, p: Values) -> Dual:
        return self._weighted(WEIBULL.mean(p), WEIBULL.mean({SCATTER: p["beta2"]}) + p["eta2"], p)

    def parameters(self, shape: float | None, unit: float = 1.0) -> list[Parameter]:
        require(shape is None, "mixture_shapes_not_held")
        first = Parameter(SCATTER, -np.log(50.0), -np.log(0.05), Link(-1.0, logged=True))
        share = replace(_fraction("share"), lower=-12.0, upper=12.0)
        return [first, share, Parameter("eta2", 0.0, 40.0), replace(first, name="beta2")]

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        """The failures split into early and late at several places, with each part narrow or wide."""
        order = np.argsort(rough.residual[rough.failed])
        y, counts = rough.residual[rough.failed][order], rough.counts[rough.failed][order]
        failed, found = counts.sum() / rough.counts.sum(), list[tuple[float, ...]]()
        for split in (0.1, 0.25, 0.5, 0.75, 0.9):
            early, late = np.interp([0.6 * split, 0.6 + 0.4 * split], counts.cumsum() / counts.sum(), y)
            late += np.exp(rough.scatter) * (1 - failed)
            for first, second in product((-1.5, -0.2), repeat=2):
                odds = LogOdds().working(split * failed)
                found.append(
                    (early, rough.scatter + first, odds, late - early + 0.01, rough.scatter + second)
                )
        return found


@dataclass(frozen=True)
class WithDefectives(_Compound):
    """F(t) = defective · G(t): only a fraction of the units can fail, and their lives follow G."""

    of: Distribution = WEIBULL
    held: float | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        return *self.of.keys, DEFECTIVE

    def log_density(self, w: Dual, p: Values) -> Dual:
        return self.of.log_density(w, p) + log_logistic(p[DEFECTIVE])

    def log_tail(self, w: Dual, p: Values, survival: Array | bool) -> Dual:
        defective = self.of.log_tail(w, p, survival) + log_logistic(p[DEFECTIVE])
        return log_sum(defective, log_logistic(-p[DEFECTIVE]) + np.where(survival, 0.0, -np.inf))

    def mean(self, p: Values) -> Dual:
        return Dual(np.inf + p[DEFECTIVE].value)

    def parameters(self, shape: float | None, unit: float = 1.0) -> list[Parameter]:
        fraction = _fraction(DEFECTIVE).held_at(self.held and LogOdds().working(self.held))
        return [*self.of.parameters(shape, unit), fraction]

    def starts(self, rough: Rough) -> list[tuple[float, ...]]:
        """From few defectives, which have all failed, to nearly all units being defective."""
        failed = rough.failed
        least = min(rough.counts @ failed / rough.counts.sum(), 0.9)
        alone = rough._replace(
            residual=rough.residual[failed], counts=rough.counts[failed], failed=failed[failed]
        )
        return [
            (*self.of.starts(sample)[0], LogOdds().working(self.held or fraction))
            for sample, fraction in ((alone, least), (alone, least**0.7), (rough, least**0.3), (rough, 0.99))
        ]


COMPOUND: dict[str, Distribution] = {
    each.name: each
    for each in (
        Weibull3(
            "weibull3",
            "threshold",
            "beta",
            SMALLEST_EXTREME,
            "three-parameter Weibull, 三参数威布尔, Weibull 3P",
            -1,
        ),
        WeibullMixture(
            "weibull_mixture",
            "eta1",
            "beta1",
            SMALLEST_EXTREME,
            "Weibull mixture, 混合威布尔, mixed Weibull",
            -1,
        ),
    )
}
FITTED = DISTRIBUTIONS | COMPOUND
"""All that can be fitted."""


def with_defectives(kind: Distribution, defective: Defectives) -> Distribution:
    if defective is None or defective == 1:
        return kind
    require(kind.plain and kind.logged, "no_defectives_for", distribution=kind.name)
    held = None if defective == "fit" else float(finite(defective, DEFECTIVE))
    require(held is None or 1e-12 < held < 1, "defective_out_of_range")
    names = kind.name, kind.scale_name, kind.shape_name
    return WithDefectives(*names, kind.standard, kind.titles, kind.shape_power, kind, held)


def fitted_named(name: str) -> Distribution:
    if not isinstance(name, str) or name not in FITTED:
        raise ModelError(Message("unknown_distribution", name=name, choices=tuple(FITTED)))
    return FITTED[name]
