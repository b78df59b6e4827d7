"""Which parameter degrades, and along which trend."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import models
from ...messages import Message
from ...models import Caution, Limits, ModelError
from ...models.internal import Array
from .. import _examples
from .._cache import witness
from .._errors import InputError, quoted
from .._figures import others as figures
from .._options import Option, Options, show
from .._reader import dates, values
from .._reader.column import Column
from .._reader.evidence import is_datum
from .._reader.grid import Cell, Grid
from .._reader.headers import parse_header
from .._reader.limits import limits, require_unit
from .._reader.parameters import read_limit_table, read_parameters
from .._reader.readings import ReadingRecords, read_readings
from .._reader.table import bare_numbers
from .._reader.units import from_kelvin
from .._registry import Argument, function
from .._results import Rows

CATEGORY = "Degradation"
READINGS = Argument(
    "data",
    "unit, time, value, and as needed temperature and rh; or a time column, then a column for each unit.",
    None,
    table="readings",
)
_SERIES = (
    Argument(
        "readings",
        "One parameter's readings in time order, in a column or a row. A block has one series a column.",
        None,
    ),
    Argument(
        "lower",
        'The lower limit, blank for none; or both limits as text: "≤0.5", "4.2~6.0", "5.1±0.9".',
        None,
        many=True,
    ),
    Argument("upper", "The upper limit, blank for none.", None, optional=True, many=True),
)


def _time_zero(cell: Cell) -> str | float:
    if isinstance(cell, str) and (day := dates.parse_date(cell)) is not None:
        return day
    if isinstance(cell, str):
        return values.choice("common", "unit")(cell)
    return dates.day_number(cell) if hasattr(cell, "year") else values.number(cell)  # type: ignore[arg-type]


TIME_ZERO = Option(
    "time_zero",
    "With dates for times: common (the earliest date), unit (each one's first), or a date.",
    _time_zero,
)


def about_reading(records: ReadingRecords, options: Options) -> list[Caution]:
    unused = options.unused("time_zero", Message("with_dates")) * (not records.dated)
    return [*unused, *records.cautions]


@dataclass(frozen=True)
class Series:
    """One run of readings with its limits, and the cells behind it."""

    source: Column
    values: Array
    limits: Limits


@dataclass(frozen=True)
class ParameterEvidence:
    name: str
    records: ReadingRecords
    limits: Limits


def _series(readings: Grid, lower: Grid, upper: Grid) -> tuple[list[Series], bool]:
    """Also whether they run along a row."""
    filled = [i for i in range(min(readings.height, 50)) if any(map(is_datum, readings.row(i)))]
    along_row = readings.height <= 50 and len(filled) == 1 and readings.width > 1
    found = bare_numbers(
        Grid(readings.name, [readings.row(i) for i in range(readings.height)], True)
        if along_row
        else readings,
        Message("call_the_readings"),
    )
    columns = [
        c for c in found if not parse_header(c.title, ("time", "date", "remark")).role or len(found) == 1
    ]
    ends = []
    for grid in (lower, upper):
        cells = [cell for column in grid.columns for cell in column] or [None]
        if len(cells) > len(columns):
            raise InputError(
                Message("call_too_many_limits", name=grid.name, cells=len(cells), series=len(columns))
            )
        ends.append(
            cells * len(columns)
            if grid.height * grid.width <= 1
            else cells + [None] * (len(columns) - len(cells))
        )
    series = []
    for column, low, high in zip(columns, *ends, strict=True):
        unit = column.stated_unit
        try:
            both = limits(low, high, unit)
        except (InputError, ModelError) as error:
            raise InputError(
                Message("call_bad_limits", reason=error.words), getattr(error, "code", "#NUM!")
            ) from None
        series.append(witness(Series(column, column.numbers(), both)))
    return series, along_row


@function(CATEGORY, "own", *_SERIES, example=lambda: (_examples.vertical_drift(), -1.9, -0.6))
def degradation_degree(readings: Grid, lower: Grid, upper: Grid) -> list[list[Any]]:
    """Each reading as a per cent of the way to its limit. Over 100 is out of limits; a missed reading stays blank."""
    series, along_row = _series(readings, lower, upper)
    degrees = np.array([models.degradation_degree(each.values, each.limits) for each in series])
    return [
        [None if np.isnan(cell) else cell for cell in row]
        for row in (degrees if along_row else degrees.T).tolist()
    ]


@function(CATEGORY, "number", *_SERIES, example=lambda: (_examples.vertical_drift(), "-1.90~-0.60"))
def deviation_degree(readings: Grid, lower: Grid, upper: Grid) -> float | list[list[float]]:
    """The mean squared change of the degradation degree from the first reading.

    The largest marks the most sensitive parameter.
    """
    degrees = [
        models.deviation_degree(each.values, each.limits) for each in _series(readings, lower, upper)[0]
    ]
    return degrees[0] if len(degrees) == 1 else [degrees]


@function(
    CATEGORY,
    "own",
    Argument(
        "data",
        "A column for each parameter, and as needed time, unit and temperature.",
        None,
        table="parameters",
    ),
    Argument("limits", "parameter, lower and upper; or parameter and limit text.", None),
    options=(TIME_ZERO, show(chart="the readings of the most sensitive parameter")),
    example=lambda: (_examples.gyro_readings(), _examples.gyro_limits()),
)
def sensitive_parameters(data: Grid, limits: Grid, options: Options) -> Rows:
    """Ranks parameters by deviation degree, largest first. With several units or temperatures it is their mean."""
    specified = read_limit_table(limits)
    records, unlimited = read_parameters(data, list(specified), options["time_zero"])
    for name, each in records.items():
        for cell in specified[name].cells:
            require_unit(cell, each.sources["value"].stated_unit, Message("call_limit_of", name=quoted(name)))
        witness(ParameterEvidence(name, each, specified[name].limits))
    ranked = models.rank_parameters(
        {name: (each.data(), specified[name].limits) for name, each in records.items()}
    )
    rows: list[list[Any]] = [
        [r.parameter, r.deviation_degree, r.rank, r.units, r.readings, r.out_of_limits, r.cautions]
        for r in ranked
    ]
    rows += [[name, *[None] * 5, (Caution.of("call_not_ranked"),)] for name in unlimited]
    header = ("parameter", "deviation_degree", "rank", "units", "readings", "out_of_limits", "note")
    noted, top = (
        [caution for each in records.values() for caution in about_reading(each, options)],
        ranked[0].parameter,
    )
    return Rows(
        header,
        rows,
        noted,
        shows={"chart": lambda: figures.screening(top, records[top], specified[top].limits)},
    )


@function(CATEGORY, "own", READINGS, options=(TIME_ZERO,), example=lambda: (_examples.gyro_drift(),))
def trend_compare(data: Grid, options: Options) -> Rows:
    """R² of linear, exponential and power trends through the mean readings at each temperature, and the
    best by adjusted R².
    """
    records, rows = read_readings(data, options["time_zero"]), list[list[Any]]()
    for each in models.compare_trends(records.data()):
        at = each.conditions
        temperature, rh = (
            at.temperature and from_kelvin(at.temperature, records.scale),
            at.rh and round(100 * at.rh, 10),
        )
        rows.append(
            [
                temperature,
                each.linear,
                each.exponential,
                each.power,
                each.best,
                each.exponent,
                rh,
                each.cautions,
            ]
        )
    return Rows(
        ("temperature", "linear", "exponential", "power", "best", "exponent", "rh", "note"),
        rows,
        about_reading(records, options),
    )
