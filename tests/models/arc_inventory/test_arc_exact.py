import math
from itertools import combinations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpplan
from cpplan.engine.run import Run
from cpplan.engine.settings import Settings
from cpplan.models.arc_inventory import MODEL
from cpplan.models.arc_inventory.cpsat import cuts
from cpplan.models.arc_inventory.cpsat.counts import to_schedule
from cpplan.models.arc_inventory.cpsat.exact import Exact
from cpplan.models.arc_inventory.cpsat.model import FlightModel
from cpplan.models.arc_inventory.cpsat.units import Units
from cpplan.models.arc_inventory.limits import lower_bound, why_infeasible
from cpplan.models.arc_inventory.problem import build_problem
from cpplan.models.arc_inventory.schedule import Walk, from_plan, to_plan
from tests.models.arc_inventory.brute_arcs import optimum
from tests.models.oracles import assert_solved, examples

SEEDS = st.integers(0, 10**6)


def tiny(seed):
    """Whole energies and levels, so that brute force is exact. Costs have decimals."""
    random = Random(seed)
    nodes, periods = random.randint(3, 5), random.randint(1, 4)
    links = {(random.randrange(node), node) for node in range(1, nodes)}
    links |= set(random.sample(list(combinations(range(nodes), 2)), 2))
    roads = [
        {
            "from": str(one),
            "to": str(other),
            "cost": random.randint(0, 40) / 10,
            "energy": random.randint(0, 2),
        }
        for one, other in sorted(links)
    ]
    for road in random.sample(roads, min(3, len(roads))):
        road |= {"scan_energy": random.randint(0, 2), "holding_cost": random.choice([0, 0.05, 0.3])}
        road |= {"max_level": 6, "initial_level": random.randint(2, 6)}
        road["demand"] = [random.randint(1, 3) for _ in range(periods)]
    drones = [
        {"id": name, "battery": random.randint(3, 9), "charge_cost": random.choice([0, 0.25, 2])}
        for name in "UV"[: random.randint(1, 2)]
    ]
    return {
        "format": 1,
        "model": "arc-inventory",
        "periods": periods,
        "depot": "0",
        "drones": drones,
        "roads": roads,
    }


def odd(seed):
    """A tiny instance with some of: free roads, no demand, levels of 0, like drones, no `energy`."""
    data, random = tiny(seed), Random(f"odd {seed}")
    roads, periods = data["roads"], data["periods"]
    monitored = [road for road in roads if "demand" in road]
    for some, change in (
        (roads, {"cost": 0}),
        (roads, {"energy": 0}),
        (roads, {"cost": 1, "energy": 1}),
        (monitored, {"scan_energy": 0}),
        (monitored, {"holding_cost": 0}),
        (monitored, {"initial_level": 0}),
        (monitored, {"demand": [0] * periods}),
        (monitored, {"demand": [random.choice([0, 3, 6]) for _ in range(periods)]}),
        (monitored[:1], {"demand": [0] * periods, "max_level": 0, "initial_level": 0}),
        (data["drones"], {"battery": 6, "charge_cost": 0}),
    ):
        share = random.choice([0, 0, 0, 0.5, 1])
        for each in some:
            each |= change if random.random() < share else {}
    for road in roads:
        if road["energy"] == road["cost"]:
            road["cost"] = road.pop("energy")
    return data


CASES = st.one_of(SEEDS.map(odd), SEEDS.map(tiny))


def build(problem, incumbent=None, connect_by_flow=False, **options):
    units = Units(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cuts, "_FEW_NODES", 0 if connect_by_flow else 9)
        regions = cuts.Regions(problem, units, lambda: None)
    if connect_by_flow:
        regions.chosen = {nodes: region for nodes, region in regions.chosen.items() if len(nodes) == 1}
    return FlightModel(problem, units, regions, incumbent, **options), units


def solve(built, units, **parameters):
    solver = cp_model.CpSolver()
    for name, value in ({"num_workers": 1} | parameters).items():
        setattr(solver.parameters, name, value)
    status = solver.solve(built.model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return solver, solver.objective_value / units.per_cost if status == cp_model.OPTIMAL else math.inf


@pytest.mark.parametrize("options", [{}, {"reservoirs": True}, {"connect_by_flow": True}], ids=str)
@examples(25)
@given(data=CASES)
def test_the_full_model_matches_brute_force(options, data):
    problem = build_problem(cpplan.load(data))
    built, units = build(problem, **options)
    solver, objective = solve(built, units)
    assert objective == pytest.approx(optimum(data))
    if objective < math.inf:
        plan = to_plan(problem, to_schedule(problem, built.counts(solver)))
        assert cpplan.check(problem.instance, plan) == []
        assert plan.objective == pytest.approx(objective)


@examples(30)
@given(CASES)
def test_no_bound_is_above_the_optimum(data):
    problem, best = build_problem(cpplan.load(data)), optimum(data)
    assert lower_bound(problem) <= best + 1e-9
    assert solve(*build(problem, pooled=True))[1] <= best + 1e-9
    assert why_infeasible(problem) is None or best == math.inf


@examples(20)
@given(CASES, st.sampled_from(["auto", *MODEL.formulations]))
def test_a_solve_proves_the_optimum_or_that_there_is_none(data, formulation):
    assert_solved(cpplan.load(data), optimum(data), work_limit=0.04, formulation=formulation)


@pytest.mark.parametrize("options", [{}, {"reservoirs": True}, {"pooled": True}], ids=str)
def test_the_hint_is_complete_and_feasible(options):
    instance = cpplan.generate("arc-inventory", nodes=11, drones=3, periods=5, battery=75)
    plan = next(iter(cpplan.stream(instance, workers=1)))
    problem = build_problem(instance)
    built, units = build(problem, from_plan(problem, plan), **options)
    assert any(period.charges for period in plan.periods)
    assert len(built.model.proto.solution_hint.vars) == len(built.model.proto.variables)
    assert solve(built, units, fix_variables_to_their_hinted_value=True)[1] <= plan.objective + 1e-9


def test_local_branching_improves_a_plan_and_claims_no_bound(triangle):
    instance = cpplan.load(triangle)
    problem, run = build_problem(instance), Run(MODEL, instance, Settings.checked(workers=1))
    there_and_back = Walk([problem.node_ids.index(node) for node in "DBABD"], [1])
    run.offer(to_plan(problem, {(0, 0): there_and_back, (2, 0): there_and_back}), "start")
    Exact(problem, run).branch_locally(run.budget.turn(), 1)
    assert (run.best.source, run.objective, run.bound) == ("local branching", 28.6, 0)


def test_long_decimals_are_rounded_so_that_the_bound_holds(triangle):
    triangle["roads"][0]["cost"] = math.pi / 2
    triangle["drones"][0]["charge_cost"] = math.e
    true = math.pi + 14 + 2.6 + math.e * math.pi
    assert true - 2e-3 <= solve(*build(build_problem(cpplan.load(triangle))))[1] <= true
