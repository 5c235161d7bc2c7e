"""Bounds on what a walk to the anchor can earn, by the ng-route relaxation (Baldacci, Mingozzi and Roberti, 2011).

A walk may do a task again once it has forgotten it, and each leg is rounded down to a grid. So every true walk is
matched by a label that is no longer and earns no less.
"""

import math

from cpplan.engine.jit import inner, kernel
from cpplan.models.vehicle_drone.kernels.network import Ints, Network
from cpplan.models.vehicle_drone.kernels.pricing import (
    FREE,
    GRID,
    NO_PRIZE,
    SLACK,
    Label,
    Prices,
    Surroundings,
    Workspace,
    grid_step_km,
    set_prizes,
)


@inner
def _clear_labels(network: Network, space: Workspace, anchor: int, others: Ints) -> None:
    km, entry, reach = network.km, network.entry, grid_step_km(network) * (GRID + 1)
    space.charged[0], space.all_prizes[0] = math.inf, 0.0
    for visit in range(len(entry)):
        space.reached[visit], nearest = 0, math.inf
        if space.prize[visit >> 1] > NO_PRIZE and km[anchor, entry[visit]] <= reach:
            for other in others:
                nearest = min(nearest, km[entry[visit ^ 1], other])
            for memory in range(space.best_prize.shape[1]):
                space.best_prize[visit, memory] = 0.0
        space.km_to_meet[visit] = nearest
        if visit & 1 and min(nearest, space.km_to_meet[visit - 1]) < math.inf:
            space.all_prizes[0] += space.prize[visit >> 1]
    for length in range(GRID + 1):
        space.first_label[length] = -1


@inner
def _settle(around: Surroundings, space: Workspace, label: Label) -> int:
    """Let the label dominate longer ones. Lists the tasks that it remembers, and gives their number."""
    visit, memory, best_prize = label.visit, label.memory, space.best_prize
    while memory < best_prize.shape[1]:
        best_prize[visit, memory] = max(best_prize[visit, memory], label.prize)
        memory = (memory + 1) | label.memory
    row = space.completion[visit]
    if not space.reached[visit]:
        space.reached[visit] = 1
        for length in range(GRID + 1):
            row[length, FREE] = -math.inf
    row[label.length, FREE] = max(row[label.length, FREE], label.prize)
    space.recalled[0], recalled = visit >> 1, 1
    for bit in range(around.remembered.shape[1]):
        if label.memory >> bit & 1:
            space.recalled[recalled] = around.remembered[visit >> 1, bit]
            recalled += 1
    return recalled


@kernel
def label_walks(
    network: Network,
    around: Surroundings,
    prices: Prices,
    space: Workspace,
    anchor: int,
    others: Ints,
    count: int,
    effort: int,
) -> tuple[bool, int, int]:
    """Label the ng-routes from the anchor that can go on to one of the other meetings, shortest first.

    Starts afresh if the count of labels is 0. Gives whether it is done, that count, and the effort spent.
    It stops early when the effort or the room for labels runs out. With one other meeting the prizes are exact.
    With more they are those of a sortie from the anchor back to it, which are no lower.
    """
    km, entry, grid_km, labels = network.km, network.entry, grid_step_km(network), space.labels
    length = spent = 0
    while spent < effort and count + len(entry) <= len(labels):
        node, prize, recalled = anchor, 0.0, 0
        if count == 0:
            set_prizes(prices, space, anchor, others[0] if len(others) == 1 else anchor)
            _clear_labels(network, space, anchor, others)
            count = 1
        else:
            while space.first_label[length] < 0:
                length += 1
                if length > GRID:
                    return True, count, spent
            label = labels[space.first_label[length]]
            space.first_label[length] = label.following
            spent += 4
            if label.prize <= space.best_prize[label.visit, label.memory]:
                continue
            node, prize, recalled = entry[label.visit ^ 1], label.prize, _settle(around, space, label)
        left = (GRID - length + SLACK) * grid_km
        for visit in around.visits[node]:
            spent += 1
            leg = km[node, entry[visit]]
            if leg > left:
                break
            leg += network.task_km[visit >> 1]
            if leg + space.km_to_meet[visit] > left:
                continue
            memory = 0
            for place in range(recalled):
                memory |= around.memory_bit[visit >> 1, space.recalled[place]]
            gained = min(prize + space.prize[visit >> 1], space.all_prizes[0])
            if memory < 0 or gained <= space.best_prize[visit, memory]:
                continue
            goal = min(length + int(leg / grid_km + 1e-9), GRID)
            index = space.latest_label[visit, goal]
            rival = labels[index]
            if 0 < index < count and rival.visit == visit and rival.length == goal:
                if rival.prize >= gained and rival.memory & ~memory == 0:
                    continue
                if goal > length and gained >= rival.prize and memory & ~rival.memory == 0:
                    rival.memory, rival.prize = memory, gained
                    continue
            label = labels[count]
            label.visit, label.length, label.memory, label.prize = visit, goal, memory, gained
            label.following = space.first_label[goal]
            space.first_label[goal] = space.latest_label[visit, goal] = count
            count += 1
    return False, count, spent
