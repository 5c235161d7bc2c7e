"""Joining the past and a timetable for the rest into one plan for the whole day."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from cpplan.core import ticks
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.timetable import IDLE, Sortie, Timetable, flown_stops, stop_fields
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import BrokenGap, Change, Drone, DrsfmvPlan, Stop
from cpplan.models.drsfmv.replanning.past import Past, dropped_visits
from cpplan.models.drsfmv.replanning.rest import Rest


@dataclass(frozen=True)
class Day:
    instance: DrsfmvInstance
    whole: Problem
    old: DrsfmvPlan
    past: Past
    rest: Rest

    def plan(self, timetable: Timetable) -> DrsfmvPlan:
        past, fleet = self.past, self.instance.fleet
        drones = tuple(
            Drone(id=drone.id, group=fleet[drone.group].id, stops=tuple(self._stops(number, sorties)))
            for number, (drone, sorties) in enumerate(zip(past.drones, timetable, strict=True))
        )
        early, late = self.strays([stop for drone in drones for stop in drone.stops])
        aloft = (
            (stop.end_min if stop.kind == "visit" else stop.start_min) - before.end_min
            for drone in drones
            for before, stop in zip(drone.stops, drone.stops[1:], strict=False)
        )
        held = {
            drone.id: drone.held_until_min for drone in past.drones if drone.held_until_min > past.now_min
        }
        return DrsfmvPlan(
            name=self.instance.name,
            rules="field",
            objective=ticks.minutes(max(early) + max(late)),
            total_deviation_min=ticks.minutes(sum(early) + sum(late)),
            airborne_min=round(sum(aloft), 2),
            replanned_at_min=past.now_min,
            broken_gaps=tuple(self._broken_gaps(drones)),
            dropped_visits=dropped_visits(self.instance, past) or None,
            changes=tuple(_changes(self.old.drones, drones)),
            held_until_min={name: time for name, time in held.items() if math.isfinite(time)} or None,
            grounded=tuple(name for name, time in held.items() if math.isinf(time)) or None,
            drones=drones,
        )

    def strays(self, stops: list[Stop]) -> tuple[list[int], list[int]]:
        """How early and how late the stops are, in ticks. A dropped visit is neither."""
        windows = {target.id: target.windows for target in self.instance.targets}
        early, late = [0], [0]
        for stop in stops:
            own = windows.get(stop.place, ())[stop.visit or 0 :]
            for opens, due in own[:1] if stop.kind == "visit" else [(0, self.instance.horizon_min)]:
                early.append(max(0, ticks.nearest(opens) - ticks.nearest(stop.start_min)))
                late.append(max(0, ticks.nearest(stop.end_min) - ticks.nearest(due)))
        return early, late

    def _stops(self, number: int, sorties: list[Sortie]) -> list[Stop]:
        """The stay at a depot or idle point that the past ends with goes on into the first new stop."""
        drone = self.past.drones[number]
        stops, new = list(drone.stops), list(self._new_stops(number, sorties))
        if any(anchor.drone == number for anchor in self.rest.anchors):
            del new[0]
        if not (stops and new) or stops[-1].kind == "visit":
            return stops + new
        last, first = stops[-1], new[0]
        if (last.kind, last.place) != (first.kind, first.place):
            return stops + new
        if last.kind == "depot" and len(new) == 1:
            return stops
        charge = first.charge_start_min if drone.charge_start_min is None else drone.charge_start_min
        joined = first.model_copy(update={"start_min": last.start_min, "charge_start_min": charge})
        return [*stops[:-1], joined, *new[1:]]

    def _new_stops(self, number: int, sorties: list[Sortie]) -> Iterator[Stop]:
        rest, endurance = self.rest, self.instance.fleet[self.past.drones[number].group].endurance_min
        for call, flown, charge in flown_stops(rest.problem, number, sorties):
            if call.visit < len(rest.whole_visit):
                visit = IDLE if call.visit == IDLE else int(rest.whole_visit[call.visit])
                call = call._replace(place=int(rest.whole_place[call.place]), visit=visit)
                battery = round(endurance - (ticks.minutes(flown) if charge is None else 0), 6)
                yield Stop.model_validate(stop_fields(self.instance, self.whole, call, battery, charge))

    def _broken_gaps(self, drones: tuple[Drone, ...]) -> Iterator[BrokenGap]:
        made = _visits(drones)
        for target in self.instance.targets:
            for number in range(1, len(target.windows) if target.max_gap_min is not None else 0):
                gap = made[target.id, number][1].start_min - made[target.id, number - 1][1].end_min
                if (over := round(gap - (target.max_gap_min or 0), 6)) > 1e-4:
                    yield BrokenGap(target=target.id, visit=number, over_min=over)


def _visits(drones: tuple[Drone, ...]) -> dict[tuple[str, int], tuple[str, Stop]]:
    stops = ((drone.id, stop) for drone in drones for stop in drone.stops if stop.kind == "visit")
    return {(stop.place, stop.visit or 0): (name, stop) for name, stop in stops}


def _changes(old: tuple[Drone, ...], new: tuple[Drone, ...]) -> list[Change]:
    before, after = (
        {visit: (drone, stop.start_min) for visit, (drone, stop) in _visits(drones).items()}
        for drones in (old, new)
    )
    changes = []
    for target, visit in before | after:
        (old_drone, old_start), (drone, start) = (
            side.get((target, visit), (None, None)) for side in (before, after)
        )
        if (old_drone, old_start) != (drone, start):
            changes.append(
                Change(
                    target=target,
                    visit=visit,
                    old_drone=old_drone,
                    old_start_min=old_start,
                    drone=drone,
                    start_min=start,
                )
            )
    return sorted(changes, key=lambda change: change.start_min or change.old_start_min or 0)
