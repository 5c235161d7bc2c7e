"""A scene and its findings as the compact JSON that the page's scripts draw."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from cpplan.core.clock import moment_at
from cpplan.core.findings import Findings, Service, Visit
from cpplan.core.scene import Charge, Flight, Place, Scene, Vehicle
from cpplan.core.schema import Plan
from cpplan.report.geometry import Line, drawing

MAX_REPEATED_WAYPOINTS = 30_000
#: A flight or a charge is drawn over this part of its period.
IN_PERIOD = (0.05, 0.95)

Json = dict[str, Any]


def page_data(scene: Scene, findings: Findings, plan: Plan) -> Json:
    places = {_key(place): place for place in scene.places}
    for _, _, flight in scene.flights():
        for point in flight.waypoints:
            places.setdefault(_key(point.place), point.place)
    numbers = {key: number for number, key in enumerate(places)}
    fleet = {vehicle.id: number for number, vehicle in enumerate(scene.vehicles)}
    detours: dict[Line, int] = {}
    vehicles = [_vehicle(vehicle, numbers, fleet, detours) for vehicle in scene.vehicles]
    drawn, frame = drawing(list(places.values()), [*(zone.ring() for zone in scene.zones), *detours])
    shapes = iter(drawn)
    targets = {place.id: numbers[key] for key, place in places.items() if place.kind == "target"}
    passes = _passes(scene)
    reasons: dict[str, int] = {}
    services = [_service(service, passes, fleet, targets, reasons) for service in findings.services]
    end = scene.periods or max(findings.cycle_min or 0, _last_minute(vehicles, services))
    if findings.repeat_until_min is not None:
        end = min(end, last_complete_minute(scene))
    for entry, vehicle in zip(vehicles, scene.vehicles, strict=True):
        entry["closed"] = [[begins, min(ends, end)] for begins, ends in vehicle.closed if begins < end]
    return {
        "frame": frame,
        "timed": scene.timed,
        "end": end,
        "cycle": findings.cycle_min,
        "clock": _clock(scene, end),
        "places": [
            {"id": place.id, "kind": place.kind, "path": next(shapes), "joinsNodes": place.ends is not None}
            for place in places.values()
        ],
        "zones": [{"id": zone.id, "kind": "zone", "path": next(shapes)} for zone in scene.zones],
        "detours": list(shapes),
        "wind": scene.wind and {"from": scene.wind.from_deg, "kmh": scene.wind.kmh},
        "vehicles": vehicles,
        "services": services,
        "reasons": list(reasons),
        "history": [[step.elapsed_s, step.objective, step.bound] for step in plan.history or ()],
        "elapsed": plan.elapsed_s,
    }


def repeated(scene: Scene, until_min: float) -> Scene:
    """The scene with each drone's flights made again and again, for as long as the page has room."""
    rate = sum(len(f.waypoints) / f.repeat_min for _, _, f in scene.flights() if f.repeat_min)
    until_min = min(until_min, MAX_REPEATED_WAYPOINTS / rate) if rate else 0.0
    vehicles = []
    for vehicle in scene.vehicles:
        first = vehicle.flights[0]
        every = first.repeat_min or math.inf
        delays = [
            0.0,
            *(turn * every for turn in range(1, math.ceil((until_min - (first.start_min or 0)) / every))),
        ]
        flights = tuple(flight.shifted(delay) for delay in delays for flight in vehicle.flights)
        charges = tuple(
            Charge((charge.start_min or 0) + delay, (charge.end_min or 0) + delay)
            for delay in delays
            for charge in vehicle.charges
        )
        vehicles.append(replace(vehicle, flights=flights, charges=charges))
    note = "These are the first flights of a timetable that goes on without end."
    return replace(scene, vehicles=tuple(vehicles), notes=(note, *scene.notes[1:]))


def _key(place: Place) -> tuple[object, ...]:
    return place.kind, place.id, place.ends


def _vehicle(
    vehicle: Vehicle, numbers: dict[tuple[object, ...], int], fleet: dict[str, int], detours: dict[Line, int]
) -> Json:
    return {
        "id": vehicle.id,
        "lost": vehicle.is_lost,
        "kind": vehicle.kind,
        "dock": numbers[_key(vehicle.dock)],
        "carrier": fleet.get(vehicle.carrier or ""),
        "flights": [_steps(flight, numbers, detours) for flight in vehicle.flights],
        "charges": [[*charge_span(charge), round(charge.battery, 3)] for charge in vehicle.charges],
    }


