"""Each flight as a mission, with what its drone's earlier missions have cost it in time and battery."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from cpplan.core.errors import InputError
from cpplan.core.points import Point
from cpplan.core.scene import Flight, Scene, Vehicle
from cpplan.core.text import quoted
from cpplan.formats.exporting.autopilots import Autopilot
from cpplan.formats.exporting.chart import Chart
from cpplan.formats.exporting.fence import Fence, fence
from cpplan.formats.exporting.legs import Leg, Mission
from cpplan.formats.exporting.pacing import Paced, Pacer
from cpplan.formats.exporting.shaping import rounded, shaped
from cpplan.formats.exporting.stretches import stretches

#: Lines are thinned to the first of these that gives a mission that fits its autopilot.
TOLERANCES_M = (5, 10, 20, 40)
#: A mission that is this far behind is thinned further too, which drops the stubs and jogs of a mapped road.
_WORTH_THINNING_S, _COARSEST_FOR_TIME_M = 30, 20
#: With the offset, shaping moves no line further than this.
_REACH_M = 150


@dataclass(frozen=True)
class Station:
    """A format for missions."""

    suffix: str
    write: Callable[[Mission], bytes]
    autopilot: Autopilot
    notes: tuple[str, ...] = ()
    #: The items of a mission that count towards the autopilot's limit.
    count: Callable[[Mission], int] = lambda mission: len(mission.legs)
    #: The room in its geofence, for corners and circles. 0 if it has none.
    fence_items: int = 0


@dataclass(frozen=True)
class Settings:
    """How the user wants the missions flown."""

    altitude_m: float
    #: For a plan without speeds.
    speed_kmh: float
    #: To the right of the road; to its left if negative.
    offset_m: float
    camera: bool
    #: The station's, with the user's top speed.
    autopilot: Autopilot


class Launch(NamedTuple):
    vehicle: Vehicle
    number: int
    flight: Flight
    mission: Mission
    tolerance_m: float
    #: The visits that are flown overhead in spite of an offset.
    overhead: int
    fence: Fence
    #: Of its take-off.
    delay_s: float
    #: The battery that it has used beyond the plan since its last charge, on landing.
    lost_min: float = 0.0

    def __str__(self) -> str:
        return _name(self.vehicle, self.number)

    @property
    def planned_min(self) -> float:
        return (self.flight.end_min or 0.0) - (self.flight.start_min or 0.0)

    @property
    def left_min(self) -> float | None:
        """The battery on landing, where the model measures it in minutes."""
        share, endurance = self.flight.waypoints[-1].battery, self.vehicle.endurance_min
        return None if share is None or endurance is None else share * endurance - self.lost_min

    @property
    def reserve_used_min(self) -> float:
        left = self.left_min
        return 0.0 if left is None else max(0.0, min(self.lost_min, self.vehicle.reserve_min - left))


def launches(
    scene: Scene, flights: Iterable[tuple[Vehicle, int, Flight]], station: Station, settings: Settings
) -> Iterator[Launch]:
    """The flights come in each drone's order."""
    builder, last = _Builder(scene, station, settings), None
    for vehicle, number, flight in flights:
        delay_s, lost_min = _carried(last, flight) if last and last.vehicle is vehicle else (0, 0.0)
        last = builder.launch(vehicle, number, flight, delay_s)
        if scene.timed:
            last = last._replace(lost_min=lost_min + last.mission.seconds / 60 - last.planned_min)
        yield last


def _carried(last: Launch, flight: Flight) -> tuple[int, float]:
    """How late the next flight takes off, and the battery that it lacks. Only a charge gives that back."""
    if flight.start_min is None or last.flight.end_min is None:
        return 0, 0.0
    vehicle, landed = last.vehicle, last.flight.end_min
    ready = landed + last.mission.lands_late_s / 60 + min(vehicle.turnaround_min, flight.start_min - landed)
    for charge in vehicle.charges:
        begins, ends = charge.start_min or 0.0, charge.end_min or 0.0
        if landed - 1e-6 <= begins and ends <= flight.start_min + 1e-6:
            ready = max(ready, begins) + ends - begins + max(0.0, last.lost_min) * charge.min_per_flown_min
    is_full = (flight.waypoints[0].battery or 0.0) >= 1 - 1e-9
    return max(0, math.ceil(60 * (ready - flight.start_min) - 0.5)), 0.0 if is_full else last.lost_min


