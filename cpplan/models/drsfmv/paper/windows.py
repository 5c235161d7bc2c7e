"""The times that a cap on E + L leaves open, for the exact methods."""

from cpplan.models.drsfmv.paper.problem import Problem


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
    """On the shifted clock of `Links`, visit v starts from `opens[v]` and ends by `due[v] + ceiling`.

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
        return self.opens[visit], self.due[visit] + self.ceiling - self.scan[visit]
