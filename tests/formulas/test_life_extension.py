"""Late entry, further life, modes, groups, priors, steps, forecasts and plans: against SciPy, and misused."""

import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from storelife import models as m
from storelife.formulas import call
from storelife.formulas.internal import examples
from tests.cells import estimates, records, refusal, row, table
from tests.models.test_life_fit import FROZEN

K, CHI2 = 8.617333262e-5, stats.chi2.ppf(0.9, 1)
STEPS = [["duration", "temperature"], [60, 80], [30, 110], [40, 95]]


def approx(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def lives(factor=1.0, size=40):
    """Simulated, with every optional column."""
    random = np.random.default_rng(3)
    entry = random.uniform(0, 40, size) * (np.arange(size) % 3 > 0)
    wear, chance = (
        np.sqrt(entry**2 + 90**2 * random.exponential(1, size)),
        entry + random.exponential(250, size),
    )
    time = np.minimum(np.minimum(wear, chance), 120)
    modes = np.where(time == 120, "", np.where(wear < chance, "wear", "chance"))
    rows = zip(
        time * factor,
        np.where(time < 120, "F", "S"),
        entry * factor,
        modes,
        np.resize(["A", "B"], size),
        strict=True,
    )
    return [["time", "status", "entry", "mode", "group"], *([each.item() for each in row] for row in rows)]


def columns(data):
    return [np.array(each) for each in zip(*data[1:], strict=True)]


def least(deviance, start):
    return optimize.minimize(
        deviance, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9, "maxiter": 4000}
    ).fun


@pytest.mark.parametrize("name", [name for name in FROZEN if name != "exponential"])
def test_further_life_after_late_entry_is_scipys(name):
    time, status, entry, *_ = columns(data := lives())
    fit = estimates("LIFE_FIT", data, name, "bounds=none; age=50")
    scale, shape = list(fit.values())[:2]

    def deviance(law):
        return -2 * (np.where(status == "F", law.logpdf(time), law.logsf(time)) - law.logsf(entry)).sum()

    law = FROZEN[name](scale, shape)
    assert deviance(law) == approx(-2 * fit["loglik"], 1e-9)
    assert law.sf(50 + fit["b10"]) / law.sf(50) == approx(0.9, 1e-8)
    assert fit["mean"] == approx(integrate.quad(law.sf, 50, np.inf)[0] / law.sf(50))
    _, lower, upper, _ = row("LIFE_QUANTILE", data, name, 0.1, "age=50")

    def held(free):
        def at(log_scale):
            return FROZEN[name](np.exp(log_scale), np.exp(free))

        guess = np.log(law.median() / at(0).median())
        return deviance(
            at(
                optimize.newton(
                    lambda x: np.log((at(x).logsf(50) - at(x).logsf(50 + lower)) / -np.log(0.9)), guess
                )
            )
        )

    best = optimize.minimize_scalar(
        held, bounds=np.log(shape) + np.array([-0.4, 0.4]), options={"xatol": 1e-4}
    )
    assert best.fun - deviance(law) == approx(CHI2, 1e-5)
    assert row("LIFE_RELIABILITY", data, name, lower, "age=50")[1] == approx(0.9)
    assert row("LIFE_RELIABILITY", data, name, upper, "age=50")[2] == approx(0.9)


@pytest.mark.parametrize("name", ["dn", "dm", "gamma"])
def test_steps_are_scipys_for_exact_and_inspected_failures(name):
    rows = [[t, t, "F"] for t in (41, 60, 66, 71, 75, 83, 88, 104)] + [
        [0, 50, "I"],
        [55, 70, "I"],
        [80, 100, "I"],
        [130, None, "S"],
    ]
    fit = estimates("STEP_STRESS_FIT", [["time", "end", "status"], *rows], STEPS, name, "bounds=none")
    start = [
        fit["intercept"] + fit["ea_ev"] / K / 368.15,
        fit["ea_ev"],
        np.log(fit.get("nu") or fit["shape"]),
    ]

    def deviance(free):
        pace = np.exp(-free[0] - free[1] / K * (1 / (np.array([80, 110, 95]) + 273.15) - 1 / 368.15))
        u = np.interp(
            [(a, b or 0) for a, b, _ in rows], [0, 60, 90, 130], np.append(0, np.cumsum(pace * [60, 30, 40]))
        )
        law = FROZEN[name](1.0, np.exp(free[2]))
        exact = law.pdf(u[:8, 0]) * pace[[0, 0, 1, 1, 1, 1, 1, 2]]
        return -2 * np.log([*exact, *np.diff(law.cdf(u[8:11])).ravel(), law.sf(u[11, 0])]).sum()

    assert deviance(start) == approx(-2 * fit["loglik"], 1e-9)
    assert least(deviance, start) == approx(-2 * fit["loglik"], 1e-8)


