"""Quickest ways round the zones, on the solver's visibility graph.

The solver tabulates all pairs of places. Import asks for few of them, so it joins each point to the graph when needed.
"""

from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from cpplan.models.drsfmv.airspace import Wind
from cpplan.models.drsfmv.field.travel.graph import Graph, Ways
from cpplan.models.drsfmv.field.travel.obstacles import Obstacles
from cpplan.models.drsfmv.field.travel.pieces import Pace, measure

#: In bytes, for the ways from points to all corners.
_MEMORY = 300_000_000
_LINES_AT_ONCE = 100_000


class Detours:
    def __init__(self, obstacles: Obstacles, cruise_kmh: float, wind: Wind | None) -> None:
        self._obstacles, self._pace = obstacles, Pace(cruise_kmh, cruise_kmh, wind)
        self._graph = Graph(obstacles, np.empty((0, 2)), lambda: None)
        self._ways = Ways(self._graph, self._pace, memory=0)
        kept = lru_cache(_MEMORY // (8 * self._graph.corners + 1000))
        self._to_corners, self._from_corners = kept(self._leaving), kept(self._arriving)

    def lengthen(self, km: NDArray, origins: NDArray, destinations: NDArray, wanted: NDArray) -> None:
        """In a table of straight flights, replace those of the mask `wanted` that would enter a zone."""
        rows, columns = np.flatnonzero(wanted.any(axis=1)), np.flatnonzero(wanted.any(axis=0))
        if not rows.size:
            return
        origins, destinations, block = origins[rows], destinations[columns], np.ix_(rows, columns)
        starts, ends = map(self._obstacles.chart.draw, (origins, destinations))
        is_shut = np.logical_or.outer(*(self._obstacles.blocks(shapely.points(at)) for at in (starts, ends)))
        is_bent, pairs = np.zeros_like(is_shut), np.argwhere(wanted[block] & ~is_shut)
        for first in range(0, len(pairs), _LINES_AT_ONCE):
            row, column = pairs[first : first + _LINES_AT_ONCE].T
            lines = shapely.linestrings(np.stack([starts[row], ends[column]], axis=1))
            is_bent[row, column] = self._obstacles.blocks(lines)
        km[block] = np.where(is_shut | is_bent, self._bent_km(origins, destinations, is_bent), km[block])

    def _bent_km(self, origins: NDArray, destinations: NDArray, wanted: NDArray) -> NDArray:
        """Of the quickest ways by at least one corner. Infinite where there is none, or none is wanted."""
        km = np.full(wanted.shape, np.inf)
        arrivals = {
            column: self._from_corners(*destinations[column]) for column in np.flatnonzero(wanted.any(axis=0))
        }
        if not (columns := [column for column, (corners, _) in arrivals.items() if corners.size]):
            return km
        corners, last_km = map(np.concatenate, zip(*(arrivals[column] for column in columns), strict=True))
        firsts = np.cumsum([0, *(len(arrivals[column][0]) for column in columns[:-1])])
        for row in np.flatnonzero(wanted.any(axis=1)):
            km[row, columns] = np.minimum.reduceat(self._to_corners(*origins[row])[corners] + last_km, firsts)
        return np.where(wanted, km, np.inf)

    def _leaving(self, east: float, north: float) -> NDArray:
        """The km from a point to each corner."""
        return self._ways.from_point(np.array([east, north]))[0].effort

    def _arriving(self, east: float, north: float) -> tuple[NDArray, NDArray]:
        """The corners that lead straight to a point, and the km from each."""
        point, chart = np.array([[east, north]]), self._obstacles.chart
        corners = self._graph.sight.seen_from(chart.draw(point)[0])
        return corners, self._pace.effort_km(measure(self._graph.sites[corners], point, chart.on_globe))
