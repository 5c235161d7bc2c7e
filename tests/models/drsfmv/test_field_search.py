import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cpplan
from cpplan.engine.jit import compile_now, interpreted
from cpplan.engine.run import Run
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv import MODEL
from cpplan.models.drsfmv.field.bounds import why_infeasible
from cpplan.models.drsfmv.field.heuristic import Scheduler
from cpplan.models.drsfmv.field.problem import build_problem
from tests.models.drsfmv.brute_field import best_objective, tiny_instances


def scheduler_after(instance, slices, how=compile_now, effort=2_000):
    run = Run(MODEL, instance, Settings.checked(work_limit=100))
    scheduler = Scheduler(instance, build_problem(instance), run, how, 0)
    for _ in range(slices):
        scheduler.step(effort)
    return scheduler


def day(targets, drones=1, chargers=None, idle_points=(), endurance=30):
    """A km takes a minute."""
    group = {"id": "g", "depot": "dock", "drones": drones, "endurance_min": endurance, "recharge_min": 20}
    return cpplan.load(
        {
            "format": 1,
            "model": "drsfmv",
            "name": "day",
            "horizon_min": 600,
            "depots": [{"id": "dock", "at": {"x": 0, "y": 0}, "chargers": chargers}],
            "idle_points": [{"id": f"pad-{x}", "at": {"x": x, "y": 0}} for x in idle_points],
            "fleet": [group | {"cruise_kmh": 60, "scan_kmh": 60}],
            "targets": targets,
        }
    )


def spot(name, x, windows, gap=None, y=0):
    return {"id": name, "path": [{"x": x, "y": y}], "dwell_min": 2, "max_gap_min": gap, "windows": windows}


@settings(max_examples=40)
@given(tiny_instances())
def test_solving_agrees_with_brute_force(instance):
    plan, best = cpplan.solve(instance, workers=1, work_limit=0.4), best_objective(instance)
    assert plan.status == ("infeasible" if best is None else "optimal")
    assert plan.objective == (None if best is None else pytest.approx(best))


@settings(max_examples=40)
@given(st.integers(0, 10_000))
def test_every_plan_of_the_heuristic_is_valid_and_ranked_truly(seed):
    draw = random.Random(seed)
    targets = [
        spot(
            f"t{number}",
            draw.uniform(-9, 9),
            [
                [opens, opens + draw.choice([2, 30])]
                for opens in sorted(draw.sample(range(300), draw.randint(1, 5)))
            ],
            draw.choice([None, 10, 60, 120]),
            draw.uniform(-9, 9),
        )
        for number in range(draw.randint(1, 10))
    ]
    instance = day(targets, draw.randint(1, 4), draw.choice([None, 1, 2]), draw.choice([(), (-5, 5)]), 45)
    assume(why_infeasible(instance, build_problem(instance)) is None)
    scheduler = scheduler_after(instance, 0)
    for _ in range(6):
        scheduler.step(40_000)
        if scheduler.rank():
            plan = scheduler.plan()
            assert cpplan.check(instance, plan) == []
            assert plan._rank()[::2] == scheduler.rank()[::2]


def test_interpreted_kernels_take_the_same_path_as_compiled_ones():
    instance = cpplan.generate("drsfmv", targets=5, seed=1)
    fast, slow = (scheduler_after(instance, 3, how, 700) for how in (compile_now, interpreted))
    assert fast.plan() == slow.plan()


def test_a_plan_from_elsewhere_is_taken_over():
    instance = cpplan.generate("drsfmv", targets=20, seed=2)
    good, newcomer = scheduler_after(instance, 200), scheduler_after(instance, 0)
    newcomer.adopt(good.plan())
    while newcomer.rank() is None:
        newcomer.step(1)
    assert newcomer.plan() == good.plan()


def test_the_worst_visit_does_not_excuse_the_others():
    hopeless = spot("far", 12, [[0, 2]])
    others = [spot(f"near-{x}", x, [[60 * k, 60 * k + 5] for k in range(1, 5)], 70) for x in (-3, 3)]
    plan = cpplan.solve(day([hopeless, *others], drones=2), workers=1, work_limit=1)
    assert (plan.status, plan.objective, plan.total_deviation_min) == ("optimal", 12, 12)


def test_a_drone_hovers_when_there_is_no_time_to_go_home():
    plan = scheduler_after(day([spot("t", 5, [[10, 12], [20, 22]])]), 50).plan()
    assert (plan.objective, plan.airborne_min) == (0, 22)


def test_a_drone_waits_on_the_ground_when_the_battery_would_not_last():
    plan = scheduler_after(day([spot("t", 10, [[10, 12], [45, 47]])], idle_points=[9]), 50).plan()
    assert [stop.kind for stop in plan.drones[0].stops] == ["depot", "visit", "idle", "visit", "depot"]
    assert (plan.objective, plan.airborne_min) == (0, 26)


def test_drones_queue_for_one_charger():
    targets = [spot(f"t{x}", x, [[14, 16], [64, 66]]) for x in (-14, 14)]
    objectives = [scheduler_after(day(targets, 2, chargers), 400).rank()[0] for chargers in (2, 1)]
    assert objectives == [0, 20]


def test_visits_that_find_no_place_are_named():
    targets = [spot(f"t{x}", x, [[10 * k, 600] for k in range(40)], 15) for x in (-6, 6)]
    plan = cpplan.solve(day(targets, drones=1, endurance=50), workers=1, work_limit=0.004)
    assert plan.status in ("unknown", "infeasible")
    assert "t6" in plan.reason or "t-6" in plan.reason


def test_field_rules_solve_a_published_instance(shared):
    path = shared / "benchmarks/drsfmv-paper/SB-3x5-03.json"
    plan = cpplan.solve(cpplan.load(path, overrides={"rules": "field"}), workers=1, work_limit=0.1)
    assert plan.rules == "field"
    assert cpplan.check(cpplan.load(path), plan) == []
