"""An instance's times as whole numbers. Any rounding is downwards, so the model's bound holds."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cpplan.models.vehicle_drone.problem import ROUNDING, Problem

#: CP-SAT can prove a wrong optimum with larger coefficients.
_MOST_TICKS = 2_000_000_000


@dataclass(frozen=True)
class Travel:
    """The ticks that the car or the drone needs."""

    #: From any node to any other.
    way: list[list[int]]
    #: Along each task.
    along: list[int]
    #: No walk is longer, even over all tasks.
    longest: int


@dataclass(frozen=True)
class Ticks:
    per_min: float
    car: Travel
    drone: Travel
    #: The longest sortie that the battery allows.
    endurance: int
    #: A launch and a recovery.
    handling: int
    #: No plan is longer, whatever rules a user adds.
    horizon: int
    #: The most by which rounding can make a detour look quicker than the shortest way.
    slack: int


def to_ticks(problem: Problem, slots: int) -> Ticks:
    """Exact if a tick can be found that divides all times, and else as fine as is safe."""
    legs = problem.tasks + 2 * slots + 1
    most_km = legs * problem.km.max() + problem.task_km.sum()
    most_min = float(most_km * (problem.car_pace + problem.drone_pace) + slots * problem.handling)
    exact = _common_denominator(problem, _MOST_TICKS / most_min)
    per_min = exact or _MOST_TICKS / most_min
    whole = np.round if exact else np.floor

    def travel(pace: float) -> Travel:
        way, along = (whole(km * pace * per_min).astype(np.int64) for km in (problem.km, problem.task_km))
        return Travel(way.tolist(), along.tolist(), int((problem.tasks + 1) * way.max() + along.sum()))

    car, drone = travel(problem.car_pace), travel(problem.drone_pace)
    return Ticks(
        per_min=per_min,
        car=car,
        drone=drone,
        endurance=min(math.floor((problem.endurance + ROUNDING) * per_min), max(car.longest, drone.longest)),
        handling=int(whole(problem.handling * per_min)),
        horizon=math.ceil(most_min * per_min),
        slack=0 if exact else legs + problem.tasks,
    )


def _common_denominator(problem: Problem, most: float) -> int | None:
    """The fewest ticks per minute in which each road, and a launch with its recovery, take a whole number."""
    lengths = {km for *_, km in problem.graph.edges(data="km")}
    times = {km * pace for km in lengths for pace in (problem.car_pace, problem.drone_pace)}
    per_min = 1
    for minutes in {*times, problem.handling}:
        fraction = Fraction(minutes).limit_denominator(max(1, int(most)))
        per_min = math.lcm(per_min, fraction.denominator)
        if per_min > most or not math.isclose(fraction, minutes, rel_tol=1e-14):
            return None
    return per_min
