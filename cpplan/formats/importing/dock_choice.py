"""Which docks get a drone, when there are more docks than drones and every target must be visited.

This is the p-median problem: docks are added greedily, and then each is swapped in view of the rest. If that leaves a
target out of reach, an exact set cover decides whether any choice reaches all.
"""

import numpy as np
from numpy.typing import NDArray

_ROUNDS = 5
#: Limits the swapping on large cases, as choices of a dock x docks x targets.
_MOST_WORK = 3e8
#: Limits the set cover, in branch-and-bound nodes, so that the same file gives the same answer on any machine.
_MOST_NODES = 2_000


def choose_docks(minutes: NDArray, most: int) -> list[int] | None:
    """At most `most` docks that together reach every target, with little flying. None if none such were found.

    `minutes` has, by dock and target, the flying that the target's visits take: infinite out of reach.
    """
    in_reach = np.isfinite(minutes)
    costs = np.where(in_reach, minutes, minutes[in_reach].sum() + 1)
    chosen = _improved(costs, [], most)
    if in_reach[chosen].any(axis=0).all():
        return chosen
    cover = _cover(in_reach, most)
    return None if cover is None else _improved(costs, cover, most)


def _improved(costs: NDArray, start: list[int], most: int) -> list[int]:
    """The docks of `start`, filled up and swapped. No step raises the cost."""

    def best_beside(others: list[int]) -> int:
        return int(np.minimum(costs, costs[others].min(axis=0, initial=np.inf)).sum(axis=1).argmin())

    chosen = list(start)
    while len(chosen) < most:
        chosen.append(best_beside(chosen))
    for _ in range(min(_ROUNDS, int(_MOST_WORK / (most * costs.size)))):
        before = list(chosen)
        for slot in range(most):
            chosen[slot] = best_beside(chosen[:slot] + chosen[slot + 1 :])
        if chosen == before:
            break
    return sorted(set(chosen))


def _cover(in_reach: NDArray, most: int) -> list[int] | None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    each = np.ones(len(in_reach))
    rules = [LinearConstraint(np.unique(in_reach.T, axis=0), lb=1), LinearConstraint(each, ub=most)]
    found = milp(
        0 * each,
        constraints=rules,
        integrality=each,
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_NODES},
    )
    return None if found.x is None else np.flatnonzero(found.x > 0.5).tolist()
