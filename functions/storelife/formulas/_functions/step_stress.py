"""Step-stress tests."""

from dataclasses import replace

from .. import _examples
from .._options import Options, show
from .._reader.grid import Grid
from .._reader.hints import Hints
from .._reader.steps import read_steps
from .._registry import Argument, function
from .._results import Rows
from .accelerated import CATEGORY, MODEL, USE, fit_table, life_rows
from .life_fits import read_asked
from .life_options import ACCELERATED, AGE, LIFE_BOUNDS, POPULATION, PRIOR_EA, P
from .stress_fits import SEGMENTS, Accelerated, fit_accelerated

_DATA = Argument(
    "data",
    "Life data, timed from the start of the test; with profile if there are several.",
    None,
    table="life",
)
_STEPS = Argument(
    "steps", "A row for each step, in order: duration, then temperature, rh or stress; and profile.", None
)
_OPTIONS = (*LIFE_BOUNDS, *(each for each in MODEL if each not in SEGMENTS), *POPULATION, PRIOR_EA)


def _fit(
    data: Grid, steps: Grid, distribution: str, options: Options, or_bounds: bool = False
) -> Accelerated:
    read = read_steps(replace(steps, hints=Hints(temperature_unit=data.hints.temperature_unit)))
    return fit_accelerated(
        read_asked(data, options, steps=read), distribution, options["model"], options, or_bounds
    )


@function(
    CATEGORY,
    "table",
    _DATA,
    _STEPS,
    ACCELERATED,
    options=_OPTIONS,
    example=lambda: (*_examples.stepped_test(), "weibull"),
)
def step_stress_fit(data: Grid, steps: Grid, distribution: str, options: Options) -> Rows:
    """As ALT_FIT, for stresses that rise or fall in steps. Ageing adds up over the steps."""
    return fit_table(_fit(data, steps, distribution, options), options)


@function(
    CATEGORY,
    "row",
    _DATA,
    _STEPS,
    ACCELERATED,
    USE,
    options=(
        P,
        AGE,
        *_OPTIONS,
        show(
            chart="a probability plot of the times that the test stands for in use",
            steps="the profiles, with the failures",
            extrapolation="how far the life extrapolates",
        ),
    ),
    example=lambda: (*_examples.stepped_test(), "weibull", 25, "p=0.1"),
)
def step_stress_life(data: Grid, steps: Grid, distribution: str, use: Grid, options: Options) -> Rows:
    """As ALT_LIFE, from a step-stress test."""
    return life_rows(_fit(data, steps, distribution, options, or_bounds=True), use, options)
