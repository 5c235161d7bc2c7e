"""Undoing changes to the schedule. A record is saved whole before its first edit in each change.

A *step* of the search is made of *changes*, such as one insertion. Either can be undone.
"""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.state import Booking, Flight, State, Stop

#: Indices into `State.totals`: the current ones, and those when the step and the change began.
NOW, STEP, CHANGE = 0, 1, 2


@inner
def begin_step(state: State) -> None:
    """What came before can no longer be undone."""
    totals = state.totals[NOW]
    totals.saved_stops = totals.saved_flights = totals.saved_bookings = 0
    totals.absence = 0.0
    state.totals[STEP] = totals


@inner
def begin_change(state: State) -> bool:
    """False if the journal might not hold the change, which must then not be made."""
    totals, progress = state.totals[NOW], state.progress[0]
    state.totals[CHANGE] = totals
    progress.change += 1
    progress.queue_length = 0
    return (
        totals.saved_stops + len(state.stops) <= len(state.old_stops)
        and totals.saved_flights + len(state.flights) <= len(state.old_flights)
        and totals.saved_bookings + len(state.bookings) <= len(state.old_bookings)
    )


@inner
def undo(state: State, since: int) -> None:
    """Go back to the beginning of the STEP or of the CHANGE."""
    now, then = state.totals[NOW], state.totals[since]
    for entry in range(now.saved_stops - 1, then.saved_stops - 1, -1):
        state.stops[state.old_stops[entry].index] = state.old_stops[entry]
    for entry in range(now.saved_flights - 1, then.saved_flights - 1, -1):
        state.flights[state.old_flights[entry].index] = state.old_flights[entry]
    for entry in range(now.saved_bookings - 1, then.saved_bookings - 1, -1):
        state.bookings[state.old_bookings[entry].index] = state.old_bookings[entry]
    state.totals[NOW] = then


@inner
def edit_stop(state: State, index: int) -> Stop:
    stop, totals = state.stops[index], state.totals[NOW]
    if stop.saved_in != state.progress[0].change:
        state.old_stops[totals.saved_stops] = stop
        totals.saved_stops += 1
        stop.saved_in = state.progress[0].change
    return stop


@inner
def edit_flight(state: State, index: int) -> Flight:
    flight, totals = state.flights[index], state.totals[NOW]
    if flight.saved_in != state.progress[0].change:
        state.old_flights[totals.saved_flights] = flight
        totals.saved_flights += 1
        flight.saved_in = state.progress[0].change
    return flight


@inner
def edit_booking(state: State, index: int) -> Booking:
    booking, totals = state.bookings[index], state.totals[NOW]
    if booking.saved_in != state.progress[0].change:
        state.old_bookings[totals.saved_bookings] = booking
        totals.saved_bookings += 1
        booking.saved_in = state.progress[0].change
    return booking
