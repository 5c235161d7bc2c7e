"""What each drone has begun, and so where and when it is free again."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from cpplan.core import ticks
from cpplan.core.errors import InputError
from cpplan.core.points import Point
from cpplan.core.schema import Violation
from cpplan.core.text import quoted, suggestion
from cpplan.models.drsfmv.check import check
from cpplan.models.drsfmv.instance import MAX_MINUTES, DrsfmvInstance
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan, Stop, VisitName

#: A part of a day breaks these rules without being wrong.
_WHOLE_DAY_RULES = ("return", "max-gap")


class Diversion(NamedTuple):
    """A leg that is broken off."""

    #: The corners that were flown, the last of which is where the drone is.
    corners: tuple[Point, ...]
    #: In ticks: when it is there.
    time: int

    @property
    def point(self) -> Point:
        return self.corners[-1]


class Begun(NamedTuple):
    """One drone. If its last stop is at the depot, that stop is cut back to the moment of landing."""

    id: str
    #: The index of its fleet group.
    group: int
    stops: tuple[Stop, ...]
    #: When the charge after its last stop began, if that was before now.
    charge_start_min: float | None
    #: What the old plan had it do next, and when the charge before that was to begin.
    planned: tuple[Stop, ...]
    planned_charge_min: float | None
    #: Its next take-off from the depot is no sooner than this. Infinite once it is grounded.
    held_until_min: float
    is_lost: bool = False
    #: Its last stop as the old plan has it, if it is still flying there and so could turn round.
    heading: Stop | None = None
    diversion: Diversion | None = None

    def is_in_the_air(self, now: float) -> bool:
        if self.is_lost or not self.stops:
            return False
        return self.diversion is not None or self.stops[-1].kind == "visit" or self.stops[-1].start_min > now


class News(NamedTuple):
    """What a replanning is told, besides the changes to the instance. See `cpplan.replan`."""

    ground: Collection[str]
    delay: Mapping[str, float]
    lost: Collection[str]
    hold: float | None


class Past(NamedTuple):
    now_min: float
    drones: list[Begun]
    #: Under a weather hold: when it ends.
    hold_until_min: float | None

    def visits(self) -> dict[tuple[str, int], Stop]:
        stops = (stop for drone in self.drones for stop in drone.stops if stop.kind == "visit")
        return {(stop.place, stop.visit or 0): stop for stop in stops}


def split_day(instance: DrsfmvInstance, plan: DrsfmvPlan, now: float, news: News) -> Past:
    """Groundings, losses, delays and holds of an earlier replanning still stand."""
    ground, delay, lost, hold = news
    if hold is not None:
        _require_minutes(hold, "hold")
    _require_minutes(now, "now")
    now = ticks.minutes(ticks.up(now))
    if now < (plan.replanned_at_min or 0):
        raise InputError(
            f"the plan was already replanned at {plan.replanned_at_min:g}, after {now:g}", place="now"
        )
    drones = list(_fleet(instance, plan))
    names = [drone.id for drone, _ in drones]
    for option, chosen in (("ground", ground), ("delay", delay), ("lost", lost)):
        for name in chosen:
            if name not in names:
                raise InputError(
                    f"there is no drone {quoted(name)}; {suggestion(str(name), names)}", place=option
                )
    targets = {target.id for target in instance.targets}
    past = Past(now, [], now + hold if hold else None)
    for drone, group in drones:
        kept = _committed(drone.stops, now, targets)
        held = (plan.held_until_min or {}).get(drone.id, 0.0)
        if drone.id in delay:
            _require_minutes(delay[drone.id], f"delay of {drone.id}")
            take_offs = (stop.end_min for stop in drone.stops[max(kept - 1, 0) : -1] if stop.kind == "depot")
            held = max(held, now, next(take_offs, now)) + delay[drone.id]
        held = math.inf if drone.id in ground or drone.id in (plan.grounded or ()) else held
        if drone.id in lost or drone.id in (plan.lost or ()):
            past.drones.append(_lost(drone, group, now))
            continue
        begun = _begun(drone, group, kept, now, max(held, past.hold_until_min or 0))
        if kept and drone.stops[kept - 2].end_min < now <= drone.stops[kept - 1].start_min:
            is_known = all(
                stop.kind != "visit" or stop.place in targets for stop in drone.stops[kept - 2 : kept]
            )
            begun = begun._replace(heading=drone.stops[kept - 1] if is_known else None)
        past.drones.append(begun)
    _require_flown_as_planned(instance, past)
    return past


def _require_minutes(value: object, place: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= MAX_MINUTES:
        raise InputError(f"must be minutes from 0 to {MAX_MINUTES:,}, not {value!r}", place=place)


def _fleet(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[tuple[Drone, int]]:
    """The plan's drones, and new ones up to each group's size, each with its group's index."""
    groups, taken = {group.id: group for group in instance.fleet}, {drone.id for drone in plan.drones}
    for drone in plan.drones:
        if drone.group not in groups:
            cause = f"has no group {quoted(drone.group)}, which {drone.id} belongs to; keep it, and ground its drones"
            raise InputError(cause, place="the instance's fleet")
    for index, group in enumerate(instance.fleet):
        listed = [drone for drone in plan.drones if drone.group == group.id]
        if len(listed) > group.drones:
            cause = f"{quoted(group.id)} has fewer drones than the plan's {len(listed)}; keep them, and ground some"
            raise InputError(cause, place="the instance's fleet")
        names = (name for n in itertools.count(1) if (name := f"{group.id}-{n}") not in taken)
        new = [Drone(id=name, group=group.id) for name in itertools.islice(names, group.drones - len(listed))]
        yield from ((drone, index) for drone in listed + new)


