"""CP-SAT on a few sorties of a large plan at a time, with the rest held. It proves nothing."""

from random import Random
from typing import Any

import numpy as np

from cpplan.engine.budget import Turn
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.cpsat.fleet import build_model
from cpplan.models.drsfmv.field.cpsat.flights import (
    Flight,
    Scope,
    has_instant_sorties,
    strays,
    to_flights,
    to_timetable,
)
from cpplan.models.drsfmv.field.cpsat.solving import SOURCE, lower_goal, retime, value_of
from cpplan.models.drsfmv.field.cpsat.values import read_flights, to_values
from cpplan.models.drsfmv.field.cpsat.ways import ways_by_group
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.timetable import IDLE, from_plan, to_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import Ints

#: Parts in a row that may bring nothing.
_PATIENCE = 12
_GOAL_LENGTH = 0.15
_FEWEST_VISITS, _FIRST_VISITS, _MOST_VISITS = 6, 12, 40
#: Writing and checking a large plan is slow, so gains are gathered for this long per visit.
_GATHERING = 3e-4


def improve_parts(instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, workers: int) -> bool:
    """Work until the turn is over. False after a run of parts that brought nothing."""
    if run.best is None or has_instant_sorties(problem):
        return run.best is None
    search = _PartSearch(problem, run, workers)
    known: Any = None
    failures = 0
    while failures < _PATIENCE and not turn.over:
        if run.best is not known:
            known = run.best
            search.adopt(to_flights(problem, from_plan(instance, problem, known)))
        offer_at, gained = run.budget.used + _GATHERING * len(problem.visits.target), False
        while failures < _PATIENCE and not turn.over and not (gained and run.budget.used >= offer_at):
            improved = search.improve_one(turn)
            gained, failures = gained or improved, 0 if improved else failures + 1
            if run.best is not known and not gained:
                break
        if gained and not run.offer(
            to_plan(instance, problem, to_timetable(problem, search.flights)), SOURCE
        ):
            known, failures = None, failures + _PATIENCE // 3
    return failures < _PATIENCE


class _PartSearch:
    def __init__(self, problem: Problem, run: Run, workers: int) -> None:
        self._problem, self._run, self._workers = problem, run, workers
        self._ways = ways_by_group(problem)
        self._random = Random(f"{run.settings.seed} {run.budget.used}")
        self._size = _FIRST_VISITS

    def adopt(self, flights: list[Flight]) -> None:
        self.flights = flights
        self._facts = self._describe(flights)

    def improve_one(self, turn: Turn) -> bool:
        """Free a part and lower its goals in order. Parts grow while they are solved in time."""
        freed = self._choose()
        kept = np.setdiff1d(np.arange(len(self.flights)), freed)
        part, rest = [self.flights[i] for i in freed], [self.flights[i] for i in kept]
        scope = self._scope(part, rest, self._facts[kept])
        built = build_model(self._problem, self._ways, scope, False, lambda: None)
        before = values = to_values(built, part)
        solved = True
        for level in range(0 if scope.floor < scope.ceiling else 1, len(built.goals)):
            values, proven = lower_goal(
                built, self._run, turn.part(_GOAL_LENGTH), self._workers, level, values
            )
            solved &= proven
        self._size = min(max(self._size + (1 if solved else -1), _FEWEST_VISITS), _MOST_VISITS)
        if [value_of(goal, values) for goal in built.goals] >= [
            value_of(goal, before) for goal in built.goals
        ]:
            return False
        better = read_flights(built, values if solved else retime(built, self._run, turn, values))
        self.flights, self._facts = rest + better, np.vstack([self._facts[kept], self._describe(better)])
        return True

    def _describe(self, flights: list[Flight]) -> Ints:
        """A row for each flight: its E, its L, the middle of its time, and its first place."""
        problem = self._problem
        return np.array(
            [
                (*strays(problem, f), (f.sortie.leaves + f.sortie.lands) // 2, f.visits[0].place)
                for f in flights
            ]
        )

    def _choose(self) -> list[int]:
        """The flights around one that is often among the worst: now a dock's day, now a region's hour."""
        early, late, times, places = self._facts.T
        random = self._random
        worst = ((early == early.max()) & (early > 0)) | ((late == late.max()) & (late > 0))
        pool = np.flatnonzero(random.choice([worst, early + late > 0, times >= 0])).tolist()
        centre = random.choice(pool or range(len(times)))
        away = self._problem.leg[0, places[centre], places] * random.choice([2.0, 6.0, 20.0])
        noise = np.random.default_rng(random.getrandbits(32)).uniform(1, 2, len(times))
        remoteness = (away + abs(times - times[centre])) * noise
        remoteness[centre] = -1
        chosen, visits = [], 0
        for index in np.argsort(remoteness, kind="stable").tolist():
            if visits >= self._size:
                break
            chosen.append(index)
            visits += len(self.flights[index].visits)
        return chosen

    def _scope(self, part: list[Flight], rest: list[Flight], facts: Ints) -> Scope:
        visits = sorted(call.visit for flight in part for call in flight.visits)
        home = self._problem.groups.home.tolist()
        homes = {home[flight.group] for flight in part}
        adjacent = {visit + step for visit in visits for step in (-1, 1)} - {IDLE}
        earliness, lateness = facts[:, :2].max(axis=0, initial=0).tolist()
        ceiling = int(self._facts[:, :2].max(axis=0).sum())
        return Scope(
            visits,
            groups=[g for g in self._problem.groups.drones.nonzero()[0].tolist() if home[g] in homes],
            floor=earliness + lateness,
            ceiling=ceiling,
            fixed=[flight for flight in rest if home[flight.group] in homes],
            neighbours=[call for flight in rest for call in flight.sortie.calls if call.visit in adjacent],
            earliness=earliness,
            lateness=lateness,
        )
