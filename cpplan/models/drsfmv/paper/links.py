"""What both exact models share: when each visit is made, the links between visits, and E + L."""

from collections.abc import Callable

from ortools.sat.python import cp_model

from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.paper.timetable import Timetable, earliness_and_lateness
from cpplan.models.drsfmv.paper.windows import Windows
from cpplan.models.drsfmv.problem import FOREVER

#: What an expression comes to in a solution.
Value = Callable[[cp_model.LinearExprT], int]


class Links:
    """The times of the visits and the objective. A formulation adds the routes, and sets `is_first`.

    All times are on a clock shifted by E: the drones leave at E, no visit is early, and E + L is the worst
    lateness. The windows then do not depend on how the objective is split, and neither does what CP-SAT learns.
    """

    def __init__(self, model: cp_model.CpModel, problem: Problem, floor: int, ceiling: int) -> None:
        self.model, self.problem = model, problem
        self.windows = windows = Windows(problem, ceiling)
        visits = range(problem.depot)
        self.earliness = model.new_int_var(0, min(ceiling, int(problem.opens.max())), "E")
        self.objective = model.new_int_var(floor, ceiling, "E + L")
        #: When depot and idle stops must have ended.
        self.closing = self.objective + problem.horizon
        self.start = [model.new_int_var(*windows.start_range(visit), "") for visit in visits]
        self.end = [self.start[visit] + windows.scan[visit] for visit in visits]
        self.is_first = [model.new_int_var(0, int(windows.may_be_first[visit]), "") for visit in visits]
        #: The start as E and the gap rule see it.
        self.counted_start = [self._count_first_stop_from_0(visit) for visit in visits]
        self._link_consecutive_visits()
        self._minimise_earliness_and_lateness()

    def _count_first_stop_from_0(self, visit: int) -> cp_model.IntVar:
        if not self.windows.may_be_first[visit]:
            return self.start[visit]
        counted = self.model.new_int_var(0, self.windows.start_range(visit)[1], "")
        self.model.add(counted == self.earliness).only_enforce_if(self.is_first[visit])
        self.model.add(counted == self.start[visit]).only_enforce_if(~self.is_first[visit])
        self.model.add(counted <= self.start[visit])
        return counted

    def _link_consecutive_visits(self) -> None:
        for visit, start in enumerate(self.counted_start):
            if self.problem.number[visit] > 0:
                self.model.add(start >= self.end[visit - 1])
                if (max_gap := int(self.problem.max_gap[visit])) < FOREVER:
                    self.model.add(start <= self.end[visit - 1] + max_gap)

    def _minimise_earliness_and_lateness(self) -> None:
        for visit, start in enumerate(self.counted_start):
            self.model.add(start >= int(self.problem.opens[visit]))
            self.model.add(self.objective >= self.end[visit] - int(self.problem.due[visit]))
        self.model.add(self.objective >= self.earliness)
        self.model.minimize(self.objective)

    def hint(self, timetable: Timetable) -> int:
        """Gives the shift of the clock."""
        earliness, lateness = earliness_and_lateness(self.problem, timetable)
        self.model.add_hint(self.earliness, earliness)
        self.model.add_hint(self.objective, earliness + lateness)
        for route in timetable:
            for index, (node, start, _) in enumerate(route):
                if node < self.problem.depot:
                    self.model.add_hint(self.start[node], start + earliness)
                    self.model.add_hint(self.is_first[node], index == 0)
                    if self.windows.may_be_first[node]:
                        self.model.add_hint(self.counted_start[node], (start if index else 0) + earliness)
        return earliness
