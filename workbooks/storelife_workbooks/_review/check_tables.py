"""Native checks of the tables that need no fit: systems, storage logs, stability and the thermal index."""

from typing import Any

import numpy as np

from storelife.formulas import FUNCTIONS
from storelife.formulas.internal import Grid, IndexEvidence, LogRecords, PartRecords, StabilityEvidence
from storelife.messages import Message
from storelife.models import SeriesSystem

from .._calc.values import as_rows
from . import laws
from .check_degradation import check_degradation
from .checker import BOLTZMANN, KELVIN, Checker, Subject, UncheckableError, number, span


def check_system(checker: Checker, subject: Subject) -> None:
    (records,) = subject.evidence(PartRecords)
    system, sources = SeriesSystem(records.parts), records.sources
    table, lives = checker.table(str(subject), len(records.parts)), sources["life"].times()[0]
    life = table.add("life", lambda i: subject.read(sources["life"], i, lives[i]))
    count = table.add("count", lambda i: subject.read(sources.get("count"), i, system.parts[i][1]))
    for key, power, value in (("dn_rule", 2, system.dn_rule), ("exponential", 1, system.exponential_mean)):
        terms = table.add(f"n / T^{power}", lambda i: f"{count[i]}/{life[i]}^{power}")
        checker.equal(
            Message("label_dn_rule") if power == 2 else Message("label_if_exponential"),
            subject,
            subject.reported(value, key),
            f"SUM({span(terms)})^(-1/{power})",
        )
    b10 = subject.reported(system.quantile(0.1), "b10")

    def survives(i: int) -> str:
        law = system.parts[i][0]
        shape = number(law.shape or 1)
        scale = laws.scale_with_mean(law.distribution, life[i], shape)
        failed = laws.tail(law.distribution, b10, scale, shape, False)
        # ln(1 - F) as atanh, which keeps its digits where a million parts each have a tiny F.
        return f"-2*{count[i]}*ATANH({failed}/(2-{failed}))"

    checker.equal(
        Message("copy_reliability_b10"),
        subject,
        "0.9",
        f"EXP(SUM({span(table.add('n ln R', survives))}))",
        "1E-7",
    )


def _keyed(subject: Subject) -> dict[Any, Any]:
    return {row[0]: row[1] for row in as_rows(subject.called.result) if len(row) > 1}


def _in_scale(kelvin: str, scale: str) -> str:
    return {"K": kelvin, "°C": f"{kelvin}-273.15", "°F": f"({kelvin}-273.15)*1.8+32"}[scale]


def check_index(checker: Checker, subject: Subject) -> None:
    """The line through the times to the end point, and what is read from it."""
    check_degradation(checker, subject)
    (evidence,) = subject.evidence(IndexEvidence)
    shown, levels = {row["quantity"]: row for row in subject.rows}, list(evidence.result.times.items())
    table = checker.table(str(subject), len(levels))
    x = span(table.add("1 / kT", lambda k: f"1/({BOLTZMANN}*{number(levels[k][0])})"))
    y = span(table.add("ln t", lambda k: f"LN({subject.reported(levels[k][1])})"))
    index = f"SLOPE({y},{x})/({BOLTZMANN}*(LN({number(evidence.life)})-INTERCEPT({y},{x})))"
    found = [
        ("ti", Message("chart_index"), _in_scale(index, evidence.records.scale)),
        ("ea_ev", Message("label_ea"), f"SLOPE({y},{x})"),
    ]
    if evidence.use:
        life = f"EXP(INTERCEPT({y},{x})+SLOPE({y},{x})/({BOLTZMANN}*{number(evidence.use)}))"
        found.append(("life", Message("label_life_in_storage"), life))
    for key, label, native in found:
        if (value := shown[key]["estimate"]) is not None:
            checker.equal(label, subject, subject.reported(value, key), native, "1E-6*(ABS({a})+1)")


def check_storage(checker: Checker, subject: Subject) -> None:
    (records,) = subject.evidence(LogRecords)
    bare = subject.options if subject.called.name == "MEAN_KINETIC_TEMP" else None
    if (reported := subject.first if bare else _keyed(subject).get("temperature")) is None:
        raise UncheckableError(Message("copy_gives_one_cell"))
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
    if bare:
        ea = number(bare["ea"])
    else:
        typed = Grid.of(subject.called.arguments[1], "ea_ev")
        ea = subject.cell(1, 0, 0, FUNCTIONS["EQUIVALENT_STORAGE"].arguments[1].parse(typed, 0, 0))
    ageing = table.add("ageing", lambda k: f"{spell[k]}*EXP(-{ea}/({BOLTZMANN}*{kelvin[k]}))")
    found = f"-{ea}/({BOLTZMANN}*LN(SUM({span(ageing)})/SUM({span(spell)})))"
    checker.equal(
        Message("copy_equivalent_temperature"),
        subject,
        subject.reported(reported, "temperature"),
        _in_scale(found, records.scale),
        "1E-6",
    )


def check_stability(checker: Checker, subject: Subject) -> None:
    """The worst batch's bound at the shelf life, under the model reported."""
    (evidence,) = subject.evidence(StabilityEvidence)
    records, result = evidence.records, evidence.result
    if records.censored is not None:
        raise UncheckableError(Message("copy_past_detection"))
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
        Message("copy_slope"), subject, subject.reported(result.slope, "slope"), slope, "1E-8*ABS({a})+1E-12"
    )
    if result.shelf_life > 0:
        ahead = f"({subject.reported(result.shelf_life, 'shelf_life')}-AVERAGE({ts[0]}))"
        quantile = f"TINV({number(2 * (1 - evidence.confidence) / evidence.sides)},{df})"
        width = f"{quantile}*SQRT(MAX({squares},0)/{df}*(1/{n}+{ahead}^2/{spread}))"
        bound = f"AVERAGE({ys[0]})+{slope}*{ahead}{'+' if result.limit > result.intercept else '-'}{width}"
        checker.equal(
            Message("copy_confidence_bound_shelf"),
            subject,
            number(result.limit),
            bound,
            "1E-6*(ABS({a})+1)",
        )
