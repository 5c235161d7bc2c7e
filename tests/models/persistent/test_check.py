import pytest

import cpplan
from cpplan.core.overrides import setter
from cpplan.models.persistent import PersistentInstance, PersistentPlan


def broken(instance, plan):
    return {fault.rule for fault in cpplan.check(PersistentInstance(**instance), PersistentPlan(**plan))}


def test_a_plan_of_trips_alone_is_valid(gates, gates_plan):
    assert broken(gates, {"trips": gates_plan["trips"]}) == set()


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("trips.0.start_step", 6, "start"),
        ("trips.1.targets", [], "empty"),
        ("trips.1.targets", ["base"], "name"),
        ("trips.1.targets", ["A", "A"], "repeat"),
        ("trips.1.start_step", 2, "gap"),
        ("trips.1.start_step", 4, "gap"),
        ("objective", 5, "objective"),
        ("rotations.0.cycles", [[0, 1], []], "rotation"),
        ("rotations.0.cycles", [[0], []], "rotation"),
        ("rotations.0.cycles", [[0], [1, 2]], "rotation"),
        ("rotations.0.drones", ["one"], "rotation"),
        ("rotations.0.drones", ["one", "one"], "rotation"),
    ],
)
def test_each_rule_binds(gates, gates_plan, path, value, rule):
    setter(path)(gates_plan, value)
    assert broken(gates, gates_plan) == {rule}


@pytest.mark.parametrize(
    ("path", "value", "rules"),
    [
        ("fleet.endurance_min", 3.9, {"endurance"}),
        ("fleet.endurance_min", 3.9999999, set()),
        ("fleet.drones", 1, {"fleet"}),
        ("targets.0.max_gap_min", 2.9, {"gap"}),
        ("targets.1.at.x", 2.0000001, set()),
        ("targets.1.at.x", 2.01, {"endurance"}),
    ],
)
def test_legs_round_up_and_limits_down(gates, gates_plan, path, value, rules):
    setter(path)(gates, value)
    assert broken(gates, {"trips": gates_plan["trips"]}) == rules


def test_a_trip_longer_than_the_cycle_takes_two_drones(gates):
    gates["fleet"].update(drones=1, endurance_min=8)
    assert broken(gates, {"trips": [{"start_step": 0, "targets": list("ABABABA")}]}) == {"fleet"}
