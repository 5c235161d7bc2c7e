"""Lower bounds that hold at any size."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cpplan.models.vehicle_drone.problem import Problem

_ROUNDS, _DECAY = 120, 0.96


def farthest_task(problem: Problem) -> float:
    """The car or the drone, riding or flying, makes a round trip over each task."""
    round_trip = problem.km[0, problem.ends].sum(axis=1) + problem.task_km
    return float(round_trip.max()) / max(1 / problem.car_pace, _duty(problem) / problem.drone_pace)


def shared_tour(problem: Problem, tour_km: float) -> float:
    """A bound from a lower bound on the km of a tour over all tasks.

    The paths of car and drone together become such a tour if the car's km between sorties count twice,
    and also if its km during sorties do. So each minute adds only so many km to it.
    """
    car, drone, duty = 1 / problem.car_pace, 1 / problem.drone_pace, _duty(problem)
    return tour_km / min(max(2 * car, duty * (car + drone)), max(car, duty * (2 * car + drone)))


def _duty(problem: Problem) -> float:
    """The largest share of a sortie, with its launch and recovery, in which anything moves."""
    return problem.endurance / (problem.endurance + problem.handling)


def tour_bounds(problem: Problem, known_km: float) -> Iterator[float]:
    """Lower bounds on a tour's km: Held and Karp's 1-trees, with a price on each end of a task."""
    entry = np.append([0, 0], problem.ends.ravel())
    km, prices = problem.km[np.ix_(entry, entry)], np.zeros(len(entry))
    for turn in range(_ROUNDS if problem.tasks > 1 else 0):
        length, uses = _one_tree(km + prices + prices[:, None])
        bound = float(length - prices.sum() + problem.task_km.sum())
        yield bound
        slope = uses - 1
        if not slope.any():
            break
        prices += _DECAY**turn * 1.5 * (known_km - bound) / (slope @ slope) * slope


def _one_tree(cost: NDArray) -> tuple[float, NDArray]:
    """A least tree over the tasks, and a link from each end of the base; and the links at each end."""
    between = np.minimum(cost[::2], cost[1::2])
    between = np.minimum(between[:, ::2], between[:, 1::2])[1:, 1:]
    links = [(end, 2 + int(cost[end, 2:].argmin())) for end in (0, 1)]
    reach, parent, task = np.full(len(between), np.inf), np.zeros(len(between), int), 0
    for _ in range(len(between) - 1):
        between[:, task] = reach[task] = np.inf
        parent[between[task] < reach] = task
        np.minimum(reach, between[task], out=reach)
        task = int(reach.argmin())
        here, there = 2 * task + 2, 2 * int(parent[task]) + 2
        choice = int(cost[here : here + 2, there : there + 2].argmin())
        links.append((here + choice // 2, there + choice % 2))
    ends = np.array(links)
    return float(cost[ends[:, 0], ends[:, 1]].sum()), np.bincount(ends.ravel(), minlength=len(cost))


def spread_tasks(problem: Problem, count: int) -> list[int]:
    """Tasks that lie far from the base and from each other."""
    apart = problem.km[0, problem.ends].sum(axis=1) + problem.task_km
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(apart.argmax()))
        nearest = problem.km[problem.ends[chosen[-1]]].min(axis=0)
        apart = np.minimum(apart, nearest[problem.ends].sum(axis=1) + problem.task_km)
        apart[chosen[-1]] = -1
    return sorted(chosen)
