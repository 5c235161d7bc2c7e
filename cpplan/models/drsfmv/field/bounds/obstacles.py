"""What keeps the drones from a target: a zone, the wind, the range, the battery or the hours.

`Reach` has the proof. This only finds the words for it, by asking what a straight flight in still air could do.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpplan.core import ticks
from cpplan.core.points import distance_km, length_km
from cpplan.models.drsfmv.field.bounds.reach import Mask, Reach
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.field.travel import BARRED
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import Ints


class Obstacle(NamedTuple):
    #: Skipped visits are grouped by this.
    kind: str
    particulars: str
    #: In whole sentences, with what would help.
    explanation: str

    @classmethod
    def of(cls, kind: str, particulars: str, remedy: str) -> "Obstacle":
        return cls(kind, particulars, f"{particulars}. {remedy} would help.")

    def __str__(self) -> str:
        return f"{self.kind}: {self.particulars}"


class Trips(NamedTuple):
    """To one target, by group."""

    out: Ints
    scan: Ints
    back: Ints
    #: Whether the group has drones, and their battery lasts.
    lasts: Mask


def minutes(time: int) -> str:
    return f"{ticks.minutes(time):.10g}"


class Obstacles:
    """Answers for the targets that it is given."""

    def __init__(
        self, instance: DrsfmvInstance, problem: Problem, reach: Reach, targets: Sequence[int]
    ) -> None:
        self._instance, self._problem, self._reach = instance, problem, reach
        self._column = {target: column for column, target in enumerate(targets)}
        self._depot = problem.groups.home - problem.first_depot
        self._has_drones = problem.groups.drones > 0
        self._wind = instance.wind.kmh if instance.wind else 0.0
        is_barred = any(group.range_km is not None or group.available == () for group in instance.fleet)
        self._is_plain = not (instance.no_fly_zones or self._wind or is_barred)
        self._is_grounded = np.array([group.cruise_kmh <= self._wind for group in instance.fleet])
        self._dock_zones = [problem.airways.zone_of_depot(depot) for depot in range(len(instance.depots))]
        self._is_shut = np.array([zone is not None for zone in self._dock_zones])[self._depot]

    def real_trips(self, target: int) -> Trips:
        """Whatever the hours."""
        reach = self._reach
        lasts = (reach.trip[:, target] <= self._problem.groups.usable) & self._has_drones
        return Trips(reach.out[:, target], reach.scan[:, target], reach.back[:, target], lasts)

    def straight_trips(self, target: int) -> Trips:
        """As they would be without zones, wind, range and hours."""
        if self._is_plain:
            return self.real_trips(target)
        out, scan, back = (times[:, self._column[target]] for times in self._straight)
        return Trips(out, scan, back, (out + scan + back <= self._problem.groups.usable) & self._has_drones)

    def of_target(self, target: int) -> Obstacle:
        """For a target that no group can serve."""
        name, flying = self._instance.targets[target].id, self._has_drones
        if found := self._problem.airways.zone_of_target(target):
            zone, how = found
            if how == "inside":
                return Obstacle.of("inside a zone", f"{name} lies inside {zone}", "Leaving it out")
            return Obstacle.of("crosses a zone", f"{name} crosses {zone}", "Cutting it at the zone")
        if self._is_grounded[flying].all():
            fastest = max(group.cruise_kmh for group in self._instance.fleet if group.drones)
            cause = (
                f"{name} cannot be flown, as a wind of {self._wind:g} km/h grounds every drone; "
                f"none cruises faster than {fastest:g}"
            )
            return Obstacle.of("grounded by the wind", cause, "Less wind or a faster drone")
        if self._is_shut[flying].all():
            first = self.of_group(int(flying.argmax()), target)
            if len(set(self._depot[flying])) == 1:
                return first
            cause = f"{first.particulars}, and every other dock with drones lies inside a zone too"
            return Obstacle.of(first.kind, cause, "A dock outside the zones")
        for suspects in (self.real_trips(target).lasts, self.straight_trips(target).lasts):
            if suspects.any():
                return self.of_nearest(suspects, target)
        return self._too_far(target)

    def of_nearest(self, groups: Mask, target: int) -> Obstacle:
        """What stops the one of these groups that comes nearest to serving the target."""
        straight, usable = self.straight_trips(target), self._problem.groups.usable
        lacks = np.minimum(self._reach.trip[:, target] - usable, BARRED // 2)
        rank = np.lexsort((straight.out + straight.scan + straight.back - usable, lacks, ~groups))
        return self.of_group(int(rank[0]), target)

    def of_group(self, index: int, target: int) -> Obstacle:
        """What stops a group that would serve the target without zones, wind, range and hours."""
        group, road, reach = self._instance.fleet[index], self._instance.targets[target], self._reach
        trip, usable = reach.trip[index, target], self._problem.groups.usable[index]
        if zone := self._dock_zones[self._depot[index]]:
            cause = f"{group.depot} lies inside {zone}, so its drones cannot fly to {road.id}"
            return Obstacle.of("dock inside a zone", cause, "A dock outside the zone")
        if self._is_grounded[index]:
            cause = (
                f"{road.id} needs the drones of {group.id}, which cruise at {group.cruise_kmh:g} km/h "
                f"and cannot fly in a wind of {self._wind:g}"
            )
            return Obstacle.of("grounded by the wind", cause, "Less wind or a faster drone")
        if group.available == ():
            return self._outside_the_hours(index, target)
        if group.range_km is not None and reach.scan[index, target] >= BARRED:
            dock = self._instance.depots[self._depot[index]].at
            km = max(distance_km(dock, point) for point in road.path)
            cause = f"{road.id} lies up to {km:.6g} km from {group.depot}, and range_km is {group.range_km:g}"
            return Obstacle.of("out of range", cause, "A closer dock or a longer range_km")
        if (zone := self._zone_between(index, target)) and trip >= BARRED:
            cause = f"{road.id} is cut off from {group.depot} by {zone}, and the zones leave no way round"
            return Obstacle.of("walled in by zones", cause, "A dock on its side of the zones")
        if trip <= usable:
            return self._outside_the_hours(index, target)
        straight = sum(times[index] for times in self.straight_trips(target)[:3])
        takes = f"takes {minutes(trip)} min" if trip < BARRED else "cannot be reached"
        cause = (
            f"{road.id} {takes} from {group.depot}{self.delays(index, target)}, and the battery allows "
            f"{minutes(usable)}; straight and in still air it would take {minutes(straight)}"
        )
        kind = "too far in the wind" if self._wind else "out of reach"
        if zone:
            kind = "too far round a zone"
        return Obstacle.of(kind, cause, "A closer dock or a longer battery")

    def delays(self, group: int, target: int) -> str:
        """What makes a group's trip longer than a straight one in still air, as words to add to a sentence."""
        wind = f" in a wind of {self._wind:g} km/h" if self._wind else ""
        zone = self._zone_between(group, target)
        return f" round {zone}{wind}" if zone else wind

    def _zone_between(self, group: int, target: int) -> str | None:
        """A zone on the straight way out or home."""
        home, airways = int(self._problem.groups.home[group]), self._problem.airways
        return airways.zone_in_the_way(home, target) or airways.zone_in_the_way(target, home)

    def _outside_the_hours(self, index: int, target: int) -> Obstacle:
        group, name, hours = (
            self._instance.fleet[index],
            self._instance.targets[target].id,
            self._problem.hours[index],
        )
        assert hours is not None
        lengths, flight = hours[:, 1] - hours[:, 0], self._reach.flight[index, target]
        if not len(hours):
            cause = f"{name} needs the drones of {group.id}, which have no hours"
        elif flight > lengths.max():
            cause = (
                f"{name} takes a flight of {minutes(flight)} min{self.delays(index, target)}, and no span of the "
                f"hours of {group.id} is longer than {minutes(lengths.max())}"
            )
        else:
            cause = (
                f"{name} takes {minutes(self._reach.trip[index, target])} min from {group.depot}, "
                f"and the hours of {group.id} are {minutes(lengths.sum())} in all"
            )
        return Obstacle.of("outside the hours", cause, "A longer span of `available` or a closer dock")

    def _too_far(self, target: int) -> Obstacle:
        """Even straight and in still air, the battery is too short."""
        trips, least, usable = self._reach.trip[:, target], "", self._problem.groups.usable
        if not (flying := np.flatnonzero(self._has_drones & (trips < BARRED))).size:
            out, scan, back = (times[:, self._column[target]] for times in self._straight)
            trips, least, flying = out + scan + back, "at least ", np.flatnonzero(self._has_drones)
        best = int(flying[(trips - usable)[flying].argmin()])
        group, battery = self._instance.fleet[best], minutes(usable[best])
        is_nearest = trips[best] == trips[flying].min() and len(flying) == self._has_drones.sum()
        takes = f"takes {least}{minutes(trips[best])} min from {'the nearest dock' if is_nearest else group.depot}"
        return Obstacle(
            "out of reach",
            f"{takes}, and the battery allows {battery}",
            f"{self._instance.targets[target].id} {takes}; the battery allows {battery}. That is the way out, "
            f"the scan and the way back, for {group.id} at {group.depot}. A closer dock, a longer battery or a "
            "shorter scan would help.",
        )

    @cached_property
    def _straight(self) -> tuple[Ints, Ints, Ints]:
        """The way out, the scan and the way back, by group and column. A reversible road begins at its nearer end."""
        fleet, targets = self._instance.fleet, [self._instance.targets[target] for target in self._column]
        docks = [depot.at for depot in self._instance.depots]
        first, last = (
            ticks.travel_ticks(docks, [target.path[end] for target in targets], 1.0, lambda: None)[
                self._depot
            ]
            for end in (0, -1)
        )
        turns = np.array([target.reversible for target in targets]) & (last < first)
        cruise, scanning, takeoff, landing = np.array(
            [(group.cruise_kmh, group.scan_kmh, group.takeoff_min, group.landing_min) for group in fleet]
        ).T[:, :, None]
        km, dwell = np.array([(length_km(target.path), target.dwell_min) for target in targets]).T
        out = np.where(turns, last, first) / cruise + takeoff * ticks.TICKS_PER_MIN
        back = np.where(turns, first, last) / cruise + landing * ticks.TICKS_PER_MIN
        scan = (km / scanning * 60 + dwell) * ticks.TICKS_PER_MIN
        return _rounded(out), _rounded(scan), _rounded(back)


def _rounded(times: np.ndarray) -> Ints:
    return np.floor(times + 0.5).astype(np.int64)
