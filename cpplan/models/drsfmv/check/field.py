"""The field rules."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush

from cpplan.core.schema import Violation
from cpplan.core.text import counted
from cpplan.models.drsfmv.check.coverage import check_coverage
from cpplan.models.drsfmv.check.geometry import TOLERANCE, Geometry, geometry_of, rounded_up
from cpplan.models.drsfmv.check.names import where
from cpplan.models.drsfmv.check.visits import Timed, check_objective, check_visits, timed_stops
from cpplan.models.drsfmv.instance import DrsfmvInstance, Group
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan, Stop

Fault = tuple[str, str]


def check(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[Violation]:
    groups, geometry = {group.id: group for group in instance.fleet}, geometry_of(instance)
    for drone in plan.drones:
        if drone.stops:
            yield from _check_ends(groups[drone.group], drone)
            yield from _check_route(geometry, groups[drone.group], drone)
    yield from _check_chargers(instance, groups, plan)
    stops = timed_stops(instance, plan, first_starts_at_0=False)
    yield from check_visits(instance, plan, stops)
    if instance.objective == "coverage":
        yield from check_coverage(instance, plan, stops)
    else:
        yield from check_objective(plan, stops)
    yield from _check_totals(plan, stops)


def total_deviation_min(stops: list[Timed]) -> float:
    return sum(timed.early + timed.late for timed in stops)


def airborne_min(plan: DrsfmvPlan) -> float:
    """From each drone's first stop to its last, less its time on the ground."""
    return sum(
        drone.stops[-1].end_min
        - drone.stops[0].start_min
        - sum(stop.end_min - stop.start_min for stop in drone.stops if stop.kind != "visit")
        for drone in plan.drones
        if drone.stops
    )


def _check_ends(group: Group, drone: Drone) -> Iterator[Violation]:
    first, last, end = drone.stops[0], drone.stops[-1], len(drone.stops) - 1
    if first.kind != "depot" or abs(first.start_min) > TOLERANCE:
        yield Violation("start", where(drone, 0), f"the first stop must be at depot {group.depot}, from 0")
    if last.kind != "depot":
        yield Violation("return", where(drone, end), f"the drone does not return to depot {group.depot}")
    elif last.end_min - last.start_min > TOLERANCE:
        message = f"the last stop lasts {last.end_min - last.start_min:.2f} min, not 0"
        yield Violation("return", where(drone, end), message)


def _check_route(geometry: Geometry, group: Group, drone: Drone) -> Iterator[Violation]:
    battery, previous = group.endurance_min, None
    for index, stop in enumerate(drone.stops):
        faults = list(_timing(geometry, group, previous, stop))
        if previous:
            battery -= (stop.end_min if stop.kind == "visit" else stop.start_min) - previous.end_min
        if battery < group.reserve_min - TOLERANCE:
            faults.append(("battery", _shortfall(group, battery)))
        if stop.kind == "depot" and stop.place != group.depot:
            faults.append(("own-depot", f"the drone may land only at its own depot, {group.depot}"))
        if stop.kind == "depot" and 0 < index < len(drone.stops) - 1:
            faults.extend(_charge(group, stop))
            battery = group.endurance_min
        elif stop.charge_start_min is not None:
            faults.append(("charge", "only a depot stop between two flights has a charge_start_min"))
        if abs(stop.battery_min - battery) > 0.01 + TOLERANCE:
            message = f"states {stop.battery_min:.2f} min of battery, but {battery:.2f} are left"
            faults.append(("battery-stated", message))
        for rule, message in faults:
            yield Violation(rule, where(drone, index), message)
        previous = stop


def _timing(geometry: Geometry, group: Group, previous: Stop | None, stop: Stop) -> Iterator[Fault]:
    if previous:
        arrival = previous.end_min + geometry.leg_min(group, previous, stop)
        if stop.start_min < arrival - TOLERANCE:
            yield "arrival", f"starts at {stop.start_min:.2f}, but the drone arrives at {arrival:.2f}"
    length = stop.end_min - stop.start_min
    if stop.kind != "visit" or not geometry.knows(stop):
        if length < -TOLERANCE:
            yield "duration", "ends before it starts"
    elif abs(length - (scan := geometry.scan_min(group, stop))) > TOLERANCE:
        yield "duration", f"lasts {length:.2f} min, not {scan:.2f}"


def _shortfall(group: Group, battery: float) -> str:
    if group.reserve_min:
        return f"the battery falls to {battery:.2f} min; the reserve is {group.reserve_min:g}"
    return f"the battery is {-battery:.2f} min short"


def _charge(group: Group, stop: Stop) -> Iterator[Fault]:
    if stop.charge_start_min is None:
        yield "charge", "a depot stop between two flights needs a charge_start_min"
        return
    begins, ends = stop.charge_start_min, stop.charge_start_min + rounded_up(group.recharge_min)
    if begins < stop.start_min - TOLERANCE or ends > stop.end_min + TOLERANCE:
        stay = f"{stop.start_min:.2f} to {stop.end_min:.2f}"
        yield "charge", f"charges from {begins:.2f} to {ends:.2f}, but is on the ground from {stay}"


def _check_chargers(
    instance: DrsfmvInstance, groups: dict[str, Group], plan: DrsfmvPlan
) -> Iterator[Violation]:
    charges = defaultdict(list)
    for drone in plan.drones:
        length = rounded_up(groups[drone.group].recharge_min)
        for index, stop in enumerate(drone.stops[1:-1], 1):
            if stop.kind == "depot" and stop.charge_start_min is not None and length > 0:
                charges[stop.place].append((stop.charge_start_min, length, drone, index))
    for depot in instance.depots:
        ends: list[float] = []
        for begins, length, drone, index in sorted(charges[depot.id], key=lambda charge: charge[0]):
            while ends and ends[0] <= begins + TOLERANCE:
                heappop(ends)
            heappush(ends, begins + length)
            if depot.chargers is not None and len(ends) > depot.chargers:
                has = counted(depot.chargers, "charger")
                message = f"{counted(len(ends), 'drone')} would charge at {begins:.2f}; the depot has {has}"
                yield Violation("chargers", where(drone, index), message)


def _check_totals(plan: DrsfmvPlan, stops: list[Timed]) -> Iterator[Violation]:
    totals = (
        ("total-deviation", "total_deviation_min", plan.total_deviation_min, total_deviation_min(stops)),
        ("airborne", "airborne_min", plan.airborne_min, airborne_min(plan)),
    )
    for rule, name, stated, true in totals:
        if stated is not None and abs(stated - true) > 0.005:
            yield Violation(rule, "plan", f"states {name} {stated:.2f}, but the stops add up to {true:.2f}")
