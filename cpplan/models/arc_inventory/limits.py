"""What each road alone says: a first bound, and the plain reasons why there is no plan."""

import numpy as np

from cpplan.models.arc_inventory.problem import Floats, Problem


def lower_bound(problem: Problem) -> float:
    """Each road's cheapest scans, with no flying between them, and the charging that the fewest need."""
    monitored = problem.monitored
    cost = _cheapest_patterns(problem.holding, problem.cost[:monitored]).sum()
    energy = _fewest_scans(problem) @ (problem.energy[:monitored] + problem.scan_energy)
    return float(cost + problem.charge_cost.min() * max(0.0, energy - problem.usable.sum()))


def why_infeasible(problem: Problem) -> str | None:
    monitored, largest = problem.monitored, problem.usable.max()
    scans = _fewest_scans(problem)
    scanning = problem.energy[:monitored] + problem.scan_energy
    round_trip = problem.reach[problem.ends[:monitored]].sum(axis=1) + scanning
    for index, road in enumerate(problem.roads[:monitored]):
        if np.isinf(scans[index]):
            period = int(np.argmax(road.demand or ()))
            return (
                f"The road {road.label} has a demand of {max(road.demand or ()):g} in period {period}, "
                f"above its max_level of {road.max_level:g}."
            )
        if scans[index] and round_trip[index] > largest:
            return (
                f"The road {road.label} needs a scan, but flying there, scanning it and flying back takes "
                f"{round_trip[index]:g} of energy, and the largest battery holds {largest:g}."
            )
    urgent = scanning[np.isinf(problem.holding[:, 0, 1])].sum()
    if urgent > problem.usable.sum():
        return (
            f"The roads that need a scan in period 0 take at least {urgent:g} of energy, "
            f"and all batteries together hold {problem.battery.sum():g}."
        )
    return None


def _fewest_scans(problem: Problem) -> Floats:
    return _cheapest_patterns(np.where(np.isinf(problem.holding), np.inf, 0), np.ones(problem.monitored))


def _cheapest_patterns(holding: Floats, scan_cost: Floats) -> Floats:
    """For each road, the shortest path through its spans."""
    periods = holding.shape[1] - 1
    best = np.zeros((len(holding), periods + 1))
    for period in range(periods):
        best[:, period + 1] = (best + holding[:, :, period])[:, : period + 1].min(axis=1) + scan_cost
    return (best + holding[:, :, periods]).min(axis=1)
