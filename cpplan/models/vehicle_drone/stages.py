"""The solvers' form of a plan: stages from one meeting of car and drone to the next."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cpplan.models.vehicle_drone.plan import Sortie, VehicleDronePlan
from cpplan.models.vehicle_drone.problem import ROUNDING, Problem


class Stage(NamedTuple):
    """A sortie or a drive. Visit 2t + e enters task t at its end e."""

    start: int
    end: int
    car: list[int]
    drone: list[int]
    #: Makes it a sortie even if the drone has no visit. Only a user's own rule makes that worth while.
    launched: bool = False

    @property
    def is_sortie(self) -> bool:
        return self.launched or bool(self.drone)


def walk(problem: Problem, start: int, visits: Sequence[int], end: int) -> list[int]:
    nodes, ends = [start], problem.ends.ravel()
    for visit in visits:
        nodes += problem.way(nodes[-1], int(ends[visit]))
        if ends[visit ^ 1] != nodes[-1]:
            nodes.append(int(ends[visit ^ 1]))
    return nodes + problem.way(nodes[-1], end)


def walk_km(problem: Problem, start: int, visits: Sequence[int], end: int) -> float:
    km, ends = 0.0, problem.ends.ravel()
    for visit in visits:
        km += problem.km[start, ends[visit]] + problem.task_km[visit // 2]
        start = ends[visit ^ 1]
    return float(km + problem.km[start, end])


def moving_min(problem: Problem, stage: Stage) -> float:
    driving = problem.car_pace * walk_km(problem, stage.start, stage.car, stage.end)
    flying = problem.drone_pace * walk_km(problem, stage.start, stage.drone, stage.end)
    return max(driving, flying) if stage.is_sortie else driving


def within_endurance(problem: Problem, stages: Sequence[Stage]) -> bool:
    return all(
        moving_min(problem, stage) <= problem.endurance + ROUNDING for stage in stages if stage.is_sortie
    )


def to_plan(problem: Problem, stages: Sequence[Stage]) -> VehicleDronePlan:
    path, sorties, now = [0], [], 0.0
    for stage in stages:
        first, began = len(path) - 1, now
        path += walk(problem, stage.start, stage.car, stage.end)[1:]
        now += moving_min(problem, stage)
        if stage.is_sortie:
            sortie = Sortie(
                launch=first,
                recover=len(path) - 1,
                path=_named(problem, walk(problem, stage.start, stage.drone, stage.end)),
                launch_at_min=round(began, 9),
                recover_at_min=round(now + problem.launch, 9),
            )
            sorties.append(sortie)
            now += problem.handling
    data = {"objective": round(now, 9), "vehicle_path": _named(problem, path), "sorties": sorties}
    return VehicleDronePlan.model_validate(data)


def with_saving(plan: VehicleDronePlan, alone: VehicleDronePlan | None) -> VehicleDronePlan:
    """The plan, measured against a plan without sorties."""
    if alone is None or alone.objective is None or plan.objective is None:
        return plan
    return plan.model_copy(
        update={
            "vehicle_alone_min": alone.objective,
            "vehicle_alone_path": alone.vehicle_path,
            "saving_min": round(alone.objective - plan.objective, 9),
        }
    )


def from_plan(problem: Problem, plan: VehicleDronePlan) -> list[Stage]:
    """Stages that are no slower than a valid plan. Each task goes to one of those who pass it."""
    number = {name: index for index, name in enumerate(problem.names)}
    waiting = {}
    for task, (start, end) in enumerate(problem.ends.tolist()):
        waiting[end, start], waiting[start, end] = 2 * task + 1, 2 * task

    def passed(names: Sequence[str]) -> list[int]:
        visits = []
        for leg in pairwise(number[name] for name in names for _ in range(2)):
            if leg in waiting:
                visits.append(waiting.pop(leg))
                waiting.pop((leg[1], leg[0]), None)
        return visits

    def stage(first: int, last: int, flown: Sequence[str] = ()) -> Stage:
        driven = plan.vehicle_path[first : last + 1]
        return Stage(number[driven[0]], number[driven[-1]], passed(driven), passed(flown))

    stages, index = [], 0
    for sortie in plan.sorties:
        stages += [stage(index, sortie.launch), stage(sortie.launch, sortie.recover, sortie.path)]
        index = sortie.recover
    return alternating([*stages, stage(index, len(plan.vehicle_path) - 1)])


def alternating(stages: Sequence[Stage]) -> list[Stage]:
    """The same plan with exactly one drive, which may be empty, before and after each sortie."""
    result = [Stage(0, 0, [], [])]
    for stage in stages:
        if stage.is_sortie:
            result += [stage, Stage(stage.end, stage.end, [], [])]
        else:
            result[-1] = Stage(result[-1].start, stage.end, result[-1].car + stage.car, [])
    return result


def _named(problem: Problem, nodes: Sequence[int]) -> tuple[str, ...]:
    return tuple(problem.names[node] for node in nodes)
