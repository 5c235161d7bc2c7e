"""A bound that needs no search, for before the first plan."""

import math
from collections.abc import Callable

from cpplan.core import ticks
from cpplan.models.drsfmv.bound import target_bounds
from cpplan.models.drsfmv.field.bounds.priorities import common_unit, rounded_up
from cpplan.models.drsfmv.field.bounds.reach import Reach, find_reach
from cpplan.models.drsfmv.field.bounds.windows import candidates, forced_by_hours, hard_windows, soft_windows
from cpplan.models.drsfmv.field.bounds.workload import least_deviation, least_loss
from cpplan.models.drsfmv.field.problem import Problem, has_hours


def quick_bound(problem: Problem, checkpoint: Callable[[], None] = lambda: None) -> float:
    """No plan has a smaller objective: E + L in minutes, or the priority that it skips."""
    reach = find_reach(problem, checkpoint)
    if problem.coverage is None:
        return ticks.minutes(_deviation(problem, reach, checkpoint))
    return _loss(problem, reach, checkpoint)


def _deviation(problem: Problem, reach: Reach, checkpoint: Callable[[], None]) -> int:
    if not reach.able.any(axis=0).all():
        return 0
    visits = soft_windows(problem, reach)
    shortest, longest = reach.least(reach.scan), reach.most(reach.longest_scan)
    alone = max(target_bounds(visits, shortest, longest, reach.least(reach.out)))
    if has_hours(problem):
        # Narrowed windows know more of a visit's neighbours, and less of whether it is early or late.
        for opens in (visits.opens, problem.visits.opens):
            checkpoint()
            alone = max(alone, forced_by_hours(problem, reach, visits._replace(opens=opens)))
    return least_deviation(problem, reach, visits, alone, checkpoint)


def _loss(problem: Problem, reach: Reach, checkpoint: Callable[[], None]) -> float:
    assert problem.coverage is not None
    priority = problem.coverage.priority
    visits, possible = hard_windows(problem, reach)
    alone = math.fsum(priority[~candidates(problem, reach, visits, possible)])
    crowded_out = math.fsum(priority[~possible]) + least_loss(problem, reach, visits, possible, checkpoint)
    return rounded_up(max(alone, crowded_out), common_unit(priority))
