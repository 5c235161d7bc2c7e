"""A depth-first search for ways to share all visits among the drones, one set each.

Sets alone rule out most ways. Times are looked at only when a way is complete, or has been dear to refute.
"""

from typing import NamedTuple

from cpplan.engine.jit import inner, kernel
from cpplan.models.drsfmv.paper.kernels.goal import MEMBERS, SIZE_BIT, Goal
from cpplan.models.drsfmv.paper.kernels.orders import IMPOSSIBLE, NARROWED, Orders, narrow
from cpplan.models.drsfmv.problem import Ints

# Columns of `Cover.level`. Of its COUNT sets, those are tried that have PIVOT among their members and at least
# SMALLEST visits. LEFT is the visits still to share, with their number as in a set. BEGAN is the work before it.
COUNT, CURSOR, PIVOT, SMALLEST, LEFT, CHOSEN, BEGAN = range(7)
# Entries of `Cover.progress`. The first TIMED levels have had their times looked at.
DEPTH, TIMED, WORK = range(3)
SEARCHING, REFUTED, SURVIVOR = range(3)
_DEAR = 300_000
_MOST_STEPS = 400_000
_STEP_WORK = 40
_SWEEPS = 4


class Cover(NamedTuple):
    #: By level: the sets that are still possible, largest first.
    sets: Ints
    level: Ints
    #: By the number of levels timed.
    limits: Ints
    #: By visit, as scratch space.
    uses: Ints
    progress: Ints


@inner
def _choose_branching(goal: Goal, cover: Cover, depth: int) -> bool:
    """Some drone has the rarest visit, and some drone has at least an even share. Take the shorter list."""
    level, sets, uses = cover.level[depth], cover.sets[depth], cover.uses
    share, large = -(-(level[LEFT] >> SIZE_BIT) // (goal.drones - depth)), 0
    while large < level[COUNT] and sets[large] >> SIZE_BIT >= share:
        large += 1
    level[CURSOR], level[PIVOT], level[SMALLEST] = -1, MEMBERS, share
    if large < 4:
        return large > 0
    for visit in range(len(uses)):
        uses[visit] = 0
    for row in range(level[COUNT]):
        for visit in range(len(uses)):
            uses[visit] += sets[row] >> visit & 1
    cover.progress[WORK] += level[COUNT] * len(uses) // 2
    fewest = large // 3
    for visit in range(len(uses)):
        if level[LEFT] >> visit & 1 and uses[visit] <= fewest:
            fewest, level[PIVOT], level[SMALLEST] = uses[visit], 1 << visit, 0
    return fewest > 0


@inner
def _descend(goal: Goal, cover: Cover, depth: int) -> bool:
    """List the sets that fit beside the one chosen. By size, an earlier set has had its turn as the largest."""
    level, below, sets = cover.level[depth], cover.level[depth + 1], cover.sets[depth]
    below[LEFT] = level[LEFT] - level[CHOSEN]
    left, drones, taken, count = below[LEFT] >> SIZE_BIT, goal.drones - depth - 1, level[CHOSEN] & MEMBERS, 0
    if drones == 0:
        return False
    row, smallest = level[CURSOR] + 1 if level[SMALLEST] else 0, -(-left // drones)
    while row < level[COUNT] and sets[row] >> SIZE_BIT >= smallest:
        if not sets[row] & taken:
            if count == 0:
                smallest = left - (drones - 1) * (sets[row] >> SIZE_BIT)
            cover.sets[depth + 1, count] = sets[row]
            count += 1
        row += 1
    cover.progress[WORK] += row
    below[COUNT] = count
    return _choose_branching(goal, cover, depth + 1)


@inner
def _is_timely(goal: Goal, cover: Cover, orders: Orders, depth: int) -> bool:
    """Narrow the limits by the set chosen at this depth, and in turn by those above it."""
    limits, outcome, calm = cover.limits[depth + 1], NARROWED, 0
    for row in range(len(limits)):
        for column in range(len(limits)):
            limits[row, column] = cover.limits[depth, row, column]
    orders.work[0], orders.work[1] = 0, _MOST_STEPS
    for turn in range(_SWEEPS * (depth + 1)):
        outcome = narrow(goal, orders, limits, cover.level[(turn + depth) % (depth + 1), CHOSEN] & MEMBERS)
        calm = 0 if outcome == NARROWED else calm + 1
        if outcome == IMPOSSIBLE or calm >= depth or (turn == 0 and calm):
            break
    cover.progress[WORK] += _STEP_WORK * orders.work[0]
    return outcome != IMPOSSIBLE


@inner
def _next_set(cover: Cover, depth: int) -> bool:
    level, sets = cover.level[depth], cover.sets[depth]
    for row in range(level[CURSOR] + 1, level[COUNT]):
        if sets[row] >> SIZE_BIT < level[SMALLEST]:
            break
        if sets[row] & level[PIVOT]:
            level[CURSOR], level[CHOSEN], level[BEGAN] = row, sets[row], cover.progress[WORK]
            cover.progress[TIMED] = min(cover.progress[TIMED], depth)
            return True
    return False


@kernel
def search_covers(goal: Goal, cover: Cover, orders: Orders, work: int) -> int:
    """Go on for so much work. A SURVIVOR is the sets CHOSEN at the first TIMED levels; the search can go on."""
    progress, level = cover.progress, cover.level
    if progress[WORK] == 0 and not _choose_branching(goal, cover, 0):
        return REFUTED
    end = progress[WORK] + work
    while progress[WORK] < end:
        depth, timed = progress[DEPTH], progress[TIMED]
        progress[WORK] += _STEP_WORK
        if depth < 0:
            return REFUTED
        is_complete = depth > 0 and level[depth, LEFT] == 0
        if timed < depth and (is_complete or progress[WORK] > level[timed, BEGAN] + _DEAR):
            if _is_timely(goal, cover, orders, timed):
                progress[TIMED] += 1
            else:
                progress[DEPTH] = timed
        elif is_complete:
            progress[DEPTH] -= 1
            return SURVIVOR
        elif not _next_set(cover, depth):
            progress[DEPTH] -= 1
        elif level[depth, CHOSEN] == level[depth, LEFT]:
            level[depth + 1, LEFT] = 0
            progress[DEPTH] += 1
        elif _descend(goal, cover, depth):
            progress[DEPTH] += 1
    return SEARCHING
