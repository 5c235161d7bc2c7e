"""Bounds from the work that falls within a span of time, against the flying that the drones can supply.

With E + L at most `slack`, the visits whose windows lie in a span are all flown within that span made longer
by `slack`. Each needs its scan and its cheapest way in. If the drones cannot fly so much, E + L is larger;
under coverage, some of those visits are skipped.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cpplan.models.drsfmv.field.bounds.reach import Floats, Mask, Reach, least_by_target
from cpplan.models.drsfmv.field.bounds.spans import Spans
from cpplan.models.drsfmv.field.bounds.supply import Supply
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints, Visits

#: How many starts, and how many ends, of spans are tried.
_EDGES = 40
_EDGES_UNDER_COVERAGE = 8
_MAX_TEAMS = 48
_MAX_GROUPS_IN_TEAMS = 1_000
_MAX_SLACK = 2**32
_ROWS_AT_ONCE = 256


def least_deviation(
    problem: Problem, reach: Reach, visits: Visits, known: int, checkpoint: Callable[[], None]
) -> int:
    """At least `known`. Every target must be within reach, and the dues of its visits must not fall."""
    ways = _ways_in(problem)
    pause = np.where(visits.number > 0, visits.opens - np.roll(visits.due, 1), FOREVER)
    for team in _teams(reach):
        chosen = _only_by(reach, team)[visits.target]
        workload = _Workload(problem, reach, visits, chosen, ways, pause, team, _EDGES)
        known = _least_slack(workload.is_too_much, known, checkpoint)
    return known


def least_loss(
    problem: Problem, reach: Reach, visits: Visits, possible: Mask, checkpoint: Callable[[], None]
) -> float:
    """The least priority that is lost among the possible visits, whose windows are hard."""
    assert problem.coverage is not None
    ways, loss = _ways_in(problem), 0.0
    pause = np.where(visits.number > 0, 0, FOREVER)
    for team in _teams(reach):
        checkpoint()
        if (chosen := _only_by(reach, team)[visits.target] & possible).any():
            workload = _Workload(problem, reach, visits, chosen, ways, pause, team, _EDGES_UNDER_COVERAGE)
            loss = max(loss, workload.loss(problem.coverage.priority[chosen]))
    return loss


class Overload(NamedTuple):
    """The visits that only a team of groups can make need more flying than its hours hold. In ticks."""

    team: Mask
    visits: int
    needed: int
    supplied: int


def overload_of_hours(problem: Problem, reach: Reach) -> Overload | None:
    """Under deviation, where no lateness makes up for hours that are too short. Every target must be in reach."""
    limited = np.array([hours is not None for hours in problem.hours])
    if not (teams := [team for team in _teams(reach) if limited[team].all()]):
        return None
    visits, ways = problem.visits, _ways_in(problem)
    pause = np.where(visits.number > 0, 0, FOREVER)
    for team in teams:
        chosen = _only_by(reach, team)[visits.target]
        needed, supplied = _Workload(problem, reach, visits, chosen, ways, pause, team, 2).in_all()
        if needed > supplied:
            return Overload(team, int(chosen.sum()), needed, supplied)
    return None


def _least_slack(refutes: Callable[[int], bool], known: int, checkpoint: Callable[[], None]) -> int:
    """One more than a slack that is refuted, so it is true even if refutation is not monotone."""

    def is_too_much(slack: int) -> bool:
        checkpoint()
        return refutes(slack)

    if not is_too_much(known) or is_too_much(_MAX_SLACK):
        return known
    refuted, step = known, 1024
    while refuted + step < _MAX_SLACK and is_too_much(refuted + step):
        refuted, step = refuted + step, step * 2
    while step := step // 2:
        if is_too_much(refuted + step):
            refuted += step
    return refuted + 1


def _ways_in(problem: Problem) -> tuple[Ints, Ints]:
    """By target, the shortest leg of any group to it: from any other place, and from the target itself."""
    passes, places = problem.first_depot, problem.leg.shape[1]
    target_at = np.concatenate([problem.target_of, np.full(places - passes, -1)])
    from_other, from_itself = np.full(passes, FOREVER), np.full(passes, FOREVER)
    for first in range(0, places, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        legs = problem.leg[:, rows, :passes].min(axis=0)
        origins, ends = np.nonzero(target_at[rows, None] == problem.target_of)
        np.minimum.at(from_itself, ends, legs[origins, ends])
        legs[origins, ends] = np.iinfo(legs.dtype).max
        np.minimum(from_other, legs.min(axis=0), out=from_other)
    return least_by_target(problem, from_other), least_by_target(problem, from_itself)


def _teams(reach: Reach) -> Iterator[Mask]:
    """The whole fleet, then the sets of groups that alone can reach some target, the smallest first."""
    yield np.count_nonzero(reach.able, axis=1) > 0
    distinct = {column.tobytes(): column for column in reach.able.T}
    members = 0
    for team in sorted(distinct.values(), key=np.count_nonzero)[:_MAX_TEAMS]:
        if (members := members + int(team.sum())) > _MAX_GROUPS_IN_TEAMS:
            return
        yield team


def _only_by(reach: Reach, team: Mask) -> Mask:
    """By target: whether no group outside the team can serve it."""
    return np.asarray(np.count_nonzero(reach.able[~team], axis=0) == 0)


class _Workload:
    """Visits that only a team of groups can make, and that team's drones."""

    def __init__(
        self,
        problem: Problem,
        reach: Reach,
        visits: Visits,
        chosen: Mask,
        ways: tuple[Ints, Ints],
        pause: Ints,
        team: Mask,
        edges: int,
    ) -> None:
        """`pause` is, by visit, the least time since the target's previous one if there is no slack."""
        target, (way_in, way_round) = visits.target[chosen], ways
        self._scan, self._way_in = reach.least(reach.scan)[target], way_in[target]
        self._way_round = np.maximum(way_round[target], visits.min_gap[chosen])
        self._pause = pause[chosen]

        self._spans = Spans(visits.opens[chosen] - self._way_in, visits.due[chosen], edges)

        # A flight's way to its first such visit and home from its last does none of the work.
        served = reach.able[team] & _only_by(reach, team)
        out, back = np.maximum(reach.out[team] - way_in, 0), reach.back[team]
        unproductive = np.where(served, out, FOREVER).min(axis=1) + np.where(served, back, FOREVER).min(
            axis=1
        )
        self._supply = Supply(problem, team, unproductive)

    def is_too_much(self, slack: int) -> bool:
        spans, demand = self._spans, self._spans.totals(self._work(slack))
        busy = demand > 0
        return bool((demand[busy] > self._supply.flying(spans.begins[busy], spans.ends[busy], slack)).any())

    def in_all(self) -> tuple[int, int]:
        """The work and the supply, in a span that holds any hours."""
        zero = np.zeros(1, np.int64)
        return int(self._work(_MAX_SLACK).sum()), int(self._supply.flying(zero, zero + _MAX_SLACK, 0)[0])

    def loss(self, priority: Floats) -> float:
        """In the worst span, the least priority that sheds the excess work: a fractional knapsack."""
        work = self._work(0)
        order = np.flatnonzero(work)
        order = order[np.argsort(priority[order] / work[order], kind="stable")]
        loss = 0.0
        for span, supply in enumerate(self._supply.flying(self._spans.begins, self._spans.ends, 0)):
            inside = order[self._spans.holds(span)[order]]
            if (excess := work[inside].sum() - supply) > 0:
                shed = np.clip(excess - work[inside].cumsum() + work[inside], 0, work[inside])
                loss = max(loss, float(priority[inside] @ (shed / work[inside])))
        return loss

    def _work(self, slack: int) -> Ints:
        """By visit. A drone that comes straight from the target's previous visit hovers through the pause."""
        return self._scan + np.minimum(self._way_in, np.maximum(self._way_round, self._pause - slack))
