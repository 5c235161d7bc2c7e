"""Fitting the charges of a depot onto its chargers."""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.state import (
    CHARGE,
    CHARGERS,
    CURSOR,
    DOCKMATE,
    LANES,
    LEAVES,
    LENGTH,
    NEXT,
    NONE,
    PREVIOUS,
    RECHARGE,
    State,
)
from cpplan.models.drsfmv.problem import FOREVER, Ints


@inner
def _next_to_charge(table: Ints, first_drone: int, free: int) -> tuple[int, int]:
    """Of the drones that can begin soonest, the one that must leave first; and when it can begin."""
    chosen, begins, deadline, drone = NONE, 2 * FOREVER, 0, first_drone
    while True:
        sortie = table[drone, CURSOR]
        if sortie != NONE:
            previous = table[sortie, PREVIOUS]
            ready = max(free, table[previous, LEAVES] + table[previous, LENGTH])
            if ready < begins or (ready == begins and table[sortie, LEAVES] < deadline):
                chosen, begins, deadline = drone, ready, table[sortie, LEAVES]
        drone = table[drone, DOCKMATE]
        if drone == first_drone:
            return chosen, begins


@inner
def first_uncharged(state: State, first_drone: int) -> tuple[int, int]:
    """Set CHARGE at this drone's depot. Gives the first sortie that would leave too soon, and by how much."""
    table, lanes, chargers = state.table, state.scratch, state.table[first_drone, CHARGERS]
    if chargers < 0:
        return NONE, 0
    lanes[LANES, 0, 0] = FOREVER
    for lane in range(chargers):
        lanes[LANES, lane, 0] = 0
    drone = first_drone
    while True:
        first = table[drone, NEXT]
        table[drone, CURSOR] = table[first, NEXT] if first != NONE and table[drone, RECHARGE] else NONE
        drone = table[drone, DOCKMATE]
        if drone == first_drone:
            break
    while True:
        lane = 0
        for other in range(1, chargers):
            if lanes[LANES, other, 0] < lanes[LANES, lane, 0]:
                lane = other
        drone, begins = _next_to_charge(table, first_drone, lanes[LANES, lane, 0])
        if drone == NONE:
            return NONE, 0
        sortie, full = table[drone, CURSOR], begins + table[drone, RECHARGE]
        if full > table[sortie, LEAVES]:
            return sortie, full - table[sortie, LEAVES]
        table[sortie, CHARGE], lanes[LANES, lane, 0], table[drone, CURSOR] = begins, full, table[sortie, NEXT]
