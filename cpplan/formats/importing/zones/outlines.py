"""Outlines with few corners that hold an area and its clearance. All lengths are in km on the region's plane."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from cpplan.formats.importing.zones.region import Region, along_geodesics, unwrapped
from cpplan.formats.importing.zones.volumes import closed

DECIMALS = 6
#: More than rounding to those decimals, and bending into a geodesic, moves an edge: on the globe, and on a plane.
_ROOM_ON_GLOBE, _ROOM_ON_PLANE = 5e-4, 2e-6
_MANY_POINTS = 2_000


def filled(area: Any) -> list[Any]:
    """The separate polygons of an area, without their holes and without the islands in those."""
    solid = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(area)))
    return list(solid if len(solid) == 1 else shapely.get_parts(shapely.union_all(solid)))


def outlines(area: Any, region: Region, slack: float) -> list[NDArray] | None:
    """Rings in the instance's rounded coordinates that are proven to hold the area and its clearance.

    Of several ways to draw them, it takes the one with the fewest corners among those that close at most `slack`
    more than they must. None means that no way passed the proof.
    """
    growth = region.growth_km(area)
    allowed = shapely.union_all(filled(grown(shapely.simplify(area, slack / 50), growth + slack, slack / 50)))
    shapely.prepare([allowed, area])
    drafts = sorted(
        _drafts(area, growth, slack, region), key=lambda draft: shapely.get_num_coordinates(draft).sum()
    )
    drafts.sort(key=lambda draft: not shapely.covers(allowed, draft).all())
    for shorter in (1, 8, 64):  # Long edges beside a narrow inlet may cross when read as straight in degrees.
        for draft in drafts:
            rings = [_ring(polygon, region, shorter) for polygon in draft]
            if _hold(rings, area, growth, region):
                return rings
    return None


def grown(area: Any, distance: float, error: float) -> Any:
    """A buffer that falls short by at most `error`.

    GEOS takes quadratic time to grow a jagged ring far, so a large shape grows in steps that each smooth it.
    """
    if shapely.get_num_coordinates(area) <= _MANY_POINTS:
        return _buffer(area, distance, error)
    count = max(math.floor(math.log(distance / error, 4)), 1)
    share = error / count / 2
    for step in np.diff(distance / 4.0 ** np.arange(count)[::-1], prepend=0):
        area = _buffer(area, float(step), share).simplify(share)
    return area


def _buffer(area: Any, distance: float, error: float) -> Any:
    """With so many chords in a round corner that they stray by at most `error`. GEOS may stretch one by a half."""
    return area.buffer(distance, quad_segs=math.ceil(1.5 * math.pi / 2 / math.sqrt(8 * error / distance)))


def _drafts(area: Any, growth: float, slack: float, region: Region) -> Iterator[list[Any]]:
    """The closest first. The last ones grow the area by as much as Douglas-Peucker may then cut off."""
    room = _ROOM_ON_GLOBE if region.on_globe else _ROOM_ON_PLANE
    is_polygonal = area.geom_type.endswith("Polygon")
    if not growth and is_polygonal:
        yield filled(area)
    error = slack / 50
    light = shapely.simplify(area, error)
    if is_polygonal and shapely.get_num_coordinates(light) <= _MANY_POINTS:
        distance = growth + room + 2 * error * region.on_globe
        yield filled(
            light.buffer(distance, join_style="mitre", mitre_limit=4).simplify(error * region.on_globe)
        )
    for tolerance in (0.85 * slack, 0.42 * slack):
        wider = shapely.MultiPolygon(filled(grown(light, growth + room + tolerance + 2 * error, error)))
        yield filled(shapely.make_valid(wider.simplify(tolerance), method="structure", keep_collapsed=False))


def _ring(polygon: Any, region: Region, shorter: int) -> NDArray:
    if region.on_globe:
        polygon = shapely.segmentize(polygon, region.straight_km(polygon) / shorter)
    points = region.from_plane(shapely.get_coordinates(polygon.exterior)).round(DECIMALS)
    return points[1:][np.diff(points, axis=0).any(axis=1)]


def _hold(rings: list[NDArray], area: Any, growth: float, region: Region) -> bool:
    """Whether the rings, as an instance reads them, are valid and keep drones `growth` away from the area."""
    if not rings or min(map(len, rings)) < 3:
        return False
    lines = list(map(closed, rings))
    if region.on_globe:
        if not all(shapely.Polygon(unwrapped(line)).is_valid for line in lines):
            return False
        lines = [region.to_plane(along_geodesics(line)) for line in lines]
    polygons = [shapely.Polygon(line) for line in lines]
    if not shapely.is_valid(polygons).all():
        return False
    whole = shapely.union_all(polygons)
    return bool(whole.covers(area) and not (growth and shapely.dwithin(area, whole.boundary, growth)))
