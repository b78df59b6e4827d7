"""The slowest formula of each further method, on simulated data of about 50 and about 500 rows. For docs/speed.md.

    python benchmarks/method_speed.py [TEXT]

Each formula gets data of its own, so that no fit is cached. Seconds are those of the processor.
"""

import sys
import time
from collections.abc import Iterator
from itertools import count, product
from typing import Any

import numpy as np

from storelife.formulas import call

Formula = tuple[Any, ...]
SEEDS, K = count(), 8.617333262e-5
STEPS = [["duration", "temperature"], [40, 80], [30, 100], [50, 120]]
OF_LIVES = ("age=30", "mode=each", "defective=fit", "prior_shape=1~3")
OF_READINGS = (
    "path=kinetic",
    "path=kinetic; order=fit",
    "path=sigmoid",
    "rate=lognormal",
    "path=kinetic; rate=lognormal",
    "path=sigmoid; rate=lognormal; initial=random",
    "initial=random",
    "path=kinetic; initial=random",
    "path=kinetic; errors=relative",
    "path=kinetic; process=gamma",
    "path=kinetic; process=inverse_gaussian",
)


def lives(rows: int, *columns: str) -> list[list[Any]]:
    random = np.random.default_rng(next(SEEDS))
    times = 90 * random.weibull(2, rows)
    every = {
        "time": np.minimum(times, 120),
        "status": np.where(times < 120, "F", "S"),
        "mode": np.where(times < 120, random.choice(["wear", "chance"], rows), ""),
        "group": random.choice(["A", "B", "C"], rows),
        "entry": np.minimum(times, 120) * random.uniform(0, 0.3, rows),
    }
    names = ["time", "status", *columns]
    return [names, *map(list, zip(*(every[name].tolist() for name in names), strict=True))]


def readings(rows: int, options: str, limit: float = 0.0) -> list[list[Any]]:
    """First-order decay from about 100, at lognormal speeds. A process of increments is read without error.

    Units that hardly differ give the slowest searches, so each data set draws how much they do.
    """
    random, found = np.random.default_rng(next(SEEDS)), [list[Any](("unit", "time", "value", "temperature"))]
    of_speeds, of_starts = random.choice([0, 0.03, 0.1, 0.3]), random.choice([0, 0.5, 2, 5])
    for unit in range(rows // 6):
        celsius, times = 60 + 15 * (unit % 3), np.arange(0, 2001, 400)
        speed = 2e-4 * np.exp(0.7 / K * (1 / 333.15 - 1 / (celsius + 273.15)))
        if "process" in options:
            values = 100 * np.exp(-np.append(0, random.gamma(4e4 * speed, 0.01, 5).cumsum()))
        else:
            values = np.exp(-speed * random.lognormal(0, of_speeds) * times) * random.lognormal(0, 0.01, 6)
            values *= random.normal(100, of_starts)
        found += [
            [f"u{unit}", t, y if y > limit else f"<{limit}", celsius]
            for t, y in zip(times.tolist(), values.tolist(), strict=True)
        ]
    return found


def formulas(rows: int) -> Iterator[tuple[str, Formula]]:
    for name, bounds in product(("weibull", "dn"), ("bounds=likelihood", "bounds=calibrated")):
        for option in OF_LIVES:
            given, columns = (
                option if "prior" in option else f"{option}; {bounds}",
                ["mode"] * ("mode" in option),
            )
            yield option, ("LIFE_FIT", lives(rows, *columns), name, given)
            yield option, ("LIFE_QUANTILE", lives(rows, *columns), name, 0.1, given)
        yield "late entry", ("LIFE_FIT", lives(rows, "entry"), name, bounds)
        yield "LIFE_FORECAST", ("LIFE_FORECAST", lives(rows), name, 20, bounds)
        yield "LIFE_GROUPS", ("LIFE_GROUPS", lives(rows, "group"), name, bounds)
        yield "STEP_STRESS_LIFE", ("STEP_STRESS_LIFE", lives(rows), STEPS, name, 25, bounds)
    for name in ("gamma", "weibull3", "weibull_mixture"):
        yield name, ("LIFE_FIT", lives(rows), name)
    for option, bounds in product(OF_READINGS, ("bounds=likelihood", "bounds=calibrated")):
        given = f"{option}; {bounds}"
        yield option, ("DEGRADATION_FIT", readings(rows, option), given)
        yield option, ("DEGRADATION_LIFE", readings(rows, option), 70, 25, f"{given}; p=0.1")
        yield option, ("DEGRADATION_RELIABILITY", readings(rows, option), 70, 30_000, 25, given)
        yield "an early time", ("DEGRADATION_RELIABILITY", readings(rows, option), 98, 10, 25, given)
    for bounds in ("bounds=likelihood", "bounds=calibrated"):
        yield (
            "a limit of detection",
            ("DEGRADATION_LIFE", readings(rows, "", 20), 70, 25, f"path=kinetic; {bounds}"),
        )
        yield "unit=", ("DEGRADATION_LIFE", readings(rows, ""), 50, None, f"path=kinetic; unit=u0; {bounds}")
        for option, p in product(("", "rate=lognormal; ", "initial=random; "), (0.5, 0.1)):
            given = f"{option}{bounds}; p={p}"
            yield "DEGRADATION_COMPARE", ("DEGRADATION_COMPARE", readings(rows, ""), 70, 25, given)
        yield "THERMAL_INDEX", ("THERMAL_INDEX", readings(rows, ""), 70, f"method=ml; {bounds}")


def main() -> None:
    call("DEGRADATION_LIFE", readings(54, ""), 70, 25)
    timed: dict[str, list[tuple[float, str]]] = {}
    for rows in (54, 498):
        for label, formula in formulas(rows):
            if "".join(sys.argv[1:]) in label:
                start = time.process_time()
                call(*formula)
                timed.setdefault(label, []).append(
                    (time.process_time() - start, f"{formula[0]}, {rows} rows, {formula[-1]}")
                )
    print("| Method | Formulas | Median, s | Slowest, s | Which |")
    for label, found in timed.items():
        slowest, which = max(found)
        print(
            f"| {label} | {len(found)} | {np.median([each for each, _ in found]):.2f} | {slowest:.2f} | {which} |"
        )
    every = sorted((seconds, label, which) for label, found in timed.items() for seconds, which in found)
    print(f"Of {len(every)} formulas, the median takes {every[len(every) // 2][0]:.2f} s. Over 2 s:")
    for seconds, label, which in every:
        if seconds > 2:
            print(f"{seconds:.2f} s: {label}; {which}")


if __name__ == "__main__":
    main()
