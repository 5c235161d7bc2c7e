import pytest

import cpplan


@pytest.mark.parametrize(
    ("claim", "rules"),
    [
        ({"status": "optimal", "bound": 14}, []),
        ({"bound": None}, []),
        ({"bound": 14.01}, ["bound"]),
        ({"status": "optimal", "bound": 13.99}, ["status"]),
        ({"status": "optimal", "bound": None}, ["status"]),
        ({"status": "infeasible"}, ["status"]),
        ({"status": "unknown", "objective": None, "drones": []}, ["no-plan"]),
    ],
)
def test_status_bound_and_objective_agree(day, day_plan, claim, rules):
    broken = cpplan.check(cpplan.load(day), cpplan.load_plan(day_plan | claim))
    assert [violation.rule for violation in broken] == rules
