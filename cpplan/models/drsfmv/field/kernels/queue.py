"""The flights whose times must be worked out again before the current change is complete."""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.state import Mark, State


@inner
def mark_of(state: State, flight: int) -> Mark:
    mark = state.marks[flight]
    if mark.change != state.progress[0].change:
        mark.change = state.progress[0].change
        mark.is_queued = mark.is_stale = False
        mark.measured = mark.delayed = 0
    return mark


@inner
def enqueue(state: State, flight: int) -> None:
    """Have the flight timed again. NONE, and the head of a drone or of a lane, are passed over."""
    if len(state.drones) <= flight < len(state.flights):
        mark, progress = mark_of(state, flight), state.progress[0]
        if not mark.is_queued:
            mark.is_queued = True
            slot = progress.queue_head + progress.queue_length
            state.queue[slot if slot < len(state.queue) else slot - len(state.queue)] = flight
            progress.queue_length += 1


@inner
def enqueue_stale(state: State, flight: int) -> None:
    """The flight's stops or their windows have changed, so its segments must be measured again too."""
    mark_of(state, flight).is_stale = True
    enqueue(state, flight)


@inner
def dequeue(state: State) -> int:
    progress = state.progress[0]
    flight = state.queue[progress.queue_head]
    progress.queue_head = progress.queue_head + 1 if progress.queue_head + 1 < len(state.queue) else 0
    progress.queue_length -= 1
    state.marks[flight].is_queued = False
    return flight
