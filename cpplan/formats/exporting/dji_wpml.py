"""DJI's KMZ, in WPML: a template that DJI's programs edit, and the waylines that the aircraft flies."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple
from xml.etree import ElementTree as ET

from cpplan.formats.exporting.dji_waypoints import Waypoint, waypoints
from cpplan.formats.exporting.legs import Aim, Mission
from cpplan.formats.exporting.text import add, kml_document, xml_bytes

_WPML = "http://www.dji.com/wpmz/1.0.6"
_HEIGHT_MODE = "relativeToStartPoint"
_STOP = "toPointAndStopWithDiscontinuityCurvature"
#: With `useStraightLine`, legs stay straight up to the damping distance. Without it, they are curves throughout.
_FLY_THROUGH = "toPointAndPassWithContinuityCurvature"
_MAIN_GIMBAL = {"payloadPositionIndex": 0}
_CLIMB_FIRST_M = 20.0

#: WPML elements by name. A mapping is nested, and a list is repeated.
_Fields = dict[str, Any]


class Aircraft(NamedTuple):
    """DJI's names for a drone and its camera."""

    name: str
    drone_type: int
    drone_subtype: int
    camera_type: int
    #: Those that record, with commas between.
    lenses: str


class _Action(NamedTuple):
    name: str
    parameters: _Fields


def kmz(aircraft: Aircraft, mission: Mission) -> bytes:
    points = waypoints(mission)
    marks = list(_placemarks(points, aircraft))
    parts = {
        "template.kml": _template(aircraft, mission, points, marks),
        "waylines.wpml": _waylines(mission, points, marks),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, folder in parts.items():
            root, document = kml_document(wpml=_WPML)
            _put(document, {"missionConfig": _config(aircraft, mission, points)})
            document.append(folder)
            entry = zipfile.ZipInfo(f"wpmz/{name}")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, xml_bytes(root), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _put(parent: ET.Element, fields: Mapping[str, Any]) -> None:
    for tag, values in fields.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, Mapping):
                _put(add(parent, f"wpml:{tag}"), value)
            else:
                add(parent, f"wpml:{tag}", value)


def _config(aircraft: Aircraft, mission: Mission, points: Sequence[Waypoint]) -> _Fields:
    """A return home leaves the route, so it may cross a zone, or outlast a battery that was to land elsewhere."""
    first, last = points[0], points[-1]
    round_trip = (first.lat, first.lon) == (last.lat, last.lon)
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "goHome" if round_trip else "autoLand",
        "exitOnRCLost": "executeLostAction" if round_trip and not mission.zones else "goContinue",
        # This also replaces the finish action, if the link is still lost at the end of the route.
        "executeRCLostAction": "goBack" if round_trip else "landing",
        "takeOffSecurityHeight": min(_CLIMB_FIRST_M, mission.altitude_m),
        "globalTransitionalSpeed": first.speed_ms,
        "globalRTHHeight": mission.altitude_m,
        "droneInfo": {"droneEnumValue": aircraft.drone_type, "droneSubEnumValue": aircraft.drone_subtype},
        "payloadInfo": {"payloadEnumValue": aircraft.camera_type, "payloadSubEnumValue": 0, **_MAIN_GIMBAL},
    }


def _template(
    aircraft: Aircraft, mission: Mission, points: Sequence[Waypoint], marks: Sequence[_Fields]
) -> ET.Element:
    folder = ET.Element("Folder")
    head = {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {"coordinateMode": "WGS84", "heightMode": _HEIGHT_MODE},
        "autoFlightSpeed": points[0].speed_ms,
        "globalHeight": mission.altitude_m,
        "gimbalPitchMode": "manual",
        "globalWaypointHeadingParam": _heading(0, steered=False),
        "globalWaypointTurnMode": _STOP,
        "globalUseStraightLine": 1,
    }
    _put(folder, head)
    for index, (point, mark) in enumerate(zip(points, marks, strict=True)):
        own = {
            "ellipsoidHeight": point.height_m,
            "height": point.height_m,
            "useGlobalHeight": int(point.height_m == mission.altitude_m),
            "useGlobalSpeed": 0,
            "useGlobalHeadingParam": 0,
            "useGlobalTurnParam": 0,
        }
        _add_placemark(folder, point, {"index": index, **own, **mark})
    _put(folder, {"payloadParam": {**_MAIN_GIMBAL, "imageFormat": aircraft.lenses}})
    return folder


