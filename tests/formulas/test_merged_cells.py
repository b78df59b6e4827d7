"""Tables as ageing laboratories type them: merged cells, and a column for the limit of quantitation."""

from itertools import pairwise

import pytest

from storelife.formulas import _examples, call
from tests.books import copy_of
from tests.cells import refusal, row, table
from tests.formulas.test_ageing import aged, destroyed

LIVES = [
    ["temperature", "time"],
    *([c, t * 2 ** ((100 - c) / 10)] for c in (80, 90, 100) for t in (31, 52, 77, 90)),
]


def merged(rows, *columns):
    """A value that repeats the one above it is left out."""
    return [
        rows[0],
        *(
            [None if j in columns and cell == above[j] else cell for j, cell in enumerate(each)]
            for above, each in pairwise(rows)
        ),
    ]


@pytest.mark.parametrize(
    ("name", "rows", "columns", "rest"),
    [
        ("DEGRADATION_LIFE", aged(), (0, 3), (20, 50)),
        ("DEGRADATION_LIFE", aged(humid=True), (0, 3), (20, "temperature=50; rh=40")),
        ("DEGRADATION_LIFE", [each[1:] for each in destroyed()], (0, 2), (80, 50)),
        ("ALT_LIFE", LIVES, (0,), ("weibull", 40)),
    ],
)
def test_merged_cells_are_read_as_the_whole_table_and_the_note_says_so(name, rows, columns, rest):
    *found, note = row(name, merged(rows, *columns), *rest)
    assert tuple(found) == tuple(row(name, rows, *rest)[:3])
    assert "as for merged cells" in note


def test_specimens_side_by_side_under_a_merged_temperature():
    long = _examples.compression_set()[1:]
    wide = [["temperature", "time", "A", "B", "C"]]
    wide += [[*long[k][:2], *(each[2] for each in long[k : k + 3])] for k in range(0, len(long), 3)]
    assert table("THERMAL_INDEX", merged(wide, 0), 40)["ti"][:3] == table("THERMAL_INDEX", wide, 40)["ti"][:3]


@pytest.mark.parametrize("column", [0, 1, 3])
@pytest.mark.parametrize("places", [(3,), (45,), (2, 3, 4, 5, 45)])
def test_cells_that_were_only_forgotten_are_still_refused(column, places):
    rows = aged()
    for place in places:
        rows[place][column] = None
    assert "missing" in refusal("DEGRADATION_LIFE", rows, 20, 50)


def test_a_blank_humidity_beside_a_temperature_is_not_taken_from_above():
    rows = merged(aged(humid=True), 0, 3, 4)
    assert "missing" in refusal("DEGRADATION_FIT", rows)


@pytest.mark.parametrize(
    ("rows", "formula"),
    [
        (merged(aged(), 0, 3), "=DEGRADATION_LIFE(A1:D46,20,50)"),
        (merged(LIVES, 0), '=ALT_LIFE(A1:B13,"weibull",40)'),
    ],
)
def test_the_check_sheet_reads_merged_cells_where_their_values_stand(tmp_path, rows, formula):
    assert copy_of(tmp_path, rows, formula).exists()


@pytest.mark.parametrize(("header", "word"), [("LOQ (%)", "<LOQ"), ("检出限", "未检出"), ("LOD", "ND")])
def test_a_limit_of_detection_may_stand_in_a_column(header, word):
    values = [None, None, 0.06, 0.09, 0.11, 0.15, 0.19]
    months, titles = [0, 3, 6, 9, 12, 18, 24], ["Month", "Impurity B (%)"]
    typed = [titles, *([t, y or "<0.05"] for t, y in zip(months, values, strict=True))]
    beside = [[*titles, header], *([t, y or word, 0.05] for t, y in zip(months, values, strict=True))]
    found = table("STABILITY_SHELF_LIFE", beside, "<=0.3")["shelf_life"]
    assert found[0] == table("STABILITY_SHELF_LIFE", typed, "<=0.3")["shelf_life"][0]
    assert f"taken from '{header}'" in table("STABILITY_SHELF_LIFE", beside, "<=0.15")["shelf_life"][-1]
    beside[0][2] = "LOD" if "LOQ" in header else "LOQ"
    assert "Write the limit itself" in refusal("STABILITY_SHELF_LIFE", beside, "<=0.3", "value_column=2")
    x_title, y_title, title = call("STABILITY_SHELF_LIFE", typed, "<=0.3", "show=chart")[0]
    assert (x_title, y_title) == ("Time (months)", "Impurity B (%)")
    assert "2 past a limit of detection" in title


