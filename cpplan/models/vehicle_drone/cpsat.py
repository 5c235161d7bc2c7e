"""The CP-SAT model: drives alternate with optional sortie intervals, and each walk is a circuit.

Times are rounded down, so the model relaxes the problem and its bound holds. Plans are timed again exactly.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cpplan.models.vehicle_drone.problem import Problem
from cpplan.models.vehicle_drone.stages import Stage, alternating

_MOST_TICKS = 10**9
_OUTSIDE = -1


class Walk(NamedTuple):
    """One mover in one stage."""

    arcs: dict[tuple[int, int], Any]
    skips: list[Any]
    idle: Any
    ticks: Any


class SlotModel:
    """Every variable is hinted as it is made, from a plan whose minutes also limit the horizon."""

    def __init__(
        self, problem: Problem, hint: Sequence[Stage], minutes: float, checkpoint: Callable[[], None]
    ) -> None:
        self._problem, self._checkpoint = problem, checkpoint
        self.model = cp_model.CpModel()
        self.ticks_per_min = _scale(problem, minutes)
        self._horizon = math.ceil(minutes * self.ticks_per_min) + 1
        stages = alternating(hint)
        stages += [Stage(0, 0, [], [])] * (2 * _slots(problem, minutes) + 1 - len(stages))
        self._meetings = [self._meeting(node) for node in (0, *(stage.end for stage in stages))]
        self._cars: list[Walk] = []
        self._drones: dict[int, Walk] = {}
        self._sorties: list[Any] = []
        self._now: Any = 0
        self._hinted_now = 0
        for index, stage in enumerate(stages):
            (self._add_sortie if index % 2 else self._add_drive)(index, stage)
        self._start_and_end_at_base()
        self._do_each_task_once()
        self._put_unused_slots_last()
        self.model.add_cumulative(self._sorties, [1] * len(self._sorties), 1)
        self.model.minimize(self._now)

    def stages(self, solution: Any) -> list[Stage]:
        nodes = [[solution.value(here) for here in meeting].index(1) for meeting in self._meetings]
        return [
            Stage(*ends, _visits(solution, self._cars[index]), _visits(solution, self._drones.get(index)))
            for index, ends in enumerate(pairwise(nodes))
        ]

    def _flag(self, hint: bool) -> Any:
        flag = self.model.new_bool_var("")
        self.model.add_hint(flag, hint)
        return flag

    def _time(self, hint: int) -> Any:
        time = self.model.new_int_var(0, self._horizon, "")
        self.model.add_hint(time, hint)
        return time

    def _ticks(self, minutes: Any) -> Any:
        ticks = np.minimum(np.floor(minutes * self.ticks_per_min + 1e-4), self._horizon + 1)
        return ticks.astype(np.int64).tolist()

    def _meeting(self, hint: int) -> list[Any]:
        flags = [self._flag(node == hint) for node in range(len(self._problem.km))]
        self.model.add_exactly_one(flags)
        return flags

    def _add_drive(self, index: int, hint: Stage) -> None:
        car, driving = self._walk(index, hint, hint.car, self._problem.car_pace)
        self._cars.append(car)
        self._hinted_now += driving
        start, self._now = self._now, self._time(self._hinted_now)
        self.model.add(self._now == start + car.ticks)

    def _add_sortie(self, index: int, hint: Stage) -> None:
        """The sortie lasts as long as the slower of the two needs, at most the endurance."""
        problem, model = self._problem, self.model
        car, driving = self._walk(index, hint, hint.car, problem.car_pace)
        drone, flying = self._walk(index, hint, hint.drone, problem.drone_pace)
        self._cars.append(car)
        self._drones[index] = drone
        aloft, handling = self._time(max(driving, flying)), self._ticks(np.float64(problem.handling))
        model.add_max_equality(aloft, [car.ticks, drone.ticks])
        model.add(aloft <= math.floor(problem.endurance * self.ticks_per_min + 0.1))
        self._hinted_now += max(driving, flying) + handling * bool(hint.drone)
        start, self._now = self._now, self._time(self._hinted_now)
        self._sorties.append(
            model.new_optional_interval_var(start, aloft + handling, self._now, ~drone.idle, "")
        )
        model.add(self._now == start + aloft + handling * (1 - drone.idle))

    def _walk(self, index: int, stage: Stage, visits: list[int], pace: float) -> tuple[Walk, int]:
        """A circuit over the visits of one mover, and the ticks that it takes in the hint."""
        problem, model, entry = self._problem, self.model, self._problem.ends.ravel().tolist()
        way, along = self._ticks(problem.km * pace), self._ticks(problem.task_km * pace)
        every, taken = range(len(entry)), set(pairwise([_OUTSIDE, *visits, _OUTSIDE]))
        pairs = [pair for pair in permutations([_OUTSIDE, *every], 2) if pair[0] // 2 != pair[1] // 2]
        arcs = {pair: self._flag(pair in taken) for pair in pairs}
        skips, idle = [self._flag(visit not in visits) for visit in every], self._flag(not visits)
        loops = [(visit + 1, visit + 1, skips[visit]) for visit in every]
        model.add_circuit([(0, 0, idle), *loops, *((a + 1, b + 1, arc) for (a, b), arc in arcs.items())])
        for skip in skips:
            model.add_implication(idle, skip)

        stops = [stage.start, *(entry[visit ^ end] for visit in visits for end in (0, 1)), stage.end]
        legs = [way[here][there] for here, there in zip(stops[::2], stops[1::2], strict=True)]
        out, back = self._time(legs[0]), self._time(legs[-1] if visits else 0)
        starts, ends, weighted = *self._meetings[index : index + 2], cp_model.LinearExpr.weighted_sum
        for visit in every:
            model.add(out == weighted(starts, way[entry[visit]])).only_enforce_if(arcs[_OUTSIDE, visit])
            model.add(back == weighted(ends, way[entry[visit ^ 1]])).only_enforce_if(arcs[visit, _OUTSIDE])
        for node, here in enumerate(starts):
            self._checkpoint()
            model.add(out == weighted(ends, way[node])).only_enforce_if(idle, here)
        model.add(back == 0).only_enforce_if(idle)

        hinted = sum(legs) + sum(along[visit // 2] for visit in visits)
        between = sum(way[entry[a ^ 1]][entry[b]] * arc for (a, b), arc in arcs.items() if min(a, b) >= 0)
        ticks = self._time(hinted)
        model.add(
            ticks == out + between + back + sum(along[visit // 2] * (1 - skips[visit]) for visit in every)
        )
        return Walk(arcs, skips, idle, ticks), hinted

    def _start_and_end_at_base(self) -> None:
        self.model.add_bool_and(self._meetings[0][0], self._meetings[-1][0])

    def _do_each_task_once(self) -> None:
        """Others may pass it too, on their way. A point has no direction, so it needs only one visit."""
        walks = [*self._cars, *self._drones.values()]
        for task in range(self._problem.tasks):
            self.model.add_exactly_one(~walk.skips[2 * task + end] for walk in walks for end in (0, 1))
            if not self._problem.task_km[task]:
                self.model.add_bool_and(walk.skips[2 * task + 1] for walk in walks)

    def _put_unused_slots_last(self) -> None:
        """From the first slot without a sortie on, both are at the base with nothing to do."""
        for index, drone in self._drones.items():
            rest = [self._cars[index].idle, self._cars[index + 1].idle]
            rest += [meeting[0] for meeting in self._meetings[index : index + 3]]
            if index + 2 in self._drones:
                rest.append(self._drones[index + 2].idle)
            self.model.add_bool_and(rest).only_enforce_if(drone.idle)


def _slots(problem: Problem, minutes: float) -> int:
    """Enough for an optimal plan: each sortie does a task of its own, and holds up the car."""
    return int(min(problem.tasks, minutes / problem.handling + 1e-6)) if problem.handling else problem.tasks


def _scale(problem: Problem, minutes: float) -> int:
    """The least power of ten that makes all times whole, or else the largest that is safe."""
    km = np.array([length for *_, length in problem.graph.edges(data="km")])
    times = np.concatenate([km * problem.car_pace, km * problem.drone_pace, [problem.handling]])
    scale = 1
    while (
        10 * scale * max(minutes, 1) <= _MOST_TICKS
        and abs(times * scale - (times * scale).round()).max() > 1e-7
    ):
        scale *= 10
    return scale


def _visits(solution: Any, walk: Walk | None) -> list[int]:
    following = {a: b for (a, b), arc in walk.arcs.items() if solution.value(arc)} if walk else {}
    visits = [_OUTSIDE]
    while (visit := following.get(visits[-1], _OUTSIDE)) != _OUTSIDE:
        visits.append(visit)
    return visits[1:]
