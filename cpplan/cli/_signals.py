"""Ctrl-C and SIGTERM where there is no single search to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


@contextmanager
def held_signals() -> Iterator[list[int]]:
    """Note the first Ctrl-C or SIGTERM instead of acting on it. A second one interrupts."""
    received: list[int] = []

    def hold(number: int, _: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)

    with _handled_by(hold) as previous:
        if previous.get(signal.SIGINT) == signal.SIG_IGN:  # A shell starts background jobs so.
            previous[signal.SIGINT] = signal.default_int_handler
        yield received


def interruptible() -> AbstractContextManager[object]:
    """Ctrl-C and SIGTERM both raise KeyboardInterrupt, so that what is done is kept and workers are ended."""
    return _handled_by(signal.default_int_handler)


@contextmanager
def _handled_by(handler: Callable[[int, Any], object]) -> Iterator[dict[signal.Signals, Any]]:
    """Gives the handlers that come back afterwards."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield previous
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)
