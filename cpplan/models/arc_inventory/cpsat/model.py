"""The full CP-SAT model: a walk for each drone and period, batteries, and spans between scans."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cpplan.engine.cpsat import Solution
from cpplan.models.arc_inventory.cpsat.builder import Builder, total, weighted
from cpplan.models.arc_inventory.cpsat.counts import Counts, to_counts
from cpplan.models.arc_inventory.cpsat.cuts import Regions
from cpplan.models.arc_inventory.cpsat.fleet import Battery
from cpplan.models.arc_inventory.cpsat.levels import chain_spans
from cpplan.models.arc_inventory.cpsat.units import Units
from cpplan.models.arc_inventory.cpsat.walks import Walks
from cpplan.models.arc_inventory.problem import Problem
from cpplan.models.arc_inventory.schedule import Schedule


class FlightModel:
    def __init__(
        self,
        problem: Problem,
        units: Units,
        regions: Regions,
        incumbent: Schedule | None,
        *,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        self._problem, self._units, self._regions, self._checkpoint = problem, units, regions, checkpoint
        self.hint = to_counts(problem, incumbent or {})
        self._build = Builder(hinted=incumbent is not None)
        self.model = self._build.model
        self._batteries = self._add_batteries()
        drones = range(problem.drones)
        self._walks = [
            [self._add_walks(period, drone) for drone in drones] for period in range(problem.periods)
        ]
        holding = total(self._add_level(road) for road in range(problem.monitored))
        legs = total(weighted(walks.legs, units.cost) for period in self._walks for walks in period)
        charging = weighted([total(battery.charged) for battery in self._batteries], units.charge_cost)
        self.objective = legs + holding + charging
        self.model.minimize(self.objective)

    def counts(self, solution: Solution) -> Counts:
        legs = [[list(map(solution.value, walks.legs)) for walks in period] for period in self._walks]
        scans = [[list(map(solution.value, walks.scans)) for walks in period] for period in self._walks]
        return Counts(np.array(legs, np.int64), np.array(scans, np.int64))

    def _add_batteries(self) -> list[Battery]:
        units, hint = self._units, self.hint
        used, flies = hint.legs @ units.energy + hint.scans @ units.scan_energy, hint.legs.sum(axis=2) > 0
        batteries = []
        for drone, size in enumerate(units.battery.tolist()):
            self._checkpoint()
            batteries.append(Battery(self._build, size, flies[:, drone].tolist(), used[:, drone]))
        return batteries

    def _add_walks(self, period: int, drone: int) -> Walks:
        battery, hint = self._batteries[drone], self.hint
        walks = Walks(
            self._build,
            self._problem,
            battery.flies[period],
            hint.legs[period, drone],
            hint.scans[period, drone],
        )
        energy = weighted(walks.legs, self._units.energy) + weighted(walks.scans, self._units.scan_energy)
        self.model.add(energy == battery.used[period])
        for region in self._regions.chosen.values():
            self._checkpoint()
            walks.cross_border(region)
        if not self._regions.complete:
            walks.connect_to_depot()
        return walks

    def _add_level(self, road: int) -> Any:
        self._checkpoint()
        scanned = [total(walks.scans[road] for walks in period) for period in self._walks]
        hint = self.hint.scans[:, :, road].sum(axis=1)
        return chain_spans(self._build, self._units, road, scanned, hint)
