"""Rows that should not become targets as they are: bad ones, repeated ones and far outliers."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import shapely

from cpplan.core.errors import InputError
from cpplan.core.text import counted, some_of
from cpplan.formats.importing import roles
from cpplan.formats.importing.cells import amounts
from cpplan.formats.importing.geometry import space
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.priorities import read_priorities
from cpplan.formats.importing.table import Notes, Row, Table, text
from cpplan.formats.importing.visits import asked_hours, operating_hours, read_wishes

_IN_FULL = 8
_MOST_LISTED = 200
_FAR_KM = 100


def settle(table: Table, skip: bool | None, notes: Notes, *, may_skip: bool = True) -> None:
    """Refuse the bad rows all at once or, if asked to, leave them out. A later fault is raised at once."""
    table.collects_faults = False
    bad = [row for row in table.rows if row.faults]
    if not bad:
        return
    are_all = len(bad) == len(table.rows)
    if are_all or not skip:
        offer = "" if are_all or not may_skip else f"--skip-bad-rows leaves {'them' if bad[1:] else 'it'} out"
        raise _refusal(bad, offer)
    notes.about("left out", "{} by --skip-bad-rows", (f"{row.place} ({_causes(row)})" for row in bad))
    table.rows = [row for row in table.rows if not row.faults]


def _causes(row: Row) -> str:
    causes = (str(fault).removeprefix(row.place).lstrip(",: ") for fault in row.faults)
    return "; ".join(dict.fromkeys(causes))


def _refusal(bad: list[Row], offer: str) -> InputError:
    faults = {str(fault): fault for row in bad[:_IN_FULL] for fault in row.faults}
    if len(faults) == 1:
        only = bad[0].faults[0]
        return InputError(only.cause + (f". {offer}" if offer else ""), place=only.place)
    lines = list(faults)
    if rest := [row.place for row in bad[_IN_FULL:]]:
        lines.append(f"and {len(rest):,} more: {some_of(_runs(rest), _MOST_LISTED)}")
    listed = "".join(f"\n  {line}" for line in lines)
    return InputError(f"has {counted(len(bad), 'bad row')}" + (f" ({offer})" if offer else "") + f":{listed}")


def _runs(places: Sequence[str]) -> list[str]:
    """Places such as line 7, line 8, line 9 and line 12, as line 7-9 and 12."""
    runs: list[str] = []
    before = ("", 0)
    for place in places:
        noun, _, count = place.rpartition(" ")
        here = (noun, int(count)) if count.isdecimal() else (place, 0)
        if here == (before[0], before[1] + 1):
            runs[-1] = f"{runs[-1].partition('-')[0]}-{count}"
        else:
            runs.append(count if here[1] and noun == before[0] else place)
        before = here
    return runs


def check_visits(table: Table, model: str, options: Options, dated: Collection[str]) -> None:
    """Record the faults in the cells that the model reads, in the rows that `--top` would take.

    `dated` has the places of the rows with dates, which may yet be left out as not active.
    """
    known = {id(row): len(row.faults) for row in table.rows}
    trial = replace(table, rows=list(table.rows))
    # A fault that is not one row's comes up again when the instance is built.
    with suppress(InputError):
        wishes = read_wishes(trial, options, Notes(), timed=model == "drsfmv")
        asked_hours(options)
        for row in table.rows if options.hours else ():
            if row.place not in dated:
                with table.checking(row):
                    operating_hours(options, {row.place: wishes[row.place]}, None, Notes())
    with suppress(InputError):
        if model == "drsfmv":
            read_priorities(trial, options, Notes())
        elif model == "network-design":
            amounts(trial, trial.find("share"))
    if options.top:
        columns, taken = _visit_columns(table, options), set[Hashable]()
        for row in sorted(table.rows, key=lambda row: -(row.weight or 0)):
            if len(taken) >= options.top:
                del row.faults[known[id(row)] :]
            elif not row.faults:
                taken.add(_request(row, columns))


def _visit_columns(table: Table, options: Options) -> list[str]:
    columns = [name for names in roles.VISITS.values() for name in names if name in table.columns]
    return [*columns, table.require(options.priority, "--priority")] if options.priority else columns


def _request(row: Row, columns: list[str]) -> Hashable:
    """Equal for rows that ask for the same visits to the same place."""
    return row.shape.wkb, row.active, *(text(row.cells.get(column, "")).casefold() for column in columns)


def merge_repeats(table: Table, options: Options, notes: Notes) -> None:
    """Keep the heaviest, or else the first, of the rows that ask for the same visits to the same place."""
    columns, alike = _visit_columns(table, options), defaultdict[Hashable, list[Row]](list)
    for row in table.rows:
        alike[_request(row, columns)].append(row)
    merged: dict[int, str] = {}
    for rows in alike.values():
        kept = max(rows, key=lambda row: row.weight or 0)
        merged |= {id(row): f"{row.place} into {kept.place}" for row in rows if row is not kept}
    which = "the heaviest" if options.weight else "the first"
    notes.about("changed", f"merged {{}} into {which} with the same place and visits", merged.values())
    table.rows = [row for row in table.rows if id(row) not in merged]
    shapes = shapely.to_wkb([row.shape for row in table.rows])
    uses = Counter(shapes)
    shared = (row.place for row, shape in zip(table.rows, shapes, strict=True) if uses[shape] > 1)
    notes.about("assumed", "a target for each of {} that share a place but differ in their visits", shared)


def note_outliers(table: Table, notes: Notes) -> None:
    """Warn of rows that lie alone, or nearly so, in their square of a coarse grid and the squares around it."""
    middles = shapely.get_coordinates(shapely.centroid(shapely.envelope([row.shape for row in table.rows])))
    squares = list(map(tuple, np.floor(space(middles, table.on_globe) / _FAR_KM).tolist()))
    counts = Counter(squares)
    around = {
        square: sum(counts.get(near, 0) for near in product(*((at - 1, at, at + 1) for at in square)))
        for square in counts
    }
    few = min(max(2, len(squares) / 100), len(squares) / 2)
    far = (row.place for row, square in zip(table.rows, squares, strict=True) if around[square] <= few)
    message = (
        f"{{}} over {_FAR_KM} km from the rest; check the coordinates, as each may need a dock of its own"
    )
    notes.about("warning", message, far)
