import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpplan
from cpplan.core.validation import validate
from cpplan.engine.budget import Budget
from cpplan.engine.jit import compile_now, interpreted
from cpplan.engine.run import Run
from cpplan.engine.settings import Settings
from cpplan.models.network_design import MODEL, generate
from cpplan.models.network_design.bound import lower_bounds
from cpplan.models.network_design.construct import first_tours
from cpplan.models.network_design.cpsat import Choice, choose_routes
from cpplan.models.network_design.exact import Tree, all_routes
from cpplan.models.network_design.heuristic import Worker, paper_alns
from cpplan.models.network_design.kernels.destroy import destroy
from cpplan.models.network_design.linear import Programme, collaborate
from cpplan.models.network_design.problem import Tour, build_problem, travel
from cpplan.models.network_design.tours import cost_of, read, to_plan
from tests.models.network_design.brute_network import optimum
from tests.models.oracles import assert_solved, examples


@st.composite
def instances(draw, least=1, most=3):
    data = generate(
        draw(st.integers(0, 999)), draw(st.integers(least, most)), draw(st.integers(1, 2))
    ).to_dict()
    data["split_visits"] = draw(st.booleans())
    data["drone"]["endurance_min"] += draw(st.sampled_from([0, 20]))
    data["costs"] |= {name: draw(st.sampled_from([0, 5_000, 120_000])) for name in ("route", "depot")}
    return validate(MODEL.instance_type, data)


@st.composite
def odd_instances(draw):
    """Points that coincide, costs of 0, dwells that are fixed or may be 0, and shares of 0 or 1."""
    points = st.builds(dict, x=st.sampled_from([0, 0, 3, -4]), y=st.sampled_from([0, 4]))
    targets = []
    for number in range(draw(st.sampled_from([3, 2, 1]))):
        least, most = draw(st.sampled_from([(1, 4), (0, 4), (2, 2), (0, 50)]))
        share = draw(st.sampled_from([0.2, 0.5, 1, 0.01, 0]))
        dwell = {"min_dwell_min": least, "max_dwell_min": most}
        targets.append({"id": f"T{number}", "at": draw(points), "share": share} | dwell)
    prices = ("route", "depot", "per_flight", "per_flight_min")
    data = {
        "drone": {"endurance_min": draw(st.sampled_from([30, 15, 12, 8])), "cruise_kmh": 60},
        "split_visits": draw(st.booleans()),
        "costs": {name: draw(st.sampled_from([1, 0, 20])) for name in prices} | {"period_min": 100},
        "depots": [{"id": f"D{number}", "at": draw(points)} for number in range(draw(st.integers(1, 2)))],
        "targets": targets,
    }
    return validate(MODEL.instance_type, data)


@examples(25)
@given(odd_instances())
def test_a_solve_agrees_with_brute_force(instance):
    assert_solved(instance, optimum(instance), work_limit=0.5)


@examples(25)
@given(odd_instances())
def test_no_bound_is_above_the_optimum(instance):
    problem, best = build_problem(instance), optimum(instance)
    assume(0 < best < math.inf)
    assert max(lower_bounds(problem, Budget(Settings.checked()))) <= best * (1 + 1e-6)


def started(instance):
    """A run that holds only the first plan, and a way to offer it tours."""
    problem, run = build_problem(instance), Run(MODEL, instance, Settings.checked(time_limit=20, workers=1))

    def offer(tours, source):
        run.offer(to_plan(instance, problem, tours), source)

    offer(first_tours(problem), "start")
    return problem, run, offer


@examples(60)
@given(st.integers(0, 9_999), st.integers(1, 7), st.floats(0.001, 20))
def test_frequency_time_frequency_agrees_with_the_lp(seed, size, spare):
    problem = build_problem(generate(seed, size, 1))
    tour = Tour(size, tuple(range(size)), tuple(problem.share))
    problem = problem._replace(endurance=travel(problem, size, tour.stops) + problem.least.sum() + spare)
    programme = Programme(problem, 1.0)
    for dwell, share in zip(programme.add_route(tour), problem.share, strict=True):
        programme.row([(dwell, 1)], least=share)
    assert programme.solver.Solve() == programme.solver.OPTIMAL
    fixed = problem.route_cost + problem.depot_cost
    assert cost_of(problem, [tour]) - fixed == pytest.approx(programme.solver.Objective().Value(), rel=1e-7)


