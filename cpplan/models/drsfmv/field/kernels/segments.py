"""Each stop's summary of the flight before it and after it.

With these, an insertion is tested in constant time (Savelsbergh 1992; Vidal et al. 2013). They do not depend
on when the flight takes off, so moving a flight as a whole changes none of them.
"""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.gaps import link, pause_between, window_of
from cpplan.models.drsfmv.field.kernels.journal import NOW, edit_stop
from cpplan.models.drsfmv.field.kernels.state import NONE, Flight, State, leg_of
from cpplan.models.drsfmv.problem import FOREVER

_FITS, _AGAIN, _BROKEN = range(3)
#: How often the hovering within one flight is moved forward to keep a max gap.
_MOST_ROUNDS = 8


@inner
def measure(state: State, flight: Flight) -> bool:
    """Work out the segments of a flight that is open for editing. False if its windows cannot be kept."""
    _set_windows(state, flight)
    state.progress[0].work += 3 * flight.stops
    for _ in range(_MOST_ROUNDS):
        outcome = _sweep_forward(state, flight)
        if outcome != _AGAIN:
            _sweep_backward(state, flight)
            return outcome == _FITS
    return False


@inner
def _set_windows(state: State, flight: Flight) -> None:
    flight.is_linked, visit = False, flight.first_stop
    while visit != NONE:
        stop = edit_stop(state, visit)
        stop.is_linked = (stop.earlier != NONE or stop.later != NONE) and link(state, stop)
        if stop.is_linked:
            flight.is_linked = True
            stop.first_start, stop.last_start = window_of(state, stop)
        else:
            stop.first_start, stop.last_start = stop.first_promised, stop.last_promised
        visit = stop.next


@inner
def _sweep_forward(state: State, flight: Flight) -> int:
    """Between two visits of one target, a min gap lengthens the way, and a max gap delays the first."""
    cruise, place, visit = state.drones[flight.drone].cruise, flight.origin, flight.first_stop
    flown, free, last_takeoff, outcome = 0, -FOREVER, FOREVER, _FITS
    while visit != NONE:
        stop = state.stops[visit]
        way = leg_of(state, cruise, place, stop.place)
        if stop.earlier != NONE and state.stops[stop.earlier].flight == flight.index:
            other = state.stops[stop.earlier]
            least, most = pause_between(state, stop.earlier, visit)
            since = flown - other.since_takeoff - other.scan
            way = max(way, least - since)
            if since + way > most:
                return _BROKEN
            needed = max(free + way, stop.first_start) - most - other.scan
            if needed > other.opens:
                other.first_start, outcome = needed, _AGAIN
        stop.since_takeoff, stop.opens = flown + way, max(free + way, stop.first_start)
        if stop.opens > stop.last_start:
            return _BROKEN
        stop.last_takeoff = last_takeoff = min(last_takeoff, stop.last_start - stop.since_takeoff)
        flown, free = stop.since_takeoff + stop.scan, stop.opens + stop.scan
        place, visit = stop.place, stop.next
    way = leg_of(state, cruise, place, flight.destination)
    state.totals[NOW].flown += flown + way - flight.flown
    flight.flown, flight.first_landing, flight.last_takeoff = flown + way, free + way, last_takeoff
    return outcome


@inner
def _sweep_backward(state: State, flight: Flight) -> None:
    visit, first_landing, last_landing = flight.last_stop, -FOREVER, 2 * FOREVER
    while visit != NONE:
        stop = state.stops[visit]
        stop.until_landing = flight.flown - stop.since_takeoff
        last_landing = min(last_landing, stop.last_start + stop.until_landing)
        stop.closes = last_landing - stop.until_landing
        stop.first_landing = first_landing = max(first_landing, stop.first_start + stop.until_landing)
        visit = stop.previous
