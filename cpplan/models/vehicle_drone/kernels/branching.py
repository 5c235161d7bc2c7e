"""Depth-first branch and bound over the two walks of a sortie, with exact lengths and no task done twice.

A sortie moves for the longer of the car's and the drone's minutes, so for at least any weighted mean of the two.
Such a mean is a cost per km for each, which lets the two walks be bounded apart. Three means are used.
"""

import math

from cpplan.engine.jit import inner, kernel
from cpplan.models.vehicle_drone.kernels.network import Ints, Network
from cpplan.models.vehicle_drone.kernels.pricing import (
    DRIVEN,
    FLOWN,
    FREE,
    GRID,
    NO_PRIZE,
    SHARED,
    SLACK,
    TOLERANCE,
    Prices,
    Surroundings,
    Workspace,
    grid_step_km,
    set_prizes,
)


@inner
def _shared_pace(network: Network) -> float:
    """A sortie lasts at least this long for each km that car and drone make together."""
    return 1 / (1 / network.car_pace + 1 / network.drone_pace)


@inner
def _charge(network: Network, space: Workspace, ratio: float) -> None:
    """Fill the completion bounds. They also hold for any higher ratio."""
    space.charged[0], step, shared_pace = ratio, ratio * grid_step_km(network), _shared_pace(network)
    for visit in range(len(space.reached)):
        if space.reached[visit]:
            row = space.completion[visit]
            free = shared = driven = flown = -math.inf
            for length in range(GRID + 1):
                if row[length, FREE] > free:
                    free = row[length, FREE]
                    shared = max(shared, free - length * step * shared_pace)
                    driven = max(driven, free - length * step * network.car_pace)
                    flown = max(flown, free - length * step * network.drone_pace)
                row[length, FREE], row[length, SHARED] = free, shared
                row[length, DRIVEN], row[length, FLOWN] = driven, flown


@inner
def _best_flight(
    network: Network, around: Surroundings, space: Workspace, anchor: int, other: int, ratio: float
) -> tuple[float, float, float]:
    """The most that the drone's walk can earn, less its km at no cost, the shared pace and its own pace."""
    shared_cost, own_cost = ratio * _shared_pace(network), ratio * network.drone_pace
    direct, reach = network.km[other, anchor], network.endurance / network.drone_pace
    free, shared, flown, grid_km = 0.0, -shared_cost * direct, -own_cost * direct, grid_step_km(network)
    for visit in around.visits[other]:
        leg = network.km[other, network.entry[visit]]
        if leg > reach:
            break
        if space.prize[visit >> 1] > NO_PRIZE and space.reached[around.reverse[visit]]:
            rest = space.completion[around.reverse[visit], int((reach - leg) / grid_km + SLACK)]
            free = max(free, rest[FREE])
            shared = max(shared, rest[SHARED] - shared_cost * leg)
            flown = max(flown, rest[FLOWN] - own_cost * leg)
    return free, shared, flown


@inner
def _search_pair(
    network: Network, around: Surroundings, space: Workspace, anchor: int, row: int, ratio: float, effort: int
) -> tuple[float, int]:
    """Search from the root on the stack. Gives the highest ratio met, and the effort that is left."""
    km, entry, prize, stack = network.km, network.entry, space.prize, space.stack
    car_pace, drone_pace, shared_pace = network.car_pace, network.drone_pace, _shared_pace(network)
    other, per_km, depth = stack[0].node, 1 / grid_step_km(network), 0
    flight_free, flight_shared, flight_flown = _best_flight(network, around, space, anchor, other, ratio)
    while depth >= 0 and effort > 0:
        step = stack[depth]
        drives, home = step.car_km < 0, step.km + km[step.node, anchor]
        reach = network.endurance / (car_pace if drives else drone_pace)
        surplus = step.worth - ratio * network.handling
        # Three bounds on the sortie's surplus, each but for the rest of this walk. They charge for the km of
        # both at the shared pace, for this walk alone, and for the other walk alone.
        if drives:
            both, this, that = surplus + flight_shared, surplus + flight_free, surplus + flight_flown
        else:
            both, this = surplus - ratio * shared_pace * step.car_km, surplus
            that = surplus - ratio * car_pace * step.car_km
        shared_cost, own_cost = ratio * shared_pace, ratio * (car_pace if drives else drone_pace)
        if step.tried < 0:
            step.tried = 0
            if drives and home <= reach and min(both - shared_cost * home, this - own_cost * home, that) > 0:
                depth += 1
                child = stack[depth]
                child.node, child.task, child.km, child.worth = other, -1, 0.0, step.worth
                child.car_km, child.tried = home, -1
                continue
            minutes = network.handling + max(car_pace * step.car_km, drone_pace * home)
            if not drives and home <= reach and minutes > 0 and step.worth > ratio * minutes + TOLERANCE:
                ratio, tasks = step.worth / minutes, 0
                for level in range(depth + 1):
                    if stack[level].task >= 0:
                        space.found_tasks[row, tasks] = stack[level].task
                        tasks += 1
                space.found[row].minutes, space.found[row].tasks = minutes, tasks
        visits, chosen, own = around.visits[step.node], -1, DRIVEN if drives else FLOWN
        place, entered = step.tried, 0.0
        while chosen < 0 and place < len(visits):
            visit = visits[place]
            place += 1
            entered = step.km + km[step.node, entry[visit]]
            if entered > reach:
                break
            if prize[visit >> 1] > NO_PRIZE and space.reached[around.reverse[visit]]:
                rest = space.completion[around.reverse[visit], int((reach - entered) * per_km + SLACK)]
                if (
                    both + rest[SHARED] > shared_cost * entered
                    and this + rest[own] > own_cost * entered
                    and that + rest[FREE] > 0
                ):
                    chosen = visit
        effort -= 4 + place - step.tried
        step.tried = place
        if chosen >= 0:
            depth += 1
            child, task = stack[depth], chosen >> 1
            child.node, child.task, child.km = entry[chosen ^ 1], task, entered + network.task_km[task]
            child.worth, child.car_km, child.tried = step.worth + prize[task], step.car_km, -1
            space.saved_prize[task], prize[task] = prize[task], 0.0
        else:
            if step.task >= 0:
                prize[step.task] = space.saved_prize[step.task]
            depth -= 1
    return ratio, max(effort, 1) if depth < 0 else 0


@kernel
def search_sorties(
    network: Network,
    around: Surroundings,
    prices: Prices,
    space: Workspace,
    anchor: int,
    others: Ints,
    ratio: float,
    effort_each: int,
    effort: int,
) -> tuple[float, int, int]:
    """Search the sorties to each other meeting in turn, for ever higher ratios of worth to minutes.

    Gives the highest ratio, the number of meetings searched before the effort ran out, and the effort spent.
    A meeting that takes more than `effort_each` is left unfinished. No sortie to any of the rest has a higher ratio.
    """
    spent = 0
    for row in range(len(others)):
        if spent >= effort:
            return ratio, row, spent
        if not space.charged[0] <= ratio <= 1.02 * space.charged[0]:
            _charge(network, space, ratio)
        root = space.stack[0]
        root.node, root.task, root.km, root.car_km, root.tried = others[row], -1, 0.0, -1.0, -1
        root.worth = set_prizes(prices, space, anchor, others[row])
        space.found[row].tasks = -1
        ratio, left = _search_pair(network, around, space, anchor, row, ratio, effort_each)
        space.found[row].unfinished = left == 0
        spent += effort_each - left + len(space.prize)
    return ratio, len(others), spent
