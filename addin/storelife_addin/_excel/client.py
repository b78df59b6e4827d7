"""Reaches the server as the add-in's VBA does: through xlwings' DLL and COM.

`doctor` runs this in a process of its own. Given the DLL and the server's command line, it prints the server's
version, or else what went wrong.
"""

import ctypes
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

_VT_BSTR, _VT_DISPATCH = 8, 9


class _Variant(ctypes.Structure):
    _fields_ = (
        ("kind", ctypes.c_ushort),
        ("reserved", ctypes.c_ushort * 3),
        ("pointer", ctypes.c_void_p),
        ("rest", ctypes.c_void_p),
    )


def call_udf(dll: str, command: str, module: str, name: str, arguments: Sequence[Any] = ()) -> Any:
    """The DLL starts the server unless it is running. Raises `OSError` with the DLL's own words if it cannot."""
    if sys.platform != "win32":
        raise OSError("COM needs Windows")
    com, found = import_module("pythoncom"), _Variant()
    failed = ctypes.WinDLL(dll).XLPyDLLActivateAuto(ctypes.byref(found), command.encode("mbcs"), 1)
    if failed or found.kind != _VT_DISPATCH:
        raise OSError(ctypes.wstring_at(found.pointer) if found.kind == _VT_BSTR else f"error {failed}")
    server = com.ObjectFromAddress(found.pointer, com.IID_IDispatch)
    return server.Invoke(
        server.GetIDsOfNames("CallUDF"), 0, com.DISPATCH_METHOD, True, module, name, arguments
    )


if __name__ == "__main__":
    try:
        said, status = call_udf(sys.argv[1], sys.argv[2], "storelife_addin.udfs", "STORELIFE_VERSION"), 0
    except Exception as error:
        said, status = error, 1
    sys.stdout.buffer.write(str(said).encode("utf-8", "backslashreplace"))
    sys.stdout.flush()
    os._exit(status)
