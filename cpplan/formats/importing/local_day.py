"""The date of a plan, and its time zone."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo

from cpplan.core.clock import parse_start
from cpplan.core.errors import InputError
from cpplan.core.text import quoted
from cpplan.formats.importing.stamps import FIRST_DAY, LAST_DAY, fixed_offset


@dataclass(frozen=True)
class LocalDay:
    """Turns times on the clock into an instance's minutes. The two differ once the clocks have changed."""

    date: date
    zone: tzinfo

    @cached_property
    def start(self) -> datetime:
        """Midnight, or 01:00 where the clocks skip midnight."""
        return datetime.combine(self.date, time(), self.zone).astimezone(UTC).astimezone(self.zone)

    def start_text(self) -> str:
        name = f"[{self.zone.key}]" if isinstance(self.zone, ZoneInfo) else ""
        return self.start.isoformat(timespec="minutes") + name

    def minute_of(self, moment: datetime) -> float:
        """A moment without an offset is on the local clock."""
        moment = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        return round((moment.timestamp() - self.start.timestamp()) / 60, 2)

    def minute_at(self, on_clock: float) -> float:
        """The minute at which the clock shows so many minutes past midnight."""
        return self.minute_of(datetime.combine(self.date, time()) + timedelta(minutes=on_clock))

    def span_at(self, on_clock: tuple[float, float]) -> tuple[float, float]:
        opens, closes = map(self.minute_at, on_clock)
        return min(opens, closes), closes  # It may open in the hour that the clocks skip.


def read_date(given: str | date) -> date:
    try:
        day = date.fromisoformat(given.strip() if isinstance(given, str) else f"{given:%Y-%m-%d}")
    except ValueError:
        raise InputError(f"{quoted(given)} is not a date such as 2027-03-15", place="--date") from None
    if not FIRST_DAY <= day <= LAST_DAY:
        raise InputError(f"the year must be from {FIRST_DAY.year} to {LAST_DAY.year}", place="--date")
    return day


def read_timezone(name: str) -> tzinfo:
    try:
        zone = fixed_offset(name.strip()) or parse_start(f"2001-01-01T12:00[{name.strip()}]").tzinfo
    except ValueError:
        cause = f"{quoted(name)} is not an IANA time zone such as America/Denver, or an offset such as -07:00"
        raise InputError(cause, place="--timezone") from None
    assert zone is not None
    return zone


def nautical_zone(longitude: float) -> tzinfo:
    """The whole hours from UTC that are nearest to the sun's time."""
    return timezone(timedelta(hours=round(longitude / 15)))
