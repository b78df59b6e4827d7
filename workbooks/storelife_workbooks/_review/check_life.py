"""Native checks of a fit to life data, and of what was read from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from storelife.formulas.internal import ForecastAsked, LifeEvidence, ReadOff
from storelife.messages import Message
from storelife.models import Conditions, LifeFit, LifeLaw, ModeFit
from storelife.models.internal import FITTED

from .check_bounds import Bounded, check_bounds
from .check_posterior import check_posterior
from .checker import Checker, Peak, Subject, Table, number, span
from .concerns import life_asked
from .laws import Law
from .life_likelihood import Cells, likelihood, scale_of
from .notes import is_template

_LIVES = {"mean": None, "median": 0.5, "b10": 0.1}


def _parameters(fit: LifeFit | LifeLaw) -> tuple[dict[str, float], dict[str, list[float]]]:
    """The estimates, and for each free one the nudges that stay within its limits."""
    kind = FITTED[fit.distribution]
    if isinstance(fit, LifeLaw):
        return {kind.scale_name: fit.scale} | (
            {kind.shape_name: fit.shape or 0.0} if kind.shape_name else {}
        ), {}
    scatter, table = (fit.shape or 1.0) ** (1 / kind.shape_power), fit.parameter_table
    values = {name: each.value for name, each in table.items()}
    step = 0.01 * (min(scatter, 1.0) if kind.logged or not kind.plain else scatter)
    sizes = {
        name: step * value
        for name, value in values.items()
        if name in kind.keys and (kind.logged or name == "eta")
    }
    sizes |= {"ea_ev": step / 35, kind.shape_name or "": 0.01 * (fit.shape or 0.0)}
    sizes |= {
        name: 0.01 * values[name] * max(1 - values[name], 0.01)
        for name in values.keys() & {"share", "defective"}
    }
    if "threshold" in values:
        sizes["threshold"] = min(step * values["eta"], 0.1 * (fit.data.end.min() - values["threshold"]))
    steps = {
        name: [
            nudge
            for sign in (-1, 1)
            if each.lower <= each.value + (nudge := sign * sizes.get(name, step)) <= each.upper
        ]
        for name, each in table.items()
    }
    return values, {name: each for name, each in steps.items() if each and not fit.priors}


def _name(evidence: LifeEvidence) -> str:
    fit = evidence.fit
    stressed = isinstance(fit, LifeFit) and fit.model.stresses and fit.model.name
    return ", ".join(filter(None, (evidence.mode, fit.distribution, stressed or "")))


@dataclass(frozen=True)
class _Unit:
    """What fails by the first of these fits. Each one's parameters have its ending after their names."""

    fits: dict[str, LifeFit | LifeLaw]

    def laws(self, table: Table, sets: Sequence[Cells], use: Conditions) -> list[list[Law]]:
        """For each set of parameters."""
        at, columns = {key: number(level) for key, level in vars(use).items() if level is not None}, []
        for ending, fit in self.fits.items():
            own = [_own(p, ending) for p in sets]
            scales = table.add("scale" + ending, lambda k: scale_of(fit, own[k], at))
            columns.append([Law(fit.distribution, *each) for each in zip(scales, own, strict=True)])
        return [list(each) for each in zip(*columns, strict=True)]


def _own(p: Cells, ending: str) -> Cells:
    return {name.partition(" ")[0]: cell for name, cell in p.items() if name.partition(" ")[2] == ending[1:]}


def _tail(laws: Sequence[Law], time: str, age: str, survival: bool) -> str:
    """Of a further `time`. An empty `age` is that of new units."""
    if len(laws) == 1 and not age:
        return laws[0].tail(time, survival)
    factors = (
        f"{law.tail(f'({age}+{time})', True)}/{law.tail(age, True)}" if age else law.tail(time, True)
        for law in laws
    )
    return "*".join(factors) if survival else f"1-{'*'.join(factors)}"


def _relation(
    unit: _Unit, asked: ReadOff, table: Table, sets: Sequence[Cells], value: str
) -> tuple[Message, str, list[str]]:
    """What must be equal if `value` is the answer: a cell, and a column with a row for each set of parameters."""
    laws, age = unit.laws(table, sets, asked.use), number(asked.age) * bool(asked.age)
    if asked.p is not None:
        return (
            Message("copy_fraction_at_bound"),
            number(asked.p),
            table.add("F", lambda k: _tail(laws[k], value, age, False)),
        )
    if (time := asked.time) is None:
        return Message("copy_value_at_bound"), value, table.add("mean", lambda k: laws[k][0].mean)
    return (
        Message("copy_value_at_bound"),
        value,
        table.add("R", lambda k: _tail(laws[k], number(time), age, True)),
    )


def _has_formula(unit: _Unit, asked: ReadOff) -> bool:
    """The mean of a further life, or of several modes, is an integral."""
    return (
        asked.p is not None
        or bool(asked.time)
        or (asked.time is None and len(unit.fits) == 1 and not asked.age)
    )


def is_integral(subject: Subject) -> bool:
    """Whether a row function's answer is a posterior's, or a mean that has no formula."""
    fits = {each.mode: each.fit for each in subject.evidence(LifeEvidence)}
    believed = any(isinstance(fit, LifeFit) and fit.priors for fit in fits.values())
    return believed or any(
        asked.time != 0 and not _has_formula(_Unit(fits), asked) for asked in subject.evidence(ReadOff)
    )


