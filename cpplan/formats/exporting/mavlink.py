"""Missions for MAVLink autopilots: QGroundControl's `.plan`, and `QGC WPL 110`."""

import json
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from cpplan.core.errors import InputError
from cpplan.core.scene import NoFlyZone
from cpplan.core.text import quoted
from cpplan.formats.exporting.autopilots import ARDUPILOT, PX4, Autopilot
from cpplan.formats.exporting.launches import Station
from cpplan.formats.exporting.legs import Aim, Leg, Mission

_WAYPOINT, _LAND, _TAKE_OFF, _CHANGE_SPEED = 16, 21, 22, 178
_CAMERA_MODE, _AIM_GIMBAL, _CLAIM_GIMBAL, _START_VIDEO, _STOP_VIDEO = 530, 1000, 1001, 2500, 2501
_ABOVE_SEA, _NO_POSITION, _ABOVE_HOME = 0, 2, 3
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_QUADROTOR, _RELATIVE_ALTITUDE = 2, 1
_ALL_CAMERAS, _VIDEO_MODE = 0, 1
_TAKE_CONTROL, _UNCHANGED = -2, -1
#: Roll and pitch are held against the horizon, and yaw follows the aircraft.
_LEVEL_GIMBAL = 4 | 8
#: PX4 counts a hold from when it is this near.
_STOP_WITHIN_M = 1.0
#: PX4 stores 64 corners and circles.
_FENCE_ITEMS = 60


class _Firmware(NamedTuple):
    autopilot: Autopilot
    #: Its MAV_AUTOPILOT.
    number: int
    #: For a parameter that is not set: None is NaN, which ArduPilot does not take everywhere.
    unset: float | None


_FIRMWARES = {"px4": _Firmware(PX4, 12, None), "ardupilot": _Firmware(ARDUPILOT, 3, 0)}


class _Item(NamedTuple):
    command: int
    frame: int
    #: Seven of them. A yaw of None leaves the heading to the autopilot.
    params: tuple[float | None, ...]


def station(to: str, autopilot: str | None) -> Station:
    """QGroundControl's files are for PX4 by default, and Mission Planner's for ArduPilot."""
    name = ("px4" if to == "qgc" else "ardupilot") if autopilot is None else str(autopilot).lower()
    if name not in _FIRMWARES:
        cause = f"unknown autopilot {quoted(autopilot)}; choose from {', '.join(_FIRMWARES)}"
        raise InputError(cause, place="autopilot")
    firmware = _FIRMWARES[name]
    suffix, write, fence_items = (".plan", _qgc, _FENCE_ITEMS) if to == "qgc" else (".waypoints", _wpl, 0)
    return Station(
        suffix,
        partial(write, firmware),
        firmware.autopilot,
        count=lambda mission: 1 + sum(1 for _ in _items(firmware, mission)),
        fence_items=fence_items,
    )


def _command(command: int, *params: float | None) -> _Item:
    return _Item(command, _NO_POSITION, (*params, *[0] * (7 - len(params))))


class _Camera:
    """Gives the commands that change what it records."""

    def __init__(self, firmware: _Firmware) -> None:
        self._unset = firmware.unset
        self._pointing: Aim | None = None
        self.recording: Aim | None = None

    def point(self, aim: Aim) -> Iterator[_Item]:
        if aim != self._pointing:
            self._pointing = aim
            yield _command(_AIM_GIMBAL, aim.pitch_deg, aim.yaw_deg, self._unset, self._unset, _LEVEL_GIMBAL)

    def record(self, aim: Aim | None) -> Iterator[_Item]:
        if aim:
            yield from self.point(aim)
        if bool(aim) != bool(self.recording):
            yield _command(_START_VIDEO if aim else _STOP_VIDEO, _ALL_CAMERAS)
        self.recording = aim


