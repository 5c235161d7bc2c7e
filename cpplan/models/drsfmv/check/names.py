"""Whether a plan speaks only of drones, places and visits that the instance has."""

from collections import Counter
from collections.abc import Iterator

from cpplan.core.schema import Violation
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan, Stop


def under_field_rules(instance: DrsfmvInstance, plan: DrsfmvPlan) -> bool:
    """A plan may claim the field rules on a paper instance, but never the reverse."""
    return "field" in (instance.rules, plan.rules)


def where(drone: Drone, index: int) -> str:
    stop = drone.stops[index]
    what = f"visit {stop.visit} of {stop.place}" if stop.kind == "visit" else f"{stop.kind} {stop.place}"
    return f"drone {drone.id}, stop {index} ({what})"


def had_taken_off(plan: DrsfmvPlan, drone: Drone, index: int) -> bool:
    """Whether the flight with this stop had begun when the plan was replanned."""
    if plan.replanned_at_min is None or plan.rules != "field":
        return False
    take_offs = [stop.end_min for stop in drone.stops[:index] if stop.kind == "depot"]
    return bool(take_offs) and take_offs[-1] < plan.replanned_at_min


def had_set_out(plan: DrsfmvPlan, drone: Drone, index: int) -> bool:
    """Whether the leg to this stop had begun when the plan was replanned, which makes the stop history."""
    if plan.replanned_at_min is None or plan.rules != "field" or index == 0:
        return False
    return drone.stops[index - 1].end_min < plan.replanned_at_min


def had_begun(plan: DrsfmvPlan, stop: Stop) -> bool:
    """Whether the stop itself had begun when the plan was replanned."""
    return (
        plan.replanned_at_min is not None and plan.rules == "field" and stop.start_min < plan.replanned_at_min
    )


def check_names(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[Violation]:
    yield from _check_drones(instance, plan)
    windows = {target.id: len(target.windows) for target in instance.targets}
    places = {
        "visit": set(windows),
        "depot": {depot.id for depot in instance.depots},
        "idle": {idle.id for idle in instance.idle_points},
    }
    reversible, on_globe = {t.id for t in instance.targets if t.reversible}, instance.depots[0].at.on_globe
    dropped = {(name.target, name.visit) for name in plan.dropped_visits or ()}
    for drone in plan.drones:
        for index, stop in enumerate(drone.stops):
            if stop.via and (
                not under_field_rules(instance, plan) or any(at.on_globe != on_globe for at in stop.via)
            ):
                message = "its corners must be of the instance's kind of point, and need field rules"
                yield Violation("via", where(drone, index), message)
            may_reverse = stop.kind == "visit" and (
                stop.place in reversible or had_set_out(plan, drone, index)
            )
            if stop.reversed and not may_reverse:
                yield Violation(
                    "reversed", where(drone, index), "only a reversible target may be scanned backwards"
                )
            if (
                stop.kind == "visit"
                and (stop.place, stop.visit) in dropped
                and had_taken_off(plan, drone, index)
            ):
                continue
            if stop.place not in places[stop.kind]:
                yield Violation("unknown-place", where(drone, index), "the instance has no such place")
            elif stop.kind == "visit" and stop.visit not in range(windows[stop.place]):
                message = f"the target has visits 0 to {windows[stop.place] - 1}"
                yield Violation("unknown-visit", where(drone, index), message)


def _check_drones(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[Violation]:
    sizes = {group.id: group.drones for group in instance.fleet}
    for name, count in Counter(drone.id for drone in plan.drones).items():
        if count > 1:
            yield Violation("fleet", f"drone {name}", f"is listed {count} times")
    for drone in plan.drones:
        if drone.group not in sizes:
            yield Violation("fleet", f"drone {drone.id}", f"the instance has no group {drone.group!r}")
    flown = {drone.id: drone.stops for drone in plan.drones}
    for name in plan.lost or ():
        if name not in flown or plan.replanned_at_min is None:
            yield Violation("lost", f"drone {name}", "is listed as lost, but is no drone of a replanned plan")
        elif any(stop.end_min > plan.replanned_at_min for stop in flown[name]):
            yield Violation("lost", f"drone {name}", "is listed as lost, but has stops after the replanning")
    for group, count in Counter(drone.group for drone in plan.drones).items():
        if count > sizes.get(group, count):
            yield Violation(
                "fleet", f"group {group}", f"has {sizes[group]} drones, but the plan uses {count}"
            )
