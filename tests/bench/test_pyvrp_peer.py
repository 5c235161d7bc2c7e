import pytest

import cpplan
from bench.peers.retime import retime
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv.field.problem import build_problem

pytest.importorskip("pyvrp")

from bench.peers.vrp import solve_pyvrp


def day(targets, endurance=30, **fields):
    """One drone at 0,0 that flies a km a minute. A target is its x, its windows and any other fields."""
    drone = {"endurance_min": endurance, "recharge_min": 10, "cruise_kmh": 60, "scan_kmh": 60}
    return cpplan.load(
        {
            "model": "drsfmv",
            "name": "day",
            "horizon_min": 100,
            "depots": [{"id": "dock", "at": {"x": 0, "y": 0}}],
            "fleet": [{"id": "a", "depot": "dock", "drones": 1} | drone],
            "targets": [
                {"id": str(x), "path": [{"x": x, "y": 0}], "dwell_min": 1, "windows": windows} | more
                for x, windows, more in targets
            ],
        }
        | fields
    )


#: Only one of the two can be on time.
OPPOSITE = [(10, [[0, 11]], {"priority": 3}), (-10, [[0, 12]], {"priority": 2})]


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (day([(10, [[0, 20]], {}), (-10, [[0, 40]], {})], endurance=100), 0),
        (day(OPPOSITE, endurance=100), 20),
        (day(OPPOSITE), 30),
        (day(OPPOSITE, objective="coverage"), 2),
        (day(OPPOSITE, objective="coverage", tolerance_min=40), 0),
        (day([OPPOSITE[0], (-10, [[0, 12]], {"min_visits": 1})], objective="coverage"), 3),
        (day([(5, [[0, 50], [0, 70]], {"min_gap_min": 30}), (40, [[0, 99]], {})], objective="coverage"), 1),
    ],
)
def test_pyvrp_reaches_the_optimum_of_a_tiny_day(instance, optimum):
    plan = solve_pyvrp(instance, Settings.checked(0.2, workers=1)).plan
    assert cpplan.check(instance, plan) == []
    assert plan.objective == optimum


def test_no_times_fit_a_sortie_that_outlasts_the_battery():
    assert retime(build_problem(day(OPPOSITE)), [[[0, 1]]]) is None
