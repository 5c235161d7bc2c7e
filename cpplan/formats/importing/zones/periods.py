"""When a zone is active. Whatever cannot be read counts as active."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

_DAY = timedelta(days=1)
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
#: No clock is farther than this from UTC, nor, away from the date line, than the second from solar time.
_FROM_UTC, _FROM_SOLAR = timedelta(hours=14), timedelta(hours=3.5)


@dataclass(frozen=True)
class Span:
    """From one moment to another. None stands for an open end."""

    start: datetime | None = None
    end: datetime | None = None

    def meets(self, other: "Span") -> bool:
        return all(
            start is None or end is None or start <= end
            for start, end in ((self.start, other.end), (other.start, self.end))
        )


@dataclass(frozen=True)
class Weekly:
    """Hours on some days of the week, as the file spells them."""

    days: tuple[str, ...]
    start: str
    end: str

    def on(self, day: date) -> Span | None:
        """The hours that begin on this date, if any do."""
        if self.days and set(self.days) <= set(_WEEKDAYS) and _WEEKDAYS[day.weekday()] not in self.days:
            return None
        start, end = _moment(f"{day}T{self.start}"), _moment(f"{day}T{self.end}")
        if start and end and start.tzinfo and end.tzinfo:
            return Span(start, end + _DAY * (end <= start))
        midnight = datetime.combine(day, time(), UTC)
        return Span(midnight - _FROM_UTC, midnight + 2 * _DAY + _FROM_UTC)


@dataclass(frozen=True)
class Period:
    """A span of dates, and within it all the time or only the hours of a schedule."""

    dates: Span = Span()
    schedule: tuple[Weekly, ...] = ()

    def may_apply(self, day: date, longitude: float) -> bool:
        """False only if it misses that local date in every time zone that is likely at this longitude."""
        midnight = datetime.combine(day, time(), UTC) - timedelta(hours=longitude / 15)
        doubt = _FROM_SOLAR + _DAY * (abs(longitude) > 150)
        local_day = Span(midnight - doubt, midnight + _DAY + doubt)
        hours = (weekly.on(day + shift * _DAY) for weekly in self.schedule for shift in range(-4, 4))
        return self.dates.meets(local_day) and (
            not self.schedule or any(span and span.meets(local_day) for span in hours)
        )


def between(start: object, end: object) -> Span:
    """From two ISO 8601 texts. An end that cannot be read stays open, and so do both if they are reversed."""
    first, last = _moment(str(start)), _moment(str(end))
    if first and not first.tzinfo:
        first = first.replace(tzinfo=UTC) - _FROM_UTC
    if last and not last.tzinfo:  # It may be a date alone, which lasts until its end.
        last = last.replace(tzinfo=UTC) + _DAY + _FROM_UTC
    return Span() if first and last and last < first else Span(first, last)


def _moment(words: str) -> datetime | None:
    words = words.strip().upper()
    try:
        moment = datetime.fromisoformat(words.replace("T24:", "T00:"))
    except ValueError:
        return None
    return moment + _DAY * ("T24:" in words) if 1900 < moment.year < 9000 else None
