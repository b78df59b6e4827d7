"""How often bounds miss under late entry, steps, modes and further life, and in forecasts. For docs/validation.md.

    python benchmarks/extension_coverage.py [--samples N] [--only TEXT] [--jobs N]

Every life is Weibull, and is drawn here by its own equation.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from storelife import models as m

METHODS: tuple[Literal["likelihood", "calibrated"], ...] = ("likelihood", "calibrated")
Misses = Callable[[Literal["likelihood", "calibrated"]], bool]
Run = tuple[int, Misses]
"""The failures in one simulated test, and whether each method's bound misses."""
B10 = (-np.log(0.9)) ** 0.5
"""With eta 1 and beta 2."""


def lower_b10(
    fit: m.LifeFit | m.ModeFit, truth: float, use: m.Conditions | None = None, age: float = 0.0
) -> Run:
    def misses(method: Literal["likelihood", "calibrated"]) -> bool:
        (life,) = fit.quantiles(0.1, use or m.Conditions(), m.Confidence(0.95, "lower", method), age=age)
        return (life.lower or 0.0) > truth

    return fit.data.failures, misses


def late_entry(units: int, random: np.random.Generator) -> Run:
    entry = random.uniform(0, 0.6, units)
    life = np.sqrt(entry**2 + random.exponential(1, units))
    data = m.LifeData.of(np.minimum(life, entry + 0.4), suspended=life > entry + 0.4, entry=entry)
    return lower_b10(m.fit_life(data, "weibull"), B10)


def steps(units: int, random: np.random.Generator) -> Run:
    """Half of the units on a rising profile and half on a falling one, at 0.7 eV."""
    kelvin, hours = np.array([353.0, 373, 393]), np.array([900.0, 400, 200])
    scale = 3000 * np.exp(0.7 / m.BOLTZMANN_EV * (1 / np.append(kelvin, 298) - 1 / 353))
    times = [
        np.interp(
            random.weibull(2, units // 2),
            np.append(0, np.cumsum((hours / scale[:3])[::way])),
            np.append(0, np.cumsum(hours[::way])),
        )
        for way in (1, -1)
    ]
    data = m.LifeData.of(time := np.concatenate(times), suspended=time >= 1500).under_steps(
        np.append(hours, hours[::-1]),
        temperature=np.append(kelvin, kelvin[::-1]),
        step_profile=np.repeat(["up", "down"], 3),
        profile=np.repeat(["up", "down"], units // 2),
    )
    return lower_b10(m.fit_life(data, "weibull", model="arrhenius"), scale[3] * B10, m.Conditions(298))


def modes(units: int, random: np.random.Generator) -> Run:
    wear, chance = random.weibull(3, units), 2 * random.weibull(1, units)
    life = np.minimum(wear, chance)
    data = m.LifeData.of(
        np.minimum(life, 0.9), suspended=life > 0.9, mode=np.where(wear < chance, "wear", "chance")
    )
    return lower_b10(m.fit_modes(data, "weibull"), brentq(lambda t: t**3 + t / 2 + np.log(0.9), 0, 1))


def further_life(units: int, random: np.random.Generator) -> Run:
    life = random.weibull(2, units)
    fit = m.fit_life(m.LifeData.of(np.minimum(life, 0.6), suspended=life > 0.6), "weibull")
    return lower_b10(fit, np.hypot(0.6, B10) - 0.6, age=0.6)


def forecast(failures: int, side: Literal["lower", "upper"], random: np.random.Generator) -> Run:
    """200 units of four ages, of which about this many have failed; the horizon is a quarter of the greatest age."""
    age = np.repeat([0.4, 0.6, 0.8, 1.0], 50) * (oldest := np.sqrt(failures / 108))
    life = random.weibull(2, 200)
    fit = m.fit_life(m.LifeData.of(np.minimum(life, age), suspended=life > age).merged(), "weibull")
    count = int(((life > age) & (life <= age + oldest / 4)).sum())

    def misses(method: Literal["likelihood", "calibrated"]) -> bool:
        found = fit.forecast(oldest / 4, m.Confidence(0.95, side, method))
        return count < (found.lower or 0) or (found.upper is not None and count > found.upper)

    return fit.data.failures, misses


TESTS: dict[str, Callable[[np.random.Generator], Run]] = {
    "Late entry, 15 units": partial(late_entry, 15),
    "Late entry, 40 units": partial(late_entry, 40),
    "Steps, 12 units": partial(steps, 12),
    "Steps, 30 units": partial(steps, 30),
    "Two modes, 12 units": partial(modes, 12),
    "Two modes, 30 units": partial(modes, 30),
    "Further life, 15 units": partial(further_life, 15),
    "Forecast, upper bound, few failures": partial(forecast, 4, "upper"),
    "Forecast, lower bound, few failures": partial(forecast, 4, "lower"),
    "Forecast, upper bound": partial(forecast, 15, "upper"),
    "Forecast, lower bound": partial(forecast, 15, "lower"),
}


def row(name: str, samples: int) -> str:
    found = []
    for seed in range(samples):
        with suppress(m.NotEstimableError):
            failures, misses = TESTS[name](np.random.default_rng([2026, seed]))
            found.append([failures, *(100 * misses(method) for method in METHODS)])
    return f"| {name} | {len(found)} of {samples} | {' | '.join(f'{each:.1f}' for each in np.mean(found, axis=0))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=600)
    parser.add_argument("--only", default="", help="run the rows whose description holds this text")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    print(
        "Per cent of 95 % bounds that miss; 5 is right.\n| Test | Fitted | Failures | Likelihood | Calibrated |"
    )
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for line in pool.map(
            partial(row, samples=arguments.samples), [name for name in TESTS if arguments.only in name]
        ):
            print(line, flush=True)


if __name__ == "__main__":
    main()
