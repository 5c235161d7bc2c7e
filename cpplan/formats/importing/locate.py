"""Finding each row's geometry, and bringing it to longitude and latitude."""

import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError

from cpplan.core.errors import InputError
from cpplan.core.text import quoted
from cpplan.formats.importing.cells import coordinate
from cpplan.formats.importing.guessing import no_coordinates
from cpplan.formats.importing.roles import GEOMETRIES, LAYOUTS, ROLES, Roles
from cpplan.formats.importing.table import Notes, Row, Table

_WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[\sZM]*\(", re.I
)
#: 0,0 stands for "unknown" if no other point is this near: in degrees, and in a projection's metres or feet.
_NEAR_ZERO_DEGREES, _NEAR_ZERO_PROJECTED = 4, 50_000


def names_coordinates(keys: Collection[str]) -> bool:
    return any(name in keys for name in ROLES["wkt"]) or any(
        all(name in keys for name in each) for each in LAYOUTS
    )


def is_wkt(value: Any) -> bool:
    return isinstance(value, str) and bool(_WKT.match(value))


def find_shapes(table: Table, *, takes_flags: bool = False) -> None:
    """Give the rows of a table their shapes, from WKT, start and end coordinates, or points."""
    chosen = [each for each in GEOMETRIES if any(names[0] in table.chosen for names in each.values())]
    if not chosen and any(row.shape is not None for row in table.rows):
        return
    wkt, layouts = _chosen_columns(table, chosen) if chosen else _named_columns(table)
    # Bad rows explain the lack of shapes, unless they are just a few lines with too many cells.
    is_explained = all(row.faults for row in table.rows) or any(
        row.faults and not row.loose_cells for row in table.rows
    )
    if not (wkt or layouts or (table.rows and is_explained)):
        raise no_coordinates(table, takes_flags=takes_flags)
    for row in table.rows:
        row.shape = None
        if row.loose_cells:
            continue
        try:
            if wkt in row.cells:
                row.shape = _from_wkt(table, row, str(wkt))
            elif layout := next((each for each in layouts if not row.cells.keys().isdisjoint(each)), None):
                row.shape = _from_numbers(table, row, layout)
        except InputError as error:
            table.reject(row, error)


def _named_columns(table: Table) -> tuple[str | None, list[tuple[str, ...]]]:
    """The column of WKT, and the sets of columns of coordinates."""
    cells = ((name, value) for row in table.rows[:50] for name, value in row.cells.items())
    wkt = next((name for name, value in cells if is_wkt(value) and name not in table.aside.values()), None)
    layouts = [layout for layout in LAYOUTS if all(name in table.columns for name in layout)]
    return wkt or (None if layouts else table.find("wkt")), layouts


def _chosen_columns(table: Table, chosen: list[Roles]) -> tuple[str | None, list[tuple[str, ...]]]:
    """The same, where `--column` gave coordinates. A line goes before a point."""
    for roles in chosen:
        if missing := [f"--column {role}=NAME" for role in roles if roles[role][0] not in table.columns]:
            raise InputError(f"the coordinates also need {' '.join(missing)}", place="--column")
    layouts = [tuple(names[0] for names in roles.values()) for roles in chosen[::-1]]
    return "wkt" if ("wkt",) in layouts else None, [layout for layout in layouts if layout[1:]]


def _from_wkt(table: Table, row: Row, column: str) -> Any:
    value = str(row.cells[column])
    if (parts := _WKT.match(value)) and parts[1]:
        if table.crs not in (None, f"EPSG:{parts[1]}"):
            raise table.fault(row, column, f"has another SRID than the rows above, {table.crs}")
        table.crs, value = f"EPSG:{parts[1]}", value[parts.start(2) :]
    try:
        if value.upper().count("COLLECTION") <= 8:
            return shapely.from_wkt(" ".join(value.split()))
    except (ShapelyError, NotImplementedError):
        pass
    raise table.fault(row, column, "is not valid WKT; a spreadsheet cuts cells at 32,767 characters")


def _from_numbers(table: Table, row: Row, layout: tuple[str, ...]) -> Any:
    if row.cells.keys().isdisjoint(layout[2:]):
        layout = layout[:2]
    values = [coordinate(row.cells.get(column, "")) for column in layout]
    for column, value in zip(layout, values, strict=True):
        if value is None:
            raise table.fault(row, column, "is not a coordinate in decimal notation")
    return shapely.Point(values) if len(values) == 2 else shapely.LineString([values[:2], values[2:]])


