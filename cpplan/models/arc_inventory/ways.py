"""The ways between scans. Where energy is not in step with cost, there is more than one style of way."""

from collections.abc import Callable

import numpy as np

from cpplan.core.roads import path_in_tree, shortest_tree
from cpplan.models.arc_inventory.problem import Floats, Problem

_TIE_BREAK = 1e-6


class Ways:
    """Shortest paths between the depot and the ends of monitored roads, which are the first nodes."""

    def __init__(self, problem: Problem, checkpoint: Callable[[], None] = lambda: None) -> None:
        styles, stops = _styles(problem), int(problem.ends[: problem.monitored].max(initial=0)) + 1
        self.cost = np.zeros((len(styles), stops, stops))
        self.energy = np.zeros_like(self.cost)
        self._before = np.zeros((len(styles), stops, len(problem.node_ids)), np.int16)
        for style, lengths in enumerate(styles):
            for source in range(stops):
                checkpoint()
                _, before = shortest_tree(problem.graph, source, lengths.tolist())
                self._before[style, source, list(before)] = list(before.values())
            self._add_up(problem, style, checkpoint)

    def path(self, style: int, origin: int, destination: int) -> list[int]:
        return [int(node) for node in path_in_tree(self._before[style, origin], origin, destination)]

    def _add_up(self, problem: Problem, style: int, checkpoint: Callable[[], None]) -> None:
        """Sum cost and energy along all paths at once, doubling the legs covered in each pass."""
        above = self._before[style].astype(np.int64)
        stops, nodes = above.shape
        sources = np.arange(stops)[:, None]
        above[sources, sources] = sources
        road_between = np.full((nodes, nodes), -1, np.int16)
        for origin, destination in (problem.ends.T, problem.ends.T[::-1]):
            road_between[origin, destination] = np.arange(len(problem.ends))
        last_road = road_between[above, np.arange(nodes)]
        cost, energy = np.append(problem.cost, 0)[last_road], np.append(problem.energy, 0)[last_road]
        while (above != sources).any():
            checkpoint()
            cost, energy = cost + cost[sources, above], energy + energy[sources, above]
            above = above[sources, above]
        self.cost[style], self.energy[style] = cost[:, :stops], energy[:, :stops]


def _styles(problem: Problem) -> list[Floats]:
    """The roads' lengths for each style: least energy, least cost, and least cost with charging."""
    cost, energy = problem.cost, problem.energy
    if not cost.any():
        return [energy]
    ratio = energy.sum() / cost.sum()
    if np.allclose(energy, ratio * cost, rtol=1e-9, atol=0):
        return [cost]
    styles = [energy + _TIE_BREAK * ratio * cost, cost + _TIE_BREAK / ratio * energy]
    return [*styles, cost + (problem.charge_cost.mean() or 1 / ratio) * energy]
