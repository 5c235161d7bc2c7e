"""A mission's legs as DJI's waypoints, each of which says how the drone goes on from it.

Several of DJI's gimbals cannot look sideways, so the whole aircraft turns to aim the camera. Its heading changes
evenly from one waypoint to the next, so extra waypoints on a leg keep that change close to the leg's ends.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from cpplan.core.points import wgs84
from cpplan.formats.exporting.legs import Aim, Leg, Mission

#: WPML's least speed.
_SLOWEST_MS = 1.0
#: A smaller error of heading is not worth a waypoint.
_HEADING_SLACK_DEG = 5.0
#: An assumption, for the length over which the heading changes.
_YAW_DEG_PER_S = 45.0
#: Waypoints that are closer count as one spot.
_APART_M = 0.5


@dataclass(frozen=True)
class Waypoint:
    lat: float
    lon: float
    height_m: float
    #: On the way to the next waypoint.
    speed_ms: float
    #: From north, clockwise, from -180 to 180.
    heading_deg: float
    #: Whether the camera needs that heading. If not, it is the route's.
    is_aimed: bool
    #: How far ahead the turn begins; 0 where the drone stops.
    damping_m: float
    hold_s: int = 0
    #: The camera during the hold, and on the way to the next waypoint. None where it does not record.
    hold_aim: Aim | None = None
    onward_aim: Aim | None = None


class _Line(NamedTuple):
    """A leg with its length and direction."""

    leg: Leg
    metres: float
    course_deg: float

    @property
    def heading_deg(self) -> float:
        return _wrapped(self.course_deg + _yaw(self.leg.aim))


def waypoints(mission: Mission) -> list[Waypoint]:
    lines = [_line(start, end) for start, end in pairwise(mission.legs)]
    corners = [
        _corner(leg, arriving, leaving, mission.altitude_m)
        for leg, arriving, leaving in zip(mission.legs, (None, *lines), (*lines, None), strict=True)
    ]
    if lines[-1].metres < _APART_M:
        # A route needs a length, so a flight that never leaves its spot ends with the first metre of its descent.
        corners[-1] = replace(corners[-1], height_m=mission.altitude_m - 1)
    points = [corners[0]]
    for line, (start, end) in zip(lines, pairwise(corners), strict=True):
        points += [*_heading_points(line, start, end), end]
    return points


def _line(start: Leg, end: Leg) -> _Line:
    course, _, metres = wgs84().inv(start.lon, start.lat, end.lon, end.lat)
    return _Line(end, metres, course)


def _corner(leg: Leg, arriving: _Line | None, leaving: _Line | None, height_m: float) -> Waypoint:
    """The waypoint at the end of a leg."""
    lines = [line for line in (arriving, leaving) if line]
    hold_aim = leg.hold_aim if leg.hold_s else None
    aimed = [line.heading_deg for line in lines if _yaw(line.leg.aim)]
    if hold_aim and hold_aim != Aim():
        aimed = [lines[0].course_deg + hold_aim.yaw_deg]
    heading = aimed[0] + _wrapped(aimed[-1] - aimed[0]) / 2 if aimed else lines[-1].course_deg
    # WPML wants each leg longer than the dampings at its two ends, which must hold after rounding too.
    room_m = min(line.metres for line in lines) / 2 - 0.01 if arriving and leaving and not leg.hold_s else 0
    return Waypoint(
        leg.lat,
        leg.lon,
        height_m,
        speed_ms=max(_SLOWEST_MS, lines[-1].leg.speed_ms),
        heading_deg=_wrapped(heading),
        is_aimed=bool(aimed),
        damping_m=max(0, math.floor(100 * min(leg.turn_m, room_m)) / 100),
        hold_s=leg.hold_s,
        hold_aim=hold_aim,
        onward_aim=leaving.leg.aim if leaving else None,
    )


def _heading_points(line: _Line, start: Waypoint, end: Waypoint) -> list[Waypoint]:
    """Up to two waypoints on the straight part of a leg, between which the drone has the leg's own heading."""
    most_m = (line.metres - start.damping_m - end.damping_m) / 3
    points = []
    for corner in (start, end):
        error_deg = abs(_wrapped(corner.heading_deg - line.heading_deg))
        if not corner.is_aimed or error_deg <= _HEADING_SLACK_DEG or most_m < 2 * _APART_M:
            continue
        swing_m = min(most_m, start.speed_ms * max(1, error_deg / _YAW_DEG_PER_S))
        from_corner_m = corner.damping_m + swing_m
        along_m = from_corner_m if corner is start else line.metres - from_corner_m
        lon, lat, _ = wgs84().fwd(start.lon, start.lat, line.course_deg, along_m)
        points.append(
            Waypoint(
                lat,
                lon,
                start.height_m,
                start.speed_ms,
                line.heading_deg,
                is_aimed=bool(_yaw(line.leg.aim)),
                damping_m=round(swing_m / 3, 2),
                onward_aim=line.leg.aim,
            )
        )
    return points


def _yaw(aim: Aim | None) -> float:
    return aim.yaw_deg if aim else 0.0


def _wrapped(degrees: float) -> float:
    return (degrees + 180) % 360 - 180
