"""Where to base a fleet that is too small, so that it collects the most priority.

A drone is taken as a budget of sorties. A visit uses the share of a sortie that its scan and the hop to a neighbour
take of what the flight out and back leaves. A drone's best day from a site is then a fractional knapsack. The drones
choose sites one after the other, and then each chooses again in view of the rest (greedy adding with interchange, as
for the maximal covering location problem).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.formats.importing.docks import Reach
from cpplan.formats.importing.geometry import apart

_MOST_SITES = 200
#: The hop to a target is taken as the mean leg to itself and this many of its nearest neighbours.
_NEIGHBOURS = 3
_ROUNDS = 4
#: Limits the interchange on large cases: drones x sites x demands x rounds.
_MOST_WORK = 3e8
#: A drone joins a dock that is there already, unless a new one collects this much more.
_NEW_DOCK_GAIN = 1.03


class Demand(NamedTuple):
    """One entry for each set of visits that share a target and a priority."""

    target: NDArray
    priority: NDArray
    visits: NDArray


def candidate_sites(spots: NDArray, demand: Demand) -> list[int]:
    """The targets at which a dock is tried: all, or those with much priority that lie far from each other."""
    if len(spots) <= _MOST_SITES:
        return list(range(len(spots)))
    worth = np.bincount(demand.target, demand.priority * demand.visits)
    chosen, km = [int(worth.argmax())], np.full(len(spots), np.inf)
    while len(chosen) < _MOST_SITES and (km := np.minimum(km, apart(spots, spots[chosen[-1]]))).any():
        chosen.append(int((km * worth).argmax()))
    return chosen


def sortie_shares(sites: NDArray, reach: Reach, scan_km: NDArray) -> NDArray:
    """By site and target, for `base_drones`. `scan_km` is how far a drone cruises in the time of each scan."""
    hops = np.array([np.sort(apart(reach.starts, end))[: _NEIGHBOURS + 1].mean() for end in reach.ends])
    slack = reach.spare_km - reach.trips(sites)
    work = scan_km + hops + 1e-3
    return np.where(slack >= 0, work / (work + np.maximum(slack, 0)), np.inf)


def base_drones(drones: int, sorties: float, shares: NDArray, demand: Demand) -> NDArray:
    """The number of drones at each site.

    Each drone flies `sorties`. `shares` has, by site and target, the share of a sortie that a visit takes:
    above 0, and infinite out of reach.
    """
    knapsacks = _Knapsacks(sorties, shares[:, demand.target], demand.priority)
    left, based = demand.visits.astype(float), np.zeros(len(shares), int)
    days: list[tuple[int, NDArray]] = []
    while len(days) < drones:
        site, made = knapsacks.best(left, based > 0)
        if days and made.sum() < 1e-6:
            break
        days.append((site, made))
        based[site] += 1
        left -= made
    for _ in range(min(_ROUNDS, int(_MOST_WORK / (len(days) * len(shares) * len(left))))):
        for drone, (site, made) in enumerate(days):
            based[site] -= 1
            left += made
            days[drone] = site, made = knapsacks.best(left, based > 0)
            based[site] += 1
            left -= made
    return based


class _Knapsacks:
    """By site, the demands in order of priority per share of a sortie."""

    def __init__(self, sorties: float, shares: NDArray, priority: NDArray) -> None:
        self._sorties = sorties
        order = np.argsort(shares / priority, axis=1, kind="stable")
        self._order = order[:, : max(1, np.isfinite(shares).sum(axis=1).max())]
        shares = np.take_along_axis(shares, self._order, axis=1)
        self._in_reach = np.isfinite(shares)
        self._shares, self._priority = np.where(self._in_reach, shares, 1), priority[self._order]

    def best(self, left: NDArray, has_dock: NDArray) -> tuple[int, NDArray]:
        """The best site for one more drone, and how many of the visits `left` of each demand it makes."""
        wanted = left[self._order] * self._shares * self._in_reach
        used = np.clip(self._sorties - (wanted.cumsum(axis=1) - wanted), 0, wanted)
        visits = used / self._shares
        collected = (visits * self._priority).sum(axis=1) * np.where(has_dock, _NEW_DOCK_GAIN, 1)
        # Of the sites that collect the same, take the one that needs the least flying.
        site = int(np.where(collected >= collected.max() * (1 - 1e-9), used.sum(axis=1), np.inf).argmin())
        made = np.zeros(len(left))
        made[self._order[site]] = visits[site]
        return site, made
