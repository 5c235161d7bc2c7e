"""Large neighbourhood search: CP-SAT on a few sorties of a plan at a time, with the rest held. It proves nothing."""

from random import Random
from typing import Any

from cpplan.engine.budget import Turn
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.cpsat.build import build_model
from cpplan.models.drsfmv.field.cpsat.flights import flights_of, has_instant_sorties, to_timetable
from cpplan.models.drsfmv.field.cpsat.neighbourhoods import Neighbourhoods
from cpplan.models.drsfmv.field.cpsat.solving import SOURCE, lower_goal, retime, value_of
from cpplan.models.drsfmv.field.cpsat.values import read_flights, to_values
from cpplan.models.drsfmv.field.cpsat.ways import ways_by_group
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.timetable import to_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance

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
    search, random = _PartSearch(problem, run, workers), Random(f"{run.settings.seed} {run.budget.used}")
    known: Any = None
    failures = 0
    while failures < _PATIENCE and not turn.over:
        if run.best is not known:
            known = run.best
            if (flights := flights_of(instance, problem, known)) is None:
                return False
            plan = Neighbourhoods(problem, flights, random)
        offer_at, gained = run.budget.used + _GATHERING * len(problem.visits.target), False
        while failures < _PATIENCE and not turn.over and not (gained and run.budget.used >= offer_at):
            improved = search.improve_one(plan, turn)
            gained, failures = gained or improved, 0 if improved else failures + 1
            if run.best is not known and not gained:
                break
        if gained and not run.offer(to_plan(instance, problem, to_timetable(problem, plan.flights)), SOURCE):
            known, failures = None, failures + _PATIENCE // 3
    return failures < _PATIENCE


class _PartSearch:
    def __init__(self, problem: Problem, run: Run, workers: int) -> None:
        self._problem, self._run, self._workers = problem, run, workers
        self._ways = ways_by_group(problem)
        self._size = _FIRST_VISITS

    def improve_one(self, plan: Neighbourhoods, turn: Turn) -> bool:
        """Free a part and lower its goals in order. Parts grow while they are solved in time."""
        if (part := plan.choose(self._size)) is None:
            return False
        built = build_model(self._problem, self._ways, part.scope, False, lambda: None)
        before = values = to_values(built, part.flights)
        solved = True
        for level in range(0 if part.scope.floor < part.scope.ceiling else 1, len(built.goals)):
            values, proven = lower_goal(
                built, self._run, turn.part(_GOAL_LENGTH), self._workers, level, values
            )
            solved &= proven
        self._size = min(max(self._size + (1 if solved else -1), _FEWEST_VISITS), _MOST_VISITS)
        new, old = ([value_of(goal, solution) for goal in built.goals] for solution in (values, before))
        if new >= old:
            return False
        plan.replace(part, read_flights(built, values if solved else retime(built, self._run, turn, values)))
        return True
