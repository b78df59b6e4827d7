"""Data as people type them. Each form must give the value worked out by hand for the clean one."""

import math
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from storelife.formulas import CellError, call
from tests.cells import column, estimates, records, refusal, row

approx = pytest.approx
EA = 8.617333262e-5 * math.log(30) / (1 / 343.15 - 1 / 373.15)
"""Life falls thirtyfold from 70 to 100 °C."""
BLANK = [None, None]
TWO_FAILED = [[100, "F"], [300, "F"], [2000, "S"]]


def mean(data):
    return estimates("LIFE_FIT", data, "exponential")["mean"]


@pytest.mark.parametrize(
    "data",
    [
        [["Life test 7", None], ["Time:", "14:00 on Monday"], BLANK, ["time", "status"], *TWO_FAILED],
        [
            BLANK * 2,
            [None, "time", None, "status"],
            [None, 100, None, "F"],
            BLANK * 2,
            [None, 300, "", "F"],
            [None, 2000, " ", "S"],
        ],
        [["time", "status"], *TWO_FAILED, *[BLANK] * 50_000],
        [["status", "time"], *(cells[::-1] for cells in TWO_FAILED)],
        [
            ["Serial number", "time", "status", "Remarks"],
            *([900 + k * k, *cells, CellError("#N/A")] for k, cells in enumerate(TWO_FAILED)),
        ],
        [["time", "status"], ["(h)", None], *TWO_FAILED, BLANK, ["Note: oven 3 was used", None]],
        [["time", "status"], TWO_FAILED[0], ["time", "status"], *TWO_FAILED[1:]],
        [["time", 100, 300, 2000], ["status", "F", "F", "S"]],
        [["time", "status", "count"], [200, "F", 2], [500, "S", 4], [7, "F", 0]],
        column(100, 300, "2000+"),
        column("time", 100, 300, ">2000"),
        column("Lamp results", 100, "—", "-", "/", "n/a", 300, "> 2 000"),
        [[100, 300, "2000+"]],
        [[100, None], [300, "2000+"]],
        [["total time", "failures"], [2400, 2]],
        [["time", "end"], [100, 100], [300, 300], [2000, "inf"]],
        {"time": [100, 300, 2000], "status": list("FFS")},
        pd.DataFrame({"time": [100, 300, 2000, np.nan], "event": [True, True, False, None]}),
        pd.DataFrame(TWO_FAILED, columns=["Time (h)", "Status"]).set_index("Time (h)"),
        pd.Series([1000, 1400], name="hours"),
        np.array([1000, 1400]),
    ],
)
def test_places(data):
    assert mean(data) == approx(1200)


@pytest.mark.parametrize(
    "header",
    [
        "TIME",
        " Time ",
        "Time\n(h)",
        "Time (h)",
        "time/d",
        "Time [cycles]",
        "time_h",
        "hours",
        "cycles",
        "Hours to failure",
        "t/h",
        "时间",
        "试验时间/h",
        "时间（小时）",
    ],
)
def test_time_headers(header):
    assert mean([[header, "状态", "数量"], *([*cells, 3] for cells in TWO_FAILED)]) == approx(1200)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 1.17 ", 1.17),
        ("59 074", 59074),
        ("59\u2009074", 59074),
        ("59\u00a0074", 59074),
        ("59\u202f074", 59074),
        ("0.716 3", 0.7163),
        ("１２．５", 12.5),
        ("−2", -2),
        ("‒2", -2),
        ("–2", -2),
        ("1.2E+03", 1200),
        ("1.2×10³", 1200),
        ("85%", 85),
        ("70 ℃", 70),
        ("0.5°", 0.5),
        ("1,5", 1.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("0,125", 0.125),
        ("+.5", 0.5),
    ],
)
def test_numbers_as_text(text, value):
    assert call("DEGRADATION_DEGREE", text, -1e7, 1e7) == [[approx(abs(value) / 1e5, rel=1e-12)]]
    assert call("PREDICTION_ACCURACY", text, value) == 1


def test_a_column_settles_what_its_commas_mean():
    assert mean(column("1,250", "2,75")) == approx(2)
    assert mean(column("1,250", "2.5")) == approx(626.25)
    assert "could be 1.25 or 1250" in refusal("DN_FIT", column("1,250", "750"))
    assert "could be 1.25 or 1250" in refusal("DN_FIT", column("1.250", "2,75"))


