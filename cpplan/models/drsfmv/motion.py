"""How a drone spends the time between and during its stops, which a plan does not spell out.

A leg is flown in this order: take off, fly round its corners, hover over the next stop, land.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from cpplan.core.points import Point, distance_km, length_km
from cpplan.models.drsfmv.check.geometry import Line, charge_min, flying_min, geometry_of
from cpplan.models.drsfmv.check.names import had_begun
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import Drone, DrsfmvPlan, Stop

#: Legs and scans are rounded to 0.01 min, so anything shorter is no wait.
ROUNDING_MIN = 0.0051


class Piece(NamedTuple):
    """A straight part of a leg or scan. It ends nowhere if the instance no longer has its target."""

    to: Point | None
    end_min: float
    #: Over the ground.
    kmh: float


class Leg(NamedTuple):
    """The way to a stop. The drone hovers from the end of the last piece until `descends_min`."""

    climbed_min: float
    pieces: list[Piece]
    #: The start of its landing or, before a visit, of the visit.
    descends_min: float

    @property
    def arrives_min(self) -> float:
        return self.pieces[-1].end_min


class Motion:
    """Of one drone of a valid plan."""

    def __init__(self, instance: DrsfmvInstance, plan: DrsfmvPlan, drone: Drone) -> None:
        self.group = next(group for group in instance.fleet if group.id == drone.group)
        self._wind, self._geometry = instance.wind, geometry_of(instance)
        self._plan, self._stops = plan, drone.stops

    def previous(self, index: int) -> Stop:
        """Before its first stop, a drone is at its depot, full."""
        if index:
            return self._stops[index - 1]
        full = self.group.endurance_min
        return Stop(kind="depot", place=self.group.depot, start_min=0, end_min=0, battery_min=full)

    def line(self, index: int) -> Line:
        """Of the leg to a stop. Empty if the instance no longer has one of its ends."""
        ends = self.previous(index), self._stops[index]
        return self._geometry.leg_line(*ends) if all(map(self._geometry.knows, ends)) else ()

    def detour_km(self, index: int) -> float:
        """How much longer the leg to a stop is than the straight line."""
        line = self.line(index) if self._stops[index].via else ()
        return max(0.0, length_km(line) - distance_km(line[0], line[-1])) if line else 0.0

    def leg(self, index: int) -> Leg:
        """The wind of the past is not known, so a leg flown in wind before a replanning is given no hover."""
        previous, stop, kmh = self.previous(index), self._stops[index], self.group.cruise_kmh
        climbed = min(stop.start_min, previous.end_min + self.group.takeoff_min * (previous.kind != "visit"))
        descends = max(climbed, stop.start_min - self.group.landing_min * (stop.kind != "visit"))
        if not (line := self.line(index)):
            entry = self._geometry.scan_line(stop)[0] if self._geometry.knows(stop) else None
            return Leg(climbed, [Piece(entry, descends, kmh)], descends)
        fills = self._wind is not None and had_begun(self._plan, stop)
        return Leg(climbed, list(self._pieces(line, kmh, kmh, (climbed, descends), fills)), descends)

    def scan(self, stop: Stop, dwell_min: float) -> list[Piece]:
        """Along a visit's path. The rest of the visit is its dwell, at the last point."""
        kmh = self.group.scan_kmh
        line = self._geometry.scan_line(stop) if self._geometry.knows(stop) else ()
        if len(line) < 2:
            return [Piece(line[0] if line else None, stop.start_min, kmh)]
        span = stop.start_min, max(stop.start_min, stop.end_min - dwell_min)
        return list(self._pieces(line, kmh, max(kmh, self.group.cruise_kmh), span, fills=True))

    def charges(self) -> dict[int, tuple[float, float]]:
        """The start and end of each charge, by the index of its stop."""
        found, battery = {}, self.group.endurance_min
        for index, (previous, stop) in enumerate(pairwise(self._stops), 1):
            battery -= (stop.end_min if stop.kind == "visit" else stop.start_min) - previous.end_min
            if (begins := stop.charge_start_min) is not None:
                found[index] = begins, begins + charge_min(self.group, battery)
                battery = self.group.endurance_min
        return found

    def _pieces(
        self, line: Line, kmh: float, airspeed: float, span: tuple[float, float], fills: bool
    ) -> Iterator[Piece]:
        """At the speeds that the wind allows. With `fills`, they are slowed down to take the whole span of time."""
        wind = self._wind if self._wind and self._wind.kmh < airspeed else None
        minutes = [flying_min(piece, kmh, airspeed, wind) for piece in pairwise(line)]
        if wind and (over := span[0] + math.fsum(minutes) - span[1]) > ROUNDING_MIN:
            minutes = _in_a_lighter_wind(line, kmh, minutes, over)
        (now, end), total = span, math.fsum(minutes)
        is_rounded = abs(end - now - total) <= ROUNDING_MIN
        fits = total > 0 and (fills or is_rounded or now + total > end)
        scale = (end - now) / total if fits else 1.0
        for number, (piece, lasts) in enumerate(zip(pairwise(line), minutes, strict=True), 1):
            now = end if fits and number == len(minutes) else now + lasts * scale
            speed = 60 * distance_km(*piece) / lasts if wind and lasts else kmh
            yield Piece(
                piece[1], now, min(kmh, round(speed if is_rounded or not scale else speed / scale, 9))
            )


def _in_a_lighter_wind(line: Line, kmh: float, minutes: list[float], over: float) -> list[float]:
    """For a line flown before the wind rose: the pieces save `over` minutes, each by what the wind costs it."""
    costs = [
        lasts - 60 * distance_km(*piece) / kmh for piece, lasts in zip(pairwise(line), minutes, strict=True)
    ]
    share = over / max(over, math.fsum(costs))
    return [lasts - share * cost for lasts, cost in zip(minutes, costs, strict=True)]
