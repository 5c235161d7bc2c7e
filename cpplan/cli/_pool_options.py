"""What the commands that run many solves share: where they run, and the progress bar."""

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
