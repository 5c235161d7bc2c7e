"""A few of the visits as a problem of their own, which is never harder than the whole."""

from collections.abc import Callable, Sequence

import numpy as np

from cpplan.core.ticks import MAX_LEG_TICKS
from cpplan.engine.budget import Turn
from cpplan.models.drsfmv.field.cpsat.fleet import build_model
from cpplan.models.drsfmv.field.cpsat.flights import whole_scope
from cpplan.models.drsfmv.field.cpsat.model import SortieModel
from cpplan.models.drsfmv.field.cpsat.ways import shortest_from, ways_by_group
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Visits


def relax(problem: Problem, visits: Sequence[int], checkpoint: Callable[[], None]) -> Problem:
    """Keep these visits, given in order, and the whole fleet. Targets are renumbered.

    A visit that is left out may have been a short cut, so each leg becomes the shortest way past any targets.
    """
    kept = Visits(*(column[list(visits)] for column in problem.visits))
    targets, renumbered = np.unique(kept.target, return_inverse=True)
    follows = np.append(False, np.diff(visits) == 1) & (kept.number > 0)
    places = np.append(targets, np.arange(problem.targets, problem.leg.shape[1]))
    groups, dropped = problem.groups, problem.targets - len(targets)
    speeds, kinds = np.unique(np.column_stack([groups.cruise, groups.scan]), axis=0, return_inverse=True)
    leg = np.empty((len(speeds), len(places), len(places)), np.int32)
    for kind, (cruise, scan) in enumerate(speeds):
        passing = np.zeros(problem.leg.shape[1], np.int64)
        passing[: problem.targets] = problem.scan[scan]
        passing[problem.targets : problem.first_idle] = FOREVER
        for row, place in enumerate(places.tolist()):
            checkpoint()
            times = shortest_from(problem.leg[cruise], passing, place, int(groups.usable.max()))
            leg[kind, row] = np.minimum(times[places], MAX_LEG_TICKS)
    return problem._replace(
        targets=len(targets),
        first_depot=len(targets),
        target_of=np.arange(len(targets)),
        first_idle=problem.first_idle - dropped,
        visits=kept._replace(target=renumbered, number=follows.astype(np.int64)),
        groups=groups._replace(home=groups.home - dropped, cruise=kinds.ravel()),
        leg=leg,
        scan=problem.scan[:, targets],
    )


def model_of(problem: Problem, turn: Turn, floor: int = 0, ceiling: int | None = None) -> SortieModel:
    scope = whole_scope(problem, floor, ceiling)
    return build_model(problem, ways_by_group(problem), scope, True, turn.checkpoint)
