"""The segmented Arrhenius-Peck model of Wang et al. (2024): its two estimators, and its two rivals."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...messages import Message
from .._core.arrays import require
from .._core.cautions import Caution
from .._core.conditions import Conditions
from .._core.errors import ModelError
from .._core.exposure import above
from .._core.results import DEFAULT_CONFIDENCE, Confidence, Estimate
from .data import LifeData, life_data
from .fit import LifeFit, fit_life
from .stress import StressModel, model_of, stress_model


@dataclass(frozen=True)
class SegmentedFit:
    """`fit` gives the estimates and `joint` the bounds. They are one fit unless the method is staged."""

    fit: LifeFit
    joint: LifeFit

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return self.fit.cautions

    def estimates(
        self, keys: list[str], confidence: Confidence | None = DEFAULT_CONFIDENCE
    ) -> dict[str, Estimate]:
        found = self._read(lambda fit, wanted: list(fit.estimates(keys, wanted).values()), confidence)
        return dict(zip(keys, found, strict=True))

    def life(
        self,
        use: Conditions,
        p: float | None = None,
        confidence: Confidence | None = DEFAULT_CONFIDENCE,
        *,
        age: float = 0.0,
    ) -> Estimate:
        """The mean life, or the quantile `p`."""
        return self._read(
            lambda fit, wanted: (
                [fit.mean(use, wanted, age=age)] if p is None else fit.quantiles(p, use, wanted, age=age)
            ),
            confidence,
        )[0]

    def _read(
        self, read: Callable[[LifeFit, Confidence | None], list[Estimate]], confidence: Confidence | None
    ) -> list[Estimate]:
        bounded = read(self.joint, confidence)
        if self.fit is self.joint:
            return bounded
        # Bounds with the first stage's energy held would pass it off as known.
        caution = Caution.of("joint_bounds")
        return [
            replace(joint, value=staged.value, cautions=(*joint.cautions, caution))
            for staged, joint in zip(read(self.fit, None), bounded, strict=True)
        ]


def _segment(data: LifeData, model: StressModel, dry: bool) -> LifeData:
    require(model.critical_temperature is not None, "not_segmented")
    rows = above(data.stresses["temperature"], model.critical_temperature or 0.0) == dry
    side = Message("above") if dry else Message("at_or_below")
    require(rows.any(), "segment_untested", side=side)
    return data.select(rows)


def _restricted_like(name: str, model: StressModel) -> StressModel:
    rival = stress_model(name)
    for coefficient in model.limits.keys() & rival.coefficients:
        rival = rival.limiting(coefficient, *model.limits[coefficient])
    return rival


def fit_segmented(
    data: LifeData,
    model: StressModel,
    distribution: str = "exponential",
    *,
    shape: float | None = None,
    staged: bool = False,
) -> SegmentedFit:
    """`staged` takes the activation energy from the dry levels alone, then fits the rest with it held."""
    joint = fit_life(data, distribution, model=model, shape=shape)
    data, model = joint.data, joint.model
    if not staged:
        return SegmentedFit(joint, joint)
    try:
        dry = fit_life(
            _segment(data, model, True), distribution, model=_restricted_like("arrhenius", model), shape=shape
        )
    except ModelError as error:
        raise type(error)(Message("staged_dry_first", reason=error.words)) from None
    second = fit_life(
        data, distribution, model=model.holding("ea_ev", dry.coefficients["ea_ev"]), shape=shape
    )
    return SegmentedFit(second, joint)


def fit_rival(
    data: LifeData,
    model: StressModel,
    name: str,
    distribution: str = "exponential",
    *,
    shape: float | None = None,
) -> LifeFit:
    """`arrhenius` on the dry levels or `peck` on the humid ones, under the segmented model's limits."""
    model = model_of(model)
    segment = _segment(life_data(data), model, dry=name == "arrhenius")
    return fit_life(segment, distribution, model=_restricted_like(name, model), shape=shape)
