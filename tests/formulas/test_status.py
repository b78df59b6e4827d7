"""No wrong life looks right. The data are simulated, and each truth is its generator's."""

import csv
import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from storelife.formulas import FUNCTIONS, call
from storelife.formulas import _examples as data
from storelife.formulas._results import note
from storelife.models import Caution
from tests.cells import column, estimates, records, refusal, row, table

K = 8.617333262e-5


def simulated(name):
    with (Path(__file__).with_name("simulated") / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def first_note(result):
    return result[len(result) > 1][-1]


def rival_figure(text):
    return float(re.search(r"is ([\d.]+), not", text)[1])


MISFITS = [
    # The function, its data and arguments; the evidence; the truth, and the factor within which the note gives it.
    (("ALT_LIFE", "alt_curved", "weibull", 25, "p=0.1"), "Arrhenius plot is curved", 17714, 1.3),
    (("ALT_LIFE", "alt_shapes", "weibull", 60, "p=0.1"), "beta differs between levels", 2197, 1.7),
    (("ALT_LIFE", "alt_ea_held", "weibull", 60, "p=0.1; ea=0.9"), "contradict ea=0.9", 1437, 1.01),
    (("LIFE_QUANTILE", "life_mixture", "weibull", 0.5, ""), "distribution does not fit", 4447, 1.01),
    (("LIFE_QUANTILE", "life_found_at_inspection", "weibull", 0.1, ""), "found at inspections", 332, 1.01),
    (("DEGRADATION_LIFE", "deg_curved", 80, 25, ""), "Arrhenius plot is curved", 149860, 1.8),
    (("DEGRADATION_LIFE", "deg_plateau", 90, 25, ""), "levels off", 64578, 1.1),
    (("DEGRADATION_LIFE", "deg_outlier", 80, 25, "p=0.1"), "6.3563 in row 145", 304730, 1.02),
    (("DEGRADATION_LIFE", "deg_square", 80, 25, "beta=1"), "contradict beta=1", 390130, 1.05),
    (("DEGRADATION_LIFE", "deg_sqrt", 60, 25, "process=wiener"), "use process=path", 849430, 1.15),
    (
        ("DEGRADATION_LIFE", "deg_wiener", 80, 25, "process=wiener; p=0.1"),
        "diffusion=accelerated",
        261594,
        1.5,
    ),
    (("STABILITY_SHELF_LIFE", "q1e_curved", ">=94", ""), "trend is curved", 14.1, 1.03),
]


@pytest.mark.parametrize(
    ("formula", "evidence", "truth", "within"), MISFITS, ids=[each[0][1] for each in MISFITS]
)
def test_a_misfit_is_unsafe_and_the_note_comes_near_the_truth(formula, evidence, truth, within):
    name, file, *arguments, options = formula

    def asked(more):
        return call(name, simulated(file), *arguments, f"{options}; {more}")

    english, chinese = first_note(asked("")), first_note(asked("lang=zh"))
    assert asked("get=status") == "unsafe"
    assert english.startswith("Do not use: ")
    assert evidence in english.split(". ")[0]
    assert 1 / within <= rival_figure(english) / truth <= within
    assert chinese.startswith("请勿采用：")
    assert not re.search("[a-z]+ [a-z]+ [a-z]+", chinese)


@pytest.mark.parametrize(
    ("name", "file", "arguments"),
    [
        ("ALT_FIT", "alt_curved", ("weibull", "")),
        ("ALT_CHECK", "alt_curved", ("weibull", "")),
        ("ALT_RELIABILITY", "alt_curved", ("weibull", 25, 50000, "")),
        ("LIFE_FIT", "life_mixture", ("weibull", "")),
        ("LIFE_FIT", "life_mixture", ("weibull", "method=rank")),
        ("LIFE_QUANTILE", "life_found_at_inspection", ("weibull", 0.1, "method=rank")),
        ("LIFE_COMPARE", "life_mixture", ("",)),
        ("DN_FIT", "life_mixture", ("",)),
        ("DEGRADATION_FIT", "deg_plateau", ("",)),
        ("DEGRADATION_CHECK", "deg_outlier", ("",)),
        ("DEGRADATION_PREDICT", "deg_curved", (200000, 25, "")),
        ("DEGRADATION_RELIABILITY", "deg_curved", (80, 300000, 25, "")),
    ],
)
def test_the_checks_run_whichever_function_asks(name, file, arguments):
    assert call(name, simulated(file), *arguments[:-1], f"{arguments[-1]}; get=status") == "unsafe"


@pytest.mark.parametrize("name", [name for name, each in FUNCTIONS.items() if each.shape in ("row", "table")])
def test_every_row_and_table_has_a_status_that_agrees_with_its_notes(name):
    example, size = FUNCTIONS[name].example(), len(FUNCTIONS[name].arguments)
    *arguments, options = [*example, *[""] * size][:size]
    result, status = call(name, *arguments, options), call(name, *arguments, f"{options}; get=status")
    if FUNCTIONS[name].shape == "row":
        assert np.ravel(status).tolist() == ["caution" if cells[3] else "ok" for cells in result]
    else:
        each = {call(name, *arguments, f"{options}; get={cells[0]}.status") for cells in result[1:]}
        assert status == ("caution" if "caution" in each else "ok")


def test_a_label_of_a_cell_is_no_caution():
    assert table("DM_FIT", data.lamps(), "nu=0.7")["nu"][3] == "Held, not estimated."
    assert call("DM_FIT", data.lamps(), "nu=0.7; get=status") == "ok"


def test_a_misfit_that_hardly_moves_the_answer_is_only_a_caution():
    found = row("ALT_LIFE", simulated("alt_curved"), "weibull", 70, "p=0.1")
    assert found[3].startswith("The Arrhenius plot is curved")
    assert call("DEGRADATION_RELIABILITY", simulated("deg_curved"), 80, 20000, 25, "get=status") == "caution"
    lives = column(*stats.gamma(6).ppf((np.arange(3000) + 0.5) / 3000))
    assert row("LIFE_QUANTILE", lives, "weibull", 0.5)[3].startswith("The Weibull distribution does not fit")


def test_the_gravest_caution_comes_first_and_survives_the_cut():
    others = [Caution(f"Something else, number {k}", "with a long explanation " * 3) for k in range(30)]
    text = note([*others, Caution("The model is wrong", "so do this instead", "unsafe")])
    assert text.startswith("Do not use: The model is wrong: so do this instead. Something else, number 0.")
    assert len(text) <= 255


def test_an_outlying_failure_is_named_by_its_row():
    lives = (1000 * stats.weibull_min(4).ppf((np.arange(30) + 0.5) / 30)).round().tolist()
    lives[6] = 9000.0
    assert (
        "Outlying failure at 9000 in row 8"
        in row("LIFE_QUANTILE", [["time"], *column(*lives)], "weibull", 0.1)[3]
    )


def test_a_slip_in_a_first_reading_is_named():
    readings = data.gyro_drift()
    readings[21][2] *= 10
    (outlier,) = [
        each for each in records("DEGRADATION_CHECK", readings) if each["check"].startswith("outlier")
    ]
    assert (outlier["row"], outlier["unit"], outlier["time"]) == (22, "G03", 0)


def test_pooled_ovens_are_unsafe_but_a_chambers_drift_is_not():
    assert call("LIFE_FIT", data.oven_test(), "weibull", "get=status") == "unsafe"
    drifting = [["time", "temperature"], [100, 84.9], [150, 85.2], [220, 85.0]]
    assert call("LIFE_FIT", drifting, "weibull", "get=status") == "caution"


def test_the_degradation_check_gives_each_levels_own_rate():
    hours, rates = np.arange(5.0), {60: 1.0, 80: 1.5, 100: 9.0}
    readings = [["time", "value", "temperature"]] + [
        [t, 50 + rate * t + error, celsius]
        for celsius, rate in rates.items()
        for t in hours
        for error in (-0.1, 0.1)
    ]
    found = {each["check"]: each for each in records("DEGRADATION_CHECK", readings, "beta=1; initial=50")}
    assert [found[f"level_{k}"]["own_rate"] for k in (1, 2, 3)] == pytest.approx(list(rates.values()))
    assert [found[f"level_{k}"]["temperature"] for k in (1, 2, 3)] == list(rates)
    assert found["curvature"]["note"].startswith("Do not use: The Arrhenius plot is curved")
    assert (
        max(found[test]["p_value"] for test in ("curvature", "lack_of_fit"))
        < 1e-9
        < found["common_shape"]["p_value"]
    )


@pytest.mark.parametrize("typed", ["5%", "+5%", "5 %"])
def test_a_bare_per_cent_keeps_its_reading_and_says_what_else_to_type(typed):
    found = row("DEGRADATION_LIFE", simulated("deg_percent_rise"), typed, 25)
    assert found[0] == pytest.approx(757900, rel=1e-4)
    assert found[3].startswith(f"Do not use: '{typed}' is read as a value")
    assert f'"{typed} change"' in found[3]


def test_a_per_cent_is_right_for_readings_in_per_cent():
    header, *body = simulated("deg_percent_rise")
    assert row("DEGRADATION_LIFE", [[*header[:3], "value (%)"], *body], "5%", 25)[3] == ""
    assert "read as a value" not in table("STABILITY_SHELF_LIFE", data.potency(), "≥95%")["shelf_life"][3]
    assert '"±5% change"' in refusal("DEGRADATION_LIFE", simulated("deg_percent"), "±5%", 25)


@pytest.mark.parametrize(
    "typed", ["+5% change", "±5% change", "5 % change", "105% of initial", "变化 +5%", "上升5%"]
)
def test_a_change_from_each_units_start(typed):
    life, lower, upper, said = row("DEGRADATION_LIFE", simulated("deg_percent_rise"), typed, 25)
    assert lower < 26252 < upper
    assert (life, said) == (pytest.approx(26252, rel=0.03), "")


@pytest.mark.parametrize(
    ("typed", "way"),
    [
        ("-10 change", lambda start: 10 + 0 * start),
        ("-10% change", lambda start: 0.1 * start),
        ("70% of initial", lambda start: 0.3 * start),
        ("初始值的70%", lambda start: 0.3 * start),
        (80, lambda start: start - 80),
    ],
)
def test_b10_of_a_relative_limit_is_that_of_the_units_themselves(typed, way):
    random, time = np.random.default_rng(3), np.arange(4.0)
    start, rate = random.normal(100, 8, (1500, 1)), random.normal(1, 0.05, (1500, 1))
    value = start - rate * time + random.normal(0, 0.01, (1500, 4)) * (time > 0)
    readings = {"unit": np.repeat(range(1500), 4), "time": np.tile(time, 1500), "value": value.ravel()}
    found = row("DEGRADATION_LIFE", readings, typed, None, "p=0.1; beta=1; bounds=none")
    assert found[0] == pytest.approx(np.quantile(way(start) / rate, 0.1), rel=0.01 if typed != 80 else 0.05)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("some change", "not understood"),
        ("70 of initial", "not understood"),
        (">=5% change", "at its own start"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(typed, words):
    assert words in refusal("DEGRADATION_LIFE", data.gyro_drift(), typed, 25)


@pytest.mark.parametrize("option", ["ea", "ea_ev"])
def test_ea_acts_on_time(option):
    readings = simulated("deg_one_level")
    tested = row("DEGRADATION_LIFE", readings, 80)
    life, lower, upper, said = row("DEGRADATION_LIFE", readings, 80, 60, f"{option}=0.7")
    factor = math.exp(0.7 / K * (1 / 333.15 - 1 / 358.15))
    assert [life, lower, upper] == pytest.approx([factor * each for each in tested[:3]], rel=1e-5)
    assert (lower < 4875 < upper, said) == (True, "")
    found = estimates("DEGRADATION_FIT", readings, f"{option}=0.7")
    assert (found["ea_ev"], found["eta_ev"]) == pytest.approx((0.7, 0.7 * found["beta"]))


def test_a_held_eta_says_which_ea_it_implies():
    assert (
        "implies Ea = 1.4 eV" in row("DEGRADATION_LIFE", simulated("deg_one_level"), 80, 60, "eta_ev=0.7")[3]
    )
    assert "Keep one" in refusal("DEGRADATION_FIT", simulated("deg_one_level"), "eta_ev=0.7; ea=0.7")


def test_a_level_that_is_left_out_is_named():
    assert row("DEGRADATION_LIFE", simulated("deg_level_without_time0"), 80, 25)[3].startswith(
        "All of 60 °C is left out"
    )


def test_one_rule_for_the_sign_of_n():
    humid = [[*cells, 85] for cells in data.oven_test()]
    humid[0][-1] = "rh"
    said = row("ALT_LIFE", humid, "weibull", "temperature=25; rh=50", "n=2.66")[3]
    assert said.startswith("Do not use: n=2.66 means that life grows with humidity")
    assert "write n=-2.66" in said
    assert "Write -2.66" in refusal("ARRHENIUS_PECK_LIFE", data.humid_and_dry_levels(), 303, 50, "n=2.66")
    arguments = [each for function in FUNCTIONS.values() for each in (*function.arguments, *function.options)]
    assert all("2.66 is n=-2.66" in each.help for each in arguments if each.name == "n")


@pytest.mark.parametrize(
    ("formula", "option"),
    [
        (("DEGRADATION_FIT", data.gyro_drift(), "diffusion=accelerated"), "diffusion"),
        (("DEGRADATION_FIT", data.gyro_drift(), "baseline=measured; initial=fit"), "baseline"),
        (("DEGRADATION_LIFE", data.gyro_drift(), -0.6, 25, "time_zero=unit"), "time_zero"),
        (("STABILITY_SHELF_LIFE", data.potency(), 95, "time_zero=unit"), "time_zero"),
        (("DN_FIT", data.lamps(), "regress=probability"), "regress"),
        (("LIFE_QUANTILE", data.lamps(), "dn", 0.1, "stopped=count"), "stopped"),
        (("ALT_LIFE", data.oven_test(), "weibull", 40, "replicates=500"), "replicates"),
        (("EQUIVALENT_STORAGE", data.store_year(), 0.6, "max_gap=3"), "max_gap"),
    ],
)
def test_an_option_that_does_not_apply_is_named(formula, option):
    assert f"{option}= is not used" in first_note(call(*formula))


@pytest.mark.parametrize(
    ("unit", "month", "cap"), [("months", 1, "36"), ("d", 365 / 12, "1095"), ("years", 1 / 12, "3")]
)
def test_the_q1e_note_gives_the_cap(unit, month, cap):
    readings = [["batch", f"time ({unit})", "value"], *([b, t * month, v] for b, t, v in data.potency()[1:])]
    assert (
        f"Q1E caps the shelf life at {cap} " in table("STABILITY_SHELF_LIFE", readings, 90)["shelf_life"][3]
    )


def test_calibration_is_advised_for_a_tail_at_twenty_failures():
    def said(units, p):
        lives = column(*stats.weibull_min(2).ppf((np.arange(units) + 0.5) / units))
        return row("LIFE_QUANTILE", lives, "weibull", p)[3]

    assert "bounds=calibrated" in said(20, 0.01)
    assert said(20, 0.63) == said(300, 0.01) == ""


def test_a_tail_that_rests_on_normal_rates_says_what_lognormal_ones_give():
    rates, time = stats.lognorm(0.4).ppf((np.arange(40) + 0.5) / 40)[:, None], np.arange(4.0)
    value = rates * time + np.random.default_rng(1).normal(0, 0.01, (40, 4)) * (time > 0)
    readings = {"unit": np.repeat(range(40), 4), "time": np.tile(time, 40), "value": value.ravel()}
    said = row("DEGRADATION_LIFE", readings, 10, None, "p=0.01; beta=1")[3]
    assert "with lognormal rates" in said
    assert rival_figure(said) == pytest.approx(10 / stats.lognorm(0.4).ppf(0.99), rel=0.04)
    assert "lognormal" not in row("DEGRADATION_LIFE", readings, 10, None, "beta=1")[3]


@pytest.mark.parametrize(
    ("file", "options", "held"),
    [
        ("deg_local_maximum", "", "eta_ev=0.414; beta=1.152"),
        ("deg_rel_wrong_bound", "response=log", "eta_ev=0.122; beta=1.312"),
    ],
)
def test_no_held_fit_beats_the_free_one(file, options, held):
    free, fixed = (
        call("DEGRADATION_FIT", simulated(file), f"{options}; get=loglik; {each}") for each in ("", held)
    )
    assert fixed <= free < fixed + 0.01


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("deg_rel_no_bound", "p=0.01"),
        ("deg_rel_no_bound", "p=0.001; bounds=calibrated"),
        ("deg_rel_wrong_bound", "p=0.1; response=log"),
        ("deg_local_maximum", "p=0.1; bounds=calibrated"),
        ("deg_slow_measured", "p=0.1; baseline=measured; bounds=calibrated"),
    ],
)
def test_the_bound_on_reliability_is_the_inverse_of_that_on_life(file, options):
    p, _, rest = options.partition(";")
    lower = row("DEGRADATION_LIFE", simulated(file), 80, 25, f"{options}; sides=lower")[1]
    before, after = call(
        "DEGRADATION_RELIABILITY",
        simulated(file),
        80,
        column(0.98 * lower, 1.02 * lower),
        25,
        f"{rest}; sides=lower",
    )
    assert after[1] < 1 - float(p[2:]) < before[1]


