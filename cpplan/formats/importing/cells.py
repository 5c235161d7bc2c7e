"""Numbers, times and durations as people type them."""

import math
import re
from datetime import datetime, time, timedelta
from typing import Any
from unicodedata import normalize

from cpplan.formats.importing.table import Row, Table

DAY_MIN = 1440

_BLANKS = {"-", "--", "\u2013", "\u2014", "n/a", "#n/a", "na", "nan", "null", "none"}
_SHOWS = {
    ".": re.compile(r".*\.(\d{1,2}|\d{4,})|[-+]?(0?|\d{4,})\.\d+|.*,\d{3}[.,]\d+(?<=\.\d{3})|.*,\d{3},\d{3}"),
    ",": re.compile(r".*,(\d{1,2}|\d{4,})|[-+]?(0?|\d{4,}),\d+|.*\.\d{3},\d+|.*\.\d{3}\.\d{3}"),
}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d)(?::(\d\d)(?:\.\d+)?)?)?\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE)
_DURATION = re.compile(r"(\d+(?:[.,]\d+)?)\s*(s|sec|min|mins|minutes?|h|hrs?|hours?)", re.IGNORECASE)


def _compact(value: Any) -> str:
    return re.sub(r"[\s'\u2019]", "", normalize("NFKC", str(value))).replace("\u2212", "-")


def is_blank(value: Any) -> bool:
    return value is None or str(value).casefold() in _BLANKS


def decimal_marks(values: list[Any]) -> set[str]:
    """The decimal marks that these cells prove."""
    texts = [_compact(value) for value in values if isinstance(value, str) and len(value) < 40]
    texts = [each for each in texts if re.fullmatch(r"[-+]?[\d.,]+", each)]
    return {mark for mark, shows in _SHOWS.items() if any(map(shows.fullmatch, texts))}


def number(value: Any, mark: str) -> float | None:
    """None unless the cell is a finite number under this decimal mark."""
    digits = _compact(value) if isinstance(value, str) else repr(value)
    if isinstance(value, str):
        group = "," if mark == "." else "."
        if group in digits and not re.fullmatch(
            rf"[-+]?[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}}([{mark}]\d*)?", digits
        ):
            return None
        digits = digits.replace(group, "").replace(mark, ".")
    return float(digits) if _PLAIN.fullmatch(digits) and math.isfinite(float(digits)) else None


def coordinate(value: Any) -> float | None:
    """A lone comma or point in a coordinate is its decimal mark."""
    if not isinstance(value, str):
        return number(value, ".")
    value = value.rstrip("\u00b0")
    return number(value, "," if value.rfind(",") > value.rfind(".") and value.count(",") == 1 else ".")


def amounts(table: Table, column: str | None, *, durations: bool = False) -> list[float | None]:
    """A column of numbers from 0 up, with None for blanks. Durations come in minutes."""
    if column is None:
        return [None] * len(table.rows)
    marks = decimal_marks([row.cells.get(column) for row in table.rows])
    mark = marks.pop() if len(marks) == 1 else table.decimal
    values: list[float | None] = [None] * len(table.rows)
    for index, row in enumerate(table.rows):
        with table.checking(row):
            values[index] = _amount(table, row, column, mark, durations)
    return values


def _amount(table: Table, row: Row, column: str, mark: str | None, durations: bool) -> float | None:
    value = row.cells.get(column)
    if is_blank(value):
        return None
    if durations and (minutes := _duration(value)) is not None:
        return minutes
    readings = {number(value, each) for each in mark or ".,"} - {None}
    if len(readings) > 1:
        raise table.fault(row, column, "may hold a decimal mark or a thousands mark; give --decimal . or ,")
    found = readings.pop() if readings else None
    if found is None or found < 0:
        raise table.fault(row, column, "is not a number" if found is None else "is below 0")
    return found


def _duration(value: Any) -> float | None:
    if isinstance(value, str) and (parts := _DURATION.fullmatch(value)):
        return float(parts[1].replace(",", ".")) * {"s": 1 / 60, "m": 1, "h": 60}[parts[2][0].lower()]
    return clock_minutes(value) if isinstance(value, time | timedelta) or ":" in str(value) else None


def clock_minutes(value: Any) -> float | None:
    """Minutes after midnight, from 7, 7:30, 07:30:00, 7:30 AM or a spreadsheet's time."""
    if isinstance(value, timedelta):
        return value.total_seconds() / 60
    if isinstance(value, time | datetime):
        return value.hour * 60 + value.minute + value.second / 60
    if isinstance(value, float):
        return round(value * DAY_MIN, 2) if 0 <= value < 1 else None
    if not (parts := _CLOCK.fullmatch(str(value).strip())):
        return None
    hour, minute, second = (int(part or 0) for part in parts.groups()[:3])
    if parts[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts[4].lower() == "p")
    minutes = hour * 60 + minute + second / 60
    return minutes if max(minute, second) < 60 and minutes <= DAY_MIN else None


def clock_span(value: Any) -> tuple[float, float] | None:
    """A span such as 7:30-9:00. One that ends before it starts runs past midnight."""
    ends = re.split(r"-|\u2013|\u2014|to", str(value).lower())
    if len(ends) != 2:
        return None
    first, last = map(clock_minutes, ends)
    if first is None or last is None:
        return None
    if "m" in ends[1] and "m" not in ends[0] and first + DAY_MIN / 2 < last:
        first += DAY_MIN / 2  # 4-6 PM
    return first, last + DAY_MIN * (last <= first)
