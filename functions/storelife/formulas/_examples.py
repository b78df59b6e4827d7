"""The data behind the examples and templates. Each table says where it comes from."""

from typing import Any

import numpy as np

from ..models import ZERO_CELSIUS, degradation_path

Rows = list[list[Any]]
_LAMP_HOURS = """
1.17 1.21 1.24 1.31 1.39 1.55 1.65 1.67 1.74 1.77 2 2.09 2.33 2.34 2.4 2.46 2.49 2.66 2.67 2.73 3.14 3.3 3.42
3.55 3.6 3.65 3.68 3.76 3.77 3.81 3.99 3.99 4.1 4.12 4.22 4.25 4.33 4.33 4.35 4.43 4.45 4.48 4.52 4.59 4.64
4.68 4.77 4.8 4.88 4.95 4.99 4.99 5.01 5.03 5.16 5.22 5.3 5.33 5.41 5.52 5.53 5.54 5.56 5.71 5.96 5.99 5.99
6.22 6.24 6.25 6.31 6.55 6.7 6.94 6.96 6.99 7.22 7.4 7.56 7.81 7.85 7.86 7.92 7.99 8.31 8.32 8.69 8.93 9.07
9.5 9.73 9.86 10.32 10.63 10.77 11.12 11.73 12.15 12.59 13.18 14.23 14.58 15.5 16.57 16.98 17.43 18.27 18.61
19.81 19.94 20.32
"""
GYRO_PATH = (6.4797, 0.1035, 0.1675)
"""lambda, eta_ev and beta of Zhang et al. (2023), with time in days."""


def lamps() -> Rows:
    """Lives of 111 lamps. Hu et al. (2022), doi 10.7643/issn.1672-9242.2022.04.010."""
    return [["time (h)"], *([float(hours)] for hours in _LAMP_HOURS.split())]


def three_failures() -> Rows:
    """Made up: ten units, stopped at the third failure."""
    return [["time (h)", "status", "count"], [1230, "F", 1], [2140, "F", 1], [2870, "F", 1], [2870, "S", 7]]


def humid_and_dry_levels() -> Rows:
    """Wang et al. (2024), doi 10.7643/issn.1672-9242.2024.01.008."""
    totals = (59074, 40271, 27051, 27153, 20725, 12474)
    levels = zip(range(345, 400, 10), (70, 80, 90, 0, 0, 0), totals, strict=True)
    return [["temperature (K)", "rh (%)", "total time (h)", "failures"], *([*level, 3] for level in levels)]


def oven_test() -> Rows:
    """Simulated: eight units at each of three temperatures for 3000 h; Weibull with beta 2, at 0.7 eV."""
    random, rows = np.random.RandomState(7), list[list[Any]]()
    for celsius in (85, 105, 125):
        scale = 4500 * np.exp(0.7 / 8.617333262e-5 * (1 / (celsius + ZERO_CELSIUS) - 1 / 358.15))
        lives = np.sort(scale * random.weibull(2, 8)).round().tolist()
        rows += [[life, "F", 1, celsius] for life in lives if life < 3000]
        if survivors := sum(life >= 3000 for life in lives):
            rows.append([3000, "S", survivors, celsius])
    return [["time (h)", "status", "count", "temperature (°C)"], *rows]


def two_suppliers() -> Rows:
    """Simulated: twelve units from each supplier for 5000 h; Weibull with beta 2.5, and eta 4500 h and 3000 h."""
    random, rows = np.random.RandomState(5), list[list[Any]]()
    for supplier, eta in (("A", 4500), ("B", 3000)):
        lives = np.sort(eta * random.weibull(2.5, 12)).round().tolist()
        rows += [[min(life, 5000), "F" if life < 5000 else "S", supplier] for life in lives]
    return [["time (h)", "status", "supplier"], *rows]


def stock() -> Rows:
    """Simulated: three lots, from each of which 40 units were fired every third year; Weibull with beta 3 and eta 28
    years. L means found failed. The last rows are the units still in store."""
    random, rows = np.random.RandomState(1), list[list[Any]]()
    lots = {"A": (12, 380), "B": (10, 450), "C": (9, 520)}
    for lot, (age, _) in lots.items():
        for year in range(age % 3 or 3, age + 1, 3):
            failed = int(random.binomial(40, -np.expm1(-((year / 28) ** 3))))
            rows += [[lot, year, "S", 40 - failed], *[[lot, year, "L", failed]] * bool(failed)]
    stored = ([lot, age, "stock", units] for lot, (age, units) in lots.items())
    return [["lot", "time (years)", "status", "count"], *rows, *stored]


