"""Every set of visits that one drone might serve within the goal, by dynamic programming.

A label is a set, its last visit and the slots used. Of all the orders that lead to it, it keeps the earliest and
the latest end and the least drain. That can only let too much through, so no set that can be flown is missed.
"""

from cpplan.engine.jit import inner, kernel
from cpplan.models.drsfmv.paper.kernels.goal import (
    DRAIN_AFTER,
    DRAIN_BEFORE,
    FIRST_FROM,
    FLEXIBLE,
    LEAST,
    MOST,
    ONWARD,
    RECHARGES,
    SCAN,
    SIZE_BIT,
    STOPS,
    TARGET,
    TIME,
    Goal,
    outside,
)
from cpplan.models.drsfmv.problem import Ints

# Columns of a label. The last visit of the first label is -1.
SET, LAST, USED, EARLIEST, LATEST, DRAIN = range(6)
# Entries of `progress`.
EXTENDED, LABELS = range(2)
_PRIME = 2_147_483_647


@inner
def _merge(labels: Ints, index: Ints, progress: Ints, label: tuple[int, int, int, int, int, int]) -> None:
    """`index` is a hash table of label numbers, in which 0 is a free place."""
    place = (
        ((label[SET] % _PRIME) * 48_271 + label[LAST] * 69_621 + label[USED] * 16_807) % _PRIME % len(index)
    )
    while index[place]:
        row = index[place]
        if (labels[row, SET], labels[row, LAST], labels[row, USED]) == (label[SET], label[LAST], label[USED]):
            labels[row, EARLIEST] = min(labels[row, EARLIEST], label[EARLIEST])
            labels[row, LATEST] = max(labels[row, LATEST], label[LATEST])
            labels[row, DRAIN] = min(labels[row, DRAIN], label[DRAIN])
            return
        place = place + 1 if place + 1 < len(index) else 0
    row = index[place] = progress[LABELS]
    progress[LABELS] += 1
    for column in range(DRAIN + 1):
        labels[row, column] = label[column]


@inner
def _extend(goal: Goal, labels: Ints, index: Ints, progress: Ints, row: int, visit: int) -> None:
    facts, last, size = goal.visit, labels[row, LAST], (labels[row, SET] >> SIZE_BIT) + 1
    origin = facts[last, TARGET] if last >= 0 else outside(goal)
    target, scan = facts[visit, TARGET], facts[visit, SCAN]
    grown = labels[row, SET] + (1 << visit) + (1 << SIZE_BIT)
    for number in range(goal.layovers[origin, target]):
        way = goal.layover[origin, target, number]
        used = labels[row, USED] + way[STOPS] + 1
        if used > goal.slots or used - size > goal.drones * goal.slots - len(facts):
            continue
        drain = (0 if way[RECHARGES] else labels[row, DRAIN]) + way[DRAIN_AFTER] + scan
        leaves = facts[visit, FIRST_FROM] if used == 1 else labels[row, EARLIEST]
        earliest, latest = max(leaves + way[TIME] + scan, facts[visit, LEAST]), facts[visit, MOST]
        if not way[FLEXIBLE]:
            latest = min(latest, labels[row, LATEST] + way[TIME] + scan)
        if earliest <= latest and max(drain, labels[row, DRAIN] + way[DRAIN_BEFORE]) <= goal.endurance:
            _merge(labels, index, progress, (grown, visit, used, earliest, latest, drain))


@kernel
def grow_labels(goal: Goal, labels: Ints, index: Ints, progress: Ints, most: int) -> bool:
    """Extend so many labels, smallest sets first. False if there is no room for more."""
    for _ in range(most):
        row = progress[EXTENDED]
        if row == progress[LABELS]:
            break
        if progress[LABELS] + len(goal.visit) * goal.layover.shape[2] > len(labels):
            return False
        for visit in range(len(goal.visit) if labels[row, USED] < goal.slots else 0):
            if not labels[row, SET] & goal.visit[visit, ONWARD]:
                _extend(goal, labels, index, progress, row, visit)
        progress[EXTENDED] += 1
    return True
