"""Whether a degradation fit finds the global maximum: no fit with held parameters may beat the free one.

    python benchmarks/global_maximum.py [--designs N] [--jobs N]

Each seeded design is noisy and small, which is where a likelihood has several peaks.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from storelife import models as m

HELD = list(product((0.03, 0.15, 0.4, 0.9), (0.2, 0.6, 1.2, 2.5)))
"""Values of eta_ev and beta."""


def design(seed: int) -> tuple[m.Readings, m.PathModel]:
    random = np.random.default_rng([5, seed])
    levels, units, readings = random.integers(2, 5), random.integers(2, 7), random.integers(4, 9)
    kelvin, time = np.repeat(np.linspace(333.15, 373.15, levels), units)[:, None], np.linspace(0, 1, readings)
    age = time * np.exp(random.uniform(0.3, 0.9) / 8.617333262e-5 * (1 / 373.15 - 1 / kelvin))
    rate = random.normal(30, 30 * random.choice([0, 0.05, 0.2, 0.5]), kelvin.shape)
    start = random.normal(100, random.choice([0, 1, 3]), kelvin.shape)
    noise = random.normal(0, random.choice([0.1, 1, 3, 6]), age.shape) * (
        (time > 0) | (random.random() < 0.5)
    )
    value = np.maximum(start - rate * age ** random.choice([0.3, 0.5, 1, 1.5]) + noise, 1)
    unit = np.repeat(np.arange(kelvin.size), readings)
    data = m.Readings.of(
        np.tile(2000 * time, kelvin.size), value.ravel(), unit=unit, temperature=kelvin[unit, 0]
    )
    return data, m.PathModel(
        initial="fit" if random.random() < 0.25 else None,
        response="log" if random.random() < 0.3 else "value",
        baseline="measured" if random.random() < 0.4 else "exact",
    )


def lead(seed: int) -> float:
    """By how much the best held fit beats the free one; NaN if that is refused."""
    data, model = design(seed)
    try:
        free = m.fit_degradation(data, model).loglik
    except m.NotEstimableError:
        return np.nan
    best = -np.inf
    for eta, beta in HELD:
        with suppress(m.NotEstimableError):
            best = max(best, m.fit_degradation(data, replace(model, eta_ev=eta, beta=beta)).loglik)
    return best - free


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        leads = np.array(list(pool.map(lead, range(arguments.designs))))
    print(f"{np.isfinite(leads).sum()} of {leads.size} designs have a maximum.")
    print(f"A held fit beats it in {(leads > 1e-6).sum()}: seeds {np.flatnonzero(leads > 1e-6).tolist()}.")


if __name__ == "__main__":
    main()
