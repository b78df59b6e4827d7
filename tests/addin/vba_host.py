"""Runs the VBA of a built add-in without Excel, through xlwings' real call path into our functions.

pyOpenVBA interprets the VBA. Only xlwings' DLL and COM's marshalling are stood in for.
"""

import ctypes
import importlib
import re
import sys
from datetime import UTC, datetime
from unittest.mock import MagicMock

import pyopenvba
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import VBAObject, method

from storelife.formulas import CellError

ERRORS = {2007: "#DIV/0!", 2015: "#VALUE!", 2036: "#NUM!", 2042: "#N/A"}
PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com "
    "win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)


def com_server(monkeypatch):
    """xlwings as it is on Windows."""
    for name in PYWIN32.split():
        parent, _, child = name.rpartition(".")
        monkeypatch.setitem(sys.modules, name, getattr(sys.modules[parent], child) if parent else MagicMock())
    for name in ("CDispatch", "DispatchBaseClass"):
        setattr(sys.modules["win32com.client"], name, type(name, (), {}))
    sys.modules["pywintypes"].TimeType = datetime
    sys.modules["pywintypes"].com_error = type("com_error", (Exception,), {})
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    sys.modules["pythoncom"].__file__ = "pythoncom.dll"
    for name in ("windll", "oledll", "PyDLL"):
        monkeypatch.setattr(ctypes, name, MagicMock(), raising=False)
    xlwings = importlib.import_module("xlwings")
    windows, udfs, server = (
        importlib.import_module(f"xlwings.{name}") for name in ("_xlwindows", "udfs", "com_server")
    )
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    monkeypatch.setattr(xlwings.engines, "active", xlwings.engines["excel"])
    monkeypatch.setattr(xlwings, "func", udfs.xlfunc)
    monkeypatch.setattr(xlwings, "arg", udfs.xlarg)
    return server.XLPython()


def marshalled(value):
    """As pywin32 hands a VARIANT to Python."""
    if isinstance(value, vba.VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]
        if len(spans) == 1:
            return tuple(marshalled(value.get([i])) for i in spans[0])
        return tuple(tuple(marshalled(value.get([i, j])) for j in spans[1]) for i in spans[0])
    if isinstance(value, vba.VBAErrorValue):
        return 0x800A0000 + value.number - 2**32
    if isinstance(value, vba.VBADate):
        return value.to_datetime().replace(tzinfo=UTC)
    return None if value is vba.EMPTY else int(value) if isinstance(value, vba.VBAInt) else value


def variant(value):
    if not isinstance(value, list | tuple):
        return value
    if not isinstance(value[0], list | tuple):
        return vba.VBAArray([(0, len(value) - 1)], items=list(value))
    return vba.VBAArray(
        [(0, len(value) - 1), (0, len(value[0]) - 1)],
        items=[cell for column in zip(*value, strict=True) for cell in column],
    )


def as_cells(value):
    if isinstance(value, tuple):
        return [list(map(as_cells, row)) for row in (value if isinstance(value[0], tuple) else [value])]
    return CellError(ERRORS[value + 2**32 - 0x800A0000]) if type(value) is int and value < -(2**30) else value


class Server(VBAObject):
    def __init__(self, real):
        self.real, self.calls = real, []

    @method
    def CallUDF(self, script, fname, args):
        """It takes no workbook: xlwings would hold one for life, and run code embedded in it."""
        self.calls.append((script, fname))
        return variant(self.real.CallUDF(script, fname, marshalled(args)))


class Host(VBAObject):
    """What the DLL and the parts of Excel that pyOpenVBA lacks would be asked."""

    def __init__(self, server):
        self.server, self.commands, self.libraries, self.described, self.answer = server, [], [], {}, None
        self.opened, self.typed, self.prompts = False, [], []
        self.replacing = False
        self.refusal, self.followed, self.entered, self.dead = "", [], set(), []

    @method
    def Changes(self, sought, wanted):
        """pyOpenVBA cannot enter an array formula again, so that is only noted."""
        self.entered.add(sought)
        return self.replacing and sought != wanted

    @method
    def Refusal(self, command):
        return "RPC server unavailable" if command in self.dead else self.refusal

    @method
    def FollowHyperlink(self, address):
        self.followed.append(address)

    @method
    def Activate(self, command):
        self.commands.append(command)
        return self.server

    @method
    def Load(self, path):
        self.libraries.append(path)
        return 1

    @method
    def MacroOptions(self, Macro, Description, Category, ArgumentDescriptions=None):
        self.described[Macro.rpartition("!")[2]] = (
            Description,
            Category,
            marshalled(ArgumentDescriptions) or (),
        )

    @method
    def GetSaveAsFilename(self, suggested, kinds):
        return self.answer

    @method
    def GetOpenFilename(self, kinds):
        return self.opened

    @method
    def InputBox(self, prompt, title, default):
        """Types each of `typed` in turn, and then presses OK."""
        self.prompts.append(prompt)
        return self.typed.pop(0) if self.typed else default


DLL = """
Private Function LoadLibrary(ByVal path As String) As Long
    LoadLibrary = StandIn.Load(path)
End Function
Private Function XLPyDLLActivateAuto(ByRef result As Variant, ByVal command As String, ByVal mode As Long) As Long
    If StandIn.Refusal(command) <> "" Then
        result = StandIn.Refusal(command)
        XLPyDLLActivateAuto = 1
    Else
        Set result = StandIn.Activate(command)
    End If
End Function
"""


def modules(path):
    with pyopenvba.ExcelFile(path) as addin:
        return {name: addin.get_module(name).replace("\r\n", "\n") for name in addin.module_names()}


def excel(path, server):
    app, host = ExcelApplication(), Host(Server(server))
    app.add_workbook()
    app.add_module(
        "Public StandIn As Object\nSub Attach(given)\nSet StandIn = given\nEnd Sub", name="Harness"
    )
    for name, text in modules(path).items():
        text = re.sub(r"^ *Private Declare .*\n", "", text, flags=re.MULTILINE).replace(
            "Application.Caller", "0"
        )
        text = re.sub(
            r"(?:Application|VBA|ThisWorkbook)\.(FollowHyperlink|MacroOptions|Get\w+Filename|InputBox)",
            r"StandIn.\1",
            text,
        )
        # pyOpenVBA does not know FormulaVersion, LinkSources, WithEvents or SaveCopyAs.
        text = text.replace("Target.Replace ", "If StandIn.Changes(Sought, Wanted) Then Target.Replace ")
        text = re.sub(r"\w+\.LinkSources\(\w+\)", "Empty", text.replace(", FormulaVersion:=1", ""))
        text = text.replace("Private WithEvents ", "Private ").replace(".SaveCopyAs ", ".SaveAs ")
        if name == "ThisWorkbook":
            app.add_module(text + DLL, name=name, kind="document")
        elif not name.startswith("Sheet"):
            app.add_module(text, name=name)
    app.run("Attach", host)
    return app, host
