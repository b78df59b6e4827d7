import math
import re
from datetime import datetime

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from storelife.formulas._examples import lamps
from storelife_workbooks import calculate
from tests.books import MU, NU, edited, invalid, lamp_book, parts, rewritten, values, written

approx = pytest.approx
SHEET = "xl/worksheets/sheet1.xml"


def computed(path):
    found = calculate(path, path)
    return values(path), found.problems


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('=DN_FIT(A1:A112,"get=mu")', MU),
        ('=dn_fit($A:$A,"get="&"nu")', NU),
        ("=ROUND(INDEX(DN_FIT('灯泡 1'!A2:A999),2,2),2)*2", 13.22),
        ('=VLOOKUP("nu",DN_FIT(A1:A112),2,FALSE)', NU),
        ('=DN_FIT(A2:A112*2,"get=mu")', 2 * MU),
        ('=DN_FIT(IF(ISNUMBER(A1:A200),A1:A200,""),"get=mu")', MU),
        ('=DN_FIT(OFFSET(A1,0,0,COUNTA(A:A),1),"get=mu")', MU),
        ('=DN_FIT(A1:INDEX(A:A,112),"get=mu")', MU),
        ('=[1]!DN_FIT(A1:A112,"get=mu")', MU),
        ("='C:\\Users\\张 三\\XLSTART\\storelife.xlam'!DN_FIT(A1:A112,\"get=mu\")", MU),
        ('=_xludf.DN_FIT(A1:A112,"get=mu")', MU),
        ("=DEVIATION_DEGREE({1;2;3},,5)", 1562.5),
        ("=DEVIATION_DEGREE({1;2;3},Z9,5)", 1562.5),
        ("=DEVIATION_DEGREE({1;2;3},0,5)", 1600),
        ('=IFERROR(DN_DIST(-1,1,1),"caught")', "caught"),
        ('=SUM(DN_DIST({0,0},1,1,"reliability"))', 2),
        # The engine gets each of the rest wrong when left to itself.
        ("=SUMPRODUCT(--ISNUMBER(A1:A200))", 111),
        ("=SUMPRODUCT(LN(A2:A3))", math.log(1.17 * 1.21)),
        ("=SUMPRODUCT(ROW(A1:A4))", 10),
        ("=SUMPRODUCT(1/COUNTIF(A32:A34,A32:A34))", 2),
        ("=SUMPRODUCT(LEN(A1:A2))", 12),
        ('="x"&0.1*3', "x0.3"),
        ("=IF(0.3-0.1>=0.2,1,0)+IF(Z9=Z8,2,0)+SUMPRODUCT(--(A2:A4*10=12.1))", 4),
        ("=FLOOR(0.7,0.1)+CEILING(-2.5,2)", -1.3),
        ('=TEXT(0.000012345,"0.00E+00")&TEXT(125,"0.0E+0")', "1.23E-051.3E+2"),
    ],
)
def test_formulas(tmp_path, formula, expected):
    found, problems = computed(lamp_book(tmp_path / "a.xlsx", {"C1": formula}, "灯泡 1"))
    assert (found["C1"], problems) == (approx(expected), [])


def test_a_table_spills_and_native_formulas_follow_it(tmp_path):
    path = lamp_book(
        tmp_path / "a.xlsx",
        {"B1": "=E2*2", "B2": "=SUM(E2:E3)", "B3": "=ROWS(_xlfn.ANCHORARRAY(D1))", "D1": "=DN_FIT(A1:A112)"},
    )
    faults = invalid(path)  # openpyxl's own
    found, _ = computed(path)
    assert [found[cell] for cell in ("B1", "B2", "B3", "D2", "E10")] == approx(
        [2 * MU, MU + NU, 10, "mu", 111]
    )
    assert openpyxl.load_workbook(path).active["D1"].value.ref == "D1:H10"
    assert invalid(path) == faults
    before = path.read_bytes()
    calculate(path, path)
    assert path.read_bytes() == before


def test_a_spill_never_overwrites(tmp_path):
    found, problems = computed(
        lamp_book(
            tmp_path / "a.xlsx",
            {
                "C1": "=DN_FIT(A1:A112)",
                "E5": "mine",
                "J1": '=LIFE_QUANTILE(A1:A112,"exponential",0.5)',
                "K1": "hours",
            },
        )
    )
    assert (found["E5"], found["K1"], found["J1"], "D2" in found) == (
        "mine",
        "hours",
        approx(MU * math.log(2)),
        False,
    )
    assert "C1: #SPILL!" in problems[0]
    assert "E5 is in the way" in problems[0]


