"""The arguments and options that formulas on life data share."""

import re
from dataclasses import replace

from ...messages import Message
from ...models.internal import FITTED
from .._errors import InputError, quoted
from .._options import BOUNDS, Option, Options, one_of, whole_number
from .._reader import values
from .._reader.column import label
from .._reader.grid import Cell
from .._reader.text import plain, word
from .._reading_options import several
from .._registry import Argument

NAMES = ", ".join(name for name, each in FITTED.items() if each.plain)
"""Of the distributions that have only a scale and a shape."""
STRETCHED = ", ".join(name for name, each in FITTED.items() if each.plain and each.logged)
"""Of those that a stress can accelerate."""
DISTRIBUTION = Argument("distribution", f"One of {NAMES}.", values.distribution)
ANY_DISTRIBUTION = Argument("distribution", f"One of {', '.join(FITTED)}.", values.fitted_distribution)
ACCELERATED = Argument("distribution", f"One of {STRETCHED}.", values.fitted_distribution)
TIMES = Argument(
    "t", "The time, in the data's unit. A range gives one row for each.", values.duration, many=True
)
SHAPES = (
    Option("nu", "Holds the shape of DN or DM."),
    Option("beta", "Holds the shape of the Weibull."),
    Option(
        "sigma",
        "Holds sigma: of ln(life) for the lognormal and loglogistic, and of life itself for normal and sev.",
    ),
    Option("shape", "Holds the shape of whichever distribution is fitted."),
)
LIFE_BOUNDS = (
    *BOUNDS,
    one_of(
        "stopped",
        "For calibrated bounds: the test ended by time or by count. By default, read from the "
        "suspensions; totals count as by time unless every level has as many failures.",
        "time",
        "count",
        default=False,
    ).only_with("bounds", "calibrated"),
    whole_number(
        "replicates",
        "Simulated tests behind a calibrated bound, 200 to 100000. Chosen by the data's size by default.",
    ).only_with("bounds", "calibrated"),
)
P = Option(
    "p", "Gives the time by which this fraction has failed, in place of the mean life.", values.fraction
)


def _range(cell: Cell) -> tuple[float, float]:
    ends = re.split(
        r" ?(?:~|〜|\.\.|–|—|至|到|\bto\b|(?<=\d)-|(?<=\d )-) ?", plain(str(cell)).removesuffix("eV")
    )
    if len(ends) != 2 or not all(ends):
        raise InputError(Message("read_not_a_range", cell=quoted(cell)))
    low, high = (values.number(end.strip()) for end in ends)
    if min(low, high) <= 0:
        raise InputError(Message("prior_not_positive"), "#NUM!")
    if low >= high:
        raise InputError(Message("prior_reversed", low=low, high=high), "#NUM!")
    return low, high


def _energies(cell: Cell) -> tuple[float, float]:
    low, high = _range(cell)
    return low, values.energy(high)


def _defective(cell: Cell) -> float | str:
    return "fit" if word(str(cell)) in ("fit", "拟合") else values.fraction(cell)


GROUP = Option("group", "Takes only the rows of this lot or supplier, as the group column names it.", label)
ONE_MODE = Option(
    "mode", "Counts only failures of this mode, as the mode column names it. Others are suspensions.", label
)
PART = (ONE_MODE, GROUP)
POPULATION = (
    replace(ONE_MODE, help=f"{ONE_MODE.help} each fits every mode, and puts them in series."),
    Option("without", "Modes to leave out of the series, as in without=surge|wear.", several),
    GROUP,
    Option("defective", "The fraction of units that can fail at all: a number, or fit.", _defective),
    Option(
        "prior_shape",
        "A central 99 % range for the shape, as in 1.5~3. Results are then posterior medians and credible bounds.",
        _range,
    ),
)
PRIOR_EA = Option("prior_ea", "The same for the activation energy, in eV, as in 0.5~0.8.", _energies)
AGE = Option(
    "age",
    "For a unit that has survived to this age. Times, given and returned, are then further times.",
    values.duration,
)


def held_shape(distribution: str, options: Options) -> float | None:
    name = FITTED[distribution].shape_name
    given = [option.name for option in SHAPES if option.name in options.given]
    for other in given:
        if name is None or other not in (name, "shape") or len(given) > 1:
            remedy = Message("call_hold_shape_with", option=name) if name else Message("call_has_no_shape")
            raise InputError(
                Message("call_wrong_shape_option", option=other, distribution=distribution, remedy=remedy)
            )
    return options[given[0]] if given else None
