"""The moves that a model offers: all that some plan within its ceiling could make."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpplan.models.drsfmv.field.cpsat.flights import Scope
from cpplan.models.drsfmv.field.cpsat.ways import Ways, shortest_from
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER

#: In place of a visit: the depot.
HOME = -1


class Move(NamedTuple):
    group: int
    origin: int
    destination: int
    #: It goes over idle points, where the drone can wait on the ground.
    rests: bool


def possible_moves(problem: Problem, scope: Scope, group: int, ways: Ways) -> Iterator[tuple[Move, int]]:
    """Each move of the group, with its flying time."""
    free = np.array(scope.visits)
    targets, usable = problem.visits.target[free], int(problem.groups.usable[group])
    straight, resting = ways.tables([*targets.tolist(), int(problem.groups.home[group])])
    quickest = np.minimum(straight, resting)
    scan = problem.scan[problem.groups.scan[group], targets]
    passing = np.append(scan, FOREVER)
    before = shortest_from(quickest, passing, HOME, usable) + passing
    after = shortest_from(quickest.T, passing, HOME, usable) + passing
    before[HOME] = after[HOME] = 0
    spare = usable - before[:, None] - after
    needless_rest = resting >= straight
    needless_rest[:HOME, :HOME] = False
    in_time = np.full_like(spare, FOREVER)
    opens, due = problem.visits.opens[free], problem.visits.due[free]
    in_time[:HOME, :HOME] = scope.ceiling + (due - scan) - (opens + scan)[:, None]
    in_order = ~np.eye(len(spare), dtype=bool)
    in_order[:HOME, :HOME] &= (targets[:, None] != targets) | (free[:, None] < free)
    needless_straight = resting < straight
    names = [*scope.visits, HOME]
    for rests, table, needless in ((False, straight, needless_straight), (True, resting, needless_rest)):
        offered = in_order & ~needless & (table <= np.minimum(spare, in_time))
        for a, b in np.argwhere(offered).tolist():
            yield Move(group, names[a], names[b], rests), int(table[a, b])
