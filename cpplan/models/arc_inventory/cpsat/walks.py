"""The walk of one drone in one period."""

from collections import Counter
from typing import Any

import networkx as nx

from cpplan.models.arc_inventory.cpsat.builder import Builder, total
from cpplan.models.arc_inventory.cpsat.cuts import Region
from cpplan.models.arc_inventory.problem import Ints, Problem


class Walks:
    def __init__(self, build: Builder, problem: Problem, flies: Any, legs: Ints, scans: Ints) -> None:
        """`flies` is the drone's flag. `legs` and `scans` are the hint."""
        self._build, self._problem, self._flies = build, problem, flies
        self._hinted_legs, self._hinted_scans = legs, scans
        self.scans = [build.flag(scan) for scan in scans]
        #: Whether it flies each road at all.
        self.used: list[Any] = []
        self.legs = self._add_legs()
        for scan, flown in zip(self.scans, self.used, strict=False):
            build.model.add(scan <= flown)
        build.model.add(total(self.legs[edge["road"]] for edge in problem.graph[0].values()) >= 2 * flies)

    def _add_legs(self) -> list[Any]:
        build, legs = self._build, []
        for passes in self._hinted_legs:
            used, twice = build.flag(passes > 0), build.flag(passes > 1)
            build.model.add_implication(twice, used)
            build.model.add_implication(used, self._flies)
            self.used.append(used)
            legs.append(used + twice)
        return legs

    def cross_border(self, region: Region, reasons: list[Any] | None = None) -> None:
        """The walk leaves a region as often as it enters, and enters if it scans there.

        `reasons` are the flags that call for an entry, if not those of the scans.
        """
        model, scans = self._build.model, [self.scans[road] for road in region.touching]
        hint = self._hinted_legs[region.border].sum() // 2
        entries = self._build.whole(len(region.border), hint)
        model.add(total(self.legs[road] for road in region.border) == 2 * entries)
        for reason in reasons or scans:
            model.add(entries >= reason)

    def connect_to_depot(self, every_leg: bool = False) -> None:
        """The depot sends one unit along the roads in use to the first end of each scanned (or flown) road."""
        tied = self.used if every_leg else self.scans
        build, problem = self._build, self._problem
        hint = self._hinted_flow(self._hinted_legs if every_leg else self._hinted_scans)
        balance: list[list[Any]] = [[] for _ in problem.node_ids]
        for road, (one, other) in enumerate(problem.ends.tolist()):
            forth, back = (build.whole(len(tied), hint[arc]) for arc in ((one, other), (other, one)))
            build.model.add(forth + back <= len(tied) * self.used[road])
            balance[one].append(back - forth)
            balance[other].append(forth - back)
            if road < len(tied):
                balance[one].append(-tied[road])
        for terms in balance[1:]:
            build.model.add(total(terms) == 0)

    def _hinted_flow(self, tied: Ints) -> Counter[tuple[int, int]]:
        problem = self._problem
        flown = nx.Graph()
        flown.add_node(0)
        flown.add_edges_from(problem.ends[self._hinted_legs > 0].tolist())
        wanted = Counter(problem.ends[: len(tied), 0][tied > 0].tolist())
        flow: Counter[tuple[int, int]] = Counter()
        for nearer, farther in reversed(list(nx.bfs_edges(flown, 0))):
            flow[nearer, farther] = wanted[farther]
            wanted[nearer] += wanted[farther]
        return flow
