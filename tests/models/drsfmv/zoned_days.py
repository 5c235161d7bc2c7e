"""Small instances with zones and wind, from rows of km."""

import math

from cpplan.core.points import wgs84
from cpplan.models.drsfmv.instance import DrsfmvInstance


def on_plane(x, y):
    return {"x": x, "y": y}


def near(lat, lon):
    """Lays the plane's km onto the globe, with six decimals."""

    def place(x, y):
        east, north, _ = wgs84().fwd(lon, lat, math.degrees(math.atan2(x, y)), 1000 * math.hypot(x, y))
        return {"lat": round(north, 6), "lon": round(east, 6)}

    return place


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def make(dock, paths, zones=(), wind=None, place=on_plane, fleet=({},)):
    """A zone is a ring, or a tuple of x, y and radius. A km takes 100 ticks."""
    drone = {
        "depot": "dock",
        "drones": 1,
        "endurance_min": 90,
        "recharge_min": 9,
        "cruise_kmh": 60,
        "scan_kmh": 30,
    }
    shapes = (
        {"center": place(*zone[:2]), "radius_km": zone[2]}
        if isinstance(zone, tuple)
        else {"outline": [place(*corner) for corner in zone]}
        for zone in zones
    )
    target = {"windows": [[0, 99]], "reversible": True}
    return DrsfmvInstance.model_validate(
        {
            "horizon_min": 99,
            "wind": wind,
            "depots": [{"id": "dock", "at": place(*dock)}],
            "fleet": [{"id": f"g{i}", **drone, **group} for i, group in enumerate(fleet)],
            "targets": [
                {"id": f"t{i}", "path": [place(*p) for p in path], **target} for i, path in enumerate(paths)
            ],
            "no_fly_zones": [{"id": f"z{i}", **shape} for i, shape in enumerate(shapes)],
        }
    )


#: Four walls that overlap at their ends, round a pocket from 2 to 4.
WALLS = [box(0, 0, 6, 2), box(0, 4, 6, 6), box(0, 0, 2, 6), box(4, 0, 6, 6)]
