"""What is proven impossible without any search, in words for the operator."""

import numpy as np

from cpplan.core import ticks
from cpplan.core.text import counted
from cpplan.models.drsfmv.field.bounds.reach import Reach, find_reach
from cpplan.models.drsfmv.field.bounds.relay import relay_limit
from cpplan.models.drsfmv.field.bounds.windows import hard_windows, most_in_order
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import FOREVER


def why_infeasible(instance: DrsfmvInstance, problem: Problem) -> str | None:
    """Why the instance has no plan at all, or None if that is not plain to see."""
    reach = find_reach(problem)
    if problem.coverage is not None:
        return _too_few_visits(instance, problem, reach)
    return _out_of_reach(instance, problem, reach) or _gaps_cannot_be_kept(instance, problem, reach)


def impossible_visits(instance: DrsfmvInstance, problem: Problem) -> dict[int, str]:
    """Under coverage, the visits that no plan can make, by their index in `Problem.visits`, and why."""
    if problem.coverage is None:
        return {}
    reach = find_reach(problem)
    lost = np.flatnonzero(~hard_windows(problem, reach)[1])
    too_far = {
        target: "out of reach: takes {} min from {}, and the battery allows {}".format(
            *_nearest_miss(instance, problem, reach, target)[:3]
        )
        for target in np.flatnonzero(~reach.able.any(axis=0)).tolist()
    }
    return {
        visit: too_far.get(int(problem.visits.target[visit])) or _out_of_time(problem, reach, visit)
        for visit in lost.tolist()
    }


def _nearest_miss(
    instance: DrsfmvInstance, problem: Problem, reach: Reach, target: int
) -> tuple[str, str, str, int]:
    """For the group that lacks least to reach a target: its trip, its dock, its battery and its index."""
    trips, usable, flying = (
        reach.trip[:, target],
        problem.groups.usable,
        np.flatnonzero(problem.groups.drones),
    )
    best = int(flying[(trips - usable)[flying].argmin()])
    dock = "the nearest dock" if trips[best] == trips[flying].min() else instance.fleet[best].depot
    return _minutes(trips[best]), dock, _minutes(usable[best]), best


def _minutes(time: int) -> str:
    return f"{ticks.minutes(time):.10g}"


def _out_of_time(problem: Problem, reach: Reach, visit: int) -> str:
    assert problem.coverage is not None
    target, tolerance = problem.visits.target[visit], problem.coverage.tolerance
    opens, due = problem.visits.opens[visit] - tolerance, problem.visits.due[visit] + tolerance
    able = reach.able[:, target]
    scan, back = reach.scan[able, target], reach.back[able, target]
    ends = np.maximum(reach.out[able, target], opens) + scan
    if scan.min() > due - opens:
        return f"window too short: the scan takes {_minutes(scan.min())} min, and has {_minutes(due - opens)}"
    if ends.min() > due:
        return (
            f"too early: no drone can finish it before minute {_minutes(ends.min())}, "
            f"and it must end by minute {_minutes(due)}"
        )
    return (
        f"too late: no drone can be back from it before minute {_minutes((ends + back)[ends <= due].min())}, "
        f"and all must land by minute {_minutes(problem.horizon + tolerance)}"
    )


def _out_of_reach(instance: DrsfmvInstance, problem: Problem, reach: Reach) -> str | None:
    lost = np.flatnonzero(~reach.able.any(axis=0)).tolist()
    if not lost:
        return None
    trip, dock, battery, best = _nearest_miss(instance, problem, reach, lost[0])
    group = instance.fleet[best]
    reason = (
        f"{instance.targets[lost[0]].id} takes {trip} min from {dock}; the battery "
        f"allows {battery}. That is the way out, the scan and the way back, for "
        f"{group.id} at {group.depot}. A closer dock, a longer battery or a shorter scan would help."
    )
    if others := [instance.targets[other].id for other in lost[1:]]:
        more = f" and {len(others) - 5:,} more" if len(others) > 5 else ""
        reason += f" Also out of reach: {', '.join(others[:5])}{more}."
    return reason + " To plan the rest and skip what is out of reach, use `--objective coverage`."


def _gaps_cannot_be_kept(instance: DrsfmvInstance, problem: Problem, reach: Reach) -> str | None:
    counts = np.bincount(problem.visits.target)
    max_gaps = problem.visits.max_gap[problem.visits.number == 0]
    for index in np.flatnonzero(counts > problem.groups.drones @ reach.able).tolist():
        target, count, max_gap = instance.targets[index], int(counts[index]), int(max_gaps[index])
        span = count * int(reach.longest_scan[reach.able[:, index], index].max()) + (count - 1) * max_gap
        if (most := relay_limit(problem, reach, index, count, span, max_gap)) < count:
            limits, remedies = [], []
            if target.min_gap_min:
                limits.append(f" at least {target.min_gap_min:g}")
                remedies.append("a shorter min_gap_min")
            if target.max_gap_min is not None:
                limits.append(f" at most {target.max_gap_min:g}")
                remedies.append("a longer max_gap_min")
            apart = " and".join(limits) + " min apart" if limits else ""
            why = _relay_reason(problem, reach, index, most, remedies)
            return f"{target.id} needs {count} visits{apart}, but {why}"
    return None


def _too_few_visits(instance: DrsfmvInstance, problem: Problem, reach: Reach) -> str | None:
    """A target that cannot get its `min_visits`, even with all the drones to itself."""
    assert problem.coverage is not None
    needed = problem.coverage.min_visits
    if not needed.any():
        return None
    visits, possible = hard_windows(problem, reach)
    in_order = most_in_order(visits, possible, reach.least(reach.scan))
    for index in np.flatnonzero(needed > np.minimum(in_order, problem.groups.drones @ reach.able)).tolist():
        own, count = visits.target == index, int(needed[index])
        needs = f"{instance.targets[index].id} has a min_visits of {count}, but"
        if (fitting := int((own & possible).sum())) < count:
            visit = int(np.flatnonzero(own & ~possible)[0])
            return (
                f"{needs} {f'only {fitting}' if fitting else 'none'} of its visits can be made. Visit "
                f"{visits.number[visit]} is impossible ({impossible_visits(instance, problem)[visit]})."
            )
        if in_order[index] < count:
            return (
                f"{needs} at most {in_order[index]} can keep their windows, their order and their min_gap_min. "
                "It would help to have wider windows, a larger tolerance_min or a lower min_visits."
            )
        span = int(visits.due[own].max() - visits.opens[own].min())
        if (most := relay_limit(problem, reach, index, count, span, FOREVER)) < count:
            return f"{needs} {_relay_reason(problem, reach, index, most, ['a lower min_visits'])}"
    return None


def _relay_reason(problem: Problem, reach: Reach, target: int, most: int, remedies: list[str]) -> str:
    able = reach.able[:, target]
    no_charger = (problem.chargers[problem.groups.home[able] - problem.first_depot] == 0).any()
    return (
        f"the {counted(int(problem.groups.drones[able].sum()), 'drone')} that can reach it can make at most "
        f"{most}, with the flying and recharging in between. It would help to have "
        f"{', '.join([*remedies, 'more drones', 'a longer battery'])} or "
        f"{'a charger' if no_charger else 'a faster recharge'}."
    )
