"""Tables for the terminal. rich is imported only once one is made."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cpplan.core.text import counted, printable

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.table import Table

MAX_ROWS = 150


def ruled_table(*, tight: bool = False) -> "Table":
    """An empty table with a rule under its headings."""
    from rich import box
    from rich.table import Table

    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=tight)


def listing(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator["RenderableType"]:
    """A table of the first rows, then a line that counts the rest or is blank."""
    from rich.table import Column, Table
    from rich.text import Text

    table = Table(*(Column(title, overflow="fold") for title in titles), box=None, pad_edge=False)
    for row in rows[:MAX_ROWS]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    yield table
    hidden = len(rows) - MAX_ROWS
    yield Text(f"... and {counted(hidden, 'more row')}; --out saves the whole plan.\n" if hidden > 0 else "")
