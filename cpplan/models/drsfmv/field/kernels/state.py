"""The table that holds a schedule, and the journal that can undo any change to it.

The table has a row per visit, then per sortie, then per drone, then one of totals. A sortie is rigid: its
visits have fixed offsets from its take-off, waits included. So a schedule has one free time per sortie, and
every rule between sorties is a limit on the difference of two take-offs. The schedule is valid at all times,
except that some visits may be unplaced.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.problem import Ints

NONE = -1
COLUMNS = 20

#: In any row: the next visit of the sortie, the next sortie of the drone, or a drone's first sortie.
NEXT = 0
# A visit. START and END are offsets from the take-off. EARLIER and LATER count its target's other visits.
# The goal lets it start from NOT_BEFORE and end by NOT_AFTER. PRICE is the cost of leaving it unplaced.
SORTIE, START, END, PLACE, EARLIER, LATER, OPENS, DUE, GAP = range(1, 10)
SHORTEST, LONGEST, NOT_BEFORE, NOT_AFTER, PRICE = range(10, 15)
# For replanning: a visit's hard limits whatever the goal, and the drone and start that it had.
LAST_START, FIRST_START, LAST_END, OLD_DRONE, OLD_START = range(15, 20)
# A sortie. PREVIOUS is a sortie, or the drone's row. DRAIN is its time in the air; FLOWN is that without
# waits. Its own visits let it take off from EARLIEST to LATEST. OFF is its earliness and lateness.
PREVIOUS, DRONE, FIRST, LEAVES, LENGTH, DRAIN, FLOWN, EARLIEST, LATEST, OFF, CHARGE, CHANGED = range(1, 13)
# A drone. Its group is the PEERS rows from FIRST_PEER on. DOCKMATE rings the drones of its depot.
# It takes off no sooner than READY.
HOME, USABLE, RECHARGE, CRUISE, SCAN, FIRST_PEER, PEERS, CHARGERS, DOCKMATE, CURSOR, READY = range(1, 12)
#: The row of totals. Its NEXT is the first spare sortie row.
TOTALS = -1
AIRBORNE, DEVIATION, SORTIES, UNPLACED, CHANGES = range(1, 6)

# Entries of `State.knob` that describe the instance, and the length of the journal.
VISITS, FIRST_DRONE, FIRST_IDLE, HORIZON, JOURNAL = range(5)
# Entries that steer the search. With RATCHET set, no placed visit may move further from its window.
# REACH is how far an insertion may expect other visits to move. Weights are in hundredths.
LAST_LANDING, RATCHET, REACH, SORTIE_WEIGHT, OFF_WEIGHT, TEMPERATURE = range(5, 11)
# The totals to beat, and a time before which nothing may be inserted.
RECORD_DEVIATION, RECORD_CHANGES, RECORD_AIRBORNE, CURFEW = range(11, 15)
# How many sorties one change may move, and how many options one insertion may try.
MOST_MOVES, MOST_TRIES = range(15, 17)
# For replanning. Visits from FIRST_ANCHOR on stand for what a drone has begun, so READY does not hold for their
# sorties. The past has already been so early and so late, which makes that much free for the rest of the day.
FIRST_ANCHOR, CHANGE_WEIGHT, PAST_EARLINESS, PAST_LATENESS = range(17, 21)


class State(NamedTuple):
    table: Ints
    #: Rows of (row, column, old value).
    journal: Ints
    knob: Ints
    dice: Ints
    leg: NDArray[np.int32]
    scan: Ints
    #: By target: the first drone of each group that can serve it, nearest first, then NONE.
    near_groups: Ints
    #: By target: the first visits of the nearest targets, itself first.
    near_targets: Ints
    #: Scratch space, by the kinds of list below.
    scratch: Ints


DRAFT, TIES, QUEUE, OPTIONS, PENDING, LANES = range(6)


@inner
def put(state: State, row: int, column: int, value: int) -> None:
    old = state.table[row, column]
    if old != value:
        entry = state.knob[JOURNAL]
        state.journal[entry, 0], state.journal[entry, 1], state.journal[entry, 2] = row, column, old
        state.knob[JOURNAL] = entry + 1
        state.table[row, column] = value


@inner
def add_to_total(state: State, column: int, change: int) -> None:
    put(state, TOTALS, column, state.table[TOTALS, column] + change)


@inner
def undo(state: State, mark: int) -> None:
    """Go back to when the journal had this length."""
    for entry in range(state.knob[JOURNAL] - 1, mark - 1, -1):
        state.table[state.journal[entry, 0], state.journal[entry, 1]] = state.journal[entry, 2]
    state.knob[JOURNAL] = mark


@inner
def journal_is_full(state: State) -> bool:
    """No single step writes as much as the half that this keeps free."""
    return 2 * state.knob[JOURNAL] > len(state.journal)


@inner
def start_of(table: Ints, visit: int) -> int:
    return table[table[visit, SORTIE], LEAVES] + table[visit, START]


@inner
def end_of(table: Ints, visit: int) -> int:
    return table[table[visit, SORTIE], LEAVES] + table[visit, END]


@inner
def change_of(table: Ints, visit: int, drone: int, start: int) -> int:
    """How much a visit differs from the plan before: 1 for another time, 2 for another drone."""
    if table[visit, OLD_DRONE] == NONE:
        return 0
    return 2 if drone != table[visit, OLD_DRONE] else int(start != table[visit, OLD_START])


@inner
def clamp(value: int, least: int, most: int) -> int:
    return max(least, min(value, most))
