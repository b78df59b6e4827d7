"""How often bounds lie on the wrong side of the truth, in simulated tests. Prints the tables of docs/validation.md.

    python benchmarks/bound_coverage.py [--samples N] [--only TEXT] [--jobs N]

Lives are drawn with SciPy's distributions, so the truth does not come from the code under test.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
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


@dataclass(frozen=True)
class LifeTest:
    """The 95 % lower bound on B10. With `celsius`, an Arrhenius test at 0.6 eV, read at 25 °C."""

    distribution: str
    units: int
    failures: int
    stopped: Literal["count", "time", "inspection"]
    celsius: tuple[float, ...] = ()

    def __str__(self) -> str:
        rule = {
            "count": f"stopped at failure {self.failures}",
            "time": f"stopped by time, {self.failures} failures expected",
            "inspection": f"opened once at 4 ages, about {self.failures} failed",
        }[self.stopped]
        levels = f"Arrhenius, {len(self.celsius)} levels, each " if self.celsius else ""
        return f"{self.distribution} | {levels}{self.units} units, {rule}"

    def run(self, random: np.random.Generator) -> tuple[float, Bounded]:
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
        return float(law.ppf(0.1)), lambda confidence: fit.quantiles(0.1, use, confidence)[0]


@dataclass(frozen=True)
class DegradationTest:
    """Two-sided 90 % bounds on life at 25 °C, from the coefficients and design of Zhang et al. (2023)."""

    spread: float
    """Of the rate between units, over its mean."""
    p: float = 0.5
    rate: Literal["fixed"] | None = None
    wiener: bool = False

    def __str__(self) -> str:
        model = "Wiener" if self.wiener else "path, rate=fixed" if self.rate else "path"
        return f"{model} | units' rates vary by {100 * self.spread:g} %, p = {self.p:g}"

    def run(self, random: np.random.Generator) -> tuple[float, Bounded]:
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
        return float(truth), lambda confidence: fit.lives(-0.6, self.p, m.Conditions(298.15), confidence)[0]


TESTS: list[LifeTest | DegradationTest] = [
    *(LifeTest(name, 10, 3, rule) for name in LAWS for rule in ("count", "time")),
    *(LifeTest(name, 20, 10, "count") for name in ("weibull", "dn")),
    *(LifeTest(name, 50, 5, "time") for name in ("weibull", "lognormal")),
    *(LifeTest(name, 5, 5, "count") for name in ("weibull", "dm")),
    LifeTest("weibull", 40, 10, "inspection"),
    LifeTest("dn", 60, 40, "time"),
    LifeTest("weibull", 5, 2, "count", (70, 85, 100)),
    LifeTest("lognormal", 5, 3, "time", (70, 85, 100)),
    LifeTest("dn", 5, 3, "count", (70, 85, 100)),
    DegradationTest(0.0),
    DegradationTest(0.2),
    DegradationTest(0.2, p=0.1),
    DegradationTest(0.0, rate="fixed"),
    DegradationTest(0.2, rate="fixed"),
    DegradationTest(0.0, p=0.1, wiener=True),
]


def row(test: LifeTest | DegradationTest, samples: int) -> str:
    """A missing bound claims nothing, so it is no miss. The last column says how often that happened."""
    one_sided = isinstance(test, LifeTest)
    misses, fitted, missing = np.zeros(len(METHODS)), 0, 0
    for seed in range(samples):
        try:
            truth, bounded = test.run(np.random.default_rng([2026, seed]))
            found = [
                bounded(
                    m.Confidence(0.95, "lower", method) if one_sided else m.Confidence(0.9, "two", method)
                )
                for method in METHODS
            ]
        except m.NotEstimableError:
            continue
        fitted += 1
        misses += [not (each.lower or 0) <= truth <= (each.upper or np.inf) for each in found]
        missing += not found[-1].lower or not (one_sided or found[-1].upper)
    rates = 100 * misses / fitted
    shown = " | ".join(f"{rate if one_sided else 100 - rate:.1f}" for rate in rates)
    return f"| {test} | {fitted} of {samples} | {shown} | {100 * missing / fitted:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--only", default="", help="run the rows whose description holds this text")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    tests = [test for test in TESTS if arguments.only in str(test)]
    print("Life tests: per cent missed (5 is right). Degradation: per cent covered (90 is right).")
    print("| Model | Test | Fitted | Wald | Likelihood | Calibrated | Without a bound |")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for line in pool.map(row, tests, [arguments.samples] * len(tests)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
