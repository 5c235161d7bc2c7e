"""Tiny instances and their optima, straight from the rules."""

import math

from hypothesis import strategies as st
from ortools.linear_solver import pywraplp

from cpplan.models.persistent.instance import PersistentInstance


@st.composite
def tiny_instances(draw):
    """A step is a minute and a km. Some trips outlast the cycle, and some fleets are too small.

    Targets may lie on each other or on the depot, and a gap may be longer than the cycle.
    """
    steps, place = draw(st.sampled_from([2, 3, 4, 5, 5, 1])), st.sampled_from([0, 0, -1.5, -0.5, 0.6, 1])
    targets = [
        {
            "id": str(name),
            "at": {"x": draw(place), "y": draw(place)},
            "max_gap_min": draw(st.sampled_from([*range(1, steps + 1), 1.5, steps + 3])),
        }
        for name in range(draw(st.sampled_from([3, 2, 3, 1])))
    ]
    fleet = {
        "drones": draw(st.sampled_from([3, 2, 4, 1])),
        "endurance_min": draw(st.sampled_from([6, 5, 4, 7, 3, 2, 4.5])),
        "cruise_kmh": 60,
    }
    depot = {"id": "base", "at": {"x": 0, "y": 0}}
    return PersistentInstance(cycle_min=steps, steps=steps, fleet=fleet, depot=depot, targets=targets)


def all_routes(instance, here=None, visits=()):
    """Each as its visits (target, step) and its length."""
    home, time = instance.depot.at, visits[-1][1] if visits else 0
    if visits and (length := time + _leg(here.at, home)) <= instance.fleet.endurance_min:
        yield visits, length
    for target in instance.targets:
        arrival = time + _leg(here.at if here else home, target.at)
        if target is not here and arrival < instance.fleet.endurance_min:
            yield from all_routes(instance, target, (*visits, (target, arrival)))


def _leg(one, other):
    return max(1, math.ceil(math.dist(one.east_north, other.east_north) - 1e-6))


def optimum(instance):
    """Infinite if there is no plan."""
    steps, trips = instance.steps, set()
    for visits, length in all_routes(instance):
        for start in range(steps):
            windows = frozenset(
                (target.id, (start + time + later) % steps)
                for target, time in visits
                for later in range(int(target.max_gap_min))
            )
            load = tuple(sum((start + t) % steps == step for t in range(length)) for step in range(steps))
            trips.add((windows, load))

    return _cheapest_cover(instance, list(trips))


def _cheapest_cover(instance, trips):
    """An integer programme over every trip: each window is served, and the drones suffice at each step."""
    solver, drones = pywraplp.Solver.CreateSolver("SCIP"), instance.fleet.drones
    flown = [(solver.BoolVar(""), windows, load) for windows, load in trips]
    for step in range(instance.steps):
        solver.Add(solver.Sum(load[step] * trip for trip, _, load in flown) <= drones)
        for target in instance.targets:
            solver.Add(solver.Sum(trip for trip, windows, _ in flown if (target.id, step) in windows) >= 1)
    solver.Minimize(solver.Sum(sum(load) * trip for trip, _, load in flown))
    status = solver.Solve()
    assert status in (solver.OPTIMAL, solver.INFEASIBLE)
    return round(solver.Objective().Value()) if status == solver.OPTIMAL else math.inf
