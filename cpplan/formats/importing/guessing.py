"""The refusal of a table whose coordinates have unknown names, with a guess at the flags to give."""

import re
from statistics import median

from cpplan.core.errors import InputError
from cpplan.core.text import printable, some_of
from cpplan.formats.importing.cells import coordinate
from cpplan.formats.importing.columns import flag
from cpplan.formats.importing.table import Table

#: Latitude and longitude in some languages, and the axes of their national grids.
_NORTH = re.compile(
    r"lat|breite|breedte|bredd|szer|[sš][ií][rř]k|leveys|enlem|широт|纬|緯|위도|nor[dt]|hoch|(\b|_)y(\b|_|\d)"
)
_EAST = re.compile(
    r"lon|lng|l(ae|ä|a)ng|lengte|lengde|d[lł]ug|d[eé]lk|pituus|boylam|долгот|经|経|經|경도|east|\bost|rechts|(\b|_)x(\b|_|\d)"
)
_MOST_LISTED = 40


class NoCoordinates(InputError):
    """No columns are known to hold coordinates."""


def no_coordinates(table: Table, *, takes_flags: bool) -> NoCoordinates:
    """`--column` is advised only for a file that it applies to."""
    names = {column: name for column, name in table.columns.items() if column not in table.aside.values()}
    listed = printable(some_of([name[:40] for name in names.values()], _MOST_LISTED))
    if takes_flags and (guess := _guess(table)):
        flags = " ".join(flag(role, re.sub(r"^column (?=\d+$)", "", name)) for role, name in guess.items())
        advice = f"If this guess is right, give {flags}" + (" and --crs" if "x" in "".join(guess) else "")
    elif takes_flags:
        advice = "Name the right ones, as in --column lat=NAME --column lon=NAME, or --column wkt=NAME"
    else:
        advice = "Rename the right ones"
    return NoCoordinates(
        "has no coordinates: it needs a WKT column, or start_lat, start_lon, end_lat and end_lon, or lat and "
        f"lon. Its columns are {listed}. {advice}"
    )


def _could_be_coordinates(values: list[float]) -> bool:
    """Most rows of a file lie within a few degrees of each other, or as many metres as that."""
    middle = median(values)
    spread = median(abs(value - middle) for value in values)
    return spread <= 2 if abs(middle) <= 180 else spread <= min(200_000, abs(middle) / 4)


def _is_precise(name: str, values: list[float]) -> bool:
    """Degrees have decimals. Under a header, which may as well name a length or a rate, it takes three or more."""
    digits = 0 if re.fullmatch(r"column \d+", name) else 2
    return any(round(value, digits) != value for value in values) and not name.lower().startswith("shape_")


def _guess(table: Table) -> dict[str, str]:
    """By role, a column's name: from the names where they tell, and else from the numbers."""
    numbers: dict[str, list[float]] = {}
    for column, name in table.columns.items():
        cells = [coordinate(row.cells[column]) for row in table.rows[:50] if column in row.cells]
        values = [each for each in cells if each is not None]
        if values and 2 * len(values) >= len(cells) and _could_be_coordinates(values):
            numbers[name] = values
    size = {name: median(map(abs, values)) for name, values in numbers.items()}
    norths = [name for name in numbers if _NORTH.search(name.casefold())]
    easts = [name for name in numbers if _EAST.search(name.casefold()) and name not in norths]
    if not (norths and easts):
        fractional = [name for name, values in numbers.items() if _is_precise(name, values)]
        likely = [name for name in fractional if size[name] <= 180][:4]
        # Small numbers are more often lengths or rates than a place in the Gulf of Guinea.
        if len(likely) < 2 or max(size[name] for name in likely[:2]) < 10:
            return {}
        norths, easts = likely[::2], likely[1::2]
        if size[norths[0]] > 90:
            norths, easts = easts, norths
    north, east = ("lat", "lon") if max(size[norths[0]], size[easts[0]]) <= 180 else ("y", "x")
    pairs = (norths, easts)
    if all(len(each) > 1 and abs(size[each[0]] - size[each[1]]) < 0.05 * size[each[0]] for each in pairs):
        ends = enumerate(("start", "end"))
        return {
            f"{end}_{axis}": own[at] for at, end in ends for axis, own in ((north, norths), (east, easts))
        }
    return {north: norths[0], east: easts[0]}
