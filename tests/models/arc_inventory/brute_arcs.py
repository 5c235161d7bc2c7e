"""The optimum of a tiny instance, by trying every walk and every whole charge in every period."""

import math


def walks(data, battery):
    """The least cost of a closed walk, by the roads it scans and the energy it uses."""
    start = (data["depot"], frozenset(), 0)
    cheapest, waiting = {start: 0}, [start]
    while waiting:
        state = node, scanned, energy = waiting.pop()
        for index, road in enumerate(data["roads"]):
            if node not in (road["from"], road["to"]):
                continue
            other = road["to"] if node == road["from"] else road["from"]
            flown = energy + road.get("energy", road["cost"])
            steps = [(other, scanned, flown)]
            if "demand" in road and index not in scanned:
                steps.append((other, scanned | {index}, flown + road["scan_energy"]))
            for step in steps:
                if step[2] <= battery and cheapest[state] + road["cost"] < cheapest.get(step, math.inf):
                    cheapest[step] = cheapest[state] + road["cost"]
                    waiting.append(step)
    return {state[1:]: cost for state, cost in cheapest.items() if state[0] == data["depot"]}


def optimum(data):
    roads = {index: road for index, road in enumerate(data["roads"]) if "demand" in road}
    options = [walks(data, drone["battery"]) for drone in data["drones"]]
    full = tuple(drone["battery"] for drone in data["drones"])
    states = {(full, tuple(road["initial_level"] for road in roads.values()), frozenset()): 0}
    for period in range(data["periods"]):
        for position, drone in enumerate(data["drones"]):
            states = least(act(states, position, drone, options[position]))
        states = least(decay(states, roads, period))
    return min(states.values(), default=math.inf)


def act(states, position, drone, options):
    for (held, levels, done), cost in states.items():
        room = drone["battery"] - held[position]
        choices = [(frozenset(), -amount, amount * drone["charge_cost"]) for amount in range(room + 1)]
        choices += [(scans, energy, price) for (scans, energy), price in options.items()]
        for scans, energy, price in choices:
            if energy <= held[position] and not scans & done:
                after = (*held[:position], held[position] - energy, *held[position + 1 :])
                yield (after, levels, done | scans), cost + price


def decay(states, roads, period):
    for (held, levels, done), cost in states.items():
        after = tuple(
            road["max_level"] if index in done else level - road["demand"][period]
            for (index, road), level in zip(roads.items(), levels, strict=True)
        )
        pairs = list(zip(roads.values(), after, strict=True))
        if all(level >= road["demand"][period] for road, level in pairs):
            yield (
                (held, after, frozenset()),
                cost + sum(road["holding_cost"] * level for road, level in pairs),
            )


def least(candidates):
    best = {}
    for state, cost in candidates:
        best[state] = min(cost, best.get(state, math.inf))
    return best
