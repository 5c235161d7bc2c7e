import os

import pytest
from hypothesis import HealthCheck, assume, given, settings
from ortools.sat.python import cp_model

from cpplan.engine.run import Run
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv import MODEL
from cpplan.models.drsfmv.field.cpsat import (
    bound_from_subsets,
    explain_conflict,
    improve_parts,
    solve_exactly,
)
from cpplan.models.drsfmv.field.cpsat.exact import whole_model
from cpplan.models.drsfmv.field.cpsat.flights import to_timetable
from cpplan.models.drsfmv.field.cpsat.relaxation import relax
from cpplan.models.drsfmv.field.cpsat.values import read_flights, to_values
from cpplan.models.drsfmv.field.problem import build_problem
from cpplan.models.drsfmv.field.timetable import to_plan
from cpplan.models.drsfmv.instance import DrsfmvInstance
from tests.models.drsfmv.brute_field import best_objective, tiny_instances

each_formulation = pytest.mark.parametrize("formulation", ["arcs", "slots"])
seeded = settings(
    max_examples=int(os.environ.get("CPPLAN_EXAMPLES", 30)),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def new_run(instance, formulation="auto"):
    run = Run(MODEL, instance, Settings.checked(time_limit=60, workers=1, formulation=formulation))
    run.breaks_ties = True
    return run


def solved(instance, formulation="auto"):
    run = new_run(instance, formulation)
    assert not solve_exactly(instance, build_problem(instance), run, run.budget.turn(), 1)
    assert run.proven or run.infeasible
    return run


def run_with_any_plan(instance, formulation="auto"):
    run, problem = new_run(instance, formulation), build_problem(instance)
    built, _ = whole_model(instance, problem, run, run.budget.turn())
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    if solver.solve(built.model) == cp_model.OPTIMAL:
        flights = read_flights(built, list(solver.response_proto.solution))
        run.offer(to_plan(instance, problem, to_timetable(problem, flights)), "start")
    return run


def spot(x, windows, **more):
    return {"id": f"T{x}", "path": [{"x": x, "y": 0}], "dwell_min": 2, "windows": windows} | more


def on_a_line(targets, idle=(), chargers=None, **group):
    """The dock is at 0 and a km takes a minute."""
    fleet = {"id": "G", "depot": "D", "drones": 1, "endurance_min": 25, "recharge_min": 10}
    return DrsfmvInstance.model_validate(
        {
            "name": "line",
            "horizon_min": 1000,
            "depots": [{"id": "D", "at": {"x": 0, "y": 0}, "chargers": chargers}],
            "idle_points": [{"id": f"I{x}", "at": {"x": x, "y": 0}} for x in idle],
            "fleet": [fleet | {"cruise_kmh": 60, "scan_kmh": 60} | group],
            "targets": targets,
        }
    )


@each_formulation
@seeded
@given(tiny_instances())
def test_proofs_agree_with_brute_force(formulation, instance):
    run = solved(instance, formulation)
    assert (None if run.infeasible else run.objective) == best_objective(instance)


@each_formulation
@seeded
@given(tiny_instances())
def test_hints_are_complete_and_feasible(formulation, instance):
    run = run_with_any_plan(instance, formulation)
    assume(run.best is not None)
    built, flights = whole_model(instance, build_problem(instance), run, run.budget.turn())
    values = to_values(built, flights)
    assert len(values) == len(built.model.proto.variables)
    for index, value in enumerate(values):
        built.model.add(built.model.get_int_var_from_proto_index(index) == value)
    assert cp_model.CpSolver().solve(built.model) == cp_model.OPTIMAL


@each_formulation
def test_every_visit_can_have_a_sortie_of_its_own(formulation):
    run = solved(on_a_line([spot(11, [(0, 20)] * 5)]), formulation)
    assert run.objective == 4 * 34 + 13 - 20
    assert run.best.airborne_min == 5 * 24


def test_a_single_charger_holds_up_the_second_drone():
    targets = [spot(11, [(11, 13), (45, 47)]), spot(-11, [(11, 13), (45, 47)])]
    assert solved(on_a_line(targets, drones=2)).objective == 0
    assert solved(on_a_line(targets, drones=2, chargers=1)).objective == 10


def test_an_idle_point_saves_the_battery_that_hovering_drains():
    targets = [spot(10, [(10, 12), (22, 24)])]
    assert solved(on_a_line(targets)).objective == 9
    assert solved(on_a_line(targets, idle=[10])).objective == 0


def test_tie_breaks_keep_the_other_windows_and_the_flights_short():
    best = solved(on_a_line([spot(10, [(0, 5)]), spot(3, [(100, 200)]), spot(4, [(150, 300)])])).best
    assert (best.objective, best.total_deviation_min, best.airborne_min) == (7, 7, 22 + 12)


def test_a_conflict_names_its_target_and_what_would_help():
    reason = solved(on_a_line([spot(11, [(0, 50)] * 2, max_gap_min=5), spot(2, [(0, 50)])])).reason
    assert reason.startswith("T11 cannot be served")
    assert "one more drone in group G at D" in reason
    assert "a gap of 32 min at T11 (now 5)" in reason


def test_a_dock_without_chargers_is_told_to_get_one():
    reason = solved(on_a_line([spot(11, [(0, 50)]), spot(-11, [(0, 50)])], chargers=0)).reason
    assert reason.startswith("T11, T-11 cannot be served together")
    assert "one more charger at D" in reason


@pytest.mark.parametrize(("gap", "is_conflict"), [(31, True), (32, False)])
def test_a_suspect_is_blamed_only_with_proof(gap, is_conflict):
    instance = on_a_line([spot(2, [(0, 50)]), spot(11, [(0, 50)] * 2, max_gap_min=gap)])
    run = new_run(instance)
    reason = explain_conflict(instance, build_problem(instance), run, run.budget.turn(), [1])
    assert (reason is not None) == is_conflict


def test_a_relaxation_keeps_the_short_cut_along_a_dropped_road():
    road = {"id": "road", "path": [{"x": 0, "y": 0}, {"x": 10, "y": 0}], "windows": [(0, 50)]}
    problem = build_problem(on_a_line([spot(10, [(0, 50)]), road], scan_kmh=600))
    assert relax(problem, [0], lambda: None).leg[0, 1, 0] == 100


def test_parts_improve_a_poor_plan_and_claim_no_bound():
    targets = [spot(x, [(t, t + 20) for t in range(0, 400, 100)]) for x in (11, -11, 10, -10)]
    instance = on_a_line(targets, drones=2, chargers=1)
    run, problem = run_with_any_plan(instance), build_problem(instance)
    poor = run.best._rank()
    improve_parts(instance, problem, run, run.budget.turn(1), 1)
    assert run.best._rank() < poor
    assert run.bound == 0


@seeded
@given(tiny_instances())
def test_bounds_from_subsets_never_pass_the_optimum(instance):
    run = run_with_any_plan(instance)
    assume(run.best is not None)
    bound_from_subsets(instance, build_problem(instance), run, run.budget.turn(), 1)
    assert run.bound <= best_objective(instance)


def test_a_subset_bounds_a_plan_of_many_visits():
    rush = [spot(11, [(0, 13)]), spot(-11, [(0, 13)])]
    instance = on_a_line([*rush, spot(1, [(t, t + 90) for t in range(100, 800, 100)])])
    run = new_run(instance)
    run.offer(solved(instance).best, "start")
    bound_from_subsets(instance, build_problem(instance), run, run.budget.turn(), 1)
    assert run.bound == run.objective == 34
