"""Run by Windows Python. Sends calls through xlwings' DLL and COM as the add-in's VBA does, and prints JSON."""

import json
import os
import statistics
import subprocess
import sys
import time
from datetime import UTC, datetime

import pythoncom
from win32com.client import VARIANT

from storelife.formulas import FUNCTIONS, call
from storelife_addin._excel import client, setup, xlam
from storelife_addin.udfs import _to_excel

PYTHON, DLL = setup._narrow(sys.executable), str(setup._dll(sys.executable, 64))
COMMANDS, REFUSALS = [xlam.command_line(PYTHON)], []


def ask(name, *arguments, module="storelife_addin.udfs"):
    """As in the VBA's Connect, a server that cannot be reached is asked for once more, under a new command line."""
    sent = module, name, tuple(map(cell, arguments))
    try:
        return client.call_udf(DLL, COMMANDS[-1], *sent)
    except OSError as error:
        REFUSALS.append(str(error))
        COMMANDS.append(f"{COMMANDS[0]} {len(COMMANDS)}")
        return client.call_udf(DLL, COMMANDS[-1], *sent)


def cell(value):
    if isinstance(value, list):
        return tuple(map(cell, value))
    if isinstance(value, datetime):
        return value.replace(tzinfo=UTC)
    return float(value) if type(value) is int else value


def examples():
    return {
        name: [ask(name, *each.example()), _to_excel(call(name, *each.example()))]
        for name, each in FUNCTIONS.items()
    }


def kinds_of_cell():
    log = [["time", "temperature"], [datetime(2024, 2, 1), 20], [datetime(2024, 3, 1, 12), 20]]
    # An error value reaches the server as its code. The only one that pywin32 can send as such is "omitted".
    omitted, not_available = VARIANT(pythoncom.VT_ERROR, 0), VARIANT(pythoncom.VT_I4, 0x800A07FA - 2**32)
    return {
        "dates": ask("EQUIVALENT_STORAGE", log, 0.6, "get=duration"),
        "error": ask("DN_FIT", [1, not_available, 3]),
        "omitted": [ask("DEVIATION_DEGREE", [[1], [2], [3]], each, 5) for each in (None, omitted)],
        "row": ask("ARRHENIUS_AF", [0.5, 0.7, 0.9], 25, [[60], [85], [125]]),
        "chinese": ask(
            "LIFE_FIT", [["时间", "状态"], [10, "失效"], [30, "未失效"]], "exponential", "get=mean"
        ),
        "help": ask("help_page", module="storelife_addin._excel.ribbon"),
    }


def kill_server():
    """The name of its scratch file holds its process id."""
    process = int(ask("scratch_file", module="storelife_addin._excel.ribbon").rpartition("-")[2][:-5])
    os.kill(process, 9)
    time.sleep(1)
    return process


def killed():
    first = kill_server()
    after = [ask("PREDICTION_ACCURACY", 1, 2) for _ in range(2)]
    return {"after": after, "restarted": kill_server() != first, "the DLL first said": REFUSALS}


def start():
    bare, first = [], []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run([PYTHON, "-c", "import numpy, scipy.special, scipy.optimize"], check=True)
        middle = time.perf_counter()
        ask("DN_FIT", [[1], [2], [4], [5], [9]])
        bare.append(middle - began), first.append(time.perf_counter() - middle)
        kill_server()
    return {"bare import": statistics.median(bare), "first formula": statistics.median(first)}


print(json.dumps(globals()[sys.argv[1]]()), flush=True)
os._exit(0)
