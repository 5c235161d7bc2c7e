"""A vehicle per sortie, in fixed shifts. That gives up plans, but the library's filters see every rule."""

import numpy as np

from bench.peers.routing_model import FieldRouting
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER


class Shifts(FieldRouting):
    """A shift is a full battery and a recharge. The shifts of a dock's drones are staggered."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        groups, shifts = problem.groups, self._shifts()
        self._places += groups.home.tolist()
        drones = [drone for drone, _ in shifts]
        self._open(drones, (self._visits + problem.group_of[drones]).tolist())
        self._add_time(self._transits(lambda group, node: 0))
        for vehicle, ((_, leaves), group) in enumerate(zip(shifts, self._groups, strict=True)):
            self._time.CumulVar(self.model.Start(vehicle)).SetValue(leaves)
            self._time.CumulVar(self.model.End(vehicle)).SetMax(leaves + int(groups.usable[group]))
        self._add_gaps()

    def _shifts(self) -> list[tuple[int, int]]:
        """The drone and take-off of each. They run past the horizon, to leave room for late plans."""
        groups, group_of, shifts = self._problem.groups, self._problem.group_of, []
        for drone, group in enumerate(group_of):
            cycle = int(groups.usable[group] + groups.recharge[group])
            mates = np.flatnonzero(groups.home[group_of] == groups.home[group]).tolist()
            first = cycle * mates.index(drone) // len(mates)
            shifts += [(drone, leaves) for leaves in range(first, self._end * 3 // 4, cycle)]
        return shifts

    def _add_gaps(self) -> None:
        """A precedence has one offset, so it takes the scan that is safe for every group."""
        visits = self._problem.visits
        for visit in np.flatnonzero(visits.number).tolist():
            scans = self._problem.scan[:, visits.target[visit]]
            self._time.AddNodePrecedence(visit - 1, visit, int(scans.max()))
            if visits.max_gap[visit] < FOREVER:
                self._time.AddNodePrecedence(visit, visit - 1, -int(scans.min() + visits.max_gap[visit]))
