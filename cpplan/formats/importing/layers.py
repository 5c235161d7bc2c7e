"""GeoJSON, Esri JSON, KML, Shapefile and GeoPackage.

GDAL follows links in JSON and XML, so it sees only the two binary formats, as copies in a private folder.
"""

import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from cpplan.core.errors import InputError
from cpplan.core.text import printable
from cpplan.formats.importing.table import MAX_ROWS, Notes, Table, choose_layer

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

_BAD_GEOMETRY = (
    ShapelyError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
    RecursionError,
)


def read_json(content: str) -> Table:
    try:
        data = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", place=f"line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise InputError("is nested too deeply, or holds a huge number") from None
    table = Table(crs=_declared_crs(data))
    for index, feature in enumerate(_features(data), 1):
        place = f"feature {index}"
        try:
            cells = dict(feature.get("properties") or feature.get("attributes") or {})
            cells |= {"featureid": feature["id"]} if "id" in feature else {}
            geometry = _geometry(feature.get("geometry"))
        except _BAD_GEOMETRY:
            raise InputError("its geometry or properties are not valid GeoJSON", place=place) from None
        table.add(place, cells.items(), geometry)
    if not table.rows:
        is_instance = isinstance(data, dict) and "model" in data
        raise InputError("is a cpplan file already" if is_instance else "holds no GeoJSON features")
    return table


def _features(data: Any, depth: int = 0) -> Iterator[Any]:
    """The features of a collection, or of lists under any keys."""
    if isinstance(data, dict) and ("geometry" in data or data.get("type") == "Feature"):
        yield data
    elif isinstance(data, dict) and isinstance(data.get("features"), list):
        yield from data["features"]
    elif isinstance(data, dict) and "type" in data and data.keys() & {"coordinates", "geometries"}:
        yield {"geometry": data}
    elif isinstance(data, dict | list) and depth < 4:
        for item in data.values() if isinstance(data, dict) else data:
            yield from _features(item, depth + 1)


def _geometry(data: Any) -> Any:
    if not data:
        return None
    if "paths" in data or "rings" in data:
        return shapely.MultiLineString(
            [[at[:2] for at in path] for path in data.get("paths") or data["rings"]]
        )
    return shapely.Point(data["x"], data["y"]) if "x" in data else shape(data)


def _declared_crs(data: Any) -> str | None:
    """Only a code is taken from the file, never a link or a definition that could name other files."""
    declared = data.get("crs") or data.get("spatialReference") if isinstance(data, dict) else None
    words = json.dumps(declared)
    if declared is None or "CRS84" in words:
        return None if declared is None else "OGC:CRS84"
    code = re.search(r'(?:EPSG(?::[\d.]*:|:|/0/)|"(?:latestWkid|wkid|code)": )(\d+)', words, re.IGNORECASE)
    return (
        f"{'ESRI' if int(code[1][:9]) > 100_000 else 'EPSG'}:{code[1]}"
        if code
        else "an unnamed or linked CRS"
    )


def read_kml(content: str, notes: Notes) -> Table:
    if "<!ENTITY" in content:
        raise InputError("declares XML entities, which are not read")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError("is XML, but not KML; files that point to other files, such as VRT, are not read")
    links = (f"link {index}" for index, _ in enumerate(root.iter("NetworkLink"), 1))
    notes.about("left out", "{}, as links are never followed", links, "network link")
    table = Table(crs="OGC:CRS84")
    folders = {
        mark: each.findtext("name") for each in root.iter("Folder") for mark in each.findall("Placemark")
    }
    for index, mark in enumerate(root.iter("Placemark"), 1):
        cells = [(name, mark.findtext(name)) for name in ("name", "description")]
        cells += [(each.get("name", ""), each.findtext("value")) for each in mark.iter("Data")]
        cells += [(each.get("name", ""), each.text) for each in mark.iter("SimpleData")]
        place = f"placemark {index}"
        table.add(place, [*cells, ("folder", folders.get(mark))], _kml_shape(mark, place))
    if not table.rows:
        raise InputError("holds no placemarks; network links are never followed")
    return table


def _kml_shape(mark: ElementTree.Element, place: str) -> Any:
    paths = [re.sub(r"\s*,\s*", ",", each.text or "").split() for each in mark.iter("coordinates")]
    rings = [each for ring in mark.iter("LinearRing") for each in ring.iter("coordinates")]
    for path, each in zip(paths, mark.iter("coordinates"), strict=True):
        path += path[:1] if each in rings and path[:1] != path[-1:] else []
    paths += [[",".join((at.text or "").split()) for at in each.iter("coord")] for each in mark.iter("Track")]
    try:
        parts = [
            [(float(at.split(",")[0]), float(at.split(",")[1])) for at in path] for path in paths if path
        ]
    except (ValueError, IndexError):
        raise InputError("its coordinates are not longitude,latitude pairs", place=place) from None
    return shapely.GeometryCollection([shapely.LineString(p) if p[1:] else shapely.Point(p) for p in parts])


def read_shapefile(parts: dict[str, bytes], encoding: str | None, notes: Notes) -> Table:
    if not parts[".shp"].startswith(SHAPEFILE_MAGIC):
        raise InputError("is not a Shapefile")
    if ".shx" not in parts:
        raise InputError("its .shx file is missing; keep the .shp, .shx, .dbf and .prj files together")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, raw in parts.items():
            Path(folder, "layer" + suffix).write_bytes(raw)
        return _read_with_gdal(Path(folder, "layer.shp"), None, encoding, notes)


def read_geopackage(raw: bytes, layer: str | None, notes: Notes) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layers.gpkg")
        path.write_bytes(raw)
        try:
            with closing(sqlite3.connect(path)) as database:
                database.execute("SELECT table_name FROM gpkg_contents")
                definitions = database.execute("SELECT type, sql FROM sqlite_master").fetchall()
        except sqlite3.Error:
            raise InputError("is not a GeoPackage, or is damaged") from None
        for kind, sql in definitions:
            virtual = kind == "table" and not re.match(r"CREATE TABLE", sql or "", re.IGNORECASE)
            if kind == "view" or (
                virtual
                and not re.fullmatch(r'CREATE VIRTUAL TABLE "?[\w .-]+"? USING rtree\([\w, ]+\)', sql or "")
            ):
                raise InputError(
                    "holds views or virtual tables, which may read other files; export the layer alone"
                )
        return _read_with_gdal(path, layer, None, notes)


def _read_with_gdal(path: Path, wanted: str | None, encoding: str | None, notes: Notes) -> Table:
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            layer = choose_layer([name for name, kind in pyogrio.list_layers(path) if kind], wanted, notes)
            about, _, geometries, fields = pyogrio.raw.read(
                path,
                layer=layer,
                encoding=encoding,
                force_2d=True,
                max_features=MAX_ROWS + 1,
                datetime_as_string=True,
            )
            shapes = shapely.from_wkb(geometries)
    except (RuntimeError, ShapelyError, UnicodeError, LookupError) as error:
        raise InputError(f"cannot be read: {printable(error).replace(str(path), 'the file')[:200]}") from None
    table = Table(crs=about["crs"])
    columns = [values.tolist() for values in fields]
    for index, (geometry, *values) in enumerate(zip(shapes, *columns, strict=True), 1):
        table.add(f"feature {index}", zip(about["fields"], values, strict=True), geometry)
    return table
