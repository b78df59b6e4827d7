"""Data on which other tools have been reported to go wrong."""

import pytest

from storelife.formulas import call
from tests.cells import column, estimates, records, refusal, row, table

HEADER = ["time", "status", "count"]
ONE_FAILURE_LAST = [HEADER, [13760, "F", 1], *([time, "S", 1] for time in (13467, 12011, 7798, 7928))]
HEAVY = [HEADER, [2, "F", 1], [8, "F", 9], [9, "F", 5], [20, "F", 10], [20, "S", 75]]


def levels(*each):
    return [
        ["time", "status", "temperature (K)", "rh"],
        *([time * k, status, t, rh] for t, rh, time, status in each for k in (1, 1.3, 2)),
    ]


def test_one_failure_after_every_suspension_has_no_weibull_maximum():
    message = refusal("LIFE_FIT", ONE_FAILURE_LAST, "weibull")
    assert "No maximum exists" in message
    assert "beta=" in message
    # With beta = 1 the scale is the total time over the one failure.
    assert estimates("LIFE_FIT", ONE_FAILURE_LAST, "weibull", "beta=1")["eta"] == pytest.approx(54964)


def test_heavy_censoring_with_ties():
    found = estimates("LIFE_FIT", HEAVY, "weibull")
    assert (found["beta"], found["eta"]) == pytest.approx((1.809364, 40.07245), rel=5e-7)


def test_a_distribution_that_cannot_be_fitted_does_not_stop_the_ranking():
    first, *others = records("LIFE_COMPARE", ONE_FAILURE_LAST)
    assert first["distribution"] == "exponential"
    assert all(each["loglik"] is None and "No maximum" in each["note"] for each in others)
    aicc = [each["aicc"] for each in records("LIFE_COMPARE", HEAVY) if each["aicc"]]
    assert aicc == sorted(aicc)
    assert len(aicc) >= 3


@pytest.mark.parametrize("distribution", ["dn", "dm", "exponential", "weibull", "lognormal"])
def test_failures_found_only_at_first_inspection_have_no_maximum(distribution):
    data = [["time", "end", "status"], *([0, end, "I"] for end in (20, 20, 50, 50, 70))]
    assert "every unit had failed by its first inspection" in refusal("LIFE_FIT", data, distribution)


def test_an_interval_from_0_is_a_left_censored_failure():
    # One of two found failed at 10: F(10) = 1/2, so the mean is 10 / ln 2.
    found = estimates("LIFE_FIT", [["time", "end", "status"], [0, 10, "I"], [10, None, "S"]], "exponential")
    assert found["mean"] == pytest.approx(14.4269504089)


def test_no_failure_points_to_the_zero_failure_bound():
    assert "ZERO_FAILURE_LIFE" in refusal("DN_FIT", [HEADER, [100, "S", 10]])


@pytest.mark.parametrize("times", [column(5, 5, 5), 5])
def test_equal_times_need_the_shape_held(times):
    assert "shape cannot be estimated" in refusal("LIFE_FIT", times, "lognormal")
    assert estimates("LIFE_FIT", times, "lognormal", "sigma=0.5")["median"] == pytest.approx(5)


@pytest.mark.parametrize("factor", [3600, 1e-9])
def test_another_time_unit_scales_the_answer(factor):
    found = estimates("LIFE_FIT", [HEADER, *([time * factor, *rest] for time, *rest in HEAVY[1:])], "weibull")
    assert (found["beta"], found["eta"] / factor) == pytest.approx((1.809364, 40.07245), rel=5e-7)


def test_dn_far_into_its_tails():
    assert call("DN_DIST", 0.99, 1, 0.01) == pytest.approx(0.15864303403401, rel=1e-12)
    assert call("DN_DIST", 30, 1, 0.5, "reliability") == pytest.approx(1.0609236719009e-27, rel=1e-12, abs=0)


def test_two_levels_cannot_separate_temperature_from_humidity():
    data = levels((300, 60, 900, "F"), (343, 80, 100, "F"))
    message = refusal("ALT_FIT", data, "weibull")
    assert all(words in message for words in ("cannot be separated", "ea=", "n="))
    # Lives fall ninefold, and with n = 0 all of that is temperature: ln 9 = ea/k (1/300 - 1/343).
    assert estimates("ALT_FIT", data, "weibull", "n=0")["ea_ev"] == pytest.approx(0.453100, abs=1e-6)


def test_failures_at_the_hottest_level_only_need_ea():
    data = levels((330, 50, 900, "S"), (360, 50, 100, "F"))
    assert "ea_ev cannot be estimated" in refusal("ALT_FIT", data, "exponential")
    # With ea = 0 the levels pool: 4300 h over three failures.
    life = row("ALT_LIFE", data, "exponential", 300, "ea=0")
    assert life[0] == pytest.approx(4300 / 3)
    assert "No failures at 1 of 2 levels" in life[3]


def test_life_that_grows_with_temperature_is_noted():
    data = levels((330, 50, 100, "F"), (360, 50, 900, "F"))
    assert "life grows with temperature" in table("ALT_FIT", data, "dn")["ea_ev"][3]
    assert "Unphysical" in row("ALT_LIFE", data, "dn", 300)[3]


@pytest.mark.parametrize("values", [(1, 1, 1, 1, 1), (1, 0.9, 0.79, 0.71, 0.6)])
def test_a_reading_that_never_moves_or_moves_away_does_not_reach_its_threshold(values):
    data = [["time", "value"], *map(list, enumerate(values))]
    assert "threshold is not reached" in refusal("DEGRADATION_LIFE", data, 2)


