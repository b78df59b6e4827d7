"""The calling convention, and what holds for every registered function."""

import math
import re
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import storelife
from storelife.formulas import FUNCTIONS, CellError, _cache, call, clear_cache
from storelife.formulas import _examples as data
from storelife.formulas._errors import InputError
from storelife.formulas._reader import values
from storelife.formulas._reader.grid import MAX_CELLS, Grid
from storelife.formulas._reader.limits import parse_limits
from storelife.formulas._reader.settings import read_settings
from storelife.formulas._reader.text import parse_number
from tests.cells import column, refusal, row, table

CONTRACT = """
DN_DIST(t, mu, nu, what)
DM_DIST(t, mu, nu, what)
DN_INV(p, mu, nu)
DM_INV(p, mu, nu)
DN_FIT(data, options)
DM_FIT(data, options)
LIFE_FIT(data, distribution, options)
LIFE_COMPARE(data, options)
LIFE_QUANTILE(data, distribution, p, options)
LIFE_RELIABILITY(data, distribution, t, options)
LIFE_POINTS(data, options)
STORELIFE_VERSION()
LIFE_DIST(t, distribution, scale, shape, what)
LIFE_INV(p, distribution, scale, shape)
ZERO_FAILURE_LIFE(units, time, confidence, distribution, shape)
ZERO_FAILURE_TIME(units, life, confidence, distribution, shape)
ZERO_FAILURE_UNITS(time, life, confidence, distribution, shape)
SERIES_LIFE(parts, options)
SERIES_RELIABILITY(parts, t, options)
ARRHENIUS_AF(ea_ev, use_temp, test_temp)
PECK_AF(ea_ev, n, use_temp, use_rh, test_temp, test_rh)
ALT_FIT(data, distribution, options)
ALT_LIFE(data, distribution, use, options)
ALT_RELIABILITY(data, distribution, use, t, options)
ALT_CHECK(data, distribution, options)
ARRHENIUS_PECK_FIT(data, options)
ARRHENIUS_PECK_LIFE(data, use_temp, use_rh, options)
ARRHENIUS_PECK_COMPARE(data, use_temp, use_rh, options)
ARRHENIUS_PECK_MODEL(temp, rh, a1, a2, b, n, critical_temp)
EQUIVALENT_STORAGE(log, ea_ev, options)
DEGRADATION_DEGREE(readings, lower, upper)
DEVIATION_DEGREE(readings, lower, upper)
SENSITIVE_PARAMETERS(data, limits, options)
TREND_COMPARE(data, options)
DEGRADATION_FIT(data, options)
DEGRADATION_CHECK(data, options)
DEGRADATION_PREDICT(data, t, temp, options)
DEGRADATION_LIFE(data, threshold, use_temp, options)
DEGRADATION_RELIABILITY(data, threshold, t, use_temp, options)
DEGRADATION_PATH(t, temp, lambda, eta_ev, beta, initial)
PREDICTION_ACCURACY(predicted, measured)
STABILITY_SHELF_LIFE(data, limit, options)
LIFE_FORECAST(data, distribution, horizon, options)
DEGRADATION_COMPARE(data, threshold, use_temp, options)
THERMAL_INDEX(data, end_point, options)
MEAN_KINETIC_TEMP(log, options)
Q10_AF(q10, use_temp, test_temp)
LIFE_GROUPS(data, distribution, options)
STEP_STRESS_FIT(data, steps, distribution, options)
STEP_STRESS_LIFE(data, steps, distribution, use, options)
ALT_PLAN(plan, distribution, use, options)
"""


