"""How often a wrong model is called unsafe, and how often a right one is. Prints a table of docs/validation.md.

    python benchmarks/planted_faults.py [--samples N] [--only TEXT] [--jobs N]

Data are simulated with NumPy alone, and go through `call` as a user's cells would. A fault counts where it
makes the life at least twice the generator's true value.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from storelife.formulas import call

Array = NDArray[Any]
Random = np.random.Generator
Formula = tuple[Any, ...]
"""A function's name and its arguments. The last is the options."""


def slowness(celsius: Array | float, ea: float, reference: float = 100.0) -> Array:
    return np.asarray(np.exp(ea / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / (reference + 273.15))))


def two_mechanisms(celsius: Array | float, crossover: float) -> Array:
    """1 eV above the crossover temperature, and 0.3 eV below it."""
    hot, cool = (slowness(celsius, ea, crossover) for ea in (1.0, 0.3))
    return np.asarray(1 / (1 / hot + 1 / cool))


@dataclass(frozen=True)
class Lives:
    """Lives at one condition. The answer is the quantile `p`."""

    law: Any
    units: int = 40
    fitted: str = "weibull"
    p: float = 0.1
    options: str = ""
    failing: float = 1.0
    """The share expected to fail before the test stops."""
    early: float = 0.0
    """The share that fail a hundred times sooner."""
    inspected: float = 0.0
    """Failures are found at multiples of this time."""
    as_intervals: bool = False
    slip: float = 1.0
    """One failure time is multiplied by this."""

    def __call__(self, random: Random) -> tuple[float, Formula]:
        life = self.law.rvs(self.units, random_state=random) / np.where(
            random.random(self.units) < self.early, 100, 1
        )
        life[0] *= self.slip
        stop = self.law.ppf(self.failing)
        data = {"time": np.minimum(life, stop), "status": np.where(life < stop, "F", "S")}
        if self.inspected:
            data["time"] = np.ceil(life / self.inspected) * self.inspected
        if self.as_intervals:
            data = {"time": data["time"] - self.inspected, "end": data["time"]}
        truth = optimize.brentq(
            lambda t: self.early * self.law.cdf(100 * t) + (1 - self.early) * self.law.cdf(t) - self.p, 0, 1e9
        )
        return truth, ("LIFE_QUANTILE", data, self.fitted, self.p, self.options)


@dataclass(frozen=True)
class Ovens:
    """An accelerated life test. The answer is B10 at 25 °C."""

    scale: Callable[[Any], Array] = lambda celsius: slowness(celsius, 0.6)
    celsius: tuple[float, ...] = (65, 85, 105, 125)
    units: int = 15
    shapes: tuple[float, ...] = (2.0,)
    """Weibull shapes, from the coolest level, whose shape also holds in storage."""
    fitted: str = "weibull"
    options: str = ""
    stop: float = np.inf
    """In units of the coolest level's scale."""
    law: Any = None

    def __call__(self, random: Random) -> tuple[float, Formula]:
        celsius = np.repeat(self.celsius, self.units)
        law = self.law or stats.weibull_min(np.repeat(np.resize(self.shapes, len(self.celsius)), self.units))
        life = 1000 * self.scale(celsius) * law.rvs(celsius.size, random_state=random)
        stop = 1000 * self.stop * self.scale(self.celsius[0])
        data = {
            "temperature": celsius,
            "time": np.minimum(life, stop),
            "status": np.where(life < stop, "F", "S"),
        }
        truth = 1000 * self.scale(25.0) * np.ravel(law.ppf(0.1))[0]
        return float(truth), ("ALT_LIFE", data, self.fitted, 25, f"p=0.1; {self.options}")