@pytest.mark.parametrize(
    ("data", "arguments", "named"),
    [
        ([["time", "value"], [0, 1], [0, 1.1], [5, 2], [5, 2.2]], (), "beta"),
        ([["time", "value"], [0, 1], [1, 2], [2, 2.9], [3, 4.2]], (None, "rate=random"), "lambda_sd"),
        ([["time", "value", "temperature"], *([t, t + t % 2 / 9, 80] for t in range(6))], (25,), "ea_ev"),
    ],
)
def test_degradation_data_that_cannot_identify_a_parameter_name_it(data, arguments, named):
    assert f"{named} cannot be estimated" in refusal("DEGRADATION_LIFE", data, 9, *arguments)


def failed_then_suspended(failures, time, survivors):
    return [HEADER, *([each, "F", 1] for each in failures), [time, "S", survivors]]


@pytest.mark.parametrize("distribution", ["dn", "dm"])
def test_calibrated_bounds_enclose_the_estimate_where_the_scatter_may_be_endless(distribution):
    data = failed_then_suspended((51, 71.9, 110, 120), 127, 6)
    for name, at in (("LIFE_QUANTILE", 0.5), ("LIFE_RELIABILITY", 200)):
        value, lower, upper, _ = row(name, data, distribution, at, "bounds=calibrated")
        assert lower < value < upper


@pytest.mark.parametrize(("time", "confidence", "lower"), [(83.5, 0.95, 13.91), (82.6, 0.9, 19.8)])
def test_a_profile_bound_is_found_on_a_nearly_flat_ridge(time, confidence, lower):
    """The expected values are from a profile of SciPy's inverse Gaussian."""
    found = row(
        "LIFE_QUANTILE", failed_then_suspended((15.3, 31.2), time, 2), "dn", 0.5, f"confidence={confidence}"
    )
    assert found[1] == pytest.approx(lower, abs=0.05)


def test_a_lesser_maximum_is_not_taken_for_a_bound():
    data = [
        [*HEADER, "temp"],
        [115, "S", 9, 60],
        [69.7, "F", 1, 80],
        [77.1, "S", 4, 80],
        [37.1, "F", 1, 100],
        [84.2, "S", 3, 100],
    ]
    assert row("ALT_LIFE", data, "dm", 40)[2] is None


def test_a_limit_on_ea_never_makes_calibration_claim_more():
    data = [["temp", "total time", "failures"], [60, 40000, 1], [80, 20000, 3], [100, 5000, 4], [50, 9000, 0]]
    plain, calibrated = (
        row("ALT_LIFE", data, "exponential", 25, f"ea_max=0.5; bounds={each}")[1]
        for each in ("likelihood", "calibrated")
    )
    assert calibrated <= plain * (1 + 1e-9)


def test_one_total_is_taken_as_stopped_by_time():
    # 2 x 10000 over the 95 % point of chi-square with 8 degrees of freedom.
    _, lower, _, note = table(
        "LIFE_FIT", [["total time", "failures"], [10000, 3]], "exponential", "bounds=calibrated"
    )["mean"]
    assert (lower, "stopped by time" in note) == (pytest.approx(20000 / 15.507313), True)


WIDE = ["time", "A", "B", "C", "D"]


def test_units_that_drift_towards_both_limits_are_not_passed_as_safe():
    data = [WIDE, [0, 0, 0, 0, 0], [1, -0.9, -0.3, 0.4, 1], [2, -1.7, -0.7, 0.9, 2.1], [3, -2.6, -1, 1.2, 3]]
    assert "both limits" in refusal("DEGRADATION_RELIABILITY", data, "-2~50", 10, None, "beta=1")
    assert "pass the other limit" in row("DEGRADATION_LIFE", data, "-8~5", None, "beta=1; p=0.1")[3]


def test_a_missed_first_reading_does_not_ruin_units_that_start_apart():
    later = [
        [2, 8.21, 9.68, 10.72, 12.19],
        [4, 8.39, 9.91, 10.88, 12.42],
        [6, 8.62, 10.09, 11.11, 12.58],
        [8, 8.79, 10.32, 11.29, 12.81],
    ]
    life, _, _, note = row("DEGRADATION_LIFE", [WIDE, [0, 8, None, 10.5, 12], *later], 15, None, "beta=1")
    # The three that remain start at 10.17 and rise by 0.1 a day.
    assert (life, "no reading at time 0: B" in note) == (pytest.approx(48.3, rel=0.01), True)
    assert "Units start apart" in row("DEGRADATION_LIFE", [WIDE, *later], 15, None, "beta=1")[3]


@pytest.mark.parametrize("options", ["process=wiener", "rate=fixed; beta=1"])
def test_jackknife_bounds_on_life_and_on_reliability_agree(options):
    data = [
        WIDE,
        [0, 0, 0, 0, 0],
        [1, 0.8, 1, 1.1, 1.3],
        [2, 1.5, 1.9, 2.3, 2.5],
        [3, 2.4, 2.9, 3.3, 3.9],
        [4, 3.1, 3.9, 4.5, 5.1],
    ]
    _, lower, _, note = row("DEGRADATION_LIFE", data, 10, None, f"{options}; p=0.1; sides=lower")
    assert "repeated readings" in note
    assert row("DEGRADATION_RELIABILITY", data, 10, lower, None, f"{options}; sides=lower")[
        1
    ] == pytest.approx(0.9, abs=1e-5)
