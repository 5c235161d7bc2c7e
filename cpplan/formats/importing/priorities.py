"""What each visit is worth under the coverage objective: from a column, or else from the weight."""

import numpy as np
from numpy.typing import NDArray

from cpplan.core.errors import InputError
from cpplan.core.text import quoted
from cpplan.formats.importing.cells import amounts, is_blank
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.table import Notes, Row, Table
from cpplan.formats.importing.visits import leave_out_column
from cpplan.models.drsfmv.instance import MAX_PRIORITY, MIN_PRIORITY

#: The objective adds priorities up, so on its own it prefers a tenth look at a near road to a first look at a far
#: one. Where import chooses the priorities, one *key visit* of each target gets this many times the highest priority
#: on top, which is more than a whole sortie usually collects.
_KEY_FACTOR = 10
#: The priority that the largest weight implies, and the least that any does.
_HEAVIEST, _LIGHTEST = 10, 0.1
_WORDS = {"low": 1, "medium": 2, "normal": 2, "high": 3, "urgent": 4, "critical": 4}


def read_priorities(table: Table, options: Options, notes: Notes) -> dict[str, float] | None:
    """By the row's place, from `--priority` or a column named so. None without such a column."""
    column = table.require(options.priority, "--priority") if options.priority else table.find("priority")
    if column is None:
        return None
    name = quoted(table.columns[column])
    try:
        is_needed = options.priority or options.objective == "coverage"
        values = _numbers(table if is_needed else table.strict(), column, notes)
    except InputError as error:
        if options.priority:
            raise
        leave_out_column(error, options, notes)
        return None
    if not any(values):
        if options.priority:
            raise InputError(f"the column {name} has no number above 0", place="--priority")
        return None
    effect = "" if options.objective == "coverage" else ", but only under --objective coverage"
    notes.read(f"each visit's priority from {name}; a larger number counts more{effect}")
    blank = min(1, *filter(None, values))
    defaults = {None: blank, 0.0: max(blank / 10, MIN_PRIORITY)}
    for (cell, priority), what in zip(defaults.items(), ("without one", "with 0"), strict=True):
        places = (row.place for row, value in zip(table.rows, values, strict=True) if value == cell)
        notes.about("assumed", f"a priority of {priority:g} for {{}} {what}", places)
    return {row.place: value or defaults[value] for row, value in zip(table.rows, values, strict=True)}


def _numbers(table: Table, column: str, notes: Notes) -> list[float | None]:
    """A column of numbers, or one of words such as low and high. Mixed, they would have no common scale."""
    words = [str(row.cells.get(column, "")).casefold() for row in table.rows]
    ranks = {word: rank for word, rank in _WORDS.items() if word in words}
    if ranks:
        rest = [row for row, word in zip(table.rows, words, strict=True) if word not in ranks]
        for row in rest:
            if not is_blank(row.cells.get(column)):
                cause = f"is none of {', '.join(_WORDS)}; use only these, or only numbers"
                table.reject(row, table.fault(row, column, cause))
        notes.assumed("the priorities " + ", ".join(f"{word} {rank}" for word, rank in ranks.items()))
        return [ranks.get(word) for word in words]
    values = amounts(table, column)
    for row, value in zip(table.rows, values, strict=True):
        if value and not MIN_PRIORITY <= value <= MAX_PRIORITY:
            table.reject(
                row, table.fault(row, column, f"is not from {MIN_PRIORITY:f} to {MAX_PRIORITY:,.0f}")
            )
    return values


def implied_priorities(rows: list[Row], options: Options, notes: Notes) -> list[float]:
    """By target: the priority of a visit other than its key visit."""
    if options.weight is None:
        rule, priorities = "a priority of 1 for each visit", [1.0] * len(rows)
    else:
        priorities = [max(round(_HEAVIEST * (row.weight or 0), 1), _LIGHTEST) for row in rows]
        rule = (
            f"priorities from {min(priorities):g} to {max(priorities):g}, in proportion to {options.weight}"
        )
    notes.assumed(
        f"{rule}; one visit of each target gets {key_bonus(priorities):g} more, "
        "so that seeing every target goes before seeing one again (--priority)"
    )
    return priorities


def key_bonus(priorities: list[float]) -> float:
    return _KEY_FACTOR * max(priorities)


def with_key_visits(
    priorities: list[float], counts: list[int], homes: NDArray, bearings: NDArray
) -> list[list[float]]:
    """By target and visit. The key visits sweep once round each dock in the course of the day.

    So they do not compete for the same hour, and neighbours can share a sortie.
    """
    share_of_day, bonus = np.zeros(len(counts)), key_bonus(priorities)
    for dock in np.unique(homes):
        own = np.flatnonzero(homes == dock)
        share_of_day[own[np.argsort(bearings[own], kind="stable")]] = (np.arange(len(own)) + 0.5) / len(own)
    return [
        [round(priority + bonus, 1) if visit == int(share * count) else priority for visit in range(count)]
        for priority, count, share in zip(priorities, counts, share_of_day, strict=True)
    ]