def _name(vehicle: Vehicle, number: int) -> str:
    return f"flight {number} of {quoted(vehicle.id)}"


class _Draft(NamedTuple):
    mission: Mission
    tolerance_m: float
    overhead: int


class _Builder:
    def __init__(self, scene: Scene, station: Station, settings: Settings) -> None:
        self._scene, self._station, self._settings = scene, station, settings
        self._charts: dict[tuple[float, float], Chart] = {}

    def launch(self, vehicle: Vehicle, number: int, flight: Flight, delay_s: float) -> Launch:
        chart, autopilot = self._chart(flight.waypoints[0].at), self._settings.autopilot
        mission, tolerance_m, overhead = self._best(self._drafts(flight, chart, delay_s))
        if (items := self._station.count(mission)) > autopilot.max_items:
            cause = (
                f"{_name(vehicle, number)} needs {items:,} mission items even when thinned to {tolerance_m} m, and "
                f"{autopilot.name} holds {autopilot.max_items:,}; export with --no-camera or for another "
                "autopilot, or solve again with a shorter --endurance"
            )
            raise InputError(cause, place="plan")
        written = chart.spots([(leg.lon, leg.lat) for leg in mission.legs])
        turns_m = [leg.turn_m for leg in mission.legs]
        if zone := chart.entered(written) or chart.entered(rounded(written, turns_m)):
            cause = f"the mission for {_name(vehicle, number)} would enter the no-fly zone {quoted(zone.id)}"
            raise InputError(cause, place="plan")
        room = self._station.fence_items
        fenced = fence(chart, written, room) if room and chart.zones else Fence()
        mission = replace(mission, zones=self._scene.zones, fence=fenced.zones)
        return Launch(vehicle, number, flight, mission, tolerance_m, overhead, fenced, delay_s)

    def _drafts(self, flight: Flight, chart: Chart, delay_s: float) -> Iterator[_Draft]:
        """Ever more coarsely thinned."""
        settings = self._settings
        planned = stretches(flight, chart, settings.speed_kmh)
        reach_m = _REACH_M + 2 * abs(settings.offset_m)
        zones = chart.near([spot for each in planned for spot in each.spots], reach_m)
        pacer = Pacer(flight, settings.autopilot, settings.altitude_m, self._scene.wind, zones)
        for tolerance_m in TOLERANCES_M:
            flown, overhead = shaped(planned, zones, tolerance_m, settings.offset_m, settings.altitude_m)
            yield _Draft(self._mission(pacer.paced(flown, delay_s), chart), tolerance_m, overhead)

    def _best(self, drafts: Iterator[_Draft]) -> _Draft:
        """The finest that fits the autopilot, unless it is late and a coarser one is much less so."""
        best = next(drafts)
        while self._station.count(best.mission) > self._settings.autopilot.max_items:
            if not (coarser := next(drafts, None)):
                return best
            best = coarser
        while best.mission.behind_s > _WORTH_THINNING_S and (coarser := next(drafts, None)):
            saved_s = best.mission.behind_s - coarser.mission.behind_s
            fits = self._station.count(coarser.mission) <= self._settings.autopilot.max_items
            if fits and coarser.tolerance_m <= _COARSEST_FOR_TIME_M and saved_s > _WORTH_THINNING_S / 2:
                best = coarser
        return best

    def _chart(self, origin: Point | None) -> Chart:
        assert origin is not None
        if origin.east_north not in self._charts:
            self._charts[origin.east_north] = Chart(origin, self._scene.zones)
        return self._charts[origin.east_north]

    def _mission(self, paced: Paced, chart: Chart) -> Mission:
        steps, camera = paced.steps, self._settings.camera
        legs = [
            Leg(
                lat,
                lon,
                step.speed_ms,
                step.hold_s,
                step.turn_m,
                *((step.aim, step.hold_aim) if camera else ()),
            )
            for step, (lon, lat) in zip(steps, chart.positions([step.spot for step in steps]), strict=True)
        ]
        if len(legs) == 1:
            legs.append(Leg(legs[0].lat, legs[0].lon, min(legs[0].speed_ms, steps[0].top_ms)))
        legs[0] = replace(legs[0], speed_ms=legs[1].speed_ms)
        metres = sum(step.metres for step in steps)
        return Mission(
            tuple(legs), self._settings.altitude_m, metres, paced.seconds, paced.behind_s, paced.lands_late_s
        )
