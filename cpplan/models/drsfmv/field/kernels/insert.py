"""Placing one visit where it costs least.

Options are listed with a quick cost that can only rise. Only the cheapest is shaped, and only if it is then
still the cheapest is it settled, so most cost a few table look-ups.
"""

from cpplan.core.kernels.chance import below
from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.draft import (
    FROM,
    POLITE,
    PUSHING,
    TO,
    Shape,
    add_to_draft,
    draft_from,
    free_window,
    ground_time,
    install,
    shape,
)
from cpplan.models.drsfmv.field.kernels.sorties import open_sortie
from cpplan.models.drsfmv.field.kernels.state import (
    CHANGE_WEIGHT,
    CHANGED,
    CRUISE,
    CURFEW,
    DRAFT,
    DRAIN,
    DUE,
    EARLIEST,
    END,
    FIRST,
    FIRST_DRONE,
    FIRST_IDLE,
    FLOWN,
    HOME,
    JOURNAL,
    LATEST,
    LEAVES,
    LENGTH,
    MOST_TRIES,
    NEXT,
    NONE,
    NOT_AFTER,
    NOT_BEFORE,
    OFF_WEIGHT,
    OPENS,
    OPTIONS,
    PEERS,
    PLACE,
    PREVIOUS,
    RATCHET,
    REACH,
    RECHARGE,
    SCAN,
    SORTIE_WEIGHT,
    UNPLACED,
    USABLE,
    State,
    add_to_total,
    journal_is_full,
    undo,
)
from cpplan.models.drsfmv.problem import FOREVER

# Columns of an option. It is a position in the sortie ROW or, with position NONE, a new sortie after ROW.
_COST, _DRONE, _ROW, _POSITION, _STAGE = range(5)
_UNSHAPED = -1
#: One option in so many is overlooked, for variety.
_BLINK = 50
_MOST_DRONES_PER_GROUP = 32


@inner
def _offer(state: State, count: int, cost: int, drone: int, row: int, position: int) -> int:
    options = state.scratch
    if count == options.shape[1] or (position != NONE and below(state.dice, _BLINK) == 0):
        return count
    options[OPTIONS, count, _COST], options[OPTIONS, count, _DRONE] = cost, drone
    options[OPTIONS, count, _ROW], options[OPTIONS, count, _POSITION] = row, position
    options[OPTIONS, count, _STAGE] = _UNSHAPED
    return count + 1


@inner
def _offer_positions(
    state: State, count: int, drone: int, sortie: int, place: int, least: int, most: int
) -> int:
    table, leg, cruise = state.table, state.leg, state.table[drone, CRUISE]
    scan, spare = state.scan[table[drone, SCAN], place], table[drone, USABLE] - table[sortie, FLOWN]
    give = spare if state.knob[FIRST_IDLE] == leg.shape[1] else spare + state.knob[REACH]
    earliest = max(table[sortie, EARLIEST], table[sortie, LEAVES] - state.knob[REACH]) - give
    latest = min(table[sortie, LATEST], table[sortie, LEAVES] + state.knob[REACH]) + give
    if scan > spare or earliest > most or latest + table[sortie, LENGTH] < least:
        return count
    here, offset, visit, position = table[drone, HOME], 0, table[sortie, FIRST], 0
    while True:
        there = table[drone, HOME] if visit == NONE else table[visit, PLACE]
        arrival = offset + leg[cruise, here, place]
        detour = scan + leg[cruise, here, place] + leg[cruise, place, there] - leg[cruise, here, there]
        if detour <= spare and latest + arrival >= least and earliest + arrival + scan <= most:
            cost = detour + table[sortie, FLOWN] - table[sortie, DRAIN]
            cost -= table[sortie, CHANGED] * state.knob[CHANGE_WEIGHT]
            count = _offer(state, count, cost, drone, sortie, position)
        if visit == NONE:
            return count
        here, offset, visit, position = there, table[visit, END], table[visit, NEXT], position + 1


@inner
def _offer_drone(state: State, count: int, drone: int, place: int, least: int, most: int) -> int:
    table, cruise, home = state.table, state.table[drone, CRUISE], state.table[drone, HOME]
    scan, out = state.scan[table[drone, SCAN], place], state.leg[cruise, home, place]
    length = scan + out + state.leg[cruise, place, home]
    cost = length + table[drone, RECHARGE] * state.knob[SORTIE_WEIGHT] // 100
    previous = drone
    while True:
        sortie = table[previous, NEXT]
        if sortie == NONE or min(table[sortie, LATEST], table[sortie, LEAVES] + state.knob[REACH]) >= least:
            ready, back = ground_time(state, drone, previous, sortie, PUSHING)
            if previous < state.knob[FIRST_DRONE] and table[previous, LEAVES] - state.knob[REACH] > most:
                return count
            if max(ready, least - out) <= min(back - length, most - scan - out):
                count = _offer(state, count, cost, drone, previous, NONE)
        if sortie == NONE or table[sortie, EARLIEST] - table[drone, USABLE] > most:
            return count
        count = _offer_positions(state, count, drone, sortie, place, least, most)
        previous = sortie


