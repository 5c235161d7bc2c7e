"""Labelling: at least as much as any route can earn, at given prices for its visits.

A label is a path from the dock, with its earnings and a memory of the items near its last node that it may not
visit again yet (ng-routes: Baldacci, Mingozzi and Roberti 2011). Time runs in steps, and waiting is free. Each
node keeps a front of the few best labels so far. When a front overflows, its last two labels merge into one
with the higher earnings and the shorter memory, as in a relaxed decision diagram. So no true route is lost.

A memory has `LANES` lanes of `PHASES` bits. Time is cut into as many phases, and a bit that is set bars the
lane's item during that phase. Lane 0 is the node's own item.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.engine.jit import inner, kernel

LANES, PHASES = 9, 7
_LANE = 2**PHASES - 1
_EVERY_LANE = sum(1 << (PHASES * lane) for lane in range(LANES))
_NOTHING = -1e300
#: Places in `Labels.cursor`: the next step of time, and the number of labels.
_TIME, _COUNT = range(2)


class Grid(NamedTuple):
    """A network in whole steps of time, rounded down. Times are those at which a visit ends."""

    steps: int
    step_ticks: int
    #: By node: its item, the span in which it can end, and the least steps between two visits to its item.
    item: NDArray[np.int64]
    first: NDArray[np.int64]
    last: NDArray[np.int64]
    cooldown: NDArray[np.int64]
    #: By node, in ticks: the way home, and the shortest route that visits it.
    back: NDArray[np.int64]
    trip: NDArray[np.int64]
    #: By node and rank: the nodes that may come before it, nearest first, and the steps from them, 1 or more.
    before: NDArray[np.int32]
    distance: NDArray[np.int32]
    #: By node and lane, the item that it remembers; and by node and item, the lane or -1.
    remembered: NDArray[np.int64]
    lane_of: NDArray[np.int8]


class Tariff(NamedTuple):
    """A route's yield is its earnings less its fee, for each unit that it uses. Both are linear in its length."""

    fee: float
    fee_per_tick: float
    use: float
    use_per_tick: float


class Labels(NamedTuple):
    cursor: NDArray[np.int64]
    #: By label. Those of one time and node are neighbours, best first.
    earned: NDArray[np.float64]
    memory: NDArray[np.int64]
    parent: NDArray[np.int32]
    node: NDArray[np.int32]
    #: By time * nodes + node: its first label, and the highest earnings there so far.
    begins: NDArray[np.int32]
    best: NDArray[np.float64]
    #: By time: the highest earnings anywhere so far.
    top: NDArray[np.float64]
    #: By node: the size of its front. By node and rank, best first: the front. For a label that is
    #: stored already, `_OLD` less its index stands in place of its parent.
    size: NDArray[np.int64]
    front_earned: NDArray[np.float64]
    front_memory: NDArray[np.int64]
    front_parent: NDArray[np.int64]
    #: By node, for the route of highest yield that ends there: that yield, its label and its length in ticks.
    yields: NDArray[np.float64]
    ending: NDArray[np.int64]
    length: NDArray[np.int64]


_DOCK, _OLD = -1, -2


def new_labels(grids: list[Grid], width: int) -> Labels:
    """Room to label any one of the grids, with `width` labels in a front."""
    nodes, cells = max(len(grid.item) for grid in grids), max(grid.steps * len(grid.item) for grid in grids)
    return Labels(
        cursor=np.zeros(2, np.int64),
        earned=np.zeros(cells * width),
        memory=np.zeros(cells * width, np.int64),
        parent=np.zeros(cells * width, np.int32),
        node=np.zeros(cells * width, np.int32),
        begins=np.zeros(cells + 1, np.int32),
        best=np.zeros(cells),
        top=np.zeros(max(grid.steps for grid in grids)),
        size=np.zeros(nodes, np.int64),
        front_earned=np.zeros((nodes, width)),
        front_memory=np.zeros((nodes, width), np.int64),
        front_parent=np.zeros((nodes, width), np.int64),
        yields=np.zeros(nodes),
        ending=np.zeros(nodes, np.int64),
        length=np.zeros(nodes, np.int64),
    )


def restart(labels: Labels) -> None:
    labels.cursor[:] = labels.size[:] = labels.yields[:] = 0


def is_done(grid: Grid, labels: Labels) -> bool:
    return bool(labels.cursor[_TIME] == grid.steps)


def route_to(labels: Labels, node: int) -> list[int]:
    """The nodes of the route of highest yield that ends at a node, from last to first."""
    route, label = [], labels.ending.item(node)
    while label != _DOCK:
        route.append(labels.node.item(label))
        label = labels.parent.item(label)
    return route


