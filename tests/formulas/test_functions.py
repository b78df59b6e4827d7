"""Functions that the papers and the public sets do not reach, against hand calculations and SciPy."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import optimize, stats

from storelife.formulas import _examples as data
from storelife.formulas import call
from tests.cells import column, estimates, records, refusal, row, table

K = 8.617333262e-5
approx = pytest.approx


def test_kaplan_meier_and_johnsons_ranks():
    mixed = column(10, "20+", 30, 40)
    assert [
        (each["time"], each["fraction_failed"], each["position"]) for each in records("LIFE_POINTS", mixed)
    ] == [approx((10, 0.25, 0.125)), approx((30, 0.625, 0.4375)), approx((40, 1, 0.8125))]
    ranks = [1, 1 + 4 / 3, 1 + 8 / 3]
    assert [each["position"] for each in records("LIFE_POINTS", mixed, "positions=median_rank")] == approx(
        [(rank - 0.3) / 4.4 for rank in ranks]
    )


def test_turnbull_pools_one_shot_results_that_fall():
    opened = [
        ["time", "status", "count"],
        ["<1", None, 1],
        [1, "S", 9],
        ["<2", None, 5],
        [2, "S", 5],
        ["<3", None, 3],
        [3, "S", 7],
    ]
    assert [(each["time"], each["fraction_failed"]) for each in records("LIFE_POINTS", opened)] == [
        approx((1, 0.1), abs=1e-6),
        approx((2, 0.4), abs=1e-6),
    ]


def test_rank_regression_is_least_squares_on_median_ranks():
    times = np.array([16.0, 34, 53, 75, 93, 120])
    y = np.log(-np.log(1 - (np.arange(1, 7) - 0.3) / 6.4))
    slope, intercept = np.polyfit(y, np.log(times), 1)
    found = estimates("LIFE_FIT", times, "weibull", "method=rank")
    assert (found["beta"], found["eta"]) == approx((1 / slope, math.exp(intercept)))
    assert estimates("LIFE_FIT", times, "weibull", "method=rank; regress=probability")["beta"] == approx(
        np.polyfit(np.log(times), y, 1)[0]
    )


def test_one_sided_bounds_are_the_ends_of_a_wider_interval():
    both = table("LIFE_FIT", data.lamps(), "exponential", "confidence=80")
    for sides, kept in (("lower", 1), ("upper", 2)):
        one = table("LIFE_FIT", data.lamps(), "exponential", f"sides={sides}")
        assert [(one[key][kept], one[key][3 - kept]) for key in ("rate", "mean")] == [
            (approx(both[key][kept]), None) for key in ("rate", "mean")
        ]


def test_few_failures_point_to_calibrated_bounds():
    assert "bounds=calibrated" in row("LIFE_QUANTILE", data.three_failures(), "weibull", 0.1)[3]
    assert row("LIFE_QUANTILE", data.three_failures(), "weibull", 0.1, "bounds=calibrated")[3] == ""
    assert row("LIFE_QUANTILE", data.lamps(), "dm", 0.1)[3] == ""


def test_a_count_of_a_billion_is_a_weight():
    found = estimates(
        "LIFE_FIT",
        [["time", "status", "count"], [10, "F", 1e9], [30, "S", 1e9]],
        "exponential",
        "bounds=calibrated",
    )
    assert (found["mean"], found["units"]) == (approx(40), 2e9)


def test_zero_failure_planning():
    # The success run: 0.9^22 < 0.1 < 0.9^21.
    assert call("ZERO_FAILURE_UNITS", -math.log(0.9), 1, 0.9, "exponential") == 22
    assert call("ZERO_FAILURE_TIME", 5, 100, "90%", "weibull", 2) == approx(
        100 / math.gamma(1.5) * (math.log(10) / 5) ** 0.5
    )
    assert call("ZERO_FAILURE_UNITS", 2000, call("ZERO_FAILURE_LIFE", 7, 2000, 0.8), 0.8) == 7
    assert "beta" in refusal("ZERO_FAILURE_LIFE", 5, 100, 0.9, "weibull")


def test_series_reliability_of_mixed_parts():
    parts = [
        ["life", "count", "distribution", "shape"],
        [100, 2, "exponential", None],
        [50 * math.gamma(1.5), 3, "weibull", 2],
    ]
    assert call("SERIES_RELIABILITY", parts, [[0, 10]]) == [[1, approx(math.exp(-0.2 - 0.12))]]


def test_acceleration_factors():
    thermal = math.exp(0.7 / K * (1 / 298.15 - 1 / 358.15))
    assert (
        call("ARRHENIUS_AF", 0.7, 25, 85)
        == call("ARRHENIUS_AF", 0.7, "298.15 K", "185 °F")
        == approx(thermal)
    )
    assert (
        call("PECK_AF", 0.7, 3, 25, 50, 85, 85)
        == call("PECK_AF", 0.7, -3, 25, 0.5, 85, "85%")
        == approx(thermal * 1.7**3)
    )
    assert "could be °C or K" in refusal("ARRHENIUS_AF", 0.7, 298, 358)


@pytest.mark.parametrize(("model", "power"), [("arrhenius", 0), ("eyring", 1)])
def test_two_levels_of_exponential_life_fix_the_model(model, power):
    totals = [["temperature (K)", "total time", "failures"], [350, 9000, 3], [400, 400, 4]]
    ea = K * math.log(30 * (350 / 400) ** power) / (1 / 350 - 1 / 400)
    life = 3000 * (350 / 300) ** power * math.exp(ea / K * (1 / 300 - 1 / 350))
    assert row("ALT_LIFE", totals, "exponential", 300, f"model={model}")[0] == approx(life)
    assert row("ALT_RELIABILITY", totals, "exponential", "26.85 °C", 1e5, f"model={model}")[0] == approx(
        math.exp(-1e5 / life)
    )


def test_unit_records_and_totals_give_one_segmented_fit():
    units = [["temperature (K)", "rh", "time", "status"]]
    for temperature, rh, total, _ in data.humid_and_dry_levels()[1:]:
        units += [
            [temperature, rh or None, total * share, status]
            for share, status in zip((0.1, 0.2, 0.3, 0.4), "FFFS", strict=True)
        ]
    assert row("ARRHENIUS_PECK_LIFE", units, 303, 50)[:3] == approx(
        row("ARRHENIUS_PECK_LIFE", data.humid_and_dry_levels(), 303, 50)[:3]
    )
    assert row("ALT_LIFE", units, "exponential", "temperature=303; rh=50")[0] == approx(168185, abs=0.5)
    assert "max_temp" in refusal("ARRHENIUS_PECK_LIFE", units, 303, 50, "max_temp=390")


def test_the_three_models_are_compared_with_a_known_life():
    dry = [
        ["temperature (K)", "total time", "failures"],
        *([t, total, r] for t, rh, total, r in data.humid_and_dry_levels()[4:]),
    ]
    arrhenius, peck, segmented = records(
        "ARRHENIUS_PECK_COMPARE", data.humid_and_dry_levels(), 303, 50, "known_life=120000"
    )
    assert arrhenius["life"] == approx(row("ALT_LIFE", dry, "exponential", 303)[0])
    assert peck["model"] == "peck"
    assert (segmented["error"], segmented["failure_rate"]) == approx(
        (168185 / 120000 - 1, 1 / 168185), rel=2e-5
    )


def test_the_check_of_a_lognormal_model_is_an_analysis_of_variance():
    logs = {330: [5.1, 5.6, 6.3], 360: [4.9, 5.0, 5.3], 390: [2.0, 2.9, 3.2]}
    found = records(
        "ALT_CHECK", [["time", "T/K"], *([math.exp(y), t] for t, ys in logs.items() for y in ys)], "lognormal"
    )
    within = [np.var(ys) for ys in logs.values()]
    x, y = np.repeat([1 / t for t in logs], 3), np.concatenate(list(logs.values()))
    about_line = np.var(y - np.polyval(np.polyfit(x, y, 1), x))
    shape, fit = (
        9 * math.log(np.mean(within)) - 3 * np.log(within).sum(),
        9 * math.log(about_line / np.mean(within)),
    )
    assert [(each["statistic"], each["p_value"]) for each in found[:2]] == [
        approx((shape, stats.chi2.sf(shape, 2))),
        approx((fit, stats.chi2.sf(fit, 1))),
    ]
    assert [each["own_scale"] for each in found[2:]] == approx(
        [math.exp(np.mean(ys)) for ys in logs.values()]
    )


def test_a_stress_with_one_level_cannot_be_extrapolated():
    one_rh = [[*data.oven_test()[0], "rh"], *([*cells, 85] for cells in data.oven_test()[1:])]
    assert "one level of humidity" in refusal("ALT_LIFE", one_rh, "weibull", "temperature=40; rh=50")
    assert "At the one humidity tested" in row("ALT_LIFE", one_rh, "weibull", 40)[3]


def test_degradation_degree_for_each_kind_of_limit():
    readings = column(4, None, 3, 6)
    assert call("DEGRADATION_DEGREE", readings, None, 5) == column(50, None, 0, 150)
    assert call("DEGRADATION_DEGREE", readings, 2) == column(50, None, 75, 0)
    assert call("DEGRADATION_DEGREE", [[4, 3, 6]], 2, 6) == [[0, 50, 100]]
    assert call(
        "DEVIATION_DEGREE", [["time", "a", "b"], [0, 4, 1], [1, 3, 2], [2, 6, 3]], [[2, None]], [[6, 5]]
    ) == [[6250, 1562.5]]


def test_screening_averages_units_and_flags_readings_out_of_limits():
    readings = [
        ["unit", "time", "temperature", "gap"],
        ["A", 0, 70, 1],
        ["A", 1, 70, 2],
        ["A", 2, 70, "-"],
        ["B", 1, 90, 7],
        ["B", 0, 90, 1],
    ]
    (found,) = records("SENSITIVE_PARAMETERS", readings, [["parameter", "limit"], ["gap", "≤5"]])
    assert (found["deviation_degree"], found["units"], found["out_of_limits"]) == ((25**2 + 150**2) / 2, 2, 1)
    assert "Out of limits" in found["note"]


def test_trends_are_least_squares_fits():
    t, y = np.array([0, 1, 2, 4, 8, 16.0]), np.array([1, 2.1, 2.4, 3.1, 3.8, 5.1])
    (found,) = records("TREND_COMPARE", {"time": t, "value": y})
    forms = {
        "linear": (lambda t, a, b: a + b * t, (1, 1)),
        "exponential": (lambda t, a, b: a * np.exp(b * t), (1, 0.1)),
        "power": (lambda t, a, b, c: a + b * t**c, (1, 1, 0.5)),
    }
    for name, (form, start) in forms.items():
        assert found[name] == approx(
            1 - np.sum((y - form(t, *optimize.curve_fit(form, t, y, start)[0])) ** 2) / (6 * y.var()),
            abs=1e-8,
        )
    assert found["best"] == "power"


def test_a_prediction_starts_from_the_units_own_value():
    fit = estimates("DEGRADATION_FIT", data.gyro_drift())
    expected = -1.78 + fit["lambda"] * math.exp(-fit["eta_ev"] / (K * 288.55)) * 2555 ** fit["beta"]
    value, lower, upper, _ = row("DEGRADATION_PREDICT", data.gyro_drift(), 2555, 15.4, "start=-1.78")
    assert lower < value == approx(expected) and value < upper  # noqa: PT018
    life = row("DEGRADATION_LIFE", data.gyro_drift(), "-1.9~-0.6", 25, "p=0.1")
    assert [
        each[0] for each in call("DEGRADATION_RELIABILITY", data.gyro_drift(), -0.6, column(0, life[0]), 25)
    ] == approx([1, 0.9])


@pytest.mark.parametrize(("limit", "level"), [("≤12", 0.95), ("5~12", 0.975)])
def test_shelf_life_against_an_upper_limit_is_where_the_regression_bound_meets_it(limit, level):
    t, y = np.array([0, 3, 6, 9, 12.0]), np.array([10, 10.4, 10.5, 11.1, 11.2])
    line = stats.linregress(t, y)

    def bound(at):
        return (
            line.intercept
            + line.slope * at
            + stats.t.ppf(level, 3) * line.stderr * math.sqrt(t.var() + (at - 6) ** 2)
            - 12
        )

    assert estimates("STABILITY_SHELF_LIFE", {"time": t, "value": y}, limit)["shelf_life"] == approx(
        optimize.brentq(bound, 0, 99)
    )


def test_a_dated_log_holds_each_reading_and_reports_its_gap():
    days, heat = [0, 1, 2, 3, 13], [10, 20, 10, 30, 99]
    log = [
        ["date", "temperature", "rh"],
        *([datetime(2024, 1, 1) + timedelta(day), t, 40 + t / 2] for day, t in zip(days, heat, strict=True)),
    ]
    found = table("EQUIVALENT_STORAGE", log, 0.6, "n=2; reference_temp=20; reference_rh=50; life=100")
    time = sum(
        d * math.exp(0.6 / K * (1 / 293.15 - 1 / (t + 273.15))) * ((40 + t / 2) / 50) ** 2
        for d, t in zip((1, 1, 1, 10), heat, strict=False)
    )
    assert [found[key][0] for key in ("duration", "equivalent_time", "life_used", "gaps")] == approx(
        [13, time, time / 100, 1]
    )
    assert "2024-01-04" in found["temperature"][3]


def test_a_life_far_beyond_what_any_level_reached_is_noted():
    early = [
        ["time", "status", "count", "temp"],
        *([t, s, n, at] for at in (80, 90) for t, s, n in ((10, "F", 1), (20, "S", 99))),
    ]
    # The mean is 1990 h at either level, and no unit was followed past 20 h.
    assert "99.5 times the ageing" in row("ALT_LIFE", early, "exponential", 80)[3]
