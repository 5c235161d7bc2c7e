"""Opening, closing and rebuilding sorties."""

from cpplan.core.kernels.chance import below
from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.chargers import first_uncharged
from cpplan.models.drsfmv.field.kernels.draft import STILL, draft_from, ground_time, install, shape
from cpplan.models.drsfmv.field.kernels.state import (
    AIRBORNE,
    CHANGED,
    CHANGES,
    DEVIATION,
    DRAIN,
    DRONE,
    FIRST,
    FIRST_DRONE,
    FIRST_PEER,
    JOURNAL,
    LEAVES,
    LENGTH,
    NEXT,
    NONE,
    OFF,
    PEERS,
    PREVIOUS,
    RATCHET,
    RECHARGE,
    SORTIE,
    SORTIES,
    TOTALS,
    UNPLACED,
    State,
    add_to_total,
    put,
    undo,
)


@inner
def _link(state: State, previous: int, following: int) -> None:
    put(state, previous, NEXT, following)
    if following != NONE:
        put(state, following, PREVIOUS, previous)


@inner
def open_sortie(state: State, drone: int, previous: int) -> int:
    sortie = state.table[TOTALS, NEXT]
    put(state, TOTALS, NEXT, state.table[sortie, NEXT])
    _link(state, sortie, state.table[previous, NEXT])
    _link(state, previous, sortie)
    put(state, sortie, DRONE, drone)
    add_to_total(state, SORTIES, 1)
    return sortie


@inner
def unplace(state: State, visit: int) -> None:
    """The visit stays in its sortie's list until `rebuild`, which must come next."""
    put(state, visit, SORTIE, NONE)
    add_to_total(state, UNPLACED, 1)


@inner
def close_sortie(state: State, sortie: int) -> None:
    table, visit = state.table, state.table[sortie, FIRST]
    while visit != NONE:
        if table[visit, SORTIE] == sortie:
            unplace(state, visit)
        visit = table[visit, NEXT]
    _link(state, table[sortie, PREVIOUS], table[sortie, NEXT])
    add_to_total(state, AIRBORNE, -table[sortie, DRAIN])
    add_to_total(state, DEVIATION, -table[sortie, OFF])
    add_to_total(state, SORTIES, -1)
    put(state, sortie, DRAIN, 0)
    put(state, sortie, OFF, 0)
    add_to_total(state, CHANGES, -table[sortie, CHANGED])
    put(state, sortie, CHANGED, 0)
    put(state, sortie, FIRST, NONE)
    put(state, sortie, NEXT, table[TOTALS, NEXT])
    put(state, TOTALS, NEXT, sortie)


@inner
def rebuild(state: State, sortie: int) -> bool:
    """Close up a sortie that may have lost visits, as tightly as the rest allows. On False, undo or close it."""
    table, drone = state.table, state.table[sortie, DRONE]
    for manner in range(STILL + 1):
        count = draft_from(state, sortie, NONE, manner, state.knob[RATCHET])
        if count == 0:
            close_sortie(state, sortie)
            return first_uncharged(state, drone)[0] == NONE
        ready, back = ground_time(state, drone, table[sortie, PREVIOUS], table[sortie, NEXT], manner)
        form, mark = shape(state, drone, count, ready, back, table[sortie, LEAVES]), state.knob[JOURNAL]
        if form.earliest <= form.latest and install(state, sortie, count, form):
            return True
        undo(state, mark)
    return False


@inner
def _ready_after(state: State, previous: int) -> int:
    table = state.table
    if previous >= state.knob[FIRST_DRONE]:
        return 0
    return table[previous, LEAVES] + table[previous, LENGTH] + table[table[previous, DRONE], RECHARGE]


@inner
def _hand_over(state: State, drone: int, previous: int, sortie: int) -> None:
    _link(state, previous, sortie)
    while sortie != NONE:
        put(state, sortie, DRONE, drone)
        sortie = state.table[sortie, NEXT]


@inner
def swap_tails(state: State, sortie: int) -> None:
    """Let a like drone take over from this sortie on. That costs nothing, and regroups the time on the ground."""
    table, drone, previous = state.table, state.table[sortie, DRONE], state.table[sortie, PREVIOUS]
    peer = before = table[drone, FIRST_PEER] + below(state.dice, table[drone, PEERS])
    if peer == drone:
        return
    while table[before, NEXT] != NONE and _ready_after(state, table[before, NEXT]) <= table[sortie, LEAVES]:
        before = table[before, NEXT]
    tail, mark = table[before, NEXT], state.knob[JOURNAL]
    if tail == NONE or _ready_after(state, previous) <= table[tail, LEAVES]:
        _hand_over(state, peer, before, sortie)
        _hand_over(state, drone, previous, tail)
        if first_uncharged(state, drone)[0] != NONE:
            undo(state, mark)
