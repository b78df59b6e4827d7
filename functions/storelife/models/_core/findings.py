"""What a fit's own checks find, and how grave that is for the question asked.

A check is a test of the model against a rival. A finding is a test that the data fail. It is `unsafe` if
the rival's answer is clearly worse than the model's, and a `caution` if the answer hardly moves.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeVar

from scipy.special import chdtr, chdtrc, fdtrc

from ...messages import Message
from .cautions import Caution
from .conditions import STRESS_WORDS, Conditions
from .errors import ModelError
from .exposure import ZERO_CELSIUS

Model = TypeVar("Model")

LEVELS = {
    "curvature": 0.05,
    "goodness_of_fit": 0.04,
    "goodness_of_fit_under_stress": 0.01,
    "contradicted": 0.01,
    "common_shape": 0.01,
    "path_form": 0.005,
    "rates_differ": 0.005,
    "lack_of_fit": 0.005,
    "outliers": 0.005,
    "groups_differ": 0.005,
    "lots_differ": 0.001,
    "starts_differ": 0.001,
    "rates_follow_starts": 0.001,
    "too_few_failed": 0.001,
    "profiles_differ": 0.005,
    "prior_conflict": 0.05,
}
"""The p-value below which each check is reported. About half of the false alarms err on the safe side, and
those are only cautions, so all checks together call under 5 % of sound data unsafe. Most of that goes to the
faults that move a life most while showing least."""
DECISIVE = 0.001
"""Below this p-value, a model is also unsafe where it understates the life, or where the effect is unknown."""
MATERIAL = {"life": 1.25, "reliability": 1.5, "change": 1.25, "shelf_life": 1.05}
"""The factor by which an answer must move: the life, the odds of failure, or the change in the reading."""
UNKNOWN_EFFECT = Message("effect_unknown")
_LEAST_FRACTION = 0.001
"""Fractions failed that both lie far below this do not differ in practice."""


@dataclass(frozen=True)
class RatioTest:
    """A likelihood-ratio test. All None where the data allow none."""

    statistic: float | None = None
    df: int | None = None
    p_value: float | None = None
    cautions: tuple[Caution, ...] = ()

    @classmethod
    def impossible(cls, reason: Message) -> "RatioTest":
        return cls(cautions=(Caution.of("no_test", reason=reason),))


@dataclass(frozen=True)
class Question(Generic[Model]):
    """What was asked of a fit, in a form that can be put to its rivals."""

    name: Message
    use: Conditions
    answer: Callable[[Model], float]
    kind: Literal["life", "reliability", "change", "shelf_life"] = "life"
    start: float = 0.0
    """Of a change: the reading that it is measured from."""

    def overstatement(self, own: float, rival: float) -> float:
        """How much better the model's answer is than the rival's: 1 is just material, and negative is worse."""
        if self.kind == "reliability":
            own, rival = ((each + _LEAST_FRACTION) / (1 - each + _LEAST_FRACTION) for each in (own, rival))
        elif self.kind == "change":
            own, rival = (rival - self.start) / ((own - self.start) or math.inf), 1.0
            own = own if own else 1.0
        return (math.log(max(own, 1e-300)) - math.log(max(rival, 1e-300))) / math.log(MATERIAL[self.kind])


@dataclass(frozen=True)
class Finding(Generic[Model]):
    caution: Caution
    """Its wording has the field `effect`."""
    p_value: float
    rival: Callable[[Conditions], tuple[Message, Model]] | None
    """The model to believe instead at the conditions of use, and its name. None if the caution stands as it is."""
    least_move: float = 0.0
    """Where the evidence is only a pattern, and no test: a smaller overstatement is not worth a word."""
    may_be_unsafe: bool = True
    worse_rival: Callable[[Conditions], tuple[Message, Model]] | None = None
    """Where the rival is itself uncertain: one that the data allow as well, which counts if it is materially worse."""

    def weighed(self, question: Question[Model], model: Model) -> Caution | None:
        if self.rival is None:
            return self.caution
        caution = self._against(self.rival, question, model)
        if self.worse_rival and caution and caution.severity != "unsafe":
            worse = replace(self, p_value=1.0)._against(self.worse_rival, question, model)
            return worse if worse and worse.severity == "unsafe" else caution
        return caution

    def _against(
        self, rival_at: Callable[[Conditions], tuple[Message, Model]], question: Question[Model], model: Model
    ) -> Caution | None:
        try:
            name, rival = rival_at(question.use)
            own, other = question.answer(model), question.answer(rival)
        except ModelError:
            own = other = math.nan
        if math.isnan(own - other):
            unsafe = self.p_value < DECISIVE and not self.least_move
            return self.caution.graded("unsafe" if unsafe and self.may_be_unsafe else "caution")
        move = question.overstatement(own, other)
        if self.least_move and move < self.least_move:
            return None
        unsafe = move >= 1 or (move <= -2 and self.p_value < DECISIVE)
        if not math.isfinite(other):
            effect = Message("effect_never", rival=name)
        elif not math.isfinite(own):
            effect = Message("effect_reached", rival=name, what=question.name, other=other)
        elif math.isclose(own, other, rel_tol=5e-4) and abs(move) < 0.1:
            effect = Message("effect_slight")
        elif question.kind in ("life", "shelf_life"):
            effect = Message("effect_on_life", rival=name, what=question.name, other=other, own=own)
        else:
            effect = Message("effect_on_value", rival=name, what=question.name, other=other, own=own)
        return self.caution.amended(effect=effect).graded(
            "unsafe" if unsafe and self.may_be_unsafe else "caution"
        )


def weigh(findings: Iterable[Finding[Model]], model: Model, *questions: Question[Model]) -> list[Caution]:
    """Each finding, as it bears on the first of the questions for which it is gravest."""
    cautions = []
    for finding in findings:
        if each := [caution for question in questions if (caution := finding.weighed(question, model))]:
            cautions.append(next((caution for caution in each if caution.severity == "unsafe"), each[0]))
    return cautions


def contradicted(
    held: str, name: str | None, value: float | None, p_value: float, freed: str | None = None
) -> Caution:
    """That the data give this parameter another value than the option `held` does.

    `freed` is the option that sets it free, if leaving that one out would not.
    """
    remedy, p = Message("write_option", option=freed) if freed else Message("leave_it_out"), shown_p(p_value)
    return Caution.of(
        "contradicted", held=held, name=name, value=value, p=p, effect=UNKNOWN_EFFECT, remedy=remedy
    )


def curved(stress: str, p_value: float) -> Caution:
    """That ln(life), or ln(rate), is not straight along this stress's axis."""
    plot = (
        Message("arrhenius_plot")
        if stress == "temperature"
        else Message("stress_plot", stress=STRESS_WORDS[stress])
    )
    return Caution.of("curvature", plot=plot, p=shown_p(p_value), effect=UNKNOWN_EFFECT)


