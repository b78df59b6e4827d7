"""Builds the add-in from the installed xlwings, so that it matches its DLL and no code of theirs is kept here."""

import re
import tempfile
from collections.abc import Sequence
from importlib import metadata, util
from pathlib import Path
from xml.sax.saxutils import quoteattr

from storelife import __version__
from storelife.formulas import FUNCTIONS
from storelife.formulas.internal import MAX_CELLS, SMALL_RANGE, Function
from storelife.messages import Message
from storelife_workbooks import WorkbookError
from storelife_workbooks.internal import TEMPLATES, Package, children

from .._hosts import basic_text, parameters, python_command, source

_RIBBON_PART, _CORE_PART = "customUI/customUI.xml", "docProps/core.xml"
_FORWARDER = """Option Explicit
Option Private Module

Public Function XLPy() As Object
    Dim reply As Variant
    reply = ThisWorkbook.Connect()
    If reply(0) <> "" Then Err.Raise 1000, Description:=reply(0)
    Set XLPy = reply(1)
End Function
"""


def command_line(python: str) -> str:
    """Handed to CreateProcess as it is, with no shell. xlwings' DLL fills in $(CLSID)."""
    if re.search(r'["\x00-\x1f]|\$\(', python):
        raise WorkbookError(Message("book_python_path_unsafe", python=python))
    return f'"{python}" {" ".join(python_command(python, "storelife_addin._excel.server")[1:])} $(CLSID)'


def _wrapper(function: Function) -> str:
    names = parameters(function)
    return (
        f"Public Function {function.name}({', '.join(f'Optional {name} As Variant' for name in names)}) As Variant\n"
        f'    {function.name} = Compute("{function.name}", {function.shape != "number"}, Array({", ".join(names)}))\n'
        "End Function\n"
    )


def _description(function: Function) -> str:
    texts = [
        basic_text(text[:255]) for text in (function.name, f"storelife: {function.category}", function.help)
    ]
    helps = ", _\n        ".join(basic_text(argument.help[:255]) for argument in function.arguments)
    return f"    Describe {', '.join(texts)}" + (f", Array( _\n        {helps})" if helps else "")


def _from_xlwings(module: str, pattern: str) -> str:
    found = re.search(pattern, module.replace("\r\n", "\n"), re.DOTALL | re.MULTILINE)
    if found is None:
        raise WorkbookError(Message("book_unknown_xlwings"))
    return found[0]


def _workbook_module(xlwings_module: str, python: str, dll_folders: Sequence[str]) -> str:
    declarations = _from_xlwings(xlwings_module, r"^#If VBA7 Then.*?^#End If")
    loads = (
        f"    If LoadLibrary({basic_text(folder.rstrip(chr(92)) + chr(92))} & XLPyDLLName) <> 0 Then Exit Function"
        for folder in dll_folders
    )
    return source(
        __package__,
        "workbook.vba",
        licence=_from_xlwings(xlwings_module, r"^'xlwings is distributed.*?SUCH DAMAGE\."),
        declarations=re.sub(r"^( *)(Declare|Const) ", r"\1Private \2 ", declarations, flags=re.MULTILINE),
        command=basic_text(command_line(python)),
        load_dll="\n".join(loads),
        descriptions="\n".join(map(_description, FUNCTIONS.values())),
    )


def _ribbon() -> bytes:
    menus = "".join(
        f'<menu id="{name}" label="{label}" size="large" imageMso="{image}">'
        + "".join(
            f'<button id="{action}_{lang}_{k}" label={quoteattr(template.wording.text(lang))} tag="{kind} {lang}" '
            f'onAction="{action}"/>'
            for lang in ("en", "zh")
            for k, (kind, template) in enumerate(TEMPLATES.items())
        )
        + "</menu>"
        for name, label, image, action in (
            ("StorelifeTemplates", "New from template", "FileNew", "StorelifeNew"),
            ("StorelifeImports", "Import data", "FileOpen", "StorelifeImport"),
        )
    )
    buttons = "".join(
        f'<button id="{action}" label={quoteattr(label)} size="large" imageMso="{image}" onAction="{action}"/>'
        for action, label, image in (
            ("StorelifeReview", "Make reviewer's copy", "ReviewAcceptChange"),
            ("StorelifeRepair", "Repair links", "EditLinks"),
            ("StorelifeHelp", "Help", "Help"),
        )
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?><customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">'
        '<ribbon><tabs><tab id="storelifeTab" label="storelife"><group id="storelifeGroup" label="Storage life">'
        f"{menus}{buttons}</group></tab></tabs></ribbon></customUI>"
    ).encode()


def stamp(python: str) -> str:
    """Kept in the add-in's description, for `doctor` and `uninstall` to know it by."""
    return f"storelife {__version__}; xlwings {metadata.version('xlwings')}; {python}"


def stamp_of(content: bytes, name: str) -> str | None:
    try:
        found = children(Package(content, name).xml(_CORE_PART), "description")
    except WorkbookError:
        return None
    return found[0].text if found and (found[0].text or "").startswith("storelife ") else None


def build(python: str, dll_folders: Sequence[str]) -> bytes:
    import pyopenvba

    spec = util.find_spec("xlwings")
    assert spec is not None and spec.origin is not None  # noqa: PT018
    with (
        tempfile.TemporaryDirectory() as folder,
        pyopenvba.ExcelFile(Path(spec.origin).with_name("quickstart_addin_ribbon.xlam")) as addin,
    ):
        project = addin.vba_project()
        replaced = {
            "ThisWorkbook": _workbook_module(addin.get_module("xlwings"), python, dll_folders),
            "xlwings": _FORWARDER,
        }
        added = {
            "StorelifeFunctions": source(
                __package__,
                "functions.vba",
                functions="\n".join(map(_wrapper, FUNCTIONS.values())),
                max_cells=MAX_CELLS,
                small_range=SMALL_RANGE,
            ),
            "StorelifeRibbon": source(__package__, "ribbon.vba"),
            "StorelifeBinding": source(__package__, "binding.vba", names=basic_text(" ".join(FUNCTIONS))),
        }
        for name in ("Dictionary", "RibbonMyAddin"):
            project.delete_module(name)
        for name, text in replaced.items():
            addin.set_module(name, text.replace("\n", "\r\n"))
        for name, text in added.items():
            project.add_module(name, text.replace("\n", "\r\n"))
        addin.save(built := Path(folder) / "storelife.xlam")
        package = Package(built.read_bytes(), built.name)
    package.put(_RIBBON_PART, _ribbon())
    core = package.xml(_CORE_PART)
    for name, text in {
        "title": "storelife",
        "creator": "storelife",
        "lastModifiedBy": "storelife",
        "description": stamp(python),
    }.items():
        children(core, name)[0].text = text
    package.put(_CORE_PART, core)
    return package.to_bytes()
