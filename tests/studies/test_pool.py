import itertools
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import psutil
import pytest

import cpplan
from cpplan.studies import processes
from cpplan.studies.pool import Pool, Task, share_cores

TINY = cpplan.generate("vehicle-drone", nodes=4, point_tasks=1, line_tasks=0)


def test_processes_times_threads_never_exceed_the_cores():
    asks = (None, 1, 2, 3, 99)
    for cores, tasks, jobs, threads in itertools.product((1, 2, 7), (1, 3, 50), asks, asks):
        count, each = share_cores(cores, tasks, jobs, threads)
        assert 1 <= count * each <= cores


def test_few_tasks_share_the_spare_cores():
    assert share_cores(8, 2, None, None) == (2, 4)


@pytest.mark.parametrize(
    "choice", [{"jobs": 0}, {"jobs": 2, "scheduler": "x"}, {"executor": 3}, {"scheduler": ""}]
)
def test_a_senseless_pool_is_refused(choice):
    with pytest.raises(cpplan.InputError, match=next(iter(choice))):
        Pool(**choice)


def test_a_crashed_worker_fails_only_its_own_task(monkeypatch):
    send = processes._Worker.send

    def send_or_kill(worker, task):
        if task.options["seed"] == 0:
            worker._process.kill()
        send(worker, task)

    monkeypatch.setattr(processes._Worker, "send", send_or_kill)
    crashed, solved = Pool(jobs=1).run([Task.of(TINY, seed=seed) for seed in range(2)])
    assert "crashed" in crashed.error
    assert solved.plan["status"] == "optimal"


def test_a_broken_process_pool_loses_no_task():
    with ProcessPoolExecutor(1, get_context("spawn"), initializer=os._exit, initargs=(1,)) as executor:
        (outcome,) = Pool(executor=executor).run([Task.of(TINY)])
    assert outcome.plan["status"] == "optimal"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_script_without_a_main_guard_leaves_its_plans_and_no_worker(tmp_path, name):
    TINY.save(tmp_path / "a.json")
    cpplan.generate("vehicle-drone", nodes=100, point_tasks=15, line_tasks=15).save(tmp_path / "b.json")
    (tmp_path / "script.py").write_text(
        "import cpplan, signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "cpplan.batch('.', 60, out='out', jobs=1, on_row=lambda *_: print(flush=True))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, **pipes) as script:
        script.stdout.readline()
        (worker,) = psutil.Process(script.pid).children()
        script.send_signal(getattr(signal, name))
        script.wait(20)
    assert has_ended(worker)
    assert cpplan.check(TINY, cpplan.load_plan(tmp_path / "out/a.json")) == []


def has_ended(process):
    try:
        for _ in range(200):
            if process.status() == psutil.STATUS_ZOMBIE or not psutil.wait_procs([process], 0.1)[1]:
                return True
    except psutil.NoSuchProcess:
        return True
    return False