def test_a_reliability_of_one_has_a_bound():
    # The median's lower bound is 290 420, so by 350 000 most units may have failed.
    value, lower, *_ = row(
        "DEGRADATION_RELIABILITY", simulated("deg_rel_no_bound"), 80, 350000, 25, "sides=lower"
    )
    assert value == 1
    assert lower < 0.5


def test_a_bound_is_given_where_no_maximum_exists():
    """Only the hot oven has failures. As Ea grows, the likelihood approaches that of the hot oven alone."""
    hot = np.array([120.0, 260, 410, 700])
    lives = [["time", "status", "count", "temperature"], *([t, "F", 1, 120] for t in hot), [1000, "S", 6, 80]]
    value, lower, upper, said = row("ALT_LIFE", lives, "exponential", 25)
    share = (1 / 353.15 - 1 / 393.15) / (1 / 298.15 - 1 / 393.15)

    def loglik(at_hot, at_use):
        return -4 * at_hot - hot.sum() / np.exp(at_hot) - 6000 / np.exp(at_hot + share * (at_use - at_hot))

    profile = -optimize.minimize_scalar(lambda at: -loglik(at, math.log(lower)), bracket=(5, 7)).fun
    assert 2 * (-4 * math.log(hot.mean()) - 4 - profile) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-5)
    assert (value, upper) == (None, None)
    assert said.startswith("There is no estimate, only a bound")
    assert "no maximum exists" in refusal("ALT_FIT", lives, "exponential")
    assert "no maximum exists" in refusal("ALT_LIFE", lives, "exponential", 25, "sides=upper")
    assert row("ARRHENIUS_PECK_LIFE", simulated("peck_refused"), 25, 50, "sides=lower")[1] > 0


