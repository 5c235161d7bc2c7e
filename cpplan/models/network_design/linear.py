"""The linear programme of fixed routes, in flights per minute and dwell per minute."""

from collections.abc import Sequence
from typing import Any

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from cpplan.models.network_design.problem import Problem, Tour, travel
from cpplan.models.network_design.tours import balanced


class Programme:
    """Costs are divided by `unit`, which keeps the numbers near 1."""

    def __init__(self, problem: Problem, unit: float) -> None:
        self.problem, self.unit = problem, unit
        self.solver = pywraplp.Solver.CreateSolver("GLOP")
        self.solver.Objective().SetMinimization()

    def variable(self, cost: float = 0.0, most: float = float("inf")) -> Any:
        variable = self.solver.NumVar(0, most, "")
        self.solver.Objective().SetCoefficient(variable, cost / self.unit)
        return variable

    def row(self, terms: Sequence[tuple[Any, float]], least: float = 0.0, most: float = float("inf")) -> Any:
        row = self.solver.Constraint(float(least), most)
        for variable, factor in terms:
            row.SetCoefficient(variable, float(factor))
        return row

    def add_route(self, tour: Tour) -> list[Any]:
        """The dwell per minute at each stop, held to the dwell limits and the battery."""
        problem, flying = self.problem, travel(self.problem, tour.depot, tour.stops)
        frequency = self.variable(problem.flight_cost + problem.minute_cost * flying)
        dwells = [self.variable(problem.minute_cost) for _ in tour.stops]
        for stop, dwell in zip(tour.stops, dwells, strict=True):
            self.row([(dwell, 1), (frequency, -problem.least[stop])])
            self.row([(dwell, -1), (frequency, problem.most[stop])])
        room = max(problem.endurance - flying, problem.least[list(tour.stops)].sum())
        self.row([(frequency, room), *((dwell, -1) for dwell in dwells)])
        return dwells


def collaborate(problem: Problem, tours: Sequence[Tour]) -> list[Tour] | None:
    """Route collaboration (the paper's Appendix B): the cheapest loads, without the stops that they leave idle."""
    loaded = cheapest_loads(problem, tours)
    return None if loaded is None else balanced(problem, loaded)


def cheapest_loads(problem: Problem, tours: Sequence[Tour]) -> list[Tour] | None:
    """The same routes and stops, with the loads that meet the shares at the least cost, if GLOP finds them."""
    programme = Programme(problem, max(problem.flight_cost, problem.minute_cost) or 1.0)
    dwells = [programme.add_route(tour) for tour in tours]
    shares = [programme.row([], least=share) for share in problem.share]
    for tour, variables in zip(tours, dwells, strict=True):
        for stop, dwell in zip(tour.stops, variables, strict=True):
            shares[stop].SetCoefficient(dwell, 1)
    if programme.solver.Solve() != pywraplp.Solver.OPTIMAL:
        return None
    loads = [tuple(dwell.solution_value() for dwell in variables) for variables in dwells]
    return [tour._replace(loads=load) for tour, load in zip(tours, loads, strict=True)]
