"""Missions for MAVLink autopilots: QGroundControl's `.plan`, and `QGC WPL 110`."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from cpplan.formats.exporting.autopilots import ARDUPILOT, PX4
from cpplan.formats.exporting.legs import Mission
from cpplan.formats.exporting.missions import Station

_WAYPOINT, _LAND, _TAKE_OFF, _CHANGE_SPEED = 16, 21, 22, 178
_ABOVE_SEA, _NO_POSITION, _ABOVE_HOME = 0, 2, 3
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_GENERIC_FIRMWARE, _QUADROTOR, _RELATIVE_ALTITUDE = 0, 2, 1


class _Item(NamedTuple):
    command: int
    frame: int
    #: Seven of them. None leaves the heading to the autopilot.
    params: tuple[float | None, ...]


def _items(mission: Mission) -> Iterator[_Item]:
    home, last, height, speed = mission.legs[0], mission.legs[-1], mission.altitude_m, None
    yield _Item(_TAKE_OFF, _ABOVE_HOME, (0, 0, 0, None, home.lat, home.lon, height))
    for leg in mission.legs if home.hold_s else mission.legs[1:]:
        if leg.speed_ms != speed:
            speed = leg.speed_ms
            yield _Item(_CHANGE_SPEED, _NO_POSITION, (_GROUND_SPEED, speed, _SAME_THROTTLE, 0, 0, 0, 0))
        yield _Item(_WAYPOINT, _ABOVE_HOME, (leg.hold_s, 0, 0, None, leg.lat, leg.lon, height))
    yield _Item(_LAND, _ABOVE_HOME, (0, 0, 0, None, last.lat, last.lon, 0))


def _qgc(mission: Mission) -> bytes:
    home = mission.legs[0]
    content = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "cpplan",
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": _GENERIC_FIRMWARE,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": home.speed_ms,
            "hoverSpeed": home.speed_ms,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "plannedHomePosition": [home.lat, home.lon, 0],
            "items": [_qgc_item(number, item) for number, item in enumerate(_items(mission), 1)],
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


def _wpl(mission: Mission) -> bytes:
    home = _Item(_WAYPOINT, _ABOVE_SEA, (0, 0, 0, 0, mission.legs[0].lat, mission.legs[0].lon, 0))
    lines = ["QGC WPL 110"]
    for index, item in enumerate((home, *_items(mission))):
        params = (f"{value or 0:.8f}" for value in item.params)
        lines.append("\t".join(map(str, (index, int(index == 0), item.frame, item.command, *params, 1))))
    return "\n".join(lines).encode() + b"\n"


QGC = Station(".plan", _qgc, PX4)
WPL = Station(".waypoints", _wpl, ARDUPILOT)