def test_released_functions_keep_their_arguments():
    registered = {re.sub(r"[\[\]]", "", each.signature) for each in FUNCTIONS.values()}
    assert registered == set(re.findall(r"\w+\(.*?\)", CONTRACT))


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (("LIFE_FIT", data.lamps(), "dm"), "mu nu mean median b10 loglik aicc units failures"),
        (("LIFE_FIT", data.lamps(), "weibull"), "eta beta mean median b10 loglik aicc units failures"),
        (("LIFE_FIT", data.lamps(), "lognormal"), "median sigma mean b10 loglik aicc units failures"),
        (("LIFE_FIT", data.lamps(), "exponential"), "rate mean median b10 loglik aicc units failures"),
        (("ALT_FIT", data.oven_test(), "dn"), "intercept ea_ev n_rh n_stress nu loglik aicc units failures"),
        (("ARRHENIUS_PECK_FIT", data.humid_and_dry_levels()), "a1 a2 b ea_ev n_rh loglik"),
        (
            ("DEGRADATION_FIT", data.gyro_drift()),
            "initial lambda lambda_sd eta_ev beta sigma ea_ev loglik n_rh units readings",
        ),
        (
            ("DEGRADATION_FIT", data.gyro_drift(), "process=wiener"),
            "drift sigma initial eta_ev ea_ev loglik n_rh units readings",
        ),
        (("SERIES_LIFE", data.parts()), "mean median b10 dn_rule exponential"),
        (
            ("STABILITY_SHELF_LIFE", data.potency(), 95),
            "shelf_life model p_slopes p_intercepts worst_batch limit intercept slope",
        ),
    ],
)
def test_released_tables_keep_their_rows(arguments, keys):
    assert [cells[0] for cells in call(*arguments)] == ["quantity", *keys.split()]


def test_get_gives_one_cell():
    whole = table("DN_FIT", data.lamps())
    assert [
        call("DN_FIT", data.lamps(), f"get={key}") for key in ("mu", "NU.lower", "b10.upper", "mu.note")
    ] == [whole["mu"][0], pytest.approx(whole["nu"][1]), pytest.approx(whole["b10"][2]), ""]
    assert call("LIFE_QUANTILE", data.lamps(), "dn", "B10", "get=lower") == pytest.approx(whole["b10"][1])
    assert call("LIFE_COMPARE", data.lamps(), "get=distribution") == "dm"
    assert call("LIFE_COMPARE", data.lamps(), "get=dn.loglik") == whole["loglik"][0]
    assert "Did you mean median?" in refusal("DN_FIT", data.lamps(), "get=medain")
    assert str(call("DN_FIT", data.lamps(), "get=mu.upper; sides=lower")[0][0]) == "#N/A"


@pytest.mark.parametrize(
    "options",
    [
        "Confidence = 95 %; SIDES=Lower;",
        "confidence=0,95, sides=lower",
        "confidence＝0.95；sides＝lower",
        [["option", "value"], ["confidence", 0.95], ["sides", "lower"], ["nu", None]],
        column("confidence=95", "sides=lower"),
    ],
)
def test_options_as_text_or_as_a_range(options):
    assert row("LIFE_QUANTILE", data.lamps(), "dn", 0.1, options)[1:3] == [
        pytest.approx(table("DN_FIT", data.lamps())["b10"][1]),
        None,
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("confidance=0.9", "Did you mean confidence?"),
        ("bounds=wold", "Did you mean wald?"),
        ("lower", "name=value"),
        ("nu=1; nu=2", "twice"),
        ("beta=2", "nu="),
        ("replicates=1e9", "between 200 and 100000"),
        ("confidence=1", "not a confidence"),
    ],
)
def test_bad_options_say_how_to_mend_them(options, words):
    assert words in refusal("DN_FIT", data.lamps(), options)


def test_numbers_work_element_by_element():
    found = call("LIFE_DIST", column(1, None, -1), "exponential", [[1, 2]], None, "reliability")
    assert found[:2] == [pytest.approx([math.exp(-1), math.exp(-0.5)]), [None, None]]
    assert [str(cell) for cell in found[2]] == ["#NUM!", "#NUM!"]
    halves = call("LIFE_INV", [[0.5, 0.75], [0.875, 0]], "exponential", 1 / math.log(2))
    assert halves == [pytest.approx([1, 2]), pytest.approx([3, 0])]
    assert call("DN_DIST", column(1, None), 1, 1, False) == column(pytest.approx((2 * math.pi) ** -0.5), None)