@examples(25)
@given(instances())
def test_branch_and_bound_agrees_with_brute_force(instance):
    problem, run, offer = started(instance)
    Tree(problem, all_routes(problem), run).search(run.budget.turn(), offer)
    assert run.proven
    assert run.objective == pytest.approx(optimum(instance), rel=1e-6)


@examples(8)
@given(instances(2))
def test_cpsat_over_all_routes_agrees_with_brute_force(instance):
    problem, run, offer = started(instance)
    others = [tour._replace(loads=(0.0,) * len(tour.stops)) for tour in all_routes(problem)]
    choose_routes(problem, Choice(problem, first_tours(problem), others), run, run.budget.turn(0.5), offer)
    assert run.objective == pytest.approx(optimum(instance), rel=1e-3)


@examples(30)
@given(instances(1, 12), st.booleans())
def test_the_bound_is_below_good_plans(instance, common_legs):
    problem = build_problem(instance)
    worker = Worker(instance, problem, compile_now, 0)
    worker.run_annealing(2_000, 5_000.0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cpplan.models.network_design.bound._MOST_LEGS", 0 if common_legs else 10**9)
        bound = max(lower_bounds(problem, Budget(Settings.checked())))
    assert problem.minute_cost * problem.share.sum() < bound <= worker.best.total[0]
    assert cpplan.check(instance, to_plan(instance, problem, read(worker.best))) == []


def test_the_hint_is_complete_and_feasible():
    instance = generate(1, 20, 3)
    problem = build_problem(instance)
    worker = Worker(instance, problem, compile_now, 0)
    worker.run_annealing(2_000, 5_000.0)
    model = Choice(problem, read(worker.best), first_tours(problem)).model
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
    assert len(model.proto.solution_hint.vars) == len(model.proto.variables)
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == pytest.approx(worker.best.total[0], rel=0.01)


def test_collaboration_moves_load_to_the_route_with_time_to_spare(triangle):
    problem = build_problem(validate(MODEL.instance_type, triangle))
    tours = [Tour(2, (0, 1), (0.5, 0.2)), Tour(2, (0,), (0.1,))]
    assert cost_of(problem, collaborate(problem, tours)) == pytest.approx(630)


@pytest.mark.parametrize("operator", range(8))
def test_a_destroy_operator_books_all_the_load_it_removes(operator):
    instance = generate(0, 40, 3, setting="B")
    worker = Worker(instance, build_problem(instance), interpreted, 0)
    destroy(worker.problem, worker.current, worker.search, operator)
    total = worker.search.missing.copy()
    for tour in read(worker.current):
        for stop, load in zip(tour.stops, tour.loads, strict=True):
            total[stop] += load
    assert worker.search.missing.sum() > 0
    assert total == pytest.approx(worker.problem.share)


@pytest.mark.parametrize("split", [True, False])
def test_the_papers_alns_betters_its_first_plan(split):
    instance = generate(0, 20, 4).model_copy(update={"split_visits": split})
    plan = paper_alns(instance, 0, 500)
    assert cpplan.check(instance, plan) == []
    assert plan.objective < paper_alns(instance, 0, 0).objective


def test_a_split_is_found_and_proven(triangle):
    plan = cpplan.solve(validate(MODEL.instance_type, triangle | {"costs": triangle["costs"] | {"route": 1}}))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(432))


def test_a_target_out_of_reach_is_named(triangle):
    triangle["drone"]["endurance_min"] = 11
    plan = cpplan.solve(validate(MODEL.instance_type, triangle))
    assert plan.status == "infeasible"
    assert '"B" is out of reach' in plan.reason


def test_targets_without_a_share_need_no_route(triangle):
    for target in triangle["targets"]:
        target["share"] = 0
    plan = cpplan.solve(validate(MODEL.instance_type, triangle))
    assert (plan.status, plan.objective, plan.routes) == ("optimal", 0, ())


def test_a_work_limit_repeats_and_a_start_is_kept():
    instance = generate(0, 20, 3)
    first, second = (cpplan.solve(instance, workers=1, work_limit=0.25) for _ in range(2))
    assert first.routes == second.routes
    assert cpplan.solve(instance, workers=1, work_limit=0.05, start=first).objective <= first.objective