def _waylines(mission: Mission, points: Sequence[Waypoint], marks: Sequence[_Fields]) -> ET.Element:
    folder = ET.Element("Folder")
    head = {
        "templateId": 0,
        "executeHeightMode": _HEIGHT_MODE,
        "waylineId": 0,
        "distance": round(mission.metres, 1),
        "duration": round(mission.seconds, 1),
        "autoFlightSpeed": points[0].speed_ms,
    }
    _put(folder, head)
    for index, (point, mark) in enumerate(zip(points, marks, strict=True)):
        _add_placemark(folder, point, {"index": index, "executeHeight": point.height_m, **mark})
    return folder


def _add_placemark(folder: ET.Element, point: Waypoint, fields: _Fields) -> None:
    placemark = add(folder, "Placemark")
    add(add(placemark, "Point"), "coordinates", f"{point.lon:.8f},{point.lat:.8f}")
    _put(placemark, fields)


def _placemarks(points: Sequence[Waypoint], aircraft: Aircraft) -> Iterator[_Fields]:
    """What the template and the waylines both say of each waypoint."""
    camera, groups = _Camera(aircraft.lenses), count()
    first_aim = next((aim for point in points for aim in (point.hold_aim, point.onward_aim) if aim), None)
    for index, (point, following) in enumerate(zip(points, (*points[1:], points[-1]), strict=True)):
        # The gimbal tilts before the drone sets off, so that the first scan loses no road to it.
        actions = camera.tilt(first_aim) if index == 0 else []
        if point.hold_s:
            actions += [*camera.record(point.hold_aim), _Action("hover", {"hoverTime": point.hold_s})]
        actions += camera.record(point.onward_aim)
        yield {
            "waypointSpeed": point.speed_ms,
            "waypointHeadingParam": _heading(point.heading_deg, steered=point.is_aimed or following.is_aimed),
            "waypointTurnParam": {
                "waypointTurnMode": _FLY_THROUGH if point.damping_m else _STOP,
                "waypointTurnDampingDist": point.damping_m,
            },
            "useStraightLine": 1,
            "actionGroup": [_group(next(groups), index, actions)] if actions else [],
        }


def _heading(degrees: float, *, steered: bool) -> _Fields:
    return {
        "waypointHeadingMode": "smoothTransition" if steered else "followWayline",
        "waypointHeadingAngle": round(degrees, 1),
        "waypointHeadingAngleEnable": int(steered),
        "waypointHeadingPathMode": "followBadArc",
    }


def _group(number: int, index: int, actions: Sequence[_Action]) -> _Fields:
    return {
        "actionGroupId": number,
        "actionGroupStartIndex": index,
        "actionGroupEndIndex": index,
        "actionGroupMode": "sequence",
        "actionTrigger": {"actionTriggerType": "reachPoint"},
        "action": [
            {"actionId": place, "actionActuatorFunc": name, "actionActuatorFuncParam": parameters}
            for place, (name, parameters) in enumerate(actions)
        ],
    }


class _Camera:
    """Follows the camera's state along a route, and gives only the actions that change it."""

    def __init__(self, lenses: str) -> None:
        self._payload = {**_MAIN_GIMBAL, "payloadLensIndex": lenses}
        self._pitch_deg: float | None = None
        self._recording = False
        self._clips = count(1)

    def record(self, aim: Aim | None) -> list[_Action]:
        """Record with this aim from here on, or not at all."""
        actions = self.tilt(aim)
        if aim and not self._recording:
            clip = {"fileSuffix": f"clip{next(self._clips)}", "useGlobalPayloadLensIndex": 0}
            actions.append(_Action("startRecord", {**self._payload, **clip}))
        elif self._recording and not aim:
            actions.append(_Action("stopRecord", self._payload))
        self._recording = aim is not None
        return actions

    def tilt(self, aim: Aim | None) -> list[_Action]:
        """The gimbal's yaw is left to follow the aircraft's."""
        if aim is None or aim.pitch_deg == self._pitch_deg:
            return []
        self._pitch_deg = aim.pitch_deg
        rotation = {
            "gimbalHeadingYawBase": "north",
            "gimbalRotateMode": "absoluteAngle",
            "gimbalPitchRotateEnable": 1,
            "gimbalPitchRotateAngle": round(aim.pitch_deg, 1),
            "gimbalRollRotateEnable": 0,
            "gimbalRollRotateAngle": 0,
            "gimbalYawRotateEnable": 0,
            "gimbalYawRotateAngle": 0,
            "gimbalRotateTimeEnable": 0,
            "gimbalRotateTime": 0,
        }
        return [_Action("gimbalRotate", {**rotation, **_MAIN_GIMBAL})]
