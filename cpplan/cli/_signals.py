"""Signals that come before there is a search to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def held_signals() -> Iterator[list[int]]:
    """Note the first Ctrl-C or SIGTERM instead of acting on it. A second one interrupts."""
    received: list[int] = []

    def hold(number: int, _: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    previous = {number: signal.signal(number, hold) for number in numbers}
    if previous.get(signal.SIGINT) == signal.SIG_IGN:  # A shell starts background jobs so.
        previous[signal.SIGINT] = signal.default_int_handler
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