def test_size_pads_results_and_messages_for_a_fixed_array():
    assert call("DN_FIT", column(1, 3), "size=2x2; get=mu") == [[pytest.approx(2), None], [None, None]]
    (error, message, _), blank = call("DN_FIT", column(1, 3), "size=2x3; oops=1")
    assert (str(error), "oops" in message, blank) == ("#VALUE!", True, [None] * 3)


def test_wrong_names_and_argument_counts_are_errors():
    assert "Did you mean DN_FIT?" in refusal("DN_FITT", 1)
    assert "too many arguments" in refusal("DN_INV", 0.1, 1, 1, 1)
    assert "nu: this argument is missing" in refusal("DN_INV", 0.1, 1)
    assert call("storelife_version") == storelife.__version__


def test_any_object_that_prints_as_an_error_code_is_an_error_cell():
    class Foreign:
        def __str__(self):
            return "#REF!"

    assert str(call("DN_FIT", column(1, Foreign(), 2))[0][0]) == "#REF!"


def test_a_range_past_the_limit_is_refused_before_it_is_read():
    assert f"limit of {MAX_CELLS} cells" in refusal("DN_FIT", [[1.0] * 100] * 1_048_576)


def test_formulas_on_the_same_data_share_one_fit_and_the_cache_is_bounded():
    clear_cache()
    call("DN_FIT", data.lamps())
    call("LIFE_QUANTILE", [["hours"], *data.lamps()[:0:-1]], "dn", 0.5, "confidence=0.8")
    assert len(_cache._entries) == 1
    for k in range(2 * _cache.MAX_ENTRIES):
        assert call("LIFE_FIT", k + 1, "exponential", "get=mean") == pytest.approx(k + 1)
    assert len(_cache._entries) == _cache.MAX_ENTRIES


NUMBERS = st.one_of(
    st.sampled_from([0, 1, 2, 0.5, -1, 50, 85, 300, 1e-300, 1e300, 1e9]), st.floats(0.01, 1000), st.floats()
)
WORDS = (
    "time status count end temperature rh stress unit value life nu duration date failures F S I dn "
    "weibull 5+ <3 ≤5 1~9 n/a 85% p=0.1 beta=1 bounds=wald get=mu"
)
CELLS = st.one_of(
    NUMBERS,
    NUMBERS,
    st.sampled_from([*WORDS.split(), None, True, CellError("#N/A"), datetime(2024, 1, 1)]),
    st.text(max_size=6),
)
GRIDS = st.one_of(CELLS, st.lists(st.lists(CELLS, max_size=4), max_size=6))


def assert_finite_or_explained(result):
    rows = result if isinstance(result, list) else [[result]]
    assert len({len(cells) for cells in rows}) == 1
    for cell in (cell for cells in rows for cell in cells):
        if isinstance(cell, CellError):
            assert cell.message
            assert "Internal error" not in cell.message
        else:
            assert (
                cell is None
                or (type(cell) is str and len(cell) <= 255)
                or (type(cell) in (int, float) and math.isfinite(cell))
            )


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=40)
@given(st.data())
def test_any_cells_give_finite_values_or_an_error_with_a_message(name, drawn):
    """From the example, with whole arguments replaced or single cells changed, so that the models are reached."""
    example = [
        value.replace("calibrated", "wald") if isinstance(value, str) else value
        for value in FUNCTIONS[name].example()
    ]
    arguments = [*example, *[None] * (len(FUNCTIONS[name].arguments) - len(example))]
    for _ in range(drawn.draw(st.integers(1, 3)) * bool(arguments)):
        k = drawn.draw(st.integers(0, len(arguments) - 1))
        if (
            k < len(example)
            and arguments[k] is example[k]
            and isinstance(example[k], list)
            and drawn.draw(st.integers(0, 3))
        ):
            del arguments[k][drawn.draw(st.sampled_from([3, 6, 25, 999])) :]
            cells = drawn.draw(st.sampled_from(arguments[k]))
            cells[drawn.draw(st.integers(0, len(cells) - 1))] = drawn.draw(CELLS)
        else:
            arguments[k] = drawn.draw(GRIDS)
    assert_finite_or_explained(call(name, *arguments))