def test_no_failures_and_a_held_shape_give_the_exact_bound():
    survivors = [["time", "status"], [800, "S"], [1000, "S"], [1500, "S"]]
    eta = math.sqrt((800**2 + 1000**2 + 1500**2) / -math.log(0.1))
    found = row("LIFE_QUANTILE", survivors, "weibull", 0.1, "beta=2; sides=lower")
    assert found[:3] == [None, pytest.approx(eta * math.sqrt(-math.log(0.9))), None]
    assert row("LIFE_RELIABILITY", survivors, "weibull", 500, "beta=2; sides=lower")[1] == pytest.approx(
        math.exp(-((500 / eta) ** 2))
    )
    assert "ZERO_FAILURE_LIFE" in refusal("LIFE_QUANTILE", survivors, "weibull", 0.1)


def test_readings_that_move_only_when_hot_bound_the_life():
    errors = np.tile([-0.1, 0.1], 4)
    time = np.repeat([1.0, 2, 3, 4], 2)
    value = np.concatenate([errors - 0.01 * time, 5 * time + errors])
    readings = {"time": np.tile(time, 2), "value": value, "temperature": np.repeat([60, 100], 8)}
    life, lower, upper, said = row("DEGRADATION_LIFE", readings, 10, 25, "beta=1; initial=0")
    share = (1 / 333.15 - 1 / 373.15) / (1 / 298.15 - 1 / 373.15)

    def squares(hot):
        cool = hot * (10 / lower / hot) ** share
        return ((value - np.concatenate([cool * time, hot * time])) ** 2).sum()

    least = (value[:8] ** 2).sum() + (errors**2).sum()
    assert 16 * math.log(optimize.minimize_scalar(squares, bracket=(4.9, 5.1)).fun / least) == pytest.approx(
        stats.chi2.ppf(0.9, 1), abs=1e-3
    )
    assert (life, upper) == (None, None)
    assert said.startswith("There is no estimate, only a bound")


