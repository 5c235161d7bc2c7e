"""How long legs and scans take, worked out afresh from the coordinates."""

import math
import weakref

from cpplan.core.points import Point, distance_km, length_km
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.plan import Stop

#: Room for floating-point noise, far below the 0.01 min that times are rounded to.
TOLERANCE = 1e-4
_MAX_LEGS_KEPT = 100_000

Place = tuple[str, str]


def rounded(minutes: float) -> float:
    return math.floor(minutes * 100 + 0.500001) / 100


def rounded_up(minutes: float) -> float:
    return math.ceil(minutes * 100 - 0.000001) / 100


def rounded_down(minutes: float) -> float:
    return math.floor(minutes * 100 + 0.000001) / 100


class Geometry:
    def __init__(self, instance: DrsfmvInstance) -> None:
        self._paths: dict[Place, tuple[Point, ...]] = {
            **{("visit", target.id): target.path for target in instance.targets},
            **{("depot", depot.id): (depot.at,) for depot in instance.depots},
            **{("idle", idle.id): (idle.at,) for idle in instance.idle_points},
        }
        self._scans = {target.id: (length_km(target.path), target.dwell_min) for target in instance.targets}
        self._legs_km: dict[tuple[Place, Place], float] = {}

    def knows(self, stop: Stop) -> bool:
        return (stop.kind, stop.place) in self._paths

    def leg_min(self, group: Group, previous: Stop | None, stop: Stop) -> float:
        """From the end of the previous stop or, without one, from the group's depot. 0 for a dropped target."""
        origin = (previous.kind, previous.place) if previous else ("depot", group.depot)
        if not (self.knows(stop) and origin in self._paths):
            return 0.0
        return rounded(self._leg_km(origin, (stop.kind, stop.place)) / group.cruise_kmh * 60)

    def scan_min(self, group: Group, stop: Stop) -> float:
        km, dwell = self._scans[stop.place]
        return rounded(km / group.scan_kmh * 60 + dwell)

    def _leg_km(self, origin: Place, destination: Place) -> float:
        if (km := self._legs_km.get((origin, destination))) is None:
            if len(self._legs_km) >= _MAX_LEGS_KEPT:
                self._legs_km.clear()
            km = distance_km(self._paths[origin][-1], self._paths[destination][0])
            self._legs_km[origin, destination] = km
        return km


_GEOMETRIES: dict[int, Geometry] = {}


def geometry_of(instance: DrsfmvInstance) -> Geometry:
    """Kept for as long as the instance, which cannot change, lives: a search checks many plans."""
    if id(instance) not in _GEOMETRIES:
        _GEOMETRIES[id(instance)] = Geometry(instance)
        weakref.finalize(instance, _GEOMETRIES.pop, id(instance), None)
    return _GEOMETRIES[id(instance)]
