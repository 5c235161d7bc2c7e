import pytest
from hypothesis import assume, given, settings

import cpplan
from cpplan.engine.jit import compile_now
from cpplan.models.drsfmv.paper.heuristic import Annealer
from cpplan.models.drsfmv.paper.limits import lower_bound, why_infeasible
from cpplan.models.drsfmv.paper.problem import build_problem
from tests.models.drsfmv.brute_paper import all_plans, best_objective, tiny_instances


@settings(max_examples=80)
@given(tiny_instances())
def test_the_bound_and_the_quick_refusals_are_true(instance):
    problem, best = build_problem(instance), best_objective(instance)
    if best is not None:
        assert why_infeasible(instance, problem) is None
        assert lower_bound(instance, problem) / 100 <= best + 1e-6


@settings(max_examples=60)
@given(tiny_instances())
def test_the_annealer_times_any_routes_exactly(instance):
    problem = build_problem(instance)
    for plan in all_plans(instance)[::7][:5]:
        annealer = Annealer(instance, problem, 0, compile_now, 0, 0)
        annealer.adopt(plan)
        assert annealer.rank()[0] <= plan.objective + 1e-6
        assert cpplan.check(instance, annealer.plan()) == []


@settings(max_examples=60)
@given(tiny_instances())
def test_the_annealer_alone_finds_the_optimum(instance):
    problem = build_problem(instance)
    assume(why_infeasible(instance, problem) is None)
    annealer, best = Annealer(instance, problem, 0, compile_now, 0, 0), best_objective(instance)
    for _ in range(40):
        annealer.step(500)
    if best is None:
        assert annealer.rank() is None
    else:
        assert annealer.rank()[0] == annealer.plan().objective == pytest.approx(best)
        assert cpplan.check(instance, annealer.plan()) == []


def test_too_few_slots_is_proven_infeasible():
    plan = cpplan.solve(cpplan.generate("drsfmv", targets=4, visits=9, drones=2, slots=4))
    assert (plan.status, plan.objective) == ("infeasible", None)
    assert "Too few slots" in plan.reason


def test_a_published_optimum_is_proven(shared):
    plan = cpplan.solve(cpplan.load(shared / "benchmarks/drsfmv-paper/SB-3x5-03.json"), 60)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(89.2))
