"""The instance in whole steps: the cyclic time-expanded network, whose nodes are a place and a step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.points import distance_km
from cpplan.core.text import counted, quoted
from cpplan.models.persistent.instance import PersistentInstance

_SLACK = 1e-6

#: Targets in order, by index.
Route = tuple[int, ...]
#: A start step and a route.
Flight = tuple[int, Route]


class Problem(NamedTuple):
    steps: int
    endurance: int
    drones: int
    #: The depot's index, which follows those of the targets.
    depot: int
    gap: NDArray[np.int64]
    leg: NDArray[np.int64]
    #: The quickest way between two places. Within the rounding tolerance, a detour can beat the leg.
    quickest: NDArray[np.int64]


def build_problem(instance: PersistentInstance, checkpoint: Callable[[], None] = lambda: None) -> Problem:
    points = [*(target.at for target in instance.targets), instance.depot.at]
    km = np.zeros((len(points), len(points)))
    for row, point in enumerate(points):
        checkpoint()
        km[row, :row] = km[:row, row] = [distance_km(point, other) for other in points[:row]]
    steps_per_km = 60 / instance.fleet.cruise_kmh / instance.step_min
    leg = np.maximum(1, np.ceil(km * steps_per_km - _SLACK)).astype(np.int64)
    quickest = leg.copy()
    for via in range(len(points)):
        np.minimum(quickest, quickest[:, via, None] + quickest[via], out=quickest)
    gaps = [min(instance.steps, int(t.max_gap_min / instance.step_min + _SLACK)) for t in instance.targets]
    endurance = endurance_steps(instance)
    return Problem(instance.steps, endurance, instance.fleet.drones, len(gaps), np.array(gaps), leg, quickest)


def endurance_steps(instance: PersistentInstance) -> int:
    return int(instance.fleet.endurance_min / instance.step_min + _SLACK)


def arrivals(problem: Problem, route: Route) -> list[int]:
    """Steps from take-off to each target, and last to the landing."""
    return np.cumsum(problem.leg[(problem.depot, *route), (*route, problem.depot)]).tolist()


def duration(problem: Problem, route: Route) -> int:
    return arrivals(problem, route)[-1]


def why_impossible(instance: PersistentInstance, problem: Problem) -> str | None:
    """A target that no fleet, however large, could serve."""
    for index, target in enumerate(instance.targets):
        if problem.gap[index] == 0:
            return (
                f"Target {quoted(target.id)} must be seen every {target.max_gap_min:g} min, which is less "
                f"than one step of {instance.step_min:g} min. Use more steps."
            )
        if (steps := 2 * problem.quickest[index, problem.depot]) > problem.endurance:
            return (
                f"Target {quoted(target.id)} is out of reach: there and back takes "
                f"{steps * instance.step_min:g} min in whole steps, and the battery lasts "
                f"{instance.fleet.endurance_min:g} min."
            )
    return None


def too_few_drones(problem: Problem, least_steps: int) -> str:
    """Why a patrol that takes at least so much flying is beyond the fleet."""
    needed = max(problem.drones + 1, -(-least_steps // problem.steps))
    return (
        f"{counted(problem.drones, 'drone')} cannot keep every target within its gap: "
        f"that takes at least {needed}."
    )


def simple_bound(problem: Problem) -> int:
    """Each visit takes a leg to reach, and the farthest target takes a round trip."""
    others = problem.leg + np.diag(np.full(problem.depot + 1, problem.endurance))
    visits = -(-problem.steps // problem.gap)
    home = problem.quickest[problem.depot, :-1]
    return int(max(visits @ others.min(axis=0)[:-1] + home.min(), 2 * home.max()))
