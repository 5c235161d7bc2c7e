"""The times of the flights, kept up to date by propagation.

Every rule between flights limits the difference of two times, so the schedule is a simple temporal network
(Dechter, Meiri and Pearl 1991). A change is valid once the earliest times have settled without breaking a
window. The latest times are propagated as well, but serve only to rule out insertions quickly.
"""

import math

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.gaps import review_links
from cpplan.models.drsfmv.field.kernels.journal import CHANGE, NOW, edit_flight, undo
from cpplan.models.drsfmv.field.kernels.lanes import free_from, free_until, join_lane, leave_lane, set_times
from cpplan.models.drsfmv.field.kernels.queue import dequeue, enqueue
from cpplan.models.drsfmv.field.kernels.segments import measure
from cpplan.models.drsfmv.field.kernels.state import CHARGER, NONE, PILOT, Drone, Flight, State
from cpplan.models.drsfmv.problem import FOREVER

#: A flight that is put off so often in one change is taken to lie on a cycle of rules that cannot be kept.
_MOST_DELAYS = 16


@inner
def settle(state: State, saves_hovering: bool) -> bool:
    """Complete the current change, or undo it and return False.

    A flight that would hover takes off later if `saves_hovering`. That can put off other flights, and through
    them itself, so it is done only the first times. Otherwise it leaves later only if its battery asks for it.
    """
    while state.progress[0].queue_length:
        index = dequeue(state)
        if state.flights[index].drone == NONE:
            continue
        flight, mark = edit_flight(state, index), state.marks[index]
        takeoff, landing, ready, deadline = flight.takeoff, flight.landing, flight.ready, flight.deadline
        was_stale, mark.is_stale = mark.is_stale, False
        mark.measured += was_stale
        fits = mark.delayed <= _MOST_DELAYS and (not was_stale or measure(state, flight))
        if not (fits and _time(state, flight, saves_hovering and mark.delayed < 2)):
            undo(state, CHANGE)
            return False
        mark.delayed += takeoff < flight.takeoff or landing < flight.landing or was_stale
        has_moved = takeoff != flight.takeoff or ready != flight.ready or deadline != flight.deadline
        if flight.is_linked and (was_stale or has_moved):
            review_links(state, flight)
    return True


@inner
def charge_length(drone: Drone, used: int) -> int:
    return drone.recharge if drone.charge_rate == 0 else math.ceil(drone.charge_rate * used - 1e-6)


@inner
def charge_after(drone: Drone, flight: Flight) -> int:
    """The charge between this flight, which lands at the dock, and another."""
    if not flight.needs_charge:
        return 0
    return charge_length(drone, flight.drawn_before + flight.landing - flight.takeoff)


@inner
def first_in_hours(state: State, drone: Drone, ready: int, flown: int, first_landing: int) -> int:
    """The earliest take-off from `ready` on at which a flight lies within the drone's hours, or FOREVER."""
    if drone.first_hours == drone.end_hours:
        return ready
    for index in range(drone.first_hours, drone.end_hours):
        hours = state.hours[index]
        if max(max(ready, hours.begins) + flown, first_landing) <= hours.ends:
            return max(ready, hours.begins)
    return FOREVER


@inner
def _last_in_hours(state: State, drone: Drone, deadline: int, flight: Flight) -> int:
    for index in range(drone.end_hours - 1, drone.first_hours - 1, -1):
        hours = state.hours[index]
        if min(min(deadline, hours.ends) - flight.flown, flight.last_takeoff) >= hours.begins:
            return min(deadline, hours.ends)
    return deadline


