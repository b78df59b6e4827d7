"""The four papers' own data. Expected values were recomputed independently from their tables."""

import pytest

from storelife.formulas import _examples as data
from storelife.formulas import call
from tests.cells import column, estimates, records, row, table

LEVELS = data.humid_and_dry_levels()
FIRST_TEN = [
    ["time", "status", "count"],
    *([cells[0], "F", 1] for cells in data.lamps()[1:11]),
    [1.77, "S", 101],
]


def printed(text):
    """Equal to the last digit given."""
    mantissa, _, exponent = text.partition("e")
    return pytest.approx(
        float(text), abs=0.5000001 * 10 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    )


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("DN_FIT", data.lamps()), {"mu": "6.6087387", "nu": "0.7501536", "loglik": "-299.1057767"}),
        (("DM_FIT", data.lamps()), {"mu": "5.2817525", "nu": "0.7072379", "loglik": "-298.6320211"}),
        (("DN_FIT", data.lamps(), "method=moments"), {"nu": "0.6833759"}),
        (("DM_FIT", data.lamps(), "method=moments"), {"mu": "5.3981971", "nu": "0.6697003"}),
        (("LIFE_FIT", data.lamps(), "exponential"), {"rate": "0.1513148", "loglik": "-320.6116035"}),
        (("DN_FIT", FIRST_TEN, "method=quantiles; nu=1"), {"mu": "8.2783538"}),
        (("DN_FIT", FIRST_TEN, "method=last_failure; nu=1"), {"mu": "7.7719340"}),
        (("SERIES_LIFE", [["life", "count"], [1e8, 10]]), {"mean": "2.194254e7"}),
        (
            ("SERIES_LIFE", [["life", "count"], [1e8, 1000]]),
            {"mean": "7.495517e6", "dn_rule": "3.162278e6", "exponential": "100000.000"},
        ),
        (
            ("SERIES_LIFE", [["life", "count"], [1e8, 1e6]]),
            {"mean": "3.741260e6", "dn_rule": "100000.000", "exponential": "100.000000"},
        ),
        (
            ("ARRHENIUS_PECK_FIT", LEVELS),
            {"ea_ev": "0.45286", "n_rh": "0.000000000", "loglik": "-182.372894"},
        ),
        (("ARRHENIUS_PECK_FIT", LEVELS, "method=staged"), {"ea_ev": "0.494915", "n_rh": "0.000000000"}),
        (
            ("ARRHENIUS_PECK_FIT", LEVELS, "ea=0.41354582; n=-0.09"),
            {"a1": "-4.04612", "a2": "-3.70608", "b": "4799.00"},
        ),
        (
            ("EQUIVALENT_STORAGE", data.store_year(), 0.6),
            {"temperature": "21.98", "mean_temperature": "18.3", "duration": "365"},
        ),
    ],
)
def test_tables(arguments, expected):
    found = estimates(*arguments)
    assert {key: found[key] for key in expected} == {key: printed(text) for key, text in expected.items()}


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("ZERO_FAILURE_LIFE", 1, 2000, 0.7), "1843.11"),
        (("ZERO_FAILURE_LIFE", 1, 2000, 0.7, "exponential"), "1661.17"),
        (("DN_INV", 0.7, 1, 1), "1.0851197"),
        (("ARRHENIUS_PECK_MODEL", "303 K", 50, -4.22, -3.99, 4799, -0.09), "118263"),
        (("DEGRADATION_PATH", 7 * 365, 15.4, *data.GYRO_PATH, -1.78), "-1.4045"),
        (("DEGRADATION_PATH", 8 * 365, 15.4, *data.GYRO_PATH, -1.78), "-1.3960"),
        (("DEGRADATION_PATH", 9 * 365, 15.4, *data.GYRO_PATH, -1.78), "-1.3884"),
        (("DEGRADATION_PATH", 10 * 365, 25.7, *data.GYRO_PATH, -1.2333), "-0.7732"),
        (("DEVIATION_DEGREE", [row[1:2] for row in data.gyro_readings()], None, 0.5), "1041.667"),
        (("DEVIATION_DEGREE", [row[2:3] for row in data.gyro_readings()], "4.2~6.0"), "1248.285"),
    ],
)
def test_numbers(arguments, expected):
    assert call(*arguments) == printed(expected)


@pytest.mark.parametrize(
    ("options", "life"),
    [
        ("", "168185"),
        ("ea_min=0.4; ea_max=0.5", "168185"),
        ("method=staged", "213035"),
        ("ea=0.41354582; n=-0.09", "140722"),
    ],
)
def test_the_segmented_life(options, life):
    assert row("ARRHENIUS_PECK_LIFE", LEVELS, 303, 50, options)[0] == printed(life)


def test_the_segmented_life_says_how_little_these_data_show():
    _, lower, upper, note = row("ARRHENIUS_PECK_LIFE", LEVELS, 303, 50)
    assert (lower, upper) == (printed("10304"), printed("4.6636e6"))
    assert "cannot tell the two apart" in note
    assert "n_rh sits at its limit" in note
    assert row("ARRHENIUS_PECK_LIFE", LEVELS, 303, 50, "ea_min=0.4; ea_max=0.5")[1:3] == [
        printed("75866"),
        printed("2.6671e6"),
    ]


def test_the_papers_coefficients_count_four_failures_a_level():
    four = [LEVELS[0], *([*cells[:3], 4] for cells in LEVELS[1:])]
    assert row("ARRHENIUS_PECK_LIFE", four, 303, 50, "ea=0.41354582; n=-0.09")[0] == printed("105542")
    assert table("ARRHENIUS_PECK_FIT", four, "ea=0.41354582; n=-0.09")["a2"][0] == printed("-3.99376")


def test_vertical_drift_is_the_most_sensitive_parameter():
    found = records("SENSITIVE_PARAMETERS", data.gyro_readings(), data.gyro_limits())
    expected = {
        "vertical drift": "1472.715",
        "contact angle": "1248.285",
        "unlock error": "1041.667",
        "horizontal drift": "417.705",
    }
    assert [(each["parameter"], each["deviation_degree"], each["rank"]) for each in found] == [
        (name, printed(text), k) for k, (name, text) in enumerate(expected.items(), 1)
    ]


def test_accuracy_against_natural_storage():
    found = call(
        "PREDICTION_ACCURACY", column(-1.4046, -1.3961, -1.3885, -0.7733), column(-1.62, -1.45, -1.28, -0.9)
    )
    assert found == column(*map(printed, ("0.8670", "0.9628", "0.9152", "0.8592")))
