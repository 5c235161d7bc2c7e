"""The best E + L for given routes, exactly.

Every rule is a difference of two departure times, so the earliest schedule is a longest path. A block must
leave at max(FROM_ZERO, FROM_OPENING - E): its longest path from time 0, and from any window's opening.
"""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.paper.kernels.state import (
    BLOCK,
    DUE,
    END,
    FROM_OPENING,
    FROM_ZERO,
    LEAVES,
    LENGTH,
    OPENS,
    START,
    Layout,
)
from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.problem import Ints

_MOST_SWEEPS = 60


@inner
def _follow(block: Ints, earlier: int, later: int, lag: int) -> bool:
    """Make one block leave at least `lag` after another."""
    moved = False
    if block[earlier, FROM_ZERO] + lag > block[later, FROM_ZERO]:
        block[later, FROM_ZERO], moved = block[earlier, FROM_ZERO] + lag, True
    if block[earlier, FROM_OPENING] + lag > block[later, FROM_OPENING]:
        block[later, FROM_OPENING], moved = block[earlier, FROM_OPENING] + lag, True
    return moved


@inner
def best_timing(problem: Problem, layout: Layout, cutoff: int) -> int:
    """E + L, with each block's departure in LEAVES; or `cutoff` if the routes cannot beat that."""
    block, visits, stride, blocks = layout.block, layout.visit, problem.slots + 1, 0
    for drone in range(problem.drones):
        if layout.fault[drone]:
            return cutoff
        blocks += layout.blocks[drone]
        for index in range(drone * stride, drone * stride + layout.blocks[drone]):
            block[index, FROM_ZERO], block[index, FROM_OPENING] = 0, max(block[index, OPENS], 0)
    for _ in range(min(blocks + 2, _MOST_SWEEPS)):
        moved, early, late, together = False, 0, 0, 0
        for visit in range(1, problem.depot):
            if problem.number[visit]:
                lag = visits[visit - 1, END] - visits[visit, START]
                before, after = visits[visit - 1, BLOCK], visits[visit, BLOCK]
                moved |= _follow(block, before, after, lag)
                moved |= _follow(block, after, before, -lag - problem.max_gap[visit])
        for drone in range(problem.drones):
            first = drone * stride
            if block[first, FROM_ZERO] > 0:
                return cutoff
            early = max(early, block[first, FROM_OPENING])
            for index in range(first, first + layout.blocks[drone]):
                if index > first:
                    moved |= _follow(block, index - 1, index, block[index - 1, LENGTH])
                late = max(late, block[index, FROM_ZERO] - block[index, DUE])
                together = max(together, block[index, FROM_OPENING] - block[index, DUE])
        objective = max(early + late, together)
        if objective >= cutoff:
            return cutoff
        if not moved:
            for drone in range(problem.drones):
                for index in range(drone * stride, drone * stride + layout.blocks[drone]):
                    block[index, LEAVES] = max(block[index, FROM_ZERO], block[index, FROM_OPENING] - early)
            return objective
    return cutoff
