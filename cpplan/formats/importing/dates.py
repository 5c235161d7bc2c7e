"""Which day is planned, and which rows are active on it."""

import math
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np
import shapely

from cpplan.core.clock import clock
from cpplan.core.errors import InputError
from cpplan.formats.importing.cells import DAY_MIN
from cpplan.formats.importing.local_day import LocalDay, nautical_zone, read_date, read_timezone
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.periods import Period, Periods
from cpplan.formats.importing.stamps import FIRST_DAY, LAST_DAY
from cpplan.formats.importing.table import Active, Notes, Table
from cpplan.formats.importing.visits import Window, asked_hours


def select_day(table: Table, periods: Periods, options: Options, notes: Notes) -> None:
    """Set the table's `day` if the options or the rows tell one, and keep the rows that are active on it."""
    wanted = None if options.date is None else read_date(options.date)
    given_zone = None if options.timezone is None else read_timezone(options.timezone)
    sound = {row.place: periods.of_row[row.place] for row in table.rows if row.place in periods.of_row}
    periods = Periods(periods.source, sound)
    if not periods.of_row and wanted is None:
        if given_zone:
            raise InputError("has no meaning without --date or dates in the file", place="--timezone")
        return
    zone = given_zone or _zone_in_file(periods, wanted) or _zone_of_place(table)
    days = [_active_days(period, zone, options) for period in periods.of_row.values()]
    if (chosen := wanted or _default_day(days, periods, notes)) is None:
        return
    zone = given_zone or _zone_in_file(periods, chosen) or zone
    table.day = day = LocalDay(chosen, zone)
    if not given_zone:
        _note_zone(zone, periods, table.on_globe, notes)
    if not periods.of_row:
        notes.read(f"no dates, so all rows are planned on {chosen}")
        return
    notes.read(f"the dates in {periods.source}; the plan starts at {day.start_text()} (--date)")
    if not _keep_active(table, day, periods, options, notes):
        busiest, _ = _busiest(days)
        hint = f"the most rows are active on {busiest}" if busiest else "nor on any other day"
        raise InputError(f"no row is active on {chosen} from {_hours_text(options)}; {hint}", place="--date")


def _moments(periods: Periods) -> list[datetime]:
    return [moment for period in periods.of_row.values() for moment in (period.begins, period.ends)]


def _zone_in_file(periods: Periods, day: date | None) -> tzinfo | None:
    """The offset of the timestamp nearest to noon on the day. UTC says nothing of the local clock."""
    local = [moment for moment in _moments(periods) if moment.utcoffset()]
    if not local or day is None:
        return local[0].tzinfo if local else None
    return min(local, key=lambda moment: abs(moment - datetime.combine(day, time(12), moment.tzinfo))).tzinfo


def _zone_of_place(table: Table) -> tzinfo:
    if not table.on_globe:
        return UTC
    longitudes = np.sort(shapely.get_coordinates([row.shape for row in table.rows])[:, 0])
    return nautical_zone(longitudes[len(longitudes) // 2])


def _note_zone(zone: tzinfo, periods: Periods, on_globe: bool, notes: Notes) -> None:
    moments, flag = _moments(periods), "give --timezone, such as America/Denver"
    if any(moment.utcoffset() for moment in moments):
        notes.assumed(f"local time is {zone} all day, as in the timestamp nearest to that day (--timezone)")
        return
    guess = f"{zone}, a guess from the longitude without daylight saving" if on_globe else "UTC"
    if any(moment.tzinfo for moment in moments):
        notes.warning(f"the file's times are UTC, and are shown in {guess}. Local clocks may differ: {flag}")
    else:
        notes.warning(f"times are local, and the zone is taken as {guess}. For true UTC times, {flag}")


def _hours_text(options: Options) -> str:
    return " to ".join(map(clock, asked_hours(options)))


def _frame(period: Period, options: Options) -> Window:
    """The part of a day, on the clock, in which a period must be active to count."""
    return (0, DAY_MIN) if period.is_short and not options.hours else asked_hours(options)


def _active_days(period: Period, zone: tzinfo, options: Options) -> range:
    """As ordinals of dates."""
    begins, ends = (
        (moment.astimezone(zone) if moment.tzinfo else moment).replace(tzinfo=None) - datetime.min
        for moment in (period.begins, period.ends)
    )
    opens, closes = (timedelta(minutes=minutes) for minutes in _frame(period, options))
    last = (max(ends - timedelta(seconds=1), begins) - opens).days + 1
    return range(max((begins - closes).days + 2, FIRST_DAY.toordinal()), min(last, LAST_DAY.toordinal()) + 1)


def _busiest(days: list[range]) -> tuple[date | None, int]:
    """The first day with the most rows active, and their number. A row without a start is not why a day is first."""
    changes = Counter[int]()
    for active in filter(None, days):
        changes[active.start] += 1
        changes[active.stop] -= 1
    marks, best, most, count = sorted(changes), None, 0, 0
    for index, mark in enumerate(marks):
        count += changes[mark]
        if count > most:
            is_open = mark <= FIRST_DAY.toordinal() + 1
            best, most = date.fromordinal(marks[index + 1] - 1 if is_open else mark), count
    return best, most


def _default_day(days: list[range], periods: Periods, notes: Notes) -> date | None:
    """The busiest day. None if it would drop most rows, unless the dates are those of windows."""
    day, most = _busiest(days)
    are_windows = next(iter(periods.of_row.values())).is_window
    if day is None and are_windows:
        raise InputError("no row's window lies within these hours", place="--hours")
    if day is None or (2 * most <= len(days) and not are_windows):
        best = (
            f"at most {most:,} of {len(days):,} rows share a day, as on {day}"
            if day
            else "none is in the hours"
        )
        notes.warning(
            f"all rows are kept, whatever their dates in {periods.source}: {best}. Pick a day with --date"
        )
        return None
    if most < len(days) or min(active.stop for active in days) > day.toordinal() + 1:
        notes.warning(
            f"the dates cover several days. Planned {day}, when {most:,} of {len(days):,} dated rows are active. "
            "Pick another day with --date"
        )
    return day


def _keep_active(table: Table, day: LocalDay, periods: Periods, options: Options, notes: Notes) -> bool:
    """False if no row is left."""
    kept, idle, cut = [], [], []
    for row in table.rows:
        if period := periods.of_row.get(row.place):
            begins, ends = day.minute_of(period.begins), day.minute_of(period.ends)
            ends = max(begins, ends)  # If only one has an offset, the zone may reverse them.
            opens, closes = day.span_at(_frame(period, options))
            if begins >= closes or (ends <= opens and begins < opens):
                idle.append(row.place)
                continue
            closes = math.inf if period.is_short and not options.hours else closes
            row.active = Active(max(begins, opens), min(ends, closes), period.is_window and period.is_short)
            cut += [row.place] * (begins < opens or ends > closes)
        kept.append(row)
    notes.about("left out", f"{{}} not active on {day.date} in the operating hours (--date, --hours)", idle)
    notes.about("changed", f"cut the time of {{}} to the operating hours of {day.date} (--hours)", cut)
    undated = (row.place for row in kept if row.active is None)
    notes.about("assumed", f"{{}} without dates may be visited on {day.date}", undated)
    table.rows = kept
    return bool(kept)
