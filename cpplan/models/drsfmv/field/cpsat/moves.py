"""The moves that a model offers: all that some plan within its scope could make."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpplan.models.drsfmv.field.cpsat.ways import Ways, shortest_from
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER


class Node(NamedTuple):
    """A visit, made by one of its target's passes."""

    visit: int
    place: int


#: In place of a visit: the depot.
HOME = Node(-1, -1)


class Move(NamedTuple):
    group: int
    origin: Node
    destination: Node
    #: It goes over idle points, where the drone can wait on the ground.
    rests: bool


def nodes_of(problem: Problem, visits: Sequence[int]) -> list[Node]:
    return [
        Node(visit, place)
        for visit in visits
        for place in np.flatnonzero(problem.target_of == problem.visits.target[visit]).tolist()
    ]


def possible_moves(
    problem: Problem, nodes: list[Node], group: int, ways: Ways, leeway: int
) -> Iterator[tuple[Move, int]]:
    """Each move of the group that fits the battery and the windows, with its flying time.

    `leeway` is the most that one visit's earliness and another's lateness may add up to.
    """
    visits, places = np.array(nodes).T
    targets, usable, home = problem.target_of[places], int(problem.groups.usable[group]), len(nodes)
    straight, resting = ways.tables([*places.tolist(), int(problem.groups.home[group])])
    quickest = np.minimum(straight, resting)
    scan = problem.scan[problem.groups.scan[group], places]
    passing = np.append(scan, FOREVER)
    before = shortest_from(quickest, passing, home, usable) + passing
    after = shortest_from(quickest.T, passing, home, usable) + passing
    before[home] = after[home] = 0
    spare = usable - before[:, None] - after
    needless_rest = resting >= straight
    needless_rest[:home, :home] = False
    in_time = np.full_like(spare, FOREVER)
    opens, due = problem.visits.opens[visits], problem.visits.due[visits]
    in_time[:home, :home] = leeway + (due - scan) - (opens + scan)[:, None]
    in_order = ~np.eye(len(spare), dtype=bool)
    in_order[:home, :home] &= (targets[:, None] != targets) | (visits[:, None] < visits)
    needless_straight = resting < straight
    names = [*nodes, HOME]
    for rests, table, needless in ((False, straight, needless_straight), (True, resting, needless_rest)):
        offered = in_order & ~needless & (table <= np.minimum(spare, in_time))
        for a, b in np.argwhere(offered).tolist():
            yield Move(group, names[a], names[b], rests), int(table[a, b])