def stepped_test() -> tuple[Rows, Rows]:
    """Simulated: fifteen units on a rising profile and fifteen on a falling one; Weibull with beta 2, at 0.7 eV."""
    random, rows = np.random.RandomState(4), list[list[Any]]()
    profiles = {"up": ((900, 80), (400, 100), (200, 120)), "down": ((100, 120), (400, 100), (1000, 80))}
    for name, steps in profiles.items():
        hours, celsius = np.array(steps, dtype=float).T
        scale = 3000 * np.exp(0.7 / 8.617333262e-5 * (1 / (celsius + ZERO_CELSIUS) - 1 / 353.15))
        exposure, lives = np.append(0, np.cumsum(hours / scale)), np.sort(random.weibull(2, 15))
        times = np.interp(lives[lives < exposure[-1]], exposure, np.append(0, hours.cumsum())).round()
        rows += [[name, time, "F", 1] for time in times.tolist()]
        rows += [[name, 1500, "S", 15 - times.size]] * (times.size < 15)
    listed = ([name, *step] for name, steps in profiles.items() for step in steps)
    return [["profile", "time (h)", "status", "count"], *rows], [
        ["profile", "duration (h)", "temperature (°C)"],
        *listed,
    ]


def oven_plan() -> Rows:
    """Made up: 70 units for 4000 h."""
    return [["temperature (°C)", "count", "time (h)"], [80, 40, 4000], [95, 20, 4000], [110, 10, 4000]]


def parts() -> Rows:
    """Made up, but for the first row, which is the example of Hu et al. (2022)."""
    return [
        ["part", "life (h)", "count", "nu"],
        ["resistors", 1e8, 1000, 1],
        ["relays", 2e7, 12, 0.8],
        ["seals", 8e6, 4, 0.5],
    ]


def gyro_readings() -> Rows:
    """Zhang et al. (2020), doi 10.7643/issn.1672-9242.2020.05.018."""
    columns = {
        "time (d)": (0, 15, 30, 45, 60, 75, 90, 120, 150, 180),
        "unlock error": (0.1, 0.2, 0.2, 0.2, 0.3, 0.2, 0.2, 0.2, 0.2, 0.3),
        "contact angle": (5, 4.9, 5, 4.8, 4.9, 4.9, 4.6, 4.6, 4.6, 4.4),
        "vertical drift": (-1.1, -1.1, -1.1, -0.9, -1, -1, -0.8, -0.8, -0.7, -0.7),
        "horizontal drift": (-0.3, -0.3, -0.3, -0.3, -0.4, -0.5, -0.5, -0.6, -0.5, -0.7),
    }
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def gyro_limits() -> Rows:
    """From the same paper as `gyro_readings`."""
    return [
        ["parameter", "lower", "upper"],
        ["unlock error", None, 0.5],
        ["contact angle", 4.2, 6],
        ["vertical drift", -1.9, -0.6],
        ["horizontal drift", -0.9, 0.16],
    ]


def vertical_drift() -> Rows:
    """That column of `gyro_readings`."""
    return [[row[3]] for row in gyro_readings()[1:]]


def gyro_drift() -> Rows:
    """Simulated from the coefficients and design of Zhang et al. (2023), whose readings are not published.

    Rates vary by 10 % between units and readings scatter by 0.04; both figures are ours.
    """
    random, rows = np.random.RandomState(2023), list[list[Any]]()
    days = np.array([0, 15, 30, 45, 60, 75, 90, 120, 150, 180])
    for unit in range(15):
        celsius = (70, 85, 100)[unit // 5]
        change = degradation_path(days, celsius + ZERO_CELSIUS, *GYRO_PATH) * random.normal(1, 0.1)
        drift = random.normal(-1.1, 0.03) + change + random.normal(0, 0.04, days.size) * (days > 0)
        rows += [
            [f"G{unit + 1:02}", day, round(value, 3), celsius]
            for day, value in zip(days.tolist(), drift.tolist(), strict=True)
        ]
    return [["unit", "time (d)", "value", "temperature (°C)"], *rows]


def compression_set() -> Rows:
    """Simulated: three rubber buttons at each oven and time. The set rises from 4 % towards 90 %, by first-order
    kinetics at 0.8 eV, and specimens scatter by 1.5."""
    random, rows = np.random.RandomState(8), list[list[Any]]()
    ovens = {
        70: (0, 336, 672, 1344, 2688, 4032),
        85: (168, 336, 672, 1344, 2016),
        100: (48, 96, 168, 336, 672),
    }
    for celsius, hours in ovens.items():
        rate = 2e-4 * np.exp(0.8 / 8.617333262e-5 * (1 / 343.15 - 1 / (celsius + ZERO_CELSIUS)))
        times = np.repeat(hours, 3)
        sets = 4 - 86 * np.expm1(-rate * times) + random.normal(0, 1.5, times.size)
        rows += [
            [celsius, time, value] for time, value in zip(times.tolist(), sets.round(1).tolist(), strict=True)
        ]
    return [["temperature (°C)", "time (h)", "value (%)"], *rows]


def potency() -> Rows:
    """Simulated: three batches that lose 0.2 % of their potency a month."""
    random = np.random.RandomState(11)
    return [["batch", "time (months)", "value"]] + [
        [batch, month, round(start - 0.2 * month + random.normal(0, 0.4), 1)]
        for batch, start in (("A", 101.2), ("B", 100.4), ("C", 101.9))
        for month in (0, 3, 6, 9, 12, 18, 24)
    ]


def store_year() -> Rows:
    """Made up: a year in an unheated store."""
    return [["duration (d)", "temperature (°C)"], [90, 5], [120, 15], [100, 25], [55, 35]]
