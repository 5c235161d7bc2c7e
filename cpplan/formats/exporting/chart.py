"""A flat chart about a take-off point, with the no-fly zones. A spot is a complex number: east + north j, in m."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from cpplan.core.points import Point, wgs84
from cpplan.core.scene import NoFlyZone

#: A plan's own legs may lie this far within a zone's edge, and still count as touching it. For a circle the
#: checker allows up to half as much again.
TOUCH_M = 0.5
#: What edges and circles may be off by on the chart.
_DRAWING_M = 0.05
_LONGEST_EDGE_M = 5_000


def line(spots: Sequence[complex]) -> shapely.Geometry:
    pairs = [(spot.real, spot.imag) for spot in spots]
    return shapely.LineString(pairs) if len(set(pairs)) > 1 else shapely.Point(pairs[0])


def area(spots: Sequence[complex]) -> shapely.Polygon:
    return shapely.Polygon([(spot.real, spot.imag) for spot in spots])


def spots_of(shape: shapely.Geometry) -> list[complex]:
    return [complex(*pair) for pair in shapely.get_coordinates(shape).tolist()]


class Chart:
    """An azimuthal equidistant projection."""

    def __init__(self, origin: Point, zones: Sequence[NoFlyZone]) -> None:
        self._origin, self.zones = origin.east_north, zones
        self.shapes = [area(self.spots(_edge(zone))).buffer(0) for zone in zones]
        self._tree = shapely.STRtree(self.shapes)

    def spots(self, positions: Sequence[tuple[float, float]]) -> list[complex]:
        """Of longitudes and latitudes."""
        lon, lat = np.array(positions).T
        bearings, _, metres = wgs84().inv(*self._origins(len(lon)), lon.tolist(), lat.tolist())
        return list((1j * np.array(metres) * np.exp(-1j * np.radians(bearings))).tolist())

    def positions(self, spots: Sequence[complex]) -> list[tuple[float, float]]:
        """Longitudes and latitudes, to a millimetre."""
        bearings = [math.degrees(math.atan2(spot.real, spot.imag)) for spot in spots]
        lons, lats, _ = wgs84().fwd(*self._origins(len(spots)), bearings, list(map(abs, spots)))
        return [(round(lon, 8) + 0.0, round(lat, 8) + 0.0) for lon, lat in zip(lons, lats, strict=True)]

    def _origins(self, count: int) -> tuple[list[float], list[float]]:
        return [self._origin[0]] * count, [self._origin[1]] * count

    def near(self, spots: Sequence[complex], metres: float) -> "Obstacles":
        """The parts of the zones that lie within so many metres of a line."""
        if not self.shapes:
            return Obstacles([])
        # Piece by piece, since GEOS takes a closed line for a ring and can then lose a side of its buffer.
        rough = spots_of(line(spots).simplify(metres / 10))
        pieces = [line(ends) for ends in pairwise([*rough, rough[-1]])]
        reach = shapely.union_all(shapely.buffer(pieces, 1.2 * metres, quad_segs=2))
        return Obstacles([self.shapes[index].intersection(reach) for index in self._tree.query(reach)])

    def entered(self, spots: Sequence[complex]) -> NoFlyZone | None:
        path = line(spots)
        for index in self._tree.query(path, "intersects"):
            depth = TOUCH_M * (1.5 if self.zones[int(index)].center else 1)
            if self.shapes[index].buffer(-depth - _DRAWING_M).intersects(path):
                return self.zones[int(index)]
        return None


class Obstacles:
    """The zones near one flight."""

    def __init__(self, shapes: list[shapely.Geometry]) -> None:
        self.shape = shapely.union_all(shapes)
        self._cores = {depth: self.shape.buffer(-depth) for depth in (_DRAWING_M, TOUCH_M)}
        shapely.prepare(list(self._cores.values()))

    def __bool__(self) -> bool:
        return not self.shape.is_empty

    def gap(self, *spots: complex) -> float:
        """From a spot or a line to the nearest zone."""
        return float(self.shape.distance(line(spots))) if self else math.inf

    def block(self, *spots: complex, depth: float = _DRAWING_M) -> bool:
        """Whether a line enters a zone. With a `depth` of `TOUCH_M`, it may touch it as a plan's legs may."""
        return bool(self) and bool(self._cores[depth].intersects(line(spots)))


def _edge(zone: NoFlyZone) -> list[tuple[float, float]]:
    if zone.center and zone.radius_km:
        radius = 1000 * zone.radius_km
        sides = max(16, math.ceil(math.pi * math.sqrt(radius / _DRAWING_M)))
        east, north = ([degrees] * sides for degrees in zone.center.east_north)
        lons, lats, _ = wgs84().fwd(
            east, north, [360 * side / sides for side in range(sides)], [radius] * sides
        )
        return list(zip(lons, lats, strict=True))
    edge = []
    for start, end in pairwise(point.east_north for point in zone.ring()):
        between = int(wgs84().inv(*start, *end)[2] // _LONGEST_EDGE_M)
        edge += [start, *(wgs84().npts(*start, *end, between) if between else ())]
    return edge
