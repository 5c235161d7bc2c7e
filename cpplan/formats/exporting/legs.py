"""A flight as an autopilot flies it: straight legs, each with a speed and a hold at its end."""

from dataclasses import dataclass

from cpplan.core.scene import NoFlyZone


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


@dataclass(frozen=True)
class Mission:
    #: The first is the climb over the take-off point, and the last ends over the landing point.
    legs: tuple[Leg, ...]
    altitude_m: float
    metres: float
    #: The estimate, from the ground to the ground.
    seconds: float
    #: The most that it falls behind the plan, and how far behind it lands.
    behind_s: float
    lands_late_s: float
    #: The legs keep out of them.
    zones: tuple[NoFlyZone, ...] = ()
    #: The zones that the autopilot has room for, some of them grown to save corners.
    fence: tuple[NoFlyZone, ...] = ()