def _peak(checker: Checker, subject: Subject, evidence: LifeEvidence) -> Peak:
    fit, (estimates, steps) = evidence.fit, _parameters(evidence.fit)
    key = (subject.called.areas[0], fit.distribution, evidence.loglik, *estimates.items())
    if key not in checker.done:
        laid_out = partial(likelihood, checker, subject, evidence.records, fit)
        ending = f" {evidence.mode}" * bool(evidence.mode)
        checker.done[key] = checker.maximum(
            subject, evidence.loglik, estimates, steps, evidence.records.time.size, laid_out, ending
        )
    found: Peak = checker.done[key]
    return found


def _in_series(peaks: dict[str, Peak]) -> Peak:
    return Peak(
        {name + ending: cell for ending, peak in peaks.items() for name, cell in peak.estimates.items()},
        f"({'+'.join(peak.height for peak in peaks.values())})",
        lambda p: "+".join(peak.at(_own(p, ending)) for ending, peak in peaks.items()),
    )


def check_life(checker: Checker, subject: Subject) -> None:
    found = subject.evidence(LifeEvidence)
    peaks = [
        _peak(checker, replace(subject, part=_name(each)) if len(found) > 1 else subject, each)
        for each in found
    ]
    if series := subject.evidence(ModeFit):
        endings = [f" {each.mode}" for each in found]
        whole, peak = series[0], _in_series(dict(zip(endings, peaks, strict=True)))
        unit = _Unit({ending: each.fit for ending, each in zip(endings, found, strict=True)})
    elif len(found) == 1:
        whole, peak, unit = found[0].fit, peaks[0], _Unit({"": found[0].fit})
    else:
        return
    if isinstance(whole, LifeFit) and whole.priors:
        check_posterior(checker, subject, found[0])
        return
    for asked in subject.evidence(ReadOff) if subject.first else ():
        if _has_formula(unit, asked):
            _read_off(checker, subject, unit, peak, asked)
    for forecast in subject.evidence(ForecastAsked) if subject.first else ():
        _expected_failures(checker, subject, unit, peak, forecast)
    if not isinstance(whole, LifeLaw):
        _bounds(checker, subject, whole, unit, peak)


def _bounds(checker: Checker, subject: Subject, fit: LifeFit | ModeFit, unit: _Unit, peak: Peak) -> None:
    """Both of a row function's first answer; or of a fit's table, the lower ones on life, unless a template has it."""
    options, rows = subject.options, subject.rows
    if not options or not rows or "lower" not in rows[0] or not (confidence := options.confidence):
        return
    for asked in subject.evidence(ReadOff):
        ask = (
            partial(fit.quantiles, asked.p, asked.use, confidence, age=asked.age)
            if asked.p is not None
            else partial(fit.mean, asked.use, confidence)
            if asked.time is None
            else partial(fit.reliabilities, asked.time, asked.use, confidence, age=asked.age)
        )
        if _has_formula(unit, asked):
            answer = Bounded(fit, peak, life_asked(asked), ask, partial(_relation, unit, asked))
            check_bounds(checker, subject, answer, {side: rows[0][side] for side in ("lower", "upper")})
    if (
        not isinstance(fit, LifeFit)
        or fit.model.stresses
        or is_template(subject.book)
        or options["age"]
        or options["defective"]
    ):
        return
    for row in rows:
        if (key := row.get("quantity")) in _LIVES:
            asked, again = ReadOff(p=_LIVES[key]), partial(fit.estimates, [key], confidence)
            answer = Bounded(fit, peak, life_asked(asked), again, partial(_relation, unit, asked))
            check_bounds(checker, subject, answer, {"lower": row["lower"]})


def _read_off(checker: Checker, subject: Subject, unit: _Unit, peak: Peak, asked: ReadOff) -> None:
    reported = subject.reported(subject.first or 0.0)
    _, wanted, (native,) = _relation(unit, asked, checker.table(f"{subject}", 1), [peak.estimates], reported)
    if asked.p is not None:
        checker.equal(Message("copy_fraction_failed_life"), subject, wanted, native)
    elif asked.time:
        checker.equal(Message("copy_reliability"), subject, wanted, native, "1E-9")
    else:
        checker.equal(Message("copy_mean_life"), subject, wanted, native)


def _expected_failures(
    checker: Checker, subject: Subject, unit: _Unit, peak: Peak, asked: ForecastAsked
) -> None:
    stock, (laws,) = (
        asked.records.working,
        unit.laws(checker.table(f"{subject}", 1), [peak.estimates], Conditions()),
    )
    table, horizon = checker.table(f"{subject}", stock.age.size), number(asked.horizon)
    ages = table.add("age", lambda i: subject.read(stock.sources["life_time"], i, stock.age[i]))
    counts = table.add("count", lambda i: subject.read(stock.sources.get("count"), i, stock.count[i]))
    failing = table.add(
        "failures", lambda i: f"{counts[i]}*({_tail(laws, horizon, ages[i] * bool(stock.age[i]), False)})"
    )
    checker.equal(
        Message("copy_expected_failures"),
        subject,
        subject.reported(subject.first or 0.0),
        f"SUM({span(failing)})",
        "1E-8*ABS({a})+1E-9",
    )
