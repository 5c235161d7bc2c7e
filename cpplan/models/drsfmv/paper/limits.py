"""What can be said under paper rules without any search: a bound, or that no plan exists."""

import numpy as np

from cpplan.core import ticks
from cpplan.models.drsfmv.bound import target_bounds
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.paper.problem import Problem, longest_span
from cpplan.models.drsfmv.problem import FOREVER, Ints, list_visits


def lower_bound(instance: DrsfmvInstance, problem: Problem) -> int:
    scans, arrivals = _scans(problem), _least_flight(problem, [problem.depot])
    longest = [longest_span(problem, visit) for visit in np.flatnonzero(problem.number == 0).tolist()]
    # Only a visit that can end at 0 lets the next one be a first stop.
    return max(target_bounds(list_visits(instance), scans, np.where(arrivals == 0, longest, scans), arrivals))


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

    Rounded legs and scans faster than cruising can make a detour shorter than the direct leg, so this is
    Dijkstra's algorithm over all places. Passing a target takes its scan.
    """
    scans = _scans(problem)
    passing = np.concatenate([scans, np.zeros(len(problem.leg) - len(scans), np.int64)])
    least = problem.leg[problem.place[origins]].min(axis=0).astype(np.int64)
    for _ in range(len(least)):
        nearest = int((least + passing).argmin())
        np.minimum(least, problem.leg[nearest] + (least[nearest] + passing[nearest]), out=least)
        passing[nearest] = FOREVER  # It is settled.
    return least[: len(scans)]
