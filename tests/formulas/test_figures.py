"""What show= gives: every point of a chart is data, model, bound or answer."""

import numpy as np
import pytest

from storelife.formulas import _examples as examples
from storelife.formulas import call
from storelife.formulas import internal as layouts

K = 8.617333262e-5


def series(layout, *arguments):
    _, *rows = call(*arguments)
    assert len(rows) == layout.height - 1
    ends = np.cumsum([slot.size for slot in layout.slots])
    return {
        slot.key: (
            list(dict.fromkeys((x, y) for x, y, _ in rows[end - slot.size : end])),
            rows[end - slot.size][2],
        )
        for slot, end in zip(layout.slots, ends, strict=True)
    }


def test_life_against_temperature_has_the_data_on_a_scale_of_inverse_kelvin():
    rows = [
        ["time", "status", "temp"],
        [900, "F", 80],
        [1100, "F", 80],
        [2000, "S", 80],
        [300, "F", 100],
        [450, "F", 100],
    ]
    drawn = series(layouts.AGAINST_STRESS, "ALT_LIFE", rows, "weibull", 25, "p=0.1; sides=lower; show=chart")
    ticks = {
        name: points[0][0] for key, (points, name) in drawn.items() if key.startswith("tick") and name.strip()
    }
    assert ticks.keys() == {"25", "80", "100"}
    inverse = [1 / (celsius + 273.15) for celsius in (25, 80, 100)]
    share = (ticks["80"] - ticks["25"]) / (ticks["100"] - ticks["25"])
    assert share == pytest.approx((inverse[1] - inverse[0]) / (inverse[2] - inverse[0]), rel=1e-5)
    assert set(drawn["failures"][0]) == {
        (ticks["80"], 900),
        (ticks["80"], 1100),
        (ticks["100"], 300),
        (ticks["100"], 450),
    }
    assert drawn["suspended"][0] == [(ticks["80"], 2000)]
    life, lower, *_ = call("ALT_LIFE", rows, "weibull", 25, "p=0.1; sides=lower")[0]
    for key, value in (("answer", life), ("line", life), ("bound", lower), ("lower", lower)):
        assert drawn[key][0][0] == pytest.approx((ticks["25"], value), rel=1e-5)
    # What is absent lies under the answer.
    assert drawn["upper"][0] == drawn["peck"][0] == drawn["answer"][0]


def test_an_answer_says_how_far_it_extrapolates():
    ea = call("DEGRADATION_FIT", examples.gyro_drift(), "get=ea_ev")
    said = call("DEGRADATION_LIFE", examples.gyro_drift(), -0.6, 25, "show=extrapolation")
    assert "from 70 °C" in said
    assert f"{np.exp(ea / K * (1 / 298.15 - 1 / 343.15)):.3g} times" in said
    factor = np.exp(0.7 / K * (1 / 298.15 - 1 / 353.15))
    rows = [["time", "temp"], [900, 80], [1100, 80], [300, 100], [450, 100]]
    assert f"80 °C, the mildest level that showed ageing, where it is {factor:.3g} times" in call(
        "ALT_LIFE", rows, "weibull", 25, "ea=0.7; show=extrapolation"
    )


def test_a_far_limit_does_not_squash_the_readings():
    values = [row[examples.gyro_drift()[0].index("value")] for row in examples.gyro_drift()[1:]]
    drawn = series(
        layouts.READINGS, "DEGRADATION_LIFE", examples.gyro_drift(), 50, 25, "bounds=none; show=readings"
    )
    heights = [y for points, _ in drawn.values() for _, y in points]
    assert (min(heights), max(heights)) == pytest.approx((min(values), max(values)))
    assert [drawn[f"line {k}"][1].strip() for k in range(4)] == ["70 °C", "85 °C", "100 °C", ""]


def test_the_bound_of_a_stability_study_meets_the_limit_at_the_shelf_life():
    drawn = series(layouts.SHELF_LIFE, "STABILITY_SHELF_LIFE", examples.potency(), 95, "show=chart")
    life = call("STABILITY_SHELF_LIFE", examples.potency(), 95, "get=shelf_life")
    assert drawn["answer"][0] == [pytest.approx((life, 95), rel=1e-5)]
    assert np.interp(life, *np.transpose(drawn["bound"][0])) == pytest.approx(95, abs=1e-3)


def test_a_dated_log_is_drawn_against_its_dates_and_keeps_its_extremes():
    days = np.datetime64("2025-01-01") + np.arange(1000)
    rows = [["date", "temp"], *([str(day), 20 + 15 * (k == 333) + k % 3] for k, day in enumerate(days))]
    log = series(layouts.LOG, "EQUIVALENT_STORAGE", rows, 0.6, "show=chart")["log"][0]
    # 1 January 2025 is day 45658 in a spreadsheet.
    assert max(log, key=lambda point: point[1]) == (45658 + 333, 35)
    rows = [["duration (d)", "temp"], [100, 20], [100, 20]]
    used = series(
        layouts.LIFE_USED, "EQUIVALENT_STORAGE", rows, 0.6, "reference_temp=20; life=1000; show=used"
    )
    assert used["answer"] == ([(200, 20)], "20 %")
