"""What the tests against brute force share."""

import math
import os

import pytest
from hypothesis import HealthCheck, settings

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
