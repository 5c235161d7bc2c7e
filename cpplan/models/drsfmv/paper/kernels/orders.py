"""What it means for all times that one drone serves a given set of visits.

`limits[i, j]` is the most that time j can lie after time i. The times are the visits' ends, then E, then 0.
Each way to fly the set narrows the limits; what all the ways have in common holds whichever is flown.
"""

from typing import NamedTuple

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.paper.kernels.goal import (
    DRAIN_AFTER,
    DRAIN_BEFORE,
    FIRST_FROM,
    FLEXIBLE,
    RECHARGES,
    SCAN,
    STOPS,
    TARGET,
    TIME,
    Goal,
    outside,
)
from cpplan.models.drsfmv.problem import FOREVER, Ints

# Columns of `Orders.step`: the member and layover on trial, then the route up to the stop before.
_MEMBER, _WAY, _DONE, _USED, _DRAIN, _WAITS = range(6)
IMPOSSIBLE, UNCHANGED, NARROWED = range(3)


class Orders(NamedTuple):
    #: The rows of the whole limits that the local ones stand for: the members, then E, then 0.
    rows: Ints
    step: Ints
    #: Local limits by the number of members flown. The last holds the widest over all whole routes.
    local: Ints
    #: Steps taken so far, and the count at which to give up.
    work: Ints


@inner
def impose(limits: Ints, size: int, one: int, other: int, most: int) -> bool:
    """Let `other` lie at most so far after `one`. False if it cannot."""
    if most + limits[other, one] < 0:
        return False
    if most < limits[one, other]:
        for row in range(size):
            reach = limits[row, one] + most
            if reach < limits[row, other]:
                for column in range(size):
                    limits[row, column] = min(limits[row, column], reach + limits[other, column])
    return True


@inner
def _widest(orders: Orders) -> int:
    """The index in `Orders.local` of the widest limits."""
    return len(orders.local) - 1


@inner
def _origin(goal: Goal, orders: Orders, depth: int, count: int) -> tuple[int, int]:
    """The local row and the target that the step at this depth sets out from."""
    if depth == 0:
        return count, outside(goal)
    member = orders.step[depth - 1, _MEMBER]
    return member, goal.visit[orders.rows[member], TARGET]


@inner
def _fly(goal: Goal, orders: Orders, depth: int, count: int) -> bool:
    """Take the step on trial at this depth, and fill in the next depth."""
    step, member, before = orders.step, orders.step[depth, _MEMBER], orders.local[depth]
    (last, origin), visit = _origin(goal, orders, depth, count), orders.rows[member]
    way, scan = goal.layover[origin, goal.visit[visit, TARGET], step[depth, _WAY]], goal.visit[visit, SCAN]
    used, time = step[depth, _USED] + way[STOPS] + 1, way[TIME] + scan
    drain = (0 if way[RECHARGES] else step[depth, _DRAIN]) + way[DRAIN_AFTER] + scan
    if used + count - depth - 1 > goal.slots or time > before[last, member]:
        return False
    if max(drain, step[depth, _DRAIN] + way[DRAIN_BEFORE]) > goal.endurance:
        return False
    limits, size, done = orders.local[depth + 1], count + 2, step[depth, _DONE] | 1 << member
    for row in range(size):
        for column in range(size):
            limits[row, column] = before[row, column]
    fits = impose(limits, size, member, last, -time) and (
        way[FLEXIBLE] > 0 or impose(limits, size, last, member, time)
    )
    if used == 1:
        fits = fits and impose(limits, size, count, count + 1, -goal.visit[visit, FIRST_FROM])
    for other in range(count):
        fits = fits and (
            done >> other & 1 > 0 or limits[member, other] >= goal.visit[orders.rows[other], SCAN]
        )
    step[depth + 1, _DONE], step[depth + 1, _USED], step[depth + 1, _DRAIN] = done, used, drain
    step[depth + 1, _WAITS] = step[depth, _WAITS] | way[FLEXIBLE]
    return fits


@inner
def _finish(goal: Goal, orders: Orders, count: int) -> bool:
    """Fill the slots that are left, and widen the last local limits by this route's."""
    (last, origin), step, closing = _origin(goal, orders, count, count), orders.step[count], -FOREVER
    for number in range(goal.layovers[origin, outside(goal)]):
        way = goal.layover[origin, outside(goal), number]
        spare = goal.slots - step[_USED] - way[STOPS]
        fills = spare == 0 or (spare > 0 and step[_WAITS] + way[FLEXIBLE] > 0)
        if fills and step[_DRAIN] + way[DRAIN_BEFORE] <= goal.endurance:
            closing = max(closing, goal.horizon + goal.objective - way[TIME])
    limits, widest = orders.local[count], orders.local[_widest(orders)]
    if not impose(limits, count + 2, count + 1, last, closing):
        return False
    for row in range(count + 2):
        for column in range(count + 2):
            widest[row, column] = max(widest[row, column], limits[row, column])
    return True


@inner
def _next_trial(goal: Goal, orders: Orders, depth: int, count: int) -> bool:
    step, origin = orders.step[depth], _origin(goal, orders, depth, count)[1]
    step[_WAY] += 1
    while step[_MEMBER] < count:
        target = goal.visit[orders.rows[step[_MEMBER]], TARGET]
        if not step[_DONE] >> step[_MEMBER] & 1 and step[_WAY] < goal.layovers[origin, target]:
            return True
        step[_MEMBER], step[_WAY] = step[_MEMBER] + 1, 0
    return False


@inner
def _localise(goal: Goal, orders: Orders, limits: Ints, members: int) -> int:
    count, visits = 0, len(goal.visit)
    for visit in range(visits):
        if members >> visit & 1:
            orders.rows[count] = visit
            count += 1
    orders.rows[count], orders.rows[count + 1] = visits, visits + 1
    for row in range(count + 2):
        for column in range(count + 2):
            orders.local[0, row, column] = limits[orders.rows[row], orders.rows[column]]
            orders.local[_widest(orders), row, column] = -FOREVER
    return count


@inner
def narrow(goal: Goal, orders: Orders, limits: Ints, members: int) -> int:
    """Narrow the limits by one drone's set. With too many ways to try, it learns nothing."""
    count, step, depth, can_fly = _localise(goal, orders, limits, members), orders.step, 0, False
    step[0, _MEMBER], step[0, _WAY] = 0, -1
    while depth >= 0:
        orders.work[0] += 1
        if orders.work[0] > orders.work[1]:
            return UNCHANGED
        if not _next_trial(goal, orders, depth, count):
            depth -= 1
        elif _fly(goal, orders, depth, count):
            if depth + 1 == count:
                can_fly |= _finish(goal, orders, count)
            else:
                depth += 1
                step[depth, _MEMBER], step[depth, _WAY] = 0, -1
    if not can_fly:
        return IMPOSSIBLE
    outcome = UNCHANGED
    for row in range(count + 2):
        for column in range(count + 2):
            one, other = orders.rows[row], orders.rows[column]
            most = orders.local[_widest(orders), row, column]
            if most < limits[one, other]:
                outcome = NARROWED
                if not impose(limits, len(limits), one, other, most):
                    return IMPOSSIBLE
    return outcome
