"""How a long run says what it is doing, without every function taking a callback."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report(message: str) -> None:
    """Tell whoever listens what is happening now."""
    listener = _listener.get()
    if listener is not None:
        listener(message)


@contextmanager
def reporting(progress: Listener | bool = True) -> Iterator[None]:
    """Send reports to a function, or nowhere (False).

    True keeps an enclosing listener, or else prints to standard error once a run has lasted
    two seconds.
    """
    if callable(progress):
        token = _listener.set(progress)
    else:
        token = _listener.set((_listener.get() or _printer()) if progress else lambda _: None)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def rewording(reword: Callable[[str], str]) -> Iterator[None]:
    """Pass every report through a function, so that a search speaks for its solvers."""
    listener = _listener.get() or (lambda _: None)
    with reporting(lambda message: listener(reword(message))):
        yield


def _printer(every: float = 2.0) -> Listener:
    last = began = time.monotonic()

    def show(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= every:
            last = time.monotonic()
            print(f"[{last - began:.0f} s] {message}", file=sys.stderr, flush=True)

    return show
