"""Native checks of a degradation fit, and of what was read from it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from storelife.formulas.internal import PathEvidence, PathQuestion
from storelife.messages import Message
from storelife.models import Limits, RelativeLimits

from . import laws
from .checker import BOLTZMANN, FORMS, Checker, Subject, Table, UncheckableError, number, span


def _speed(p: dict[str, str], at: dict[str, str]) -> str:
    eta = f"{p['ea_ev']}*{p.get('beta', 1)}" if "ea_ev" in p else p.get("eta_ev")
    factors = [f"EXP(-{eta}/({BOLTZMANN}*{at['temperature']}))"] if eta else []
    return "*".join([*factors, *([f"{at['rh']}^(-{p['n_rh']})"] if "n_rh" in p else [])]) or "1"


def _parameters(path: PathEvidence) -> tuple[dict[str, float], dict[str, list[float]]]:
    table = path.fit.parameter_table
    estimates = {name: each.value for name, each in table.items()}
    rate, sigma = abs(estimates.get("lambda", estimates.get("drift", 0.0))), estimates["sigma"]
    sizes = {"lambda": 0.003 * rate, "drift": 0.003 * rate, "sigma": 0.01 * sigma, "initial": 0.01 * sigma}
    sizes |= {
        "lambda_sd": 0.03 * (estimates.get("lambda_sd") or rate),
        "eta_ev": 1e-4,
        "n_rh": 0.01,
        "beta": 1e-3,
    }
    return estimates, {
        name: [
            nudge for nudge in (-sizes[name], sizes[name]) if each.lower <= each.value + nudge <= each.upper
        ]
        for name, each in table.items()
        if each.free
    }


class _Likelihood:
    """The readings in order of unit and time, so that each unit is one run of rows."""

    def __init__(self, subject: Subject, path: PathEvidence, starts: list[str], table: Table) -> None:
        """`starts` is given the cells of the units' own first readings."""
        records, self.model, self.table = path.records, path.fit.model, table
        ordered = replace(records, value=np.arange(records.value.size, dtype=float)).data()
        if self.model.initial == "own" and self.model.process == "path":
            ordered = ordered.select((ordered.count(ordered.time == 0) > 0)[ordered.unit])
        order, sources = ordered.value.astype(int).tolist(), records.sources
        self.times = ordered.time.tolist()
        self.units = [
            range(start, start + size)
            for start, size in zip(ordered.starts.tolist(), ordered.sizes.tolist(), strict=True)
        ]
        self.of_row = [unit for unit in self.units for _ in unit]
        table.labels(
            "unit", [ordered.labels[unit] if ordered.labels else "" for unit in ordered.unit.tolist()]
        )
        self.t = table.add("time", lambda i: subject.read(sources["time"], order[i], self.times[i]))
        logged = self.model.response == "log"
        self.y = table.add(
            "ln value" if logged else "value",
            lambda i: f"{'LN' * logged}({subject.read(sources['value'], order[i], records.value[order[i]])})",
        )
        self.stresses = {
            name: table.add(
                name + " (K)" * (name == "temperature"),
                lambda i: (
                    subject.read(sources[name], order[i], records.stresses[name][order[i]], FORMS[name])
                    if self.times[i]
                    else None
                ),
            )
            for name in records.stresses
        }
        self.own = table.add("start", self._own_start) if self.model.initial == "own" else []
        starts += self.own

    def _at_zero(self, unit: range) -> list[int]:
        return [i for i in unit if not self.times[i]]

    def _own_start(self, i: int) -> str | None:
        first = self._at_zero(self.of_row[i])
        return f"AVERAGE({span([self.y[k] for k in first])})" if first and i == first[0] else None

    def _speed(self, p: dict[str, str], i: int) -> str:
        return _speed(p, {name: cells[i] for name, cells in self.stresses.items()})

    def __call__(self, p: dict[str, str]) -> str:
        return f"SUM({span(self._increments(p) if self.model.process == 'wiener' else self._paths(p))})"

    def _increments(self, p: dict[str, str]) -> list[str]:
        def term(i: int) -> str | None:
            first = i == self.of_row[i][0]
            if first and (self.own or not self.times[i]):
                return None
            step, rise = (
                (self.t[i], f"{self.y[i]}-{p['initial']}")
                if first
                else (f"({self.t[i]}-{self.t[i - 1]})", f"{self.y[i]}-{self.y[i - 1]}")
            )
            variance = (
                f"({p['sigma']}^2*{step}*{self._speed(p, i) if self.model.diffusion == 'accelerated' else 1})"
            )
            return f"-(LN(2*PI()*{variance})+({rise}-{p['drift']}*{self._speed(p, i)}*{step})^2/{variance})/2"

        return self.table.add("ln L", term)

    def _paths(self, p: dict[str, str]) -> list[str]:
        used = [bool(time) or not self.own for time in self.times]
        g = self.table.add(
            "g",
            lambda i: (
                f"{self._speed(p, i)}*{self.t[i]}^{p['beta']}" if self.times[i] else "0" if used[i] else None
            ),
        )
        r = self.table.add(
            "residual",
            lambda i: (
                f"{self.y[i]}-{self.own[self.of_row[i][0]] if self.own else p['initial']}-{p['lambda']}*{g[i]}"
                if used[i]
                else None
            ),
        )

        def of_unit(i: int) -> str | None:
            rows = [k for k in self.of_row[i] if used[k]] if i == self.of_row[i][0] else []
            if not rows:
                return None
            n, gs, rs = len(rows), span([g[k] for k in rows]), span([r[k] for k in rows])
            # A first reading's own error is shared by all the changes that are measured from it.
            shared = (
                len(self._at_zero(self.of_row[i])) if self.own and self.model.baseline == "measured" else 0
            )

            def product(a: str, b: str) -> str:
                return (
                    f"(SUMPRODUCT({a},{b})-SUM({a})*SUM({b})/{shared + n})"
                    if shared
                    else f"SUMPRODUCT({a},{b})"
                )

            variance = f"{p['sigma']}^2"
            deviance = f"{n}*LN(2*PI()*{variance})+{product(rs, rs)}/{variance}" + (
                f"+LN(1+{n}/{shared})" if shared else ""
            )
            if "lambda_sd" in p:
                ratio = f"({p['lambda_sd']}/{p['sigma']})^2"
                growth = f"(1+{ratio}*{product(gs, gs)})"
                deviance += f"+LN({growth})-{ratio}*{product(gs, rs)}^2/{growth}/{variance}"
            return f"-({deviance})/2"

        return self.table.add("ln L of unit", of_unit)


