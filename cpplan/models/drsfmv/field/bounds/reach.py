"""The least flying between the docks and the targets, for proofs.

Rounded legs and scans faster than cruising can make a detour shorter than the direct leg, so these are
shortest paths. They may pass any target and idle point, but no depot.
"""

import weakref
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

#: Past this many legs to relax, all docks and speeds share one search, which is weaker but as true.
_MAX_LEGS = 60_000_000
_ROWS_AT_ONCE = 256


class Reach(NamedTuple):
    """By group and target. Each time is the least over the target's passes."""

    out: Ints
    scan: Ints
    back: Ints
    #: The way out, the scan and the way back of one pass.
    trip: Ints
    longest_scan: Ints
    #: Whether the group has drones, and their battery lasts for the round trip.
    able: Mask

    def least(self, ticks: Ints) -> Ints:
        """By target, the least of `ticks` among the groups that can serve it."""
        return np.where(self.able, ticks, FOREVER).min(axis=0)

    def most(self, ticks: Ints) -> Ints:
        return np.where(self.able, ticks, 0).max(axis=0)


#: By the identity of a table of legs, while it lives: the groups and scans last used with it, and their reach.
_known: dict[int, tuple[object, object, Reach]] = {}


def find_reach(problem: Problem, checkpoint: Callable[[], None] = lambda: None) -> Reach:
    """Problems that share their legs, scans and groups also share the work."""
    key = id(problem.leg)
    if key not in _known:
        weakref.finalize(problem.leg, _known.pop, key, None)
    elif _known[key][0] is problem.groups and _known[key][1] is problem.scan:
        return _known[key][2]
    reach = _search(problem, checkpoint)
    _known[key] = problem.groups, problem.scan, reach
    return reach


def _search(problem: Problem, checkpoint: Callable[[], None]) -> Reach:
    groups = problem.groups
    kinds, kind_of = np.unique(
        np.column_stack([groups.home, groups.cruise, groups.scan]), axis=0, return_inverse=True
    )
    searches = [([home], problem.leg[cruise], problem.scan[scan]) for home, cruise, scan in kinds]
    if len(kinds) * problem.leg[0].size > _MAX_LEGS:
        searches = [(list(np.unique(groups.home)), fastest_legs(problem), problem.scan.min(axis=0))]
        kind_of = np.zeros_like(kind_of)
    outs, backs = [], []
    for homes, leg, scans in searches:
        checkpoint()
        outs.append(least_flight(problem, leg, scans, homes))
        backs.append(least_flight(problem, leg.T, scans, homes))
    out, back = np.array(outs)[kind_of.ravel()], np.array(backs)[kind_of.ravel()]
    scan = problem.scan[groups.scan]
    trip = least_by_target(problem, out + scan + back)
    return Reach(
        out=least_by_target(problem, out),
        scan=least_by_target(problem, scan),
        back=least_by_target(problem, back),
        trip=trip,
        longest_scan=-least_by_target(problem, -scan),
        able=(trip <= groups.usable[:, None]) & (groups.drones[:, None] > 0),
    )


def fastest_legs(problem: Problem) -> NDArray[np.int32]:
    """By place and place, the least leg of any group."""
    return problem.leg[0] if len(problem.leg) == 1 else problem.leg.min(axis=0)


def least_by_target(problem: Problem, by_pass: Ints) -> Ints:
    """The least over each target's passes, along the last axis."""
    least = by_pass[..., : problem.targets].astype(np.int64)
    np.minimum.at(least.T, problem.target_of[problem.targets :], by_pass[..., problem.targets :].T)
    return least


def least_flight(
    problem: Problem, leg: NDArray[np.int32], scans: Ints, origins: Sequence[int] | Ints
) -> Ints:
    """By pass, the least flying from the exit of any origin to its entry (Bellman-Ford)."""
    passing = np.zeros(len(leg), np.int64)
    passing[: problem.first_depot], passing[problem.first_depot : problem.first_idle] = scans, FOREVER
    least = leg[np.asarray(origins)].min(axis=0).astype(np.int64)
    changed = np.flatnonzero(passing < FOREVER)
    while len(changed):
        before = least.copy()
        for first in range(0, len(changed), _ROWS_AT_ONCE):
            rows = changed[first : first + _ROWS_AT_ONCE]
            np.minimum(least, (leg[rows] + (least + passing)[rows, None]).min(axis=0), out=least)
        changed = np.flatnonzero(least < before)
    return least[: problem.first_depot]
