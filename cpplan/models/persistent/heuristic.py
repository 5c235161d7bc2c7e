"""The heuristic: rounds of local search by prices, each with its own pace."""

import numpy as np
from numpy.typing import NDArray

from cpplan.core.kernels.chance import new_dice
from cpplan.engine.jit import Choose
from cpplan.models.persistent.instance import PersistentInstance
from cpplan.models.persistent.kernels.negotiate import negotiate
from cpplan.models.persistent.kernels.patrol import (
    BEST,
    BEST_TRIPS,
    FIRST,
    NO_PLAN,
    START,
    VISITS,
    new_patrol,
)
from cpplan.models.persistent.kernels.reroute import new_table
from cpplan.models.persistent.plan import PersistentPlan
from cpplan.models.persistent.problem import Flight, Problem, Route, duration
from cpplan.models.persistent.roster import from_plan, minutes, to_plan

#: The rows are what `negotiate` takes as tuning. No one of them suits every kind of instance.
PACES = (
    (0.05, 0.005, 0.5, 0.5, 0.03, 1e6, 1e6),
    (0.03, 0.001, 0.2, 0.5, 0.1, -1, 10),
    (0.02, 0.003, 0.3, 0.01, 0.01, -8, -1),
    (0.03, 0.002, 0.4, 0.5, 0.05, -8, -1),
)
_MOVES_PER_PACE = 200_000


class Negotiator:
    def __init__(
        self, instance: PersistentInstance, problem: Problem, kernels: Choose, seed: int, worker: int
    ) -> None:
        self._instance, self._problem, self._kernels = instance, problem, kernels
        self._patrol, self._table = new_patrol(problem), new_table(problem)
        self._dice = new_dice(seed, worker)
        self._moves = worker * _MOVES_PER_PACE
        #: The routes of the last plans that it found.
        self.routes: list[Route] = []

    def step(self, effort: int) -> None:
        patrol, moves = self._patrol, max(1, 2 * effort // self._problem.endurance)
        pace = np.array(PACES[self._moves // _MOVES_PER_PACE % len(PACES)])
        before = patrol.tally[BEST]
        self._kernels(negotiate)(self._problem, patrol, self._table, self._dice, pace, moves)
        self._moves += moves
        if patrol.tally[BEST] < before:
            self.routes = [*self.routes[-300:], *(route for _, route in self._flights())]

    def rank(self) -> tuple[float, ...] | None:
        best = self._patrol.tally[BEST]
        return None if best == NO_PLAN else (minutes(self._instance, best),)

    def plan(self) -> PersistentPlan:
        return to_plan(self._instance, self._problem, self._flights())

    def adopt(self, plan: PersistentPlan) -> None:
        """Take it as the plan to beat. The search goes on from its own trips, which its prices suit."""
        flights, patrol = from_plan(self._instance, plan), self._patrol
        if len(flights) <= len(patrol.best):
            for row, (start, route) in zip(patrol.best, flights, strict=False):
                row[: FIRST + len(route)] = start, duration(self._problem, route), len(route), *route
            patrol.tally[BEST] = sum(duration(self._problem, route) for _, route in flights)
            patrol.tally[BEST_TRIPS] = len(flights)

    def _flights(self) -> list[Flight]:
        return [_flight(row) for row in self._patrol.best[: self._patrol.tally[BEST_TRIPS]]]


def _flight(row: NDArray) -> Flight:
    return int(row[START]), tuple(row[FIRST : FIRST + row[VISITS]].tolist())