@pytest.mark.parametrize(
    ("header", "failed", "suspended"),
    [
        ("status", "f", " s "),
        ("status", "Failed", "Suspended"),
        ("status", "failed", "censored"),
        ("status", "FAILED", "survived"),
        ("状态", "失效", "截尾"),
        ("状态", "故障", "未失效"),
        ("status", True, False),
        ("status", "TRUE", "false"),
        ("status", 1, 0),
        ("outcome", "F", "S"),
        ("failed", "1", "0"),
        ("event", 1, 0),
        ("censored", 0, 1),
        ("censored", False, True),
        ("censored", "F", "S"),
    ],
)
def test_status(header, failed, suspended):
    assert mean([["time", header], [100, failed], [300, failed], [2000, suspended]]) == approx(1200)


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("≤0.5", None, 0.5),
        ("<=0.5", None, 0.5),
        ("≥-4", -4, None),
        ("4.2~6.0", 4.2, 6),
        ("-1.90~-0.60", -1.9, -0.6),
        ("+0.16°~-0.9°", -0.9, 0.16),
        ("4.2 to 6", 4.2, 6),
        ("5.1±0.9", 4.2, 6),
        ("4.2–6.0", 4.2, 6),
        ("－1.9～－0.6", -1.9, -0.6),
        ("±2", -2, 2),
        (">=1, <=3", 1, 3),
        ("1e-3-2", 0.001, 2),
    ],
)
def test_limits(text, lower, upper):
    if lower is None or upper is None:
        expected = 100 * 0.2 / (upper - 0.1 if lower is None else 0.3 - lower)
    else:
        expected = (
            100 * (abs(0.3 - (lower + upper) / 2) - abs(0.1 - (lower + upper) / 2)) / ((upper - lower) / 2)
        )
    assert call("DEVIATION_DEGREE", column(0.1, 0.3), text) == approx(expected**2)


def test_a_blank_limit_is_not_a_limit_of_zero():
    assert (
        call("DEVIATION_DEGREE", column(1, 2, 3), None, 5)
        == call("DEVIATION_DEGREE", column(1, 2, 3), "", 5)
        == 1562.5
    )
    assert call("DEVIATION_DEGREE", column(1, 2, 3), 0, 5) == 1600


def two_levels(header, low, high):
    return [[header, "total time", "失效数"], [low, 9000, 3], [high, 400, 4]]


@pytest.mark.parametrize(
    ("header", "low", "high", "use"),
    [
        ("temperature", 70, 100, 70),
        ("Temp [°C]", 70, 100, "158 °F"),
        ("temp_c", "70", "100", "343.15 K"),
        ("温度/℃", 70, 100, "70℃"),
        ("温度", "70 ℃", "100 ℃", 70),
        ("T/K", 343.15, 373.15, 343.15),
        ("temperature (K)", 343.15, 373.15, "70 °C"),
        ("Temp (°F)", 158, 212, 158),
        ("temperature", "343.15 K", "373.15 K", 343.15),
    ],
)
def test_temperatures(header, low, high, use):
    data = two_levels(header, low, high)
    assert estimates("ALT_FIT", data, "exponential")["ea_ev"] == approx(EA)
    assert row("ALT_LIFE", data, "exponential", use)[0] == approx(3000)


@pytest.mark.parametrize(
    ("header", "low", "high", "use"),
    [
        ("rh", 40, 80, 40),
        ("RH (%)", 0.4, 0.8, "40%"),
        ("rh_pct", "40%", "80 %", 0.4),
        ("相对湿度/%", 40, "80%", 40),
        ("湿度", "40%", 0.8, 40),
    ],
)
def test_humidities(header, low, high, use):
    data = two_levels(header, low, high)
    assert estimates("ALT_FIT", data, "exponential")["intercept"] == approx(
        math.log(3000) + math.log2(30) * math.log(0.4)
    )
    assert row("ALT_LIFE", data, "exponential", use)[0] == approx(3000)


@pytest.mark.parametrize("confidence", [0.9, 90, "90%", "0,9", "９０％"])
def test_confidence(confidence):
    assert call("ZERO_FAILURE_LIFE", 1, 100, confidence, "exponential") == approx(100 / math.log(10))


SERIES = {"A": (1, 2.1, 2.9, 4), "B": (1, 1.9, 3.1, None)}
LONG = [[unit, 10 * k, value] for unit, values in SERIES.items() for k, value in enumerate(values)]
WIDE = [[10 * k, *values] for k, values in enumerate(zip(*SERIES.values(), strict=True))]


