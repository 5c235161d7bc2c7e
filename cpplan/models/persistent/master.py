"""The linear programme over routes, folded by the symmetry of the cycle.

The average of a solution over all its rotations is a solution of the same cost. So a column is a route with no
start step, and the windows of a target add up to one row. A second row rounds the first up to whole visits.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from cpplan.models.persistent.counts import Counts
from cpplan.models.persistent.problem import Problem, Route, arrivals

#: The least and the most of some of the `Counts`.
Limits = Mapping[int, tuple[float, float]]


class Duals(NamedTuple):
    """Prices, and what any plan within the limits earns at least at those prices."""

    visit: NDArray[np.float64]
    leg: NDArray[np.float64]
    value: float


def credits(problem: Problem) -> tuple[NDArray, NDArray]:
    """What a visit adds to each row, by kind, target and steps since the trip's last visit; and each row's need.

    A target needs n visits, and n - 1 full gaps leave `rest` steps. Counting a visit after d steps as
    min(1, d / rest) is the mixed-integer rounding of the first row. Where one visit will do, a second is worthless.
    """
    gap, since = problem.gap[:, None], np.append(np.arange(problem.endurance + 1), problem.steps)
    visits = -(-problem.steps // gap)
    credit = np.minimum(1.0, [since / gap, since / (problem.steps - (visits - 1) * gap)])
    credit[:, problem.gap == problem.steps, :-1] = 0
    return credit, np.array([problem.steps / problem.gap, visits[:, 0]])


class Master:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._credit, self._need = credits(problem)
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self._rows = [[self._row(need, math.inf) for need in needs] for needs in self._need.tolist()]
        self._branches: dict[int, Any] = {}
        self._limits: Limits = {}
        self.counts = Counts(problem)
        self.columns: dict[Route, tuple[Any, NDArray]] = {}

    def add(self, route: Route) -> bool:
        """False if it is there already, either way round."""
        route, problem = min(route, route[::-1]), self._problem
        if route in self.columns:
            return False
        *times, length = arrivals(problem, route)
        column = self._column(length)
        seen: dict[int, int] = {}
        for target, time in zip(route, times, strict=True):
            since = time - seen[target] if target in seen else -1
            seen[target] = time
            for rows, credit in zip(self._rows, self._credit[:, target, since].tolist(), strict=True):
                rows[target].SetCoefficient(column, rows[target].GetCoefficient(column) + credit)
        counts = self.counts.of(route)
        for count, row in self._branches.items():
            if counts[count]:
                row.SetCoefficient(column, int(counts[count]))
        self.columns[route] = column, counts
        return True

    def limit(self, limits: Limits) -> None:
        for count in sorted(limits.keys() - self._branches.keys()):
            row = self._branches[count] = self._row(-math.inf, math.inf)
            for column, counts in self.columns.values():
                if counts[count]:
                    row.SetCoefficient(column, int(counts[count]))
        for count in {*self._limits, *limits}:
            self._branches[count].SetBounds(*limits.get(count, (-math.inf, math.inf)))
        self._limits = limits

    def solve(self, seconds: float) -> Duals | None:
        """The value is worked out from the duals, so a bound never rests on the solver's accuracy."""
        self._solver.SetTimeLimit(int(1000 * seconds))
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            return None
        duals = np.maximum(0.0, [[row.dual_value() for row in rows] for rows in self._rows])
        value = float((duals * self._need).sum())
        leg = np.zeros(self._problem.leg.shape)
        for count, (least, most) in self._limits.items():
            dual = self._branches[count].dual_value()
            if dual and math.isfinite(side := least if dual > 0 else most):
                value += dual * side
                leg += dual * self.counts.by_leg(count)
        return Duals((duals[:, :, None] * self._credit).sum(axis=0), leg, value)

    def estimate(self, limits: Limits, seconds: float) -> float:
        """The value under other limits with the routes at hand. It is no bound."""
        self.limit(limits)
        self._solver.SetTimeLimit(int(1000 * seconds))
        solved = self._solver.Solve() == pywraplp.Solver.OPTIMAL
        return float(self._solver.Objective().Value()) if solved else 0.0

    def flows(self) -> NDArray:
        """The counts of the last solution."""
        used = (
            share * counts for column, counts in self.columns.values() if (share := column.solution_value())
        )
        return sum(used, np.zeros(len(self.counts.sets)))

    def cheapest(self, count: int) -> list[Route]:
        """The routes of the last solution, then those nearest to entering it."""
        rank = {route: x.reduced_cost() - x.solution_value() for route, (x, _) in self.columns.items()}
        return sorted(rank, key=rank.__getitem__)[:count]

    def _row(self, least: float, most: float) -> Any:
        """Dear slack both ways keeps the programme feasible under any limits."""
        row = self._solver.Constraint(least, most)
        for sign in (1, -1):
            row.SetCoefficient(self._column(20 * self._problem.endurance), sign)
        return row

    def _column(self, cost: int) -> Any:
        column = self._solver.NumVar(0, math.inf, "")
        self._solver.Objective().SetCoefficient(column, cost)
        return column
