"""What the pilot must know about a set of missions, and the refusal of one that outlasts its battery."""

import math
from collections.abc import Iterator

from cpplan.core.errors import InputError
from cpplan.core.scene import Scene
from cpplan.core.text import counted, quoted, some_of
from cpplan.formats.exporting.launches import TOLERANCES_M, Launch, Settings, Station
from cpplan.formats.exporting.pacing import FASTEST, FASTEST_SCAN
from cpplan.formats.exporting.shaping import MARGIN_M

#: Less than this is within the rounding of times and holds.
NOTICEABLE_S = 5
#: A mission that is further behind its plan gets a warning.
_LATE_S = 60
_USUAL_CEILING_M = 120
_SPEEDING_UP_S = 6


def require_battery(launches: list[Launch], settings: Settings) -> None:
    worst = min(launches, key=lambda launch: launch.left_min or 0.0, default=None)
    if worst and (left := worst.left_min or 0.0) < -1 / 60:
        cause = (
            f"{worst} would run out of battery {-left:.1f} min before it lands: it takes "
            f"{worst.mission.seconds / 60:.1f} min, and the plan {worst.planned_min:.1f}"
        )
        raise InputError(f"{cause}. {_remedies(worst, settings)}", place="plan")


def delays(launches: list[Launch], settings: Settings) -> Iterator[str]:
    if short := [each for each in launches if 60 * each.reserve_used_min > NOTICEABLE_S]:
        worst = max(short, key=lambda launch: launch.reserve_used_min)
        yield (
            f"INTO THE RESERVE: {counted(len(short), 'mission')} will use up to {worst.reserve_used_min:.1f} of the "
            f"{worst.vehicle.reserve_min:g} min in reserve ({worst}). {_remedies(worst, settings)}."
        )
    if late := [each for each in launches if each.mission.behind_s > _LATE_S]:
        worst = max(late, key=lambda launch: launch.mission.behind_s)
        yield (
            f"NOT AS PLANNED: {counted(len(late), 'mission')} will run up to {worst.mission.behind_s / 60:.1f} min "
            f"behind ({worst}), which can miss deadlines. {_remedies(worst, settings)}."
        )
    if held := [each.delay_s for each in launches if each.delay_s > NOTICEABLE_S]:
        yield (
            f"The launch sheet puts off {counted(len(held), 'take-off')} by up to {max(held) / 60:.1f} min, "
            "until the drone is back and ready."
        )


def _remedies(launch: Launch, settings: Settings) -> str:
    """Why a mission is late, with the flags that mend it."""
    return "; ".join(_causes(launch, settings))


def _causes(launch: Launch, settings: Settings) -> Iterator[str]:
    autopilot, points, height = settings.autopilot, launch.flight.waypoints, settings.altitude_m
    top_kmh, fastest = 3.6 * autopilot.top_speed_ms, max(point.speed_kmh or 0 for point in points)
    has_allowances = launch.vehicle.has_allowances
    if fastest > 0.95 * top_kmh:
        wanted = min(math.ceil(1.1 * fastest), round(3.6 * autopilot.settable_ms))
        cruise = f"--set '{launch.vehicle.speed_field}={math.floor(0.9 * top_kmh)}'"
        faster = f", or raise {autopilot.speed_setting} and export with --max-speed {wanted}"
        yield (
            f"{autopilot.name} flies at most {autopilot.top_speed_ms:.3g} m/s ({top_kmh:g} km/h), and the plan "
            f"{fastest:.3g} km/h: solve again with {cruise}{faster if wanted >= max(fastest, top_kmh + 1) else ''}"
        )
    else:
        scan = max((point.speed_kmh or 0 for point in points if point.doing == "scan"), default=0)
        slower = f": solve again with --set 'fleet.*.scan_kmh={math.ceil(0.8 * scan)}'"
        offset = " and to --offset" if settings.offset_m else ""
        yield f"{autopilot.name} loses time in turns{offset}{slower if has_allowances and scan else ''}"
    climb, descent = (s / 60 for s in (autopilot.climb_s(height), autopilot.descent_s(height)))
    allowed = sum(point.hold_min for point in points if point.holding in ("takeoff", "landing"))
    if 60 * (climb + descent - allowed) > NOTICEABLE_S:
        flags = (
            f"--set 'fleet.*.{name}_min={math.ceil(10 * (minutes + _SPEEDING_UP_S / 60)) / 10:g}'"
            for name, minutes in (("takeoff", climb), ("landing", descent))
        )
        yield (
            f"the climb and the descent take {climb + descent:.1f} min, and the plan allows {allowed:.3g}: export "
            f"with a lower --altitude{', or solve again with ' + ' '.join(flags) if has_allowances else ''}"
        )
    if launch.reserve_used_min > 0 and (endurance := launch.vehicle.endurance_min):
        lost = math.ceil(launch.lost_min)
        if has_allowances:
            yield f"to keep more battery in hand, solve again with --reserve {launch.vehicle.reserve_min + lost:g}"
        elif endurance > lost:
            yield f"to keep more battery in hand, solve again with --endurance {endurance - lost:g}"


