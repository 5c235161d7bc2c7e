import json
import os
from pathlib import Path

import pytest
from hypothesis import Phase, settings

import cpplan
from cpplan.core.points import wgs84

# Shrinking a failure that takes a solve or a brute force lasts minutes, so it is left to CPPLAN_SHRINK=1.
phases = list(Phase) if os.environ.get("CPPLAN_SHRINK") else [Phase.explicit, Phase.generate]
settings.register_profile("cpplan", derandomize=True, deadline=None, database=None, phases=phases)
settings.load_profile("cpplan")

TESTS = Path(__file__).parent


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart():
    """Compile once, before any parallel workers start. Otherwise solves would run interpreted.

    CPPLAN_TEST_MODELS=drsfmv,persistent saves time by compiling only those; empty, it compiles none.
    """
    chosen = os.environ.get("CPPLAN_TEST_MODELS")
    for model in [None] if chosen is None else filter(None, chosen.split(",")):
        cpplan.warmup(model)


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmarks and third-party data next to the checkout."""
    folder = TESTS.parent.parent / "shared"
    if not (folder / "benchmarks").is_dir():
        pytest.skip("needs the benchmarks in ../shared")
    return folder


@pytest.fixture(scope="session")
def frozen_data():
    """Reads a file of format 1, such as "drsfmv.plan", as JSON data."""
    return lambda name: json.loads((TESTS / f"frozen/format1.{name}.json").read_text())


@pytest.fixture
def day(frozen_data):
    """A small drsfmv instance as JSON data. A km takes 1 min to fly and 2 min to scan."""
    return frozen_data("drsfmv.instance")


@pytest.fixture
def day_plan(frozen_data):
    """A valid plan for `day`, worked out without a solver."""
    return frozen_data("drsfmv.plan")


@pytest.fixture
def field_day(frozen_data):
    """A small drsfmv instance under field rules, with two kinds of drone that share one charger."""
    return frozen_data("drsfmv-field.instance")


@pytest.fixture
def field_plan(frozen_data):
    """A valid plan for `field_day`, worked out without a solver."""
    return frozen_data("drsfmv-field.plan")


@pytest.fixture
def short_day():
    """A coverage instance on the equator with 20 priority in all. A km takes 1 min, and `far` is out of reach."""

    def spot(km):
        return {"lat": 0.0, "lon": wgs84().fwd(10, 0, 90, 1000 * km)[0]}

    drone = {"drones": 1, "endurance_min": 30, "recharge_min": 10, "cruise_kmh": 60, "scan_kmh": 60}
    thrice = {"windows": [[10, 20], [30, 40], [50, 60]], "min_gap_min": 5, "max_gap_min": 20}
    return {
        "model": "drsfmv",
        "objective": "coverage",
        "start": "2027-03-15T06:00-07:00",
        "horizon_min": 70,
        "depots": [{"id": "dock", "at": spot(0)}],
        "fleet": [{"id": "g", "depot": "dock", **drone}],
        "targets": [
            {"id": "A", "path": [spot(5)], "dwell_min": 2, "priority": [1, 2, 4], **thrice},
            {"id": "B", "path": [spot(-6)], "dwell_min": 10, "priority": 3, "windows": [[10, 20]]},
            {"id": "far", "path": [spot(40)], "priority": 10, "windows": [[0, 70]]},
        ],
    }


@pytest.fixture
def short_plan():
    """A valid plan for `short_day`, worked out without a solver: the first and last visits to A, worth 5."""
    keys = ("kind", "place", "visit", "start_min", "end_min", "battery_min", "charge_start_min")
    stops = [
        ("depot", "dock", None, 0, 5, 30, None),
        ("visit", "A", 0, 10, 12, 23, None),
        ("depot", "dock", None, 17, 45, 30, 17),
        ("visit", "A", 2, 50, 52, 23, None),
        ("depot", "dock", None, 57, 57, 18, None),
    ]
    skipped = [
        ("A", 1, "the drones were busy"),
        ("B", 0, "the drones were busy"),
        ("far", 0, "out of reach: 40 km"),
    ]
    return {
        "model": "drsfmv",
        "objective": 15,
        "bound": 10,
        "skipped": [dict(zip(("target", "visit", "reason"), entry, strict=True)) for entry in skipped],
        "drones": [{"id": "g-1", "group": "g", "stops": [dict(zip(keys, s, strict=True)) for s in stops]}],
    }


@pytest.fixture
def grounded_plan(short_plan):
    """A valid plan for `short_day` without any flight."""
    more = [{"target": "A", "visit": visit, "reason": "the drones were busy"} for visit in (0, 2)]
    return short_plan | {"objective": 20, "skipped": short_plan["skipped"] + more, "drones": []}
