"""An instance as arrays. Places are numbered with the targets first, then the depots."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core.points import wgs84
from cpplan.core.text import quoted
from cpplan.models.network_design.instance import NetworkDesignInstance, Target

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

#: Minutes by which rounding error may take a flight past the endurance.
SLACK = 1e-9
#: Flights a minute. A plan may have no more.
MOST_FREQUENCY = 1e15
#: All of them together stay well within the checker's tolerance.
_MOST_SLACKS = 100


class Problem(NamedTuple):
    targets: int
    places: int
    split: bool
    endurance: float
    route_cost: float
    depot_cost: float
    #: What one flight a minute costs over the period: for the flight, and for each of its minutes.
    flight_cost: float
    minute_cost: float
    leg: Floats
    share: Floats
    least: Floats
    most: Floats


class Tour(NamedTuple):
    """A route's places. Its `loads` are the parts of their shares that its stops must get from it."""

    depot: int
    stops: tuple[int, ...]
    loads: tuple[float, ...] = ()


def wanted(instance: NetworkDesignInstance) -> list[Target]:
    """The targets of the problem: one without a share needs no route."""
    return [target for target in instance.targets if target.share > 0]


def build_problem(
    instance: NetworkDesignInstance, checkpoint: Callable[[], None] = lambda: None, every_target: bool = False
) -> Problem:
    """The problem of the `wanted` targets, or of `every_target`."""
    targets, costs = instance.targets if every_target else wanted(instance), instance.costs
    points = [target.at for target in targets] + [depot.at for depot in instance.depots]
    east, north = np.array([point.east_north for point in points], dtype=float).T
    km = np.zeros((len(points), len(points)))
    for place in range(1, len(points)):
        checkpoint()
        if points[0].on_globe:
            here = [east[place]] * place, [north[place]] * place
            km[place, :place] = (
                np.array(wgs84().inv(*here, list(east[:place]), list(north[:place]))[2]) / 1000
            )
        else:
            km[place, :place] = np.hypot(east[:place] - east[place], north[:place] - north[place])
    leg = (km + km.T) * 60 / instance.drone.cruise_kmh
    return Problem(
        targets=len(targets),
        places=len(points),
        split=instance.split_visits,
        endurance=_workable(float(instance.drone.endurance_min), leg[len(targets) :, : len(targets)]),
        route_cost=float(costs.route),
        depot_cost=float(costs.depot),
        flight_cost=float(costs.period_min * costs.per_flight),
        minute_cost=float(costs.period_min * costs.per_flight_min),
        leg=leg,
        share=np.array([target.share for target in targets], dtype=float),
        least=np.array([target.min_dwell_min for target in targets], dtype=float),
        most=np.array([target.max_dwell_min for target in targets], dtype=float),
    )


def _workable(endurance: float, away: Floats) -> float:
    """The endurance, or a rounding error more if it leaves less than that to dwell at a target.

    So short a dwell would take more flights a minute than a plan may have. A longer endurance keeps every bound true.
    """
    for _ in range(_MOST_SLACKS):
        room = endurance - 2 * away
        if not ((room > 0) & (room < SLACK / 2)).any():
            break
        endurance += SLACK
    return endurance


def travel(problem: Problem, depot: int, stops: Sequence[int]) -> float:
    return float(sum(problem.leg[leg] for leg in pairwise((depot, *stops, depot))))


def reaches(problem: Problem) -> NDArray[np.bool_]:
    """By depot and target: whether a flight there and back leaves time to dwell."""
    room = problem.endurance - 2 * problem.leg[problem.targets :, : problem.targets]
    return (room > 0) & (problem.least <= room + SLACK)


def why_infeasible(instance: NetworkDesignInstance, problem: Problem) -> str | None:
    """A route may be flown as often as need be, so only a target out of reach rules out every plan."""
    stranded = np.flatnonzero(~reaches(problem).any(axis=0))
    if not len(stranded):
        return None
    away = problem.leg[problem.targets :, stranded]
    needs = 2 * away.min(axis=0) + problem.least[stranded]
    worst = int(needs.argmax())
    target, depot = wanted(instance)[stranded[worst]], instance.depots[int(away[:, worst].argmin())]
    others = f" {len(stranded):,} targets are out of reach in all." if len(stranded) > 1 else ""
    return (
        f"Target {quoted(target.id)} is out of reach: the flight from the nearest depot, {quoted(depot.id)}, "
        f"takes {needs[worst]:.6g} min with the least dwell, and the endurance is {problem.endurance:g} min."
        + others
    )
