"""Leaving out a stay on the ground, or adding one: moves that no removal and insertion of visits can make."""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.edits import close_if_empty, join_stops, move_stops, open_flight
from cpplan.models.drsfmv.field.kernels.gaps import earliest_start, latest_start
from cpplan.models.drsfmv.field.kernels.journal import begin_change, edit_flight
from cpplan.models.drsfmv.field.kernels.queue import enqueue_stale
from cpplan.models.drsfmv.field.kernels.state import NONE, Hole, State, leg_of
from cpplan.models.drsfmv.field.kernels.timing import charge_length, settle


@inner
def merge_with_next(state: State, index: int) -> None:
    """Fly on to the next flight's stops without landing, if the battery lasts."""
    flight = state.flights[index]
    if (
        flight.drone == NONE
        or flight.next == NONE
        or min(flight.stops, state.flights[flight.next].stops) == 0
    ):
        return
    drone, following = state.drones[flight.drone], state.flights[flight.next]
    last, first = state.stops[flight.last_stop], state.stops[following.first_stop]
    way = last.scan + leg_of(state, drone.cruise, last.place, first.place)
    airborne = max(last.since_takeoff + way + first.until_landing, first.first_landing - last.last_takeoff)
    if airborne > drone.usable or not begin_change(state):
        return
    flight, following = edit_flight(state, index), edit_flight(state, flight.next)
    move_stops(state, following, first.index, following.last_stop, flight, last.index)
    flight.destination, following.origin, following.destination = (
        following.destination,
        drone.home,
        drone.home,
    )
    close_if_empty(state, following.index)
    settle(state, True)


@inner
def split_at_hole(state: State, hole: Hole) -> None:
    """Land at the dock and charge where a string was removed, if there is time for that."""
    flight = state.flights[hole.flight]
    if flight.drone == NONE or hole.after == NONE or state.stops[hole.after].next == NONE:
        return
    drone, last = state.drones[flight.drone], state.stops[hole.after]
    first = state.stops[last.next]
    way_home = last.scan + leg_of(state, drone.cruise, last.place, drone.home)
    away = way_home + charge_length(drone, last.since_takeoff + way_home)
    away += leg_of(state, drone.cruise, drone.home, first.place)
    if earliest_start(state, last) + away > latest_start(state, first) or not begin_change(state):
        return
    flight = edit_flight(state, hole.flight)
    following = state.flights[open_flight(state, flight.index, drone.home, flight.destination)]
    flight.destination, end = drone.home, flight.last_stop
    join_stops(state, flight, last.index, NONE)
    enqueue_stale(state, flight.index)
    move_stops(state, flight, first.index, end, following, NONE)
    settle(state, True)
