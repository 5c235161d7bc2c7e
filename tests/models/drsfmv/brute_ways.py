"""Quickest ways round polygons on a plane, in exact fractions and plain Python: every corner, and Floyd-Warshall."""

import math
from fractions import Fraction
from itertools import combinations, pairwise, product


def cross(origin, a, b):
    return (a[0] - origin[0]) * (b[1] - origin[1]) - (a[1] - origin[1]) * (b[0] - origin[0])


def edges(ring):
    return pairwise([*ring, ring[0]])


def is_inside(point, ring):
    """Strictly, by counting the edges to the east."""
    x, y, count = *point, 0
    for a, b in edges(ring):
        if min(a[1], b[1]) <= y <= max(a[1], b[1]):
            side = cross(a, b, point)
            if side == 0 and min(a[0], b[0]) <= x <= max(a[0], b[0]):
                return False
            count += (a[1] > y) != (b[1] > y) and (side > 0) == (b[1] > a[1])
    return count % 2 == 1


def enters(start, end, ring):
    """Cut the segment at the line of every edge. Each part is then wholly inside, or not at all."""
    cuts = {Fraction(0), Fraction(1)}
    for a, b in edges(ring):
        before, after = cross(a, b, start), cross(a, b, end)
        if before * after < 0:
            cuts.add(Fraction(before, before - after))
    middles = ((low + high) / 2 for low, high in pairwise(sorted(cuts)))
    return any(is_inside([s + t * (e - s) for s, e in zip(start, end, strict=True)], ring) for t in middles)


def minutes(start, end, kmh, wind):
    speed = kmh
    if wind:
        angle = math.atan2(end[0] - start[0], end[1] - start[1]) - math.radians(wind["from_deg"])
        possible = math.sqrt(kmh**2 - (wind["kmh"] * math.sin(angle)) ** 2) - wind["kmh"] * math.cos(angle)
        speed = min(kmh, possible)
    return math.dist(start, end) / speed * 60


def quickest(points, rings, kmh, wind):
    """Minutes by pair of points, which have whole coordinates."""
    nodes = sorted({*points, *(corner for ring in rings for corner in ring)})
    best = dict.fromkeys(product(nodes, nodes), math.inf)
    for a, b in [*combinations(nodes, 2), *zip(nodes, nodes, strict=True)]:
        if not any(enters(a, b, ring) for ring in rings):
            best[a, b], best[b, a] = minutes(a, b, kmh, wind), minutes(b, a, kmh, wind)
    for between, a, b in product(nodes, repeat=3):
        best[a, b] = min(best[a, b], best[a, between] + best[between, b])
    return best
