"""The state of the local search: trips, and the windows that they cover.

Window `w` of a target is the run of `gap` steps that ends at step `w`. A visit at step `t` covers the windows
from `t` to `t + gap - 1`, round the cycle.

A plan with open windows pays twice. Each open window has a price, which the search moves. And each visit that a
target still lacks has a worth, which is the target's dual in the linear programme: a wait of `d` steps lacks
`ceil(d / gap) - 1` visits. So a visit that is out of step with the others earns little, however much it covers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.engine.jit import inner, kernel
from cpplan.models.persistent.problem import Problem

#: Columns of a trip's row. Its targets follow.
START, LENGTH, VISITS, FIRST = range(4)
#: Places in `Patrol.tally`. The first PINNED trips stay as they are.
TRIPS, FLOWN, OPEN, BEST, BEST_TRIPS, MOVES, ALLOWED, PINNED = range(8)
NO_PLAN = 2**40


class Patrol(NamedTuple):
    trips: NDArray[np.int16]
    best: NDArray[np.int16]
    tally: NDArray[np.int64]
    #: By target and window: the visits in it, and the price of leaving it open, in steps.
    covers: NDArray[np.int32]
    price: NDArray[np.float64]
    #: By target: its open windows.
    open: NDArray[np.int64]
    #: By step: the trips in the air.
    load: NDArray[np.int64]
    #: By target and step: the visits.
    visits: NDArray[np.int32]
    #: By target: what each visit that it lacks costs, in steps.
    worth: NDArray[np.float64]
    #: By target and wait: `(wait - 1) % gap`. See `fills_in`.
    remainder: NDArray[np.int64]
    #: By target: whether the pinned trips leave any of its windows open.
    in_play: NDArray[np.bool_]


def new_patrol(problem: Problem) -> Patrol:
    """No trips yet, and prices at which any target is worth a trip of its own."""
    targets, steps = problem.depot, problem.steps
    shape = (min(problem.drones * steps // 2, targets * steps) + 1, FIRST + problem.endurance)
    price = 2.5 * problem.quickest[targets, :targets] / problem.gap
    remainder = (np.arange(steps + 2) - 1) % problem.gap[:, None]
    remainder[:, 0], remainder[:, steps + 1] = -2 * steps, steps
    return Patrol(
        np.zeros(shape, np.int16),
        np.zeros(shape, np.int16),
        np.array([0, 0, targets * steps, NO_PLAN, 0, 0, NO_PLAN, 0]),
        np.zeros((targets, steps), np.int32),
        np.repeat(price[:, None], steps, axis=1),
        np.full(targets, steps),
        np.zeros(steps, np.int64),
        np.zeros((targets, steps), np.int32),
        np.zeros(targets),
        remainder,
        np.ones(targets, np.bool_),
    )


@kernel
def count_trips(problem: Problem, patrol: Patrol, begin: int, end: int, sign: int) -> None:
    """Count the trips in these rows in (1) or out (-1)."""
    for index in range(begin, end):
        fly(problem, patrol, patrol.trips[index], sign)


@inner
def fills_in(remainder: NDArray, gap: int, before: int, after: int) -> bool:
    """Whether a target lacks one visit less once a new one splits its wait into `before` and `after` steps.

    `remainder` is its row of `Patrol.remainder`. A target with no visit at all has `steps + 1` for both.
    """
    return bool(remainder[before] + remainder[after] + 1 >= gap)


@inner
def nearest_visit(problem: Problem, patrol: Patrol, target: int, step: int, direction: int) -> int:
    """The steps to the target's next visit (1) or since its last (-1), or `steps + 1` if it has none."""
    if patrol.open[target] < problem.steps:
        for wait in range(problem.steps):
            if patrol.visits[target, step] > 0:
                return wait
            step += direction
            step = 0 if step == problem.steps else problem.steps - 1 if step < 0 else step
    return problem.steps + 1


@inner
def fly(problem: Problem, patrol: Patrol, trip: NDArray, sign: int) -> float:
    """Count a trip in (1) or out (-1). Counted out, it gives what the trip earned, less its length."""
    steps, here, time, earned = problem.steps, problem.depot, int(trip[START]), 0.0
    alone = 1 if sign < 0 else 0
    for position in range(trip[VISITS]):
        target = int(trip[FIRST + position])
        time += problem.leg[here, target]
        here, step, changed = target, time % steps, 0
        patrol.visits[target, step] += sign
        window = step
        for _ in range(problem.gap[target]):
            if patrol.covers[target, window] == alone:
                earned += patrol.price[target, window]
                changed += sign
            patrol.covers[target, window] += sign
            window = window + 1 if window + 1 < steps else 0
        patrol.open[target] -= changed
        patrol.tally[OPEN] -= changed
        if changed < 0 and patrol.worth[target] > 0:
            before = nearest_visit(problem, patrol, target, step, -1)
            after = nearest_visit(problem, patrol, target, step, 1)
            if fills_in(patrol.remainder[target], problem.gap[target], before, after):
                earned += patrol.worth[target]
    step, length = int(trip[START]), int(trip[LENGTH])
    for _ in range(length):
        patrol.load[step] += sign
        step = step + 1 if step + 1 < steps else 0
    patrol.tally[FLOWN] += sign * length
    return earned - length


@inner
def copy_trip(to: NDArray, source: NDArray) -> None:
    for column in range(FIRST + source[VISITS]):
        to[column] = source[column]


@inner
def keep_if_best(patrol: Patrol) -> None:
    tally = patrol.tally
    if tally[OPEN] == 0 and tally[FLOWN] < tally[BEST]:
        tally[BEST], tally[BEST_TRIPS] = tally[FLOWN], tally[TRIPS]
        for index in range(tally[TRIPS]):
            copy_trip(patrol.best[index], patrol.trips[index])


@inner
def longest_from(problem: Problem, patrol: Patrol, start: int) -> int:
    """How long a new trip can stay up before the battery, the fleet or the allowed flying runs out."""
    step, laps = start, 0
    most = max(0, min(problem.endurance, patrol.tally[ALLOWED] - patrol.tally[FLOWN]))
    for length in range(most):
        if patrol.load[step] + laps >= problem.drones:
            return length
        step = step + 1 if step + 1 < problem.steps else 0
        if step == start:
            laps += 1
    return most
