"""Native checks of the results that have a closed form."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from storelife.formulas import FUNCTIONS
from storelife.formulas._functions.degradation import StabilityEvidence
from storelife.formulas._functions.screening import ParameterEvidence, Series
from storelife.formulas._reader.column import Column
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.parts import PartRecords
from storelife.formulas._reader.storage_log import LogRecords
from storelife.formulas._reader.units import Temperature
from storelife.formulas._reader.values import Duration
from storelife.models import Limits, SeriesSystem, deviation_degree, rank_parameters
from storelife.models._arrays import Array

from .._calc.values import as_rows
from .._templates.spec import Text
from . import laws
from .checker import BOLTZMANN, FRACTION, KELVIN, Checker, Subject, UncheckableError, number, span

_VALUE = Text("value", "数值")


def _scalars(subject: Subject) -> list[Any]:
    """Each argument as a formula; a choice as its word; None where omitted."""
    found: list[Any] = []
    for k, argument in enumerate(FUNCTIONS[subject.called.name].arguments):
        grid = Grid.of(
            subject.called.arguments[k] if k < len(subject.called.arguments) else None, argument.name
        )
        if grid.height * grid.width > 1 or subject.first is None:
            raise UncheckableError(Text("it is computed over a range", "它是对区域逐个计算的"))
        value = argument.parse(grid, 0, 0)
        value = (
            value.kelvin("°C", argument.name)
            if isinstance(value, Temperature)
            else value.value
            if isinstance(value, Duration)
            else value
        )
        found.append(
            f"({subject.cell(k, 0, 0, value, (*KELVIN, *FRACTION))})" if isinstance(value, float) else value
        )
    return found


def _factor(ea: str, use: str, test: str) -> str:
    return f"EXP({ea}/{BOLTZMANN}*(1/{use}-1/{test}))"


def _distribution(t: str, name: str, scale: str, shape: str, what: str | None) -> str:
    density, survival = (
        f"EXP({laws.log_density(name, t, scale, shape)})",
        laws.tail(name, t, scale, shape, True),
    )
    return {"pdf": density, "reliability": survival, "hazard": f"{density}/{survival}"}.get(
        what or "", laws.tail(name, t, scale, shape, False)
    )


_DIRECT: dict[str, Callable[..., str]] = {
    "DN_DIST": lambda t, mu, nu, what: _distribution(t, "dn", mu, nu, what),
    "DM_DIST": lambda t, mu, nu, what: _distribution(t, "dm", mu, nu, what),
    "LIFE_DIST": _distribution,
    "ARRHENIUS_AF": _factor,
    "PECK_AF": lambda ea, n, use, use_rh, test, test_rh: (
        f"({test_rh}/{use_rh})^ABS({n})*{_factor(ea, use, test)}"
    ),
    "ARRHENIUS_PECK_MODEL": lambda t, rh, a1, a2, b, n, critical: (
        f"EXP({b}/{t}+IF({t}>{critical or 373.15}+1E-9,{a2},{a1}+{n}*LN({rh or 1})))"
    ),
    "DEGRADATION_PATH": lambda t, temperature, rate, eta, beta, initial: (
        f"{initial or 0}+{rate}*EXP(-{eta}/({BOLTZMANN}*{temperature}))*{t}^{beta}"
    ),
    "PREDICTION_ACCURACY": lambda predicted, measured: f"1-ABS(({predicted}-{measured})/{measured})",
}


def _direct(checker: Checker, subject: Subject) -> None:
    arguments = _scalars(subject)
    if subject.called.name.endswith("_DIST") and Grid.of(subject.called.arguments[0], "t").single() == 0:
        raise UncheckableError(Text("its time is 0", "其时间为 0"))
    checker.equal(
        _VALUE,
        subject,
        subject.reported(subject.first or 0.0),
        _DIRECT[subject.called.name](*arguments),
        "1E-8*ABS({a})+1E-14",
    )


def _inverse(checker: Checker, subject: Subject) -> None:
    p, *law = _scalars(subject)
    name, scale, shape = law if len(law) == 3 else (subject.called.name[:2].lower(), *law)
    native = laws.tail(name, subject.reported(subject.first), scale, shape, False) if subject.first else "0"
    checker.equal(Text("fraction failed at this time", "该时间的失效比例"), subject, p, native)


def _zero_failure(checker: Checker, subject: Subject) -> None:
    """All three functions solve R(time)^units = 1 - confidence."""
    first, second, confidence, name, shape = _scalars(subject)
    name, shape, answer = name or "dn", shape or "1", subject.reported(subject.first or 0.0)
    units, time, life = {
        "LIFE": (first, second, answer),
        "TIME": (first, answer, second),
        "UNITS": (answer, first, second),
    }[subject.called.name.rpartition("_")[2]]
    table = checker.table(str(subject), 1)
    scale = table.add("scale", lambda _: f"{life}/{laws.mean_over_scale(name, shape)}")[0]
    survives = table.add("R(time)", lambda _: laws.tail(name, time, scale, shape, True))[0]
    if subject.called.name.endswith("UNITS"):
        checker.equal(
            Text("fewest units", "最少样本数"),
            subject,
            answer,
            f"MAX(1,ROUNDUP(LN(1-{confidence})/LN({survives})*(1-1E-10),0))",
        )
    else:
        checker.equal(
            Text("confidence that this result gives", "该结果对应的置信度"),
            subject,
            confidence,
            f"1-{survives}^{units}",
            "1E-7",
        )


def _deviation(
    checker: Checker,
    subject: Subject,
    title: str,
    source: Column,
    values: Array,
    runs: list[list[int]],
    limits: Limits,
) -> tuple[str, list[str]]:
    """The mean deviation degree of these runs of readings, and each reading's degradation degree."""
    order = [i for run in runs for i in run]
    table = checker.table(f"{subject} {title}", len(order))
    lower, upper = (
        table.add(name, lambda i: number(limit) if limit is not None and not i else None)[0]
        for name, limit in vars(limits).items()
    )
    x = dict(
        zip(
            order,
            table.add("reading", lambda k: subject.read(source, order[k], values[order[k]])),
            strict=True,
        )
    )
    run_of = {i: run for run in runs for i in run}

    def degree(k: int) -> str:
        reading, all_ = x[order[k]], span([x[run_of[order[k]][0]], x[run_of[order[k]][-1]]])
        if limits.lower is not None and limits.upper is not None:
            return f"100*ABS({reading}-({lower}+{upper})/2)/(({upper}-{lower})/2)"
        best, limit = (f"MIN({all_})", upper) if limits.upper is not None else (f"MAX({all_})", lower)
        return f"100*({reading}-{best})/({limit}-{best})"

    degrees = dict(zip(order, table.add("degree", degree), strict=True))
    squares = table.add(
        "share",
        lambda k: (
            f"({degrees[order[k]]}-{degrees[run_of[order[k]][0]]})^2/{max(len(run_of[order[k]]) - 1, 1)}"
        ),
    )
    return f"SUM({span(squares)})/{len(runs)}", list(degrees.values())


