"""What can be said under field rules without any search: a bound, or that no plan exists."""

from collections.abc import Callable

import numpy as np

from cpplan.core import ticks
from cpplan.core.text import counted
from cpplan.models.drsfmv.bound import target_bounds
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.reach import Reach, find_reach, least_flight
from cpplan.models.drsfmv.field.workload import workload_bound
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import FOREVER, Ints, Visits


def lower_bound(problem: Problem, checkpoint: Callable[[], None] = lambda: None) -> int:
    """No plan has a smaller E + L, in ticks."""
    reach = find_reach(problem, checkpoint)
    if not reach.able.any(axis=0).all():
        return 0
    visits = _narrowed(problem, reach)
    alone = target_bounds(visits, reach.least(reach.scan), reach.most(reach.scan), reach.least(reach.out))
    return workload_bound(problem, reach, visits, max(alone), checkpoint)


def _narrowed(problem: Problem, reach: Reach) -> Visits:
    """Windows that every plan keeps with its own E and L, given the docks, the horizon, order and gaps."""
    visits = problem.visits
    opens = np.maximum(visits.opens, reach.least(reach.out)[visits.target])
    due = np.minimum(visits.due, problem.horizon - reach.least(reach.back)[visits.target])
    shortest, longest = reach.least(reach.scan), reach.most(reach.scan)
    firsts = np.flatnonzero(visits.number == 0)
    for target, (first, end) in enumerate(zip(firsts, [*firsts[1:], len(opens)], strict=True)):
        run, steps = slice(first, end), visits.number[first:end]
        if (gap := visits.max_gap[first]) < FOREVER:
            most = steps * (longest[target] + gap)
            opens[run] = np.maximum.accumulate((opens[run] - most)[::-1])[::-1] + most
            due[run] = np.minimum.accumulate(due[run] - most) + most
        least = steps * shortest[target]
        opens[run] = np.maximum.accumulate(opens[run] - least) + least
        due[run] = np.minimum.accumulate((due[run] - least)[::-1])[::-1] + least
    return visits._replace(opens=opens, due=due)


def why_infeasible(instance: DrsfmvInstance, problem: Problem) -> str | None:
    reach = find_reach(problem)
    return _out_of_reach(instance, problem, reach) or _gap_too_short(instance, problem, reach)


def _out_of_reach(instance: DrsfmvInstance, problem: Problem, reach: Reach) -> str | None:
    lost = np.flatnonzero(~reach.able.any(axis=0))
    if not len(lost):
        return None
    target, usable = lost[0], problem.groups.usable
    trips = (reach.out + reach.scan + reach.back)[:, target]
    flying = np.flatnonzero(problem.groups.drones)
    best = flying[(trips - usable)[flying].argmin()]
    group = instance.fleet[best]
    dock = "the nearest dock" if trips[best] == trips[flying].min() else group.depot
    reason = (
        f"{instance.targets[target].id} takes {ticks.minutes(trips[best]):g} min from {dock}; the battery "
        f"allows {ticks.minutes(usable[best]):g}. That is the way out, the scan and the way back, for "
        f"{group.id} at {group.depot}. A closer dock, a longer battery or a shorter scan would help."
    )
    if others := [instance.targets[other].id for other in lost[1:]]:
        more = f" and {len(others) - 5:,} more" if len(others) > 5 else ""
        reason += f" Also out of reach: {', '.join(others[:5])}{more}."
    return reason


def _gap_too_short(instance: DrsfmvInstance, problem: Problem, reach: Reach) -> str | None:
    """A target whose drones cannot make all its visits, even in relay and with nothing else to do."""
    groups, counts = problem.groups, np.bincount(problem.visits.target)
    gaps = problem.visits.max_gap[problem.visits.number == 0]
    for target in np.flatnonzero(counts > problem.groups.drones @ reach.able).tolist():
        count, gap = int(counts[target]), int(gaps[target])
        able = np.flatnonzero(reach.able[:, target])
        direct = problem.leg[groups.cruise[able], target, target].astype(np.int64)
        if _most_visits(problem, reach, target, direct, count, gap) >= count:
            continue
        leg, scans = problem.leg[groups.cruise[able].max()], problem.scan[groups.scan[able]].min(axis=0)
        way_round = np.full(len(able), least_flight(problem, leg, scans, [target])[target])
        if (most := _most_visits(problem, reach, target, way_round, count, gap)) < count:
            return _gap_reason(instance, problem, target, able, most)
    return None


def _most_visits(problem: Problem, reach: Reach, target: int, way_round: Ints, count: int, gap: int) -> int:
    """How many visits fit in the longest time that `count` visits may be spread over.

    `way_round` is the flying from the end of the target to its start, for each group that can serve it.
    """
    groups, able = problem.groups, reach.able[:, target]
    scan, trip = reach.scan[able, target], reach.out[able, target] + reach.back[able, target]
    again = scan + way_round
    per_flight = np.where(again > 0, 1 + (groups.usable[able] - trip - scan) // np.maximum(again, 1), count)
    turnaround = trip + groups.recharge[able]
    span = count * scan.max() + (count - 1) * gap
    flights = np.where(turnaround > 0, 1 + (span - scan) // np.maximum(turnaround + scan, 1), count)
    no_charger = problem.chargers[groups.home[able] - problem.targets] == 0
    flights[no_charger & (groups.recharge[able] > 0)] = 1
    if groups.drones[able].sum() == 1:
        flights[turnaround > gap] = 1
        per_flight[way_round > gap] = 1
    return int(groups.drones[able] @ (np.minimum(flights, count) * np.minimum(per_flight, count)))


def _gap_reason(instance: DrsfmvInstance, problem: Problem, index: int, able: Ints, most: int) -> str:
    target, drones = instance.targets[index], int(problem.groups.drones[able].sum())
    apart, remedies = "", ["more drones", "a longer battery"]
    if target.max_gap_min is not None:
        apart = f" at most {target.max_gap_min:g} min apart"
        remedies.insert(0, "a longer max_gap_min")
    no_charger = (problem.chargers[problem.groups.home[able] - problem.targets] == 0).any()
    return (
        f"{target.id} needs {len(target.windows)} visits{apart}, but the {counted(drones, 'drone')} that can "
        f"reach it can make at most {most}, with the flying and recharging in between. It would help to have "
        f"{', '.join(remedies)} or {'a charger' if no_charger else 'a faster recharge'}."
    )
