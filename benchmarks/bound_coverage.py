"""How often bounds lie on the wrong side of the truth, in simulated tests. Prints the tables of docs/validation.md.

    python benchmarks/bound_coverage.py [--table methods|reliability] [--samples N] [--only TEXT] [--jobs N]

Lives are drawn with SciPy's distributions, so the truth does not come from the code under test.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from storelife import models as m

Array = NDArray[Any]
METHODS: tuple[Literal["wald", "likelihood", "calibrated"], ...] = ("wald", "likelihood", "calibrated")
LAWS: dict[str, Any] = {
    "weibull": stats.weibull_min(2.0),
    "lognormal": stats.lognorm(0.5),
    "exponential": stats.expon(),
    "dn": stats.invgauss(0.25, scale=4.0),
    "dm": stats.fatiguelife(0.5),
}
Bounded = Callable[[m.Confidence], m.Estimate]
Run = tuple[float, Bounded, Bounded]
"""The true life, its estimate, and the estimate of the reliability at that true life."""


@dataclass(frozen=True)
class LifeTest:
    """The 95 % lower bound on the quantile `p`. With `celsius`, an Arrhenius test at 0.6 eV, read at 25 °C."""

    distribution: str
    units: int
    failures: int
    stopped: Literal["count", "time", "inspection"]
    celsius: tuple[float, ...] = ()
    p: float = 0.1

    def __str__(self) -> str:
        rule = {
            "count": f"stopped at failure {self.failures}",
            "time": f"stopped by time, {self.failures} failures expected",
            "inspection": f"opened once at 4 ages, about {self.failures} failed",
        }[self.stopped]
        levels = f"Arrhenius, {len(self.celsius)} levels, each " if self.celsius else ""
        return f"{self.distribution} | {levels}{self.units} units, {rule}" + f", p = {self.p:g}" * (
            self.p != 0.1
        )

    def run(self, random: np.random.Generator) -> Run:
        law, kelvin = LAWS[self.distribution], np.array(self.celsius or (25.0,)) + 273.15
        scale = np.exp(0.6 / 8.617333262e-5 * (1 / kelvin - 1 / 298.15))[:, None]
        life = np.sort(law.rvs((kelvin.size, self.units), random_state=random)) * scale
        temperature = np.repeat(kelvin, self.units)
        end = law.ppf(self.failures / self.units) * scale
        if self.stopped == "inspection":
            age = np.resize([0.5, 0.8, 1.1, 1.4], self.units) * end
            failed = (random.permutation(life, axis=1) < age).ravel()
            data = m.LifeData.of(np.where(failed, 0, age.ravel()), end=age.ravel(), suspended=~failed)
        else:
            end = life[:, self.failures - 1, None] if self.stopped == "count" else end
            data = m.LifeData.of(
                np.minimum(life, end).ravel(), suspended=(life > end).ravel(), temperature=temperature
            )
        if self.celsius:
            fit = m.fit_life(data.merged(), self.distribution, model=m.stress_model("arrhenius"))
        else:
            fit = m.fit_life(data.merged(), self.distribution)
        use = m.Conditions(298.15 if self.celsius else None)
        truth = float(law.ppf(self.p))
        return (
            truth,
            lambda c: fit.quantiles(self.p, use, c)[0],
            lambda c: fit.reliabilities(truth, use, c)[0],
        )


@dataclass(frozen=True)
class DegradationTest:
    """Life at 25 °C, from the coefficients and design of Zhang et al. (2023)."""

    spread: float
    """Of the rate between units, over its mean."""
    p: float = 0.5
    rate: Literal["fixed"] | None = None
    wiener: bool = False

    def __str__(self) -> str:
        model = "Wiener" if self.wiener else "path, rate=fixed" if self.rate else "path"
        return f"{model} | units' rates vary by {100 * self.spread:g} %, p = {self.p:g}"

    def run(self, random: np.random.Generator) -> Run:
        days, kelvin = (
            np.array([0, 15, 30, 45, 60, 75, 90, 120, 150, 180]),
            np.repeat([343.15, 358.15, 373.15], 5),
        )
        speed, in_use = (6.4797 * np.exp(-0.1035 / (8.617333262e-5 * t)) for t in (kelvin[:, None], 298.15))
        if self.wiener:
            steps = np.diff(days, prepend=0)
            change = np.cumsum(speed / 50 * steps + random.normal(0, 0.02, (15, 10)) * np.sqrt(steps), axis=1)
            mean, variation = 0.5 / (in_use / 50), 0.02**2 / (0.5 * in_use / 50)
            truth = stats.invgauss(variation, scale=mean / variation).ppf(self.p)
        else:
            rates = speed * (1 + self.spread * random.normal(size=(15, 1)))
            change = rates * days**0.1675 + random.normal(0, 0.2207, (15, 10)) * (days > 0)
            truth = (0.5 / (in_use * (1 - self.spread * stats.norm.ppf(self.p)))) ** (1 / 0.1675)
        unit = np.repeat(np.arange(15), 10)
        data = m.Readings.of(np.tile(days, 15), change.ravel() - 1.1, unit=unit, temperature=kelvin[unit])
        fit = m.fit_degradation(data, m.PathModel("wiener" if self.wiener else "path", self.rate))
        return read_off(fit, -0.6, self.p, float(truth))


@dataclass(frozen=True)
class OvenReadings:
    """Straight paths at 60, 80 and 100 °C with 0.6 eV, read six times. The life is that to a loss of 20 at 25 °C."""

    units: int
    p: float
    spread: float = 0.2
    lognormal: bool = False
    noisy_start: bool = False
    baseline: Literal["exact", "measured"] = "exact"

    def __str__(self) -> str:
        rates = f"{'lognormal ' * self.lognormal}rates vary by {100 * self.spread:g} %"
        model = "path" + ", baseline=measured" * (self.baseline == "measured")
        noise = ", noisy first readings" * self.noisy_start
        return f"{model} | {self.units} units a level, {rates}{noise}, p = {self.p:g}"

    def run(self, random: np.random.Generator) -> Run:
        hours, kelvin = np.linspace(0, 2000, 6), np.repeat([333.15, 353.15, 373.15], self.units)
        speed, in_use = (
            0.015 * np.exp(0.6 / 8.617333262e-5 * (1 / 373.15 - 1 / t)) for t in (kelvin[:, None], 298.15)
        )
        rate = stats.lognorm(self.spread) if self.lognormal else stats.norm(1, self.spread)
        loss = speed * rate.rvs(speed.shape, random_state=random) * hours
        value = 100 - loss + random.normal(0, 1, loss.shape) * ((hours > 0) | self.noisy_start)
        unit = np.repeat(np.arange(kelvin.size), hours.size)
        data = m.Readings.of(np.tile(hours, kelvin.size), value.ravel(), unit=unit, temperature=kelvin[unit])
        fit = m.fit_degradation(data, m.PathModel(baseline=self.baseline))
        return read_off(fit, 80.0, self.p, float(20 / in_use / rate.isf(self.p)))


def read_off(fit: m.DegradationFit, threshold: float, p: float, truth: float) -> Run:
    use = m.Conditions(298.15)
    return (
        truth,
        lambda confidence: fit.lives(threshold, p, use, confidence)[0].noting(*fit.cautions),
        lambda confidence: fit.reliabilities(threshold, truth, use, confidence)[0],
    )


Test = LifeTest | DegradationTest | OvenReadings
BY_METHOD: list[Test] = [
    *(LifeTest(name, 10, 3, rule) for name in LAWS for rule in ("count", "time")),
    *(LifeTest(name, 20, 10, "count") for name in ("weibull", "dn")),
    *(LifeTest(name, 50, 5, "time") for name in ("weibull", "lognormal")),
    *(LifeTest(name, 5, 5, "count") for name in ("weibull", "dm")),
    LifeTest("weibull", 40, 10, "inspection"),
    LifeTest("dn", 60, 40, "time"),
    LifeTest("weibull", 5, 2, "count", (70, 85, 100)),
    LifeTest("lognormal", 5, 3, "time", (70, 85, 100)),
    LifeTest("dn", 5, 3, "count", (70, 85, 100)),
]
WITH_RELIABILITY: list[Test] = [
    DegradationTest(0.0),
    DegradationTest(0.2, p=0.1),
    DegradationTest(0.2, rate="fixed"),
    DegradationTest(0.0, p=0.1, wiener=True),
    OvenReadings(3, 0.1),
    OvenReadings(5, 0.5, spread=0.05, noisy_start=True),
    OvenReadings(5, 0.5, spread=0.05, noisy_start=True, baseline="measured"),
    OvenReadings(8, 0.01, spread=0.4, lognormal=True),
    LifeTest("weibull", 10, 3, "count"),
    LifeTest("weibull", 20, 20, "count", p=0.01),
    LifeTest("lognormal", 5, 3, "time", (70, 85, 100)),
]
WARNINGS = {"few_failures", "few_units", "narrow_bounds", "normal_rates", "baseline_error", "rates_differ"}
"""The cautions that say that a bound may be too narrow, and what to do."""


def runs(test: Test, samples: int, read: Callable[[Run], list[bool]]) -> Array:
    found = []
    for seed in range(samples):
        with suppress(m.NotEstimableError):
            found.append(read(test.run(np.random.default_rng([2026, seed]))))
    return np.array(found)


def by_method(run: Run) -> list[bool]:
    """Whether each kind of bound misses, and whether the calibrated one is absent, which is no miss."""
    truth, life, _ = run
    lower = [life(m.Confidence(0.95, "lower", method)).lower or 0.0 for method in METHODS]
    return [*(each > truth for each in lower), not lower[-1]]


def with_reliability(p: float, run: Run) -> list[bool]:
    """Misses of the likelihood and calibrated bounds: on life, on reliability, and on life with no warning."""
    truth, life, reliability = run
    wanted = [m.Confidence(0.95, "lower", method) for method in METHODS[1:]]
    lives = [life(each) for each in wanted]
    missed = [(each.lower or 0.0) > truth for each in lives]
    warned = [any(c.code in WARNINGS or c.severity == "unsafe" for c in each.cautions) for each in lives]
    unwarned = [miss and not said for miss, said in zip(missed, warned, strict=True)]
    return [*missed, *((reliability(each).lower or 0.0) > 1 - p for each in wanted), *unwarned]


def row(test: Test, table: str, samples: int) -> str:
    found = runs(test, samples, by_method if table == "methods" else partial(with_reliability, test.p))
    return f"| {test} | {len(found)} of {samples} | {' | '.join(f'{100 * rate:.1f}' for rate in found.mean(axis=0))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=("methods", "reliability"), default="methods")
    parser.add_argument(
        "--samples", type=int, help="1000 for the first table and 400 for the second by default"
    )
    parser.add_argument("--only", default="", help="run the rows whose description holds this text")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    first = arguments.table == "methods"
    tests = [test for test in (BY_METHOD if first else WITH_RELIABILITY) if arguments.only in str(test)]
    print("Per cent of 95 % lower bounds that lie above the truth; 5 is right.")
    columns = (
        "Wald | Likelihood | Calibrated | Without a bound"
        if first
        else "Life | Calibrated | Reliability | Calibrated | Unwarned | Calibrated"
    )
    print(f"| Model | Test | Fitted | {columns} |")
    each = partial(row, table=arguments.table, samples=arguments.samples or (1000 if first else 400))
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for line in pool.map(each, tests):
            print(line, flush=True)


if __name__ == "__main__":
    main()
