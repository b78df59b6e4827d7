"""Questions about a stock: how many will fail, and whether its lots differ."""

from dataclasses import dataclass, replace
from functools import partial

from ...models import Caution, Estimate, GroupComparison, compare_groups
from .. import _examples
from .._cache import remembered, witness
from .._figures.stock import by_group, failures_ahead
from .._options import BOUNDS, Option, Options, one_of, show
from .._reader import values
from .._reader.column import label
from .._reader.grid import Grid
from .._reader.life import LifeRecords, read_life
from .._reader.life_labels import meant
from .._registry import Argument, function
from .._results import Rows, row_result, table_result
from .life import CATEGORY, DATA
from .life_fits import about_options, around_blanks, fit_asked, placed, read_asked, shared_fit
from .life_options import (
    ANY_DISTRIBUTION,
    DISTRIBUTION,
    LIFE_BOUNDS,
    ONE_MODE,
    POPULATION,
    SHAPES,
    held_shape,
)


@dataclass(frozen=True)
class ForecastAsked:
    records: LifeRecords
    horizon: float


@dataclass(frozen=True)
class GroupEvidence:
    records: LifeRecords
    distribution: str
    comparison: GroupComparison
    reference: str


@function(
    CATEGORY,
    "row",
    replace(
        DATA,
        help='Life data. The forecast is of the rows with the status "stock", or else of the suspended units.',
    ),
    ANY_DISTRIBUTION,
    Argument(
        "horizon",
        "How far ahead, in the data's unit. A range gives one row for each.",
        values.duration,
        many=True,
    ),
    options=(
        *LIFE_BOUNDS,
        *SHAPES,
        *POPULATION,
        one_of(
            "bounds_on", "count (default), or mean: the expected count, without its scatter.", "count", "mean"
        ),
        show(chart="the failures expected as time passes"),
    ),
    example=lambda: (_examples.stock(), "weibull", 3, "ignore=lot"),
)
def life_forecast(
    data: Grid, distribution: str, horizon: list[values.Duration | None], options: Options
) -> Rows:
    """The further failures expected among the working units. The bounds include the uncertainty of the fit."""
    records = read_asked(data, options)
    fit, stock = fit_asked(records, distribution, options, or_bounds=True), records.working
    ahead = partial(fit.forecast, ages=stock.age, counts=stock.count, bounds_on=options["bounds_on"])
    question = stock.age.tobytes(), stock.count.tobytes(), options["bounds_on"], options.confidence
    times = [each and each.measured_in(records.time_unit, "horizon") for each in horizon]
    found = around_blanks(
        times,
        lambda given: [
            remembered(fit, (time, question), partial(ahead, time, options.confidence)) for time in given
        ],
    )
    result = placed(records, row_result(found, (*fit.cautions, *records.cautions, *about_options(options))))
    if not times[0] or not found[0]:
        return result
    witness(ForecastAsked(records, times[0]))
    return replace(result, shows={"chart": partial(failures_ahead, records, ahead, times[0], found[0])})


@function(
    CATEGORY,
    "table",
    replace(DATA, help="Life data with a column group, lot or supplier."),
    DISTRIBUTION,
    options=(
        Option("reference", "The group that the others are compared with: by default, the first.", label),
        Option(
            "p",
            "Compares the times by which this fraction has failed, each group with its own shape.",
            values.fraction,
        ),
        *BOUNDS,
        *SHAPES,
        ONE_MODE,
        show(chart="a probability plot by group"),
    ),
    example=lambda: (_examples.two_suppliers(), "weibull"),
)
def life_groups(data: Grid, distribution: str, options: Options) -> Rows:
    """Tests whether groups differ. Then gives each one's life over that of the reference, under a common shape."""
    records = read_life(data, by_mode=bool(options["mode"]), by_group=True)
    if options["mode"]:
        records = records.of_mode(meant(options["mode"], records.modes, "mode"))
    assert records.group is not None
    names, lives = records.group.tolist(), records.data()
    reference = meant(options["reference"] or names[0], names, "reference")
    asked = {
        "reference": reference,
        "shape": held_shape(distribution, options),
        "p": options["p"],
        "confidence": options.confidence,
    }
    found = shared_fit(
        lives, ("groups", distribution, *asked.values()), lambda: compare_groups(lives, distribution, **asked)
    )
    witness(GroupEvidence(records, distribution, found, reference))
    tests = {
        "p_same_shape": found.same_shape,
        "p_same_life": found.same_life,
        "p_same_distribution": found.same_distribution,
    }
    entries = {key: Estimate(test.p_value, cautions=test.cautions) for key, test in tests.items()}
    against = Caution.of("against_reference", name=reference)
    entries |= {
        f"ratio {name}": found.ratios[name].noting(against)
        for name in dict.fromkeys(names)
        if name != reference
    }
    result = placed(records, table_result(entries, (*found.cautions, *records.cautions)))
    return replace(result, shows={"chart": partial(by_group, records, distribution, found)})
