"""Taking out visits that are close in space and time. They go on the PENDING list."""

from cpplan.core.kernels.chance import below
from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.draft import free_window
from cpplan.models.drsfmv.field.kernels.sorties import rebuild, swap_tails, unplace
from cpplan.models.drsfmv.field.kernels.state import (
    DUE,
    EARLIER,
    FIRST,
    FIRST_DRONE,
    LATER,
    LEAVES,
    NEXT,
    NONE,
    OPENS,
    PEERS,
    PENDING,
    PLACE,
    PREVIOUS,
    SORTIE,
    State,
    clamp,
    journal_is_full,
    start_of,
)
from cpplan.models.drsfmv.problem import Ints

_MOST_REMOVED = 14
_LONGEST_STRING = 8
_MOST_ALREADY_UNPLACED = 3
#: In ticks: how far from the seed's time a visit may be taken, at the least.
_SPAN = 3_000
#: Instead of a count: the schedule could not be closed up, and the ruin must be undone.
FAILED = -1


@inner
def time_of(table: Ints, visit: int) -> int:
    """When the visit starts, or else when it should."""
    if table[visit, SORTIE] != NONE:
        return start_of(table, visit)
    least, most = free_window(table, visit, NONE)
    return clamp((table[visit, OPENS] + table[visit, DUE]) // 2, least, most)


@inner
def remove_string(state: State, count: int, middle: int, length: int) -> int:
    """Unplace so many visits in a row, this one among them. Gives the new length of the pending list."""
    table, sortie = state.table, state.table[middle, SORTIE]
    if count == FAILED or sortie == NONE or journal_is_full(state):
        return count
    size, index, visit = 0, 0, table[sortie, FIRST]
    while visit != NONE:
        index = size if visit == middle else index
        size, visit = size + 1, table[visit, NEXT]
    first = clamp(index - below(state.dice, length), 0, size - length)
    visit = table[sortie, FIRST]
    for position in range(min(size, first + length)):
        if position >= first:
            unplace(state, visit)
            state.scratch[PENDING, count, 0] = visit
            count += 1
        visit = table[visit, NEXT]
    return count if rebuild(state, sortie) else FAILED


@inner
def _is_pending(state: State, count: int, visit: int) -> bool:
    found = False
    for entry in range(count):
        found |= state.scratch[PENDING, entry, 0] == visit
    return found


@inner
def _nearest_in_time(table: Ints, first: int, time: int) -> int:
    """Of one target's visits, by bisection."""
    low, high = first, first + table[first, LATER]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if time_of(table, middle) < time else (low, middle)
    return low if abs(time_of(table, low) - time) <= abs(time_of(table, high) - time) else high


@inner
def _visit_of_a_near_drone(state: State, place: int, time: int) -> int:
    """A visit flown at about this time by a drone that could serve the place, or NONE."""
    table = state.table
    drone = state.near_groups[place, min(below(state.dice, 4), below(state.dice, 4))]
    if drone == NONE:
        return NONE
    sortie = table[drone + below(state.dice, table[drone, PEERS]), NEXT]
    time += below(state.dice, 3 * _SPAN) - 2 * _SPAN
    while sortie != NONE and table[sortie, NEXT] != NONE and table[sortie, LEAVES] < time:
        sortie = table[sortie, NEXT]
    return NONE if sortie == NONE else table[sortie, FIRST]


@inner
def _ruin_ties(state: State, count: int, seed: int, time: int) -> int:
    """Now and then, take out what holds the seed in place: its target's other visits, or a drone's flight."""
    table, kind = state.table, below(state.dice, 16)
    if kind < 5:
        reach = 12 if kind == 0 else 1
        for visit in range(
            seed - min(table[seed, EARLIER], reach), seed + min(table[seed, LATER], reach) + 1
        ):
            count = remove_string(state, count, visit, 1)
    elif kind < 9:
        visit = _visit_of_a_near_drone(state, table[seed, PLACE], time)
        if visit != NONE:
            count = remove_string(state, count, visit, _LONGEST_STRING)
    return count


@inner
def ruin(state: State, seed: int) -> int:
    """Gives the length of the pending list. Visits that were unplaced already are negated, less one."""
    table, dice, count, waiting = state.table, state.dice, 0, 0
    time, goal, span = time_of(table, seed), 2 + below(dice, _MOST_REMOVED), _SPAN + below(dice, 3 * _SPAN)
    if table[seed, SORTIE] == NONE:
        state.scratch[PENDING, 0, 0], count = -1 - seed, 1
    count = _ruin_ties(state, count, seed, time)
    for index in range(state.near_targets.shape[1]):
        if not 0 <= count < goal:
            break
        visit = (
            _nearest_in_time(table, state.near_targets[table[seed, PLACE], index], time) if index else seed
        )
        sortie = table[visit, SORTIE]
        if abs(time_of(table, visit) - time) > span and index:
            continue
        if sortie != NONE:
            if below(dice, 4) == 0:
                swap_tails(state, sortie)
            neighbour = table[sortie, NEXT if below(dice, 2) else PREVIOUS]
            count = remove_string(state, count, visit, 1 + below(dice, 1 + below(dice, _LONGEST_STRING)))
            if below(dice, 5) == 0 and 0 <= neighbour < state.knob[FIRST_DRONE]:
                count = remove_string(state, count, table[neighbour, FIRST], 1 + below(dice, _LONGEST_STRING))
        elif waiting < _MOST_ALREADY_UNPLACED and visit != seed and not _is_pending(state, count, visit):
            state.scratch[PENDING, count, 0] = -1 - visit
            count, waiting = count + 1, waiting + 1
    return count