def _series_of_readings(checker: Checker, subject: Subject) -> None:
    every = []
    for each in subject.evidence(Series):
        native, degrees = _deviation(
            checker,
            subject,
            "",
            each.source,
            each.values,
            [np.flatnonzero(~np.isnan(each.values)).tolist()],
            each.limits,
        )
        every.append(span(degrees))
        if subject.called.name == "DEVIATION_DEGREE":
            checker.equal(
                Text("deviation degree", "偏离度"),
                subject,
                subject.reported(deviation_degree(each.values, each.limits)),
                native,
                "1E-8*ABS({a})+1E-12",
            )
    if subject.called.name == "DEGRADATION_DEGREE":
        total = sum(cell for row in subject.called.result for cell in row if cell is not None)
        checker.equal(
            Text("sum of the degrees", "退化度之和"),
            subject,
            number(total),
            f"SUM({','.join(every)})",
            "1E-8*ABS({a})+1E-12",
        )


def _parameters(checker: Checker, subject: Subject) -> None:
    for each in subject.evidence(ParameterEvidence):
        records, limits = each.records, each.limits
        (ranked,) = rank_parameters({each.name: (records.data(), limits)})
        ordered = replace(
            records, value=np.argsort(np.argsort(records.value, kind="stable")).astype(float)
        ).data()
        runs = [
            run.tolist()
            for run in np.split(
                np.argsort(records.value, kind="stable")[ordered.value.astype(int)], ordered.starts[1:]
            )
        ]
        one_sided = limits.lower is None or limits.upper is None
        runs = [
            run
            for run in runs
            if len(run) > 1
            and not (
                one_sided
                and all(
                    limits.exceeded_by(v) or v in (limits.lower, limits.upper) for v in records.value[run]
                )
            )
        ]
        if ranked.deviation_degree is not None:
            native, _ = _deviation(
                checker, subject, each.name, records.sources["value"], records.value, runs, limits
            )
            label = Text(f"deviation degree of {each.name}", f"{each.name} 的偏离度")
            checker.equal(
                label,
                subject,
                subject.reported(ranked.deviation_degree, each.name),
                native,
                "1E-8*ABS({a})+1E-12",
            )


