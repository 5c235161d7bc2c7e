"""Solvers count time in whole ticks of 0.01 min."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.points import Point, wgs84

TICKS_PER_MIN = 100
MAX_LEG_TICKS = 2**31 - 1
_SLACK = 1e-6
_EARTH_RADIUS_KM = 6371.0
#: Few enough for the arrays to stay in the processor's cache.
_LEGS_AT_ONCE = 15_000
_TINY = 1e-100


def nearest(minutes: float) -> int:
    return math.floor(minutes * TICKS_PER_MIN + 0.5 + _SLACK)


def down(minutes: float) -> int:
    return math.floor(minutes * TICKS_PER_MIN + _SLACK)


def up(minutes: float) -> int:
    return math.ceil(minutes * TICKS_PER_MIN - _SLACK)


def minutes(ticks: int) -> float:
    return int(ticks) / TICKS_PER_MIN


def all_nearest(exact: NDArray, most: int) -> NDArray:
    """Fractional ticks rounded as `nearest` rounds, and capped. They stay floats."""
    return np.minimum(np.floor(exact + (0.5 + _SLACK)), most)


def slowdown(cosine: NDArray, kmh: float, airspeed: float, wind_kmh: float) -> NDArray:
    """How many times longer a piece takes than at `kmh`, where the wind asks for more than `airspeed`.

    `cosine` is that of the angle between the bearing and where the wind blows from. A tailwind gains nothing.
    """
    headwind, spare = wind_kmh * cosine, airspeed**2 - wind_kmh**2
    return np.maximum((np.sqrt(headwind**2 + spare) + headwind) * (kmh / spare), 1.0)


def travel_ticks(
    origins: Sequence[Point],
    destinations: Sequence[Point],
    kmh: float,
    checkpoint: Callable[[], None],
    *,
    wind_from_deg: float = 0.0,
    wind_kmh: float = 0.0,
    leaving_min: NDArray | None = None,
    arriving_min: NDArray | None = None,
    most: int = MAX_LEG_TICKS,
    out: NDArray[np.int32] | None = None,
) -> NDArray[np.int32]:
    """The time of the straight flight from each origin to each destination, rounded to the nearest tick.

    The wind must be slower than `kmh`. The minutes for leaving each origin, and for arriving at each
    destination, are added before the rounding.
    """
    start = np.array([point.east_north for point in origins])
    end = np.array([point.east_north for point in destinations])
    flight = _Flight(kmh, math.radians(wind_from_deg), wind_kmh)
    measure = (_Geodesics if origins[0].on_globe else _Straights)(start, end, flight).ticks
    leaving = np.zeros(len(start)) if leaving_min is None else leaving_min * TICKS_PER_MIN
    arriving = np.zeros(len(end)) if arriving_min is None else arriving_min * TICKS_PER_MIN
    table = np.empty((len(start), len(end)), np.int32) if out is None else out
    step = max(_LEGS_AT_ONCE // len(end), 1)
    for rows in (slice(row, row + step) for row in range(0, len(start), step)):
        checkpoint()
        added = leaving[rows, None] + arriving if leaving[rows].any() else arriving
        table[rows] = all_nearest(measure(rows, added), most)
    return table


class _Flight(NamedTuple):
    kmh: float
    #: In radians.
    wind_from: float
    wind_kmh: float

    def ticks_per_km(self, cosine: Callable[[], NDArray]) -> NDArray | float:
        """`cosine` gives what `slowdown` needs, and is not called in still air."""
        factor = slowdown(cosine(), self.kmh, self.kmh, self.wind_kmh) if self.wind_kmh else 1.0
        return 60 * TICKS_PER_MIN / self.kmh * factor


class _Straights:
    def __init__(self, start: NDArray, end: NDArray, flight: _Flight) -> None:
        self._start, self._end, self._flight = start.T.copy(), end.T.copy(), flight

    def ticks(self, rows: slice, added: NDArray) -> NDArray:
        east, north = (end - start[rows, None] for start, end in zip(self._start, self._end, strict=True))
        km, angle = np.sqrt(east**2 + north**2), self._flight.wind_from

        def cosine() -> NDArray:
            return (east * math.sin(angle) + north * math.cos(angle)) / np.maximum(km, _TINY)

        return km * self._flight.ticks_per_km(cosine) + added


class _Geodesics:
    """Bends the chord over a sphere, and solves the true geodesic only where that could round differently.

    The ellipsoid's curvature squared is within 1.2% of the sphere's, so the error stays below 2% of what the
    bending adds. The chord's bearing is off by less than a thousandth of the squared angle at the Earth's
    centre, which changes the time by less than a further 3% of the bending, times `_veer`.
    """

    def __init__(self, start: NDArray, end: NDArray, flight: _Flight) -> None:
        self._start, self._end, self._flight = start, end, flight
        self._start_km, self._end_km = _earth_centred_km(start).T.copy(), _earth_centred_km(end).T.copy()
        lon, lat = np.radians(start).T
        east = np.array([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
        north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
        sine, cosine = math.sin(flight.wind_from), math.cos(flight.wind_from)
        self._upwind, self._crosswind = east * sine + north * cosine, east * cosine - north * sine
        #: The most that the logarithm of a piece's time changes with its bearing, per radian.
        self._veer = flight.wind_kmh / math.sqrt(flight.kmh**2 - flight.wind_kmh**2)

    def ticks(self, rows: slice, added: NDArray) -> NDArray:
        x, y, z = (end - start[rows, None] for start, end in zip(self._start_km, self._end_km, strict=True))

        def cosine() -> NDArray:
            up, across = (
                x * axis[0, rows, None] + y * axis[1, rows, None] + z * axis[2, rows, None]
                for axis in (self._upwind, self._crosswind)
            )
            return up / np.maximum(np.sqrt(up**2 + across**2), _TINY)

        chord, per_km = np.sqrt(x**2 + y**2 + z**2), self._flight.ticks_per_km(cosine)
        arc = 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * _EARTH_RADIUS_KM), 1.0))
        ticks = arc * per_km + added
        error = ((0.02 + 0.03 * self._veer) * (arc - chord) + 1e-7 * (1 + self._veer)) * per_km + 2 * _SLACK
        row, column = np.nonzero(np.abs(ticks - np.floor(ticks) - 0.5) <= error)
        if len(row):
            ends = (axis.tolist() for axis in (*self._start[rows][row].T, *self._end[column].T))
            bearing, _, metres = map(np.array, wgs84().inv(*ends))
            per_km = self._flight.ticks_per_km(lambda: np.cos(np.radians(bearing) - self._flight.wind_from))
            ticks[row, column] = metres / 1000 * per_km + np.broadcast_to(added, ticks.shape)[row, column]
        return ticks


def _earth_centred_km(degrees: NDArray) -> NDArray:
    lon, lat = np.radians(degrees).T
    eccentricity_squared = wgs84().es
    normal = wgs84().a / 1000 / np.sqrt(1 - eccentricity_squared * np.sin(lat) ** 2)
    ring = normal * np.cos(lat)
    height = normal * (1 - eccentricity_squared) * np.sin(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), height])