def test_a_fixed_array_is_padded_or_cut_as_excel_does(tmp_path):
    found, _ = computed(lamp_book(tmp_path / "a.xlsx", {"C1": ArrayFormula("C1:H2", "=DN_FIT(A1:A112)")}))
    assert (found["D2"], found["H2"], "C3" in found) == (approx(MU), "#N/A", False)


def test_a_dynamic_array_shrinks_and_grows(tmp_path):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_column("A1", [1, 2, 3])
        sheet.write_dynamic_array_formula("C1:G9", "=LIFE_POINTS(A1:A9)")

    path = written(tmp_path / "a.xlsx", fill)
    assert max(int(cell[1:]) for cell in computed(path)[0]) == 4
    assert computed(edited(path, path, "Sheet1", {"A4": 4.0, "A5": 5.0}))[0]["C6"] == 5


def test_an_error_has_its_message_beside_it_and_gives_way_when_mended(tmp_path):
    path = lamp_book(tmp_path / "a.xlsx", {"A5": "oops", "C1": "=DN_FIT(A1:A112)"})
    found, problems = computed(path)
    assert found["C1"] == "#VALUE!"
    assert "row 5, column 1" in found["D1"]
    assert problems == [f"Sheet1!C1: #VALUE! {found['D1']}"]
    assert computed(edited(path, path, "Sheet1", {"A5": 1.31}))[0]["D2"] == approx(MU)


def test_names_tables_shared_strings_and_other_sheets(tmp_path):
    def fill(book):
        out, data = book.add_worksheet("Out"), book.add_worksheet("Jo's 数据")
        data.merge_range("A1:C1", "A merged title", book.add_format())
        data.add_table(
            "A3:B114",
            {
                "name": "Lamps",
                "columns": [{"header": "time (h)"}, {"header": "twice", "formula": "=[@[time (h)]]*2"}],
                "data": lamps()[1:],
            },
        )
        book.define_name("lives", "='Jo''s 数据'!$A$1:$A$200")
        book.define_name("Out!wanted", '="get=mu"')
        book.define_name("fitted", '=DN_FIT(lives,"get=nu")')
        out.write_column(
            "A1",
            [
                "=DN_FIT(lives,wanted)",
                "=DN_FIT(Lamps[twice],wanted)",
                "=DN_FIT(Lamps[[#All],[time (h)]],wanted)",
                "=fitted",
                "=SUM(Lamps)",
            ],
        )

    found, problems = computed(written(tmp_path / "a.xlsx", fill))
    assert (list(found.values()), problems) == (approx([MU, 2 * MU, MU, NU, 333 * MU]), [])


def test_shared_formulas_inline_strings_prefixes_and_rows_without_addresses(tmp_path):
    xml = """<x:worksheet xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><x:sheetData>
    <x:row><x:c><x:v>1</x:v></x:c><x:c><x:f t="shared" si="0" ref="B1:B2">LIFE_DIST(A1,$C$1,1)</x:f></x:c>
    <x:c t="inlineStr"><x:is><x:r><x:t>expo</x:t></x:r><x:r><x:t>nential</x:t></x:r></x:is></x:c></x:row>
    <x:row><x:c><x:v>2</x:v></x:c><x:c><x:f t="shared" si="0"/><x:v>99</x:v></x:c></x:row>
    </x:sheetData></x:worksheet>"""
    found, _ = computed(rewritten(lamp_book(tmp_path / "a.xlsx", {}), tmp_path / "b.xlsx", {SHEET: xml}))
    assert (found["B1"], found["B2"]) == approx((1 - math.exp(-1), 1 - math.exp(-2)))


@pytest.mark.parametrize("in_1904", [False, True])
def test_dates_in_either_system(tmp_path, in_1904):
    def fill(book):
        sheet = book.add_worksheet()
        for row, cells in enumerate(
            [["time", "temperature"], *([datetime(2024, 1, day), 20] for day in (1, 2, 3, 4, 30))]
        ):
            sheet.write_row(row, 0, cells)
        sheet.write("D1", "=EQUIVALENT_STORAGE(A1:B6,0.6)")

    found, _ = computed(
        written(tmp_path / "a.xlsx", fill, date_1904=in_1904, default_date_format="yyyy-mm-dd")
    )
    assert found["E4"] == 29
    assert "from 2024-01-04" in found["H2"]


