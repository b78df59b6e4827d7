"""Nothing here runs Excel. It runs the add-in's VBA in an interpreter."""

import math
import re
import sys
from datetime import datetime
from pathlib import Path

import pytest
from lxml import etree
from pyopenvba.interpreter._objects import VBAObject, member

from storelife.formulas import FUNCTIONS, CellError, call
from storelife_addin._excel import setup
from storelife_addin._hosts import basic_text
from storelife_workbooks import KINDS, WorkbookError
from storelife_workbooks._xlsx.addresses import Area, column_letters
from tests.addin import vba_host
from tests.books import parts, values

PYTHON = "C:\\Users\\张 三 O'Neil & Co (100%)\\venv\\Scripts\\python.exe"
# The reserved identifiers of [MS-VBAL], section 3.3.5.2.
RESERVED = """
abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur cdate cdbl cdec cdecl
cint circle clng clnglng clngptr close const csng cstr currency cvar cverr date debug decimal declare dim do doevents
double each else elseif empty end endif enum eqv erase event exit false fix for friend function get global gosub goto
if imp implements in input inputb int integer is lbound len lenb let like lineinput lock long longlong longptr loop
lset me mod new next not nothing null on open option optional or paramarray preserve print private pset public put
raiseevent redim rem resume return rset scale seek select set sgn shared single spc static stop string sub tab then
to true type typeof ubound unlock until variant wend while with withevents write xor
"""


