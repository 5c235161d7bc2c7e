"""What can be said under paper rules without any search: a bound, or that no plan exists."""

import numpy as np

from cpplan.core import ticks
from cpplan.models.drsfmv.bound import target_bounds
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.paper.problem import Problem
from cpplan.models.drsfmv.problem import Ints, list_visits


def lower_bound(instance: DrsfmvInstance, problem: Problem) -> int:
    scans = _scans(problem)
    return max(target_bounds(list_visits(instance), scans, scans, _least_flight(problem, [problem.depot])))


def why_infeasible(instance: DrsfmvInstance, problem: Problem) -> str | None:
    visits, slots = problem.depot, problem.drones * problem.slots
    if visits > slots:
        return (
            f"Too few slots: the targets need {visits} visits, but {problem.drones} drones with "
            f"{problem.slots} slots each make only {slots} stops. Add drones or slots."
        )
    if len(problem.place) == problem.depot + 1 and visits < problem.drones * (problem.slots // 2):
        return (
            f"Too many slots: with no idle point, {visits} visits and the depot cannot fill {slots} slots. "
            "Add an idle point, or take fewer drones or slots."
        )
    needs = _least_flight(problem, list(range(problem.depot, len(problem.place)))) + _scans(problem)
    worst = int(needs.argmax())
    if needs[worst] > problem.endurance:
        return (
            f"{instance.targets[worst].id} takes {ticks.minutes(needs[worst]):g} min to reach and scan; "
            f"the battery allows {ticks.minutes(problem.endurance):g}."
        )
    return None


def _scans(problem: Problem) -> Ints:
    return problem.duration[: problem.depot][problem.number == 0]


def _least_flight(problem: Problem, origins: list[int]) -> Ints:
    """By target, the least flying from any of the origin nodes to its start.

    Legs are rounded, so each stop on a detour can save up to one tick, and no more.
    """
    targets = int(problem.place[problem.depot])
    direct = problem.leg[problem.place[origins], :targets].min(axis=0).astype(np.int64)
    return np.maximum(direct - (problem.slots - 1), 0)
