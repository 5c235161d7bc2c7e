"""The state of the local search: trips, and the windows that they cover.

Window `w` of a target is the run of `gap` steps that ends at step `w`. A visit at step `t` covers the windows
from `t` to `t + gap - 1`, round the cycle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.engine.jit import inner
from cpplan.models.persistent.problem import Problem

#: Columns of a trip's row. Its targets follow.
START, LENGTH, VISITS, FIRST = range(4)
#: Places in `Patrol.tally`.
TRIPS, FLOWN, OPEN, BEST, BEST_TRIPS, MOVES, ALLOWED = range(7)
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


def new_patrol(problem: Problem) -> Patrol:
    """No trips yet, and prices at which any target is worth a trip of its own."""
    targets, steps = problem.depot, problem.steps
    shape = (min(problem.drones * steps // 2, targets * steps) + 1, FIRST + problem.endurance)
    price = 2.5 * problem.quickest[targets, :targets] / problem.gap
    return Patrol(
        np.zeros(shape, np.int16),
        np.zeros(shape, np.int16),
        np.array([0, 0, targets * steps, NO_PLAN, 0, 0, NO_PLAN]),
        np.zeros((targets, steps), np.int32),
        np.repeat(price[:, None], steps, axis=1),
        np.full(targets, steps),
        np.zeros(steps, np.int64),
    )


@inner
def fly(problem: Problem, patrol: Patrol, trip: NDArray, sign: int) -> float:
    """Count a trip in (1) or out (-1). Gives the price of the windows that it alone covers, less its length."""
    steps, here, time, worth = problem.steps, problem.depot, int(trip[START]), 0.0
    alone = 1 if sign < 0 else 0
    for position in range(trip[VISITS]):
        target = int(trip[FIRST + position])
        time += problem.leg[here, target]
        here, window, changed = target, time % steps, 0
        for _ in range(problem.gap[target]):
            if patrol.covers[target, window] == alone:
                worth += patrol.price[target, window]
                changed += sign
            patrol.covers[target, window] += sign
            window = window + 1 if window + 1 < steps else 0
        patrol.open[target] -= changed
        patrol.tally[OPEN] -= changed
    step, length = int(trip[START]), int(trip[LENGTH])
    for _ in range(length):
        patrol.load[step] += sign
        step = step + 1 if step + 1 < steps else 0
    patrol.tally[FLOWN] += sign * length
    return worth - length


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