@pytest.mark.parametrize(
    "data",
    [
        [["unit", "time", "value"], *LONG],
        [["batch", "time (d)", "strength (N)"], *LONG[::-1]],
        [
            ["样本", "时间", "检测值"],
            *([unit, time, "n/a" if value is None else value] for unit, time, value in LONG),
        ],
        [["time", "Unit A", "Unit B"], *WIDE],
        [["days", 1, 2, "mean"], *([*cells, 99] for cells in WIDE)],
        [["time", 0, 10, 20, 30], *([unit, *values] for unit, values in SERIES.items())],
        [
            ["unit", "time", "value"],
            *([unit, datetime(2024, 1, 1 + time), value] for unit, time, value in LONG),
        ],
        [["date", "A", "B"], *([date(2024, 1, 1 + time), *rest] for time, *rest in WIDE)],
        [["日期", "A", "B"], *([f"2024年1月{1 + time}日", *rest] for time, *rest in WIDE)],
        [["date", "A", "B"], *([f"{1 + time}/01/2024", *rest] for time, *rest in WIDE)],
        [["date", "A", "B"], *([45292 + time, *rest] for time, *rest in WIDE)],
    ],
)
def test_degradation_layouts(data):
    # Through the origin: Σ t·change / Σ t² = (11 + 38 + 90 + 9 + 42) / 1900.
    found = estimates("DEGRADATION_FIT", data, "rate=fixed; beta=1")
    assert (found["lambda"], found["units"], found["readings"]) == (approx(0.1), 2, 7)


def test_wide_headers_may_give_the_temperature():
    found = records("TREND_COMPARE", [["time", "70 °C #1", "90 °C #1"], *WIDE])
    assert [each["temperature"] for each in found] == [70, 90]


def test_chinese_limit_tables():
    (found,) = records(
        "SENSITIVE_PARAMETERS",
        [["时间", "间隙/mm"], [0, 1], [1, 2], [2, 3]],
        [["参数", "下限", "上限"], ["间隙", "—", 5]],
    )
    assert found["deviation_degree"] == 1562.5


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (column("time", 1, CellError("#N/A"), 3), "row 3, column 1 (time): the cell holds the error #N/A"),
        (column(1, "#DIV/0!", 3), "row 2, column 1: the cell holds the error #DIV/0!"),
        (column(1, 2, "not yet failed"), "row 3, column 1: 'not yet failed' is not a number"),
        (column(1, "abc", 3), "row 2, column 1: 'abc' is not a number"),
        (column("1.l7", 2, 3), "row 1, column 1: '1.l7' is not a number"),
        (column(1, "10³", 3), "row 2, column 1: '10³' is not a number"),
        (column(1, "12x", 3), "row 2, column 1"),
        (column(1, True, 3), "row 2, column 1: TRUE is not a number"),
        (column(1, math.nan, 3), "row 2, column 1"),
        (column(1, datetime(2024, 1, 2)), "is a date"),
        (column("time (h)", 1, "2 d"), "is not in h"),
        ([[1, -2, 3]], "row 1, column 2: the time -2 is negative"),
        (column(1, 0, 3), "row 2, column 1: a failure at time 0"),
        ([["time", "count"], [1, 1.5]], "row 2, column 2 (count): 1.5 is not a count"),
        ([["time", "count"], [1, -1]], "row 2, column 2 (count): -1 is not a count"),
        ([["time", "end", "status"], [5, 4, "I"]], "row 2, column 2 (end): the end, 4, is before the time"),
        ([["time", "status"], [5, "I"]], "an interval needs its end"),
        ([["time", "status"], [5, "X"]], "row 2, column 2 (status): the status 'X' is not known"),
        ([["time", "status"], [5, "F"], [6, None]], "row 3, column 2 (status): the status is missing"),
        ([["time", "status"], [5, "F"], [None, "S"]], "row 3, column 1 (time): the time is missing"),
        ([["time", "status"], ["5+", "F"]], "contradicts"),
        ([["time", "hours"], [5, 6]], "row 1, column 2: 'time' and 'hours' both claim to be time"),
        ([[5, 1], [6, 0], [7, 1]], "row 1, column 2: this column has no header and may be the status"),
        ([["time", "outcome"], [5, "fail"], [6, "pass"]], "may be the status"),
        ([["time", "quantty"], [5, 2], [6, 3]], "is this column the count?"),
        ([["time", None], [5, 8], [6, 9]], "column with no header"),
        ([[1, 50], [2, 70], [3, 80]], "row numbers or times"),
        ([["id", "time"], ["a", 5], ["b", 6], ["Total", 11]], "row 4, column 1: 'Total' marks a summary"),
        ([["time", "failures"], [5, 2], [6, 3]], "could be each level's total, or units"),
        (column(4, "time", 5), "numbers above the header"),
        ([["foo", "bar"], [5, 6]], "no time column"),
        (column("time"), "no rows"),
        (None, "is empty"),
    ],
)
def test_faults_in_life_data_name_their_place(data, words):
    assert words in refusal("LIFE_FIT", data, "exponential")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("ALT_FIT", two_levels("temperature", 343, 373), "exponential"), "could be °C or K"),
        (("ALT_FIT", two_levels("T/K", 85, 373), "exponential"), "row 2, column 1 (T/K): 85 is too cold"),
        (("ALT_LIFE", two_levels("T/K", 343, 373), "exponential", 25), '"25 °C"'),
        (("ALT_FIT", two_levels("rh", 0.4, 80), "exponential"), "could be a fraction or a per cent"),
        (("ALT_FIT", two_levels("rh", 40, 180), "exponential"), "not a relative humidity"),
        (("LIFE_RELIABILITY", column("time (h)", 1, 2), "dn", "5 years"), "the data are in h"),
        (
            ("DEGRADATION_FIT", [["date", "value"], ["01/02/2024", 1], ["01/03/2024", 2]]),
            "day/month or month/day",
        ),
        (("DEGRADATION_FIT", [["time", "value"], [45292, 1], [45300, 2]]), "dates or times"),
        (
            (
                "DEGRADATION_FIT",
                [
                    ["unit", "date", "value"],
                    *([u, date(2024, 1, d), d] for u, d in zip("AABB", (1, 5, 5, 9), strict=True)),
                ],
            ),
            "time_zero=unit",
        ),
        (
            ("EQUIVALENT_STORAGE", [["time", "temperature"], [1, 20], [2, 25]], 0.6),
            "duration, elapsed or date",
        ),
        (("DEVIATION_DEGREE", column(1, 2), "100±5%"), "per cent of the middle, or points"),
        (("DEVIATION_DEGREE", column(1, 2), 6, 4), "must be below"),
        (("DEVIATION_DEGREE", column(1, 2), "≤5", 4), "given twice"),
        (("ARRHENIUS_AF", 67, 25, 85), "kJ/mol"),
    ],
)
def test_what_could_mean_two_things_is_asked_about(arguments, words):
    assert words in refusal(*arguments)


