"""How far routes are from a goal: a total E + L, split into E and L.

E + L itself is flat almost everywhere, so the search minimises the sum of all violations of the goal.
That has a cheap part, each route alone, and a dear part, the clashes between routes over gaps.
"""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.paper.kernels.state import (
    BATTERY_WEIGHT,
    BLOCK,
    DRONE,
    DUE,
    EARLIEST,
    EARLINESS,
    END,
    LATEST,
    LEAVES,
    LENGTH,
    NEVER,
    OPENS,
    POSITION,
    START,
    TARGET,
    Layout,
    Routes,
    Search,
)
from cpplan.models.drsfmv.paper.problem import Problem

#: The fault, in ticks, of a repeated place or an empty slot.
_BROKEN = 6_000
_SWEEPS = 5


@inner
def set_windows(problem: Problem, search: Search) -> None:
    """Widen each window by the goal, then narrow it by what the target's other visits imply."""
    window, early = search.window, search.goal[EARLINESS]
    for node in range(len(window)):
        window[node, 0] = problem.opens[node] - early + problem.duration[node]
        window[node, 1] = problem.due[node] + search.goal[TARGET] - early
    for visit in range(1, problem.depot):
        if problem.number[visit]:
            scan = problem.duration[visit]
            window[visit, 0] = max(window[visit, 0], window[visit - 1, 0] + scan)
            window[visit, 1] = min(window[visit, 1], window[visit - 1, 1] + problem.max_gap[visit] + scan)
    for visit in range(problem.depot - 1, 0, -1):
        if problem.number[visit]:
            scan = problem.duration[visit]
            window[visit - 1, 0] = max(window[visit - 1, 0], window[visit, 0] - problem.max_gap[visit] - scan)
            window[visit - 1, 1] = min(window[visit - 1, 1], window[visit, 1] - scan)


@inner
def route_cost(problem: Problem, search: Search, routes: Routes, row: int, drone: int) -> int:
    """The cost of one route alone. With a drone of 0 or more, also lay it out as that drone's blocks."""
    window, layout, count = search.window, search.layout, routes.length[row]
    block = first_block = drone * (problem.slots + 1)
    here, battery = problem.place[problem.depot], problem.endurance
    missed = fault = arrival = offset = earliest = latest = 0
    opens, due, rigid = NEVER, problem.horizon - NEVER, True
    for position in range(count + 1):
        node = routes.nodes[row, position] if position < count else -1
        if node >= 0:
            place = problem.place[node]
            flown = problem.leg[here, place] + problem.duration[node]
            offset += flown
            if node == problem.depot:
                battery = problem.endurance
            elif node < problem.depot or position > 0:
                battery -= flown
            if battery < 0:
                fault, battery = fault - battery, 0
            if place == here and position > 0 and node <= problem.depot:
                fault += _BROKEN
            here = place
        if 0 <= node <= problem.depot:
            start = offset - problem.duration[node] if position else 0
            if rigid:
                missed += max(0, window[node, 0] - offset, offset - window[node, 1])
                if position == 0:
                    missed += max(0, problem.opens[node] - search.goal[EARLINESS])
            else:
                earliest = max(earliest, window[node, 0] - offset)
                latest = min(latest, window[node, 1] - offset)
            if drone >= 0:
                opens, due = max(opens, problem.opens[node] - start), min(due, problem.due[node] - offset)
                if node < problem.depot:
                    layout.visit[node, DRONE], layout.visit[node, POSITION] = drone, position
                    layout.visit[node, BLOCK] = block
                    layout.visit[node, START], layout.visit[node, END] = start, offset
            continue
        if earliest > latest:
            missed += earliest - latest
            earliest = latest = max(arrival, latest)
        if drone >= 0:
            layout.block[block, LENGTH], layout.block[block, OPENS] = offset, opens
            layout.block[block, DUE] = due
            layout.block[block, EARLIEST], layout.block[block, LATEST] = earliest, latest
        if node >= 0:
            earliest = arrival = earliest + offset
            block, offset, latest = block + 1, 0, window[node, 1]
            opens, due, rigid = NEVER, problem.horizon, False
    if rigid:
        fault += _BROKEN * (problem.slots - count)
    if drone >= 0:
        layout.blocks[drone], layout.fault[drone] = block + 1 - first_block, fault
        for earlier in range(block - 1, first_block, -1):
            room = layout.block[earlier + 1, LATEST] - layout.block[earlier, LENGTH]
            layout.block[earlier, LATEST] = min(layout.block[earlier, LATEST], room)
    return missed + fault * search.goal[BATTERY_WEIGHT]


@inner
def lay_out(problem: Problem, search: Search, drone: int) -> None:
    search.cost[drone] = route_cost(problem, search, search.routes, drone, drone)


@inner
def _delay(problem: Problem, layout: Layout, visit: int, by: int) -> bool:
    """Let the visit's block leave later, as far as it can, and the drone's later blocks with it."""
    block, drone = layout.visit[visit, BLOCK], layout.visit[visit, DRONE]
    leaves = min(layout.block[block, LEAVES] + by, layout.block[block, LATEST])
    end, moved = drone * (problem.slots + 1) + layout.blocks[drone], False
    while block < end and leaves > layout.block[block, LEAVES]:
        layout.block[block, LEAVES] = leaves
        leaves += layout.block[block, LENGTH]
        block, moved = block + 1, True
    return moved


@inner
def start_of(layout: Layout, visit: int) -> int:
    return layout.block[layout.visit[visit, BLOCK], LEAVES] + layout.visit[visit, START]


@inner
def clash_cost(problem: Problem, layout: Layout) -> int:
    """Delay blocks within their own limits to mend orders and gaps, and add up what stays broken."""
    for drone in range(problem.drones):
        first = drone * (problem.slots + 1)
        for block in range(first, first + layout.blocks[drone]):
            layout.block[block, LEAVES] = layout.block[block, EARLIEST]
    broken = 0
    for _ in range(_SWEEPS):
        broken, moved = 0, False
        for visit in range(1, problem.depot):
            if problem.number[visit]:
                before = layout.visit[visit - 1, BLOCK]
                gap = start_of(layout, visit) - layout.block[before, LEAVES] - layout.visit[visit - 1, END]
                excess = max(-gap, gap - problem.max_gap[visit])
                if excess > 0:
                    broken += excess
                    if before != layout.visit[visit, BLOCK]:
                        moved |= _delay(problem, layout, visit if gap < 0 else visit - 1, excess)
        if not moved:
            break
    return broken