def unweighed(findings: Iterable[Finding[Model]]) -> list[Caution]:
    """For a bound without an estimate. It hangs on the model's shape, so any test that fails makes it unsafe."""
    return [
        each.caution.graded("unsafe" if each.may_be_unsafe and not each.least_move else "caution")
        for each in findings
    ]


def ratio_p_value(gain: float, df: int, size: float | None = None, coefficients: int = 0) -> float:
    """The p-value of a gain in log-likelihood from `df` more coefficients of the mean.

    With few observations chi-square is too ready to reject. Given their number, `size`, and the rival's number
    of coefficients, this is the F test that is exact for normal regression: 2 gain = size ln(1 + df F / left).
    """
    statistic = max(2 * gain, 0.0)
    if size is None:
        return float(chdtrc(df, statistic))
    if (left := size - coefficients) < 1:
        return 1.0
    return float(fdtrc(df, left, math.expm1(min(statistic / size, 700.0)) * left / df))


def scatter_p_value(gain: float, wider: bool, size: float, coefficients: int) -> float:
    """The same for a held scatter, two-sided: 2 gain = size (c - 1 - ln c), and size · c is chi-square."""
    if (left := size - coefficients) < 1 or gain < 1e-9:
        return 1.0
    excess = min(2 * gain / size, 600.0)
    # Newton's method in ln c, from a start beyond the root of this convex function.
    reach = excess + math.sqrt(2 * excess)
    log_ratio = math.log1p(reach) if wider else -reach
    for _ in range(6):
        log_ratio -= (math.expm1(log_ratio) - log_ratio - excess) / math.expm1(log_ratio)
    ratio = math.exp(log_ratio)
    return 2 * min(float(chdtr(left, size * ratio)), float(chdtrc(left, size * ratio)))


def shown_p(p_value: float) -> str:
    return (
        f"p = {p_value:.2g}" if p_value >= 1e-3 else f"p = {p_value:.0e}" if p_value > 1e-99 else "p < 1e-99"
    )


def shown_level(stress: str, level: float) -> str:
    """As users state it: °C and per cent."""
    if stress == "temperature":
        return f"{level - ZERO_CELSIUS:.4g} °C"
    return f"{100 * level:.4g} % RH" if stress == "rh" else f"{level:.4g}"


def at_use(what: Message, use: Conditions) -> Message:
    """The name of a question that the user did not ask, with its conditions."""
    levels = tuple(shown_level(stress, level) for stress, level in vars(use).items() if level is not None)
    return Message("at_conditions", what=what, conditions=levels) if levels else what
