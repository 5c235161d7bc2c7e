"""What a formulation promises, whatever its model."""

import os
import signal
import threading

import pytest

import cpplan
from cpplan import models

each_model = pytest.mark.parametrize("model", models.NAMES)


@pytest.fixture
def small(frozen_data):
    return lambda model: cpplan.load(frozen_data(f"{model}.instance"))


@each_model
def test_a_changed_objective_is_refused(model, small):
    f = cpplan.formulate(small(model))
    f.model.maximize(f.model.new_bool_var("mine"))
    with pytest.raises(cpplan.InputError, match="its objective was changed"):
        f.solve(workers=1, work_limit=0.1)


@each_model
def test_a_users_variable_has_a_value_and_a_contradiction_is_infeasible(model, small):
    instance = small(model)
    f = cpplan.formulate(instance)
    mine = f.model.new_int_var(0, 9, "mine")
    f.model.add(mine == 7)
    with pytest.raises(cpplan.InputError, match="no value until"):
        f.value(mine)

    plan = f.solve(workers=1, work_limit=1, gap=1)
    assert (plan.custom, cpplan.check(instance, plan), f.value(2 * mine + 1)) == (True, [], 15)
    assert cpplan.solve(instance, workers=1, work_limit=0.01, start=plan).custom is None

    f.model.add(mine == 8)
    plan = f.solve(workers=1, work_limit=1)
    assert (plan.status, plan.custom, plan.objective) == ("infeasible", True, None)


def test_a_model_that_cp_sat_refuses_is_bad_input(small):
    f = cpplan.formulate(small("drsfmv-field"))
    mine = f.model.new_bool_var("mine")
    f.model.add_hint(mine, 0)
    f.model.add_hint(mine, 1)
    with pytest.raises(cpplan.InputError, match="CP-SAT refuses it"):
        f.solve(workers=1, work_limit=0.1)


def test_ctrl_c_keeps_the_plan_and_leaves_no_thread():
    instance, threads = cpplan.load(model="drsfmv", overrides={"drones": 3}), set(threading.enumerate())
    f = cpplan.formulate(instance, start=next(cpplan.stream(instance, workers=1)))
    plan = f.solve(workers=1, work_limit=3, on_incumbent=lambda _: os.kill(os.getpid(), signal.SIGINT))
    assert plan.ended_by == "interrupt"
    assert cpplan.check(instance, plan) == []
    assert set(threading.enumerate()) == threads
