"""Planning an accelerated test."""

from dataclasses import dataclass, replace
from functools import partial

from ...messages import Message
from ...models import AcceleratedPlan, Confidence, Estimate, plan_test
from .. import _examples
from .._cache import witness
from .._errors import InputError
from .._figures.steps import planned_test
from .._options import BOUNDS, Option, Options, show
from .._reader import values
from .._reader.conditions import read_conditions
from .._reader.grid import Cell, Grid
from .._reader.steps import PlanRecords, read_plan
from .._reader.text import plain
from .._reader.units import from_kelvin
from .._registry import Argument, function
from .._results import Rows, table_result
from .accelerated import CATEGORY
from .life_options import ACCELERATED, SHAPES, held_shape


@dataclass(frozen=True)
class PlanEvidence:
    records: PlanRecords
    plan: AcceleratedPlan
    use: float
    life: float


def _optimum(cell: Cell) -> str:
    # A spreadsheet takes 4:2:1, typed in a cell of its own, for a time of day.
    if plain(str(cell)) in ("4:2:1", "4:02:01", "04:02:01") or (
        isinstance(cell, float) and abs(cell * 86400 - 14521) < 0.01
    ):
        return "4:2:1"
    return values.choice("two_level", "4:2:1", synonyms={"4:2:1": "421 compromise"})(cell)


@function(
    CATEGORY,
    "table",
    Argument("plan", "A row for each level: temperature, count and time.", None, table="plan"),
    ACCELERATED,
    Argument("use", 'The temperature of use: °C, or as in "303 K".', None),
    options=(
        Option("ea", "The guessed activation energy, in eV. Needed.", values.energy),
        Option(
            "life", "The guessed life at the temperature of use, in the plan's unit. Needed.", values.duration
        ),
        Option("p", "The fraction failed at that life: 0.1 by default.", values.fraction, 0.1),
        *(replace(each, help=each.help.replace("Holds", "Guesses")) for each in SHAPES),
        Option(
            "optimise",
            "two_level or 4:2:1 keeps the highest temperature, the units and the time, and chooses the rest.",
            _optimum,
        ),
        *(replace(each, applies=None) for each in BOUNDS[:2]),
        show(chart="life against temperature, with the levels and the bounds to expect"),
    ),
    example=lambda: (_examples.oven_plan(), "weibull", 25, "ea=0.7; beta=2; life=150000"),
)
def alt_plan(plan: Grid, distribution: str, use: Grid, options: Options) -> Rows:
    """How precisely a planned Arrhenius test would estimate the life in use, and the failures to expect at each level.

    The bounds would lie at the estimate divided and multiplied by precision_factor.
    """
    records = read_plan(plan)
    use.single()
    (at,) = read_conditions(use, records.scale, ["temperature"])
    if not at or at.temperature is None or at.rh is not None or at.stress is not None:
        raise InputError(Message("call_plan_use"))
    if missing := tuple(f"{name}=" for name in ("ea", "life") if options[name] is None):
        raise InputError(Message("call_plan_guesses", options=missing))
    life = options["life"].measured_in(records.time_unit, "life")
    found = plan_test(
        records.stresses["temperature"],
        records.count,
        records.time,
        distribution,
        use_temperature=at.temperature,
        ea=options["ea"],
        life=life,
        shape=held_shape(distribution, options),
        p=options["p"],
        optimise=options["optimise"],
        confidence=Confidence(options["confidence"], options["sides"]),
    )
    witness(PlanEvidence(records, found, at.temperature, life))
    entries: dict[str, Estimate | float] = {
        "se_log_life": found.se_log_life,
        "precision_factor": found.precision_factor,
    }
    for k, (level, units, failures) in enumerate(
        zip(found.temperature, found.units, found.failures, strict=True), 1
    ):
        entries |= {
            f"temperature_{k}": from_kelvin(level, records.scale),
            f"units_{k}": units,
            f"failures_{k}": failures,
        }
    remarks = tuple(each for each in found.cautions if each.severity == "remark")
    entries["se_ea"] = Estimate(found.se_ea, cautions=remarks)
    result = table_result(
        entries, (*(each for each in found.cautions if each not in remarks), *records.cautions)
    )
    return replace(
        result, shows={"chart": partial(planned_test, records, found, at.temperature, life, options["p"])}
    )
