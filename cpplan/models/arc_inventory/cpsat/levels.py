"""The roads' levels, as paths through spans between scans and as reservoirs."""

from typing import Any

import numpy as np

from cpplan.models.arc_inventory.cpsat.builder import Builder, total, weighted
from cpplan.models.arc_inventory.cpsat.units import Units, down, scale_for, up
from cpplan.models.arc_inventory.instance import Road
from cpplan.models.arc_inventory.problem import Ints
from cpplan.models.arc_inventory.schedule import spans


def chain_spans(build: Builder, units: Units, road: int, scanned: list[Any], hint: Ints) -> Any:
    """A span ends at each scan and the next begins there. Returns the holding cost."""
    periods = len(scanned)
    hinted = set(spans(np.flatnonzero(hint).tolist(), periods))
    starting: list[list[Any]] = [[] for _ in range(periods + 1)]
    ending: list[list[Any]] = [[] for _ in range(periods + 1)]
    chosen = []
    for start, end in np.argwhere(units.has_span[road]).tolist():
        chosen.append(build.flag((start, end) in hinted))
        starting[start].append(chosen[-1])
        ending[end].append(chosen[-1])
    build.model.add_exactly_one(starting[0])
    for period, scan in enumerate(scanned):
        build.model.add(total(ending[period]) == scan)
        build.model.add(total(starting[period + 1]) == scan)
    return weighted(chosen, units.holding[road][units.has_span[road]])


def keep_level_reservoir(build: Builder, road: Road, scanned: list[Any], hint: Ints) -> None:
    """Demand drains the level and a scan refills it. Then the demand is borrowed, to show it is there."""
    figures = np.array([road.max_level, road.initial_level, *(road.demand or ())], float)
    figures *= scale_for(figures)
    (full, level), demands = up(figures[:2]).tolist(), down(figures[2:]).tolist()
    times, changes = [0], [level]
    for period, (scan, demand) in enumerate(zip(scanned, demands, strict=True)):
        hinted = full - level + demand if hint[period] else 0
        level += hinted - demand
        refill = build.whole(full + demand, hinted)
        build.model.add(refill <= (full + demand) * scan)
        times += [3 * period + 1, 3 * period + 2, 3 * period + 3]
        changes += [refill - demand, -demand, demand]
    build.model.add_reservoir_constraint(times, changes, 0, full)
