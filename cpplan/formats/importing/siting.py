"""Where to base a fleet that is too small, so that it collects the most priority.

A drone is taken as a budget of sorties. A visit uses the share of a sortie that its scan and the hop to a neighbour
take of what the flight out and back leaves. Each target is served from its nearest dock, so a dock's best day is a
fractional knapsack. The drones are based one after the other where they add the most, and then each is moved in view of
the rest (greedy adding, then interchange as in Teitz and Bart's method for the p-median problem).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.formats.importing.docks import Reach
from cpplan.formats.importing.geometry import apart, space

_MOST_SITES = 200
#: The hop to a target is taken as the mean leg to itself and this many of its nearest neighbours.
_NEIGHBOURS = 3
_ROUNDS = 4
#: Limits the work on large cases, as choices of a site x sites x demands.
_MOST_WORK = 1.5e8
#: A drone joins a dock that is there already, unless a new one adds this many times as much.
_NEW_DOCK_GAIN = 1.05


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
    starts, ends = (space(points, reach.air.on_globe) for points in (reach.starts, reach.ends))
    hops = np.array([np.sort(apart(starts, end))[: _NEIGHBOURS + 1].mean() for end in ends])
    slack = reach.spare_km - reach.trips(sites)
    work = scan_km + hops + 1e-3
    return np.where(slack >= 0, work / (work + np.maximum(slack, 0)), np.inf)


def base_drones(drones: int, sorties: float, shares: NDArray, demand: Demand) -> list[int]:
    """How to divide the drones between the sites. The numbers may add up to less: then they are proportions.

    Each drone flies `sorties`. `shares` has, by site and target, the share of a sortie that a visit takes:
    above 0, and infinite out of reach.
    """
    choices = int(_MOST_WORK / (len(shares) * len(demand.target)))
    teams = min(drones, max(choices, 1))
    estimate = _Estimate(sorties * drones / teams, shares[:, demand.target], demand)
    based = np.zeros(len(shares), int)
    for _ in range(teams):
        based[estimate.best_site(based)] += 1
    for _ in range(min(_ROUNDS, choices // teams - 1)):
        before = based.copy()
        for site in np.flatnonzero(before):
            based[site] -= 1
            based[estimate.best_site(based)] += 1
        if (based == before).all():
            break
    return based.tolist()


class _Estimate:
    """The priority that docks collect. `shares` is by site and demand."""

    def __init__(self, sorties: float, shares: NDArray, demand: Demand) -> None:
        self._sorties, self._shares, self._demand = sorties, shares, demand
        #: By site: the demands, from the most priority per share of a sortie to the least.
        self._order = np.argsort(shares / demand.priority, axis=1, kind="stable")

    def best_site(self, based: NDArray) -> int:
        """Where one more drone adds the most, given the drones at each site."""
        docks = np.flatnonzero(based)
        least = self._shares[docks].min(axis=0, initial=np.inf)
        taken_over = self._shares < least
        totals = self._collected(
            np.take_along_axis(self._shares, self._order, axis=1),
            self._order,
            np.take_along_axis(taken_over, self._order, axis=1),
            drones=np.ones(len(based)),
        )
        if not docks.size:
            return int(totals.argmax())
        homes, before = docks[self._shares[docks].argmin(axis=0)], 0.0
        for dock in docks:
            own = self._order[dock][homes[self._order[dock]] == dock]
            drones = based[dock] + (np.arange(len(based)) == dock)
            totals += self._collected(least[own], own, ~taken_over[:, own], drones)
            before += self._collected(least[own], own, np.ones((1, len(own)), bool), based[[dock]])[0]
        return int(((totals - before) * np.where(based, _NEW_DOCK_GAIN, 1)).argmax())

    def _collected(self, shares: NDArray, demands: NDArray, is_served: NDArray, drones: NDArray) -> NDArray:
        """By row of `is_served`: what a dock with so many drones collects, taking these demands in order.

        Flying counts a little against it, so that of two sites that serve all, the nearer wins.
        """
        is_served = is_served & np.isfinite(shares)
        shares = np.where(is_served, shares, 1)
        wanted = is_served * shares * self._demand.visits[demands]
        used = np.clip(self._sorties * drones[:, None] - (wanted.cumsum(axis=1) - wanted), 0, wanted)
        priority = self._demand.priority[demands]
        return (used * priority * (1 / shares - 1e-3)).sum(axis=1)