def test_one_endless_step_for_each_profile_is_a_constant_stress_test():
    header, *rows = examples.oven_test()
    steps = [["profile", "duration", "temperature"], *([level, None, level] for level in (85, 105, 125))]
    for options in (
        "p=0.1",
        "p=0.1; model=eyring; age=9000",
        "defective=0.98; p=0.1",
        "p=0.1; prior_ea=0.5~0.9",
    ):
        stepped = row("STEP_STRESS_LIFE", [[*header[:3], "profile"], *rows], steps, "weibull", 40, options)
        assert stepped[:3] == approx(
            row("ALT_LIFE", [header, *rows], "weibull", 40, options)[:3], 1e-3 if "prior" in options else 1e-5
        )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("weibull", "age=@"),
        ("weibull", "mode=each"),
        ("lognormal", "without=chance; age=@"),
        ("gamma", "mode=wear; group=A"),
        ("weibull", "defective=0.9"),
        ("weibull", "prior_shape=1~3"),
        ("normal", "mode=wear; age=@"),
        ("weibull3", "mode=wear"),
    ],
)
def test_nothing_depends_on_the_time_unit_or_the_order_of_rows(name, options):
    def b10(data, factor):
        return (
            np.array(row("LIFE_QUANTILE", data, name, 0.1, options.replace("@", repr(30 * factor)))[:3])
            / factor
        )

    header, *rows = lives(3600.0)
    assert b10([header, *rows[::-1]], 3600) == approx(b10(lives(), 1), 1e-5)


def test_with_a_constant_hazard_age_does_not_matter_and_modes_add_up():
    data = lives()
    pooled = row("LIFE_QUANTILE", data, "exponential", 0.1)[:3]
    assert row("LIFE_QUANTILE", data, "exponential", 0.1, "age=70")[:3] == approx(pooled)
    assert row("LIFE_QUANTILE", data, "exponential", 0.1, "mode=each")[:3] == approx(pooled)


def test_the_mean_of_a_posterior_with_an_age_is_that_of_the_exponential_in_the_limit():
    data = [["time", "status"], *([t, "F"] for t in (12, 30, 47, 90, 150)), [200, "S"]]
    found = table("LIFE_FIT", data, "weibull", "prior_shape=0.9999~1.0001; age=40")["mean"]
    assert found[:3] == approx(529 / stats.gamma(5).ppf([0.5, 0.95, 0.05]), 2e-4)


def test_a_prior_that_the_data_contradict_is_told_and_its_share_too():
    wrong, vague = (
        row("LIFE_QUANTILE", examples.lamps(), "weibull", 0.1, f"prior_shape={each}")[3]
        for each in ("3~5", "0.2~15")
    )
    assert wrong.startswith("Do not use: The data conflict with the prior 3~5 on beta")
    assert "conflict" not in vague
    hot = [["time", "temperature"], *([t, 85] for t in (90, 150, 180, 260, 300))]
    assert (
        "the prior gives 100 % of what is known of ea_ev"
        in table("ALT_FIT", hot, "weibull", "prior_ea=0.5~0.8")["intercept"][3]
    )


def test_a_mixture_that_is_only_chance_says_so():
    note = table("LIFE_FIT", [8, 9, 10, 11, 12, 13], "weibull_mixture", "bounds=none")["share"][3]
    assert "do not call for the Weibull mixture" in note
    assert "rests on about" in note


def test_a_forecast_without_failures_is_negative_binomial():
    # The rate is gamma, with the shape 1 and the rate 1000 x 10². Each unit adds 20² - 10² to the exposure.
    found = row(
        "LIFE_FORECAST",
        [["time", "status", "count"], [10, "S", 1000]],
        "weibull",
        10,
        "beta=2; sides=upper; confidence=95",
    )
    assert found[0] is None
    assert found[2] == stats.nbinom(1, 1 / (1 + 3)).ppf(0.95)


