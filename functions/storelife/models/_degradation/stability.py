"""Shelf life by ICH Q1E: straight lines, tests for pooling batches, and a confidence bound on the mean."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc, stdtr, stdtrit

from ...messages import Message
from .._core.arrays import Array, probability, require
from .._core.cautions import Caution, Status, gravest_first, status_of
from .._core.conditions import NO_CONDITIONS
from .._core.errors import NotEstimableError
from .._core.findings import DECISIVE, LEVELS, UNKNOWN_EFFECT, Finding, Question, shown_p, weigh
from .censored_lines import censored_lines
from .limits import Limits
from .lines import Lines, crossing, fit_lines
from .readings import COLUMN_WORDS, Readings, readings_of
from .variation import expected_error


@dataclass(frozen=True)
class ShelfLife:
    shelf_life: float
    model: str
    """common, common_slope, separate_pooled_mse or separate_own_mse."""
    p_slopes: float | None
    p_intercepts: float | None
    worst_batch: str | None
    limit: float
    """The limit that is met first."""
    intercept: float
    slope: float
    cautions: tuple[Caution, ...]
    _band: tuple[float, float, float, float] = field(default=(0.0, 1.0, 0.0, 1.0), repr=False)
    """The bound's signed width in standard deviations, and its line's n, centre and sxx."""
    cap: float | None = None
    """The most that Q1E allows: twice the period covered, but no more than 12 months beyond it."""

    def bound(self, t: ArrayLike) -> Array:
        """The confidence bound on the worst batch's mean, on the side of `limit`."""
        time, (width, n, centre, sxx) = np.asarray(t, dtype=float), self._band
        return np.asarray(
            self.intercept + self.slope * time + width * np.sqrt(1 / n + (time - centre) ** 2 / sxx)
        )

    @property
    def status(self) -> Status:
        return status_of(self.cautions)


def shelf_life(
    data: Readings,
    limit: Limits | float,
    *,
    confidence: float = 0.95,
    pooling: float = 0.25,
    mse: Literal["pooled", "own"] = "pooled",
    month: float | None = None,
) -> ShelfLife:
    """The bound is one-sided for one limit and two-sided for two. `mse` applies to batches that do not pool.

    `month` is the length of a month in the data's time unit, for Q1E's cap. Without it, times are taken as months.
    """
    straight = partial(_by_straight_lines, limit=limit, confidence=confidence, pooling=pooling, mse=mse)
    found = straight(data := readings_of(data))
    filled = _filled_in(data)
    findings = list(_outlier(filled, straight)) or list(_curvature(filled, limit, found.model))
    question = Question[float](Message("the_shelf_life"), NO_CONDITIONS, lambda life: life, "shelf_life")
    cap = min(2 * (period := float(data.time.max())), period + 12 * (month or 1.0))
    noted = (*weigh(findings, found.shelf_life, question), *_about_cap(found.shelf_life, cap, period, month))
    return replace(found, cap=cap, cautions=gravest_first((*noted, *found.cautions)))


def _batches(data: Readings) -> Array:
    return data.unit if data.labels else np.zeros_like(data.unit)


def _filled_in(data: Readings) -> Readings:
    """For the checks: each reading past a limit of detection is put where its batch's line expects it."""
    if data.censored is None:
        return data
    lines = censored_lines(batch := _batches(data), data.time, data.value, data.censored)[0]
    mean, sigma = lines.mean(batch, data.time), float(np.sqrt(lines.sse.sum() / (data.censored == 0).sum()))
    return replace(data, value=mean + expected_error(data.value - mean, sigma, data.censored), censored=None)


def _three_fits(data: Readings) -> tuple[list[Lines], list[float]]:
    """Separate, parallel and common lines, and their sums of squares.

    With censored readings, the sums are those that least squares would need for the same likelihood ratios.
    """
    batch, side = _batches(data), data.censored
    kinds = (batch, False), (batch, True), (0 * batch, False)
    if side is None:
        fits = [fit_lines(own, data.time, data.value, one_slope) for own, one_slope in kinds]
        return fits, [float(each.sse.sum()) for each in fits]
    found = [censored_lines(own, data.time, data.value, side, one_slope) for own, one_slope in kinds]
    (separate, top), measured = found[0], np.bincount(batch, side == 0)
    return [each for each, _ in found], [
        separate.sse.sum() * np.exp(2 * (top - loglik) / measured.sum()) for _, loglik in found
    ]


def _about_cap(life: float, cap: float, period: float, month: float | None) -> Iterator[Caution]:
    if life > period:
        unit = (
            Message("in_months") if month == 1 else Message("in_data_unit") if month else Message("if_months")
        )
        yield (
            Caution.of("beyond_cap", cap=cap, period=period, unit=unit)
            if life > cap
            else Caution.of("beyond_data", cap=cap, period=period, unit=unit)
        )


def _outlier(data: Readings, straight: Callable[[Readings], ShelfLife]) -> Iterator[Finding[float]]:
    """The largest studentised residual from each batch's own line, allowing for their number."""
    batch, time = _batches(data), data.time
    lines = fit_lines(batch, time, data.value)
    leverage = 1 / lines.n[batch] + (time - lines.centre[batch]) ** 2 / lines.sxx[batch]
    drops = (data.value - lines.mean(batch, time)) ** 2 / np.maximum(1 - leverage, 1e-9)
    i, left = int(drops.argmax()), time.size - 2 * lines.n.size - 1
    if left < 3 or (rest := lines.sse.sum() - drops[i]) <= 1e-20 * data.value @ data.value:
        return
    if (p := 2 * time.size * float(stdtr(left, -np.sqrt(drops[i] * left / rest)))) < LEVELS["outliers"]:
        place = Message("reading_in_row", value=float(data.value[i]), row=data.row_of(i))
        caution = Caution.of("outlying_readings", n=1, places=(place,), p=shown_p(p), effect=UNKNOWN_EFFECT)
        others = data.select(np.arange(time.size) != i)
        yield Finding(caution, p, lambda _: (Message("rival_without"), straight(others).shelf_life))