def test_only_cached_values_change(tmp_path):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_column("A1", [1, 2, 6], book.add_format({"bold": True}))
        sheet.write_formula("C1", '=DN_FIT(A1:A3,"get=mu")', None, 777)
        sheet.write_comment("A1", "mine")
        sheet.insert_textbox("E1", "a box")
        sheet.add_sparkline("B1", {"range": "A1:A3"})
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Sheet1!A1:A3"})
        sheet.insert_chart("E9", chart)
        book.add_worksheet().write("A1", "untouched")

    before = parts(path := written(tmp_path / "a.xlsm", fill))
    calculate(path, tmp_path / "b.xlsm")
    after = parts(tmp_path / "b.xlsm")
    assert list(after) == list(before)
    assert parts(path) == before
    (mean,) = re.findall(rb"</f><v>([^<]*)", after[SHEET])
    assert float(mean) == approx(3)
    assert after == before | {SHEET: before[SHEET].replace(b"777", mean)}


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("=CUBEVALUE(1)", "CUBEVALUE"),
        ("=IFERROR(MYMACRO(1),5)", "MYMACRO"),
        ("=[2]Other!A1", "another workbook"),
        ("=C1+1", "circular"),
        ("=nothing", "not defined"),
        ("=A2:A4*2", "several values"),
        ("=DN_FITT(1)", "Did you mean DN_FIT?"),
    ],
)
def test_what_the_engine_cannot_compute_is_named_and_nothing_rests_on_it(tmp_path, formula, words):
    path = lamp_book(
        tmp_path / "a.xlsx",
        {"C1": formula, "C2": "=IFERROR(C1,1)", "C3": "=DN_DIST(1,C2,1)", "E1": '=DN_FIT(A1:A112,"get=mu")'},
    )
    stale = rewritten(
        path, tmp_path / "b.xlsx", {SHEET: lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>42</v>", xml)}
    )
    found, problems = computed(stale)
    assert [problem.split()[0] for problem in problems] == ["Sheet1!C1", "Sheet1!C2", "Sheet1!C3"]
    assert words in problems[0]
    assert (found["C2"], found["C3"], found["E1"]) == ("#N/A", "#N/A", approx(MU))


def test_a_users_text_in_a_result_stays_text(tmp_path):
    def fill(book):
        sheet = book.add_worksheet()
        for cell, value in {
            "A1": "=1+1 <&_x0041_",
            "A2": 1,
            "A3": 2,
            "C1": "=1+1 <&_x0041_",
            "E1": 5,
        }.items():
            (sheet.write_string if isinstance(value, str) else sheet.write)(cell, value)
        sheet.write("G1", "=SENSITIVE_PARAMETERS(A1:A3,C1:E1)")

    computed(path := written(tmp_path / "a.xlsx", fill))
    assert b'<c r="G2" t="str"><v>=1+1 &lt;&amp;_x005F_x0041_</v>' in parts(path)[SHEET]


def test_hours_and_minutes_are_not_taken_for_hours(tmp_path):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_column("A1", [1.25, 2.5], book.add_format({"num_format": "[h]:mm"}))
        sheet.write("C1", "=DN_FIT(A1:A2)")

    assert "'30:00' is hours and minutes" in computed(written(tmp_path / "a.xlsx", fill))[1][0]


def test_the_same_text_means_each_cells_own_row_and_sheet(tmp_path):
    def fill(book):
        book.define_name("beside", "=One!$A1")
        for name, factor in (("One", 1), ("Two", 10)):
            sheet = book.add_worksheet(name)
            sheet.write_column("A1", [2 * factor, 3 * factor])
            for row in (1, 2):
                sheet.write_row(
                    f"B{row}", ["=ABS(beside)+SUM($A$1:$A$2)", "=ABS(_xlfn.SINGLE($A$1:$A$2))", "=ABS(ROW())"]
                )

    assert calculate(written(tmp_path / "a.xlsx", fill), tmp_path / "b.xlsx").problems == []
    assert list(values(tmp_path / "b.xlsx", "One").values()) == [2, 7, 2, 1, 3, 8, 3, 2]
    assert list(values(tmp_path / "b.xlsx", "Two").values()) == [20, 52, 20, 1, 30, 53, 30, 2]


@pytest.mark.parametrize("total", ['=SUM(INDIRECT("L1:M1"))', "=SUM(OFFSET(K1,0,1,1,2))"])
def test_a_range_sees_columns_that_are_filled_after_it_is_first_read(tmp_path, total):
    cells = {
        "J1": total,
        "L1": "=1+1",
        "M1": "=L1*5",
        "C1": "=MAX(E1:F3)",
        "D1": '=DN_FIT(A1:A112,"bounds=none")',
    }
    assert calculate(lamp_book(tmp_path / "a.xlsx", cells), tmp_path / "b.xlsx").problems == []
    found = values(tmp_path / "b.xlsx")
    assert (found["J1"], found["C1"]) == (12, approx(MU))
