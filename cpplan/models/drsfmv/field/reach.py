"""The least flying between the docks and the targets, for proofs.

Rounded legs and scans faster than cruising can make a detour shorter than the direct leg, so these are
shortest paths. They may pass any target and idle point, but no depot.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints

#: Past this many legs to relax, all docks and speeds share one search, which is weaker but as true.
_MAX_LEGS = 60_000_000
_ROWS_AT_ONCE = 256


class Reach(NamedTuple):
    """By group and target."""

    out: Ints
    scan: Ints
    back: Ints
    #: Whether the group has drones, and their battery lasts for the round trip.
    able: NDArray[np.bool_]

    def least(self, ticks: Ints) -> Ints:
        """By target, the least of `ticks` among the groups that can serve it."""
        return np.where(self.able, ticks, FOREVER).min(axis=0)

    def most(self, ticks: Ints) -> Ints:
        return np.where(self.able, ticks, 0).max(axis=0)


def find_reach(problem: Problem, checkpoint: Callable[[], None] = lambda: None) -> Reach:
    groups = problem.groups
    kinds, kind_of = np.unique(
        np.column_stack([groups.home, groups.cruise, groups.scan]), axis=0, return_inverse=True
    )
    searches = [([home], cruise, problem.scan[scan]) for home, cruise, scan in kinds]
    if len(kinds) * problem.leg[0].size > _MAX_LEGS:
        searches = [(list(np.unique(groups.home)), len(problem.leg) - 1, problem.scan.min(axis=0))]
        kind_of = np.zeros_like(kind_of)
    outs, backs = [], []
    for homes, cruise, scans in searches:
        checkpoint()
        outs.append(least_flight(problem, problem.leg[cruise], scans, homes))
        backs.append(least_flight(problem, problem.leg[cruise].T, scans, homes))
    out, scan, back = (
        np.array(outs)[kind_of.ravel()],
        problem.scan[groups.scan],
        np.array(backs)[kind_of.ravel()],
    )
    return Reach(
        out, scan, back, (out + scan + back <= groups.usable[:, None]) & (groups.drones[:, None] > 0)
    )


def least_flight(problem: Problem, leg: NDArray[np.int32], scans: Ints, origins: list[int]) -> Ints:
    """By target, the least flying from the end of any origin to its start (Bellman-Ford)."""
    passing = np.zeros(len(leg), np.int64)
    passing[: problem.targets], passing[problem.targets : problem.first_idle] = scans, FOREVER
    least = leg[origins].min(axis=0).astype(np.int64)
    changed = np.flatnonzero(passing < FOREVER)
    while len(changed):
        before = least.copy()
        for first in range(0, len(changed), _ROWS_AT_ONCE):
            rows = changed[first : first + _ROWS_AT_ONCE]
            np.minimum(least, (leg[rows] + (least + passing)[rows, None]).min(axis=0), out=least)
        changed = np.flatnonzero(least < before)
    return least[: problem.targets]