@dataclass(frozen=True)
class Paths:
    """Readings that fall from 100. The answer is the quantile `p` of the time to `threshold` at 25 °C."""

    slow: Callable[[Any], Array] = lambda celsius: slowness(celsius, 0.6)
    loss: Callable[[Array], Array] = lambda age: 30 * age
    """By a unit's age at 100 °C, in units of the test's length."""
    celsius: tuple[float, ...] = (55, 70, 85, 100)
    units: int = 5
    readings: int = 6
    spread: float = 0.1
    noise: float = 0.3
    noisy_start: bool = False
    threshold: float = 80.0
    p: float = 0.5
    options: str = ""
    destructive: bool = False
    diffusion: float | None = None
    """For a Wiener process: the power of the drift that its variance goes as."""
    powers: tuple[float, ...] = (1.0,)
    """Each level's loss goes as its age to this power. The coolest level's holds in storage."""
    slip: bool = False
    """The last reading at the hottest level loses its first digit."""

    def __call__(self, random: Random) -> tuple[float, Formula]:
        celsius = np.repeat(self.celsius, self.units)[:, None]
        time = np.linspace(0, 1, self.readings)
        age, shape = time / self.slow(celsius), (celsius.size, self.readings)
        powers = np.repeat(np.resize(self.powers, len(self.celsius)), self.units)[:, None]
        loss = self.loss(time**powers / self.slow(celsius)) * random.normal(1, self.spread, celsius.shape)
        if self.diffusion is None:
            error = random.normal(0, self.noise, shape) * ((time > 0) | self.noisy_start)
        else:
            steps = np.diff(time, prepend=0) / self.slow(celsius) ** self.diffusion
            loss, error = (
                self.loss(age),
                np.cumsum(random.normal(0, self.noise, shape) * np.sqrt(steps), axis=1),
            )
        value = 100 - loss + error
        if self.slip:
            value[-1, -1] /= 10
        data = {"time": np.tile(2000 * time, celsius.size), "value": value.ravel()}
        data["temperature"] = np.repeat(celsius, self.readings)
        if not self.destructive:
            data["unit"] = np.repeat(np.arange(celsius.size), self.readings)
        needed = (100 - self.threshold) / (1 - self.spread * stats.norm.ppf(self.p))
        ageing = optimize.brentq(lambda age: float(self.loss(np.array(age))) - needed, 0, 1e4)
        truth = 2000 * float(ageing * self.slow(25.0)) ** (1 / self.powers[0])
        return truth, ("DEGRADATION_LIFE", data, self.threshold, 25, f"p={self.p}; {self.options}")


@dataclass(frozen=True)
class Batches:
    """Three batches for a year. The answer is the shelf life, and the truth is when the mean meets 90."""

    loss: Callable[[Any], Array] = lambda months: 0.3 * months

    def __call__(self, random: Random) -> tuple[float, Formula]:
        months = np.tile([0, 1, 3, 6, 9, 12.0], 3)
        data = {"batch": np.repeat(["A", "B", "C"], 6), "time": months}
        data["value"] = 100 - self.loss(months) + random.normal(0, 0.15, months.size)
        truth = optimize.brentq(lambda t: float(self.loss(t)) - 10, 0, 1e3)
        return truth, ("STABILITY_SHELF_LIFE", data, ">=90", "")


