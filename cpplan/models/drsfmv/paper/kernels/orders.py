"""What it means for all times that one drone serves a given set of visits.

`limits[i, j]` is the most that time j can lie after time i. The times are the visits' ends, then E, then 0.
Each way to fly the set narrows the limits; what all the ways have in common holds whichever is flown.
"""

from typing import NamedTuple

import numpy as np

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
_FOUND, _NO_MORE, _GAVE_UP = range(3)
#: A test of a set that takes more steps lets it pass.
_MOST_TEST_STEPS = 5_000


class Orders(NamedTuple):
    #: The rows of the whole limits that the local ones stand for: the members, then E, then 0.
    rows: Ints
    step: Ints
    #: Local limits by the number of members flown.
    local: Ints
    #: The widest local limits over all whole routes.
    widest: Ints
    #: One entry: the steps taken so far, as a measure of work.
    steps: Ints


def new_orders(goal: Goal) -> Orders:
    size = min(goal.slots, len(goal.visit)) + 2
    return Orders(
        *(np.zeros(shape, np.int64) for shape in (size, (size, 6), (size, size, size), (size, size), 1))
    )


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
def copy_limits(source: Ints, to: Ints, size: int) -> None:
    for row in range(size):
        for column in range(size):
            to[row, column] = source[row, column]


@inner
def _widen(orders: Orders, depth: int, count: int) -> None:
    limits, widest = orders.local[depth], orders.widest
    for row in range(count + 2):
        for column in range(count + 2):
            widest[row, column] = max(widest[row, column], limits[row, column])


@inner
def _origin(goal: Goal, orders: Orders, depth: int, count: int) -> tuple[int, int]:
    """The local row and the target that the step at this depth sets out from."""
    if depth == 0:
        return count, outside(goal)
    member = orders.step[depth - 1, _MEMBER]
    return member, goal.visit[orders.rows[member], TARGET]


@inner
def _leaves_time(goal: Goal, orders: Orders, depth: int, member: int, count: int) -> bool:
    """Whether each member that is not done at this depth can still come after the given one."""
    done, visit = orders.step[depth, _DONE] | 1 << member, orders.rows[member]
    for other in range(count):
        if (
            not done >> other & 1
            and orders.local[depth, member, other] < goal.apart[visit, orders.rows[other]]
        ):
            return False
    return True


@inner
def _fly(goal: Goal, orders: Orders, depth: int, count: int) -> bool:
    """Take the step on trial at this depth, and fill in the next depth."""
    step, member, before = orders.step, orders.step[depth, _MEMBER], orders.local[depth]
    (last, origin), visit = _origin(goal, orders, depth, count), orders.rows[member]
    way, scan = goal.layover[origin, goal.visit[visit, TARGET], step[depth, _WAY]], goal.visit[visit, SCAN]
    used, time = step[depth, _USED] + way[STOPS] + 1, way[TIME] + scan
    drain = (0 if way[RECHARGES] else step[depth, _DRAIN]) + way[DRAIN_AFTER] + scan
    if time > before[last, member] or (time < -before[member, last] and not way[FLEXIBLE]):
        return False
    if max(drain, step[depth, _DRAIN] + way[DRAIN_BEFORE]) > goal.endurance:
        return False
    limits, size, done = orders.local[depth + 1], count + 2, step[depth, _DONE] | 1 << member
    copy_limits(before, limits, size)
    fits = impose(limits, size, member, last, -time) and (
        way[FLEXIBLE] > 0 or impose(limits, size, last, member, time)
    )
    if used == 1:
        fits = fits and impose(limits, size, count, count + 1, -goal.visit[visit, FIRST_FROM])
    step[depth + 1, _DONE], step[depth + 1, _USED], step[depth + 1, _DRAIN] = done, used, drain
    step[depth + 1, _WAITS] = step[depth, _WAITS] | way[FLEXIBLE]
    return fits and _leaves_time(goal, orders, depth + 1, member, count)


