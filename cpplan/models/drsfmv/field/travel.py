"""How long each kind of drone takes to fly between two places, and to scan a target.

This is the only module on the solvers' side that knows about coordinates and speeds.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core import ticks
from cpplan.core.points import Point, distance_km, wgs84
from cpplan.models.drsfmv.airspace import Wind
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.problem import Ints

#: The time of a leg or scan that cannot be flown. It is longer than any battery, and a few add up within 32 bits.
BARRED = 2**28


class Onward(NamedTuple):
    """The quickest flights from a point that is no place of the problem, by the place that they lead to."""

    leg: Ints
    corners: Callable[[int], tuple[Point, ...]]


class Airways:
    """The lines that the legs follow."""

    def __init__(self, instance: DrsfmvInstance, paths: list[tuple[Point, ...]]) -> None:
        self._instance, self._first_ground = instance, len(paths)
        grounds = [depot.at for depot in instance.depots] + [idle.at for idle in instance.idle_points]
        #: By place.
        self.entries, self.exits = ([path[end] for path in paths] + grounds for end in (0, -1))

    def corners(self, group: int, origin: int, destination: int) -> tuple[Point, ...]:
        """Of the leg that `Problem.leg` times for this group. None where it is straight."""
        return ()

    def legs(self, group: Group, origins: Sequence[Point], on_ground: NDArray[np.bool_]) -> Ints:
        """By origin and place."""
        start, end = (np.array([point.east_north for point in points]) for points in (origins, self.entries))
        start, end = np.broadcast_arrays(start[:, None], end[None])
        minutes = _minutes(
            start, end, origins[0].on_globe, group.cruise_kmh, group.cruise_kmh, self._instance.wind
        )
        minutes[on_ground] += group.takeoff_min
        minutes[:, self._first_ground :] += group.landing_min
        return _nearest(minutes)

    def onward(self, group: int, point: Point, on_ground: bool) -> Onward:
        """For a drone that a replanning finds at this point."""
        return Onward(
            self.legs(self._instance.fleet[group], [point], np.array([on_ground]))[0], lambda place: ()
        )


class Travel(NamedTuple):
    """Groups that fly alike share a table of legs, and groups that scan alike a row of scans."""

    #: By pass: the target that it scans.
    target_of: Ints
    #: By table, place and place.
    leg: NDArray[np.int32]
    #: By row and pass.
    scan: Ints
    #: By group: its table in `leg`, and its row in `scan`.
    leg_of: Ints
    scan_of: Ints
    airways: Airways


def build_travel(instance: DrsfmvInstance, checkpoint: Callable[[], None]) -> Travel:
    fleet, targets = instance.fleet, instance.targets
    backwards = [index for index, target in enumerate(targets) if target.has_two_ways]
    target_of = np.array([*range(len(targets)), *backwards])
    paths = [target.path for target in targets] + [targets[index].path[::-1] for index in backwards]
    airways = Airways(instance, paths)
    kinds = [(group.cruise_kmh, group.takeoff_min, group.landing_min) for group in fleet]
    _, examples, leg_of = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    places = len(airways.exits)
    leg = np.empty((len(examples), places, places), np.int32)
    for table, group in zip(leg, (fleet[index] for index in examples), strict=True):
        if instance.wind or group.takeoff_min or group.landing_min:
            table[:] = airways.legs(group, airways.exits, np.arange(places) >= len(paths))
        else:
            table[:] = ticks.travel_ticks(airways.exits, airways.entries, group.cruise_kmh, checkpoint)
    rows: dict[object, Ints] = {}
    keys = [
        (g.scan_kmh, instance.wind and g.cruise_kmh, g.range_km is not None and (g.range_km, g.depot))
        for g in fleet
    ]
    for key, group in zip(keys, fleet, strict=True):
        if key not in rows:
            rows[key] = _scans(instance, group, paths, target_of)
    scan_of = np.array([list(rows).index(key) for key in keys])
    return Travel(target_of, leg, np.array(list(rows.values())), leg_of.ravel(), scan_of, airways)


def _scans(instance: DrsfmvInstance, group: Group, paths: list[tuple[Point, ...]], target_of: Ints) -> Ints:
    points = np.array([point.east_north for path in paths for point in path])
    owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    airspeed, joined = max(group.cruise_kmh, group.scan_kmh), owner[:-1] == owner[1:]
    pieces = _minutes(
        points[:-1][joined], points[1:][joined], paths[0][0].on_globe, group.scan_kmh, airspeed, instance.wind
    )
    dwells = np.array([target.dwell_min for target in instance.targets])[target_of]
    scans = _nearest(np.bincount(owner[1:][joined], pieces, len(paths)) + dwells)
    if group.range_km is not None:
        home = next(depot.at for depot in instance.depots if depot.id == group.depot)
        scans[[max(distance_km(home, point) for point in path) > group.range_km + 1e-9 for path in paths]] = (
            BARRED
        )
    return scans


def _minutes(
    start: NDArray, end: NDArray, on_globe: bool, kmh: float, airspeed: float, wind: Wind | None
) -> NDArray:
    """Of straight pieces."""
    if on_globe and start.size:
        bearing, _, metres = wgs84().inv(
            *(points[..., axis].ravel().tolist() for points in (start, end) for axis in (0, 1))
        )
        bearing, km = (
            np.radians(bearing).reshape(start.shape[:-1]),
            np.reshape(metres, start.shape[:-1]) / 1000,
        )
    else:
        east, north = np.moveaxis(end - start, -1, 0)
        bearing, km = np.arctan2(east, north), np.hypot(east, north)
    if wind is None:
        return km / kmh * 60
    if airspeed <= wind.kmh:
        return np.full_like(km, np.inf)
    angle = bearing - np.radians(wind.from_deg)
    return (
        km
        / np.minimum(kmh, np.sqrt(airspeed**2 - (wind.kmh * np.sin(angle)) ** 2) - wind.kmh * np.cos(angle))
        * 60
    )


def _nearest(minutes: NDArray) -> Ints:
    return np.minimum(np.floor(minutes * ticks.TICKS_PER_MIN + 0.500001), BARRED).astype(np.int64)
