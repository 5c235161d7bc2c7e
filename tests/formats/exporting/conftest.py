import csv
import json
from pathlib import Path

import pytest

import cpplan
from cpplan import models
from cpplan.core.points import wgs84

FROZEN = Path(__file__).parents[2] / "frozen"


def at_km(east):
    """A point on the equator, where distances along it are exact."""
    return {"lat": 0.0, "lon": wgs84().fwd(10, 0, 90, 1000 * east)[0]}


@pytest.fixture
def patrol():
    """Makes a day on the globe: a wait in the air, a scan with a dwell, and a rest at an idle point."""

    def make(target="road", group="g", endurance=60, cruise_kmh=30):
        km = 60 / cruise_kmh
        fleet = {"endurance_min": endurance, "recharge_min": 10, "cruise_kmh": cruise_kmh, "scan_kmh": 15}
        road = {"id": target, "path": [at_km(1), at_km(1.5), at_km(2)], "dwell_min": 1, "windows": [[0, 99]]}
        instance = {
            "model": "drsfmv",
            "start": "2027-03-15T06:00-07:00",
            "horizon_min": 99,
            "depots": [{"id": "dock", "at": at_km(0)}],
            "idle_points": [{"id": "pad", "at": at_km(3)}],
            "fleet": [{"id": group, "depot": "dock", "drones": 1, **fleet}],
            "targets": [road],
        }
        keys = ("kind", "place", "visit", "start_min", "end_min", "battery_min")
        stops = [
            ("depot", "dock", None, 0, 5, endurance),
            ("visit", target, 0, 10, 15, endurance - 10),
            ("idle", "pad", None, 15 + km, 30, endurance - 10 - km),
            ("depot", "dock", None, 30 + 3 * km, 30 + 3 * km, endurance - 10 - 4 * km),
        ]
        drone = {
            "id": f"{group}-1",
            "group": group,
            "stops": [dict(zip(keys, s, strict=True)) for s in stops],
        }
        return cpplan.load(instance), cpplan.load_plan({"model": "drsfmv", "objective": 0, "drones": [drone]})

    return make


@pytest.fixture
def frozen():
    """Loads a frozen instance and its plan. None of them has real coordinates."""

    def load(name):
        files = (
            json.loads((FROZEN / f"format1.{name}.{kind}.json").read_text()) for kind in ("instance", "plan")
        )
        return cpplan.load(next(files)), cpplan.load_plan(next(files))

    return load


@pytest.fixture(scope="session", params=models.NAMES)
def example(request):
    """A model's bundled example, with the first plan found. One of them cruises too fast for DJI's format."""
    slower = {"drone.cruise_kmh": 48} if request.param == "vehicle-drone" else {}
    instance = cpplan.load(model=request.param, overrides=slower)
    return instance, cpplan.solve(instance, workers=1, gap=1, work_limit=0.3)


@pytest.fixture
def rows():
    return lambda path: list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
