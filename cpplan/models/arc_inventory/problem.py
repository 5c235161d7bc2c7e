"""An instance as arrays. Node 0 is the depot, and the monitored roads come first."""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from cpplan.core.roads import road_graph, shortest_tree
from cpplan.models.arc_inventory.instance import ArcInventoryInstance, Road

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

#: Sums of decimals are a little off. These shares of a full level or battery are forgiven.
_LEVEL_SLACK = 1e-9
_BATTERY_SLACK = 1e-11


@dataclass(frozen=True)
class Problem:
    instance: ArcInventoryInstance
    node_ids: list[str]
    roads: list[Road]
    #: On the nodes' numbers. Each edge has `road`, its number.
    graph: Any
    ends: Ints
    cost: Floats
    energy: Floats
    #: By monitored road.
    scan_energy: Floats
    #: [road, a, b] is the holding cost of a span: from a scan in period a - 1 (a = 0: from the initial
    #: level) until the next scan in period b (b = periods: until the end). Infinite if the level runs short.
    holding: Floats
    battery: Floats
    charge_cost: Floats
    #: By node, the least energy that takes a drone there.
    reach: Floats

    @property
    def periods(self) -> int:
        return self.instance.periods

    @property
    def drones(self) -> int:
        return len(self.battery)

    @property
    def monitored(self) -> int:
        return len(self.scan_energy)

    @property
    def usable(self) -> Floats:
        """The most that each drone may use between two charges."""
        return self.battery * (1 + _BATTERY_SLACK)


def build_problem(instance: ArcInventoryInstance) -> Problem:
    roads = sorted(instance.roads, key=lambda road: not road.monitored)
    monitored = [road for road in roads if road.monitored]
    node_ids = list(dict.fromkeys([instance.depot, *(end for road in roads for end in road.ends)]))
    number = {node: index for index, node in enumerate(node_ids)}
    graph = nx.relabel_nodes(road_graph(roads), number)
    energy = [road.leg_energy for road in roads]
    reach, _ = shortest_tree(graph, 0, energy)
    return Problem(
        instance=instance,
        node_ids=node_ids,
        roads=roads,
        graph=graph,
        ends=np.array([[number[end] for end in road.ends] for road in roads], np.int64),
        cost=np.array([road.cost for road in roads], float),
        energy=np.array(energy, float),
        scan_energy=np.array([road.scan_energy for road in monitored], float),
        holding=_holding(monitored, instance.periods),
        battery=np.array([drone.battery for drone in instance.drones], float),
        charge_cost=np.array([drone.charge_cost for drone in instance.drones], float),
        reach=np.array([reach[node] for node in range(len(node_ids))], float),
    )


def _holding(roads: list[Road], periods: int) -> Floats:
    full, initial, price = (
        np.array([getattr(road, name) for road in roads], float)[:, None]
        for name in ("max_level", "initial_level", "holding_cost")
    )
    demand = np.array([road.demand for road in roads], float).reshape(len(roads), periods)
    holding = np.full((len(roads), periods + 1, periods + 1), np.inf)
    holding[:, 0, 0] = 0
    for start in range(periods + 1):
        levels = (full if start else initial) - demand[:, start:].cumsum(axis=1)
        if start:
            levels = np.hstack([full, levels])
        first = max(start - 1, 0)
        lasts = np.logical_and.accumulate(levels >= demand[:, first:] - _LEVEL_SLACK * full, axis=1)
        holding[:, start, first + 1 :] = np.where(lasts, price * levels.clip(0).cumsum(axis=1), np.inf)
    return holding
