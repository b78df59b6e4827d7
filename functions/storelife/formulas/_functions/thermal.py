"""Thermal endurance."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ... import models
from ...messages import Message
from ...models import Caution, Estimate, RelativeLimits, ThermalIndex
from ...models.internal import NOT_IN_MODEL, batch_names
from .. import _examples
from .._cache import witness
from .._errors import InputError, quoted
from .._figures.thermal import endurance, index_readings
from .._options import BOUNDS, Option, Options, one_of, show
from .._reader import values
from .._reader.grid import Cell, Grid
from .._reader.readings import ReadingRecords, read_readings
from .._reader.thresholds import Threshold, is_share, read_threshold
from .._reader.units import DAYS, Scale, Temperature, from_kelvin, time_unit_name, without_data
from .._registry import Argument, function
from .._results import Rows, scaled, table_result
from .path_fits import PathEvidence, as_typed, shared_path
from .screening import CATEGORY, READINGS, TIME_ZERO, about_reading


@dataclass(frozen=True)
class IndexEvidence:
    records: ReadingRecords
    result: ThermalIndex
    life: float
    """That the index is for, in the data's unit."""
    use: float | None


def _end_point(typed: Cell, records: ReadingRecords) -> tuple[Threshold, list[Caution]]:
    """End points are usually stated as a share of the initial value, so the note says how one was read."""
    unit, start = (
        records.sources["value"].stated_unit,
        float(records.value[records.time == records.time.min()].mean()),
    )
    per_cent = is_share(typed, unit)
    if not isinstance(limit := read_threshold(typed, unit or "%" * per_cent, "end_point"), float):
        return limit, []
    if per_cent or (0 < limit < 1 < records.value.min()):
        share = limit / 100 if per_cent else limit
        return RelativeLimits.by(share - 1, "ratio"), [
            Caution.of("read_as_share_of_initial", typed=quoted(typed), percent=100 * share)
        ]
    if not 20 <= limit < min(100, start) or abs(start - 100) <= 0.5:
        return limit, []
    caution = Caution.of("read_as_end_value", value=limit, percent=100 * limit / start)
    # With its sign, it is as likely to be a share. The bare number confirms the reading.
    return limit, [caution.graded("unsafe") if is_share(typed, "") else caution]


def _in_scale(estimate: Estimate, scale: Scale) -> Estimate:
    value, lower, upper = (
        each and from_kelvin(each, scale) for each in (estimate.value, estimate.lower, estimate.upper)
    )
    return replace(estimate, value=value, lower=lower, upper=upper)


@function(
    CATEGORY,
    "table",
    READINGS,
    Argument("end_point", 'The reading at which life ends, or as in "70% of initial".', as_typed),
    options=(
        Option(
            "hours",
            "The life that the index is for: 20000 by default. Times with no unit are hours.",
            default=20_000.0,
        ),
        one_of(
            "method", "two_step (default), or ml: maximum likelihood on the sigmoid path.", "two_step", "ml"
        ),
        Option("use_temp", "Adds the life at this temperature, in the data's time unit.", values.temperature),
        one_of(
            "interpolation", "How the means are joined: cubic (default) or linear.", "cubic", "linear"
        ).only_with("method", "two_step"),
        one_of(
            "batch_effect", "yes (default): specimens taken out together share an error. Or no.", "yes", "no"
        ).only_with("method", "ml"),
        *BOUNDS,
        TIME_ZERO,
        show(
            chart="the time to the end point against temperature", readings="the readings with the end point"
        ),
    ),
    example=lambda: (_examples.compression_set(), 40, "use_temp=25"),
)
def thermal_index(data: Grid, typed: Cell, options: Options) -> Rows:
    """The temperature at which a property takes 20000 h to reach its end point, and the rise that halves that time.

    No compliance with IEC 60216 or ISO 11346 is claimed.
    """
    records = read_readings(data, options["time_zero"])
    records.table.need("temperature")
    if (unit := records.time_unit or "h") not in DAYS:
        raise InputError(Message("call_index_needs_hours", unit=time_unit_name(unit)))
    (end_point, doubts), kelvin, readings = (
        _end_point(typed, records),
        records.stresses["temperature"],
        records.data(),
    )
    doubts += [] if records.time_unit else [Caution.of("read_as_hours")]
    if "rh" in readings.stresses and np.ptp(readings.stresses["rh"][readings.time > 0]):
        raise InputError(Message("call_index_one_humidity"))
    if readings.stepped:
        raise InputError(Message("call_index_not_stepped"))
    asked = {
        "life": options["hours"] * DAYS["h"] / DAYS[unit],
        "method": options["method"],
        "use_temperature": options["use_temp"] and options["use_temp"].kelvin(records.scale, "use_temp"),
        "confidence": options.confidence,
        "cubic": options["interpolation"] == "cubic",
        "batches": options["batch_effect"] == "yes",
    }
    find = partial(
        models.thermal_index,
        records.time,
        records.value,
        kelvin,
        end_point,
        row=records.sources["value"].row_numbers,
        **asked,
    )
    found = shared_path(records, readings, (end_point, kelvin.tobytes(), *asked.values()), find)
    evidence = witness(IndexEvidence(records, found, asked["life"], asked["use_temperature"]))
    if found.fit:
        witness(
            PathEvidence(
                replace(records, unit=batch_names(records.time, kelvin) if asked["batches"] else None),
                found.fit,
            )
        )
    entries: dict[str, Estimate | float] = {
        "ti": _in_scale(found.index, records.scale),
        "halving_interval": scaled(found.halving_interval, 1.8 if records.scale == "°F" else 1.0),
        "ea_ev": found.ea_ev,
        "life": found.life.noting(*doubts)
        if found.life
        else Estimate(None, cautions=(Caution.of("needs_use_temp"),)),
        "initial": found.initial,
        "end_point": found.end_point,
        "batch_correlation": NOT_IN_MODEL if found.batch_correlation is None else found.batch_correlation,
        "loglik": found.fit.loglik if found.fit else NOT_IN_MODEL,
        **{f"time {from_kelvin(at, records.scale):g}": time for at, time in found.times.items()},
    }
    followed = found.fit and "unit" in records.sources and readings.count(readings.time > 0).max() > 1
    noted = (
        *doubts,
        *found.cautions,
        *[Caution.of("index_of_followed_units")] * bool(followed),
        *about_reading(records, options),
    )
    shows = {
        "chart": partial(endurance, records, found, evidence.life, evidence.use),
        "readings": partial(index_readings, records, found),
    }
    return replace(table_result(entries, noted), shows=shows)


@function(
    "Accelerated tests",
    "number",
    Argument("q10", "The factor by which ten degrees speed ageing up. 2 is the usual assumption."),
    Argument("use_temp", 'The temperature of use: °C, or as in "303 K".', values.temperature),
    Argument("test_temp", 'The test temperature: °C, or as in "328 K".', values.temperature),
    example=lambda: (2, 25, 55),
)
def q10_af(q10: float, use_temp: Temperature, test_temp: Temperature) -> float:
    """The acceleration factor q10^((test_temp - use_temp) / 10). No compliance with ASTM F1980 is claimed."""
    return float(models.q10_factor(q10, *without_data(use_temp=use_temp, test_temp=test_temp).values()))
