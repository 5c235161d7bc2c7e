"""Labelling: the routes that earn most at the duals of the linear programme.

A label is a path from the depot. A return to a target earns at most what a first visit does, by the steps
since the last. Buckets, one for each step and target, are filled in order of time. A route earns the same backwards, so
the best label in a bucket also bounds the way home from it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.engine.jit import inner, kernel
from cpplan.models.persistent.problem import Problem

NOTHING = -1e18
#: Places in `Labels.cursor`: the bucket in hand, the next label to extend into it, the labels in all, the most
#: that a bucket may hold, and whether any was lost for lack of room.
BUCKET, ORIGIN, SOURCE, COUNT, WIDTH, LOST = range(6)
_TIE = 1e-9


class Prices(NamedTuple):
    #: By target and steps since its last visit. The last column is for a first visit.
    visit: NDArray[np.float64]
    #: By leg, the same both ways.
    leg: NDArray[np.float64]
    #: By target: the targets whose last visits a path still knows there. Forgetting only raises earnings.
    recalls: NDArray[np.bool_]
    #: By target and steps since its last visit: the most by which a return, then or later, earns less than a first.
    loss: NDArray[np.float64]
    #: By target: whether a return earns more the later it is, by ever smaller amounts.
    is_concave: NDArray[np.bool_]


class Labels(NamedTuple):
    cursor: NDArray[np.int64]
    #: By bucket: its first label, and its highest earnings.
    begins: NDArray[np.int64]
    best: NDArray[np.float64]
    earned: NDArray[np.float64]
    parent: NDArray[np.int64]
    #: By label and target: the step of the last visit or 0, and the most that this takes off the next visit.
    seen: NDArray[np.int16]
    loss: NDArray[np.float64]


def new_labels(problem: Problem, room: int) -> Labels:
    buckets, wide = (problem.endurance + 1) * problem.depot, (room, problem.depot)
    return Labels(
        np.zeros(6, np.int64),
        np.zeros(buckets + 1, np.int64),
        np.zeros(buckets),
        np.zeros(room),
        np.zeros(room, np.int64),
        np.zeros(wide, np.int16),
        np.zeros(wide),
    )


@kernel
def extend(problem: Problem, prices: Prices, labels: Labels, slack: float, effort: int) -> bool:
    """Label on for a while; true when done. Routes whose reduced cost is above `slack` may be missed."""
    cursor, targets = labels.cursor, problem.depot
    while cursor[BUCKET] < len(labels.best) and effort > 0:
        time, target = cursor[BUCKET] // targets, cursor[BUCKET] % targets
        home = problem.quickest[targets, target]
        if home <= time <= problem.endurance - home:
            least = time - slack - _way_home(problem, prices, labels, time, target) - _TIE
            effort = _fill(problem, prices, labels, time, target, least, effort - targets)
            if cursor[ORIGIN] <= targets:
                return False
        _close(labels)
    return cursor[BUCKET] == len(labels.best)


@inner
def _first_visit(prices: Prices, target: int) -> float:
    """What a path earns at a target that it has not seen before."""
    return prices.visit[target, prices.visit.shape[1] - 1]


@inner
def _way_home(problem: Problem, prices: Prices, labels: Labels, time: int, target: int) -> float:
    """The most that the rest of a route can earn beyond its length. Known from half time on."""
    if problem.endurance - time >= time:
        return -NOTHING / 2
    most = NOTHING
    for length in range(1, problem.endurance - time + 1):
        most = max(most, labels.best[length * problem.depot + target] - length)
    return most - _first_visit(prices, target)


@inner
def _fill(
    problem: Problem, prices: Prices, labels: Labels, time: int, target: int, least: float, effort: int
) -> int:
    """Extend the labels of every bucket that leads here, until the effort is spent."""
    cursor, depot = labels.cursor, problem.depot
    while cursor[ORIGIN] < depot:
        origin = cursor[ORIGIN]
        then = time - problem.leg[origin, target]
        if origin != target and then > 0:
            bucket = then * depot + origin
            for source in range(max(cursor[SOURCE], labels.begins[bucket]), labels.begins[bucket + 1]):
                if effort <= 0:
                    cursor[SOURCE] = source
                    return effort
                seen = labels.seen[source, target]
                earned = labels.earned[source] + prices.leg[origin, target]
                earned += prices.visit[target, time - seen] if seen else _first_visit(prices, target)
                effort -= 1
                if earned >= least:
                    effort -= _offer(problem, prices, labels, time, target, source, earned)
        cursor[ORIGIN], cursor[SOURCE] = origin + 1, 0
    if problem.leg[depot, target] == time:
        earned = prices.leg[depot, target] + _first_visit(prices, target)
        _offer(problem, prices, labels, time, target, -1, earned)
    cursor[ORIGIN] += 1
    return effort


@inner
def _offer(
    problem: Problem, prices: Prices, labels: Labels, time: int, target: int, source: int, earned: float
) -> int:
    """Add a label unless one in the bucket dominates it, and drop those that it dominates. Gives the effort."""
    cursor, spare = labels.cursor, len(labels.earned) - 1
    begin, effort = labels.begins[cursor[BUCKET]], problem.depot
    weakest = begin
    if cursor[COUNT] - begin >= cursor[WIDTH]:
        for label in range(begin, cursor[COUNT]):
            if labels.earned[label] < labels.earned[weakest]:
                weakest = label
        if earned <= labels.earned[weakest] and cursor[LOST]:
            return cursor[WIDTH]
    labels.earned[spare], labels.parent[spare] = earned, source
    _remember(problem, prices, labels, spare, time, target)
    effort += 8 * (cursor[COUNT] - begin)
    for label in range(begin, cursor[COUNT]):
        if _dominates(prices, labels, label, spare):
            return effort
    for label in range(cursor[COUNT] - 1, begin - 1, -1):
        if _dominates(prices, labels, spare, label):
            cursor[COUNT] -= 1
            _copy(labels, label, cursor[COUNT])
    if cursor[COUNT] - begin < cursor[WIDTH] and cursor[COUNT] < spare:
        _copy(labels, cursor[COUNT], spare)
        cursor[COUNT] += 1
    else:
        cursor[LOST] = 1
        if weakest < cursor[COUNT] and earned > labels.earned[weakest]:
            _copy(labels, weakest, spare)
    return effort


@inner
def _remember(problem: Problem, prices: Prices, labels: Labels, label: int, time: int, target: int) -> None:
    source = labels.parent[label]
    for other in range(problem.depot):
        seen = int(labels.seen[source, other]) if source >= 0 and prices.recalls[target, other] else 0
        if other == target:
            seen = time
        soonest, loss = time + problem.quickest[target, other], 0.0
        if seen and soonest + problem.quickest[other, problem.depot] <= problem.endurance:
            loss = prices.loss[other, soonest - seen]
        labels.seen[label, other], labels.loss[label, other] = seen, loss


@inner
def _dominates(prices: Prices, labels: Labels, one: int, other: int) -> bool:
    """Whether its lead outlasts all that the other could gain from having seen targets at other times."""
    lead = labels.earned[one] - labels.earned[other] + _TIE
    for target in range(labels.loss.shape[1]):
        if lead < 0:
            return False
        if prices.is_concave[target]:
            lead -= max(0.0, labels.loss[one, target] - labels.loss[other, target])
        elif labels.seen[one, target] != labels.seen[other, target]:
            lead -= labels.loss[one, target]
    return lead >= 0


@inner
def _copy(labels: Labels, to: int, source: int) -> None:
    labels.earned[to], labels.parent[to] = labels.earned[source], labels.parent[source]
    for target in range(labels.loss.shape[1]):
        labels.seen[to, target], labels.loss[to, target] = (
            labels.seen[source, target],
            labels.loss[source, target],
        )


@inner
def _close(labels: Labels) -> None:
    cursor, best = labels.cursor, NOTHING
    for label in range(labels.begins[cursor[BUCKET]], cursor[COUNT]):
        best = max(best, labels.earned[label])
    labels.best[cursor[BUCKET]] = best
    cursor[BUCKET], cursor[ORIGIN], cursor[SOURCE] = cursor[BUCKET] + 1, 0, 0
    labels.begins[cursor[BUCKET]] = cursor[COUNT]
