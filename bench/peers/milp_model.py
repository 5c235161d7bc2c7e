"""The paper's linearised MILP, in minutes. Numbers in comments are those of its equations."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from bench.peers.linear import Linear, Terms, ones, scaled
from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.paper.timetable import Slot, Timetable
from cpplan.models.drsfmv.problem import FOREVER

_TICKS = 100
#: Any one threshold keeps the differences between times. Solvers often return halves, so avoid 0.5.
_ROUNDING = 0.4


class _Position(NamedTuple):
    """The variables of one slot of one drone: x by node, s, c and h."""

    fills: list[int]
    start: int
    end: int
    battery: int


class PaperMilp:
    """It holds every plan whose E + L is at most `ceiling` minutes, which sets the big-M values."""

    def __init__(self, problem: Problem, ceiling: float) -> None:
        self._problem, self._linear = problem, Linear()
        self._nodes, self._depot = range(len(problem.place)), problem.depot
        self._leg = (problem.leg[problem.place][:, problem.place] / _TICKS).tolist()
        self._duration = (problem.duration / _TICKS).tolist()
        self._full = problem.endurance / _TICKS
        self._latest = problem.due.max() / _TICKS + ceiling
        self._earliness, self._lateness = self._linear.variable(math.inf), self._linear.variable(math.inf)
        self._routes = [self._route() for _ in range(problem.drones)]
        self._link_visits([position for route in self._routes for position in route])
        self.model = self._linear.minimising([self._earliness, self._lateness])

    def timetable(self, values: Sequence[float]) -> Timetable:
        """Fly the routes in whole ticks, leaving each idle point when the solution does."""
        problem, timetable = self._problem, []
        for route in self._routes:
            slots, here, end = [], self._depot, 0
            for position in route:
                node = max(self._nodes, key=[values[fill] for fill in position.fills].__getitem__)
                start = end + int(problem.leg[problem.place[here], problem.place[node]])
                here, end = node, start + int(problem.duration[node])
                if node > self._depot:
                    end = max(end, math.floor(values[position.end] * _TICKS + _ROUNDING))
                slots.append(Slot(node, start, end))
            timetable.append(slots)
        return timetable

    def _route(self) -> list[_Position]:
        linear, route = self._linear, []
        for slot in range(self._problem.slots):
            fills = [linear.variable(1, whole=True) for _ in self._nodes]
            start = linear.variable(self._latest if slot else 0)  # 7
            here = _Position(fills, start, linear.variable(self._latest), linear.variable(self._full))
            linear.equate(ones(fills), 1)  # 4
            self._deviate(here)
            if route:
                self._follow(route[-1], here)
                self._drain(route[-1], here)
            else:
                self._begin(here)
            route.append(here)
        return route

    def _deviate(self, here: _Position) -> None:
        due = zip(here.fills, (self._problem.due / _TICKS).tolist(), strict=True)
        opens = zip(here.fills, (-self._problem.opens / _TICKS).tolist(), strict=True)
        self._linear.require([(self._lateness, 1), (here.end, -1), *due], least=0)  # 1
        self._linear.require([(self._earliness, 1), (here.start, 1), *opens], least=0)  # 2

    def _waits(self, here: _Position) -> Terms:
        """u. Nothing else uses g, so u <= UB x is all that 14 to 17 say."""
        waits = []
        for fill in here.fills[self._depot + 1 :]:
            waits.append(self._linear.variable(self._latest))
            self._linear.require([(waits[-1], 1), (fill, -self._latest)], most=0)
        return ones(waits)

    def _begin(self, here: _Position) -> None:
        takes = [(here.fills[j], self._leg[self._depot][j] + self._duration[j]) for j in self._nodes]
        self._linear.equate([(here.end, -1), *takes, *self._waits(here)])  # 5a
        self._linear.equate([(here.battery, 1), *takes[: self._depot]], self._full)  # 9

    def _follow(self, before: _Position, here: _Position) -> None:
        linear, place, legs = self._linear, self._problem.place.tolist(), []
        for k, j in product(self._nodes, repeat=2):
            if place[k] != place[j]:
                both, pair = linear.variable(1, whole=True), ones((before.fills[k], here.fills[j]))
                linear.require([*pair, (both, -1)], most=1)  # 18
                linear.require([*pair, (both, -2)], least=0)  # 19
                legs.append((both, self._leg[k][j]))
        for barred in sorted(set(place[: self._depot + 1])):
            same = [j for j in self._nodes if place[j] == barred]
            linear.require(ones(position.fills[j] for position in (before, here) for j in same), most=1)
        stay = [*zip(here.fills, self._duration, strict=True), *self._waits(here)]
        linear.equate([(here.end, -1), (before.end, 1), *legs, *stay])  # 6a
        linear.equate([(here.end, -1), (here.start, 1), *stay])  # 8a

    def _drain(self, before: _Position, here: _Position) -> None:
        linear, latest = self._linear, self._latest
        visits, idles = ones(here.fills[: self._depot]), ones(here.fills[self._depot + 1 :])
        v = linear.product(ones((before.battery, before.end)), self._full + latest, visits + idles)  # 20-23
        w = linear.product([(here.end, 1)], latest, visits)  # 24-27
        z = linear.product([(here.start, 1)], latest, idles)  # 28-31
        linear.equate([(here.battery, -1), (here.fills[self._depot], self._full), (v, 1), (w, -1), (z, -1)])

    def _link_visits(self, positions: list[_Position]) -> None:
        linear, problem = self._linear, self._problem

        def moment(visit: int, times: list[int]) -> Terms:  # 32-39
            pairs = zip(positions, times, strict=True)
            return ones(linear.product([(time, 1)], self._latest, [(p.fills[visit], 1)]) for p, time in pairs)

        starts, ends = [p.start for p in positions], [p.end for p in positions]
        for visit in range(self._depot):
            linear.equate(ones(position.fills[visit] for position in positions), 1)  # 3
            if problem.number[visit]:
                gap = math.inf if problem.max_gap[visit] >= FOREVER else problem.max_gap[visit] / _TICKS
                linear.require(
                    moment(visit, starts) + scaled(moment(visit - 1, ends), -1), 0, gap
                )  # 11a, 12a