@inner
def _list_options(state: State, visit: int, least: int, most: int) -> int:
    table, place, count = state.table, state.table[visit, PLACE], 0
    for index in range(state.near_groups.shape[1]):
        first = state.near_groups[place, index]
        if first == NONE:
            break
        peers, tried, has_unused = table[first, PEERS], 0, False
        drone = first + below(state.dice, peers)
        for _ in range(peers):
            drone = drone + 1 if drone + 1 < first + peers else first
            is_unused = table[drone, NEXT] == NONE
            if not has_unused if is_unused else tried < _MOST_DRONES_PER_GROUP:
                count = _offer_drone(state, count, drone, place, least, most)
                has_unused, tried = has_unused or is_unused, tried + 1
    return count


@inner
def _shape_option(state: State, option: int, visit: int, least: int, most: int) -> tuple[Shape, int, int]:
    """The option's shape, its number of visits and its full cost."""
    table, options = state.table, state.scratch
    drone, row, position = (
        options[OPTIONS, option, _DRONE],
        options[OPTIONS, option, _ROW],
        options[OPTIONS, option, _POSITION],
    )
    manner, count, previous, near = max(options[OPTIONS, option, _STAGE], PUSHING), 1, row, NONE
    cost = table[drone, RECHARGE] * state.knob[SORTIE_WEIGHT] // 100
    if position != NONE:
        count += draft_from(state, row, position, manner, state.knob[RATCHET])
        previous, near, cost = table[row, PREVIOUS], table[row, LEAVES], -table[row, DRAIN]
        cost -= table[row, CHANGED] * state.knob[CHANGE_WEIGHT]
    if manner == POLITE:
        free_from, free_to = free_window(table, visit, row)
        least, most = max(least, free_from), min(most, free_to)
    position = max(position, 0)
    add_to_draft(state, position, visit, least, most)
    ready, back = ground_time(state, drone, previous, table[row, NEXT], manner)
    form = shape(state, drone, count, ready, back, near)
    earliest, latest = form.earliest, form.latest
    if not state.knob[RATCHET]:
        ready, back = ground_time(state, drone, previous, table[row, NEXT], POLITE)
        earliest, latest = max(earliest, min(ready, latest)), min(latest, max(back - form.length, earliest))
    early = table[visit, OPENS] - latest - options[DRAFT, position, FROM]
    off = max(0, early, earliest + options[DRAFT, position, TO] - table[visit, DUE])
    cost += form.changed * state.knob[CHANGE_WEIGHT]
    return form, count, cost + form.drain + off * state.knob[OFF_WEIGHT] // 100


@inner
def _insert_within(state: State, visit: int, least: int, most: int, budget: int) -> bool:
    options, reach = state.scratch, state.knob[REACH]
    free_from, free_to = free_window(state.table, visit, NONE)
    count = _list_options(state, visit, max(least, free_from - reach), min(most, free_to + reach))
    tries = 0
    while count and tries < state.knob[MOST_TRIES] and not journal_is_full(state):
        best, runner_up = 0, FOREVER
        for option in range(1, count):
            runner_up = min(runner_up, max(options[OPTIONS, option, _COST], options[OPTIONS, best, _COST]))
            if options[OPTIONS, option, _COST] < options[OPTIONS, best, _COST]:
                best = option
        if options[OPTIONS, best, _COST] > budget:
            return False
        form, visits, cost = _shape_option(state, best, visit, least, most)
        stage, position = max(options[OPTIONS, best, _STAGE], PUSHING), options[OPTIONS, best, _POSITION]
        options[OPTIONS, best, _COST], options[OPTIONS, best, _STAGE] = cost, stage
        if form.earliest <= form.latest:
            if cost > min(runner_up, budget):
                continue
            mark, sortie = state.knob[JOURNAL], options[OPTIONS, best, _ROW]
            if position == NONE:
                sortie = open_sortie(state, options[OPTIONS, best, _DRONE], sortie)
            if install(state, sortie, visits, form):
                add_to_total(state, UNPLACED, -1)
                return True
            undo(state, mark)
            tries += 1
            if stage == PUSHING and position != NONE:
                options[OPTIONS, best, _STAGE] = POLITE
                continue
        count -= 1
        for column in range(_STAGE + 1):
            options[OPTIONS, best, column] = options[OPTIONS, count, column]
    return False


@inner
def insert(state: State, visit: int, budget: int) -> bool:
    """Place the visit at a cost within the budget. Under the ratchet it tries its own window first."""
    table = state.table
    least, most = max(table[visit, NOT_BEFORE], state.knob[CURFEW]), table[visit, NOT_AFTER]
    strict_least, strict_most = max(least, table[visit, OPENS]), min(most, table[visit, DUE])
    has_two_windows = state.knob[RATCHET] and (strict_least, strict_most) != (least, most)
    if has_two_windows and _insert_within(state, visit, strict_least, strict_most, budget):
        return True
    return _insert_within(state, visit, least, most, budget)
