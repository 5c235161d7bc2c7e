"""The window that a placed visit is held to.

While the objective is lowered, that is all of its hard window. While the tie-breaks are, it is only the part
with the least earliness, lateness and change that its position allows. So the tie-breaks are known without
timing the whole schedule, and no later insertion can spoil them.
"""

from typing import NamedTuple

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.field.kernels.state import NONE, State, Visit


class Promise(NamedTuple):
    #: The range of starts.
    first: int
    last: int
    #: The least earliness plus lateness that the position allows.
    deviation: int
    #: In a replanning: 1 for another time than before, and 2 for another drone.
    change: int


@inner
def deviation_at(asked: Visit, start: int, scan: int) -> int:
    return max(0, asked.opens - start) + max(0, start + scan - asked.due)


@inner
def promise(state: State, visit: int, drone: int, scan: int, first: int, last: int) -> Promise:
    """For a visit that could start at any time from `first` to `last`."""
    asked, start = state.visits[visit], max(first, min(state.visits[visit].opens, last))
    deviation = deviation_at(asked, start, scan)
    change = 0 if asked.old_drone == NONE else 1 if asked.old_drone == drone else 2
    hard_first, hard_last = asked.not_before, min(asked.last_start, asked.last_end - scan)
    if not state.params[0].breaks_ties:
        return Promise(hard_first, hard_last, deviation, change - (change == 1))
    if (
        change == 1
        and first <= asked.old_start <= last
        and deviation_at(asked, asked.old_start, scan) <= deviation
    ):
        return Promise(asked.old_start, asked.old_start, deviation, 0)
    first, last = min(asked.opens, start), max(asked.due - scan, start)
    return Promise(max(first, hard_first), min(last, hard_last), deviation, change)
