"""Formulas on the same data share one fit. The cache is keyed by content, and bounded in entries and in size."""

import hashlib
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from ..models.internal import Array

T = TypeVar("T")
MAX_ENTRIES = 64
MAX_BYTES = 64_000_000
"""Of the data behind the fits kept. A fit holds a few times as much."""

_entries: OrderedDict[Hashable, tuple[int, Any]] = OrderedDict()
_answers: dict[int, dict[Hashable, Any]] = {}
_lock = threading.Lock()
_witnessed: ContextVar[list[Any] | None] = ContextVar("witnessed", default=None)


def clear_cache() -> None:
    """Forget every fit. Results never depend on the cache; this only frees memory, or makes a timing fair."""
    with _lock:
        _entries.clear()


def cached(arrays: Iterable[Array], settings: Hashable, compute: Callable[[], T]) -> T:
    digest, size = hashlib.sha256(), 0
    for array in arrays:
        digest.update(f"{array.dtype.str}{array.shape}".encode())
        digest.update(array.tobytes())
        size += array.nbytes
    key = digest.digest(), settings
    with _lock:
        if key in _entries:
            _entries.move_to_end(key)
            found: T = _entries[key][1]
            return found
    found = compute()
    with _lock:
        _entries[key] = size, found
        while len(_entries) > MAX_ENTRIES or sum(each for each, _ in _entries.values()) > MAX_BYTES:
            _entries.popitem(last=False)
    return found


def remembered(fit: object, question: Hashable, compute: Callable[[], T]) -> T:
    """An answer is kept with its fit, since each chart of it asks for it again."""
    with _lock:
        if id(fit) not in _answers:
            weakref.finalize(fit, _answers.pop, id(fit), None)
        known = _answers.setdefault(id(fit), {})
        if len(known) > MAX_ENTRIES:
            known.clear()
    found: T = known.get(question) or known.setdefault(question, compute())
    return found


@contextmanager
def witnessing() -> Iterator[list[Any]]:
    """Collect what formulas read and fit meanwhile, so that a reviewer's copy can redo the arithmetic."""
    seen: list[Any] = []
    token = _witnessed.set(seen)
    try:
        yield seen
    finally:
        _witnessed.reset(token)


def witness(evidence: T) -> T:
    if (seen := _witnessed.get()) is not None:
        seen.append(evidence)
    return evidence
