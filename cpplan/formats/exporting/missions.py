"""A folder of missions: one for each flight, a launch sheet, and the notes for the pilot."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cpplan.core.errors import InputError
from cpplan.core.scene import Cell, Flight, Scene, Vehicle
from cpplan.core.text import counted, printable, quoted
from cpplan.formats.exporting.autopilots import Autopilot
from cpplan.formats.exporting.layers import require_globe
from cpplan.formats.exporting.legs import Mission, mission
from cpplan.formats.exporting.output import LAUNCH_SHEET
from cpplan.formats.exporting.sheets import csv_bytes, flight_facts, from_records

ALTITUDE_M = 60.0
SPEED_KMH = 36.0
_USUAL_CEILING_M = 120
_MAX_WAYPOINTS = 30_000
#: Less than this is the rounding of times and holds.
_NOTICEABLE_S = 5


@dataclass(frozen=True)
class Station:
    """A format for missions."""

    suffix: str
    write: Callable[[Mission], bytes]
    autopilot: Autopilot
    notes: tuple[str, ...] = ()
    #: The items of a mission that count towards the autopilot's limit.
    count: Callable[[Mission], int] = lambda mission: len(mission.legs)


class _Launch(NamedTuple):
    vehicle: Vehicle
    number: int
    flight: Flight
    mission: Mission

    def __str__(self) -> str:
        return f"flight {self.number} of {quoted(self.vehicle.id)}"


def folder(
    scene: Scene, station: Station, altitude_m: float | None, speed_kmh: float | None
) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and the notes."""
    if scene.unflyable:
        raise InputError(f"gives no missions: {scene.unflyable}", place="plan")
    require_globe(scene, "missions")
    if scene.timed and speed_kmh is not None:
        raise InputError("is only for a model without speeds; this plan has its own", place="speed_kmh")
    altitude = _within(altitude_m, ALTITUDE_M, 2, 1_500, "altitude_m")
    speed = _within(
        speed_kmh, SPEED_KMH, 1, min(500, round(3.6 * station.autopilot.top_speed_ms, 6)), "speed_kmh"
    )
    flights, notes = _flyable(scene)
    launches = [
        _Launch(*item, mission(item[2], altitude, speed, station.autopilot.top_speed_ms)) for item in flights
    ]
    _require_flyable(launches, station)
    notes = [
        *_cautions(scene, altitude, speed),
        *scene.notes,
        *notes,
        *station.notes,
        *_delays(launches, station),
    ]
    launches.sort(key=lambda launch: (launch.flight.period or 0, launch.flight.start_min or 0))
    named = {
        _file_name(order, len(launches), each) + station.suffix: each
        for order, each in enumerate(launches, 1)
    }
    files = {name: station.write(launch.mission) for name, launch in named.items()}
    files[LAUNCH_SHEET] = csv_bytes(from_records("launches", [_row(scene, *item) for item in named.items()]))
    files["READ-BEFORE-FLIGHT.txt"] = "".join(f"{printable(note)}\n" for note in notes).encode()
    return files, notes


def _within(value: float | None, default: float, least: float, most: float, name: str) -> float:
    if value is None:
        return default
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise InputError(f"must be a number from {least:g} to {most:g}, not {quoted(value)}", place=name)
    return float(value)


def _flyable(scene: Scene) -> tuple[list[tuple[Vehicle, int, Flight]], list[str]]:
    """The drones' flights, apart from past ones that could not be flown again."""
    known = {(place.kind, place.id) for place in scene.places}
    flights = []
    past: Counter[str] = Counter()
    for vehicle, number, flight in scene.flights():
        lost = next((point.place for point in flight.waypoints if point.at is None), None)
        if vehicle.kind != "drone":
            continue
        if flight.unflyable:
            past[flight.unflyable] += 1
        elif lost is None:
            flights.append((vehicle, number, flight))
        elif (lost.kind, lost.id) in known:
            cause = f"{quoted(lost.id)} has no coordinates, but {quoted(vehicle.id)} flies there"
            raise InputError(cause, place="instance")
        else:
            past["to places that the instance no longer has"] += 1
    if not (flights or past) and scene.tallies:
        return [], ["NOTHING TO FLY: the plan skips every visit."]
    if not flights:
        raise InputError("has no flight to make a mission of", place="plan")
    return flights, [f"Left out: {counted(count, 'flight')} {why}." for why, count in past.items()]


