"""The rest of the day as a problem of its own.

Each drone is a group of one. What it has begun becomes an *anchor*: a made-up visit at a fixed time that only
this drone can make, straight from its depot. For a drone on a flight, the anchor takes as long as the battery
it has used, and ends where the drone is. For one that needs a charge, it is a flight of no length that lands
when the charge can begin. Visits that are already made leave hard limits on their neighbours.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpplan.core import ticks
from cpplan.models.drsfmv.field.problem import Groups, Problem
from cpplan.models.drsfmv.field.timetable import Call, Sortie, Timetable
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import FOREVER, Ints, Visits
from cpplan.models.drsfmv.replanning.past import Begun, Past

#: Longer than any battery, and safe to add up in 32 bits.
_BARRED = 2**28


class Anchor(NamedTuple):
    drone: int
    #: The place of the whole day's problem that it ends at.
    place: int
    drawn: int
    end: int


class Rest(NamedTuple):
    problem: Problem
    #: By visit and by place: the same in the whole day's problem. Anchors follow the visits, and have none.
    whole_visit: Ints
    whole_place: Ints
    anchors: list[Anchor]
    #: By visit, anchors too. A deadline is the last start that keeps the gap after a visit already made.
    first_start: Ints
    deadline: Ints
    last_end: Ints
    #: By drone: the earliest take-off from its depot.
    ready: Ints
    #: The old plan's visits that are still asked for, after the anchors.
    old: Timetable


def rest_of_day(instance: DrsfmvInstance, whole: Problem, past: Past) -> Rest:
    names = zip(whole.visits.target.tolist(), whole.visits.number.tolist(), strict=True)
    index = {(instance.targets[target].id, number): visit for visit, (target, number) in enumerate(names)}
    made = {
        index[name]: (ticks.nearest(stop.start_min), ticks.nearest(stop.end_min))
        for name, stop in past.visits().items()
        if name in index
    }
    todo = np.array([visit for visit in index.values() if visit not in made], np.int64)
    anchors = [a for number in range(len(past.drones)) if (a := _anchor(instance, whole, past, number))]
    problem, whole_place = _problem(whole, past, todo, anchors)
    limits = [_limits(whole, made, visit) for visit in todo.tolist()]
    limits += [(anchor.end - anchor.drawn, FOREVER, anchor.end) for anchor in anchors]
    first_start, deadline, last_end = np.array(limits, np.int64).reshape(-1, 3).T
    held = [max(drone.held_until_min, past.now_min) for drone in past.drones]
    ready = np.array([FOREVER if math.isinf(time) else ticks.up(time) for time in held])
    firsts: list[list[Call]] = [[] for _ in past.drones]
    for visit, anchor in enumerate(anchors, len(todo)):
        ready[anchor.drone] = max(ready[anchor.drone], anchor.end + 1)
        firsts[anchor.drone] = [
            Call(int(problem.visits.target[visit]), visit, anchor.end - anchor.drawn, anchor.end)
        ]
    in_rest = {visit: position for position, visit in enumerate(todo.tolist())}
    rows = {name: in_rest[visit] for name, visit in index.items() if visit in in_rest}
    old = [
        list(_old_sorties(problem, rows, drone, first))
        for drone, first in zip(past.drones, firsts, strict=True)
    ]
    return Rest(problem, todo, whole_place, anchors, first_start, deadline, last_end, ready, old)


def _anchor(instance: DrsfmvInstance, whole: Problem, past: Past, number: int) -> Anchor | None:
    """None for a drone that stands full at its depot."""
    drone = past.drones[number]
    if not drone.stops:
        return None
    last, now = drone.stops[-1], ticks.nearest(past.now_min)
    if last.kind == "depot":
        home = int(whole.groups.home[drone.group])
        if drone.charge_start_min is None:
            return Anchor(number, home, 0, max(now, ticks.nearest(last.start_min)))
        began = ticks.nearest(drone.charge_start_min)
        return Anchor(number, home, 0, began) if began + whole.groups.recharge[drone.group] > now else None
    if last.kind == "visit":
        place = [target.id for target in instance.targets].index(last.place)
    else:
        place = whole.first_idle + [idle.id for idle in instance.idle_points].index(last.place)
    drawn = ticks.nearest(instance.fleet[drone.group].endurance_min - last.battery_min)
    return Anchor(number, place, drawn, ticks.nearest(last.end_min))


def _problem(whole: Problem, past: Past, todo: Ints, anchors: list[Anchor]) -> tuple[Problem, Ints]:
    """Each unbroken run of a target's remaining visits is a target here, and so is each anchor."""
    kept = Visits(*(column[todo] for column in whole.visits))
    begins_run = (kept.number == 0) | (np.diff(todo, prepend=-2) != 1)
    run, runs = begins_run.cumsum() - 1, int(begins_run.sum())
    kept = kept._replace(target=run, number=np.arange(len(todo)) - np.flatnonzero(begins_run)[run])
    targets = runs + len(anchors)
    extra = (
        np.arange(runs, targets),
        *(np.full(len(anchors), value) for value in (0, 0, FOREVER, FOREVER, 0)),
    )
    anchored = np.array([anchor.place for anchor in anchors], np.int64)
    scanned = whole.visits.target[todo[begins_run]]
    places = np.concatenate([scanned, anchored, np.arange(whole.targets, whole.leg.shape[1])])
    of_drone = Groups(*(column[[drone.group for drone in past.drones]] for column in whole.groups))
    drones = np.arange(len(past.drones))
    groups = of_drone._replace(
        home=of_drone.home - whole.targets + targets, drones=np.ones_like(drones), scan=drones
    )
    leg = np.ascontiguousarray(whole.leg[:, places[:, None], places])
    scan = np.full((len(drones), targets), _BARRED, np.int64)
    scan[:, :runs] = whole.scan[of_drone.scan[:, None], scanned]
    leg[:, :, runs:targets] = _BARRED
    for place, anchor in enumerate(anchors, runs):
        home = groups.home[anchor.drone]
        if anchor.place == of_drone.home[anchor.drone]:
            leg[:, place], leg[:, place, home] = _BARRED, 0
        leg[:, home, place], scan[anchor.drone, place] = 0, anchor.drawn
    visits = Visits(*map(np.concatenate, zip(kept, extra, strict=True)))
    first_idle = whole.first_idle - whole.targets + targets
    return whole._replace(
        targets=targets,
        first_depot=targets,
        first_idle=first_idle,
        visits=visits,
        groups=groups,
        group_of=drones,
        leg=leg,
        scan=scan,
    ), places


