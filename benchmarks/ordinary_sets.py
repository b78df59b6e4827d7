"""Seeded, simulated data sets of the kind that users bring, each with the formulas that they would type."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

K = 8.617333262e-5
MOST_ROWS = 500
Formula = tuple[Any, ...]
"""The arguments of `call`."""


def _pick(random: Generator, *choices: Any) -> Any:
    return choices[random.integers(len(choices))]


def _bounds(random: Generator) -> str:
    method = _pick(random, "likelihood", "likelihood", "calibrated", "calibrated", "wald")
    return f"bounds={method}; sides={_pick(random, 'two', 'lower')}; "


def _speed(celsius: Any, ea: float) -> Any:
    return np.exp(ea / K * (1 / 358.15 - 1 / (celsius + 273.15)))


def _life(random: Generator, accelerated: bool) -> list[Formula]:
    levels = np.linspace(70, 120, random.integers(2, 5)).round() if accelerated else np.array([85.0])
    units = int(np.exp(random.uniform(np.log(5), np.log(MOST_ROWS / levels.size))))
    celsius, scatter = np.repeat(levels, units), random.uniform(0.2, 1.0)
    noise = _pick(random, -random.gumbel(size=celsius.size), random.normal(size=celsius.size))
    life = (1000 * np.exp(scatter * noise) / _speed(celsius, random.uniform(0.4, 0.9))).round(2) + 0.01
    stop = float(np.quantile(life, random.uniform(0.35, 1.0))) * 1.01
    ending = _pick(random, "time", "time", "random", "inspected")
    end = stop * random.uniform(0.5, 2, life.size).round(2) if ending == "random" else stop + 0 * life
    rows: list[list[Any]] = [["time", "status", "end", "temperature"]]
    for failure, last, level in zip(life.tolist(), end.tolist(), celsius.tolist(), strict=True):
        if failure > last:
            rows.append([last, "S", None, level])
        elif ending == "inspected":
            rows.append([(k := int(8 * failure / stop)) * stop / 8, "I", (k + 1) * stop / 8, level])
        else:
            rows.append([failure, "F", None, level])
    name, options = (
        _pick(random, "weibull", "weibull", "lognormal", "dn", "dm", "exponential"),
        _bounds(random),
    )
    if accelerated:
        return [
            ("ALT_FIT", rows, name, options),
            ("ALT_LIFE", rows, name, 25, options + _pick(random, "p=0.1", "")),
            ("ALT_RELIABILITY", rows, name, 25, 20_000, options),
            ("ALT_CHECK", rows, name),
        ]
    rows = [row[:3] for row in rows]
    return [
        ("LIFE_FIT", rows, name, options),
        ("LIFE_QUANTILE", rows, name, 0.1, options),
        ("LIFE_RELIABILITY", rows, name, 300, options),
        ("LIFE_COMPARE", rows),
    ]


def _degradation(random: Generator) -> list[Formula]:
    levels, times = np.linspace(60, 100, random.integers(2, 5)).round(), int(random.integers(4, 11))
    units = int(np.exp(random.uniform(np.log(3), np.log(MOST_ROWS / levels.size / times))))
    kind = _pick(random, "path", "path", "path", "destructive", "wiener")
    time, ea = np.linspace(0, 1000, times).round(), random.uniform(0.4, 0.9)
    beta = 1.0 if kind == "wiener" else random.uniform(0.4, 1.3)
    spread, error, starts = random.uniform(0, 0.3), random.uniform(0.05, 0.6), _pick(random, 0.0, 0.5)
    rows: list[list[Any]] = [["unit", "time", "value", "temperature"]]
    for unit, level in enumerate(np.repeat(levels, units).tolist()):
        rate = 1 + spread * random.normal() * (kind == "path")
        noise = random.normal(0, error, times) * (time > 0)
        change = 5 * rate * (time / 1000 * _speed(level, ea)) ** beta
        value = 100 + starts * random.normal() - change + (noise.cumsum() if kind == "wiener" else noise)
        rows += [[unit, t, y, level] for t, y in zip(time.tolist(), value.round(3).tolist(), strict=True)]
    rows = [row[kind == "destructive" :] for row in rows]
    model = (
        "process=wiener; "
        if kind == "wiener"
        else _pick(random, "", "", "", "beta=1; ", "baseline=measured; ", "response=log; ", "ea=0.7; ")
    )
    options, limit = model + _bounds(random), _pick(random, ">=90", "-10% change")
    life = float(1000 * 2 ** (1 / beta) / _speed(25, ea))
    return [
        ("DEGRADATION_FIT", rows, options),
        ("DEGRADATION_LIFE", rows, limit, 25, options + "p=0.1"),
        ("DEGRADATION_RELIABILITY", rows, limit, 0.6 * life, 25, options),
        ("DEGRADATION_PREDICT", rows, 0.5 * life, 25, options),
        ("DEGRADATION_CHECK", rows, model),
    ]


def formulas_on_ordinary_sets(sets: int) -> Iterator[Formula]:
    """Life tests, accelerated tests and degradation tests in turn."""
    for seed in range(sets):
        random = np.random.default_rng(seed)
        yield from _degradation(random) if seed % 3 == 2 else _life(random, accelerated=seed % 3 == 1)
