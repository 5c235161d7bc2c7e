"""Where places are drawn: in kilometres east and south, or by a computed layout."""

import math
from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from cpplan.core.points import Point
from cpplan.core.scene import Place

#: Lines are thinned until all of them together have about this many points.
MAX_POINTS = 150_000
_EQUATOR_KM = 40_075.017
_MERCATOR_LIMIT = 85.05
_PIVOTS = 40
_MAX_RELAXED_NODES = 400
_RELAXATIONS = 60

Spot = tuple[float, float]
Line = tuple[Point, ...]


def drawing(places: Sequence[Place], lines: Sequence[Line]) -> tuple[list[list[Spot]], dict[str, Any]]:
    """The points of each place and then of each line, and their frame: `globe` (Web Mercator), `plane` or `schematic`.

    The lines, which are the zones and the detours round them, are never thinned.
    """
    if is_schematic(places):
        return schematic(places), {"kind": "schematic"}
    stride = math.ceil(sum(len(place.path) for place in places) / MAX_POINTS)
    paths = [*(place.path[:-1:stride] + place.path[-1:] for place in places), *lines]
    first = next(path[0] for path in paths if path)
    if not first.on_globe:
        return [[(p.east_north[0], -p.east_north[1]) for p in path] for path in paths], {"kind": "plane"}
    lon, lat = first.east_north
    size = _EQUATOR_KM * math.cos(math.radians(min(abs(lat), _MERCATOR_LIMIT)))
    left, top = _mercator(first, lon)
    spots = ([_mercator(point, lon) for point in path] for path in paths)
    shapes = [[(round((x - left) * size, 3), round((y - top) * size, 3)) for x, y in path] for path in spots]
    return shapes, {"kind": "globe", "left": left, "top": top, "size": size}


def _mercator(point: Point, near_lon: float) -> Spot:
    """On a world of size 1, which goes on past the date line."""
    lon, lat = point.east_north
    lon = near_lon + (lon - near_lon + 180) % 360 - 180
    lat = max(-_MERCATOR_LIMIT, min(_MERCATOR_LIMIT, lat))
    return lon / 360 + 0.5, 0.5 - math.asinh(math.tan(math.radians(lat))) / math.tau


def is_schematic(places: Sequence[Place]) -> bool:
    """Whether they are a network in which some road has no coordinates."""
    return any(place.ends and not place.path for place in places)


def schematic(places: Sequence[Place]) -> list[list[Spot]]:
    """The points of each place of a network, laid out from its connections alone."""
    spots = _layout(nx.Graph(place.ends for place in places if place.ends))
    return [[spots[node] for node in place.ends or (place.id,) if node in spots] for place in places]


def _layout(graph: nx.Graph) -> dict[str, Spot]:
    """Pivot scaling of a connected graph, in which every road counts as one unit long.

    The layouts of networkx need SciPy for large graphs, and take far longer.
    """
    nodes = list(graph)
    relaxed = len(nodes) <= _MAX_RELAXED_NODES
    pivots = nodes if relaxed else nodes[:: len(nodes) // _PIVOTS]
    lengths = (nx.single_source_shortest_path_length(graph, pivot) for pivot in pivots)
    hops = np.array([[length[node] for node in nodes] for length in lengths], float).T
    squares = hops**2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    axes, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    spots = axes[:, :2] * np.sqrt(strengths[:2])
    spots *= hops.max() / np.ptp(spots[:, 0])
    spots += np.random.default_rng(0).uniform(-0.2, 0.2, spots.shape)
    if relaxed:
        spots = _relax(spots, hops)
    return {node: (round(x, 3), round(y, 3)) for node, (x, y) in zip(nodes, spots.tolist(), strict=True)}


def _relax(spots: np.ndarray, hops: np.ndarray) -> np.ndarray:
    """Stress majorization: move each node to where the others would have it, heeding the near ones most."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    points = spots[:, 0] + 1j * spots[:, 1]
    for _ in range(_RELAXATIONS):
        apart = points[:, None] - points
        wished = points + hops * apart / np.maximum(abs(apart), 1e-9)
        points = (weights * wished).sum(1) / weights.sum(1)
    return np.column_stack((points.real, points.imag))
