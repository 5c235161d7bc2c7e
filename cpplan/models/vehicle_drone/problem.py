"""An instance as arrays. Node 0 is the base, and a point task is a line task of no length."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from cpplan.core.roads import road_graph
from cpplan.models.vehicle_drone.instance import VehicleDroneInstance

if TYPE_CHECKING:
    from networkx import Graph

#: Minutes by which rounding may take a sortie past the endurance.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Problem:
    names: list[str]
    #: On node numbers; each edge has its km.
    graph: "Graph"
    #: The shortest way between any two nodes.
    km: NDArray[np.float64]
    #: The two ends of each task, and its length.
    ends: NDArray[np.int64]
    task_km: NDArray[np.float64]
    #: Minutes per km.
    car_pace: float
    drone_pace: float
    endurance: float
    launch: float
    recovery: float

    @property
    def tasks(self) -> int:
        return len(self.ends)

    @property
    def handling(self) -> float:
        return self.launch + self.recovery

    def only(self, tasks: list[int]) -> Self:
        return replace(self, ends=self.ends[tasks], task_km=self.task_km[tasks])

    def nearest_tasks(self, count: int) -> NDArray[np.int64]:
        """For each task, up to so many, nearest first. The task itself comes after all others."""
        apart = self.km[self.ends[:, :, None, None], self.ends].min(axis=(1, 3))
        np.fill_diagonal(apart, np.inf)
        return np.argsort(apart, axis=1, kind="stable")[:, :count].copy()

    def way(self, start: int, goal: int) -> list[int]:
        """The nodes of a shortest way, without its start."""
        nodes, left = [start], self.km[goal]
        while nodes[-1] != goal:
            nodes.append(
                min((road["km"] + left[node], node) for node, road in self.graph[nodes[-1]].items())[1]
            )
        return nodes[1:]


def build_problem(instance: VehicleDroneInstance, checkpoint: Callable[[], None] = lambda: None) -> Problem:
    import networkx as nx

    graph = road_graph(instance.roads)
    names = [instance.base, *(name for name in graph if name != instance.base)]
    number = {name: index for index, name in enumerate(names)}
    nx.set_edge_attributes(graph, {road.ends: road.km for road in instance.roads}, "km")
    graph = nx.relabel_nodes(graph, number)
    ends = [(number[node], number[node]) for node in instance.point_tasks]
    ends += [(number[start], number[end]) for start, end in instance.line_tasks]
    return Problem(
        names=names,
        graph=graph,
        km=_all_distances(graph, checkpoint),
        ends=np.array(ends, np.int64),
        task_km=np.array([0.0 if start == end else graph[start][end]["km"] for start, end in ends]),
        car_pace=60 / instance.vehicle_kmh,
        drone_pace=60 / instance.drone.cruise_kmh,
        endurance=instance.drone.endurance_min,
        launch=instance.drone.launch_min,
        recovery=instance.drone.recovery_min,
    )


def _all_distances(graph: "Graph", checkpoint: Callable[[], None]) -> NDArray[np.float64]:
    """Take nodes out, fewest neighbours first, bridging each; then put them back in reverse.

    Road networks need few bridges, so this is far quicker than a networkx search from every node.
    """
    size = len(graph)
    km = np.full((size, size), np.inf)
    for start, end, length in graph.edges(data="km"):
        km[start, end] = km[end, start] = length
    degree, removed = np.isfinite(km).sum(axis=1), []
    np.fill_diagonal(km, 0)
    for _ in range(size):
        checkpoint()
        node = int(degree.argmin())
        degree[node] = 2 * size
        near = np.flatnonzero(np.isfinite(km[node]) & (degree < 2 * size))
        lengths, block = km[node, near], np.ix_(near, near)
        degree[near] += np.isinf(km[block]).sum(axis=1) - 1
        km[block] = np.minimum(km[block], lengths[:, None] + lengths)
        removed.append((node, near, lengths))
    km.fill(np.inf)
    np.fill_diagonal(km, 0)
    for node, near, lengths in reversed(removed[:-1]):
        checkpoint()
        km[node] = km[:, node] = (km[near] + lengths[:, None]).min(axis=0)
        km[node, node] = 0
    return km
