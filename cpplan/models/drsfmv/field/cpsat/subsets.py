"""Bounds on large instances, from the visits that crowd around the worst ones."""

import numpy as np

from cpplan.core import ticks
from cpplan.engine.budget import Turn
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.cpsat.flights import Flight, strays, to_flights
from cpplan.models.drsfmv.field.cpsat.relaxation import model_of, relax
from cpplan.models.drsfmv.field.cpsat.solving import SOURCE, minimise_objective
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.timetable import from_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance

_SIZES = (6, 8, 10, 12, 14, 17, 20, 24)
_CENTRES = 3
_LENGTH = 0.5


def bound_from_subsets(
    instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, workers: int
) -> bool:
    """Grow a subset around each of the worst flights while it can be solved. False once that is done."""
    if run.best is None:
        return True
    flights = to_flights(problem, from_plan(instance, problem, run.best))
    solved: dict[tuple[int, ...], bool] = {}
    for flight in sorted(flights, key=lambda flight: -max(strays(problem, flight)))[:_CENTRES]:
        nearest = _by_nearness(problem, flight)
        for size in _SIZES:
            subset = tuple(sorted(nearest[:size]))
            if subset not in solved and not run.proven:
                solved[subset] = _bound(problem, run, turn, workers, list(subset))
            if not solved.get(subset):
                break
    return False


def _by_nearness(problem: Problem, flight: Flight) -> list[int]:
    """All visits: those around the same depot as the flight's first come first, by nearness in time."""
    visits, centre = problem.visits, flight.visits[0].visit
    apart = abs(visits.opens - visits.opens[centre]) + abs(visits.due - visits.due[centre])
    homes = problem.groups.home[problem.groups.drones > 0]
    depot = problem.leg[0, homes, : problem.targets].argmin(axis=0)[visits.target]
    return list(np.lexsort((apart, depot != depot[centre])).tolist())


def _bound(problem: Problem, run: Run, turn: Turn, workers: int, visits: list[int]) -> bool:
    """Whether the subset was solved."""
    relaxed = relax(problem, visits, turn.checkpoint)
    built = model_of(relaxed, turn, ticks.up(run.bound), ticks.nearest(run.objective))

    def prove(bound: float) -> None:
        run.prove_bound(ticks.minutes(round(bound)), SOURCE)

    return (
        minimise_objective(built, run, turn.part(_LENGTH), workers, None, lambda _: None, prove) == "optimal"
    )
