"""For few targets: branch and bound over every route, on a linear programme with no rounding."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations, count
from typing import Any

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from cpplan.engine.budget import Turn
from cpplan.engine.run import Run
from cpplan.models.network_design.linear import Programme, collaborate
from cpplan.models.network_design.problem import SLACK, Problem, Tour

_MOST_TARGETS = 12
#: The most stops, over all routes.
_MOST_STOPS = 8_000
_WHOLE = 1e-7
_CLOSED = 2e-7
_PIVOTS = 500

#: A counter's number, and its least and greatest value.
Branch = tuple[int, float, float]


def all_routes(problem: Problem, checkpoint: Callable[[], None] = lambda: None) -> list[Tour] | None:
    """The shortest tour of each set of targets that each depot can fly, or None if they are too many.

    A longer order of the same stops is never better, and two routes over the same stops merge at no loss.
    """
    if problem.targets > _MOST_TARGETS:
        return None
    tours, stops = [], 0
    for depot in range(problem.targets, problem.places):
        for tour in _shortest_tours(problem, depot, checkpoint):
            tours.append(tour)
            stops += len(tour.stops)
            if stops > _MOST_STOPS:
                return None
    return tours


def _shortest_tours(problem: Problem, depot: int, checkpoint: Callable[[], None]) -> Iterator[Tour]:
    """Held and Karp's programme, over the paths that can still get home."""
    leg, least = problem.leg.tolist(), problem.least.tolist()
    paths: dict[tuple[frozenset[int], int], tuple[float, tuple[int, ...]]] = {(frozenset(), depot): (0.0, ())}
    while paths:
        longer: dict[tuple[frozenset[int], int], tuple[float, tuple[int, ...]]] = {}
        closed: dict[frozenset[int], tuple[float, tuple[int, ...]]] = {}
        for (visited, here), (flown, order) in paths.items():
            checkpoint()
            dwell = sum(least[stop] for stop in order)
            for stop in range(problem.targets):
                there = flown + leg[here][stop]
                room = problem.endurance - (there + leg[stop][depot])
                if stop not in visited and room > 0 and dwell + least[stop] <= room + SLACK:
                    stops, path = visited | {stop}, (there, (*order, stop))
                    longer[stops, stop] = min(path, longer.get((stops, stop), path))
                    tour = (there + leg[stop][depot], path[1])
                    closed[stops] = min(tour, closed.get(stops, tour))
        yield from (Tour(depot, order) for _, order in closed.values())
        paths = longer


