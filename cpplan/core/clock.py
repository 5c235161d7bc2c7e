"""Minutes from the start of a plan as times on a clock."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cpplan.core.text import quoted, some_of

_START = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d[^\[\]]*)(?:\[([^\[\]]+)\])?")
_YEARS = range(1970, 9000)
_FORMS = '"2027-03-15T06:00[America/Los_Angeles]" or "2027-03-15T06:00-07:00"'


def parse_start(text: str) -> datetime:
    """An ISO 8601 date and time with an offset, an IANA zone in brackets, or both (as in RFC 9557)."""
    parts = _START.fullmatch(text)
    try:
        moment = datetime.fromisoformat(parts[1] if parts else "")
    except ValueError:
        raise ValueError(f"must be a date, time and zone such as {_FORMS}, not {quoted(text)}") from None
    if moment.year not in _YEARS:
        raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    if parts and parts[2]:
        return _in_zone(moment, _zone(parts[2]))
    if moment.tzinfo is None:
        raise ValueError(f"needs a zone or an offset, as in {_FORMS}")
    return moment


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{quoted(name)} is not an IANA time zone, such as America/Los_Angeles") from None


def _in_zone(moment: datetime, zone: ZoneInfo) -> datetime:
    if moment.tzinfo is not None:
        local = moment.astimezone(zone)
        if moment.tzname() != "UTC" and local.utcoffset() != moment.utcoffset():
            raise ValueError(f"the offset is {moment:%z}, but {zone} is at {local:%z} then")
        return local
    local = moment.replace(tzinfo=zone)
    if local.astimezone(UTC).astimezone(zone).replace(tzinfo=None) != moment:
        raise ValueError(f"the clocks in {zone} skip {moment:%H:%M} on that day")
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(f"the clocks in {zone} show {moment:%H:%M} twice on that day; add the offset")
    return local


def moment_at(start: datetime, minutes: float) -> datetime:
    """So many real minutes later, whatever the clocks do in between."""
    return (start.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(start.tzinfo)


def clock(minutes: float, start: datetime | None = None) -> str:
    """Hours and minutes, with the day once the first is over, and the zone once the clocks have changed."""
    days, minute = divmod(int(minutes + 0.5), 24 * 60)
    zone = ""
    if start is not None:
        moment = moment_at(start, minutes + 0.5)
        days, minute = (moment.date() - start.date()).days, moment.hour * 60 + moment.minute
        zone = "" if moment.utcoffset() == start.utcoffset() else f" {moment.tzname()}"
    if (days, minute) == (1, 0):
        return f"24:00{zone}"
    return f"{minute // 60:02}:{minute % 60:02}" + (f"{days:+}d" if days else "") + zone


def spans_text(spans: Sequence[tuple[float, float]], start: datetime | None, most: int | None = None) -> str:
    """Stretches of time on the clock, as in "11:00-12:00, from 18:00". The last may have no end."""
    texts = [
        f"from {clock(begins, start)}" if math.isinf(ends) else f"{clock(begins, start)}-{clock(ends, start)}"
        for begins, ends in spans
    ]
    return some_of(texts, most or len(texts))
