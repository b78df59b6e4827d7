"""Run by the Python that has LibreOffice's `uno`: opens workbooks, recalculates, edits, and saves them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def connect(pipe):
    context = uno.getComponentContext()
    resolver = context.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(600):
        try:
            remote = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            return remote.ServiceManager.createInstance("com.sun.star.frame.Desktop")
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError


def workers(profile):
    """Those of this profile alone: each runs in its folder."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "cwd").readlink() == Path(profile, "user", "storelife"):
                found.append(int(process.name))
        except OSError:
            pass
    return found


program, profile, jobs = json.loads(sys.stdin.read())
pipe = f"storelife-test-{os.getpid()}"
office = subprocess.Popen(
    [
        program,
        f"-env:UserInstallation={Path(profile).as_uri()}",
        "--headless",
        "--norestore",
        f"--accept=pipe,name={pipe};urp;",
    ],
    stdout=subprocess.DEVNULL,
)
desktop, seen = connect(pipe), []
try:
    for job in jobs:
        for worker in workers(profile) if job.get("kill") else ():
            os.kill(worker, signal.SIGKILL)
        document = desktop.loadComponentFromURL(
            Path(job["open"]).as_uri(), "_blank", 0, (PropertyValue("Hidden", 0, True, 0),)
        )
        document.calculateAll()
        for sheet, cell, value in job.get("edit", ()):
            document.Sheets[sheet].getCellRangeByName(cell).setValue(value)
        document.storeToURL(
            Path(job["save"]).as_uri(), (PropertyValue("FilterName", 0, "Calc MS Excel 2007 XML", 0),)
        )
        document.close(True)
        seen.append(workers(profile))
finally:
    desktop.terminate()
    office.wait(60)
print(json.dumps(seen))
