"""The rules on visits, which both rule sets share: once each, in order, within the gaps; and E + L."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpplan.core.schema import Violation
from cpplan.models.drsfmv.check.geometry import TOLERANCE, rounded, rounded_up
from cpplan.models.drsfmv.check.names import had_set_out, had_taken_off, where
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan, Stop


class Timed(NamedTuple):
    """A stop as the objective and the gap rule see it."""

    drone: Drone
    position: int
    stop: Stop
    start: float
    early: float
    late: float

    @property
    def where(self) -> str:
        return where(self.drone, self.position)


def timed_stops(instance: DrsfmvInstance, plan: DrsfmvPlan, first_starts_at_0: bool) -> list[Timed]:
    windows = {target.id: target.windows for target in instance.targets}
    result = []
    for drone in plan.drones:
        for index, stop in enumerate(drone.stops):
            start = 0.0 if first_starts_at_0 and index == 0 else stop.start_min
            opens, due = 0.0, instance.horizon_min
            if stop.kind == "visit" and stop.visit is not None:
                is_dropped = stop.visit >= len(windows.get(stop.place, ()))
                opens, due = (0.0, stop.end_min + 1) if is_dropped else windows[stop.place][stop.visit]
            early, late = max(0.0, rounded(opens) - start), max(0.0, stop.end_min - rounded(due))
            result.append(Timed(drone, index, stop, start, early, late))
    return result


def check_visits(instance: DrsfmvInstance, plan: DrsfmvPlan, stops: list[Timed]) -> Iterator[Violation]:
    listed = {(gap.target, gap.visit): gap.over_min for gap in plan.broken_gaps or ()}
    made = defaultdict(list)
    for timed in stops:
        if timed.stop.kind == "visit":
            made[timed.stop.place, timed.stop.visit].append(timed)
    for target in instance.targets:
        last: Timed | None = None
        for number in range(len(target.windows)):
            these, previous = made[target.id, number], made[target.id, number - 1]
            if not these:
                if instance.objective != "coverage":
                    yield Violation("visit-once", f"visit {number} of {target.id}", "is never made")
                continue
            for repeat in these[1:]:
                yield Violation("visit-once", repeat.where, f"is also made at {these[0].where}")
            if last is not None:
                yield from _check_min_gap(plan, last, these[0], target.min_gap_min)
            if previous:
                is_past = bool(listed) and had_taken_off(plan, previous[0].drone, previous[0].position)
                over = listed.pop((target.id, number), None) if is_past else None
                yield from _check_max_gap(previous[0], these[0], target.max_gap_min, over)
            last = these[0]
    for name, number in listed:
        message = "is listed under broken_gaps, but does not follow a visit flown before the replanning"
        yield Violation("broken-gaps", f"visit {number} of {name}", message)


def _check_min_gap(plan: DrsfmvPlan, previous: Timed, timed: Timed, min_gap: float) -> Iterator[Violation]:
    gap = timed.start - previous.stop.end_min
    if gap < -TOLERANCE:
        yield Violation("visit-order", timed.where, f"starts {-gap:.2f} min before the previous visit ends")
    elif gap < rounded_up(min_gap) - TOLERANCE and not had_set_out(plan, timed.drone, timed.position):
        message = f"starts {gap:.2f} min after the previous visit; it must wait {min_gap:g}"
        yield Violation("min-gap", timed.where, message)


def _check_max_gap(
    previous: Timed, timed: Timed, max_gap: float | None, listed: float | None
) -> Iterator[Violation]:
    gap = timed.start - previous.stop.end_min
    if listed is not None:
        over = 0.0 if max_gap is None else gap - max_gap
        if over <= TOLERANCE or abs(over - listed) > 0.01:
            message = f"is listed as {listed:g} min over its gap, but is {max(over, 0):.2f} min over"
            yield Violation("broken-gaps", timed.where, message)
    elif max_gap is not None and gap > max_gap + TOLERANCE:
        message = f"starts {gap:.2f} min after the previous visit; the limit is {max_gap:g}"
        yield Violation("max-gap", timed.where, message)


def check_objective(plan: DrsfmvPlan, stops: list[Timed]) -> Iterator[Violation]:
    if plan.skipped:
        yield Violation("skipped", "plan", "lists skipped visits, but the instance's objective is deviation")
    earliness = max((timed.early for timed in stops), default=0.0)
    lateness = max((timed.late for timed in stops), default=0.0)
    if plan.objective is None or abs(plan.objective - earliness - lateness) > TOLERANCE:
        message = f"states {plan.objective}, but E + L is {earliness:.2f} + {lateness:.2f}"
        yield Violation("objective", "plan", message)