def _limits(whole: Problem, made: dict[int, tuple[int, int]], visit: int) -> tuple[int, int, int]:
    """The first start, the deadline and the last end that the visits already made leave to this one."""
    visits, gap = whole.visits, int(whole.visits.max_gap[visit])
    first_start, deadline, last_end = 0, FOREVER, FOREVER
    if visits.number[visit] and visit - 1 in made:
        first_start = made[visit - 1][1]
        deadline = min(first_start + gap, FOREVER)
    if visit + 1 in made and visits.number[visit + 1]:
        last_end = made[visit + 1][0]
        first_start = max(first_start, last_end - gap - int(whole.scan[:, visits.target[visit]].min()))
    return first_start, deadline, last_end


def _old_sorties(
    problem: Problem, rows: dict[tuple[str, int], int], drone: Begun, calls: list[Call]
) -> Iterator[Sortie]:
    """Only the calls are filled in."""
    if drone.stops and drone.stops[-1].kind == "depot":
        yield Sortie(0, 0, calls, 0)
        calls = []
    for stop in drone.planned:
        if stop.kind == "depot":
            yield Sortie(0, 0, calls, 0)
            calls = []
        elif stop.kind == "visit" and (visit := rows.get((stop.place, stop.visit or 0))) is not None:
            times = ticks.nearest(stop.start_min), ticks.nearest(stop.end_min)
            calls.append(Call(int(problem.visits.target[visit]), visit, *times))
