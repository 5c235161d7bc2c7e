"""The recipe for field rules: docks on a grid, each with its drones and with targets around it.

A gap always leaves one drone the time to fly home, recharge and come back, and every dock has a drone.
So with the recipe's battery a plan exists however few the drones are.
"""

import math
from itertools import pairwise
from random import Random
from typing import Any

from cpplan.models.drsfmv import instance as limits
from cpplan.models.drsfmv.generate.roads import DESCRIPTION, on_globe, road, share_visits

_DRONE = {"endurance_min": 45, "reserve_min": 5, "recharge_min": 35, "cruise_kmh": 70, "scan_kmh": 45}
_TARGETS_PER_DOCK = 6
_MAX_DOCKS = 200
_DOCK_SPACING_KM = 14
_RADIUS_KM = 9
_SPOT_SHARE = 0.25
_DAY_MIN = 600
_WINDOW_MIN = 45
_LEAST_PERIOD_MIN = 75
#: A little more than the longest way home, a charge and the way back.
_GAP_MARGIN_MIN = 60
_WAY_HOME_MIN = 30
#: Of a drone's day, if each visit had a flight and a charge to itself.
_VISIT_COST_MIN = 50


def field_recipe(seed: int, targets: int, visits: int, drones: int | None) -> dict[str, Any]:
    random = Random(seed)
    counts = share_visits(random, targets, visits)
    day = min(max(_DAY_MIN, max(counts) * _LEAST_PERIOD_MIN), limits.MAX_MINUTES - _WAY_HOME_MIN)
    docks = min(math.ceil(targets / _TARGETS_PER_DOCK), _MAX_DOCKS)
    if drones is None:
        drones = min(docks * math.ceil(visits * _VISIT_COST_MIN / day / docks), limits.MAX_DRONES)
    sites = _grid(min(docks, drones))
    sizes = [len(range(dock, drones, len(sites))) for dock in range(len(sites))]
    return {
        "name": f"generated-{targets}t-{visits}v-{drones}d-seed{seed}",
        "description": DESCRIPTION,
        "rules": "field",
        "horizon_min": day + _WAY_HOME_MIN,
        "depots": [
            {"id": f"dock-{number}", "at": on_globe(site), "chargers": size - size // 3}
            for number, (site, size) in enumerate(zip(sites, sizes, strict=True), 1)
        ],
        "fleet": [
            {"id": f"dock-{number}-drone", "depot": f"dock-{number}", "drones": size} | _DRONE
            for number, size in enumerate(sizes, 1)
        ],
        "targets": [
            {"id": f"T{index + 1}"} | _shape(random, sites[index % len(sites)]) | _demand(random, count, day)
            for index, count in enumerate(counts)
        ],
    }


def _grid(docks: int) -> list[complex]:
    side = math.ceil(math.sqrt(docks))
    return [complex(dock % side, dock // side) * _DOCK_SPACING_KM for dock in range(docks)]


def _shape(random: Random, dock: complex) -> dict[str, Any]:
    ends = road(random, dock, _RADIUS_KM)
    if random.random() < _SPOT_SHARE:
        return {"path": [on_globe(ends[0])], "dwell_min": 3}
    return {"path": [on_globe(end) for end in ends]}


def _demand(random: Random, count: int, day: int) -> dict[str, Any]:
    """One window in each of `count` equal parts of the day."""
    period = day // count
    starts = [part * period + random.randint(0, period - _WINDOW_MIN) for part in range(count)]
    pauses = [later - earlier - _WINDOW_MIN for earlier, later in pairwise(starts)]
    return {
        "windows": [(start, start + _WINDOW_MIN) for start in starts],
        "max_gap_min": max(pauses) + _GAP_MARGIN_MIN if pauses else None,
    }
