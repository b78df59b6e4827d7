"""Native checks of a degradation fit, and of what was read from it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from storelife.formulas.internal import PathEvidence, PathQuestion
from storelife.messages import Message
from storelife.models import Confidence, Limits, RelativeLimits
from storelife.models.internal import Proof

from . import laws
from .check_bounds import Bounded, check_bounds
from .checker import BOLTZMANN, FORMS, Checker, Peak, Subject, Table, UncheckableError, number, span
from .concerns import path_asked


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
            peak = checker.maximum(subject, path.fit.loglik, estimates, steps, path.fit.readings, lay_out)
            checker.done[key] = peak, starts
        peak, starts = checker.done[key]
        for asked in subject.evidence(PathQuestion):
            answer = _Answer(path, starts, asked, subject.called.name == "DEGRADATION_LIFE")
            if subject.first is not None:
                answer.check_estimate(checker, subject, peak.estimates)
            if subject.rows and subject.options and (confidence := subject.options.confidence):
                answer.check_bounds(checker, subject, peak, confidence)


class _Answer:
    """A mean reading, a life or a reliability, in formulas of the parameters."""

    def __init__(self, path: PathEvidence, starts: list[str], asked: PathQuestion, is_life: bool) -> None:
        self.path, self.starts, self.asked, self.is_life = path, starts, asked, is_life
        self.model, self.found = (
            path.fit.model,
            {name: each.value or 0.0 for name, each in path.fit.estimates(None).items()},
        )
        self.logged = self.model.response == "log"
        self.initial = math.exp(self.found["initial"]) if self.logged else self.found["initial"]
        self.sign, self.limit, slope = 1, 0.0, self.found.get("lambda", 0.0) or self.found.get("drift", 0.0)
        if asked.threshold is not None:
            limits = Limits.around(asked.threshold, self.initial if asked.start is None else asked.start)
            rising = limits.lower is None or (limits.upper is not None and slope > 0)
            self.sign, self.limit = (1, limits.upper or 0.0) if rising else (-1, limits.lower or 0.0)
        self.heading = asked.threshold is None or (self.sign * slope > 0 and bool(is_life or asked.at))

    @cached_property
    def error_of_starts(self) -> float:
        """The mean variance of a unit's first reading, in units of sigma²."""
        data = self.path.records.data()
        first = data.count(data.time == 0)
        followed = (first > 0) & (first < data.sizes)
        return (
            float((1 / first[followed]).mean())
            if self.model.baseline == "measured" and followed.any()
            else 0.0
        )

    def values(self, table: Table, sets: Sequence[dict[str, str]], time: str) -> list[str]:
        """For each set of parameters, the mean reading at this time, or the fraction then past the threshold."""
        asked, records, ln = self.asked, self.path.records, "LN" * self.logged
        tested = {name: float(levels[records.time > 0][0]) for name, levels in records.stresses.items()}
        use = {name: number(getattr(asked.use, name) or level) for name, level in tested.items()}
        speeds, rates = [_speed(p, use) for p in sets], [p.get("lambda") or p["drift"] for p in sets]
        starts = [p["initial"] if asked.start is None else f"{ln}({number(asked.start)})" for p in sets]
        g = table.add("g", lambda k: f"{speeds[k]}*{time}^{sets[k].get('beta', 1)}")
        if asked.threshold is None:
            return table.add("y", lambda k: f"{'EXP' * self.logged}({starts[k]}+{rates[k]}*{g[k]})")
        follows, limit = 0.0, f"{ln}({number(self.limit)})"
        if isinstance(asked.threshold, RelativeLimits) and asked.start is None:
            follows = asked.threshold.following(self.limit, self.initial, self.logged)
        moved = [
            f"+{number(follows)}*({start}-{number(self.found['initial'])})" * bool(follows)
            for start in starts
        ]
        gaps = table.add("gap", lambda k: f"{self.sign}*({limit}{moved[k]}-{starts[k]})")
        if self.model.process == "wiener":
            drifts = [f"ABS({rate}*{speed})" for rate, speed in zip(rates, speeds, strict=True)]
            widening = speeds if self.model.diffusion == "accelerated" else ["1"] * len(sets)
            mu = table.add("mu", lambda k: f"{gaps[k]}/{drifts[k]}")
            nu = table.add(
                "nu", lambda k: f"SQRT({sets[k]['sigma']}^2*{widening[k]}/({gaps[k]}*{drifts[k]}))"
            )
            return table.add("F", lambda k: laws.tail("dn", time, mu[k], nu[k], survival=False))
        ahead = table.add("ahead", lambda k: f"{self.sign}*{rates[k]}*{g[k]}-{gaps[k]}")
        scatter = table.add("variance", lambda k: self._variance(sets[k], g[k], follows))
        # Without scatter every unit crosses at once, and any fraction is past at that moment.
        crossing = number(asked.at if self.is_life else 0.5)
        return table.add(
            "F",
            lambda k: (
                f"IF({scatter[k]}>1E-18*{gaps[k]}^2,NORMSDIST({ahead[k]}/SQRT({scatter[k]})),"
                f"IF(ABS({ahead[k]})<1E-7*{gaps[k]},{crossing},IF({ahead[k]}>0,1,0)))"
            ),
        )

    def _variance(self, p: dict[str, str], g: str, follows: float) -> str:
        variance = f"({p['lambda_sd']}*{g})^2" if "lambda_sd" in p else f"{p['sigma']}^2"
        if not self.starts or self.asked.start is not None:
            return variance
        of_starts = f"{p['start_sd']}^2" if "start_sd" in p else f"VARP({span(self.starts)})"
        return f"{variance}+MAX({of_starts}-{number(self.error_of_starts)}*{p['sigma']}^2,0)*(1-{number(follows)})^2"

    def check_estimate(self, checker: Checker, subject: Subject, p: dict[str, str]) -> None:
        at, reported = number(self.asked.at), subject.reported(subject.first or 0.0)
        if not self.heading:
            return
        (value,) = self.values(checker.table(f"{subject}", 1), [p], reported if self.is_life else at)
        if self.asked.threshold is None:
            checker.equal(Message("copy_mean_reading"), subject, reported, value, "1E-8*ABS({a})+1E-12")
        elif self.is_life:
            checker.equal(Message("copy_fraction_past_threshold"), subject, at, value, "1E-7")
        else:
            checker.equal(Message("copy_reliability"), subject, reported, f"1-{value}", "1E-7")

    def check_bounds(self, checker: Checker, subject: Subject, peak: Peak, confidence: Confidence) -> None:
        fit, asked, row = self.path.fit, self.asked, subject.rows[0]
        given = asked.at, asked.use, confidence, asked.start
        if asked.threshold is None:
            ask = partial(fit.predictions, *given)
        else:
            ask = partial(fit.lives if self.is_life else fit.reliabilities, asked.threshold, *given)
        # The jackknife moves a bound off the profile.
        if self.heading and not any(caution.code == "jackknife_bounds" for caution in row["note"]):
            answer = Bounded(fit, peak, path_asked(asked, self.is_life), ask, self._relation, self._of_starts)
            check_bounds(
                checker, subject, answer, {side: row[side] for side in ("lower", "upper")}, self._is_plain
            )

    def _relation(
        self, table: Table, sets: Sequence[dict[str, str]], bound: str
    ) -> tuple[Message, str, list[str]]:
        at = number(self.asked.at)
        values = self.values(table, sets, bound if self.is_life else at)
        if self.is_life:
            return Message("copy_fraction_at_bound"), at, values
        if self.asked.threshold is not None:
            return Message("copy_value_at_bound"), bound, table.add("R", lambda k: f"1-{values[k]}")
        return Message("copy_value_at_bound"), bound, values

    def _of_starts(self, p: dict[str, str]) -> str:
        """The units' own starts are a normal sample."""
        if "start_sd" not in p:
            return ""
        starts, variance = span(self.starts), f"{p['start_sd']}^2"
        ratio = f"VARP({starts})/{variance}"
        return f"-COUNT({starts})/2*({ratio}-1-LN({ratio})+(AVERAGE({starts})-{p['initial']})^2/{variance})"

    def _is_plain(self, proof: Proof) -> bool:
        """Not where the fit rounds off the corner of max(variance, 0), nor where a Wiener process drifts away."""
        error, sigma = self.error_of_starts, self.found["sigma"]
        return all(
            self.sign * p.get("drift", self.sign) > 0 or self.asked.threshold is None for p in proof.points
        ) and not any(
            error and abs(p.get("start_sd", 0.0) ** 2 - error * p["sigma"] ** 2) < 0.1 * sigma**2
            for p in proof.points
        )
