"""Native checks of degradation and deviation degrees."""

from dataclasses import replace

import numpy as np

from storelife.formulas.internal import Column, ParameterEvidence, Series
from storelife.messages import Message
from storelife.models import Limits, deviation_degree, rank_parameters
from storelife.models.internal import Array

from .checker import Checker, Subject, number, span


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


def check_series_of_readings(checker: Checker, subject: Subject) -> None:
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
                Message("copy_deviation_degree"),
                subject,
                subject.reported(deviation_degree(each.values, each.limits)),
                native,
                "1E-8*ABS({a})+1E-12",
            )
    if subject.called.name == "DEGRADATION_DEGREE":
        total = sum(cell for row in subject.called.result for cell in row if cell is not None)
        checker.equal(
            Message("copy_sum_degrees"),
            subject,
            number(total),
            f"SUM({','.join(every)})",
            "1E-8*ABS({a})+1E-12",
        )


def check_parameters(checker: Checker, subject: Subject) -> None:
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
            label = Message("copy_degree_of", name=each.name)
            checker.equal(
                label,
                subject,
                subject.reported(ranked.deviation_degree, each.name),
                native,
                "1E-8*ABS({a})+1E-12",
            )
