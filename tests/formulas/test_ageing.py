"""Kinetics, kinds of scatter, steps, limits of detection and the thermal index: against SciPy, and misused."""

import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from storelife import models as m
from storelife.formulas import _examples, call, clear_cache
from storelife.models._degradation import search
from tests.cells import estimates, records, refusal, row, table
from tests.formulas.test_status import rival_figure, simulated

K = 8.617333262e-5
HEADER = ["unit", "time", "value", "temperature"]


def approx(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def aged(error=0.3, steps=False, humid=False):
    """Simulated: nine units rise from about 5 towards 45."""
    random, rows = np.random.default_rng(5), []
    for k in range(9):
        start, way, exposure = random.normal(5, 0.6), random.normal(40, 2), 0.0
        for time in range(0, 500, 100):
            celsius, rh = 60 + 15 * ((k + (steps and time > 200)) % 3), 30 + 20 * (k // 3)
            exposure += (
                bool(time)
                * 0.1
                * np.exp(0.45 / K * (1 / 333.15 - 1 / (celsius + 273.15)) + humid * 0.02 * (rh - 50))
            )
            value = start - way * np.expm1(-exposure) + random.normal(0, error)
            rows.append([f"u{k}", time, round(float(value), 3), celsius, *[rh] * humid])
    return [HEADER + ["rh"] * humid, *rows]


def detected(rows, limit):
    return [
        rows[0],
        *([*each[:2], f"<{limit}" if each[2] < limit else each[2], *each[3:]] for each in rows[1:]),
    ]


ONE_WAY, STEPPED, HUMID = aged(0.25), aged(steps=True), aged(humid=True)


def columns(rows):
    """Time, value and kelvin, with a row for each unit."""
    time, value, celsius = np.array([each[1:4] for each in rows[1:]], dtype=float).T.reshape(3, 9, 5)
    return time, value, celsius + 273.15


def is_peak(loglik, found, names):
    at = {name: found[name] for name in names}
    nudged = [loglik(**{**at, name: at[name] * factor}) for name in names for factor in (0.998, 1.002)]
    return loglik(**at) == pytest.approx(found["loglik"], abs=2e-4) and max(nudged) < loglik(**at) + 1e-6


def averaged(log_density, sd):
    b = np.linspace(-6, 6, 4001)[:, None, None] * sd
    return np.log(
        integrate.trapezoid(
            np.exp(log_density(b).sum(axis=-1)) * stats.norm.pdf(b[:, 0], 0, sd), b[:, 0], axis=0
        )
    ).sum()


def fitted(rows, options):
    found = estimates("DEGRADATION_FIT", rows, f"{options}; bounds=none")
    return {**found, "rate": found["lambda"]}


def test_lognormal_rates_agree_with_a_plain_integral():
    (t, y, kelvin), found = columns(aged()), fitted(aged(), "rate=lognormal; initial=5")

    def loglik(rate, eta_ev, beta, sigma, log_rate_sd):
        mean = rate * np.exp(-eta_ev / K / kelvin) * t**beta
        return averaged(lambda b: stats.norm.logpdf(y, 5 + mean * np.exp(b), sigma), log_rate_sd)

    assert is_peak(loglik, found, ["rate", "eta_ev", "beta", "sigma", "log_rate_sd"])
    fast = found["rate"] * np.exp(stats.norm.ppf(0.99) * found["log_rate_sd"] - found["eta_ev"] / K / 323.15)
    life = row("DEGRADATION_LIFE", aged(), 20, 50, "rate=lognormal; initial=5; p=0.01; bounds=none")[0]
    assert life == approx((15 / fast) ** (1 / found["beta"]))


def test_readings_below_a_limit_count_by_their_chance():
    (t, y, kelvin), found = columns(aged()), fitted(detected(aged(), 10), "path=kinetic; initial=5")

    def loglik(rate, eta_ev, plateau, sigma, lambda_sd):
        g = (plateau - 5) / rate * -np.expm1(-rate * np.exp(-eta_ev / K / kelvin) * t / (plateau - 5))

        def each(b):
            law = stats.norm(5 + (rate + b) * g, sigma)
            return np.where(y < 10, law.logcdf(10), law.logpdf(y))

        return averaged(each, lambda_sd)

    assert is_peak(loglik, found, ["rate", "eta_ev", "plateau", "sigma", "lambda_sd"])


def test_steps_add_up_as_exposure():
    (t, y, kelvin), found = columns(STEPPED), fitted(STEPPED, "rate=fixed; initial=fit")

    def loglik(initial, rate, ea_ev, beta, sigma):
        exposure = np.cumsum(np.diff(t, prepend=0) * np.exp(-ea_ev / K / kelvin), axis=1)
        return stats.norm.logpdf(y, initial + rate * exposure**beta, sigma).sum()

    assert is_peak(loglik, found, ["initial", "rate", "ea_ev", "beta", "sigma"])
    assert call("DEGRADATION_FIT", STEPPED, "path=kinetic; get=ea_ev") == approx(0.45, 0.05)


def test_a_stability_study_with_readings_below_the_limit():
    t, y = np.array([0, 3, 6, 9, 12, 18, 24.0]), np.array([0.05, 0.05, 0.07, 0.12, 0.13, 0.22, 0.27])

    def loss(p):
        law = stats.norm(p[0] + p[1] * t, np.exp(p[2]))
        return -np.where(y > 0.05, law.logpdf(y), law.logcdf(y)).sum()

    best = optimize.minimize(loss, [0, 0.01, -4], method="Nelder-Mead", tol=1e-11).x
    rows = [
        ["time", "value"],
        *([a, b if b > 0.05 else "<0.05"] for a, b in zip(t.tolist(), y.tolist(), strict=True)),
    ]
    found = estimates("STABILITY_SHELF_LIFE", rows, "<=0.3")
    assert [found["intercept"], found["slope"]] == pytest.approx(best[:2], abs=1e-6)
    assert 0.85 < found["shelf_life"] / ((0.3 - best[0]) / best[1]) < 0.98


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (aged(), "path=kinetic; plateau=fit; order=fit"),
        (aged(), "path=sigmoid; plateau=fit; initial=random"),
        (aged(), "path=kinetic; plateau=fit; rate=lognormal"),
        (ONE_WAY, "path=kinetic; plateau=fit; process=gamma"),
        (STEPPED, "path=kinetic; plateau=fit"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_life_is_free_of_units_direction_and_order(rows, options):
    turned = [HEADER, *([unit, 3600 * t, 7 - y / 1000, c] for unit, t, y, c in rows[:0:-1])]
    life = row("DEGRADATION_LIFE", rows, 20, 50, f"{options}; p=0.1")
    other = row("DEGRADATION_LIFE", turned, 6.98, 50, f"{options}; p=0.1")
    assert [each / 3600 for each in other[:3]] == approx(life[:3], 1e-3)
    assert row("DEGRADATION_RELIABILITY", rows, 20, life[1], 50, options)[1] == approx(0.9, 1e-3)


def test_the_best_path_holds_the_truth_where_readings_level_off():
    best, *others = records("DEGRADATION_COMPARE", simulated("deg_plateau"), 90, 25)
    assert best["path"] == "kinetic_1_plateau"
    assert best["lower"] < 64578 < best["upper"]
    assert all(each["delta"] > 10 for each in others)
    assert row("DEGRADATION_LIFE", simulated("deg_plateau"), 90, 25, best["options"])[0] == approx(
        best["life"]
    )


def test_the_scatter_of_specimens_counts_in_the_fraction_failed():
    asked = "DEGRADATION_RELIABILITY", simulated("deg_batch_destructive"), 82, 24, None
    _, lower, upper, note = row(*asked)
    assert lower < 0.883 < upper
    assert "separate specimens" in note
    assert row(*asked, "scatter=error")[0] > 0.92


def test_a_life_says_when_a_path_that_fits_as_well_gives_another():
    rows = [
        ["time", "value"],
        *zip(range(9), (100, 98.3, 95.9, 94.4, 92.1, 91.0, 88.7, 87.6, 85.8), strict=True),
    ]
    assert "fits as well" in row("DEGRADATION_LIFE", rows, 45, None)[3]
    assert "fits as well" not in row("DEGRADATION_LIFE", rows, 88, None)[3]


def test_a_plateau_that_the_readings_contradict_is_unsafe():
    assert (
        "Do not use: The data contradict plateau=30"
        in row("DEGRADATION_LIFE", aged(), 28, 50, "path=kinetic; plateau=30")[3]
    )


def test_one_rate_for_units_read_again_takes_calibrated_bounds_too():
    plain, calibrated = (
        row("DEGRADATION_LIFE", aged(), 20, 50, f"rate=fixed; bounds={how}")
        for how in ("likelihood", "calibrated")
    )
    assert calibrated[:3] == approx(plain[:3])


def test_a_fit_of_a_new_kind_can_be_pickled():
    unit, time, value, celsius = zip(*STEPPED[1:], strict=True)
    data = m.Readings.of(time, value, unit=unit, temperature=np.add(celsius, 273.15))
    fit = m.fit_degradation(data, m.PathModel(path="sigmoid", initial="random"))
    assert pickle.loads(pickle.dumps(fit)).loglik == fit.loglik


@pytest.mark.parametrize("method", ["two_step", "ml"])
def test_the_index_is_free_of_the_units_of_time_and_temperature(method):
    rows = _examples.compression_set()
    other = [["temperature (°F)", "time (d)", "value"], *([c * 1.8 + 32, t / 24, y] for c, t, y in rows[1:])]
    celsius, fahrenheit = (table("THERMAL_INDEX", each, 40, f"method={method}") for each in (rows, other))
    assert [(each - 32) / 1.8 for each in fahrenheit["ti"][:3]] == approx(list(celsius["ti"][:3]), 1e-5)
    # The example's own kinetics reach 40 after 20000 h at this temperature.
    true = 1 / (1 / 343.15 - K / 0.8 * np.log(-np.log(50 / 86) / 20_000 / 2e-4)) - 273.15
    assert celsius["ti"][0] == pytest.approx(true, abs=1.0)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (("DEGRADATION_FIT", aged(), "order=2"), "order= "),
        (("DEGRADATION_FIT", aged(), "path=kinetic; order=-1"), "order"),
        (("DEGRADATION_FIT", aged(3), "process=gamma"), "row"),
        (("DEGRADATION_FIT", detected(aged(), 99)), "limit"),
        (("DEGRADATION_FIT", [*aged(), ["u1", 9, "ND", 75]]), "row 47"),
        (("DEGRADATION_LIFE", aged(), 30, None, "unit=u99"), "u99"),
        (("DEGRADATION_LIFE", aged(), 20, None, "unit=u2"), "already"),
        (("THERMAL_INDEX", _examples.compression_set(), 95), "end point"),
        (("THERMAL_INDEX", [each[1:] for each in _examples.compression_set()], 40), "temperature"),
        (("Q10_AF", -2, 25, 55), "q10"),
    ],
)
def test_bad_input_is_refused_in_both_languages(formula, words):
    assert words in refusal(*formula)
    if formula[0] != "Q10_AF":
        *arguments, options = (*formula, "")[: len(formula) + ("=" not in str(formula[-1])[:30])]
        assert not call(*arguments, f"{options}; lang=zh")[0][0].message.isascii()


def decay(seed, speeds=0.0, starts=0.0, error=0.8, units=5):
    """Simulated: first-order decay from 100 to 0, at lognormal speeds."""
    random, rows = np.random.default_rng(seed), [HEADER]
    for k in range(3 * units):
        celsius, start = 60 + 15 * (k % 3), random.normal(100, starts)
        speed = 2e-4 * random.lognormal(0, speeds) * np.exp(0.7 / K * (1 / 333.15 - 1 / (celsius + 273.15)))
        rows += [
            [f"u{k}", t, float(start * np.exp(-speed * t) + random.normal(0, error)), celsius]
            for t in range(0, 2001, 400)
        ]
    return rows


@pytest.mark.parametrize("plateau", ["fit", 0])
def test_a_unit_that_starts_higher_heads_for_the_same_plateau(plateau):
    options = f"path=kinetic; rate=fixed; initial=fit; plateau={plateau}; start=120"
    assert row("DEGRADATION_LIFE", decay(1, error=0.1), 70, 60, options)[0] == approx(
        np.log(120 / 70) / 2e-4, 0.005
    )
    _, lower, upper, _ = row(
        "DEGRADATION_PREDICT", decay(1, error=0.1), 5000, 60, f"{options}; confidence=0.999"
    )
    assert lower < 120 / np.e < upper


@pytest.mark.parametrize("p", [0.01, 0.5, 0.99])
def test_the_bounds_on_a_remaining_life_hold_its_estimate(p):
    life, lower, upper, _ = row(
        "DEGRADATION_LIFE", ONE_WAY, 30, None, f"process=gamma; path=kinetic; unit=u0; p={p}"
    )
    assert lower < life < upper


def test_units_that_differ_in_speed_are_not_taken_to_differ_in_plateau():
    asked = "DEGRADATION_RELIABILITY", decay(1, speeds=0.3), 10, 5e4, 60
    note = row(*asked, "path=kinetic; initial=fit")[3]
    assert note.startswith("Do not use")
    assert "rate=lognormal" in note
    assert row(*asked, "path=kinetic; initial=fit; rate=lognormal; bounds=none")[0] < 0.01


@pytest.mark.parametrize("process", ["gamma", "wiener"])
def test_a_process_is_unsafe_where_the_scatter_of_starts_matters(process):
    random, rows = np.random.default_rng(1), [["unit", "time", "value"]]
    starts = random.normal(0, 3, 15)
    for k, start in enumerate(starts):
        rows += [
            [k, t, float(y)] for t, y in enumerate(start + np.append(0, random.gamma(20, 0.05, 5).cumsum()))
        ]
    note = row("DEGRADATION_LIFE", rows, 7, None, f"process={process}; beta=1; p=0.1")[3]
    assert note.startswith("Do not use: Units start apart")
    assert rival_figure(note) == approx(7 - starts.mean() - 1.28 * np.hypot(starts.std(), 0.5), 0.04)


def sound_at_start(rows, limit):
    """90 % profile bounds on the fraction of a normal sample of starts that lies above the limit."""
    starts = np.array([each[2] for each in rows[1:] if each[1] == 0])
    best, z = (
        stats.norm.logpdf(starts, starts.mean(), starts.std()).sum(),
        (starts.mean() - limit) / starts.std(),
    )

    def excess(score):
        held = optimize.minimize_scalar(
            lambda sd: -stats.norm.logpdf(starts, limit + score * sd, sd).sum(),
            bounds=(0.1, 50),
            options={"xatol": 1e-9},
        )
        return 2 * (best + held.fun) - stats.chi2.ppf(0.9, 1)

    return [stats.norm.cdf(optimize.brentq(excess, z, z + side)) for side in (-3, 3)]


EARLY = ["", "path=kinetic; plateau=fit", "path=kinetic; plateau=fit; rate=lognormal"]


@pytest.mark.parametrize("options", EARLY)
def test_an_early_reliability_has_the_bounds_of_the_starts(options):
    rows = decay(2, speeds=0.2, starts=6)
    found = row("DEGRADATION_RELIABILITY", rows, 88, 1e-9, 25, options)
    assert found[1:3] == approx(sound_at_start(rows, 88), 1e-4)


@pytest.mark.parametrize("options", EARLY)
def test_a_life_may_be_nothing_if_that_fraction_may_be_past_at_the_start(options):
    rows = decay(2, speeds=0.2, starts=6)
    most = 1 - sound_at_start(rows, 88)[0]
    within, beyond = (
        row("DEGRADATION_LIFE", rows, 88, 25, f"{options}; p={p}") for p in (0.8 * most, 1.2 * most)
    )
    assert within[1] == 0 < within[0] < within[2]
    assert 0 < beyond[1] < beyond[0]


def test_many_readings_reach_the_same_peak_by_a_coarser_climb(monkeypatch):
    rows, options = decay(3, speeds=0.2, starts=2, units=7), "path=sigmoid; rate=lognormal; initial=random"
    coarse = fitted(rows, options)
    monkeypatch.setattr(search, "_MANY_READINGS", 1000)
    clear_cache()
    fine = {name: value for name, value in fitted(rows, options).items() if value is not None}
    assert {name: coarse[name] for name in fine} == approx(fine, 1e-3)


@pytest.mark.parametrize(
    ("header", "factor", "origin"), [("Oven (C)", 1, 0), ("Chamber (F)", 1.8, 32), ("烘箱(℃)", 1, 0)]
)
def test_an_oven_with_a_scale_is_a_temperature(header, factor, origin):
    titles, *rows = _examples.compression_set()
    renamed = [[header, *titles[1:]], *([origin + factor * each[0], *each[1:]] for each in rows)]
    index = call("THERMAL_INDEX", [titles, *rows], 40, "get=ti")
    assert call("THERMAL_INDEX", renamed, 40, "get=ti") == approx(origin + factor * index)
    assert "no temperature column" in refusal("THERMAL_INDEX", [["Oven", *titles[1:]], *rows], 40)


def destroyed(celsius=(60, 75, 90), scatter=1.0, seed=4):
    """Simulated: five new specimens at each time, numbered anew. Their mean falls straight from 100."""
    random, rows = np.random.default_rng(seed), [["specimen", "time (h)", "value", "temperature"]]
    for level in celsius:
        speed = 0.01 * np.exp(0.7 / K * (1 / 333.15 - 1 / (level + 273.15)))
        for time in np.linspace(0, 40, 5) / speed:
            noise = random.normal(0, 1, 5)
            noise = scatter * (noise - noise.mean()) / noise.std(ddof=1)
            rows += [[k, float(time), float(100 - speed * time + noise[k]), level] for k in range(5)]
    return rows


def test_times_that_lie_on_a_line_by_chance_keep_the_error_of_their_specimens():
    """By hand: joined by straight lines, each time is 25 / speed. It moves by an error of the mean of two means
    of five, and by 0.75 of that of the 15 at time 0. The life at the middle oven is about their mean."""
    found = table("THERMAL_INDEX", destroyed(), "75% of initial", "interpolation=linear; use_temp=74.6")[
        "life"
    ]
    error = np.sqrt(1 / 10 / 3 + 0.75**2 / 15) / 25
    assert np.log(found[2] / found[0]) == approx(stats.t.ppf(0.95, 62) * error, 0.03)


def test_specimens_numbered_anew_are_not_silently_taken_for_units():
    rows = [each for each in destroyed(scatter=4) if each[1] != 0]
    life, *_, note = row("DEGRADATION_LIFE", rows, 80, 60, "beta=1; p=0.01")
    assert "scatter=specimen" in note
    assert rival_figure(note) == approx((20 - 2.326 * 4 * np.sqrt(0.8)) / 0.01, 0.05)
    assert life > 1800


def test_a_compression_set_may_start_at_nothing_and_unaged():
    titles, *rows = _examples.compression_set()
    aged_rows = [each for each in rows if each[1]]
    index = call("THERMAL_INDEX", [titles, [23, 0, 1e-9], *aged_rows], 40, "get=ti")
    for start in ([23, 0, 0], ["Unaged", 0, 0], ["未老化", 0, 0]):
        assert call("THERMAL_INDEX", [titles, start, *aged_rows], 40, "get=ti") == approx(index)
    assert "Unaged" in refusal("THERMAL_INDEX", [titles, ["Unaged", 5, 0], *rows], 40)


@pytest.mark.parametrize(
    ("header", "hours"), [("老化天数", 24), ("老化周数", 168), ("贮存年限", 8760), ("time", 1)]
)
def test_the_index_knows_its_unit_of_time_or_says_that_it_took_hours(header, hours):
    titles, *rows = _examples.compression_set()
    renamed = [[titles[0], header, titles[2]], *([c, t / hours, y] for c, t, y in rows)]
    index, *_, note = table("THERMAL_INDEX", renamed, 40)["ti"]
    assert index == approx(call("THERMAL_INDEX", [titles, *rows], 40, "get=ti"))
    assert ("taken as hours" in note) == (header == "time")


def test_a_path_may_be_named_as_the_comparison_names_it():
    asked = "DEGRADATION_LIFE", ONE_WAY, 30, 25
    assert row(*asked, "path=kinetic_2_plateau") == row(*asked, "path=kinetic; order=2; plateau=fit")
    assert row(*asked, "path=linear") == row(*asked, "beta=1")
    assert "beta= is not offered with path=linear" in refusal(*asked, "path=linear; beta=2")


def test_a_limit_in_per_cent_suits_readings_in_per_cent_by_weight():
    rows = [["time (months)", "impurity (% w/w)"], [0, 0.05], [3, 0.08], [6, 0.10], [9, 0.14], [12, 0.16]]
    assert call("STABILITY_SHELF_LIFE", rows, "≤0.3%") == call("STABILITY_SHELF_LIFE", rows, "≤0.3")


def test_the_jackknife_does_not_bring_a_life_to_nothing():
    random = np.random.default_rng(1)
    rows = [["unit", "time", "value"]]
    for k, (start, rate) in enumerate(random.normal((100, 1), (2, 0.2), (5, 2))):
        rows += [[k, t, float(start - rate * t + random.normal(0, 0.3))] for t in range(1, 11)]
    least = row("DEGRADATION_LIFE", rows, 95, None, "errors=relative")[1]
    assert least > 0
    assert row("DEGRADATION_RELIABILITY", rows, 95, least, None, "errors=relative")[1] == approx(0.5, 0.02)


@pytest.mark.parametrize("error", [0.03, 0.3])
def test_units_that_never_reach_the_limit_of_detection_are_integrated_well(error):
    random, time = np.random.default_rng(29), np.arange(1.0, 8.0)
    value = random.normal(1, 0.3, (16, 1)) * time + random.normal(0, error, (16, 7))
    limit = round(float(np.quantile(value, 0.7)), 2)
    rows = [[k, t, float(y)] for k in range(16) for t, y in zip(time.tolist(), value[k], strict=True)]
    found = fitted(detected([HEADER[:3], *rows], limit), "beta=1; initial=0")

    def loglik(rate, lambda_sd, sigma):
        def log_density(b):
            mean = (rate + b) * time
            return np.where(
                value < limit, stats.norm.logcdf(limit, mean, sigma), stats.norm.logpdf(value, mean, sigma)
            )

        return averaged(log_density, lambda_sd)

    assert (value < limit).all(axis=1).any()
    assert is_peak(loglik, found, ("rate", "lambda_sd", "sigma"))


def test_a_two_step_life_says_when_it_lies_far_from_the_ovens():
    near, far = (table("THERMAL_INDEX", destroyed(), 75, f"use_temp={at}")["life"][3] for at in (40, 0))
    assert "Far extrapolation" in far
    assert "Far extrapolation" not in near


@pytest.mark.parametrize(("unit", "end"), [("MPa", 0.7 * 80), ("percent", 70)])
@pytest.mark.parametrize("typed", ["70%", "70％"])
def test_an_end_point_in_per_cent_is_a_share_unless_the_readings_are_in_per_cent(unit, end, typed):
    titles, *rows = destroyed(scatter=0)
    rows = [[*titles[:2], f"value ({unit})", titles[3]], *([a, t, 0.8 * y, c] for a, t, y, c in rows)]
    assert call("THERMAL_INDEX", rows, typed, "get=end_point") == approx(end)


def test_a_last_reading_that_would_count_is_not_dropped_in_silence():
    celsius = [10, 12, 15, 18, 22, 27, 35]
    log = [["elapsed", "temperature"], *([30 * k, each] for k, each in enumerate(celsius))]

    def mean(values):
        return -1e4 / np.log(np.exp(-1e4 / (np.array(values) + 273.15)).mean()) - 273.15

    said = f"would add {mean(celsius) - mean(celsius[:-1]):.2g} K"
    assert said in refusal("MEAN_KINETIC_TEMP", log)
    assert said in table("EQUIVALENT_STORAGE", log, 1e4 * K)["temperature"][3]
    assert call("MEAN_KINETIC_TEMP", [*log, [210, 35]]) == approx(mean(celsius))
    assert call("MEAN_KINETIC_TEMP", [*log, [210, 5]]) == approx(mean(celsius))


def test_a_mean_kinetic_temperature_does_not_hide_a_loggers_gap():
    header = ["elapsed", "temperature"]
    assert "Gaps take 75 %" in refusal("MEAN_KINETIC_TEMP", [header, *([t, 20] for t in (*range(11), 40))])
    # A list of changes: 27, 2 and 1 days, from the formula by hand.
    assert call("MEAN_KINETIC_TEMP", [header, [0, 22], [27, 30], [29, 40], [30, 22]]) == approx(24.280997)


@pytest.mark.parametrize(
    ("held", "remedy"), [("order=8; plateau=fit", "order=fit"), ("plateau=90", "plateau=fit")]
)
def test_a_contradicted_default_names_the_option_that_frees_it(held, remedy):
    note = row("DEGRADATION_LIFE", aged(), 20, 25, f"path=kinetic; {held}")[3]
    assert f"write {remedy}," in note


def test_a_stability_study_says_what_its_limits_leave_out():
    def batches(*values):
        rows = ([name, 3 * k, each] for name in "ABC" for k, each in enumerate(values))
        return [["batch", "months", "value"], *rows]

    assert "limits of detection" in refusal("STABILITY_SHELF_LIFE", batches("<5", "<5", "<5", 6, 9), 20)
    life, *_, note = table("STABILITY_SHELF_LIFE", batches(0.1, 2.4, 6.5, 8.8, 12), "0~20")["shelf_life"]
    assert life == 0
    assert "outside the limit 0 at time 0" in note
