"""The gaps between a target's visits, which tie together the times of different flights."""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.journal import edit_flight, edit_stop
from cpplan.models.drsfmv.field.kernels.queue import enqueue_stale, mark_of
from cpplan.models.drsfmv.field.kernels.state import NONE, Flight, State, Stop
from cpplan.models.drsfmv.problem import FOREVER

#: How often one change measures a flight only to keep its slack up to date. Stale slack costs no validity.
_MOST_OPTIONAL = 2


@inner
def start_of(state: State, stop: Stop) -> int:
    return max(state.flights[stop.flight].takeoff + stop.since_takeoff, stop.opens)


@inner
def earliest_start(state: State, stop: Stop) -> int:
    return max(state.flights[stop.flight].ready + stop.since_takeoff, stop.opens)


@inner
def latest_start(state: State, stop: Stop) -> int:
    return min(state.flights[stop.flight].deadline - stop.until_landing, stop.closes)


@inner
def pause_between(state: State, earlier: int, later: int) -> tuple[int, int]:
    """The least and the most time from the end of one visit to the start of a later one of its target.

    The visits between them are unplaced. If those must be made, this leaves room for them.
    """
    target, between = state.targets[state.visits[earlier].target], later - earlier - 1
    if between == 0:
        return target.min_gap, target.max_gap
    if state.params[0].is_coverage:
        return target.min_gap, FOREVER
    most = min(target.max_gap + between * (target.longest + target.max_gap), FOREVER)
    return target.min_gap + between * (target.shortest + target.min_gap), most


@inner
def keeps_order_anyway(state: State, other: Stop, drone: int) -> bool:
    """Whether the target asks only for an order, which a drone that makes both visits keeps by itself."""
    target = state.targets[state.visits[other.index].target]
    return target.min_gap == 0 and target.max_gap >= FOREVER and state.flights[other.flight].drone == drone


@inner
def starts_allowed(
    state: State, visit: int, earlier: int, later: int, scan: int, drone: int, flight: int
) -> tuple[int, int]:
    """The starts that the target's neighbouring visits leave to this one, if it is made by this drone.

    The first is set by their times as they are, and the last by how late they could be. A neighbour in
    `flight` is left out, since it moves together with the visit.
    """
    first, last = -FOREVER, FOREVER
    if earlier != NONE:
        other = state.stops[earlier]
        if other.flight != flight and not keeps_order_anyway(state, other, drone):
            least, most = pause_between(state, earlier, visit)
            first = start_of(state, other) + other.scan + least
            last = min(last, latest_start(state, other) + other.scan + most)
    if later != NONE:
        other = state.stops[later]
        if other.flight != flight and not keeps_order_anyway(state, other, drone):
            least, most = pause_between(state, visit, later)
            first = max(first, start_of(state, other) - most - scan)
            last = min(last, latest_start(state, other) - least - scan)
    return first, last


@inner
def window_of(state: State, stop: Stop) -> tuple[int, int]:
    """The starts that a placed visit was promised, narrowed by its gaps to other flights."""
    drone = state.flights[stop.flight].drone
    first, last = starts_allowed(state, stop.index, stop.earlier, stop.later, stop.scan, drone, stop.flight)
    return max(first, stop.first_promised), min(last, stop.last_promised)


@inner
def could_bind(state: State, earlier: Stop, later: Stop) -> bool:
    """Whether the gap between two placed visits could break while each keeps its promised window."""
    if keeps_order_anyway(state, earlier, state.flights[later.flight].drone):
        return False
    least, most = pause_between(state, earlier.index, later.index)
    return (
        earlier.last_promised + earlier.scan + least > later.first_promised
        or earlier.first_promised + earlier.scan + most < later.last_promised
    )


@inner
def link(state: State, stop: Stop) -> bool:
    """Whether the stop has a gap to another flight that could bind. The other side is marked too."""
    is_linked = False
    for side in range(2):
        index = stop.later if side else stop.earlier
        if index == NONE or state.stops[index].flight == stop.flight:
            continue
        other = state.stops[index]
        if could_bind(state, stop if side else other, other if side else stop):
            is_linked = True
            if not (other.is_linked and state.flights[other.flight].is_linked):
                edit_stop(state, index).is_linked = True
                edit_flight(state, other.flight).is_linked = True
    return is_linked


@inner
def review(state: State, stop: Stop) -> None:
    """Have the stop's flight measured again if its gaps now hold it back more than before, or less."""
    first, last = window_of(state, stop)
    start, latest = start_of(state, stop), latest_start(state, stop)
    is_stale = first < stop.first_start >= start
    drone = state.drones[state.flights[stop.flight].drone]
    if min(last, latest) - start < drone.usable + drone.recharge:  # No one insertion uses up more slack.
        is_stale |= last < latest or last > stop.last_start <= latest
    if first > start or (is_stale and mark_of(state, stop.flight).measured < _MOST_OPTIONAL):
        enqueue_stale(state, stop.flight)


@inner
def review_links(state: State, flight: Flight) -> None:
    """After the flight has moved: review its linked stops, and their neighbours in other flights."""
    visit = flight.first_stop
    while visit != NONE:
        stop = state.stops[visit]
        if stop.is_linked:
            state.progress[0].work += 6
            for side in range(3):
                index = visit if side == 0 else stop.earlier if side == 1 else stop.later
                if index != NONE and state.stops[index].is_linked:
                    review(state, state.stops[index])
        visit = stop.next
