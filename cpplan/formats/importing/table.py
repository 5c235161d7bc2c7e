"""Rows as every reader gives them, and the notes of an import."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from cpplan.core.errors import InputError
from cpplan.core.text import counted, printable, quoted, some_of, suggestion

if TYPE_CHECKING:
    from cpplan.formats.importing.local_day import LocalDay

MAX_ROWS = 100_000
_PLACES_SHOWN = 6


@dataclass(frozen=True)
class Note:
    """One thing that an import assumed, changed or left out, with every row that it concerns."""

    kind: Literal["read", "assumed", "changed", "left out", "warning"]
    message: str
    places: tuple[str, ...] = ()

    def __str__(self) -> str:
        shown = some_of(self.places, _PLACES_SHOWN)
        return printable(f"{self.kind.capitalize()}: {self.message}" + (f": {shown}" if shown else ""))


class Notes(list[Note]):
    def read(self, message: str) -> None:
        self.append(Note("read", message))

    def assumed(self, message: str) -> None:
        self.append(Note("assumed", message))

    def left_out(self, message: str) -> None:
        self.append(Note("left out", message))

    def warning(self, message: str) -> None:
        self.append(Note("warning", message))

    def about(self, kind: Any, message: str, places: Iterable[str], noun: str = "row") -> None:
        """Note something about rows, if there are any. `{}` in the message stands for their count."""
        if listed := tuple(dict.fromkeys(places)):
            self.append(Note(kind, message.replace("{}", counted(len(listed), noun), 1), listed))


@dataclass(frozen=True)
class Formula:
    """A workbook's cell whose formula has no stored value. No parser accepts it."""

    source: str

    def __str__(self) -> str:
        return self.source


class Active(NamedTuple):
    """When a row with dates is to be visited, in the instance's minutes."""

    opens: float
    closes: float
    #: One visit, rather than as many as `--every` asks.
    is_window: bool


@dataclass
class Row:
    place: str
    #: By the column's `key`. Blank cells are absent.
    cells: dict[str, Any]
    shape: Any = None
    id: str = ""
    weight: float | None = None
    active: Active | None = None
    #: What is wrong with the row. See `Table.reject`.
    faults: list[InputError] = field(default_factory=list)
    #: All the cells of a line whose cells cannot be matched to the columns.
    loose_cells: Sequence[Any] = ()


@dataclass
class Table:
    #: Each column's name as the file spells it, by its `key`.
    columns: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    crs: str | None = None
    #: The decimal mark to assume where a column does not show its own; None if nothing tells.
    decimal: str | None = "."
    on_globe: bool = True
    #: The day that is planned, if it is known.
    day: "LocalDay | None" = None
    #: Whether `reject` records a fault. If not, it raises it.
    collects_faults: bool = True
    #: The columns that were given their role by `--column`.
    chosen: set[str] = field(default_factory=set)
    #: The new key of each column that is not to be found by its name, by its old key.
    aside: dict[str, str] = field(default_factory=dict)

    def add(self, place: str, cells: Iterable[tuple[Any, Any]], shape: Any = None) -> Row:
        if len(self.rows) >= MAX_ROWS:
            raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
        row = Row(place, {}, shape)
        for name, value in cells:
            column = key(str(name))
            self.columns.setdefault(column, str(name).strip())
            value = value.strip() if isinstance(value, str) else value
            if value is not None and value != "" and value == value:
                row.cells.setdefault(column, value)
        self.rows.append(row)
        return row

    def reject(self, row: Row, fault: InputError | str) -> None:
        """Record that a row is bad, so that the caller can go on to the next one.

        A reader adds the row with whatever cells it could read, as `--where` may yet drop it:
        `table.reject(table.add(place, cells), "its geometry is not valid GeoJSON")`. A cell parser passes
        `table.fault(...)`, and goes on as if the cell were blank.

        Import runs the parsers once just to collect faults, when a row may still lack its shape and id. It then
        names all bad rows in one refusal, or leaves them out under `--skip-bad-rows`. After that, this raises.
        """
        error = InputError(fault, place=row.place) if isinstance(fault, str) else fault
        if not self.collects_faults:
            raise error
        row.faults.append(error)

    @contextmanager
    def checking(self, row: Row) -> Iterator[None]:
        """`with table.checking(row):` hands an `InputError` to `reject`, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.reject(row, error)

    def strict(self) -> "Table":
        """The same rows in a table that raises at the first fault: for a column that import can do without."""
        return replace(self, collects_faults=False)

    def find(self, *names: str) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def require(self, name: str, flag: str) -> str:
        """The column that the user means by a name or, failing that, by a number from 1."""
        if key(name) in self.aside:
            return self.aside[key(name)]
        if key(name) not in self.columns:
            if re.fullmatch(r"[1-9]\d{0,3}", name) and int(name) <= len(self.columns):
                return list(self.columns)[int(name) - 1]
            hint = suggestion(name, list(self.columns.values())[:40]) if self.columns else "the file has none"
            raise InputError(f"there is no column {quoted(name)}; {printable(hint)}", place=flag)
        return key(name)

    def set_aside(self, column: str) -> str:
        """Hide a column from `find`, but not from `require`. Returns its new key."""
        self.aside[column] = hidden = f"({column})"
        self.columns = {hidden if each == column else each: name for each, name in self.columns.items()}
        for row in self.rows:
            if column in row.cells:
                row.cells[hidden] = row.cells.pop(column)
        return hidden

    def fault(self, row: Row, column: str, cause: str) -> InputError:
        value = row.cells.get(column, "")
        if isinstance(value, Formula):
            value, cause = str(value), "is a formula with no stored value; open the workbook and save it"
        place = f"{row.place}, column {quoted(self.columns[column])}"
        return InputError(f"{quoted(value)} {cause}", place=place)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def text(value: Any) -> str:
    """A cell as people see it: spreadsheets keep 7 as 7.0."""
    return (
        str(int(value)) if isinstance(value, float) and value.is_integer() else " ".join(str(value).split())
    )


def choose_layer(names: Sequence[str], wanted: str | None, notes: Notes) -> str:
    """The one layer or sheet to read."""
    if not names:
        raise InputError("holds no layer or sheet with coordinates")
    if wanted is None:
        # In full and as JSON: the reader of zones goes on to these layers.
        others = (json.dumps(name, ensure_ascii=False) for name in names[1:])
        notes.about("left out", f"{{}} after {quoted(names[0])} (--layer)", others, "layer")
        return names[0]
    if wanted in names:
        return wanted
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    raise InputError(f"there is no {quoted(wanted)}; {suggestion(wanted, names)}", place="--layer")
