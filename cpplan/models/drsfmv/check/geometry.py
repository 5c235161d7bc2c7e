"""How long legs and scans take, worked out afresh from the coordinates."""

import math

from cpplan.core.points import Point, distance_km, length_km
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.plan import Stop

#: Room for floating-point noise, far below the 0.01 min that times are rounded to.
TOLERANCE = 1e-4


def rounded(minutes: float) -> float:
    return math.floor(minutes * 100 + 0.500001) / 100


def rounded_up(minutes: float) -> float:
    return math.ceil(minutes * 100 - 0.000001) / 100


class Geometry:
    def __init__(self, instance: DrsfmvInstance) -> None:
        self._paths: dict[tuple[str, str], tuple[Point, ...]] = {
            **{("visit", target.id): target.path for target in instance.targets},
            **{("depot", depot.id): (depot.at,) for depot in instance.depots},
            **{("idle", idle.id): (idle.at,) for idle in instance.idle_points},
        }
        self._scans = {target.id: (length_km(target.path), target.dwell_min) for target in instance.targets}

    def leg_min(self, group: Group, previous: Stop | None, stop: Stop) -> float:
        """From the end of the previous stop or, without one, from the group's depot."""
        origin = self._paths[(previous.kind, previous.place) if previous else ("depot", group.depot)][-1]
        return rounded(distance_km(origin, self._paths[stop.kind, stop.place][0]) / group.cruise_kmh * 60)

    def scan_min(self, group: Group, stop: Stop) -> float:
        km, dwell = self._scans[stop.place]
        return rounded(km / group.scan_kmh * 60 + dwell)
