"""Searching with the routing library, and turning its solutions into plans."""

import math
import time
from collections.abc import Callable

from ortools.constraint_solver import pywrapcp
from ortools.constraint_solver import routing_enums_pb2 as enums

from bench.peers.outcome import Outcome
from bench.peers.retime import retime
from bench.peers.routing_model import DROPPED, FieldRouting, Routes
from bench.peers.routing_shifts import Shifts
from bench.peers.routing_trips import Trips
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv.field.problem import build_problem
from cpplan.models.drsfmv.field.timetable import to_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan

_ENCODINGS = {"trips": Trips, "shifts": Shifts}
#: The least ratio between the times of two solutions that are retimed.
_SPACING = 1.3


def solve_routing(instance: DrsfmvInstance, settings: Settings, encoding: str) -> Outcome:
    """Building the model, and retiming the solutions after the search, are off the clock."""
    problem, outcome = build_problem(instance), Outcome()

    def as_plan(routes: Routes) -> DrsfmvPlan | None:
        timetable = retime(problem, routes)
        return None if timetable is None else to_plan(instance, problem, timetable)

    def is_perfect(routes: Routes) -> bool:
        return (plan := as_plan(routes)) is not None and plan.objective == 0

    found, cost = _search(_ENCODINGS[encoding](problem), settings, is_perfect)
    for seconds, routes in _spaced(found):
        if (plan := as_plan(routes)) and outcome.record(seconds, plan.objective):
            outcome.plan = plan
    if outcome.plan is None and cost < math.inf:
        outcome.note = "no times fit its routes" if found else f"visits dropped: {cost // DROPPED}"
    return outcome


def _search(
    routing: FieldRouting, settings: Settings, is_perfect: Callable[[Routes], bool]
) -> tuple[list[tuple[float, Routes]], float]:
    """Each whole solution with the least lateness so far, and the least cost."""
    model, found = routing.model, []
    least_cost = least_late = math.inf

    def keep() -> None:
        nonlocal least_cost, least_late
        seconds, cost = time.monotonic() - began, model.CostVar().Min()
        if seconds > settings.time_limit:
            model.CancelSearch()
            return
        if cost < DROPPED and (late := routing.lateness(), cost) < (least_late, least_cost):
            least_late = late
            found.append((seconds, routing.routes()))
            if late == 0 and is_perfect(found[-1][1]):
                model.CancelSearch()
        least_cost = min(cost, least_cost)

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(settings.time_limit * 1000))
    model.solver().ReSeed(settings.seed)
    model.AddAtSolutionCallback(keep)
    model.CloseModelWithParameters(parameters)
    began = time.monotonic()
    start = routing.first_routes and model.ReadAssignmentFromRoutes(routing.first_routes, True)
    model.SolveFromAssignmentWithParameters(start, parameters)
    return found, least_cost


def _spaced(found: list[tuple[float, Routes]]) -> list[tuple[float, Routes]]:
    """The first, the last, and enough between them for a logarithmic time axis."""
    kept = found[:1]
    for solution in found[1:]:
        if solution[0] >= kept[-1][0] * _SPACING or solution is found[-1]:
            kept.append(solution)
    return kept
