"""Says what a command is doing, once it has taken a while."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from storelife.messages import Message
from storelife_workbooks.internal import listening

PATIENCE = 2.0
"""Seconds before the first line, and between lines."""


@contextmanager
def progress(lang: str | None = None) -> Iterator[None]:
    """On standard error, so that the command's own output stays as it is."""
    stages, ended = [Message("progress_reading")], threading.Event()

    def show() -> None:
        turns = 0
        while not ended.wait(PATIENCE):
            turns += 1
            line = Message("progress_line", stage=stages[-1], seconds=turns * PATIENCE)
            print(line.text(lang), file=sys.stderr, flush=True)

    (ticker := threading.Thread(target=show, daemon=True)).start()
    try:
        with listening(stages.append):
            yield
    finally:
        ended.set()
        ticker.join()
