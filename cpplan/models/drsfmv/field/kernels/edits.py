"""Linking and unlinking stops and flights. These queue what they affect, and `settle` completes the change."""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.gaps import could_bind
from cpplan.models.drsfmv.field.kernels.journal import NOW, edit_flight, edit_stop
from cpplan.models.drsfmv.field.kernels.lanes import leave_lane
from cpplan.models.drsfmv.field.kernels.queue import enqueue, enqueue_stale
from cpplan.models.drsfmv.field.kernels.state import CHARGER, NONE, PILOT, Flight, Option, State, Stop
from cpplan.models.drsfmv.problem import FOREVER


@inner
def join_flights(state: State, previous: int, following: int) -> None:
    edit_flight(state, previous).next = following
    if following != NONE:
        edit_flight(state, following).previous = previous


@inner
def join_stops(state: State, flight: Flight, previous: int, following: int) -> None:
    """NONE stands for the take-off, or for the landing."""
    if previous == NONE:
        flight.first_stop = following
    else:
        edit_stop(state, previous).next = following
    if following == NONE:
        flight.last_stop = previous
    else:
        edit_stop(state, following).previous = previous


@inner
def move_stops(state: State, source: Flight, visit: int, last: int, flight: Flight, after: int) -> None:
    """Make the stops from `visit` to `last` the end of the flight. The source must be mended by the caller."""
    join_stops(state, flight, after, visit)
    if visit != NONE:
        flight.last_stop = last
    enqueue_stale(state, flight.index)
    while visit != NONE:
        edit_stop(state, visit).flight = flight.index
        source.stops -= 1
        flight.stops += 1
        visit = state.stops[visit].next


@inner
def open_flight(state: State, after: int, origin: int, destination: int) -> int:
    totals = state.totals[NOW]
    index = totals.first_free_flight
    flight = edit_flight(state, index)
    totals.first_free_flight, totals.flights_used = flight.next, max(totals.flights_used, index + 1)
    flight.drone, flight.origin, flight.destination = state.flights[after].drone, origin, destination
    flight.first_stop = flight.last_stop = NONE
    flight.stops = flight.flown = flight.turnaround = flight.drawn_before = flight.drawn_after = 0
    flight.takeoff = flight.landing = flight.ready = -FOREVER
    flight.deadline = flight.needs_drone_by = 2 * FOREVER
    flight.last_landing = state.params[0].last_landing
    join_flights(state, index, state.flights[after].next)
    join_flights(state, after, index)
    return index


@inner
def close_if_empty(state: State, index: int) -> None:
    """A stay at an idle point goes with the flight. A drone that begins away from its dock keeps a way home."""
    flight = edit_flight(state, index)
    home, totals = state.drones[flight.drone].home, state.totals[NOW]
    if flight.stops > 0:
        return
    if flight.origin != home and flight.previous != flight.drone:
        edit_flight(state, flight.previous).destination = flight.destination
        enqueue_stale(state, flight.previous)
    elif flight.destination != home:
        edit_flight(state, flight.next).origin = flight.origin
        enqueue_stale(state, flight.next)
    elif flight.origin != home:
        return
    totals.airborne -= flight.landing - flight.takeoff
    totals.flown -= flight.flown
    totals.turnaround -= flight.turnaround
    join_flights(state, flight.previous, flight.next)
    enqueue(state, flight.next)
    enqueue(state, flight.previous)
    if len(state.bookings):
        leave_lane(state, 2 * index + CHARGER)
        leave_lane(state, 2 * index + PILOT)
    flight.drone, flight.next, totals.first_free_flight = NONE, totals.first_free_flight, index


@inner
def placed_around(state: State, visit: int) -> tuple[int, int]:
    """The nearest placed visits of the same target, before and after an unplaced one."""
    target, earlier, later = state.targets[state.visits[visit].target], visit - 1, visit + 1
    while earlier >= target.first_visit and state.stops[earlier].flight == NONE:
        earlier -= 1
    if earlier >= target.first_visit:
        return earlier, state.stops[earlier].later
    while later < target.end_visit and state.stops[later].flight == NONE:
        later += 1
    return NONE, later if later < target.end_visit else NONE


@inner
def is_needed(state: State, visit: int) -> bool:
    """Whether the visit's target has fewer visits placed than it must have."""
    target = state.targets[state.visits[visit].target]
    return state.stops[target.first_visit].placed < target.min_visits


@inner
def price_holder(state: State, visit: int) -> int:
    """Under coverage any visit can make up for `min_visits`, so they share the price of the target's first."""
    return state.targets[state.visits[visit].target].first_visit if state.params[0].is_coverage else visit


@inner
def absence_cost(state: State, visit: int) -> float:
    """What it costs that this visit is unplaced."""
    price = state.visits[price_holder(state, visit)].price if is_needed(state, visit) else 0.0
    return state.visits[visit].value + price


@inner
def _count_absence(state: State, visit: int, sign: int) -> None:
    totals = state.totals[NOW]
    totals.shortfall += sign * is_needed(state, visit)
    totals.skipped += sign * state.visits[visit].priority
    totals.absence += sign * absence_cost(state, visit)


@inner
def pay(state: State, stop: Stop, deviation: int, change: int) -> None:
    totals = state.totals[NOW]
    totals.deviation += deviation - stop.deviation
    totals.changes += change - stop.change
    stop.deviation, stop.change = deviation, change


@inner
def link_stop(state: State, visit: int, index: int, after: int, option: Option) -> None:
    flight, stop = edit_flight(state, index), edit_stop(state, visit)
    _count_absence(state, visit, -1)
    edit_stop(state, state.targets[state.visits[visit].target].first_visit).placed += 1
    stop.earlier, stop.later = placed_around(state, visit)
    if stop.earlier != NONE:
        edit_stop(state, stop.earlier).later = visit
    if stop.later != NONE:
        edit_stop(state, stop.later).earlier = visit
    stop.flight, stop.place, stop.scan = index, option.place, option.scan
    stop.first_promised, stop.last_promised = option.first_promised, option.last_promised
    stop.since_takeoff = stop.until_landing = 0
    stop.opens, stop.closes = option.first_promised, option.last_promised
    pay(state, stop, option.deviation, option.change)
    join_stops(state, flight, visit, flight.first_stop if after == NONE else state.stops[after].next)
    join_stops(state, flight, after, visit)
    flight.stops += 1
    enqueue_stale(state, index)


@inner
def unlink_stop(state: State, visit: int) -> None:
    """Call `close_if_empty` on its flight afterwards."""
    stop = edit_stop(state, visit)
    flight = edit_flight(state, stop.flight)
    enqueue_stale(state, stop.flight)
    join_stops(state, flight, stop.previous, stop.next)
    flight.stops -= 1
    stop.flight = NONE
    pay(state, stop, 0, 2 * (state.visits[visit].old_drone != NONE))
    edit_stop(state, state.targets[state.visits[visit].target].first_visit).placed -= 1
    _count_absence(state, visit, 1)
    if stop.earlier != NONE:
        edit_stop(state, stop.earlier).later = stop.later
    if stop.later != NONE:
        edit_stop(state, stop.later).earlier = stop.earlier
    closes_up = (
        stop.earlier != NONE
        and stop.later != NONE
        and could_bind(state, state.stops[stop.earlier], state.stops[stop.later])
    )
    for side in range(2):
        index = stop.later if side else stop.earlier
        if index != NONE and (closes_up or state.stops[index].is_linked):
            enqueue_stale(state, state.stops[index].flight)
