import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import cpplan


@pytest.fixture(scope="module")
def hard():
    """Far from a proof, so that only what a test does can end the search."""
    return cpplan.generate("drsfmv", targets=30, drones=12, slots=9, visits=100, seed=1)


@pytest.fixture(autouse=True)
def nothing_is_left_behind():
    def state():
        return set(threading.enumerate()), signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)

    before = state()
    yield
    assert state() == before


def test_each_incumbent_is_valid_and_better(hard):
    found = []
    final = cpplan.solve(hard, workers=1, work_limit=0.1, on_incumbent=found.append)
    objectives = [plan.objective for plan in found]
    assert len(found) > 1
    assert objectives == sorted(set(objectives), reverse=True)
    assert not any(cpplan.check(hard, plan) for plan in found)
    assert (final.objective, final.ended_by) == (objectives[-1], "work")


def test_a_work_limit_repeats_exactly_with_cp_sat_in_it():
    instance = cpplan.generate("drsfmv", targets=6, drones=3, slots=8, visits=21, seed=2)
    first, second = (
        [
            plan.model_copy(update={"elapsed_s": 0, "history": None})
            for plan in cpplan.stream(instance, workers=1, work_limit=0.3)
        ]
        for _ in range(2)
    )
    assert first
    assert first == second


def test_the_time_limit_ends_the_search(hard):
    assert cpplan.solve(hard, time_limit=0.3).ended_by == "time"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_best_plan(hard, number):
    plan = cpplan.solve(hard, time_limit=60, on_incumbent=lambda _: os.kill(os.getpid(), number))
    assert (plan.ended_by, plan.status) == ("interrupt", "feasible")
    assert cpplan.check(hard, plan) == []


def test_leaving_the_stream_stops_the_search(hard):
    for plan in cpplan.stream(hard, time_limit=60):
        assert plan.status == "feasible"
        break
    assert not [thread for thread in threading.enumerate() if thread.name == "cpplan"]


def test_an_error_in_the_callback_stops_the_search_and_reaches_the_caller(hard):
    with pytest.raises(ZeroDivisionError):
        cpplan.solve(hard, time_limit=60, on_incumbent=lambda _: 1 / 0)


def test_solves_run_side_by_side_off_the_main_thread(hard):
    with ThreadPoolExecutor(2) as pool:
        plans = list(pool.map(lambda _: cpplan.solve(hard, workers=1, work_limit=0.05), range(2)))
    assert plans[0].drones
    assert plans[0].drones == plans[1].drones


def test_a_starting_plan_is_the_first_incumbent(hard):
    start = cpplan.solve(hard, workers=1, work_limit=0.05)
    first = next(cpplan.stream(hard, start=start))
    assert (first.source, first.drones) == ("start", start.drones)


def test_an_invalid_starting_plan_is_refused(hard):
    start = cpplan.solve(hard, workers=1, work_limit=0.05)
    with pytest.raises(cpplan.InputError, match="starting plan"):
        cpplan.solve(hard, start=start.model_copy(update={"drones": start.drones[1:]}))