FINITE = st.floats(allow_nan=False, allow_infinity=False)
NEAR_NUMBERS = st.text("0123456789 .,-+eE~±%≤≥=;°Kto", max_size=12)


@given(FINITE, st.sampled_from(["", " h", "%", " °C"]), st.booleans())
def test_any_number_reads_back_from_its_text(value, unit, wide):
    text = "".join(chr(ord(char) + 0xFEE0 * wide) for char in repr(value))
    assert parse_number(f" {text}{unit} ") == (value, unit.strip())


@given(FINITE, FINITE, st.sampled_from(["~", " to ", " – ", "～"]))
def test_any_two_numbers_read_back_as_limits(a, b, between):
    assert parse_limits(f"{a!r}{between}{b!r}") == (min(a, b), max(a, b))


@given(st.floats(200, 1000))
def test_the_three_temperature_scales_agree(kelvin):
    texts = (f"{kelvin!r} K", f"{kelvin - 273.15!r}℃", f"{(kelvin - 273.15) * 1.8 + 32!r} °F")
    assert [values.temperature(text).kelvin("K", "t") for text in texts] == pytest.approx([kelvin] * 3)


@given(
    st.dictionaries(
        st.from_regex(r"[a-z]{1,5}_[a-z]", fullmatch=True), st.from_regex(r"[a-z0-9.]{1,6}", fullmatch=True)
    )
)
def test_options_read_alike_from_text_and_from_a_range(options):
    forms = (
        "; ".join(f"{name} = {value}" for name, value in options.items()),
        [list(pair) for pair in options.items()],
    )
    assert [read_settings(Grid.of(form, "options")) for form in forms] == [options] * 2


@settings(max_examples=500)
@given(NEAR_NUMBERS)
def test_the_parsers_give_finite_numbers_or_say_why_not(text):
    try:
        numbers = [*(parse_number(text) or ())[:1], *(parse_limits(text) or ())]
    except InputError as error:
        numbers = [len(str(error)) or math.nan]
    assert all(each is None or math.isfinite(each) for each in numbers)


def test_a_result_does_not_depend_on_what_was_asked_before():
    lamps, readings = data.lamps()[:13], data.compression_set()
    formulas = [
        ("LIFE_QUANTILE", lamps, "weibull", 0.1, "bounds=calibrated; replicates=500"),
        ("LIFE_QUANTILE", lamps, "weibull", 0.1, "bounds=calibrated; replicates=700"),
        ("LIFE_RELIABILITY", lamps, "weibull", 3, "bounds=calibrated; replicates=700"),
        ("DEGRADATION_COMPARE", readings, 40, 25, "bounds=none"),
        ("DEGRADATION_LIFE", readings, 40, 25),
    ]
    alone = [(clear_cache(), call(*each))[1] for each in formulas]
    assert alone[0] != alone[1]
    for order in (1, -1):
        clear_cache()
        assert [call(*each) for each in formulas[::order]] == alone[::order]


@pytest.mark.parametrize("rows", [1, 2, 3, 5, 7])
def test_rows_that_size_cuts_off_do_not_change_the_rest(rows):
    data = column(3, 5, 8, 13, 21)
    whole = [
        [pytest.approx(c, rel=1e-12) if isinstance(c, float) else c for c in row]
        for row in call("DN_FIT", data)
    ]
    assert call("DN_FIT", data, f"size={rows}x5") == whole[:rows]