def test_what_is_left_out_is_said():
    assert "'weight' is not used" in call("DN_FIT", [["time", "weight"], [1, 7], [2, 9]], "get=mu.note")
    assert "left out: 1" in call("DN_FIT", column(1, "n/a", 2), "get=mu.note")
    assert "pooled" in call("DN_FIT", [["time", "temperature"], [1, 70], [2, 90]], "get=mu.note")


def grid(text):
    return [line.split(",") for line in text.split("|")]


@pytest.mark.parametrize(
    ("name", "text", "rest", "words"),
    [
        ("DN_FIT", "time,result|1,NG|2,NG|3,OK", (), "may be the status"),
        ("DN_FIT", "time,备注|1,|2,|3,未失效", (), "may be the status"),
        ("DN_FIT", "time,status (1/2)|1,1|2,1", (), "coding"),
        ("DN_FIT", "Number,time|1,10|2,20|3,30", (), "counts or row numbers"),
        ("DN_FIT", "time,tested,failed|100,10,0|200,10,1", (), "how many of those tested"),
        ("DN_FIT", "sample,time|A,100|B,300|MTTF,200", (), "summary"),
        ("DN_FIT", "85 °C,105 °C|900,300", (), "is a temperature"),
        ("ALT_LIFE", "voltage (kV),time|10,900|10,990|20,400", ("weibull", "500 V"), "the data are in kV"),
        ("ALT_LIFE", "voltage (kV),time|10,900|10,990|20,400", ("weibull", "voltage (V)=500"), "are in kV"),
        (
            "ALT_LIFE",
            "voltage (kV),time|10,900|10,990|20,400",
            ("weibull", [["voltage/V", 500]]),
            "are in kV",
        ),
        ("ALT_LIFE", "voltage,time|10 kV,900|10 kV,990|20 kV,400", ("weibull", "500 V"), "are in kV"),
        ("DEGRADATION_LIFE", "time,value|0,1000 mV|1,950 mV|2,910 mV|3,840 mV", ("0.8 V",), "are in mV"),
        ("DEVIATION_DEGREE", "R|1 Ω|2 Ω", ("≤5 kΩ",), "the data are in Ω"),
        ("SENSITIVE_PARAMETERS", "time,R|0,1 Ω|1,2 Ω", (grid("parameter,upper|R (kΩ),5"),), "limits in kΩ"),
        ("SENSITIVE_PARAMETERS", "time,R (Ω)|0,1|1,2", (grid("parameter,limit|R,≤5 kΩ"),), "are in Ω"),
        ("SERIES_LIFE", "life,beta|100,2", (), "distribution column"),
        ("DEGRADATION_LIFE", "time,value (mV)|0,1000|1,950|2,910|3,840", ("0.8 V",), "the data are in mV"),
        ("DEVIATION_DEGREE", "R (Ω)|1|2", ("≤5 kΩ",), "the data are in Ω"),
        ("SENSITIVE_PARAMETERS", "R (Ω)|1|2", (grid("parameter,upper|R (kΩ),5"),), "their limits in kΩ"),
        ("DEGRADATION_FIT", "Cell,time,Capacity|1,0,10|1,1,9|2,0,10|2,1,8", (), "Name one of them value"),
        ("DEGRADATION_FIT", ",70 °C,85 °C|time,#1,#2|0,1,1|1,2,3", (), "temperatures above the header"),
        (
            "STABILITY_SHELF_LIFE",
            "batch,oven,month,assay|A,cool,0,9|A,cool,3,8|A,hot,0,9|A,hot,3,6",
            (5,),
            "pooled",
        ),
        ("EQUIVALENT_STORAGE", "Time (h),Temp|0,5|6,8|6,8|18,22", (0.6,), "duration, elapsed or date"),
    ],
)
def test_tables_that_would_be_misread_are_refused(name, text, rest, words):
    assert words in refusal(name, grid(text), *rest)


