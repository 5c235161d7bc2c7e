"""GeoJSON, Esri JSON and KML. GDAL would follow their links, so it does not read them."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from cpplan.core.errors import InputError
from cpplan.formats.importing import foreign
from cpplan.formats.importing.declared import declared_crs, warn_if_partial
from cpplan.formats.importing.table import Notes, Table

_BAD_GEOMETRY = (
    ShapelyError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
    RecursionError,
)


def read_json(path: str, content: str, notes: Notes) -> Table:
    try:
        data = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", place=f"line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise InputError("is nested too deeply, or holds a huge number") from None
    about = data if isinstance(data, dict) else {}
    if about.get("type") == "Topology" and (about.get("arcs") or about.get("transform")):
        raise foreign.refusal("TopoJSON", path)
    table = Table(crs=declared_crs(data))
    for index, feature in enumerate(_features(data), 1):
        place = f"feature {index}"
        try:
            cells = dict(feature.get("properties") or feature.get("attributes") or {})
            cells |= {"featureid": feature["id"]} if "id" in feature else {}
        except _BAD_GEOMETRY:
            table.reject(table.add(place, ()), "its properties are not valid GeoJSON")
            continue
        row = table.add(place, cells.items())
        try:
            row.shape = _geometry(feature.get("geometry"))
            table.crs = table.crs or declared_crs(feature.get("geometry"))
        except _BAD_GEOMETRY:
            table.reject(row, "its geometry is not valid GeoJSON")
    if not table.rows:
        if "elements" in about and "osm3s" in about:
            raise InputError("is Overpass JSON; ask for [out:xml], or export it as GeoJSON")
        raise InputError("is a cpplan file already" if "model" in about else "holds no GeoJSON features")
    warn_if_partial(data, len(table.rows), notes)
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
        paths = data.get("paths") or data.get("rings") or []
        return shapely.MultiLineString([[at[:2] for at in path] for path in paths if path])
    if "x" in data:
        return None if data["x"] in (None, "NaN") else shapely.Point(data["x"], data["y"])
    return shape(data)


def read_kml(root: ElementTree.Element, notes: Notes) -> Table:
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
        row = table.add(place, [*cells, ("folder", folders.get(mark))])
        with table.checking(row):
            row.shape = _kml_shape(mark, place)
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