@inner
def _finish(goal: Goal, orders: Orders, count: int) -> bool:
    """Fill the slots that are left, and widen the widest limits by this route's."""
    (last, origin), step, closing = _origin(goal, orders, count, count), orders.step[count], -FOREVER
    for number in range(goal.layovers[origin, outside(goal)]):
        way = goal.layover[origin, outside(goal), number]
        spare = goal.slots - step[_USED] - way[STOPS]
        fills = spare == 0 or (spare > 0 and step[_WAITS] + way[FLEXIBLE] > 0)
        if fills and step[_DRAIN] + way[DRAIN_BEFORE] <= goal.endurance:
            closing = max(closing, goal.horizon + goal.objective[0] - way[TIME])
    if not impose(orders.local[count], count + 2, count + 1, last, closing):
        return False
    _widen(orders, count, count)
    return True


@inner
def _next_trial(goal: Goal, orders: Orders, depth: int, count: int) -> bool:
    step, origin = orders.step[depth], _origin(goal, orders, depth, count)[1]
    spare, first_way = goal.slots - step[_USED] - (count - depth), step[_WAY] + 1
    for member in range(step[_MEMBER], count):
        if first_way or (not step[_DONE] >> member & 1 and _leaves_time(goal, orders, depth, member, count)):
            target = goal.visit[orders.rows[member], TARGET]
            for way in range(first_way, goal.layovers[origin, target]):
                if goal.layover[origin, target, way, STOPS] <= spare:
                    step[_MEMBER], step[_WAY] = member, way
                    return True
        first_way = 0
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
            orders.widest[row, column] = -FOREVER
    orders.step[0, _MEMBER], orders.step[0, _WAY] = 0, -1
    orders.steps[0] += count
    return count


@inner
def _next_route(goal: Goal, orders: Orders, count: int, depth: int, last_step: int) -> int:
    """Search on from this depth to a whole route, and widen the widest limits by it."""
    while depth >= 0:
        orders.steps[0] += 1
        if orders.steps[0] > last_step:
            return _GAVE_UP
        if not _next_trial(goal, orders, depth, count):
            depth -= 1
        elif _fly(goal, orders, depth, count):
            if depth + 1 < count:
                depth += 1
                orders.step[depth, _MEMBER], orders.step[depth, _WAY] = 0, -1
            elif _finish(goal, orders, count):
                return _FOUND
    return _NO_MORE


@inner
def can_fly(goal: Goal, orders: Orders, limits: Ints, members: int) -> bool:
    """False only if no drone can serve the set within the limits."""
    count = _localise(goal, orders, limits, members)
    return _next_route(goal, orders, count, 0, orders.steps[0] + _MOST_TEST_STEPS) != _NO_MORE


@inner
def survey(goal: Goal, orders: Orders, limits: Ints, members: int, most_steps: int) -> int:
    """Find the widest limits over the ways to fly a set. Gives its size, or 0 if there is no way.

    With too many ways to try, it learns nothing: the widest limits are then the given ones.
    """
    count, last_step = _localise(goal, orders, limits, members), orders.steps[0] + most_steps
    outcome = _next_route(goal, orders, count, 0, last_step)
    if outcome == _NO_MORE:
        return 0
    while outcome == _FOUND:
        outcome = _next_route(goal, orders, count, count - 1, last_step)
    if outcome == _GAVE_UP:
        _widen(orders, 0, count)
    return count


@inner
def narrow(goal: Goal, orders: Orders, limits: Ints, members: int, most_steps: int) -> int:
    """Narrow the limits by one drone's set."""
    count, outcome = survey(goal, orders, limits, members, most_steps), UNCHANGED
    if count == 0:
        return IMPOSSIBLE
    for row in range(count + 2):
        for column in range(count + 2):
            one, other = orders.rows[row], orders.rows[column]
            most = orders.widest[row, column]
            if most < limits[one, other]:
                outcome = NARROWED
                if not impose(limits, len(limits), one, other, most):
                    return IMPOSSIBLE
    return outcome
