"""An instance under paper rules as integer arrays, in ticks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.core import ticks
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import Ints, leg_ticks, list_visits, scan_ticks


class Problem(NamedTuple):
    """A node is what can fill a slot: the visits first, then the depot, then the idle points."""

    drones: int
    slots: int
    endurance: int
    horizon: int
    #: The depot's node, which is also the number of visits.
    depot: int
    #: By node: its row and column in `leg`. For a visit, that is its target's index.
    place: Ints
    #: By node: the scan, the recharge, or 0 for an idle point, which may last longer.
    duration: Ints
    #: By node: the window. The depot and idle points have 0 and the horizon.
    opens: Ints
    due: Ints
    #: By visit: its index within its target. Visit v follows visit v - 1 unless this is 0.
    number: Ints
    #: By visit: the longest wait since the previous visit; FOREVER without a limit.
    max_gap: Ints
    #: By place and place.
    leg: NDArray[np.int32]


def build_problem(instance: DrsfmvInstance, checkpoint: Callable[[], None] = lambda: None) -> Problem:
    group = instance.fleet[0]
    assert group.slots is not None
    visits = list_visits(instance)
    rests = 1 + len(instance.idle_points)
    horizon = ticks.nearest(instance.horizon_min)
    rest_duration = np.zeros(rests, np.int64)
    rest_duration[0] = ticks.up(group.recharge_min)
    return Problem(
        drones=group.drones,
        slots=group.slots,
        endurance=ticks.down(group.endurance_min),
        horizon=horizon,
        depot=len(visits.target),
        place=np.concatenate([visits.target, len(instance.targets) + np.arange(rests)]),
        duration=np.concatenate([scan_ticks(instance, [group.scan_kmh])[0, visits.target], rest_duration]),
        opens=np.concatenate([visits.opens, np.zeros(rests, np.int64)]),
        due=np.concatenate([visits.due, np.full(rests, horizon)]),
        number=visits.number,
        max_gap=visits.max_gap,
        leg=leg_ticks(instance, group.cruise_kmh, checkpoint),
    )


def longest_span(problem: Problem, visit: int) -> int:
    """The longest time from a visit's start, as the gap rule counts it, to its end, if it follows another.

    That is its scan, with one exception. A drone's first stop counts as starting at 0, so after a visit that
    takes no time and ends at 0, the next one's span can be the whole leg from the depot.
    """
    return int(problem.duration[visit] or problem.leg[problem.place[problem.depot], problem.place[visit]])
