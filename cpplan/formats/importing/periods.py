"""From when to when each row is active, by its columns of dates."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from cpplan.core.errors import InputError
from cpplan.core.text import quoted
from cpplan.formats.importing.cells import clock_minutes, is_blank
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.roles import DATE_ENDS
from cpplan.formats.importing.stamps import FIRST_DAY, LAST_DAY, Stamp, is_dated, orders_shown, stamp
from cpplan.formats.importing.table import Notes, Row, Table
from cpplan.formats.importing.visits import window_columns

_DAY = timedelta(days=1)
_ALWAYS = datetime.combine(FIRST_DAY, time()), datetime.combine(LAST_DAY, time())


class Period(NamedTuple):
    """An end without an offset is on the local clock. An open end is that of `_ALWAYS`."""

    begins: datetime
    ends: datetime
    #: It has times and lasts less than a day, so it is kept whole, even at night.
    is_short: bool
    #: It comes from the columns of a window, so that it asks for one visit if it is short.
    is_window: bool


@dataclass
class Periods:
    #: The columns that they come from, for notes.
    source: str = ""
    #: By the row's place. Rows without dates are absent.
    of_row: dict[str, Period] = field(default_factory=dict)


def read_periods(table: Table, options: Options, notes: Notes) -> Periods:
    """Timestamps in the columns of a window, or else columns of dates.

    The file may have the latter for another purpose, so without `--date` they are left out if they are unreadable.
    """
    windows = window_columns(table)
    if _hold_dates(table, windows):
        return _read(table, windows, options, is_window=True)
    is_asked = bool(options.date or table.chosen & {"startdate", "enddate", "date"})
    columns = _date_columns(table, is_asked, has_times=bool(windows or table.find("windows", "window")))
    if not columns:
        return Periods()
    try:
        return _read(table if is_asked else table.strict(), columns, options, is_window=False)
    except InputError as error:
        if is_asked:
            raise
        notes.warning(f"the dates are not used, and all rows are kept: {error.place}: {error.cause}")
        return Periods()


def _hold_dates(table: Table, columns: tuple[str, ...]) -> bool:
    return any(is_dated(row.cells[column]) for row in table.rows for column in columns if column in row.cells)


def _date_columns(table: Table, is_asked: bool, *, has_times: bool) -> tuple[str, ...]:
    """The columns of the first and the last date. One of the two is enough if the user asks for dates."""
    if "date" in table.chosen:
        return "date", "date"
    pair = tuple(table.find(*names) or names[0] for names in DATE_ENDS.values())
    if (any if is_asked else all)(map(table.find, pair)):
        return pair
    # Columns named just start and end may as well hold places or mileposts.
    if table.find("start") and table.find("end") and _mostly_written_dates(table, ("start", "end")):
        return "start", "end"
    return ("date", "date") if has_times and table.find("date") else ()


def _mostly_written_dates(table: Table, columns: tuple[str, ...]) -> bool:
    values = [row.cells[column] for row in table.rows for column in columns if column in row.cells]
    return 2 * sum(
        not str(value).replace(".", "", 1).isdigit() and is_dated(value) for value in values
    ) > len(values)


def _read(table: Table, columns: tuple[str, ...], options: Options, *, is_window: bool) -> Periods:
    shown = orders_shown(row.cells.get(column) for row in table.rows for column in columns)
    order = options.date_order or (shown.pop() if len(shown) == 1 else None)
    names = [quoted(table.columns[column]) for column in dict.fromkeys(columns) if column in table.columns]
    periods, times = Periods(" and ".join(names)), () if is_window else window_columns(table)
    for row in table.rows:
        values = [None if is_blank(value := row.cells.get(column)) else value for column in columns]
        if not any(map(is_dated, values) if is_window else values):
            continue
        for column, value in zip(columns, values, strict=True):
            if order is None:
                _require_one_reading(table, row, column, value)
        with table.checking(row):
            period = _period(table, row, columns, values, order or "dmy")._replace(is_window=is_window)
            periods.of_row[row.place] = _without_last_morning(period, row, times)
    return periods


def _require_one_reading(table: Table, row: Row, column: str, value: Any) -> None:
    """The doubt concerns the whole column, so it is no reason to skip a row."""
    day_first, month_first = stamp(value, "dmy"), stamp(value, "mdy")
    if day_first != month_first:
        raise table.fault(
            row, column, "does not tell day from month in this file; give --date-order dmy or mdy"
        )


def _period(table: Table, row: Row, columns: tuple[str, ...], values: list[Any], order: str) -> Period:
    first, last = _stamps(values, order)
    for column, value, found in zip(columns, values, (first, last), strict=True):
        if value is not None and found is None:
            raise table.fault(row, column, "is not a date such as 2027-03-15 or 2027-03-15 07:30")
    if columns[0] == columns[1] and first:
        first = last = Stamp(datetime.combine(first.moment.date(), time()), False)
    begins = first.moment if first else _ALWAYS[0]
    ends = last.moment + _DAY * (not last.has_time) if last else _ALWAYS[1]
    length = _between(begins, ends)
    if length < timedelta() or (not length and last and not last.has_time):
        raise table.fault(row, columns[1], f"is before the start, {quoted(values[0])}")
    return Period(begins, ends, length < _DAY, False)


def _between(begins: datetime, ends: datetime) -> timedelta:
    if begins.tzinfo and ends.tzinfo:
        return ends - begins
    return ends.replace(tzinfo=None) - begins.replace(tzinfo=None)


def _stamps(values: list[Any], order: str) -> tuple[Stamp | None, Stamp | None]:
    """The start and the end. One that is only a time of day lies within a day of the other."""
    first, last = (stamp(value, order) for value in values)
    opens, due = map(clock_minutes, values)
    if first and first.has_time and not last and due is not None:
        return first, Stamp(first.moment + (_on_same_date(first, due) - first.moment) % _DAY, True)
    if last and last.has_time and not first and opens is not None:
        return Stamp(last.moment - (last.moment - _on_same_date(last, opens)) % _DAY, True), last
    if first and first.has_time and last and not (first.moment.tzinfo or last.moment.tzinfo):
        # A date cell does not tell midnight from a date alone. Here it follows a time, so it is midnight.
        has_time = last.has_time or isinstance(values[1], datetime)
        is_overnight = has_time and last.moment.date() == first.moment.date() and last.moment < first.moment
        last = Stamp(last.moment + _DAY * is_overnight, has_time)
    return first, last


def _on_same_date(other: Stamp, minutes: float) -> datetime:
    return other.moment.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(minutes=minutes)


def _without_last_morning(period: Period, row: Row, times: tuple[str, ...]) -> Period:
    """Work from 22:00 to 05:00, from Monday to Tuesday, does not begin again on Tuesday."""
    if not times or period.ends.time() != time() or (period.ends.date() - period.begins.date()).days < 2:
        return period
    opens, due = (clock_minutes(row.cells.get(column, "")) for column in times)
    return period._replace(ends=period.ends - _DAY) if opens and due is not None and due < opens else period
