"""What the commands that run many solves share: where they run, and the progress bar."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from cpplan.cli._options import Command
from cpplan.cli._output import console, warn


def pool_options(function: Command) -> Command:
    """Add `--jobs` and `--scheduler`."""
    jobs = click.option(
        "--jobs", "-j", type=int, metavar="N", help="Solves at once.  [default: one per core]"
    )
    text = "Solve on this Dask cluster, as in tcp://host:8786."
    return jobs(click.option("--scheduler", metavar="ADDRESS", help=text)(function))


@contextmanager
def progress_bar(quiet: bool = False) -> Iterator[Callable[..., None]]:
    """Gives `advance(done, total, line="")`. A terminal shows a bar below the lines; a log gets the lines."""
    from rich import progress

    screen = console(err=True)
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    hidden = quiet or not screen.is_terminal
    bar = progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False, disable=hidden)
    row = bar.add_task("", total=None)

    def advance(done: int, total: int, line: str = "") -> None:
        bar.update(row, completed=done, total=total)
        if line and not quiet:
            warn(f"[{done}/{total}] {line}")

    if hidden:
        yield advance
    else:
        with bar:
            yield advance


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C and SIGTERM both raise KeyboardInterrupt, so that what is done is kept and workers are ended."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    previous = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
