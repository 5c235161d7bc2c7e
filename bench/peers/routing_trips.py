"""A vehicle per drone, with recharge nodes on its route. Only chargers and idle points are left out."""

import numpy as np

from bench.peers.routing_model import LATE, FieldRouting
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER


class Trips(FieldRouting):
    """After the visits come each drone's dock and its recharges. A recharge's time is the take-off after it."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        docks, recharges = [], []
        for group in problem.group_of.tolist():
            cycle = max(1, int(problem.groups.recharge[group] + problem.groups.usable[group] // 2))
            count = min(self._visits, problem.horizon // cycle + 1)
            docks.append(len(self._places))
            recharges.append(range(docks[-1] + 1, docks[-1] + 1 + count))
            self._places += [int(problem.groups.home[group])] * (1 + count)
        self._open(list(range(len(docks))), docks)
        self.first_routes = [[self._manager.NodeToIndex(node) for node in nodes] for nodes in recharges]
        self._add_dimensions(set(docks))
        self._add_drones()
        self._add_hovering()
        self._add_gaps()

    def _add_dimensions(self, docks: set[int]) -> None:
        model, groups, end, visits = self.model, self._problem.groups, self._end, self._visits
        charges = np.array([node >= visits and node not in docks for node in range(len(self._places))])
        times = self._transits(lambda group, node: charges * groups.recharge[group] * (node < visits))
        drains = self._transits(lambda group, node: -groups.usable[group] * (node >= visits))
        usable = groups.usable[self._groups].tolist()
        self._add_time(times)
        model.AddDimensionWithVehicleTransitAndCapacity(drains, max(usable), usable, False, "flown")
        model.AddConstantDimensionWithSlack(0, end, end, False, "launch")
        self._flown, self._launch = map(model.GetDimensionOrDie, ("flown", "launch"))

    def _add_drones(self) -> None:
        model, problem = self.model, self._problem
        for drone, group in enumerate(self._groups):
            self._time.SetCumulVarSoftUpperBound(model.End(drone), problem.horizon, LATE)
            for index in (model.Start(drone), *self.first_routes[drone]):
                model.VehicleVar(index).SetValue(drone)
                self._flown.CumulVar(index).SetValue(int(problem.groups.usable[group]))
                model.solver().Add(self._launch.CumulVar(index) == self._time.CumulVar(index))
                stays = model.solver().IsGreaterOrEqualCstVar(model.NextVar(index), self._visits)
                model.solver().Add(self._launch.SlackVar(index) <= stays * self._end)

    def _add_hovering(self) -> None:
        """Waiting drains the battery, so a visit must also start soon enough after its sortie's launch."""
        model, solver, problem, groups = self.model, self.model.solver(), self._problem, self._problem.groups
        for visit, target in enumerate(problem.visits.target.tolist()):
            start, drone = self._time.CumulVar(visit), model.VehicleVar(visit)
            way_home = problem.scan[groups.scan, target] + problem.leg[groups.cruise, target, groups.home]
            spare = (groups.usable - way_home)[self._groups]
            way_out = problem.leg[groups.cruise, groups.home, target][self._groups]
            drone.SetValues([-1, *np.flatnonzero(way_out <= spare).tolist()])
            limit = solver.Element([self._end, *spare.tolist()], (drone + 1).Var())
            solver.Add(start <= self._launch.CumulVar(visit) + limit)
            lands = solver.IsGreaterOrEqualCstVar(model.NextVar(visit), self._visits)
            solver.Add(self._launch.SlackVar(visit) <= lands * self._end)

    def _add_gaps(self) -> None:
        model, solver, problem = self.model, self.model.solver(), self._problem
        for visit in np.flatnonzero(problem.visits.number).tolist():
            scans = problem.scan[problem.groups.scan[self._groups], problem.visits.target[visit]].tolist()
            scan = solver.Element([min(scans), *scans], (model.VehicleVar(visit - 1) + 1).Var())
            ended, start = self._time.CumulVar(visit - 1) + scan, self._time.CumulVar(visit)
            solver.Add(start >= ended)
            if (gap := int(problem.visits.max_gap[visit])) < FOREVER:
                solver.Add(start <= ended + gap)
