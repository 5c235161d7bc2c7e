"""What flights, drones and roads cost.

A drone can fill up in any period without a flight. So its flights are possible if each run of them fits one
battery, and it pays for all that it uses beyond its first battery.
"""

from cpplan.engine.jit import inner
from cpplan.models.arc_inventory.kernels.state import PRICE, Network, Search


@inner
def measure_flight(network: Network, search: Search, flight: int) -> None:
    style, here, cost, energy = search.now.style[flight], 0, 0.0, 0.0
    for position in range(search.now.length[flight]):
        task = search.now.tasks[flight, position]
        cost += network.way_cost[style, here, network.start[task]] + network.road_cost[task >> 1]
        energy += network.way_energy[style, here, network.start[task]] + network.road_energy[task >> 1]
        here = network.start[task ^ 1]
    energy += network.way_energy[style, here, 0]
    search.used[flight % len(search.used)] += energy - search.energy[flight]
    search.cost[flight], search.energy[flight] = cost + network.way_cost[style, here, 0], energy


@inner
def measure_road(network: Network, search: Search, road: int) -> None:
    periods, start, holding = len(search.bias), 0, 0.0
    for period in range(periods):
        if search.scanned_by[road, period] >= 0:
            holding += network.holding[road, start, period]
            start = period + 1
    search.holding[road] = holding + network.holding[road, start, periods]


@inner
def measure_plan(network: Network, search: Search) -> tuple[float, float]:
    """The objective, and the energy beyond the batteries."""
    drones, cost, excess = len(search.used), 0.0, 0.0
    for road in range(len(search.holding)):
        cost += search.holding[road]
    for drone in range(drones):
        battery, run, used = network.battery[drone], 0.0, 0.0
        for flight in range(drone, len(search.cost), drones):
            if search.now.length[flight]:
                cost += search.cost[flight]
                run += search.energy[flight]
                used += search.energy[flight]
            else:
                excess += max(0.0, run - battery)
                run = 0.0
        excess += max(0.0, run - battery)
        cost += network.charge_cost[drone] * max(0.0, used - battery)
        search.used[drone] = used
    return cost, excess


@inner
def _run_beside(search: Search, flight: int, step: int) -> float:
    energy = 0.0
    flight += step
    while 0 <= flight < len(search.cost) and search.now.length[flight]:
        energy += search.energy[flight]
        flight += step
    return energy


@inner
def headroom(network: Network, search: Search, flight: int, drone: int) -> tuple[float, float, float]:
    """The energy that a flight can add without charging, and without excess; and the excess so far."""
    battery, drones = network.battery[drone], len(search.used)
    earlier, later = _run_beside(search, flight, -drones), _run_beside(search, flight, drones)
    spare = battery - earlier - search.energy[flight] - later
    excess = max(0.0, -spare)
    if not search.now.length[flight]:
        excess = max(0.0, earlier - battery) + max(0.0, later - battery)
    return battery - search.used[drone], spare, excess


@inner
def energy_cost(
    network: Network, search: Search, drone: int, room: tuple[float, float, float], added: float
) -> float:
    """The charging and the penalty for adding energy to a flight with this `headroom`."""
    free, spare, excess = room
    charged = max(0.0, added - free) - max(0.0, -free)
    return network.charge_cost[drone] * charged + search.figures[PRICE] * (max(0.0, added - spare) - excess)