def _system(checker: Checker, subject: Subject) -> None:
    (records,) = subject.evidence(PartRecords)
    system, sources = SeriesSystem(records.parts), records.sources
    table, lives = checker.table(str(subject), len(records.parts)), sources["life"].times()[0]
    life = table.add("life", lambda i: subject.read(sources["life"], i, lives[i]))
    count = table.add("count", lambda i: subject.read(sources.get("count"), i, system.parts[i][1]))
    for key, power, value in (("dn_rule", 2, system.dn_rule), ("exponential", 1, system.exponential_mean)):
        terms = table.add(f"n / T^{power}", lambda i: f"{count[i]}/{life[i]}^{power}")
        checker.equal(
            Text(key, key), subject, subject.reported(value, key), f"SUM({span(terms)})^(-1/{power})"
        )
    b10 = subject.reported(system.quantile(0.1), "b10")

    def survives(i: int) -> str:
        law = system.parts[i][0]
        shape = number(law.shape or 1)
        scale = f"({life[i]}/{laws.mean_over_scale(law.distribution, shape)})"
        failed = laws.tail(law.distribution, b10, scale, shape, False)
        # ln(1 - F) as atanh, which keeps its digits where a million parts each have a tiny F.
        return f"-2*{count[i]}*ATANH({failed}/(2-{failed}))"

    checker.equal(
        Text("reliability at b10", "B10 寿命处的可靠度"),
        subject,
        "0.9",
        f"EXP(SUM({span(table.add('n ln R', survives))}))",
        "1E-7",
    )


def _keyed(subject: Subject) -> dict[Any, Any]:
    return {row[0]: row[1] for row in as_rows(subject.called.result) if len(row) > 1}


def _storage(checker: Checker, subject: Subject) -> None:
    (records,) = subject.evidence(LogRecords)
    if (reported := _keyed(subject).get("temperature")) is None:
        raise UncheckableError(Text("it gives one cell of its table", "它只给出结果表中的一格"))
    order, sources = np.argsort(records.clock, kind="stable").tolist(), records.sources
    table = checker.table(str(subject), len(order))
    clock = table.add(
        records.kind, lambda k: subject.read(sources["clock"], order[k], records.clock[order[k]])
    )
    kelvin = table.add(
        "temperature (K)",
        lambda k: subject.read(
            sources["temperature"], order[k], records.stresses["temperature"][order[k]], KELVIN
        ),
    )
    spell = (
        clock
        if records.kind == "duration"
        else table.add("duration", lambda k: f"{clock[k + 1]}-{clock[k]}" if k + 1 < len(order) else "0")
    )
    ea = subject.cell(
        1,
        0,
        0,
        FUNCTIONS["EQUIVALENT_STORAGE"]
        .arguments[1]
        .parse(Grid.of(subject.called.arguments[1], "ea_ev"), 0, 0),
    )
    ageing = table.add("ageing", lambda k: f"{spell[k]}*EXP(-{ea}/({BOLTZMANN}*{kelvin[k]}))")
    found = f"-{ea}/({BOLTZMANN}*LN(SUM({span(ageing)})/SUM({span(spell)})))"
    shown = {"K": found, "°C": f"{found}-273.15", "°F": f"({found}-273.15)*1.8+32"}[records.scale]
    checker.equal(
        Text("equivalent temperature", "等效温度"),
        subject,
        subject.reported(reported, "temperature"),
        shown,
        "1E-6",
    )


