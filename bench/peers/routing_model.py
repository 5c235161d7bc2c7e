"""What both encodings of the field rules in the OR-Tools routing library share."""

from collections.abc import Callable

import numpy as np
from ortools.constraint_solver import pywrapcp

from cpplan.models.drsfmv.field.problem import Problem

#: By drone and sortie: the visits.
Routes = list[list[list[int]]]

#: The cost of a tick of lateness and of a dropped visit, where a tick in the air costs 1.
LATE = 100
DROPPED = 10**11


class FieldRouting:
    """The visits are the first nodes, and a visit's index is its node."""

    #: By vehicle: the indices to start the search from, in place of a first-solution strategy.
    first_routes: list[list[int]] | None = None

    def __init__(self, problem: Problem) -> None:
        self._problem, self._visits = problem, len(problem.visits.target)
        self._end = 2 * max(problem.horizon, int(problem.visits.due.max()))
        #: By node.
        self._places: list[int] = problem.visits.target.tolist()

    def routes(self) -> Routes:
        """Those of the solution at hand, within a callback."""
        routes: Routes = [[] for _ in self._problem.group_of]
        for vehicle, drone in enumerate(self._drones):
            sorties, index = [[]], self.model.Start(vehicle)
            while not self.model.IsEnd(index := self.model.NextVar(index).Value()):
                if index < self._visits:
                    sorties[-1].append(index)
                else:
                    sorties.append([])
            routes[drone] += filter(None, sorties)
        return routes

    def lateness(self) -> int:
        """The L of the visits in the solution at hand."""
        return max(0, *(self._time.CumulVar(v).Min() - self._last_start(v) for v in range(self._visits)))

    def _open(self, drones: list[int], docks: list[int]) -> None:
        """Make the model, from each vehicle's drone and node."""
        self._drones, self._groups = drones, self._problem.group_of[drones].tolist()
        self._manager = pywrapcp.RoutingIndexManager(len(self._places), len(docks), docks, docks)
        self.model = pywrapcp.RoutingModel(self._manager)

    def _add_time(self, transits: list[int]) -> None:
        for vehicle, transit in enumerate(transits):
            self.model.SetArcCostEvaluatorOfVehicle(transit, vehicle)
        self.model.AddDimensionWithVehicleTransits(transits, self._end, self._end, False, "time")
        self._time = self.model.GetDimensionOrDie("time")
        for visit, opens in enumerate(self._problem.visits.opens.tolist()):
            self._time.CumulVar(visit).SetMin(opens)
            self._time.SetCumulVarSoftUpperBound(visit, self._last_start(visit), LATE)
            self.model.AddDisjunction([visit], DROPPED)

    def _last_start(self, visit: int) -> int:
        visits = self._problem.visits
        return max(0, int(visits.due[visit] - self._problem.scan[:, visits.target[visit]].max()))

    def _transits(self, extra: Callable[[int, int], np.ndarray | int]) -> list[int]:
        """By vehicle: a matrix of scan + leg + extra(group, origin). Groups that fly alike share one."""
        problem, groups, known = self._problem, self._problem.groups, {}
        kinds = list(zip(groups.cruise, groups.scan, groups.usable, groups.recharge, strict=True))
        places = self._places
        for group, kind in enumerate(kinds):
            if kind in known:
                continue
            rows = {}
            for node, place in enumerate(places):
                if place not in rows:
                    scan = problem.scan[kind[1], place] if node < self._visits else 0
                    rows[place] = (problem.leg[kind[0], place, places] + scan + extra(group, node)).tolist()
            known[kind] = self.model.RegisterTransitMatrix([rows[place] for place in places])
        return [known[kinds[group]] for group in self._groups]
