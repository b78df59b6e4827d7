"""Where long work has got to, for whoever shows progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from storelife.messages import Message

_LISTENER = ContextVar[Callable[[Message], None] | None]("listener", default=None)


def tell(stage: Message) -> None:
    if listener := _LISTENER.get():
        listener(stage)


@contextmanager
def listening(listener: Callable[[Message], None]) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)
