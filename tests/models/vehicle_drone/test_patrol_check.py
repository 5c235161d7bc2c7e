import pytest

import cpplan
from cpplan.core.overrides import setter
from cpplan.models.vehicle_drone.plan import VehicleDronePlan


def broken(instance, plan):
    return {
        fault.rule for fault in cpplan.check(cpplan.load(instance), VehicleDronePlan.model_validate(plan))
    }


def minimal(objective, path, *sorties):
    flights = [{"launch": launch, "recover": recover, "path": list(way)} for launch, recover, way in sorties]
    return {"objective": objective, "vehicle_path": list(path), "sorties": flights}


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("vehicle_path.4", "C", "base"),
        ("vehicle_path.2", "Z", "road"),
        ("sorties.0.path.1", "B", "road"),
        ("sorties.0.recover", 5, "index"),
        ("sorties.0.launch", -1, "index"),
        ("sorties.0.recover", 2, "meeting"),
        ("sorties.0.path", [], "meeting"),
        ("sorties.0.launch_at_min", 3, "time"),
        ("sorties.0.recover_at_min", 12, "time"),
        ("objective", 16, "objective"),
        ("saving_min", 14, "saving"),
        ("vehicle_alone_min", 31, "saving"),
        ("vehicle_alone_path", list("ABCBA"), "point-task"),
    ],
)
def test_a_rule_binds(kite, kite_plan, path, value, rule):
    setter(path)(kite_plan, value)
    assert broken(kite, kite_plan) == {rule}


@pytest.mark.parametrize(
    ("plan", "rules"),
    [
        pytest.param(minimal(17, "ABCBA", (1, 3, "BDB")), set(), id="minimal form"),
        pytest.param(minimal(25, "ABCBA", (1, 1, "BDB")), set(), id="the car waits"),
        pytest.param(minimal(22, "A", (0, 0, "ABDBA"), (0, 0, "ABCBA")), {"objective"}, id="handling counts"),
        pytest.param(minimal(24, "A", (0, 0, "ABDBA"), (0, 0, "ABCBA")), set(), id="the car never leaves"),
        pytest.param(minimal(12, "ABCBA"), {"point-task"}, id="a point is missed"),
        pytest.param(minimal(48, "ABDCDBA"), {"line-task"}, id="only a line's ends"),
        pytest.param(minimal(20, "ABA", (1, 1, "BCDB")), {"endurance"}, id="a long flight"),
        pytest.param(minimal(33, "ABCDBA", (1, 4, "B")), {"endurance"}, id="a long wait for the car"),
        pytest.param(minimal(17, "ABCBA", (1, 3, "BDB"), (2, 2, "C")), {"one-drone"}, id="overlap"),
    ],
)
def test_a_plan_is_judged(kite, plan, rules):
    assert broken(kite, plan) == rules


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"base": "Z"}, "base.*no road starts"),
        ({"point_tasks": ["Z"]}, r"point_tasks\[0\].*no road starts"),
        ({"point_tasks": ["D", "D"]}, r"point_tasks\[1\].*duplicate"),
        ({"line_tasks": [["A", "D"]]}, r"line_tasks\[0\].*no road joins"),
        ({"line_tasks": [["A", "B"], ["B", "A"]]}, r"line_tasks\[1\].*already"),
        ({"line_tasks": [], "point_tasks": []}, "nothing to patrol"),
        ({"point_tasks": ["D"] * 500}, "past the limit"),
        ({"vehicle_kmh": 0}, "vehicle_kmh"),
    ],
)
def test_bad_input_is_refused(kite, changes, message):
    with pytest.raises(cpplan.InputError, match=message):
        cpplan.load(kite | changes)
