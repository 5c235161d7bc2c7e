"""The solvers' form of a plan under paper rules, and the way to and from the plan file."""

from typing import NamedTuple

from cpplan.core import ticks
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan, Stop


class Slot(NamedTuple):
    node: int
    #: The true arrival, also in a drone's first slot.
    start: int
    end: int


#: By drone: exactly `slots` slots.
Timetable = list[list[Slot]]


def earliness_and_lateness(problem: Problem, timetable: Timetable) -> tuple[int, int]:
    """E and L. A drone's first stop counts as starting at 0."""
    earliness = lateness = 0
    for route in timetable:
        for index, (node, start, end) in enumerate(route):
            earliness = max(earliness, int(problem.opens[node]) - (start if index else 0))
            lateness = max(lateness, end - int(problem.due[node]))
    return earliness, lateness


def batteries(problem: Problem, route: list[Slot]) -> list[int]:
    """The battery after each stop."""
    levels, level, here = [], problem.endurance, problem.depot
    for index, (node, _, _) in enumerate(route):
        if node == problem.depot:
            level = problem.endurance
        elif node < problem.depot or index > 0:
            level -= int(problem.leg[problem.place[here], problem.place[node]] + problem.duration[node])
        levels.append(level)
        here = node
    return levels


def to_plan(instance: DrsfmvInstance, problem: Problem, timetable: Timetable) -> DrsfmvPlan:
    group = instance.fleet[0].id
    drones = [
        Drone(
            id=f"{group}-{number}",
            group=group,
            stops=tuple(
                _stop(instance, problem, slot, level)
                for slot, level in zip(route, batteries(problem, route), strict=True)
            ),
        )
        for number, route in enumerate(timetable, 1)
    ]
    objective = ticks.minutes(sum(earliness_and_lateness(problem, timetable)))
    return DrsfmvPlan(name=instance.name, rules="paper", objective=objective, drones=tuple(drones))


def _stop(instance: DrsfmvInstance, problem: Problem, slot: Slot, battery: int) -> Stop:
    what: dict[str, object]
    if slot.node < problem.depot:
        target = instance.targets[problem.place[slot.node]]
        what = {"kind": "visit", "place": target.id, "visit": int(problem.number[slot.node])}
    elif slot.node == problem.depot:
        what = {"kind": "depot", "place": instance.depots[0].id}
    else:
        what = {"kind": "idle", "place": instance.idle_points[slot.node - problem.depot - 1].id}
    times = {"start_min": slot.start, "end_min": slot.end, "battery_min": battery}
    return Stop.model_validate(what | {name: ticks.minutes(value) for name, value in times.items()})


def from_plan(instance: DrsfmvInstance, problem: Problem, plan: DrsfmvPlan) -> Timetable:
    """The timetable of a valid plan."""
    nodes: dict[tuple[str, str, int | None], int] = {("depot", instance.depots[0].id, None): problem.depot}
    for visit in range(problem.depot):
        nodes["visit", instance.targets[problem.place[visit]].id, int(problem.number[visit])] = visit
    for node, idle in enumerate(instance.idle_points, problem.depot + 1):
        nodes["idle", idle.id, None] = node
    return [
        [
            Slot(
                nodes[stop.kind, stop.place, stop.visit if stop.kind == "visit" else None],
                ticks.nearest(stop.start_min),
                ticks.nearest(stop.end_min),
            )
            for stop in drone.stops
        ]
        for drone in plan.drones
    ]