def _items(firmware: _Firmware, mission: Mission) -> Iterator[_Item]:
    """A command runs once the waypoint before it and its hold are over, so a recorded hold may need two waypoints."""
    home, last, height, speed = mission.legs[0], mission.legs[-1], mission.altitude_m, None
    camera, is_px4 = _Camera(firmware), firmware.autopilot is PX4

    def waypoint(leg: Leg, hold_s: int) -> _Item:
        radius = (leg.turn_m or _STOP_WITHIN_M) if is_px4 else 0  # ArduPilot has one radius for all.
        return _Item(_WAYPOINT, _ABOVE_HOME, (hold_s, radius, 0, None, leg.lat, leg.lon, height))

    yield _Item(_TAKE_OFF, _ABOVE_HOME, (0, 0, 0, None, home.lat, home.lon, height))
    if first := next((aim for leg in mission.legs if (aim := leg.aim or leg.hold_aim)), None):
        if is_px4:
            yield _command(_CLAIM_GIMBAL, _TAKE_CONTROL, _TAKE_CONTROL, _UNCHANGED, _UNCHANGED)
            yield _command(_CAMERA_MODE, _ALL_CAMERAS, _VIDEO_MODE)
        yield from camera.point(first)
    for leg in mission.legs if home.hold_s else mission.legs[1:]:
        if leg.speed_ms != speed:
            speed = leg.speed_ms
            yield _command(_CHANGE_SPEED, _GROUND_SPEED, speed, _SAME_THROTTLE)
        yield from camera.record(leg.aim)
        if leg.hold_aim and leg.hold_aim != camera.recording:
            yield waypoint(leg, 0)
            yield from camera.record(leg.hold_aim)
        yield waypoint(leg, leg.hold_s)
    yield from camera.record(None)
    yield _Item(_LAND, _ABOVE_HOME, (0, 0, 0, None, last.lat, last.lon, 0))


def _geofence(zones: tuple[NoFlyZone, ...]) -> dict[str, object]:
    shared = {"version": 1, "inclusion": False}
    circles = [
        shared | {"circle": {"center": [zone.center.lat, zone.center.lon], "radius": 1000 * zone.radius_km}}
        for zone in zones
        if zone.center and zone.radius_km
    ]
    polygons = [
        shared | {"polygon": [[corner.lat, corner.lon] for corner in zone.ring()[:-1]]}
        for zone in zones
        if zone.outline
    ]
    return {"version": 2, "circles": circles, "polygons": polygons}


def _qgc(firmware: _Firmware, mission: Mission) -> bytes:
    home = mission.legs[0]
    content = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "cpplan",
        "geoFence": _geofence(mission.fence),
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": firmware.number,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": home.speed_ms,
            "hoverSpeed": home.speed_ms,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "plannedHomePosition": [home.lat, home.lon, 0],
            "items": [_qgc_item(number, item) for number, item in enumerate(_items(firmware, mission), 1)],
        },
    }
    return json.dumps(content, indent=1).encode() + b"\n"


def _qgc_item(number: int, item: _Item) -> dict[str, object]:
    fields = {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item._asdict()}
    if item.frame == _ABOVE_HOME:
        fields |= {
            "Altitude": item.params[6],
            "AltitudeMode": _RELATIVE_ALTITUDE,
            "AMSLAltAboveTerrain": None,
        }
    return fields


def _wpl(firmware: _Firmware, mission: Mission) -> bytes:
    home = _Item(_WAYPOINT, _ABOVE_SEA, (0, 0, 0, 0, mission.legs[0].lat, mission.legs[0].lon, 0))
    lines, unset = ["QGC WPL 110"], "nan" if firmware.unset is None else f"{firmware.unset:.8f}"
    for index, item in enumerate((home, *_items(firmware, mission))):
        params = (unset if value is None else f"{value:.8f}" for value in item.params)
        lines.append("\t".join(map(str, (index, int(index == 0), item.frame, item.command, *params, 1))))
    return "\n".join(lines).encode() + b"\n"
