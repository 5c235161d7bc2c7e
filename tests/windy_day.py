"""A day on the equator with zones, wind and hours, and plans for it that are worked out without a solver.

The first flight climbs for 1 min and goes 5 + 5 km round the corner (4, 3) at 60 km/h, with the wind behind it.
It hovers for 2 min and scans the road backwards. It comes home against the wind, at 41.44 and then 42.79 km/h,
and lands in 2 min.
"""

from cpplan.core.points import wgs84


def at(east, north=0):
    """So many km from the dock."""
    return {"lat": wgs84().fwd(10, 0, 0, 1000 * north)[1], "lon": wgs84().fwd(10, 0, 90, 1000 * east)[0]}


def day():
    battery = {"endurance_min": 60, "recharge_min": 30, "charging": "proportional"}
    flying = {"cruise_kmh": 60, "scan_kmh": 30, "takeoff_min": 1, "landing_min": 2}
    return {
        "model": "drsfmv",
        "start": "2027-03-15T06:00-07:00",
        "horizon_min": 100,
        "wind": {"from_deg": 270, "kmh": 20},
        "max_airborne": 1,
        "no_fly_zones": [
            {"id": "airport", "outline": [at(4, 3), at(5), at(4, -4), at(3)]},
            {"id": "prison", "center": at(8, -3), "radius_km": 1},
        ],
        "depots": [{"id": "dock", "at": at(0)}],
        "fleet": [
            {"id": "g", "depot": "dock", "drones": 1, "available": [[65, 90], [0, 50]], **battery, **flying}
        ],
        "targets": [
            {"id": "road", "path": [at(10), at(8)], "reversible": True, "windows": [[0, 100]]},
            {"id": "spot", "path": [at(0, -1)], "dwell_min": 2, "windows": [[0, 100]]},
        ],
    }


def plan():
    keys = ("kind", "place", "start_min", "end_min", "battery_min")
    stops = [
        (("depot", "dock", 0, 5, 60), {}),
        (("visit", "road", 18, 22, 43), {"visit": 0, "reversed": True, "via": [at(4, 3)]}),
        (("depot", "dock", 40.72, 70, 60), {"charge_start_min": 40.72, "via": [at(4, 3)]}),
        (("visit", "spot", 72.06, 74.06, 55.94), {"visit": 0}),
        (("depot", "dock", 77.12, 77.12, 52.88), {}),
    ]
    drone = {
        "id": "g-1",
        "group": "g",
        "stops": [dict(zip(keys, row, strict=True)) | more for row, more in stops],
    }
    return {"model": "drsfmv", "rules": "field", "objective": 0, "drones": [drone]}


def lost():
    """The drone is gone after its visit to the spot."""
    flown = plan()
    flown["drones"][0]["stops"].pop()
    return flown | {"replanned_at_min": 75, "lost": ["g-1"]}


def day_with_grounded_drones():
    """`plan` is valid for it too."""
    data = day()
    data["depots"].append({"id": "yard", "at": at(8, -3)})
    data["fleet"] += [
        data["fleet"][0] | {"id": "inmate", "depot": "yard"},
        data["fleet"][0] | {"id": "slow", "cruise_kmh": 20},
    ]
    return data
