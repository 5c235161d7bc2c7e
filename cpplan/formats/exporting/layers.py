"""Map layers, as GeoJSON and KML. Both formats hold degrees and nothing else."""

import html
from collections.abc import Iterator, Sequence
from itertools import cycle, groupby
from typing import NamedTuple
from xml.etree import ElementTree as ET

from cpplan.core.clock import spans_text
from cpplan.core.errors import InputError
from cpplan.core.files import dump_json
from cpplan.core.points import Point
from cpplan.core.scene import Cell, Scene, Tally
from cpplan.core.text import counted
from cpplan.formats.exporting import airspace
from cpplan.formats.exporting.antimeridian import cut_line, cut_ring
from cpplan.formats.exporting.sheets import flight_facts
from cpplan.formats.exporting.text import add, kml_document, plain, xml_bytes

_LAYERS = {
    "dock": ("docks", "#111111"),
    "site": ("closed sites", "#999999"),
    "idle": ("idle points", "#555555"),
    "target": ("targets", "#d55e00"),
    "road": ("roads", "#999999"),
}
_PARTLY_SKIPPED, _NEVER_SEEN = "#f0c000", "#c00000"
_ZONE, _WIND = "#b3261e", "#445566"
_AREA_OPACITY = 0.2
_VEHICLE_COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#a6761d")


class Feature(NamedTuple):
    layer: str
    name: str
    colour: str
    #: Longitude and latitude: one pair for a spot, more for a line.
    positions: list[tuple[float, float]]
    facts: dict[str, Cell]
    #: Its positions are a closed ring.
    is_area: bool = False

    @property
    def shape(self) -> str:
        """As both formats name it."""
        return "Polygon" if self.is_area else "LineString" if len(self.positions) > 1 else "Point"


def require_globe(scene: Scene, what: str) -> None:
    if scene.coordinates != "globe":
        has = "only x and y in km" if scene.coordinates else "no coordinates"
        cause = f"has {has}, but {what} need lat and lon; csv and xlsx work without them"
        raise InputError(cause, place="instance")


def features(scene: Scene) -> tuple[list[Feature], list[str]]:
    """Layer by layer, with notes. A line that lacks some of its points is left out."""
    require_globe(scene, "map layers")
    of_places = {("target", tally.target): tally.facts() for tally in scene.tallies}
    of_places |= {("dock", dock): {"closed": text} for dock, text in airspace.closed_at_docks(scene).items()}
    found = list(_airspace(scene))
    found += [
        Feature(layer, place.id, colour, _positions(place.path), of_places.get((kind, place.id), {}))
        for kind, (layer, colour) in _LAYERS.items()
        for place in scene.places
        if place.kind == kind
    ]
    found += _skipped(scene)
    colours = dict(zip((vehicle.id for vehicle in scene.vehicles), cycle(_VEHICLE_COLOURS)))
    for vehicle, number, flight in scene.flights():
        layer, name = (
            ("drives", vehicle.id) if vehicle.kind == "car" else ("flights", f"{vehicle.id} #{number}")
        )
        positions = _positions([point.at for point in flight.waypoints])
        facts = flight_facts(scene, vehicle, number, flight)
        if vehicle.closed:
            facts["closed"] = spans_text(vehicle.closed, scene.start)
        found.append(Feature(layer, name, colours[vehicle.id], positions, facts))
    placed, notes = [feature for feature in found if feature.positions], [scene.caution]
    if missing := len(found) - len(placed):
        notes.append(f"Left out for lack of coordinates: {counted(missing, 'feature')}.")
    return placed, notes


def _airspace(scene: Scene) -> Iterator[Feature]:
    """These come first, so that viewers draw them under the routes."""
    for zone in scene.zones:
        yield Feature(
            "no-fly zones", zone.id, _ZONE, airspace.boundary(zone), airspace.zone_facts(zone), True
        )
    if wind := scene.wind:
        name = f"Wind from {wind.from_deg:g}° at {wind.kmh:g} km/h"
        yield Feature(
            "wind", name, _WIND, airspace.arrow(scene, wind), {"from_deg": wind.from_deg, "kmh": wind.kmh}
        )