class Tree:
    """Best bound first. It branches on counts before single routes, and keeps its place between turns."""

    def __init__(self, problem: Problem, tours: list[Tour], run: Run) -> None:
        self._problem, self._tours, self._run = problem, tours, run
        self._programme = Programme(problem, run.objective / 100)
        self._flown = [self._programme.variable(problem.route_cost, 1) for _ in tours]
        depots = sorted({tour.depot for tour in tours})
        opened = {depot: self._programme.variable(problem.depot_cost, 1) for depot in depots}
        self._meet_shares(opened)
        tiers = [list(opened.values()), *self._counts(), self._flown]
        self._counters = [
            (tier, variable, variable.ub()) for tier, group in enumerate(tiers) for variable in group
        ]
        self._serial = count(1)
        self._nodes: list[tuple[float, int, tuple[Branch, ...]]] = [(0.0, 0, ())]
        self._applied: tuple[Branch, ...] = ()
        self._closed = math.inf

    def _meet_shares(self, opened: dict[int, Any]) -> None:
        """A stop covers a part of its share: no more than its dwell gives, its route is flown, its depot open."""
        programme, parts = self._programme, defaultdict(list)
        for tour, flown in zip(self._tours, self._flown, strict=True):
            self._run.budget.checkpoint()
            programme.row([(opened[tour.depot], 1), (flown, -1)])
            for stop, dwell in zip(tour.stops, programme.add_route(tour), strict=True):
                part = programme.variable()
                programme.row([(dwell, 1), (part, -self._problem.share[stop])])
                programme.row([(flown, 1), (part, -1)])
                parts[stop, tour.depot].append(part)
        for stop in range(self._problem.targets):
            programme.row([(part, 1) for depot in opened for part in parts[stop, depot]], least=1)
            for depot, is_open in opened.items():
                programme.row([(is_open, 1), *((part, -1) for part in parts[stop, depot])])

    def _counts(self) -> list[list[Any]]:
        """How many routes are flown: in all, through each target, and through each pair."""
        targets, most = range(self._problem.targets), math.inf if self._problem.split else 1
        singles, pairs = (
            [self._count(stops, most) for stops in combinations(targets, size)] for size in (1, 2)
        )
        return [[self._count((), math.inf)], singles, pairs]

    def _count(self, stops: tuple[int, ...], most: float) -> Any:
        total = self._programme.variable(most=most)
        terms = [
            (flown, 1)
            for tour, flown in zip(self._tours, self._flown, strict=True)
            if {*stops} <= {*tour.stops}
        ]
        self._programme.row([(total, -1), *terms], most=0)
        return total

    def search(self, turn: Turn, offer: Callable[[list[Tour], str], object]) -> bool:
        """Whether there is more to search."""
        while self._nodes and not turn.over:
            inherited, _, branches = self._nodes[0]
            value = inherited if self._is_beaten(inherited) else self._solve(branches, turn)
            if value is None and turn.over:
                break
            heapq.heappop(self._nodes)
            if value is None or self._is_beaten(value) or not self._branch(value, branches, offer):
                self._closed = min(self._closed, inherited if value is None else value)
            bound = min(self._closed, self._run.objective, self._nodes[0][0] if self._nodes else math.inf)
            self._run.prove_bound(bound, "branch and bound")
        return bool(self._nodes)

    def _is_beaten(self, value: float) -> bool:
        return value >= self._run.objective * (1 - _CLOSED)

    def _solve(self, branches: tuple[Branch, ...], turn: Turn) -> float | None:
        """The node's bound, or None if GLOP gave none. Pivots come in batches, so that the search can stop."""
        for counter, _, _ in self._applied:
            self._counters[counter][1].SetBounds(0, self._counters[counter][2])
        for counter, least, most in branches:
            self._counters[counter][1].SetBounds(least, most)
        self._applied, solver = branches, self._programme.solver
        for batch in range(1, 100):
            solver.SetSolverSpecificParametersAsString(
                f"use_preprocessing:false use_dual_simplex:true max_number_of_iterations:{_PIVOTS + 20 * batch}"
            )
            status = solver.Solve()
            self._run.budget.spend(solver.NumConstraints() * (1e-6 + 1e-8 * solver.iterations()))
            if status == pywraplp.Solver.OPTIMAL:
                return float(solver.Objective().Value() * self._programme.unit)
            if status == pywraplp.Solver.INFEASIBLE:
                return math.inf
            if turn.over:
                break
        return None

    def _branch(
        self, value: float, branches: tuple[Branch, ...], offer: Callable[[list[Tour], str], object]
    ) -> bool:
        """Split the node. If every count is whole, offer its plan instead."""
        levels = [variable.solution_value() for _, variable, _ in self._counters]
        broken = [
            (self._counters[index][0], -abs(level - round(level)), index)
            for index, level in enumerate(levels)
            if abs(level - round(level)) > _WHOLE
        ]
        if not broken:
            chosen = [
                tour
                for tour, flown in zip(self._tours, self._flown, strict=True)
                if flown.solution_value() > 0.5
            ]
            if tours := collaborate(self._problem, chosen):
                offer(tours, "branch and bound")
            return False
        index = min(broken)[2]
        variable, below = self._counters[index][1], math.floor(levels[index])
        for branch in ((index, variable.lb(), below), (index, below + 1, variable.ub())):
            heapq.heappush(self._nodes, (value, next(self._serial), (*branches, branch)))
        return True
