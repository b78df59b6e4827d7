"""How often the one-sided 95 % lower bound on B10 misses, for each degradation model. All data are simulated.

    python benchmarks/ageing_coverage.py [tests] [model ...]

Three ovens have 3, 4 or 5 units each, read six times. B10 is asked for at 40 °C. Its true value comes from 400,000
simulated units, or from SciPy's distributions.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from storelife.models import (
    Conditions,
    Confidence,
    ModelError,
    PathModel,
    Readings,
    fit_degradation,
    thermal_index,
)

Array = NDArray[np.float64]
Random = np.random.Generator
OVENS, USE, TIMES, LIMIT = np.array([333.15, 353.15, 373.15]), 313.15, np.linspace(0, 1, 6), 15.0
ASKED = Confidence(0.95, "lower", "likelihood"), Confidence(0.95, "lower", "calibrated")


def pace(kelvin: Array | float) -> Array:
    return np.asarray(np.exp(0.4 / 8.617333262e-5 * (1 / OVENS[-1] - 1 / kelvin)))


@dataclass(frozen=True)
class Case:
    model: PathModel
    true: Callable[[Random, Array], Array]
    """The values, without error of measurement, of a row of exposures for each unit."""
    error: float = 0.4
    past: Callable[[float], float] | None = None
    """The fraction past the limit after an exposure."""
    detection: float = -np.inf
    specimens: int = 1
    stepped: bool = False

    def test(self, random: Random, units: int) -> Readings:
        kelvin = np.repeat(OVENS, units)[:, None] + 0 * TIMES
        if self.stepped:
            kelvin[:, 3:] = np.roll(kelvin[:, 3:], units, axis=0)
        exposure = np.cumsum(pace(kelvin) * np.diff(TIMES, prepend=0), axis=1)
        kelvin, exposure, times = (
            np.repeat(each, self.specimens, axis=-1) for each in (kelvin, exposure, TIMES)
        )
        values = self.true(random, exposure) + random.normal(0, self.error, exposure.shape)
        return Readings.of(
            np.tile(times, len(values)),
            np.maximum(values, self.detection).ravel(),
            unit=None if self.model.errors == "relative" else np.repeat(np.arange(len(values)), times.size),
            temperature=kelvin.ravel(),
            censored=-1 * (values < self.detection).ravel(),
            stepped=self.stepped,
        )

    def b10(self) -> float:
        def simulated(exposure: float) -> float:
            return float(
                (self.true(np.random.default_rng(0), np.full((400_000, 1), exposure)) > LIMIT).mean()
            )

        return float(
            optimize.brentq(lambda u: (self.past or simulated)(u) - 0.1, 1e-3, 20, rtol=1e-4) / pace(USE)
        )


def each_unit(random: Random, u: Array, mean: float, sd: float) -> Array:
    return random.normal(mean, sd, (len(u), 1))


def summed(draw: Callable[[Array], Array], u: Array) -> Array:
    return np.hstack([0 * u[:, :1], draw(25 * np.diff(u)).cumsum(axis=1)])


def straight(random: Random, u: Array) -> Array:
    return each_unit(random, u, 25, 3) * u


CASES = {
    "kinetic": Case(
        PathModel(path="kinetic", initial=0.0), lambda r, u: each_unit(r, u, 30, 2.5) * -np.expm1(-2 * u)
    ),
    "kinetic, from own starts to a held plateau, lognormal rates": Case(
        PathModel(path="kinetic", plateau=30.0, rate="lognormal", baseline="measured"),
        lambda r, u: 30 - each_unit(r, u, 30, 0.6) * np.exp(-2 * u * np.exp(each_unit(r, u, 0, 0.2))),
    ),
    "sigmoid": Case(
        PathModel(path="sigmoid", initial=0.0),
        lambda r, u: each_unit(r, u, 30, 2.5) * (1 - 1 / (1 + (3 * u) ** 1.5)),
    ),
    "lognormal rates": Case(
        PathModel(rate="lognormal", initial=0.0), lambda r, u: 25 * np.exp(each_unit(r, u, 0, 0.4)) * u**0.8
    ),
    "random starts": Case(PathModel(initial="random"), lambda r, u: each_unit(r, u, 0, 1.2) + straight(r, u)),
    "random starts that hardly differ": Case(
        PathModel(initial="random"), lambda r, u: each_unit(r, u, 0, 0.1) + each_unit(r, u, 25, 1) * u
    ),
    "random starts, lognormal rates": Case(
        PathModel(initial="random", rate="lognormal"),
        lambda r, u: each_unit(r, u, 0, 0.3) + 25 * np.exp(each_unit(r, u, 0, 0.2)) * u,
    ),
    "specimens": Case(
        PathModel(initial="random", scatter="specimen"),
        lambda r, u: each_unit(r, u, 0, 1) + straight(r, u) + r.normal(0, 1.2, u.shape),
        0.0,
        specimens=2,
    ),
    "relative errors": Case(
        PathModel(errors="relative"), lambda r, u: (3 + 25 * u) * r.lognormal(0, 0.15, u.shape), 0.0
    ),
    "gamma": Case(
        PathModel(process="gamma"),
        lambda r, u: summed(lambda m: r.gamma(m / 0.3, 0.3), u),
        0.0,
        lambda u: stats.gamma.sf(LIMIT, 25 * u / 0.3, scale=0.3),
    ),
    "inverse Gaussian": Case(
        PathModel(process="inverse_gaussian"),
        lambda r, u: summed(lambda m: r.wald(m, m * m / 0.3), u),
        0.0,
        lambda u: stats.invgauss.sf(LIMIT, 0.3 / (25 * u), scale=(25 * u) ** 2 / 0.3),
    ),
    "limit of detection": Case(PathModel(initial=0.0), straight, detection=2.0),
    "steps": Case(PathModel(initial=0.0), straight, stepped=True),
}


def misses(name: str, tests: int) -> str:
    case, random, found = CASES[name], np.random.default_rng(17), []
    truth = case.b10()
    for k in range(tests):
        try:
            fit = fit_degradation(case.test(random, 3 + k % 3), case.model).unchecked()
            found.append([fit.lives(LIMIT, 0.1, Conditions(USE), each)[0].lower or np.nan for each in ASKED])
        except ModelError:
            continue
    bounded = np.array([row for row in found if np.isfinite(row).all()])
    plain, calibrated = 100 * (bounded > truth).mean(axis=0)
    return f"| {name} | {len(bounded)} | {plain:.1f} % | {calibrated:.1f} % |"


def at_rates(rates: Array, random: Random, u: Array) -> Array:
    return rates * u


def remaining(tests: int) -> str:
    """The bound on the remaining life of a tested unit from the coolest oven."""
    random, missed = np.random.default_rng(17), []
    for k in range(tests):
        rates = random.normal(25, 3, (3 * (3 + k % 3), 1))
        case = Case(PathModel(initial=0.0), partial(at_rates, rates))
        fit = fit_degradation(case.test(random, 3 + k % 3), case.model).unchecked()
        found = (fit.remaining_life("0", LIMIT, confidence=each).lower or 0.0 for each in ASKED)
        missed.append([lower > LIMIT / rates[0, 0] / pace(OVENS[0]) - 1 for lower in found])
    plain, calibrated = 100 * np.mean(missed, axis=0)
    return f"| one unit's remaining life | {tests} | {plain:.1f} % | {calibrated:.1f} % |"


def two_step(tests: int) -> str:
    """The bound on the thermal index. Five specimens are destroyed at each of six times, and fall towards 40."""
    random, missed = np.random.default_rng(17), []
    kelvin, exposure = np.repeat(OVENS, 30), np.tile(np.repeat(np.linspace(0, 1.5, 6), 5), len(OVENS))
    time, mean = exposure / np.array([*map(pace, kelvin)]), 40 + 60 * np.exp(-exposure)
    for _ in range(tests):
        readings = time, random.normal(mean, 2), kelvin
        found = thermal_index(*readings, 70.0, life=np.log(2) / pace(USE), confidence=ASKED[0])
        missed.append((found.index.lower or 0.0) > USE)
    return f"| the two-step thermal index, by its own bounds | {tests} | {100 * np.mean(missed):.1f} % | |"


if __name__ == "__main__":
    number = int(sys.argv[1]) if sys.argv[1:] else 600
    print("| Model | Tests with a bound | Likelihood | Calibrated |\n| --- | --- | --- | --- |")
    for chosen in sys.argv[2:] or [*CASES, "remaining", "two_step"]:
        print(
            {"remaining": remaining, "two_step": two_step}.get(chosen, partial(misses, chosen))(number),
            flush=True,
        )
