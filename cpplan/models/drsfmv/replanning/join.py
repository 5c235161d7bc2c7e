"""Joining the past and a timetable for the rest into one plan for the whole day."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpplan.core import ticks
from cpplan.core.points import Point
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.timetable import (
    IDLE,
    Sortie,
    Timetable,
    flown_stops,
    list_skipped,
    stop_fields,
)
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import BrokenGap, Change, Drone, DrsfmvPlan, SkippedVisit, Stop
from cpplan.models.drsfmv.replanning.past import Past, deviations, dropped_visits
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
        early, late = deviations(self.instance, [stop for drone in drones for stop in drone.stops])
        aloft = (
            (stop.end_min if stop.kind == "visit" else stop.start_min) - before.end_min
            for drone in drones
            for before, stop in zip(drone.stops, drone.stops[1:], strict=False)
        )
        held = {
            d.id: d.held_until_min for d in past.drones if d.held_until_min > past.now_min and not d.is_lost
        }
        objective, skipped = ticks.minutes(max(early) + max(late)), None
        if self.whole.coverage is not None:
            objective, skipped = self._skipped(timetable)
        return DrsfmvPlan(
            name=self.instance.name,
            rules="field",
            objective=objective,
            skipped=skipped,
            total_deviation_min=ticks.minutes(sum(early) + sum(late)),
            airborne_min=round(sum(aloft), 2),
            replanned_at_min=past.now_min,
            broken_gaps=tuple(self._broken_gaps(drones)),
            dropped_visits=dropped_visits(self.instance, past) or None,
            changes=tuple(_changes(self.old.drones, drones)),
            held_until_min={name: time for name, time in held.items() if math.isfinite(time)} or None,
            grounded=tuple(name for name, time in held.items() if math.isinf(time)) or None,
            lost=tuple(drone.id for drone in past.drones if drone.is_lost) or None,
            drones=drones,
        )

    def _skipped(self, timetable: Timetable) -> tuple[float, tuple[SkippedVisit, ...]]:
        whole, rest = self.whole, self.rest
        assert whole.coverage is not None
        assert rest.problem.coverage is not None
        impossible = {
            int(rest.whole_visit[visit]): why for visit, why in rest.problem.coverage.impossible.items()
        }
        placed = [
            call.visit
            for sorties in timetable
            for sortie in sorties
            for call in sortie.calls
            if call.visit != IDLE
        ]
        made = np.setdiff1d(np.arange(len(whole.visits.target)), np.delete(rest.whole_visit, placed))
        return list_skipped(
            self.instance, whole._replace(coverage=whole.coverage._replace(impossible=impossible)), made
        )

    def _stops(self, number: int, sorties: list[Sortie]) -> list[Stop]:
        """The stay at a depot or idle point that the past ends with goes on until the next take-off."""
        drone = self.past.drones[number]
        stops, new = list(drone.stops), list(self._new_stops(number, sorties))
        if not (stops and new):
            return stops + new
        if number in self.rest.onward:
            return stops + new[1:]
        stay: dict[str, float | None] = {"end_min": new[0].end_min}
        if stops[-1].kind == "depot":
            charge = (
                ticks.minutes(sorties[0].charge) if drone.charge_start_min is None else drone.charge_start_min
            )
            stay |= {"charge_start_min": charge, "battery_min": new[0].battery_min}
        return [*stops[:-1], stops[-1].model_copy(update=stay), *new[1:]]

    def _new_stops(self, number: int, sorties: list[Sortie]) -> Iterator[Stop]:
        """The first one only tells when the drone goes on."""
        drone, outset = self.past.drones[number], self.rest.outset.drones
        origin = int(outset.place[number])
        drawn = 0 if origin == self.whole.groups.home[drone.group] else int(outset.drawn[number])
        for position, (call, flown, charge) in enumerate(flown_stops(self.whole, drone.group, sorties)):
            if call.visit != IDLE:
                call = call._replace(visit=int(self.rest.whole_visit[call.visit]))
            if charge is not None:
                drawn = flown = 0
            battery = round(self.instance.fleet[drone.group].endurance_min - ticks.minutes(drawn + flown), 6)
            fields = stop_fields(self.instance, self.whole, call, battery, charge)
            if position > 0:
                fields["via"], origin = self._corners(number, origin, call.place) or None, call.place
            yield Stop.model_validate(fields)

    def _corners(self, number: int, origin: int, destination: int) -> tuple[Point, ...]:
        drone = self.past.drones[number]
        if origin < self.whole.leg.shape[1]:
            return self.whole.airways.corners(drone.group, origin, destination)
        return *(drone.diversion.corners if drone.diversion else ()), *self.rest.onward[number].corners(
            destination
        )

    def _broken_gaps(self, drones: tuple[Drone, ...]) -> Iterator[BrokenGap]:
        made = _visits(drones)
        for target in self.instance.targets:
            for number in range(1, len(target.windows) if target.max_gap_min is not None else 0):
                if (target.id, number) not in made or (target.id, number - 1) not in made:
                    continue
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
