"""The log-likelihood of life data, laid out in plain formulas."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from storelife.formulas.internal import LifeRecords, StepRecords
from storelife.models import LifeFit, LifeLaw
from storelife.models.internal import FITTED

from .checker import BOLTZMANN, FORMS, Checker, Subject, Table, number, span
from .laws import Law

Cells = dict[str, str]


def scale_of(fit: LifeFit | LifeLaw, p: Cells, at: Cells) -> str:
    if not isinstance(fit, LifeFit) or not fit.model.stresses:
        return p[FITTED[fit.distribution].scale_name]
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


@dataclass(frozen=True)
class Lives:
    """The cells of each row of the data."""

    records: LifeRecords
    kinds: list[str]
    start: list[str]
    stop: list[str]
    count: list[str]
    entry: list[str]

    @classmethod
    def laid_out(cls, subject: Subject, records: LifeRecords, table: Table) -> "Lives":
        sources, totals = records.sources, records.totals
        kinds = [
            "total" if totals else "F" if a == b else "S" if math.isinf(b) else "I"
            for a, b in zip(records.time.tolist(), records.end.tolist(), strict=True)
        ]
        table.labels("status", kinds)
        start = table.add(
            "time",
            lambda i: subject.read(sources["total_time" if totals else "life_time"], i, records.time[i]),
        )
        stop, entry, entered = start, start, records.entry
        if "I" in kinds:
            stop = table.add(
                "end",
                lambda i: subject.read(sources.get("end"), i, records.end[i]) if kinds[i] == "I" else None,
            )
        role = "failures" if totals else "count"
        count = table.add(role, lambda i: subject.read(sources.get(role), i, records.count[i]))
        if entered is not None:
            entry = table.add("entry", lambda i: subject.read(sources["entry"], i, entered[i]))
        return cls(records, kinds, start, stop, count, entry)

    def term(self, i: int, law: Law, start: str = "", stop: str = "") -> str:
        """Row i's part of ln L. `start` and `stop` stand in for its times."""
        records, kind, start, stop = self.records, self.kinds[i], start or self.start[i], stop or self.stop[i]
        if kind == "total":
            return f"-{self.count[i]}*LN({law.scale})-{start}/{law.scale}"
        if not records.count[i] or (kind == "S" and not records.time[i]):
            return "0"
        if kind == "F":
            own = law.log_density(start)
        elif kind == "S" or not records.time[i]:
            own = f"LN({law.tail(start, True) if kind == 'S' else law.tail(stop, False)})"
        else:
            early, late = (
                f"{law.tail(a, side)}-{law.tail(b, side)}"
                for a, b, side in ((stop, start, False), (start, stop, True))
            )
            own = f"LN(IF({start}<{law.scale},{early},{late}))"
        if records.entry is not None and records.entry[i]:
            own = f"({own}-LN({law.tail(self.entry[i], True)}))"
        return f"{self.count[i]}*{own}"


def _stresses(
    subject: Subject, tested: LifeRecords | StepRecords, names: Sequence[str], table: Table
) -> dict[str, list[str]]:
    argument = int(isinstance(tested, StepRecords))
    return {
        name: table.add(
            name + " (K)" * (name == "temperature"),
            lambda i: subject.read(
                tested.sources[name], i, tested.stresses[name][i], FORMS.get(name, ()), argument
            ),
        )
        for name in names
    }


def likelihood(
    checker: Checker, subject: Subject, records: LifeRecords, fit: LifeFit | LifeLaw, table: Table
) -> Callable[[Cells], str]:
    """Lays out the data, and gives what adds the columns for one set of parameters and sums them."""
    lives = Lives.laid_out(subject, records, table)
    if records.steps and isinstance(fit, LifeFit):
        return _under_steps(checker, subject, lives, fit, table)
    stresses = _stresses(subject, records, fit.model.stresses if isinstance(fit, LifeFit) else (), table)

    def at(p: Cells) -> str:
        scales = (
            table.add(
                "scale", lambda i: scale_of(fit, p, {name: cells[i] for name, cells in stresses.items()})
            )
            if stresses
            else [scale_of(fit, p, {})] * table.height
        )
        return f"SUM({span(table.add('ln L', lambda i: lives.term(i, Law(fit.distribution, scales[i], p))))})"

    return at


def _under_steps(
    checker: Checker, subject: Subject, lives: Lives, fit: LifeFit, table: Table
) -> Callable[[Cells], str]:
    """Each time becomes an exposure u, in scales, and a failure's density is divided by the scale of its step."""
    records, steps = lives.records, lives.records.steps
    assert steps is not None
    assert records.profile is not None
    listed, names = checker.table(f"{subject}: steps", steps.duration.size), steps.profile.tolist()
    listed.labels("profile", names)
    source = steps.sources.get("duration") or steps.sources["end"]
    duration = listed.add(
        "duration",
        lambda k: (
            subject.read(source, k, steps.duration[k], (), 1) if np.isfinite(steps.duration[k]) else None
        ),
    )
    before = [max((j for j in range(k) if names[j] == name), default=-1) for k, name in enumerate(names)]

    def running(title: str, amount: Callable[[int], str]) -> list[str]:
        return listed.add(
            title, lambda k: f"{listed.cell(before[k])}+{amount(before[k])}" if before[k] >= 0 else "0"
        )

    begins, stresses = (
        running("start", lambda k: duration[k]),
        _stresses(subject, steps, fit.model.stresses, listed),
    )

    def step_of(profile: str, time: float) -> int:
        own = np.flatnonzero(steps.profile == profile)
        return int(
            own[min(int(np.searchsorted(steps.duration[own].cumsum() * (1 + 1e-12), time)), own.size - 1)]
        )

    first, last = (
        list(map(step_of, records.profile.tolist(), times.tolist())) for times in (records.time, records.end)
    )

    def at(p: Cells) -> str:
        scales = listed.add(
            "scale", lambda k: scale_of(fit, p, {name: cells[k] for name, cells in stresses.items()})
        )
        done, law = running("u", lambda k: f"{duration[k]}/{scales[k]}"), Law(fit.distribution, "1", p)

        def exposure(time: str, k: int) -> str:
            return f"{done[k]}+({time}-{begins[k]})/{scales[k]}"

        start = stop = table.add("u", lambda i: exposure(lives.start[i], first[i]))
        if "I" in lives.kinds:
            stop = table.add(
                "u (end)", lambda i: exposure(lives.stop[i], last[i]) if lives.kinds[i] == "I" else None
            )
        terms = table.add(
            "ln L",
            lambda i: (
                lives.term(i, law, start[i], stop[i])
                + f"-{lives.count[i]}*LN({scales[first[i]]})" * (lives.kinds[i] == "F")
            ),
        )
        return f"SUM({span(terms)})"

    return at
