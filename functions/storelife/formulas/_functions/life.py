"""Life data at one condition."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ...messages import Message
from ...models import (
    Caution,
    Estimate,
    LifeBounds,
    LifeFit,
    ModelError,
    PointFit,
    estimate_life,
    fit_life,
    plotting_points,
)
from ...models.internal import FITTED, HELD
from .. import _examples
from .._cache import remembered, witness
from .._errors import InputError
from .._figures.life import USUAL, LifeAnswer, densities, probability_plot
from .._figures.stock import fraction_working
from .._options import Options, one_of, show, whole_number
from .._reader import values
from .._reader.grid import Grid
from .._reader.life import LifeRecords
from .._registry import Argument, function
from .._results import Rows, reciprocal, row_result, table_result
from .life_fits import (
    Fit,
    LifeEvidence,
    ReadOff,
    about_options,
    age_asked,
    around_blanks,
    each_mode,
    fit_asked,
    fit_summary,
    placed,
    read_asked,
    shared_fit,
    times_in,
    witnessed,
)
from .life_options import AGE, ANY_DISTRIBUTION, LIFE_BOUNDS, PART, POPULATION, SHAPES, TIMES, held_shape

CATEGORY = "Life data"
DATA = Argument(
    "data",
    "Failure times, or a table with the header time and, as needed, status, count, end, entry, mode and group.",
    None,
    table="life",
)
_OPTIONS = (
    *LIFE_BOUNDS,
    *SHAPES,
    one_of(
        "method",
        "mle (default), moments, quantiles, last_failure or rank. Only mle has bounds.",
        "mle",
        "moments",
        "quantiles",
        "last_failure",
        "rank",
    ),
    one_of(
        "regress",
        "With method=rank, whose errors are minimised: time (default) or probability.",
        "time",
        "probability",
    ).only_with("method", "rank"),
    AGE,
    *POPULATION,
)
_WHICH = one_of(
    "distributions",
    f"usual (default) is {', '.join(USUAL)}. all adds the others, whose shapes are never held.",
    "usual",
    "all",
)
_READ_OFF = ("mean", "median", "b10")


def _fit(records: LifeRecords, distribution: str, options: Options, or_bounds: bool = True) -> Fit | PointFit:
    if (method := options["method"]) == "mle":
        return fit_asked(records, distribution, options, or_bounds=or_bounds)
    others = [f"{name}=" for name in ("age", "without", "defective", "prior_shape") if options[name]]
    if (
        others := others
        + ["mode=each"] * (records.mode is not None)
        + [distribution] * (not FITTED[distribution].plain)
    ):
        raise InputError(Message("call_not_together", first=f"method={method}", second=others[0]))
    shape = held_shape(distribution, options)
    fit = estimate_life(records.data(), distribution, method, shape=shape, regress=options["regress"])
    witness(LifeEvidence(records, fit.law, fit.loglik))
    unbounded = [Caution.of("call_method_without_bounds", method=method)] * (options["bounds"] != "none")
    return replace(fit, cautions=(*fit.cautions, *unbounded))


def _rows(records: LifeRecords, fit: Fit | PointFit, found: list[Estimate | None], options: Options) -> Rows:
    noted = (*fit.cautions, *records.cautions, *about_options(options))
    return placed(records, row_result(found, noted, not isinstance(fit, PointFit)))


def _keys(kind: str, names: Iterable[str], aged: bool) -> dict[str, str]:
    """For each parameter's row, its key in `estimates`. With an age, `median` is that of the further life."""
    scale, shape = FITTED[kind].scale_name, FITTED[kind].shape_name
    shown = {"mean": "rate", "median": "scale" if aged else "median"}
    return {shown.get(name, name): {scale: "scale", shape: "shape"}.get(name, name) for name in names}


def _estimated(fit: LifeFit, keys: dict[str, str], options: Options, ending: str = "") -> dict[str, Estimate]:
    """`ending` names the mode, where there are several. Each takes simulations of its own, so it gets the fewest."""
    wanted = options.confidence
    if wanted and ending and not wanted.replicates and wanted.tail >= 0.02:
        wanted = replace(wanted, replicates=1000)
    found = fit.estimates([source for key, source in keys.items() if options.wants(key + ending)], wanted)
    entries = {key: found.get(source, Estimate(None)) for key, source in keys.items()}
    if "rate" in entries:
        if wanted and wanted.sides != "two" and options.wants("rate" + ending):
            # The rate's lower bound is the mean's upper one.
            other = replace(wanted, sides="upper" if wanted.sides == "lower" else "lower")
            entries["rate"] = fit.estimates(["scale"], other)["scale"]
        entries["rate"] = reciprocal(entries["rate"])
    if "defective" in keys and keys.get("median") == "scale":
        entries["median"] = entries["median"].noting(Caution.of("of_the_defectives"))
    return {key + ending: each for key, each in entries.items()}