def test_a_forecast_from_ample_data_has_the_binomials_own_bounds():
    data = [
        ["time", "status", "count"],
        [10, "L", 200_000],
        [10, "S", 800_000],
        [4, "stock", 50],
        [7, "库存", 30],
    ]
    assert row("LIFE_FORECAST", data, "exponential", 10)[:3] == approx(
        [16, *stats.binom(80, 0.2).ppf([0.05, 0.95])]
    )


def test_a_forecast_for_one_mode_leaves_out_units_that_failed_by_another():
    time, status, *_ = columns(data := lives())
    rate = estimates("LIFE_FIT", data, "exponential", "mode=wear")["rate"]
    assert time[status == "S"].size * -np.expm1(-5 * rate) == approx(
        row("LIFE_FORECAST", data, "exponential", 5, "mode=wear")[0]
    )


def test_a_group_without_failures_has_only_a_lower_bound():
    data = [["time", "status", "count", "lot"], [100, "F", 50_000, "old"], [100, "S", 20, "new"]]
    estimate, lower, upper, _ = table("LIFE_GROUPS", data, "exponential")["ratio new"]
    assert (estimate, upper) == (None, None)
    assert lower == approx(20 / -np.log(0.05), 1e-3)


def test_lots_that_differ_only_in_age_are_not_called_unlike():
    rows = [
        [lot, age, status, n]
        for lot, age, failed in (("A", 4, 8), ("B", 8, 30), ("C", 12, 60))
        for status, n in (("L", failed), ("S", 200 - failed))
    ]
    assert (
        "differ" not in row("LIFE_QUANTILE", [["lot", "time", "status", "count"], *rows], "weibull", 0.1)[3]
    )


def test_points_after_late_entry_count_only_the_units_at_risk():
    data = [["time", "status", "entry"], [2, "F", 0], [5, "F", 3], [6, "S", 0], [7, "F", 5], [9, "S", 0]]
    assert [each["fraction_failed"] for each in records("LIFE_POINTS", data)] == approx([1 / 3, 5 / 9, 7 / 9])
    inspected = [
        ["time", "end", "status", "entry"],
        *([t - 0.1 * (s == "F"), t if s == "F" else None, s.replace("F", "I"), e] for t, s, e in data[1:4]),
        [6.9, 7, "I", 5],
        [9, None, "S", 0],
    ]
    assert [each["fraction_failed"] for each in records("LIFE_POINTS", inspected)] == approx(
        [1 / 3, 5 / 9, 7 / 9]
    )


@pytest.mark.parametrize(("failed", "status"), [(0, "ok"), (28, "unsafe")])
def test_natural_storage_is_tested_against_the_ovens_alone(failed, status):
    ovens = examples.oven_test()
    stored = [[40_000, "S", 30 - failed, 25], *([500 * (k + 1), "F", 1, 25] for k in range(failed))]
    level = records("ALT_CHECK", [*ovens, *stored], "exponential")[2]
    fit = estimates("ALT_FIT", ovens, "exponential")
    expected = sum(time * count for time, _, count, _ in stored) / np.exp(
        fit["intercept"] + fit["ea_ev"] / K / 298.15
    )
    assert f"{failed} failed" in level["note"]
    assert f"predict {expected:.2g}" in level["note"]
    assert (level["p_value"] < 0.01) == (status == "unsafe") == level["note"].startswith("Do not use")


def test_without_failures_unequal_times_and_stresses_give_the_weibayes_bound():
    rows = [[1000, "S", 10, 85], [500, "S", 5, 105], [40_000, "S", 20, 25]]
    total = sum(n * (t * np.exp(0.7 / K * (1 / 298.15 - 1 / (c + 273.15)))) ** 2 for t, _, n, c in rows)
    found = row(
        "ALT_LIFE",
        [["time", "status", "count", "temperature"], *rows],
        "weibull",
        25,
        "p=0.1; beta=2; ea=0.7; sides=lower",
    )
    assert found[1] == approx(np.sqrt(total * np.log(0.9) / np.log(0.1)))