def cautions(scene: Scene, settings: Settings, station: Station) -> Iterator[str]:
    autopilot = settings.autopilot
    yield scene.caution
    if scene.zones:
        yield (
            f"Detours pass {MARGIN_M / 2:g} to {MARGIN_M:g} m from the zones where there is room, and an autopilot's "
            "own return home flies straight, through any zone."
        )
    yield f"All drones fly {settings.altitude_m:g} m above their take-off point, and nothing keeps them apart."
    if settings.altitude_m > _USUAL_CEILING_M:
        yield f"That is above the {_USUAL_CEILING_M} m that most countries allow without a permit."
    if autopilot.top_speed_ms > station.autopilot.top_speed_ms + 1e-6:
        yield f"Set {autopilot.speed_setting} to at least {autopilot.top_speed_ms:.3g} m/s: the estimates rely on it."
    if not scene.timed:
        speed = min(settings.speed_kmh, 3.6 * autopilot.top_speed_ms)
        yield f"The plan has no clock. Missions fly at {speed:g} km/h; check their length against the battery."
        return
    yield (
        f"Times are estimates for {autopilot.name} at up to {3.6 * autopilot.top_speed_ms:g} km/h"
        f"{'' if scene.wind else ', in still air'}. To make up for turns, legs fly up to {FASTEST - 1:.0%} faster "
        f"than planned, and scans up to {FASTEST_SCAN - 1:.0%}."
    )
    if scene.wind:
        yield f"Speeds are over the ground, for a wind from {scene.wind.from_deg:g}° of up to {scene.wind.kmh:g} km/h."
    if not scene.start:
        yield "The launch sheet has no dates. To get them, give minute 0, as in --start 2027-03-15T00:00-07:00."


def changes(launches: list[Launch], settings: Settings) -> Iterator[str]:
    """Where the missions are not what was asked for."""
    if coarse := [each.tolerance_m for each in launches if each.tolerance_m > TOLERANCES_M[0]]:
        yield (
            f"In {counted(len(coarse), 'mission')}, roads are followed within {max(coarse):g} m, not "
            f"{TOLERANCES_M[0]}, to keep to the plan's times and the {settings.autopilot.max_items:,} items that "
            f"{settings.autopilot.name} holds."
        )
    if overhead := sum(each.overhead for each in launches):
        yield f"OVERHEAD: there is no room for the offset at {counted(overhead, 'visit')}."
    for words, ids in (
        ("is larger than these zones, to save corners", [each.fence.grown for each in launches]),
        ("leaves out zones that the mission touches", [each.fence.touched for each in launches]),
        ("has no room for some zones", [each.fence.left_out for each in launches]),
    ):
        if names := list(dict.fromkeys(quoted(name) for some in ids for name in some)):
            yield f"In {counted(sum(map(bool, ids)), 'mission')}, the geofence {words}: {some_of(names, 3)}."
