"""Random days of a few dozen visits under field rules, with every odd but ordinary shape. A km takes a minute."""

import random

import cpplan


def odd_day(seed, objective, airspace=False):
    """With `airspace`, the same day gets a random choice of the rules on zones, weather and hours."""
    draw = random.Random(seed)
    shared_points = [{"x": 0, "y": 0}, {"x": 3, "y": -4}]

    def point():
        return draw.choice(
            [*shared_points, *({"x": draw.uniform(-7, 7), "y": draw.uniform(-7, 7)} for _ in range(6))]
        )

    def target(number):
        opens = sorted(draw.choices(range(0, 300, draw.choice([1, 60])), k=draw.randint(1, 5)))
        min_gap = draw.choice([0, 0, 5, 30])
        return {
            "id": f"t{number}",
            "path": [point() for _ in range(draw.randint(1, 2))],
            "dwell_min": draw.choice([0, 2]),
            "min_gap_min": min_gap,
            "max_gap_min": draw.choice([None, None, None, min_gap + 15, 70, 120]),
            "priority": draw.choice([1, 0.3, [draw.randint(1, 9) for _ in opens]]),
            "min_visits": draw.choice([0] * 5 + [1]),
            "windows": [[time, time + draw.choice([12, 30, 90])] for time in opens],
        }

    def group(number):
        return {
            "id": f"g{number}",
            "depot": draw.choice(depots)["id"],
            "drones": draw.randint(1, 3),
            "endurance_min": draw.choice([50, 70]),
            "reserve_min": draw.choice([0, 4]),
            "recharge_min": draw.choice([0, 10, 35]),
            "cruise_kmh": draw.choice([60, 80]),
            "scan_kmh": draw.choice([50, 60, 200]),
        }

    depots = [
        {"id": f"d{n}", "at": point(), "chargers": draw.choice([None, 1, 2])}
        for n in range(draw.randint(1, 2))
    ]
    instance = cpplan.load(
        {
            "model": "drsfmv",
            "objective": objective,
            "tolerance_min": draw.choice([0, 10]),
            "horizon_min": draw.choice([330, 600]),
            "depots": depots,
            "idle_points": [{"id": f"i{n}", "at": point()} for n in range(draw.choice([0, 2]))],
            "fleet": [group(number) for number in range(draw.randint(1, 2))],
            "targets": [target(number) for number in range(draw.randint(2, 12))],
        }
    )
    return cpplan.load(_with_airspace(instance.to_dict(), draw)) if airspace else instance


def odd_zone(draw, name):
    x, y, size = draw.uniform(-6, 6), draw.uniform(-6, 6), draw.uniform(0.3, 1.2)
    if draw.random() < 0.3:
        return {"id": name, "center": {"x": x, "y": y}, "radius_km": size}
    corners = [(-1, -1), (1, -1), (1, 1), (0, 0), (-1, 1)]
    return {"id": name, "outline": [{"x": x + size * east, "y": y + size * north} for east, north in corners]}


def _with_airspace(data, draw):
    for group in data["fleet"]:
        group["endurance_min"] += 15
        group["takeoff_min"], group["landing_min"] = draw.choice([(0, 0), (0.755, 1.5)])
        group["available"] = draw.choice(
            [None, [[0, 130], [160, 2_000]], [[20, 200], [150, 280], [280, 3_000]]]
        )
        group["charging"] = draw.choice(["full", "proportional"])
    data["fleet"][-1]["range_km"] = draw.choice([None, None, 9]) if len(data["fleet"]) > 1 else None
    for target in data["targets"]:
        target["reversible"] = draw.random() < 0.6
    return data | {
        "wind": draw.choice([None, {"from_deg": draw.uniform(0, 360), "kmh": 15}]),
        "max_airborne": draw.choice([None, 1, 2]),
        "no_fly_zones": [odd_zone(draw, f"z{n}") for n in range(draw.choice([0, 0, 1, 2]))],
    }
