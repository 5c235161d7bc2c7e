"""Cutting lines and areas at the antimeridian, as GeoJSON asks (RFC 7946, section 3.1.9).

GeoJSON joins two positions by a straight line in degrees, so an uncut leg from 179.9 to -179.9 would span the globe.
"""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

Position = tuple[float, float]


def cut_line(line: Sequence[Position]) -> list[list[Position]]:
    """Its parts in order. Each step goes the short way round."""
    parts = [[line[0]]]
    for _, (lon, lat) in pairwise(line):
        last_lon, last_lat = parts[-1][-1]
        if abs(lon - last_lon) > 180:
            edge, step = math.copysign(180, last_lon), math.remainder(lon - last_lon, 360)
            crossing = last_lat + (lat - last_lat) * ((edge - last_lon) / step if step else 0)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((lon, lat))
    parts = [[position for position, _ in groupby(part)] for part in parts]
    return [part for part in parts if len(part) > 1] or [[line[0], line[0]]]


def cut_ring(ring: Sequence[Position]) -> list[list[Position]]:
    """Closed anticlockwise rings that together cover the same area."""
    if all(abs(one[0] - other[0]) <= 180 for one, other in pairwise(ring)):
        return [list(ring)]
    import shapely

    area = shapely.make_valid(shapely.Polygon([(lon % 360, lat) for lon, lat in ring]))
    return [
        [(lon - shift, lat) for lon, lat in shapely.orient_polygons(part).exterior.coords]
        for west, shift in ((0, 0), (180, 360))
        for part in shapely.get_parts(area.intersection(shapely.box(west, -90, west + 180, 90)))
        if part.area
    ]
