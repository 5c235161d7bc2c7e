"""Regions: sets of nodes without the depot. Walks cross a region's border an even number of times.

To scan a road that touches a region they must cross it, and each crossing brings in only so much energy.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import networkx as nx
import numpy as np

from cpplan.core.roads import shortest_tree
from cpplan.models.arc_inventory.cpsat.units import Units
from cpplan.models.arc_inventory.problem import Ints, Problem

Nodes = frozenset[int]

#: Candidate regions x roads.
_POOL_CELLS = 300_000
_MOST_CANDIDATES = 5_000
#: With up to this many nodes, every region that matters can be listed.
_FEW_NODES = 9
_MOST_AT_FIRST, _ADDED_AT_ONCE = 300, 25


class Region(NamedTuple):
    border: list[int]
    #: The monitored roads with an end inside, and the energy that a scan of each uses there.
    touching: list[int]
    load: list[int]
    #: The most energy that one flight can spend inside.
    capacity: int


class Regions:
    """The regions in the models, and a pool from which more are taken when a solution breaks their rules."""

    def __init__(self, problem: Problem, units: Units, checkpoint: Callable[[], None]) -> None:
        self._problem, self._units, self._checkpoint = problem, units, checkpoint
        self._all = frozenset(range(len(problem.node_ids)))
        self._reach, _ = shortest_tree(problem.graph, 0, units.energy.tolist())
        self.chosen: dict[Nodes, Region] = {}
        self._pool = list(dict.fromkeys(self._candidates()))
        self._border, self._touching, self._load, self._capacity = self._tabulate(self._pool)
        #: Whether the chosen regions alone tie every scan to the depot.
        self.complete = len(self._all) <= _FEW_NODES
        self._choose([self._all - {0}, *(frozenset([node]) for node in range(1, len(self._all)))])
        if self.complete:
            self._choose([nodes for nodes in self._pool if self._is_bond(nodes)])
        elif problem.periods > 1:
            opening = min(3 * len(problem.roads), _MOST_AT_FIRST)
            self._choose([nodes for nodes in self._pool[:opening] if self._is_bond(nodes)])

    def learn(self, legs: Ints, scans: Ints) -> bool:
        """Choose regions whose rules one period's pooled legs and scans break. False if there are none."""
        known = len(self.chosen)
        flown = nx.Graph(self._problem.ends[legs > 0].tolist())
        self._choose([frozenset(part) for part in nx.connected_components(flown) if 0 not in part])
        needed = np.maximum(np.ceil(self._load @ scans / self._capacity - 1e-9), self._touching @ scans > 0)
        lack = 2 * needed - self._border @ legs
        worst = np.argsort(-lack, kind="stable")[: max(3, _ADDED_AT_ONCE // self._problem.periods)]
        self._choose([self._pool[index] for index in worst if lack[index] > 0])
        return len(self.chosen) > known

    def _choose(self, regions: list[Nodes]) -> None:
        for nodes, border, touching, load, capacity in zip(regions, *self._tabulate(regions), strict=True):
            roads = np.flatnonzero(touching)
            region = Region(
                np.flatnonzero(border).tolist(), roads.tolist(), load[roads].tolist(), int(capacity)
            )
            self.chosen.setdefault(nodes, region)

    def _tabulate(self, regions: list[Nodes]) -> tuple[Ints, Ints, Ints, Ints]:
        problem, units, monitored = self._problem, self._units, self._problem.monitored
        inside = np.zeros((len(regions), len(self._all)), np.int64)
        for row, nodes in enumerate(regions):
            inside[row, list(nodes)] = 1
        ends_inside = inside[:, problem.ends].sum(axis=2)
        touching, within = ends_inside[:, :monitored] > 0, ends_inside[:, :monitored] == 2
        load = touching * units.scan_energy + within * units.energy[:monitored]
        approach = np.array([min(self._reach[node] for node in nodes) for nodes in regions], np.int64)
        capacity = np.maximum(units.battery.max() - 2 * approach, 1)
        return (ends_inside == 1).astype(np.int64), touching.astype(np.int64), load, capacity

    def _candidates(self) -> Iterator[Nodes]:
        """Small connected sets and, for those with the depot, the rest. Then all beyond some distance."""
        most = min(_MOST_CANDIDATES, _POOL_CELLS // len(self._problem.roads))
        for nodes in islice(self._connected_sets(), most):
            self._checkpoint()
            if nodes != self._all:
                yield self._all - nodes if 0 in nodes else nodes
        by_distance = list(shortest_tree(self._problem.graph, 0, self._problem.cost.tolist())[0])
        for rank in range(1, len(by_distance), 1 + len(by_distance) // 100):
            yield frozenset(by_distance[rank:])

    def _connected_sets(self) -> Iterator[Nodes]:
        graph, sets = self._problem.graph, [frozenset([node]) for node in sorted(self._all)]
        seen = set(sets)
        for nodes in sets:
            yield nodes
            for neighbour in sorted({other for node in nodes for other in graph[node]} - nodes):
                if (larger := nodes | {neighbour}) not in seen:
                    seen.add(larger)
                    sets.append(larger)

    def _is_bond(self, nodes: Nodes) -> bool:
        """Whether both sides are connected. Any other border holds the border of such a region."""
        self._checkpoint()
        graph = self._problem.graph
        return all(nx.is_connected(graph.subgraph(side)) for side in (nodes, self._all - nodes))