def _curvature(data: Readings, limit: Limits | float, model: str) -> Iterator[Finding[float]]:
    """The F test of one term in t² beside each batch's own line. The rival is the pooled model with that term."""
    batch, time, value = _batches(data), data.time / data.time.max(), data.value

    def bend(batch: Array, one_slope: bool) -> tuple[float, float, float]:
        """The coefficient of t², the sum of squares that it explains, and what is left."""
        y, x = (each - fit_lines(batch, time, each, one_slope).mean(batch, time) for each in (value, time**2))
        coefficient = float(x @ y / max(x @ x, 1e-12))
        return coefficient, coefficient * float(x @ y), float((y - coefficient * x) @ (y - coefficient * x))

    def mean_meets_limit() -> float:
        pooled, one_slope = batch * (model != "common"), model == "common_slope"
        square = bend(pooled, one_slope)[0]
        lines = fit_lines(pooled, time, value - square * time**2, one_slope)
        limits = Limits.around(limit, float(lines.intercept.mean()))
        roots = [
            root.real
            for end in (limits.lower, limits.upper)
            if end is not None
            for slope, intercept in zip(lines.slope, lines.intercept, strict=True)
            for root in np.roots([square, slope, intercept - end])
            if root.imag == 0 and root.real > 0
        ]
        return float(min(roots, default=np.inf) * data.time.max())

    _, explained, rest = bend(batch, False)
    left = time.size - 2 * (batch.max() + 1) - 1
    if left < 1 or explained <= 1e-20 * value @ value:
        return
    if (p := float(fdtrc(1, left, explained * left / max(rest, 1e-300)))) < LEVELS["curvature"]:
        caution = Caution.of("trend_curved", p=shown_p(p), effect=UNKNOWN_EFFECT)
        # However sure the curve, a shelf life that errs on the short side can be used.
        yield Finding(caution, max(p, DECISIVE), lambda _: (Message("rival_curved_mean"), mean_meets_limit()))


def _by_straight_lines(
    data: Readings, limit: Limits | float, confidence: float, pooling: float, mse: Literal["pooled", "own"]
) -> ShelfLife:
    require(float(probability(confidence, Message("the_confidence"))) > 0.5, "confidence_too_low")
    probability(pooling, Message("the_pooling_level"))
    for name, column in data.stresses.items():
        require(np.unique(column[data.time > 0]).size <= 1, "q1e_one_condition", stress=COLUMN_WORDS[name])
    batch = _batches(data)
    batches, time, value = int(batch.max()) + 1, data.time, data.value
    for i in range(batches):
        whose = Message("named_batch", name=data.labels[i]) if data.labels else Message("the_batch")
        if np.ptp(time[batch == i]) == 0 or (batch == i).sum() < 2 + (mse == "own" or batches == 1):
            raise NotEstimableError(Message("batch_too_short", batch=whose))
    size = time.size if data.censored is None else int((data.censored == 0).sum())
    require(
        data.censored is None or mse == "pooled",
        "choices_clash",
        first="mse=own",
        second=Message("censored_readings"),
    )
    df = size - 2 * batches
    if df < 1:
        censored = data.censored is not None
        raise NotEstimableError(
            Message("too_few_measured") if censored else Message("batch_scatter_not_estimable")
        )

    (separate, parallel, common), squares = _three_fits(data)
    p_slopes = p_intercepts = None
    model, lines, residual_df = "common", common, size - 2
    if batches > 1:
        full = max(separate.sse.sum() / df, 1e-24 * float(np.abs(value).max()) ** 2, 1e-300)
        p_slopes, p_intercepts = (
            float(fdtrc(batches - 1, df, max(simple - rich, 0.0) / (batches - 1) / full))
            for simple, rich in ((squares[1], squares[0]), (squares[2], squares[1]))
        )
        if p_slopes < pooling:
            model, lines, residual_df = f"separate_{mse}_mse", separate, df
        elif p_intercepts < pooling:
            model, lines, residual_df = "common_slope", parallel, size - batches - 1

    limits = Limits.around(limit, float(common.intercept[0]))
    sides = [(bound, sign) for bound, sign in ((limits.lower, -1), (limits.upper, 1)) if bound is not None]
    own = model == "separate_own_mse"
    dfs = lines.n - 2 if own else np.full(lines.n.size, residual_df)
    width = stdtrit(dfs, 1 - (1 - confidence) / len(sides)) * np.sqrt(
        (lines.sse if own else lines.sse.sum()) / dfs
    )
    life, i, met, side = min(
        (crossing(lines, i, width[i], bound, sign), i, bound, sign)
        for i in range(lines.n.size)
        for bound, sign in sides
    )
    if not np.isfinite(life):
        raise NotEstimableError(Message("limit_not_approached"))
    cautions = [Caution.of("outside_at_start", limit=met)] * (life == 0)
    cautions += [Caution.of("few_batches")] * (batches < 3)
    worst = None if model == "common" else data.labels[i]
    intercept = float(lines.intercept[i])
    band = side * width[i], lines.n[i], lines.centre[i], lines.sxx[i]
    return ShelfLife(
        life,
        model,
        p_slopes,
        p_intercepts,
        worst,
        met,
        intercept,
        float(lines.slope[i]),
        tuple(cautions),
        band,
    )
