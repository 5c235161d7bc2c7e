"""Finding each row's geometry, and bringing it to longitude and latitude."""

import re
from collections.abc import Collection
from itertools import product
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from cpplan.core.errors import InputError
from cpplan.core.text import printable, quoted
from cpplan.formats.importing.cells import coordinate
from cpplan.formats.importing.table import Notes, Row, Table

_AXES = [
    *product(("lon", "lng", "long", "longitude"), ("lat", "latitude")),
    ("x", "y"),
    ("easting", "northing"),
    ("xcoord", "ycoord"),
    ("pointx", "pointy"),
]
_ENDS = (
    ("start", "end"),
    ("from", "to"),
    ("begin", "end"),
    ("beg", "end"),
    ("origin", "destination"),
    ("1", "2"),
)
_WKT_NAMES = {"wkt", "geometry", "geom", "thegeom", "shape", "multilinestring", "linestring"}
_WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)[\sZM]*\(", re.I
)
_LAYOUTS: list[tuple[str, ...]] = [
    tuple(form.format(end=end, axis=axis) for end in ends for axis in axes)
    for axes, ends, form in product(_AXES, _ENDS, ("{end}{axis}", "{axis}{end}"))
] + list(_AXES)


def names_coordinates(keys: Collection[str]) -> bool:
    return not _WKT_NAMES.isdisjoint(keys) or any(all(name in keys for name in layout) for layout in _LAYOUTS)


def find_shapes(table: Table) -> None:
    """Give the rows of a table their shapes, from WKT, start and end coordinates, or points."""
    if any(row.shape is not None for row in table.rows):
        return
    cells = ((name, value) for row in table.rows[:50] for name, value in row.cells.items())
    wkt = next((name for name, value in cells if isinstance(value, str) and _WKT.match(value)), None)
    layouts = [layout for layout in _LAYOUTS if all(name in table.columns for name in layout)]
    if not (wkt or layouts):
        raise InputError(
            "has no coordinates: it needs a WKT column, or start_lat, start_lon, end_lat and end_lon, or lat and "
            f"lon. Its columns are {printable(', '.join(table.columns.values()))[:400]}"
        )
    for row in table.rows:
        if wkt in row.cells:
            row.shape = _from_wkt(table, row, str(wkt))
        elif layout := next((each for each in layouts if not row.cells.keys().isdisjoint(each)), None):
            row.shape = _from_numbers(table, row, layout)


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


def to_degrees(table: Table, given: str | int | None, notes: Notes) -> None:
    """Leave out rows without a shape, and reproject the others."""
    blank = [row.shape is None or row.shape.is_empty for row in table.rows]
    notes.about(
        "left out", "{} without coordinates", (r.place for r, b in zip(table.rows, blank, strict=True) if b)
    )
    table.rows = [row for row, is_blank in zip(table.rows, blank, strict=True) if not is_blank]
    if not table.rows:
        raise InputError("has no coordinates in any row")
    shapes = shapely.force_2d([row.shape for row in table.rows])
    crs = str(given or table.crs or "")
    if crs.lower() in ("km", "plane"):
        table.on_globe = False
    else:
        if crs and crs not in ("OGC:CRS84", "EPSG:4326"):
            shapes = _reproject(shapes, crs, notes)
        elif not crs and table.find("x", "startx", "x1"):
            notes.assumed("x and y are WGS84 longitude and latitude (--crs)")
        _require_degrees(table, shapes, crs)
    for row, each in zip(table.rows, shapes, strict=True):
        row.shape = each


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


def _require_degrees(table: Table, shapes: Any, crs: str) -> None:
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    outside = np.flatnonzero(~(np.abs(points) <= (180, 90)).all(axis=1))
    if not outside.size:
        return
    east, north = points[outside[0]]
    if abs(east) <= 90 and abs(north) <= 180:
        cause = f"latitude {north:g} is outside -90 to 90; latitude and longitude look swapped"
    elif crs:
        cause = f"the coordinates do not fit the CRS {quoted(crs)}; give the right one with --crs"
    else:
        cause = (
            f"({east:.10g}, {north:.10g}) is not a longitude and latitude. The coordinates look projected, and the "
            "file names no CRS; give --crs, as in --crs EPSG:2229"
        )
    raise InputError(cause, place=table.rows[owners[outside[0]]].place)
