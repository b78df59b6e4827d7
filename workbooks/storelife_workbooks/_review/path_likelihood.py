"""A degradation path, and the log-likelihood of readings about it, as spreadsheet formulas."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storelife.formulas.internal import PathEvidence
from storelife.models import PathModel

from . import laws
from .checker import BOLTZMANN, FORMS, Subject, Table, span


def speed(p: dict[str, str], at: dict[str, str]) -> str:
    eta = f"{p['ea_ev']}*{p.get('beta', 1)}" if "ea_ev" in p else p.get("eta_ev")
    factors = [f"EXP(-{eta}/({BOLTZMANN}*{at['temperature']}))"] if eta else []
    factors += [f"{at['rh']}^(-{p['n_rh']})"] if "n_rh" in p else []
    factors += [f"EXP(100*{p['b_rh']}*{at['rh']})"] if "b_rh" in p else []
    return "*".join(factors) or "1"


def to_plateau(model: PathModel, p: dict[str, str], start: str) -> str:
    return f"({'LN' * (model.response == 'log')}({p['plateau']})-{start})"


def tested_start(path: PathEvidence, p: dict[str, str], own: Sequence[str]) -> str:
    """Where the way to the plateau begins. To a held one, it is at the mean of any `own` first readings."""
    held = (plateau := path.fit.parameter_table.get("plateau")) and not plateau.free
    return f"AVERAGE({span(own)})" if held and own else p["initial"]


def bent(model: PathModel, p: dict[str, str], power: str, start: str) -> str:
    """g, given the cell of G: the change that kinetics make, over the rate at which they set out."""
    way = to_plateau(model, p, start)
    z, order = f"{p['lambda']}*{power}/{way}", p.get("order", "2")
    left = f"IF(ABS({order}-1)<1E-9,EXP(-{z}),MAX(1+({order}-1)*{z},0)^(1/(1-{order})))"
    return f"(1-{left})*{way}/{p['lambda']}"


def one_way(model: PathModel, p: dict[str, str], mean: str) -> tuple[str, str, str]:
    """The distribution, scale and shape of a gamma or inverse Gaussian change with this mean."""
    if model.process == "gamma":
        return "gamma", f"({p['sigma']}^2)", f"({mean}/{p['sigma']}^2)"
    return "dn", mean, f"({p['sigma']}/SQRT({mean}))"


def _of_random_start(p: dict[str, str], n: int, gs: str, rs: str) -> str:
    """What a unit's normal start and rate add to its deviance. aa, ab and bb are their covariances over sigma²."""
    a, b, rho = (
        f"({p['initial_sd']}/{p['sigma']})",
        f"({p.get('lambda_sd', 0)}/{p['sigma']})",
        p.get("correlation", "0"),
    )
    aa, ab, bb, both = f"{a}^2", f"{rho}*{a}*{b}", f"{b}^2", f"({a}*{b})^2*(1-{rho}^2)"
    g1, gg, r1, rg = f"SUM({gs})", f"SUMSQ({gs})", f"SUM({rs})", f"SUMPRODUCT({gs},{rs})"
    growth = f"(1+{aa}*{n}+2*{ab}*{g1}+{bb}*{gg}+{both}*({n}*{gg}-{g1}^2))"
    explained = f"({aa}+{both}*{gg})*{r1}^2+2*({ab}-{both}*{g1})*{r1}*{rg}+({bb}+{both}*{n})*{rg}^2"
    return f"+LN({growth})-({explained})/{growth}/{p['sigma']}^2"


class PathLikelihood:
    """The readings in order of unit and time, so that each unit is one run of rows."""

    def __init__(self, subject: Subject, path: PathEvidence, starts: list[str], table: Table) -> None:
        """`starts` is given the cells of the units' own first readings."""
        records, self.path, self.model, self.table = path.records, path, path.fit.model, table
        ordered = replace(records, value=np.arange(records.value.size, dtype=float)).data()
        if self.model.initial == "own" and self.model.process == "path":
            ordered = ordered.select((ordered.count(ordered.time == 0) > 0)[ordered.unit])
        order, sources = ordered.value.astype(int).tolist(), records.sources
        self.times, self.stepped = ordered.time.tolist(), ordered.stepped
        self.sides = [0.0] * len(order) if records.censored is None else records.censored[order].tolist()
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
        return speed(p, {name: cells[i] for name, cells in self.stresses.items()})

    def __call__(self, p: dict[str, str]) -> str:
        if self.model.process != "path":
            terms = self._increments(p) if self.model.process == "wiener" else self._one_way(p)
        else:
            terms = (
                self._readings(p) if self.model.errors == "relative" or any(self.sides) else self._paths(p)
            )
        return f"SUM({span(terms)})"

    def _g(self, p: dict[str, str]) -> list[str]:
        def exposure(i: int) -> str:
            later = i > self.of_row[i][0]
            since, before = (
                (f"({self.t[i]}-{self.t[i - 1]})", self.table.cell(i - 1)) if later else (self.t[i], "0")
            )
            return f"{before}+{since}*({self._speed(p, i)})^(1/{p['beta']})" if self.times[i] else "0"

        exposures = self.table.add("u", exposure) if self.stepped else []

        def power(i: int) -> str:
            return f"{exposures[i] if exposures else f'{self._speed(p, i)}*{self.t[i]}'}^{p['beta']}"

        powers = self.table.add("G" if "plateau" in p else "g", lambda i: power(i) if self.times[i] else "0")
        if "plateau" not in p:
            return powers
        start = tested_start(self.path, p, self.own)
        return self.table.add("g", lambda i: bent(self.model, p, powers[i], start))

    def _one_way(self, p: dict[str, str]) -> list[str]:
        g = self._g(p)
        used = [i > unit[0] or bool(self.times[i] and not self.own) for i, unit in enumerate(self.of_row)]

        def step(cells: list[str], start: str, i: int) -> str:
            return f"({cells[i]}-{cells[i - 1] if i > self.of_row[i][0] else start})"

        means = self.table.add("m", lambda i: f"ABS({p['lambda']}*{step(g, '0', i)})" if used[i] else None)

        def term(i: int) -> str | None:
            name, scale, shape = one_way(self.model, p, means[i])
            return (
                laws.log_density(name, f"ABS{step(self.y, p['initial'], i)}", scale, shape)
                if used[i]
                else None
            )

        return self.table.add("ln L", term)

    def _readings(self, p: dict[str, str]) -> list[str]:
        """Each is independent. One past a limit of detection has the chance of lying there."""
        g, ln = self._g(p), "LN" * (self.model.errors == "relative")
        z = self.table.add(
            "z", lambda i: f"({ln}({self.y[i]})-{ln}({p['initial']}+{p['lambda']}*{g[i]}))/{p['sigma']}"
        )

        def term(i: int) -> str:
            if self.sides[i]:
                return f"LN(NORMSDIST({'-' * (self.sides[i] > 0)}{z[i]}))"
            return f"-(LN(2*PI())+{z[i]}^2)/2-LN({p['sigma']}{f'*{self.y[i]}' * bool(ln)})"

        return self.table.add("ln L", term)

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
        g = self._g(p)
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
            if "initial_sd" in p:
                deviance += _of_random_start(p, n, gs, rs)
            elif "lambda_sd" in p:
                ratio = f"({p['lambda_sd']}/{p['sigma']})^2"
                growth = f"(1+{ratio}*{product(gs, gs)})"
                deviance += f"+LN({growth})-{ratio}*{product(gs, rs)}^2/{growth}/{variance}"
            return f"-({deviance})/2"

        return self.table.add("ln L of unit", of_unit)