def charge_span(charge: Charge) -> list[float]:
    if charge.period is not None:
        return [charge.period + part for part in IN_PERIOD]
    return [round(charge.start_min or 0, 2), round(charge.end_min or 0, 2)]


def _steps(
    flight: Flight, numbers: dict[tuple[object, ...], int], detours: dict[Line, int]
) -> list[list[Any]]:
    """Place, arrival, departure, doing, holding, battery, target, and if there is more to say, the way.

    A scan along a place is one step, and so is a leg with its corners. Those are given by their number in
    `detours`, which gains the ones that are new.
    """
    steps: list[list[Any]] = []
    corners: Line = ()
    for index, point in enumerate(flight.waypoints):
        if point.is_corner and point.at:
            corners += (point.at,)
            continue
        arrives, leaves = point.arrive_min or 0.0, point.leave_min or 0.0
        if flight.period is not None:
            first, last = IN_PERIOD
            arrives = leaves = flight.period + first + (last - first) * index / (len(flight.waypoints) - 1)
        place = numbers[_key(point.place)]
        target = numbers.get(_key(point.target)) if point.target else None
        if steps and point.doing == steps[-1][3] == "scan" and place == target == steps[-1][0]:
            steps.pop()
        battery = None if point.battery is None else round(point.battery, 3)
        way: Json = {"reversed": True} if point.is_reversed else {}
        if corners:
            way["detour"], corners = detours.setdefault(corners, len(detours)), ()
        step = [place, round(arrives, 3), round(leaves, 3), point.doing, point.holding, battery, target]
        steps.append([*step, way] if way else step)
    return steps


def _passes(scene: Scene) -> dict[str, list[Visit]]:
    passes = defaultdict(list)
    for vehicle, _, flight in scene.flights():
        for point in flight.waypoints:
            if point.target:
                passes[point.target.id].append(Visit(point.arrive_min or 0, point.leave_min or 0, vehicle.id))
    return passes


def _service(
    service: Service,
    passes: dict[str, list[Visit]],
    fleet: dict[str, int],
    targets: dict[str, int],
    reasons: dict[str, int],
) -> Json:
    """Each reason for a skip is given by its number in `reasons`, which gains those that are new."""
    visits = sorted(passes[service.target]) if service.visits is None else service.visits
    return {
        "id": service.target,
        "place": targets.get(service.target),
        "note": service.note,
        "missed": any(round(visit.early_min + visit.late_min, 2) for visit in visits),
        "maxGap": service.max_gap_min,
        "minGap": service.min_gap_min,
        "visits": [
            [round(start, 2), round(end, 2), fleet.get(by), window, round(early, 2), round(late, 2), *more]
            for start, end, by, window, early, late, *more in visits
        ],
        "skips": [
            [skip.visit, skip.window, skip.priority, reasons.setdefault(skip.reason, len(reasons))]
            for skip in service.skips
        ],
        "unseen": bool(service.skips) and not visits,
        "levels": [[round(level, 4), demand, fleet.get(by or "")] for level, demand, by in service.levels],
    }


def _last_minute(vehicles: list[Json], services: list[Json]) -> float:
    landings = [flight[-1][2] for vehicle in vehicles for flight in vehicle["flights"]]
    dues = [visit[3][1] for service in services for visit in service["visits"] if visit[3]]
    last = max(landings, default=0.0)
    skipped = [window[1] for service in services for _, window, *_ in service["skips"]]
    return max(last, min(max(dues, default=0.0), 2 * last), *skipped) or 1.0


def last_complete_minute(scene: Scene) -> float:
    """When the first flight leaves that a `repeated` scene lacks, but not before each drone has flown once."""
    lasts = [vehicle.flights[-1] for vehicle in scene.vehicles]
    lacking = min(((last.start_min or 0) + (last.repeat_min or math.inf) for last in lasts), default=math.inf)
    return max([lacking, *(vehicle.flights[0].end_min or 0 for vehicle in scene.vehicles)])


def _clock(scene: Scene, end: float) -> list[list[float]] | None:
    """From which minute on to add how many to get the time of day. It changes when the clocks do."""
    if scene.start is None:
        return None
    midnight = scene.start.replace(tzinfo=None, hour=0, minute=0, second=0, microsecond=0)
    shifts: list[list[float]] = []
    for minute in range(math.ceil(end) + 1):
        wall = moment_at(scene.start, minute).replace(tzinfo=None)
        shift = round((wall - midnight).total_seconds() / 60 - minute, 2)
        if not shifts or shift != shifts[-1][1]:
            shifts.append([minute, shift])
    return shifts