def check_degradation(checker: Checker, subject: Subject) -> None:
    for path in subject.evidence(PathEvidence):
        if path.fit.exact:
            raise UncheckableError(Message("copy_readings_lie_exactly"))
        estimates, steps = _parameters(path)
        key = (subject.called.areas[0], path.fit.loglik, *estimates.items())
        if key not in checker.done:
            starts: list[str] = []
            lay_out = partial(_Likelihood, subject, path, starts)
            cells = checker.maximum(subject, path.fit.loglik, estimates, steps, path.fit.readings, lay_out)
            checker.done[key] = cells, starts
        for asked in subject.evidence(PathQuestion) if subject.first is not None else ():
            cells, starts = checker.done[key]
            _read_off(checker, subject, path, cells, starts, asked)


def _error_of_starts(path: PathEvidence) -> float:
    """The mean variance of a unit's first reading, in units of sigma²."""
    data = path.records.data()
    first = data.count(data.time == 0)
    followed = (first > 0) & (first < data.sizes)
    return float((1 / first[followed]).mean()) if path.fit.model.baseline == "measured" else 0.0


def _read_off(
    checker: Checker,
    subject: Subject,
    path: PathEvidence,
    p: dict[str, str],
    starts: list[str],
    asked: PathQuestion,
) -> None:
    model, found, is_life = (
        path.fit.model,
        path.fit.estimates(None),
        subject.called.name == "DEGRADATION_LIFE",
    )
    logged, reported = model.response == "log", subject.reported(subject.first or 0.0)
    tested = {name: float(levels[path.records.time > 0][0]) for name, levels in path.records.stresses.items()}
    speed = _speed(p, {name: number(getattr(asked.use, name) or level) for name, level in tested.items()})
    time, start = (
        reported if is_life else number(asked.at),
        p["initial"] if asked.start is None else f"{'LN' * logged}({number(asked.start)})",
    )
    table = checker.table(f"{subject}", 1)
    g, rate = table.add("g", lambda _: f"{speed}*{time}^{p.get('beta', 1)}")[0], p.get("lambda") or p["drift"]
    if asked.threshold is None:
        checker.equal(
            Message("copy_mean_reading"),
            subject,
            reported,
            f"{'EXP' * logged}({start}+{rate}*{g})",
            "1E-8*ABS({a})+1E-12",
        )
        return
    initial, slope = found["initial"].value or 0.0, (found.get("lambda") or found["drift"]).value or 0.0
    limits = Limits.around(
        asked.threshold, asked.start if asked.start is not None else math.exp(initial) if logged else initial
    )
    rising = limits.lower is None or (limits.upper is not None and slope > 0)
    sign, limit = (1, limits.upper) if rising else (-1, limits.lower)
    gap = table.add("gap", lambda _: f"{sign}*({'LN' * logged}({number(limit or 0.0)})-{start})")[0]
    if not (is_life or asked.at) or sign * slope <= 0:
        return
    if model.process == "wiener":
        drift, variance = (
            f"ABS({rate}*{speed})",
            f"{p['sigma']}^2*{speed if model.diffusion == 'accelerated' else 1}",
        )
        mu, nu = (
            table.add(name, lambda _: text)[0]
            for name, text in (("mu", f"{gap}/{drift}"), ("nu", f"SQRT({variance}/({gap}*{drift}))"))
        )
        past = laws.tail("dn", time, mu, nu, survival=False)
    else:
        scatter = f"({p['lambda_sd']}*{g})^2" if "lambda_sd" in p else f"{p['sigma']}^2"
        if starts and asked.start is None:
            scatter += f"+MAX(VARP({span(starts)})-{number(_error_of_starts(path))}*{p['sigma']}^2,0)"
            if isinstance(asked.threshold, RelativeLimits):
                follows = asked.threshold.following(
                    limit or 0.0, math.exp(initial) if logged else initial, logged
                )
                scatter += f"*(1-{number(follows)})^2"
        ahead = f"({sign}*{rate}*{g}-{gap})"
        if found["lambda_sd"].value == 0:
            # Without scatter every unit crosses at once, and the fraction past is a step.
            if is_life and asked.at == 0.5:
                checker.equal(Message("copy_change_life"), subject, gap, f"{sign}*{rate}*{g}")
            return
        past = f"NORMSDIST({ahead}/SQRT({scatter}))"
    if is_life:
        checker.equal(
            Message("copy_fraction_past_threshold"),
            subject,
            number(asked.at),
            past,
            "1E-7",
        )
    else:
        checker.equal(Message("copy_reliability"), subject, reported, f"1-{past}", "1E-7")
