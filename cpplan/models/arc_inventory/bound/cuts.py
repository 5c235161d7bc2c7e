"""The cuts: inequalities that every plan keeps, added when a solution of the relaxation breaks them.

Flights are closed walks from the depot, so each crosses the border of a region an even number of times.

- Connectivity. A scan of a road that touches a region takes two crossings in its period.
- Energy. Charge each crossing with the least energy between it and the depot. A flight's first and last crossing
  and its legs and scans that touch the region then fit one battery. Each further pair of crossings is charged at
  most one battery, since the flight reaches both and returns. So the total is at most half a battery a crossing.
- Rounded capacity (Belenguer and Benavent), over a window, which is any set of periods. The scans that the roads of
  a region cannot avoid in the window need some whole number of flights, each with two crossings.
- Parity (Barahona and Groetschel's cocircuit inequalities), over a window. Take an odd number of a border's roads.
  If just these are scanned an odd number of times in the window, some leg crosses without a scan. A road's
  pattern tells whether that number is odd, which makes the inequality linear.
- Runs. A drone cannot charge while it flies. From one period to another it uses at most one battery, and one more
  for each period between them in which it does not fly.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cpplan.models.arc_inventory.bound.borders import Borders
from cpplan.models.arc_inventory.bound.patterns import blocks
from cpplan.models.arc_inventory.bound.programme import Row, row_of
from cpplan.models.arc_inventory.bound.relaxation import Relaxation
from cpplan.models.arc_inventory.bound.windows import Windows
from cpplan.models.arc_inventory.problem import Floats, Ints
from cpplan.models.arc_inventory.regions import Nodes, all_but_depot, bonds, clusters, single_nodes

#: Bonds to list, and bonds x roads.
_MOST_BONDS, _BOND_CELLS = 1_500, 60_000
#: A cut must be broken by this many legs, or by this share of a battery.
_LEGS_SHORT, _ENERGY_SHORT = 0.03, 1e-3
#: In one round, cuts come from so many of the worst cases, and only so many share a region or a window.
_CANDIDATES_PER_CUT, _PER_REGION, _SHARE_PER_WINDOW = 15, 4, 0.25
_WORK_PER_CELL, _WORK_PER_CUT, _WORK_PER_MERGE, _WORK_PER_CALL = 1e-8, 1e-4, 5e-6, 2e-4


class _Cut(NamedTuple):
    region: int
    row: Row


class Separator:
    """Finds broken cuts. A small network has all its bonds tried; a larger one, also the solution's clusters."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._problem = problem = relaxation.problem
        most = min(_MOST_BONDS, _BOND_CELLS // len(problem.roads))
        listed = list(islice(bonds(problem), most))
        self._has_all_bonds = len(listed) < most
        if not self._has_all_bonds:
            listed = listed[: most // 3]
        self._listed = list(dict.fromkeys([all_but_depot(problem), *single_nodes(problem), *listed]))
        self._borders = Borders(relaxation, self._listed)
        #: By block, made on first use.
        self._windows = cache(partial(Windows, relaxation))
        self._most_cuts = max(30, len(problem.roads))
        #: The regions that have given cuts, and how many.
        self.fruitful: Counter[Nodes] = Counter()

    def separate(self, values: Floats) -> Generator[float, None, list[Row]]:
        """Yields work."""
        problem, legs = self._problem, self._relaxation.legs(values)
        rows = list(self._runs(values))
        for windows in map(self._windows, blocks(problem.periods)):
            borders = self._borders
            if not self._has_all_bonds:
                borders = yield from self._with_clusters(values, legs, windows)
            cuts: list[_Cut] = []
            crossings = borders.crossing @ legs[windows.block].T
            for period, crossed in zip(windows.block, crossings.T, strict=True):
                cuts += self._connectivity(borders, values, period, crossed)
            cuts += self._energy(borders, values, legs, windows.block, crossings)
            yield _WORK_PER_CALL * len(windows.block) + _WORK_PER_CELL * borders.crosses.size
            cuts += self._rounded_capacity(borders, windows, crossings)
            cuts += self._parity(borders, values, windows)
            self.fruitful.update(borders.regions[cut.region] for cut in cuts)
            rows += [cut.row for cut in cuts]
            cells = (len(borders.regions) + len(problem.roads)) * len(windows.periods)
            yield _WORK_PER_CALL + _WORK_PER_CELL * cells + _WORK_PER_CUT * len(cuts)
        return rows

    def _with_clusters(
        self, values: Floats, legs: Floats, windows: Windows
    ) -> Generator[float, None, Borders]:
        problem, deadheads = self._problem, values[self._relaxation.deadheads[windows.block]]
        regions = self._listed + [region for region, _ in self.fruitful.most_common(len(self._listed))]
        flown = legs[windows.block]
        for weights in (*flown, *deadheads, flown.sum(axis=0), deadheads.sum(axis=0)):
            regions += clusters(problem, weights)
            yield _WORK_PER_MERGE * len(problem.roads)
        return Borders(self._relaxation, list(dict.fromkeys(regions)))

    def _connectivity(self, borders: Borders, values: Floats, period: int, crossed: Floats) -> Iterator[_Cut]:
        """For each road, the region that is crossed least."""
        relaxation, scans = self._relaxation, self._relaxation.scans[period]
        suspects = np.flatnonzero(crossed < 2 - _LEGS_SHORT)
        if not len(suspects):
            return
        suspects = suspects[np.argsort(crossed[suspects] + 1e-4 * borders.length[suspects], kind="stable")]
        touches = borders.touches[suspects, : len(scans)]
        regions = suspects[touches.argmax(axis=0)]
        short = (2 * values[scans] - crossed[regions]) * touches.any(axis=0)
        for region in np.unique(regions[short > _LEGS_SHORT]).tolist():
            road = np.where(regions == region, short, 0).argmax()
            legs = relaxation.leg_columns(period, np.flatnonzero(borders.crosses[region]))
            scan_weight = -1 if borders.crosses[region, road] else -2
            yield _Cut(region, row_of((legs[legs != scans[road]], 1), (scans[road], scan_weight)))

    def _energy(
        self, borders: Borders, values: Floats, legs: Floats, block: range, crossings: Floats
    ) -> Iterator[_Cut]:
        """For each period, the region that lacks most."""
        relaxation, monitored = self._relaxation, self._problem.monitored
        spent = legs[block] * relaxation.leg_energy
        spent[:, :monitored] += values[relaxation.scans[block]] * relaxation.scan_energy
        short = borders.touching @ spent.T + borders.approach @ legs[block].T - crossings / 2
        for period, region, most in zip(block, short.argmax(axis=0), short.max(axis=0), strict=True):
            if most > _ENERGY_SHORT:
                touches, approach = borders.touches[region], borders.approach[[region]].toarray()[0]
                per_leg = borders.crosses[region] / 2 - touches * relaxation.leg_energy - approach
                per_scan = per_leg[:monitored] - touches[:monitored] * relaxation.scan_energy
                row = row_of((relaxation.deadheads[period], per_leg), (relaxation.scans[period], per_scan))
                yield _Cut(region, row)

    def _rounded_capacity(self, borders: Borders, windows: Windows, crossings: Floats) -> Iterator[_Cut]:
        relaxation, fewest = self._relaxation, windows.fewest_scans
        scan_energy = np.zeros((len(fewest), 1))
        scan_energy[: self._problem.monitored, 0] = relaxation.scan_energy
        flying = fewest * relaxation.leg_energy[:, None]
        load = borders.touching @ (fewest * scan_energy + flying) - borders.crossing @ flying
        needed = 2 * np.ceil(load / borders.capacity[:, None] - 1e-7)
        short = needed - crossings @ windows.holds[: windows.intervals].T
        regions, in_window = np.nonzero(short > _LEGS_SHORT)
        merit = short[regions, in_window] / np.sqrt(borders.length[regions] * windows.size[in_window])
        for index in _varied(regions, in_window, merit, self._most_cuts):
            region, window = regions[index], in_window[index]
            legs = relaxation.leg_columns(windows.periods[window], np.flatnonzero(borders.crosses[region]))
            yield _Cut(region, row_of((legs, 1), least=needed[region, window]))

    def _parity(self, borders: Borders, values: Floats, windows: Windows) -> Iterator[_Cut]:
        """The worst choice of roads is those that are more likely odd than not, with one changed if need be."""
        deadheads = self._relaxation.deadheads
        odd = windows.share_odd(values)
        doubt = np.minimum(odd, 1 - odd)
        slack = borders.crossing @ (values[deadheads[windows.block]].T @ windows.holds.T + doubt)
        is_even = (borders.crossing @ (odd > 0.5)).astype(np.int16) % 2 == 0
        # A change costs 1 - 2 x the largest doubt, which is at most the doubts' Euclidean norm.
        may_break = np.where(is_even, 2 * np.sqrt(borders.crossing @ doubt**2), 1) > slack + _LEGS_SHORT
        regions, in_window = np.nonzero(may_break & (slack < 1 - _LEGS_SHORT))
        change = 1 - 2 * _most_on_border(borders.crossing[regions], doubt, in_window)
        short = 1 - slack[regions, in_window] - is_even[regions, in_window] * change
        regions, in_window, short = (array[short > _LEGS_SHORT] for array in (regions, in_window, short))
        merit = short / np.sqrt(borders.length[regions] * (2 + windows.size[in_window]))
        for index in _varied(regions, in_window, merit, self._most_cuts):
            region, window = regions[index], in_window[index]
            crosses = borders.crosses[region]
            chosen = crosses & (odd[:, window] > 0.5)
            if chosen.sum() % 2 == 0:
                chosen[np.where(crosses, doubt[:, window], -1).argmax()] ^= True
            differs = crosses[windows.road] & (windows.is_odd[:, window] != chosen[windows.road])
            never_scanned = chosen[self._problem.monitored :].sum()
            legs = deadheads[windows.periods[window]][:, crosses]
            yield _Cut(region, row_of((windows.follows[differs], 1), (legs, 1), least=1 - never_scanned))

    def _runs(self, values: Floats) -> Iterator[Row]:
        """For each drone and last period, the first period that lacks most."""
        relaxation = self._relaxation
        used, flies, battery = relaxation.used, relaxation.flies, relaxation.battery
        first, balance = np.zeros(len(battery), np.int64), values[used[0]]
        for last in range(1, len(used)):
            for drone in np.flatnonzero(balance + values[used[last]] > battery + _ENERGY_SHORT).tolist():
                run = slice(first[drone], last + 1)
                between, size = flies[run, drone][1:-1], battery[drone]
                yield row_of((used[run, drone], -1), (between, -size), least=-size * (1 + len(between)))
            carried = balance - battery * (1 - values[flies[last]])
            first[carried <= 0] = last
            balance = np.maximum(carried, 0) + values[used[last]]


def _most_on_border(crossing: csr_array, table: Floats, windows: Ints) -> Floats:
    """For each row of `crossing`, the largest entry of its roads in the table, in that row's window."""
    entries = table[crossing.indices, np.repeat(windows, np.diff(crossing.indptr))]
    return np.maximum.reduceat(entries, crossing.indptr[:-1])


def _varied(regions: Ints, windows: Ints, merit: Floats, most: int) -> Iterator[int]:
    """The indices of the best cases, with few of any one region or window."""
    best = np.argsort(-merit, kind="stable")[: _CANDIDATES_PER_CUT * most]
    by_region, by_window = Counter[int](), Counter[int]()
    for index, region, window in zip(
        best.tolist(), regions[best].tolist(), windows[best].tolist(), strict=True
    ):
        if by_region[region] < _PER_REGION and by_window[window] < _SHARE_PER_WINDOW * most:
            by_region[region] += 1
            by_window[window] += 1
            yield index
            if by_region.total() == most:
                return