def _skipped(scene: Scene) -> Iterator[Feature]:
    """A layer of the targets that lose some of their visits, and one of those that lose all."""
    paths = {place.id: place.path for place in scene.places if place.kind == "target"}
    for layer, colour, is_seen in (
        ("partly skipped", _PARTLY_SKIPPED, True),
        ("never seen", _NEVER_SEEN, False),
    ):
        for tally in scene.tallies:
            if tally.skips and bool(tally.made) == is_seen:
                yield Feature(
                    layer, tally.target, colour, _positions(paths[tally.target]), _skip_facts(tally)
                )


def _skip_facts(tally: Tally) -> dict[str, Cell]:
    return tally.facts() | {"skipped": "; ".join(str(skip.visit) for skip in tally.skips)}


def _positions(points: Sequence[Point | None]) -> list[tuple[float, float]]:
    if not all(points):
        return []
    return [position for position, _ in groupby(point.east_north for point in points if point)]


def geojson(scene: Scene, found: Sequence[Feature]) -> bytes:
    head = {"type": "FeatureCollection", "name": plain(scene.name), "description": scene.caution}
    return dump_json(head | {"features": [_json_feature(feature) for feature in found]}).encode()


def _json_feature(feature: Feature) -> dict[str, object]:
    facts = {"layer": feature.layer, "name": feature.name, **feature.facts}
    facts["marker-color" if feature.shape == "Point" else "stroke"] = feature.colour
    if feature.is_area:
        facts |= {"fill": feature.colour, "fill-opacity": _AREA_OPACITY}
    return {
        "type": "Feature",
        "properties": {key: plain(value) for key, value in facts.items()},
        "geometry": _json_geometry(feature),
    }


def _json_geometry(feature: Feature) -> dict[str, object]:
    if feature.shape == "Point":
        return {"type": "Point", "coordinates": feature.positions[0]}
    parts = (
        [[ring] for ring in cut_ring(feature.positions)] if feature.is_area else cut_line(feature.positions)
    )
    if len(parts) == 1:
        return {"type": feature.shape, "coordinates": parts[0]}
    return {"type": f"Multi{feature.shape}", "coordinates": parts}


def kml(scene: Scene, found: Sequence[Feature]) -> bytes:
    root, document = kml_document()
    add(document, "name", scene.name)
    add(document, "description", scene.caution)
    for colour in dict.fromkeys(feature.colour for feature in found):
        style = add(document, "Style", id=f"c{colour[1:]}")
        abgr = f"ff{colour[5:7]}{colour[3:5]}{colour[1:3]}"
        add(add(style, "IconStyle"), "color", abgr)
        line = add(style, "LineStyle")
        add(line, "color", abgr)
        add(line, "width", 3)
        add(add(style, "PolyStyle"), "color", f"{round(255 * _AREA_OPACITY):02x}{abgr[2:]}")
    for layer, members in groupby(found, key=lambda feature: feature.layer):
        folder = add(document, "Folder")
        add(folder, "name", layer)
        for feature in members:
            _placemark(add(folder, "Placemark"), feature)
    return xml_bytes(root)


def _placemark(mark: ET.Element, feature: Feature) -> None:
    """Viewers show a description as HTML, so its text is escaped once more."""
    add(mark, "name", feature.name)
    facts = {key: value for key, value in feature.facts.items() if value is not None}
    if facts:
        add(mark, "description", "<br>".join(html.escape(f"{k}: {plain(v)}") for k, v in facts.items()))
    add(mark, "styleUrl", f"#c{feature.colour[1:]}")
    if facts:
        data = add(mark, "ExtendedData")
        for key, value in facts.items():
            add(add(data, "Data", name=key), "value", value)
    shape = add(mark, feature.shape)
    if len(feature.positions) > 1:
        add(shape, "tessellate", 1)
    if feature.is_area:
        shape = add(add(shape, "outerBoundaryIs"), "LinearRing")
    add(shape, "coordinates", " ".join(f"{lon:.8f},{lat:.8f}" for lon, lat in feature.positions))
