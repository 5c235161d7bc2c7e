"""CP-SAT picks trips: a route at a start step, under the revisit limits and the fleet's size."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from ortools.sat.python import cp_model

from cpplan.engine.cpsat import Solution, values_of
from cpplan.models.persistent.problem import Flight, Problem, Route, arrivals


class TripModel:
    """`hint` is a plan, or empty. Its routes join the others. A target whose gap is 0 needs no visit."""

    def __init__(
        self,
        problem: Problem,
        routes: Iterable[Route],
        hint: list[Flight],
        intervals: bool,
        checkpoint: Callable[[], None],
    ) -> None:
        self._problem, self._checkpoint = problem, checkpoint
        self.model = cp_model.CpModel()
        self._times = {route: arrivals(problem, route) for route in (*routes, *(route for _, route in hint))}
        self._flown: dict[Flight, cp_model.IntVar] = {}
        self._visits: dict[int, cp_model.IntVar] = {}
        for route in self._times:
            checkpoint()
            self._flown.update(
                {(start, route): self.model.new_bool_var("") for start in range(problem.steps)}
            )
        lengths = [self._times[route][-1] for _, route in self._flown]
        self.steps_flown = cp_model.LinearExpr.weighted_sum(list(self._flown.values()), lengths)
        self.model.minimize(self.steps_flown)
        self._visit_every_window()
        (self._share_drones_as_intervals if intervals else self._share_drones_as_rows)()
        anchor = self._fix_rotation()
        if hint:
            self._hint(hint, anchor)

    def flights(self, solution: Solution) -> list[Flight]:
        values = values_of(solution)
        return [flight for flight, flown in self._flown.items() if values[flown.index]]

    def _visit_every_window(self) -> None:
        steps, gaps = self._problem.steps, self._problem.gap.tolist()
        for target, gap in enumerate(gaps):
            if gap == 0:
                continue
            windows: list[list[cp_model.IntVar]] = [[] for _ in range(steps if gap < steps else 1)]
            for route, times in self._times.items():
                self._checkpoint()
                visits = [time for name, time in zip(route, times, strict=False) if name == target]
                covered = {(time + later) % len(windows) for time in visits for later in range(gap)}
                for start in range(steps if covered else 0):
                    flown = self._flown[start, route]
                    for window in covered:
                        windows[(start + window) % len(windows)].append(flown)
            for trips in windows:
                self._checkpoint()
                self.model.add_bool_or(trips)
            self._count_visits(target, -(-steps // gap))

    def _count_visits(self, target: int, least: int) -> None:
        """Implied, but no rotation changes it, so to branch or cut on it rules out all rotations at once."""
        trips = [(flown, route.count(target)) for (_, route), flown in self._flown.items() if target in route]
        most = self._problem.drones * self._problem.steps
        self._visits[target] = self.model.new_int_var(least, max(least, most), "")
        self.model.add(self._visits[target] == sum(count * flown for flown, count in trips))

    def _share_drones_as_rows(self) -> None:
        airborne = defaultdict(list)
        for (start, route), flown in self._flown.items():
            self._checkpoint()
            for step in range(start, start + self._times[route][-1]):
                airborne[step % self._problem.steps].append(flown)
        for trips in airborne.values():
            self._checkpoint()
            self.model.add(cp_model.LinearExpr.sum(trips) <= self._problem.drones)

    def _share_drones_as_intervals(self) -> None:
        """A trip that passes the end of the cycle goes on, as another interval, from its beginning."""
        steps, pieces = self._problem.steps, []
        for (start, route), flown in self._flown.items():
            self._checkpoint()
            end = start + self._times[route][-1]
            for lap in range(0, end, steps):
                begin = max(start - lap, 0)
                size = min(end - lap, steps) - begin
                pieces.append(self.model.new_optional_fixed_size_interval_var(begin, size, flown, ""))
        self.model.add_cumulative(pieces, [1] * len(pieces), self._problem.drones)

    def _fix_rotation(self) -> int:
        """Any plan can be turned until a trip to one chosen target starts at step 0. A rare target says most."""
        problem = self._problem
        anchor = max(range(problem.depot), key=lambda target: (problem.gap[target], problem.leg[target, -1]))
        self.model.add_bool_or(self._flown[0, route] for route in self._times if anchor in route)
        return anchor

    def _hint(self, flights: list[Flight], anchor: int) -> None:
        turn = next(start for start, route in flights if anchor in route)
        turned = {((start - turn) % self._problem.steps, route) for start, route in flights}
        for flight, flown in self._flown.items():
            self._checkpoint()
            self.model.add_hint(flown, flight in turned)
        for target, visits in self._visits.items():
            self._checkpoint()
            self.model.add_hint(visits, sum(route.count(target) for _, route in turned))
