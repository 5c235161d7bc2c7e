"""Missions for DJI drones: a KMZ with a template to edit and the waylines to fly, in WPML."""

import io
import zipfile
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple
from xml.etree import ElementTree as ET

from cpplan.core.errors import InputError
from cpplan.core.text import quoted
from cpplan.formats.exporting.autopilots import DJI
from cpplan.formats.exporting.legs import Mission
from cpplan.formats.exporting.missions import Station
from cpplan.formats.exporting.text import add, kml_document, xml_bytes

_WPML = "http://www.dji.com/wpmz/1.0.6"
_HEIGHT_MODE = "relativeToStartPoint"
_STOP_AND_TURN = "toPointAndStopWithDiscontinuityCurvature"
_HEADING = {"waypointHeadingMode": "followWayline", "waypointHeadingPathMode": "followBadArc"}
_CLIMB_FIRST_M = 20.0


class _Drone(NamedTuple):
    """DJI's numbers for an aircraft."""

    family: int
    variant: int


DRONES = {
    "m3e": _Drone(77, 0),
    "m3t": _Drone(77, 1),
    "m3d": _Drone(91, 0),
    "m3td": _Drone(91, 1),
    "m30": _Drone(67, 0),
    "m30t": _Drone(67, 1),
    "m350": _Drone(89, 0),
}


def station(name: str | None) -> Station:
    key = "m3e" if name is None else str(name).lower()
    if key not in DRONES:
        raise InputError(f"unknown drone {quoted(name)}; choose from {', '.join(DRONES)}", place="dji_drone")
    note = f"The files are for a DJI {key.upper()}. They are checked against DJI's specification only."
    return Station(".kmz", partial(_kmz, DRONES[key]), DJI, (note,))


def _kmz(drone: _Drone, mission: Mission) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, fill in (("template.kml", _template), ("waylines.wpml", _waylines)):
            root, document = kml_document(wpml=_WPML)
            _put(document, {"missionConfig": _config(drone, mission)})
            fill(add(document, "Folder"), mission)
            entry = zipfile.ZipInfo(f"wpmz/{name}")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, xml_bytes(root), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _put(parent: ET.Element, fields: Mapping[str, Any]) -> None:
    for tag, value in fields.items():
        if isinstance(value, Mapping):
            _put(add(parent, f"wpml:{tag}"), value)
        else:
            add(parent, f"wpml:{tag}", value)


def _config(drone: _Drone, mission: Mission) -> dict[str, Any]:
    first, last = mission.legs[0], mission.legs[-1]
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "goHome" if (first.lat, first.lon) == (last.lat, last.lon) else "autoLand",
        "exitOnRCLost": "executeLostAction",
        "executeRCLostAction": "goBack",
        "takeOffSecurityHeight": min(_CLIMB_FIRST_M, mission.altitude_m),
        "globalTransitionalSpeed": first.speed_ms,
        "globalRTHHeight": mission.altitude_m,
        "droneInfo": {"droneEnumValue": drone.family, "droneSubEnumValue": drone.variant},
    }


def _template(folder: ET.Element, mission: Mission) -> None:
    height = mission.altitude_m
    head = {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {"coordinateMode": "WGS84", "heightMode": _HEIGHT_MODE},
        "autoFlightSpeed": mission.legs[0].speed_ms,
        "globalHeight": height,
        "gimbalPitchMode": "manual",
        "globalWaypointHeadingParam": _HEADING,
        "globalWaypointTurnMode": _STOP_AND_TURN,
        "globalUseStraightLine": 1,
    }
    _put(folder, head)
    switches = {
        "useGlobalHeight": 1,
        "useGlobalSpeed": 0,
        "useGlobalHeadingParam": 1,
        "useGlobalTurnParam": 1,
    }
    _placemarks(folder, mission, {"ellipsoidHeight": height, "height": height, **switches})


def _waylines(folder: ET.Element, mission: Mission) -> None:
    head = {
        "templateId": 0,
        "executeHeightMode": _HEIGHT_MODE,
        "waylineId": 0,
        "distance": round(mission.metres, 1),
        "duration": round(mission.seconds, 1),
        "autoFlightSpeed": mission.legs[0].speed_ms,
    }
    _put(folder, head)
    each = {
        "executeHeight": mission.altitude_m,
        "waypointHeadingParam": _HEADING,
        "waypointTurnParam": {"waypointTurnMode": _STOP_AND_TURN, "waypointTurnDampingDist": 0},
    }
    _placemarks(folder, mission, each)


def _placemarks(folder: ET.Element, mission: Mission, fields: Mapping[str, Any]) -> None:
    """In WPML, a waypoint's speed is that of the leg that leaves it."""
    holds, onward = 0, (*mission.legs[1:], mission.legs[-1])
    for index, (leg, following) in enumerate(zip(mission.legs, onward, strict=True)):
        mark = add(folder, "Placemark")
        add(add(mark, "Point"), "coordinates", f"{leg.lon:.8f},{leg.lat:.8f}")
        _put(mark, {"index": index, **fields, "waypointSpeed": following.speed_ms, "useStraightLine": 1})
        if leg.hold_s:
            _put(mark, {"actionGroup": _hover(holds, index, leg.hold_s)})
            holds += 1


def _hover(group: int, index: int, seconds: int) -> dict[str, Any]:
    return {
        "actionGroupId": group,
        "actionGroupStartIndex": index,
        "actionGroupEndIndex": index,
        "actionGroupMode": "sequence",
        "actionTrigger": {"actionTriggerType": "reachPoint"},
        "action": {
            "actionId": 0,
            "actionActuatorFunc": "hover",
            "actionActuatorFuncParam": {"hoverTime": seconds},
        },
    }
