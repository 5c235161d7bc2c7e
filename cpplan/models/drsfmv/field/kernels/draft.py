"""A draft is a sortie in the making: a list of visits, each with a window. Shaping gives them offsets."""

from typing import NamedTuple

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.settle import settle, window_of
from cpplan.models.drsfmv.field.kernels.state import (
    AIRBORNE,
    CHANGE_WEIGHT,
    CRUISE,
    DRAFT,
    DRAIN,
    DUE,
    EARLIEST,
    END,
    FIRST,
    FIRST_ANCHOR,
    FIRST_DRONE,
    FIRST_IDLE,
    FLOWN,
    HOME,
    LAST_LANDING,
    LAST_START,
    LATEST,
    LEAVES,
    LENGTH,
    NEXT,
    NONE,
    OLD_DRONE,
    OLD_START,
    OPENS,
    PLACE,
    READY,
    RECHARGE,
    SCAN,
    SORTIE,
    START,
    USABLE,
    State,
    add_to_total,
    change_of,
    clamp,
    end_of,
    put,
    start_of,
)
from cpplan.models.drsfmv.field.kernels.ties import sibling
from cpplan.models.drsfmv.problem import FOREVER, Ints

# Columns of a draft: the visit, its earliest start and latest end, and its offsets.
VISIT, LEAST, MOST, FROM, TO = range(5)
# What a draft may ask of the rest: that other sorties move, that none do, or that even its own visits stay.
PUSHING, POLITE, STILL = range(3)


class Shape(NamedTuple):
    """It can be flown if `earliest <= latest`."""

    earliest: int
    latest: int
    #: The take-off that keeps its visits nearest to their windows.
    wish: int
    length: int
    drain: int
    flown: int
    changed: int


@inner
def free_window(table: Ints, visit: int, sortie: int) -> tuple[int, int]:
    """The earliest start and latest end that the target's visits in other sorties allow if they stay put."""
    least, most, scan = -FOREVER, FOREVER, table[visit, END] - table[visit, START]
    other, near, far = sibling(table, visit, -1)
    if other != NONE and table[other, SORTIE] != sortie:
        least, most = end_of(table, other) + near, end_of(table, other) + far + scan
    other, near, far = sibling(table, visit, 1)
    if other != NONE and table[other, SORTIE] != sortie:
        least = max(least, start_of(table, other) - far - scan)
        most = min(most, start_of(table, other) - near)
    return least, most


@inner
def add_to_draft(state: State, position: int, visit: int, least: int, most: int) -> None:
    draft = state.scratch
    draft[DRAFT, position, VISIT], draft[DRAFT, position, LEAST], draft[DRAFT, position, MOST] = (
        visit,
        least,
        most,
    )


@inner
def draft_from(state: State, sortie: int, hole: int, manner: int, ratchet: int) -> int:
    """Draft the visits that the sortie still has, with a hole left at one position. Gives their number."""
    table, count, visit = state.table, 0, state.table[sortie, FIRST]
    while visit != NONE:
        if table[visit, SORTIE] == sortie:
            least, most = window_of(table, visit, ratchet)
            if manner != PUSHING:
                free_from, free_to = free_window(table, visit, sortie)
                if manner == STILL:
                    free_from, free_to = start_of(table, visit), end_of(table, visit)
                least, most = max(least, free_from), min(most, free_to)
            add_to_draft(state, count + (0 <= hole <= count), visit, least, most)
            count += 1
        visit = table[visit, NEXT]
    return count


@inner
def ground_time(state: State, drone: int, previous: int, following: int, manner: int) -> tuple[int, int]:
    """The earliest take-off and latest landing between two sorties of a drone."""
    table, ready, back = state.table, 0, state.knob[LAST_LANDING]
    if previous < state.knob[FIRST_DRONE]:
        ready = table[previous, EARLIEST if manner == PUSHING else LEAVES]
        ready += table[previous, LENGTH] + table[drone, RECHARGE]
    if following != NONE:
        back = table[following, LATEST if manner == PUSHING else LEAVES] - table[drone, RECHARGE]
    return ready, back


