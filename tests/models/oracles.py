"""What the tests against brute force share."""

import math
import os
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings
from ortools.sat.python import cp_model

import cpplan


def examples(count):
    """So many Hypothesis examples, unless CPPLAN_EXAMPLES asks for a longer hunt."""
    count = int(os.environ.get("CPPLAN_EXAMPLES", count))
    return settings(max_examples=count, suppress_health_check=list(HealthCheck))


def assert_solved(instance, best, **options):
    """A whole solve proves the optimum, or that there is no plan where `best` is None or infinite."""
    plan = cpplan.solve(instance, workers=1, **options)
    if best is None or best == math.inf:
        assert plan.status == "infeasible"
    else:
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, rel=2e-6, abs=1e-9))
        assert cpplan.check(instance, plan) == []


def constraint_kinds(model):
    """How many interval, optional interval, cumulative and reservoir constraints a CP-SAT model's proto holds."""
    found = Counter()
    for constraint in model.proto.constraints:
        for kind in ("interval", "cumulative", "reservoir"):
            found[kind] += getattr(constraint, f"has_{kind}")()
        found["optional interval"] += constraint.has_interval() and len(constraint.enforcement_literal) > 0
    return found


def assert_hint_is_a_solution(model):
    """Every variable that is not fixed has a hint, and the hints keep every constraint."""
    free = {index for index, variable in enumerate(model.proto.variables) if len(set(variable.domain)) > 1}
    assert free <= set(model.proto.solution_hint.vars)
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    assert solver.solve(model) == cp_model.OPTIMAL


def finish(steps):
    """Run a generator to its end, and give what it returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
