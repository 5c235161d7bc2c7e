"""Ctrl-C and SIGTERM end the search, not the process."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cpplan.engine.budget import Budget


@contextmanager
def stop_on_signals(budget: Budget) -> Iterator[None]:
    """Handle both signals for the length of the block, unless the program has its own handlers."""
    defaults: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    on_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number in defaults if on_main_thread and signal.getsignal(number) == defaults[number]]
    for number in taken:
        signal.signal(number, lambda *_: budget.end("interrupt"))
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, defaults[number])
