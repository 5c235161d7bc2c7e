"""Finding cuts that a fractional mix of columns crosses less than twice.

Take the cut's task as one more node, the last. A column that does the task links that node to both its meetings, and
any other column links its meetings. The crossings of a set are then the capacity of the links that leave the set and
the task, so a maximum flow finds the most violated cut.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, dijkstra, maximum_flow

from cpplan.models.vehicle_drone.covering.cuts import Columns, Cuts
from cpplan.models.vehicle_drone.problem import Problem

_VIOLATED = 1.96
#: SciPy's flows are whole numbers, so a column that is used once has this capacity.
_UNIT = 10_000
_NEGLIGIBLE_USE = 1e-3
_WORK_PER_TASK, _WORK_PER_LINK = 1.2e-3, 1e-6


class _Links(NamedTuple):
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    capacity: NDArray[np.float64]


class Separator:
    def __init__(self, problem: Problem, spend: Callable[[float], None]) -> None:
        self._problem, self._spend, self._nodes = problem, spend, len(problem.km)
        start, end, km = zip(*problem.graph.edges(data="km"), strict=True)
        self._roads = self._both_ways(np.array(start), np.array(end), np.array(km), self._nodes)

    def violated_cuts(self, columns: Columns, uses: NDArray, tasks: Iterable[int]) -> Cuts:
        """Up to three for each task: a ball around it, a set on its side of the base, and a minimum cut.

        A node that no column meets at joins the nearer side of a minimum cut. Otherwise the next sorties would
        only shift their meetings a little.
        """
        problem, nodes, found = self._problem, self._nodes, {}
        columns, uses = columns[uses > _NEGLIGIBLE_USE], uses[uses > _NEGLIGIBLE_USE]
        for task in tasks:
            links = self._links(columns, uses, task)
            to_task = problem.km[problem.ends[task]].min(axis=0)
            orders = [to_task, to_task - problem.km[0]]
            if (order := self._order_by_minimum_cut(links, task)) is not None:
                orders.append(order)
            for order in orders:
                inside, crossed = self._least_crossed(links, task, order.copy())
                if crossed < _VIOLATED:
                    found[task, inside.tobytes()] = inside
            self._spend(_WORK_PER_TASK + _WORK_PER_LINK * (len(columns) + nodes))
        sets = np.array(list(found.values()), bool).reshape(-1, nodes)
        return Cuts(np.array([task for task, _ in found], np.int64), sets)

    def _point(self, task: int) -> NDArray[np.int64]:
        """The node that every set for this task must hold, or none for a line."""
        return self._problem.ends[task, : int(self._problem.task_km[task] == 0)]

    def _links(self, columns: Columns, uses: NDArray, task: int) -> _Links:
        does, (one, other), point = columns.does[:, task], columns.ends.T, self._point(task)
        return _Links(
            start=np.concatenate([one, other[does], point]),
            end=np.append(np.where(does, self._nodes, other), np.full(does.sum() + len(point), self._nodes)),
            capacity=np.concatenate([uses, uses[does], np.full(len(point), 2)]),
        )

    def _least_crossed(self, links: _Links, task: int, order: NDArray) -> tuple[NDArray[np.bool_], float]:
        """Of the sets of the first so many nodes in an order, the one crossed least, and how often."""
        nodes, point = self._nodes, self._point(task)
        order[point], order[0] = -np.inf, np.inf
        place = np.zeros(nodes + 1, np.int64)
        place[np.argsort(order, kind="stable")] = np.arange(1, nodes + 1)
        first, last = np.sort([place[links.start], place[links.end]], axis=0)
        change = np.bincount(first, links.capacity, nodes + 1) - np.bincount(last, links.capacity, nodes + 1)
        crossed = np.cumsum(change)[len(point) : nodes]
        least = np.flatnonzero(crossed <= crossed.min() + 1e-9)
        middle = least[len(least) // 2]
        return place[:nodes] <= len(point) + middle, crossed[middle]

    def _order_by_minimum_cut(self, links: _Links, task: int) -> NDArray | None:
        """By node: its km to the side of the task, less those to that of the base. None if no cut is violated."""
        nodes, whole = self._nodes, np.ceil(_UNIT * np.minimum(links.capacity, 2)).astype(np.int32)
        graph = self._both_ways(links.start, links.end, whole, nodes + 1)
        result = maximum_flow(graph, nodes, 0)
        if result.flow_value >= _VIOLATED * _UNIT:
            return None
        reached = breadth_first_order(graph - result.flow > 0, nodes, return_predecessors=False)
        near = np.union1d(reached[1:], self._problem.ends[task])
        far = np.union1d(np.setdiff1d(np.flatnonzero(np.diff(graph.indptr[:-1])), near), [0])
        to_near, to_far = (dijkstra(self._roads, indices=side, min_only=True) for side in (near, far))
        return to_near - to_far

    @staticmethod
    def _both_ways(start: NDArray, end: NDArray, values: NDArray, size: int) -> sparse.csr_array:
        places = np.append(start, end).astype(np.int32), np.append(end, start).astype(np.int32)
        return sparse.csr_array((np.tile(values, 2), places), shape=(size, size))
