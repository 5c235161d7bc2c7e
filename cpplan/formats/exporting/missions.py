"""A folder of missions: one for each flight, a launch sheet, and the notes for the pilot."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

from cpplan.core.clock import moment_at, parse_start
from cpplan.core.errors import InputError
from cpplan.core.scene import Cell, Flight, Scene, Vehicle
from cpplan.core.text import counted, printable, quoted
from cpplan.formats.exporting import cautions
from cpplan.formats.exporting.launches import Launch, Settings, launches
from cpplan.formats.exporting.launches import Station as Station
from cpplan.formats.exporting.layers import require_globe
from cpplan.formats.exporting.output import LAUNCH_SHEET
from cpplan.formats.exporting.sheets import csv_bytes, flight_facts, from_records

ALTITUDE_M = 60.0
SPEED_KMH = 36.0
_MAX_OFFSET_M = 500


@dataclass(frozen=True)
class Options:
    """As the user gave them; see `export`."""

    altitude_m: float | None
    speed_kmh: float | None
    max_speed_kmh: float | None
    offset_m: float | None
    camera: bool
    start: str | None


def folder(scene: Scene, station: Station, options: Options) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and the notes."""
    if scene.unflyable:
        raise InputError(f"gives no missions: {scene.unflyable}", place="plan")
    require_globe(scene, "missions")
    scene, settings = _dated(scene, options.start), _settings(scene, station, options)
    flights, left_out = _flyable(scene)
    flown = list(launches(scene, flights, station, settings))
    cautions.require_battery(flown, settings)
    notes = [
        *cautions.cautions(scene, settings, station),
        *scene.notes,
        *left_out,
        *station.notes,
        *cautions.changes(flown, settings),
        *cautions.delays(flown, settings),
    ]
    flown.sort(key=lambda each: (each.flight.period or 0, (each.flight.start_min or 0) + each.delay_s / 60))
    named = {
        _file_name(order, len(flown), each) + station.suffix: each for order, each in enumerate(flown, 1)
    }
    files = {name: station.write(launch.mission) for name, launch in named.items()}
    files[LAUNCH_SHEET] = csv_bytes(from_records("launches", [_row(scene, *item) for item in named.items()]))
    files["READ-BEFORE-FLIGHT.txt"] = "".join(f"{printable(note)}\n" for note in notes).encode()
    return files, notes


def _dated(scene: Scene, start: str | None) -> Scene:
    if start is None:
        return scene
    if not scene.timed:
        raise InputError("is only for a model with a clock; this plan has periods", place="start")
    try:
        return replace(scene, start=parse_start(str(start)))
    except ValueError as error:
        raise InputError(str(error), place="start") from None


def _settings(scene: Scene, station: Station, options: Options) -> Settings:
    if scene.timed and options.speed_kmh is not None:
        raise InputError("is only for a model without speeds; this plan has its own", place="speed_kmh")
    if not isinstance(options.camera, bool):
        raise InputError(f"must be True or False, not {quoted(options.camera)}", place="camera")
    autopilot = station.autopilot
    if options.max_speed_kmh is not None:
        most_kmh = round(3.6 * max(autopilot.top_speed_ms, autopilot.settable_ms), 6)
        top_kmh = _within(options.max_speed_kmh, most_kmh, 4, most_kmh, "max_speed_kmh")
        autopilot = replace(autopilot, top_speed_ms=top_kmh / 3.6)
    return Settings(
        _within(options.altitude_m, ALTITUDE_M, 2, 1_500, "altitude_m"),
        _within(options.speed_kmh, SPEED_KMH, 1, 500, "speed_kmh"),
        _within(options.offset_m, 0, -_MAX_OFFSET_M, _MAX_OFFSET_M, "offset_m"),
        options.camera,
        autopilot,
    )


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


def _file_name(order: int, count: int, launch: Launch) -> str:
    """Numbered in order of launch, which also keeps apart ids that are spelled alike."""
    letters = unicodedata.normalize("NFKD", launch.vehicle.id).encode("ascii", "ignore").decode()
    drone = re.sub(r"[^A-Za-z0-9]+", "-", letters)[:40].strip("-") or "drone"
    return f"{order:0{max(3, len(str(count)))}}-{drone}-flight-{launch.number}"


def _row(scene: Scene, file: str, launch: Launch) -> dict[str, Cell]:
    flown, first = launch.mission, launch.mission.legs[0]
    return {
        "file": file,
        **flight_facts(scene, launch.vehicle, launch.number, launch.flight),
        "launch_lat": first.lat,
        "launch_lon": first.lon,
        "altitude_m": flown.altitude_m,
        "mission_km": round(flown.metres / 1000, 2),
        "mission_min": round(flown.seconds / 60, 2),
        "behind_plan_min": round(flown.behind_s / 60, 2) if flown.behind_s > cautions.NOTICEABLE_S else 0,
        **(_against_the_plan(scene, launch) if scene.timed else {}),
        "tolerance_m": launch.tolerance_m,
    }


def _against_the_plan(scene: Scene, launch: Launch) -> dict[str, Cell]:
    """The take-off is a whole second. DJI's Cloud API takes it in milliseconds, as a timed task's `execute_time`."""
    left, takeoff_s = launch.left_min, round(60 * (launch.flight.start_min or 0) + launch.delay_s)
    facts: dict[str, Cell] = {
        "planned_min": round(launch.planned_min, 2),
        "landing_battery_min": None if left is None else round(max(0.0, left), 2),
        "reserve_used_min": round(launch.reserve_used_min, 2),
        "takeoff_at_min": round(takeoff_s / 60, 2),
    }
    if scene.start:
        moment = moment_at(scene.start, takeoff_s / 60)
        facts |= {"takeoff_time": moment, "takeoff_unix_ms": round(1000 * moment.timestamp())}
    return facts