def to_degrees(table: Table, given: str | int | None, notes: Notes, *, zero_is_unknown: bool = False) -> None:
    """Leave out rows without a shape, and reproject the others. Bad rows stay, to be named later."""
    crs = str(given or table.crs or "")
    table.on_globe = crs.lower() not in ("km", "plane")
    is_projected = table.on_globe and crs not in ("", "OGC:CRS84", "EPSG:4326")
    blank = [row for row in table.rows if not row.faults and (row.shape is None or row.shape.is_empty)]
    _leave_out(table, blank, "{} without coordinates", notes)
    if not table.rows:
        raise InputError("has no coordinates in any row")
    for row in _owners(table, lambda points: ~np.isfinite(points).all(axis=1)):
        table.reject(row, "has a coordinate that is not a number")
    if zero_is_unknown and table.on_globe:
        _leave_out(table, _owners(table, _stray_zeros), "{} at 0,0, which stands for an unknown place", notes)
    if not (rows := [row for row in table.rows if not row.faults]):
        return
    shapes = shapely.force_2d([row.shape for row in rows])
    if is_projected:
        shapes = _reproject(shapes, crs, notes)
    elif not crs and table.find("x", "startx", "x1"):
        notes.assumed("x and y are WGS84 longitude and latitude (--crs; --crs km for a plane)")
    for row, each in zip(rows, shapes, strict=True):
        row.shape = each
    if table.on_globe:
        _require_degrees(table, crs)


def _leave_out(table: Table, rows: list[Row], message: str, notes: Notes) -> None:
    notes.about("left out", message, (row.place for row in rows))
    gone = set(map(id, rows))
    table.rows = [row for row in table.rows if id(row) not in gone]


def _owners(table: Table, pick: Callable[[NDArray], NDArray]) -> list[Row]:
    """The sound rows that have any of the points that `pick` marks, among the points of all of them."""
    rows = [row for row in table.rows if not row.faults]
    points, owners = shapely.get_coordinates([row.shape for row in rows], return_index=True)
    return [rows[index] for index in np.unique(owners[pick(points)])]


def _stray_zeros(points: NDArray) -> NDArray:
    sizes = np.abs(points).max(axis=1)
    others = sizes[sizes > 0]
    near = _NEAR_ZERO_DEGREES if others.size and np.median(others) <= 180 else _NEAR_ZERO_PROJECTED
    return (sizes == 0) & bool(others.size and others.min() > near)


def _reproject(shapes: Any, crs: str, notes: Notes) -> Any:
    import pyproj

    online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        if re.search(r"grids|init=|file", crs, re.IGNORECASE) and re.search(r"[/\\]\w+\.\w", crs):
            raise InputError("its CRS names another file; give --crs with a code, as in EPSG:2229")
        source = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(source, "OGC:CRS84", always_xy=True)
        moved = shapely.transform(shapes, lambda at: np.column_stack(transformer.transform(*at.T.tolist())))
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{quoted(crs)} is not a known CRS; give --crs with a code, as in EPSG:2229"
        ) from None
    finally:
        pyproj.network.set_network_enabled(online)
    if source.is_projected and np.abs(shapely.get_coordinates(shapes)).max() <= 180:
        raise InputError(f"the coordinates look like degrees, not {source.name}; give --crs EPSG:4326")
    notes.read(f"coordinates in {source.name}, reprojected to WGS84")
    return moved


def _is_outside(points: NDArray) -> NDArray:
    return ~(np.abs(points) <= (180, 90)).all(axis=1)


def _require_degrees(table: Table, crs: str) -> None:
    """A few rows off the globe are bad rows. If most are, the fault is the file's."""
    outside = _owners(table, _is_outside)
    are_most = 2 * len(outside) > sum(not row.faults for row in table.rows)
    for row in outside:
        points = shapely.get_coordinates(row.shape)
        east, north = points[_is_outside(points)][0]
        if abs(east) <= 90 and abs(north) <= 180:
            cause = f"latitude {north:g} is outside -90 to 90; latitude and longitude look swapped"
        elif crs:
            cause = f"the coordinates do not fit the CRS {quoted(crs)}"
            cause += "; give the right one with --crs" * are_most
        else:
            cause = f"({east:.10g}, {north:.10g}) is not a longitude and latitude"
            cause += are_most * (
                ". The coordinates look projected, and the file names no CRS; give --crs, as in --crs EPSG:2229, "
                "or --crs km for a plane"
            )
        if are_most:
            raise InputError(cause, place=row.place)
        table.reject(row, cause)
