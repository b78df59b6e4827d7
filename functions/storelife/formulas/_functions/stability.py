"""Shelf life by ICH Q1E."""

from dataclasses import dataclass, replace

from ... import models
from ...messages import Message
from ...models import Caution, Limits, RelativeLimits, ShelfLife
from .. import _examples
from .._cache import witness
from .._errors import InputError
from .._figures import others as figures
from .._options import Option, Options, one_of, show
from .._reader import values
from .._reader.grid import Cell, Grid
from .._reader.readings import ReadingRecords, read_readings
from .._reader.thresholds import about_per_cent, read_threshold
from .._reader.units import DAYS, time_unit_name
from .._registry import Argument, function
from .._results import Rows, table_result
from .path_fits import as_typed
from .screening import CATEGORY, TIME_ZERO, about_reading


@dataclass(frozen=True)
class StabilityEvidence:
    records: ReadingRecords
    result: ShelfLife
    confidence: float
    sides: int


@function(
    CATEGORY,
    "table",
    Argument(
        "data",
        "batch, time and value, at one storage condition; or a time column, then a column for each batch.",
        None,
        table="readings",
    ),
    Argument("limit", 'The acceptance limit, or limit text such as "≥95" or "95~105".', as_typed),
    options=(
        Option(
            "confidence",
            "0.95 by default: one-sided for one limit, two-sided for two.",
            values.confidence,
            0.95,
        ),
        Option(
            "pooling", "The level of the tests for pooling batches: 0.25 by default.", values.fraction, 0.25
        ),
        one_of(
            "mse",
            "For batches that do not pool, their scatter is pooled (default) or each one's own.",
            "pooled",
            "own",
        ),
        TIME_ZERO,
        show(
            chart="the batches with the bound that sets the shelf life",
            cap="a sentence, if Q1E allows less to be claimed",
        ),
    ),
    example=lambda: (_examples.potency(), "≥95"),
)
def stability_shelf_life(data: Grid, typed: Cell, options: Options) -> Rows:
    """The shelf life by ICH Q1E: when the confidence bound on the worst batch's mean meets the limit."""
    records = read_readings(data, options["time_zero"], by_batch=True, censoring=True)
    readings, unit = records.data(), records.sources["value"].stated_unit
    if isinstance(limit := read_threshold(typed, unit, "limit"), RelativeLimits):
        raise InputError(Message("call_q1e_needs_limit"))
    month = DAYS["months"] / DAYS[records.time_unit] if records.time_unit in DAYS else None
    found = models.shelf_life(
        readings,
        limit,
        confidence=options["confidence"],
        pooling=options["pooling"],
        mse=options["mse"],
        month=month,
    )
    two_sided = isinstance(limit, Limits) and None not in (limit.lower, limit.upper)
    witness(StabilityEvidence(records, found, options["confidence"], 1 + two_sided))
    names = ("shelf_life", "model", "p_slopes", "p_intercepts", "worst_batch", "limit", "intercept", "slope")
    doubt = about_per_cent(typed, unit, found.intercept, relative=False)
    past = (
        []
        if records.censored is None
        else [Caution.of("q1e_past_detection", n=int((records.censored != 0).sum()))]
    )
    noted = (*doubt, *found.cautions, *past, *about_reading(records, options))
    result = table_result({name: getattr(found, name) for name in names}, noted)
    over = found.cap and found.shelf_life > found.cap
    cap = (
        Message("over_cap", cap=found.cap, unit=time_unit_name(records.time_unit or "months")) if over else ""
    )
    return replace(
        result, shows={"chart": lambda: figures.shelf_life(records, found, limit), "cap": lambda: cap}
    )
