import socket
import subprocess
import sys
import threading

import pytest

import cpplan
from cpplan.studies import cluster

distributed = pytest.importorskip("distributed")

_LONGEST_S = 90


@pytest.fixture
def two_workers(tmp_path):
    """A scheduler on loopback, and its worker processes by name. Their folder holds no instance."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    options["scheduler_kwargs"]["dashboard_address"] = "127.0.0.1:0"
    with distributed.LocalCluster(n_workers=0, **options) as local, distributed.Client(local) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", "."]
        (folder := tmp_path / "elsewhere").mkdir()
        workers = {
            name: subprocess.Popen([*command, "--name", name], cwd=folder, stderr=subprocess.DEVNULL)
            for name in ("one", "two")
        }
        watchdog = threading.Timer(_LONGEST_S, local.close)
        watchdog.start()
        try:
            client.wait_for_workers(2, timeout=_LONGEST_S)
            yield local, workers
        finally:
            watchdog.cancel()
            for worker in workers.values():
                worker.kill()
                worker.wait()


def test_killing_a_busy_worker_loses_no_result(two_workers, tmp_path, monkeypatch):
    local, workers = two_workers
    monkeypatch.chdir(tmp_path)
    for seed in range(6):
        cpplan.generate("vehicle-drone", seed=seed, point_tasks=8, line_tasks=8).save(f"{seed}.json")
    killed = []

    def kill_a_busy_worker(*_):
        busy = [worker.name for worker in list(local.scheduler.workers.values()) if worker.processing]
        if busy and not killed:
            killed.append(workers[busy[0]])
            killed[0].kill()

    rows = cpplan.batch(
        ".", work_limit=0.1, out="out", scheduler=local.scheduler_address, on_row=kill_a_busy_worker
    )
    assert killed[0].wait(10) != 0
    assert [row.plan for row in rows] == [f"{seed}.json" for seed in range(6)]
    for row in rows:
        assert cpplan.check(cpplan.load(row.file), cpplan.load_plan(f"out/{row.plan}")) == []


def test_an_unreachable_scheduler_is_one_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    cpplan.load(model="vehicle-drone").save(tmp_path / "a.json")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(cpplan.InputError, match="no Dask scheduler answered"):
            cpplan.batch(tmp_path, out=tmp_path / "out", scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr("cpplan.core.extras.find_spec", lambda name: None)
    with pytest.raises(cpplan.InputError, match=r"cpplan\[dask\]"):
        cpplan.batch("in", out="out", scheduler="unused")


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:port", "foo://127.0.0.1:1", "127.0.0.1:99999"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(cpplan.InputError, match="not a scheduler's address"):
        next(cluster.run_on_cluster({}, address))
