"""Under coverage: the visits that no plan can make, each with its reason in the form `kind: particulars`."""

from functools import cache

import numpy as np

from cpplan.models.drsfmv.field.bounds.obstacles import Obstacles, Trips, minutes
from cpplan.models.drsfmv.field.bounds.reach import Mask, find_reach
from cpplan.models.drsfmv.field.bounds.windows import hard_windows
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.instance import DrsfmvInstance


def impossible_visits(instance: DrsfmvInstance, problem: Problem) -> dict[int, str]:
    """By their index in `Problem.visits`. There are none under deviation."""
    if problem.coverage is None:
        return {}
    reach, visits, tolerance = find_reach(problem), problem.visits, problem.coverage.tolerance
    if not (lost := np.flatnonzero(~hard_windows(problem, reach)[1])).size:
        return {}
    obstacles = Obstacles(instance, problem, reach, np.unique(visits.target[lost]).tolist())
    in_reach, last_landing = np.count_nonzero(reach.able, axis=0), problem.horizon + tolerance
    of_target, real_trips, delays = (
        cache(obstacles.of_target),
        cache(obstacles.real_trips),
        cache(obstacles.delays),
    )

    def reason(target: int, opens: int, due: int) -> str:
        if not in_reach[target]:
            return str(of_target(target))
        if _in_time(trips := real_trips(target), opens, due, last_landing).any():
            return (
                f"outside the hours: no flight within the hours can make it between minutes "
                f"{minutes(max(opens, 0))} and {minutes(due)}"
            )
        would_do = _in_time(obstacles.straight_trips(target), opens, due, last_landing)
        if would_do.any() and not (would_do & trips.lasts).any():
            return f"{obstacles.of_nearest(would_do, target)}; no other drone can make this visit in time"
        slowed = delays(int((would_do & trips.lasts).argmax()), target) if would_do.any() else ""
        return _out_of_time(trips, opens, due, last_landing, slowed)

    columns = (visits.target[lost], visits.opens[lost] - tolerance, visits.due[lost] + tolerance)
    return dict(zip(lost.tolist(), map(reason, *(column.tolist() for column in columns)), strict=True))


def _in_time(trips: Trips, opens: int, due: int, last_landing: int) -> Mask:
    """By group."""
    ends = np.maximum(trips.out, opens) + trips.scan
    return trips.lasts & (ends <= np.minimum(due, last_landing - trips.back))


def _out_of_time(trips: Trips, opens: int, due: int, last_landing: int, slowed: str) -> str:
    """`slowed` names the zones or the wind, if the visit could be made without them."""
    out, scan, back = (times[trips.lasts] for times in (trips.out, trips.scan, trips.back))
    ends = np.maximum(out, opens) + scan
    if scan.min() > due - opens:
        return f"window too short: the scan takes {minutes(scan.min())} min{slowed}, and has {minutes(due - opens)}"
    if ends.min() > due:
        return (
            f"too early: no drone can finish it before minute {minutes(ends.min())}{slowed}, "
            f"and it must end by minute {minutes(due)}"
        )
    return (
        f"too late: no drone can be back from it before minute {minutes((ends + back)[ends <= due].min())}{slowed}, "
        f"and all must land by minute {minutes(last_landing)}"
    )