@kernel
def label_on(grid: Grid, price: NDArray[np.float64], tariff: Tariff, labels: Labels, effort: int) -> int:
    """Label for about so much effort, and return the effort spent. `price` is by node."""
    nodes, spent = len(grid.item), 0
    phase_steps = grid.steps // PHASES + 1
    while labels.cursor[_TIME] < grid.steps and spent < effort:
        time = labels.cursor[_TIME]
        labels.top[time] = labels.top[time - 1] if time else _NOTHING
        for node in range(nodes):
            cell = time * nodes + node
            if price[node] > 0 and grid.first[node] <= time <= grid.last[node]:
                spent += _arrive(grid, labels, node, time, price[node], phase_steps)
                _record(grid, tariff, labels, node, time)
            labels.begins[cell + 1] = labels.cursor[_COUNT]
            labels.best[cell] = labels.front_earned[node, 0] if labels.size[node] else _NOTHING
            labels.top[time] = max(labels.top[time], labels.best[cell])
        labels.cursor[_TIME] += 1
        spent += nodes
    return spent


@inner
def _arrive(grid: Grid, labels: Labels, node: int, time: int, price: float, phase_steps: int) -> int:
    """Extend to a node the labels that get there just now, or that have waited for this moment."""
    nodes, item, spent = len(grid.item), grid.item[node], 0
    live = (_LANE >> (time // phase_steps) << (time // phase_steps)) * _EVERY_LANE
    own = (1 << min((time + grid.cooldown[node]) // phase_steps, PHASES)) - 1
    has_waited = time == grid.first[node] or (time % phase_steps == 0 and grid.cooldown[node] < grid.steps)
    if time == grid.first[node]:
        _insert(labels, node, price, own, _DOCK, live)
    floor = _floor(labels, node, live) - price
    for rank in range(nodes):
        left, origin = time - grid.distance[node, rank], grid.before[node, rank]
        if left < 0 or labels.top[left] <= floor:
            break
        spent += 1
        while left >= 0 and labels.best[left * nodes + origin] > floor:
            cell = left * nodes + origin
            for label in range(labels.begins[cell], labels.begins[cell + 1]):
                if labels.earned[label] <= floor:
                    break
                spent += 6
                memory, lane = labels.memory[label] & live, int(grid.lane_of[origin, item])
                if lane < 0 or not memory >> (PHASES * lane) & _LANE:
                    memory = own | _carried(grid, origin, node, memory)
                    if _insert(labels, node, labels.earned[label] + price, memory, label, live):
                        floor = _floor(labels, node, live) - price
            left = left - 1 if has_waited else -1
    return spent


@inner
def _carried(grid: Grid, origin: int, node: int, memory: int) -> int:
    """What is left of a memory at the next node, in that node's lanes."""
    carried = 0
    for old in range(LANES):
        rest = memory >> (PHASES * old)
        if not rest:
            break
        new = int(grid.lane_of[node, grid.remembered[origin, old]])
        if new > 0:
            carried |= (rest & _LANE) << (PHASES * new)
    return carried


@inner
def _floor(labels: Labels, node: int, live: int) -> float:
    """The earnings up to which any new label is dominated: those of one that remembers no other item."""
    last = labels.size[node] - 1
    return _NOTHING if (labels.front_memory[node, last] & live) >> PHASES else labels.front_earned[node, last]


@inner
def _insert(labels: Labels, node: int, earned: float, memory: int, parent: int, live: int) -> bool:
    """Put a label into a node's front, unless one there earns as much and remembers no more."""
    earnings, memories, parents = labels.front_earned, labels.front_memory, labels.front_parent
    size, place = labels.size[node], 0
    while place < size and earnings[node, place] >= earned:
        if not memories[node, place] & live & ~memory:
            return False
        place += 1
    held_earned, held_memory, held_parent = earned, memory, parent
    for rank in range(place, size):
        if memory & live & ~memories[node, rank]:
            following = earnings[node, rank], memories[node, rank], parents[node, rank]
            earnings[node, place], memories[node, place], parents[node, place] = (
                held_earned,
                held_memory,
                held_parent,
            )
            held_earned, held_memory, held_parent = following
            place += 1
    if place < earnings.shape[1]:
        earnings[node, place], memories[node, place], parents[node, place] = (
            held_earned,
            held_memory,
            held_parent,
        )
        place += 1
    elif memories[node, place - 1] & live & ~held_memory:
        memories[node, place - 1] &= held_memory
        if parents[node, place - 1] <= _OLD:
            # With less to remember it can go further, so it is extended again.
            parents[node, place - 1] = labels.parent[_OLD - parents[node, place - 1]]
    labels.size[node] = place
    return True


@inner
def _record(grid: Grid, tariff: Tariff, labels: Labels, node: int, time: int) -> None:
    """Store the new labels of a node's front, and see what the best one yields if it flies home."""
    for rank in range(labels.size[node]):
        if labels.front_parent[node, rank] > _OLD:
            label = labels.cursor[_COUNT]
            labels.cursor[_COUNT] += 1
            labels.earned[label], labels.memory[label] = (
                labels.front_earned[node, rank],
                labels.front_memory[node, rank],
            )
            labels.parent[label], labels.node[label] = labels.front_parent[node, rank], node
            labels.front_parent[node, rank] = _OLD - label
            length = max(time * grid.step_ticks + grid.back[node], grid.trip[node])
            net = labels.earned[label] - tariff.fee - tariff.fee_per_tick * length
            gain = net / (tariff.use + tariff.use_per_tick * length)
            if gain > labels.yields[node]:
                labels.yields[node], labels.ending[node], labels.length[node] = gain, label, length
