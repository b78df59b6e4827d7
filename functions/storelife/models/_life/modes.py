"""Independent failure modes in series:  R(t) = Π R_mode(t).

Each mode is fitted with the others' failures as suspensions. The likelihood of all is the product of theirs.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ...messages import Message
from .._core.arrays import Array, require
from .._core.cautions import Caution, Status, gravest_first, status_of
from .._core.conditions import NO_CONDITIONS, Conditions
from .._core.errors import NotEstimableError
from .._core.findings import Question
from .._core.joint import joint_maximum
from .._core.quantity import Quantity
from .._core.results import Confidence
from .._core.surface import Maximum
from . import cautions
from .answers import Answers
from .compound import fitted_named
from .data import LifeData, life_data
from .fit import LifeFit, corrected_aic, fit_life
from .fitted import FittedLife
from .stress import NO_STRESS, StressModel
from .survivors import FurtherLife, Law


@dataclass(frozen=True)
class ModeFit(Answers):
    """The result of `fit_modes`. Its answers are those of a unit that can fail by any of the `fits`."""

    data: LifeData
    fits: dict[str, LifeFit]

    def __reduce__(self) -> tuple[Callable[..., "ModeFit"], tuple[object, ...]]:
        return ModeFit, (self.data, self.fits)

    @property
    def loglik(self) -> float:
        """It includes which mode each failure had, so it cannot be compared with that of a pooled fit."""
        return sum(fit.loglik for fit in self.fits.values())

    @property
    def aicc(self) -> float | None:
        return corrected_aic(self.loglik, sum(fit.parameters for fit in self.fits.values()), self.data.units)

    def law(self, use: Conditions = NO_CONDITIONS) -> FurtherLife:
        return FurtherLife([fit.law(use) for fit in self.fits.values()])

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        noted = [caution for fit in self.fits.values() for caution in cautions.about_fit(fit._fitted)]
        if removed := tuple(name for name in self.data.modes if name not in self.fits):
            noted.append(Caution.of("modes_removed", names=removed))
        noted += [Caution.of("modes_inspected")] * self.data.has_intervals
        return gravest_first((*self._weighed(*next(iter(self.fits.values()))._usual_questions), *noted))

    @property
    def status(self) -> Status:
        return status_of(self.cautions)

    @property
    def _fits(self) -> Sequence[FittedLife]:
        return [fit._fitted for fit in self.fits.values()]

    @cached_property
    def _maximum(self) -> Maximum:
        maxima = [fit.maximum for fit in self._fits]
        return joint_maximum(maxima) if len(maxima) > 1 else maxima[0]

    @property
    def _working(self) -> Array:
        return self.data.suspended

    def _weighed(self, *questions: Question[Law]) -> list[Caution]:
        """A mode's misfit counts by how far it moves the answer for the whole unit."""
        found = []
        for name, fit in self.fits.items():
            others = [each.law(questions[0].use) for each in self.fits.values() if each is not fit]
            asked = (
                replace(
                    each,
                    name=Message("with_mode", what=each.name, mode=name),
                    answer=partial(_beside, each.answer, others),
                )
                for each in questions
            )
            found += fit._weighed(*asked)
        return found

    def _advice(self, quantity: Quantity, confidence: Confidence) -> Iterator[Caution]:
        name, fit = min(self.fits.items(), key=lambda each: each[1].data.failures)
        if confidence.bounds != "calibrated" and fit.data.failures < cautions.FEW_FAILURES:
            yield Caution.of("few_failures_of_mode", failures=fit.data.failures, mode=name)


def _beside(answer: Callable[[Law], float], others: Sequence[Law], law: Law) -> float:
    return answer(FurtherLife([law, *others]))


def fit_modes(
    data: LifeData,
    distribution: str,
    *,
    model: StressModel | str = NO_STRESS,
    shape: float | None = None,
    without: str | Iterable[str] = (),
) -> ModeFit:
    """Fits each of the data's modes, except those that are designed out. Each has its own coefficients and shape."""
    data, removed = life_data(data), {without} if isinstance(without, str) else set(without)
    require(fitted_named(distribution).plain, "no_modes_for", distribution=distribution)
    require(removed <= set(data.modes), "unknown_choice", name="without", choices=tuple(data.modes))
    if not data.failures:
        raise NotEstimableError(Message("no_failures_to_fit"))
    require(len(removed) < len(data.modes), "no_mode_left")
    require(len(data.modes) - len(removed) <= 12, "too_many_modes", most=12)
    fits = {}
    for name in (name for name in data.modes if name not in removed):
        try:
            fits[name] = fit_life(data.of_mode(name).merged(), distribution, model=model, shape=shape)
        except NotEstimableError as error:
            raise NotEstimableError(Message("in_mode", mode=name, reason=error.words)) from None
    return ModeFit(data, fits)
