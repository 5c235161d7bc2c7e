"""The columns and first rows of the relaxation.

A period's flights are pooled: it counts the legs along each road, whoever flies them, and shares out their
energy among the drones. Some optimal plan has no needless scan and no flight that passes a road more than twice
(dropping two passes leaves a closed walk over the same roads). That plan keeps every row here and every cut, and
its columns cost no more than it does.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from cpplan.models.arc_inventory.bound.patterns import Pattern
from cpplan.models.arc_inventory.bound.programme import Row, row_of
from cpplan.models.arc_inventory.problem import Floats, Ints, Problem


class Relaxation:
    """Each field that names columns holds their numbers. Energy counts in batteries of the largest size."""

    def __init__(self, problem: Problem, patterns: list[Pattern]) -> None:
        self.problem, self.patterns = problem, patterns
        self.cost: Floats = np.zeros(0)
        self.most: Floats = np.zeros(0)
        largest = problem.usable.max()
        self.battery, self.reach = problem.usable / largest, problem.reach / largest
        self.leg_energy, self.scan_energy = problem.energy / largest, problem.scan_energy / largest
        periods, drones, monitored = problem.periods, problem.drones, problem.monitored
        #: By pattern: 1 if its road follows it.
        self.follows = self._new((len(patterns),), 1, np.array([pattern.holding for pattern in patterns]))
        #: By period and monitored road: the leg with a scan, if any.
        self.scans = self._new((periods, monitored), 1, problem.cost[:monitored])
        #: By period and road: the legs without a scan.
        self.deadheads = self._new((periods, len(problem.roads)), 2 * drones, problem.cost)
        #: By period: how often a drone leaves the depot.
        self.departures = self._new((periods,), drones * len(problem.graph[0]))
        #: By period and drone: 1 if it flies, and the energy that it uses.
        self.flies = self._new((periods, drones), 1)
        self.used = self._new((periods, drones), self.battery)
        #: By drone, over all periods.
        self.charged = self._new((drones,), self.battery * (periods - 1), problem.charge_cost * largest)
        #: By period: the flights of drones that fly just once, and their energy.
        self.solos = self._new((periods,), drones)
        self.solo_energy = self._new((periods,), drones)
        #: By drone: 1 if it is a repeater, which flies more than once, and its flights if so.
        self.repeats = self._new((drones,), min(1, periods - 1))
        self.repeat_flights = self._new((drones,), periods)
        #: Totals, to branch on.
        self.all_departures = self._new((), self.most[self.departures].sum())
        self.repeaters = self._new((), drones)
        whole = [
            self.all_departures,
            self.repeaters,
            self.departures,
            self.solos,
            self.repeats,
            self.repeat_flights,
        ]
        whole += [self.flies[:, problem.charge_cost.argmin()], self.scans, self.deadheads]
        #: Columns that are whole numbers in a plan. Of `flies`, only the drone's that is cheapest to charge.
        self.counts = np.concatenate([columns.ravel() for columns in whole])

    def legs(self, values: Floats) -> Floats:
        """By period and road, with and without a scan."""
        legs = values[self.deadheads]
        legs[:, : self.problem.monitored] += values[self.scans]
        return legs

    def leg_columns(self, periods: int | Ints, roads: Ints) -> Ints:
        """The columns whose sum is all legs along these roads in these periods."""
        scans = self.scans[periods][..., roads[roads < self.problem.monitored]]
        return np.concatenate([self.deadheads[periods][..., roads].ravel(), scans.ravel()])

    def rows(self) -> Iterator[Row]:
        yield from self._pattern_rows()
        at_depot = np.flatnonzero((self.problem.ends == 0).any(axis=1))
        scanning = self.leg_energy[: self.problem.monitored] + self.scan_energy
        for period, (used, flies) in enumerate(zip(self.used, self.flies, strict=True)):
            legs, departures = self.leg_columns(period, at_depot), self.departures[period]
            yield from _both_ways((legs, 1), (departures, -2))
            yield row_of((departures, 1), (flies, -1))
            yield row_of(
                (used, 1), (self.deadheads[period], -self.leg_energy), (self.scans[period], -scanning)
            )
            for drone, battery in enumerate(self.battery):
                yield row_of((flies[drone], battery), (used[drone], -1))
        for drone, battery in enumerate(self.battery):
            yield row_of((self.charged[drone], 1), (self.used[:, drone], -1), least=-battery)
        yield from _both_ways((self.departures, 1), (self.all_departures, -1))
        yield from self._solo_rows()

    def _solo_rows(self) -> Iterator[Row]:
        """A drone that flies just once wastes what that flight leaves of its first, free battery.

        `flies` shows that too, but only once it is whole, and like drones take each other's place there.
        """
        for solos, energy, used, flies in zip(
            self.solos, self.solo_energy, self.used, self.flies, strict=True
        ):
            yield row_of((solos, 1), (energy, -1))
            yield row_of((used, 1), (energy, -1))
            yield row_of((flies, 1), (solos, -1), (used, -1), (energy, 1))
        for drone, battery in enumerate(self.battery):
            repeats, flights, flies = self.repeats[drone], self.repeat_flights[drone], self.flies[:, drone]
            yield row_of((flights, 1), (repeats, -2))
            yield row_of((flights, battery), (repeats, -battery), (self.charged[drone], -1))
            yield row_of((repeats, self.problem.periods), (flights, -1))
            yield row_of((flies, 1), (flights, -1))
            yield row_of((flights, 1), (flies, -1), (repeats, -1), least=-1)
        yield row_of((self.flies, 1), (self.repeat_flights, -1), (self.solos, -1))
        yield row_of((self.charged, 1), (self.solo_energy, 1), (self.repeats, self.battery), (self.used, -1))
        yield from _both_ways((self.repeats, 1), (self.repeaters, -1))

    def _pattern_rows(self) -> Iterator[Row]:
        """Each road follows one chain of patterns, and is scanned when they say."""
        beginning, ending, scanning = (defaultdict[tuple[int, ...], list[int]](list) for _ in range(3))
        for column, pattern in zip(self.follows.tolist(), self.patterns, strict=True):
            beginning[pattern.road, pattern.block.start, pattern.open_before].append(column)
            ending[pattern.road, pattern.block.stop, pattern.open_after].append(column)
            for period in pattern.scans:
                scanning[period, pattern.road].append(column)
        for road in range(self.problem.monitored):
            yield row_of((beginning[road, 0, 0], 1), least=1, is_equation=True)
        for (road, period, start), columns in ending.items():
            if period < self.problem.periods:
                yield row_of((columns, 1), (beginning[road, period, start], -1), is_equation=True)
        for index, scan in np.ndenumerate(self.scans):
            yield row_of((scanning[index], 1), (scan, -1), is_equation=True)

    def _new(self, shape: tuple[int, ...], most: Floats | float, cost: Floats | float = 0) -> Ints:
        first = len(self.cost)
        self.cost = np.append(self.cost, np.full(shape, cost))
        self.most = np.append(self.most, np.full(shape, most))
        return np.arange(first, len(self.cost)).reshape(shape)


def _both_ways(*terms: tuple[Any, Any]) -> Iterator[Row]:
    """The terms add up to 0. Branching may break this, so it is two inequalities, which the artificial column helps."""
    row = row_of(*terms)
    yield from (row, row._replace(weights=-row.weights))