@pytest.mark.parametrize("use", ["20 kV", "voltage (kV)=20", [["voltage", "20 kV"]]])
@pytest.mark.parametrize("text", ["voltage (kV),time|10,900|20,400", "voltage,time|10 kV,900|20 kV,400"])
def test_a_stress_in_the_datas_own_unit_is_taken(text, use):
    assert row("ALT_LIFE", grid(text), "exponential", use)[0] == approx(400)


@pytest.mark.parametrize("header", ["Status (0=failed; 1=censored)", "状态(0失效/1截尾)"])
def test_a_coding_in_the_header_is_followed(header):
    assert mean([["Operating hours", header], [100, 0], [300, 0], [2000, 1]]) == approx(1200)


@pytest.mark.parametrize("header", ["Stress (°C)", "应力水平/℃", "Oven temp (°C)", "老化温度(℃)"])
def test_other_names_for_the_temperature(header):
    assert estimates("ALT_FIT", two_levels(header, 70, 100), "exponential")["ea_ev"] == approx(EA)


@pytest.mark.parametrize("text", ["life,CV|100,30%", "life,CV (%)|100,30", "life,CV (%)|100,0.3"])
def test_a_coefficient_of_variation_in_per_cent(text):
    assert estimates("SERIES_LIFE", grid(text))["b10"] == approx(
        stats.invgauss(0.09, scale=100 / 0.09).ppf(0.1)
    )


@pytest.mark.parametrize(
    "text",
    [
        "time,A,B,Oven temp,Limit,Mean value|0,1,1,85,8,1|10,2.1,1.9,85,8,2|20,2.9,3.1,85,8,3|30,4,,85,8,4",
        "time,Reading A,Reading C|0,1,1|10,2.1,1.9|20,2.9,3.1|30,4,",
        "Ageing test,,,,|unit,0 h,10 h,20 h,30 h|A,1,2.1,2.9,4|B,1,1.9,3.1,",
    ],
)
def test_only_the_units_of_a_wide_table_are_units(text):
    found = estimates("DEGRADATION_FIT", grid(text), "rate=fixed; beta=1")
    assert (found["lambda"], found["units"]) == (approx(0.1), 2)


@pytest.mark.parametrize("form", ["高温{}℃", "{}C", "{}度", "S1_{}°C", "1#-{}℃", "{} degC/85%RH"])
def test_temperatures_in_wide_headers(form):
    found = records("TREND_COMPARE", [["time", form.format(70), form.format(90)], *WIDE])
    assert [(each["temperature"], each["rh"]) for each in found] == [
        (t, 85 if "RH" in form else None) for t in (70, 90)
    ]