def _committed(stops: tuple[Stop, ...], now: float, targets: set[str]) -> int:
    """How many stops stand: up to the one that the drone is at or flying to.

    The instance no longer says where a dropped target is, so from there the drone goes on to its next stop.
    """
    for index, stop in enumerate(stops):
        if stop.end_min >= now and (stop.kind != "visit" or stop.place in targets):
            return index + 1 if index else 0
    return len(stops) if len(stops) > 1 else 0


def _begun(drone: Drone, group: int, kept: int, now: float, held: float) -> Begun:
    stops, charge = list(drone.stops[:kept]), None
    if stops and (last := stops[-1]).kind == "depot":
        charge = last.charge_start_min
        battery = round(stops[-2].battery_min - (last.start_min - stops[-2].end_min), 6)
        stops[-1] = last.model_copy(
            update={"end_min": last.start_min, "battery_min": battery, "charge_start_min": None}
        )
    elif stops and last.kind == "idle":
        stops[-1] = last.model_copy(update={"end_min": max(last.start_min, now)})
    began = charge if charge is not None and charge < now else None
    return Begun(drone.id, group, tuple(stops), began, drone.stops[kept:], charge, held)


def _lost(drone: Drone, group: int, now: float) -> Begun:
    """Only the visits that it had finished count, and the stays on the ground that it had reached."""
    kept = sum((stop.end_min if stop.kind == "visit" else stop.start_min) <= now for stop in drone.stops)
    stops = _begun(drone, group, kept if kept > 1 else 0, now, math.inf).stops
    if stops and stops[-1].kind == "idle":
        stops = (
            *stops[:-1],
            stops[-1].model_copy(update={"end_min": min(now, drone.stops[kept - 1].end_min)}),
        )
    return Begun(drone.id, group, stops, None, (), None, math.inf, is_lost=True)


def dropped_visits(instance: DrsfmvInstance, past: Past) -> tuple[VisitName, ...]:
    counts = {target.id: len(target.windows) for target in instance.targets}
    return tuple(
        VisitName(target=name, visit=number)
        for name, number in past.visits()
        if number >= counts.get(name, 0)
    )


def deviations(instance: DrsfmvInstance, stops: list[Stop]) -> tuple[list[int], list[int]]:
    """How early and how late the stops are, in ticks. A dropped visit is neither."""
    windows = {target.id: target.windows for target in instance.targets}
    early, late = [0], [0]
    for stop in stops:
        own = windows.get(stop.place, ())[stop.visit or 0 :]
        for opens, due in own[:1] if stop.kind == "visit" else [(0, instance.horizon_min)]:
            early.append(max(0, ticks.nearest(opens) - ticks.nearest(stop.start_min)))
            late.append(max(0, ticks.nearest(stop.end_min) - ticks.nearest(due)))
    return early, late


def keeps_the_rules(instance: DrsfmvInstance, past: Past) -> bool:
    """Whether the flights that have begun could be part of a fresh plan, gaps aside, with nothing excused."""
    if any(drone.is_lost or drone.diversion for drone in past.drones):
        return False
    drones = []
    for drone in past.drones:
        stops = drone.stops
        if stops and stops[-1].kind != "depot":
            stops += drone.planned[: [stop.kind for stop in drone.planned].index("depot") + 1]
        drones.append(Drone(id=drone.id, group=instance.fleet[drone.group].id, stops=stops))
    ignored = (*_WHOLE_DAY_RULES, "min-gap", "charge", "battery-stated")
    return not _faults_of_drones(instance, DrsfmvPlan(rules="field", drones=tuple(drones)), ignored)


def _require_flown_as_planned(instance: DrsfmvInstance, past: Past) -> None:
    """The stop that a drone is flying to may yet be given up, so it need not fit."""
    begun = [
        drone._replace(stops=_before_heading(drone, past.now_min)) if drone.heading else drone
        for drone in past.drones
    ]
    drones = tuple(Drone(id=d.id, group=instance.fleet[d.group].id, stops=d.stops) for d in begun)
    so_far = DrsfmvPlan(
        rules="field",
        replanned_at_min=past.now_min,
        dropped_visits=dropped_visits(instance, past),
        drones=drones,
    )
    if faults := _faults_of_drones(instance, so_far, _WHOLE_DAY_RULES):
        raise InputError(f"what has begun does not fit the instance: {faults[0]}", place="plan")


def _before_heading(drone: Begun, now: float) -> tuple[Stop, ...]:
    flown = Drone(id=drone.id, group="", stops=drone.stops[:-1])
    return _lost(flown, drone.group, now).stops


def _faults_of_drones(
    instance: DrsfmvInstance, plan: DrsfmvPlan, ignored: tuple[str, ...]
) -> list[Violation]:
    return [
        fault
        for fault in check(instance, plan)
        if fault.rule not in ignored and fault.where.startswith("drone ")
    ]
