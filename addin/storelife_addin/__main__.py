"""The command line. Exit status: 0 done; 1 bad input, an error in a result, or a mismatch; 2 wrong usage."""

import gc
import io
import os
import signal
import sys


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write to a pipe in its own code page.
            piped = sys.platform == "win32" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if piped else None, errors="backslashreplace")
    # As an exception, so that a half-written file is cleared away.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # A workbook's formulas are millions of small objects, which the collector would otherwise go through over and over.
    gc.set_threshold(200_000, 20, 100)
    from ._commands import app, reporting

    try:
        with reporting():
            app(prog_name="storelife")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


if __name__ == "__main__":
    main()
