"""Chargers and pilots. The order within a lane is fixed, and its times follow: a partial order schedule."""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.journal import edit_booking
from cpplan.models.drsfmv.field.kernels.queue import enqueue
from cpplan.models.drsfmv.field.kernels.state import NONE, State
from cpplan.models.drsfmv.problem import FOREVER

#: A gap that delays no other booking is much preferred to an earlier one that does.
_DELAY_WEIGHT = 1_000


@inner
def find_gap(state: State, first_lane: int, end_lane: int, first: int, last: int, length: int) -> int:
    """The booking after which one of this length can start between `first` and `last`, or NONE."""
    chosen, least = NONE, _DELAY_WEIGHT * FOREVER
    for lane in range(first_lane, end_lane):
        index = lane
        while index != NONE and max(first, state.bookings[index].end) <= last:
            booking = state.bookings[index]
            state.progress[0].work += 1
            cost = start = max(first, booking.end)
            if booking.next != NONE:
                following = state.bookings[booking.next]
                cost += _DELAY_WEIGHT * max(0, start + length - following.start)
                if start + length > following.last_start:
                    cost = least
            if cost < least:
                chosen, least = index, cost
            index = booking.next
    return chosen


@inner
def join_lane(
    state: State, index: int, first_lane: int, end_lane: int, first: int, last: int, length: int
) -> bool:
    after = find_gap(state, first_lane, end_lane, first, last, length)
    if after == NONE:
        return False
    booking, previous = edit_booking(state, index), edit_booking(state, after)
    booking.previous, booking.next, previous.next = after, previous.next, index
    booking.start = booking.end = booking.last_start = -FOREVER
    if booking.next != NONE:
        edit_booking(state, booking.next).previous = index
    return True


@inner
def leave_lane(state: State, index: int) -> None:
    if state.bookings[index].previous == NONE:
        return
    booking = edit_booking(state, index)
    edit_booking(state, booking.previous).next = booking.next
    enqueue(state, booking.previous // 2)
    if booking.next != NONE:
        edit_booking(state, booking.next).previous = booking.previous
        enqueue(state, booking.next // 2)
    booking.previous = booking.next = NONE


@inner
def free_from(state: State, index: int) -> int:
    """When the lane is free for this booking, if it is in one."""
    previous = state.bookings[index].previous
    return -FOREVER if previous == NONE else state.bookings[previous].end


@inner
def free_until(state: State, index: int) -> int:
    """By when this booking must end, if it is in a lane."""
    following = state.bookings[index].next
    return FOREVER if following == NONE else state.bookings[following].last_start


@inner
def set_times(state: State, index: int, start: int, end: int, last_start: int) -> None:
    """Have the flights next to it in the lane timed again, as far as this concerns them."""
    booking = state.bookings[index]
    if booking.previous == NONE:
        return
    if end != booking.end:
        enqueue(state, booking.next // 2)
    if last_start != booking.last_start:
        enqueue(state, booking.previous // 2)
    booking = edit_booking(state, index)
    booking.start, booking.end, booking.last_start = start, end, last_start
