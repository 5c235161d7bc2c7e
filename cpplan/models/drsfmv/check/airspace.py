"""The rules on where and when drones may fly: zones, wind, range, hours and the number in the air.

What was flown before a replanning is history, and is excused from them. A drone that was in the
air then may still fly straight home, whatever the hours and however many others are up.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpplan.core.points import distance_km
from cpplan.core.schema import Violation
from cpplan.core.text import counted
from cpplan.models.drsfmv.check.geometry import TOLERANCE, Geometry, geometry_of
from cpplan.models.drsfmv.check.names import had_begun, had_set_out, where
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan

#: How much longer than the quickest a way out of a zone may be: as a factor, and in km.
_WAY_OUT_FACTOR, _WAY_OUT_KM = 1.02, 0.01


class _Flight(NamedTuple):
    """From the ground to the ground."""

    drone: Drone
    #: The index of the stop that it takes off from.
    position: int
    takeoff: float
    landing: float
    #: From when on it is held to the hours and to `max_airborne`. Infinite if it never is.
    held_from: float


def check_airspace(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[Violation]:
    groups, geometry = {group.id: group for group in instance.fleet}, geometry_of(instance)
    for drone in plan.drones:
        group = groups[drone.group]
        if instance.no_fly_zones:
            yield from _check_zones(instance, geometry, plan, group, drone)
        if instance.wind is not None and group.cruise_kmh <= instance.wind.kmh:
            message = f"flies at {group.cruise_kmh:g} km/h, and must stay on the ground in {instance.wind.kmh:g} km/h"
            legs = (index for index in range(1, len(drone.stops)) if not had_set_out(plan, drone, index))
            yield from (Violation("wind", where(drone, index), message) for index in legs)
        if group.range_km is not None:
            yield from _check_range(geometry, plan, group, drone)
        if group.available is not None:
            yield from _check_hours(plan, group.available, drone)
    if instance.max_airborne is not None:
        yield from _check_airborne(plan, instance.max_airborne)


def _check_zones(
    instance: DrsfmvInstance, geometry: Geometry, plan: DrsfmvPlan, group: Group, drone: Drone
) -> Iterator[Violation]:
    for index, (previous, stop) in enumerate(pairwise(drone.stops), 1):
        if not geometry.knows(stop):
            continue
        if geometry.knows(previous) and not had_set_out(plan, drone, index):
            line = geometry.leg_line(previous, stop)
            is_caught = (
                previous.kind == "visit" and had_begun(plan, previous) and geometry.zones.entered(line[:1])
            )
            if is_caught and stop.via:
                headwind = instance.wind.kmh if instance.wind else 0.0
                slowest = max(group.cruise_kmh - headwind, 1e-9) / group.cruise_kmh
                longest = geometry.zones.way_out_km(*line[:2]) / slowest * _WAY_OUT_FACTOR + _WAY_OUT_KM
                line = line[distance_km(*line[:2]) <= longest :]
            if zone := geometry.zones.entered(line):
                yield Violation("no-fly-zone", where(drone, index), f"the leg to it enters {zone}")
        is_scan = stop.kind == "visit" and not had_begun(plan, stop)
        if is_scan and (zone := geometry.zones.entered(geometry.scan_line(stop))):
            yield Violation("no-fly-zone", where(drone, index), f"the scan enters {zone}")


def _check_range(geometry: Geometry, plan: DrsfmvPlan, group: Group, drone: Drone) -> Iterator[Violation]:
    for index, stop in enumerate(drone.stops):
        if stop.kind == "visit" and geometry.knows(stop) and not had_set_out(plan, drone, index):
            km = geometry.farthest_km(group.depot, stop.place)
            if km > (group.range_km or 0) + 1e-9:
                message = f"goes {km:.3f} km from {group.depot}; the group's range is {group.range_km:g}"
                yield Violation("range", where(drone, index), message)


def _flights(plan: DrsfmvPlan, drone: Drone) -> Iterator[_Flight]:
    grounds = [index for index, stop in enumerate(drone.stops) if stop.kind != "visit"]
    for first, last in pairwise(grounds):
        takeoff, landing = drone.stops[first].end_min, drone.stops[last].start_min
        held_from = takeoff
        if had_set_out(plan, drone, first + 1):
            to_come = (index for index in range(first + 1, last) if not had_begun(plan, drone.stops[index]))
            held_from = math.inf
            if (index := next(to_come, None)) is not None:
                is_under_way = had_set_out(plan, drone, index)
                held_from = drone.stops[index].start_min if is_under_way else drone.stops[index - 1].end_min
        yield _Flight(drone, first, takeoff, landing, held_from)


def _check_hours(plan: DrsfmvPlan, hours: Sequence[Sequence[float]], drone: Drone) -> Iterator[Violation]:
    for flight in _flights(plan, drone):
        fits = (
            begins - TOLERANCE <= flight.held_from and flight.landing <= ends + TOLERANCE
            for begins, ends in hours
        )
        if flight.held_from < math.inf and not any(fits):
            message = (
                f"the flight from {flight.takeoff:.2f} to {flight.landing:.2f} is outside the group's hours"
            )
            yield Violation("hours", where(drone, flight.position), message)


def _check_airborne(plan: DrsfmvPlan, most: int) -> Iterator[Violation]:
    """The number in the air rises only at a take-off. A flight that lands at that moment no longer counts."""
    flights = [flight for drone in plan.drones for flight in _flights(plan, drone)]
    flights = sorted(
        (f for f in flights if f.landing - f.takeoff > TOLERANCE), key=lambda flight: flight.takeoff
    )
    aloft: list[_Flight] = []
    taken = 0
    for flight in sorted(
        (f for f in flights if f.held_from < f.landing), key=lambda flight: flight.held_from
    ):
        moment = flight.held_from + TOLERANCE
        while taken < len(flights) and flights[taken].takeoff <= moment:
            aloft.append(flights[taken])
            taken += 1
        aloft = [other for other in aloft if other.landing > moment]
        if len(aloft) > most:
            message = f"{counted(len(aloft), 'drone')} are in the air at {flight.held_from:.2f}; the limit is {most}"
            yield Violation("max-airborne", where(flight.drone, flight.position), message)
