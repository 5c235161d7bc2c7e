import os
from unittest import mock

import pytest
from hypothesis import given, settings

import cpplan
from cpplan.models.drsfmv.field.bounds import quick_bound, reach, why_infeasible
from cpplan.models.drsfmv.field.problem import build_problem
from tests.models.drsfmv.brute_field import best_objective, tiny_instances


def bound(instance):
    return quick_bound(build_problem(instance))


def reason(instance):
    return why_infeasible(instance, build_problem(instance))


def spot(name, x, windows, **more):
    return {"id": name, "path": [{"x": x, "y": 0}], "dwell_min": 10, "windows": windows} | more


def on_a_line(targets, drones=1, docks=(0,), chargers=None, horizon_min=1000):
    """A km takes 1 min, the battery lasts 30 and a charge takes 20."""
    drone = {"drones": drones, "endurance_min": 30, "recharge_min": 20, "cruise_kmh": 60, "scan_kmh": 600}
    return cpplan.load(
        {
            "model": "drsfmv",
            "horizon_min": horizon_min,
            "depots": [{"id": f"D{x}", "at": {"x": x, "y": 0}, "chargers": chargers} for x in docks],
            "fleet": [drone | {"id": f"G{x}", "depot": f"D{x}"} for x in docks],
            "targets": targets,
        }
    )


def rush(count):
    return [spot(f"T{n}", 0, [[0, 30]]) for n in range(count)]


@settings(max_examples=int(os.environ.get("CPPLAN_EXAMPLES", 60)))
@given(tiny_instances())
def test_no_claim_contradicts_brute_force(instance):
    best = best_objective(instance)
    for most_legs in (reach._MAX_LEGS, 0):
        with mock.patch.object(reach, "_MAX_LEGS", most_legs):
            why, least = reason(instance), bound(instance)
        assert best is None or (why is None and least <= best)


def test_a_target_out_of_reach_is_named():
    assert reason(on_a_line([spot("SR-91", 21, [[0, 99]])], docks=(0, 99))).startswith(
        "SR-91 takes 52 min from the nearest dock; the battery allows 30."
    )


def test_a_fast_scan_can_bring_a_target_within_reach():
    road = {"id": "road", "path": [{"x": 0, "y": 0}, {"x": 15, "y": 0}], "windows": [[0, 99]]}
    far = spot("far", 15, [[0, 99]])
    assert reason(on_a_line([far])) is not None
    assert reason(on_a_line([road, far])) is None


@pytest.mark.parametrize(("drones", "visits", "gap"), [(1, 2, 40), (2, 3, 15)])
def test_a_gap_that_no_relay_can_keep_is_named(drones, visits, gap):
    def instance(gap):
        return on_a_line([spot("A", 10, [[0, 99]] * visits, max_gap_min=gap)], drones)

    assert reason(instance(gap)) is None
    assert reason(instance(gap - 1)).startswith(f"A needs {visits} visits at most {gap - 1} min apart")


def test_the_way_out_and_the_way_home_count():
    assert bound(on_a_line([spot("A", 8, [[0, 10]])])) == 8
    assert bound(on_a_line([spot("A", 8, [[50, 60]])], horizon_min=60)) == 8


def test_work_beyond_the_battery_needs_a_charge():
    assert bound(on_a_line(rush(6))) == 50


def test_few_chargers_limit_the_work():
    assert bound(on_a_line(rush(40), drones=10)) < bound(on_a_line(rush(40), drones=10, chargers=1))


def test_a_far_dock_does_not_share_the_work():
    assert bound(on_a_line([*rush(6), spot("far", 99, [[0, 900]])], docks=(0, 99))) == 50
