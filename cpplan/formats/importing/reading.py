"""From a file to located, selected and named rows."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from cpplan.core.errors import InputError
from cpplan.core.text import counted, quoted
from cpplan.formats.importing.cells import amounts, number
from cpplan.formats.importing.columns import assign, given_roles
from cpplan.formats.importing.detect import read_rows
from cpplan.formats.importing.guessing import NoCoordinates
from cpplan.formats.importing.locate import find_shapes, to_degrees
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.raw import read_bytes
from cpplan.formats.importing.roles import COORDINATES
from cpplan.formats.importing.table import Formula, Note, Notes, Row, Table, key, text
from cpplan.formats.importing.vetting import settle
from cpplan.formats.importing.wzdx import unpack_details

_ID_COLUMNS = ("id", "name", "segment", "sectionname", "road", "street", "title", "label", "closure", "node")
_SERIAL_COLUMNS = ("featureid", "objectid", "fid")
_LONGEST_ID = 150


def read_targets(path: str, raw: bytes, options: Options, notes: Notes) -> Table:
    """The file that is imported. Its bad rows are still in the table."""
    return with_shapes(read_rows(path, raw, options, notes), options, notes)


def with_shapes(table: Table, options: Options, notes: Notes, *, takes_flags: bool = True) -> Table:
    """A reader's table, once its columns have their roles and its rows their shapes."""
    table.decimal = options.decimal or table.decimal
    unpack_details(table)
    assign(table, options, notes)
    find_shapes(table, takes_flags=takes_flags)
    return table


def read_table(path: str, raw: bytes, options: Options, notes: Notes) -> Table:
    """A file of which no row may be skipped, such as one of no-fly zones."""
    table = with_shapes(read_rows(path, raw, options, notes), options, notes, takes_flags=False)
    settle(table, False, notes, may_skip=False)
    return table


def read_places(path: str, options: Options, notes: Notes) -> Table:
    """A second file, of docks or nodes. `--crs` applies if it declares no CRS and is not in degrees."""
    own = Notes()
    try:
        table = _located_places(path, options, own)
        in_degrees = table.find("lat", "latitude") and str(options.crs).lower() not in ("km", "plane")
        to_degrees(table, None if table.crs or in_degrees else options.crs, own, zero_is_unknown=True)
        settle(table, options.skip_bad_rows, own)
        name_rows(table, None, own)
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None
    for note in own:
        if note.places or note.kind == "warning":
            notes.append(Note(note.kind, f"in {Path(path).name}, {note.message}", note.places))
    return table


def _located_places(path: str, options: Options, notes: Notes) -> Table:
    """If the file names no coordinates, it may have the columns that `--column` names in the first file."""
    plain = Options(encoding=options.encoding)
    table = read_rows(path, read_bytes(path), plain, notes)
    try:
        return with_shapes(table, plain, notes, takes_flags=False)
    except NoCoordinates:
        given = given_roles(options.columns).items()
        shared = [
            f"{role}={name}" for role, name in given if role in COORDINATES and key(name) in table.columns
        ]
        return with_shapes(table, Options(columns=tuple(shared)), notes, takes_flags=False)


def matching(table: Table, conditions: Sequence[str], flag: str) -> list[Row]:
    """The rows that meet conditions such as County=LA. Values for the same column are alternatives."""
    wanted: dict[str, set[str | float]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"{quoted(condition)} is not COLUMN=VALUE", place=flag)
        wanted.setdefault(table.require(name, flag), set()).add(_comparable(value))
    rows = table.rows
    for column, values in wanted.items():
        before, rows = rows, [row for row in rows if _may_match(table, row, column, values)]
        if not rows:
            common = Counter(text(row.cells.get(column, "")) for row in before).most_common(12)
            seen = ", ".join(quoted(value) for value, _ in common)
            raise InputError(f"no row matches; {quoted(table.columns[column])} has {seen}", place=flag)
    return rows


def _may_match(table: Table, row: Row, column: str, values: set[str | float]) -> bool:
    """A row of which it cannot be told is kept, as a bad row."""
    cell = row.cells.get(column, "")
    if isinstance(cell, Formula):
        table.reject(row, table.fault(row, column, "has no value"))
        return True
    return any(_comparable(each) in values for each in (cell, *row.loose_cells))


def _comparable(value: object) -> str | float:
    amount = number(text(value), ".")
    return text(value).casefold() if amount is None else amount


def select(table: Table, options: Options, notes: Notes) -> None:
    """Keep the rows that `--where` asks for."""
    notes.read(counted(len(table.rows), "row"))
    kept = matching(table, options.where, "--where")
    places = {row.place for row in kept}
    notes.about("left out", "{} by --where", (row.place for row in table.rows if row.place not in places))
    table.rows = kept


def check_weights(table: Table, name: str | None) -> None:
    """Record the bad weights, and give the other rows theirs as it stands, which is enough to rank them."""
    if name is not None:
        for row, weight in zip(table.rows, amounts(table, table.require(name, "--weight")), strict=True):
            row.weight = weight


def weigh(table: Table, name: str | None, notes: Notes) -> None:
    """Give each row its weight as a share of the largest."""
    if name is None:
        return
    weights = amounts(table, table.require(name, "--weight"))
    if not (largest := max(weight or 0 for weight in weights)):
        raise InputError(f"the column {quoted(name)} has no number above 0", place="--weight")
    for row, weight in zip(table.rows, weights, strict=True):
        row.weight = (weight or 0) / largest
    blank = (row.place for row, weight in zip(table.rows, weights, strict=True) if weight is None)
    notes.about("assumed", "the least attention for {} without a weight", blank)


def heaviest(rows: list[Row], count: int | None) -> tuple[list[Row], list[Row]]:
    """The heaviest rows, or without weights the first, in the file's order; and the others."""
    order = sorted(range(len(rows)), key=lambda index: -(rows[index].weight or 0))
    cut = count or len(rows)
    return [rows[index] for index in sorted(order[:cut])], [rows[index] for index in sorted(order[cut:])]


def name_rows(table: Table, name: str | None, notes: Notes) -> None:
    column = table.require(name, "--id") if name else table.find(*_ID_COLUMNS, *_SERIAL_COLUMNS)
    if name is None:
        notes.assumed(
            f"ids from the column {quoted(table.columns[column])} (--id)"
            if column
            else "ids by position (--id)"
        )
    for position, row in enumerate(table.rows, 1):
        if isinstance(row.cells.get(column or ""), Formula):
            del row.cells[column or ""]
        given = text(row.cells.get(column or "", "")).encode(errors="replace").decode()
        row.id = given[:_LONGEST_ID] or f"T{position}"
    if column:
        notes.about(
            "changed",
            "named {} without an id by position",
            (r.place for r in table.rows if column not in r.cells),
        )
        long = (row.place for row in table.rows if len(text(row.cells.get(column, ""))) > _LONGEST_ID)
        notes.about("changed", f"cut the id of {{}} to {_LONGEST_ID} characters", long)
    make_unique(table.rows, notes)


def make_unique(rows: Sequence[Row], notes: Notes) -> None:
    taken, uses, renamed = {row.id for row in rows}, Counter[str](), []
    for row in rows:
        uses[stem := row.id] += 1
        if uses[stem] > 1:
            while (fresh := f"{stem} #{uses[stem]}") in taken:
                uses[stem] += 1
            taken.add(fresh)
            row.id = fresh
            renamed.append(f"{row.place} is {quoted(fresh)}")
    notes.about("changed", "numbered {}", renamed, "repeated id")
