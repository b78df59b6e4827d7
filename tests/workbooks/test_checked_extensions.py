"""The Check sheet redoes late entry, modes, priors, steps, forecasts, groups and plans, in spreadsheet formulas."""

import pytest

from storelife.formulas import _examples as data
from storelife_workbooks import new_template
from tests.books import copy_of, values, verdicts
from tests.formulas.test_life_extension import lives
from tests.workbooks.test_checked_bounds import proven

LIVES = lives(size=24)
TWO_KINDS = [["time"], *([t] for t in (2, 3, 5, 6, 8, 11, 14, 19, 60, 68, 73, 77, 80, 84, 88, 95))]


def said(copy):
    return " ".join(verdicts(copy))


@pytest.mark.parametrize(
    ("rows", "formula", "bounds"),
    [
        (LIVES, 'LIFE_QUANTILE(A1:E25,"gamma",0.1,"age=50; group=A; sides=lower")', 1),
        (LIVES, 'LIFE_QUANTILE(A1:E25,"weibull",0.1,"mode=each; ignore=group")', 2),
        (
            LIVES,
            'LIFE_RELIABILITY(A1:E25,"dn",20,"mode=wear; age=30; ignore=group; bounds=calibrated; sides=lower")',
            1,
        ),
        (LIVES, 'LIFE_RELIABILITY(A1:C25,"lognormal",100,"defective=0.9")', 2),
        (TWO_KINDS, 'LIFE_QUANTILE(A1:A17,"weibull_mixture",0.1,"sides=lower")', 1),
        (data.lamps()[::5], 'LIFE_QUANTILE(A1:A23,"weibull3",0.5,"sides=upper")', 1),
    ],
)
def test_answers_and_their_bounds_are_proven(tmp_path, rows, formula, bounds):
    copy = copy_of(tmp_path, rows, f"={formula}")
    assert set(verdicts(copy).values()) == {"PASS"}
    assert len(proven(copy)) == bounds


def test_a_posterior_a_forecast_and_groups_are_worked_out_again(tmp_path):
    formulas = (
        '=LIFE_QUANTILE(A1:C25,"weibull",0.1,"prior_shape=1~3; age=20")',
        '=LIFE_RELIABILITY(A1:C25,"weibull",30,"prior_shape=1~3")',
        '=LIFE_FORECAST(A1:D25,"weibull",10,"without=chance")',
        '=LIFE_GROUPS(A1:E25,"lognormal","get=p_same_life")',
    )
    copy = copy_of(tmp_path, LIVES, *formulas)
    assert set(verdicts(copy).values()) == {"PASS"}
    assert said(copy).count("posterior probability below") == 6
    assert "failures expected" in said(copy)
    assert said(copy).count("from the log-likelihoods") == 3
    method = " ".join(map(str, values(copy, "Method").values()))
    assert [title in method for title in ("Priors", "Late entry", "Failure modes", "Step stress")] == [
        True
    ] * 3 + [False]


@pytest.mark.parametrize(
    ("kind", "rows", "settings", "words"),
    [
        ("life", [row[:4] for row in LIVES], "mode=wear; prior_shape=1~4", "have failed by the mode wear"),
        ("life", [row[:4] for row in LIVES], "mode=each; bounds=likelihood", "By the Weibull distribution"),
        (
            "surveillance",
            data.stock(),
            "horizon=9; bounds=likelihood",
            "do NOT support 9 years more, to the age of 21 years",
        ),
        (
            "surveillance",
            data.stock(),
            "horizon=1; lot=A; shape=3; known=yes",
            "The data support 1 year more",
        ),
        ("surveillance", [["time", "status", "count"], [10, "S", 300]], "horizon=3; shape=2", "at most"),
        (
            "test-plan",
            data.oven_plan(),
            "temperature=25; ea=0.7; beta=2; life=150000; optimise=4:2:1",
            "The plan in the table",
        ),
    ],
)
def test_templates_answer_from_a_users_rows(tmp_path, kind, rows, settings, words):
    assert words in new_template(kind, tmp_path / "a.xlsx", data=rows, settings=settings).summary[0]


def test_steps_come_from_a_file_of_their_own(tmp_path):
    rows, steps = data.stepped_test()
    (tmp_path / "steps.csv").write_text("\n".join(",".join(map(str, row)) for row in steps), encoding="utf-8")
    settings = {"steps": str(tmp_path / "steps.csv"), "temperature": 25, "bounds": "wald"}
    assert (
        "104,500 h"
        in new_template("step-stress", tmp_path / "a.xlsx", data=rows, settings=settings).summary[0]
    )
    assert "Enter the steps" in new_template("step-stress", tmp_path / "b.xlsx", data=rows).summary[0]


def inspected(found_failed, *failures):
    """Two lots of one-shot devices, 40 of each fired at three ages."""
    places = zip("AAABBB", (5, 8, 12) * 2, failures, strict=True)
    rows = [
        [lot, age, status, n]
        for lot, age, k in places
        for status, n in (("S", 40 - k), (found_failed, k))
        if n
    ]
    return [["lot", "time (years)", "status", "count"], *rows, ["A", 12, "stock", 900]]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (inspected("L", 0, 1, 1, 2, 4, 8), "Do not use"),
        (inspected("L", 0, 1, 2, 2, 3, 6), "The lots seem to differ"),
        (inspected("F", 0, 2, 3, 0, 2, 4), "give them the status L"),
        (inspected("L", 0, 2, 3, 0, 2, 4)[:-1], "not of the store"),
    ],
)
def test_surveillance_says_what_its_answer_does_not_cover(tmp_path, rows, words):
    made = new_template(
        "surveillance", tmp_path / "a.xlsx", data=rows, settings="horizon=1; required=0.5; bounds=wald"
    )
    assert words in " ".join(made.summary)
