"""A bound from the work that falls within a span of time, against the flying that the drones can supply.

With E + L at most `slack`, the visits whose windows lie in a span are all flown within that span made longer
by `slack`. Each needs its scan and its cheapest way in. If the drones cannot fly so much, E + L is larger.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.field.reach import Reach
from cpplan.models.drsfmv.problem import FOREVER, Ints, Visits

Mask = NDArray[np.bool_]

#: How many starts, and how many ends, of spans are tried.
_EDGES = 40
_MAX_TEAMS = 48
_MAX_GROUPS_IN_TEAMS = 1_000
_MAX_SLACK = 2**32


def workload_bound(
    problem: Problem, reach: Reach, visits: Visits, known: int, checkpoint: Callable[[], None]
) -> int:
    """At least `known`. Every target must be within reach, and the dues of its visits must not fall."""
    way_in = _ways_in(problem)
    for team in _teams(reach):
        checkpoint()
        known = _least_slack(_Workload(problem, reach, visits, way_in, team).is_too_much, known)
    return known


def _ways_in(problem: Problem) -> Ints:
    """By target, the shortest leg to it from any other place, at the fastest speed."""
    leg = problem.leg[-1]
    least = np.full(len(leg), FOREVER)
    for place, row in enumerate(leg):
        own = least[place]
        np.minimum(least, row, out=least)
        least[place] = own
    return least[: problem.targets]


def _teams(reach: Reach) -> Iterator[Mask]:
    """The whole fleet, then the sets of groups that alone can reach some target, the smallest first."""
    yield np.count_nonzero(reach.able, axis=1) > 0
    distinct = {column.tobytes(): column for column in reach.able.T}
    members = 0
    for team in sorted(distinct.values(), key=np.count_nonzero)[:_MAX_TEAMS]:
        if (members := members + int(team.sum())) > _MAX_GROUPS_IN_TEAMS:
            return
        yield team


def _least_slack(is_too_much: Callable[[int], bool], known: int) -> int:
    """One more than a slack that is refuted, so it is true even if refutation is not monotone."""
    if not is_too_much(known) or is_too_much(_MAX_SLACK):
        return known
    refuted, step = known, 1024
    while refuted + step < _MAX_SLACK and is_too_much(refuted + step):
        refuted, step = refuted + step, step * 2
    while step := step // 2:
        if is_too_much(refuted + step):
            refuted += step
    return refuted + 1


def _edges(times: Ints) -> Ints:
    """Some of the times, evenly by rank, with the first and the last."""
    distinct = np.unique(times)
    return distinct[np.linspace(0, len(distinct) - 1, min(_EDGES, len(distinct))).round().astype(int)]


class _Workload:
    """The visits that only a team of groups can make, and that team's drones."""

    def __init__(self, problem: Problem, reach: Reach, visits: Visits, way_in: Ints, team: Mask) -> None:
        theirs = np.count_nonzero(reach.able[~team], axis=0) == 0
        chosen = np.flatnonzero(theirs[visits.target])
        target = visits.target[chosen]
        self._scan, self._way_in = reach.least(reach.scan)[target], way_in[target]
        self._way_round = problem.leg[-1].diagonal()[target]
        pause = visits.opens[chosen] - visits.due[chosen - 1]
        self._pause = np.where(visits.number[chosen] > 0, pause, FOREVER)

        begins, ends = visits.opens[chosen] - self._way_in, visits.due[chosen]
        firsts, lasts = _edges(begins), _edges(ends)
        self._spans = lasts[None, :] - firsts[:, None]
        self._cell = (firsts.searchsorted(begins, "right") - 1) * len(lasts) + lasts.searchsorted(ends)

        # A flight's way to its first such visit and home from its last does none of the work.
        served = reach.able[team] & theirs
        lost = sum(
            np.where(served, ticks, FOREVER).min(axis=1)
            for ticks in (np.maximum(reach.out[team] - way_in, 0), reach.back[team])
        )
        groups = problem.groups
        self._useful = np.maximum(groups.usable[team] - lost, 0)
        self._cycle = np.maximum(groups.usable[team] + groups.recharge[team], 1)
        self._drones, self._recharge = groups.drones[team], groups.recharge[team]
        depot = groups.home[team] - problem.targets
        self._depots = [
            (np.flatnonzero(depot == index), int(problem.chargers[index])) for index in np.unique(depot)
        ]

    def is_too_much(self, slack: int) -> bool:
        demand = self._demand(slack)
        busy = demand > 0
        return bool((demand[busy] > self._supply(np.maximum(self._spans[busy] + slack, 0))).any())

    def _demand(self, slack: int) -> NDArray[np.float64]:
        """By span. A drone that comes straight from the target's previous visit hovers through the pause."""
        way_in = np.minimum(self._way_in, np.maximum(self._way_round, self._pause - slack))
        work = np.bincount(self._cell, self._scan + way_in, self._spans.size).reshape(self._spans.shape)
        return work[::-1].cumsum(axis=0, dtype=np.float64)[::-1].cumsum(axis=1)

    def _supply(self, spans: Ints) -> Ints:
        cycles, rest = np.divmod(spans, self._cycle[:, None])
        useful = self._useful[:, None]
        flying = self._drones[:, None] * (cycles * useful + np.minimum(rest, useful))
        total = np.zeros_like(spans)
        for groups, chargers in self._depots:
            supply = flying[groups].sum(axis=0)
            if chargers != UNLIMITED and (recharge := self._recharge[groups].min()) > 0:
                full = self._drones[groups] @ self._useful[groups]
                charges = np.minimum(chargers * (spans // recharge), _MAX_SLACK)
                supply = np.minimum(supply, full + charges * self._useful[groups].max())
            total += supply
        return total