@pytest.mark.parametrize(
    "formula",
    [
        ("DN_FIT", [["time"], [1], ["x"]], "lang=zh"),
        ("DN_FIT", data.lamps(), "confidance=0.9; lang=zh"),
        ("ALT_FIT", data.lamps(), "weibull", "lang=zh"),
        ("DEGRADATION_LIFE", data.gyro_drift(), "<=-5", 25, "lang=zh"),
    ],
)
def test_errors_come_in_chinese(formula):
    message = refusal(*formula)
    assert "。" in message or "？" in message
    assert not re.search("[a-z]+ [a-z]+ [a-z]+", message)


def only_the_hottest_failed():
    times = (620, 740, 810, 870, 920, 970, 1020, 1070, 1130, 1220)
    cool = [[level, 1300, "S", 10] for level in (60, 80)]
    return [["temperature", "time", "status", "count"], *cool, *([100, time, "F", 1] for time in times)]


@pytest.mark.parametrize(
    ("distribution", "held", "status"),
    [("exponential", "", "unsafe"), ("weibull", "beta=1", "unsafe"), ("weibull", "beta=6", "caution")],
)
def test_a_bound_without_an_estimate_is_checked_too(distribution, held, status):
    # The ten lives have a coefficient of variation of 0.19, as a Weibull with beta = 6 has.
    options = f"p=0.1; sides=lower; get=status; {held}"
    assert call("ALT_LIFE", only_the_hottest_failed(), distribution, 25, options) == status


