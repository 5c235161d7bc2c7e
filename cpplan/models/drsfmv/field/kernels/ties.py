"""The limits that orders, gaps and recharges put on take-off times, and how a change spreads through them."""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.state import (
    DRONE,
    EARLIER,
    EARLIEST,
    END,
    FIRST,
    FIRST_DRONE,
    GAP,
    LATER,
    LATEST,
    LEAVES,
    LENGTH,
    LONGEST,
    MOST_MOVES,
    NEXT,
    NONE,
    PREVIOUS,
    QUEUE,
    RECHARGE,
    SHORTEST,
    SORTIE,
    START,
    TIES,
    State,
    journal_is_full,
    put,
)
from cpplan.models.drsfmv.problem import FOREVER, Ints

#: How many unplaced visits a gap limit is carried across.
_BRIDGE = 3


@inner
def sibling(table: Ints, visit: int, side: int) -> tuple[int, int, int]:
    """The target's nearest placed visit before (-1) or after (1), and the least and most time between them."""
    for skipped in range(min(table[visit, LATER if side > 0 else EARLIER], _BRIDGE + 1)):
        other = visit + side * (skipped + 1)
        if table[other, SORTIE] != NONE:
            most = (skipped + 1) * table[visit, GAP] + skipped * table[visit, LONGEST]
            return other, skipped * table[visit, SHORTEST], most
    return NONE, 0, 0


@inner
def _tie(ties: Ints, count: int, other: int, least: int, most: int) -> int:
    ties[TIES, count, 0], ties[TIES, count, 1], ties[TIES, count, 2] = other, least, most
    return count + 1


@inner
def list_ties(state: State, sortie: int) -> int:
    """Write rows of (other sortie, least, most): how much later than this one the other must take off."""
    table, ties, count = state.table, state.scratch, 0
    recharge = table[table[sortie, DRONE], RECHARGE]
    if table[sortie, NEXT] != NONE:
        count = _tie(ties, count, table[sortie, NEXT], table[sortie, LENGTH] + recharge, FOREVER)
    previous = table[sortie, PREVIOUS]
    if previous < state.knob[FIRST_DRONE]:
        count = _tie(ties, count, previous, -FOREVER, -table[previous, LENGTH] - recharge)
    visit = table[sortie, FIRST]
    while visit != NONE:
        other, least, most = sibling(table, visit, 1)
        if other != NONE:
            lag = table[visit, END] - table[other, START]
            count = _tie(ties, count, table[other, SORTIE], lag + least, lag + most)
        other, least, most = sibling(table, visit, -1)
        if other != NONE:
            lag = table[visit, START] - table[other, END]
            count = _tie(ties, count, table[other, SORTIE], lag - most, lag - least)
        visit = table[visit, NEXT]
    return count


@inner
def spread(state: State, root: int, side: int, tolerance: int, closing: bool) -> int:
    """Move other sorties later (1) or earlier (-1) until their ties to those that moved hold again.

    Returns how far the worst of them overshoots its own limits, or FOREVER once that passes the tolerance.
    The root never moves. If this is the `closing` pass, a tie that would need it to is a failure.
    """
    table, scratch, overshoot = state.table, state.scratch, 0
    scratch[QUEUE, 0, 0], head, tail = root, 0, 1
    while head < tail:
        sortie = scratch[QUEUE, head, 0]
        head += 1
        for tie in range(list_ties(state, sortie)):
            other = scratch[TIES, tie, 0]
            leaves = table[sortie, LEAVES] + scratch[TIES, tie, 1 if side > 0 else 2]
            if side * (leaves - table[other, LEAVES]) <= 0 or (other == root and not closing):
                continue
            overshoot = max(overshoot, side * (leaves - table[other, LATEST if side > 0 else EARLIEST]))
            if (
                other == root
                or overshoot > tolerance
                or tail > state.knob[MOST_MOVES]
                or journal_is_full(state)
            ):
                return FOREVER
            put(state, other, LEAVES, leaves)
            scratch[QUEUE, tail, 0] = other
            tail += 1
    return overshoot