Design = Callable[[Random], tuple[float, Formula]]
WEIBULL, LOGNORMAL = stats.weibull_min(2, scale=1000), stats.lognorm(0.6, scale=1000)
CURVED_OVENS = Ovens(lambda celsius: two_mechanisms(celsius, 90))
FAULTS: dict[str, Design] = {
    "Ovens: two mechanisms, 1 eV and 0.3 eV": CURVED_OVENS,
    "Ovens: the same, lognormal and stopped by time": replace(
        CURVED_OVENS, law=stats.lognorm(0.4), fitted="lognormal", stop=1.0
    ),
    "Ovens: β is 0.9, 2, 4 and 6": Ovens(shapes=(0.9, 2, 4, 6)),
    "Ovens: `ea=0.8` where it is 0.6": Ovens(options="ea=0.8"),
    "Ovens: `beta=3` where it is 1.5": Ovens(shapes=(1.5,), options="beta=3"),
    "40 lives: `beta=2` where it is 1": Lives(stats.weibull_min(1, scale=1000), options="beta=2"),
    "40 lives: exponential where β is 0.6": Lives(stats.weibull_min(0.6, scale=1000), fitted="exponential"),
    "60 lives: 15 % fail a hundred times sooner": Lives(stats.weibull_min(4, scale=1000), 60, early=0.15),
    "40 lives: found at inspections, typed as failures": Lives(
        stats.weibull_min(1.2, scale=1000), inspected=500
    ),
    "Paths: two mechanisms": Paths(lambda celsius: two_mechanisms(celsius, 75) / two_mechanisms(100.0, 75)),
    "Paths: they level off": Paths(loss=lambda age: -35 * np.expm1(-4 * age), threshold=90),
    "Paths: they speed up, and the threshold is beyond the test": Paths(
        loss=lambda age: 4 * np.expm1(np.minimum(1.5 * age, 50)), threshold=-400, spread=0.05, noise=0.1
    ),
    "Paths: β is 1.2 when cool and 0.6 when hot": Paths(
        powers=(1.2, 1.0, 0.8, 0.6), slow=lambda c: slowness(c, 0.4)
    ),
    "Paths: `beta=0.5` where it is 1": Paths(options="beta=0.5"),
    "Paths: `ea=0.8` where it is 0.6": Paths(options="ea=0.8"),
    "Paths: `eta_ev=0.6` for an Ea of 0.6, with β 0.5": Paths(
        loss=lambda age: 30 * age**0.5, options="eta_ev=0.6"
    ),
    "Paths: Wiener, where β is 2": Paths(
        loss=lambda age: 30 * age**2, slow=lambda c: slowness(c, 0.4), options="process=wiener"
    ),
    "Batches: the loss goes as time cubed": Batches(lambda months: 0.05 * months + 0.001 * months**3),
}
HARD: dict[str, Design] = {
    "Ovens: two mechanisms, 3 levels of 5 units": replace(CURVED_OVENS, celsius=(65, 95, 125), units=5),
    "Ovens: the second mechanism takes over at 50 °C, below every level": Ovens(
        lambda c: two_mechanisms(c, 50)
    ),
    "40 lives: lognormal fitted to Weibull lives, B1": Lives(
        stats.weibull_min(1, scale=1000), fitted="lognormal", p=0.01
    ),
    "10 lives, 3 failing: `beta=3` where it is 1": Lives(
        stats.weibull_min(1, scale=1000), 10, options="beta=3", failing=0.3
    ),
}
SOUND: dict[str, Design] = {
    "30 Weibull lives": Lives(WEIBULL, 30),
    "60 Weibull lives, half failing, B1": Lives(WEIBULL, 60, failing=0.5, p=0.01),
    "10 Weibull lives, 3 failing, β held": Lives(WEIBULL, 10, options="beta=2", failing=0.3),
    "30 lognormal lives, B1": Lives(LOGNORMAL, 30, "lognormal", 0.01),
    "40 DN lives": Lives(stats.invgauss(0.5, scale=2000), fitted="dn"),
    "40 exponential lives": Lives(stats.expon(scale=1000), fitted="exponential"),
    "60 Weibull lives, as intervals": Lives(WEIBULL, 60, inspected=300, as_intervals=True),
    "Ovens": Ovens(),
    "Ovens: lognormal, stopped by time": Ovens(law=stats.lognorm(0.6), fitted="lognormal", stop=0.6),
    "Ovens: Ea and β held": Ovens(options="ea=0.6; beta=2"),
    "Ovens: Ea held": Ovens(options="ea=0.6"),
    "Ovens: 3 levels of 5 units": Ovens(celsius=(65, 95, 125), units=5, stop=1.0),
    "Paths": Paths(),
    "Paths: β 0.5, noisy first readings, B10": Paths(
        loss=lambda age: 30 * age**0.5, noisy_start=True, noise=1.0, p=0.1
    ),
    "Paths: Ea and β held": Paths(options="ea=0.6; beta=1"),
    "Paths: 3 levels of 3 noisy units": Paths(celsius=(60, 80, 100), units=3, noise=2.0, spread=0.2),
    "Paths: destructive": Paths(destructive=True, spread=0.0, noise=1.0, noisy_start=True),
    "Paths: Wiener": Paths(diffusion=0.0, noise=1.0, options="process=wiener", p=0.1),
    "Batches": Batches(),
}


def outcome(design: Design, seed: int) -> tuple[float, str]:
    """The life over the truth, and its status. A refusal gives no life."""
    truth, (name, *arguments, options) = design(np.random.default_rng([11, seed]))
    options += "; bounds=none" * (name != "STABILITY_SHELF_LIFE")
    result: Any = call(name, *arguments, options)
    life = result[1][1] if len(result) > 1 else result[0][0]
    if not isinstance(life, float):
        return np.nan, "refused"
    return life / truth, str(call(name, *arguments, f"{options}; get=status"))


def row(name: str, samples: int) -> str:
    found = [outcome((FAULTS | HARD | SOUND)[name], seed) for seed in range(samples)]
    ratio, status = (np.array(each) for each in zip(*found, strict=True))
    counted = status != "refused" if name in SOUND else ratio >= 2
    unsafe = 100 * np.mean(status[counted] == "unsafe") if counted.any() else np.nan
    middle = "" if name in SOUND else f" {np.nanmedian(ratio):.3g} |"
    return f"| {name} |{middle} {counted.sum()} | {unsafe:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--only", default="", help="run the rows whose description holds this text")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    faulty = "| Median life over the truth | Tests twice too long | Of those, per cent unsafe |"
    tables = {
        f"| Fault {faulty}": FAULTS,
        f"| Hard fault {faulty}": HARD,
        "| Sound data | Tests | Per cent unsafe |": SOUND,
    }
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for header, designs in tables.items():
            names = [name for name in designs if arguments.only in name]
            print(f"\n{header}")
            for line in pool.map(row, names, [arguments.samples] * len(names)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
