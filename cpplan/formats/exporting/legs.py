"""A flight as an autopilot flies it: straight legs, each with a speed and a hold at its end."""

from dataclasses import dataclass, replace

from cpplan.core.points import Point, distance_km
from cpplan.core.scene import Flight, NoFlyZone

_SAME_SPOT_M = 0.5


@dataclass(frozen=True)
class Aim:
    """Where the camera points while it records."""

    #: From the horizon: -90 is straight down.
    pitch_deg: float = -90.0
    #: Clockwise from the direction of the leg: 0 is ahead, and -90 is to the left.
    yaw_deg: float = 0.0


@dataclass(frozen=True)
class Leg:
    """A straight line to a waypoint, and the stay there."""

    lat: float
    lon: float
    #: Over the ground, on the way here.
    speed_ms: float
    hold_s: int = 0
    #: The turn begins this far before the waypoint and ends this far after it, which is less than half of either
    #: leg. It is 0 where the drone stops: at the first and the last waypoint, at a hold, and at a tight spot.
    turn_m: float = 0.0
    #: The camera on the way here, and during the hold. None where it does not record.
    aim: Aim | None = None
    hold_aim: Aim | None = None

    @property
    def stops(self) -> bool:
        return self.turn_m == 0


@dataclass(frozen=True)
class Mission:
    #: The first is the climb over the take-off point, and the last ends over the landing point.
    legs: tuple[Leg, ...]
    altitude_m: float
    metres: float
    seconds: float
    #: The most that it falls behind the plan, and how far behind it lands.
    behind_s: float
    lands_late_s: float
    #: The legs keep out of them.
    zones: tuple[NoFlyZone, ...] = ()


def mission(flight: Flight, altitude_m: float, speed_kmh: float, top_speed_ms: float) -> Mission:
    """Holds keep the plan's clock: a wait shrinks when the drone is behind, and a watch never does.

    The climb and the descent take their planned time and get no hold, since the autopilot flies them itself.
    """
    points = [(point, point.at) for point in flight.waypoints if point.at]
    speeds = [min(top_speed_ms, (point.speed_kmh or speed_kmh) / 3.6) for point, _ in points]
    legs: list[Leg] = []
    here, total_m, clock_s, late_s, behind_s = points[0][1], 0.0, 0.0, 0.0, 0.0
    for (point, at), speed in zip(points, speeds, strict=True):
        metres = 1000 * distance_km(here, at)
        if not legs or metres >= _SAME_SPOT_M:
            legs.append(_leg(at, speed))
            here, total_m, clock_s = at, total_m + metres, clock_s + metres / speed
        if point.leave_min is None or flight.start_min is None:
            continue
        due_s = 60 * (point.leave_min - flight.start_min)
        if point.holding in ("takeoff", "landing"):
            clock_s += 60 * point.hold_min
            continue
        watch_s = round(60 * point.hold_min) if point.holding == "watch" else 0
        hold_s = max(watch_s, round(due_s - clock_s) if due_s - clock_s >= 1 else 0)
        legs[-1] = replace(legs[-1], hold_s=legs[-1].hold_s + hold_s)
        clock_s += hold_s
        late_s = max(0.0, clock_s - due_s)
        behind_s = max(behind_s, late_s)
    if len(legs) == 1:
        legs.append(_leg(here, speeds[-1]))
    legs[0] = replace(legs[0], speed_ms=legs[1].speed_ms)
    return Mission(tuple(legs), altitude_m, total_m, clock_s, behind_s, late_s)


def _leg(at: Point, speed_ms: float) -> Leg:
    lon, lat = at.east_north
    return Leg(lat, lon, round(speed_ms, 3))