def _fitted_rows(fit: Fit, distribution: str, age: float, options: Options) -> dict[str, Estimate]:
    if isinstance(fit, LifeFit) and not age:
        keys = _keys(distribution, fit.parameter_table, False)
        keys |= {key: key for key in _READ_OFF if key not in keys}
        return _estimated(fit, dict(islice(keys.items(), options.rows_shown)), options)
    entries: dict[str, Estimate] = {}
    for ending, each in each_mode(fit).items():
        entries |= _estimated(each, _keys(distribution, each.parameter_table, not ending), options, ending)
    entries["mean"] = (
        fit.mean(confidence=options.confidence, age=age) if options.wants("mean") else Estimate(None)
    )
    wanted = {key: p for key, p in (("median", 0.5), ("b10", 0.1)) if options.wants(key)}
    return entries | dict(
        zip(wanted, fit.quantiles([*wanted.values()], confidence=options.confidence, age=age), strict=True)
    )


def _point_rows(fit: PointFit) -> dict[str, Estimate]:
    law = fit.law
    found = {
        "scale": Estimate(law.scale),
        "shape": Estimate(law.shape, cautions=(HELD,) * fit.shape_held),
        "mean": Estimate(law.mean),
        "median": Estimate(float(law.quantile(0.5))),
        "b10": Estimate(float(law.quantile(0.1))),
    }
    keys = _keys(law.distribution, FITTED[law.distribution].keys, False)
    keys |= {key: key for key in _READ_OFF if key not in keys}
    return {
        key: reciprocal(found[source]) if key == "rate" else found[source] for key, source in keys.items()
    }


@function(
    CATEGORY,
    "table",
    DATA,
    ANY_DISTRIBUTION,
    options=_OPTIONS,
    example=lambda: (_examples.lamps(), "weibull"),
)
def life_fit(data: Grid, distribution: str, options: Options) -> Rows:
    """Fits a life distribution. Gives its parameters, then mean, median, b10, loglik, aicc, units and failures."""
    records = read_asked(data, options)
    fit, age = _fit(records, distribution, options, or_bounds=False), age_asked(records, options)
    assert not isinstance(fit, LifeBounds)
    if isinstance(fit, PointFit):
        entries, summary = (
            _point_rows(fit),
            fit_summary(fit.loglik, fit.aicc, records.data(), at_maximum=False),
        )
    else:
        entries, summary = (
            _fitted_rows(fit, distribution, age, options),
            fit_summary(fit.loglik, fit.aicc, fit.data, not options["prior_shape"]),
        )
    if age:
        entries |= {
            key: entries[key].noting(Caution.of("further_life", age=age))
            for key in entries.keys() & _READ_OFF
        }
    noted = (*fit.cautions, *records.cautions, *about_options(options))
    return placed(records, table_result({**entries, **summary}, noted))


@function(CATEGORY, "table", DATA, options=_OPTIONS, example=lambda: (_examples.lamps(),))
def dn_fit(data: Grid, options: Options) -> Rows:
    """Fits the DN (inverse Gaussian) distribution: LIFE_FIT with dn."""
    return life_fit(data, "dn", options)


@function(CATEGORY, "table", DATA, options=_OPTIONS, example=lambda: (_examples.lamps(), "method=moments"))
def dm_fit(data: Grid, options: Options) -> Rows:
    """Fits the DM (Birnbaum-Saunders) distribution: LIFE_FIT with dm."""
    return life_fit(data, "dm", options)


@function(
    CATEGORY,
    "own",
    DATA,
    options=(*SHAPES[:3], _WHICH, *PART, show(chart="a histogram with the fitted densities")),
    example=lambda: (_examples.lamps(),),
)
def life_compare(data: Grid, options: Options) -> Rows:
    """Ranks distributions by aicc, best first. One that cannot be fitted comes last, with the reason.

    The first row's note says if even the best does not fit.
    """
    records, fits, failed = read_asked(data, options), list[LifeFit](), dict[str, ModelError]()
    lives = records.data()
    for name in FITTED if options["distributions"] == "all" else USUAL:
        shape = options[FITTED[name].shape_name or ""] if name in USUAL else None
        try:
            fits.append(
                witnessed(
                    records, shared_fit(lives, (name, shape), partial(fit_life, lives, name, shape=shape))
                )
            )
        except ModelError as error:
            failed[name] = error
    if not fits:
        raise failed["exponential"]
    corrected = all(fit.aicc is not None for fit in fits)
    scores = [
        fit.aicc if corrected and fit.aicc is not None else 2 * (fit.parameters - fit.loglik) for fit in fits
    ]
    ranked = sorted(zip(scores, fits, strict=True), key=lambda each: round(each[0], 9))
    rows: list[list[Any]] = []
    for score, fit in ranked:
        read = [each.value for each in fit.estimates(_READ_OFF, None).values()]
        rows.append(
            [
                fit.distribution,
                fit.loglik,
                fit.aicc,
                score - ranked[0][0],
                *read,
                fit.law().scale,
                fit.shape,
                (),
            ]
        )
    rows += [
        [name, *[None] * 8, (Caution.of("call_not_fitted", reason=error.words),)]
        for name, error in failed.items()
    ]
    noted = [Caution.of("call_ranked_by_aic")] * (not corrected)
    if close := [FITTED[fit.distribution].title for score, fit in ranked[1:] if score - ranked[0][0] < 2]:
        noted.append(Caution.of("call_close_rivals", names=tuple(close)))
    return Rows(
        ("distribution", "loglik", "aicc", "delta", *_READ_OFF, "scale", "shape", "note"),
        rows,
        (*ranked[0][1].cautions, *noted, *records.cautions),
        reworded=records.placed,
        shows={"chart": lambda: densities(records, fits)},
    )