def _stability(checker: Checker, subject: Subject) -> None:
    """The worst batch's bound at the shelf life, under the model reported."""
    (evidence,) = subject.evidence(StabilityEvidence)
    records, result = evidence.records, evidence.result
    labels = (
        records.unit.tolist()
        if records.unit is not None and result.model != "common"
        else [result.worst_batch] * records.time.size
    )
    order = sorted(range(len(labels)), key=lambda i: (labels[i] != result.worst_batch, labels[i] or ""))
    table = checker.table(str(subject), len(order))
    table.labels("batch", [labels[i] or "" for i in order])
    t, y = (
        table.add(
            name,
            lambda k: subject.read(records.sources[name], order[k], getattr(records, name)[order[k]]),
        )
        for name in ("time", "value")
    )
    batches = [
        [k for k, i in enumerate(order) if labels[i] == name]
        for name in dict.fromkeys(labels[i] for i in order)
    ]
    sums = checker.table(str(subject), len(batches))
    ts, ys = ([span([cells[k] for k in rows]) for rows in batches] for cells in (t, y))
    sxx, syy = (sums.add(name, lambda b: f"DEVSQ({cells[b]})") for name, cells in (("Sxx", ts), ("Syy", ys)))
    sxy = sums.add("Sxy", lambda b: f"SLOPE({ys[b]},{ts[b]})*{sxx[b]}")
    sse, n = sums.add("SSE", lambda b: f"{syy[b]}-{sxy[b]}^2/{sxx[b]}"), len(batches[0])
    if result.model == "common_slope":
        spread, slope, df = (
            f"SUM({span(sxx)})",
            f"SUM({span(sxy)})/SUM({span(sxx)})",
            len(order) - len(batches) - 1,
        )
        squares = f"(SUM({span(syy)})-SUM({span(sxy)})^2/{spread})"
    else:
        pooled = result.model == "separate_pooled_mse"
        spread, slope, df, squares = (
            sxx[0],
            f"{sxy[0]}/{sxx[0]}",
            len(order) - 2 * len(batches) if pooled else n - 2,
            f"SUM({span(sse)})" if pooled else sse[0],
        )
    checker.equal(
        Text("slope", "斜率"), subject, subject.reported(result.slope, "slope"), slope, "1E-8*ABS({a})+1E-12"
    )
    if result.shelf_life > 0:
        ahead = f"({subject.reported(result.shelf_life, 'shelf_life')}-AVERAGE({ts[0]}))"
        quantile = f"TINV({number(2 * (1 - evidence.confidence) / evidence.sides)},{df})"
        width = f"{quantile}*SQRT(MAX({squares},0)/{df}*(1/{n}+{ahead}^2/{spread}))"
        bound = f"AVERAGE({ys[0]})+{slope}*{ahead}{'+' if result.limit > result.intercept else '-'}{width}"
        checker.equal(
            Text("confidence bound at the shelf life", "有效期处的置信限"),
            subject,
            number(result.limit),
            bound,
            "1E-6*(ABS({a})+1)",
        )


CLOSED_FORMS: dict[str, Callable[[Checker, Subject], None]] = {
    **dict.fromkeys(_DIRECT, _direct),
    **dict.fromkeys(("DN_INV", "DM_INV", "LIFE_INV"), _inverse),
    **dict.fromkeys(("ZERO_FAILURE_LIFE", "ZERO_FAILURE_TIME", "ZERO_FAILURE_UNITS"), _zero_failure),
    **dict.fromkeys(("DEVIATION_DEGREE", "DEGRADATION_DEGREE"), _series_of_readings),
    "SENSITIVE_PARAMETERS": _parameters,
    "SERIES_LIFE": _system,
    "EQUIVALENT_STORAGE": _storage,
    "STABILITY_SHELF_LIFE": _stability,
}
