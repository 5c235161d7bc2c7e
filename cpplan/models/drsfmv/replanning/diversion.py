"""Turning a drone round in mid-leg, where the news no longer lets it go on as planned."""

from itertools import pairwise

from cpplan.core import ticks
from cpplan.core.points import Point, distance_km, length_km, wgs84
from cpplan.models.drsfmv.field.bounds import find_reach
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.field.timetable import Places
from cpplan.models.drsfmv.field.travel import BARRED
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import Stop
from cpplan.models.drsfmv.replanning.past import Begun, Diversion, Past


def with_diversions(instance: DrsfmvInstance, whole: Problem, past: Past) -> Past:
    """A drone keeps the stop that it is flying to if the way there, the scan and the way home are still sound."""
    places = Places(instance, whole)
    in_the_air = sum(drone.is_in_the_air(past.now_min) for drone in past.drones)
    is_crowded = whole.max_airborne != UNLIMITED and in_the_air > whole.max_airborne
    drones = []
    for drone in past.drones:
        if drone.heading is not None:
            diversion = _diversion(instance, drone, past.now_min)
            if diversion and not _may_go_on(instance, whole, places, drone, diversion, is_crowded):
                planned = (drone.heading, *drone.planned)
                drone = drone._replace(
                    stops=drone.stops[:-1], planned=planned, heading=None, diversion=diversion
                )
        drones.append(drone)
    return past._replace(drones=drones)


def _may_go_on(
    instance: DrsfmvInstance, whole: Problem, places: Places, drone: Begun, at: Diversion, is_crowded: bool
) -> bool:
    (previous, stop), group = drone.stops[-2:], drone.group
    origin, place, home = places.of(previous), places.of(stop), int(whole.groups.home[group])
    leg, usable = whole.leg[whole.groups.cruise[group]], int(whole.groups.usable[group])
    start, end = ticks.nearest(stop.start_min), ticks.nearest(stop.end_min)
    drawn = ticks.nearest(instance.fleet[group].endurance_min - stop.battery_min)
    is_open = leg[origin, place] < BARRED and whole.airways.corners(group, origin, place) == (stop.via or ())
    is_as_planned = is_open and ticks.nearest(previous.end_min) + leg[origin, place] <= start
    if stop.kind != "visit" and not is_as_planned:
        # With no better way to land, it goes on, even if the wind now takes it into its reserve.
        onward = whole.airways.onward(group, at.point, False)
        is_open |= (
            onward.leg[place] < BARRED and onward.corners(place) == (stop.via or ())[len(at.corners) - 1 :]
        )
        return bool(
            (is_open or not instance.no_fly_zones) and drawn - (start - at.time) + onward.leg[home] > usable
        )
    if stop.kind != "visit":
        return True
    way_home, hours = int(leg[place, home]), whole.hours[group]
    return bool(
        is_as_planned
        and not is_crowded
        and bool(stop.reversed) == (place >= whole.targets)
        and whole.scan[whole.groups.scan[group], place] == end - start
        and (hours is None or ((hours[:, 0] <= start) & (end + way_home <= hours[:, 1])).any())
        and drawn + min(way_home, find_reach(whole).back[group, whole.target_of[place]]) <= usable
    )


def points_of(instance: DrsfmvInstance, stop: Stop) -> tuple[Point, ...]:
    """In the order in which they are flown."""
    if stop.kind == "visit":
        return next(tuple(target.path) for target in instance.targets if target.id == stop.place)[
            :: -1 if stop.reversed else 1
        ]
    places = instance.depots if stop.kind == "depot" else instance.idle_points
    return (next(place.at for place in places if place.id == stop.place),)


def _diversion(instance: DrsfmvInstance, drone: Begun, now: float) -> Diversion | None:
    """Where the drone is on its leg, or None if it is already coming down to land.

    The plan does not say in what wind the leg was begun. It is taken to be flown evenly, within its time in the plan.
    """
    (previous, stop), group = drone.stops[-2:], instance.fleet[drone.group]
    line = (points_of(instance, previous)[-1], *(stop.via or ()), points_of(instance, stop)[0])
    begins = previous.end_min + group.takeoff_min * (previous.kind != "visit")
    allowed = stop.start_min - group.landing_min * (stop.kind != "visit") - begins
    time, still = ticks.up(max(now, begins)), length_km(line) / group.cruise_kmh * 60
    if stop.kind != "visit" and now >= begins + allowed:
        return None
    headwind = min(instance.wind.kmh if instance.wind else 0, group.cruise_kmh / 2)
    lasts = max(still, min(allowed, still * group.cruise_kmh / (group.cruise_kmh - headwind)))
    km = length_km(line) * min(1.0, max(0.0, ticks.minutes(time) - begins) / lasts) if lasts else 0.0
    for count, (start, end) in enumerate(pairwise(line), 1):
        if km <= (piece := distance_km(start, end)) or count == len(line) - 1:
            break
        km -= piece
    return Diversion((*line[1:count], _towards(start, end, min(km, piece))), time)


def _towards(start: Point, end: Point, km: float) -> Point:
    (east, north), (end_east, end_north) = start.east_north, end.east_north
    if start.on_globe:
        lon, lat, _ = wgs84().fwd(east, north, wgs84().inv(east, north, end_east, end_north)[0], km * 1000)
        return Point(lat=lat, lon=lon)
    share = km / (distance_km(start, end) or 1)
    return Point(x=east + share * (end_east - east), y=north + share * (end_north - north))
