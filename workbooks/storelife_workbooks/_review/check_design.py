"""Native checks of a comparison of groups, and of a test plan."""

from collections.abc import Callable

from storelife.formulas.internal import GroupEvidence, PlanEvidence
from storelife.messages import Message
from storelife.models import LifeLaw
from storelife.models.internal import FITTED

from .checker import BOLTZMANN, Checker, Subject, number, span
from .laws import Law
from .life_likelihood import Lives


def _stated(law: LifeLaw, scale: str = "") -> Law:
    shape = {FITTED[law.distribution].shape_name or "": number(law.shape or 0.0)}
    return Law(law.distribution, scale or number(law.scale), shape)


def check_groups(checker: Checker, subject: Subject) -> None:
    """Each p-value from the log-likelihoods at the stated estimates."""
    for evidence in subject.evidence(GroupEvidence):
        records, found = evidence.records, evidence.comparison
        table, names = checker.table(str(subject), records.time.size), records.group.tolist()
        table.labels("group", names)
        lives = Lives.laid_out(subject, records, table)

        def loglik(title: str, law_of: Callable[[str], LifeLaw | None]) -> str:
            # A group without failures adds nothing, as its scale grows without limit.
            terms = table.add(
                title, lambda i: lives.term(i, _stated(law)) if (law := law_of(names[i])) else "0"
            )
            return f"SUM({span(terms)})"

        pooled, common = (
            loglik("ln L pooled", lambda _: found.pooled),
            loglik("ln L common", found.common.get),
        )
        gains = {"p_same_life": (found.same_life, f"{common}-{pooled}")}
        if found.same_shape.p_value is not None and found.separate.keys() == found.common.keys():
            separate = loglik("ln L separate", found.separate.get)
            gains["p_same_shape"] = found.same_shape, f"{separate}-{common}"
            gains["p_same_distribution"] = found.same_distribution, f"{separate}-{pooled}"
        for key, (test, gain) in gains.items():
            label, native = (
                Message("copy_from_likelihoods", name=key),
                f"CHIDIST(MAX(2*({gain}),0),{test.df})",
            )
            checker.equal(label, subject, subject.reported(test.p_value, key), native, "1E-5*{a}+1E-12")


def check_plan(checker: Checker, subject: Subject) -> None:
    for evidence in subject.evidence(PlanEvidence):
        plan, options = evidence.plan, subject.options
        assert options is not None
        table = checker.table(str(subject), plan.units.size)
        kelvin, units, time = (
            table.add(title, lambda k: number(column[k]))
            for title, column in (
                ("temperature (K)", plan.temperature),
                ("count", plan.units),
                ("time", plan.time),
            )
        )
        factor = table.add(
            "AF",
            lambda k: f"EXP({number(options['ea'])}/{BOLTZMANN}*(1/{number(evidence.use)}-1/{kelvin[k]}))",
        )
        in_use = _stated(plan.laws[0], f"({number(plan.laws[0].scale)}*{factor[0]})")
        checker.equal(
            Message("copy_fraction_failed_life"),
            subject,
            number(options["p"]),
            in_use.tail(number(evidence.life), False),
        )
        for k, failures in enumerate(plan.failures.tolist()):
            native = f"{units[k]}*{in_use.tail(f'({time[k]}*{factor[k]})', False)}"
            label = Message("copy_failures_at_level", n=k + 1)
            checker.equal(
                label, subject, subject.reported(failures, f"failures_{k + 1}"), native, "1E-7*{a}+1E-9"
            )
        tail = (1 - options["confidence"]) / (2 if options["sides"] == "two" else 1)
        native = f"EXP(-NORMSINV({number(tail)})*{subject.reported(plan.se_log_life, 'se_log_life')})"
        checker.equal(
            Message("label_precision_factor"),
            subject,
            subject.reported(plan.precision_factor, "precision_factor"),
            native,
            "1E-6*{a}",
        )
