"""What map layers show of zones, wind and hours."""

import math
from collections import defaultdict

from cpplan.core.clock import spans_text
from cpplan.core.points import wgs84
from cpplan.core.scene import Cell, NoFlyZone, Scene, Weather

Position = tuple[float, float]

#: The wind's arrow is this share of the map's diagonal, and its barbs this share of the arrow.
_ARROW, _BARB = 0.1, 0.3
_SHORTEST_ARROW_M = 200


def boundary(zone: NoFlyZone) -> list[Position]:
    """A closed ring that runs anticlockwise, as GeoJSON and KML ask."""
    ring = [point.east_north for point in zone.ring()]
    east = [_east_of(ring[0][0], lon) for lon, _ in ring]
    area = sum(
        east[index - 1] * lat - east[index] * ring[index - 1][1] for index, (_, lat) in enumerate(ring)
    )
    return ring if area > 0 else ring[::-1]


def zone_facts(zone: NoFlyZone) -> dict[str, Cell]:
    if zone.center is None:
        return {}
    return {"center_lat": zone.center.lat, "center_lon": zone.center.lon, "radius_km": zone.radius_km}


def arrow(scene: Scene, wind: Weather) -> list[Position]:
    """A line that points downwind, to the north-west corner of the places."""
    spots = [point.east_north for place in scene.places for point in place.path]
    west, *_, east = sorted(2 * spots, key=lambda spot: _east_of(spots[0][0], spot[0]))
    south, *_, north = sorted(lat for _, lat in 2 * spots)
    head = west[0], north
    metres = max(_SHORTEST_ARROW_M, _ARROW * wgs84().inv(*head, east[0], south)[2])
    tail, left, right = (
        wgs84().fwd(*head, wind.from_deg + turn, metres * share)[:2]
        for turn, share in ((0, 1), (-25, _BARB), (25, _BARB))
    )
    return [tail, head, left, head, right]


def closed_at_docks(scene: Scene) -> dict[str, str]:
    """By dock: its drones' closed hours, each after the drones' names unless all there have the same."""
    drones: dict[str, dict[tuple[Position, ...], list[str]]] = defaultdict(lambda: defaultdict(list))
    for vehicle in scene.vehicles:
        drones[vehicle.dock.id][vehicle.closed].append(vehicle.id)
    return {
        dock: "; ".join(
            (f"{', '.join(names)}: " if len(by_hours) > 1 else "") + spans_text(closed, scene.start)
            for closed, names in by_hours.items()
            if closed
        )
        for dock, by_hours in drones.items()
        if any(by_hours)
    }


def _east_of(origin: float, lon: float) -> float:
    """In degrees, the short way round."""
    return math.remainder(lon - origin, 360)
