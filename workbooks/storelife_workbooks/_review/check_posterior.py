"""A native check of a Weibull posterior at one condition, from exact failures and suspensions.

Given beta, 1 / eta^beta has a gamma posterior, with the r failures as its shape and S = Σ count · t^beta as its
rate. So the probability that a life lies below a value is a sum over beta alone, whose weights are

    prior(ln beta) · beta^(r - 1) · Π t_failed^beta / S^r.
"""

import math

import numpy as np

from storelife.formulas.internal import LifeEvidence, ReadOff
from storelife.messages import Message
from storelife.models import Confidence, LifeFit

from .checker import Checker, Subject, number, span
from .life_likelihood import Lives

_NODES = 121


def check_posterior(checker: Checker, subject: Subject, evidence: LifeEvidence) -> None:
    """Of a quantile or a reliability. Other posteriors have no such short form."""
    records, fit, options = evidence.records, evidence.fit, subject.options
    assert isinstance(fit, LifeFit)
    asked = next((each for each in subject.evidence(ReadOff) if each.p is not None or each.time), None)
    if (
        not (asked and options and subject.rows)
        or fit.distribution != "weibull"
        or fit.model.stresses
        or fit.data.has_intervals
    ):
        return
    rows, longest = checker.table(str(subject), records.time.size), number(fit.data.longest)
    lives = Lives.laid_out(subject, records, rows)
    logs = rows.add(
        "ln t", lambda i: f"{lives.count[i]}*LN({lives.start[i]}/{longest})" if lives.kinds[i] == "F" else "0"
    )
    count, failures, (low, high) = span(lives.count), fit.data.failures, map(number, fit.priors["beta"])
    columns = [lives.start, *[lives.entry] * (records.entry is not None)]

    reach = fit.estimates(["shape"], Confidence(0.99))["shape"]
    ends = np.log([reach.lower or 1.0, reach.upper or 1.0])
    grid = np.exp(np.linspace(ends[0] - np.ptp(ends), ends[1] + np.ptp(ends) / 2, _NODES))
    table = checker.table(f"{subject}: {Message('copy_posterior').text(checker.lang)}", _NODES)
    beta = table.add("beta", lambda k: number(grid[k]))
    rate = table.add(
        "S", lambda k: "-".join(f"SUMPRODUCT({count},({span(each)}/{longest})^{beta[k]})" for each in columns)
    )
    prior = f"-((LN({{b}})-LN({low}*{high})/2)*2*NORMSINV(0.995)/LN({high}/{low}))^2/2"
    height = table.add(
        "ln w",
        lambda k: (
            f"{failures - 1}*LN({beta[k]})+{beta[k]}*SUM({span(logs)})-{failures}*LN({rate[k]})"
            + prior.format(b=beta[k])
        ),
    )
    weight, age = table.add("w", lambda k: f"EXP({height[k]}-MAX({span(height)}))"), number(asked.age)
    tail = options.confidence.tail if options.confidence else 0.0
    for side, level in (("estimate", 0.5), ("lower", tail), ("upper", 1 - tail)):
        if not isinstance(value := subject.rows[0][side], float) or math.isclose(value, 1.0, abs_tol=1e-9):
            continue
        cell = subject.reported(value)
        time, hazard = (
            (cell, f"-LN(1-{number(asked.p)})") if asked.p else (number(asked.time or 0.0), f"-LN({cell})")
        )
        aged = f"((({age}+{time})/{longest})^{{b}}-({age}/{longest})^{{b}})"
        below = table.add(
            side, lambda k: f"1-GAMMADIST({hazard}*{rate[k]}/{aged.format(b=beta[k])},{failures},1,TRUE)"
        )
        native = f"SUMPRODUCT({span(weight)},{span(below)})/SUM({span(weight)})"
        checker.equal(Message("copy_posterior_below", value=value), subject, number(level), native, "5E-4")
        checker.proven.add((subject.area, value))
