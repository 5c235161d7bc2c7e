"""What both exact models share: when each visit is made, the links between visits, and E + L."""

from ortools.sat.python import cp_model

from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.paper.timetable import Timetable, earliness_and_lateness
from cpplan.models.drsfmv.problem import FOREVER


class TooLarge(Exception):
    """The model would take too much memory to build, or too long to load."""


def safe_ceiling(problem: Problem) -> int:
    """A value of E + L that some plan meets, if there is a plan at all.

    Take any plan's routes, allow the E of the last opening, and start every stop as early as the rules
    let it. Each time is then a longest path from 0, which passes each stop and its leg at most once.
    That bounds L.
    """
    stops = max(problem.drones * problem.slots, problem.depot)
    return int(problem.opens.max()) + stops * (int(problem.leg.max()) + int(problem.duration.max()))


class Windows:
    """In a plan with E + L <= ceiling, visit v starts at `opens[v] - E` or later and ends by `due[v] + L`.

    The windows are narrowed by those of the target's other visits.
    """

    def __init__(self, problem: Problem, ceiling: int) -> None:
        visits = range(problem.depot)
        self.ceiling = ceiling
        self.scan: list[int] = problem.duration[: problem.depot].tolist()
        self.opens: list[int] = problem.opens[: problem.depot].tolist()
        self.due: list[int] = problem.due[: problem.depot].tolist()
        # A first stop counts as starting at 0, so it can follow only a visit that takes no time.
        followers = [visit for visit in visits if problem.number[visit] > 0 and self.scan[visit] > 0]
        self.may_be_first = [opens <= ceiling for opens in self.opens]
        for visit in followers:
            self.may_be_first[visit] = False
            self._narrow(visit - 1, visit, self.scan[visit], self.scan[visit] + int(problem.max_gap[visit]))
        for visit in reversed(followers):
            self._narrow(visit, visit - 1, -self.scan[visit] - int(problem.max_gap[visit]), -self.scan[visit])

    def _narrow(self, known: int, visit: int, least_after: int, most_after: int) -> None:
        self.opens[visit] = max(self.opens[visit], self.opens[known] + least_after)
        self.due[visit] = min(self.due[visit], self.due[known] + most_after)

    def start_range(self, visit: int) -> tuple[int, int]:
        return max(0, self.opens[visit] - self.ceiling), self.due[visit] + self.ceiling - self.scan[visit]


class Links:
    """The times of the visits and the objective. A formulation adds the routes, and sets `is_first`."""

    def __init__(self, model: cp_model.CpModel, problem: Problem, floor: int, ceiling: int) -> None:
        self.model, self.problem = model, problem
        self.windows = windows = Windows(problem, ceiling)
        visits = range(problem.depot)
        self.earliness = model.new_int_var(0, min(ceiling, int(problem.opens.max())), "E")
        self.lateness = model.new_int_var(0, ceiling, "L")
        self.objective = model.new_int_var(floor, ceiling, "E + L")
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
        self.model.add(counted == 0).only_enforce_if(self.is_first[visit])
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
            self.model.add(self.earliness >= int(self.problem.opens[visit]) - start)
            self.model.add(self.lateness >= self.end[visit] - int(self.problem.due[visit]))
        self.model.add(self.objective == self.earliness + self.lateness)
        self.model.minimize(self.objective)

    def hint(self, timetable: Timetable) -> None:
        earliness, lateness = earliness_and_lateness(self.problem, timetable)
        self.model.add_hint(self.earliness, earliness)
        self.model.add_hint(self.lateness, lateness)
        self.model.add_hint(self.objective, earliness + lateness)
        for route in timetable:
            for index, (node, start, _) in enumerate(route):
                if node < self.problem.depot:
                    self.model.add_hint(self.start[node], start)
                    self.model.add_hint(self.is_first[node], index == 0)
                    if self.windows.may_be_first[node]:
                        self.model.add_hint(self.counted_start[node], start if index else 0)
