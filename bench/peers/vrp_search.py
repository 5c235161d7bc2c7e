"""One seed of PyVRP on one core."""

import math
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks
from pyvrp.search import OPERATORS, LocalSearch, compute_neighbours

from bench.peers.retime import Routes
from bench.peers.vrp_model import Encoding, Shift, carried_over
from cpplan.models.drsfmv.field.problem import Problem

#: The share of the time for the windows as given, where a battery lasts the day.
_HARD_SHARE = 0.85
#: The share of the time after which one widening of the windows is given up for a wider one.
_ATTEMPT_SHARE = 0.1
#: A widening below this many ticks is tried as none.
_NEGLIGIBLE = 100


class Found(NamedTuple):
    seconds: float
    #: PyVRP's own measure, where less is better: the prizes left, or the widening of the windows.
    score: float
    is_feasible: bool
    readings: list[Routes]


def search(problem: Problem, time_limit: float, seed: int) -> list[Found]:
    """Each better solution. The clock starts once the matrices are built."""
    warnings.simplefilter("ignore", PenaltyBoundWarning)
    run = _Run(Encoding(problem), time_limit, seed)
    if problem.coverage:
        run.collect_prizes()
    else:
        run.narrow_windows(problem.horizon)
    return [
        Found(at, score, solution.is_feasible(), run.encoding.readings(solution, shifts))
        for at, score, solution, shifts in run.kept
    ]


class _Watcher(IteratedLocalSearchCallbacks):
    """PyVRP's result ignores infeasible solutions. This keeps the one with the least time warp."""

    def __init__(self, on_feasible: Callable[[pyvrp.Solution], None]) -> None:
        self.on_best = on_feasible
        self.nearest: pyvrp.Solution

    def on_start(self, ils: pyvrp.IteratedLocalSearch) -> None:
        self.nearest = ils.initial_solution
        if self.nearest.is_feasible():
            self.on_best(self.nearest)

    def on_iteration(self, current: pyvrp.Solution, candidate: pyvrp.Solution, *_: object) -> None:
        if candidate.time_warp() < self.nearest.time_warp() and candidate.is_complete():
            self.nearest = candidate


class _Run:
    def __init__(self, encoding: Encoding, time_limit: float, seed: int) -> None:
        self.encoding, self._limit, self._rng = encoding, time_limit, pyvrp.RandomNumberGenerator(seed)
        self._neighbours = None
        self.kept: list[tuple[float, float, pyvrp.Solution, list[Shift]]] = []
        self._began = time.monotonic()

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _keep(self, score: float, solution: pyvrp.Solution, shifts: list[Shift]) -> None:
        self.kept.append((self._elapsed(), score, solution, shifts))

    def _solve(
        self,
        data: pyvrp.ProblemData,
        stop: Callable[[float], bool],
        watcher: _Watcher,
        start: pyvrp.Solution | None,
    ) -> None:
        """`pyvrp.solve`, but a start is first repaired by a full local search, and neighbours are found only once."""
        self._neighbours = self._neighbours or compute_neighbours(data)
        local_search = LocalSearch(data, self._rng, self._neighbours)
        for operator in OPERATORS:
            if operator.supports(data):
                local_search.add_operator(operator(data))
        penalties = pyvrp.PenaltyManager(pyvrp.PenaltyParams().midpoint_penalties(data))
        start = pyvrp.Solution.make_random(data, self._rng) if start is None else start
        start = local_search(start, penalties.max_cost_evaluator(), exhaustive=True)
        params = pyvrp.IteratedLocalSearchParams(callbacks=watcher)
        pyvrp.IteratedLocalSearch(data, penalties, local_search, start, params).run(stop, collect_stats=False)

    def collect_prizes(self) -> None:
        shifts = self.encoding.shifts(0)

        def keep(solution: pyvrp.Solution) -> None:
            if not self.kept or solution.uncollected_prizes() < self.kept[-1][1]:
                self._keep(solution.uncollected_prizes(), solution, shifts)

        def stop(_: float) -> bool:
            return self._elapsed() >= self._limit or (bool(self.kept) and self.kept[-1][1] == 0)

        self._solve(self.encoding.data(shifts, 0), stop, _Watcher(keep), None)

    def narrow_windows(self, horizon: int) -> None:
        """Find the least widening of all windows that has a feasible solution, each attempt from the last.

        It grows fourfold until one is found. Then it shrinks by a share that grows on success and halves on failure.
        """
        solution, lateness, least, share = None, horizon // 8 + 1, math.inf, 0.5
        if self.encoding.has_one_shift:
            solution = self._attempt(0, 0, None, _HARD_SHARE)
            if solution.is_feasible():
                return
            lateness = solution.time_warp()
        while self._elapsed() < self._limit and least > 0:
            solution = self._attempt(
                lateness, lateness if least == math.inf else least, solution, _ATTEMPT_SHARE
            )
            if solution.is_feasible():
                least, share = min(lateness, self.encoding.lateness(solution)), min(1.5 * share, 0.5)
            elif least < math.inf:
                share /= 2
            if least == math.inf:
                lateness *= 4
            else:
                lateness = 0 if least < _NEGLIGIBLE else int(least * (1 - share))

    def _attempt(
        self, lateness: int, longest: int, start: pyvrp.Solution | None, share: float
    ) -> pyvrp.Solution:
        """The first feasible solution, or the nearest. `start` may use the shifts of a day `longest` late."""
        shifts = self.encoding.shifts(longest + 1)
        data, feasible = self.encoding.data(shifts, lateness), []
        until, watcher = min(self._elapsed() + share * self._limit, self._limit), _Watcher(feasible.append)
        start = None if start is None else carried_over(start, data)
        self._solve(data, lambda _: bool(feasible) or self._elapsed() >= until, watcher, start)
        solution = feasible[-1] if feasible else watcher.nearest
        needed = self.encoding.lateness(solution) if feasible else lateness + solution.time_warp()
        self._keep(needed, solution, shifts)
        return solution