MONTHS, DRYING = (0, 3, 6, 9, 12, 18, 24), (1.1, 1.22, 1.29, 1.43, 1.5, 1.72, 1.88)


def test_loss_on_drying_and_a_unit_named_nd_are_readings():
    pairs = list(zip(MONTHS, DRYING, strict=True))
    for header in ("LOD (%)", "Nd"):
        named, plain = ([["Month", title], *map(list, pairs)] for title in (header, "value"))
        assert call("STABILITY_SHELF_LIFE", named, "<=2.5", "get=shelf_life") == call(
            "STABILITY_SHELF_LIFE", plain, "<=2.5", "get=shelf_life"
        )
    wide = [["time", "NB", "NC", "ND"], *([t, y, 1.1 * y, 1.3 * y] for t, y in pairs)]
    assert call("DEGRADATION_FIT", wide, "get=units") == 3
    beside = [["Month", "value", "LOD (%)"], *([t, "ND" if t < 6 else t / 90, y] for t, y in pairs)]
    assert "Write the limit itself" in refusal("STABILITY_SHELF_LIFE", beside, "<=0.5")


@pytest.mark.parametrize(
    ("readings", "header", "limit"),
    [("Impurity (ppm)", "LOQ", "0.05%"), ("Impurity (%)", "LOQ", "500 ppm"), ("Impurity", "LOQ (ppm)", 500)],
)
def test_a_limit_in_another_unit_is_refused(readings, header, limit):
    rows = [["Month", readings, header], *([t, "<LOQ" if t < 6 else 90 * t, limit] for t in MONTHS)]
    assert "not in the unit" in refusal("STABILITY_SHELF_LIFE", rows, "<=3000")


def test_a_second_merged_grouping_meets_the_guards_against_pooling():
    packs = [["Batch", "Pack", "Month", "Assay"]]
    packs += [
        ["A", pack, t, 100 - speed * t + t % 2 / 9]
        for pack, speed in (("Blister", 0.1), ("Bottle", 0.3))
        for t in MONTHS
    ]
    assert refusal("STABILITY_SHELF_LIFE", merged(packs, 0, 1), ">=95") == refusal(
        "STABILITY_SHELF_LIFE", packs, ">=95"
    )
    lots = [
        ["Lot", *LIVES[0]],
        *([lot, c, t * factor] for lot, factor in (("A", 1), ("B", 9)) for c, t in LIVES[1:]),
    ]
    for rows in (lots, merged(lots, 0, 1)):
        assert row("ALT_LIFE", rows, "weibull", 40)[3].startswith("Do not use")


def test_rows_added_under_the_last_block_are_not_taken_into_it():
    rows = merged([each[1:] for each in destroyed()], 0, 2) + [[None, 100.0, None]] * 5
    assert "time is missing" in refusal("THERMAL_INDEX", rows, 80)


def test_screening_reads_merged_units():
    rows = [
        ["unit", "time", "R"],
        *([u, t, 1 + k * y] for k, u in enumerate("AB", 1) for t, y in zip(MONTHS, DRYING, strict=True)),
    ]
    limits = [["parameter", "upper"], ["R", 9]]
    whole, filled = (call("SENSITIVE_PARAMETERS", each, limits)[1] for each in (rows, merged(rows, 0)))
    assert filled[:-1] == whole[:-1]
    assert "as for merged cells" in filled[-1]
