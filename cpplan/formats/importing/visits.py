"""When each target is to be visited: from its columns, or spread over the operating hours."""

import math
import re
from dataclasses import dataclass

from cpplan.core.clock import clock
from cpplan.core.errors import InputError
from cpplan.core.text import quoted
from cpplan.formats.importing.cells import DAY_MIN, amounts, clock_minutes, clock_span
from cpplan.formats.importing.local_day import LocalDay
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.roles import ROLES
from cpplan.formats.importing.stamps import is_dated
from cpplan.formats.importing.table import Active, Notes, Row, Table
from cpplan.models.drsfmv.instance import MAX_MINUTES, MAX_WINDOWS

Window = tuple[float, float]

_USUAL_HOURS = (7 * 60.0, 19 * 60.0)
_WINDOW_ENDS = (
    ("earliest", "due"),
    ("earliest", "latest"),
    ("windowstart", "windowend"),
    ("starttime", "endtime"),
)


@dataclass
class Wish:
    """What a row and the options ask for."""

    dwell: float | None
    gap: float | None
    every: float | None
    visits: float | None
    windows: list[Window]
    #: None if the user gave none, which is not the same as 0.
    min_gap: float | None = None
    min_visits: int = 0
    #: From the row's dates. Its own windows go first.
    active: Active | None = None

    def span(self, hours: Window) -> Window:
        """Over which the visits are spread, if there are no windows."""
        return (self.active.opens, self.active.closes) if self.active else hours

    def spread(self, count: int, hours: Window, out: float, home: float) -> list[Window]:
        """Equal windows, back to back, that leave the minutes to fly `out` and `home` within the hours."""
        opens, closes = self.span(hours)
        first = max(opens, hours[0] + out) if opens >= hours[0] else opens
        last = min(closes, hours[1] - home) if closes <= hours[1] else closes
        if last <= first and (opens, closes) != hours:
            first, last = opens, closes
        return spread(count, first, last)


def window_columns(table: Table) -> tuple[str, ...]:
    """The columns in which a row's one window opens and closes, if there are any."""
    return next((pair for pair in _WINDOW_ENDS if all(map(table.find, pair))), ())


def read_wishes(table: Table, options: Options, notes: Notes, *, timed: bool = True) -> dict[str, Wish]:
    """By the row's place. A cell goes before an option."""
    columns = [table.find(*ROLES[role]) for role in ("dwell", "max_gap", "every", "visits")]
    spans = table.find(*ROLES["windows"]) if timed else None
    ends = window_columns(table) if timed else ()
    if used := [quoted(table.columns[column]) for column in (*columns, spans, *ends) if column]:
        notes.read(f"each target's own figures from {', '.join(used)}")
    wishes = {}
    values = [amounts(table, column, durations=True) for column in columns]
    for row, dwell, gap, every, visits in zip(table.rows, *values, strict=True):
        for column, value in zip(columns[1:], (gap, every, visits), strict=True):
            if column and value is not None and value < 1:
                table.reject(
                    row, table.fault(row, column, "is below 1; leave the cell blank for the default")
                )
        windows = []
        with table.checking(row):
            windows = (
                _listed(table, row, spans) if spans and spans in row.cells else _single(table, row, ends)
            )
        dwell = options.dwell_min if dwell is None else dwell
        wishes[row.place] = Wish(dwell, gap or options.max_gap_min, every, visits, windows, active=row.active)
    if timed:
        _add_minimums(table, options, wishes, notes)
    return wishes


def _add_minimums(table: Table, options: Options, wishes: dict[str, Wish], notes: Notes) -> None:
    """Each row's `min_gap` and `min_visits`."""
    gaps = _optional(table, table.find(*ROLES["min_gap"]), options, notes, is_count=False)
    counts = _optional(table, table.find(*ROLES["min_visits"]), options, notes, is_count=True)
    lowered = []
    for row, gap, count in zip(table.rows, gaps, counts, strict=True):
        wish = wishes[row.place]
        wish.min_gap, wish.min_visits = options.min_gap_min if gap is None else gap, int(count or 0)
        if wish.min_gap and wish.gap and wish.min_gap > wish.gap:
            if gap is None:
                cause = f"{wish.min_gap:g} min is more than the max gap of {row.place}, {wish.gap:g} min"
                raise InputError(cause, place="--min-gap")
            wish.min_gap = wish.gap
            lowered.append(row.place)
    notes.about("changed", "lowered the min gap of {} to the max gap", lowered)