@pytest.fixture(scope="module")
def xlam(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "storelife.xlam"
    path.write_bytes(setup.addin(PYTHON))
    return path


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setenv("LOCALAPPDATA", str(tmp_path_factory.mktemp("state")))
        yield vba_host.com_server(monkeypatch)


@pytest.fixture
def excel(xlam, server):
    return vba_host.excel(xlam, server)


def evaluate(app, name, *arguments):
    """Ranges are put on the sheet, and reach the VBA as Range objects."""
    written = []
    for k, value in enumerate(arguments):
        if isinstance(value, list):
            area = Area.cell("", 1, 10 * k + 1).sized(len(value), len(value[0]))
            lines = (
                f'Range("{column_letters(c)}{r}").Value = {literal(value[r - 1][c - area.left])}'
                for r, c in area.cells()
            )
            app.add_module(f"Sub Fill{k}()\n" + "\n".join(lines) + "\nEnd Sub", name=f"Filler{k}")
            app.run(f"Fill{k}")
            written.append(f'Range("{area.local()}")')
        else:
            written.append("" if value is ... else literal(value))
    return result(app, f"{name}({', '.join(written)})")


def result(app, expression):
    app.add_module(f"Sub Ask()\nStandIn.Activate Array({expression})\nEnd Sub", name="Asking")
    app.run("Ask")
    host = app.evaluate("StandIn")
    return vba_host.as_cells(vba_host.marshalled(host.commands.pop())[0])


def literal(value):
    if isinstance(value, datetime):
        return f"DateSerial({value.year}, {value.month}, {value.day})"
    if isinstance(value, CellError):
        return "CVErr(2042)"
    return (
        "Empty"
        if value is None
        else basic_text(value)
        if isinstance(value, str)
        else str(value)
        if isinstance(value, bool)
        else f"CDbl({value!r})"
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_example_runs_through_the_vba_and_xlwings(excel, name):
    expected = call(name, *FUNCTIONS[name].example())
    if isinstance(expected, list):
        expected = [["" if cell is None else cell for cell in row] for row in expected]
    assert evaluate(excel[0], name, *FUNCTIONS[name].example()) == expected


@pytest.mark.parametrize("name", [name for name, each in FUNCTIONS.items() if each.arguments])
def test_bad_input_is_a_real_error_value(excel, name):
    found = evaluate(excel[0], name, "nonsense")
    assert str(found[0][0] if FUNCTIONS[name].shape != "number" else found) == "#VALUE!"
    assert isinstance(found, CellError) or (isinstance(found[0][0], CellError) and len(found[0][1]) > 20)


def test_an_error_cell_is_reported_and_not_taken_for_a_blank(excel):
    ((error, message),) = evaluate(excel[0], "DN_FIT", [[1], [CellError("#N/A")], [3]])
    assert (str(error), "row 2, column 1" in message) == ("#N/A", True)
    assert "#SPILL!" in result(excel[0], "DN_FIT(Array(1#, CVErr(2045), 3#))")[0][1]


def test_omitted_and_blank_arguments_booleans_dates_and_whole_columns(excel):
    app, _ = excel
    assert evaluate(app, "DEVIATION_DEGREE", [[1], [2], [3]], ..., 5) == 1562.5
    assert result(app, 'DEVIATION_DEGREE(Range("A:A"), Range("Z1"), 5)') == 1562.5
    assert evaluate(
        app, "LIFE_FIT", [["time", "failed"], [10, True], [30, False]], "exponential", "get=mean"
    ) == pytest.approx(40)
    log = [["time", "temperature"], [datetime(2024, 2, 1), 20], [datetime(2024, 3, 1), 20]]
    assert evaluate(app, "EQUIVALENT_STORAGE", log, 0.6, "get=duration") == 29


def test_a_server_that_does_not_start_is_an_error_that_points_to_the_doctor(excel):
    app, host = excel
    host.refusal = "Could not create Python process."
    ((error, message),) = result(app, "DN_FIT(1)")
    assert (str(error), "storelife doctor" in message, host.refusal in message) == ("#VALUE!", True, True)


def test_no_workbook_can_choose_the_interpreter_the_modules_or_the_command(excel, xlam, tmp_path):
    app, host = excel
    for name in ("myaddin", "xlwings", "storelife"):
        (tmp_path / f"{name}.conf").write_text('"INTERPRETER_WIN","evil.exe"')
    app.add_module(
        'Sub Plant()\nWorkbooks.Add\nFor Each n In Array("myaddin.conf", "xlwings.conf", "storelife.conf", "evil.py")\n'
        'Set s = Worksheets.Add\ns.Name = n\ns.Range("A1").Value = '
        '"INTERPRETER_WIN"\ns.Range("B1").Value = "evil.exe"\nNext\n'
        f"ActiveWorkbook.SaveAs {basic_text(str(tmp_path / 'a&evil;.xlsx'))}\nEnd Sub",
        name="Hostile",
    )
    app.run("Plant")
    assert result(app, "PREDICTION_ACCURACY(1, 2)") == 0.5
    assert host.commands == [f'"{PYTHON}" -E -P -m storelife_addin._excel.server $(CLSID)']
    assert re.fullmatch(
        re.escape(PYTHON.removesuffix("python.exe")) + r"xlwings\d\d-[\d.]+\.dll", *host.libraries
    )
    assert host.server.calls == [("storelife_addin.udfs", "PREDICTION_ACCURACY")]
    code = {name: re.sub(r"(?m)^\s*'.*", "", text) for name, text in vba_host.modules(xlam).items()}
    assert not re.search(
        r"(?i)GetConfig|RunPython|cmd\.exe|Shell|Environ|ActiveWorkbook",
        code["ThisWorkbook"] + code["StorelifeFunctions"],
    )
    assert [name for name, text in code.items() if "Declare" in text] == ["ThisWorkbook"]


@pytest.mark.parametrize(
    "python",
    [
        'C:\\a"b\\python.exe',
        "C:\\$(Environment:X)\\python.exe",
        "python.exe",
        "C:\\x\\WindowsApps\\python.exe",
    ],
)
def test_a_path_that_the_dll_would_reinterpret_or_the_stores_python_is_refused(python):
    with pytest.raises(WorkbookError):
        setup.addin(python)


def test_every_function_is_described_to_the_wizard(excel):
    app, host = excel
    app.run("ThisWorkbook.Workbook_Open")
    assert host.described == {
        name: (each.help, f"storelife: {each.category}", tuple(a.help for a in each.arguments))
        for name, each in FUNCTIONS.items()
    }
    assert (
        max(len(text) for help, _, arguments in host.described.values() for text in (help, *arguments)) <= 255
    )


def test_names_are_legal_in_vba_and_are_not_cells(xlam):
    code = "\n".join(vba_host.modules(xlam).values())
    assert code.isascii()
    assert max(map(len, code.splitlines())) < 1023
    assert not re.search(r"( _\n.*){24}", code)
    for procedure in re.findall(
        r"(?ms)^(?:Public|Private) (?:Function|Sub) (\w+)\((.*?)^End (?:Function|Sub)", code
    ):
        names = [
            name.lower()
            for name in (procedure[0], *re.findall(r"(\w+) As ", re.sub(r'"[^"]*"', "", procedure[1])))
        ]
        assert len(set(names)) == len(names), names
        assert not set(names) & set(RESERVED.split()), names
    for name in FUNCTIONS:
        assert not re.fullmatch(r"[A-Z]{1,3}\d+|R\d*C?\d*|C\d*", name)


class Control(VBAObject):
    def __init__(self, tag):
        self.tag = tag

    @member
    def Tag(self):
        return self.tag


def test_the_ribbon_writes_a_template_and_its_reviewers_copy(excel, xlam, tmp_path):
    app, host = excel
    ribbon = etree.fromstring(parts(xlam)["customUI/customUI.xml"])
    buttons = list(ribbon.iter("{*}button"))
    assert {button.get("tag") for button in buttons} == {
        None,
        *(f"{kind} {lang}" for kind in KINDS for lang in ("en", "zh")),
    }
    for button in buttons:
        assert (
            f"Public Sub {button.get('onAction')}(control As IRibbonControl)"
            in vba_host.modules(xlam)["StorelifeRibbon"]
        )
    host.answer = str(tmp_path / "新 & 'x'.xlsx")
    app.run("StorelifeNew", Control("zero-failure zh"))
    assert (values(host.answer)["A1"], app.evaluate("ActiveWorkbook.FullName")) == ("无失效试验", host.answer)
    assert {f"{name}(" for name in FUNCTIONS} <= host.entered
    app.add_module('Sub Enter()\nRange("B7").Value = 3\nRange("B8").Value = 100\nEnd Sub', name="Typing")
    app.run("Enter")
    host.answer = str(tmp_path / "copy.xlsx")
    app.run("StorelifeReview", Control(""))
    assert values(host.answer, "结论")["A4"].startswith("3 个样本经 100 h 无失效")
    assert values(host.answer, "核对")["A3"].startswith("PASS")


def test_import_data_asks_until_the_file_is_read(excel, tmp_path):
    app, host = excel
    source = tmp_path / "数据 & 'x'.csv"
    source.write_text("time,status\n100,2\n300,2\n2000,1\n")
    host.opened, host.answer = str(source), str(tmp_path / "life.xlsx")
    host.typed, host.prompts = ["failed=2; distribution=exponential"], []
    app.run("StorelifeImport", Control("life zh"))
    assert ["failed=2" in host.prompts[0], "样本数：3" in host.prompts[1], len(host.prompts)] == [
        True,
        True,
        2,
    ]
    assert app.evaluate("ActiveWorkbook.FullName") == host.answer
    assert pytest.approx(1200) in values(host.answer).values()

    host.answer, host.typed = str(tmp_path / "cancelled.xlsx"), [""]
    app.run("StorelifeImport", Control("life en"))
    assert not Path(host.answer).exists()


@pytest.mark.parametrize(
    ("link", "ours"),
    [
        ("C:\\Users\\x\\XLSTART\\StoreLife.xlam", True),
        ("storelife.xlam", True),
        ("C:\\notstorelife.xlam", False),
        ("C:\\prices.xlsx", False),
    ],
)
def test_repair_touches_only_links_to_the_add_in(excel, link, ours):
    assert excel[0].run("StorelifeRibbon.IsOurs", link) is ours


def test_install_and_uninstall_touch_only_our_file(tmp_path, monkeypatch):
    monkeypatch.setenv("APPDATA", str(tmp_path))
    folder = tmp_path / "Microsoft" / "Excel" / "XLSTART"
    assert next(setup.examine(None)).remedy == "Run: storelife install excel"
    setup.install(None)
    (folder / "PERSONAL.XLSB").write_text("mine")
    setup.install(None)
    assert [finding.remedy for finding in setup.examine(None)][:3] == [""] * 3
    assert sys.executable in parts(folder / "storelife.xlam")["docProps/core.xml"].decode()
    setup.uninstall(None)
    assert [path.name for path in folder.iterdir()] == ["PERSONAL.XLSB"]
    (folder / "storelife.xlam").write_text("someone else's")
    for action in (setup.install, setup.uninstall):
        with pytest.raises(WorkbookError, match="not storelife's add-in"):
            action(None)


def macro(app, text):
    app.add_module(f"Sub Act()\n{text}\nEnd Sub", name="Acting")
    app.run("Act")


def test_a_flat_array_is_a_row(excel):
    app, _ = excel
    macro(app, 'Range("A1").Value = 60\nRange("A2").Value = 85')
    found = result(app, 'ARRHENIUS_AF(Array(0.5, 0.7, 0.9), 25, Range("A1:A2"))')
    assert found == [
        pytest.approx([math.exp(ea / 8.617333262e-5 * (1 / 298.15 - 1 / kelvin)) for ea in (0.5, 0.7, 0.9)])
        for kelvin in (333.15, 358.15)
    ]


def test_currency_cells_are_not_rounded(excel):
    app, _ = excel
    filled = "".join(f'Range("A{k}").Value = {0.00011 * k:.5f}\n' for k in (1, 2, 3))
    macro(app, filled + 'Range("A1:A3").NumberFormat = "$#,##0.00"')
    assert app.evaluate('TypeName(Range("A1").Value)') == "Currency"
    assert result(app, 'DEVIATION_DEGREE(Range("A1:A3"), , 0.00055)') == pytest.approx(1562.5)
    assert result(app, 'PREDICTION_ACCURACY(Range("A1"), 0.00022)') == pytest.approx(0.5)


def test_formulas_that_did_not_bind_are_entered_again(excel):
    app, host = excel
    host.replacing = True
    macro(app, 'Range("A1").Formula = "=NOT_OURS(1)"\nRange("A2").Value = "_xludf.DN_FIT( is text"')
    assert app.evaluate("NeedsRebinding(ActiveWorkbook)") is False
    macro(app, 'Range("A3").Formula = "=IF(TRUE,#NAME?,_xludf.DN_FIT(1))"')
    assert app.evaluate("NeedsRebinding(ActiveWorkbook)") is True
    app.run("StorelifeRepair", Control(""))
    assert "entered again. Links repaired: 0" in app.dialogs[-1][1]
    assert app.evaluate('Range("A3").Formula') == "=IF(TRUE,#NAME?,DN_FIT(1))"
    assert app.evaluate('Range("A2").Value') == "_xludf.DN_FIT( is text"


@pytest.mark.parametrize(
    ("chosen", "said"),
    [("https://cloud.example/a.xlsx", "web address"), ("C:\\other\\{}", "of that name is open")],
)
def test_a_name_that_excel_could_not_open_is_refused_plainly(excel, chosen, said):
    app, host = excel
    host.answer = chosen.format(app.evaluate("ActiveWorkbook.Name"))
    app.run("StorelifeNew", Control("life en"))
    assert (said in app.dialogs[-1][1], host.server.calls) == (True, [])


def test_every_ribbon_macro_has_a_handler_and_help_is_opened_by_excel(excel, xlam, tmp_path, monkeypatch):
    macros = re.findall(r"(?ms)^Public Sub .*?^End Sub", vba_host.modules(xlam)["StorelifeRibbon"])
    assert [("On Error GoTo failed" in each) for each in macros] == [True] * 5
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    excel[0].run("StorelifeHelp", Control(""))
    assert "DN_FIT" in Path(*excel[1].followed).read_text(encoding="utf-8")


def test_a_killed_server_is_replaced_within_the_same_call(excel):
    app, host = excel
    for generation in ("", " 1", " 2"):
        assert result(app, "PREDICTION_ACCURACY(1, 2)") == 0.5
        host.dead.append(host.commands[-1])
        assert host.dead[-1].endswith(f"$(CLSID){generation}")
