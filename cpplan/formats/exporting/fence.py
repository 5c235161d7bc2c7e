"""No-fly zones as an exclusion geofence that an autopilot has room for."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import shapely

from cpplan.core.points import Point
from cpplan.core.scene import NoFlyZone
from cpplan.formats.exporting.chart import Chart, area, line, spots_of

#: A mission that comes closer to a zone than this would trip its fence.
_TRIPS_M = 0.5
#: A zone grows no closer to the mission than this, which leaves room for its turns.
_ROOM_M = 5.0
_FEWEST_CORNERS = 4


class Fence(NamedTuple):
    zones: tuple[NoFlyZone, ...] = ()
    #: The ids of the zones that have grown, and of those that are left out.
    grown: tuple[str, ...] = ()
    touched: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()


def fence(chart: Chart, spots: Sequence[complex], most_items: int) -> Fence:
    """The zones nearest to a mission, with a circle or a corner as one item. A zone may grow, but never shrinks."""
    path = line(spots)
    gaps = shapely.distance(chart.shapes, path).tolist()
    touched = tuple(zone.id for zone, gap in zip(chart.zones, gaps, strict=True) if gap < _TRIPS_M)
    order = sorted((index for index, gap in enumerate(gaps) if gap >= _TRIPS_M), key=gaps.__getitem__)
    chosen, room = [], most_items
    for index in order:
        if (least := min(_FEWEST_CORNERS, _items(chart.zones[index]))) <= room:
            chosen.append(index)
            room -= least
    shapely.prepare(path)
    kept, grown, room = {}, [], most_items
    for position, index in enumerate(chosen):
        zone, later = chart.zones[index], [_items(chart.zones[other]) for other in chosen[position + 1 :]]
        spare = room - sum(min(_FEWEST_CORNERS, items) for items in later)
        share = max(_FEWEST_CORNERS, room - sum(later), min(spare, room // 2))
        if zone.outline and _items(zone) > min(share, room):
            ring = _grown(chart.shapes[index], path, min(share, room))
            if not 3 <= len(ring) <= room:
                continue
            zone = NoFlyZone(zone.id, tuple(Point(lon=lon, lat=lat) for lon, lat in chart.positions(ring)))
            grown.append(zone.id)
        if _items(zone) <= room:
            kept[index] = zone
            room -= _items(zone)
    left_out = tuple(chart.zones[index].id for index in order if index not in kept)
    return Fence(tuple(kept.values()), tuple(grown), touched, left_out)


def _items(zone: NoFlyZone) -> int:
    return len(zone.ring()) - 1 if zone.outline else 1


def _grown(shape: shapely.Geometry, path: shapely.Geometry, corners: int) -> list[complex]:
    """A ring round a shape that keeps off the path, with so many corners or as few as are found; or none."""
    if not isinstance(shape, shapely.Polygon):
        return []
    padded = shape.buffer(0.2, join_style="mitre").simplify(0.1)
    for start in (padded, padded.convex_hull):
        ring = _without_corners(spots_of(shapely.orient_polygons(start).exterior)[:-1], path, corners)
        if (grown := area(ring)).is_valid and grown.covers(shape) and not grown.intersects(path):
            return ring
    return []


def _without_corners(ring: list[complex], path: shapely.Geometry, corners: int) -> list[complex]:
    """Visvalingam's method, outwards only: each step adds the smallest triangle that saves a corner.

    The ring runs anticlockwise. A step fills a notch, or extends two edges until they meet over the one between.
    """
    spots = dict(enumerate(ring))
    after = {index: (index + 1) % len(ring) for index in spots}
    before = {later: index for index, later in after.items()}

    def step(index: int) -> tuple[float, complex, list[complex]] | None:
        """To drop this corner: the area gained, where the next corner goes, and the triangle."""
        a, b, c, d = (spots[each] for each in (before[index], index, after[index], after[after[index]]))
        if _cross(b - a, c - b) <= 0:
            return -_cross(b - a, c - b), c, [a, b, c]
        if _cross(c - b, d - c) <= 0 or _cross(b - a, d - c) <= 0:
            return None
        apex = b + (b - a) * _cross(c - b, d - c) / _cross(b - a, d - c)
        return _cross(apex - b, c - b), apex, [b, apex, c]

    queue = sorted((found[0], index) for index in spots if (found := step(index)))
    while queue and len(spots) > max(3, corners):
        gain, index = heapq.heappop(queue)
        found = step(index) if index in spots else None
        if not found or found[0] != gain or shapely.dwithin(path, area(found[2]), _ROOM_M):
            continue
        earlier, later = before[index], after[index]
        spots[later], after[earlier], before[later] = found[1], later, earlier
        del spots[index]
        for each in (before[earlier], earlier, later, after[later]):
            if found := step(each):
                heapq.heappush(queue, (found[0], each))
    return list(spots.values())


def _cross(first: complex, second: complex) -> float:
    return (first.conjugate() * second).imag
