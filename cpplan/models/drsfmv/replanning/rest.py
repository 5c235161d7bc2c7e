"""The rest of the day as a problem of its own: the visits that are left, and where the drones stand."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core import ticks
from cpplan.core.points import Point
from cpplan.models.drsfmv.field.bounds import find_reach
from cpplan.models.drsfmv.field.outset import DroneOutset, Outset, VisitOutset
from cpplan.models.drsfmv.field.problem import UNLIMITED, Coverage, Problem, charge_length
from cpplan.models.drsfmv.field.timetable import IDLE, Call, Places, Sortie, Timetable
from cpplan.models.drsfmv.field.travel import Onward
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import Stop
from cpplan.models.drsfmv.problem import FOREVER, Ints, Visits
from cpplan.models.drsfmv.replanning.diversion import points_of
from cpplan.models.drsfmv.replanning.past import Begun, Past, deviations

#: By visit of the whole day: the start and the end of one that is made.
Made = dict[int, tuple[int, int]]

_OUT_OF_SERVICE = "out of reach: no drone that is still in service can reach it"


class Rest(NamedTuple):
    #: Its places and drones are the whole day's. Each unbroken run of a target's visits is numbered from 0,
    #: and `min_visits` is by run.
    problem: Problem
    outset: Outset
    #: By visit: the same visit in the whole day's problem.
    whole_visit: Ints
    #: What the old plan had left to fly, as far as the instance still asks for it.
    old: Timetable
    #: By target: whether a drone that is still in service can reach it.
    in_reach: Ints
    #: By drone, for those in the air: the ways on from where they are.
    onward: dict[int, Onward]


def rest_of_day(instance: DrsfmvInstance, whole: Problem, past: Past) -> Rest:
    names = zip(whole.visits.target.tolist(), whole.visits.number.tolist(), strict=True)
    index = {(instance.targets[target].id, number): visit for visit, (target, number) in enumerate(names)}
    made = {
        index[name]: (ticks.nearest(stop.start_min), ticks.nearest(stop.end_min))
        for name, stop in past.visits().items()
        if name in index
    }
    todo = np.array([visit for visit in index.values() if visit not in made], np.int64)
    position = {visit: number for number, visit in enumerate(todo.tolist())}
    left = {name: position[visit] for name, visit in index.items() if visit in position}
    places = Places(instance, whole)
    old = [list(_old_sorties(places, left, drone)) for drone in past.drones]
    onward = {
        number: whole.airways.onward(drone.group, _position(instance, drone), False)
        for number, drone in enumerate(past.drones)
        if not drone.is_lost and (drone.diversion or (drone.stops and drone.stops[-1].kind == "visit"))
    }
    drones, charging_until = _drones(instance, whole, past, places)
    drones.place[list(onward)] = whole.leg.shape[1] + np.arange(len(onward))
    early, late = deviations(instance, [stop for drone in past.drones for stop in drone.stops])
    piloted_until = _piloted_until(whole, past, drones, onward)
    outset = Outset(
        drones, _visits(whole, made, todo, old), charging_until, piloted_until, max(early), max(late), False
    )
    # A drone that is away from its dock may make a visit though no round trip fits its hours.
    reach, is_away = find_reach(whole), drones.place != whole.groups.home[whole.group_of]
    in_reach = reach.able[whole.group_of[drones.ready < FOREVER]].sum(axis=0)
    in_reach += (reach.trip <= whole.groups.usable[:, None])[whole.group_of[is_away]].sum(axis=0)
    problem = _problem(whole, todo, in_reach)._replace(leg=_with_rows(whole, onward))
    return Rest(problem, outset, todo, old, in_reach, onward)


def _position(instance: DrsfmvInstance, drone: Begun) -> Point:
    return drone.diversion.point if drone.diversion else points_of(instance, drone.stops[-1])[-1]


def _with_rows(whole: Problem, onward: dict[int, Onward]) -> NDArray[np.int32]:
    """The legs, with one more origin for each drone in the air."""
    if not onward:
        return whole.leg
    rows = np.array([ways.leg for ways in onward.values()], np.int32)
    return np.concatenate([whole.leg, np.broadcast_to(rows, (len(whole.leg), *rows.shape))], axis=1)


def _piloted_until(whole: Problem, past: Past, drones: DroneOutset, onward: dict[int, Onward]) -> list[int]:
    """Each drone in the air keeps its pilot up to its outset or, if too many are up, until it is home."""
    if whole.max_airborne == UNLIMITED:
        return []
    ends = {
        n: int(drones.time[n]) for n, drone in enumerate(past.drones) if drone.is_in_the_air(past.now_min)
    }
    if len(ends) > whole.max_airborne:
        for number, ways in onward.items():
            ends[number] += int(ways.leg[whole.groups.home[whole.group_of[number]]])
    return sorted(ends.values(), reverse=True)[: whole.max_airborne]


def _problem(whole: Problem, todo: Ints, in_reach: Ints) -> Problem:
    kept = Visits(*(column[todo] for column in whole.visits))
    begins_run = (kept.number == 0) | (np.diff(todo, prepend=-2) != 1)
    firsts = np.flatnonzero(begins_run)
    kept = kept._replace(number=np.arange(len(todo)) - firsts[begins_run.cumsum() - 1])
    if whole.coverage is None:
        return whole._replace(visits=kept)
    made = np.bincount(whole.visits.target) - np.bincount(kept.target, minlength=whole.targets)
    owed, sizes = np.maximum(whole.coverage.min_visits - made, 0), np.diff(firsts, append=len(todo))
    min_visits = np.zeros(len(firsts), np.int64)
    for run, target in reversed(list(enumerate(kept.target[firsts]))):
        min_visits[run] = min(owed[target], sizes[run])
        owed[target] -= min_visits[run]
    impossible = {
        visit: whole.coverage.impossible.get(in_whole, _OUT_OF_SERVICE)
        for visit, in_whole in enumerate(todo.tolist())
        if in_whole in whole.coverage.impossible or not in_reach[kept.target[visit]]
    }
    coverage = Coverage(whole.coverage.tolerance, whole.coverage.priority[todo], min_visits, impossible)
    return whole._replace(visits=kept, coverage=coverage)


def _drones(
    instance: DrsfmvInstance, whole: Problem, past: Past, places: Places
) -> tuple[DroneOutset, list[list[int]]]:
    """Also gives, by depot, the ends of the charges that have begun."""
    now, rows = ticks.nearest(past.now_min), []
    charging_until: list[list[int]] = [[] for _ in whole.chargers]
    for drone in past.drones:
        place, time, drawn, needs_charge = int(whole.groups.home[drone.group]), now, 0, False
        if drone.stops and not drone.is_lost:
            last = drone.stops[-1]
            place, time, needs_charge = places.of(last), max(now, ticks.nearest(last.end_min)), True
            drawn = ticks.nearest(instance.fleet[drone.group].endurance_min - last.battery_min)
            if drone.diversion:
                time, drawn = drone.diversion.time, drawn + drone.diversion.time - ticks.nearest(last.end_min)
        if drone.charge_start_min is not None:
            full = ticks.nearest(drone.charge_start_min) + charge_length(whole, drone.group, drawn)
            charging_until[place - whole.first_depot].append(full)
            time, drawn, needs_charge = max(now, full), 0, False
        held = max(drone.held_until_min, past.now_min)
        rows.append((place, time, drawn, needs_charge, FOREVER if math.isinf(held) else ticks.up(held)))
    return DroneOutset(*map(np.array, zip(*rows, strict=True))), charging_until


def _visits(whole: Problem, made: Made, todo: Ints, old: Timetable) -> VisitOutset:
    limits = np.array([_limits(whole, made, visit) for visit in todo.tolist()], np.int64).reshape(-1, 3)
    old_drone, old_start = np.full((2, len(todo)), -1)
    for drone, sorties in enumerate(old):
        for call in (call for sortie in sorties for call in sortie.calls if call.visit != IDLE):
            old_drone[call.visit], old_start[call.visit] = drone, call.start
    return VisitOutset(limits[:, 0], limits[:, 1], limits[:, 2], old_drone, old_start)


def _limits(whole: Problem, made: Made, visit: int) -> tuple[int, int, int]:
    """The first start, the last start and the last end that the visits already made leave to this one."""
    visits, target = whole.visits, whole.visits.target[visit]
    least, most = int(visits.min_gap[visit]), int(visits.max_gap[visit])
    own = range(visit - visits.number[visit], visits.target.searchsorted(target, "right"))
    earlier = [made[other][1] for other in own if other < visit and other in made]
    later = [made[other][0] for other in own if other > visit and other in made]
    first_start, last_start = max(earlier, default=-least) + least, FOREVER
    if earlier and visit - 1 in made:
        last_start = min(earlier[-1] + most, FOREVER)
    if later and visit + 1 in made:
        shortest = int(whole.scan[:, whole.target_of == target].min())
        first_start = max(first_start, later[0] - most - shortest)
    return first_start, last_start, min(later, default=FOREVER + least) - least


def _old_sorties(places: Places, left: dict[tuple[str, int], int], drone: Begun) -> Iterator[Sortie]:
    """Only the calls and the charges are filled in. The first is the sortie that the drone is on, if any."""
    calls: list[Call] = []
    charge = drone.planned_charge_min
    for stop in drone.planned[0 if drone.stops else 1 :]:
        if stop.kind == "depot":
            yield Sortie(ticks.nearest(charge or 0), 0, calls, 0)
            calls, charge = [], stop.charge_start_min
        elif (call := _call(places, left, stop)) is not None:
            calls.append(call)


def _call(places: Places, left: dict[tuple[str, int], int], stop: Stop) -> Call | None:
    visit = IDLE if stop.kind == "idle" else left.get((stop.place, stop.visit or 0))
    if visit is None or not places.knows(stop):
        return None
    return Call(places.of(stop), visit, ticks.nearest(stop.start_min), ticks.nearest(stop.end_min))