def test_an_uncensored_lognormal_plan_is_a_regression():
    plan, x = (
        [["temperature", "count", "time"], [80, 20, 1e9], [120, 10, 1e9]],
        1 / (K * np.array([353.15, 393.15, 298.15])),
    )
    centre = (2 * x[0] + x[1]) / 3
    variance = (
        1 / 30 + (x[2] - centre) ** 2 / ([20, 10] @ (x[:2] - centre) ** 2) + stats.norm.ppf(0.1) ** 2 / 60
    )
    assert estimates("ALT_PLAN", plan, "lognormal", 25, "ea=0.7; sigma=0.5; life=1e5")[
        "se_log_life"
    ] == approx(0.5 * np.sqrt(variance))
    plan[1][2] = 900
    assert (
        "failures are expected at 80 °C"
        in table("ALT_PLAN", plan, "lognormal", 25, "ea=0.7; sigma=0.5; life=1e5")["se_log_life"][3]
    )


def test_a_stress_that_acts_otherwise_on_one_profile_is_unsafe():
    (header, *rows), steps = examples.stepped_test()
    early = [["down", time, "F", 1] for time in range(6, 66, 4)]
    data = [header, *(each for each in rows if each[0] == "up"), *early]
    assert call("STEP_STRESS_LIFE", data, steps, "weibull", 25, "p=0.1; get=status") == "unsafe"


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (
            ("LIFE_FIT", [["time", "entry"], [9, 2], [5, 7], [8, 0]], "weibull"),
            "row 3.*the entry 7 is not before.*ages from new",
        ),
        (("LIFE_FIT", [["time (h)", "entry (d)"], [9, 2], [5, 1]], "weibull"), "Give both in one unit"),
        (
            ("LIFE_FIT", lives(), "weibull", "prior_shape=3~1.5"),
            "prior_shape.*from 3 to 1.5. Put the smaller end first",
        ),
        (("LIFE_FIT", lives(), "weibull", "prior_shape=2"), "is not a range"),
        (("LIFE_FIT", lives(), "weibull", "prior_shape=1~3; beta=2"), "both held and given a prior"),
        (("LIFE_FIT", lives(), "weibull", "mode=waer"), "no 'waer'.*wear"),
        (("LIFE_FIT", lives(), "weibull", "without=wear|chance"), "Every mode is removed"),
        (("LIFE_FIT", lives(), "weibull", "mode=each; defective=fit"), "not offered together"),
        (("LIFE_FIT", lives(), "weibull", "method=rank"), "does not allow for late entry"),
        (("LIFE_FIT", lives(), "weibull", "defective=5"), "at most 1"),
        (("LIFE_FIT", lives(), "weibull", "age=5000"), "next to no unit survives"),
        (
            ("LIFE_FIT", [["time", "status", "mode"], [5, "F", "a"], [7, "F", None]], "weibull", "mode=a"),
            "row 3",
        ),
        (("LIFE_FIT", [3, 4, 5, 9], "weibull", "group=A"), "group_column="),
        (("LIFE_FIT", [1, 1.1, 1.3, 2, 4, 9, 30], "weibull3"), "has no maximum"),
        (("LIFE_FIT", [8, 9, 10, 11], "weibull_mixture"), "cannot fix 5 parameters"),
        (("LIFE_FORECAST", [3, 4, 5, 9], "weibull", 2), "No unit is still working"),
        (("ALT_FIT", examples.oven_test(), "weibull3"), "not offered under stress"),
        (
            ("STEP_STRESS_FIT", [["time"], [50], [131]], STEPS, "weibull"),
            "row 3.*ends at 130. Add the missing step",
        ),
        (
            (
                "STEP_STRESS_FIT",
                [["time", "profile"], [50, "up"], [70, "side"]],
                examples.stepped_test()[1],
                "weibull",
            ),
            "row 3.*'side'",
        ),
        (("STEP_STRESS_FIT", [50, 70], examples.stepped_test()[1], "weibull"), "profile"),
        (
            ("STEP_STRESS_FIT", [50, 70], [["duration", "temperature"], [None, 80], [90, 99]], "weibull"),
            "steps.*row 2",
        ),
        (("ALT_PLAN", examples.oven_plan(), "weibull", 25, "beta=2"), "Add ea= and life="),
        (("ALT_PLAN", examples.oven_plan()[:2], "weibull", 25, "beta=2; ea=0.7; life=1e5"), "Add a level"),
    ],
)
def test_bad_input_gets_its_cause_place_and_remedy(asked, words):
    with pytest.raises(ValueError, match=words):
        raise ValueError(refusal(*asked))