def _optional(
    table: Table, column: str | None, options: Options, notes: Notes, *, is_count: bool
) -> list[float | None]:
    """A column that the file may have for another purpose. Under deviation, it is left out if it is unreadable."""
    most = MAX_WINDOWS if is_count else MAX_MINUTES
    table = table if options.objective == "coverage" else table.strict()
    try:
        values = amounts(table, column, durations=not is_count)
        for row, value in zip(table.rows, values, strict=True):
            if column and value and (value > most or (is_count and value % 1)):
                cause = f"is not a {'whole ' * is_count}number from 0 to {most:,}"
                table.reject(row, table.fault(row, column, cause))
    except InputError as error:
        leave_out_column(error, options, notes)
        return amounts(table, None)
    if column:
        notes.read(
            f"each target's {'min_visits' if is_count else 'min gap'} from {quoted(table.columns[column])}"
        )
    return values


def leave_out_column(error: InputError, options: Options, notes: Notes) -> None:
    """Go on without a column that was found by its name alone. Under coverage, the plan would depend on it."""
    if options.objective == "coverage":
        raise error
    notes.left_out(f"a column that cannot be read: {error.place}: {error.cause}")


def _listed(table: Table, row: Row, column: str) -> list[Window]:
    spans = [clock_span(part) for part in re.split(r"[;,|\n]", str(row.cells[column])) if part.strip()]
    if None in spans:
        raise table.fault(row, column, "is not a list of times such as 7:00-9:00; 16:00-18:00")
    return sorted(span for span in spans if span)


def _single(table: Table, row: Row, columns: tuple[str, ...]) -> list[Window]:
    if row.cells.keys().isdisjoint(columns) or any(is_dated(row.cells.get(column)) for column in columns):
        return []
    times = []
    for column in columns:
        if (minutes := clock_minutes(row.cells.get(column, ""))) is None:
            raise table.fault(row, column, "is not a time of day such as 7:30 or 7:30 AM")
        times.append(minutes)
    return [(times[0], times[1] + DAY_MIN * (times[1] < times[0]))]


def asked_hours(options: Options) -> Window:
    """The operating hours, on the clock."""
    if options.hours is None:
        return _USUAL_HOURS
    if (hours := clock_span(options.hours)) is None:
        raise InputError(f"{quoted(options.hours)} is not a span such as 7:00-19:00", place="--hours")
    return hours


def operating_hours(options: Options, wishes: dict[str, Wish], day: LocalDay | None, notes: Notes) -> Window:
    """The hours in the instance's minutes. The wishes' windows are turned into these too."""
    hours = _hours_on_clock(options, wishes, notes)
    if day is None:
        return hours
    for wish in wishes.values():
        wish.windows = [day.span_at(window) for window in wish.windows]
        if not wish.windows and wish.active and wish.active.is_window:
            wish.windows = [wish.span(hours)]
    return day.span_at(hours)


def _hours_on_clock(options: Options, wishes: dict[str, Wish], notes: Notes) -> Window:
    hours = asked_hours(options)
    if options.hours is None:
        if not all(wish.windows or (wish.active and wish.active.is_window) for wish in wishes.values()):
            notes.assumed(f"operating hours {clock(_USUAL_HOURS[0])}-{clock(_USUAL_HOURS[1])} (--hours)")
        return hours
    for place, wish in wishes.items():
        wish.windows = sorted(
            (a + DAY_MIN, b + DAY_MIN) if b <= hours[0] else (a, b) for a, b in wish.windows
        )
        if any(opens < hours[0] or due > hours[1] for opens, due in wish.windows):
            raise InputError(f"a window lies outside the operating hours {options.hours}", place=place)
    return hours


def visit_count(wish: Wish, weight: float | None, every: float, length: float, scan: float) -> int:
    """With a gap, two windows in a row are so short that any visits in them keep it."""
    most = math.ceil(length / (wish.every or every) - 1e-9)
    count = wish.visits or (most if wish.every or weight is None else most * weight)
    return max(1, int(count + 0.5), math.ceil(length / (wish.gap / 2 + scan)) if wish.gap else 1)


def spread(count: int, opens: float, closes: float) -> list[Window]:
    """Equal windows, back to back."""
    marks = [round(opens + max(closes - opens, 0) * index / count, 2) for index in range(count + 1)]
    return [(marks[index], marks[index + 1]) for index in range(count)]