def test_a_law_that_expects_far_more_failures_is_unsafe():
    data = [["time", "status", "count"], [20, "F", 1], [90, "F", 1], [300, "F", 1], [5000, "S", 200]]
    assert "far more failures than the 3 seen" in call("LIFE_RELIABILITY", data, "dn", 5000)[0][3]
    assert call("LIFE_RELIABILITY", data, "dn", 5000, "get=status") == "unsafe"
    assert call("LIFE_RELIABILITY", data, "weibull", 5000, "get=status") == "caution"


def simulated_paths(seed, path, *, levels=(60, 80, 100), ea=0.7, units=5, start=lambda _: 100.0):
    """`path` takes the generator, a unit's start, its rate over the mean rate, and thousands of hours at 100 °C."""
    random, rows = np.random.default_rng(seed), [["unit", "temperature", "time", "value"]]
    for level in levels:
        factor = math.exp(-ea / 8.617333262e-5 * (1 / (level + 273.15) - 1 / 373.15))
        for unit in range(units):
            first, rate = start(random), 1 + 0.15 * random.normal()
            rows += [
                [f"{level}-{unit}", level, time, float(path(random, first, rate, factor * time / 1000))]
                for time in range(0, 1001, 200)
            ]
    return rows


def test_paths_of_which_only_the_hottest_moved():
    def path(random, start, rate, time):
        return start - 10 * rate * time**2 + random.normal(0, 0.3) * (time > 0)

    data = simulated_paths(2, path, levels=(60, 100), ea=1.2)
    _, lower, _, note = call("DEGRADATION_LIFE", data, 90, 25, "sides=lower")[0]
    # From a profile of the likelihood, written out and maximised by Nelder-Mead.
    assert lower == pytest.approx(122_650, rel=1e-3)
    assert "No clear trend" not in note
    assert "Do not use: The data contradict beta=0.5" in call(
        "DEGRADATION_LIFE", data, 90, 25, "sides=lower; beta=0.5; get=note"
    )


def test_coarse_rounding_is_not_taken_for_a_change_of_mechanism():
    def path(random, start, rate, time):
        return round(start - 8 * rate * time + random.normal(0, 0.1))

    notes = [call("DEGRADATION_LIFE", simulated_paths(seed, path), 95, 40, "get=note") for seed in range(8)]
    assert all("rounded to 1" in note and "Do not use" not in note for note in notes)


@pytest.mark.parametrize("proportional", [True, False])
def test_rates_that_go_with_the_start_are_named(proportional):
    def path(random, start, rate, time):
        return start - 0.2 * (start if proportional else 10) * rate * time + random.normal(0, 0.005)

    data = simulated_paths(1, path, units=12, start=lambda random: random.normal(10, 2))
    note = call("DEGRADATION_LIFE", data, "70% of initial", 50, "p=0.1; get=note")
    assert ("try response=log" in note) == proportional
