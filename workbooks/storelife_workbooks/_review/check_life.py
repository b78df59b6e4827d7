"""Native checks of a fit to life data, and of what was read from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from storelife.formulas.internal import LifeEvidence, ReadOff
from storelife.messages import Message
from storelife.models import SHAPE_NAMES, LifeFit, LifeLaw
from storelife.models.internal import DISTRIBUTIONS

from . import laws
from .check_bounds import Bounded, check_bounds
from .checker import BOLTZMANN, FORMS, Checker, Peak, Subject, Table, number, span
from .concerns import life_asked
from .notes import is_template

_LIVES = {"mean": None, "median": 0.5, "b10": 0.1}


def _scale(fit: LifeFit | LifeLaw, p: dict[str, str], at: dict[str, str]) -> str:
    if not isinstance(fit, LifeFit) or not fit.model.stresses:
        return next(iter(p.values()))
    terms = {
        "intercept": "{c}",
        "ea_ev": f"{{c}}/({BOLTZMANN}*{{temperature}})",
        "n_rh": "{c}*LN({rh})",
        "n_stress": "{c}*LN({stress})",
    }
    if critical := fit.model.critical_temperature:
        dry = f"{{temperature}}>{number(critical + 1e-9)}"
        terms |= {
            "a1": f"IF({dry},0,{{c}})",
            "a2": f"IF({dry},{{c}},0)",
            "n_rh": f"IF({dry},0,{{c}}*LN({{rh}}))",
        }
    total = "+".join(terms[name].format(c=p[name], **{"rh": "1", **at}) for name in fit.coefficients)
    return f"EXP({total})" + (f"/{at['temperature']}" if fit.model.name == "eyring" else "")


def _parameters(fit: LifeFit | LifeLaw) -> tuple[dict[str, float], dict[str, list[float]]]:
    """The estimates, and for each free one the nudges that stay within its limits."""
    kind = DISTRIBUTIONS[fit.distribution]
    if isinstance(fit, LifeLaw):
        return {kind.scale_name: fit.scale} | (
            {kind.shape_name: fit.shape or 0.0} if kind.shape_name else {}
        ), {}
    scatter, table = (fit.shape or 1.0) ** kind.shape_power, fit.parameter_table
    step = 0.01 * (min(scatter, 1.0) if kind.logged else scatter)
    sizes = {"ea_ev": step / 35, kind.shape_name: 0.01 * (fit.shape or 0.0)}
    sizes |= (
        {kind.scale_name: step * table[kind.scale_name].value}
        if kind.logged and kind.scale_name in table
        else {}
    )
    steps = {
        name: [
            nudge
            for sign in (-1, 1)
            if each.lower <= each.value + (nudge := sign * sizes.get(name, step)) <= each.upper
        ]
        for name, each in table.items()
    }
    return {name: each.value for name, each in table.items()}, {
        name: each for name, each in steps.items() if each
    }


def _likelihood(subject: Subject, evidence: LifeEvidence, table: Table) -> Callable[[dict[str, str]], str]:
    records, fit, sources = evidence.records, evidence.fit, evidence.records.sources
    distribution, time, end = fit.distribution, records.time.tolist(), records.end.tolist()
    kinds = [
        "total" if records.totals else "F" if a == b else "S" if math.isinf(b) else "I"
        for a, b in zip(time, end, strict=True)
    ]
    table.labels("status", kinds)
    start = table.add(
        "time", lambda i: subject.read(sources["total_time" if records.totals else "life_time"], i, time[i])
    )
    stop = (
        table.add("end", lambda i: subject.read(sources.get("end"), i, end[i]) if kinds[i] == "I" else None)
        if "I" in kinds
        else start
    )
    count = table.add(
        "failures" if records.totals else "count",
        lambda i: subject.read(sources.get("failures" if records.totals else "count"), i, records.count[i]),
    )
    stresses = {
        name: table.add(
            name + " (K)" * (name == "temperature"),
            lambda i: subject.read(sources[name], i, records.stresses[name][i], FORMS.get(name, ())),
        )
        for name in (fit.model.stresses if isinstance(fit, LifeFit) else ())
    }

    def at(p: dict[str, str]) -> str:
        shape = p.get(SHAPE_NAMES[distribution] or "", "")
        scales = (
            table.add("scale", lambda i: _scale(fit, p, {name: cells[i] for name, cells in stresses.items()}))
            if stresses
            else [_scale(fit, p, {})] * len(time)
        )

        def term(i: int) -> str:
            def tail(t: str, survival: bool) -> str:
                return laws.tail(distribution, t, scales[i], shape, survival)

            if kinds[i] == "total":
                return f"-{count[i]}*LN({scales[i]})-{start[i]}/{scales[i]}"
            if kinds[i] == "F":
                return f"{count[i]}*{laws.log_density(distribution, start[i], scales[i], shape)}"
            if kinds[i] == "S":
                return f"{count[i]}*LN({tail(start[i], True)})" if time[i] and records.count[i] else "0"
            early, late = (
                f"{tail(stop[i], False)}-{tail(start[i], False)}",
                f"{tail(start[i], True)}-{tail(stop[i], True)}",
            )
            return f"{count[i]}*LN({f'IF({start[i]}<{scales[i]},{early},{late})' if time[i] else tail(stop[i], False)})"

        return f"SUM({span(table.add('ln L', term))})"

    return at


def _name(fit: LifeFit | LifeLaw) -> str:
    return (
        f"{fit.distribution}, {fit.model.name}"
        if isinstance(fit, LifeFit) and fit.model.stresses
        else fit.distribution
    )


def check_life(checker: Checker, whole: Subject) -> None:
    fits = whole.evidence(LifeEvidence)
    for evidence in fits:
        fit, (estimates, steps) = evidence.fit, _parameters(evidence.fit)
        subject = replace(whole, part=_name(fit)) if len(fits) > 1 else whole
        key = (subject.called.areas[0], fit.distribution, evidence.loglik, *estimates.items())
        if key not in checker.done:
            checker.done[key] = checker.maximum(
                subject,
                evidence.loglik,
                estimates,
                steps,
                evidence.records.time.size,
                partial(_likelihood, subject, evidence),
            )
        for asked in subject.evidence(ReadOff) if subject.first else ():
            _read_off(checker, subject, fit, checker.done[key].estimates, asked)
        if isinstance(fit, LifeFit) and len(fits) == 1:
            _bounds(checker, subject, fit, checker.done[key])


def _bounds(checker: Checker, subject: Subject, fit: LifeFit, peak: Peak) -> None:
    """Both of a row function's first answer; or of a fit's table, the lower ones on life, unless a template has it."""
    options, rows = subject.options, subject.rows
    if not options or not rows or "lower" not in rows[0] or not (confidence := options.confidence):
        return
    for asked in subject.evidence(ReadOff):
        ask = (
            partial(fit.quantiles, asked.p, asked.use, confidence)
            if asked.p is not None
            else partial(fit.mean, asked.use, confidence)
            if asked.time is None
            else partial(fit.reliabilities, asked.time, asked.use, confidence)
        )
        answer = Bounded(fit, peak, life_asked(asked), ask, partial(_relation, fit, asked))
        check_bounds(checker, subject, answer, {side: rows[0][side] for side in ("lower", "upper")})
    for row in () if fit.model.stresses or is_template(subject.book) else rows:
        if (key := row.get("quantity")) in _LIVES:
            asked, again = ReadOff(p=_LIVES[key]), partial(fit.estimates, [key], confidence)
            answer = Bounded(fit, peak, life_asked(asked), again, partial(_relation, fit, asked))
            check_bounds(checker, subject, answer, {"lower": row["lower"]})


def _relation(
    fit: LifeFit, asked: ReadOff, table: Table, sets: Sequence[dict[str, str]], bound: str
) -> tuple[Message, str, list[str]]:
    name, use = (
        fit.distribution,
        {key: number(level) for key, level in vars(asked.use).items() if level is not None},
    )
    scales = table.add("scale", lambda k: _scale(fit, sets[k], use))
    shapes = [p.get(SHAPE_NAMES[name] or "", "") for p in sets]
    if asked.p is not None:
        failed = table.add("F", lambda k: laws.tail(name, bound, scales[k], shapes[k], False))
        return Message("copy_fraction_at_bound"), number(asked.p), failed
    if asked.time is None:
        return (
            Message("copy_value_at_bound"),
            bound,
            table.add("mean", lambda k: laws.mean(name, scales[k], shapes[k])),
        )
    time = number(asked.time)
    return (
        Message("copy_value_at_bound"),
        bound,
        table.add("R", lambda k: laws.tail(name, time, scales[k], shapes[k], True)),
    )


def _read_off(
    checker: Checker, subject: Subject, fit: LifeFit | LifeLaw, p: dict[str, str], asked: ReadOff
) -> None:
    use = {name: number(level) for name, level in vars(asked.use).items() if level is not None}
    scale, shape = (
        checker.table(f"{subject}", 1).add("scale", lambda _: _scale(fit, p, use))[0],
        p.get(SHAPE_NAMES[fit.distribution] or "", ""),
    )
    reported = subject.reported(subject.first or 0.0)
    if asked.p is not None:
        checker.equal(
            Message("copy_fraction_failed_life"),
            subject,
            number(asked.p),
            laws.tail(fit.distribution, reported, scale, shape, False),
        )
    elif asked.time:
        checker.equal(
            Message("copy_reliability"),
            subject,
            reported,
            laws.tail(fit.distribution, number(asked.time), scale, shape, True),
            "1E-9",
        )
    elif asked.time is None:
        checker.equal(
            Message("copy_mean_life"),
            subject,
            reported,
            laws.mean(fit.distribution, scale, shape),
        )
