import pytest

import cpplan
from cpplan.core.overrides import setter
from cpplan.models.arc_inventory.plan import ArcInventoryPlan

FIRST = "periods.0.flights.0"


def broken(instance, plan):
    return {
        found.rule for found in cpplan.check(cpplan.load(instance), ArcInventoryPlan.model_validate(plan))
    }


@pytest.mark.parametrize(
    ("rule", "path", "value"),
    [
        ("periods", "periods", [{}]),
        ("unknown-drone", f"{FIRST}.drone", "U9"),
        ("one-activity", "periods.0.charges", [{"drone": "U1", "amount": 0}]),
        ("closed-walk", f"{FIRST}.path", ["D", "A", "B"]),
        ("closed-walk", f"{FIRST}.path", []),
        ("unknown-road", f"{FIRST}.path", ["D", "A", "C", "D"]),
        ("unknown-leg", f"{FIRST}.scans", [3]),
        ("unknown-leg", f"{FIRST}.scans", [-1]),
        ("not-monitored", f"{FIRST}.scans", [0, 1]),
        ("scan-once", f"{FIRST}.scans", [1, 1]),
        ("battery", f"{FIRST}.drone", "U2"),
        ("battery", "periods.1.charges.0.amount", 3.99),
        ("charge", "periods.1.charges.0.amount", 7.01),
        ("charge", "periods.1.charges.0.amount", -1),
        ("level", "periods.2.flights", []),
        ("objective", "objective", 28.59),
        ("objective", "objective", None),
    ],
)
def test_each_rule_binds(triangle, triangle_plan, rule, path, value):
    setter(path)(triangle_plan, value)
    assert rule in broken(triangle, triangle_plan)


def test_a_level_may_equal_the_demand(triangle, triangle_plan):
    triangle["roads"][1] |= {"max_level": 0.6, "demand": [0.4, 0.3, 0.4]}
    assert broken(triangle, triangle_plan | {"objective": 27.5}) == set()


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("roads.1.demand", [0.1], r"roads\[1\].demand: has 1 number; it needs 3"),
        ("roads.0.scan_energy", 1, r"roads\[0\].holding_cost: is missing"),
        ("roads.1.initial_level", 2, "above the max_level"),
        ("drones.1.id", "U1", "duplicate id"),
        ("depot", "X", "depot: no road starts"),
        ("roads.0.to", "X", r"roads\[0\].to: no node"),
        ("periods", 101, "past the limit"),
    ],
)
def test_bad_input_is_named(triangle, path, value, message):
    setter(path)(triangle, value)
    with pytest.raises(cpplan.InputError, match=message):
        cpplan.load(triangle)
