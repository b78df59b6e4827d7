"""Native checks of a profile-likelihood bound.

At the bound, the log-likelihood is critical² / 2 below its peak, and no other parameters that give the same answer
are more likely. The parameters are stated, and formulas show that they are what they are said to be.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from storelife.messages import Message
from storelife.models import DegradationFit, LifeFit, ModeFit
from storelife.models.internal import SEED, Proof, proofs

from .._xlsx.addresses import Area
from .checker import MAX_ROWS, Checker, Peak, Subject, Table, number, span

Relation = Callable[[Table, Sequence[dict[str, str]], str], tuple[Message, str, list[str]]]
"""Given sets of parameters and a bound's cell: what is compared, its wanted value, and its cell for each set."""


@dataclass(frozen=True)
class Bounded:
    """One answer of a fit."""

    fit: LifeFit | ModeFit | DegradationFit
    peak: Peak
    what: Message
    ask: Callable[[], object]
    relation: Relation
    height: Callable[[dict[str, str]], str] = lambda p: ""
    """What the log-likelihood has beyond `peak.at`, less its value at the peak, to be appended to a formula."""


def _critical(checker: Checker, subject: Subject, proof: Proof) -> str:
    assert subject.options is not None
    assert subject.options.confidence is not None
    critical, tail = proof.critical, subject.options.confidence.tail
    stated = number(critical.value)
    if critical.source == "normal":
        label, native = (
            Message("copy_critical_normal", level=100 * (1 - tail)),
            f"ABS(NORMSINV({number(tail)}))",
        )
        return checker.verdict(label, subject, stated, native, "ABS({b}-{a})<2E-4")
    label = {
        "simulated": Message("copy_critical_simulated", seed=SEED, replicates=critical.count),
        "chi_square": Message("copy_critical_chi_square", df=critical.count),
        "higher_order": Message("copy_critical_higher_order"),
        "student": Message("copy_critical_student"),
    }[critical.source]
    row = checker.sheet.line(
        [
            Message("copy_labelled", subject=str(subject), label=label).text(checker.lang),
            critical.value,
            None,
            None,
        ],
        ["label", *["number"] * 3],
    )
    checker.criticals[Area.cell(checker.sheet.name, row, 2)] = critical.value
    return f"B{row}"


def _prove(checker: Checker, subject: Subject, answer: Bounded, proof: Proof, bound: str) -> None:
    table, points = checker.table(str(subject), len(proof.points)), proof.points
    columns = {name: table.add(name, lambda k: number(points[k][name])) for name in points[0]}
    sets = [{name: cells[k] for name, cells in columns.items()} for k in range(len(points))]
    label, wanted, given = answer.relation(table, sets, bound)
    heights = table.add("ln L", lambda k: answer.peak.at(sets[k]) + answer.height(sets[k]))
    critical = _critical(checker, subject, proof)
    off = f"MAX(MAX({span(given)})-{{a}},{{a}}-MIN({span(given)}))"
    checker.verdict(label, subject, wanted, given[0], off + "<=1E-6*MIN(ABS({a}),ABS(1-{a}))+1E-11")
    checker.equal(
        Message("copy_drop"), subject, f"{critical}^2/2", f"{answer.peak.height}-{heights[0]}", "1E-4"
    )
    if len(points) > 1:
        checker.verdict(
            Message("copy_others_at_best"), subject, heights[0], f"MAX({span(heights[1:])})", "{b}<{a}+1E-8"
        )


def check_bounds(
    checker: Checker,
    subject: Subject,
    answer: Bounded,
    bounds: dict[str, float | None],
    usable: Callable[[Proof], bool] = lambda proof: True,
) -> None:
    """`bounds` has the lower and the upper one, as reported."""
    picked = subject.options and subject.options["get"]
    shown = {side: value for side, value in bounds.items() if value and (not picked or picked.endswith(side))}
    found = proofs(answer.fit, answer.ask, list(shown.values())) if shown else {}
    for side, value in shown.items():
        if value in found and usable(found[value]):
            named = Message(
                "copy_bound_on",
                side=Message("lower") if side == "lower" else Message("upper"),
                what=answer.what,
            )
            _prove(
                checker,
                replace(subject, title=named.text(checker.lang)),
                answer,
                found[value],
                subject.reported(value),
            )
            checker.proven.add((subject.area, value))


def pin_other_bounds(checker: Checker, subjects: Sequence[Subject]) -> None:
    """Those that no formula here works out must at least be as storelife gave them."""
    same = []
    for subject in subjects:
        bounds = {row.get(side) for row in subject.rows for side in ("lower", "upper")} - {None}
        for row, column, value in subject.book.on(subject.area).filled(subject.area) if bounds else ():
            plain = value in bounds or subject.area.size == 1
            if isinstance(value, float) and plain and (subject.area, value) not in checker.proven:
                cell = Area.cell(subject.area.sheet, row, column).reference
                same.append(f"ABS({cell}-{number(value)})<=1E-13*ABS({number(value)})")
    checker.all_hold(Message("copy_other_bounds"), same[:MAX_ROWS])