def _require_flyable(launches: list[_Launch], station: Station) -> None:
    """Lost time costs battery until the next full charge. The launches are in each drone's order."""
    lost = 0.0
    for launch in launches:
        if len(launch.mission.legs) > _MAX_WAYPOINTS:
            raise InputError(f"{launch} is past the limit of {_MAX_WAYPOINTS:,} waypoints", place="plan")
        flight, late_s = launch.flight, launch.mission.lands_late_s
        full, left = flight.waypoints[0].battery or 0.0, flight.waypoints[-1].battery or 0.0
        planned_s = 60 * ((flight.end_min or 0.0) - (flight.start_min or 0.0))
        if launch.number == 1 or full >= 1 - 1e-9:
            lost = 0.0
        if late_s > _NOTICEABLE_S and planned_s > 0:
            lost += (full - left) * late_s / planned_s
        if lost > left:
            cause = f"{launch} would run out of battery, landing {late_s / 60:.1f} min late"
            raise InputError(f"{cause}: {_why_late(launches, station)}", place="plan")


def _why_late(launches: list[_Launch], station: Station) -> str:
    fastest = max(point.speed_kmh or 0 for launch in launches for point in launch.flight.waypoints)
    top_kmh = 3.6 * station.autopilot.top_speed_ms
    if fastest > top_kmh + 1e-6:
        return (
            f"this format flies at most {station.autopilot.top_speed_ms:g} m/s ({top_kmh:g} km/h), and the plan "
            f"{fastest:g} km/h; solve again with speeds of at most {top_kmh:g} km/h"
        )
    return "the places lie further apart than the instance's lengths say"


def _delays(launches: list[_Launch], station: Station) -> Iterator[str]:
    if behind := [each.mission.behind_s for each in launches if each.mission.behind_s > _NOTICEABLE_S]:
        yield (
            f"NOT AS PLANNED: {counted(len(behind), 'mission')} will run up to {max(behind) / 60:.1f} min behind, "
            f"which can miss deadlines and use up the battery's reserve: {_why_late(launches, station)}."
        )


def _cautions(scene: Scene, altitude_m: float, speed_kmh: float) -> Iterator[str]:
    yield scene.caution
    if scene.zones:
        yield "Detours touch the zones' edges, and an autopilot's own return home flies straight, through any zone."
    yield f"All drones fly {altitude_m:g} m above their take-off point, and nothing keeps them apart."
    if altitude_m > _USUAL_CEILING_M:
        yield f"That is above the {_USUAL_CEILING_M} m that most countries allow without a permit."
    if scene.timed:
        yield from _left_out_of_times(scene)
    else:
        yield f"The plan has no clock. Missions fly at {speed_kmh:g} km/h; check their length against the battery."


def _left_out_of_times(scene: Scene) -> Iterator[str]:
    stays = {point.holding for _, _, flight in scene.flights() for point in flight.waypoints}
    planned = {
        "the climb": "takeoff" in stays,
        "the descent": "landing" in stays,
        "turns": False,
        "wind": scene.wind,
    }
    *others, last = (name for name, is_planned in planned.items() if not is_planned)
    yield f"Times and battery figures leave out {', '.join(others)}{' and ' if others else ''}{last}."
    if scene.wind:
        yield f"Speeds are over the ground, for a wind from {scene.wind.from_deg:g}° of up to {scene.wind.kmh:g} km/h."


def _file_name(order: int, count: int, launch: _Launch) -> str:
    """Numbered in order of launch, which also keeps apart ids that are spelled alike."""
    letters = unicodedata.normalize("NFKD", launch.vehicle.id).encode("ascii", "ignore").decode()
    drone = re.sub(r"[^A-Za-z0-9]+", "-", letters)[:40].strip("-") or "drone"
    return f"{order:0{max(3, len(str(count)))}}-{drone}-flight-{launch.number}"


def _row(scene: Scene, file: str, launch: _Launch) -> dict[str, Cell]:
    flown, first = launch.mission, launch.mission.legs[0]
    return {
        "file": file,
        **flight_facts(scene, launch.vehicle, launch.number, launch.flight),
        "launch_lat": first.lat,
        "launch_lon": first.lon,
        "altitude_m": flown.altitude_m,
        "mission_km": round(flown.metres / 1000, 2),
        "mission_min": round(flown.seconds / 60, 2),
        "behind_plan_min": round(flown.behind_s / 60, 2) if flown.behind_s > _NOTICEABLE_S else 0,
    }
