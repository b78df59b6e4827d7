"""Life data at one condition."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...messages import Message
from ...models import (
    SHAPE_NAMES,
    Caution,
    Estimate,
    LifeBounds,
    LifeFit,
    ModelError,
    NotEstimableError,
    PointFit,
    bound_life,
    estimate_life,
    fit_life,
    plotting_points,
)
from ...models.internal import DISTRIBUTIONS, HELD
from .. import _examples
from .._cache import remembered, witness
from .._errors import InputError
from .._figures.life import USUAL, LifeAnswer, densities, probability_plot
from .._options import Options, one_of, show, whole_number
from .._reader import values
from .._reader.grid import Grid
from .._reader.life import LifeRecords, read_life
from .._registry import Argument, function
from .._results import Rows, reciprocal, row_result, table_result
from .life_fits import (
    DISTRIBUTION,
    LIFE_BOUNDS,
    SHAPES,
    TIMES,
    LifeEvidence,
    ReadOff,
    around_blanks,
    fit_summary,
    held_shape,
    placed,
    shared_fit,
    times_in,
    witnessed,
)

_CATEGORY = "Life data"
_DATA = Argument(
    "data",
    "Failure times, or a table with the header time and, as needed, status, count and end.",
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
)
_WHICH = one_of(
    "distributions",
    f"usual (default) is {', '.join(USUAL)}. all adds the others, whose shapes are never held.",
    "usual",
    "all",
)
_READ_OFF = ("mean", "median", "b10")


def _maximum(
    records: LifeRecords, distribution: str, shape: float | None, stopped: str | None = None
) -> LifeFit:
    data = records.data(stopped)
    return witnessed(
        records, shared_fit(data, (distribution, shape), lambda: fit_life(data, distribution, shape=shape))
    )


def _fit(records: LifeRecords, distribution: str, options: Options) -> LifeFit | PointFit:
    shape, method = held_shape(distribution, options), options["method"]
    if method == "mle":
        return _maximum(records, distribution, shape, options["stopped"])
    fit = estimate_life(records.data(), distribution, method, shape=shape, regress=options["regress"])
    witness(LifeEvidence(records, fit.law, fit.loglik))
    unbounded = [Caution.of("call_method_without_bounds", method=method)] * (options["bounds"] != "none")
    return replace(fit, cautions=(*fit.cautions, *unbounded))


def _fit_or_bounds(
    records: LifeRecords, distribution: str, options: Options
) -> LifeFit | PointFit | LifeBounds:
    try:
        return _fit(records, distribution, options)
    except NotEstimableError:
        if options["method"] != "mle":
            raise
        return bound_life(records.data(), distribution, shape=held_shape(distribution, options))


def _rows(records: LifeRecords, fit: LifeFit | PointFit | LifeBounds, found: list[Estimate | None]) -> Rows:
    return placed(
        records, row_result(found, (*fit.cautions, *records.cautions), not isinstance(fit, PointFit))
    )


@function(
    _CATEGORY, "table", _DATA, DISTRIBUTION, options=_OPTIONS, example=lambda: (_examples.lamps(), "weibull")
)
def life_fit(data: Grid, distribution: str, options: Options) -> Rows:
    """Fits a life distribution. Gives its parameters, then mean, median, b10, loglik, aicc, units and failures."""
    records, kind = read_life(data), DISTRIBUTIONS[distribution]
    fit = _fit(records, distribution, options)
    keys = {kind.scale_name: "scale", kind.shape_name: "shape"} if kind.shape_name else {"rate": "scale"}
    keys |= {key: key for key in _READ_OFF if key not in keys}
    if isinstance(fit, LifeFit):
        found = fit.estimates(
            [source for key, source in keys.items() if options.wants(key)], options.confidence
        )
        summary = fit_summary(fit.loglik, fit.aicc, fit.data)
    else:
        law = fit.law
        found = {
            "scale": Estimate(law.scale),
            "shape": Estimate(law.shape, cautions=(HELD,) * fit.shape_held),
            "mean": Estimate(law.mean),
        }
        found |= {"median": Estimate(float(law.quantile(0.5))), "b10": Estimate(float(law.quantile(0.1)))}
        summary = fit_summary(fit.loglik, fit.aicc, records.data())
        summary["loglik"] = Estimate(fit.loglik, cautions=(Caution.of("call_not_at_maximum"),))
    entries = {key: found.get(source, Estimate(None)) for key, source in keys.items()}
    if "rate" in entries:
        entries["rate"] = reciprocal(entries["rate"])
        if (
            options["sides"] != "two"
            and isinstance(fit, LifeFit)
            and options.confidence
            and options.wants("rate")
        ):
            # The rate's lower bound is the mean's upper one.
            other = replace(options.confidence, sides="upper" if options["sides"] == "lower" else "lower")
            entries["rate"] = reciprocal(fit.estimates(["scale"], other)["scale"])
    return placed(records, table_result({**entries, **summary}, (*fit.cautions, *records.cautions)))


@function(_CATEGORY, "table", _DATA, options=_OPTIONS, example=lambda: (_examples.lamps(),))
def dn_fit(data: Grid, options: Options) -> Rows:
    """Fits the DN (inverse Gaussian) distribution: LIFE_FIT with dn."""
    return life_fit(data, "dn", options)


@function(_CATEGORY, "table", _DATA, options=_OPTIONS, example=lambda: (_examples.lamps(), "method=moments"))
def dm_fit(data: Grid, options: Options) -> Rows:
    """Fits the DM (Birnbaum-Saunders) distribution: LIFE_FIT with dm."""
    return life_fit(data, "dm", options)


@function(
    _CATEGORY,
    "own",
    _DATA,
    options=(*SHAPES[:3], _WHICH, show(chart="a histogram with the fitted densities")),
    example=lambda: (_examples.lamps(),),
)
def life_compare(data: Grid, options: Options) -> Rows:
    """Ranks distributions by aicc, best first. One that cannot be fitted comes last, with the reason.

    The first row's note says if even the best does not fit.
    """
    records, fits, failed = read_life(data), list[LifeFit](), dict[str, ModelError]()
    for name in SHAPE_NAMES if options["distributions"] == "all" else USUAL:
        try:
            fits.append(_maximum(records, name, options[SHAPE_NAMES[name] or ""] if name in USUAL else None))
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
        lives = [each.value for each in fit.estimates(_READ_OFF, None).values()]
        rows.append(
            [
                fit.distribution,
                fit.loglik,
                fit.aicc,
                score - ranked[0][0],
                *lives,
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
    if close := [
        DISTRIBUTIONS[fit.distribution].title for score, fit in ranked[1:] if score - ranked[0][0] < 2
    ]:
        noted.append(Caution.of("call_close_rivals", names=tuple(close)))
    return Rows(
        ("distribution", "loglik", "aicc", "delta", *_READ_OFF, "scale", "shape", "note"),
        rows,
        (*ranked[0][1].cautions, *noted, *records.cautions),
        reworded=records.placed,
        shows={"chart": lambda: densities(records, fits)},
    )


@function(
    _CATEGORY,
    "row",
    _DATA,
    DISTRIBUTION,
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
    records = read_life(data)
    fit = _fit_or_bounds(records, distribution, options)

    def quantiles(fractions: list[float]) -> list[Estimate]:
        if not isinstance(fit, PointFit):
            ask = partial(fit.quantiles, fractions, confidence=options.confidence)
            return remembered(fit, (*fractions, options.confidence), ask)
        return [Estimate(each) for each in fit.law.quantile(fractions).tolist()]

    witness(ReadOff(p=p[0]))
    result = _rows(records, fit, found := around_blanks(p, quantiles))
    if not found[0]:
        return result
    first = witness(LifeAnswer(records, distribution, fit, p[0], found[0], options.confidence))
    return replace(result, shows={"chart": lambda: probability_plot(first)})


@function(
    _CATEGORY,
    "row",
    _DATA,
    DISTRIBUTION,
    TIMES,
    options=_OPTIONS,
    example=lambda: (_examples.lamps(), "dn", [[1], [2]]),
)
def life_reliability(
    data: Grid, distribution: str, t: list[values.Duration | None], options: Options
) -> Rows:
    """The fraction of units that still work at time t, with bounds."""
    records = read_life(data)
    fit = _fit_or_bounds(records, distribution, options)

    def reliabilities(times: list[float]) -> list[Estimate]:
        if not isinstance(fit, PointFit):
            return fit.reliabilities(times, confidence=options.confidence)
        return [Estimate(each) for each in fit.law.reliability(times).tolist()]

    times = times_in(records.time_unit, t)
    witness(ReadOff(time=times[0]))
    return _rows(records, fit, around_blanks(times, reliabilities))


@function(
    _CATEGORY,
    "own",
    _DATA,
    options=(
        one_of(
            "positions",
            "midpoint (default), of each step of the estimate, or median_rank.",
            "midpoint",
            "median_rank",
        ),
        whole_number("points", "At most this many rows, evenly chosen, for a chart."),
    ),
    example=lambda: (_examples.three_failures(),),
)
def life_points(data: Grid, options: Options) -> Rows:
    """Plotting positions for any censoring, by Kaplan-Meier or, with intervals, Turnbull.

    Each step lies between start and time.
    """
    records = read_life(data)
    points = plotting_points(records.data(), options["positions"])
    size = points.time.size
    if options["points"] == 1:
        raise InputError(Message("call_too_few_points"))
    shown = np.linspace(0, size - 1, min(size, options["points"] or size)).round().astype(int)
    columns = (
        each[shown].tolist() for each in (points.time, points.position, points.fraction_failed, points.start)
    )
    noted = [Caution.of("call_points_shown", shown=shown.size, total=size)] * (shown.size < size)
    rows = [[*row, ()] for row in zip(*columns, strict=True)]
    return Rows(("time", "position", "fraction_failed", "start", "note"), rows, (*noted, *records.cautions))
