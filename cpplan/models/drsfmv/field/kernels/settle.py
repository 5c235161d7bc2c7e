"""Finding a take-off time for a changed sortie, by moving others out of its way if need be."""

from cpplan.core.kernels.chance import below
from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.chargers import first_uncharged
from cpplan.models.drsfmv.field.kernels.state import (
    CHANGED,
    CHANGES,
    DEVIATION,
    DRONE,
    DUE,
    EARLIEST,
    END,
    FIRST,
    FIRST_ANCHOR,
    FIRST_DRONE,
    HOME,
    HORIZON,
    JOURNAL,
    LAST_LANDING,
    LAST_START,
    LATEST,
    LEAVES,
    LENGTH,
    NEXT,
    NONE,
    NOT_AFTER,
    NOT_BEFORE,
    OFF,
    OPENS,
    RATCHET,
    READY,
    START,
    TIES,
    VISITS,
    State,
    add_to_total,
    change_of,
    clamp,
    end_of,
    put,
    start_of,
    undo,
)
from cpplan.models.drsfmv.field.kernels.ties import list_ties, spread
from cpplan.models.drsfmv.problem import FOREVER, Ints

_MOST_CHARGER_DELAYS = 12


@inner
def window_of(table: Ints, visit: int, ratchet: int) -> tuple[int, int]:
    """The earliest start and latest end of a placed visit."""
    least, most = table[visit, NOT_BEFORE], table[visit, NOT_AFTER]
    if ratchet:
        least = max(least, min(table[visit, OPENS], start_of(table, visit)))
        most = min(most, max(table[visit, DUE], end_of(table, visit)))
    return least, most


@inner
def refresh(state: State, sortie: int) -> None:
    """Work out the sortie's own limits and its deviation, for the time it now has."""
    table, leaves = state.table, state.table[sortie, LEAVES]
    drone, visit, changed = table[sortie, DRONE], table[sortie, FIRST], 0
    earliest = table[drone, READY] if visit < state.knob[FIRST_ANCHOR] else 0
    latest = state.knob[LAST_LANDING] - table[sortie, LENGTH]
    off = max(0, leaves + table[sortie, LENGTH] - state.knob[HORIZON])
    while visit != NONE:
        least, most = window_of(table, visit, state.knob[RATCHET])
        earliest, latest = max(earliest, least - table[visit, START]), min(latest, most - table[visit, END])
        latest = min(latest, table[visit, LAST_START] - table[visit, START])
        changed += change_of(table, visit, drone, leaves + table[visit, START])
        off += max(0, table[visit, OPENS] - leaves - table[visit, START])
        off += max(0, leaves + table[visit, END] - table[visit, DUE])
        visit = table[visit, NEXT]
    put(state, sortie, EARLIEST, earliest)
    put(state, sortie, LATEST, latest)
    add_to_total(state, DEVIATION, off - table[sortie, OFF])
    put(state, sortie, OFF, off)
    add_to_total(state, CHANGES, changed - table[sortie, CHANGED])
    put(state, sortie, CHANGED, changed)


@inner
def _moved_sortie(state: State, entry: int) -> int:
    row = state.journal[entry, 0]
    is_sortie = state.knob[VISITS] <= row < state.knob[FIRST_DRONE]
    return row if is_sortie and state.journal[entry, 1] == LEAVES else NONE


@inner
def _make_room(state: State, sortie: int, earliest: int, latest: int, wish: int) -> bool:
    """Exact for rigid sorties: push one way as far as the others can go, then pull the rest the other way."""
    table, free_from, free_to = state.table, earliest, latest
    for tie in range(list_ties(state, sortie)):
        other, least, most = (
            state.scratch[TIES, tie, 0],
            state.scratch[TIES, tie, 1],
            state.scratch[TIES, tie, 2],
        )
        if other != sortie:
            free_from = max(free_from, table[other, LEAVES] - most)
            free_to = min(free_to, table[other, LEAVES] - least)
        elif least > 0 or most < 0:
            return False
    if free_from <= free_to:
        put(state, sortie, LEAVES, clamp(wish, free_from, free_to))
        return True
    side = 2 * below(state.dice, 2) - 1
    leaves = clamp(free_from if side > 0 else free_to, earliest, latest)
    mark = state.knob[JOURNAL]
    for _ in range(2):
        undo(state, mark)
        put(state, sortie, LEAVES, leaves)
        overshoot = spread(state, sortie, side, leaves - earliest if side > 0 else latest - leaves, False)
        if overshoot == 0 or overshoot == FOREVER:
            break
        leaves -= side * overshoot
    return overshoot == 0 and spread(state, sortie, -side, 0, True) == 0


@inner
def _wait_for_chargers(state: State, sortie: int, mark: int) -> bool:
    """At every depot where something moved, delay the sorties that would leave uncharged."""
    table = state.table
    for _ in range(_MOST_CHARGER_DELAYS):
        checked = table[sortie, DRONE]
        uncharged, delay = first_uncharged(state, checked)
        for entry in range(mark, state.knob[JOURNAL]):
            moved = _moved_sortie(state, entry)
            if (
                uncharged == NONE
                and moved != NONE
                and table[table[moved, DRONE], HOME] != table[checked, HOME]
            ):
                checked = table[moved, DRONE]
                uncharged, delay = first_uncharged(state, checked)
        if uncharged == NONE:
            return True
        put(state, uncharged, LEAVES, table[uncharged, LEAVES] + delay)
        if table[uncharged, LEAVES] > table[uncharged, LATEST] or spread(state, uncharged, 1, 0, True):
            return False
    return False


@inner
def settle(state: State, sortie: int, earliest: int, latest: int, wish: int) -> bool:
    """Take off between these times, near the wish if that moves no one. On False the caller must undo."""
    mark = state.knob[JOURNAL]
    put(state, sortie, EARLIEST, earliest)
    put(state, sortie, LATEST, latest)
    if not (_make_room(state, sortie, earliest, latest, wish) and _wait_for_chargers(state, sortie, mark)):
        return False
    for entry in range(mark, state.knob[JOURNAL]):
        moved = _moved_sortie(state, entry)
        if moved != NONE and moved != sortie:
            refresh(state, moved)
    refresh(state, sortie)
    return True