def test_fits_with_priors_and_modes_can_be_pickled():
    time, status, entry, mode, _ = columns(lives())
    data = m.LifeData.of(time, suspended=status == "S", entry=entry, mode=mode)
    for fit in (
        m.fit_life(data, "weibull", prior_shape=(1, 3)),
        m.fit_life(data, "weibull", defective=0.9),
        m.fit_modes(data, "weibull"),
    ):
        assert pickle.loads(pickle.dumps(fit)).quantiles(0.1, confidence=None) == fit.quantiles(
            0.1, confidence=None
        )


def one_shot(working, *failed):
    found = [[time, "L", count] for time, count in zip((2, 5, 8, 12), failed, strict=True) if count]
    return [["time", "status", "count"], *found, *([time, "S", working] for time in (2, 5, 8, 12))]


FIVE = [["time", "status", "count"], *([t, "F", 1] for t in (5.65, 7.41, 8.03, 9.73, 10)), [11.4, "S", 30]]
LATE = [
    ["time", "status", "count", "end", "entry"],
    [5, "I", 1, 7.5, 1.34],
    [7.5, "I", 1, 10, 1.95],
    [12.8, "S", 30, None, 3.07],
]


@pytest.mark.parametrize(
    ("formula", "side", "expected"),
    [
        (("LIFE_RELIABILITY", one_shot(5, 0, 1, 2, 3), "weibull", 10, "defective=fit"), 1, 0.40953),
        (("LIFE_RELIABILITY", one_shot(5, 0, 1, 2, 3), "weibull", 5, "defective=fit; age=5"), 1, 0.44813),
        (("LIFE_RELIABILITY", one_shot(20, 0, 0, 1, 4), "lognormal", 10, "defective=fit"), 2, 0.96127),
        (
            ("LIFE_RELIABILITY", one_shot(100, 0, 2, 2, 2), "loglogistic", 5, "defective=fit; age=15"),
            1,
            0.963,
        ),
        (("LIFE_RELIABILITY", LATE, "dm", 5), 1, 0.4202),
        (("LIFE_RELIABILITY", FIVE, "dn", 30, "age=5"), 2, 0.711),
        (("LIFE_QUANTILE", FIVE, "dn", 0.1, "age=5"), 2, 9.69),
        (("LIFE_FORECAST", FIVE, "dn", 5, "bounds_on=mean"), 1, 1.90),
        (("LIFE_FORECAST", [*FIVE, [11.4, "stock", 3000]], "dm", 5), 1, 140),
    ],
)
def test_a_bound_reaches_the_far_end_of_what_the_data_allow(formula, side, expected):
    """Along flat ridges and second branches. The values come from grids over SciPy's likelihoods, and SLSQP."""
    assert row(*formula)[side] == approx(expected, 2e-3)


def test_groups_too_unlike_to_be_pooled_are_still_compared():
    data = [
        ["time", "status", "count", "end", "group"],
        *([t, "F", 1, None, "A"] for t in (0.347, 4.39, 4.7, 9.61, 10)),
        [12.6, "S", 1, None, "A"],
        [7.5, "I", 2, 10, "B"],
        [13.5, "S", 300, None, "B"],
    ]
    found = table("LIFE_GROUPS", data, "dn")
    assert found["p_same_life"][0] < 1e-6
    assert found["p_same_distribution"][0] is None
    assert "No test" in found["p_same_distribution"][3]


def test_a_blank_mode_is_a_unit_that_still_works():
    rows = [each[:4] for each in lives()]
    modes = [[each[0], each[rows[0].index("mode")]] for each in rows]
    status = [[*each, full[rows[0].index("status")]] for each, full in zip(modes, rows, strict=True)]
    found, expected = (row("LIFE_QUANTILE", each, "weibull", 0.1, "mode=each") for each in (modes, status))
    assert found[:3] == expected[:3]
    assert "read as still working" in found[3]


@pytest.mark.parametrize("header", ["Hold time (h)", "Dwell (h)", "hours at step", "保持时间(h)"])
def test_a_hold_is_a_steps_duration_and_bare_hours_are_asked_about(header):
    lives, steps = (
        [["time"], *([t] for t in (30, 45, 55, 62, 75, 80, 88, 95))],
        [[40, 80], [30, 100], [50, 120]],
    )

    def asked(title):
        return "STEP_STRESS_LIFE", lives, [[title, "temperature"], *steps], "weibull", 25, "ea=0.5"

    assert row(*asked(header)) == row(*asked("duration (h)"))
    assert "duration_column=" in refusal(*asked("Hours"))
