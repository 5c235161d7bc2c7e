"""Solvers count time in whole ticks of 0.01 min."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cpplan.core.points import Point, wgs84

TICKS_PER_MIN = 100
MAX_LEG_TICKS = 2**31 - 1
_SLACK = 1e-6
_EARTH_RADIUS_KM = 6371.0
_ROWS_AT_ONCE = 128


def nearest(minutes: float) -> int:
    return math.floor(minutes * TICKS_PER_MIN + 0.5 + _SLACK)


def down(minutes: float) -> int:
    return math.floor(minutes * TICKS_PER_MIN + _SLACK)


def up(minutes: float) -> int:
    return math.ceil(minutes * TICKS_PER_MIN - _SLACK)


def minutes(ticks: int) -> float:
    return int(ticks) / TICKS_PER_MIN


def travel_ticks(
    origins: Sequence[Point], destinations: Sequence[Point], kmh: float, checkpoint: Callable[[], None]
) -> NDArray[np.int32]:
    """The flying time from each origin to each destination, rounded to the nearest tick."""
    start = np.array([point.east_north for point in origins])
    end = np.array([point.east_north for point in destinations])
    measure = _geodesic_ticks if origins[0].on_globe else _straight_ticks
    table = np.empty((len(start), len(end)), np.int32)
    for row in range(0, len(start), _ROWS_AT_ONCE):
        checkpoint()
        exact = measure(start[row : row + _ROWS_AT_ONCE], end, 60 * TICKS_PER_MIN / kmh)
        table[row : row + _ROWS_AT_ONCE] = np.minimum(np.floor(exact + 0.5 + _SLACK), MAX_LEG_TICKS)
    return table


def _straight_ticks(start: NDArray, end: NDArray, ticks_per_km: float) -> NDArray:
    squares = sum((start[:, None, axis] - end[None, :, axis]) ** 2 for axis in range(start.shape[1]))
    return np.sqrt(squares) * ticks_per_km


def _geodesic_ticks(start: NDArray, end: NDArray, ticks_per_km: float) -> NDArray:
    """Bend the chord over a sphere; solve the true geodesic only where that could round differently.

    The ellipsoid's curvature squared is within 1.2% of the sphere's, so the error stays below 2% of
    what the bending adds.
    """
    chord = _straight_ticks(_earth_centred_km(start), _earth_centred_km(end), 1.0)
    arc = 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * _EARTH_RADIUS_KM), 1.0))
    ticks = arc * ticks_per_km
    error = (0.02 * (arc - chord) + 1e-7) * ticks_per_km + 2 * _SLACK
    rows, columns = np.nonzero(np.abs(ticks % 1 - 0.5) <= error)
    lon, lat, end_lon, end_lat = (axis.tolist() for axis in (*start[rows].T, *end[columns].T))
    metres = wgs84().inv(lon, lat, end_lon, end_lat)[2]
    ticks[rows, columns] = np.asarray(metres) / 1000 * ticks_per_km
    return ticks


def _earth_centred_km(degrees: NDArray) -> NDArray:
    lon, lat = np.radians(degrees).T
    eccentricity_squared = wgs84().es
    normal = wgs84().a / 1000 / np.sqrt(1 - eccentricity_squared * np.sin(lat) ** 2)
    ring = normal * np.cos(lat)
    height = normal * (1 - eccentricity_squared) * np.sin(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), height])
