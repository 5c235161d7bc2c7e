"""The trip from a given start that earns most from the open windows, by dynamic programming."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.kernels.chance import Dice, uniform
from cpplan.engine.jit import inner
from cpplan.models.persistent.kernels.patrol import FIRST, LENGTH, START, VISITS, Patrol, longest_from
from cpplan.models.persistent.problem import Problem

#: The most targets that one trip chooses from.
SHORTLIST = 24
NOTHING = -1e18
_UNSEEN = 30_000


class Table(NamedTuple):
    """One path for each step since take-off and each place on the shortlist."""

    shortlist: NDArray[np.int64]
    #: By place: the running total of the prices of its open windows, from the start step on.
    prices: NDArray[np.float64]
    earned: NDArray[np.float64]
    came_from: NDArray[np.int64]
    #: By path and place: the first window past its last visit, and a cycle after its first visit.
    covered_to: NDArray[np.int16]
    wraps_at: NDArray[np.int16]
    trip: NDArray[np.int16]
    #: How far, in steps, chance moves the earnings of each visit.
    noise: NDArray[np.float64]


def new_table(problem: Problem) -> Table:
    paths = (problem.endurance + 1, SHORTLIST)
    return Table(
        np.zeros(problem.depot, np.int64),
        np.zeros((SHORTLIST, problem.endurance + problem.steps + 1)),
        np.zeros(paths),
        np.zeros(paths, np.int64),
        np.zeros((*paths, SHORTLIST), np.int16),
        np.zeros((*paths, SHORTLIST), np.int16),
        np.zeros(FIRST + problem.endurance, np.int16),
        np.zeros(1),
    )


@inner
def best_trip(problem: Problem, patrol: Patrol, table: Table, dice: Dice, places: int, start: int) -> float:
    """Write the trip to `table.trip`, and give its earnings less its length, or NOTHING."""
    longest, depot = longest_from(problem, patrol, start), problem.depot
    _total_prices(problem, patrol, table, places, start, longest)
    profit, last_time, last_place = NOTHING, 0, 0
    for time in range(1, longest):
        for place in range(places):
            target = table.shortlist[place]
            table.earned[time, place] = NOTHING
            home = problem.quickest[depot, target]
            if home <= time <= longest - home and _reach(problem, table, places, time, place):
                table.earned[time, place] += table.noise[0] * (uniform(dice) - 0.5)
                length = time + problem.leg[target, depot]
                if length <= longest and table.earned[time, place] - length > profit:
                    profit, last_time, last_place = table.earned[time, place] - length, time, place
    if profit > NOTHING:
        _trace(problem, table, start, last_time, last_place)
    return profit


@inner
def _total_prices(problem: Problem, patrol: Patrol, table: Table, places: int, start: int, span: int) -> None:
    for place in range(places):
        target, window, total = table.shortlist[place], start, 0.0
        for offset in range(span + problem.gap[target]):
            if patrol.covers[target, window] == 0:
                total += patrol.price[target, window]
            table.prices[place, offset + 1] = total
            window = window + 1 if window + 1 < problem.steps else 0


@inner
def _reach(problem: Problem, table: Table, places: int, time: int, place: int) -> bool:
    """Keep the best way to be at this place at this time, if there is one."""
    target = table.shortlist[place]
    end, best, origin, left_at = time + problem.gap[target], NOTHING, -1, 0
    in_full = table.prices[place, end] - table.prices[place, time]
    if problem.leg[problem.depot, target] == time:
        best = in_full
    for other in range(places):
        then = time - problem.leg[target, table.shortlist[other]]
        if then < 1 or other == place or table.earned[then, other] + in_full <= best:
            continue
        low = max(time, int(table.covered_to[then, other, place]))
        high = min(end, int(table.wraps_at[then, other, place]))
        earned = table.earned[then, other]
        if low < high:
            earned += table.prices[place, high] - table.prices[place, low]
        if earned > best:
            best, origin, left_at = earned, other, then
    if best < NOTHING / 2:
        return False
    table.earned[time, place], table.came_from[time, place] = best, origin
    for other in range(places):
        table.covered_to[time, place, other] = 0 if origin < 0 else table.covered_to[left_at, origin, other]
        table.wraps_at[time, place, other] = _UNSEEN if origin < 0 else table.wraps_at[left_at, origin, other]
    table.covered_to[time, place, place] = end
    table.wraps_at[time, place, place] = min(table.wraps_at[time, place, place], time + problem.steps)
    return True


@inner
def _trace(problem: Problem, table: Table, start: int, time: int, place: int) -> None:
    trip, visits = table.trip, 0
    trip[START], trip[LENGTH] = start, time + problem.leg[table.shortlist[place], problem.depot]
    while place >= 0:
        target = table.shortlist[place]
        trip[FIRST + visits] = target
        visits += 1
        place = table.came_from[time, place]
        if place >= 0:
            time -= problem.leg[table.shortlist[place], target]
    trip[VISITS] = visits
    for position in range(visits // 2):
        left, right = FIRST + position, FIRST + visits - 1 - position
        trip[left], trip[right] = trip[right], trip[left]
