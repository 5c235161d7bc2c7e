"""A plan as places and tracks."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from cpplan.core.points import distance_km
from cpplan.core.scene import Charge, Flight, Place, PlaceKind, Scene, Vehicle, Waypoint
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan, Stop
from cpplan.models.drsfmv.tally import tallies

_KINDS: dict[str, PlaceKind] = {"visit": "target", "depot": "dock", "idle": "idle"}
#: Legs and scans are rounded to 0.01 min, so anything shorter is no wait.
_ROUNDING_MIN = 0.0051
_PAPER = (
    "paper rules let a drone reach its depot on an empty battery and end its day anywhere; "
    "solve with --rules field"
)


def scene(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Scene:
    places = (
        *(Place(depot.id, "dock", (depot.at,)) for depot in instance.depots),
        *(Place(idle.id, "idle", (idle.at,)) for idle in instance.idle_points),
        *(Place(target.id, "target", target.path) for target in instance.targets),
    )
    known = {(place.kind, place.id): place for place in places}
    groups = {group.id: group for group in instance.fleet}
    return Scene(
        instance.name,
        places,
        tuple(_Tracker(known, groups[drone.group]).vehicle(drone) for drone in plan.drones),
        start=instance.start_time,
        unflyable=_PAPER if instance.rules == "paper" else None,
        tallies=tallies(instance, plan),
    )


class _Tracker:
    """Follows the drones of one group."""

    def __init__(self, places: dict[tuple[PlaceKind, str], Place], group: Group) -> None:
        self._places, self._group = places, group
        self._dock = places["dock", group.depot]

    def vehicle(self, drone: Drone) -> Vehicle:
        begins = (stop.charge_start_min for stop in drone.stops if stop.charge_start_min is not None)
        charges = tuple(Charge(start, start + self._group.recharge_min) for start in begins)
        return Vehicle(drone.id, self._dock, tuple(self._flights(drone)), charges)

    def _flights(self, drone: Drone) -> Iterator[Flight]:
        track = [Waypoint(self._dock.at, self._dock, 0.0, 0.0, battery=1.0)]
        for stop in drone.stops:
            kind = _KINDS[stop.kind]
            place = self._places.get((kind, stop.place)) or Place(stop.place, kind)
            arrival = self._arrival(track[-1], place, stop)
            if stop.kind == "visit":
                track += [arrival, *self._scan(place, stop)]
                continue
            if len(track) > 1 or track[0].place is not place:
                yield Flight((*track, arrival))
            track = [Waypoint(place.at, place, stop.end_min, stop.end_min, battery=self._share(stop, 0))]
        if len(track) > 1:
            yield Flight(tuple(track))

    def _arrival(self, last: Waypoint, place: Place, stop: Stop) -> Waypoint:
        """The leg to a stop, and the wait in the air until it starts."""
        speed, left, arrives = self._group.cruise_kmh, last.leave_min or 0.0, stop.start_min
        if last.at and place.at:
            earliest = left + 60 * distance_km(last.at, place.at) / speed
            arrives = earliest if earliest < arrives - _ROUNDING_MIN else arrives
        battery = max(0.0, (last.battery or 0.0) - (stop.start_min - left) / self._group.endurance_min)
        return Waypoint(place.at, place, arrives, stop.start_min, speed, battery=battery)

    def _scan(self, place: Place, stop: Stop) -> Iterator[Waypoint]:
        """Along the path, with the dwell at its last point."""
        speed, path = self._group.scan_kmh, place.path[1:] or (place.at,)
        legs = [60 * distance_km(*leg) / speed for leg in pairwise(place.path)] or [0.0]
        for index, (point, minutes) in enumerate(zip(path, accumulate(legs), strict=True), 1):
            arrives = leaves = min(stop.start_min + minutes, stop.end_min)
            if index == len(path):
                leaves = stop.end_min
                arrives = arrives if arrives < leaves - _ROUNDING_MIN else leaves
            battery = self._share(stop, stop.end_min - leaves)
            yield Waypoint(point, place, arrives, leaves, speed, "scan", "watch", battery, place)

    def _share(self, stop: Stop, minutes_before_end: float) -> float:
        return min(1.0, (stop.battery_min + minutes_before_end) / self._group.endurance_min)