@inner
def _time(state: State, flight: Flight, saves_hovering: bool) -> bool:
    """Set the flight's times from its neighbours', and queue those of them that are affected."""
    drone, previous = state.drones[flight.drone], state.flights[flight.previous]
    charger, pilot = 2 * flight.index + CHARGER, 2 * flight.index + PILOT
    state.progress[0].work += 6
    is_aloft = flight.origin >= state.leg.shape[2]
    # A drone that a replanning finds away from its dock has to come home, whatever the hour.
    must_fly = flight.stops == 0 and flight.destination == drone.home
    if is_aloft:
        flight.last_takeoff = min(flight.last_takeoff, previous.landing)
    deadline, drawn_after = flight.last_landing, 0
    if flight.next != NONE:
        following = state.flights[flight.next]
        deadline = min(deadline, following.needs_drone_by)
        if flight.destination != drone.home:
            drawn_after = following.landing - following.takeoff + following.drawn_after
    last_takeoff = min(flight.last_takeoff, deadline - flight.flown)

    ready = charge_start = previous.landing
    charge = drawn_before = 0
    if flight.origin == drone.home:
        charge = charge_after(drone, previous)
    else:
        drawn_before = previous.drawn_before + previous.landing - previous.takeoff
    if drone.queues:
        if charge == 0:
            leave_lane(state, charger)
        elif state.bookings[charger].previous == NONE and not join_lane(
            state, charger, drone.first_charger, drone.end_charger, ready, last_takeoff - charge, charge
        ):
            return False
        charge_start = max(ready, free_from(state, charger))
    ready = charge_start + charge
    if flight.origin == drone.home:
        ready = max(ready, drone.ready)
    if state.params[0].first_pilot < state.params[0].end_pilot:
        if not _find_pilot(state, flight, ready, last_takeoff):
            return False
        ready, deadline = max(ready, free_from(state, pilot)), min(deadline, free_until(state, pilot))
    if not (must_fly and is_aloft):
        ready = first_in_hours(state, drone, ready, flight.flown, flight.first_landing)
        deadline = _last_in_hours(state, drone, deadline, flight)

    wanted = flight.first_landing - flight.flown
    if not saves_hovering:
        wanted = min(
            wanted, max(flight.takeoff, flight.first_landing - (drone.usable - drawn_before - drawn_after))
        )
    takeoff = max(ready, min(flight.last_takeoff, wanted))
    landing = max(takeoff + flight.flown, flight.first_landing)
    if ready > flight.last_takeoff or ready >= FOREVER:
        return False
    if drawn_before + landing - takeoff > drone.usable or (landing > flight.last_landing and not must_fly):
        return False

    needs_drone_by = last_takeoff = min(flight.last_takeoff, deadline - flight.flown)
    if drone.queues:
        needs_drone_by = min(needs_drone_by, free_until(state, charger))
        set_times(state, charger, charge_start, charge_start + charge, needs_drone_by - charge)
    needs_drone_by -= charge
    if state.params[0].first_pilot < state.params[0].end_pilot:
        set_times(state, pilot, takeoff, landing, last_takeoff)
    drains_anew = landing - takeoff != flight.landing - flight.takeoff
    if drains_anew or landing != flight.landing or drawn_before != flight.drawn_before:
        enqueue(state, flight.next)
    if needs_drone_by != flight.needs_drone_by or (
        flight.origin != drone.home and (drains_anew or drawn_after != flight.drawn_after)
    ):
        enqueue(state, flight.previous)
    _record_times(state, drone, flight, takeoff, landing)
    flight.charge_start, flight.ready, flight.deadline = charge_start, ready, deadline
    flight.needs_drone_by, flight.drawn_before, flight.drawn_after = needs_drone_by, drawn_before, drawn_after
    return True


@inner
def _find_pilot(state: State, flight: Flight, ready: int, last_takeoff: int) -> bool:
    pilot, params = 2 * flight.index + PILOT, state.params[0]
    if state.bookings[pilot].previous != NONE:
        return True
    first = max(ready, min(flight.last_takeoff, flight.first_landing - flight.flown))
    first = first_in_hours(state, state.drones[flight.drone], first, flight.flown, flight.first_landing)
    length = max(flight.flown, flight.first_landing - first)
    if join_lane(state, pilot, params.first_pilot, params.end_pilot, first, last_takeoff, length):
        return True
    return flight.stops == 0 and flight.origin >= state.leg.shape[2]


@inner
def _record_times(state: State, drone: Drone, flight: Flight, takeoff: int, landing: int) -> None:
    totals, turnaround = state.totals[NOW], int(drone.charge_rate * (landing - takeoff))
    if flight.origin == drone.home:
        turnaround += drone.recharge
    totals.airborne += landing - takeoff - (flight.landing - flight.takeoff)
    totals.turnaround += turnaround - flight.turnaround
    flight.takeoff, flight.landing, flight.turnaround = takeoff, landing, turnaround
