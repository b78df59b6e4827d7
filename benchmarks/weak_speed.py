"""Degradation formulas on simulated tests that are often too weak to answer them. For docs/speed.md.

    python benchmarks/weak_speed.py [formulas]

The true path, the model and the question are drawn apart, so most models are wrong. The change may be lost in the error
of measurement, and the threshold may lie within it. Seconds are those of the processor.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from storelife.formulas import call

Array = NDArray[np.float64]
K = 8.617333262e-5
TRUE_PATHS: tuple[Callable[[Array], Array], ...] = (
    lambda z: np.exp(-z),
    lambda z: 1 / (1 + z),
    lambda z: 1 - 0.3 * np.sqrt(z),
    lambda z: 0.4 + 0.6 * np.exp(-z),
    lambda z: 1 - 0.5 * z * z / (1 + z * z),
)
PATHS = ("path=power", "path=kinetic", "path=kinetic; order=fit", "path=kinetic; plateau=fit", "path=sigmoid")
SCATTERS = (
    "baseline=exact",
    "baseline=measured",
    "initial=fit",
    "rate=fixed",
    "errors=relative",
    "rate=lognormal",
    "initial=random",
    "initial=random; rate=lognormal",
)


def readings(random: np.random.Generator) -> list[list[Any]]:
    path, times = TRUE_PATHS[random.integers(len(TRUE_PATHS))], np.linspace(0, 2000, random.choice([4, 6]))
    of_speeds, of_starts = random.choice([0, 0.03, 0.1, 0.3]), random.choice([0, 0.5, 2, 5])
    error, speed = random.choice([0.3, 1, 3]), random.choice([2e-5, 6e-5, 2e-4])
    found = [list[Any](("unit", "time", "value", "temperature"))]
    for unit in range(random.choice([6, 9, 15, 30, 83])):
        celsius = 60 + 15 * (unit % 3)
        pace = (
            speed * np.exp(0.7 / K * (1 / 333.15 - 1 / (celsius + 273.15))) * random.lognormal(0, of_speeds)
        )
        values = random.normal(path(pace * times) * random.normal(100, of_starts), error)
        found += [[f"u{unit}", t, y, celsius] for t, y in zip(times.tolist(), values.tolist(), strict=True)]
    return found


def formula(seed: int) -> tuple[Any, ...]:
    random = np.random.default_rng(seed)
    rows, threshold = readings(random), float(random.choice([70, 85, 98]))
    options = f"{random.choice(SCATTERS)}; bounds={random.choice(['likelihood', 'calibrated'])}"
    of_path, p = f"{random.choice(PATHS)}; {options}", f"; p={random.choice([0.1, 0.5])}"
    return [
        ("DEGRADATION_FIT", rows, of_path),
        ("DEGRADATION_LIFE", rows, threshold, 25, of_path + p),
        ("DEGRADATION_RELIABILITY", rows, threshold, float(random.choice([10, 3e3, 3e4])), 25, of_path),
        ("DEGRADATION_COMPARE", rows, threshold, 25, options + p),
    ][seed % 4]


def main(number: int) -> None:
    call(*formula(number + 1))
    timed: dict[str, list[float]] = {}
    for seed in range(number):
        asked, start = formula(seed), time.process_time()
        call(*asked)
        timed.setdefault(asked[0], []).append(seconds := time.process_time() - start)
        if seconds > 2:
            print(f"{seconds:.1f} s: seed {seed}, {asked[0]}, {len(asked[1]) - 1} rows, {asked[2:]}")
    print("| Function | Formulas | Median, s | Over 2 s | Slowest, s |")
    for name, found in timed.items():
        over = sum(seconds > 2 for seconds in found)
        print(f"| `{name}` | {len(found)} | {np.median(found):.2f} | {over} | {max(found):.1f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 600)
