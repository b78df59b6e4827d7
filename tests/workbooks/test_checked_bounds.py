"""The Check sheet's proof of a bound. Spreadsheet formulas are the independent arithmetic."""

import math

import pytest
from scipy.stats import chi2

from storelife.formulas import _examples as data
from storelife_workbooks import calculate, verify
from tests.books import copy_of, edited, every_value, values, verdicts

LIVES = [["time", "status", "count", "temp"]] + [
    [time * k, status, count, t]
    for k, t in ((9, 60), (4, 80), (1.5, 100))
    for time, status, count in ((6 + k, "F", 1), (11, "F", 1), (17, "F", 1), (21, "F", 1), (21, "S", 2))
]
READINGS = [
    data.gyro_drift()[0],
    *([unit, t, value + 3, at] for unit, t, value, at in data.gyro_drift()[1:] if t in (0, 15, 60, 180)),
]


def proven(copy):
    return [label.partition(":")[0] for label in verdicts(copy) if "below the peak" in label]


def line(copy, words):
    cells = values(copy, "Check")
    row = next(place[1:] for place, text in cells.items() if place[0] == "A" and words in str(text))
    return row, [cells.get(f"{column}{row}") for column in "ABCD"]


@pytest.mark.parametrize("distribution", ["dn", "dm", "exponential", "weibull", "lognormal", "loglogistic"])
def test_bounds_on_life_data_are_proven(tmp_path, distribution):
    formulas = (
        f'=LIFE_QUANTILE(A1:C6,"{distribution}",0.1)',
        f'=ALT_LIFE(A1:D16,"{distribution}",25,"sides=lower")',
        f'=ALT_RELIABILITY(A1:D16,"{distribution}",40,200,"get=upper")',
    )
    assert proven(copy := copy_of(tmp_path, LIVES, *formulas)) == [
        "Lower bound on B10 life",
        "Upper bound on B10 life",
        "Lower bound on mean life",
        "Upper bound on reliability at time 200",
    ]
    assert line(copy, "below the peak")[1][1:] == [
        *[pytest.approx(chi2.ppf(0.9, 1) / 2, abs=1e-4)] * 2,
        "PASS",
    ]


@pytest.mark.parametrize(
    ("limit", "options"),
    [
        ("2.4", "bounds=calibrated"),
        ('"+25% change"', ""),
        ("2.4", "initial=fit; response=log"),
        ("2.4", "baseline=measured; beta=0.2; start=1.9"),
    ],
)
def test_bounds_on_degradation_are_proven(tmp_path, limit, options):
    formulas = (
        f'=DEGRADATION_LIFE(A1:D61,{limit},25,"p=0.2; sides=lower; {options}")',
        f'=DEGRADATION_PREDICT(A1:D61,900,25,"sides=upper; {options}")',
    )
    found = proven(copy_of(tmp_path, READINGS, *formulas))
    assert found == ["Lower bound on B20 life", "Upper bound on mean reading at time 900"]


def test_an_exact_bound_states_its_degrees_of_freedom(tmp_path):
    formula = '=LIFE_QUANTILE(A1:A3,"exponential",0.5,"sides=lower; bounds=calibrated")'
    copy, half = copy_of(tmp_path, [[10], [20], [60]], formula), chi2.ppf(0.9, 6) / 2
    assert line(copy, "on 6 degrees of freedom")[1][1] == pytest.approx(
        math.sqrt(2 * (half - 3 - 3 * math.log(half / 3)))
    )


def forged(copy, target, old, new):
    """With that number changed wherever it stands outside the Check sheet, so in the Record too."""
    found = [
        place.split("!")
        for place, value in every_value(copy).items()
        if value == pytest.approx(old, rel=1e-13) and not place.startswith("Check")
    ]
    assert "Record" in dict(found)
    for sheet, cell in found:
        copy = edited(copy, target, sheet, {cell: new})
    calculate(target, target)
    return target


@pytest.mark.parametrize(
    ("formula", "cell", "failing"),
    [
        (
            '=LIFE_QUANTILE(A1:C6,"weibull",0.1,"bounds=calibrated; replicates=400")',
            "J1",
            "fraction failed there",
        ),
        ('=LIFE_QUANTILE(A1:C6,"weibull",0.1,"bounds=wald")', "J1", "Other bounds"),
        ('=LIFE_FIT(A1:C6,"weibull")', "K4", "Lower bound on mean life"),
        ('=DN_FIT(A1:C6,"get=nu.upper")', "I1", "Other bounds"),
    ],
)
def test_a_changed_bound_fails_even_if_the_record_matches(tmp_path, formula, cell, failing):
    copy = copy_of(tmp_path, LIVES, formula)
    bound = values(copy, "Sheet1")[cell]
    changed = forged(copy, tmp_path / "forged.xlsx", bound, 1.001 * bound)
    (failed,) = (label for label, verdict in verdicts(changed).items() if verdict == "FAIL")
    assert failing in failed
    said = [str(text) for text in values(changed, "Report").values()]
    assert next(text for text in said[: said.index("Cautions")] if "FAIL" in text).endswith(
        "Check sheet passes."
    )
    assert verify(changed).failed_check.startswith("FAIL: 1 of")
    assert not verify(copy).failed_check


def test_verify_recomputes_a_simulated_critical_value(tmp_path):
    copy = copy_of(tmp_path, LIVES, '=LIFE_QUANTILE(A1:C6,"weibull",0.1,"get=lower; bounds=calibrated")')
    row, (label, critical, *_) = line(copy, "simulated")
    assert "seed 20221004 and 4000 replicates" in label
    assert verify(copy).differences == []
    (difference,) = verify(
        edited(copy, tmp_path / "changed.xlsx", "Check", {f"B{row}": critical - 0.1})
    ).differences
    assert difference.startswith(f"Check!B{row}: this critical value is")
