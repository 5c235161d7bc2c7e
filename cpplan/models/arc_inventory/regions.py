"""Regions: sets of nodes without the depot. A flight crosses a region's border an even number of times."""

from collections import deque
from collections.abc import Iterable, Iterator
from heapq import heapify, heappop, heappush

import numpy as np
from numpy.typing import NDArray

from cpplan.models.arc_inventory.problem import Floats, Problem

#: A set of nodes, with one bit for each.
Nodes = int


def all_but_depot(problem: Problem) -> Nodes:
    return (1 << len(problem.node_ids)) - 2


def single_nodes(problem: Problem) -> list[Nodes]:
    return [1 << node for node in range(1, len(problem.node_ids))]


def membership(problem: Problem, regions: Iterable[Nodes]) -> NDArray[np.bool_]:
    """By region and node."""
    nodes = len(problem.node_ids)
    width = nodes // 8 + 1
    packed = np.frombuffer(b"".join(region.to_bytes(width, "little") for region in regions), np.uint8)
    return np.unpackbits(packed.reshape(-1, width), axis=1, count=nodes, bitorder="little").astype(bool)


def bonds(problem: Problem) -> Iterator[Nodes]:
    """Every connected region that leaves the other nodes connected, roughly from small to large.

    Any other border is a union of the borders of these. Each is grown from a smaller one by a neighbour
    and all that this cuts off from the depot.
    """
    neighbours = [sum(1 << other for other in problem.graph[node]) for node in range(len(problem.node_ids))]
    others = all_but_depot(problem)

    def around(nodes: Nodes) -> Nodes:
        found = 0
        for node in members(nodes):
            found |= neighbours[node]
        return found & others & ~nodes

    def with_cut_off(nodes: Nodes) -> Nodes:
        unreached, frontier = others & ~nodes, 1
        while frontier:
            frontier = around(frontier) & unreached
            unreached &= ~frontier
        return nodes | unreached

    seen, waiting = set(), deque([0])
    while waiting:
        smaller = waiting.popleft()
        for node in members(around(smaller) if smaller else others):
            grown = smaller | 1 << node
            if grown not in seen and (bond := with_cut_off(grown)) not in seen:
                seen.add(bond)
                waiting.append(bond)
                yield bond


def clusters(problem: Problem, weights: Floats) -> Iterator[Nodes]:
    """Regions with light borders, by the shrinking heuristic: merge the two groups with most weight between them.

    A group that holds the depot stands for all the nodes outside it.
    """
    groups = {node: 1 << node for node in range(len(problem.node_ids))}
    between: dict[int, dict[int, float]] = {node: {} for node in groups}
    heaviest = []
    for (one, other), weight in zip(problem.ends.tolist(), weights.tolist(), strict=True):
        between[one][other] = between[other][one] = weight
        heaviest.append((-weight, one, other))
    heapify(heaviest)
    others = all_but_depot(problem)
    while len(groups) > 2:
        _, kept, merged = heappop(heaviest)
        if kept not in groups or merged not in groups:
            continue
        if len(between[kept]) < len(between[merged]):
            kept, merged = merged, kept
        groups[kept] |= groups.pop(merged)
        for other, weight in between.pop(merged).items():
            del between[other][merged]
            if other != kept:
                between[kept][other] = between[other][kept] = between[kept].get(other, 0) + weight
                heappush(heaviest, (-between[kept][other], kept, other))
        yield others & ~groups[kept] if groups[kept] & 1 else groups[kept]


def members(nodes: Nodes) -> Iterator[int]:
    while nodes:
        yield (nodes & -nodes).bit_length() - 1
        nodes &= nodes - 1
