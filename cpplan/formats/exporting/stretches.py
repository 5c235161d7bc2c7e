"""A flight cut where the plan's clock matters: into ways between places, and scans."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from cpplan.core.scene import Flight, Waypoint
from cpplan.formats.exporting.chart import Chart
from cpplan.formats.exporting.legs import Aim

SAME_SPOT_M = 0.5


class Vertex(NamedTuple):
    spot: complex
    #: The planned speed over the ground, and the camera, on the way here.
    speed_ms: float
    aim: Aim | None = None


@dataclass(frozen=True)
class Stay:
    """At the end of a stretch. Times are in seconds from the planned take-off."""

    #: The latest arrival that keeps to the plan.
    due_s: float
    leave_s: float
    #: The part of it that never shrinks.
    watch_s: float = 0.0
    #: The plan has the drone wait here.
    waits: bool = False

    def then(self, later: "Stay") -> "Stay":
        due_s = self.due_s if self.watch_s else later.due_s
        return Stay(due_s, later.leave_s, self.watch_s + later.watch_s, self.waits or later.waits)

    def over(self) -> "Stay":
        """For a stretch that follows this stay, and that the plan has no time for."""
        return Stay(self.leave_s, self.leave_s)


@dataclass(frozen=True)
class Stretch:
    #: The first is the last of the stretch before. A flight's first stretch has no other.
    path: tuple[Vertex, ...]
    scans: bool
    #: None where the plan has no clock.
    stay: Stay | None
    #: The camera at its end, if a target is watched or passed there.
    aim: Aim | None = None

    @property
    def spots(self) -> list[complex]:
        return [vertex.spot for vertex in self.path]


def stretches(flight: Flight, chart: Chart, speed_kmh: float) -> list[Stretch]:
    """`speed_kmh` is for a plan without speeds. The climb and the descent are left to the autopilot."""
    points = [point for point in flight.waypoints if point.holding not in ("takeoff", "landing")]
    spots = chart.spots([point.at.east_north for point in points if point.at])
    found: list[Stretch] = []
    path = [Vertex(spots[0], speed_kmh / 3.6)]
    for point, spot, following in zip(points, spots, [*points[1:], None], strict=True):
        scans = point.doing == "scan"
        if abs(spot - path[-1].spot) >= SAME_SPOT_M:
            path.append(Vertex(spot, (point.speed_kmh or speed_kmh) / 3.6, Aim() if scans else None))
        if following and (point.is_corner or _scan_goes_on(point, following)):
            continue
        stay = _stay(point, flight)
        is_seen = point.target and (not scans or len(path) == 1 or (stay and stay.watch_s))
        stretch = Stretch(tuple(path), scans, stay, Aim() if is_seen else None)
        if found and len(path) == 1:
            last = found.pop()
            stretch = replace(
                last, stay=last.stay and stay and last.stay.then(stay), aim=last.aim or stretch.aim
            )
        found.append(stretch)
        path = path[-1:]
    return found


def _scan_goes_on(point: Waypoint, following: Waypoint) -> bool:
    return point.doing == following.doing == "scan" and point.place is following.place and not point.hold_min


def _stay(point: Waypoint, flight: Flight) -> Stay | None:
    if point.leave_min is None or flight.start_min is None:
        return None
    leave_s, hold_s = 60 * (point.leave_min - flight.start_min), 60 * point.hold_min
    if point.holding == "watch":
        return Stay(leave_s - hold_s, leave_s, watch_s=round(hold_s))
    return Stay(leave_s, leave_s, waits=hold_s >= 1)