@inner
def best_idle(state: State, cruise: int, here: int, there: int) -> tuple[int, int]:
    """The idle point with the shortest way from here to there, and that way; FOREVER without one."""
    best, shortest = NONE, FOREVER
    for idle in range(state.knob[FIRST_IDLE], state.leg.shape[1]):
        way = 0 + state.leg[cruise, here, idle] + state.leg[cruise, idle, there]
        if way < shortest:
            best, shortest = idle, way
    return best, shortest


@inner
def _least_change(
    state: State, drone: int, count: int, earliest: int, latest: int, wish: int
) -> tuple[int, int]:
    """The take-off that keeps most of the draft's visits at their old times, and the change that is left."""
    table, draft, best, least = state.table, state.scratch, wish, FOREVER
    for kept in range(-1, count):
        leaves = clamp(wish, earliest, latest)
        if kept >= 0:
            visit = draft[DRAFT, kept, VISIT]
            leaves = table[visit, OLD_START] - draft[DRAFT, kept, FROM]
            if table[visit, OLD_DRONE] != drone or not earliest <= leaves <= latest:
                continue
        changed = 0
        for position in range(count):
            start = leaves + draft[DRAFT, position, FROM]
            changed += change_of(table, draft[DRAFT, position, VISIT], drone, start)
        if changed < least:
            best, least = leaves, changed
    return best, least


@inner
def shape(state: State, drone: int, count: int, ready: int, back: int, near: int) -> Shape:
    """Give the draft the fewest waits that its windows allow. A wait is spent at an idle point if one fits."""
    table, draft, cruise = state.table, state.scratch, state.table[drone, CRUISE]
    here, offset, flown, grounded = table[drone, HOME], 0, 0, 0
    earliest, latest, on_time_from, on_time_to = ready, FOREVER, -FOREVER, FOREVER
    if draft[DRAFT, 0, VISIT] < state.knob[FIRST_ANCHOR]:
        earliest = max(ready, table[drone, READY])
    for position in range(count):
        visit = draft[DRAFT, position, VISIT]
        place = table[visit, PLACE]
        leg, scan = state.leg[cruise, here, place], state.scan[table[drone, SCAN], place]
        wait = max(0, draft[DRAFT, position, LEAST] - latest - offset - leg)
        if wait:
            grounded += max(0, leg + wait - best_idle(state, cruise, here, place)[1])
        start = offset + leg + wait
        here, offset, flown = place, start + scan, flown + leg + scan
        draft[DRAFT, position, FROM], draft[DRAFT, position, TO] = start, offset
        earliest = max(earliest, draft[DRAFT, position, LEAST] - start)
        latest = min(latest, draft[DRAFT, position, MOST] - offset, table[visit, LAST_START] - start)
        if earliest > latest:
            return Shape(1, 0, 0, 0, 0, 0, 0)
        on_time_from = max(on_time_from, table[visit, OPENS] - start)
        on_time_to = min(on_time_to, table[visit, DUE] - offset)
    leg = state.leg[cruise, here, table[drone, HOME]]
    length = offset + leg
    latest = min(latest, back - length) if length - grounded <= table[drone, USABLE] else -1
    wish = (on_time_from + on_time_to) // 2
    if near != NONE:
        wish = clamp(near, min(on_time_from, wish), max(on_time_to, wish))
    changed = 0
    if state.knob[CHANGE_WEIGHT]:
        wish, changed = _least_change(state, drone, count, earliest, latest, wish)
    return Shape(earliest, latest, wish, length, length - grounded, flown + leg, changed)


@inner
def install(state: State, sortie: int, count: int, form: Shape) -> bool:
    """Make the shaped draft this sortie. On False the caller must undo."""
    following = NONE
    for position in range(count - 1, -1, -1):
        visit = state.scratch[DRAFT, position, VISIT]
        put(state, visit, SORTIE, sortie)
        put(state, visit, NEXT, following)
        put(state, visit, START, state.scratch[DRAFT, position, FROM])
        put(state, visit, END, state.scratch[DRAFT, position, TO])
        following = visit
    put(state, sortie, FIRST, following)
    add_to_total(state, AIRBORNE, form.drain - state.table[sortie, DRAIN])
    put(state, sortie, DRAIN, form.drain)
    put(state, sortie, LENGTH, form.length)
    put(state, sortie, FLOWN, form.flown)
    return settle(state, sortie, form.earliest, form.latest, form.wish)