@function(
    CATEGORY,
    "row",
    DATA,
    ANY_DISTRIBUTION,
    Argument(
        "p", "The fraction failed: 0.1 for B10. A range gives one row for each.", values.fraction, many=True
    ),
    options=(*_OPTIONS, show(chart="the probability plot")),
    example=lambda: (
        _examples.three_failures(),
        "weibull",
        0.1,
        "confidence=0.95; sides=lower; bounds=calibrated",
    ),
)
def life_quantile(data: Grid, distribution: str, p: list[float | None], options: Options) -> Rows:
    """The time by which the fraction p has failed, with bounds."""
    records = read_asked(data, options)
    fit, age = _fit(records, distribution, options), age_asked(records, options)

    def quantiles(fractions: list[float]) -> list[Estimate]:
        if not isinstance(fit, PointFit):
            ask = partial(fit.quantiles, fractions, confidence=options.confidence, age=age)
            return remembered(fit, (*fractions, options.confidence, age), ask)
        return [Estimate(each) for each in fit.law.quantile(fractions).tolist()]

    witness(ReadOff(p=p[0], age=age))
    result = _rows(records, fit, found := around_blanks(p, quantiles), options)
    if not found[0]:
        return result
    first = witness(LifeAnswer(records, distribution, fit, p[0], found[0], options.confidence, age=age))
    return replace(result, shows={"chart": lambda: probability_plot(first)})


@function(
    CATEGORY,
    "row",
    DATA,
    ANY_DISTRIBUTION,
    TIMES,
    options=(*_OPTIONS, show(chart="the fraction working against age")),
    example=lambda: (_examples.lamps(), "dn", [[1], [2]]),
)
def life_reliability(
    data: Grid, distribution: str, t: list[values.Duration | None], options: Options
) -> Rows:
    """The fraction of units that still work at time t, with bounds."""
    records = read_asked(data, options)
    fit, age = _fit(records, distribution, options), age_asked(records, options)

    def reliabilities(times: list[float]) -> list[Estimate]:
        if not isinstance(fit, PointFit):
            ask = partial(fit.reliabilities, times, confidence=options.confidence, age=age)
            return remembered(fit, ("at", *times, options.confidence, age), ask)
        return [Estimate(each) for each in fit.law.reliability(times).tolist()]

    times = times_in(records.time_unit, t)
    witness(ReadOff(time=times[0], age=age))
    result = _rows(records, fit, found := around_blanks(times, reliabilities), options)
    if not found[0] or not times[0]:
        return result
    first = witness(LifeAnswer(records, distribution, fit, None, found[0], options.confidence, age=age))
    return replace(result, shows={"chart": partial(fraction_working, first, times[0])})


@function(
    CATEGORY,
    "own",
    DATA,
    options=(
        one_of(
            "positions",
            "midpoint (default), of each step of the estimate, or median_rank.",
            "midpoint",
            "median_rank",
        ),
        whole_number("points", "At most this many rows, evenly chosen, for a chart."),
        *PART,
    ),
    example=lambda: (_examples.three_failures(),),
)
def life_points(data: Grid, options: Options) -> Rows:
    """Plotting positions for any censoring, by Kaplan-Meier or, with intervals, Turnbull.

    Each step lies between start and time.
    """
    records = read_asked(data, options)
    points = plotting_points(records.data(), options["positions"])
    size = points.time.size
    if options["points"] == 1:
        raise InputError(Message("call_too_few_points"))
    shown = np.linspace(0, size - 1, min(size, options["points"] or size)).round().astype(int)
    columns = (
        each[shown].tolist() for each in (points.time, points.position, points.fraction_failed, points.start)
    )
    noted = [Caution.of("call_points_shown", shown=shown.size, total=size)] * (shown.size < size)
    if records.entry is not None and (earliest := float(records.entry.min())):
        noted.append(Caution.of("points_after_entry", age=earliest))
    rows = [[*row, ()] for row in zip(*columns, strict=True)]
    return Rows(("time", "position", "fraction_failed", "start", "note"), rows, (*noted, *records.cautions))
